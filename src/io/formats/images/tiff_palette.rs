//! The colour map of a TIFF.

use crate::field::{Encoding, Field, Scalar};
use rustc_hash::FxHashMap;
use std::sync::Arc;

pub(crate) struct TiffPalette {
    /// Of an index.
    pub bits: usize,
    /// Of the colours.
    pub encoding: Encoding,
    /// The pixel of each index.
    pub pixels: Vec<Vec<u8>>,
    pub index_of: FxHashMap<Vec<u8>, u16>,
    /// The whole file, if two entries are equal. Only it knows which of them a pixel has.
    pub source: Option<Arc<[u8]>>,
}

impl TiffPalette {
    /// `map` has all reds, then all greens and all blues, for indices of `bits` bits.
    pub fn new(map: &[u16], bits: usize) -> Self {
        // Programs widen a byte by 257 or by 256, and some old ones not at all.
        let is_widened = |by: &u16| map.iter().all(|tone| tone % by == 0 && tone / by < 256);
        let factor = [257, 256, 1].into_iter().find(is_widened);
        let scalar = if factor.is_some() { Scalar::U8 } else { Scalar::U16 };
        let bytes = |tone: u16| (tone / factor.unwrap_or(1)).to_le_bytes();
        let pixel = |index: usize| {
            let tones = map[index..].iter().step_by(1 << bits);
            tones.flat_map(|&tone| bytes(tone).into_iter().take(scalar.size())).collect()
        };
        let pixels: Vec<Vec<u8>> = (0..1 << bits).map(pixel).collect();
        // Of equal entries the first is used.
        let index_of = pixels.iter().enumerate().rev().map(|(i, it)| (it.clone(), i as u16));
        let index_of = index_of.collect();
        Self { bits, encoding: Encoding::color(scalar, 3), pixels, index_of, source: None }
    }

    pub fn has_twins(&self) -> bool {
        self.index_of.len() < self.pixels.len()
    }

    pub fn holds(&self, field: &Field) -> bool {
        let fits = |pixel: &[u8]| self.index_of.contains_key(pixel);
        self.encoding == field.encoding
            && field.interleaved(0..field.len()).chunks(field.encoding.stride()).all(fits)
    }

    /// The index of a `pixel` that it holds: the `old` one, if that has its colour.
    pub fn index(&self, pixel: &[u8], old: Option<u16>) -> u16 {
        let old = old.filter(|&old| self.pixels[usize::from(old)] == pixel);
        old.unwrap_or_else(|| self.index_of[pixel])
    }
}
