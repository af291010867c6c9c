//! The `morphomesh` command, end to end. All topics share one binary, since linking is slow.

#![cfg(feature = "cli")]

mod atlas;
mod bad_input;
mod baking;
mod bare_faces;
mod batches;
mod borders;
mod clean;
mod clean_tones;
mod denoise;
mod distance;
#[cfg(unix)]
mod docs;
mod edges;
mod geometry;
mod in_parts;
mod inpaint;
mod interface;
mod labels;
mod lengths;
mod level_seams;
mod library;
mod main_job;
mod out_of_core;
mod page;
mod path;
mod pictures;
mod points;
#[cfg(unix)]
mod recovery;
mod regions;
mod remove_spots;
#[cfg(unix)]
mod safe_writing;
mod smoothing;
mod steps;
mod support;
mod texture_lists;
mod textures;
mod untouched;
mod values;
mod warnings;
mod whole_colors;
