//! The links of a grid, laid out so that gray values can follow them in vector instructions.
//!
//! Most vertices have all their neighbours, and need no look at the links. The others lie in
//! *patches* of consecutive ids, with one byte a vertex that says which neighbours it has.

use super::Lanes;
use crate::parallel::{Tasks, blocks, grain};
use std::ops::Range;

/// Vertices in a patch: as many bytes as a vector holds.
pub(crate) const PATCH: usize = 32;

/// A byte has a bit for both ways along this many lanes.
const MOST_LANES: usize = 4;

/// Beyond this stride, the values around a strip would not fit the cache.
const LONGEST_STRIDE: usize = 1 << 16;

/// A gap of fewer vertices without links is cheaper to work through than to skip.
const SHORTEST_GAP: usize = grain(256, 64);

/// Consecutive vertices that are worked on together. Places count from its first vertex.
#[derive(Debug, Default)]
pub(crate) struct Strip {
    /// Outside these places no vertex has a link.
    pub runs: Vec<Range<usize>>,
    /// The first places of the patches: all those in the runs where a vertex lacks a neighbour.
    pub patches: Vec<u32>,
    /// For each patch, bits 2n and 2n + 1 are the links back and forth along lane n.
    pub links: Vec<[u8; PATCH]>,
    /// For each arc across a seam, the place that it starts from.
    pub arcs: Vec<u32>,
    /// For each of them, an arc that starts from its other end, numbered through all strips.
    pub opposites: Vec<u32>,
    /// The places of the vertices whose only links are across seams.
    pub off_lanes: Vec<u32>,
}

/// A grid cut into strips. A lane leads no further than into the next one.
#[derive(Debug)]
pub(crate) struct Strips {
    pub strides: Vec<usize>,
    /// The longest stride.
    pub reach: usize,
    /// The vertices in each strip but the last.
    pub size: usize,
    pub strips: Vec<Strip>,
}

impl Strips {
    /// Strips of about `size` vertices, if the graph is a grid that suits them.
    pub fn of(lanes: &Lanes, vertex_count: usize, size: usize) -> Option<Self> {
        lanes.seams.as_ref()?;
        let strides: Vec<usize> = lanes.lanes.iter().map(|lane| lane.stride).collect();
        let reach = *strides.iter().max()?;
        if strides.len() > MOST_LANES || reach > LONGEST_STRIDE {
            return None;
        }
        let size = size.max(grain(8, 1) * reach).next_multiple_of(64);
        let strips = blocks(vertex_count, size).par_map(|ids| Strip::of(lanes, ids)).collect();
        Some(Self { strides, reach, size, strips })
    }
}

impl Strip {
    fn of(lanes: &Lanes, ids: Range<usize>) -> Self {
        let mut strip = Self::default();
        let words = ids.start / 64..ids.end.div_ceil(64);
        for index in words.clone() {
            let mut ways = [0; 2 * MOST_LANES];
            let (mut any, mut all) = (0, !0);
            for (lane, ways) in lanes.lanes.iter().zip(ways.as_chunks_mut().0) {
                *ways = [lane.links_back(index), lane.links.words[index]];
                (any, all) = (any | ways[0] | ways[1], all & ways[0] & ways[1]);
            }
            let (on_seams, first) = (lanes.irregular_word(index), 64 * index - ids.start);
            strip.off_lanes.extend(super::ones(index - words.start, on_seams & !any));
            for shift in [0, PATCH] {
                let (part, place) = (|word: u64| (word >> shift) as u32, first + shift);
                if part(any | on_seams) != 0 {
                    strip.cover(place..ids.len().min(place + PATCH));
                    if part(all) != !0 {
                        strip.patches.push(place as u32);
                        strip.links.push(transposed(&ways.map(part)[..2 * lanes.lanes.len()]));
                    }
                }
            }
        }
        if let Some(seams) = &lanes.seams {
            let [from, to] = seams.arcs_from(words);
            strip.arcs = from.iter().map(|&v| v - ids.start as u32).collect();
            strip.opposites = to.iter().map(|&w| seams.first_arc(w)).collect();
        }
        strip
    }

    /// Adds `places` to the runs. A short gap before them becomes patches without links.
    fn cover(&mut self, places: Range<usize>) {
        match self.runs.last_mut() {
            Some(run) if places.start - run.end < SHORTEST_GAP => {
                while run.end < places.start {
                    self.patches.push(run.end as u32);
                    self.links.push([0; PATCH]);
                    run.end += PATCH;
                }
                run.end = places.end;
            }
            _ => self.runs.push(places),
        }
    }
}

/// Bit `i` of `ways[n]` becomes bit `n` of byte `i`.
fn transposed(ways: &[u32]) -> [u8; PATCH] {
    let bit_to_a_byte = |bits: u8| {
        let own_bits = (u64::from(bits) * 0x0101_0101_0101_0101) & 0x8040_2010_0804_0201;
        (own_bits + 0x7f7f_7f7f_7f7f_7f7f) >> 7 & 0x0101_0101_0101_0101
    };
    let mut words = [0u64; PATCH / 8];
    for (n, way) in ways.iter().enumerate() {
        for (word, bits) in words.iter_mut().zip(way.to_le_bytes()) {
            *word |= bit_to_a_byte(bits) << n;
        }
    }
    zerocopy::transmute!(words.map(u64::to_le_bytes))
}
