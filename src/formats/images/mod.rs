//! Images and volumes. Each codec reads and writes rows, so a file need not fit in memory.
//!
//! Rows pass between codecs and fields as interleaved, little-endian bytes.

mod npy;
mod png;
mod pnm;
mod tiff;
mod whole;

pub(crate) use npy::{NpyArray, write_npz};

use super::{Encoding, Field, Limits, Scalar, files};
use crate::error::{Error, Result, bail};
use std::io::{self, BufRead, BufReader, Cursor, Seek, Write};
use std::path::Path;

/// Bytes that pass through a codec at a time.
const BATCH: usize = 1 << 21;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ImageFormat {
    Png,
    Jpeg,
    Tiff,
    Bmp,
    Tga,
    Webp,
    /// With the channels that its extension asks for, if any; 0 for a bitmap.
    Pnm(Option<usize>),
    Npy,
}

impl ImageFormat {
    pub fn from_extension(extension: &str) -> Option<Self> {
        Some(match extension {
            "png" => Self::Png,
            "jpg" | "jpeg" => Self::Jpeg,
            "tif" | "tiff" => Self::Tiff,
            "bmp" => Self::Bmp,
            "tga" => Self::Tga,
            "webp" => Self::Webp,
            "pnm" => Self::Pnm(None),
            "pbm" => Self::Pnm(Some(0)),
            "pgm" => Self::Pnm(Some(1)),
            "ppm" => Self::Pnm(Some(3)),
            "npy" => Self::Npy,
            _ => return None,
        })
    }

    /// The format that a file's first bytes show, whatever its name.
    pub fn sniff(head: &[u8]) -> Option<Self> {
        Some(match head {
            [0x89, b'P', b'N', b'G', ..] => Self::Png,
            [0xff, 0xd8, 0xff, ..] => Self::Jpeg,
            [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..] => Self::Tiff,
            [b'B', b'M', _, _, _, _, _, _, _, _, _, _, _, _, 12..=124, 0, 0, 0, ..] => Self::Bmp,
            [b'R', b'I', b'F', b'F', _, _, _, _, b'W', b'E', b'B', b'P', ..] => Self::Webp,
            [b'P', b'1'..=b'6', b' ' | b'\t' | b'\r' | b'\n', ..] => Self::Pnm(None),
            [0x93, b'N', b'U', b'M', b'P', b'Y', ..] => Self::Npy,
            // TGA has no signature, only a few fields with few values.
            [
                _,
                0 | 1,
                1..=3 | 9..=11,
                _,
                _,
                _,
                _,
                _,
                _,
                _,
                _,
                _,
                _,
                _,
                _,
                _,
                8 | 15 | 16 | 24 | 32,
                ..,
            ] => Self::Tga,
            _ => return None,
        })
    }

    pub fn extension(self) -> &'static str {
        match self {
            Self::Png => "png",
            Self::Jpeg => "jpg",
            Self::Tiff => "tif",
            Self::Bmp => "bmp",
            Self::Tga => "tga",
            Self::Webp => "webp",
            Self::Pnm(_) => "pnm",
            Self::Npy => "npy",
        }
    }

    /// Whether it stores any type of number, rather than colours.
    pub fn holds_numbers(self) -> bool {
        matches!(self, Self::Npy | Self::Tiff)
    }

    /// The nearest thing to `encoding` that this format stores.
    pub fn nearest(self, encoding: Encoding) -> Encoding {
        let deep = matches!(self, Self::Png | Self::Pnm(_)) && encoding.scalar.size() > 1;
        let channels = match self {
            _ if self.holds_numbers() => return encoding,
            Self::Pnm(Some(channels)) => channels.max(1),
            Self::Jpeg | Self::Pnm(None) => encoding.tones(),
            _ => encoding.channels,
        };
        let stored = Encoding::color(if deep { Scalar::U16 } else { Scalar::U8 }, channels);
        let keeps_white =
            matches!(self, Self::Pnm(_)) && encoding.scalar == stored.scalar && !encoding.is_linear;
        Encoding { white: if keeps_white { encoding.white } else { stored.white }, ..stored }
    }
}

/// What a file has besides its pixels, kept for writing it back.
#[derive(Clone, Debug, Default)]
pub(crate) enum Style {
    #[default]
    Plain,
    Png(png::Style),
    Pnm(pnm::Style),
    Tiff(tiff::Style),
    /// The array's own shape.
    Npy(Vec<usize>),
}

/// Everything about an image but its pixels.
#[derive(Clone, Debug)]
pub(crate) struct Header {
    /// Width, height and depth.
    pub shape: [usize; 3],
    pub encoding: Encoding,
    pub style: Style,
}

impl Header {
    pub fn plain(shape: [usize; 3], encoding: Encoding) -> Self {
        Self { shape, encoding, style: Style::Plain }
    }

    /// An image of this shape, in this file's style if `same_style`. An array keeps its shape.
    pub fn with_field(&self, field: Field, same_style: bool) -> Raster {
        Raster { shape: self.shape, style: self.style_for(field.encoding, same_style), field }
    }

    /// A colour profile or a palette only suits the channels that it came with.
    pub fn style_for(&self, encoding: Encoding, same_style: bool) -> Style {
        let suits = (same_style && encoding.channels == self.encoding.channels)
            || matches!(self.style, Style::Npy(_));
        if suits { self.style.clone() } else { Style::Plain }
    }

    pub fn pixel_count(&self) -> u64 {
        self.shape.iter().fold(1u64, |count, &size| count.saturating_mul(size as u64))
    }

    /// The rows of all planes of a volume.
    pub fn row_count(&self) -> usize {
        self.shape[1] * self.shape[2]
    }

    fn row_bytes(&self) -> usize {
        self.shape[0] * self.encoding.stride()
    }

    fn batch_rows(&self) -> usize {
        (BATCH / self.row_bytes().max(1)).max(1)
    }

    /// How many rows to handle at a time, until `rows` are done.
    fn batches(&self, rows: usize) -> impl Iterator<Item = usize> + use<> {
        let batch = self.batch_rows();
        (0..rows).step_by(batch).map(move |first| batch.min(rows - first))
    }

    /// Refuses a file of `len` bytes that cannot hold the pixels at `bits` each.
    fn check_length(&self, bits: u64, len: u64) -> Result<()> {
        let needed = self.pixel_count().saturating_mul(bits) / 8;
        if needed > len {
            bail!(
                "the file is cut short: its header promises {needed} bytes of pixels, and {len} follow"
            );
        }
        Ok(())
    }
}

/// An image in memory.
#[derive(Clone, Debug)]
pub(crate) struct Raster {
    pub shape: [usize; 3],
    pub field: Field,
    pub style: Style,
}

trait Source: BufRead + Seek + Send {}
impl<T: BufRead + Seek + Send> Source for T {}

type Input<'a> = Box<dyn Source + 'a>;

trait Rows: Send {
    /// Fills `bytes` with the next whole rows.
    fn read(&mut self, bytes: &mut [u8]) -> Result<()>;
}

/// An image whose header has been read, and the bytes that its codec holds at a time.
type Opened<'a> = (Header, Box<dyn Rows + 'a>, u64);

/// Gives the next so many rows to a writer.
type Pull<'a> = &'a mut dyn FnMut(usize) -> Result<Vec<u8>>;

/// How to read what a file leaves open.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Reading {
    pub limits: Limits,
    /// An array whose last axis is 3 or 4 long is a volume, not a colour image.
    pub as_volume: bool,
    /// A texture is used as it is stored; a photograph is turned as its camera says.
    pub as_texture: bool,
}

/// An image that is read from top to bottom.
pub(crate) struct RowReader<'a> {
    pub header: Header,
    /// The bytes that the codec holds at a time: all pixels, for some formats.
    pub working_bytes: u64,
    rows: Box<dyn Rows + 'a>,
}

impl<'a> RowReader<'a> {
    pub fn open(path: &Path, reading: Reading) -> Result<Self> {
        let (file, len) = files::open(path)?;
        Self::new(Box::new(BufReader::with_capacity(1 << 16, file)), len, reading)
    }

    pub fn from_bytes(bytes: &'a [u8], reading: Reading) -> Result<Self> {
        Self::new(Box::new(Cursor::new(bytes)), bytes.len() as u64, reading)
    }

    fn new(mut input: Input<'a>, len: u64, reading: Reading) -> Result<Self> {
        let head = input.fill_buf().map_err(damaged)?;
        let (header, rows, working_bytes) = match ImageFormat::sniff(head) {
            Some(ImageFormat::Png) => png::open(input, len)?,
            Some(ImageFormat::Tiff) => tiff::open(input, len)?,
            Some(ImageFormat::Pnm(_)) => pnm::open(input, len)?,
            Some(ImageFormat::Npy) => npy::open(input, len, reading.as_volume)?,
            Some(format) => whole::open(input, len, format, reading)?,
            None if head.starts_with(b"\xabKTX") => {
                bail!(
                    "KTX2 textures are not read; convert them to PNG, as `gltf-transform ktxdecompress` does"
                )
            }
            None => bail!("this is not a PNG, JPEG, TIFF, BMP, TGA, WebP, PNM or .npy image"),
        };
        if header.pixel_count() == 0 {
            bail!("the image has no pixels");
        }
        reading.limits.check_pixels(header.pixel_count())?;
        Ok(Self { header, working_bytes, rows })
    }

    /// The next `rows` rows.
    pub fn read(&mut self, rows: usize) -> Result<Field> {
        let (width, row_bytes) = (self.header.shape[0], self.header.row_bytes());
        let (mut field, mut bytes, mut done) = (None, Vec::new(), 0);
        for count in self.header.batches(rows) {
            bytes.resize(count * row_bytes, 0);
            self.rows.read(&mut bytes)?;
            // Made only now, so that a file that is all header takes no memory.
            let field =
                field.get_or_insert_with(|| Field::zeros(self.header.encoding, rows * width));
            field.read_interleaved(done * width, &bytes)?;
            done += count;
        }
        Ok(field.unwrap_or_else(|| Field::zeros(self.header.encoding, 0)))
    }

    pub fn into_raster(mut self) -> Result<Raster> {
        let field = self.read(self.header.row_count())?;
        Ok(Raster { shape: self.header.shape, field, style: self.header.style })
    }
}

/// What a codec says about a file that it cannot read.
fn damaged(cause: impl std::fmt::Display) -> Error {
    Error::data(format_args!("the image is cut short or damaged ({})", cause.to_string().trim()))
}

pub(crate) trait Sink: Write + Seek {}
impl<T: Write + Seek> Sink for T {}

/// Writes an image whose pixels `next(rows)` supplies, converting them if the format needs it.
pub(crate) fn write_rows(
    out: &mut dyn Sink,
    format: ImageFormat,
    header: &Header,
    next: &mut dyn FnMut(usize) -> Result<Field>,
) -> io::Result<()> {
    let stored = Header { encoding: format.nearest(header.encoding), ..header.clone() };
    let as_stored =
        Encoding { is_color: true, ..header.encoding } == stored.encoding || format.holds_numbers();
    encode(out, format, &stored, &mut |rows| {
        let field = next(rows)?;
        let field = if as_stored { field } else { field.recolor(stored.encoding) };
        Ok(field.interleaved(0..field.len()))
    })
}

fn encode(out: &mut dyn Sink, format: ImageFormat, header: &Header, pull: Pull) -> io::Result<()> {
    if header.shape[2] > 1 && !format.holds_numbers() {
        return Err(Error::data(
            "only TIFF and .npy can hold a volume; choose one of them as the output",
        )
        .into());
    }
    match format {
        ImageFormat::Png => png::write(out, header, pull),
        ImageFormat::Tiff => tiff::write(out, header, pull),
        ImageFormat::Pnm(channels) => pnm::write(out, header, channels == Some(0), pull),
        ImageFormat::Npy => npy::write(out, header, pull),
        _ => whole::write(out, format, header, pull),
    }
}

impl Raster {
    pub fn write(&self, out: &mut dyn Sink, format: ImageFormat) -> io::Result<()> {
        let mut style = self.style.clone();
        if let (Style::Png(style), ImageFormat::Png) = (&mut style, format) {
            style.keep_palette_for(&self.field);
        }
        let header = Header { shape: self.shape, encoding: self.field.encoding, style };
        let mut done = 0;
        write_rows(out, format, &header, &mut |rows| {
            let first = done;
            done += rows * self.shape[0];
            Ok(self.field.slice(first..done))
        })
    }

    pub fn to_bytes(&self, format: ImageFormat) -> Result<Vec<u8>> {
        let mut out = Cursor::new(Vec::new());
        self.write(&mut out, format).map_err(Error::data)?;
        Ok(out.into_inner())
    }
}

/// Pixels that were decoded at once, on first use.
struct Decoded<'a> {
    decode: Option<Box<dyn FnOnce() -> Result<Vec<u8>> + Send + 'a>>,
    bytes: Cursor<Vec<u8>>,
}

impl<'a> Decoded<'a> {
    fn opened(header: Header, decode: impl FnOnce() -> Result<Vec<u8>> + Send + 'a) -> Opened<'a> {
        let size = header.pixel_count().saturating_mul(header.encoding.stride() as u64);
        (header, Box::new(Self { decode: Some(Box::new(decode)), bytes: Cursor::default() }), size)
    }
}

impl Rows for Decoded<'_> {
    fn read(&mut self, bytes: &mut [u8]) -> Result<()> {
        if let Some(decode) = self.decode.take() {
            self.bytes = Cursor::new(decode()?);
        }
        io::Read::read_exact(&mut self.bytes, bytes).map_err(damaged)
    }
}

/// Pixels that are stored as they are.
struct Raw<'a> {
    input: Input<'a>,
    /// Set if the numbers are big-endian.
    swap: Option<Scalar>,
}

impl Rows for Raw<'_> {
    fn read(&mut self, bytes: &mut [u8]) -> Result<()> {
        self.input.read_exact(bytes).map_err(damaged)?;
        self.swap.inspect(|scalar| scalar.swap_bytes(bytes));
        Ok(())
    }
}

/// The `i`th number of `bits` bits in a packed row, most significant first.
fn unpack_bits(row: &[u8], bits: usize, i: usize) -> u8 {
    row[i * bits / 8] >> (8 - bits - i * bits % 8) & (0xff >> (8 - bits))
}

/// Packs numbers of `bits` bits into whole bytes, most significant first.
fn pack_bits(values: &[u8], bits: usize) -> impl Iterator<Item = u8> + '_ {
    let byte = move |part: &[u8]| {
        (1..).zip(part).fold(0, |byte, (i, value)| byte | value << (8 - bits * i))
    };
    values.chunks(8 / bits).map(byte)
}
