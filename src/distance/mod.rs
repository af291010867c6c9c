//! Distances on graphs.

mod maps;
mod search;
#[cfg(test)]
mod tests;

pub(crate) use maps::steps;
pub use maps::{UNREACHED, edge_edge, edge_vertex, vertex_edge, vertex_vertex};
pub(crate) use search::{Search, list_limit};
