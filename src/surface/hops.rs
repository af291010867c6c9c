//! Lengths on pixels and texels: straight links to all that lies a few hops away.
//!
//! Hops follow the grid's own edges, so links cross seams as the surface does and never leave a
//! chart or a mask. Nothing is stored: far from any border the links are a fixed set of offsets.

use super::{TexelPlaces, Vector};
use crate::distance::{DeltaStepping, Rounding, Stencil, Weighted};
use crate::graph::{Graph, Grid, Lane, VertexSet};
use crate::morphology::Morphology;

/// Beyond this many chords, a search is quicker than a stencil.
const MOST_CHORDS: usize = 2048;

pub(crate) struct Hops<'a> {
    grid: &'a Grid,
    /// `None` for an image, whose pixels are one unit apart.
    places: Option<&'a TexelPlaces>,
    most: u32,
    rounding: Rounding,
    /// The vertices whose links are `offsets`: a difference of ids, the hops, and a pixel length.
    interior: VertexSet,
    offsets: Vec<(i32, u32, f64)>,
}

impl<'a> Hops<'a> {
    /// Links each vertex to those at most `most` hops away.
    pub fn new(grid: &'a Grid, places: Option<&'a TexelPlaces>, most: u32) -> Self {
        let on_all_lanes = VertexSet(grid.lanes().interior(grid.vertex_count()));
        let interior = Morphology::new(grid).erode(on_all_lanes, most - 1);
        let rounding =
            Rounding::up_to(4.0 * f64::from(most) * places.map_or(1.0, TexelPlaces::largest));
        let mut hops = Self { grid, places, most, rounding, interior, offsets: Vec::new() };
        let (mut offsets, first) = (Vec::new(), hops.interior.iter().next());
        first.inspect(|&v| {
            hops.search(v, |w, count, length| {
                offsets.push((w.wrapping_sub(v) as i32, count, length))
            })
        });
        hops.offsets = offsets;
        hops
    }

    /// Visits what is near `v`, with its hops and its length.
    fn search(&self, v: u32, mut visit: impl FnMut(u32, u32, f64)) {
        let (mut before, mut ring) = (Vec::new(), vec![v]);
        for count in 1..=self.most {
            let mut next = Vec::with_capacity(4 * ring.len());
            ring.iter().for_each(|&inner| self.grid.for_each_neighbor(inner, |w| next.push(w)));
            next.sort_unstable();
            next.dedup();
            next.retain(|w| ring.binary_search(w).is_err() && before.binary_search(w).is_err());
            for &w in &next {
                self.length(v, w, count).inspect(|&length| visit(w, count, length));
            }
            before = std::mem::replace(&mut ring, next);
        }
    }

    /// `None` for a link that only repeats a shorter one.
    fn length(&self, v: u32, w: u32, hops: u32) -> Option<f64> {
        if let Some(places) = self.places {
            let (low, high) = (v.min(w) as usize, v.max(w) as usize);
            let is_straight = |Lane { stride, links }: &Lane| {
                high - low == hops as usize * stride
                    && (low..high).step_by(*stride).all(|at| links.get(at))
            };
            let repeats = hops > 1 && self.grid.lanes().lanes.iter().any(is_straight);
            let length = || places.distances(v, [w; 4], [hops; 4])[0];
            return (!repeats).then(|| self.rounding.round(length().into()));
        }
        let gaps = [0, 1, 2]
            .map(|axis| self.grid.coordinates(v)[axis].abs_diff(self.grid.coordinates(w)[axis]));
        let repeats = [2, 3].into_iter().any(|factor| gaps.iter().all(|gap| gap % factor == 0));
        (!repeats).then(|| self.rounding.round(Vector::from(gaps.map(f64::from)).norm()))
    }
}

impl Weighted for Hops<'_> {
    fn vertex_count(&self) -> usize {
        self.grid.vertex_count()
    }

    #[inline(always)]
    fn for_each_arc(&self, v: u32, mut visit: impl FnMut(u32, f64)) {
        if !self.interior.contains(v) {
            return self.search(v, |w, _, length| visit(w, length));
        }
        let Some(places) = self.places else {
            for &(offset, _, length) in &self.offsets {
                visit(v.wrapping_add_signed(offset), length);
            }
            return;
        };
        // Turned by right angles, each link is one of four.
        for four in self.offsets.as_chunks::<4>().0 {
            let ends = four.map(|(offset, ..)| v.wrapping_add_signed(offset));
            let lengths = places.distances(v, ends, four.map(|(_, hops, _)| hops));
            for (w, length) in ends.into_iter().zip(lengths) {
                visit(w, self.rounding.round(length.into()));
            }
        }
    }

    fn stencil(&self, radius: f64) -> Option<Stencil> {
        let shape = self.grid.shape();
        let size = shape.map(|pixels| pixels.min((radius as usize).saturating_add(1)));
        let is_whole_image = self.places.is_none() && self.grid.domain().is_none();
        if !is_whole_image || size.contains(&0) || 2 * size[1] * (2 * size[2] - 1) > MOST_CHORDS {
            return None;
        }
        // The ball is symmetric, so a search from the corner of a small image finds all of it.
        let corner = self.grid.cropped(size);
        let links = Hops::new(&corner, None, self.most);
        let found = DeltaStepping::new().limit(radius).run(&links, &[0]).ok()?;
        let mut chords = Vec::new();
        for (row, distances) in found.distances().chunks(size[0]).enumerate() {
            let [y, z] = [row % size[1], row / size[1]].map(|at| at as isize);
            if let Some(reach) = distances.iter().rposition(|distance| distance.is_finite()) {
                chords.extend([[y, z], [-y, z], [y, -z], [-y, -z]].map(|offset| (reach, offset)));
            }
        }
        chords.sort_unstable_by(|a, b| b.cmp(a));
        chords.dedup();
        Some(Stencil { shape, chords })
    }

    fn rim(&self, set: &VertexSet) -> VertexSet {
        Morphology::new(self.grid).dilate(set.clone().complement(), self.most).intersection(set)
    }
}
