//! What an image file has besides its pixels, kept for writing it back.

use super::exr_style::ExrStyle;
use super::tiff_style::TiffStyle;
use crate::field::{Encoding, Field};
use png::{BitDepth, ColorType};
use rustc_hash::FxHashMap;
use std::sync::Arc;

#[derive(Clone, Debug, Default)]
pub(crate) enum Style {
    #[default]
    Plain,
    Exr(Arc<ExrStyle>),
    Png(PngStyle),
    Pnm(PnmStyle),
    Tiff(TiffStyle),
    Whole(WholeStyle),
    /// The array's own shape.
    Npy(Vec<usize>),
}

impl Style {
    /// For previews that people keep.
    pub fn compact_png() -> Self {
        Self::Png(PngStyle { compact: true, ..PngStyle::default() })
    }

    /// The style for a black and white result, which always fits a TIFF's depth below a byte.
    pub fn for_binary(mut self) -> Self {
        if let Self::Tiff(style) = &mut self {
            style.keep_depth();
        }
        self
    }
}

/// A name and its data.
pub(crate) type PngChunk = ([u8; 4], Vec<u8>);

#[derive(Clone, Debug, Default)]
pub(crate) struct PngStyle {
    pub chunks: Vec<PngChunk>,
    pub palette: Option<Box<PngPalette>>,
    /// Whether the pixels are known to fit the palette.
    pub use_palette: bool,
    /// Spend time on a small file.
    pub compact: bool,
    pub is_animated: bool,
}

/// A palette, or the few grays of a depth below a byte.
#[derive(Clone, Debug)]
pub(crate) struct PngPalette {
    pub color_type: ColorType,
    pub depth: BitDepth,
    pub colors: Option<Vec<u8>>,
    pub transparency: Option<Vec<u8>>,
    pub encoding: Encoding,
    /// The pixel of each index.
    pub pixels: Vec<Vec<u8>>,
    pub index_of: FxHashMap<Vec<u8>, u8>,
    /// The whole file, if two entries are equal. Only it knows which of them a pixel has.
    pub source: Option<Arc<[u8]>>,
}

impl PngStyle {
    pub fn keep_palette_for(&mut self, field: &Field) {
        self.use_palette = self.palette.as_ref().is_some_and(|palette| {
            let fits = |pixel: &[u8]| palette.index_of.contains_key(pixel);
            palette.encoding == field.encoding
                && field.interleaved(0..field.len()).chunks(field.encoding.stride()).all(fits)
        });
    }

    /// What is lost in a PNG, or in any other format.
    pub fn losses(&self, in_png: bool) -> Vec<(bool, &'static str)> {
        let found = |name: &[u8; 4]| self.chunks.iter().find(|(own, _)| own == name);
        let loses = |name| !in_png && found(name).is_some();
        // In hundred thousandths. Programs take an image without the chunk to have this one.
        let is_usual = |gamma: &[u8]| {
            gamma.try_into().is_ok_and(|it| u32::from_be_bytes(it).abs_diff(45455) < 100)
        };
        let has_gamma = found(b"gAMA").is_some_and(|(_, gamma)| !is_usual(gamma));
        let is_indexed = self.palette.as_ref().is_some_and(|palette| palette.colors.is_some());
        vec![
            (loses(b"iCCP") || loses(b"cICP"), "the colour profile"),
            (!in_png && has_gamma, "the gamma"),
            (loses(b"pCAL"), "the calibration"),
            (loses(b"eXIf"), "the EXIF data"),
            (is_indexed && !(in_png && self.use_palette), "the palette"),
        ]
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct PnmStyle {
    pub is_text: bool,
    /// One bit a pixel, where 1 is black.
    pub is_bitmap: bool,
    pub comments: Vec<u8>,
}

/// Of a JPEG, a BMP, a TGA or a WebP.
#[derive(Clone, Debug)]
pub(crate) struct WholeStyle {
    pub profile: Option<Vec<u8>>,
    pub has_exif: bool,
    pub has_palette: bool,
    pub is_animated: bool,
    pub lacks_end: bool,
}

impl WholeStyle {
    pub fn losses(&self, holds_profile: bool) -> Vec<(bool, &'static str)> {
        vec![
            (self.profile.is_some() && !holds_profile, "the colour profile"),
            (self.has_exif, "the EXIF data"),
            (self.has_palette, "the palette"),
        ]
    }
}
