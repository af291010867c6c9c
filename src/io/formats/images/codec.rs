//! What all codecs share. Rows pass through them as interleaved, little-endian bytes.

use super::Header;
pub(super) use super::damage::damaged;
use crate::error::Result;
use crate::field::Scalar;
use crate::io::formats::Limits;
use std::io::{self, BufRead, Cursor, Seek, Write};

/// The choices in reading that a file does not settle.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Reading {
    pub limits: Limits,
    /// An array whose last axis is 3 or 4 long is a volume, not a colour image.
    pub as_volume: bool,
    /// A texture is used as it is stored; a photograph is turned as its camera says.
    pub as_texture: bool,
}

pub(crate) trait Sink: Write + Seek {}
impl<T: Write + Seek> Sink for T {}

pub(super) trait ByteSource: BufRead + Seek + Send {}
impl<T: BufRead + Seek + Send> ByteSource for T {}

pub(super) type Input<'a> = Box<dyn ByteSource + 'a>;

pub(super) trait RowDecoder: Send {
    /// Fills `bytes` with the next whole rows.
    fn read(&mut self, bytes: &mut [u8]) -> Result<()>;
}

/// An image whose header has been read.
pub(super) struct Opened<'a> {
    pub header: Header,
    pub rows: Box<dyn RowDecoder + 'a>,
    /// The bytes that its codec holds at a time.
    pub working_bytes: u64,
}

/// Gives the next so many rows to a writer.
pub(super) type Pull<'a> = &'a mut dyn FnMut(usize) -> Result<Vec<u8>>;

type Decode<'a> = Box<dyn FnOnce() -> Result<Vec<u8>> + Send + 'a>;

/// Pixels that are decoded at once, on first use.
pub(super) struct Decoded<'a> {
    decode: Option<Decode<'a>>,
    bytes: Cursor<Vec<u8>>,
}

impl<'a> Decoded<'a> {
    pub fn opened(
        header: Header,
        decode: impl FnOnce() -> Result<Vec<u8>> + Send + 'a,
    ) -> Opened<'a> {
        let working_bytes = header.pixel_count().saturating_mul(header.encoding.stride() as u64);
        let rows = Box::new(Self { decode: Some(Box::new(decode)), bytes: Cursor::default() });
        Opened { header, rows, working_bytes }
    }
}

impl RowDecoder for Decoded<'_> {
    fn read(&mut self, bytes: &mut [u8]) -> Result<()> {
        if let Some(decode) = self.decode.take() {
            self.bytes = Cursor::new(decode()?);
        }
        io::Read::read_exact(&mut self.bytes, bytes).map_err(damaged)
    }
}

/// Pixels that are stored as they are.
pub(super) struct Raw<'a> {
    pub input: Input<'a>,
    /// Set if the numbers are big-endian.
    pub swap: Option<Scalar>,
}

impl RowDecoder for Raw<'_> {
    fn read(&mut self, bytes: &mut [u8]) -> Result<()> {
        self.input.read_exact(bytes).map_err(damaged)?;
        self.swap.inspect(|scalar| scalar.swap_bytes(bytes));
        Ok(())
    }
}

/// The `i`th number of `bits` bits in a packed row, most significant first.
pub(super) fn unpack_bits(row: &[u8], bits: usize, i: usize) -> u8 {
    row[i * bits / 8] >> (8 - bits - i * bits % 8) & (0xff >> (8 - bits))
}

/// Packs numbers of `bits` bits into whole bytes, most significant first.
pub(super) fn pack_bits(values: &[u8], bits: usize) -> impl Iterator<Item = u8> + '_ {
    let byte = move |part: &[u8]| {
        (1..).zip(part).fold(0, |byte, (i, value)| byte | value << (8 - bits * i))
    };
    values.chunks(8 / bits).map(byte)
}
