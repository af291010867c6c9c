//! Compresses and decompresses the blocks of one part.

use crate::error::{Error, Result, bail};
use crate::io::formats::images::codec::damaged;
use crate::io::formats::images::exr_part::{Channel, ChannelType, PartLayout};
use exr::compression::Compression;
use exr::math::{RoundingMode, Vec2};
use exr::meta::BlockDescription;
use exr::meta::attribute::{
    ChannelDescription, IntegerBounds, LevelMode, LineOrder, SampleType, Text, TileDescription,
};
use exr::meta::header::Header;

/// In the order of their numbers in a file.
const COMPRESSIONS: [Compression; 10] = {
    use Compression::*;
    [Uncompressed, RLE, ZIP1, ZIP16, PIZ, PXR24, B44, B44A, DWAA(None), DWAB(None)]
};

pub(super) struct BlockCodec(Header);

impl BlockCodec {
    pub fn new(layout: &PartLayout) -> Result<Self> {
        if cfg!(target_endian = "big") {
            bail!("EXR images are only read and written on little-endian processors");
        }
        let describe = |channel: &Channel| ChannelDescription {
            name: Text::from_bytes_unchecked(channel.name[..].into()),
            sample_type: match channel.kind {
                ChannelType::Uint => SampleType::U32,
                ChannelType::Half => SampleType::F16,
                ChannelType::Float => SampleType::F32,
            },
            quantize_linearly: channel.is_perceptual,
            sampling: Vec2(1, 1),
        };
        let blocks = layout.tile.map_or(BlockDescription::ScanLines, |[width, height]| {
            BlockDescription::Tiles(TileDescription {
                tile_size: Vec2(width, height),
                level_mode: LevelMode::Singular,
                rounding_mode: RoundingMode::Down,
            })
        });
        let ([width, height], channels) = (layout.size, layout.channels.iter().map(describe));
        let header = Header::new(Text::from("part"), (width, height), channels.collect());
        let compression = COMPRESSIONS[usize::from(layout.compression)];
        Ok(Self(header.with_encoding(compression, blocks, LineOrder::Increasing)))
    }

    pub fn decompress(&self, bytes: Vec<u8>, [width, height]: [usize; 2]) -> Result<Vec<u8>> {
        let (header, block) = (&self.0, IntegerBounds::from_dimensions((width, height)));
        let lines =
            header.compression.decompress_image_section_from_le(header, bytes, block, false);
        lines.map_err(damaged)
    }

    pub fn compress(&self, lines: Vec<u8>, [width, height]: [usize; 2]) -> Result<Vec<u8>> {
        let (header, block) = (&self.0, IntegerBounds::from_dimensions((width, height)));
        header.compression.compress_image_section_to_le(header, lines, block).map_err(Error::data)
    }
}
