//! Fills the apron of a tile by unfolding the surface around it into the tile's plane.

use crate::graph::{Bits, Graph, Grid, NONE};
use crate::surface::Crossings;
use nalgebra::{Matrix2, Vector2};

/// Moves from texel to texel, and over seams, for one cell of the apron.
const MOST_MOVES: usize = 12;
const MOST_CROSSINGS: usize = 3;

/// A cell of the tile, and where it lies on the canvas.
#[derive(Clone, Copy)]
struct Place {
    cell: [u32; 2],
    texel: u32,
    /// From the centre of the texel.
    offset: Vector2<f32>,
    /// From directions in the tile to those on the canvas.
    turn: Matrix2<f32>,
}

pub(super) struct Unfolder<'a> {
    grid: &'a Grid,
    crossings: &'a Crossings,
    /// For each axis, the stride and the texels that are linked to the next.
    axes: [(u32, &'a Bits); 2],
}

impl<'a> Unfolder<'a> {
    pub fn new(grid: &'a Grid, crossings: &'a Crossings) -> Self {
        let axes =
            [0, 1].map(|axis| &grid.lanes().lanes[axis]).map(|it| (it.stride as u32, &it.links));
        Self { grid, crossings, axes }
    }

    /// Gives a texel to each cell of `sources` within `margin` of those that have one. `rim` must
    /// have all such cells that are next to an empty one.
    pub fn fill(
        &self,
        sources: &mut [u32],
        [width, height]: [usize; 2],
        rim: &[[u32; 2]],
        margin: usize,
    ) {
        const AROUND: [[i32; 2]; 8] =
            [[0, -1], [0, 1], [-1, 0], [1, 0], [-1, -1], [1, -1], [-1, 1], [1, 1]];
        let index = |[x, y]: [u32; 2]| y as usize * width + x as usize;
        let start = |&cell: &[u32; 2]| Place {
            cell,
            texel: sources[index(cell)],
            offset: Vector2::zeros(),
            turn: Matrix2::identity(),
        };
        let (mut ring, mut next): (Vec<Place>, _) = (rim.iter().map(start).collect(), Vec::new());
        for _ in 0..margin {
            // Straight steps come first, so that a cell follows the seam nearest to it.
            for steps in AROUND.chunks(4) {
                for place in &ring {
                    for &[dx, dy] in steps {
                        let cell = [
                            place.cell[0].wrapping_add_signed(dx),
                            place.cell[1].wrapping_add_signed(dy),
                        ];
                        if (cell[0] as usize) < width
                            && (cell[1] as usize) < height
                            && sources[index(cell)] == NONE
                        {
                            let offset =
                                place.offset + place.turn * Vector2::new(dx as f32, dy as f32);
                            let reached = self.settle(Place { cell, offset, ..*place });
                            sources[index(cell)] = reached.texel;
                            next.push(reached);
                        }
                    }
                }
            }
            std::mem::swap(&mut ring, &mut next);
            next.clear();
        }
    }

    /// Moves `place` along the surface until its offset lies in its texel, or as near as it gets.
    #[inline(always)]
    fn settle(&self, mut place: Place) -> Place {
        let mut crossed = 0;
        for _ in 0..MOST_MOVES {
            let far = usize::from(place.offset.y.abs() > place.offset.x.abs());
            if place.offset[far].abs() <= 0.5 {
                break;
            }
            if self.step(&mut place, far)
                || (place.offset[1 - far].abs() > 0.5 && self.step(&mut place, 1 - far))
            {
                continue;
            }
            crossed += 1;
            if crossed > MOST_CROSSINGS || !self.leave_chart(&mut place, far) {
                break;
            }
        }
        place
    }

    /// Follows the grid link towards the offset, if there is one.
    #[inline(always)]
    fn step(&self, place: &mut Place, axis: usize) -> bool {
        let ((stride, links), is_ahead) = (self.axes[axis], place.offset[axis] > 0.0);
        let lower = if is_ahead { Some(place.texel) } else { place.texel.checked_sub(stride) };
        let Some(lower) = lower.filter(|&it| links.get(it as usize)) else { return false };
        place.texel = if is_ahead { lower + stride } else { lower };
        place.offset[axis] -= place.offset[axis].signum();
        true
    }

    /// Takes `place`, which has no grid link along `axis`, over the border of its chart. It stays if
    /// it has not reached that border yet.
    fn leave_chart(&self, place: &mut Place, axis: usize) -> bool {
        let beyond = self
            .crossings
            .out_of(place.texel)
            .map(|it| (it.outward.dot(&(place.offset - it.exit)), it));
        let side = place.offset[axis].signum();
        match (beyond.max_by(|a, b| a.0.total_cmp(&b.0)), self.grid.seams().get(place.texel)) {
            (Some((distance, _)), _) if distance <= 0.0 => return false,
            (Some((_, crossing)), _) => {
                place.offset = crossing.entry + crossing.turn * (place.offset - crossing.exit);
                (place.texel, place.turn) = (crossing.to, crossing.turn * place.turn);
            }
            // The image repeats here, or the link bridges what is too thin to hold a texel.
            (None, links @ &[first, ..]) => {
                place.texel = self.crossings.first_of(links).unwrap_or(first);
                place.offset[axis] -= side;
            }
            (None, []) => {
                place.offset[axis] = side - place.offset[axis];
                place.turn.row_mut(axis).neg_mut();
            }
        }
        true
    }
}
