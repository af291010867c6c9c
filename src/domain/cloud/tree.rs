//! A k-d tree that finds the nearest others of its own points, with ties to the lower id.
//!
//! Scanners and voxel filters put points on grids, where most distances tie, and the usual trees
//! then give any of the tied points. Here points are ordered by distance and then by id, and a node
//! knows its lowest id, so that even a heap of equal points is searched in logarithmic time.

use crate::graph::NONE;
use crate::parallel::{Tasks, grain};
use std::ops::Range;

/// The most points in a leaf. Tuned for 8 neighbours on a surface.
const LEAF: usize = grain(32, 4);

#[derive(Clone, Copy, Default)]
pub(super) struct Point {
    pub at: [f64; 3],
    pub id: u32,
}

/// A point that a search has found.
#[derive(Clone, Copy)]
pub(super) struct Found {
    /// The bits of the squared distance, which are ordered as it is.
    gap: u64,
    id: u32,
    /// Its place in [`Tree::points`].
    pub slot: u32,
}

impl Found {
    pub const NOTHING: Self = Self { gap: u64::MAX, id: NONE, slot: NONE };

    #[inline(always)]
    fn rank(&self) -> (u64, u32) {
        (self.gap, self.id)
    }
}

/// The box around some points, and their lowest id.
#[derive(Clone, Copy, Default)]
struct Node {
    low: [f64; 3],
    high: [f64; 3],
    first_id: u32,
}

impl Node {
    fn around(points: &[Point]) -> Self {
        let (mut low, mut high, mut first_id) = ([f64::MAX; 3], [f64::MIN; 3], NONE);
        for point in points {
            for (axis, x) in point.at.into_iter().enumerate() {
                low[axis] = if x < low[axis] { x } else { low[axis] };
                high[axis] = if x > high[axis] { x } else { high[axis] };
            }
            first_id = first_id.min(point.id);
        }
        Self { low, high, first_id }
    }

    /// None of its points ranks before this, seen from `at`.
    #[inline(always)]
    fn best_rank(&self, at: [f64; 3]) -> (u64, u32) {
        let clamped = |axis: usize| {
            let above = if at[axis] < self.low[axis] { self.low[axis] } else { at[axis] };
            if above > self.high[axis] { self.high[axis] } else { above }
        };
        (gap(at, [clamped(0), clamped(1), clamped(2)]), self.first_id)
    }
}

#[inline(always)]
fn gap(a: [f64; 3], b: [f64; 3]) -> u64 {
    let [x, y, z] = [a[0] - b[0], a[1] - b[1], a[2] - b[2]];
    (x * x + y * y + z * z).to_bits()
}

/// A complete binary tree. The root is node 1, and the children of `i` are `2i` and `2i + 1`.
pub(super) struct Tree {
    /// Leaf by leaf, so that near points are mostly near in memory.
    pub points: Vec<Point>,
    nodes: Vec<Node>,
    depth: u32,
}

impl Tree {
    /// The coordinates must be finite.
    pub fn new(mut points: Vec<Point>) -> Self {
        let (count, depth) =
            (points.len(), points.len().div_ceil(LEAF).next_power_of_two().ilog2());
        let mut nodes = vec![Node::default()];
        for level in 0..=depth {
            // The nodes of a level are split in a few runs, each a task.
            let (width, mut rest) = (1_usize << level, &mut points[..]);
            let run = width.div_ceil(64);
            let runs = (0..width).step_by(run).map(|first| {
                let len = start(count, level, first + run) - start(count, level, first);
                (first, rest.split_off_mut(..len).unwrap_or_default())
            });
            let split_run = |(first, points): (usize, &mut [Point])| {
                let place =
                    |half: usize| start(count, level + 1, half) - start(count, level, first);
                let split_node = |i: usize| {
                    let [from, middle, to] = [0, 1, 2].map(|half| place(2 * i + half));
                    split(&mut points[from..to], (level < depth).then_some(middle - from))
                };
                Vec::from_iter((first..first + run).map(split_node))
            };
            nodes.extend(runs.par_map(split_run).flatten());
        }
        Self { points, nodes, depth }
    }

    /// Fills `best` with the nearest others of the point in `slot`, the nearest first. There must
    /// be that many, and at least one.
    pub fn nearest(&self, slot: usize, best: &mut [Found]) {
        best.fill(Found::NOTHING);
        let leaf = ((((slot as u64 + 1) << self.depth) - 1) / self.points.len() as u64) as usize;
        let (at, slots) = (self.points[slot].at, self.slots(leaf));
        self.scan(slot + 1..slots.end, at, best);
        self.scan(slots.start..slot, at, best);
        // From the point's own leaf upwards, most of the other halves are ruled out at once.
        let mut node = leaf + (1 << self.depth);
        while node > 1 {
            if self.nodes[node ^ 1].best_rank(at) < best[best.len() - 1].rank() {
                self.search(node ^ 1, at, best);
            }
            node /= 2;
        }
    }

    fn slots(&self, leaf: usize) -> Range<usize> {
        start(self.points.len(), self.depth, leaf)..start(self.points.len(), self.depth, leaf + 1)
    }

    fn search(&self, node: usize, at: [f64; 3], best: &mut [Found]) {
        if let Some(leaf) = node.checked_sub(1 << self.depth) {
            return self.scan(self.slots(leaf), at, best);
        }
        let ranked = |child: usize| (self.nodes[child].best_rank(at), child);
        let (left, right) = (ranked(2 * node), ranked(2 * node + 1));
        for (rank, child) in if left.0 < right.0 { [left, right] } else { [right, left] } {
            if rank < best[best.len() - 1].rank() {
                self.search(child, at, best);
            }
        }
    }

    #[inline(always)]
    fn scan(&self, slots: Range<usize>, at: [f64; 3], best: &mut [Found]) {
        let last = best.len() - 1;
        for (slot, point) in slots.clone().zip(&self.points[slots]) {
            let found = Found { gap: gap(at, point.at), id: point.id, slot: slot as u32 };
            if found.rank() < best[last].rank() {
                let mut place = last;
                while place > 0 && found.rank() < best[place - 1].rank() {
                    best[place] = best[place - 1];
                    place -= 1;
                }
                best[place] = found;
            }
        }
    }
}

/// Where the `i`th node of a `level` starts among `count` points.
fn start(count: usize, level: u32, i: usize) -> usize {
    ((count as u64 * i as u64) >> level) as usize
}

/// The node of `points`. Those before `middle` become the lower ones along its longest side.
fn split(points: &mut [Point], middle: Option<usize>) -> Node {
    let node = Node::around(points);
    if let Some(middle) = middle {
        let side = |axis: usize| node.high[axis] - node.low[axis];
        match (0..3).max_by(|&a, &b| side(a).total_cmp(&side(b))).filter(|&it| side(it) > 0.0) {
            Some(axis) => {
                points.select_nth_unstable_by(middle, |a, b| a.at[axis].total_cmp(&b.at[axis]))
            }
            None => points.select_nth_unstable_by_key(middle, |point| point.id),
        };
    }
    node
}
