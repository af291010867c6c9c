//! TIFF, in strips or tiles. Several pages of one size are a volume.

use super::{Header, Input, Opened, Pull, Rows, Sink, damaged, unpack_bits};
use crate::error::{Result, bail};
use crate::formats::{Encoding, Scalar};
use crate::parallel::Tasks;
use std::io::{self, Read, SeekFrom, Write};
use tiff::decoder::{Decoder, Limits};
use tiff::encoder::{TiffEncoder, TiffKind};
use tiff::tags::{ByteOrder, Tag, ValueBuffer};
use tiff::{ColorType, TiffResult};

/// Tags that stay true when pixels change: text, resolution, orientation, colour, georeference.
const KEPT_TAGS: [u16; 19] = [
    269, 270, 271, 272, 274, 282, 283, 296, 306, 315, 33432, 33550, 33922, 34264, 34675, 34735,
    34736, 34737, 42113,
];

#[derive(Clone, Default)]
pub(crate) struct Style {
    tags: std::sync::Arc<Vec<(Tag, ValueBuffer)>>,
    compressed: bool,
}

impl std::fmt::Debug for Style {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.debug_struct("Style").field("compressed", &self.compressed).finish_non_exhaustive()
    }
}

/// How one page is stored.
#[derive(Clone, Copy, PartialEq)]
struct Page {
    size: [usize; 2],
    encoding: Encoding,
    bits: usize,
}

fn describe(decoder: &mut Decoder<Input>) -> Result<Page> {
    let (width, height) = decoder.dimensions().map_err(damaged)?;
    let color = decoder.colortype().ok();
    let (channels, bits) = match color {
        Some(ColorType::Gray(bits)) => (1, bits),
        Some(ColorType::GrayA(bits)) => (2, bits),
        Some(ColorType::RGB(bits)) => (3, bits),
        Some(ColorType::RGBA(bits)) => (4, bits),
        Some(ColorType::Multiband { bit_depth, num_samples: count @ 1..=4 }) => {
            (count.into(), bit_depth)
        }
        _ => bail!(
            "only gray and RGB TIFF files are read, not palette, CMYK or YCbCr; convert it to RGB"
        ),
    };
    let format = decoder.find_tag_unsigned_vec::<u16>(Tag::SampleFormat).map_err(damaged)?;
    let scalar = match (format.and_then(|all| all.first().copied()).unwrap_or(1), bits) {
        (1, 1 | 2 | 4) if channels == 1 => Scalar::U8,
        (1, 8) => Scalar::U8,
        (1, 16) => Scalar::U16,
        (1, 32) => Scalar::U32,
        (1, 64) => Scalar::U64,
        (2, 8) => Scalar::I8,
        (2, 16) => Scalar::I16,
        (2, 32) => Scalar::I32,
        (2, 64) => Scalar::I64,
        (3, 32) => Scalar::F32,
        (3, 64) => Scalar::F64,
        _ => bail!(
            "these {bits}-bit TIFF samples are not read; save 8, 16, 32 or 64-bit integers or float32"
        ),
    };
    let is_color = channels > 1 || matches!(scalar, Scalar::U8 | Scalar::U16);
    let encoding = Encoding { is_color, ..Encoding::numbers(scalar, channels) };
    Ok(Page { size: [width as usize, height as usize], encoding, bits: bits.into() })
}

fn number(decoder: &mut Decoder<Input>, tag: Tag, default: u64) -> Result<u64> {
    Ok(decoder.find_tag_unsigned(tag).map_err(damaged)?.unwrap_or(default))
}

pub(super) fn open<'a>(input: Input<'a>, len: u64) -> Result<Opened<'a>> {
    // The default of 256 MiB a chunk would refuse large files; pixels are limited by the caller.
    let mut limits = Limits::default();
    (limits.decoding_buffer_size, limits.intermediate_buffer_size) =
        (usize::MAX >> 1, len as usize);
    limits.ifd_value_size = len as usize;
    let mut decoder = Decoder::new(input).map_err(damaged)?.with_limits(limits);
    let page = describe(&mut decoder)?;
    let compressed = number(&mut decoder, Tag::Compression, 1)? != 1;
    let mut tags = Vec::new();
    for tag in KEPT_TAGS.map(Tag::from_u16_exhaustive) {
        let (mut value, mut directory) =
            (ValueBuffer::empty(tiff::tags::Type::BYTE), decoder.image_ifd());
        let fits = directory.find_entry(tag).is_some_and(|entry| entry.count() <= len);
        if fits && directory.find_tag_buf(tag, &mut value).is_ok() {
            value.set_byte_order(ByteOrder::native());
            tags.push((tag, value));
        }
    }

    let (mut pages, mut index) = (vec![0], 0);
    while decoder.more_images() {
        decoder.next_image().map_err(damaged)?;
        index += 1;
        let is_thumbnail = number(&mut decoder, Tag::NewSubfileType, 0)? & 1 == 1;
        if !is_thumbnail && describe(&mut decoder)? != page {
            bail!(
                "page {} differs from the first in size or type, so the pages are no volume",
                index + 1
            );
        }
        pages.extend((!is_thumbnail).then_some(index));
    }
    let style = super::Style::Tiff(Style { tags: tags.into(), compressed });
    let header =
        Header { shape: [page.size[0], page.size[1], pages.len()], encoding: page.encoding, style };
    if !compressed {
        header.check_length((page.bits * page.encoding.channels) as u64, len)?;
    }
    let mut rows = Bands {
        decoder,
        page,
        pages: pages.into_iter(),
        row: 0,
        direct: None,
        band: io::Cursor::default(),
    };
    rows.next_page()?;
    let chunk_rows =
        if rows.direct.is_some() { 0 } else { u64::from(rows.decoder.chunk_dimensions().1) };
    let working_bytes =
        chunk_rows.min(page.size[1] as u64).saturating_mul(2 * header.row_bytes() as u64);
    Ok((header, Box::new(rows), working_bytes))
}

/// Reads a band of rows at a time: a strip, or a row of tiles.
struct Bands<'a> {
    decoder: Decoder<Input<'a>>,
    page: Page,
    pages: std::vec::IntoIter<usize>,
    /// The first row of this page that is not yet decoded.
    row: usize,
    /// Where the strips start, if they are plain bytes. One strip may be a whole, huge image.
    direct: Option<Vec<u64>>,
    band: io::Cursor<Vec<u8>>,
}

impl Bands<'_> {
    fn next_page(&mut self) -> Result<()> {
        let decoder = &mut self.decoder;
        decoder
            .seek_to_image(self.pages.next().ok_or_else(|| damaged("a page is missing"))?)
            .map_err(damaged)?;
        let plain = [
            (Tag::Compression, 1),
            (Tag::PlanarConfiguration, 1),
            (Tag::Predictor, 1),
            (Tag::TileWidth, 0),
        ];
        let is_plain = plain
            .into_iter()
            .all(|(tag, value)| number(decoder, tag, value).is_ok_and(|v| v == value))
            && self.page.bits >= 8
            && number(decoder, Tag::PhotometricInterpretation, 1)? != 0
            && number(decoder, Tag::SamplesPerPixel, 1)? == self.page.encoding.channels as u64;
        self.direct = is_plain
            .then(|| decoder.get_tag_u64_vec(Tag::StripOffsets))
            .transpose()
            .map_err(damaged)?;
        self.row = 0;
        Ok(())
    }

    fn next_band(&mut self) -> Result<Vec<u8>> {
        let Page { size: [width, height], encoding, bits } = self.page;
        if self.row == height {
            self.next_page()?;
        }
        let (chunk_width, chunk_height) = self.decoder.chunk_dimensions();
        let (chunk_width, chunk_height) =
            (chunk_width.max(1) as usize, chunk_height.max(1) as usize);
        let (stride, size, first) = (encoding.stride(), encoding.scalar.size(), self.row);
        let rows = if self.direct.is_some() { 1 } else { chunk_height.min(height - first) };
        let mut band = vec![0; rows * width * stride];
        self.row += rows;

        if let Some(offsets) = &self.direct {
            let strip =
                offsets.get(first / chunk_height).ok_or_else(|| damaged("a strip is missing"))?;
            let at = strip.saturating_add((first % chunk_height * band.len()) as u64);
            let input = self.decoder.inner();
            input
                .seek(SeekFrom::Start(at))
                .and_then(|_| input.read_exact(&mut band))
                .map_err(damaged)?;
            if self.decoder.byte_order() == ByteOrder::BigEndian {
                encoding.scalar.swap_bytes(&mut band);
            }
            return Ok(band);
        }
        let planes = if number(&mut self.decoder, Tag::PlanarConfiguration, 1)? == 2 {
            encoding.channels
        } else {
            1
        };
        let (across, down, part) =
            (width.div_ceil(chunk_width), height.div_ceil(chunk_height), stride / planes);
        for (plane, column) in
            (0..planes).flat_map(|plane| (0..across).map(move |column| (plane, column)))
        {
            let index = (plane * down + first / chunk_height) * across + column;
            let mut chunk = self.decoder.read_chunk(index as u32).map_err(damaged)?;
            let (chunk, count) =
                (chunk.as_buffer(0), chunk_width.min(width - column * chunk_width));
            let chunk_row = (count * part / size * bits).div_ceil(8);
            if chunk.as_bytes().len() < rows * chunk_row {
                return Err(damaged("a strip is too short"));
            }
            for (from, to) in
                chunk.as_bytes().chunks(chunk_row).zip(band.chunks_mut(width * stride))
            {
                let to = &mut to[column * chunk_width * stride..][..count * stride];
                match (bits, planes) {
                    (..8, _) => (0..count).for_each(|x| {
                        to[x] = unpack_bits(from, bits, x) * (255 / ((1 << bits) - 1))
                    }),
                    (_, 1) => to.copy_from_slice(from),
                    _ => to
                        .chunks_mut(stride)
                        .zip(from.chunks(size))
                        .for_each(|(to, from)| to[plane * size..][..size].copy_from_slice(from)),
                }
            }
        }
        to_little_endian(encoding.scalar, &mut band);
        Ok(band)
    }
}

impl Rows for Bands<'_> {
    fn read(&mut self, mut bytes: &mut [u8]) -> Result<()> {
        while !bytes.is_empty() {
            match self.band.read(bytes).map_err(damaged)? {
                0 => self.band = io::Cursor::new(self.next_band()?),
                count => bytes = &mut bytes[count..],
            }
        }
        Ok(())
    }
}

/// The crate works in this machine's byte order. The swap is its own inverse.
fn to_little_endian(scalar: Scalar, bytes: &mut [u8]) {
    if cfg!(target_endian = "big") {
        scalar.swap_bytes(bytes);
    }
}

pub(super) fn write(out: &mut dyn Sink, header: &Header, pull: Pull) -> io::Result<()> {
    let is_large = header.pixel_count() * header.encoding.stride() as u64 > 3 << 30;
    let written = match is_large {
        true => TiffEncoder::new_big(out).and_then(|encoder| write_pages(encoder, header, pull)),
        false => TiffEncoder::new(out).and_then(|encoder| write_pages(encoder, header, pull)),
    };
    written.map_err(|error| {
        if let tiff::TiffError::IoError(cause) = error { cause } else { io::Error::other(error) }
    })
}

fn write_pages<K: TiffKind>(
    mut encoder: TiffEncoder<&mut dyn Sink, K>,
    header: &Header,
    pull: Pull,
) -> TiffResult<()> {
    let plain = Style::default();
    let style = if let super::Style::Tiff(style) = &header.style { style } else { &plain };
    let ([width, height, depth], encoding) = (header.shape, header.encoding);
    let format: u16 = match encoding.scalar {
        Scalar::F32 | Scalar::F64 => 3,
        Scalar::I8 | Scalar::I16 | Scalar::I32 | Scalar::I64 => 2,
        _ => 1,
    };
    let strip_rows = (header.batch_rows() / 16).max(1);
    let compress = |strip: &[u8]| {
        let mut deflate = flate2::write::ZlibEncoder::new(Vec::new(), flate2::Compression::new(3));
        if style.compressed {
            deflate.write_all(strip).and_then(|()| deflate.finish())
        } else {
            Ok(strip.to_vec())
        }
    };
    for page in 0..depth {
        let (mut directory, mut offsets, mut lengths) =
            (encoder.image_directory()?, Vec::new(), Vec::new());
        for first in (0..height).step_by(16 * strip_rows) {
            let mut bytes = pull((16 * strip_rows).min(height - first)).map_err(io::Error::from)?;
            to_little_endian(encoding.scalar, &mut bytes);
            let strips: io::Result<Vec<_>> =
                bytes.chunks(strip_rows * header.row_bytes()).par_map(compress).collect();
            for strip in strips? {
                offsets.push(K::convert_offset(directory.write_data(&strip[..])?)?);
                lengths.push(K::convert_offset(strip.len() as u64)?);
            }
        }
        let is_rgb = encoding.channels >= 3;
        let extra = vec![
            2 * u16::from(encoding.has_alpha());
            encoding.channels - if is_rgb { 3 } else { 1 }
        ];
        directory.write_tag(Tag::ImageWidth, width as u32)?;
        directory.write_tag(Tag::ImageLength, height as u32)?;
        directory.write_tag(
            Tag::BitsPerSample,
            &vec![8 * encoding.scalar.size() as u16; encoding.channels][..],
        )?;
        directory.write_tag(Tag::SampleFormat, &vec![format; encoding.channels][..])?;
        directory.write_tag(Tag::SamplesPerPixel, encoding.channels as u16)?;
        directory.write_tag(Tag::Compression, if style.compressed { 8u16 } else { 1 })?;
        directory.write_tag(Tag::PhotometricInterpretation, 1 + u16::from(is_rgb))?;
        directory.write_tag(Tag::RowsPerStrip, strip_rows as u32)?;
        directory.write_tag(Tag::StripOffsets, K::convert_slice(&offsets))?;
        directory.write_tag(Tag::StripByteCounts, K::convert_slice(&lengths))?;
        if !extra.is_empty() {
            directory.write_tag(Tag::ExtraSamples, &extra[..])?;
        }
        for (tag, value) in style.tags.iter().filter(|_| page == 0) {
            directory.write_tag_buf(*tag, value)?;
        }
        directory.finish()?;
    }
    Ok(())
}
