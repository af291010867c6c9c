//! Padding: what the gutter around the charts should show.

use crate::error::Result;
use crate::graph::{Bits, NearestPixels, VertexSet, ones};
use crate::parallel::{Tasks, blocks, concat};

/// Up to here, trying every offset is quicker than a distance transform.
const SHORT_REACH: u32 = 12;

/// Pairs each gutter texel up to `reach` texels from a chart with its nearest chart texel, in
/// one image of the given size.
pub(crate) fn nearest_chart_texels(
    covered: &VertexSet,
    size: [usize; 2],
    reach: u32,
) -> Result<Vec<[u32; 2]>> {
    if reach > SHORT_REACH {
        return Ok(by_transform(covered, size, reach));
    }
    let nearby = Nearby::new(&covered.0, size, reach as isize);
    Ok(concat(blocks(size[1], 64).par_map(|rows| {
        let mut pairs = Vec::new();
        for (y, x) in rows.flat_map(|y| (0..size[0]).step_by(64).map(move |x| (y, x))) {
            nearby.pad(x as isize, y as isize, &mut pairs);
        }
        pairs
    })))
}

/// Tries each offset, the shortest first, on 64 texels of a row at a time.
struct Nearby<'a> {
    covered: &'a Bits,
    width: isize,
    reach: isize,
    /// How far offsets go. A texel at the corner of the reach may have a nearer one beyond it.
    far: isize,
    offsets: Vec<[isize; 2]>,
}

impl<'a> Nearby<'a> {
    fn new(covered: &'a Bits, [width, _]: [usize; 2], reach: isize) -> Self {
        let far = reach * 3 / 2;
        let square = (-far..=far).flat_map(|dy| (-far..=far).map(move |dx| [dx, dy]));
        let mut offsets: Vec<[isize; 2]> = square.collect();
        offsets.sort_by_key(|[dx, dy]| dx * dx + dy * dy);
        Self { covered, width: width as isize, reach, far, offsets }
    }

    /// Which of the 64 places from `x` on lie in the image.
    fn in_row(&self, x: isize) -> u64 {
        u64::MAX.unbounded_shr((x + 64 - self.width).max(0) as u32) & !0 << (-x).max(0)
    }

    #[inline(always)]
    fn covered_from(&self, x: isize, y: isize) -> u64 {
        self.covered.word_at(y * self.width + x) & self.in_row(x)
    }

    fn pad(&self, x: isize, y: isize, pairs: &mut Vec<[u32; 2]>) {
        let Self { width, reach, far, .. } = *self;
        let gutter = !self.covered_from(x, y) & self.in_row(x);
        if gutter == 0 {
            return;
        }
        // What is covered up to `far` around these texels.
        let mut rows = [0u128; 3 * SHORT_REACH as usize + 1];
        for (dy, row) in (-far..=far).zip(&mut rows) {
            let covered = |dx: isize| u128::from(self.covered_from(x + dx, y + dy));
            *row = covered(-far) | covered(far) << (2 * far);
        }
        let row = |dy: isize| rows[(far + dy) as usize];
        let shifted = |row: u128, dx: isize| (row >> (far + dx)) as u64;
        let in_column = (-reach..=reach).fold(0, |any, dy| any | row(dy));
        let mut waiting = gutter & (-reach..=reach).fold(0, |any, dx| any | shifted(in_column, dx));
        for &[dx, dy] in &self.offsets {
            if waiting == 0 {
                break;
            }
            let found = waiting & shifted(row(dy), dx);
            for texel in ones(0, found).map(|bit| y * width + x + bit as isize) {
                pairs.push([texel as u32, (texel + dy * width + dx) as u32]);
            }
            waiting &= !found;
        }
    }
}

fn by_transform(covered: &VertexSet, size: [usize; 2], reach: u32) -> Vec<[u32; 2]> {
    let nearest = NearestPixels::new(&covered.0, 0, size[0], size, reach);
    concat((0..nearest.band_count()).par_map(|band| {
        let mut pairs = Vec::new();
        nearest.for_each_row(band, &mut |start, sources| {
            let all = (start as u32..).zip(sources).map(|(to, from)| [to, *from]);
            pairs.extend(all.filter(|[to, from]| to != from));
        });
        pairs
    }))
}
