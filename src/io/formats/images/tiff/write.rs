//! Writes a TIFF in strips, which threads compress side by side.

use super::read::old_indices;
use crate::field::{Encoding, Scalar, to_half};
use crate::io::formats::images::codec::{Pull, pack_bits};
use crate::io::formats::images::tiff_palette::TiffPalette;
use crate::io::formats::images::tiff_style::{NO_DATA, TiffStyle};
use crate::io::formats::images::tiff_tags::{
    BLACK_IS_ZERO, HALF_BITS, PALETTE, RGB, UNASSOCIATED_ALPHA, UNCOMPRESSED,
};
use crate::io::formats::images::tiff_tags::{
    gray_step, invert_gray, sample_format, to_little_endian,
};
use crate::io::formats::images::{self, Header, Sink};
use crate::parallel::Tasks;
use flate2::Compression;
use flate2::write::ZlibEncoder;
use std::io::{self, Write};
use tiff::encoder::{DirectoryEncoder, TiffEncoder, TiffKind};
use tiff::tags::Tag;
use tiff::{TiffError, TiffResult};

const DEFLATE: u16 = 8;
const STRIPS_A_BATCH: usize = 16;

/// Beyond this many bytes of pixels, 32-bit offsets may not reach.
const BIG_FROM: u64 = 3 << 30;

pub(in crate::io::formats::images) fn write(
    out: &mut dyn Sink,
    header: &Header,
    pull: Pull,
) -> io::Result<()> {
    if let images::Style::Tiff(style) = &header.style
        && let Some(palette) = style.palette.as_ref().filter(|_| style.use_palette)
    {
        return write_indices(out, header, (style, palette), pull);
    }
    if !header.encoding.is_half || header.encoding.scalar != Scalar::F32 {
        return write_samples(out, header, pull);
    }
    let stored =
        Header { encoding: Encoding { scalar: HALF_BITS, ..header.encoding }, ..header.clone() };
    let half = |float: &[u8; 4]| to_half(f32::from_le_bytes(*float)).to_le_bytes();
    write_samples(out, &stored, &mut |rows| {
        Ok(pull(rows)?.as_chunks().0.iter().flat_map(half).collect())
    })
}

fn write_indices(
    out: &mut dyn Sink,
    header: &Header,
    (style, palette): (&TiffStyle, &TiffPalette),
    pull: Pull,
) -> io::Result<()> {
    let scalar = if palette.bits > 8 { Scalar::U16 } else { Scalar::U8 };
    let packed_bits = Some(palette.bits).filter(|&bits| bits < 8);
    let samples = Some((PALETTE, Vec::new()));
    let style = TiffStyle { packed_bits, use_packing: true, samples, ..style.clone() };
    let (encoding, style) = (Encoding::numbers(scalar, 1), images::Style::Tiff(style));
    // Samples below a byte reach the packing as grays.
    let step = packed_bits.map_or(1, |bits| gray_step(bits).into());
    let mut old = old_indices(palette)?.into_iter();
    write_samples(out, &Header { shape: header.shape, encoding, style }, &mut |rows| {
        let pixels = pull(rows)?;
        let indices =
            pixels.chunks(palette.encoding.stride()).map(|it| palette.index(it, old.next()));
        Ok(indices
            .flat_map(|it| (it * step).to_le_bytes().into_iter().take(scalar.size()))
            .collect())
    })
}

fn write_samples(out: &mut dyn Sink, header: &Header, pull: Pull) -> io::Result<()> {
    let written = match header.pixel_count() * header.encoding.stride() as u64 > BIG_FROM {
        true => TiffEncoder::new_big(out).and_then(|encoder| write_pages(encoder, header, pull)),
        false => TiffEncoder::new(out).and_then(|encoder| write_pages(encoder, header, pull)),
    };
    written.map_err(|error| match error {
        TiffError::IoError(cause) => cause,
        other => io::Error::other(other),
    })
}

fn write_pages<K: TiffKind>(
    mut encoder: TiffEncoder<&mut dyn Sink, K>,
    header: &Header,
    pull: Pull,
) -> TiffResult<()> {
    let plain = TiffStyle::default();
    let style = if let images::Style::Tiff(style) = &header.style { style } else { &plain };
    let [width, height, depth] = header.shape;
    let strip_rows = (header.batch_rows() / STRIPS_A_BATCH).max(1);
    let batch_rows = STRIPS_A_BATCH * strip_rows;
    // ImageJ looks at the first directory only, and takes all pages to follow without a gap.
    let mut directory = encoder.image_directory()?;
    let (mut offsets, mut lengths) = (Vec::new(), Vec::new());
    for first in (0..depth).flat_map(|_| (0..height).step_by(batch_rows)) {
        let mut bytes = pull(batch_rows.min(height - first)).map_err(io::Error::from)?;
        if style.is_inverted(header.encoding.scalar) {
            invert_gray(header.encoding, &mut bytes);
        }
        to_little_endian(header.encoding.scalar, &mut bytes);
        let strips = bytes.chunks(strip_rows * header.row_bytes());
        for strip in strips.par_map(|strip| encode(strip, width, style)) {
            let strip = strip?;
            offsets.push(K::convert_offset(directory.write_data(&strip[..])?)?);
            lengths.push(K::convert_offset(strip.len() as u64)?);
        }
    }
    let count = height.div_ceil(strip_rows);
    let finish = |mut directory: DirectoryEncoder<&mut dyn Sink, K>, page: usize| {
        let own = page * count..(page + 1) * count;
        describe_pixels(&mut directory, header, style)?;
        directory.write_tag(Tag::RowsPerStrip, strip_rows as u32)?;
        directory.write_tag(Tag::StripOffsets, K::convert_slice(&offsets[own.clone()]))?;
        directory.write_tag(Tag::StripByteCounts, K::convert_slice(&lengths[own]))?;
        for (tag, value) in style.tags_for(page) {
            directory.write_tag_buf(*tag, value)?;
        }
        directory.finish()
    };
    finish(directory, 0)?;
    (1..depth).try_for_each(|page| finish(encoder.image_directory()?, page))
}

fn encode(strip: &[u8], width: usize, style: &TiffStyle) -> io::Result<Vec<u8>> {
    let stored = match style.packing() {
        Some(bits) => {
            let levels: Vec<u8> = strip.iter().map(|gray| gray / gray_step(bits)).collect();
            levels.chunks(width).flat_map(|row| pack_bits(row, bits)).collect()
        }
        None => strip.to_vec(),
    };
    if !style.is_compressed {
        return Ok(stored);
    }
    let mut deflate = ZlibEncoder::new(Vec::new(), Compression::new(3));
    deflate.write_all(&stored)?;
    deflate.finish()
}

fn describe_pixels<K: TiffKind>(
    directory: &mut DirectoryEncoder<&mut dyn Sink, K>,
    header: &Header,
    style: &TiffStyle,
) -> TiffResult<()> {
    let Encoding { scalar, channels, .. } = header.encoding;
    let format = sample_format(header.encoding);
    let bits = style.packing().unwrap_or(8 * scalar.size()) as u16;
    let usual = (if channels >= 3 { RGB } else { BLACK_IS_ZERO }, Vec::new());
    let (interpretation, mut extra) = style.samples.clone().unwrap_or(usual);
    let extra_count = channels.saturating_sub(if interpretation == RGB { 3 } else { 1 });
    if extra.len() != extra_count {
        extra = vec![0; extra_count];
        if let Some(last) = extra.last_mut().filter(|_| header.encoding.has_alpha()) {
            *last = UNASSOCIATED_ALPHA;
        }
    }
    directory.write_tag(Tag::ImageWidth, header.shape[0] as u32)?;
    directory.write_tag(Tag::ImageLength, header.shape[1] as u32)?;
    directory.write_tag(Tag::BitsPerSample, &vec![bits; channels][..])?;
    directory.write_tag(Tag::SampleFormat, &vec![format; channels][..])?;
    directory.write_tag(Tag::SamplesPerPixel, channels as u16)?;
    directory.write_tag(Tag::PhotometricInterpretation, interpretation)?;
    directory
        .write_tag(Tag::Compression, if style.is_compressed { DEFLATE } else { UNCOMPRESSED })?;
    if !extra.is_empty() {
        directory.write_tag(Tag::ExtraSamples, &extra[..])?;
    }
    let is_kept = style.tags_for(0).any(|(tag, _)| tag.to_u16() == NO_DATA);
    if let Some(mark) = header.encoding.no_data.filter(|_| !is_kept) {
        let mark = if style.is_inverted(scalar) { header.encoding.white - mark } else { mark };
        directory.write_tag(Tag::from_u16_exhaustive(NO_DATA), mark.to_string().as_str())?;
    }
    Ok(())
}
