//! Searches from one group of sources after another, to find which is first to reach each vertex.
//!
//! A later wave only passes through a vertex if it gets there by a shorter way than all before it,
//! since otherwise they have already been wherever it could go.

use super::buckets::{Buckets, Marks};
use super::{DeltaStepping, Weighted};
use crate::error::Result;
use crate::graph::NONE;
use crate::parallel::shared_u32;

pub(crate) struct Waves<'g, W> {
    graph: &'g W,
    buckets: Buckets,
    first: Vec<u32>,
}

impl<'g, W: Weighted> Waves<'g, W> {
    /// Waves that go as far as `radius`.
    pub fn new(graph: &'g W, radius: f64) -> Result<Self> {
        let count = graph.vertex_count();
        let search = DeltaStepping::new().limit(radius);
        let buckets = search.buckets(graph, vec![f64::INFINITY; count], &[])?;
        Ok(Self { graph, buckets, first: vec![NONE; count] })
    }

    /// Sends a wave from `sources`, of which there is at least one.
    pub fn send(&mut self, sources: &[u32]) -> Result<()> {
        let mark = sources[0];
        for &v in sources {
            self.buckets.add_source(v);
            self.first[v as usize] = self.first_at(v).unwrap_or(mark);
        }
        let marks = Marks { slots: shared_u32(&mut self.first), mark };
        self.buckets.relax_from(self.graph, sources, marks)
    }

    /// A source of the first wave to reach `v`.
    pub fn first_at(&self, v: u32) -> Option<u32> {
        Some(self.first[v as usize]).filter(|&source| source != NONE)
    }

    /// Whether `v` is unreached, and a wave from elsewhere could change that.
    pub fn is_open(&self, v: u32) -> bool {
        let mut is_open = false;
        if self.first_at(v).is_none() {
            self.graph.for_each_arc(v, |_, _| is_open = true);
        }
        is_open
    }
}
