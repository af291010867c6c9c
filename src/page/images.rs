//! Textures and images, small enough for a page.

use super::arrays::{Arrays, to_bytes};
use crate::domain::{Data, Location};
use crate::graph::Bits;
use crate::parallel::tabulate;
use crate::picture::Look;
use crate::surface::Vector;
use serde_json::{Value, json};
use std::ops::Range;

/// In all the images of one side.
pub(crate) const MOST_TEXELS: usize = 4096 * 4096;

/// Phones take no longer side.
const LONGEST_SIDE: usize = 4096;

/// An image's place in its field.
#[derive(Clone, Copy)]
struct Window {
    first: usize,
    stride: usize,
    size: [usize; 2],
}

/// Packs the images of one side after those of the other.
pub(super) struct Images {
    most_texels: usize,
    /// The colours of the first side's images.
    earlier: Vec<Vec<u8>>,
    /// By how much a side of the most reduced image was divided.
    pub reduction: usize,
}

impl Images {
    pub fn new(most_texels: usize) -> Self {
        Self { most_texels, earlier: Vec::new(), reduction: 1 }
    }

    pub fn note(&self) -> Option<String> {
        let (times, side) = (self.reduction, self.most_texels.isqrt());
        (times > 1).then(|| {
            format!(
                "the page shows images at 1/{times} of their width and height, since it holds \
                 {side} x {side} pixels in all and {LONGEST_SIDE} along a side; \
                 every change is still marked"
            )
        })
    }

    /// Describes each image of `data`, with the pixels that have `changed`.
    pub fn add(
        &mut self,
        data: &Data,
        look: Look,
        changed: Option<&Bits>,
        arrays: &mut Arrays,
    ) -> Vec<Value> {
        let windows = windows(data);
        let count = |times: usize| -> usize {
            windows.iter().map(|it| it.size[0].div_ceil(times) * it.size[1].div_ceil(times)).sum()
        };
        let fits = |&times: &usize| count(times) <= self.most_texels.max(windows.len());
        let common = (1..).find(fits).unwrap_or(1);
        let earlier = std::mem::take(&mut self.earlier);
        let describe = |(index, window): (usize, &Window)| {
            let times = common.max(window.size[0].max(window.size[1]).div_ceil(LONGEST_SIDE));
            self.reduction = self.reduction.max(times);
            let size = window.size.map(|side| side.div_ceil(times));
            let colors = window.colors(size, data, look);
            // Most of a repaired image is as it was, and a difference of zeros takes no room.
            let base = earlier.get(index).filter(|old| {
                let equal = old.iter().zip(&colors).filter(|(a, b)| a == b).count();
                old.len() == colors.len() && 2 * equal > colors.len()
            });
            let guess = |i: usize| base.map_or(if i < 3 { 0 } else { colors[i - 3] }, |old| old[i]);
            let differences = tabulate(colors.len(), |i| colors[i].wrapping_sub(guess(i)));
            let marks = changed.map(|changed| arrays.bytes(window.marks(size, changed)));
            let image = json!({
                "size": size,
                "differences": arrays.bytes(differences),
                "fromFirstSide": base.is_some(),
                "marks": marks,
            });
            self.earlier.push(colors);
            image
        };
        windows.iter().enumerate().map(describe).collect()
    }
}

fn windows(data: &Data) -> Vec<Window> {
    match &data.location {
        &Location::Pixels([width, height, _]) => {
            vec![Window { first: 0, stride: width, size: [width, height] }]
        }
        Location::Texture(layout) => {
            let stride = layout.atlas.size[0];
            let sheets = layout.atlas.sheets.iter();
            let first = |[x, y]: [usize; 2]| y * stride + x;
            sheets.map(|it| Window { first: first(it.origin), stride, size: it.size }).collect()
        }
        Location::Mesh(_) => Vec::new(),
    }
}

impl Window {
    /// The elements that make up `pixel` of this image at `size`.
    fn under(self, size: [usize; 2], pixel: usize) -> impl Iterator<Item = usize> {
        let span = |axis: usize, at: usize| -> Range<usize> {
            at * self.size[axis] / size[axis]..(at + 1) * self.size[axis] / size[axis]
        };
        let (columns, rows) = (span(0, pixel % size[0]), span(1, pixel / size[0]));
        rows.flat_map(move |y| columns.clone().map(move |x| self.first + y * self.stride + x))
    }

    fn colors(self, size: [usize; 2], data: &Data, look: Look) -> Vec<u8> {
        // The mean of two labels' colours would stand for neither.
        let most = if look.palette.is_some() && !look.smooth { 1 } else { usize::MAX };
        let mean = |pixel: usize| {
            let colors = self.under(size, pixel).take(most).map(|it| look.color(&data.field, it));
            let add = |(sum, count), color| (sum + Vector::from(color), count + 1.0);
            let (sum, count): (Vector, f64) = colors.fold((Vector::zeros(), 0.0), add);
            to_bytes((sum / count).into())
        };
        tabulate(size[0] * size[1], mean).into_flattened()
    }

    fn marks(self, size: [usize; 2], changed: &Bits) -> Vec<u8> {
        let mark = |pixel: usize| self.under(size, pixel).any(|it| changed.get(it));
        tabulate(size[0] * size[1], |pixel| 255 * u8::from(mark(pixel)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_reduced_image_keeps_the_mark_of_any_one_pixel() {
        let window = Window { first: 3, stride: 14, size: [11, 7] };
        for (x, y) in (0..11).flat_map(|x| (0..7).map(move |y| (x, y))) {
            let changed = Bits::from_fn(14 * 7, |it| it == 3 + 14 * y + x);
            let marks = window.marks([4, 3], &changed);
            let marked = Vec::from_iter((0..12).filter(|&it| marks[it] > 0));
            assert_eq!(marked.len(), 1);
            assert!(
                (marked[0] % 4).abs_diff(x * 4 / 11) <= 1
                    && (marked[0] / 4).abs_diff(y * 3 / 7) <= 1
            );
        }
    }
}
