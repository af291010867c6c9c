//! The level-set search of Youkana et al. (Algorithm 3), which serves every distance map and
//! every operator on sets.
//!
//! Each level is the set of vertices next to those reached so far. A large level is found by the
//! dense step, a word at a time. A small one is found from the list of the level before: threads
//! share that list out and claim its neighbours by atomic test-and-set. On one thread this is
//! breadth-first search, the paper's Algorithms 1 and 2.
//!
//! The one trick: the last level holds an end of every edge that leaves the set, and still does
//! after the set is complemented. So a chain of dilations and erosions only walks the border.

use crate::graph::{Bits, Graph, VertexSet, isolated, ones, touching};
use crate::parallel::{Tasks, blocks, concat, grain, shared_u64, tabulate};
use std::sync::atomic::Ordering::Relaxed;

/// Words per task of the dense step: all the slices that it reads fit the L1 cache.
const DENSE_WORDS: usize = grain(512, 2);

/// Lists shorter than this are walked by one thread; below it, sharing cost more than it saved.
const SHARED_LIST: usize = grain(2048, 4);

/// A list with an end of each edge between the set and the rest.
struct Rim {
    vertices: Vec<u32>,
    /// Whether the listed vertices are all members. Otherwise none is.
    inside: bool,
}

/// The vertices that one step has added.
pub(crate) enum NewLevel<'a> {
    List(&'a [u32]),
    Difference { after: &'a Bits, before: &'a Bits },
}

impl NewLevel<'_> {
    /// The values of `f` on the vertices, in no fixed order.
    pub fn map<T: Clone + Default + Send>(&self, f: impl Fn(u32) -> T + Sync) -> Vec<T> {
        match self {
            Self::List(list) => tabulate(list.len(), |i| f(list[i])),
            Self::Difference { after, before } => {
                let added = Bits::from_words(after.len(), |i| after.words[i] ^ before.words[i]);
                NewLevel::List(&added.to_list()).map(f)
            }
        }
    }

    /// Visits the vertices in parallel.
    pub fn for_each(&self, visit: impl Fn(u32) + Sync) {
        match self {
            Self::List(list) => {
                list.chunks(SHARED_LIST).par_each(|part| part.iter().for_each(|&v| visit(v)))
            }
            Self::Difference { after, before } => {
                let added = |i: usize| ones(i, after.words[i] ^ before.words[i]);
                blocks(after.words.len(), DENSE_WORDS)
                    .par_each(|words| words.flat_map(added).for_each(&visit));
            }
        }
    }
}

/// A set of vertices that grows level by level.
pub(crate) struct Search<'g, G> {
    graph: &'g G,
    set: Bits,
    /// What the dense step writes to.
    spare: Bits,
    /// Known while it is short.
    rim: Option<Rim>,
    /// The longest level that is kept as a list.
    list_limit: usize,
}

impl<'g, G: Graph> Search<'g, G> {
    pub fn new(graph: &'g G, set: VertexSet) -> Self {
        assert_eq!(set.capacity(), graph.vertex_count(), "the set belongs to another graph");
        let spare = Bits::new(set.capacity());
        Self { graph, set: set.0, spare, rim: None, list_limit: list_limit(graph) }
    }

    pub fn into_set(self) -> VertexSet {
        VertexSet(self.set)
    }

    pub fn complement(&mut self) {
        self.set.invert();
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
            if !self.advance(|_| {}) {
                break;
            }
        }
    }

    /// Adds the next level and shows it to `record`. Returns whether it had any vertex.
    pub fn advance(&mut self, record: impl FnOnce(NewLevel)) -> bool {
        let Some(rim) = self.rim.take() else {
            return self.advance_densely(record);
        };
        let level = if rim.inside {
            self.claim_neighbors::<true>(&rim.vertices)
        } else {
            let level = select(&rim.vertices, |v| self.touches_set(v));
            level.iter().for_each(|&v| self.set.set(v as usize));
            level
        };
        record(NewLevel::List(&level));
        let found = !level.is_empty();
        self.rim =
            (level.len() <= self.list_limit).then_some(Rim { vertices: level, inside: true });
        found
    }

    /// Removes the members that have neighbours but none in the set.
    pub fn remove_lone_members(&mut self) {
        let graph = self.graph;
        let Some(Rim { vertices, inside }) = self.rim.take() else {
            self.dense_step(true, |index, members, with_company| {
                with_company | isolated(graph, index, members & !with_company)
            });
            return;
        };
        let mut border = vertices;
        if !inside {
            // Claiming lists each member next to the rim once; they are put back at once.
            border = self.claim_neighbors::<false>(&border);
            border.iter().for_each(|&v| self.set.set(v as usize));
        }
        let lone = select(&border, |v| !self.touches_set(v));
        lone.iter().for_each(|&v| self.set.clear(v as usize));
        border.retain(|&v| self.set.get(v as usize));
        self.rim = Some(Rim { vertices: border, inside: true });
    }

    fn advance_densely(&mut self, record: impl FnOnce(NewLevel)) -> bool {
        let added = self.dense_step(false, |_, members, next| members | next);
        record(NewLevel::Difference { after: &self.set, before: &self.spare });
        if added <= self.list_limit {
            self.spare.combine(&self.set, |before, after| before ^ after);
            self.rim = Some(Rim { vertices: self.spare.to_list(), inside: true });
        }
        added > 0
    }

    /// Rewrites each word of the set as `update(index, word, touching)`, leaves the old set in
    /// `spare`, and returns how many of the vertices in question were touching the set.
    fn dense_step(
        &mut self,
        among_members: bool,
        update: impl Fn(usize, u64, u64) -> u64 + Sync,
    ) -> usize {
        let (graph, set) = (self.graph, &self.set);
        let step = |(task, words): (usize, &mut [u64])| {
            let first = task * DENSE_WORDS;
            let count = touching(graph, set, among_members, first, words);
            for (index, (word, &old)) in (first..).zip(words.iter_mut().zip(&set.words[first..])) {
                *word = update(index, old, *word);
            }
            count
        };
        let count = self.spare.words.chunks_mut(DENSE_WORDS).enumerate().par_map(step).sum();
        std::mem::swap(&mut self.set, &mut self.spare);
        count
    }

    /// Sets the bit of each neighbour of `list` to `BIT`, and lists those that changed.
    fn claim_neighbors<const BIT: bool>(&mut self, list: &[u32]) -> Vec<u32> {
        let (graph, threads) = (self.graph, rayon::current_num_threads());
        if threads == 1 || list.len() < SHARED_LIST {
            let words = &mut self.set.words[..];
            return claimed(graph, list, |index, bit| {
                let free = (words[index] & bit != 0) != BIT;
                if free {
                    words[index] ^= bit;
                }
                free
            });
        }
        let words = shared_u64(&mut self.set.words);
        // A plain load first: most neighbours are already taken, and it needs no lock.
        let test_and_set = |index: usize, bit: u64| match BIT {
            true => {
                words[index].load(Relaxed) & bit == 0
                    && words[index].fetch_or(bit, Relaxed) & bit == 0
            }
            false => words[index].fetch_and(!bit, Relaxed) & bit != 0,
        };
        let parts = list.chunks(list.len().div_ceil(4 * threads));
        concat(parts.par_map(|part| claimed(graph, part, test_and_set)))
    }

    #[inline]
    fn touches_set(&self, v: u32) -> bool {
        let mut seen = false;
        self.graph.for_each_neighbor(v, |w| seen |= self.set.get(w as usize));
        seen
    }
}

/// The neighbours of `list` for which `claim(word index, bit)` succeeds.
#[inline]
fn claimed(
    graph: &impl Graph,
    list: &[u32],
    mut claim: impl FnMut(usize, u64) -> bool,
) -> Vec<u32> {
    let mut found = Vec::with_capacity(list.len() * 3 / 2);
    for &v in list {
        graph.for_each_neighbor(v, |w| {
            if claim(w as usize / 64, 1 << (w % 64)) {
                found.push(w);
            }
        });
    }
    found
}

fn select(list: &[u32], test: impl Fn(u32) -> bool + Sync) -> Vec<u32> {
    let part = |part: &[u32]| part.iter().copied().filter(|&v| test(v)).collect();
    concat(list.chunks(SHARED_LIST).par_map(part))
}

/// The length of a level at which a list and the dense step cost the same, as measured on a
/// 4096² image and a mesh of two million triangles.
pub(crate) fn list_limit(graph: &impl Graph) -> usize {
    #[cfg(test)]
    if let Some(forced) = crate::testing::forced_list_limit() {
        return forced;
    }
    let all_on_lanes = graph.lanes().irregular.is_some();
    graph.vertex_count() / if all_on_lanes { 1024 } else { 16 }
}
