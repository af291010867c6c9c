//! Reads the lines of an EXR's main part, with all their channels.

use super::blocks::BlockCodec;
use crate::error::Result;
use crate::io::formats::images::codec::{Input, damaged};
use crate::io::formats::images::exr_part::{Block, MULTIPART, int_at};
use crate::io::formats::images::exr_style::ExrStyle;
use crate::parallel::Tasks;
use std::io::{Read, Seek, SeekFrom};
use std::sync::Arc;

/// The next `len` bytes. Memory is only taken for those that are there.
pub(super) fn take(input: &mut Input, len: u64) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    input.take(len).read_to_end(&mut bytes).map_err(damaged)?;
    if bytes.len() as u64 == len { Ok(bytes) } else { Err(damaged("the file ends too soon")) }
}

/// The bytes that follow their own count.
pub(super) fn take_counted(input: &mut Input) -> Result<Vec<u8>> {
    let len = int_at(&take(input, 4)?, 0)?;
    take(input, u64::try_from(len).map_err(|_| damaged("a length is negative"))?)
}

/// The first `count` entries of the table of offsets at `start`.
pub(super) fn offsets(input: &mut Input, start: u64, count: usize) -> Result<Vec<u64>> {
    input.seek(SeekFrom::Start(start)).map_err(damaged)?;
    let table = take(input, 8 * count as u64)?;
    Ok(table.as_chunks().0.iter().copied().map(u64::from_le_bytes).collect())
}

pub(super) struct Lines<'a> {
    input: Input<'a>,
    pub style: Arc<ExrStyle>,
    codec: BlockCodec,
    offsets: Vec<u64>,
    /// The first line that is not yet decoded.
    next: usize,
    /// Decoded lines, of which `used` bytes have been given out.
    held: Vec<u8>,
    used: usize,
}

impl<'a> Lines<'a> {
    pub fn new(mut input: Input<'a>, style: Arc<ExrStyle>) -> Result<Self> {
        let codec = BlockCodec::new(&style.layout)?;
        let offsets = offsets(&mut input, style.tables[style.main].0, style.layout.block_count())?;
        Ok(Self { input, style, codec, offsets, next: 0, held: Vec::new(), used: 0 })
    }

    /// The next `count` lines.
    pub fn read(&mut self, count: usize) -> Result<&[u8]> {
        let line_bytes = self.style.layout.line_bytes();
        let ready = (self.held.len() - self.used) / line_bytes;
        if ready < count {
            self.held.drain(..std::mem::take(&mut self.used));
            self.decode(count - ready)?;
        }
        let first = self.used;
        self.used += count * line_bytes;
        self.held.get(first..self.used).ok_or_else(|| damaged("lines are missing"))
    }

    /// Adds at least `count` lines to those that are held.
    fn decode(&mut self, count: usize) -> Result<()> {
        let style = Arc::clone(&self.style);
        let (layout, first) = (&style.layout, self.next);
        self.next = layout.size[1].min(first + count.next_multiple_of(layout.block_size()[1]));
        let blocks = layout.blocks(first..self.next);
        let stored = blocks.iter().map(|it| Ok((self.stored(it)?, it.size)));
        let stored = stored.collect::<Result<Vec<_>>>()?;
        let decoded = stored.into_iter().par_map(|(it, size)| self.codec.decompress(it, size));
        let decoded = decoded.collect::<Result<Vec<_>>>()?;
        let start = self.held.len();
        self.held.resize(start + (self.next - first) * layout.line_bytes(), 0);
        for (block, bytes) in blocks.iter().zip(decoded) {
            let mut bytes = &bytes[..];
            for piece in layout.pieces(block, first) {
                bytes.read_exact(&mut self.held[start..][piece]).map_err(damaged)?;
            }
        }
        Ok(())
    }

    fn stored(&mut self, block: &Block) -> Result<Vec<u8>> {
        let (input, style) = (&mut self.input, &self.style);
        let part = (style.version & MULTIPART != 0).then_some((style.main as u32).to_le_bytes());
        let place: Vec<u8> =
            part.into_iter().flatten().chain(style.layout.coordinates(block)).collect();
        if input.stream_position().map_err(damaged)? != self.offsets[block.index] {
            input.seek(SeekFrom::Start(self.offsets[block.index])).map_err(damaged)?;
        }
        if take(input, place.len() as u64)? != place {
            return Err(damaged("a block of pixels is not where the table says"));
        }
        let bytes = take_counted(input)?;
        // A block that compression would enlarge is stored as it is.
        if bytes.len() > block.size[0] * block.size[1] * style.layout.pixel_bytes() {
            return Err(damaged("a block is longer than its pixels"));
        }
        Ok(bytes)
    }
}
