//! Writes an EXR: into the headers and among the other channels of its input, or as a new file.

use super::blocks::BlockCodec;
use super::lines::{Lines, offsets, take, take_counted};
use crate::error::{Result, bail};
use crate::field::{Encoding, Field, Scalar, to_half};
use crate::io::formats::images::codec::{Input, Pull, damaged};
use crate::io::formats::images::exr_part::{
    Block, ChannelType, LONGEST_SIDE, MAGIC, MULTIPART, Part, PartLayout, ZIP, int_at,
};
use crate::io::formats::images::exr_style::ExrStyle;
use crate::io::formats::images::{Header, Sink, Style};
use crate::parallel::Tasks;
use std::io::{self, Cursor, Seek, SeekFrom};
use std::sync::Arc;

pub(in crate::io::formats::images) fn write(
    out: &mut dyn Sink,
    header: &Header,
    pull: Pull,
) -> io::Result<()> {
    let style = match &header.style {
        Style::Exr(own) if own.suits(header.encoding) => Arc::clone(own),
        _ => Arc::new(new_style(header)?),
    };
    let (main, layout) = main_part(&style)?;
    let codec = BlockCodec::new(&layout)?;
    let mut counts: Vec<usize> = style.tables.iter().map(|table| table.1).collect();
    counts[style.main] = layout.block_count();
    let head = headers(&style, &main);
    out.write_all(&head)?;
    let table_bytes = 8 * counts.iter().sum::<usize>();
    out.write_all(&vec![0; table_bytes])?;
    let tables = counts.into_iter().map(|count| vec![0; count]).collect();
    let (end, is_multipart) = ((head.len() + table_bytes) as u64, style.version & MULTIPART != 0);
    let mut chunks = Chunks { out, tables, end, is_multipart };

    let source = || style.source.as_ref().map(|it| Box::new(Cursor::new(&it[..])) as Input);
    for part in 0..style.parts.len() {
        match source() {
            Some(mut input) if part != style.main => chunks.copy(&mut input, &style, part)?,
            input => {
                let old = input.map(|it| Lines::new(it, Arc::clone(&style))).transpose()?;
                chunks.encode(header, (&style, &layout, &codec), old, pull)?;
            }
        }
    }
    let Chunks { out, tables, end, .. } = chunks;
    out.seek(SeekFrom::Start(head.len() as u64))?;
    out.write_all(&tables.concat().into_iter().flat_map(u64::to_le_bytes).collect::<Vec<_>>())?;
    out.seek(SeekFrom::Start(end)).map(drop)
}

/// Whether the values are whole numbers that stand for sRGB, and so must become light.
fn is_display_color(encoding: Encoding) -> bool {
    encoding.is_color && matches!(encoding.scalar, Scalar::U8 | Scalar::U16)
}

/// One part of ZIP-compressed lines, in the narrowest type that tells all values apart.
fn new_style(header: &Header) -> Result<ExrStyle> {
    let (encoding, [width, height, _]) = (header.encoding, header.shape);
    if width.max(height) > LONGEST_SIDE {
        bail!("a side of an EXR has at most {LONGEST_SIDE} pixels; write .tif or .npy");
    }
    let kind = match encoding.scalar {
        Scalar::U32 => ChannelType::Uint,
        Scalar::F32 if encoding.is_half => ChannelType::Half,
        scalar if scalar.size() == 1 => ChannelType::Half,
        _ => ChannelType::Float,
    };
    let names = match encoding.channels {
        count @ 3.. if encoding.is_color && kind != ChannelType::Uint => &b"RGBA"[..count],
        count @ ..=2 if encoding.is_color && kind != ChannelType::Uint => &b"YA"[..count],
        1 => b"V",
        count => &b"UVWX"[..count],
    };
    let mut sorted = names.to_vec();
    sorted.sort_unstable();
    let ints = |all: [i32; 4]| all.map(i32::to_le_bytes).concat();
    let entry = |&name: &u8| [vec![name, 0], ints([kind as i32, 0, 1, 1])].concat();
    let list: Vec<u8> = sorted.iter().flat_map(entry).chain([0]).collect();
    let window = ints([0, 0, width as i32 - 1, height as i32 - 1]);
    let mut part = Part::default();
    part.set("channels", "chlist", &list);
    part.set("compression", "compression", &[ZIP]);
    part.set("dataWindow", "box2i", &window);
    part.set("displayWindow", "box2i", &window);
    part.set("lineOrder", "lineOrder", &[0]);
    part.set("pixelAspectRatio", "float", &1f32.to_le_bytes());
    part.set("screenWindowCenter", "v2f", &[0; 8]);
    part.set("screenWindowWidth", "float", &1f32.to_le_bytes());
    let chosen = names.iter().map(|name| sorted.partition_point(|it| it < name)).collect();
    let (version, tables) = (2, vec![(0, 0)]);
    let layout = part.layout(version)?;
    Ok(ExrStyle { version, parts: vec![part], main: 0, layout, chosen, tables, source: None })
}

/// The main part as it is written: from the top, without loss, and without the smaller copies of
/// its old pixels.
fn main_part(style: &ExrStyle) -> Result<(Part, PartLayout)> {
    let mut part = style.parts[style.main].clone();
    part.set("lineOrder", "lineOrder", &[0]);
    part.0.retain(|it| it.name != b"preview");
    if style.layout.is_lossy() {
        part.set("compression", "compression", &[ZIP]);
        part.0.retain(|it| it.name != b"dwaCompressionLevel");
    }
    if style.layout.has_levels {
        let tiles = [&part.required("tiles")?[..8], &[0]].concat();
        part.set("tiles", "tiledesc", &tiles);
    }
    let layout = part.layout(style.version)?;
    if part.get("chunkCount").is_some() {
        part.set("chunkCount", "int", &(layout.block_count() as u32).to_le_bytes());
    }
    Ok((part, layout))
}

/// All that precedes the tables of offsets.
fn headers(style: &ExrStyle, main: &Part) -> Vec<u8> {
    let mut head = [MAGIC, style.version.to_le_bytes()].concat();
    for (number, part) in style.parts.iter().enumerate() {
        for it in &(if number == style.main { main } else { part }).0 {
            let len = (it.value.len() as u32).to_le_bytes();
            head.extend([&it.name[..], &[0], &it.kind, &[0], &len, &it.value].concat());
        }
        head.push(0);
    }
    head.extend((style.version & MULTIPART != 0).then_some(0));
    head
}

/// The rows in `bytes` with four bytes a sample: floats, unless they are `u32`.
fn widened(bytes: Vec<u8>, header: &Header) -> Result<Vec<u8>> {
    let own = header.encoding;
    if matches!(own.scalar, Scalar::F32 | Scalar::U32) {
        return Ok(bytes);
    }
    let mut field = Field::zeros(own, bytes.len() / own.stride());
    field.read_interleaved(0, &bytes)?;
    let is_multiplied = matches!(&header.style, Style::Tiff(it) if it.is_premultiplied(own));
    let value = |i: usize, channel: usize| {
        let value = field.planes[channel].get(i);
        let alpha =
            if own.has_alpha() { field.planes[own.tones()].get(i) / own.white } else { 1.0 };
        match () {
            _ if !is_display_color(own) => value,
            _ if channel == own.tones() => alpha,
            // An EXR's colours are multiplied by alpha, as light.
            _ if is_multiplied && alpha > 0.0 => own.to_linear(value / alpha) * alpha,
            _ => own.to_linear(value) * alpha,
        }
    };
    let floats = Field::from_fn(Encoding::numbers(Scalar::F32, own.channels), field.len(), &value);
    Ok(floats.interleaved(0..field.len()))
}

/// Puts `rows` of four bytes a sample into the `chosen` channels of `lines`.
fn fill(lines: &mut [u8], layout: &PartLayout, chosen: &[usize], rows: &[u8]) {
    let rows = rows.chunks(4 * chosen.len() * layout.size[0]);
    for (line, row) in lines.chunks_mut(layout.line_bytes()).zip(rows) {
        for (place, &channel) in chosen.iter().enumerate() {
            let slots = &mut line[layout.span_of(channel)];
            let samples = row.as_chunks::<4>().0[place..].iter().step_by(chosen.len());
            if layout.channels[channel].kind == ChannelType::Half {
                for (slot, float) in slots.as_chunks_mut().0.iter_mut().zip(samples) {
                    *slot = to_half(f32::from_le_bytes(*float)).to_le_bytes();
                }
            } else {
                slots.as_chunks_mut().0.iter_mut().zip(samples).for_each(|(slot, it)| *slot = *it);
            }
        }
    }
}

/// Writes blocks, and keeps their offsets.
struct Chunks<'a> {
    out: &'a mut dyn Sink,
    tables: Vec<Vec<u64>>,
    end: u64,
    is_multipart: bool,
}

impl Chunks<'_> {
    fn push(&mut self, [part, index]: [usize; 2], place: &[u8], data: &[u8]) -> io::Result<()> {
        let Ok(len) = i32::try_from(data.len()) else {
            return Err(io::Error::other("a block of an EXR holds at most 2 GB; write .tif"));
        };
        self.tables[part][index] = self.end;
        let number = (part as u32).to_le_bytes();
        let number = if self.is_multipart { &number[..] } else { &[] };
        for bytes in [number, place, &len.to_le_bytes(), data] {
            self.out.write_all(bytes)?;
            self.end += bytes.len() as u64;
        }
        Ok(())
    }

    /// Writes the main part. The channels that were not read come from the `old` lines.
    fn encode(
        &mut self,
        header: &Header,
        (style, layout, codec): (&ExrStyle, &PartLayout, &BlockCodec),
        mut old: Option<Lines>,
        pull: Pull,
    ) -> io::Result<()> {
        let batch = (header.batch_rows() * header.encoding.channels / layout.channels.len()).max(1);
        let (batch, height) = (batch.next_multiple_of(layout.block_size()[1]), layout.size[1]);
        for first in (0..height).step_by(batch) {
            let count = batch.min(height - first);
            let mut lines = match &mut old {
                Some(old) => old.read(count)?.to_vec(),
                None => vec![0; count * layout.line_bytes()],
            };
            fill(&mut lines, layout, &style.chosen, &widened(pull(count)?, header)?);
            let compress = |block: &Block| {
                let pieces: Vec<_> = layout.pieces(block, first).map(|it| &lines[it]).collect();
                codec.compress(pieces.concat(), block.size)
            };
            let blocks = layout.blocks(first..first + count);
            for (block, data) in blocks.iter().zip(blocks.iter().par_map(compress)) {
                self.push([style.main, block.index], &layout.coordinates(block), &data?)?;
            }
        }
        Ok(())
    }

    /// Copies the blocks of another `part` as they are, and in their order.
    fn copy(&mut self, input: &mut Input, style: &ExrStyle, part: usize) -> io::Result<()> {
        let (start, count) = style.tables[part];
        let mut order: Vec<_> = offsets(input, start, count)?.into_iter().zip(0..).collect();
        order.sort_unstable();
        let place_bytes = if style.parts[part].is_tiled(style.version) { 16 } else { 4 };
        for (offset, index) in order {
            let follows = offset >= input.stream_position()?;
            input.seek(SeekFrom::Start(offset))?;
            let head = take(input, 4 + place_bytes)?;
            if !follows || int_at(&head, 0)? != part as i32 {
                return Err(damaged("a block of pixels is not where the table says").into());
            }
            self.push([part, index], &head[4..], &take_counted(input)?)?;
        }
        Ok(())
    }
}
