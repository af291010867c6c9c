//! What a TIFF has besides its pixels.

use super::tiff_palette::TiffPalette;
use super::tiff_tags::{ASSOCIATED_ALPHA, WHITE_IS_ZERO, gray_step, is_alpha, is_inverted};
use crate::field::{Encoding, Field, Plane, Scalar};
use std::fmt;
use std::sync::Arc;
use tiff::tags::{Tag, ValueBuffer};

pub(super) const NO_DATA: u16 = 42113;
pub(super) const ORIENTATION: u16 = 274;
pub(super) const PROFILE: u16 = 34675;
/// Among other things, the scale, the offset and the unit of the samples.
pub(super) const GDAL_METADATA: u16 = 42112;
pub(super) const GEOREFERENCE: [u16; 8] = [33550, 33920, 33922, 34264, 34735, 34736, 34737, 50844];
/// The resolution, and the position on a page.
pub(super) const SCALE: [u16; 5] = [282, 283, 286, 287, 296];
pub(super) const TEXT: [u16; 8] = [269, 270, 271, 272, 306, 315, 700, 33432];
/// The smallest and the largest sample, which viewers stretch from black to white.
pub(super) const RANGE: [u16; 4] = [280, 281, 340, 341];
/// A transfer function and a colour map, with an entry for each value of a sample.
pub(super) const TABLES: [u16; 2] = [301, 320];
pub(super) const CHROMATICITIES: [u16; 2] = [318, 319];
/// Bytes in the order of their file, which cannot go into a file of the other order.
pub(super) const IMAGEJ_METADATA: [u16; 2] = [50838, 50839];

/// The tags that stay true when pixels change.
pub(super) fn kept_tags() -> impl Iterator<Item = u16> {
    let single = [NO_DATA, ORIENTATION, PROFILE, GDAL_METADATA];
    let groups: [&[u16]; 8] =
        [&single, &GEOREFERENCE, &SCALE, &TEXT, &RANGE, &TABLES, &CHROMATICITIES, &IMAGEJ_METADATA];
    groups.concat().into_iter()
}

#[derive(Clone, Default)]
pub(crate) struct TiffStyle {
    /// Those of the first page that stay true when pixels change.
    pub tags: Vec<Arc<(Tag, ValueBuffer)>>,
    pub is_compressed: bool,
    /// The bits of a pixel, if it is gray and they are fewer than 8.
    pub packed_bits: Option<usize>,
    /// Whether the pixels are known to fit those bits.
    pub use_packing: bool,
    /// The photometric interpretation, and the kinds of the extra samples.
    pub samples: Option<(u16, Vec<u16>)>,
    /// Whether the file's byte order is not this machine's, in which files are written.
    pub has_foreign_order: bool,
    pub has_overviews: bool,
    pub palette: Option<Arc<TiffPalette>>,
    /// Whether the pixels are known to fit the palette.
    pub use_palette: bool,
    pub was_ycbcr: bool,
}

impl TiffStyle {
    pub fn keep_depth_for(&mut self, field: &Field) {
        self.use_palette = self.palette.as_ref().is_some_and(|palette| palette.holds(field));
        self.use_packing = self.packed_bits.is_some_and(|bits| match &field.planes[..] {
            [Plane::U8(grays)] if field.encoding.scalar == Scalar::U8 => {
                grays.iter().all(|gray| gray % gray_step(bits) == 0)
            }
            _ => false,
        });
    }

    /// For pixels that are known to fit the bits that they came in.
    pub fn keep_depth(&mut self) {
        self.use_packing = true;
    }

    /// The style of other values on the same pixels: they lie in the same place.
    pub fn placement(&self) -> Self {
        let places =
            |tag: u16| tag == ORIENTATION || GEOREFERENCE.contains(&tag) || SCALE.contains(&tag);
        let tags = self.tags.iter().filter(|it| places(it.0.to_u16()));
        Self { tags: tags.cloned().collect(), ..Self::default() }
    }

    pub fn packing(&self) -> Option<usize> {
        self.packed_bits.filter(|_| self.use_packing)
    }

    /// The kept tags that `page` is written with.
    pub fn tags_for(&self, page: usize) -> impl Iterator<Item = &(Tag, ValueBuffer)> {
        let is_unpacked =
            self.packed_bits != self.packing() || (self.palette.is_some() && !self.use_palette);
        self.tags.iter().map(Arc::as_ref).filter(move |(tag, _)| match tag.to_u16() {
            tag if IMAGEJ_METADATA.contains(&tag) => page == 0 && !self.has_foreign_order,
            tag if RANGE.contains(&tag) => !is_unpacked,
            tag if TABLES.contains(&tag) => page == 0 && !is_unpacked,
            NO_DATA => !is_unpacked,
            tag => page == 0 || tag == ORIENTATION || SCALE.contains(&tag),
        })
    }

    /// Whether gray is turned round between the file and memory.
    pub fn is_inverted(&self, scalar: Scalar) -> bool {
        self.samples.as_ref().is_some_and(|(kind, _)| is_inverted((*kind).into(), scalar))
    }

    /// Whether zero is white in memory too.
    pub fn has_white_zero(&self, scalar: Scalar) -> bool {
        matches!(self.samples, Some((WHITE_IS_ZERO, _))) && !self.is_inverted(scalar)
    }

    pub fn extra_samples(&self) -> &[u16] {
        self.samples.as_ref().map_or(&[], |(_, extra)| extra)
    }

    /// Whether the tones are multiplied by alpha.
    pub fn is_premultiplied(&self, encoding: Encoding) -> bool {
        encoding.has_alpha() && self.extra_samples().last() == Some(&ASSOCIATED_ALPHA)
    }

    pub fn notes(&self, encoding: Encoding) -> Vec<(bool, &'static str)> {
        let mut others = self.extra_samples().iter().rev().skip(encoding.has_alpha().into());
        vec![
            (
                self.has_white_zero(encoding.scalar),
                "zero is white in this TIFF, and its numbers are filtered as they are stored; \
                 `invert` makes the steps act on what looks bright",
            ),
            (
                self.is_premultiplied(encoding),
                "the colours are multiplied by alpha, and are filtered as they are stored; \
                 `channel` all filters alpha with them",
            ),
            (
                others.any(is_alpha),
                "alpha lies among other bands, and is filtered like them; \
                 choose bands by number with `channel`",
            ),
        ]
    }

    /// What is lost in a TIFF, or in any other format.
    pub fn losses(&self, in_tiff: bool) -> Vec<(bool, &'static str)> {
        let found =
            |wanted: u16| self.tags.iter().map(Arc::as_ref).find(|(tag, _)| tag.to_u16() == wanted);
        let loses = |tags: &[u16]| !in_tiff && tags.iter().any(|&tag| found(tag).is_some());
        // Upright is 1, in a number of any width.
        let is_turned =
            found(ORIENTATION).is_some_and(|(_, it)| it.as_bytes().iter().any(|&byte| byte > 1));
        let loses_palette = self.palette.is_some() && !(in_tiff && self.use_palette);
        let has_imagej = found(IMAGEJ_METADATA[0]).is_some();
        vec![
            (loses(&[PROFILE]) || loses(&CHROMATICITIES), "the colour profile"),
            (loses(&TABLES) && self.palette.is_none(), "the colour table"),
            (loses_palette, "the palette"),
            (loses_palette && found(NO_DATA).is_some(), "the no-data mark"),
            (
                in_tiff && self.was_ycbcr,
                "YCbCr (RGB takes its place, so that untouched pixels stay the same)",
            ),
            (!in_tiff && is_turned, "the orientation"),
            (loses(&GEOREFERENCE), "the georeference"),
            (loses(&[GDAL_METADATA]), "GDAL's metadata"),
            (loses(&RANGE), "the range of the samples"),
            (has_imagej && (!in_tiff || self.has_foreign_order), "ImageJ's labels and overlays"),
            (in_tiff && self.has_overviews, "the overviews"),
        ]
    }
}

impl fmt::Debug for TiffStyle {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("TiffStyle")
            .field("is_compressed", &self.is_compressed)
            .finish_non_exhaustive()
    }
}
