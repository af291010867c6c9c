//! Up to four channels of bytes that share one walk of the neighbours.
//!
//! Where a graph is not a grid, finding a neighbour costs far more than comparing with it, and one
//! vector instruction compares all channels.

use super::canvas::Canvas;
use super::compose::Tone;
use super::gray::{changes, grow_from};
use super::operand::{Edit, Incidence};
use crate::distance::list_limit;
use crate::graph::Graph;
use crate::parallel::{BLOCK, Tasks, tabulate};
use wide::u8x16;

/// Channels that are filtered each on its own. Each has one byte of a vertex's number.
#[derive(Clone, Debug)]
pub(crate) struct Colors(Vec<u32>);

impl Colors {
    /// `None` unless there are two to four `channels`.
    pub fn of(channels: &[&[u8]]) -> Option<Self> {
        let (2..=4, Some(last)) = (channels.len(), channels.last()) else { return None };
        let mut colors = vec![0; last.len()];
        colors.chunks_mut(BLOCK).enumerate().par_each(|(block, colors)| {
            for (number, channel) in channels.iter().enumerate() {
                for (color, &tone) in colors.iter_mut().zip(&channel[block * BLOCK..]) {
                    *color |= u32::from(tone) << (8 * number);
                }
            }
        });
        Some(Self(colors))
    }

    pub fn channel(&self, number: usize) -> Vec<u8> {
        tabulate(self.0.len(), |v| (self.0[v] >> (8 * number)) as u8)
    }
}

impl Edit for Colors {
    fn edit<G: Graph>(self, on: &Incidence<G>, moves: &dyn Fn(&mut dyn Canvas)) -> Self {
        let (graph, spare) = (on.graph, vec![0; self.0.len()]);
        assert_eq!(self.0.len(), graph.vertex_count(), "the values belong to another graph");
        let mut canvas = ColorCanvas { graph, colors: self.0, spare, flat: false };
        moves(&mut canvas);
        Self(canvas.colors)
    }
}

#[inline(always)]
fn widen(color: u32) -> u8x16 {
    u8x16::from_array(zerocopy::transmute!([color, 0, 0, 0]))
}

#[inline(always)]
fn narrow(color: u8x16) -> u32 {
    let [color, ..]: [u32; 4] = zerocopy::transmute!(color.to_array());
    color
}

#[inline(always)]
fn extreme<const MAX: bool>(a: u8x16, b: u8x16) -> u8x16 {
    if MAX { a.max(b) } else { a.min(b) }
}

struct ColorCanvas<'g, G> {
    graph: &'g G,
    colors: Vec<u32>,
    /// What a pass writes to; afterwards, the colours before it.
    spare: Vec<u32>,
    flat: bool,
}

impl<G: Graph> ColorCanvas<'_, G> {
    fn grow<const MAX: bool>(&mut self, steps: u32) {
        let (graph, limit) = (self.graph, list_limit(self.graph, self.colors.len() / 4));
        for left in (0..if self.flat { 0 } else { steps }).rev() {
            let changed = self.pass(|colors, v| {
                let mut best = widen(colors[v as usize]);
                graph.for_each_neighbor(v, |w| {
                    best = extreme::<MAX>(best, widen(colors[w as usize]));
                });
                best
            });
            self.flat = left + 1 == steps && changed == 0;
            if left > 0 && changed <= limit {
                let changed = changes(&self.colors, &self.spare);
                return grow_from(graph, &mut self.colors, changed, left, |own, offer| {
                    Some(narrow(extreme::<MAX>(widen(own), widen(offer)))).filter(|&it| it != own)
                });
            }
        }
    }

    /// Cuts lone peaks if `MAX`, else fills lone pits.
    fn level<const MAX: bool>(&mut self) {
        let graph = self.graph;
        self.pass(|colors, v| {
            let (own, mut best) = (widen(colors[v as usize]), None);
            graph.for_each_neighbor(v, |w| {
                let other = widen(colors[w as usize]);
                best = Some(extreme::<MAX>(best.unwrap_or(other), other));
            });
            best.map_or(own, |best| if MAX { own.min(best) } else { own.max(best) })
        });
    }

    /// Gives each vertex `new(old colours, vertex)`, and counts those that change.
    fn pass(&mut self, new: impl Fn(&[u32], u32) -> u8x16 + Sync) -> usize {
        let colors = &self.colors[..];
        let fill = |(block, part): (usize, &mut [u32])| {
            let (colors, first) = (colors, block * BLOCK);
            for (v, color) in (first as u32..).zip(&mut *part) {
                *color = narrow(new(colors, v));
            }
            part.iter().zip(&colors[first..]).filter(|(a, b)| a != b).count()
        };
        let changed = self.spare.chunks_mut(BLOCK).enumerate().par_map(fill).sum();
        std::mem::swap(&mut self.colors, &mut self.spare);
        changed
    }
}

impl<G: Graph> Canvas for ColorCanvas<'_, G> {
    fn step(&mut self, tone: Tone, steps: u32) {
        match tone {
            Tone::Bright => self.grow::<true>(steps),
            Tone::Dark => self.grow::<false>(steps),
        }
    }

    fn half_step_and_back(&mut self, tone: Tone) {
        match tone {
            Tone::Bright => self.level::<false>(),
            Tone::Dark => self.level::<true>(),
        }
    }

    fn is_flat(&self) -> bool {
        self.flat
    }
}
