//! Where each texel lies on the surface, and how large it is there.

use super::raster::UvTriangle;
use super::{Atlas, UvMap};
use crate::distance::nearest_by_steps;
use crate::graph::{Bits, Graph, NONE, VertexSet};
use crate::morphology::balls::Facing;
use crate::parallel::{Tasks, blocks, tabulate};
use crate::surface::{Mesh, Surface, Vector};
use wide::f32x4;

/// A texel that several faces show lies on the first of them, and has the area of all.
#[derive(Debug)]
pub(crate) struct TexelPlaces {
    /// Floats are exact enough when measured from the model's own corner.
    origin: Vector,
    /// The offset from the origin, then the length of the texel's longer side.
    places: Vec<[f32; 4]>,
    pub areas: Vec<f32>,
    /// In 127ths.
    normals: Vec<[i8; 3]>,
    /// The texels of faces that border on what has no texels.
    at_border: Bits,
    /// The texels that lie at several places, or whose place is only a neighbour's.
    torn: Bits,
}

/// The canvas is shared out in so many bands of rows.
const BANDS: usize = 8;

/// What the texels of one triangle share.
#[derive(Default)]
struct Triangle {
    corners: [usize; 3],
    points: [Vector; 3],
    /// A texel's area, and the length of its longer side.
    area: f64,
    size: f64,
    normal: [i8; 3],
}

impl Triangle {
    fn new(mesh: &Mesh, &UvTriangle { corners, to_weights }: &UvTriangle, origin: Vector) -> Self {
        let points @ [a, b, c] = corners.map(|corner| mesh.corner_position(corner) - origin);
        let [across, down] =
            [0, 1].map(|axis| (b - a) * to_weights[(0, axis)] + (c - a) * to_weights[(1, axis)]);
        Self {
            corners,
            points,
            area: across.cross(&down).norm(),
            size: across.norm().max(down.norm()),
            normal: (b - a).cross(&(c - a)).normalize().map(|it| (127.0 * it).round() as i8).into(),
        }
    }
}

impl TexelPlaces {
    /// `charted` are the faces that have an area in some image.
    pub fn new(
        atlas: &Atlas,
        surface: &Surface,
        map: &UvMap,
        charted: &Bits,
        grid: &impl Graph,
    ) -> Self {
        let (mesh, sides, count) = (surface.mesh(), surface.sides(), grid.vertex_count());
        let origin = mesh.bounds()[0];
        let is_at_border = |face: usize| {
            let is_open = |side| {
                sides.mate(side as u32).is_none_or(|it| !charted.get(mesh.face_of(it.side())))
            };
            mesh.face(face).any(is_open)
        };
        let extents = tabulate(mesh.face_count(), |face| atlas.texels_around(mesh, map, face));
        let (mut places, mut areas, mut normals) =
            (vec![[0.0; 4]; count], vec![0.0; count], vec![[0; 3]; count]);
        let [mut placed, mut at_border, mut torn] = [(); 3].map(|()| Bits::new(count));
        // A band is whole rows, and whole words of bits.
        let band = atlas.size[1].div_ceil(BANDS).next_multiple_of(64) * atlas.size[0];
        let values =
            places.chunks_mut(band).zip(areas.chunks_mut(band)).zip(normals.chunks_mut(band));
        let [a, b, c] =
            [&mut placed, &mut at_border, &mut torn].map(|it| it.words.chunks_mut(band / 64));
        blocks(count, band).zip(values).zip(a.zip(b).zip(c)).par_each(
            |((texels, values), bits)| {
                let (((places, areas), normals), ((placed, at_border), torn)) = (values, bits);
                let is_in_band = |&face: &usize| {
                    extents[face].start < texels.end && texels.start < extents[face].end
                };
                let mut known = Triangle::default();
                for face in (0..mesh.face_count()).filter(is_in_band) {
                    let is_at_border = is_at_border(face);
                    atlas.for_each_texel_in(
                        texels.clone(),
                        mesh,
                        map,
                        face,
                        |triangle, texel, weights| {
                            if known.corners != triangle.corners {
                                known = Triangle::new(mesh, triangle, origin);
                            }
                            let Triangle { points: [a, b, c], area, size, normal, .. } = known;
                            let at = a * weights[0] + b * weights[1] + c * weights[2];
                            if !(at.sum() + area).is_finite() {
                                return;
                            }
                            let i = texel as usize - texels.start;
                            let (word, bit) = (i / 64, 1 << (i % 64));
                            at_border[word] |= if is_at_border { bit } else { 0 };
                            if placed[word] & bit == 0 {
                                placed[word] |= bit;
                                places[i] = [at.x as f32, at.y as f32, at.z as f32, size as f32];
                                (areas[i], normals[i]) = (area as f32, normal);
                            } else if (at - Vector::from_fn(|axis, _| places[i][axis].into()))
                                .norm()
                                > size / 2.0
                            {
                                areas[i] += area as f32;
                                torn[word] |= bit;
                            }
                        },
                    );
                }
            },
        );
        let placed = VertexSet(placed);
        // A face that repeats its image many times is only drawn in part.
        let missed = grid
            .domain()
            .map(|domain| domain.clone().difference(&placed))
            .filter(|missed| missed.count() > 0);
        if let Some(missed) = missed {
            torn.combine(&missed.0, |a, b| a | b);
            let nearest = nearest_by_steps(grid, &placed, u32::MAX);
            for (texel, source) in missed
                .iter()
                .map(|texel| (texel as usize, nearest[texel as usize]))
                .filter(|pair| pair.1 != NONE)
            {
                (places[texel], areas[texel]) = (places[source as usize], areas[source as usize]);
            }
        }
        Self { origin, places, areas, normals, at_border, torn }
    }

    /// Where a texel lies, from the model's corner, and which way it faces. `is_on_rim` says whether it
    /// lacks some of its four neighbours in the image.
    #[inline]
    pub fn describe(&self, texel: usize, is_on_rim: bool) -> ([f32; 3], Facing) {
        let [x, y, z, _] = self.places[texel];
        let facing = match () {
            _ if self.torn.get(texel) => Facing::TORN,
            _ if is_on_rim && self.at_border.get(texel) => Facing::ROUGH,
            _ => Facing::of(
                self.normals[texel].map(|it| f32::from(it) * self.areas[texel] * (1.0 / 127.0)),
            ),
        };
        ([x, y, z], facing)
    }

    pub fn position(&self, texel: u32) -> Vector {
        let [x, y, z, _] = self.places[texel as usize].map(f64::from);
        self.origin + Vector::new(x, y, z)
    }

    pub fn largest(&self) -> f64 {
        self.places.iter().fold(0.0, |largest, place| place[3].max(largest)).into()
    }

    /// The distances from a texel to four others that are `hops` links away: straight through
    /// space, unless that is too far to be true, as between two copies of a mirrored part.
    #[inline(always)]
    pub fn distances(&self, from: u32, to: [u32; 4], hops: [u32; 4]) -> [f32; 4] {
        let own = self.places[from as usize].map(f32x4::splat);
        let others = f32x4::transpose(to.map(|texel| self.places[texel as usize].into()));
        let [x, y, z] = [0, 1, 2].map(|axis| own[axis] - others[axis]);
        let straight = (x * x + y * y + z * z).sqrt();
        let by_size = f32x4::from(hops.map(|hops| hops as f32)) * (own[3] + others[3]) * 0.5;
        straight.simd_le(by_size * 4.0).select(straight, by_size).into()
    }
}
