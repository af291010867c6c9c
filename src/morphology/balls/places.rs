//! Where each cluster lies, which way it faces, and which others it touches.

use super::Facing;
use super::clusters::{Clusters, LANES, Lanes, TASK};
use crate::graph::{Graph, Groups};
use crate::parallel::{Tasks, blocks, concat, vectorised};
use wide::f32x8;

#[inline(always)]
pub(super) fn squared([x, y, z]: [f32; 3]) -> f32 {
    x * x + y * y + z * z
}

/// A box and a sphere, each of which holds some points.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Bounds {
    pub centre: [f32; 3],
    pub half_sides: [f32; 3],
    pub radius: f32,
}

impl Bounds {
    /// The number of points must be a multiple of 8.
    #[inline(always)]
    fn of(points: [&[f32]; 3]) -> Self {
        let range = |all: &[f32]| {
            let (mut low, mut high) = (f32x8::splat(all[0]), f32x8::splat(all[0]));
            for &eight in all.as_chunks::<8>().0 {
                (low, high) = (low.fast_min(eight.into()), high.fast_max(eight.into()));
            }
            let (low, high) = (low.to_array().into_iter(), high.to_array().into_iter());
            (low.fold(all[0], f32::min), high.fold(all[0], f32::max))
        };
        let ranges = points.map(range);
        let centre = ranges.map(|(low, high)| (low + high) / 2.0);
        let [x, y, z] = points;
        // Sizes compare as their bits do, and integers vectorise.
        let mut farthest = 0;
        for ((x, y), z) in x.iter().zip(y).zip(z) {
            farthest =
                farthest.max(squared([x - centre[0], y - centre[1], z - centre[2]]).to_bits());
        }
        let radius = f32::from_bits(farthest).sqrt();
        Self { centre, half_sides: ranges.map(|(low, high)| (high - low) / 2.0), radius }
    }

    /// Whether a point of it may lie within `reach` of one of `other`.
    #[inline(always)]
    pub fn is_near(&self, other: &Self, reach: f32) -> bool {
        let (mut apart, mut gaps) = ([0.0; 3], [0.0; 3]);
        for i in 0..3 {
            apart[i] = self.centre[i] - other.centre[i];
            let gap = apart[i].abs() - self.half_sides[i] - other.half_sides[i];
            gaps[i] = if gap > 0.0 { gap } else { 0.0 };
        }
        (squared(gaps) <= reach * reach)
            & (squared(apart) <= (reach + self.radius + other.radius).powi(2))
    }

    /// At least the distance from any point of it to any of `other`.
    #[inline(always)]
    pub fn farthest(&self, other: &Self) -> f32 {
        squared([0, 1, 2].map(|i| self.centre[i] - other.centre[i])).sqrt()
            + self.radius
            + other.radius
    }
}

/// What is known of one cluster.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Place {
    pub bounds: Bounds,
    /// With the far ends of its edges, which a path may cross on its way to another cluster.
    pub with_edges: Bounds,
    pub facing: Facing,
}

/// The clusters of a graph in space.
pub(crate) struct Places {
    pub(super) clusters: Clusters,
    /// Each cluster's x, y and z.
    pub(super) positions: Vec<Lanes<f32>>,
    pub(super) each: Vec<Place>,
    pub(super) touching: Groups,
    /// How far a position may be off, as a float of 32 bits.
    pub(super) blur: f32,
    /// The share by which a straight line may fall short of the way along the surface.
    pub(super) most_error: f32,
}

impl Places {
    /// `describe` gives a vertex's position and facing. `None` if some position is not finite.
    pub fn new(
        graph: &impl Graph,
        clusters: Clusters,
        describe: impl Fn(u32) -> ([f32; 3], Facing) + Sync,
        most_error: f32,
    ) -> Option<Self> {
        let count = clusters.members.len();
        let mut positions = vec![[0.0; LANES]; 3 * count];
        let mut each = vec![Place::default(); count];
        let tasks = clusters.members.chunks(TASK).zip(positions.chunks_mut(3 * TASK));
        tasks.zip(each.chunks_mut(TASK)).par_each(|((members, positions), each)| {
            for ((members, axes), place) in
                members.iter().zip(positions.as_chunks_mut::<3>().0).zip(each)
            {
                for (lane, &v) in members.vertices.iter().enumerate() {
                    let (at, facing) = describe(v);
                    (0..3).for_each(|axis| axes[axis][lane] = at[axis]);
                    if lane < members.count.into() {
                        place.facing = place.facing.union(facing);
                    }
                }
                place.bounds = vectorised!({ Bounds::of([&axes[0], &axes[1], &axes[2]]) });
            }
        });
        each.iter().all(|it| it.bounds.radius.is_finite()).then_some(())?;

        let interior = graph.lanes().interior(graph.vertex_count());
        let is_square = |vertices: &Lanes<u32>| {
            graph.lanes().lanes.len() == 2 && vertices[LANES - 1] != vertices[0]
        };
        let tasks = blocks(count, TASK).zip(each.chunks_mut(TASK)).par_map(|(task, each)| {
            let (mut pairs, mut points) = (Vec::new(), [(); 3].map(|()| Vec::new()));
            for (cluster, place) in task.zip(each) {
                let (first, members) = (pairs.len(), &clusters.members[cluster]);
                (0..3).for_each(|axis| {
                    positions[3 * cluster + axis][..].clone_into(&mut points[axis])
                });
                // The inner texels of a full square have all their neighbours in it.
                let inner =
                    if is_square(&members.vertices) { 0x007e_7e7e_7e7e_7e00_u64 } else { 0 };
                for (lane, &v) in members.own().iter().enumerate() {
                    if inner >> lane & 1 == 1 && interior.get(v as usize) {
                        continue;
                    }
                    graph.for_each_neighbor(
                        v,
                        #[inline(always)]
                        |w| {
                            let slot = clusters.slots[w as usize] as usize;
                            let pair = (cluster as u32, (slot / LANES) as u32);
                            if pair.0 != pair.1 {
                                let at = |axis: usize| {
                                    positions[3 * (slot / LANES) + axis][slot % LANES]
                                };
                                (0..3).for_each(|axis| points[axis].push(at(axis)));
                                if !pairs[first..].iter().rev().any(|&known| known == pair) {
                                    pairs.push(pair);
                                }
                            }
                        },
                    );
                }
                points.iter_mut().for_each(|it| it.resize(it.len().next_multiple_of(8), it[0]));
                place.with_edges =
                    vectorised!({ Bounds::of([&points[0], &points[1], &points[2]]) });
            }
            pairs
        });
        let pairs = concat(tasks);
        let touching = Groups::collect(count, pairs.len(), |i| pairs[i]);
        let extent = |it: &Place| squared(it.bounds.centre).sqrt() + it.bounds.radius;
        let blur = f32::EPSILON * each.iter().map(extent).fold(0.0, f32::max);
        Some(Self { clusters, positions, each, touching, blur, most_error })
    }

    /// It as a part of something that reaches `extent` from the origin, and is rounded as that is.
    pub fn within(self, extent: f32) -> Self {
        Self { blur: f32::EPSILON * extent, ..self }
    }

    #[inline(always)]
    pub(super) fn axes(&self, cluster: usize) -> &[Lanes<f32>; 3] {
        &self.positions.as_chunks().0[cluster]
    }
}
