//! Flat dilation and erosion of gray values on vertices.
//!
//! While much changes, every vertex takes the extreme of its neighbours, in vector instructions
//! along the graph's lanes. Once little does, only the changed vertices offer their new value.

use super::operand::{Canvas, Tone};
use crate::distance::list_limit;
use crate::graph::{Bits, Graph, Level, isolated, neighbor_extremes, ones};
use crate::parallel::{Tasks, grain, vectorised};

/// Vertices per task, a multiple of 64: a few rows of a large image, so that they stay in cache.
const TASK: usize = grain(1 << 13, 64);

pub(super) struct GrayCanvas<'g, G, T> {
    graph: &'g G,
    values: Vec<T>,
    /// What a dense pass writes to; afterwards, the values before it.
    spare: Vec<T>,
    flat: bool,
    list_limit: usize,
}

impl<'g, G: Graph, T: Level> GrayCanvas<'g, G, T> {
    pub fn new(graph: &'g G, values: Vec<T>) -> Self {
        assert_eq!(values.len(), graph.vertex_count(), "the values belong to another graph");
        let spare = vec![T::default(); values.len()];
        Self { graph, values, spare, flat: false, list_limit: list_limit(graph) }
    }

    pub fn into_values(self) -> Vec<T> {
        self.values
    }

    fn grow<const MAX: bool>(&mut self, mut steps: u32) {
        let graph = self.graph;
        let mut first = true;
        while steps > 0 && !self.flat {
            let changed = self.dense_pass(|values, start, out| {
                let own = &values[start..start + out.len()];
                out.copy_from_slice(own);
                neighbor_extremes::<MAX, G, T>(graph, values, start / 64, out);
                count_changes(own, out)
            });
            self.flat = std::mem::take(&mut first) && changed == 0;
            steps -= 1;
            if steps > 0 && changed <= self.list_limit {
                let len = self.values.len();
                let changed = Bits::from_pairs(len, &self.values, &self.spare, |a, b| a != b);
                return self.grow_from::<MAX>(changed.to_list(), steps);
            }
        }
    }

    /// Goes on from the vertices that the last step has changed.
    fn grow_from<const MAX: bool>(&mut self, mut changed: Vec<u32>, steps: u32) {
        let values = &mut self.values;
        let mut listed = Bits::new(values.len());
        for _ in 0..steps {
            // The offers are fixed first, or a value could travel several edges in one step.
            let offers: Vec<_> = changed.drain(..).map(|v| (v, values[v as usize])).collect();
            for (v, offer) in offers {
                self.graph.for_each_neighbor(v, |w| {
                    let value = &mut values[w as usize];
                    if if MAX { offer > *value } else { offer < *value } {
                        *value = offer;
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

    /// Cuts each peak (if `MAX`, else each pit) down to its most similar neighbour.
    fn cut_lone_extremes<const MAX: bool, const MIN: bool>(&mut self) {
        let graph = self.graph;
        self.dense_pass(|values, start, out| {
            out.fill(if MAX { T::LOWEST } else { T::HIGHEST });
            neighbor_extremes::<MAX, G, T>(graph, values, start / 64, out);
            let own = &values[start..start + out.len()];
            out.iter_mut().zip(own).for_each(|(out, &own)| *out = own.extreme::<MIN>(*out));
            for (index, part) in (start / 64..).zip(own.chunks(64)) {
                for v in ones(index, isolated(graph, index, !0 >> (64 - part.len()))) {
                    out[v as usize - start] = values[v as usize];
                }
            }
            0
        });
    }

    /// Lets `task(values, start, out)` write the next values, and sums what it returns.
    fn dense_pass(&mut self, task: impl Fn(&[T], usize, &mut [T]) -> usize + Sync) -> usize {
        let tasks = self.spare.chunks_mut(TASK).enumerate();
        let total = tasks.par_map(|(i, out)| task(&self.values, i * TASK, out)).sum();
        std::mem::swap(&mut self.values, &mut self.spare);
        total
    }
}

vectorised! {
    fn count_changes<T: Level>(before: &[T], after: &[T]) -> usize {
        // Sums in bytes, which cannot overflow over 128 values, vectorise four times as wide.
        let part = |(a, b): (&[T], &[T])| a.iter().zip(b).map(|(a, b)| u8::from(a != b)).sum::<u8>();
        before.chunks(128).zip(after.chunks(128)).map(|pair| usize::from(part(pair))).sum()
    }
}

impl<G: Graph, T: Level> Canvas for GrayCanvas<'_, G, T> {
    fn spread(&mut self, tone: Tone, steps: u32) {
        match tone {
            Tone::Bright => self.grow::<true>(steps),
            Tone::Dark => self.grow::<false>(steps),
        }
    }

    fn half_step_and_back(&mut self, tone: Tone) {
        match tone {
            Tone::Bright => self.cut_lone_extremes::<false, true>(),
            Tone::Dark => self.cut_lone_extremes::<true, false>(),
        }
    }

    fn is_flat(&self) -> bool {
        self.flat
    }
}
