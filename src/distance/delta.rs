//! Shortest paths by delta-stepping (Meyer and Sanders, as Rodriguez describes it).
//!
//! A distance only ever falls, and ends as the least sum along any path. So the result depends
//! neither on the threads nor on the width Δ of the [`Buckets`].

use super::buckets::{Buckets, Marks};
use super::weighted::Weighted;
use crate::error::{Result, bail, misuse};
use crate::graph::NONE;
use std::collections::VecDeque;

/// The automatic width, in mean arc lengths. Tuned on a torus of a million vertices: narrower
/// buckets cost barriers, wider ones repeat work.
const WIDTH_IN_ARCS: f64 = 0.75;

/// The settings of a shortest-path search.
///
/// ```
/// use morphomesh::distance::{DeltaStepping, WeightedGraph};
///
/// let arcs = [(0, 1, 1.0), (1, 2, 1.0), (2, 0, 4.0), (2, 3, 2.0), (3, 1, 5.0)];
/// let graph = WeightedGraph::directed(4, &arcs)?;
/// let paths = DeltaStepping::new().predecessors(true).run(&graph, &[1])?;
/// assert_eq!(paths.distances(), [5.0, 0.0, 1.0, 3.0]);
/// assert_eq!(paths.path_to(3), Some(vec![1, 2, 3]));
/// # Ok::<(), morphomesh::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default)]
#[must_use]
pub struct DeltaStepping {
    limit: Option<f64>,
    width: Option<f64>,
    predecessors: bool,
}

/// The result of a [`DeltaStepping`] search.
#[derive(Clone, Debug)]
pub struct ShortestPaths {
    distances: Vec<f64>,
    /// A source is its own. Empty unless asked for.
    predecessors: Vec<u32>,
}

impl DeltaStepping {
    /// A search without a limit, with an automatic bucket width.
    pub fn new() -> Self {
        Self::default()
    }

    /// Leaves what is further than `limit` unreached.
    pub fn limit(self, limit: f64) -> Self {
        Self { limit: Some(limit), ..self }
    }

    /// Sets Δ. It changes the time taken, never the result.
    pub fn bucket_width(self, width: f64) -> Self {
        Self { width: Some(width), ..self }
    }

    /// Whether to record the paths. Of several shortest ones, one with the fewest arcs is taken.
    pub fn predecessors(self, predecessors: bool) -> Self {
        Self { predecessors, ..self }
    }

    /// Finds the distance from the nearest of `sources` to each vertex.
    ///
    /// # Errors
    /// If a source does not exist, the width is not positive, the limit is negative, or an arc
    /// that is met has a negative or NaN length.
    pub fn run(&self, graph: &impl Weighted, sources: &[u32]) -> Result<ShortestPaths> {
        if let Some(source) = sources.iter().find(|&&v| v as usize >= graph.vertex_count()) {
            bail!(
                "the source {source} does not exist: there are {} vertices",
                graph.vertex_count()
            );
        }
        let mut start = vec![f64::INFINITY; graph.vertex_count()];
        sources.iter().for_each(|&v| start[v as usize] = 0.0);
        let distances = self.relax_from(graph, start, sources)?;
        let mut predecessors = vec![NONE; if self.predecessors { distances.len() } else { 0 }];
        if self.predecessors {
            sources.iter().for_each(|&v| predecessors[v as usize] = v);
            follow_shortest_arcs(graph, &distances, sources, &mut predecessors, |from, _| from);
        }
        Ok(ShortestPaths { distances, predecessors })
    }

    /// Lowers `distances` along the arcs that leave `active`, and on from there.
    pub(crate) fn relax_from(
        &self,
        graph: &impl Weighted,
        distances: Vec<f64>,
        active: &[u32],
    ) -> Result<Vec<f64>> {
        let mut buckets = self.buckets(graph, distances, active)?;
        buckets.relax_from(graph, active, Marks::default())?;
        Ok(buckets.into_distances())
    }

    /// A search that starts with `distances`. `active` helps to choose the width.
    pub(super) fn buckets(
        &self,
        graph: &impl Weighted,
        distances: Vec<f64>,
        active: &[u32],
    ) -> Result<Buckets> {
        let limit = self.limit.unwrap_or(f64::INFINITY);
        let width = self.width.unwrap_or_else(|| automatic_width(graph, active));
        if width.is_nan() || width <= 0.0 || limit.is_nan() || limit < 0.0 {
            misuse!("the bucket width must be above 0, and the limit 0 or more");
        }
        Ok(Buckets::new(distances, limit, width))
    }
}

impl ShortestPaths {
    /// The distance to each vertex; infinite where no path within the limit leads.
    pub fn distances(&self) -> &[f64] {
        &self.distances
    }

    /// The distance to each vertex; infinite where no path within the limit leads.
    pub fn into_distances(self) -> Vec<f64> {
        self.distances
    }

    /// The vertex before `v` on its path; `None` for a source, for what was not reached, and if
    /// predecessors were not asked for.
    pub fn predecessor(&self, v: u32) -> Option<u32> {
        self.predecessors.get(v as usize).copied().filter(|&before| before != NONE && before != v)
    }

    /// The vertices from a source to `v`; `None` if `v` was not reached, and if predecessors were
    /// not asked for.
    pub fn path_to(&self, v: u32) -> Option<Vec<u32>> {
        self.predecessors.get(v as usize).filter(|&&before| before != NONE)?;
        let mut path: Vec<u32> = std::iter::successors(Some(v), |&v| self.predecessor(v)).collect();
        path.reverse();
        Some(path)
    }
}

/// Walks breadth first from `sources` along the arcs that shortest paths use, and sets each
/// vertex's mark, where it is `NONE`, to `inherit(vertex before, mark before)`. Doing this after
/// the search keeps ties free of timing, and arcs of length 0 free of cycles.
pub(super) fn follow_shortest_arcs(
    graph: &impl Weighted,
    distances: &[f64],
    sources: &[u32],
    marks: &mut [u32],
    inherit: impl Fn(u32, u32) -> u32,
) {
    let mut queue: VecDeque<u32> = sources.iter().copied().collect();
    while let Some(v) = queue.pop_front() {
        graph.for_each_arc(v, |w, length| {
            let there = distances[w as usize];
            if marks[w as usize] == NONE
                && there.is_finite()
                && distances[v as usize] + length == there
            {
                marks[w as usize] = inherit(v, marks[v as usize]);
                queue.push_back(w);
            }
        });
    }
}

/// A bucket width of about one arc, from a sample of them.
fn automatic_width(graph: &impl Weighted, active: &[u32]) -> f64 {
    const SAMPLES: usize = 256;
    let spread = (0..graph.vertex_count() as u32).step_by(graph.vertex_count() / SAMPLES + 1);
    let (mut sum, mut count) = (0.0, 0.0);
    for v in spread.chain(active.first().copied()) {
        graph.for_each_arc(v, |_, length| {
            if length > 0.0 && length.is_finite() {
                (sum, count) = (sum + length, count + 1.0);
            }
        });
    }
    // With more arcs at each vertex, a bucket of the same width would repeat more work.
    let degree = (count / SAMPLES.min(graph.vertex_count()) as f64 / 6.0).max(1.0);
    if sum > 0.0 { WIDTH_IN_ARCS * sum / count / degree.min(4.0) } else { 1.0 }
}
