//! Connected components, component trees, and the filters that remove whole components.
//!
//! Unlike openings and closings, these filters never move a border: what they keep, they keep
//! exactly as it was.

mod clusters;
mod components;
mod filters;
mod merge;
mod slices;
#[cfg(test)]
mod tests;
mod tiles;
mod tones;
mod tree;

pub use components::{Components, NO_COMPONENT};
pub(crate) use filters::{
    area_open_set, fill_holes, keep_largest, largest_of_each, reconstruct_set,
};
pub(crate) use merge::merge_small_regions;
pub(crate) use slices::{SliceLabels, SliceNumbering};
pub(crate) use tones::{AreaFilter, compact_if_sparse, reconstruct_within};
pub use tree::ComponentTree;

/// How much each vertex counts towards the area of a component.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub enum Areas<'a> {
    /// Each vertex counts as 1.
    #[default]
    Count,
    /// Each vertex has its own area.
    Each(&'a [f64]),
}

impl Areas<'_> {
    #[inline]
    pub(crate) fn of(self, v: usize) -> f64 {
        match self {
            Self::Count => 1.0,
            Self::Each(areas) => areas[v],
        }
    }
}
