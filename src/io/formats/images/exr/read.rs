//! Opens an EXR: reads its headers, and chooses the channels that are the image.

use super::lines::{Lines, take, take_counted};
use crate::error::{Result, bail};
use crate::field::{Encoding, Scalar, from_half};
use crate::io::formats::Limits;
use crate::io::formats::images::codec::{Input, Opened, RowDecoder, damaged};
use crate::io::formats::images::exr_part::{
    Attribute, Channel, ChannelType, DEEP, DWA, MULTIPART, Part, PartLayout, int_at,
};
use crate::io::formats::images::exr_style::ExrStyle;
use crate::io::formats::images::{Header, Style};
use std::io::{BufRead, Read, Seek};
use std::sync::Arc;

/// No compression shrinks anything by more than this, except DWA, which may keep one sample in 64.
const BEST_RATIO: u64 = 4096;

pub(in crate::io::formats::images) fn open<'a>(
    mut input: Input<'a>,
    len: u64,
    limits: Limits,
) -> Result<Opened<'a>> {
    let version = int_at(&take(&mut input, 8)?, 1)? as u32;
    if version & 0xff != 2 || version >= 2 * MULTIPART {
        bail!("this version of EXR is not read, or the file is damaged; save it as OpenEXR 2");
    }
    let parts = read_parts(&mut input, version)?;
    let is_deep = |part: &Part| part.get("type").is_some_and(|it| it.starts_with(b"deep"));
    if version & DEEP != 0 || parts.iter().any(is_deep) {
        bail!(
            "a deep EXR, with several samples a pixel, is not read; \
             flatten it, as `oiiotool --flatten` does"
        );
    }
    let has_color = |part: &Part| part.channels().is_ok_and(|(all, _)| color_in(&all).is_some());
    let main = parts.iter().position(has_color).unwrap_or(0);
    let layout = parts[main].layout(version)?;
    check_size(&layout, len, limits)?;

    let (mut tables, mut start) = (Vec::new(), input.stream_position().map_err(damaged)?);
    for part in &parts {
        let count = match version & MULTIPART {
            0 => layout.block_count(),
            _ => int_at(part.required("chunkCount")?, 0)? as u32 as usize,
        };
        tables.push((start, count));
        start = start.saturating_add(8 * count as u64);
    }
    if start > len || tables[main].1 < layout.block_count() {
        return Err(damaged("the table of blocks is not whole"));
    }

    let (chosen, encoding) = choose(&layout.channels);
    let shape = [layout.size[0], layout.size[1], 1];
    // A row of blocks is held as stored, as lines and as floats, and again for writing.
    let band = layout.block_size()[1].min(shape[1]) as u64 * layout.line_bytes() as u64;
    let mut working_bytes = 8 * band;
    let mut style = ExrStyle { version, parts, main, layout, chosen, tables, source: None };
    if style.has_others() {
        input.rewind().map_err(damaged)?;
        style.source = Some(take(&mut input, len)?.into());
        // The header of the job holds one copy, and the reader of its slices another.
        working_bytes += 2 * len;
    }
    let style = Arc::new(style);
    let rows = Box::new(Lines::new(input, Arc::clone(&style))?);
    Ok(Opened { header: Header { shape, encoding, style: Style::Exr(style) }, rows, working_bytes })
}

fn read_parts(input: &mut Input, version: u32) -> Result<Vec<Part>> {
    let mut parts = Vec::new();
    loop {
        let mut part = Part::default();
        while let Some(name) = read_name(input)? {
            let kind = read_name(input)?.ok_or_else(|| damaged("an attribute has no type"))?;
            part.0.push(Attribute { name, kind, value: take_counted(input)? });
        }
        if part.0.is_empty() && !parts.is_empty() {
            return Ok(parts);
        }
        part.required("channels")?;
        parts.push(part);
        if version & MULTIPART == 0 {
            return Ok(parts);
        }
    }
}

/// `None` for the empty name that ends a header.
fn read_name(input: &mut Input) -> Result<Option<Vec<u8>>> {
    let mut name = Vec::new();
    input.take(256).read_until(0, &mut name).map_err(damaged)?;
    if name.pop() != Some(0) {
        return Err(damaged("a name in the header has no end"));
    }
    Ok(Some(name).filter(|name| !name.is_empty()))
}

fn check_size(layout: &PartLayout, len: u64, limits: Limits) -> Result<()> {
    let [width, height] = layout.size.map(|side| side as u64);
    let ratio = BEST_RATIO * if DWA.contains(&layout.compression) { 64 } else { 1 };
    if (width * height).saturating_mul(layout.pixel_bytes() as u64) > len.saturating_mul(ratio) {
        bail!("the file is cut short: {len} bytes cannot hold {width} x {height} pixels");
    }
    limits.check_pixels(width * height)?;
    // A row of blocks is decoded with all its channels, of which four count as one pixel.
    let band = width * height.min(layout.block_size()[1] as u64);
    limits.check_pixels(band.saturating_mul(layout.channels.len().div_ceil(4) as u64))
}

/// The channels of `layer` that have the names in `tones`, and then its alpha.
fn named(channels: &[Channel], layer: &[u8], tones: &[u8]) -> Option<Vec<usize>> {
    let find = |letter: &u8| {
        let place = |letter: u8| {
            let name = [layer, &[letter]].concat();
            channels.binary_search_by(|it| it.name.cmp(&name)).ok()
        };
        let found = place(*letter).or_else(|| place(letter.to_ascii_lowercase()));
        found.filter(|&it| channels[it].kind != ChannelType::Uint)
    };
    let tones: Vec<usize> = tones.iter().map(find).collect::<Option<_>>()?;
    Some(tones.into_iter().chain(find(&b'A')).collect())
}

/// RGB or luminance outside any layer; else RGB of Blender's whole picture, or of the first layer.
fn color_in(channels: &[Channel]) -> Option<Vec<usize>> {
    let layers = channels.iter().filter_map(|it| it.name.split_last()).map(|(_, layer)| layer);
    let layers = layers.filter(|layer| layer.ends_with(b"."));
    let mut layers = layers.clone().filter(|it| it.ends_with(b"Combined.")).chain(layers);
    named(channels, b"", b"RGB")
        .or_else(|| named(channels, b"", b"Y").filter(|_| named(channels, b"", b"XZ").is_none()))
        .or_else(|| layers.find_map(|layer| named(channels, layer, b"RGB")))
}

/// A colour, or else as numbers the first channel and up to three more of its kind.
fn choose(channels: &[Channel]) -> (Vec<usize>, Encoding) {
    let is_whole = |channel: usize| channels[channel].kind == ChannelType::Uint;
    let color = color_in(channels);
    let is_color = color.is_some();
    let chosen = color.unwrap_or_else(|| {
        (0..channels.len()).filter(|&it| is_whole(it) == is_whole(0)).take(4).collect()
    });
    let scalar = if is_whole(chosen[0]) { Scalar::U32 } else { Scalar::F32 };
    let is_half = chosen.iter().all(|&it| channels[it].kind == ChannelType::Half);
    let numbers = Encoding::numbers(scalar, chosen.len());
    (chosen, Encoding { is_color, is_linear: is_color, is_half, ..numbers })
}

impl RowDecoder for Lines<'_> {
    fn read(&mut self, bytes: &mut [u8]) -> Result<()> {
        let style = Arc::clone(&self.style);
        let (layout, count) = (&style.layout, style.chosen.len());
        let row_bytes = 4 * count * layout.size[0];
        // Lines with many other channels are far longer than the rows that are asked for.
        let batch = (bytes.len() / layout.line_bytes()).max(1);
        for rows in bytes.chunks_mut(batch * row_bytes) {
            let lines = Lines::read(self, rows.len() / row_bytes)?;
            for (row, line) in rows.chunks_mut(row_bytes).zip(lines.chunks(layout.line_bytes())) {
                for (place, &channel) in style.chosen.iter().enumerate() {
                    let samples = &line[layout.span_of(channel)];
                    let slots = row.as_chunks_mut::<4>().0[place..].iter_mut().step_by(count);
                    if layout.channels[channel].kind == ChannelType::Half {
                        for (slot, half) in slots.zip(samples.as_chunks().0) {
                            *slot = from_half(u16::from_le_bytes(*half)).to_le_bytes();
                        }
                    } else {
                        slots.zip(samples.as_chunks().0).for_each(|(slot, it)| *slot = *it);
                    }
                }
            }
        }
        Ok(())
    }
}
