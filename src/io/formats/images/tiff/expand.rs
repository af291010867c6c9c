//! Turns stored samples into the values in memory: indices and YCbCr into RGB, halves into floats.

use super::bands::Bands;
use super::page::{Page, Samples};
use crate::error::Result;
use crate::field::from_half;
use crate::io::formats::images::codec::RowDecoder;
use crate::io::formats::images::tiff_palette::TiffPalette;
use crate::io::formats::images::tiff_tags::gray_step;
use std::sync::Arc;

/// The indices of `bits` bits in `stored` rows, where those below a byte are scaled like grays.
pub(super) fn indices(stored: &[u8], bits: usize) -> impl Iterator<Item = u16> {
    stored.chunks_exact(bits.div_ceil(8)).map(move |bytes| match *bytes {
        [low, high] => u16::from_le_bytes([low, high]),
        _ if bits < 8 => (bytes[0] / gray_step(bits)).into(),
        _ => bytes[0].into(),
    })
}

pub(super) struct Expanded<'a> {
    pub bands: Bands<'a>,
    pub page: Page,
    pub palette: Option<Arc<TiffPalette>>,
    /// The bytes of a pixel in memory.
    pub stride: usize,
}

impl RowDecoder for Expanded<'_> {
    fn read(&mut self, bytes: &mut [u8]) -> Result<()> {
        if self.page.samples == Samples::Plain {
            return self.bands.read(bytes);
        }
        let mut stored = vec![0; bytes.len() / self.stride * self.page.encoding.stride()];
        self.bands.read(&mut stored)?;
        if let Some(palette) = &self.palette {
            for (pixel, index) in bytes.chunks_mut(self.stride).zip(indices(&stored, palette.bits))
            {
                pixel.copy_from_slice(&palette.pixels[usize::from(index)]);
            }
        } else if let Samples::YCbCr(coding) = self.page.samples {
            for (pixel, samples) in bytes.as_chunks_mut().0.iter_mut().zip(stored.chunks(3)) {
                *pixel = coding.to_rgb(samples);
            }
        } else {
            for (float, half) in bytes.as_chunks_mut().0.iter_mut().zip(stored.as_chunks().0) {
                *float = from_half(u16::from_le_bytes(*half)).to_le_bytes();
            }
        }
        Ok(())
    }
}
