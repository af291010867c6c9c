//! Filters on the components of tones, at a cost that follows the vertices in use.

use super::tiles::Tiles;
use super::{Areas, ComponentTree};
use crate::graph::{Compact, Graph, Grid, Level};

/// Beyond this many pixels, so many clusters reach the border of their tile that the tree wins.
const SMALL_AREA: f64 = 4096.0;

/// An area opening or closing of a grid, prepared once for all planes.
pub(crate) struct AreaFilter<'a> {
    method: Method<'a>,
    least: f64,
    areas: Areas<'a>,
}

enum Method<'a> {
    Tiles(Tiles<'a>),
    Tree(Compact),
}

impl<'a> AreaFilter<'a> {
    /// Removes components below `least`. `None` if a tree of the whole grid is as quick.
    pub fn new(grid: &'a Grid, least: f64, areas: Areas<'a>) -> Option<Self> {
        let mean = match (areas, grid.domain()) {
            (Areas::Count, _) => 1.0,
            (Areas::Each(each), None) => each.iter().sum::<f64>() / each.len() as f64,
            (Areas::Each(each), Some(domain)) => {
                domain.iter().map(|v| each[v as usize]).sum::<f64>() / domain.count() as f64
            }
        };
        match Tiles::of(grid) {
            Some(tiles) if mean.is_finite() && least <= SMALL_AREA * mean => {
                Some(Self { method: Method::Tiles(tiles), least, areas })
            }
            _ => compact_if_sparse(grid).map(|it| Self { method: Method::Tree(it), least, areas }),
        }
    }

    /// As [`ComponentTree::remove_smaller`] on the tree of the `bright` components, or the dark.
    pub fn apply<T: Level>(&self, values: &mut [T], bright: bool) {
        match &self.method {
            Method::Tiles(tiles) => tiles.remove_smaller(values, bright, self.least, self.areas),
            Method::Tree(compact) => {
                let own = compact.gather(values);
                let each;
                let areas = match self.areas {
                    Areas::Count => Areas::Count,
                    Areas::Each(all) => {
                        each = compact.gather(all);
                        Areas::Each(&each)
                    }
                };
                let tree = ComponentTree::of(compact, &own, bright);
                compact.scatter(&tree.remove_smaller(&own, self.least, areas), values);
            }
        }
    }
}

/// The pixels in use, if they are so few that a tree gains more than the copy costs.
pub(crate) fn compact_if_sparse(grid: &Grid) -> Option<Compact> {
    let domain = grid.domain().filter(|domain| domain.count() <= grid.vertex_count() / 2)?;
    Some(Compact::new(grid, domain))
}

/// As [`ComponentTree::reconstruct`], on the vertices of `compact` alone.
pub(crate) fn reconstruct_within<T: Level>(
    compact: &Compact,
    values: &mut [T],
    marker: &[T],
    bright: bool,
) {
    let own = compact.gather(values);
    let tree = ComponentTree::of(compact, &own, bright);
    compact.scatter(&tree.reconstruct(&own, &compact.gather(marker)), values);
}
