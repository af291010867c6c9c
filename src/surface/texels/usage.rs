//! The texels that faces show although no chart covers their centres.

use super::{Atlas, UvMap};
use crate::graph::VertexSet;
use crate::parallel::gather;
use crate::surface::Mesh;
use nalgebra::Vector2;

/// A triangle with room for a circle this wide, in texels, covers a texel's centre.
const SURE_RADIUS: f64 = 0.71;

/// In texels. A face that ends this near a texel's border only touches the next one.
const TOUCH: f64 = 1e-3;

/// Uncovered texels that faces show, each with such a face.
#[derive(Debug, Default)]
pub(crate) struct StrayTexels {
    /// Under the faces that cover no texel's centre: slivers, swatches and UVs on one point.
    pub under_small_faces: Vec<[u32; 2]>,
    /// Under the middle of the other faces, on the rim of their charts.
    pub on_rims: Vec<[u32; 2]>,
}

impl Atlas {
    /// `covered` are the texels of the texel graph.
    pub fn stray_texels(&self, mesh: &Mesh, map: &UvMap, covered: &VertexSet) -> StrayTexels {
        let found = gather(mesh.face_count(), |faces, found| {
            let mut strays = Vec::new();
            for face in faces {
                strays.clear();
                let mut note = |texel| strays.extend((!covered.contains(texel)).then_some(texel));
                let is_large = self.is_surely_large(mesh, map, face);
                if !is_large {
                    self.for_each_texel_under(mesh, map, face, &mut note);
                }
                let is_small = !strays.is_empty() && !self.covers_a_texel(mesh, map, face, covered);
                if !is_small {
                    strays.clear();
                    let middle = self.sample(mesh, map, face, None);
                    strays.extend(middle.filter(|&texel| !covered.contains(texel)));
                }
                found.extend(strays.iter().map(|&texel| ([texel, face as u32], is_small)));
            }
        });
        let of = |small| found.iter().filter(|it| it.1 == small).map(|it| it.0).collect();
        StrayTexels { under_small_faces: of(true), on_rims: of(false) }
    }

    /// Whether `face` holds the centre of one of the `covered` texels.
    pub fn covers_a_texel(
        &self,
        mesh: &Mesh,
        map: &UvMap,
        face: usize,
        covered: &VertexSet,
    ) -> bool {
        let mut any = false;
        self.for_each_texel(mesh, map, face, |_, texel, _| any |= covered.contains(texel));
        any
    }

    /// Visits each texel that any part of `face` lies in, perhaps several times.
    pub fn for_each_texel_under(
        &self,
        mesh: &Mesh,
        map: &UvMap,
        face: usize,
        mut visit: impl FnMut(u32),
    ) {
        let Some(binding) = map.binding(face) else { return };
        let size = self.sheets[binding.image].size.map(|texels| texels as i64);
        // One repeat of the image shows all of it.
        let lines = |low: f64, high: f64, axis: usize| {
            let middle = (low + high) / 2.0;
            let first = (low + TOUCH).min(middle).floor() as i64;
            let last = (high - TOUCH).max(middle).floor() as i64;
            first..=last.min(first.saturating_add(2 * size[axis]))
        };
        for [a, b, c] in self.triangles_in_texels(mesh, map, face) {
            for y in lines(a.y.min(b.y).min(c.y), a.y.max(b.y).max(c.y), 1) {
                let ends = [[a, b], [b, c], [c, a]].into_iter().flat_map(|it| within_row(it, y));
                let ends = ends.flatten().map(|x| [x; 2]);
                let Some([left, right]) = ends.reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])])
                else {
                    continue;
                };
                let (row, all) = ((y, lines(left, right, 0)), 0..self.texel_count());
                self.for_each_in_row(binding, row, &all, |_, texel| visit(texel));
            }
        }
    }

    pub fn area_in_texels(&self, mesh: &Mesh, map: &UvMap, face: usize) -> f64 {
        let triangles = self.triangles_in_texels(mesh, map, face);
        triangles.map(|[a, b, c]| (b - a).perp(&(c - a)).abs() / 2.0).sum()
    }

    fn is_surely_large(&self, mesh: &Mesh, map: &UvMap, face: usize) -> bool {
        self.triangles_in_texels(mesh, map, face).any(|[a, b, c]| {
            let outline = (b - a).norm() + (c - b).norm() + (a - c).norm();
            (b - a).perp(&(c - a)).abs() > SURE_RADIUS * outline
        })
    }

    /// The triangles of `face` that have a place in an image.
    fn triangles_in_texels(
        &self,
        mesh: &Mesh,
        map: &UvMap,
        face: usize,
    ) -> impl Iterator<Item = [Vector2<f64>; 3]> {
        let size = map.binding(face).map(|binding| self.sheets[binding.image].size);
        let size = Vector2::from(size.map_or([f64::NAN; 2], |size| size.map(|it| it as f64)));
        let at = move |corner: usize| Vector2::from(map.uvs[corner]).component_mul(&size);
        let triangles = mesh.triangles(face).map(move |corners| corners.map(at));
        triangles.filter(|[a, b, c]| (a + b + c).sum().is_finite())
    }
}

/// Where the part of a side that lies in row `y` starts and ends.
fn within_row([from, to]: [Vector2<f64>; 2], y: i64) -> Option<[f64; 2]> {
    let (top, bottom) = (from.y.min(to.y).max(y as f64), from.y.max(to.y).min(y as f64 + 1.0));
    let x_at = |y: f64| from.x + (y - from.y) / (to.y - from.y) * (to.x - from.x);
    (top <= bottom).then(|| if from.y == to.y { [from.x, to.x] } else { [top, bottom].map(x_at) })
}
