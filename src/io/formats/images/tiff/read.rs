//! Opens a TIFF: finds its pages, and what its tags say of their samples.

use super::bands::{Bands, ChunkRange};
use super::expand::{Expanded, indices};
use super::page::{Decoder, Page, Samples, color_map, describe, extra_samples, number};
use crate::error::{Result, bail};
use crate::field::{Encoding, Scalar, nearest_half, to_half};
use crate::io::formats::images::codec::{Input, Opened, RowDecoder, damaged};
use crate::io::formats::images::tiff_palette::TiffPalette;
use crate::io::formats::images::tiff_style::{self, TiffStyle};
use crate::io::formats::images::tiff_tags::{
    BLACK_IS_ZERO, RGB, UNCOMPRESSED, gray_step, is_inverted,
};
use crate::io::formats::images::{self, Header};
use std::io::{Cursor, Read, Seek};
use std::sync::Arc;
use tiff::decoder::{Limits, ifd};
use tiff::tags::{ByteOrder, Tag, Type, ValueBuffer};

/// Neither LZW, Deflate nor JPEG shrinks anything by more than this.
const BEST_RATIO: u64 = 4096;
const FAX_COMPRESSIONS: [u64; 3] = [2, 3, 4];

/// Unless it is read `in_slices`, the header may hold a copy of the file.
pub(in crate::io::formats::images) fn open<'a>(
    input: Input<'a>,
    len: u64,
    as_texture: bool,
    in_slices: bool,
) -> Result<Opened<'a>> {
    let (header, rows) = open_pages(input, len, as_texture, in_slices)?;
    let held_rows = rows.bands.held_rows() as u64;
    let working_bytes = held_rows.saturating_mul(2 * header.row_bytes() as u64);
    Ok(Opened { header, rows: Box::new(rows), working_bytes })
}

/// The index that each pixel had in the file; none if its colour tells.
pub(super) fn old_indices(palette: &TiffPalette) -> Result<Vec<u16>> {
    let Some(source) = &palette.source else { return Ok(Vec::new()) };
    let input = Box::new(Cursor::new(&source[..]));
    let (header, mut rows) = open_pages(input, source.len() as u64, false, true)?;
    let mut stored = vec![0; header.pixel_count() as usize * rows.page.encoding.stride()];
    rows.bands.read(&mut stored)?;
    Ok(indices(&stored, palette.bits).collect())
}

fn open_pages<'a>(
    input: Input<'a>,
    len: u64,
    as_texture: bool,
    in_slices: bool,
) -> Result<(Header, Expanded<'a>)> {
    // The defaults would refuse large strips, and let a small file claim tags of 256 MiB.
    let mut limits = Limits::default();
    limits.intermediate_buffer_size = len as usize;
    limits.ifd_value_size = len as usize;
    limits.decoding_buffer_size = (len as usize).saturating_mul(size_of::<ifd::Value>());
    let mut decoder = Decoder::new(input).map_err(damaged)?.with_limits(limits);
    let page = describe(&mut decoder)?;
    let compression = number(&mut decoder, Tag::Compression, UNCOMPRESSED.into())?;
    let interpretation =
        number(&mut decoder, Tag::PhotometricInterpretation, BLACK_IS_ZERO.into())?;
    let map = color_map(&mut decoder, page)?;
    let mut palette = (!map.is_empty()).then(|| TiffPalette::new(&map, page.bits));
    if let Some(palette) = palette.as_mut().filter(|it| it.has_twins() && !in_slices) {
        let (input, mut source) = (decoder.inner(), Vec::new());
        input.rewind().and_then(|()| input.read_to_end(&mut source)).map_err(damaged)?;
        palette.source = Some(source.into());
    }
    let palette = palette.map(Arc::new);
    let was_ycbcr = matches!(page.samples, Samples::YCbCr(_));
    let kind = if was_ycbcr || palette.is_some() { RGB } else { interpretation as u16 };
    let mut style = TiffStyle {
        palette: palette.clone(),
        was_ycbcr,
        tags: kept_tags(&mut decoder, len).into_iter().map(Arc::new).collect(),
        is_compressed: compression != u64::from(UNCOMPRESSED),
        packed_bits: Some(page.bits).filter(|&bits| bits < 8 && palette.is_none()),
        samples: Some((kind, extra_samples(&mut decoder)?)),
        has_foreign_order: decoder.byte_order() != ByteOrder::native(),
        ..TiffStyle::default()
    };
    let mark = no_data_mark(&mut decoder, page);
    let description = decoder.get_tag_ascii_string(Tag::ImageDescription).unwrap_or_default();
    let first_pixel =
        decoder.get_tag_u64_vec(Tag::StripOffsets).ok().and_then(|it| it.first().copied());
    let mut pages;
    (pages, style.has_overviews) = full_pages(&mut decoder, page, &map)?;
    if let (1, Some(start), false) = (pages.len(), first_pixel, style.is_compressed) {
        pages = unlisted_pages(&description, page, len.saturating_sub(start)).unwrap_or(pages);
    }
    if pages.len() == 1 && description.contains("\"truncated\": true") {
        bail!("only the first page of this stack is listed; save it without truncate=True");
    }
    if pages.len() > 1 && is_hyperstack(&description, page) {
        bail!("the pages run through channels or time as well as depth; save one stack a file");
    }
    let room = match style.is_compressed {
        // A fax codes a blank row of any width in one bit.
        true if FAX_COMPRESSIONS.contains(&compression) => u64::MAX,
        true => len.saturating_mul(BEST_RATIO),
        false => len,
    };
    let shape = [page.width, page.height, pages.len()];
    let shown = |mark: f64| {
        if is_inverted(interpretation, page.encoding.scalar) {
            page.encoding.white - mark
        } else {
            mark
        }
    };
    let no_data = mark.filter(|mark| !mark.is_nan()).map(shown);
    // A viewer shows a texture as a colour, whatever its bands are declared to be.
    let is_color = page.encoding.is_color || (as_texture && page.encoding.channels > 1);
    let scalar = if page.encoding.is_half { Scalar::F32 } else { page.encoding.scalar };
    let encoding = Encoding { no_data, is_color, scalar, ..page.encoding };
    let encoding = palette.as_ref().map_or(encoding, |palette| palette.encoding);
    let header = Header { shape, encoding, style: images::Style::Tiff(style) };
    let own_samples = if page.subsampled().is_some() { 1 } else { page.encoding.channels };
    if header.pixel_count().saturating_mul((page.bits * own_samples) as u64) / 8 > room {
        let [width, height, _] = shape;
        bail!("the file is cut short: {len} bytes cannot hold pages of {width} x {height} pixels");
    }

    let blank = mark.unwrap_or(0.0);
    let blank = if encoding.is_half { (to_half(blank as f32) as i16).into() } else { blank };
    let bands = Bands::new(decoder, page, pages, blank, len)?;
    Ok((header, Expanded { bands, page, palette, stride: encoding.stride() }))
}

/// The sample that GDAL's tag marks as no data, if the page can hold it. Packed samples are
/// scaled to bytes, like the pixels.
fn no_data_mark(decoder: &mut Decoder, page: Page) -> Option<f64> {
    let text = decoder.get_tag_ascii_string(Tag::from_u16_exhaustive(tiff_style::NO_DATA)).ok()?;
    let step = if page.bits < 8 { gray_step(page.bits) } else { 1 };
    let mark = text.trim().parse::<f64>().ok()? * f64::from(step);
    if page.encoding.is_half {
        return Some(nearest_half(mark as f32).into());
    }
    let (scalar, largest) = (page.encoding.scalar, f64::from(f32::MAX));
    // The end of the range is a common mark, and is often printed with too few digits.
    if scalar == Scalar::F32 && (mark.abs() / largest - 1.0).abs() < 1e-5 {
        return Some(largest.copysign(mark));
    }
    Some(scalar.nearest(mark)).filter(|&nearest| scalar.is_float() || nearest == mark)
}

/// A tag that cannot be read from the file of `len` bytes is left behind.
fn kept_tags(decoder: &mut Decoder, len: u64) -> Vec<(Tag, ValueBuffer)> {
    let mut directory = decoder.image_ifd();
    let read = |tag: Tag| {
        let mut value = ValueBuffer::empty(Type::BYTE);
        directory.find_entry(tag).filter(|entry| entry.count() <= len)?;
        directory.find_tag_buf(tag, &mut value).ok()?;
        value.set_byte_order(ByteOrder::native());
        Some((tag, value))
    };
    tiff_style::kept_tags().map(Tag::from_u16_exhaustive).filter_map(read).collect()
}

/// The pages other than thumbnails, which must all be like the `first` and have its colour
/// `map`, and whether there are any thumbnails.
fn full_pages(decoder: &mut Decoder, first: Page, map: &[u16]) -> Result<(Vec<ChunkRange>, bool)> {
    let (mut pages, mut index) = (vec![(0, 0)], 0);
    while decoder.more_images() {
        decoder.next_image().map_err(damaged)?;
        index += 1;
        if number(decoder, Tag::NewSubfileType, 0)? & 1 == 1 {
            continue;
        } else if describe(decoder)? != first {
            let page = index + 1;
            bail!("page {page} differs from the first in size or type, so the pages are no volume");
        } else if color_map(decoder, first)? != map {
            bail!("page {} has a palette of its own; save the pages as RGB", index + 1);
        }
        pages.push((index, 0));
    }
    let has_thumbnails = pages.len() <= index;
    Ok((pages, has_thumbnails))
}

/// ImageJ lists only the first page of a large stack. The others follow it, within `room` bytes.
fn unlisted_pages(description: &str, page: Page, room: u64) -> Option<Vec<ChunkRange>> {
    let count = number_after(description.strip_prefix("ImageJ=")?, "\nimages=")?;
    let size =
        (page.width as u64 * page.height as u64).checked_mul(page.encoding.stride() as u64)?;
    let is_stack = count > 1 && page.bits >= 8 && count.checked_mul(size)? <= room;
    is_stack.then(|| (0..count).map(|index| (0, index * size)).collect())
}

fn number_after(description: &str, key: &str) -> Option<u64> {
    description.split_once(key)?.1.split(|c: char| !c.is_ascii_digit()).next()?.parse().ok()
}

/// Whether ImageJ's or OME's `description` gives the pages more than one axis, or makes them
/// channels. Taken for a volume, they would be filtered into each other.
fn is_hyperstack(description: &str, page: Page) -> bool {
    let is_axis = |keys: [&str; 2]| {
        keys.iter().find_map(|key| number_after(description, key)).is_some_and(|size| size > 1)
    };
    // OME counts the samples of an RGB page as channels too.
    let has_channels = page.encoding.channels == 1 && is_axis(["\nchannels=", " SizeC=\""]);
    has_channels || (is_axis(["\nslices=", " SizeZ=\""]) && is_axis(["\nframes=", " SizeT=\""]))
}
