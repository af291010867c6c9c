//! The header of one part of an EXR: its attributes, and the layout of pixels that they give.

use super::damage::damaged;
use crate::error::{Result, bail};
use std::ops::Range;

pub(super) const MAGIC: [u8; 4] = [0x76, 0x2f, 0x31, 0x01];
/// Flags beside the version.
pub(super) const DEEP: u32 = 1 << 11;
pub(super) const MULTIPART: u32 = 1 << 12;

/// Compressions, by their numbers in a file.
pub(super) const ZIP: u8 = 3;
const PXR24: u8 = 5;
const B44: [u8; 2] = [6, 7];
pub(super) const DWA: [u8; 2] = [8, 9];
/// The lines in a block of each compression that is read.
const BLOCK_LINES: [usize; 10] = [1, 1, 1, 16, 32, 16, 32, 32, 32, 256];

/// The `exr` crate takes no side beyond this.
pub(super) const LONGEST_SIDE: usize = 1 << 29;

#[derive(Clone, Debug)]
pub(super) struct Attribute {
    pub name: Vec<u8>,
    pub kind: Vec<u8>,
    pub value: Vec<u8>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum ChannelType {
    Uint,
    Half,
    Float,
}

impl ChannelType {
    pub fn size(self) -> usize {
        if self == Self::Half { 2 } else { 4 }
    }
}

#[derive(Clone, Debug)]
pub(super) struct Channel {
    pub name: Vec<u8>,
    pub kind: ChannelType,
    /// A hint for lossy compressions.
    #[cfg_attr(not(feature = "exr"), allow(dead_code, reason = "only the codec reads it"))]
    pub is_perceptual: bool,
}

/// The attributes in their file's order.
#[derive(Clone, Debug, Default)]
pub(super) struct Part(pub Vec<Attribute>);

/// The `i`th 32-bit number in `bytes`.
pub(super) fn int_at(bytes: &[u8], i: usize) -> Result<i32> {
    let found = bytes.get(4 * i..).and_then(|rest| rest.first_chunk());
    found.map(|it| i32::from_le_bytes(*it)).ok_or_else(|| damaged("a number is missing"))
}

impl Part {
    pub fn get(&self, name: &str) -> Option<&[u8]> {
        self.0.iter().find(|it| it.name == name.as_bytes()).map(|it| &it.value[..])
    }

    pub fn required(&self, name: &str) -> Result<&[u8]> {
        let found = self.get(name).filter(|value| !value.is_empty());
        found.ok_or_else(|| damaged(format_args!("the attribute {name} is missing")))
    }

    pub fn set(&mut self, name: &str, kind: &str, value: &[u8]) {
        let new = Attribute { name: name.into(), kind: kind.into(), value: value.into() };
        match self.0.iter_mut().find(|it| it.name == new.name) {
            Some(old) => *old = new,
            None => self.0.push(new),
        }
    }

    /// Only a file of several parts must name their types; for one part, `version` has a flag.
    pub fn is_tiled(&self, version: u32) -> bool {
        const TILED: u32 = 1 << 9;
        version & TILED != 0 || self.get("type") == Some(b"tiledimage")
    }

    /// The channels, and whether any has fewer samples than there are pixels.
    pub fn channels(&self) -> Result<(Vec<Channel>, bool)> {
        let (mut rest, mut channels) = (self.required("channels")?, Vec::<Channel>::new());
        let mut is_subsampled = false;
        while let Some(len @ 1..) = memchr::memchr(0, rest) {
            let (name, fields) = (&rest[..len], &rest[len + 1..]);
            let kind = match int_at(fields, 0)? {
                0 => ChannelType::Uint,
                1 => ChannelType::Half,
                2 => ChannelType::Float,
                _ => return Err(damaged("a channel has an unknown type")),
            };
            is_subsampled |= [int_at(fields, 2)?, int_at(fields, 3)?] != [1, 1];
            channels.push(Channel { name: name.into(), kind, is_perceptual: fields[4] != 0 });
            rest = &fields[16..];
        }
        if channels.is_empty() || !channels.is_sorted_by(|a, b| a.name < b.name) {
            return Err(damaged("the channels are missing or out of order"));
        }
        Ok((channels, is_subsampled))
    }

    pub fn layout(&self, version: u32) -> Result<PartLayout> {
        let (channels, is_subsampled) = self.channels()?;
        if is_subsampled || channels.iter().any(|it| it.name == b"RY") {
            bail!("an EXR with chroma or subsampled channels is not read; save it as RGB");
        }
        let compression = self.required("compression")?[0];
        if usize::from(compression) >= BLOCK_LINES.len() {
            bail!("this EXR's compression (HTJ2K or newer) is not read; save it with ZIP or PIZ");
        }
        let side = |length: i64| match usize::try_from(length) {
            Ok(length @ 1..=LONGEST_SIDE) => Ok(length),
            _ => Err(damaged(format_args!("a side is {length} pixels long"))),
        };
        let window = self.required("dataWindow")?;
        let span = |axis: usize| {
            side(i64::from(int_at(window, axis + 2)?) - i64::from(int_at(window, axis)?) + 1)
        };
        let (mut tile, mut has_levels) = (None, false);
        if self.is_tiled(version) {
            let tiles = self.required("tiles")?;
            tile = Some([side(int_at(tiles, 0)?.into())?, side(int_at(tiles, 1)?.into())?]);
            has_levels = tiles.get(8).is_some_and(|mode| mode & 0xf != 0);
        }
        let (size, top) = ([span(0)?, span(1)?], int_at(window, 1)?);
        Ok(PartLayout { size, top, channels, compression, tile, has_levels })
    }
}

/// How a part's pixels are stored. A line holds all samples of its first channel, then those of
/// the next.
#[derive(Clone, Debug)]
pub(super) struct PartLayout {
    pub size: [usize; 2],
    /// The number of the first line.
    pub top: i32,
    pub channels: Vec<Channel>,
    pub compression: u8,
    pub tile: Option<[usize; 2]>,
    /// Whether smaller copies of the image follow it.
    pub has_levels: bool,
}

/// A tile, or some whole lines.
pub(super) struct Block {
    /// Its place in the table of offsets.
    pub index: usize,
    pub corner: [usize; 2],
    pub size: [usize; 2],
}

impl PartLayout {
    pub fn block_size(&self) -> [usize; 2] {
        self.tile.unwrap_or([self.size[0], BLOCK_LINES[usize::from(self.compression)]])
    }

    /// Of the full image, without its smaller levels.
    pub fn block_count(&self) -> usize {
        (0..2).map(|axis| self.size[axis].div_ceil(self.block_size()[axis])).product()
    }

    pub fn pixel_bytes(&self) -> usize {
        self.channels.iter().map(|it| it.kind.size()).sum()
    }

    pub fn line_bytes(&self) -> usize {
        self.size[0] * self.pixel_bytes()
    }

    /// Where the samples of `channel` lie in a line.
    pub fn span_of(&self, channel: usize) -> Range<usize> {
        let before: usize = self.channels[..channel].iter().map(|it| it.kind.size()).sum();
        before * self.size[0]..(before + self.channels[channel].kind.size()) * self.size[0]
    }

    /// Whether compressing the pixels again would change them.
    pub fn is_lossy(&self) -> bool {
        let has = |kind| self.channels.iter().any(|it| it.kind == kind);
        DWA.contains(&self.compression)
            || (B44.contains(&self.compression) && has(ChannelType::Half))
            || (self.compression == PXR24 && has(ChannelType::Float))
    }

    /// The blocks of `lines`, which start where a block does.
    pub fn blocks(&self, lines: Range<usize>) -> Vec<Block> {
        let ([width, height], [across, down]) = (self.size, self.block_size());
        let block = |x: usize, y: usize| Block {
            index: y / down * width.div_ceil(across) + x / across,
            corner: [x, y],
            size: [across.min(width - x), down.min(height - y)],
        };
        let row = |y| (0..width).step_by(across).map(move |x| block(x, y));
        lines.step_by(down).flat_map(row).collect()
    }

    /// The numbers that say where a block lies, which precede it in the file.
    pub fn coordinates(&self, block: &Block) -> Vec<u8> {
        let [x, y] = block.corner;
        let numbers = match self.tile {
            Some([across, down]) => vec![(x / across) as i32, (y / down) as i32, 0, 0],
            None => vec![self.top + y as i32],
        };
        numbers.into_iter().flat_map(i32::to_le_bytes).collect()
    }

    /// Where the bytes of `block` lie, piece by piece, in the lines from `first` on.
    pub fn pieces(&self, block: &Block, first: usize) -> impl Iterator<Item = Range<usize>> {
        let ([left, top], [width, height]) = (block.corner, block.size);
        let mut start = (top - first) * self.line_bytes();
        (0..height).flat_map(|_| &self.channels).map(move |channel| {
            let size = channel.kind.size();
            let piece = start + left * size..start + (left + width) * size;
            start += self.size[0] * size;
            piece
        })
    }
}
