//! PNG. Palettes and depths below a byte are expanded, and kept on writing if the result fits.

use super::codec::{Decoded, Input, Opened, Pull, RowDecoder, damaged, pack_bits, unpack_bits};
use super::deflate::deflate;
use super::style::{PngChunk, PngPalette, PngStyle, Style};
use super::{Header, Sink};
use crate::error::{Result, bail};
use crate::field::{Encoding, Scalar};
use crate::parallel::{Tasks, vectorised};
use png::chunk::{ChunkType, IDAT, PLTE, tRNS};
use png::{BitDepth, ColorType, Transformations};
use rustc_hash::FxHashMap;
use std::io::{self, Read, Seek};
use zlib_rs::adler32::{adler32, adler32_combine};

/// Deflate cannot shrink anything by more than this.
const BEST_RATIO: u64 = 1032;

/// Bytes of rows that one thread compresses at a time.
const STRIPE: usize = 1 << 18;

/// The chunks that stay true when pixels change: colour space, calibration, size and text.
const KEPT_CHUNKS: [&[u8; 4]; 16] = [
    b"gAMA", b"cHRM", b"sRGB", b"iCCP", b"cICP", b"mDCV", b"cLLI", b"sBIT", b"pCAL", b"pHYs",
    b"sCAL", b"oFFs", b"eXIf", b"tEXt", b"zTXt", b"iTXt",
];

/// Unless it is read `in_slices`, the header may hold a copy of the file.
pub(super) fn open<'a>(mut input: Input<'a>, len: u64, in_slices: bool) -> Result<Opened<'a>> {
    const COLOR_TYPE_AT: usize = 25;
    let is_indexed =
        input.fill_buf().map_err(damaged)?.get(COLOR_TYPE_AT) == Some(&(ColorType::Indexed as u8));
    let mut source = Vec::new();
    if is_indexed && !in_slices {
        input.read_to_end(&mut source).and_then(|_| input.rewind()).map_err(damaged)?;
    }
    let chunks = kept_chunks(&mut input, len).map_err(damaged)?;
    // The crate's default of 64 MiB would refuse wide images; pixels are limited by the caller.
    let mut decoder = png::Decoder::new_with_limits(input, png::Limits { bytes: 1 << 30 });
    decoder.set_transformations(Transformations::EXPAND);
    decoder.set_ignore_text_chunk(true);
    decoder.set_ignore_iccp_chunk(true);
    let mut reader = decoder.read_info().map_err(damaged)?;

    let info = reader.info();
    let (color, depth) = reader.output_color_type();
    let scalar = if depth == BitDepth::Sixteen { Scalar::U16 } else { Scalar::U8 };
    let encoding = Encoding::color(scalar, color.samples());
    let is_animated = info.animation_control.is_some_and(|it| it.num_frames > 1);
    let style = PngStyle {
        chunks,
        palette: palette(info, encoding, source).map(Box::new),
        is_animated,
        ..PngStyle::default()
    };
    let shape = [info.width as usize, info.height as usize, 1];
    let header = Header { shape, encoding, style: Style::Png(style) };
    if header.pixel_count().saturating_mul(info.bits_per_pixel() as u64) / 8 > len * BEST_RATIO {
        bail!("the file is cut short: {len} bytes cannot hold {} x {} pixels", shape[0], shape[1]);
    }
    if !info.interlaced {
        let rows = Box::new(Scanlines { reader, scalar, rows_left: shape[1] });
        return Ok(Opened { header, rows, working_bytes: 0 });
    }
    Ok(Decoded::opened(header, move || {
        let mut bytes = vec![0; reader.output_buffer_size().unwrap_or(0)];
        reader.next_frame(&mut bytes).map_err(damaged)?;
        scalar.swap_bytes(&mut bytes);
        Ok(bytes)
    }))
}

fn kept_chunks(input: &mut Input, len: u64) -> io::Result<Vec<PngChunk>> {
    const SIGNATURE: u64 = 8;
    const CHECKSUM: u64 = 4;
    let (mut chunks, mut at) = (Vec::new(), SIGNATURE);
    let mut head = [0; 8];
    input.seek_relative(SIGNATURE as i64)?;
    while at + head.len() as u64 <= len {
        input.read_exact(&mut head)?;
        let [a, b, c, d, name @ ..] = head;
        let size = u64::from(u32::from_be_bytes([a, b, c, d]));
        at += head.len() as u64 + size + CHECKSUM;
        if at > len || name == *b"IEND" {
            break;
        }
        let mut unread = size + CHECKSUM;
        if KEPT_CHUNKS.contains(&&name) {
            let mut data = vec![0; size as usize];
            input.read_exact(&mut data)?;
            chunks.push((name, data));
            unread = CHECKSUM;
        }
        input.seek_relative(unread as i64)?;
    }
    input.rewind()?;
    Ok(chunks)
}

fn palette(info: &png::Info, encoding: Encoding, source: Vec<u8>) -> Option<PngPalette> {
    let colors = info.palette.as_ref().map(|rgb| rgb.to_vec());
    let transparency = info.trns.as_ref().map(|alpha| alpha.to_vec());
    let levels = 1usize << info.bit_depth as u8;
    let pixels: Vec<Vec<u8>> = match (info.color_type, &colors) {
        (ColorType::Indexed, Some(colors)) => {
            let alpha = |i: usize| Some(transparency.as_ref()?.get(i).copied().unwrap_or(255));
            let pixel = |(i, rgb): (usize, &[u8])| rgb.iter().copied().chain(alpha(i)).collect();
            colors.chunks_exact(3).take(levels).enumerate().map(pixel).collect()
        }
        (ColorType::Grayscale, None) if levels < 256 && transparency.is_none() => {
            (0..levels).map(|level| vec![(level * 255 / (levels - 1)) as u8]).collect()
        }
        _ => return None,
    };
    // Of equal entries the first is used.
    let index_of = pixels.iter().enumerate().rev().map(|(i, pixel)| (pixel.clone(), i as u8));
    let index_of: FxHashMap<_, _> = index_of.collect();
    let has_twins = index_of.len() < pixels.len() && !source.is_empty();
    Some(PngPalette {
        color_type: info.color_type,
        depth: info.bit_depth,
        colors,
        transparency,
        encoding,
        pixels,
        index_of,
        source: has_twins.then(|| source.into()),
    })
}

impl PngPalette {
    /// The index that each pixel had in the file; none if its colour tells.
    fn old_indices(&self) -> io::Result<Vec<u8>> {
        let Some(source) = &self.source else { return Ok(Vec::new()) };
        let limits = png::Limits { bytes: 1 << 30 };
        let mut decoder = png::Decoder::new_with_limits(io::Cursor::new(source), limits);
        decoder.set_ignore_text_chunk(true);
        decoder.set_ignore_iccp_chunk(true);
        let mut reader = decoder.read_info()?;
        let mut packed = vec![0; reader.output_buffer_size().unwrap_or(0)];
        let frame = reader.next_frame(&mut packed)?;
        let (width, bits) = (frame.width as usize, self.depth as usize);
        let rows = packed.chunks(frame.line_size);
        Ok(rows.flat_map(|row| (0..width).map(move |x| unpack_bits(row, bits, x))).collect())
    }

    /// Rows of `width` pixels as packed indices. A pixel keeps its `old` one if that has its
    /// colour.
    fn pack(&self, pixels: &[u8], width: usize, old: &mut impl Iterator<Item = u8>) -> Vec<u8> {
        let index = |pixel: &[u8]| {
            let fits = |&old: &u8| self.pixels.get(usize::from(old)).is_some_and(|it| it == pixel);
            old.next().filter(fits).unwrap_or_else(|| self.index_of[pixel])
        };
        let indices: Vec<u8> = pixels.chunks(self.encoding.channels).map(index).collect();
        indices.chunks(width).flat_map(|row| pack_bits(row, self.depth as usize)).collect()
    }
}

struct Scanlines<'a> {
    reader: png::Reader<Input<'a>>,
    scalar: Scalar,
    rows_left: usize,
}

impl RowDecoder for Scanlines<'_> {
    fn read(&mut self, bytes: &mut [u8]) -> Result<()> {
        let row_bytes = self.reader.output_line_size(self.reader.info().width).unwrap_or(1);
        for row in bytes.chunks_exact_mut(row_bytes) {
            if self.reader.read_row(row).map_err(damaged)?.is_none() {
                return Err(damaged("rows are missing"));
            }
            self.rows_left -= 1;
        }
        // Only a read past the last row checks the last chunk's checksum.
        if self.rows_left == 0 {
            self.reader.read_row(&mut []).map_err(damaged)?;
        }
        self.scalar.swap_bytes(bytes);
        Ok(())
    }
}

pub(super) fn write(out: &mut dyn Sink, header: &Header, pull: Pull) -> io::Result<()> {
    let plain = PngStyle::default();
    let style = if let Style::Png(style) = &header.style { style } else { &plain };
    let palette = style.palette.as_deref().filter(|_| style.use_palette);
    let mut writer = write_header(out, header, &style.chunks, palette)?;

    let mut old = palette.map_or(Ok(Vec::new()), PngPalette::old_indices)?.into_iter();
    let step = if palette.is_some() { 1 } else { header.encoding.stride() };
    let (mut above, mut checksum) = (Vec::new(), 1);
    writer.write_chunk(IDAT, &[0x78, 0x01])?;
    for rows in header.batches(header.row_count()) {
        let mut bytes = pull(rows)?;
        header.encoding.scalar.swap_bytes(&mut bytes);
        if let Some(palette) = palette {
            bytes = palette.pack(&bytes, header.shape[0], &mut old);
        }
        let row_bytes = bytes.len() / rows;
        above.resize(row_bytes, 0);
        let stripe = (STRIPE / row_bytes).max(1) * row_bytes;
        let compress = |(i, rows): (usize, &[u8])| {
            let above = if i == 0 { &above } else { &bytes[i * stripe - row_bytes..i * stripe] };
            let filtered = filter(rows, above, step);
            Ok((deflate(&filtered, style.compact)?, adler32(1, &filtered), filtered.len()))
        };
        let stripes = bytes.chunks(stripe).enumerate().par_map(compress);
        for (data, part_checksum, len) in stripes.collect::<io::Result<Vec<_>>>()? {
            writer.write_chunk(IDAT, &data)?;
            checksum = adler32_combine(checksum, part_checksum, len as u64);
        }
        above.copy_from_slice(&bytes[bytes.len() - row_bytes..]);
    }
    // An empty last block ends the stream.
    writer.write_chunk(IDAT, &[&[0x03, 0x00], &checksum.to_be_bytes()[..]].concat())?;
    Ok(writer.finish()?)
}

/// Writes all that precedes the pixels.
fn write_header<'a>(
    out: &'a mut dyn Sink,
    header: &Header,
    chunks: &[PngChunk],
    palette: Option<&PngPalette>,
) -> io::Result<png::Writer<&'a mut dyn Sink>> {
    let Encoding { scalar, channels, .. } = header.encoding;
    let colors = [ColorType::Grayscale, ColorType::GrayscaleAlpha, ColorType::Rgb, ColorType::Rgba];
    let depth = if scalar == Scalar::U16 { BitDepth::Sixteen } else { BitDepth::Eight };
    let mut encoder = png::Encoder::new(out, header.shape[0] as u32, header.shape[1] as u32);
    encoder.set_color(palette.map_or(colors[channels - 1], |palette| palette.color_type));
    encoder.set_depth(palette.map_or(depth, |palette| palette.depth));
    let mut writer = encoder.write_header()?;
    // Significant bits are given for each stored channel, and a transparent colour adds one.
    let stored_channels = if palette.is_some_and(|it| it.colors.is_some()) { 3 } else { channels };
    for (name, data) in chunks {
        let mut data = data.clone();
        if name == b"sBIT" {
            data.resize(stored_channels, depth as u8);
        }
        writer.write_chunk(ChunkType(*name), &data)?;
    }
    // The palette is written here rather than by the encoder, since it must follow the others.
    if let Some(PngPalette { colors, transparency, .. }) = palette {
        colors.iter().try_for_each(|data| writer.write_chunk(PLTE, data))?;
        transparency.iter().try_for_each(|data| writer.write_chunk(tRNS, data))?;
    }
    Ok(writer)
}

/// Applies PNG's Paeth filter to `rows`, whose pixels are `step` bytes apart.
fn filter(rows: &[u8], first_above: &[u8], step: usize) -> Vec<u8> {
    vectorised!({
        let len = first_above.len();
        let mut out = vec![4; rows.len() / len * (len + 1)];
        let mut above = first_above;
        for (row, out) in rows.chunks_exact(len).zip(out.chunks_exact_mut(len + 1)) {
            let (first, rest) = out[1..].split_at_mut(step);
            (0..step).for_each(|i| first[i] = row[i].wrapping_sub(above[i]));
            let before = row.iter().zip(above);
            let here = row[step..].iter().zip(&above[step..]);
            for ((out, (&left, &corner)), (&own, &up)) in rest.iter_mut().zip(before).zip(here) {
                *out = own.wrapping_sub(paeth(left, up, corner));
            }
            above = row;
        }
        out
    })
}

/// The neighbour that is nearest to `left + up - corner`.
#[inline(always)]
fn paeth(left: u8, up: u8, corner: u8) -> u8 {
    let [to_left, to_up] = [up, left].map(|other| i16::from(other) - i16::from(corner));
    let [to_corner, to_left, to_up] = [to_left + to_up, to_left, to_up].map(i16::abs);
    let other = if to_up <= to_corner { up } else { corner };
    if to_left <= to_up.min(to_corner) { left } else { other }
}
