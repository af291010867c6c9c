//! Graphs whose arcs have lengths.

use crate::error::{Result, bail};
use crate::graph::{Graph, Groups, VertexSet, check_count};
use crate::parallel::{BLOCK, Tasks, blocks, concat, gather, prefetch, split, tabulate};

/// A directed graph with a length on each arc. An undirected one has each arc both ways.
pub trait Weighted: Sync {
    /// The length of an array with one value per vertex; less than 2³² − 1.
    fn vertex_count(&self) -> usize;

    /// Calls `visit(w, length)` for each arc from `v`. A length is 0 or more.
    fn for_each_arc(&self, v: u32, visit: impl FnMut(u32, f64));

    /// Announces that the arcs from `v` will soon be visited.
    #[doc(hidden)]
    #[inline(always)]
    fn prefetch(&self, _v: u32) {}

    /// The ball of `radius`, if it is the same around nearly every vertex.
    #[doc(hidden)]
    fn stencil(&self, _radius: f64) -> Option<Stencil> {
        None
    }

    /// At least the members of `set` that have an arc to a vertex outside it.
    #[doc(hidden)]
    fn rim(&self, set: &VertexSet) -> VertexSet {
        set.clone()
    }
}

/// A ball on an image, as chords along its rows.
#[derive(Clone, Debug)]
pub struct Stencil {
    pub(crate) shape: [usize; 3],
    /// How far each chord reaches to both sides, and its offset in y and z. The longest is first.
    pub(crate) chords: Vec<(usize, [isize; 2])>,
    pub(crate) gaps: Option<Gaps>,
}

/// The pixels that are not on an image's graph, and those whose balls must go around them.
#[derive(Clone, Debug)]
pub(crate) struct Gaps {
    pub absent: VertexSet,
    /// The pixels that those balls may hold. The two below number them in this order.
    pub around: Vec<u32>,
    pub is_near: VertexSet,
    pub links: WeightedGraph,
}

/// The arcs from one vertex: where each leads, and its length.
type Arcs = Vec<(u32, f64)>;

/// A [`Weighted`] graph that stores its arcs, at 12 bytes each.
#[derive(Clone, Debug)]
pub struct WeightedGraph {
    targets: Groups,
    lengths: Vec<f64>,
}

impl WeightedGraph {
    /// The graph of the arcs `(from, to, length)`.
    ///
    /// # Errors
    /// If a length is negative or NaN, an end is not below `vertex_count`, or 32-bit ids do not
    /// suffice.
    pub fn directed(vertex_count: usize, arcs: &[(u32, u32, f64)]) -> Result<Self> {
        check_count(vertex_count, "vertices")?;
        check_count(arcs.len(), "arcs")?;
        for &(from, to, length) in arcs {
            if from.max(to) as usize >= vertex_count {
                bail!("an arc joins vertices {from} and {to}, but there are only {vertex_count}");
            }
            check_length(from, to, length)?;
        }
        let mut targets =
            Groups::collect(vertex_count, arcs.len(), |arc| (arcs[arc].0, arc as u32));
        let lengths = tabulate(arcs.len(), |i| arcs[targets.items[i] as usize].2);
        targets.items.iter_mut().for_each(|item| *item = arcs[*item as usize].1);
        Ok(Self { targets, lengths })
    }

    /// The graph in which each of `edges` can be followed both ways.
    ///
    /// # Errors
    /// As [`WeightedGraph::directed`].
    pub fn undirected(vertex_count: usize, edges: &[(u32, u32, f64)]) -> Result<Self> {
        let both_ways = edges.iter().flat_map(|&(a, b, length)| [(a, b, length), (b, a, length)]);
        Self::directed(vertex_count, &both_ways.collect::<Vec<_>>())
    }

    /// `graph` with `length(v, w)` on each arc. An arc without a finite length leads nowhere.
    pub(crate) fn with_lengths(
        graph: &impl Graph,
        length: impl Fn(u32, u32) -> f64 + Sync,
    ) -> Self {
        let targets = Groups::build(graph.vertex_count(), |v, list| {
            graph.for_each_neighbor(v, |w| list.push(w))
        });
        let mut lengths = vec![0.0; targets.items.len()];
        let tasks = || blocks(targets.len(), BLOCK);
        let arcs = tasks().map(|vertices| {
            (targets.starts[vertices.end] - targets.starts[vertices.start]) as usize
        });
        tasks().zip(split(&mut lengths, arcs)).par_each(|(vertices, lengths)| {
            let mut slots = lengths.iter_mut();
            for v in vertices.start as u32..vertices.end as u32 {
                for (&w, slot) in targets.get(v).iter().zip(&mut slots) {
                    *slot = length(v, w).min(f64::INFINITY);
                }
            }
        });
        Self { targets, lengths }
    }

    /// The graph of the arcs that `arcs(v, list)` pushes for each vertex. Of several to one
    /// vertex the shortest stays; those without a finite length go.
    pub(crate) fn from_fn(
        vertex_count: usize,
        arcs: &(dyn Fn(u32, &mut Arcs) + Sync),
    ) -> Result<Self> {
        let block = |vertices: std::ops::Range<usize>| {
            let mut list = Vec::new();
            let mut degrees = Vec::new();
            let mut targets = Vec::new();
            let mut lengths = Vec::new();
            for v in vertices.start as u32..vertices.end as u32 {
                list.clear();
                arcs(v, &mut list);
                list.retain(|&(w, length)| w != v && length.is_finite());
                list.sort_unstable_by_key(|&(w, length)| (w, length.to_bits()));
                list.dedup_by_key(|arc| arc.0);
                degrees.push(list.len());
                targets.extend(list.iter().map(|arc| arc.0));
                lengths.extend(list.iter().map(|arc| arc.1));
            }
            (degrees, (targets, lengths))
        };
        let (degrees, (targets, lengths)): (Vec<_>, (Vec<_>, Vec<_>)) =
            blocks(vertex_count, BLOCK / 4).par_map(block).unzip();
        check_count(targets.iter().map(Vec::len).sum(), "links")?;
        let ends = degrees.iter().flatten().scan(0, |end, &degree| {
            *end += degree as u32;
            Some(*end)
        });
        let targets = Groups {
            starts: [0].into_iter().chain(ends).collect(),
            items: concat(targets.into_iter()),
        };
        Ok(Self { targets, lengths: concat(lengths.into_iter()) })
    }

    /// Makes a graph from [`WeightedGraph::from_fn`] undirected: each arc gets its reverse, and
    /// both get the shorter length.
    pub(crate) fn symmetric(self) -> Result<Self> {
        let length = |from: u32, to: u32| {
            self.targets
                .get(from)
                .binary_search(&to)
                .ok()
                .map(|i| self.lengths[self.targets.range(from).start + i])
        };
        let count = self.vertex_count();
        let reversed = gather(count, |vertices, found| {
            for v in vertices.start as u32..vertices.end as u32 {
                self.for_each_arc(v, |w, own| {
                    found.extend(length(w, v).is_none_or(|back| back > own).then_some((w, v, own)))
                });
            }
        });
        if reversed.is_empty() {
            return Ok(self);
        }
        let reversed = Self::directed(count, &reversed)?;
        Self::from_fn(count, &|v, list| {
            [&self, &reversed]
                .into_iter()
                .for_each(|graph| graph.for_each_arc(v, |w, length| list.push((w, length))))
        })
    }

    /// Rounds the lengths so that sums are exact: see [`Rounding`]. Where they differ so much
    /// that one would be lost, the short ones are kept and sums of the long ones are not exact.
    pub(crate) fn rounded(self) -> Self {
        let Spread { shortest, typical, longest } = self.spread();
        let loses_shortest = longest > shortest * MOST_OVER_SHORTEST;
        let is_coarse = loses_shortest || longest > typical * MOST_OVER_TYPICAL;
        self.round(Rounding::up_to(if is_coarse { shortest } else { longest }))
    }

    /// As [`WeightedGraph::rounded`], for lengths in space. There a few very short ones are only
    /// slivers, and may become 0.
    pub(crate) fn rounded_in_space(self) -> Self {
        let Spread { typical, longest, .. } = self.spread();
        let is_coarse = longest > typical * MOST_OVER_TYPICAL;
        self.round(Rounding::up_to(if is_coarse { typical * MOST_OVER_TYPICAL } else { longest }))
    }

    fn spread(&self) -> Spread {
        const FRACTION_BITS: u32 = f64::MANTISSA_DIGITS - 1;
        let tally = |part: &[f64]| {
            let (mut counts, mut longest) = (vec![0_u32; 2048], 0_f64);
            for &length in part.iter().filter(|length| **length > 0.0 && length.is_finite()) {
                counts[(length.to_bits() >> FRACTION_BITS) as usize] += 1;
                longest = longest.max(length);
            }
            (counts, longest)
        };
        // How many lengths have each exponent.
        let (mut counts, mut longest) = (vec![0; 2048], 0_f64);
        for (own, own_longest) in self.lengths.chunks(16 * BLOCK).par_map(tally) {
            counts.iter_mut().zip(own).for_each(|(count, own)| *count += u64::from(own));
            longest = longest.max(own_longest);
        }
        let at_rank = |rank: u64| {
            let mut seen = 0;
            let exponent = counts.iter().position(|count| {
                seen += count;
                seen > rank
            });
            f64::from_bits((exponent.unwrap_or(0) as u64) << FRACTION_BITS)
        };
        Spread { shortest: at_rank(0), typical: at_rank(counts.iter().sum::<u64>() / 2), longest }
    }

    fn round(mut self, rounding: Rounding) -> Self {
        self.lengths
            .chunks_mut(BLOCK)
            .par_each(|part| part.iter_mut().for_each(|length| *length = rounding.round(*length)));
        self
    }
}

/// The longest length sets the [`Rounding`] while that leaves a typical one 20 bits.
const MOST_OVER_TYPICAL: f64 = (1 << 12) as f64;
/// The same for 8 bits of the shortest.
const MOST_OVER_SHORTEST: f64 = (1 << 24) as f64;

/// The sizes of a graph's finite lengths above 0.
struct Spread {
    /// The power of two at or below the shortest.
    shortest: f64,
    /// The same for the median.
    typical: f64,
    longest: f64,
}

pub(super) fn check_length(from: u32, to: u32, length: f64) -> Result<()> {
    if length.is_nan() || length < 0.0 {
        let fault = if length.is_nan() { "NaN".into() } else { format!("negative ({length})") };
        bail!(
            "the weight from vertex {from} to vertex {to} is {fault}; \
             shortest paths need weights of 0 or more"
        );
    }
    Ok(())
}

impl Weighted for WeightedGraph {
    fn vertex_count(&self) -> usize {
        self.targets.len()
    }

    #[inline(always)]
    fn prefetch(&self, v: u32) {
        let arcs = self.targets.range(v);
        for arc in [arcs.start, arcs.end.wrapping_sub(1)] {
            prefetch(&self.targets.items, arc);
            prefetch(&self.lengths, arc);
        }
    }

    #[inline(always)]
    fn for_each_arc(&self, v: u32, mut visit: impl FnMut(u32, f64)) {
        let range = self.targets.range(v);
        for (&w, &length) in self.targets.items[range.clone()].iter().zip(&self.lengths[range]) {
            visit(w, length);
        }
    }
}

/// Rounds lengths to multiples of about 2⁻³² of the longest. Paths of up to a million such links
/// then sum exactly, so a distance is the same both ways, and openings and closings are exact.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Rounding {
    /// A power of two so large that adding it pushes the unwanted bits out.
    shift: f64,
}

impl Rounding {
    pub fn up_to(longest: f64) -> Self {
        Self { shift: 2f64.powi(longest.max(1e-200).log2().ceil().min(900.0) as i32 + 20) }
    }

    #[inline]
    pub fn round(self, length: f64) -> f64 {
        (length + self.shift) - self.shift
    }
}
