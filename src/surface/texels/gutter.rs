//! Padding: what the gutter around the charts should show.

use crate::distance::Search;
use crate::error::Result;
use crate::graph::{Adjacency, Graph, Grid, VertexSet};
use crate::parallel::shared_u32;
use std::sync::atomic::Ordering::Relaxed;

/// Pairs each gutter texel up to `reach` texels from a chart with its nearest chart texel, in
/// one image of the given size.
///
/// The gutter is visited ring by ring, and each texel picks the nearest of its neighbours' picks.
pub(crate) fn nearest_chart_texels(
    covered: &VertexSet,
    [width, height]: [usize; 2],
    reach: u32,
) -> Result<Vec<[u32; 2]>> {
    let grid = Grid::image(width, height, Adjacency::Eight)?;
    let gutter = covered.clone().complement().0;
    let ranks = gutter.ranks();
    // One more than the pick, or zero, for the gutter alone.
    let mut picks = vec![0; gutter.count()];
    let slots = shared_u32(&mut picks);
    let slot = |texel: u32| &slots[gutter.rank(&ranks, texel as usize) as usize];

    let (mut search, mut pairs) = (Search::new(&grid, covered.clone()), Vec::new());
    for _ in 0..reach {
        let first = pairs.len();
        search.advance(|ring| {
            pairs.extend(ring.map(|texel| {
                let place = |v: u32| [v % width as u32, v / width as u32];
                let [x, y] = place(texel);
                let mut best = (u64::MAX, texel);
                grid.for_each_neighbor(texel, |w| {
                    let inner = covered.contains(w).then_some(w);
                    if let Some(pick) = inner.or_else(|| slot(w).load(Relaxed).checked_sub(1)) {
                        let [dx, dy] = [place(pick)[0].abs_diff(x), place(pick)[1].abs_diff(y)];
                        best = best.min((u64::from(dx).pow(2) + u64::from(dy).pow(2), pick));
                    }
                });
                [texel, best.1]
            }));
        });
        if pairs.len() == first {
            break;
        }
        pairs[first..].iter().for_each(|&[texel, pick]| slot(texel).store(pick + 1, Relaxed));
    }
    Ok(pairs)
}
