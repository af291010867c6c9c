//! KTX2 textures in the two codecs that glTF allows, ETC1S and UASTC. They are only read.

use super::images::{Header, RowReader, Style};
use super::{Limits, guard};
use crate::error::{Result, bail};
use crate::field::{Encoding, Scalar};
use basisu::{DecodeFlags, SourceFormat, TargetFormat, Transcoder};
use std::borrow::Cow;

const CODEC: &str = "KTX2";

/// Where the list of mip levels starts. Each has an offset, a length and an unpacked length.
const LEVELS: usize = 80;
/// Of 4 x 4 texels in UASTC.
const BLOCK_BYTES: u64 = 16;
const LONGEST_SIDE: u64 = 1 << 15;

/// Opens the largest mip level, as 8-bit RGB or RGBA.
pub(super) fn open(bytes: Cow<'_, [u8]>, limits: Limits) -> Result<RowReader<'_>> {
    let [width, height] = checked_size(&bytes, limits)?;
    let has_alpha = guard::decoding(CODEC, || Ok(transcoder(&bytes)?.has_alpha()))?;
    let encoding = Encoding::color(Scalar::U8, if has_alpha { 4 } else { 3 });
    let header = Header { shape: [width, height, 1], encoding, style: Style::Plain };
    Ok(RowReader::of_decoder(header, move || {
        let rgba = guard::decoding(CODEC, || {
            let texels = transcoder(&bytes)?.transcode(0, TargetFormat::Rgba32, DecodeFlags::NONE);
            texels.map_err(|_| guard::damaged(CODEC, "its texels cannot be decoded"))
        })?;
        let rgb = || rgba.as_chunks().0.iter().flat_map(|&[r, g, b, _]| [r, g, b]).collect();
        Ok(if has_alpha { rgba } else { rgb() })
    }))
}

fn transcoder(bytes: &[u8]) -> Result<Transcoder<'_>> {
    let found = Transcoder::new(bytes).map_err(|_| guard::damaged(CODEC, "its header is wrong"))?;
    match found.source_format() {
        SourceFormat::Etc1s | SourceFormat::UastcLdr => Ok(found),
        _ => other_codec(),
    }
}

fn other_codec<T>() -> Result<T> {
    bail!("only ETC1S and UASTC are read from KTX2; convert it to PNG, as `ktx extract` does")
}

/// The width and the height. The transcoder takes as much memory as the header claims, so its
/// claims are checked first.
fn checked_size(bytes: &[u8], limits: Limits) -> Result<[usize; 2]> {
    let Some(head) = bytes.get(..LEVELS + 24) else {
        return Err(guard::damaged(CODEC, "it ends in its header"));
    };
    let word = |at: usize| Scalar::U32.read(&head[at..], false) as u64;
    let long = |at: usize| word(at) | word(at + 4) << 32;
    let [gpu_format, width, height, depth, layers, faces] = [12, 20, 24, 28, 32, 36].map(word);
    if gpu_format != 0 {
        return other_codec();
    } else if depth > 0 || layers > 1 || faces > 1 {
        bail!("the KTX2 is a volume, an array or a cube map; save one image of it");
    }
    limits.check_pixels(width * height)?;
    // ETC1S goes on decoding beyond the end of its data, so nothing else shows a damaged size.
    if width.max(height) > LONGEST_SIDE {
        bail!(
            "the KTX2 claims {width} x {height} texels, and a side may have {LONGEST_SIDE}; \
             it is damaged, or must be converted to PNG"
        );
    }
    let ends_inside = |start: u64, len: u64| start.saturating_add(len) <= bytes.len() as u64;
    let parts = [[word(48), word(52)], [word(56), word(60)], [64, 72].map(long)];
    let [start, len, unpacked] = [0, 8, 16].map(|at| long(LEVELS + at));
    if !ends_inside(start, len) || !parts.iter().all(|&[start, len]| ends_inside(start, len)) {
        return Err(guard::damaged(CODEC, "a part reaches beyond its end"));
    }
    // ETC1S states no unpacked length.
    if unpacked != 0 && unpacked != width.div_ceil(4) * height.div_ceil(4) * BLOCK_BYTES {
        let cause = format_args!("{unpacked} bytes for {width} x {height} texels");
        return Err(guard::damaged(CODEC, cause));
    }
    Ok([width as usize, height as usize])
}
