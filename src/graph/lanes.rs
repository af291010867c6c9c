//! The dense step: what every vertex sees among its neighbours, many vertices at a time.
//!
//! Most edges of a grid, of a texture chart or inside a mesh's faces join an id to the id a fixed
//! stride further on. One bit per vertex describes such a *lane*, and following it is a shift and
//! a mask on 64 vertices at once. The remaining edges are followed one by one.

use super::{Bits, Graph, Level, ones};
use crate::parallel::vectorised;

/// The edges from `v` to `v + stride`, for each `v` in `links`.
#[derive(Clone, Debug)]
pub(crate) struct Lane {
    pub stride: usize,
    pub links: Bits,
}

/// The regular part of a graph.
#[derive(Clone, Debug)]
pub struct Lanes {
    pub(crate) lanes: Vec<Lane>,
    /// The vertices that may have other edges; `None` if any may. Missing words count as zero.
    pub(crate) irregular: Option<Bits>,
}

impl Lanes {
    pub(crate) fn none() -> &'static Self {
        static NONE: Lanes = Lanes { lanes: Vec::new(), irregular: None };
        &NONE
    }

    /// Word `index` of the vertices that may have an edge off the lanes. The last word may have
    /// ones past the last vertex.
    #[inline]
    pub(crate) fn irregular_word(&self, index: usize) -> u64 {
        self.irregular.as_ref().map_or(!0, |bits| bits.words.get(index).copied().unwrap_or(0))
    }

    #[inline]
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

    pub(crate) fn edge_count(&self) -> usize {
        self.lanes.iter().map(|lane| lane.links.count()).sum()
    }
}

/// Which of the vertices in `among`, a word of number `index`, have no edge at all.
#[inline]
pub(crate) fn isolated(graph: &impl Graph, index: usize, mut among: u64) -> u64 {
    let lanes = graph.lanes();
    for Lane { stride, links } in &lanes.lanes {
        if among == 0 {
            return 0;
        }
        among &= !(links.words[index] | links.word_at(index as isize * 64 - *stride as isize));
    }
    for v in ones(index, among & lanes.irregular_word(index)) {
        graph.for_each_off_lane(v, |_| among &= !(1 << (v % 64)));
    }
    among
}

vectorised! {
    /// Finds the vertices with a neighbour in `set`, for the words from `first` on: among the
    /// members if `among_members`, else among the other vertices. Returns their number.
    pub(crate) fn touching<G: Graph>(
        graph: &G,
        set: &Bits,
        among_members: bool,
        first: usize,
        found: &mut [u64],
    ) -> usize {
        let lanes = graph.lanes();
        found.fill(0);
        for lane in &lanes.lanes {
            follow_lane(lane, set, first, found);
        }

        let flip = if among_members { 0 } else { !0 };
        let words = &set.words[first..first + found.len()];
        found.iter_mut().zip(words).for_each(|(found, word)| *found &= word ^ flip);
        let regular = lanes.irregular.as_ref().is_some_and(|bits| bits.len() == 0);
        let words = if regular { &[] } else { words };
        for (index, (found, word)) in (first..).zip(found.iter_mut().zip(words)) {
            // Only the vertices that the lanes left undecided cost a look at their neighbours.
            let exists = !0 >> (64 * (index + 1)).saturating_sub(set.len());
            for v in ones(index, (word ^ flip) & !*found & lanes.irregular_word(index) & exists) {
                let mut seen = 0;
                graph.for_each_off_lane(v, |w| seen |= set.words[w as usize / 64] >> (w % 64));
                *found |= (seen & 1) << (v % 64);
            }
        }
        found.iter().map(|word| word.count_ones() as usize).sum()
    }
}

/// Adds to `found` the vertices that `lane` links to a member of `set`.
#[inline(always)]
fn follow_lane(lane: &Lane, set: &Bits, first: usize, found: &mut [u64]) {
    let (skip, shift, len) = (lane.stride / 64, lane.stride % 64, found.len());
    if first <= skip || first + len + skip >= set.words.len() {
        let stride = lane.stride as isize;
        for (index, found) in (first..).zip(found) {
            let at = index as isize * 64;
            *found |= set.word_at(at + stride) & lane.links.words[index]
                | set.word_at(at - stride) & lane.links.word_at(at - stride);
        }
        return;
    }
    // Away from both ends of the row, plain slices let the compiler use vector instructions.
    let (words, links) = (&set.words, &lane.links.words);
    let (ahead, behind) = (first + skip, first - skip - 1);
    let (here, after) = (&links[first..][..len], &words[ahead..][..=len]);
    let (before, before_links) = (&words[behind..][..=len], &links[behind..][..=len]);
    for i in 0..len {
        let from_ahead = after[i] >> shift | (after[i + 1] << 1) << (63 - shift);
        let (low, high) = (before[i] & before_links[i], before[i + 1] & before_links[i + 1]);
        found[i] |= from_ahead & here[i] | high << shift | (low >> 1) >> (63 - shift);
    }
}

vectorised! {
    /// Raises (if `MAX`, else lowers) each of `best` to the extreme value among the neighbours of
    /// its vertex. `best` starts at vertex `64 * first`.
    pub(crate) fn neighbor_extremes<const MAX: bool, G: Graph, T: Level>(
        graph: &G,
        values: &[T],
        first: usize,
        best: &mut [T],
    ) {
        let lanes = graph.lanes();
        for Lane { stride, links } in &lanes.lanes {
            for (index, best) in (first..).zip(best.chunks_mut(64)) {
                let at = index as isize * 64;
                let behind = at - *stride as isize;
                take_extremes::<MAX, T>(best, links.words[index], values, at + *stride as isize);
                take_extremes::<MAX, T>(best, links.word_at(behind), values, behind);
            }
        }
        for (index, best) in (first..).zip(best.chunks_mut(64)) {
            for v in ones(index, lanes.irregular_word(index) & (!0 >> (64 - best.len()))) {
                let mut top = best[v as usize % 64];
                graph.for_each_off_lane(v, |w| top = top.extreme::<MAX>(values[w as usize]));
                best[v as usize % 64] = top;
            }
        }
    }
}

/// Compares `best[i]` with `values[from + i]` for each bit `i` of `linked`.
#[inline(always)]
fn take_extremes<const MAX: bool, T: Level>(
    best: &mut [T],
    linked: u64,
    values: &[T],
    from: isize,
) {
    if linked == !0 {
        let others: [T; 64] = values[from as usize..][..64].try_into().expect("64 values");
        for (best, other) in best[..64].iter_mut().zip(others) {
            *best = best.extreme::<MAX>(other);
        }
    } else {
        for i in ones(0, linked).map(|i| i as usize) {
            best[i] = best[i].extreme::<MAX>(values[(from + i as isize) as usize]);
        }
    }
}
