//! The nearest member of a set for each pixel of a picture, by a separable distance transform.
//!
//! The nearest member in each column is read off the column's bits. Along a row, the squared
//! distances to those are parabolas, and the lowest one wins. Bands of rows are independent, and
//! nothing is stored for each pixel.

use super::{Bits, NONE, ones};
use crate::parallel::{Tasks, blocks, grain};

/// A picture inside a canvas, with some pixels that are members.
pub(crate) struct NearestPixels {
    size: [usize; 2],
    stride: usize,
    reach: usize,
    /// For each band, its columns.
    bands: Vec<Vec<Column>>,
}

/// The part of a column that lies in one band.
#[derive(Clone, Copy)]
struct Column {
    members: u64,
    /// The nearest rows with a member above and below the band, or `NONE`.
    above: u32,
    below: u32,
}

/// The squared distance from `x` on a row to `source` is `height - 2 x column + x²`.
#[derive(Clone, Copy, Default)]
struct Parabola {
    column: i64,
    height: i64,
    source: u32,
}

impl NearestPixels {
    /// Rows to a band. A column of it fits a word.
    pub const BAND: usize = grain(64, 5);

    /// The picture starts at bit `first` of `members`, and its rows are `stride` apart. Only pixels
    /// that have a member within `reach` along both axes get a nearest one.
    pub fn new(members: &Bits, first: usize, stride: usize, size: [usize; 2], reach: u32) -> Self {
        let [width, height] = size;
        let transpose = |rows: std::ops::Range<usize>| {
            let mut columns = vec![Column { members: 0, above: NONE, below: NONE }; width];
            for (x, columns) in (0..).step_by(64).zip(columns.chunks_mut(64)) {
                let (inside, mut before) = (!0 >> (64 - columns.len()), 0);
                for (row, y) in rows.clone().enumerate() {
                    // A change holds for all rows below it, and changes are few.
                    let word = members.word_at((first + y * stride + x) as isize) & inside;
                    let rest = (!0 >> (64 - rows.len())) & (!0 << row);
                    ones(0, word ^ before).for_each(|i| columns[i as usize].members ^= rest);
                    before = word;
                }
            }
            columns
        };
        let mut bands: Vec<_> = blocks(height, Self::BAND).par_map(transpose).collect();
        let (mut above, mut below) = (vec![NONE; width], vec![NONE; width]);
        for (band, columns) in bands.iter_mut().enumerate() {
            for (column, above) in columns.iter_mut().zip(&mut above) {
                column.above = *above;
                *above = column.at_or_above((band * Self::BAND) as u32, 63);
            }
        }
        for (band, columns) in bands.iter_mut().enumerate().rev() {
            for (column, below) in columns.iter_mut().zip(&mut below) {
                column.below = *below;
                *below = column.at_or_below((band * Self::BAND) as u32, 0);
            }
        }
        Self { size, stride, reach: reach as usize, bands }
    }

    pub fn band_count(&self) -> usize {
        self.bands.len()
    }

    /// Calls `visit` with each row of `band`: its first pixel, and the nearest member of each of its
    /// pixels, or the pixel itself if it gets none. Pixels count from the picture's first.
    pub fn for_each_row(&self, band: usize, visit: &mut dyn FnMut(usize, &mut [u32])) {
        let ([width, height], top) = (self.size, band * Self::BAND);
        let (mut sources, mut gaps) = (vec![0; width], vec![0; width]);
        let mut lowest = vec![Parabola::default(); width];
        for y in top..height.min(top + Self::BAND) {
            let mut count = 0;
            for (x, (column, gap)) in self.bands[band].iter().zip(&mut gaps).enumerate() {
                let row = column.nearest(top as u32, (y - top) as u32);
                *gap = if row == NONE { usize::MAX } else { y.abs_diff(row as usize) };
                if row != NONE {
                    let new = Parabola {
                        column: x as i64,
                        height: (x * x + *gap * *gap) as i64,
                        source: (row as usize * self.stride + x) as u32,
                    };
                    while count > 1 && lowest[count - 1].is_hidden(lowest[count - 2], new) {
                        count -= 1;
                    }
                    lowest[count] = new;
                    count += 1;
                }
            }
            let mut lowest = &lowest[..count];
            for (x, source) in (0..).zip(&mut sources) {
                while let [own, next, ..] = lowest
                    && next.at(x) < own.at(x)
                {
                    lowest = &lowest[1..];
                }
                *source = lowest.first().map_or(0, |own| own.source);
            }
            if count == 0 || self.reach < width.max(height) {
                self.spare_far_pixels(y * self.stride, &gaps, &mut sources);
            }
            visit(y * self.stride, &mut sources);
        }
    }

    /// Makes the pixels out of reach their own sources. `gaps` are distances along the columns.
    fn spare_far_pixels(&self, start: usize, gaps: &[usize], sources: &mut [u32]) {
        let near = (0..gaps.len()).filter(|&x| gaps[x] <= self.reach);
        let mut spare = |pixels: std::ops::Range<usize>| {
            pixels.for_each(|x| sources[x] = (start + x) as u32);
        };
        let mut reached = 0;
        for x in near {
            spare(reached..x.saturating_sub(self.reach));
            reached = (x + 1).saturating_add(self.reach);
        }
        spare(reached..gaps.len());
    }
}

impl Column {
    /// `top` is the band's first row, and `row` counts from there.
    #[inline(always)]
    fn at_or_above(self, top: u32, row: u32) -> u32 {
        let members = self.members << (63 - row);
        if members == 0 { self.above } else { top + row - members.leading_zeros() }
    }

    #[inline(always)]
    fn at_or_below(self, top: u32, row: u32) -> u32 {
        let members = self.members >> row;
        if members == 0 { self.below } else { top + row + members.trailing_zeros() }
    }

    /// Of two equally near rows, the upper.
    #[inline(always)]
    fn nearest(self, top: u32, row: u32) -> u32 {
        let (above, below) = (self.at_or_above(top, row), self.at_or_below(top, row));
        let gap = |other: u32| if other == NONE { NONE } else { other.abs_diff(top + row) };
        if gap(above) <= gap(below) { above } else { below }
    }
}

impl Parabola {
    /// Without the `x²` that all have.
    #[inline(always)]
    fn at(self, x: i64) -> i64 {
        self.height - 2 * x * self.column
    }

    /// Whether it is nowhere below both of its neighbours.
    #[inline(always)]
    fn is_hidden(self, left: Self, right: Self) -> bool {
        let product = |a: i64, b: i64| i128::from(a) * i128::from(b);
        product(right.height - self.height, self.column - left.column)
            <= product(self.height - left.height, right.column - self.column)
    }
}
