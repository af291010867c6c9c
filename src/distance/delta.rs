//! Shortest paths by delta-stepping (Meyer and Sanders, as Rodriguez describes it).
//!
//! Vertices wait in buckets of width Δ by their tentative distance, and the lowest bucket is
//! relaxed in parallel. Each thread has its own buckets. The one trick: a thread that refills the
//! current bucket with only a few vertices drains them itself, without a barrier.
//!
//! A distance only ever falls, and ends as the least sum along any path. So the result depends
//! neither on the threads nor on Δ.

use super::weighted::{Weighted, check_length};
use crate::error::{Result, bail, misuse};
use crate::graph::NONE;
use crate::parallel::{Picks, Tasks, grain, shared_u64, tabulate};
use std::collections::{BTreeMap, VecDeque};
use std::mem::take;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// The automatic width, in mean arc lengths. Tuned on a torus of a million vertices: narrower
/// buckets cost barriers, wider ones repeat work.
const WIDTH_IN_ARCS: f64 = 3.0;

/// A thread drains the current bucket alone while it has fewer vertices than this.
const SMALL_BUCKET: usize = grain(4096, 4);

/// A bucket with fewer vertices than this is not shared out.
const SHARED_BUCKET: usize = grain(256, 2);

/// Vertices whose requests are listed before any is granted; the list stays in the L1 cache.
const BATCH: usize = grain(64, 3);
/// The buckets that follow the current one are kept in a ring of this size.
const RING: u64 = grain(64, 4) as u64;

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
        let limit = self.limit.unwrap_or(f64::INFINITY);
        let width = self.width.unwrap_or_else(|| automatic_width(graph, active));
        if width.is_nan() || width <= 0.0 || limit.is_nan() || limit < 0.0 {
            misuse!("the bucket width must be above 0, and the limit 0 or more");
        }
        // Floats of 0 or more are in the order of their bits.
        let mut bits: Vec<u64> = distances.into_iter().map(f64::to_bits).collect();
        let mut frontier =
            tabulate(active.len(), |i| Entry::new(active[i], bits[active[i] as usize]));
        let mut pass =
            Pass { tent: shared_u64(&mut bits), limit, per_width: width.recip(), current: 0 };
        let mut workers: Vec<Worker> =
            (0..rayon::current_num_threads()).map(|_| Worker::new()).collect();
        loop {
            if workers.len() == 1 || frontier.len() < SHARED_BUCKET {
                workers[0].drain::<false>(graph, &pass, &frontier);
            } else {
                let shares = frontier.chunks(frontier.len().div_ceil(workers.len()));
                workers
                    .iter_mut()
                    .zip(shares)
                    .par_each(|(worker, share)| worker.drain::<true>(graph, &pass, share));
            }
            if let Some((from, to, length)) = workers.iter().find_map(|worker| worker.bad_arc) {
                check_length(from, to, length)?;
            }
            let Some(next) = workers.iter().filter_map(|worker| worker.lowest(pass.current)).min()
            else {
                break;
            };
            pass.current = next;
            frontier.clear();
            workers.iter_mut().for_each(|worker| worker.take(next, &mut frontier));
        }
        Ok(bits.into_iter().map(f64::from_bits).collect())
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

/// A bucket width of a few arcs, from a sample of them.
pub(crate) fn automatic_width(graph: &impl Weighted, active: &[u32]) -> f64 {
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
    if sum > 0.0 { WIDTH_IN_ARCS * sum / count / degree.powi(2).min(16.0) } else { 1.0 }
}

/// A vertex in a bucket, with a digest of its distance then. An entry is not removed when the
/// distance falls; the digest shows that it is stale.
#[derive(Clone, Copy, Default)]
struct Entry {
    vertex: u32,
    digest: u32,
}

impl Entry {
    #[inline]
    fn new(vertex: u32, distance_bits: u64) -> Self {
        Self { vertex, digest: (distance_bits ^ distance_bits >> 32) as u32 }
    }
}

/// What all threads share while they relax one bucket.
struct Pass<'a> {
    tent: &'a [AtomicU64],
    limit: f64,
    per_width: f64,
    current: u64,
}

/// One thread's buckets, on a cache line of their own.
#[repr(align(128))]
struct Worker {
    ring: Vec<Vec<Entry>>,
    far: BTreeMap<u64, Vec<Entry>>,
    spare: Vec<Entry>,
    /// Buffers of [`Worker::relax`].
    fresh: Picks<(u32, u64)>,
    requests: Picks<(u32, u64)>,
    bad_arc: Option<(u32, u32, f64)>,
}

impl Worker {
    fn new() -> Self {
        Self {
            ring: vec![Vec::new(); RING as usize],
            far: BTreeMap::new(),
            spare: Vec::new(),
            fresh: Picks::default(),
            requests: Picks::default(),
            bad_arc: None,
        }
    }

    fn lowest(&self, current: u64) -> Option<u64> {
        let near = (current..current + RING)
            .find(|bucket| !self.ring[(bucket % RING) as usize].is_empty());
        near.into_iter().chain(self.far.keys().next().copied()).min()
    }

    fn take(&mut self, bucket: u64, into: &mut Vec<Entry>) {
        into.append(&mut self.ring[(bucket % RING) as usize]);
        into.extend(self.far.remove(&bucket).into_iter().flatten());
    }

    fn drain<const SHARED: bool>(&mut self, graph: &impl Weighted, pass: &Pass, share: &[Entry]) {
        self.relax::<SHARED>(graph, pass, share);
        let (slot, mut batch) = ((pass.current % RING) as usize, take(&mut self.spare));
        while (1..SMALL_BUCKET).contains(&self.ring[slot].len()) {
            batch.clear();
            std::mem::swap(&mut batch, &mut self.ring[slot]);
            self.relax::<SHARED>(graph, pass, &batch);
        }
        self.spare = batch;
    }

    /// As in the paper, requests are found first and then granted. Finding them takes no
    /// unpredictable branch, so the cache misses of many vertices overlap.
    fn relax<const SHARED: bool>(&mut self, graph: &impl Weighted, pass: &Pass, entries: &[Entry]) {
        let Pass { tent, limit, per_width, current } = *pass;
        let (mut fresh, mut requests) = (take(&mut self.fresh), take(&mut self.requests));
        for batch in entries.chunks(BATCH) {
            for &Entry { vertex, digest } in batch {
                let bits = tent[vertex as usize].load(Relaxed);
                fresh.push_if((vertex, bits), Entry::new(vertex, bits).digest == digest);
            }
            let fresh = fresh.drain();
            fresh.iter().for_each(|&(v, _)| graph.prefetch(v));
            for &(v, bits) in fresh {
                graph.for_each_arc(
                    v,
                    #[inline(always)]
                    |w, length| {
                        if length >= 0.0 {
                            let offer = (f64::from_bits(bits) + length).to_bits();
                            requests.push_if((w, offer), offer < tent[w as usize].load(Relaxed));
                        } else {
                            self.bad_arc = Some((v, w, length));
                        }
                    },
                );
            }
            for &(w, offer) in requests.drain() {
                let (known, distance) = (&tent[w as usize], f64::from_bits(offer));
                if offer >= known.load(Relaxed) || distance > limit {
                    continue;
                } else if SHARED {
                    known.fetch_min(offer, Relaxed);
                } else {
                    known.store(offer, Relaxed);
                }
                let bucket = ((distance * per_width) as i64 as u64).max(current);
                let waiting = match bucket - current {
                    0..RING => &mut self.ring[(bucket % RING) as usize],
                    _ => self.far.entry(bucket).or_default(),
                };
                waiting.push(Entry::new(w, offer));
            }
        }
        (self.fresh, self.requests) = (fresh, requests);
    }
}
