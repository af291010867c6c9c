//! Reads a TIFF's pixels a band of rows at a time: a strip, or a row of tiles.

use super::chunk::{Coding, TiffChunk};
use super::page::{Decoder, Page, Samples, number};
use crate::error::{Result, bail};
use crate::io::formats::images::codec::{RowDecoder, damaged, unpack_bits};
use crate::io::formats::images::tiff_tags::{
    BLACK_IS_ZERO, JPEG, UNCOMPRESSED, gray_step, invert_gray, is_inverted, sample_format,
    to_little_endian,
};
use std::io::{self, Read, SeekFrom};
use tiff::decoder::ChunkType;
use tiff::tags::{ByteOrder, Tag};

const LOWEST_BIT_FIRST: u64 = 2;
const SEPARATE_PLANES: u64 = 2;

/// Where a page is: the number of its directory, and how far beyond that directory's pixels.
pub(super) type ChunkRange = (usize, u64);

/// How one page lies in the file.
#[derive(Default)]
struct Storage {
    offsets: Vec<u64>,
    lengths: Vec<u64>,
    /// The width and the height of a strip or a tile.
    chunk_size: [usize; 2],
    planes: usize,
    /// Whether its strips can be read row by row. One strip may be a whole, huge image.
    is_plain: bool,
    is_inverted: bool,
    coding: Coding,
}

impl Storage {
    fn of(decoder: &mut Decoder, page: Page, shift: u64) -> Result<Self> {
        let in_strips = decoder.get_chunk_type() == ChunkType::Strip;
        let (offsets, lengths) = match in_strips {
            true => (Tag::StripOffsets, Tag::StripByteCounts),
            false => (Tag::TileOffsets, Tag::TileByteCounts),
        };
        let mut offsets = decoder.get_tag_u64_vec(offsets).map_err(damaged)?;
        offsets.iter_mut().for_each(|offset| *offset = offset.saturating_add(shift));
        let lengths = decoder.get_tag_u64_vec(lengths).map_err(damaged)?;
        let chunk_size = <[u32; 2]>::from(decoder.chunk_dimensions()).map(|it| it.max(1) as usize);
        // The crate sets aside a whole row of a tile, however little of it the image has.
        if chunk_size[0] > page.width.max(1 << 16) {
            return Err(damaged("a tile is far wider than the image"));
        }
        let is_planar = number(decoder, Tag::PlanarConfiguration, 1)? == SEPARATE_PLANES;
        let planes = if is_planar { page.encoding.channels } else { 1 };
        let compression = number(decoder, Tag::Compression, UNCOMPRESSED.into())?;
        let predictor = number(decoder, Tag::Predictor, 1)?;
        let is_bit_reversed =
            compression != JPEG && number(decoder, Tag::FillOrder, 1)? == LOWEST_BIT_FIRST;
        let interpretation = number(decoder, Tag::PhotometricInterpretation, BLACK_IS_ZERO.into())?;
        let has_planes_in_jpeg =
            matches!(page.samples, Samples::YCbCr(_)) && compression == JPEG && is_planar;
        if has_planes_in_jpeg || (page.subsampled().is_some() && (is_planar || predictor != 1)) {
            bail!("subsampled YCbCr is not read in planes or with a predictor; save it as RGB");
        }
        // The crate is shown a row of blocks of YCbCr as one row of grays.
        let (tile_width, samples) = match page.subsampled() {
            Some(coding) => (coding.row_bytes(chunk_size[0]), 1),
            None => (chunk_size[0], page.encoding.channels / planes),
        };
        let coding = Coding {
            is_big_endian: decoder.byte_order() == ByteOrder::BigEndian,
            is_bit_reversed,
            tags: vec![
                (Tag::TileWidth, tile_width as u64),
                (Tag::BitsPerSample, page.bits as u64),
                (Tag::SamplesPerPixel, samples as u64),
                (Tag::SampleFormat, sample_format(page.encoding).into()),
                (Tag::Compression, compression),
                (Tag::Predictor, predictor),
            ],
            jpeg_tables: decoder.get_tag_u8_vec(Tag::JPEGTables).unwrap_or_default(),
        };
        let is_plain = in_strips
            && (compression, predictor, planes) == (UNCOMPRESSED.into(), 1, 1)
            && page.bits >= 8
            && page.subsampled().is_none()
            && !is_bit_reversed
            && !offsets.contains(&0);
        let is_inverted = is_inverted(interpretation, page.encoding.scalar);
        Ok(Self { offsets, lengths, chunk_size, planes, is_plain, is_inverted, coding })
    }
}

pub(super) struct Bands<'a> {
    decoder: Decoder<'a>,
    page: Page,
    /// The stored value of pixels that the file leaves out.
    blank: f64,
    file_len: u64,
    places: std::vec::IntoIter<ChunkRange>,
    storage: Storage,
    /// The first row of this page that is not yet decoded.
    row: usize,
    band: io::Cursor<Vec<u8>>,
}

impl<'a> Bands<'a> {
    pub fn new(
        decoder: Decoder<'a>,
        page: Page,
        places: Vec<ChunkRange>,
        blank: f64,
        file_len: u64,
    ) -> Result<Self> {
        let (places, storage, band) = (places.into_iter(), Storage::default(), Default::default());
        let mut bands = Self { decoder, page, blank, file_len, places, storage, row: 0, band };
        bands.next_page()?;
        Ok(bands)
    }

    /// The rows that are held at a time.
    pub fn held_rows(&self) -> usize {
        if self.storage.is_plain { 0 } else { self.storage.chunk_size[1].min(self.page.height) }
    }

    fn next_page(&mut self) -> Result<()> {
        let (index, shift) = self.places.next().ok_or_else(|| damaged("a page is missing"))?;
        self.decoder.seek_to_image(index).map_err(damaged)?;
        self.storage = Storage::of(&mut self.decoder, self.page, shift)?;
        self.row = 0;
        Ok(())
    }

    fn next_band(&mut self) -> Result<Vec<u8>> {
        if self.row == self.page.height {
            self.next_page()?;
        }
        let mut band = if self.storage.is_plain { self.plain_row() } else { self.decoded_band() }?;
        if self.storage.is_inverted {
            invert_gray(self.page.encoding, &mut band);
        }
        Ok(band)
    }

    /// The offset and the length of a strip or a tile.
    fn extent(&self, index: usize) -> Result<(u64, u64)> {
        match self.storage.offsets.get(index).zip(self.storage.lengths.get(index)) {
            Some((&offset, &len)) => Ok((offset, len)),
            None => Err(damaged("a strip or a tile is missing")),
        }
    }

    fn plain_row(&mut self) -> Result<Vec<u8>> {
        let Page { width, encoding, .. } = self.page;
        let strip_rows = self.storage.chunk_size[1];
        let (start, _) = self.extent(self.row / strip_rows)?;
        let mut row = vec![0; width * encoding.stride()];
        let input = self.decoder.inner();
        let at = start.saturating_add((self.row % strip_rows * row.len()) as u64);
        if input.stream_position().map_err(damaged)? != at {
            input.seek(SeekFrom::Start(at)).map_err(damaged)?;
        }
        input.read_exact(&mut row).map_err(damaged)?;
        if self.storage.coding.is_big_endian {
            encoding.scalar.swap_bytes(&mut row);
        }
        self.row += 1;
        Ok(row)
    }

    fn decoded_band(&mut self) -> Result<Vec<u8>> {
        let Page { width, height, encoding, bits, .. } = self.page;
        let Storage { chunk_size: [chunk_width, chunk_height], planes, .. } = self.storage;
        let (across, down) = (width.div_ceil(chunk_width), height.div_ceil(chunk_height));
        let (stride, rows) = (encoding.stride(), chunk_height.min(height - self.row));

        let mut band = vec![0; rows * width * stride];
        for (plane, column) in (0..planes).flat_map(|it| (0..across).map(move |x| (it, x))) {
            let left = column * chunk_width;
            let count = chunk_width.min(width - left);
            let row_bytes = (count * encoding.channels / planes * bits).div_ceil(8);
            let index = (plane * down + self.row / chunk_height) * across + column;
            let (offset, len) = self.extent(index)?;
            let chunk = match self.page.subsampled() {
                Some(coding) => {
                    let (width, down) = (coding.row_bytes(count), rows.div_ceil(coding.block[1]));
                    let blocks =
                        self.samples(&TiffChunk { offset, len, width, rows: down }, width)?;
                    coding.spread(&blocks, count, rows)
                }
                None => self.samples(&TiffChunk { offset, len, width: count, rows }, row_bytes)?,
            };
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
        self.row += rows;
        Ok(band)
    }

    /// The little-endian samples of a strip or a tile.
    fn samples(&mut self, chunk: &TiffChunk, row_bytes: usize) -> Result<Vec<u8>> {
        let scalar = self.page.encoding.scalar;
        let mut bytes = vec![0; chunk.rows * row_bytes];
        if (chunk.offset, chunk.len) == (0, 0) {
            // GDAL leaves out the chunks that have no data.
            bytes.chunks_mut(scalar.size()).for_each(|it| scalar.write(self.blank, it, false));
        } else if chunk.offset == 0 || chunk.len > self.file_len {
            return Err(damaged("a strip or a tile lies outside the file's data"));
        } else {
            self.storage.coding.decode(self.decoder.inner(), chunk, &mut bytes)?;
            to_little_endian(scalar, &mut bytes);
        }
        Ok(bytes)
    }
}

impl RowDecoder for Bands<'_> {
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
