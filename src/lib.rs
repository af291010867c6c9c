//! Mathematical morphology on the surface of 3D meshes, and on images.
//!
//! One idea carries the crate: a surface becomes a graph, its data becomes values on that graph,
//! and every algorithm is written once against the graph. A pixel grid is one more graph.
//!
//! ```
//! use morphomesh::{Document, Selection};
//!
//! # let folder = tempfile::tempdir().unwrap();
//! # let output = folder.path().join("clean.glb");
//! let mut ball = Document::open("assets/ball.obj")?;
//! let clean = ball.layer(&Selection::default())?.filter(&"close 1, open 1".parse()?)?;
//! ball.store(&clean)?;
//! ball.save(output)?;
//! # Ok::<(), morphomesh::Error>(())
//! ```
//!
//! | start from | for |
//! |---|---|
//! | [`Document`], [`io`] | a file: open it, choose its data, store results, draw and save |
//! | [`Layer`] | values on a graph: read and set them, run [`Steps`] and the [`tasks`] |
//! | [`job`] | `morphomesh filter` on files, as one call |
//! | [`surface`] | meshes, and their corner, vertex, face and texel graphs |
//! | [`morphology`] | dilation, erosion, opening, closing and the alternate sequential filter |
//! | [`connected`] | connected components, min-trees and max-trees |
//! | [`hierarchy`] | hierarchical segmentation |
//! | [`distance`] | distance maps and shortest paths |
//! | [`graph`] | the [`Graph`](graph::Graph) trait, grids, general graphs and sets |
//!
//! The operators also work without any file:
//!
//! ```
//! use morphomesh::graph::VertexSet;
//! use morphomesh::morphology::{AsfOrder, Morphology, Size};
//! use morphomesh::surface::{Mesh, Surface, Weld};
//!
//! // A white tetrahedron with one black corner.
//! let positions = vec![[0., 0., 0.], [1., 0., 0.], [0., 1., 0.], [0., 0., 1.]];
//! let mesh = Mesh::from_triangles(positions, vec![[0, 2, 1], [0, 1, 3], [1, 2, 3], [2, 0, 3]])?;
//! let white = VertexSet::from_fn(12, |corner| corner != 7);
//!
//! let graph = Surface::new(mesh, Weld::Exact).corner_graph();
//! let clean = Morphology::new(&graph).asf(white, Size::steps(1), AsfOrder::CloseOpen);
//! assert_eq!(clean.count(), 12);
//! # Ok::<(), morphomesh::Error>(())
//! ```
//!
//! Work runs on the current [rayon] pool, and no result depends on the number of threads.

// Batches, slices and reports are reached through the command and Python alone.
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports))]

mod advice;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
pub mod connected;
mod cut;
pub mod distance;
mod domain;
mod error;
mod field;
pub mod graph;
pub mod hierarchy;
pub mod io;
pub mod job;
mod layer;
mod linear;
pub mod morphology;
mod page;
mod parallel;
mod picture;
#[cfg(feature = "python")]
mod python;
mod render;
mod repair;
mod steps;
pub mod surface;
pub mod tasks;
#[cfg(test)]
mod testing;
mod timing;
mod words;

pub use advice::Advice;
pub use error::{Error, ErrorKind, Result};
pub use io::{Document, Selection};
pub use layer::Layer;
pub use steps::Steps;
