//! Flat dilation and erosion of gray values on vertices.
//!
//! While much changes, every vertex takes the extreme of its neighbours, in vector instructions
//! along the graph's lanes, and on a grid in place. Once little does, only the changed vertices
//! offer their new value.

use super::canvas::Canvas;
use super::compose::Tone;
use super::sweep::{Move, Sweeper, at_most_own};
use crate::distance::list_limit;
use crate::graph::{Bits, Graph, Level, lane_extremes, ones};
use crate::parallel::{Tasks, grain, vectorised};

/// Vertices per task, a multiple of 64: a few rows of a large image, so that they stay in cache.
const TASK: usize = grain(1 << 13, 64);

pub(super) struct GrayCanvas<'g, G, T> {
    graph: &'g G,
    values: Vec<T>,
    dense: Dense<T>,
    flat: bool,
    list_limit: usize,
}

/// How all vertices take a step.
enum Dense<T> {
    InPlace(Sweeper<T>),
    Copying {
        /// What a pass writes to; afterwards, the values before it.
        spare: Vec<T>,
        /// The vertices that vector instructions get right.
        interior: Bits,
    },
}

impl<'g, G: Graph, T: Level> GrayCanvas<'g, G, T> {
    pub fn new(graph: &'g G, values: Vec<T>) -> Self {
        assert_eq!(values.len(), graph.vertex_count(), "the values belong to another graph");
        let (lanes, len) = (graph.lanes(), values.len());
        let dense = match Sweeper::new(lanes, len) {
            Some(sweeper) => Dense::InPlace(sweeper),
            None => {
                Dense::Copying { spare: vec![T::default(); len], interior: lanes.interior(len) }
            }
        };
        let list_limit = list_limit(graph, values.len() / 4);
        Self { graph, values, dense, flat: false, list_limit }
    }

    pub fn into_values(self) -> Vec<T> {
        self.values
    }

    fn grow<const MAX: bool>(&mut self, steps: u32) {
        for left in (0..if self.flat { 0 } else { steps }).rev() {
            let is_first = left + 1 == steps;
            let limit = if left > 0 { Some(self.list_limit) } else { is_first.then_some(0) };
            let Some(changed) = self.dense_pass::<MAX>(Move::Step, limit) else { continue };
            self.flat = is_first && changed.is_empty();
            if let Dense::InPlace(sweeper) = &mut self.dense {
                sweeper.forget();
            }
            return grow_from(self.graph, &mut self.values, changed, left, |own, offer| {
                (if MAX { offer > own } else { offer < own }).then_some(offer)
            });
        }
    }

    /// Makes a move at every vertex. Gives those that it has changed, if there is a `limit` and
    /// they are no more than that.
    fn dense_pass<const MAX: bool>(
        &mut self,
        kind: Move,
        limit: Option<usize>,
    ) -> Option<Vec<u32>> {
        let (spare, interior) = match &mut self.dense {
            Dense::InPlace(sweeper) => return sweeper.sweep::<MAX>(&mut self.values, kind, limit),
            Dense::Copying { spare, interior } => (spare, &interior.words),
        };
        let (graph, values, with_own) = (self.graph, &self.values[..], kind == Move::Step);
        let one_by_one = |v: u32| {
            let mut best = with_own.then_some(values[v as usize]);
            graph.for_each_neighbor(
                v,
                #[inline(always)]
                |w| {
                    let other = values[w as usize];
                    best = Some(best.map_or(other, |best| best.extreme::<MAX>(other)));
                },
            );
            best.unwrap_or(values[v as usize])
        };
        let pass = |(task, best): (usize, &mut [T])| {
            let (start, len) = (task * TASK, best.len());
            if graph.lanes().seams.is_some() {
                lane_extremes::<MAX, T>(graph.lanes(), values, start, with_own, best);
            }
            for (index, best) in (start / 64..).zip(best.chunks_mut(64)) {
                let others = !interior[index] & !0 >> (64 - best.len());
                if others == 0 {
                    continue;
                }
                let used = graph.domain().map_or(!0, |domain| domain.0.words[index]);
                let own = &values[64 * index..][..best.len()];
                match others & !used {
                    u64::MAX => best.copy_from_slice(own),
                    unused => ones(0, unused).for_each(|i| best[i as usize] = own[i as usize]),
                }
                ones(index, others & used).for_each(|v| best[v as usize % 64] = one_by_one(v));
            }
            let own = &values[start..start + len];
            if !with_own {
                at_most_own::<MAX, T>(own, best);
            }
            limit.map_or(0, |_| count_changes(own, best))
        };
        let total: usize = spare.chunks_mut(TASK).enumerate().par_map(pass).sum();
        std::mem::swap(&mut self.values, spare);
        (total <= limit?).then(|| changes(&self.values, spare))
    }
}

/// Goes on for `steps` from the vertices that the last step has changed. `improved(own, offer)` is
/// a vertex's new value, if a neighbour's offer changes it.
pub(super) fn grow_from<T: Copy>(
    graph: &impl Graph,
    values: &mut [T],
    mut changed: Vec<u32>,
    steps: u32,
    improved: impl Fn(T, T) -> Option<T>,
) {
    let mut listed = Bits::new(values.len());
    for _ in 0..steps {
        // The offers are fixed first, or a value could travel several edges in one step.
        for (v, offer) in take_offers(&mut changed, values) {
            graph.for_each_neighbor(v, |w| {
                if let Some(value) = improved(values[w as usize], offer) {
                    values[w as usize] = value;
                    if !listed.get(w as usize) {
                        listed.set(w as usize);
                        changed.push(w);
                    }
                }
            });
        }
        changed.iter().for_each(|&v| listed.clear(v as usize));
        if changed.is_empty() {
            break;
        }
    }
}

fn take_offers<T: Copy>(from: &mut Vec<u32>, values: &[T]) -> Vec<(u32, T)> {
    from.drain(..).map(|v| (v, values[v as usize])).collect()
}

/// Where the values differ.
pub(super) fn changes<T: Level>(before: &[T], after: &[T]) -> Vec<u32> {
    Bits::from_pairs(before.len(), before, after, |a, b| a != b).to_list()
}

fn count_changes<T: Level>(before: &[T], after: &[T]) -> usize {
    // Counters of one byte vectorise widest, and a task is too short to overflow them.
    const { assert!(TASK / 64 < 256) };
    let (before, before_rest) = before.as_chunks::<64>();
    let (after, after_rest) = after.as_chunks::<64>();
    let counts = vectorised!({
        let mut counts = [0u8; 64];
        for (before, after) in before.iter().zip(after) {
            for i in 0..64 {
                counts[i] += u8::from(before[i] != after[i]);
            }
        }
        counts
    });
    let in_rest = before_rest.iter().zip(after_rest).filter(|(a, b)| a != b).count();
    counts.into_iter().map(usize::from).sum::<usize>() + in_rest
}

impl<G: Graph, T: Level> Canvas for GrayCanvas<'_, G, T> {
    fn step(&mut self, tone: Tone, steps: u32) {
        match tone {
            Tone::Bright => self.grow::<true>(steps),
            Tone::Dark => self.grow::<false>(steps),
        }
    }

    fn half_step_and_back(&mut self, tone: Tone) {
        match tone {
            Tone::Bright => self.dense_pass::<false>(Move::HalfAndBack, None),
            Tone::Dark => self.dense_pass::<true>(Move::HalfAndBack, None),
        };
    }

    fn is_flat(&self) -> bool {
        self.flat
    }
}
