//! Writes a TIFF in strips, which threads compress side by side.

use super::{BLACK_IS_ZERO, FLOATING, SIGNED, Style, UNCOMPRESSED, UNSIGNED};
use super::{gray_step, to_little_endian};
use crate::formats::images::codec::{Pull, pack_bits};
use crate::formats::images::{self, Header, Sink};
use crate::formats::{Encoding, Scalar};
use crate::parallel::Tasks;
use flate2::Compression;
use flate2::write::ZlibEncoder;
use std::io::{self, Write};
use tiff::encoder::{DirectoryEncoder, TiffEncoder, TiffKind};
use tiff::tags::Tag;
use tiff::{TiffError, TiffResult};

const DEFLATE: u16 = 8;
const RGB: u16 = 2;
const UNASSOCIATED_ALPHA: u16 = 2;
const STRIPS_A_BATCH: usize = 16;

/// Beyond this many bytes of pixels, 32-bit offsets may not reach.
const BIG_FROM: u64 = 3 << 30;

pub(in crate::formats::images) fn write(
    out: &mut dyn Sink,
    header: &Header,
    pull: Pull,
) -> io::Result<()> {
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
    let plain = Style::default();
    let style = if let images::Style::Tiff(style) = &header.style { style } else { &plain };
    let [width, height, depth] = header.shape;
    let strip_rows = (header.batch_rows() / STRIPS_A_BATCH).max(1);
    let batch_rows = STRIPS_A_BATCH * strip_rows;
    for page in 0..depth {
        let mut directory = encoder.image_directory()?;
        let (mut offsets, mut lengths) = (Vec::new(), Vec::new());
        for first in (0..height).step_by(batch_rows) {
            let mut bytes = pull(batch_rows.min(height - first)).map_err(io::Error::from)?;
            to_little_endian(header.encoding.scalar, &mut bytes);
            let strips = bytes.chunks(strip_rows * header.row_bytes());
            for strip in strips.par_map(|strip| encode(strip, width, style)) {
                let strip = strip?;
                offsets.push(K::convert_offset(directory.write_data(&strip[..])?)?);
                lengths.push(K::convert_offset(strip.len() as u64)?);
            }
        }
        describe_pixels(&mut directory, header, style)?;
        directory.write_tag(Tag::RowsPerStrip, strip_rows as u32)?;
        directory.write_tag(Tag::StripOffsets, K::convert_slice(&offsets))?;
        directory.write_tag(Tag::StripByteCounts, K::convert_slice(&lengths))?;
        for (tag, value) in style.tags.iter().filter(|_| page == 0) {
            directory.write_tag_buf(*tag, value)?;
        }
        directory.finish()?;
    }
    Ok(())
}

fn packing(style: &Style) -> Option<usize> {
    style.packed_bits.filter(|_| style.use_packing)
}

fn encode(strip: &[u8], width: usize, style: &Style) -> io::Result<Vec<u8>> {
    let stored = match packing(style) {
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
    style: &Style,
) -> TiffResult<()> {
    let Encoding { scalar, channels, .. } = header.encoding;
    let format = match scalar {
        Scalar::F32 | Scalar::F64 => FLOATING,
        Scalar::I8 | Scalar::I16 | Scalar::I32 | Scalar::I64 => SIGNED,
        _ => UNSIGNED,
    };
    let bits = packing(style).unwrap_or(8 * scalar.size()) as u16;
    let (interpretation, tones) = if channels >= 3 { (RGB, 3) } else { (BLACK_IS_ZERO, 1) };
    directory.write_tag(Tag::ImageWidth, header.shape[0] as u32)?;
    directory.write_tag(Tag::ImageLength, header.shape[1] as u32)?;
    directory.write_tag(Tag::BitsPerSample, &vec![bits; channels][..])?;
    directory.write_tag(Tag::SampleFormat, &vec![format; channels][..])?;
    directory.write_tag(Tag::SamplesPerPixel, channels as u16)?;
    directory.write_tag(Tag::PhotometricInterpretation, interpretation)?;
    directory
        .write_tag(Tag::Compression, if style.is_compressed { DEFLATE } else { UNCOMPRESSED })?;
    if channels > tones {
        let meaning = if header.encoding.has_alpha() { UNASSOCIATED_ALPHA } else { 0 };
        directory.write_tag(Tag::ExtraSamples, meaning)?;
    }
    Ok(())
}
