//! Which clusters a radius brings together, and how each pair of them is measured.

use super::Places;
use super::clusters::TASK;
use crate::graph::{Bits, Groups, VertexSet};
use crate::parallel::{Tasks, blocks, concat};

/// The area over which flatness is judged, in squares of the radius.
const AROUND_BALL: f32 = 8.0;

pub(crate) struct Reach {
    pub(super) radius: f64,
    /// The radius for straight lines, with room for the rounding of their ends.
    pub(super) chord: f32,
    /// A little more, for tests that must not miss anything.
    pub(super) generous: f32,
    /// For each cluster, those that may lie within the radius, starting with itself.
    pub(super) near: Groups,
    /// The clusters around which the surface is nearly flat, and has no border.
    pub(super) gentle: Bits,
    /// For each cluster, the gentle ones that have it near, unless it is gentle and has them near too.
    seen_from: Groups,
}

impl Reach {
    /// Unless it `may_go_straight`, all is measured over links.
    pub fn new(places: &Places, radius: f64, may_go_straight: bool) -> Self {
        let count = places.each.len();
        let chord = radius as f32 + places.blur;
        let generous = 1.0001 * chord + 4.0 * places.blur;
        let near = Groups::build(count, |cluster, found| {
            let (first, own) = (found.len(), &places.each[cluster as usize].bounds);
            let mut seen = rustc_hash::FxHashSet::with_capacity_and_hasher(100, Default::default());
            seen.insert(cluster);
            found.push(cluster);
            let mut done = first;
            while let Some(&from) = found.get(done) {
                let is_near =
                    |other: &u32| own.is_near(&places.each[*other as usize].with_edges, generous);
                found.extend(
                    places
                        .touching
                        .get(from)
                        .iter()
                        .copied()
                        .filter(|&it| seen.insert(it))
                        .filter(is_near),
                );
                done += 1;
            }
        });
        // A radius that floats of 32 bits hardly tell from nothing is left to the links.
        let is_measurable = may_go_straight && f64::from(places.blur) < 0.005 * radius;
        let are_flat = |a: usize, b: u32, share: f32| {
            let both = places.each[a].facing.union(places.each[b as usize].facing);
            both.is_flat(share, AROUND_BALL * chord * chord)
        };
        // Any crease runs near the middle of a cluster, or of two that touch.
        let is_even = Bits::from_fn(count, |cluster| {
            let mut others =
                places.touching.get(cluster as u32).iter().copied().chain([cluster as u32]);
            others.all(|other| are_flat(cluster, other, places.most_error))
        });
        // Two ends alone make a smooth bend look three times as bad as it is.
        let gentle = Bits::from_fn(count, |cluster| {
            let suits = |&other: &u32| {
                is_even.get(other as usize) && are_flat(cluster, other, 2.0 * places.most_error)
            };
            is_measurable && near.get(cluster as u32).iter().all(suits)
        });
        let unrequited = concat(blocks(count, 8 * TASK).par_map(|task| {
            let mut pairs = Vec::new();
            for from in task.filter(|&it| gentle.get(it)).map(|it| it as u32) {
                let is_mutual = |to: u32| gentle.get(to as usize) && near.get(to).contains(&from);
                pairs.extend(
                    near.get(from).iter().filter(|&&to| !is_mutual(to)).map(|&to| (to, from)),
                );
            }
            pairs
        }));
        let seen_from = Groups::collect(count, unrequited.len(), |i| unrequited[i]);
        Self { radius, chord, generous, near, gentle, seen_from }
    }

    /// Lists the clusters from which `cluster` is measured in a straight line: those with which it makes
    /// a pair that has a gentle one in it.
    #[inline(always)]
    pub(super) fn in_sight(&self, cluster: usize, found: &mut Vec<u32>) {
        found.clear();
        if self.gentle.get(cluster) {
            found.extend(self.near.get(cluster as u32));
        }
        found.extend(self.seen_from.get(cluster as u32));
    }

    /// The vertices whose links are followed; `None` if there are none.
    pub fn linked(&self, places: &Places) -> Option<VertexSet> {
        let mut passed = Bits::new(self.gentle.len());
        for rough in (0..self.gentle.len()).filter(|&it| !self.gentle.get(it)) {
            self.near.get(rough as u32).iter().for_each(|&it| passed.set(it as usize));
        }
        let members = passed.iter().flat_map(|it| places.clusters.members[it as usize].own());
        passed.any().then(|| VertexSet::from_ids(places.clusters.slots.len(), members.copied()))
    }
}
