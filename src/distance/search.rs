//! The level-set search of Youkana et al. (Algorithm 3), which serves every distance map and
//! every operator on sets.
//!
//! Each level is the set of vertices next to those reached so far. A large level is found by the
//! dense step, a word at a time. A small one is found from the list of the level before: threads
//! share that list out and claim its neighbours, by atomic test-and-set unless each can own a range
//! of ids. On one thread this is breadth-first search, the paper's Algorithms 1 and 2.
//!
//! The one trick: the last level holds an end of every edge that leaves the set, and still does
//! after the set is complemented. So a chain of dilations and erosions only walks the border.

use crate::graph::{Bits, Graph, Lane, VertexSet, degree, isolated, ones, touching};
use crate::parallel::{LOOKAHEAD, Picks, Tasks, blocks, concat, grain, shared_u64, vectorised};
use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// Words per task of the dense step: all the slices that it reads fit the L1 cache.
const DENSE_WORDS: usize = grain(512, 2);

/// Lists shorter than this are walked by one thread; below it, sharing cost more than it saved.
const SHARED_LIST: usize = grain(2048, 4);

/// The ids that a task owns are a multiple of this: whole words of the set, on whole cache lines.
const OWNED_IDS: usize = grain(512, 64);

/// A list with an end of each edge between the set and the rest.
struct Rim {
    vertices: Vec<u32>,
    /// Whether the listed vertices are all members. Otherwise none is.
    inside: bool,
}

/// Is shown the vertices of a new level, a part at a time and on any thread.
type Recorder<'a> = Option<&'a (dyn Fn(&[u32]) + Sync)>;

/// A set of vertices that grows level by level.
pub(crate) struct Search<'g, G> {
    graph: &'g G,
    set: Bits,
    /// What the dense step writes to.
    spare: Bits,
    /// Known unless the last level was long.
    rim: Option<Rim>,
    members: usize,
}

impl<'g, G: Graph> Search<'g, G> {
    pub fn new(graph: &'g G, set: VertexSet) -> Self {
        assert_eq!(set.capacity(), graph.vertex_count(), "the set belongs to another graph");
        let spare = Bits::new(set.capacity());
        Self { graph, members: set.count(), set: set.0, spare, rim: None }
    }

    pub fn into_set(self) -> VertexSet {
        VertexSet(self.set)
    }

    pub fn complement(&mut self) {
        self.set.invert();
        self.members = self.set.len() - self.members;
        if let Some(rim) = &mut self.rim {
            rim.inside = !rim.inside;
        }
    }

    /// Whether the search has found that no edge leaves the set.
    pub fn is_stuck(&self) -> bool {
        self.rim.as_ref().is_some_and(|rim| rim.vertices.is_empty())
    }

    /// Adds the next `steps` levels.
    pub fn grow(&mut self, steps: u32) {
        for _ in 0..steps {
            if !self.advance(None) {
                break;
            }
        }
    }

    /// Adds the next level and shows it to `record`. Returns whether it had any vertex.
    pub fn advance(&mut self, record: Recorder) -> bool {
        let Some(rim) = self.short_rim(self.set.len() - self.members) else {
            return self.advance_densely(record);
        };
        let level = if rim.inside {
            self.claim_neighbors::<true>(&rim.vertices, record)
        } else {
            let level = self.select(&rim.vertices, true);
            level.iter().for_each(|&v| self.set.set(v as usize));
            record.inspect(|record| record(&level));
            level
        };

        let found = !level.is_empty();
        self.members += level.len();
        self.rim = Some(Rim { vertices: level, inside: true });
        found
    }

    /// Adds the next level, and lists it.
    pub fn next_level(&mut self) -> Vec<u32> {
        self.advance(None);
        self.rim.as_ref().map_or_else(|| self.last_dense_level(), |rim| rim.vertices.clone())
    }

    /// Removes the members that have neighbours but none in the set.
    pub fn remove_lone_members(&mut self) {
        let graph = self.graph;
        let Some(Rim { vertices, inside }) = self.short_rim(self.members) else {
            return self.dense_step(
                true,
                #[inline(always)]
                |first, members, with_company| {
                    // A lane that links all of a block's vertices leaves none of them isolated.
                    let links_all = |lane: &Lane| {
                        lane.links.words[first..][..with_company.len()]
                            .iter()
                            .fold(!0, |all, word| all & word)
                            == !0
                    };
                    if !graph.lanes().lanes.iter().rev().any(links_all) {
                        for (index, (kept, members)) in
                            (first..).zip(with_company.iter_mut().zip(members))
                        {
                            *kept |= isolated(graph, index, members & !*kept);
                        }
                    }
                },
            );
        };
        let mut border = vertices;
        if !inside {
            // Claiming lists each member next to the rim once; they are put back at once.
            border = self.claim_neighbors::<false>(&border, None);
            border.iter().for_each(|&v| self.set.set(v as usize));
        }
        let mut lone = self.select(&border, false);
        lone.retain(|&v| degree(graph, v) > 0);
        self.members -= lone.len();
        lone.iter().for_each(|&v| self.set.clear(v as usize));
        border.retain(|&v| self.set.get(v as usize));
        self.rim = Some(Rim { vertices: border, inside: true });
    }

    /// A rim that is quicker to walk than a dense step that decides on so many vertices. A small
    /// set is a rim of its own.
    fn short_rim(&mut self, undecided: usize) -> Option<Rim> {
        let limit = list_limit(self.graph, undecided);
        let known = self.rim.take().filter(|rim| rim.vertices.len() <= limit.min(self.members));
        let whole = || Rim { vertices: self.set.to_list(), inside: true };
        known.or_else(|| (self.members <= limit).then(whole))
    }

    fn advance_densely(&mut self, record: Recorder) -> bool {
        let before = self.members;
        self.dense_step(
            false,
            #[inline(always)]
            |_, members, next| {
                next.iter_mut().zip(members).for_each(|(next, members)| *next |= members)
            },
        );
        let added = self.members - before;
        if let Some(record) = record {
            blocks(self.set.words.len(), DENSE_WORDS)
                .par_each(|words| record(&self.added_in(words)));
        }

        // The next step may grow either the set or its complement.
        if added <= list_limit(self.graph, self.members.max(self.set.len() - self.members)) {
            self.rim = Some(Rim { vertices: self.last_dense_level(), inside: true });
        }
        added > 0
    }

    fn last_dense_level(&self) -> Vec<u32> {
        concat(blocks(self.set.words.len(), 8 * DENSE_WORDS).par_map(|words| self.added_in(words)))
    }

    /// The vertices in `words` that the last dense step has added.
    fn added_in(&self, words: Range<usize>) -> Vec<u32> {
        let mut added = Vec::new();
        for index in words {
            ones(index, self.set.words[index] ^ self.spare.words[index])
                .for_each(|v| added.push(v));
        }
        added
    }

    /// Finds the members, or else the others, that touch the set. `update(first word, set, found)`
    /// turns those into the new set, and the old one stays in `spare`.
    fn dense_step(
        &mut self,
        among_members: bool,
        update: impl Fn(usize, &[u64], &mut [u64]) + Sync,
    ) {
        let (graph, set) = (self.graph, &self.set);
        let step = |(task, words): (usize, &mut [u64])| {
            let first = task * DENSE_WORDS;
            touching(graph, set, among_members, first, words);
            vectorised!({
                let (old, mut members) = (&set.words[first..], 0);
                update(first, old, words);
                for word in words {
                    members += word.count_ones() as usize;
                }
                members
            })
        };
        self.members = self.spare.words.chunks_mut(DENSE_WORDS).enumerate().par_map(step).sum();
        std::mem::swap(&mut self.set, &mut self.spare);
    }

    /// Sets the bit of each neighbour of `list` to `BIT`, and lists those that changed.
    fn claim_neighbors<const BIT: bool>(&mut self, list: &[u32], record: Recorder) -> Vec<u32> {
        let (graph, threads) = (self.graph, rayon::current_num_threads());
        let words = shared_u64(&mut self.set.words);
        let recorded = |claimed: Vec<u32>| {
            record.inspect(|record| record(&claimed));
            claimed
        };
        let free = |part: &[u32]| free_neighbors::<BIT>(graph, words, part);
        // Threads that wrote all over the set would only keep taking its words from each other.
        if threads == 1 || list.len() < SHARED_LIST || is_scattered(graph, list) {
            return recorded(claim::<BIT, false>(words, free(list)));
        }
        let size = graph.vertex_count().div_ceil(4 * threads).next_multiple_of(OWNED_IDS);
        let shares = by_range(list, blocks(graph.vertex_count(), size));
        if shares.iter().any(|(_, part)| part.len() > list.len() / threads) {
            let parts = list.chunks(list.len().div_ceil(2 * threads));
            return concat(parts.par_map(|part| recorded(claim::<BIT, true>(words, free(part)))));
        }
        // Each task claims only in its own range, and hands over the few that lie outside it.
        let claim_own = |(ids, part): (Range<usize>, &[u32])| {
            let (mut found, mut outside) = (free(part), Vec::new());
            found.retain(|&v| {
                let is_own = ids.contains(&(v as usize));
                if !is_own {
                    outside.push(v);
                }
                is_own
            });
            (recorded(claim::<BIT, false>(words, found)), outside)
        };
        let (mut claimed, outside): (Vec<_>, Vec<_>) =
            shares.into_iter().par_map(claim_own).unzip();
        for v in recorded(claim::<BIT, false>(words, outside.concat())) {
            claimed[v as usize / size].push(v);
        }
        concat(claimed.into_iter())
    }

    /// The vertices of `list` that have a neighbour in the set, or else those that have none.
    fn select(&self, list: &[u32], touching: bool) -> Vec<u32> {
        concat(list.chunks(SHARED_LIST).par_map(|part| {
            let mut found = Picks::with_capacity(part.len());
            for (i, &v) in part.iter().enumerate() {
                if let Some(&later) = part.get(i + LOOKAHEAD) {
                    self.graph.prefetch(later);
                }
                let mut seen = false;
                self.graph.for_each_neighbor(v, |w| seen |= self.set.get(w as usize));
                found.push_if(v, seen == touching);
            }
            found.into_vec()
        }))
    }
}

/// Cuts `list` into one part for each of `ranges`, which cover all ids. If the list is in the order
/// of the ranges, as claiming by range leaves it, each part lies in its own.
fn by_range(
    mut list: &[u32],
    ranges: impl Iterator<Item = Range<usize>>,
) -> Vec<(Range<usize>, &[u32])> {
    let share = |ids: Range<usize>| {
        let part;
        (part, list) = list.split_at(list.partition_point(|&v| (v as usize) < ids.end));
        (ids, part)
    };
    ranges.map(share).collect()
}

/// The neighbours of `list` whose bit is not `BIT`, with repeats. This takes no lock.
fn free_neighbors<const BIT: bool>(
    graph: &impl Graph,
    words: &[AtomicU64],
    list: &[u32],
) -> Vec<u32> {
    vectorised!({
        let (mut free, words) = (Picks::with_capacity(2 * list.len()), words);
        for (i, &v) in list.iter().enumerate() {
            if let Some(&later) = list.get(i + LOOKAHEAD) {
                graph.prefetch(later);
            }
            graph.for_each_neighbor(
                v,
                #[inline(always)]
                |w| {
                    let word = words[w as usize / 64].load(Relaxed);
                    free.push_if(w, (word >> (w % 64) & 1 == 1) != BIT);
                },
            );
        }
        free.into_vec()
    })
}

/// Test-and-set: keeps those of `vertices` whose bit this thread is the one to set to `BIT`.
fn claim<const BIT: bool, const SHARED: bool>(
    words: &[AtomicU64],
    mut vertices: Vec<u32>,
) -> Vec<u32> {
    let mut kept = 0;
    for i in 0..vertices.len() {
        let v = vertices[i];
        let (word, bit) = (&words[v as usize / 64], 1 << (v % 64));
        let old = match (SHARED, BIT) {
            (true, true) => word.fetch_or(bit, Relaxed) & bit,
            (true, false) => word.fetch_and(!bit, Relaxed) & bit,
            (false, _) => {
                let old = word.load(Relaxed);
                word.store(if BIT { old | bit } else { old & !bit }, Relaxed);
                old & bit
            }
        };
        vertices[kept] = v;
        kept += usize::from((old != 0) != BIT);
    }
    vertices.truncate(kept);
    vertices
}

/// Whether neighbours have ids far apart, as in a shuffled mesh, judging by a few of `list`.
fn is_scattered(graph: &impl Graph, list: &[u32]) -> bool {
    let (mut near, mut far) = (0, 0);
    for &v in list.iter().step_by(list.len() / 8 + 1) {
        graph.for_each_neighbor(v, |w| match v.abs_diff(w) as usize > graph.vertex_count() / 8 {
            true => far += 1,
            false => near += 1,
        });
    }
    3 * far > near
}

/// The length of a list that costs as much as a dense step with so many vertices to decide on, as
/// measured on a 4096² image and a mesh of two million triangles.
pub(crate) fn list_limit(graph: &impl Graph, undecided: usize) -> usize {
    #[cfg(test)]
    if let Some(forced) = crate::testing::forced_list_limit() {
        return forced;
    }
    let lanes = graph.lanes();
    let by_words = graph.vertex_count() / 1024;
    match (&lanes.seams, lanes.lanes.is_empty()) {
        (Some(seams), _) => by_words + seams.link_count() / 8,
        (None, false) => by_words + undecided / 6,
        (None, true) => by_words + undecided / 2,
    }
}
