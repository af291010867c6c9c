//! The highest edges of the minimum spanning forest, from one pass over the slices.
//!
//! This is the causal pass of Algorithm 1 with the nodes of one child left out. Those edges are in
//! the forest whatever follows, so they can be counted and forgotten, and what crosses a border
//! stays smaller than the border. With them, it would grow with all slices so far.

use super::Slice;
use super::forest::{Link, spanning_forest};
use crate::error::Result;

use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// An edge of the whole graph, in the order of the hierarchy: the bits of its weight, which is 0
/// or more, then its ends.
pub(crate) type RankedEdge = (u64, [u64; 2]);

pub(crate) struct HighestEdges {
    wanted: usize,
    highest: BinaryHeap<Reverse<RankedEdge>>,
    /// How many edges the forest is known to have.
    pub settled: u64,
    /// Edges that a later slice may still replace, each between two vertices of the coming slice
    /// that it connects. They are in the order of their own ends.
    open: Vec<(RankedEdge, [u32; 2])>,
}

impl HighestEdges {
    pub fn new(wanted: usize) -> Self {
        Self { wanted, highest: BinaryHeap::new(), settled: 0, open: Vec::new() }
    }

    pub fn add(&mut self, mut slice: Slice) -> Result<()> {
        let earlier = std::mem::take(&mut self.open);
        slice.edges.splice(0..0, earlier.iter().map(|(_, ends)| *ends));
        slice.weights.splice(0..0, earlier.iter().map(|(edge, _)| f64::from_bits(edge.0)));
        let Slice { first_vertex, vertex_count, edges, weights } = slice;
        let reached = edges.iter().map(|ends| ends[0].max(ends[1]) as usize + 1).max().unwrap_or(0);
        let forest = spanning_forest(&edges, &|edge| weights[edge], reached, vertex_count)?;
        let ranked = |edge: u32| match earlier.get(edge as usize) {
            Some((earlier, _)) => *earlier,
            None => {
                let ends = edges[edge as usize].map(|v| first_vertex + u64::from(v));
                (weights[edge as usize].to_bits(), ends)
            }
        };
        forest.settled.into_iter().for_each(|edge| self.settle(ranked(edge)));
        let carried = |Link { edge, ends }| (ranked(edge), ends.map(|v| v - vertex_count as u32));
        self.open = forest.open.into_iter().map(carried).collect();
        self.open.sort_unstable_by_key(|(edge, _)| edge.1);
        Ok(())
    }

    #[inline]
    fn settle(&mut self, edge: RankedEdge) {
        self.settled += 1;
        if self.highest.len() < self.wanted {
            self.highest.push(Reverse(edge));
        } else if let Some(mut lowest) = self.highest.peek_mut().filter(|lowest| lowest.0 < edge) {
            *lowest = Reverse(edge);
        }
    }

    /// The lowest of the `count` highest edges; `None` if `count` is 0 or there are no edges.
    pub fn lowest_of(mut self, count: usize) -> Option<RankedEdge> {
        while self.highest.len() > count {
            self.highest.pop();
        }
        self.highest.pop().map(|Reverse(edge)| edge)
    }
}
