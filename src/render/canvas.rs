//! Pixels to paint flat, smooth shapes on.

use super::Rgb;
use std::ops::Range;

/// The dashes in a broken ring.
const DASHES: f64 = 10.0;

#[derive(Clone, Debug)]
pub(crate) struct Canvas {
    pub size: [usize; 2],
    /// Row by row from the top.
    pub pixels: Vec<[u8; 3]>,
}

impl Canvas {
    pub fn new(size: [usize; 2], color: Rgb) -> Self {
        Self { size, pixels: vec![color.map(|it| (it * 255.0).round() as u8); size[0] * size[1]] }
    }

    /// `other` must fit, with its top left corner `at`.
    pub fn paste(&mut self, other: &Self, at: [usize; 2]) {
        let rows = self.pixels.chunks_mut(self.size[0]).skip(at[1]);
        for (row, new) in rows.zip(other.pixels.chunks(other.size[0])) {
            row[at[0]..][..new.len()].copy_from_slice(new);
        }
    }

    /// Lays `color` on the pixels from `low` to `high`, as thickly as `cover` says for the middle
    /// of each.
    pub fn paint(
        &mut self,
        [low, high]: [[f64; 2]; 2],
        color: Rgb,
        cover: impl Fn(f64, f64) -> f64,
    ) {
        let [columns, rows]: [Range<usize>; 2] = [0, 1]
            .map(|axis| low[axis] as usize..(high[axis].ceil() as usize).min(self.size[axis]));
        for (x, y) in rows.flat_map(|y| columns.clone().map(move |x| (x, y))) {
            let share = cover(x as f64 + 0.5, y as f64 + 0.5).clamp(0.0, 1.0);
            for (old, new) in self.pixels[y * self.size[0] + x].iter_mut().zip(color) {
                *old = (f64::from(*old) * (1.0 - share) + 255.0 * new * share).round() as u8;
            }
        }
    }

    pub fn rectangle(&mut self, corners: [[f64; 2]; 2], color: Rgb) {
        self.paint(corners.map(|corner| corner.map(f64::round)), color, |_, _| 1.0);
    }

    pub fn disc(&mut self, centre: [f64; 2], radius: f64, color: Rgb) {
        self.paint(square(centre, radius), color, |x, y| {
            radius + 0.5 - (x - centre[0]).hypot(y - centre[1])
        });
    }

    pub fn ring(&mut self, centre: [f64; 2], [radius, width]: [f64; 2], color: Rgb, dashed: bool) {
        self.paint(square(centre, radius + width), color, |x, y| {
            let (x, y) = (x - centre[0], y - centre[1]);
            let line = width / 2.0 + 0.5 - (x.hypot(y) - radius).abs();
            match dashed && line > 0.0 {
                true => line.min((DASHES * y.atan2(x)).sin() * radius / DASHES + 0.5),
                false => line,
            }
        });
    }
}

fn square(centre: [f64; 2], radius: f64) -> [[f64; 2]; 2] {
    [-radius - 1.0, radius + 1.0].map(|by| centre.map(|at| at + by))
}
