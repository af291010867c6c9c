//! The texel graph: a texture's pixels, linked as they lie on the surface.
//!
//! All of a mesh's images share one canvas, which is a grid. Only the borders of the UV
//! charts are ever walked: [`charts`] finds them, [`spans`] fills between them to get the texels
//! and their grid links, and [`seams`] follows them to link texels that lie apart.

mod atlas;
mod bare;
mod charts;
mod crossings;
mod gutter;
mod overview;
mod places;
mod raster;
mod seams;
mod spans;
mod stitch;
#[cfg(test)]
mod tests;
mod usage;
mod windows;

pub(crate) use atlas::{Atlas, AtlasFacts, Binding, UvMap, Wrap};
pub(crate) use bare::{Patch, Room, spread};
pub(crate) use crossings::Crossings;
pub(crate) use gutter::nearest_chart_texels;
pub(crate) use overview::Overview;
pub(crate) use places::TexelPlaces;
pub(crate) use usage::StrayTexels;
pub(crate) use windows::{Arrangement, Rectangle};
