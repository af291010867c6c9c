//! Connected components by parallel union-find, after Hesselink, Meijster and Bron.
//!
//! Each thread joins the edges inside its own block. The edges between blocks are then joined
//! with atomic operations, which stand in for the paper's messages, and all threads harvest the
//! labels. A parent is never above its child, so the root of a component is its first vertex.
//!
//! The one trick: the unit is not the vertex but the *run*, a stretch of consecutive ids that are
//! linked and equal. Runs, and the few edges that can join two of them, are found a word at a time.

use super::Areas;
use crate::graph::{Bits, Graph, Lane, Lanes, NONE, VertexSet, join_roots, ones};
use crate::parallel::{BLOCK, Picks, Tasks, blocks, grain, shared_u32, split, vectorised};
use std::ops::Range;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

/// The label of an id outside the graph's [domain](Graph::domain).
pub const NO_COMPONENT: u32 = NONE;

/// Words per block: large, so that few edges cross, yet enough blocks to keep threads level.
const BLOCK_WORDS: usize = grain(1 << 12, 1);

/// The connected regions of a graph, numbered from 0 in the order of their first vertices.
///
/// ```
/// use morphomesh::connected::Components;
/// use morphomesh::graph::{Adjacency, Grid};
///
/// let grid = Grid::image(4, 2, Adjacency::Four)?;
/// let regions = Components::of_values(&grid, &[
///     7, 7, 1, 7,
///     1, 7, 7, 1,
/// ]);
/// assert_eq!(regions.labels(), [
///     0, 0, 1, 2,
///     3, 0, 0, 4,
/// ]);
/// # Ok::<(), morphomesh::Error>(())
/// ```
///
/// # Panics
/// The constructors panic if the values belong to a graph of another size.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Components {
    labels: Vec<u32>,
    count: usize,
    /// The vertices with a region, so that no loop has to read the labels of the others.
    labelled: Bits,
}

impl Components {
    /// The regions of equal value.
    pub fn of_values<T: Copy + PartialEq + Sync>(graph: &impl Graph, values: &[T]) -> Self {
        assert_eq!(values.len(), graph.vertex_count(), "the values belong to another graph");
        let equal = |lane: &Lane| equal_along(values, lane.stride);
        label(graph, &equal, |a, b| values[a as usize] == values[b as usize])
    }

    /// The components of `set` and those of its complement.
    pub fn of_set(graph: &impl Graph, set: &VertexSet) -> Self {
        assert_eq!(set.capacity(), graph.vertex_count(), "the set belongs to another graph");
        let bits = &set.0;
        let equal = |lane: &Lane| {
            Bits::from_words(bits.len(), |i| {
                !(bits.words[i] ^ bits.word_at((64 * i + lane.stride) as isize))
            })
        };
        label(graph, &equal, |a, b| bits.get(a as usize) == bits.get(b as usize))
    }

    /// The pieces of the graph itself.
    pub fn of_graph(graph: &impl Graph) -> Self {
        Self::of_set(graph, &VertexSet::empty(graph.vertex_count()))
    }

    /// The regions that the edges passing `joins(lower end, higher end)` connect.
    pub(crate) fn of_edges(graph: &impl Graph, joins: impl Fn(u32, u32) -> bool + Sync) -> Self {
        let equal = |Lane { stride, links }: &Lane| {
            Bits::from_fn(links.len(), |v| links.get(v) && joins(v as u32, (v + stride) as u32))
        };
        label(graph, &equal, &joins)
    }

    /// `labels` must number `count` regions in the order of their first vertices.
    pub(crate) fn from_labels(labels: Vec<u32>, count: usize) -> Self {
        Self { labelled: Bits::from_values(&labels, |label| label != NONE), labels, count }
    }

    /// The region of each vertex, or [`NO_COMPONENT`].
    pub fn labels(&self) -> &[u32] {
        &self.labels
    }

    /// The region of each vertex, or [`NO_COMPONENT`].
    pub fn into_labels(self) -> Vec<u32> {
        self.labels
    }

    /// The number of regions.
    pub fn count(&self) -> usize {
        self.count
    }

    /// The area of each region.
    pub fn areas(&self, areas: Areas) -> Vec<f64> {
        let mut sums = vec![0.0; self.count];
        self.members().for_each(|(v, region)| sums[region] += areas.of(v));
        sums
    }

    /// The first vertex of each region.
    pub fn first_vertices(&self) -> Vec<u32> {
        let mut firsts = Vec::with_capacity(self.count);
        self.members()
            .for_each(|(v, region)| firsts.extend((region == firsts.len()).then_some(v as u32)));
        firsts
    }

    /// Each vertex that is in a region, with that region.
    pub(crate) fn members(&self) -> impl Iterator<Item = (usize, usize)> + '_ {
        self.labelled.iter().map(|v| (v as usize, self.labels[v as usize] as usize))
    }

    /// For each region, whether it holds one of `vertices`.
    pub(crate) fn touched_by(&self, vertices: &VertexSet) -> Vec<bool> {
        let mut touched = vec![false; self.count];
        let regions =
            vertices.iter().map(|v| self.labels[v as usize]).filter(|&region| region != NONE);
        regions.for_each(|region| touched[region as usize] = true);
        touched
    }

    /// The vertices of the regions that are `chosen`.
    pub(crate) fn select(&self, chosen: &[bool]) -> VertexSet {
        VertexSet(Bits::from_words(self.labels.len(), |index| {
            if self.labelled.words[index] == 0 {
                return 0;
            }
            let labels = &self.labels[64 * index..self.labels.len().min(64 * index + 64)];
            let is_chosen = |label: u32| chosen.get(label as usize) == Some(&true);
            labels.iter().rev().fold(0, |word, &label| word << 1 | u64::from(is_chosen(label)))
        }))
    }
}

/// Where a value equals the one a `stride` further on.
fn equal_along<T: Copy + PartialEq + Sync>(values: &[T], stride: usize) -> Bits {
    Bits::from_pairs(values.len(), values, &values[stride.min(values.len())..], |a, b| a == b)
}

/// Where runs start, and which edges of each lane join equal values.
struct Runs {
    starts: Bits,
    ranks: Vec<u32>,
    count: usize,
    /// Bit `v` is set if `v` continues the run of `v - 1`.
    continues: Bits,
    joined: Vec<Lane>,
}

impl Runs {
    fn find(
        len: usize,
        lanes: &Lanes,
        domain: Option<&VertexSet>,
        equal: &dyn Fn(&Lane) -> Bits,
    ) -> Self {
        let join = |lane: &Lane| {
            let mut links = equal(lane);
            links.combine(&lane.links, |equal, linked| equal & linked);
            Lane { stride: lane.stride, links }
        };
        let (along, joined): (Vec<_>, Vec<_>) =
            lanes.lanes.iter().map(join).partition(|lane| lane.stride == 1);
        let continues = Bits::from_words(len, |i| {
            along.iter().fold(0, |all, lane| all | lane.links.word_at(64 * i as isize - 1))
        });
        let starts = Bits::from_words(len, |i| {
            !continues.words[i] & domain.map_or(!0, |domain| domain.0.words[i])
        });
        Self { ranks: starts.ranks(), count: starts.count(), starts, continues, joined }
    }

    /// The run of a vertex in the domain.
    #[inline(always)]
    fn of(&self, v: usize) -> u32 {
        self.ranks[v / 64] + (self.starts.words[v / 64] << (63 - v % 64)).count_ones() - 1
    }

    /// The runs that start in `words`.
    fn in_words(&self, words: Range<usize>) -> Range<usize> {
        let before = |word: usize| self.ranks.get(word).map_or(self.count, |&rank| rank as usize);
        before(words.start)..before(words.end)
    }
}

fn label<G: Graph>(
    graph: &G,
    equal: &(dyn Fn(&Lane) -> Bits + Sync),
    same: impl Fn(u32, u32) -> bool + Sync,
) -> Components {
    let runs = Runs::find(graph.vertex_count(), graph.lanes(), graph.domain(), equal);
    label_runs(&runs, graph.domain(), &|words, parents| {
        join_block(graph, &runs, words, &same, parents)
    })
}

/// [`join_block`] for one graph and its values, on which nothing else in the labelling depends.
type JoinBlock<'a> = &'a (dyn Fn(Range<usize>, &mut [u32]) -> Vec<[u32; 2]> + Sync);

fn label_runs(runs: &Runs, domain: Option<&VertexSet>, join: JoinBlock) -> Components {
    let word_count = runs.starts.words.len();
    let blocks: Vec<_> = blocks(word_count, BLOCK_WORDS).collect();
    let lengths = || blocks.iter().map(|words| runs.in_words(words.clone()).len());

    let mut parents = vec![0; runs.count];
    let local = split(&mut parents, lengths()).into_iter().zip(&blocks);
    let crossing: Vec<_> = local.par_map(|(parents, words)| join(words.clone(), parents)).collect();
    let shared = shared_u32(&mut parents);
    crossing.iter().par_each(|pairs| pairs.iter().for_each(|&[a, b]| join_shared(shared, a, b)));

    let roots = Bits::from_fn(runs.count, |run| parents[run] as usize == run);
    // Entry 0 is for what lies before the first run.
    let (root_ranks, mut numbers) = (roots.ranks(), vec![0; 1 + runs.count]);
    split(&mut numbers[1..], lengths()).into_iter().zip(&blocks).par_each(|(numbers, words)| {
        number_block(&parents, &roots, &root_ranks, runs.in_words(words.clone()).start, numbers);
    });

    let mut labels = vec![0; runs.starts.len()];
    let labelled = domain.cloned().unwrap_or_else(|| VertexSet::full(labels.len())).0;
    labels.chunks_mut(BLOCK).enumerate().par_each(|(block, labels)| {
        let numbers = &numbers[..];
        for (index, labels) in (block * BLOCK / 64..).zip(labels.chunks_mut(64)) {
            if labelled.words[index] == 0 {
                labels.fill(NONE);
                continue;
            }
            let (mut starts, mut next) = (runs.starts.words[index], runs.ranks[index] as usize);
            for label in labels.iter_mut() {
                next += (starts & 1) as usize;
                starts >>= 1;
                *label = numbers[next];
            }
            let outside = !labelled.words[index] & !0 >> (64 - labels.len());
            ones(0, outside).for_each(|bit| labels[bit as usize] = NONE);
        }
    });
    Components { labels, count: roots.count(), labelled }
}

/// Joins the runs that start in `words`, whose `parents` these are. Returns the pairs of runs
/// that must be joined across the block's border.
#[inline(never)]
fn join_block<G: Graph, F: Fn(u32, u32) -> bool>(
    graph: &G,
    runs: &Runs,
    words: Range<usize>,
    same: &F,
    parents: &mut [u32],
) -> Vec<[u32; 2]> {
    vectorised!({
        let (first, len) = (runs.in_words(words.clone()).start as u32, parents.len() as u32);
        (0..).zip(parents.iter_mut()).for_each(|(run, parent)| *parent = run);
        let (mut crossing, mut pairs) = (Vec::new(), Picks::with_capacity(256));
        for index in words {
            let at = 64 * index as isize;
            for Lane { stride, links } in &runs.joined {
                // An edge adds nothing if the one before it joins the same two runs.
                let parallel =
                    runs.continues.words[index] & runs.continues.word_at(at + *stride as isize);
                for v in ones(index, links.words[index] & !(links.word_at(at - 1) & parallel)) {
                    pairs.push_if([v, v + *stride as u32], true);
                }
            }
            let exists = !0 >> (64 * (index + 1)).saturating_sub(runs.starts.len());
            for v in ones(index, graph.lanes().irregular_word(index) & exists) {
                graph.for_each_off_lane(
                    v,
                    #[inline(always)]
                    |w| pairs.push_if([v, w], (w > v) & same(v.min(w), v.max(w))),
                );
            }
            for &[v, w] in pairs.drain() {
                let (a, b) = (runs.of(v as usize), runs.of(w as usize));
                let local = [a.wrapping_sub(first), b.wrapping_sub(first)];
                if local[0] < len && local[1] < len {
                    join_roots(parents, local[0], local[1]);
                } else {
                    crossing.push([a, b]);
                }
            }
        }
        for run in 0..parents.len() {
            parents[run] = parents[parents[run] as usize];
        }
        parents.iter_mut().for_each(|parent| *parent += first);
        crossing
    })
}

/// Only a root is ever given a new parent, by compare-and-swap, so no join is lost.
fn join_shared(parents: &[AtomicU32], mut a: u32, mut b: u32) {
    let root = |mut run: u32| loop {
        let parent = parents[run as usize].load(Relaxed);
        let grandparent = parents[parent as usize].load(Relaxed);
        if parent == grandparent {
            return parent;
        }
        parents[run as usize].store(grandparent, Relaxed);
        run = grandparent;
    };
    loop {
        (a, b) = (root(a), root(b));
        if a == b
            || parents[a.max(b) as usize]
                .compare_exchange(a.max(b), a.min(b), Relaxed, Relaxed)
                .is_ok()
        {
            return;
        }
    }
}

/// Gives the runs from `first` on the numbers of their roots.
fn number_block(parents: &[u32], roots: &Bits, ranks: &[u32], first: usize, numbers: &mut [u32]) {
    vectorised!({
        for (i, &parent) in parents[first..][..numbers.len()].iter().enumerate() {
            // Within a block the forest is flat, so two links nearly always reach the root.
            let mut root = parents[parent as usize] as usize;
            while parents[root] as usize != root {
                root = parents[root] as usize;
            }
            numbers[i] = roots.rank(ranks, root);
        }
    })
}
