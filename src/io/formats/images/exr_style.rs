//! What an EXR has besides the channels that are read.

use super::exr_part::{ChannelType, Part, PartLayout};
use crate::field::{Encoding, Scalar};
use std::sync::Arc;

/// Red, green, blue and white of sRGB, each as x and y.
const SRGB: [f32; 8] = [0.64, 0.33, 0.3, 0.6, 0.15, 0.06, 0.3127, 0.329];

#[derive(Debug)]
pub(crate) struct ExrStyle {
    /// With its flags.
    pub(super) version: u32,
    pub(super) parts: Vec<Part>,
    /// The number of the part that is read, and its layout.
    pub(super) main: usize,
    pub(super) layout: PartLayout,
    /// The layout's channel for each channel of the image.
    pub(super) chosen: Vec<usize>,
    /// Where the table of offsets of each part starts, and its entries.
    pub(super) tables: Vec<(u64, usize)>,
    /// The whole file, if it has other channels or parts.
    pub(super) source: Option<Arc<[u8]>>,
}

impl ExrStyle {
    pub(super) fn has_others(&self) -> bool {
        self.parts.len() > 1 || self.chosen.len() < self.layout.channels.len()
    }

    /// Whether values of `encoding` can take the place of those that were read.
    pub(super) fn suits(&self, encoding: Encoding) -> bool {
        let is_whole = self.layout.channels[self.chosen[0]].kind == ChannelType::Uint;
        encoding.channels == self.chosen.len()
            && encoding.scalar == if is_whole { Scalar::U32 } else { Scalar::F32 }
    }

    /// Says which channels are read, if there are others.
    pub(super) fn note(&self) -> Option<String> {
        let name = |&channel: &usize| self.layout.channels[channel].name.escape_ascii().to_string();
        let names = self.chosen.iter().map(name).collect::<Vec<_>>().join(", ");
        let part =
            if self.parts.len() > 1 { format!(" of part {}", self.main + 1) } else { "".into() };
        self.has_others().then(|| format!("of the EXR's channels, only {names}{part} are read"))
    }

    /// What is lost when it is written back, or in any other way.
    pub(super) fn losses(&self, is_kept: bool) -> Vec<(bool, &'static str)> {
        let part = &self.parts[self.main];
        let is_srgb = |value: &[u8]| {
            let mut pairs = value.as_chunks().0.iter().zip(SRGB);
            pairs.all(|(own, usual)| (f32::from_le_bytes(*own) - usual).abs() < 1e-3)
        };
        vec![
            (
                is_kept && self.layout.is_lossy(),
                "the lossy compression (ZIP takes its place, so that untouched pixels stay the same)",
            ),
            (self.layout.has_levels, "the mipmaps"),
            (is_kept && part.get("preview").is_some(), "the thumbnail"),
            (!is_kept && self.has_others(), "the other channels and layers"),
            (!is_kept && part.get("dataWindow") != part.get("displayWindow"), "the display window"),
            (!is_kept && !part.get("chromaticities").is_none_or(is_srgb), "the chromaticities"),
        ]
    }
}
