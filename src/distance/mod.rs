//! Distances on graphs: in steps by a level-set search, and in lengths by delta-stepping.

mod buckets;
mod delta;
mod maps;
mod nearest;
mod search;
#[cfg(test)]
mod tests;
mod waves;
mod weighted;

pub use delta::{DeltaStepping, ShortestPaths};
pub(crate) use maps::steps;
pub use maps::{UNREACHED, edge_edge, edge_vertex, vertex_edge, vertex_vertex};
pub(crate) use nearest::{lengths_from, nearest_by_length, nearest_by_steps};
pub(crate) use search::{Search, list_limit};
pub(crate) use waves::Waves;
pub(crate) use weighted::{Gaps, Rounding, Stencil};
pub use weighted::{Weighted, WeightedGraph};
