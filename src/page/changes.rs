//! Where two sides differ.

use super::frame::{Frame, on_image};
use crate::domain::{Data, Layout, Location, site_at};
use crate::field::{Field, Site, same};
use crate::graph::Bits;
use crate::layer::Layer;
use crate::surface::{Mesh, Vector};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

/// Cells along a model's radius. At first a cell is a few pixels wide.
const CELLS: f32 = 128.0;

/// Faces for one task. The number is fixed, so that sums do not depend on threads.
const FACES: usize = 256;

/// Colours of unlike encodings are the same if they round to one byte.
const ROUNDING: f64 = 0.51 / 255.0;

/// A changed place in each cell of a grid, with the area that changed there. The viewer draws a dot
/// for it where that area is too small to be seen.
#[derive(Clone, Default)]
pub(super) struct Spots(FxHashMap<[i32; 3], ([f32; 3], f64)>);

impl Spots {
    fn add(&mut self, place: [f32; 3], area: f64) {
        if place.iter().all(|x| x.is_finite()) {
            let cell = place.map(|x| (x * CELLS).floor() as i32);
            self.0.entry(cell).or_insert((place, 0.0)).1 += area;
        }
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Each as its place, and the side of a square of its area.
    pub fn rows(&self) -> impl Iterator<Item = f32> {
        let mut cells = Vec::from_iter(&self.0);
        cells.sort_unstable_by_key(|(cell, _)| **cell);
        cells.into_iter().flat_map(|(_, &([x, y, z], area))| [x, y, z, area.sqrt() as f32])
    }
}

#[derive(Default)]
pub(super) struct Changes {
    /// The pixels, texels or corners of the second side; `None` if it has only points or edges.
    pub elements: Option<Bits>,
    pub spots: Spots,
}

impl Changes {
    /// `None` if the two have no common places to be compared at.
    pub fn between(old: &Data, new: &Data, on: Option<(&Mesh, &Frame)>) -> Option<Self> {
        match (&old.location, &new.location, on) {
            (Location::Pixels(a), &Location::Pixels(shape @ [width, height, _]), _) => {
                (*a == shape).then(|| of_pixels(&old.field, &new.field, [width, height]))
            }
            (Location::Texture(a), Location::Texture(b), Some((mesh, frame))) => {
                Some(of_texels([(a, &old.field), (b, &new.field)], mesh, frame))
            }
            (&Location::Mesh(a), &Location::Mesh(b), Some((mesh, frame))) => {
                let sides = [(a, &*old.field), (b, &*new.field)];
                match mesh.face_count() {
                    _ if a == Site::Edge || b == Site::Edge => None,
                    0 => (old.field.len() == new.field.len())
                        .then(|| of_points(&old.field, &new.field, mesh, frame)),
                    _ => Some(of_corners(sides, [mesh; 2], frame)),
                }
            }
            _ => None,
        }
    }

    /// As [`Changes::between`], for data on two meshes that may be stored differently.
    pub fn across(data: [&Data; 2], meshes: [&Mesh; 2], frame: &Frame) -> Option<Self> {
        let [a, b] = meshes;
        // A conversion may round positions.
        let is_near =
            |p: Vector, q: Vector| (p - q).norm() <= 1e-4 * frame.radius || p.sum().is_nan();
        let is_alike = match a.face_count() {
            count if count != b.face_count() => false,
            0 => {
                let mut pairs = a.positions().iter().zip(b.positions());
                a.positions().len() == b.positions().len()
                    && pairs.all(|(&p, &q)| is_near(p.into(), q.into()))
            }
            _ => {
                let stays = |it: usize| is_near(a.corner_position(it), b.corner_position(it));
                a.faces().eq(b.faces()) && (0..a.corners().len()).all(stays)
            }
        };
        match data.map(Data::site) {
            _ if !is_alike => None,
            [Some(old), Some(new)] if a.face_count() > 0 && ![old, new].contains(&Site::Edge) => {
                Some(of_corners([(old, &data[0].field), (new, &data[1].field)], meshes, frame))
            }
            _ => Self::between(data[0], data[1], Some((b, frame))),
        }
    }

    /// Of a layer whose values lie on edges; `None` if they are new there.
    pub fn on_edges(layer: &Layer, frame: &Frame) -> Option<Self> {
        let history = layer.content.as_ref()?.role.history()?;
        let (edges, mut spots) = (layer.domain.graph().edges(), Spots::default());
        for ends in history.changed.iter().filter_map(|edge| edges.get(edge as usize)) {
            let [from, to] = ends.map(|v| layer.domain.embedding.position(v));
            spots.add(frame.place((from + to) / 2.0), 0.0);
        }
        Some(Self { elements: None, spots })
    }
}

/// Whether element `i` of `old` is another value than element `j` of `new`.
pub(super) fn differ(old: &Field, i: usize, new: &Field, j: usize) -> bool {
    if old.encoding != new.encoding && old.encoding.is_color && new.encoding.is_color {
        let mut tones = old.display_color(i).into_iter().zip(new.display_color(j));
        return tones.any(|(a, b)| (a - b).abs() > ROUNDING);
    }
    old.planes.iter().zip(&new.planes).any(|(a, b)| !same(a.get(i), b.get(j)))
}

fn of_pixels(old: &Field, new: &Field, size: [usize; 2]) -> Changes {
    let changed = Bits::from_fn(size[0] * size[1], |pixel| differ(old, pixel, new, pixel));
    let mut spots = Spots::default();
    for pixel in changed.iter().map(|it| it as usize) {
        let middle = [pixel % size[0], pixel / size[0]].map(|it| it as f64 + 0.5);
        let (place, side) = on_image(size, middle);
        spots.add(place, side * side);
    }
    Changes { elements: Some(changed), spots }
}

fn of_points(old: &Field, new: &Field, mesh: &Mesh, frame: &Frame) -> Changes {
    let mut spots = Spots::default();
    for (v, &position) in mesh.positions().iter().enumerate().take(new.len()) {
        if differ(old, v, new, v) {
            spots.add(frame.place(position.into()), 0.0);
        }
    }
    Changes { elements: None, spots }
}

fn of_corners(sides: [(Site, &Field); 2], meshes: [&Mesh; 2], frame: &Frame) -> Changes {
    let ([(_, old), (site, new)], mesh) = (sides, meshes[1]);
    let changed = Bits::from_fn(mesh.corners().len(), |corner| {
        let [i, j] = [0, 1].map(|it| site_at(meshes[it], sides[it].0, corner) as usize);
        differ(old, i, new, j)
    });
    let mut spots = Spots::default();
    for corner in changed.iter().filter(|&it| mesh.is_in_first_scene(mesh.corners()[it as usize])) {
        let face = mesh.face_of(corner);
        let position = match site {
            Site::Face => mesh.face_centre(face),
            _ => mesh.corner_position(corner as usize),
        };
        let area = mesh.face_area(face) / mesh.face(face).len() as f64;
        spots.add(frame.place(position), area / frame.radius.powi(2));
    }
    Changes { elements: Some(changed), spots }
}

/// Compares what the faces show. The gutter does not count, and the two layouts may differ.
fn of_texels(sides: [(&Layout, &Field); 2], mesh: &Mesh, frame: &Frame) -> Changes {
    let [(before, old), (after, new)] = sides;
    let of_block = |block: usize| {
        let (mut texels, mut spots) = (Vec::new(), Spots::default());
        for face in block * FACES..mesh.face_count().min((block + 1) * FACES) {
            let Some(first) = mesh.triangles(face).next() else { continue };
            if after.map.binding(face).is_none()
                || !mesh.is_in_first_scene(mesh.corners()[first[0]])
            {
                continue;
            }
            let count = after.atlas.area_in_texels(mesh, &after.map, face).max(1.0);
            let area = mesh.face_area(face) / count / frame.radius.powi(2);
            let mut compare = |corners: [usize; 3], texel: u32, weights: [f64; 3]| {
                let earlier = before.texel_at(face, corners, weights);
                if earlier.is_none_or(|it| differ(old, it as usize, new, texel as usize)) {
                    let parts = (0..3).map(|i| mesh.corner_position(corners[i]) * weights[i]);
                    spots.add(frame.place(parts.sum()), area);
                    texels.push(texel);
                }
            };
            let mut is_bare = true;
            after.atlas.for_each_texel(mesh, &after.map, face, |triangle, texel, weights| {
                is_bare = false;
                compare(triangle.corners, texel, weights);
            });
            let middle = [1.0 / 3.0; 3];
            if let Some(texel) = after.texel_at(face, first, middle).filter(|_| is_bare) {
                compare(first, texel, middle);
            }
        }
        (texels, spots)
    };
    let (mut changed, mut spots) = (Bits::new(new.len()), Spots::default());
    let blocks: Vec<_> =
        (0..mesh.face_count().div_ceil(FACES)).into_par_iter().map(of_block).collect();
    for (texels, found) in blocks {
        texels.into_iter().for_each(|texel| changed.set(texel as usize));
        found.0.into_values().for_each(|(place, area)| spots.add(place, area));
    }
    Changes { elements: Some(changed), spots }
}
