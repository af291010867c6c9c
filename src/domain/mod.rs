//! The graphs that data can lie on.
//!
//! A [`Domain`] is a graph with an [`Embedding`](embedding::Embedding), which says where its
//! vertices lie, how [`Data`] is sampled onto them, and how values are stored back. Each kind of
//! graph is one file: [`grid`], [`texels`], [`vertices`], [`corners`], [`faces`], [`points`]
//! and [`edges`]. [`table`] chooses among them.

mod any_graph;
mod cells;
mod cloud;
mod corners;
mod creases;
mod data;
mod edges;
mod embedding;
mod faces;
mod grid;
mod gutter;
mod laplacian;
mod layout;
mod lengths;
mod on_mesh;
mod options;
mod part;
mod place;
mod points;
mod ruler;
mod subgraph;
mod table;
mod texels;
mod tiled;
mod vertices;
mod welded;

pub(crate) use any_graph::{AnyGraph, with_graph};
pub(crate) use cells::Cells;
pub(crate) use cloud::Cloud;
pub(crate) use creases::Creases;
pub(crate) use data::{Data, Location, Samples, Stored, Update};
pub(crate) use edges::EdgeRows;
pub(crate) use embedding::ElementAreas;
pub(crate) use grid::{describe_shape, image_diagonal};
pub(crate) use laplacian::Laplacian;
pub(crate) use layout::{Layout, faces_off_note};
pub(crate) use lengths::Lengths;
pub(crate) use options::GraphOptions;
pub use options::{GraphKind, Metric};
pub use place::Place;
pub(crate) use subgraph::Domain;
pub(crate) use tiled::{Patch, Tiled};
pub(crate) use welded::{WeldedMesh, heaviest, site_at};
