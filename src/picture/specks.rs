//! Where some elements of a graph lie in the picture's space. Those that lie close together become
//! one speck, so that the cost of all that follows is bounded.

use crate::domain::Domain;
use crate::graph::Bits;
use crate::parallel::{Tasks, blocks};
use crate::render::Probe;
use crate::surface::{Mesh, Vector};
use rustc_hash::FxHashMap;

/// The cells along the model's diagonal: about two pixels each in a picture of the default size.
const CELLS: f64 = 400.0;

/// So many specks stand for all when a direction is chosen.
const PROBES: usize = 200;

#[derive(Clone, Copy)]
pub(super) struct Speck {
    /// That of the element that has changed most, which lies on the surface as a mean would not.
    pub position: Vector,
    pub normal: Option<Vector>,
    /// The width of that element, and how much it has changed.
    pub grain: f64,
    pub amount: f64,
    pub area: f64,
    /// The squared change, summed by area.
    pub weight: f64,
    pub region: u32,
}

/// Which elements are wanted, and what is known about each.
pub(super) struct Survey<'a> {
    pub elements: &'a Bits,
    pub amount: &'a (dyn Fn(u32) -> f64 + Sync),
    pub region: &'a (dyn Fn(u32) -> u32 + Sync),
}

/// The side of the cells that specks gather in.
pub(super) fn cell_side(domain: &Domain) -> f64 {
    domain.embedding.diagonal() / CELLS
}

impl Survey<'_> {
    pub fn specks(&self, domain: &Domain) -> Vec<Speck> {
        let side = cell_side(domain);
        let mut all = Heap::new(side);
        let mesh = domain.surface().map(|surface| surface.mesh());
        match mesh.filter(|mesh| mesh.face_count() > 0 && !domain.is_on_edges()) {
            Some(mesh) => {
                let parts =
                    blocks(mesh.face_count(), mesh.face_count() / 64 + 1).par_map(|faces| {
                        let mut heap = Heap::new(side);
                        faces.for_each(|face| self.on_face(domain, mesh, face, &mut heap));
                        heap.specks
                    });
                parts.flatten().for_each(|speck| all.add(speck));
            }
            None => self.without_faces(domain, &mut all),
        }
        all.specks
    }

    fn speck(&self, element: u32, position: Vector, normal: Option<Vector>, area: f64) -> Speck {
        let (amount, region) = ((self.amount)(element), (self.region)(element));
        let (grain, weight) = (area.sqrt(), area * amount * amount);
        Speck { position, normal, grain, amount, area, weight, region }
    }

    fn on_face(&self, domain: &Domain, mesh: &Mesh, face: usize, heap: &mut Heap) {
        let Some(welded) = domain.embedding.mesh() else { return };
        if !mesh.corners()[mesh.face(face)].first().is_some_and(|&v| mesh.is_in_first_scene(v)) {
            return;
        }
        let is_wanted = |element: u32| self.elements.get(element as usize);
        // Most faces have nothing that is wanted, so each is measured only when it has.
        let mut measured = None;
        let mut add = |element, corners: [usize; 3], weights: [f64; 3], parts: &dyn Fn() -> f64| {
            let (normal, area) = *measured.get_or_insert_with(|| {
                (mesh.area_vector(face).try_normalize(0.0), mesh.face_area(face) / parts())
            });
            let position = (0..3).map(|i| mesh.corner_position(corners[i]) * weights[i]).sum();
            heap.add(self.speck(element, position, normal, area));
        };
        if let Some(elements) = domain.embedding.elements() {
            let parts = || 3.0 * (mesh.face(face).len() - 2) as f64;
            for (corners, i) in mesh.triangles(face).flat_map(|it| [0, 1, 2].map(|i| (it, i))) {
                let element = welded.surface.element_at(elements, corners[i] as u32);
                if is_wanted(element) {
                    let weights = [0, 1, 2].map(|j| if j == i { 0.7 } else { 0.15 });
                    add(element, corners, weights, &parts);
                }
            }
        } else if let Some(layout) = &welded.layout {
            let parts = || layout.atlas.area_in_texels(mesh, &layout.map, face).max(1.0);
            layout.atlas.for_each_texel(mesh, &layout.map, face, |triangle, texel, weights| {
                if is_wanted(texel) {
                    add(texel, triangle.corners, weights, &parts);
                }
            });
        }
    }

    /// Pixels, points, and values on edges, each of which is taken to lie at its first end.
    fn without_faces(&self, domain: &Domain, heap: &mut Heap) {
        let (embedding, edges) = (&domain.embedding, domain.is_on_edges());
        let (cloud, edges) = (embedding.cloud(), edges.then(|| domain.graph().edges()));
        let areas = cloud.map(|cloud| cloud.areas());
        let (to_middle, width) = match embedding.mesh() {
            Some(_) => (Vector::zeros(), embedding.spacing().unwrap_or(heap.side)),
            None => (Vector::new(0.5, 0.5, 0.0), 1.0),
        };
        for element in self.elements.iter() {
            let v = edges.as_ref().map_or(element, |edges| edges[element as usize][0]);
            let area = areas.as_ref().map_or(width * width, |areas| areas[v as usize]);
            let normal = cloud.and_then(|cloud| cloud.normal(v));
            heap.add(self.speck(element, embedding.position(v) + to_middle, normal, area));
        }
    }
}

/// Specks in the order in which their cells were first met.
struct Heap {
    side: f64,
    specks: Vec<Speck>,
    /// By cell, region and the way they face, which keeps the two sides of a thin wall apart.
    places: FxHashMap<([i64; 3], u32, bool), usize>,
}

impl Heap {
    fn new(side: f64) -> Self {
        Self { side, specks: Vec::new(), places: FxHashMap::default() }
    }

    fn add(&mut self, new: Speck) {
        if !(new.position.sum() + new.weight).is_finite() || new.weight <= 0.0 {
            return;
        }
        let way = new.normal.is_some_and(|normal| normal[normal.iamax()] > 0.0);
        let key = (cell_of(new.position, self.side), new.region, way);
        let place = *self.places.entry(key).or_insert(self.specks.len());
        let Some(old) = self.specks.get_mut(place) else { return self.specks.push(new) };
        let stronger = if new.amount > old.amount { new } else { *old };
        *old = Speck { area: old.area + new.area, weight: old.weight + new.weight, ..stronger };
    }
}

pub(super) fn cell_of(position: Vector, side: f64) -> [i64; 3] {
    [position.x, position.y, position.z].map(|at| (at / side).floor() as i64)
}

/// A few of `specks`, drawn evenly by weight.
pub(super) fn probes(specks: &[Speck]) -> Vec<Probe> {
    let step = specks.iter().map(|it| it.weight).sum::<f64>() / PROBES as f64;
    let mut passed = 0.5;
    let draw = |&Speck { position, normal, weight, .. }: &Speck| {
        let before: f64 = passed;
        passed += weight / step;
        let weight = passed.floor() - before.floor();
        (weight > 0.0).then_some(Probe { position, normal, weight })
    };
    specks.iter().filter_map(draw).collect()
}

/// The specks of one region, taken together.
#[derive(Clone, Copy)]
pub(super) struct Region {
    pub bounds: [Vector; 2],
    pub area: f64,
    pub weight: f64,
    pub speck_count: usize,
}

impl Region {
    pub fn diameter(&self) -> f64 {
        (self.bounds[1] - self.bounds[0]).norm()
    }
}

pub(super) fn regions(specks: &[Speck]) -> FxHashMap<u32, Region> {
    let mut regions = FxHashMap::default();
    for Speck { position, area, weight, region, .. } in specks {
        let empty = Region { bounds: [*position; 2], area: 0.0, weight: 0.0, speck_count: 0 };
        let it = regions.entry(*region).or_insert(empty);
        *it = Region {
            bounds: [it.bounds[0].inf(position), it.bounds[1].sup(position)],
            area: it.area + area,
            weight: it.weight + weight,
            speck_count: it.speck_count + 1,
        };
    }
    regions
}
