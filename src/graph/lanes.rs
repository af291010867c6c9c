//! The dense step: what every vertex sees among its neighbours, many vertices at a time.
//!
//! Most edges of a grid, of a texture chart or inside a mesh's faces join an id to the id a fixed
//! stride further on. One bit per vertex describes such a *lane*, and following it is a shift and
//! a mask on 64 vertices at once. The remaining edges are followed one by one.

use super::{Bits, Graph, Level, SparseLinks, ones};
use crate::parallel::{LOOKAHEAD, prefetch, vectorised};

/// The edges from `v` to `v + stride`, for each `v` in `links`.
#[derive(Clone, Debug)]
pub(crate) struct Lane {
    pub stride: usize,
    pub links: Bits,
}

impl Lane {
    /// Word `index` of the vertices that are linked to the one a stride before them.
    #[inline(always)]
    fn links_back(&self, index: usize) -> u64 {
        self.links.word_at(64 * index as isize - self.stride as isize)
    }
}

/// The regular part of a graph.
#[derive(Clone, Debug)]
pub struct Lanes {
    pub(crate) lanes: Vec<Lane>,
    /// All other edges, if they are few. Otherwise any vertex may have some.
    pub(crate) seams: Option<SparseLinks>,
}

impl Lanes {
    pub(crate) fn none() -> &'static Self {
        static NONE: Lanes = Lanes { lanes: Vec::new(), seams: None };
        &NONE
    }

    /// Word `index` of the vertices that may have an edge off the lanes. The last word may have
    /// ones past the last vertex.
    #[inline(always)]
    pub(crate) fn irregular_word(&self, index: usize) -> u64 {
        let linked = |seams: &SparseLinks| seams.linked().words.get(index).copied().unwrap_or(0);
        self.seams.as_ref().map_or(!0, linked)
    }

    /// The vertices whose neighbours are exactly those a stride away, both ways along each lane.
    pub(crate) fn interior(&self, vertex_count: usize) -> Bits {
        Bits::from_words(vertex_count, |i| {
            let both_ways = self.lanes.iter().map(|lane| lane.links.words[i] & lane.links_back(i));
            both_ways.fold(!self.irregular_word(i), |all, word| all & word)
        })
    }

    #[inline(always)]
    pub(crate) fn for_each_neighbor(&self, v: u32, mut visit: impl FnMut(u32)) {
        for Lane { stride, links } in &self.lanes {
            if (v as usize).checked_sub(*stride).is_some_and(|before| links.get(before)) {
                visit(v - *stride as u32);
            }
            if links.get(v as usize) {
                visit(v + *stride as u32);
            }
        }
    }

    /// The number of edges on the lanes and the seams.
    pub(crate) fn edge_count(&self) -> usize {
        let on_lanes: usize = self.lanes.iter().map(|lane| lane.links.count()).sum();
        on_lanes + self.seams.as_ref().map_or(0, SparseLinks::link_count)
    }
}

/// Which of the vertices in `among`, a word of number `index`, have no edge at all.
#[inline(always)]
pub(crate) fn isolated(graph: &impl Graph, index: usize, mut among: u64) -> u64 {
    let lanes = graph.lanes();
    for lane in &lanes.lanes {
        if among == 0 {
            return 0;
        }
        among &= !(lane.links.words[index] | lane.links_back(index));
    }
    for v in ones(index, among & lanes.irregular_word(index)) {
        graph.for_each_off_lane(v, |_| among &= !(1 << (v % 64)));
    }
    among
}

/// Finds the vertices with a neighbour in `set`, for the words from `first` on: among the members
/// if `among_members`, else among the other vertices.
pub(crate) fn touching(
    graph: &impl Graph,
    set: &Bits,
    among_members: bool,
    first: usize,
    found: &mut [u64],
) {
    let (lanes, all) = (graph.lanes(), &set.words[..]);
    let (words, flip) = (&all[first..first + found.len()], if among_members { 0 } else { !0 });
    let holds = |v: u32| all[v as usize / 64] >> (v % 64) & 1;
    found.fill(0);
    for lane in &lanes.lanes {
        follow_lane(lane, set, first, found);
    }
    vectorised!({
        if let Some(seams) = &lanes.seams {
            let [sources, targets] = seams.arcs_from(first..first + found.len());
            for (i, (&v, &w)) in sources.iter().zip(targets).enumerate() {
                prefetch(
                    all,
                    targets.get(i + 2 * LOOKAHEAD).map_or(0, |&later| later as usize / 64),
                );
                found[v as usize / 64 - first] |= holds(w) << (v % 64);
            }
        } else {
            for (index, (found, word)) in (first..).zip(found.iter_mut().zip(words)) {
                // Only the vertices that the lanes left undecided cost a look at their neighbours.
                let exists = !0 >> (64 * (index + 1)).saturating_sub(set.len());
                let mut decided = *found;
                for v in ones(index, (word ^ flip) & !decided & exists) {
                    let mut seen = 0;
                    graph.for_each_off_lane(v, |w| seen |= holds(w));
                    decided |= seen << (v % 64);
                }
                *found = decided;
            }
        }
        for (found, word) in found.iter_mut().zip(words) {
            *found &= word ^ flip;
        }
    })
}

/// Adds to `found` the vertices that `lane` links to a member of `set`.
fn follow_lane(lane: &Lane, set: &Bits, first: usize, found: &mut [u64]) {
    let (skip, shift, len) = (lane.stride / 64, lane.stride % 64, found.len());
    if first <= skip || first + len + skip >= set.words.len() {
        let stride = lane.stride as isize;
        for (index, found) in (first..).zip(found) {
            let at = index as isize * 64;
            *found |= set.word_at(at + stride) & lane.links.words[index]
                | set.word_at(at - stride) & lane.links_back(index);
        }
        return;
    }
    // Away from both ends of the row, plain slices let the compiler use vector instructions.
    vectorised!({
        let (words, links, found) = (&set.words, &lane.links.words, &mut found[..len]);
        let (ahead, behind, shift) = (first + skip, first - skip - 1, shift % 64);
        let len = found.len();
        let (here, after) = (&links[first..][..len], &words[ahead..][..=len]);
        let (before, before_links) = (&words[behind..][..=len], &links[behind..][..=len]);
        if shift == 0 {
            for i in 0..len {
                found[i] |= after[i] & here[i] | before[i + 1] & before_links[i + 1];
            }
            return;
        }
        for i in 0..len {
            let from_ahead = after[i] >> shift | after[i + 1] << (64 - shift);
            let (low, high) = (before[i] & before_links[i], before[i + 1] & before_links[i + 1]);
            found[i] |= from_ahead & here[i] | high << shift | low >> (64 - shift);
        }
    });
}

/// Sets `best`, which starts at vertex `start`, to the highest (if `MAX`, else the lowest) value
/// a stride away along any lane, and of the vertex itself if `with_own`. Links are not looked
/// at, so this is right for the [interior](Lanes::interior) alone.
pub(crate) fn lane_extremes<const MAX: bool, T: Level>(
    lanes: &Lanes,
    values: &[T],
    start: usize,
    with_own: bool,
    best: &mut [T],
) {
    // No vertex within a stride of either end is in the interior.
    let margin = lanes.lanes.iter().map(|lane| lane.stride).max().unwrap_or(0);
    let from = start.max(margin);
    let to = values.len().saturating_sub(margin).min(start + best.len());
    if from >= to {
        return;
    }
    let (best, own) = (&mut best[from - start..to - start], &values[from..to]);
    if lanes.lanes.is_empty() {
        best.copy_from_slice(own);
    }
    for (number, Lane { stride, .. }) in lanes.lanes.iter().enumerate() {
        let (behind, ahead) = (&values[from - stride..], &values[from + stride..]);
        vectorised!({
            let pairs = behind.iter().zip(ahead);
            if number > 0 {
                for (best, (a, b)) in best.iter_mut().zip(pairs) {
                    *best = best.extreme::<MAX>(a.extreme::<MAX>(*b));
                }
            } else {
                let first = if with_own { own } else { behind };
                for ((best, first), (a, b)) in best.iter_mut().zip(first).zip(pairs) {
                    *best = first.extreme::<MAX>(a.extreme::<MAX>(*b));
                }
            }
        });
    }
}
