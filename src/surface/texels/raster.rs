//! From a face to its texels and back: for what needs a texel's place on the surface.

use super::{Atlas, UvMap};
use crate::graph::NONE;
use crate::surface::Mesh;
use nalgebra::{Matrix2, Vector2};
use std::ops::Range;

/// A centre this close to a triangle, in texels, may be covered once UVs have been rounded.
const TOLERANCE: f64 = 1.0 / 128.0;

/// How far from a corner towards the middle of its face the corner's colour is taken. At the
/// corner itself, a chart's border may already show the gutter.
const INSET: f64 = 0.1;

/// A triangle of a face as it lies in its image.
pub(crate) struct UvTriangle {
    pub corners: [usize; 3],
    /// From an offset in texels to the weights of the second and third corner.
    pub to_weights: Matrix2<f64>,
}

impl Atlas {
    /// Calls `visit(triangle, texel, weights)` for the texels whose centres `face` covers, with
    /// the weights of the triangle's corners there. A texel on a shared side is visited from both.
    pub fn for_each_texel(
        &self,
        mesh: &Mesh,
        map: &UvMap,
        face: usize,
        visit: impl FnMut(&UvTriangle, u32, [f64; 3]),
    ) {
        self.for_each_texel_in(0..self.texel_count(), mesh, map, face, visit);
    }

    /// As [`Atlas::for_each_texel`], for the `texels` of some whole rows of the canvas.
    pub(super) fn for_each_texel_in(
        &self,
        texels: Range<usize>,
        mesh: &Mesh,
        map: &UvMap,
        face: usize,
        mut visit: impl FnMut(&UvTriangle, u32, [f64; 3]),
    ) {
        let Some(binding) = map.binding(face) else { return };
        let size = self.sheets[binding.image].size.map(|texels| texels as f64);
        for corners in mesh.triangles(face) {
            let at = |c: usize| Vector2::from(map.uvs[c]).component_mul(&Vector2::from(size));
            let [a, b, c] = corners.map(at);
            let sides = Matrix2::from_columns(&[b - a, c - a]);
            let Some(to_weights) = sides.try_inverse().filter(|m| m.sum().is_finite()) else {
                continue;
            };
            let triangle = UvTriangle { corners, to_weights };
            let slack = [b - c, c - a, a - b]
                .map(|side| TOLERANCE * side.norm() / sides.determinant().abs());
            // Two repeats around its middle stand for all that a tiled triangle shows.
            let lines = |axis: usize| {
                let (low, high) = (a.inf(&b).inf(&c)[axis], a.sup(&b).sup(&c)[axis]);
                let middle = (a + b + c)[axis] / 3.0;
                let first = (low.max(middle - size[axis]) - 0.5 - TOLERANCE).ceil();
                first as i64..=(high.min(middle + size[axis]) - 0.5 + TOLERANCE).floor() as i64
            };
            let columns = lines(0);
            let weights_at = |x: i64, y: i64| {
                let along = to_weights * (Vector2::new(x as f64 + 0.5, y as f64 + 0.5) - a);
                [1.0 - along.x - along.y, along.x, along.y]
            };
            let slopes = [-to_weights.m11 - to_weights.m21, to_weights.m11, to_weights.m21];
            let (left, right) = (*columns.start(), *columns.end());
            let is_wanted = |&y: &i64| {
                self.windows.is_some()
                    || texels.contains(&(self.texel(binding, [left, y]) as usize))
            };
            for y in lines(1).filter(is_wanted) {
                // A long thin triangle covers little of its box.
                let (mut first, mut last, weights) = (left, right, weights_at(left, y));
                for i in
                    (0..3).filter(|&i| slopes[i].abs() > 1e-9 && right > left.saturating_add(4))
                {
                    let crossing =
                        left.saturating_add(((-slack[i] - weights[i]) / slopes[i]) as i64);
                    match slopes[i] > 0.0 {
                        true => first = first.max(crossing.saturating_sub(1)),
                        false => last = last.min(crossing.saturating_add(1)),
                    }
                }
                self.for_each_in_row(binding, (y, first..=last), &texels, |x, texel| {
                    let weights = weights_at(x, y);
                    if (0..3).all(|i| weights[i] >= -slack[i]) {
                        visit(&triangle, texel, weights);
                    }
                });
            }
        }
    }

    /// The texel that shows at the middle of `face`, or just inside one of its corners.
    pub fn sample(
        &self,
        mesh: &Mesh,
        map: &UvMap,
        face: usize,
        corner: Option<usize>,
    ) -> Option<u32> {
        let binding = map.binding(face)?;
        let size = Vector2::from(self.sheets[binding.image].size.map(|texels| texels as f64));
        let at = |c: usize| Vector2::from(map.uvs[c]).component_mul(&size);
        let middle_of = |corners: &[usize]| {
            corners.iter().map(|&c| at(c)).sum::<Vector2<f64>>() / corners.len() as f64
        };
        let place = match corner {
            None => mesh.face(face).map(at).sum::<Vector2<f64>>() / mesh.face(face).len() as f64,
            Some(c) => {
                let near = [mesh.previous(c as u32) as usize, c, mesh.next(c as u32) as usize];
                let inward = middle_of(&near) - at(c);
                // A small face is entered by a whole texel if it has the room.
                at(c) + inward * (1.0 / inward.norm()).clamp(INSET, 1.0)
            }
        };
        place
            .sum()
            .is_finite()
            .then(|| self.texel(binding, [place.x, place.y].map(|x| x.floor() as i64)))
            .filter(|&texel| texel != NONE)
    }
}
