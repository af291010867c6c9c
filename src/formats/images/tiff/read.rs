//! Reads a TIFF band by band.

use super::{BLACK_IS_ZERO, FLOATING, SIGNED, Style, UNCOMPRESSED, UNSIGNED};
use super::{gray_step, to_little_endian};
use crate::error::{Result, bail};
use crate::formats::images::codec::{Input, Opened, Rows, damaged, unpack_bits};
use crate::formats::images::{self, Header};
use crate::formats::{Encoding, Scalar};
use std::io::{self, Read, SeekFrom};
use tiff::decoder::{Limits, ifd};
use tiff::tags::{ByteOrder, Tag, Type, ValueBuffer};
use tiff::{ColorType, TiffError};

type Decoder<'a> = tiff::decoder::Decoder<Input<'a>>;

/// Tags that stay true when pixels change: text, resolution, orientation, colour, georeference.
const KEPT_TAGS: [u16; 19] = [
    269, 270, 271, 272, 274, 282, 283, 296, 306, 315, 33432, 33550, 33922, 34264, 34675, 34735,
    34736, 34737, 42113,
];

/// Neither LZW, Deflate nor JPEG shrinks anything by more than this.
const BEST_RATIO: u64 = 4096;
const FAX_COMPRESSIONS: [u64; 3] = [2, 3, 4];
const WHITE_IS_ZERO: u64 = 0;
const SEPARATE_PLANES: u64 = 2;

/// How one page is stored.
#[derive(Clone, Copy, PartialEq)]
struct Page {
    width: usize,
    height: usize,
    encoding: Encoding,
    bits: usize,
}

pub(in crate::formats::images) fn open<'a>(input: Input<'a>, len: u64) -> Result<Opened<'a>> {
    // The defaults would refuse large strips, and let a small file claim tags of 256 MiB.
    let mut limits = Limits::default();
    limits.intermediate_buffer_size = len as usize;
    limits.ifd_value_size = len as usize;
    limits.decoding_buffer_size = (len as usize).saturating_mul(size_of::<ifd::Value>());
    let mut decoder = Decoder::new(input).map_err(damaged)?.with_limits(limits);
    let page = describe(&mut decoder)?;
    let compression = number(&mut decoder, Tag::Compression, UNCOMPRESSED.into())?;
    let style = Style {
        tags: kept_tags(&mut decoder, len).into(),
        is_compressed: compression != u64::from(UNCOMPRESSED),
        packed_bits: Some(page.bits).filter(|&bits| bits < 8),
        use_packing: false,
    };
    let description = decoder.get_tag_ascii_string(Tag::ImageDescription).unwrap_or_default();
    let pages = full_pages(&mut decoder, page)?;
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
    let header = Header { shape, encoding: page.encoding, style: images::Style::Tiff(style) };
    if header.pixel_count().saturating_mul((page.bits * page.encoding.channels) as u64) / 8 > room {
        let [width, height, _] = shape;
        bail!("the file is cut short: {len} bytes cannot hold pages of {width} x {height} pixels");
    }

    let pages = pages.into_iter();
    let mut bands =
        Bands { decoder, page, pages, row: 0, plain_strips: None, band: Default::default() };
    bands.next_page()?;
    let band_rows = if bands.plain_strips.is_some() { 0 } else { bands.chunk_size()[1] };
    let working_bytes =
        (band_rows.min(page.height) as u64).saturating_mul(2 * header.row_bytes() as u64);
    Ok(Opened { header, rows: Box::new(bands), working_bytes })
}

fn number(decoder: &mut Decoder, tag: Tag, default: u64) -> Result<u64> {
    Ok(decoder.find_tag_unsigned(tag).map_err(damaged)?.unwrap_or(default))
}

fn describe(decoder: &mut Decoder) -> Result<Page> {
    let (width, height) = decoder.dimensions().map_err(damaged)?;
    let bits = match decoder.colortype() {
        Ok(ColorType::Gray(bits) | ColorType::GrayA(bits)) => bits,
        Ok(ColorType::RGB(bits) | ColorType::RGBA(bits)) => bits,
        Ok(ColorType::Multiband { bit_depth, .. }) => bit_depth,
        _ => bail!(
            "only gray and RGB TIFF files are read, not palette, CMYK or YCbCr; convert it to RGB"
        ),
    };
    let channels = match number(decoder, Tag::SamplesPerPixel, 1)? {
        samples @ 1..=4 => samples as usize,
        samples => bail!("a pixel has {samples} samples, and at most 4 are read; save fewer"),
    };
    let formats = decoder.find_tag_unsigned_vec::<u16>(Tag::SampleFormat).map_err(damaged)?;
    let scalar = match (formats.and_then(|all| all.first().copied()).unwrap_or(UNSIGNED), bits) {
        (UNSIGNED, 1 | 2 | 4) if channels == 1 => Scalar::U8,
        (UNSIGNED, 8) => Scalar::U8,
        (UNSIGNED, 16) => Scalar::U16,
        (UNSIGNED, 32) => Scalar::U32,
        (UNSIGNED, 64) => Scalar::U64,
        (SIGNED, 8) => Scalar::I8,
        (SIGNED, 16) => Scalar::I16,
        (SIGNED, 32) => Scalar::I32,
        (SIGNED, 64) => Scalar::I64,
        (FLOATING, 32) => Scalar::F32,
        (FLOATING, 64) => Scalar::F64,
        _ => bail!(
            "these {bits}-bit TIFF samples are not read; \
             save 8, 16, 32 or 64-bit integers or float32"
        ),
    };
    let is_color = channels > 1 || matches!(scalar, Scalar::U8 | Scalar::U16);
    let encoding = Encoding { is_color, ..Encoding::numbers(scalar, channels) };
    Ok(Page { width: width as usize, height: height as usize, encoding, bits: bits.into() })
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
    KEPT_TAGS.into_iter().map(Tag::from_u16_exhaustive).filter_map(read).collect()
}

/// The numbers of the pages other than thumbnails, which must all be like the `first`.
fn full_pages(decoder: &mut Decoder, first: Page) -> Result<Vec<usize>> {
    let (mut pages, mut index) = (vec![0], 0);
    while decoder.more_images() {
        decoder.next_image().map_err(damaged)?;
        index += 1;
        if number(decoder, Tag::NewSubfileType, 0)? & 1 == 1 {
            continue;
        } else if describe(decoder)? != first {
            let page = index + 1;
            bail!("page {page} differs from the first in size or type, so the pages are no volume");
        }
        pages.push(index);
    }
    Ok(pages)
}

/// Whether ImageJ's or OME's `description` gives the pages more than one axis, or makes them
/// channels. Taken for a volume, they would be filtered into each other.
fn is_hyperstack(description: &str, page: Page) -> bool {
    let is_axis = |keys: [&str; 2]| {
        let rest = keys.iter().find_map(|key| description.split_once(key)).unwrap_or_default().1;
        let digits = rest.split(|c: char| !c.is_ascii_digit()).next().unwrap_or_default();
        digits.parse().is_ok_and(|size: u64| size > 1)
    };
    // OME counts the samples of an RGB page as channels too.
    let has_channels = page.encoding.channels == 1 && is_axis(["\nchannels=", " SizeC=\""]);
    has_channels || (is_axis(["\nslices=", " SizeZ=\""]) && is_axis(["\nframes=", " SizeT=\""]))
}

/// Reads a band of rows at a time: a strip, or a row of tiles.
struct Bands<'a> {
    decoder: Decoder<'a>,
    page: Page,
    pages: std::vec::IntoIter<usize>,
    /// The first row of this page that is not yet decoded.
    row: usize,
    /// Where the strips start, if they are plain bytes. One strip may be a whole, huge image.
    plain_strips: Option<Vec<u64>>,
    band: io::Cursor<Vec<u8>>,
}

impl Bands<'_> {
    fn next_page(&mut self) -> Result<()> {
        let decoder = &mut self.decoder;
        let index = self.pages.next().ok_or_else(|| damaged("a page is missing"))?;
        decoder.seek_to_image(index).map_err(damaged)?;
        let defaults = [
            (Tag::Compression, UNCOMPRESSED.into()),
            (Tag::PlanarConfiguration, 1),
            (Tag::Predictor, 1),
            (Tag::TileWidth, 0),
        ];
        let is_default = |(tag, value)| number(decoder, tag, value).is_ok_and(|it| it == value);
        let is_plain = defaults.into_iter().all(is_default)
            && self.page.bits >= 8
            && number(decoder, Tag::PhotometricInterpretation, BLACK_IS_ZERO.into())?
                != WHITE_IS_ZERO;
        // The crate would drop a fourth sample that is not declared to be alpha.
        let is_rgb = matches!(decoder.colortype(), Ok(ColorType::RGB(_)));
        if is_rgb && self.page.encoding.channels > 3 && !is_plain {
            bail!("a fourth sample is not declared to be alpha; save it as RGBA, or uncompressed");
        }
        let strips = is_plain.then(|| decoder.get_tag_u64_vec(Tag::StripOffsets));
        self.plain_strips = strips.transpose().map_err(damaged)?;
        self.row = 0;
        Ok(())
    }

    /// The width and the height of a strip or a tile.
    fn chunk_size(&self) -> [usize; 2] {
        <[u32; 2]>::from(self.decoder.chunk_dimensions()).map(|size| size.max(1) as usize)
    }

    fn next_band(&mut self) -> Result<Vec<u8>> {
        if self.row == self.page.height {
            self.next_page()?;
        }
        let strip_rows = self.chunk_size()[1];
        match self.plain_strips.as_ref().map(|strips| strips.get(self.row / strip_rows)) {
            Some(Some(&start)) => self.plain_row(start, self.row % strip_rows),
            Some(None) => Err(damaged("a strip is missing")),
            None => self.decoded_band(),
        }
    }

    /// Reads the row `within` the strip at `start`.
    fn plain_row(&mut self, start: u64, within: usize) -> Result<Vec<u8>> {
        let Page { width, encoding, .. } = self.page;
        let mut row = vec![0; width * encoding.stride()];
        let input = self.decoder.inner();
        let at = start.saturating_add((within * row.len()) as u64);
        if input.stream_position().map_err(damaged)? != at {
            input.seek(SeekFrom::Start(at)).map_err(damaged)?;
        }
        input.read_exact(&mut row).map_err(damaged)?;
        if self.decoder.byte_order() == ByteOrder::BigEndian {
            encoding.scalar.swap_bytes(&mut row);
        }
        self.row += 1;
        Ok(row)
    }

    fn decoded_band(&mut self) -> Result<Vec<u8>> {
        let Page { width, height, encoding, bits } = self.page;
        let [chunk_width, chunk_height] = self.chunk_size();
        let (across, down) = (width.div_ceil(chunk_width), height.div_ceil(chunk_height));
        let is_planar = number(&mut self.decoder, Tag::PlanarConfiguration, 1)? == SEPARATE_PLANES;
        let planes = if is_planar { encoding.channels } else { 1 };
        let (stride, rows) = (encoding.stride(), chunk_height.min(height - self.row));

        let mut band = vec![0; rows * width * stride];
        for (plane, column) in (0..planes).flat_map(|it| (0..across).map(move |x| (it, x))) {
            let left = column * chunk_width;
            let count = chunk_width.min(width - left);
            let row_bytes = (count * encoding.channels / planes * bits).div_ceil(8);
            let index = (plane * down + self.row / chunk_height) * across + column;
            let chunk = self.chunk(index as u32, rows * row_bytes)?;
            for (from, to) in chunk.chunks(row_bytes).zip(band.chunks_mut(width * stride)) {
                let to = &mut to[left * stride..][..count * stride];
                if bits < 8 {
                    (0..count).for_each(|x| to[x] = unpack_bits(from, bits, x) * gray_step(bits));
                } else if planes == 1 {
                    to.copy_from_slice(from);
                } else {
                    let size = encoding.scalar.size();
                    for (pixel, sample) in to.chunks_mut(stride).zip(from.chunks(size)) {
                        pixel[plane * size..][..size].copy_from_slice(sample);
                    }
                }
            }
        }
        to_little_endian(encoding.scalar, &mut band);
        self.row += rows;
        Ok(band)
    }

    /// Decodes a strip or a tile, of which `len` bytes lie inside the image.
    fn chunk(&mut self, index: u32, len: usize) -> Result<Vec<u8>> {
        // The crate sets aside a whole row of a tile, however little of it the image has.
        if self.chunk_size()[0] > self.page.width.max(1 << 16) {
            return Err(damaged("a tile is far wider than the image"));
        }
        let mut bytes = vec![0; len];
        match self.decoder.read_chunk_bytes(index, &mut bytes) {
            Ok(()) => Ok(bytes),
            Err(TiffError::UnsupportedError(cause)) => {
                bail!("this kind of TIFF is not read ({cause}); save it with Deflate or LZW")
            }
            Err(cause) => Err(damaged(cause)),
        }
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
