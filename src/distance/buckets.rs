//! The buckets of delta-stepping.
//!
//! Vertices wait in buckets of width Δ by their tentative distance, and the lowest bucket is
//! relaxed in parallel. Each thread has its own buckets. The one trick: a thread that refills the
//! current bucket with only a few vertices drains them itself, without a barrier.

use super::weighted::{Weighted, check_length};
use crate::error::Result;
use crate::parallel::{LOOKAHEAD, Picks, Tasks, blocks, grain, shared_u64};
use std::collections::BTreeMap;
use std::mem::take;
use std::sync::atomic::{AtomicU32, AtomicU64, Ordering::Relaxed};

/// A thread drains the current bucket alone while it has fewer vertices than this.
const SMALL_BUCKET: usize = grain(4096, 4);

/// A bucket with fewer vertices than this is not shared out.
const SHARED_BUCKET: usize = grain(256, 2);

/// Vertices whose requests are listed before any is granted; the list stays in the L1 cache.
const BATCH: usize = grain(64, 3);
/// Entries whose arcs are fetched in one steady stream. Asking for a batch's all at once is slower.
const RUN: usize = 16 * BATCH;
/// The buckets that follow the current one are kept in a ring of this size.
const RING: u64 = grain(64, 4) as u64;

const INFINITE: u64 = f64::INFINITY.to_bits();

/// Tentative distances, which any number of searches can lower in turn.
pub(super) struct Buckets {
    /// As bits, which for floats of 0 or more are in the same order.
    tent: Vec<u64>,
    limit: f64,
    per_width: f64,
    frontier: Vec<Entry>,
    workers: Vec<Worker>,
}

/// What a search writes into the slot, if there is one, of each vertex that it is first to reach.
#[derive(Clone, Copy, Default)]
pub(super) struct Marks<'a> {
    pub slots: &'a [AtomicU32],
    pub mark: u32,
}

impl Buckets {
    pub fn new(distances: Vec<f64>, limit: f64, width: f64) -> Self {
        Self {
            tent: distances.into_iter().map(f64::to_bits).collect(),
            limit,
            per_width: width.recip(),
            frontier: Vec::new(),
            workers: (0..rayon::current_num_threads()).map(|_| Worker::new()).collect(),
        }
    }

    pub fn into_distances(self) -> Vec<f64> {
        self.tent.into_iter().map(f64::from_bits).collect()
    }

    /// Puts `v` at the distance 0.
    pub fn add_source(&mut self, v: u32) {
        self.tent[v as usize] = 0;
    }

    /// Lowers the distances along the arcs that leave `active`, and on from there.
    pub fn relax_from(
        &mut self,
        graph: &impl Weighted,
        active: &[u32],
        marks: Marks,
    ) -> Result<()> {
        let Self { ref mut tent, limit, per_width, ref mut frontier, ref mut workers } = *self;
        frontier.clear();
        frontier.extend(active.iter().map(|&v| Entry::new(v, tent[v as usize])));
        let mut pass = Pass { tent: shared_u64(tent), marks, limit, per_width, current: 0 };
        // A small search never wakes the other workers, and need not look into their buckets.
        let mut awake = 1;
        loop {
            if workers.len() == 1 || frontier.len() < SHARED_BUCKET {
                workers[0].drain::<false>(graph, &pass, frontier);
            } else {
                awake = workers.len();
                let shares =
                    workers.iter_mut().zip(frontier.chunks(frontier.len().div_ceil(awake)));
                shares.par_each(|(worker, share)| worker.drain::<true>(graph, &pass, share));
            }
            let workers = &mut workers[..awake];
            if let Some((from, to, length)) = workers.iter().find_map(|worker| worker.bad_arc) {
                check_length(from, to, length)?;
            }
            let Some(next) = workers.iter().filter_map(|worker| worker.lowest(pass.current)).min()
            else {
                return Ok(());
            };
            pass.current = next;
            frontier.clear();
            workers.iter_mut().for_each(|worker| worker.take(next, frontier));
        }
    }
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
    marks: Marks<'a>,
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
        let Pass { tent, marks, limit, per_width, current } = *pass;
        let beyond_limit = limit.abs().to_bits() + 1;
        let (mut fresh, mut requests) = (take(&mut self.fresh), take(&mut self.requests));
        for run in entries.chunks(RUN) {
            for &Entry { vertex, digest } in run {
                let bits = tent[vertex as usize].load(Relaxed);
                fresh.push_if((vertex, bits), Entry::new(vertex, bits).digest == digest);
            }
            let fresh = fresh.drain();
            fresh.iter().take(LOOKAHEAD).for_each(|&(v, _)| graph.prefetch(v));
            for batch in blocks(fresh.len(), BATCH) {
                for i in batch {
                    fresh.get(i + LOOKAHEAD).inspect(|&&(later, _)| graph.prefetch(later));
                    let (v, bits) = fresh[i];
                    graph.for_each_arc(
                        v,
                        #[inline(always)]
                        |w, length| {
                            if length >= 0.0 {
                                let offer = (f64::from_bits(bits) + length).to_bits();
                                let bound = tent[w as usize].load(Relaxed).min(beyond_limit);
                                requests.push_if((w, offer), offer < bound);
                            } else {
                                self.bad_arc = Some((v, w, length));
                            }
                        },
                    );
                }
                for &(w, offer) in requests.drain() {
                    let (known, distance) = (&tent[w as usize], f64::from_bits(offer));
                    let before = known.load(Relaxed);
                    if offer >= before {
                        continue;
                    } else if SHARED {
                        known.fetch_min(offer, Relaxed);
                    } else {
                        known.store(offer, Relaxed);
                    }
                    if let Some(slot) = marks.slots.get(w as usize).filter(|_| before == INFINITE) {
                        slot.store(marks.mark, Relaxed);
                    }
                    let bucket = ((distance * per_width) as i64 as u64).max(current);
                    let waiting = match bucket - current {
                        0..RING => &mut self.ring[(bucket % RING) as usize],
                        _ => self.far.entry(bucket).or_default(),
                    };
                    waiting.push(Entry::new(w, offer));
                }
            }
        }
        (self.fresh, self.requests) = (fresh, requests);
    }
}
