//! Typed views of buffers.

use super::Container;
use super::json::{self, entry, index};
use crate::error::{Result, bail};
use crate::formats::{Limits, Scalar};
use serde_json::{Value, json};
use std::borrow::Cow;

const COMPONENTS: [(usize, Scalar); 6] = [
    (5120, Scalar::I8),
    (5121, Scalar::U8),
    (5122, Scalar::I16),
    (5123, Scalar::U16),
    (5125, Scalar::U32),
    (5126, Scalar::F32),
];
const TYPES: [&str; 4] = ["SCALAR", "VEC2", "VEC3", "VEC4"];

/// How an accessor stores one element.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Layout {
    pub scalar: Scalar,
    pub channels: usize,
    pub normalized: bool,
}

impl Layout {
    pub fn floats(channels: usize) -> Self {
        Self { scalar: Scalar::F32, channels, normalized: false }
    }

    pub fn size(self) -> usize {
        self.channels * self.scalar.size()
    }

    /// The stored number that stands for 1 in a normalized accessor.
    pub fn one(self) -> f64 {
        if self.scalar.is_float() { 1.0 } else { self.scalar.nearest(f64::MAX) }
    }
}

/// An accessor's elements.
pub(super) struct Accessor<'a> {
    pub layout: Layout,
    pub count: usize,
    pub stride: usize,
    pub bytes: Cow<'a, [u8]>,
    /// The buffer and the offset where they lie, unless they are sparse or implied.
    pub place: Option<(usize, usize)>,
}

impl Accessor<'_> {
    /// The stored number.
    #[inline]
    pub fn raw(&self, i: usize, channel: usize) -> f64 {
        self.layout
            .scalar
            .read(&self.bytes[i * self.stride + channel * self.layout.scalar.size()..], false)
    }

    /// The number that it stands for.
    #[inline]
    pub fn real(&self, i: usize, channel: usize) -> f64 {
        if self.layout.normalized {
            (self.raw(i, channel) / self.layout.one()).max(-1.0)
        } else {
            self.raw(i, channel)
        }
    }

    pub fn element(&self, i: usize) -> &[u8] {
        &self.bytes[i * self.stride..][..self.layout.size()]
    }
}

fn component(value: &Value) -> Option<Scalar> {
    COMPONENTS.iter().find(|(code, _)| Some(*code) == index(value)).map(|found| found.1)
}

impl Container {
    pub fn accessor(&self, reference: &Value, limits: Limits) -> Result<Accessor<'_>> {
        let (number, found) = entry(&self.root, "accessors", reference)?;
        self.load(found, limits).map_err(|error| error.at(format_args!("accessor {number}")))
    }

    /// The bytes of `count` elements of `size` from the view and offset in `holder`.
    fn elements(&self, holder: &Value, count: usize, size: usize) -> Result<(usize, usize, usize)> {
        let (buffer, view) = self.view(&holder["bufferView"])?;
        let declared =
            index(&entry(&self.root, "bufferViews", &holder["bufferView"])?.1["byteStride"]);
        let (stride, offset) = (
            declared.filter(|&stride| stride > 0).unwrap_or(size),
            index(&holder["byteOffset"]).unwrap_or(0),
        );
        let needed = count
            .saturating_sub(1)
            .saturating_mul(stride)
            .saturating_add(offset + size * count.min(1));
        if needed > view.len() || stride < size {
            bail!(
                "its {count} elements need {needed} bytes at a stride of {stride}, and its view has {}",
                view.len()
            );
        }
        Ok((buffer, view.start + offset, stride))
    }

    fn load(&self, accessor: &Value, limits: Limits) -> Result<Accessor<'_>> {
        let channels = TYPES.iter().position(|name| accessor["type"] == *name);
        let (Some(scalar), Some(channels), Some(count)) =
            (component(&accessor["componentType"]), channels, index(&accessor["count"]))
        else {
            bail!("it needs a component type, a count, and a type from SCALAR to VEC4");
        };
        let layout =
            Layout { scalar, channels: channels + 1, normalized: accessor["normalized"] == true };
        let size = layout.size();
        let mut found = if accessor["bufferView"].is_null() {
            // Zeros cost the file nothing, so only the size of its other data bounds them.
            limits.check_elements(count as u64, "elements")?;
            if count
                > (1 << 16) + self.buffers.iter().map(|buffer| buffer.bytes.len()).sum::<usize>()
            {
                bail!("it claims {count} elements and has no data");
            }
            Accessor {
                layout,
                count,
                stride: size,
                bytes: vec![0; count * size].into(),
                place: None,
            }
        } else {
            let (buffer, start, stride) = self.elements(accessor, count, size)?;
            Accessor {
                layout,
                count,
                stride,
                bytes: self.buffers[buffer].bytes[start..].into(),
                place: Some((buffer, start)),
            }
        };

        let sparse = &accessor["sparse"];
        if let Some((listed, index_type)) =
            index(&sparse["count"]).zip(component(&sparse["indices"]["componentType"]))
        {
            let mut bytes: Vec<u8> = (0..count).flat_map(|i| found.element(i)).copied().collect();
            let part = |holder, size| {
                self.elements(holder, listed, size)
                    .map(|(buffer, start, _)| &self.buffers[buffer].bytes[start..])
            };
            let (indices, values) =
                (part(&sparse["indices"], index_type.size())?, part(&sparse["values"], size)?);
            for (index, value) in
                indices.chunks(index_type.size()).zip(values.chunks(size)).take(listed)
            {
                let at = index_type.read(index, false) as usize;
                let Some(element) = bytes.chunks_mut(size).nth(at) else {
                    bail!("the sparse index {at} is out of range")
                };
                element.copy_from_slice(value);
            }
            found = Accessor { stride: size, bytes: bytes.into(), place: None, ..found };
        }
        Ok(found)
    }

    /// Stores tightly packed `bytes` under a new accessor that is otherwise like `model`.
    pub fn add_accessor(
        &mut self,
        mut model: Value,
        layout: Layout,
        bytes: &[u8],
        is_indices: bool,
    ) -> Value {
        let (size, count) = (layout.size(), bytes.len() / layout.size());
        // The elements of a vertex attribute must start at multiples of four.
        let stride = if is_indices { size } else { size.next_multiple_of(4) };
        let mut view = json!({"target": if is_indices { 34963 } else { 34962 }});
        let mut padded = vec![0; count * stride];
        padded
            .chunks_mut(stride)
            .zip(bytes.chunks(size))
            .for_each(|(to, from)| to[..size].copy_from_slice(from));
        if stride != size {
            view["byteStride"] = stride.into();
        }
        ["sparse", "byteOffset"].into_iter().for_each(|key| json::remove(&mut model, key));
        model["bufferView"] = self.add_view(&padded, view).into();
        model["componentType"] =
            COMPONENTS.iter().find(|found| found.1 == layout.scalar).map(|found| found.0).into();
        (model["count"], model["type"]) = (count.into(), TYPES[layout.channels - 1].into());
        if layout.normalized {
            model["normalized"] = true.into();
        }
        update_bounds(&mut model, layout, bytes);
        json::push(&mut self.root, "accessors", model).into()
    }

    pub fn add_indices(&mut self, indices: impl Iterator<Item = u32>) -> Value {
        let bytes: Vec<u8> = indices.flat_map(u32::to_le_bytes).collect();
        self.add_accessor(
            json!({}),
            Layout { scalar: Scalar::U32, channels: 1, normalized: false },
            &bytes,
            true,
        )
    }
}

/// Renews an accessor's `min` and `max`, if it has them, for its tightly packed `bytes`.
pub(super) fn update_bounds(accessor: &mut Value, layout: Layout, bytes: &[u8]) {
    for (key, best) in [("min", f64::min as fn(f64, f64) -> f64), ("max", f64::max)] {
        let bound = |channel: usize| {
            let values = bytes.chunks(layout.size()).map(|element| {
                layout.scalar.read(&element[channel * layout.scalar.size()..], false)
            });
            let bound = values.filter(|value| value.is_finite()).reduce(best).unwrap_or(0.0);
            if layout.scalar.is_float() { json!(bound) } else { json!(bound as i64) }
        };
        if accessor.get(key).is_some() {
            accessor[key] = (0..layout.channels).map(bound).collect();
        }
    }
}
