//! The minimum spanning forest, found block by block in parallel.
//!
//! Kruskal's algorithm runs on each block of vertices, which fits the cache. The one trick: when it
//! takes an edge of a region that no edge leaves the block from, that is the region's lightest way
//! out, and is in the forest whatever lies beyond. Only the few other edges stay open, and they
//! meet the edges between blocks in a second run.

use super::kruskal::{Sets, by_weight};
use crate::error::{Result, bail};
use crate::graph::{Bits, check_count};
use crate::parallel::{Tasks, concat, grain, tabulate};
use std::ops::Range;

/// Vertices per block: a few dozen rows of a large image.
const FOREST_BLOCK: usize = grain(1 << 17, 16);

/// An edge by its index, with two vertices that it has been found to connect.
#[derive(Clone, Copy, Default)]
pub(super) struct Link {
    pub edge: u32,
    pub ends: [u32; 2],
}

pub(super) struct Forest {
    /// The indices of the edges that are in the forest, in order.
    pub settled: Vec<u32>,
    /// The edges that are in it unless the graph goes on from the vertices that they connect.
    pub open: Vec<Link>,
}

/// The forest of `edges`, with ties going to the lower index. The graph may go on from the
/// vertices `unfinished..`. It is quickest if the edges are sorted by their first ends.
pub(super) fn spanning_forest(
    edges: &[[u32; 2]],
    weight: &(impl Fn(usize) -> f64 + Sync),
    vertex_count: usize,
    unfinished: usize,
) -> Result<Forest> {
    check_count(2 * vertex_count, "nodes")?;
    check_count(edges.len(), "edges")?;
    let blocks = Block::cut(edges, vertex_count);
    let crossing: Vec<Vec<Link>> = blocks.iter().par_map(|block| block.crossing(edges)).collect();
    let mut pinned = Bits::new(vertex_count);
    pinned.set_range(unfinished.min(vertex_count)..vertex_count);
    crossing.iter().flatten().flat_map(|link| link.ends).for_each(|v| pinned.set(v as usize));

    let weigh = |edge: usize, fault: &mut Option<usize>| {
        let weight = weight(edge);
        *fault = fault.or(weight.is_nan().then_some(edge));
        weight
    };
    let run_block = |(block, crossing): (&Block, Vec<Link>)| {
        let mut fault = None;
        let weights: Vec<f64> = block.edges.clone().map(|edge| weigh(edge, &mut fault)).collect();
        if let Some([a, b]) = fault.map(|edge| edges[edge]) {
            bail!("the weight of the edge from vertex {a} to vertex {b} is NaN");
        }
        let (settled, mut open) = block.contract(edges, &weights, &pinned);
        open.extend(crossing);
        open.sort_by_key(|link| link.edge);
        Ok((settled, open))
    };
    let found: (Vec<Bits>, Vec<_>) =
        blocks.iter().zip(crossing).par_map(run_block).collect::<Result<_>>()?;
    let mut settled = Bits::new(edges.len());
    for (block, own) in blocks.iter().zip(found.0) {
        (0..)
            .zip(own.words)
            .for_each(|(i, word)| settled.or_word_at(block.edges.start + 64 * i, word));
    }

    let (links, vertices, ranks) = (concat(found.1.into_iter()), pinned.to_list(), pinned.ranks());
    let order = by_weight(&tabulate(links.len(), |i| weight(links[i].edge as usize)));
    let renumbered = tabulate(order.len(), |i| {
        let Link { edge, ends } = links[order[i] as usize];
        Link { edge, ends: ends.map(|v| pinned.rank(&ranks, v as usize)) }
    });
    let mut sets = Sets::new(vertices.len());
    (0..).zip(&vertices).filter(|(_, v)| **v as usize >= unfinished).for_each(|(i, _)| sets.pin(i));
    let mut open = contract(renumbered.into_iter(), sets, &mut settled);
    open.iter_mut().for_each(|link| link.ends = link.ends.map(|i| vertices[i as usize]));
    Ok(Forest { settled: settled.to_list(), open })
}

/// Runs Kruskal's algorithm on `sorted` links. Gives those that join two pinned sets, and marks
/// the others that it takes as `settled`.
fn contract(sorted: impl Iterator<Item = Link>, mut sets: Sets, settled: &mut Bits) -> Vec<Link> {
    let mut open = Vec::new();
    for Link { edge, ends } in sorted {
        let (a, b) = (sets.find(ends[0]), sets.find(ends[1]));
        if a == b {
            continue;
        } else if sets.is_pinned(a) & sets.is_pinned(b) {
            open.push(Link { edge, ends: [a as u32, b as u32] });
        } else {
            settled.set(edge as usize);
        }
        sets.unite(a, b);
    }
    open
}

/// Consecutive vertices, and consecutive edges of which most lie among them.
struct Block {
    vertices: Range<u32>,
    edges: Range<usize>,
}

impl Block {
    fn cut(edges: &[[u32; 2]], vertex_count: usize) -> Vec<Self> {
        let mut end = 0;
        let block = |vertices: Range<usize>| {
            let start = end;
            end += edges[start..].partition_point(|ends| (ends[0] as usize) < vertices.end);
            Self { vertices: vertices.start as u32..vertices.end as u32, edges: start..end }
        };
        crate::parallel::blocks(vertex_count, FOREST_BLOCK).map(block).collect()
    }

    /// The two ends, counted from the block's first vertex, if it holds both.
    #[inline(always)]
    fn inner(&self, [a, b]: [u32; 2]) -> Option<[u32; 2]> {
        let Range { start, end } = self.vertices;
        let ends = [a.wrapping_sub(start), b.wrapping_sub(start)];
        (ends[0].max(ends[1]) < end - start).then_some(ends)
    }

    fn crossing(&self, edges: &[[u32; 2]]) -> Vec<Link> {
        let outer = self.edges.clone().filter(|&edge| self.inner(edges[edge]).is_none());
        outer.map(|edge| Link { edge: edge as u32, ends: edges[edge] }).collect()
    }

    /// Which of the block's edges are settled, and those that stay open.
    fn contract(&self, edges: &[[u32; 2]], weights: &[f64], pinned: &Bits) -> (Bits, Vec<Link>) {
        let (edges, first) = (&edges[self.edges.clone()], self.vertices.start);
        let (mut sets, mut settled) = (Sets::new(self.vertices.len()), Bits::new(edges.len()));
        self.vertices.clone().filter(|&v| pinned.get(v as usize)).for_each(|v| sets.pin(v - first));
        let link = |edge: u32| Some(Link { edge, ends: self.inner(edges[edge as usize])? });
        let mut open =
            contract(by_weight(weights).into_iter().filter_map(link), sets, &mut settled);
        for link in &mut open {
            *link = Link {
                edge: link.edge + self.edges.start as u32,
                ends: link.ends.map(|v| v + first),
            };
        }
        (settled, open)
    }
}
