//! Round brushes on whole images, where the ball is the same around every pixel.
//!
//! A ball is a stack of chords. A row of the result takes the rows under the longest chords first,
//! and is widened a little before each shorter one, all in vector instructions.

use crate::distance::Stencil;
use crate::graph::Level;
use crate::parallel::{BLOCK, Tasks, vectorised};

/// Gives each pixel the highest (if `MAX`, else the lowest) value under `stencil`.
pub(super) fn extremes<const MAX: bool, T: Level>(stencil: &Stencil, values: &[T]) -> Vec<T> {
    let [width, height, depth] = stencil.shape;
    let rows_per_task = BLOCK.div_ceil(width);
    let mut result = vec![T::default(); values.len()];
    result.chunks_mut(rows_per_task * width).enumerate().par_each(|(task, rows)| {
        let mut before = vec![T::default(); width];
        for (number, best) in (task * rows_per_task..).zip(rows.chunks_mut(width)) {
            best.copy_from_slice(&values[number * width..][..width]);
            let mut reach = stencil.chords[0].0;
            for &(shorter, [dy, dz]) in &stencil.chords {
                widen::<MAX, T>(best, &mut before, reach - shorter);
                reach = shorter;
                let y = (number % height).wrapping_add_signed(dy);
                let z = (number / height).wrapping_add_signed(dz);
                if y < height && z < depth {
                    take::<MAX, T>(best, &values[(z * height + y) * width..][..width]);
                }
            }
            widen::<MAX, T>(best, &mut before, reach);
        }
    });
    result
}

/// Lets each of `row` take the extreme of those up to `by` places away.
fn widen<const MAX: bool, T: Level>(row: &mut [T], before: &mut [T], by: usize) {
    let mut done = 0;
    while done < by {
        // Any longer, and a pixel near an end would miss those between itself and that end.
        let shift = (done + 1).min(by - done).min(row.len());
        before.copy_from_slice(row);
        take::<MAX, T>(row, &before[shift..]);
        take::<MAX, T>(&mut row[shift..], before);
        done += shift;
    }
}

fn take<const MAX: bool, T: Level>(best: &mut [T], others: &[T]) {
    vectorised!({
        for (best, other) in best.iter_mut().zip(others) {
            *best = best.extreme::<MAX>(*other);
        }
    });
}
