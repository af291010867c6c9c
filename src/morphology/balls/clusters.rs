//! Cuts a graph into small connected sets of vertices that lie together.

use crate::graph::{Bits, Graph, Grid, ones, whole_domain};
use crate::parallel::{Tasks, blocks, concat, grain, shared_u32};
use std::sync::atomic::Ordering::Relaxed;

/// The most vertices in a cluster.
pub(super) const LANES: usize = 64;

/// One value for each vertex of a cluster. Lanes that are left over repeat the first.
pub(super) type Lanes<T> = [T; LANES];

/// Starts on a cache line, so that no vector load touches two.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub(super) struct Aligned<T>(pub T);

/// Clusters to a task. Consecutive clusters lie together.
pub(super) const TASK: usize = grain(64, 2);

/// The side of a square of `LANES` texels.
const CELL: usize = 8;

pub(crate) struct Clusters {
    pub(super) members: Vec<Members>,
    /// For each vertex of the domain, its cluster times `LANES`, plus its lane.
    pub(super) slots: Vec<u32>,
}

#[derive(Clone, Copy)]
pub(super) struct Members {
    pub vertices: Lanes<u32>,
    pub count: u8,
}

impl Default for Members {
    fn default() -> Self {
        Self { vertices: [0; LANES], count: 0 }
    }
}

impl Members {
    fn of(vertices: impl Iterator<Item = u32>) -> Self {
        let mut members = Self::default();
        for (lane, v) in members.vertices.iter_mut().zip(vertices) {
            (*lane, members.count) = (v, members.count + 1);
        }
        let first = members.vertices[0];
        members.vertices[members.count.into()..].fill(first);
        members
    }

    pub fn own(&self) -> &[u32] {
        &self.vertices[..self.count.into()]
    }
}

impl Clusters {
    /// The connected parts of each square of 8 by 8 texels. `None` if they are too many to number.
    pub fn of_texels(grid: &Grid) -> Option<Self> {
        let ([width, height, _], covered) = (grid.shape(), whole_domain(grid).0);
        let [right, down] = [0, 1].map(|axis| &grid.lanes().lanes[axis].links);
        let of_cell = |left: usize, top: usize, found: &mut Vec<Members>| {
            let in_row = 0xff >> (left + CELL).saturating_sub(width);
            let square = |bits: &Bits| {
                let row = |y: usize| bits.word_at((y * width + left) as isize) & in_row;
                (top..height.min(top + CELL)).rev().fold(0, |square, y| square << CELL | row(y))
            };
            let mut rest = square(&covered);
            if rest == 0 {
                return;
            }
            let (right, down) = (square(right) & 0x7f7f_7f7f_7f7f_7f7f, square(down));
            let grown = |it: u64| {
                it | (it & right) << 1
                    | (it >> 1 & right)
                    | (it & down) << CELL
                    | (it >> CELL & down)
            };
            while rest != 0 {
                let mut part = 1 << rest.trailing_zeros();
                while grown(part) & rest != part {
                    part = grown(part) & rest;
                }
                rest &= !part;
                let texel = |bit: usize| (top + bit / CELL) * width + left + bit % CELL;
                found.push(Members::of(ones(0, part).map(|bit| texel(bit as usize) as u32)));
            }
        };
        let members = concat(blocks(height, CELL * CELL).par_map(|rows| {
            let mut found = Vec::new();
            for left in (0..width).step_by(CELL) {
                rows.clone().step_by(CELL).for_each(|top| of_cell(left, top, &mut found));
            }
            found
        }));
        Self::new(members, grid.vertex_count())
    }

    /// The connected parts of the leaves of a k-d tree. `None` if they are too many to number.
    pub fn of_points(
        graph: &impl Graph,
        position: &(dyn Fn(u32) -> [f32; 3] + Sync),
    ) -> Option<Self> {
        let vertices = whole_domain(graph).0.to_list();
        let mut points =
            crate::parallel::tabulate(vertices.len(), |i| (position(vertices[i]), vertices[i]));
        sort_into_leaves(&mut points);
        let leaves = points.chunks(LANES).map(|leaf| Members::of(leaf.iter().map(|point| point.1)));
        let leaves = Self::new(leaves.collect(), graph.vertex_count())?;
        let parts = leaves.members.chunks(TASK).par_map(|task| {
            let mut found = Vec::new();
            task.iter().for_each(|leaf| leaves.split(leaf, graph, &mut found));
            found
        });
        Self::new(concat(parts), graph.vertex_count())
    }

    fn new(members: Vec<Members>, vertex_count: usize) -> Option<Self> {
        u32::try_from(members.len() * LANES).ok()?;
        let mut slots = vec![0; vertex_count];
        let shared = shared_u32(&mut slots);
        blocks(members.len(), 8 * TASK).par_each(|task| {
            for cluster in task {
                for (slot, &v) in ((cluster * LANES) as u32..).zip(members[cluster].own()) {
                    shared[v as usize].store(slot, Relaxed);
                }
            }
        });
        Some(Self { members, slots })
    }

    /// Adds the connected parts of `leaf`, which is one of its own.
    fn split(&self, leaf: &Members, graph: &impl Graph, found: &mut Vec<Members>) {
        let own = self.cluster_of(leaf.vertices[0]);
        let mut rest = u64::MAX >> (LANES - usize::from(leaf.count));
        while rest != 0 {
            let (mut part, mut done) = (1u64 << rest.trailing_zeros(), 0);
            while part != done && part != rest {
                let lane = (part & !done).trailing_zeros();
                done |= 1 << lane;
                graph.for_each_neighbor(leaf.vertices[lane as usize], |w| {
                    let slot = self.slots[w as usize] as usize;
                    part |= u64::from(slot / LANES == own) << (slot % LANES);
                });
            }
            rest &= !part;
            found.push(Members::of(ones(0, part).map(|lane| leaf.vertices[lane as usize])));
        }
    }

    #[inline]
    pub(super) fn cluster_of(&self, v: u32) -> usize {
        self.slots[v as usize] as usize / LANES
    }

    /// Whether so few vertices share a cluster that the lanes are mostly wasted.
    pub fn are_scattered(&self) -> bool {
        let used: usize = self.members.iter().map(|it| usize::from(it.count)).sum();
        self.members.len() > 1024 && 8 * used < LANES * self.members.len()
    }
}

/// Halves `points` across their longest side, until each run of `LANES` is a leaf.
fn sort_into_leaves(points: &mut [([f32; 3], u32)]) {
    if points.len() <= LANES {
        return;
    }
    // A few points show which side is the longest.
    let (mut low, mut high) = ([f32::INFINITY; 3], [f32::NEG_INFINITY; 3]);
    for (at, _) in points.iter().step_by((points.len() / 64) | 1) {
        (0..3).for_each(|i| (low[i], high[i]) = (low[i].min(at[i]), high[i].max(at[i])));
    }
    let side = |axis: &usize| high[*axis] - low[*axis];
    let axis = (0..3).max_by(|a, b| side(a).total_cmp(&side(b))).unwrap_or(0);
    let middle = points.len().div_ceil(LANES) / 2 * LANES;
    points.select_nth_unstable_by(middle, |a, b| a.0[axis].total_cmp(&b.0[axis]));
    let (before, after) = points.split_at_mut(middle);
    if middle < TASK * LANES {
        [before, after].into_iter().for_each(sort_into_leaves);
    } else {
        rayon::join(|| sort_into_leaves(before), || sort_into_leaves(after));
    }
}
