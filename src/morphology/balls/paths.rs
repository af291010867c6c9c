//! Shortest paths from all the vertices of a cluster at once, one to a vector lane.

use super::clusters::{Aligned, LANES, Lanes};
use crate::distance::Weighted;
use crate::graph::word_where;
use crate::parallel::vectorised;
use rustc_hash::FxHashMap;
use std::ops::Range;

/// Lengths are whole numbers, rounded down, so that their sums do not depend on the direction.
/// The radius is one less than this, at which sums saturate.
const BEYOND: u16 = u16::MAX;

/// The search from a whole cluster has so many buckets.
const BUCKETS: usize = 32;

/// A vertex, and a bit for each lane whose ball holds it.
pub(super) type Reached = (u32, [u8; LANES / 8]);

/// Searches from one cluster after another. Those that lie together share the arcs that were found.
pub(super) struct Paths<'g, W> {
    graph: &'g W,
    scale: f64,
    numbers: FxHashMap<u32, u32>,
    nodes: Vec<Node>,
    /// The node that each leads to, and its length.
    arcs: Vec<(u32, u16)>,
    /// For each node, the way from each lane's vertex.
    lengths: Vec<Aligned<Lanes<u16>>>,
    /// The nodes within the radius of some lane, the nearest first.
    order: Vec<u32>,
    /// Nodes with their ways, by length.
    buckets: [Vec<(u32, u16)>; BUCKETS],
}

struct Node {
    vertex: u32,
    arcs: Option<Range<u32>>,
    /// The way from the nearest lane's vertex.
    nearest: u16,
    /// Whether it is in the order, and a neighbour has changed since it was looked at.
    is_stale: bool,
}

impl<'g, W: Weighted> Paths<'g, W> {
    pub fn new(graph: &'g W, radius: f64) -> Self {
        let (numbers, nodes, arcs, lengths, order, buckets) = Default::default();
        Self {
            graph,
            scale: f64::from(BEYOND - 1) / radius,
            numbers,
            nodes,
            arcs,
            lengths,
            order,
            buckets,
        }
    }

    /// It without the arcs that were found, for clusters that lie elsewhere.
    pub fn cleared(mut self) -> Self {
        self.numbers.clear();
        self.nodes.clear();
        self.arcs.clear();
        self.lengths.clear();
        self
    }

    /// What lies within the radius of any of `sources`.
    pub fn search(&mut self, sources: &Lanes<u32>) -> Vec<Reached> {
        let sources = sources.map(|v| self.number(v));
        self.find_order(&sources);
        (0..LANES).for_each(|lane| self.lengths[sources[lane] as usize].0[lane] = 0);
        let Self { nodes, arcs, lengths, order, .. } = self;
        vectorised!({
            // Paths run outwards, but for those among the sources and around corners.
            let among_sources = order.partition_point(|&node| nodes[node as usize].nearest == 0);
            for part in [&order[..among_sources], &order[..]] {
                let mut is_unsettled = true;
                for sweep in 0.. {
                    if !std::mem::take(&mut is_unsettled) {
                        break;
                    }
                    // Sweeps in both directions settle any winding path in a few.
                    let is_backwards = sweep % 2 == 1 && (sweep > 1 || part.len() == among_sources);
                    for i in 0..part.len() {
                        let node = part[if is_backwards { part.len() - 1 - i } else { i }];
                        is_unsettled |= relax(node as usize, nodes, arcs, lengths);
                    }
                }
            }
            let mut reached = Vec::with_capacity(order.len());
            for node in order.drain(..).map(|it| it as usize) {
                let lengths = std::mem::replace(&mut lengths[node].0, [BEYOND; LANES]);
                let lanes = word_where(|lane| lengths[lane] < BEYOND);
                reached.push((nodes[node].vertex, lanes.to_le_bytes()));
                nodes[node].nearest = BEYOND;
            }
            reached
        })
    }

    fn number(&mut self, vertex: u32) -> u32 {
        *self.numbers.entry(vertex).or_insert_with(|| {
            self.nodes.push(Node { vertex, arcs: None, nearest: BEYOND, is_stale: false });
            self.lengths.push(Aligned([BEYOND; LANES]));
            self.nodes.len() as u32 - 1
        })
    }

    fn arcs_from(&mut self, node: usize) -> Range<u32> {
        if self.nodes[node].arcs.is_none() {
            let (first, graph) = (self.arcs.len() as u32, self.graph);
            graph.for_each_arc(self.nodes[node].vertex, |w, length| {
                let length = length * self.scale;
                if length < BEYOND.into() {
                    let to = self.number(w);
                    self.arcs.push((to, length as u16));
                }
            });
            self.nodes[node].arcs = Some(first..self.arcs.len() as u32);
        }
        self.nodes[node].arcs.clone().unwrap_or_default()
    }

    /// A search from all of `sources` together.
    fn find_order(&mut self, sources: &Lanes<u32>) {
        let mut buckets = std::mem::take(&mut self.buckets);
        for &source in sources {
            let nearest = std::mem::replace(&mut self.nodes[source as usize].nearest, 0);
            buckets[0].extend((nearest > 0).then_some((source, 0)));
        }
        for bucket in 0..BUCKETS {
            let mut done = 0;
            while let Some(&(node, way)) = buckets[bucket].get(done) {
                done += 1;
                if self.nodes[node as usize].nearest < way {
                    continue;
                }
                if !std::mem::replace(&mut self.nodes[node as usize].is_stale, true) {
                    self.order.push(node);
                }
                let Range { start, end } = self.arcs_from(node as usize);
                let nodes = &mut self.nodes[..];
                for &(to, length) in &self.arcs[start as usize..end as usize] {
                    let (way, nearest) =
                        (way.saturating_add(length), &mut nodes[to as usize].nearest);
                    if way < *nearest {
                        *nearest = way;
                        buckets[(usize::from(way) * BUCKETS) >> u16::BITS].push((to, way));
                    }
                }
            }
            buckets[bucket].clear();
        }
        self.buckets = buckets;
    }
}

/// Shortens the ways to a stale `node` through its neighbours. Gives whether any has changed.
#[inline(always)]
fn relax(
    node: usize,
    nodes: &mut [Node],
    arcs: &[(u32, u16)],
    lengths: &mut [Aligned<Lanes<u16>>],
) -> bool {
    if !std::mem::take(&mut nodes[node].is_stale) {
        return false;
    }
    let Range { start, end } = nodes[node].arcs.clone().unwrap_or_default();
    let (arcs, old) = (&arcs[start as usize..end as usize], lengths[node].0);
    let mut best = old;
    for &(from, length) in arcs {
        let ways = &lengths[from as usize].0;
        for lane in 0..LANES {
            best[lane] = best[lane].min(ways[lane].saturating_add(length));
        }
    }
    let mut difference = 0;
    for lane in 0..LANES {
        difference |= best[lane] ^ old[lane];
    }
    let has_changed = difference != 0;
    if has_changed {
        lengths[node].0 = best;
        for &(to, _) in arcs {
            let neighbor = &mut nodes[to as usize];
            neighbor.is_stale = neighbor.nearest < BEYOND;
        }
    }
    has_changed
}
