//! Lengths on pixels and texels: straight links to all that lies a few hops away.
//!
//! Hops follow the grid's own edges, so links cross seams as the surface does and never leave a
//! chart or a mask. Nothing is stored: far from any border the links are a fixed set of offsets.

use super::{TexelPlaces, Vector};
use crate::distance::{DeltaStepping, Gaps, Rounding, Stencil, Weighted, WeightedGraph};
use crate::graph::{Graph, Grid, Lane, VertexSet};
use crate::morphology::{Morphology, RoundMorphology};

/// Beyond this many chords, a search is quicker than a stencil.
const MOST_CHORDS: usize = 2048;

/// The links of so many pixels around gaps are stored, or of a sixteenth of the image. Each pixel's
/// take 300 bytes.
const MOST_AROUND_GAPS: usize = 1 << 20;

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

    /// What lies around the `absent` pixels of an image; `None` if that is too much to store.
    fn gaps(&self, absent: VertexSet, radius: f64) -> Option<Gaps> {
        let (whole, count) = (self.grid.cropped(self.grid.shape()), self.grid.vertex_count());
        let links = Hops::new(&whole, None, self.most);
        let grown = |set: &VertexSet, by: f64| {
            RoundMorphology::new(&links)
                .dilate(set.clone(), by)
                .map(|it| it.difference(&absent))
                .ok()
        };
        // The hops of a link stray from its straight line.
        let near = grown(&absent, radius + f64::from(self.most))?;
        let around =
            grown(&near, radius).filter(|it| it.count() <= MOST_AROUND_GAPS.max(count / 16))?;
        let (ranks, list) = (around.0.ranks(), around.0.to_list());
        let links = WeightedGraph::from_fn(list.len(), &|i, arcs| {
            self.for_each_arc(list[i as usize], |w, length| {
                arcs.extend(
                    around.contains(w).then(|| (around.0.rank(&ranks, w as usize), length)),
                );
            });
        });
        let is_near = VertexSet::from_values(&list, |v| near.contains(v));
        Some(Gaps { absent, around: list, is_near, links: links.ok()? })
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
        if self.places.is_some()
            || size.contains(&0)
            || 2 * size[1] * (2 * size[2] - 1) > MOST_CHORDS
        {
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
        let absent = self.grid.domain().map(|it| it.clone().complement()).filter(|it| it.0.any());
        let gaps = match absent {
            Some(absent) => Some(self.gaps(absent, radius)?),
            None => None,
        };
        Some(Stencil { shape, chords, gaps })
    }

    fn rim(&self, set: &VertexSet) -> VertexSet {
        Morphology::new(self.grid).dilate(set.clone().complement(), self.most).intersection(set)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::graph::Adjacency;
    use crate::testing::{on_every_path, random_values};

    #[test]
    fn a_stencil_with_gaps_gives_what_the_links_give() {
        for seed in 0..4 {
            let rng = &mut fastrand::Rng::with_seed(seed);
            let wall = rng.u32(3..12);
            let is_present = |v: u32| v != 400 && (v % 40 != wall || v / 40 > 6);
            let grid = Grid::image(40, 14, Adjacency::Four).unwrap();
            let grid = grid.restrict(&VertexSet::from_fn(560, is_present));
            let (hops, radius) = (Hops::new(&grid, None, 4), 1.0 + 4.0 * rng.f64());
            let gaps = hops.stencil(radius).unwrap().gaps.unwrap();
            assert!(gaps.around.len() < 550);
            let arcs = |v: u32, arcs: &mut Vec<_>| hops.for_each_arc(v, |w, it| arcs.push((w, it)));
            let (links, values) =
                (WeightedGraph::from_fn(560, &arcs).unwrap(), random_values(560, rng));
            let closed = RoundMorphology::new(&links).close(values.clone(), radius).unwrap();
            on_every_path(|| {
                assert_eq!(
                    RoundMorphology::new(&hops).close(values.clone(), radius).unwrap(),
                    closed
                );
            });
        }
    }
}
