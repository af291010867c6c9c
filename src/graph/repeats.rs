//! Turns raw lists of neighbours into those of a simple graph.

use super::groups::joined_ends;
use super::{Groups, ones};
use crate::parallel::{BLOCK, Tasks, blocks, split, vectorised};
use wide::u32x4;

impl Groups {
    /// Drops the repeats in each group, and its own key.
    pub fn without_repeats(mut self) -> Self {
        let firsts: Vec<u32> = blocks(self.len(), BLOCK)
            .map(|keys| self.starts[keys.start])
            .chain(self.starts.last().copied())
            .collect();
        let parts =
            split(&mut self.items, firsts.windows(2).map(|ends| (ends[1] - ends[0]) as usize));
        let blocks = self.starts[1..].chunks_mut(BLOCK).zip(parts).enumerate();
        let kept: Vec<usize> = blocks
            .par_map(|(block, (ends, items))| {
                compact((block * BLOCK) as u32, firsts[block], ends, items)
            })
            .collect();
        let (mut items, mut len) = (self.items, 0);
        for (first, kept) in firsts.into_iter().zip(kept) {
            items.copy_within(first as usize..first as usize + kept, len);
            len += kept;
        }
        items.truncate(len);
        items.shrink_to_fit();
        Self { starts: joined_ends(self.starts), items }
    }
}

/// Moves the distinct items of the groups from `first_key` on, but for their own keys, to the
/// front of `items`, and counts them. Their `ends` count from `offset` before, and from 0 after.
fn compact(first_key: u32, offset: u32, ends: &mut [u32], items: &mut [u32]) -> usize {
    /// A vertex of up to eight triangles lists this many neighbours.
    const SHORT: usize = 16;
    vectorised!({
        let (items, mut start, mut kept) = (&mut *items, 0, 0);
        for (key, end) in (first_key..).zip(ends) {
            let group = std::mem::replace(&mut start, (*end - offset) as usize)..start;
            match items[group.start..].first_chunk::<SHORT>() {
                Some(&window) if group.len() <= SHORT => {
                    for i in ones(0, first_occurrences(&window, key) & ((1 << group.len()) - 1)) {
                        items[kept] = window[i as usize % SHORT];
                        kept += 1;
                    }
                }
                _ => {
                    items[group.clone()].sort_unstable();
                    let mut last = key;
                    for at in group {
                        let item = items[at];
                        items[kept] = item;
                        kept +=
                            usize::from(std::mem::replace(&mut last, item) != item && item != key);
                    }
                }
            }
            *end = kept as u32;
        }
        kept
    })
}

/// One bit for each of `items` that is neither `key` nor one of those before it.
#[inline(always)]
fn first_occurrences(items: &[u32; 16], key: u32) -> u64 {
    let mut firsts = 0;
    for (quarter, &four) in items.as_chunks::<4>().0.iter().enumerate() {
        let four = u32x4::from_array(four);
        let mut repeated = four.simd_eq(u32x4::splat(key));
        for (earlier, &item) in items[..4 * quarter + 3].iter().enumerate() {
            let is_later = [0, 1, 2, 3].map(|i| if 4 * quarter + i > earlier { !0 } else { 0 });
            repeated |= four.simd_eq(u32x4::splat(item)) & u32x4::from_array(is_later);
        }
        firsts |= u64::from(!repeated.to_bitmask() & 15) << (4 * quarter);
    }
    firsts
}
