//! Decodes the buffer views that meshopt compresses.

use super::container::MOST_REPEATS;
use super::json::{items, whole};
use super::{Container, codecs};
use crate::error::{Error, Result, bail};
use crate::io::formats::{Limits, guard, text};
use meshoptimizer_rs::{Workspace, codec};
use serde_json::Value;

const CODEC: &str = "meshopt";

/// At best, two bits stand for one byte of each of 256 vertices.
const MOST_BYTES_A_BYTE: usize = 1024;

/// Fills its first argument with so many elements of so many bytes, from a stream.
type Decoder = fn(
    &mut [u8],
    usize,
    usize,
    &[u8],
    &mut Workspace,
) -> std::result::Result<(), meshoptimizer_rs::Error>;

impl Container {
    pub(super) fn decode_meshopt(mut self, limits: Limits) -> Result<Self> {
        let mut room = self.byte_count().saturating_mul(MOST_REPEATS);
        for (number, view) in items(&self.root["bufferViews"]).iter().enumerate() {
            let Some((_, settings)) = codecs::meshopt_of(view) else { continue };
            let locate = |error: Error| error.at(format_args!("buffer view {number}"));
            let (buffer, span) = self.span(number, settings)?;
            if span.len() > room {
                bail!("the views repeat their bytes over {MOST_REPEATS} times; merge them");
            }
            room -= span.len();
            let bytes = decode(&self.buffers[buffer].bytes[span], settings, limits);
            self.decoded.views.insert(number, bytes.map_err(locate)?.into());
        }
        Ok(self)
    }
}

fn decode(source: &[u8], settings: &Value, limits: Limits) -> Result<Vec<u8>> {
    let (Some(count), Some(stride)) = (whole(settings, "count")?, whole(settings, "byteStride")?)
    else {
        bail!("its meshopt extension needs a count and a byteStride");
    };
    let unknown = |key: &str| {
        let name = text::quote(settings[key].as_str().unwrap_or_default().as_bytes());
        bail!("the meshopt {key} {name} is not known; export the file without compression")
    };
    let (decode, elements): (Decoder, _) = match settings["mode"].as_str() {
        Some("ATTRIBUTES") => (codec::decode_vertex_buffer_into, count),
        Some("TRIANGLES") => (codec::decode_index_buffer_into, count / 3),
        Some("INDICES") => (codec::decode_index_sequence_into, count / 3),
        _ => return unknown("mode"),
    };
    let filter: fn(&mut [u8], usize, usize, &mut Workspace) -> _ = match settings["filter"].as_str()
    {
        None | Some("NONE") => |_, _, _, _| Ok(()),
        Some("OCTAHEDRAL") => codec::decode_filter_oct,
        Some("QUATERNION") => codec::decode_filter_quat,
        Some("EXPONENTIAL") => codec::decode_filter_exp,
        Some("COLOR") => codec::decode_filter_color,
        _ => return unknown("filter"),
    };
    limits.check_elements(elements as u64, "compressed vertices or faces")?;
    let (len, stored) = (count.saturating_mul(stride), source.len());
    if len > stored.saturating_mul(MOST_BYTES_A_BYTE) {
        return Err(guard::damaged(CODEC, format_args!("{stored} bytes cannot hold {len}")));
    }
    guard::decoding(CODEC, || {
        let mut bytes = vec![0; len];
        let unlimited = meshoptimizer_rs::Limits { max_bytes: usize::MAX, max_work: u64::MAX };
        let workspace = &mut Workspace::new(unlimited);
        decode(&mut bytes, count, stride, source, workspace)
            .and_then(|()| filter(&mut bytes, count, stride, workspace))
            .map_err(|cause| guard::damaged(CODEC, cause))?;
        Ok(bytes)
    })
}
