//! Round brushes on a surface, where no two balls are alike.
//!
//! The vertices are cut into *clusters* of up to 64 that lie together, and a cluster takes the
//! extremes of all its balls at once, one to a vector lane. Where the surface around a cluster is
//! nearly flat and has no border, a ball is what lies within the radius in a straight line.
//! Elsewhere it is what a path over the graph's links reaches. Each pair of vertices is measured in
//! the same way from both ends, so openings and closings are exact.

mod clusters;
mod facing;
mod paths;
mod places;
mod reach;
mod spread;
#[cfg(test)]
mod tests;

pub(crate) use clusters::Clusters;
pub(crate) use facing::Facing;
pub(crate) use places::Places;
pub(crate) use reach::Reach;
pub(crate) use spread::{Balls, Clustered};
