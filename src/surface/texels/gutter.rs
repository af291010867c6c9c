//! Padding: what the gutter around the charts should show.

use crate::distance::Search;
use crate::error::Result;
use crate::graph::{Adjacency, Bits, Graph, Grid, VertexSet, ones};
use crate::parallel::{Tasks, blocks, concat, tabulate};

/// Up to here, trying every offset is quicker than going ring by ring.
const SHORT_REACH: u32 = 12;

/// Pairs each gutter texel up to `reach` texels from a chart with its nearest chart texel, in
/// one image of the given size.
pub(crate) fn nearest_chart_texels(
    covered: &VertexSet,
    size: [usize; 2],
    reach: u32,
) -> Result<Vec<[u32; 2]>> {
    if reach <= SHORT_REACH {
        Ok(by_offsets(&covered.0, size, reach as isize))
    } else {
        by_rings(covered, size, reach)
    }
}

/// Tries each offset, the shortest first, on 64 texels at a time.
fn by_offsets(covered: &Bits, [width, height]: [usize; 2], reach: isize) -> Vec<[u32; 2]> {
    // A texel at the very corner of the reach may have a nearer chart texel beyond it.
    let (far, width, height) = (reach * 3 / 2, width as isize, height as isize);
    let square = (-far..=far).flat_map(|dy| (-far..=far).map(move |dx| [dx, dy]));
    let mut offsets: Vec<[isize; 2]> = square.collect();
    offsets.sort_by_key(|[dx, dy]| dx * dx + dy * dy);
    let covered_from = |x: isize, y: isize| {
        let in_row = u64::MAX.unbounded_shr((x + 64 - width).max(0) as u32) & !0 << (-x).max(0);
        covered.word_at(y * width + x) & in_row
    };
    let pad_row = |y: isize, pairs: &mut Vec<[u32; 2]>| {
        let mut rows = vec![0u128; 2 * far as usize + 1];
        for x in (0..width).step_by(64) {
            let gutter = !covered_from(x, y) & !0 >> (x + 64 - width).max(0);
            if gutter == 0 {
                continue;
            }
            // What is covered around these texels, from `far` before the first to `far` after the last.
            for (dy, row) in (-far..).zip(&mut rows) {
                let [left, right] = [-far, far].map(|dx| u128::from(covered_from(x + dx, y + dy)));
                *row = left | right << (2 * far);
            }
            let near = rows[(far - reach) as usize..=(far + reach) as usize]
                .iter()
                .fold(0, |any, row| any | row);
            let mut waiting =
                gutter & (-reach..=reach).fold(0, |any, dx| any | (near >> (far + dx)) as u64);
            for &[dx, dy] in &offsets {
                if waiting == 0 {
                    break;
                }
                let found = waiting & (rows[(far + dy) as usize] >> (far + dx)) as u64;
                for texel in ones(0, found).map(|bit| y * width + x + bit as isize) {
                    pairs.push([texel as u32, (texel + dy * width + dx) as u32]);
                }
                waiting &= !found;
            }
        }
    };
    concat(blocks(height as usize, 64).par_map(|rows| {
        let mut pairs = Vec::new();
        rows.for_each(|y| pad_row(y as isize, &mut pairs));
        pairs
    }))
}

/// Visits the gutter ring by ring, and each texel picks the nearest of its neighbours' picks.
fn by_rings(covered: &VertexSet, [width, height]: [usize; 2], reach: u32) -> Result<Vec<[u32; 2]>> {
    let grid = Grid::image(width, height, Adjacency::Eight)?;
    let place = |texel: u32| [texel % width as u32, texel / width as u32];
    // One more than the pick, or zero.
    let mut picks = vec![0u32; width * height];
    let (mut search, mut pairs) = (Search::new(&grid, covered.clone()), Vec::new());
    for _ in 0..reach {
        let ring = search.next_level();
        if ring.is_empty() {
            break;
        }
        let found = tabulate(ring.len(), |i| {
            let ([x, y], mut best) = (place(ring[i]), (u64::MAX, ring[i]));
            grid.for_each_neighbor(ring[i], |w| {
                if let Some(pick) =
                    covered.contains(w).then_some(w).or(picks[w as usize].checked_sub(1))
                {
                    let [dx, dy] = [place(pick)[0].abs_diff(x), place(pick)[1].abs_diff(y)];
                    best = best.min((u64::from(dx).pow(2) + u64::from(dy).pow(2), pick));
                }
            });
            [ring[i], best.1]
        });
        found.iter().for_each(|&[texel, pick]| picks[texel as usize] = pick + 1);
        pairs.extend(found);
    }
    Ok(pairs)
}
