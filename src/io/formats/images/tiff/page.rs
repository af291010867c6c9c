//! The size of a TIFF page and the type of its samples.

use super::ycbcr::YCbCr;
use crate::error::{Result, bail};
use crate::field::{Encoding, Scalar};
use crate::io::formats::images::codec::{Input, damaged};
use crate::io::formats::images::tiff_tags::{
    BLACK_IS_ZERO, FLOATING, HALF_BITS, JPEG, PALETTE, SIGNED, UNSIGNED, YCBCR, is_alpha,
};
use tiff::ColorType;
use tiff::tags::Tag;

pub(super) type Decoder<'a> = tiff::decoder::Decoder<Input<'a>>;

const IMAGE_DEPTH: u16 = 32997;

#[derive(Clone, Copy, PartialEq)]
pub(super) struct Page {
    pub width: usize,
    pub height: usize,
    /// Of the samples as they are stored.
    pub encoding: Encoding,
    pub bits: usize,
    pub samples: Samples,
}

/// What the stored samples are.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Samples {
    Plain,
    Halves,
    Indices,
    YCbCr(YCbCr),
}

impl Page {
    /// Its coding, if pixels share samples.
    pub fn subsampled(&self) -> Option<YCbCr> {
        match self.samples {
            Samples::YCbCr(coding) if coding.block != [1, 1] => Some(coding),
            _ => None,
        }
    }
}

/// The colour map of a page of indices; empty for other pages.
pub(super) fn color_map(decoder: &mut Decoder, page: Page) -> Result<Vec<u16>> {
    if page.samples != Samples::Indices {
        return Ok(Vec::new());
    }
    let map = decoder.find_tag_unsigned_vec(Tag::ColorMap).map_err(damaged)?;
    let map = map.filter(|map| map.len() == 3 << page.bits);
    map.ok_or_else(|| damaged("the palette is missing or of the wrong length"))
}

/// What the samples after gray or RGB are declared to be.
pub(super) fn extra_samples(decoder: &mut Decoder) -> Result<Vec<u16>> {
    Ok(decoder.find_tag_unsigned_vec(Tag::ExtraSamples).map_err(damaged)?.unwrap_or_default())
}

pub(super) fn number(decoder: &mut Decoder, tag: Tag, default: u64) -> Result<u64> {
    Ok(decoder.find_tag_unsigned(tag).map_err(damaged)?.unwrap_or(default))
}

pub(super) fn describe(decoder: &mut Decoder) -> Result<Page> {
    let (width, height) = decoder.dimensions().map_err(damaged)?;
    let interpretation =
        number(decoder, Tag::PhotometricInterpretation, BLACK_IS_ZERO.into())? as u16;
    let bits = match decoder.colortype() {
        _ if interpretation == PALETTE => {
            let bits = decoder.find_tag_unsigned_vec(Tag::BitsPerSample).map_err(damaged)?;
            bits.and_then(|all| all.first().copied()).unwrap_or(1)
        }
        Ok(ColorType::YCbCr(bits)) => bits,
        Ok(ColorType::Gray(bits) | ColorType::GrayA(bits)) => bits,
        Ok(ColorType::RGB(bits) | ColorType::RGBA(bits)) => bits,
        Ok(ColorType::Multiband { bit_depth, .. }) => bit_depth,
        _ => bail!(
            "only gray, RGB, palette and YCbCr TIFF files are read, not CMYK or Lab; \
             convert it to RGB"
        ),
    };
    let channels = match number(decoder, Tag::SamplesPerPixel, 1)? {
        samples @ 1..=4 => samples as usize,
        samples => bail!("a pixel has {samples} samples, and at most 4 are read; save fewer"),
    };
    let formats = decoder.find_tag_unsigned_vec::<u16>(Tag::SampleFormat).map_err(damaged)?;
    let format = formats.and_then(|all| all.first().copied()).unwrap_or(UNSIGNED);
    let scalar = match (format, bits) {
        (UNSIGNED, 1 | 2 | 4) if channels == 1 => Scalar::U8,
        (UNSIGNED, 8) => Scalar::U8,
        (UNSIGNED, 16) => Scalar::U16,
        (UNSIGNED, 32) => Scalar::U32,
        (UNSIGNED, 64) => Scalar::U64,
        (SIGNED, 8) => Scalar::I8,
        (SIGNED, 16) => Scalar::I16,
        (SIGNED, 32) => Scalar::I32,
        (SIGNED, 64) => Scalar::I64,
        (FLOATING, 16) => HALF_BITS,
        (FLOATING, 32) => Scalar::F32,
        (FLOATING, 64) => Scalar::F64,
        _ => bail!(
            "these {bits}-bit TIFF samples are not read; \
             save 8, 16, 32 or 64-bit integers or float32"
        ),
    };
    if number(decoder, Tag::from_u16_exhaustive(IMAGE_DEPTH), 1)? > 1 {
        bail!("a page with an ImageDepth is not read; save the volume as one page a plane");
    }
    let extra = extra_samples(decoder)?;
    let is_color = match channels {
        1 => matches!(scalar, Scalar::U8 | Scalar::U16),
        3 => !extra.iter().any(is_alpha),
        // Old programs write alpha without declaring any extra sample.
        _ => extra.last().is_none_or(is_alpha),
    };
    let is_half = (format, bits) == (FLOATING, 16);
    let samples = match (interpretation, scalar, channels) {
        (PALETTE, Scalar::U8 | Scalar::U16, 1) => Samples::Indices,
        (PALETTE, ..) => {
            bail!("a palette is only read with one index of up to 16 bits a pixel; save it as RGB")
        }
        (YCBCR, Scalar::U8, 3) if number(decoder, Tag::Compression, 1)? == JPEG => {
            Samples::YCbCr(YCbCr::PLAIN)
        }
        (YCBCR, Scalar::U8, 3) => Samples::YCbCr(YCbCr::of(decoder)?),
        (YCBCR, ..) => bail!("YCbCr is only read with three samples of 8 bits; save it as RGB"),
        _ if is_half => Samples::Halves,
        _ => Samples::Plain,
    };
    let encoding = Encoding { is_color, is_half, ..Encoding::numbers(scalar, channels) };
    Ok(Page {
        width: width as usize,
        height: height as usize,
        encoding,
        bits: bits.into(),
        samples,
    })
}
