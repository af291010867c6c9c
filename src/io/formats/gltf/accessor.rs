//! Typed views of buffers.

use super::Container;
use super::json::{self, entry, index, whole};
use crate::error::{Result, bail};
use crate::field::Scalar;
use nalgebra::Matrix4;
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

// What a buffer view is bound as.
const ARRAY_BUFFER: usize = 34962;
const ELEMENT_ARRAY_BUFFER: usize = 34963;

/// How an accessor stores one element.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct AccessorType {
    pub scalar: Scalar,
    pub channels: usize,
    pub normalized: bool,
}

impl AccessorType {
    pub fn floats(channels: usize) -> Self {
        Self { scalar: Scalar::F32, channels, normalized: false }
    }

    /// `None` for a matrix, or if it is malformed.
    pub fn of(accessor: &Value) -> Option<Self> {
        Some(Self {
            scalar: component(accessor)?,
            channels: 1 + TYPES.iter().position(|name| accessor["type"] == *name)?,
            normalized: accessor["normalized"] == true,
        })
    }

    /// Makes `accessor` state `count` elements of this type.
    pub fn describe(self, count: usize, accessor: &mut Value) {
        let code = COMPONENTS.iter().find(|(_, scalar)| *scalar == self.scalar);
        accessor["componentType"] = code.map(|(code, _)| *code).into();
        accessor["count"] = count.into();
        accessor["type"] = TYPES[self.channels - 1].into();
        if self.normalized {
            accessor["normalized"] = true.into();
        }
    }

    pub fn size(self) -> usize {
        self.channels * self.scalar.size()
    }

    /// The stored number that stands for 1 in a normalized accessor.
    pub fn one(self) -> f64 {
        if self.scalar.is_float() { 1.0 } else { self.scalar.nearest(f64::MAX) }
    }
}

/// What holds elements.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Store {
    Buffer(usize),
    DecodedView(usize),
}

/// Where elements lie.
#[derive(Clone, Copy, Debug)]
pub(super) struct StridedRange {
    pub store: Store,
    pub start: usize,
    pub end: usize,
    pub stride: usize,
}

/// An accessor's elements.
pub(super) struct Accessor<'a> {
    pub layout: AccessorType,
    pub count: usize,
    /// `None` if they are sparse, implied or compressed with Draco.
    pub place: Option<StridedRange>,
    stride: usize,
    bytes: Cow<'a, [u8]>,
}

impl Accessor<'_> {
    /// The stored number.
    #[inline]
    pub fn raw(&self, i: usize, channel: usize) -> f64 {
        let scalar = self.layout.scalar;
        scalar.read(&self.bytes[i * self.stride + channel * scalar.size()..], false)
    }

    /// The number that it stands for.
    #[inline]
    pub fn real(&self, i: usize, channel: usize) -> f64 {
        let raw = self.raw(i, channel);
        if self.layout.normalized { (raw / self.layout.one()).max(-1.0) } else { raw }
    }

    /// The numbers that the first `N` channels stand for.
    #[inline]
    pub fn reals<const N: usize>(&self, i: usize) -> [f64; N] {
        std::array::from_fn(|channel| self.real(i, channel))
    }

    pub fn element(&self, i: usize) -> &[u8] {
        &self.bytes[i * self.stride..][..self.layout.size()]
    }
}

fn component(holder: &Value) -> Option<Scalar> {
    let code = index(&holder["componentType"])?;
    COMPONENTS.iter().find(|(known, _)| *known == code).map(|&(_, scalar)| scalar)
}

impl Container {
    /// The accessor that `reference` points to, which must have at least `channels`.
    pub fn accessor(&self, reference: &Value, channels: usize) -> Result<Accessor<'_>> {
        let (number, found) = entry(&self.root, "accessors", reference)?;
        let loaded = self.load(number, AccessorType::of(found), channels);
        loaded.map_err(|error| error.at(format_args!("accessor {number}")))
    }

    /// The first `count` 4x4 matrices of the accessor that `reference` points to.
    pub fn matrices(&self, reference: &Value, count: usize) -> Result<Vec<Matrix4<f64>>> {
        let (number, found) = entry(&self.root, "accessors", reference)?;
        if found["type"] != "MAT4" || component(found) != Some(Scalar::F32) {
            bail!("accessor {number} does not hold 4x4 matrices of floats");
        }
        let found = self.load(number, Some(AccessorType::floats(16)), 16)?;
        if found.count < count {
            bail!("accessor {number} has {} matrices for {count} joints", found.count);
        }
        Ok((0..count).map(|i| Matrix4::from_fn(|row, col| found.raw(i, 4 * col + row))).collect())
    }

    /// Where `count` elements of `size` lie, by the view and the offset in `holder`.
    pub fn place(&self, holder: &Value, count: usize, size: usize) -> Result<StridedRange> {
        let (number, view) = entry(&self.root, "bufferViews", &holder["bufferView"])?;
        let (store, span) = match self.decoded.views.get(&number) {
            Some(bytes) => (Store::DecodedView(number), 0..bytes.len()),
            None => self.span(number, view).map(|(buffer, span)| (Store::Buffer(buffer), span))?,
        };
        let stride = whole(view, "byteStride")?.filter(|&stride| stride > 0).unwrap_or(size);
        let offset = whole(holder, "byteOffset")?.unwrap_or(0);
        let last = count.saturating_sub(1).saturating_mul(stride);
        let needed = last.saturating_add(offset + size * count.min(1));
        if needed > span.len() || stride < size {
            bail!(
                "its {count} elements of {size} bytes need {needed} at a stride of {stride}, \
                 and its view has {}",
                span.len()
            );
        }
        Ok(StridedRange { store, start: span.start + offset, end: span.start + needed, stride })
    }

    fn bytes(&self, place: StridedRange) -> &[u8] {
        match place.store {
            Store::Buffer(number) => &self.buffers[number].bytes[place.start..place.end],
            Store::DecodedView(number) => &self.decoded.views[&number][place.start..place.end],
        }
    }

    fn load(
        &self,
        number: usize,
        layout: Option<AccessorType>,
        channels: usize,
    ) -> Result<Accessor<'_>> {
        let accessor = &self.root["accessors"][number];
        let (Some(layout), Some(count)) = (layout, index(&accessor["count"])) else {
            bail!("it needs a component type, a count, and a type from SCALAR to VEC4");
        };
        if layout.channels < channels {
            bail!("it has {} numbers an element, and needs {channels}", layout.channels);
        }
        let size = layout.size();
        let dense = if let Some(bytes) = self.decoded.accessors.get(&number) {
            Accessor { layout, count, place: None, stride: size, bytes: bytes[..].into() }
        } else if !accessor["bufferView"].is_null() {
            let place = self.place(accessor, count, size)?;
            let bytes = self.bytes(place).into();
            Accessor { layout, count, place: Some(place), stride: place.stride, bytes }
        } else if count > (1 << 16) + self.byte_count() + self.decoded.byte_count() {
            // An accessor without a view is all zeros, so limit its count by the size of the file.
            bail!("it claims {count} elements and has no data");
        } else {
            let bytes = vec![0; count * size].into();
            Accessor { layout, count, place: None, stride: size, bytes }
        };
        match &accessor["sparse"] {
            Value::Null => Ok(dense),
            sparse => self.substitute(&dense, sparse),
        }
    }

    /// `dense` with the elements that `sparse` lists in place of its own.
    fn substitute(&self, dense: &Accessor, sparse: &Value) -> Result<Accessor<'_>> {
        let (Some(listed), Some(scalar)) = (index(&sparse["count"]), component(&sparse["indices"]))
        else {
            bail!("its sparse part needs a count, and indices with a component type");
        };
        let Accessor { layout, count, .. } = *dense;
        let size = layout.size();
        let indices = self.place(&sparse["indices"], listed, scalar.size())?;
        let values = self.place(&sparse["values"], listed, size)?;
        let [indices, values] = [indices, values].map(|it| self.bytes(it).chunks(it.stride));
        let mut bytes: Vec<u8> = (0..count).flat_map(|i| dense.element(i)).copied().collect();
        for (index, value) in indices.zip(values) {
            let at = scalar.read(index, false);
            if !(0.0..count as f64).contains(&at) {
                bail!("the sparse index {at} is out of range");
            }
            bytes[at as usize * size..][..size].copy_from_slice(&value[..size]);
        }
        Ok(Accessor { layout, count, place: None, stride: size, bytes: bytes.into() })
    }

    /// Stores a vertex attribute's tightly packed `bytes` under a new accessor that is otherwise
    /// like `model`, and gives the reference to it.
    pub fn add_attribute(&mut self, model: Value, layout: AccessorType, bytes: &[u8]) -> Value {
        let view = self.add_attribute_view(layout, bytes);
        self.add_accessor(model, view, layout, bytes)
    }

    fn add_attribute_view(&mut self, layout: AccessorType, bytes: &[u8]) -> usize {
        // The elements of a vertex attribute must start at multiples of four.
        let (size, stride) = (layout.size(), layout.size().next_multiple_of(4));
        let mut view = json!({"target": ARRAY_BUFFER});
        let mut padded = Cow::from(bytes);
        if stride != size {
            view["byteStride"] = stride.into();
            let elements = bytes.chunks(size).flat_map(|it| it.iter().chain(&[0; 3]).take(stride));
            padded = elements.copied().collect();
        }
        self.add_view(&padded, view)
    }

    /// Gives accessor `number` a plain view, if Draco has filled it.
    pub fn store_decoded(&mut self, number: usize, are_indices: bool) {
        let layout = AccessorType::of(&self.root["accessors"][number]);
        let Some((bytes, layout)) = self.decoded.accessors.remove(&number).zip(layout) else {
            return;
        };
        let view = match are_indices {
            true => self.add_view(&bytes, json!({"target": ELEMENT_ARRAY_BUFFER})),
            false => self.add_attribute_view(layout, &bytes),
        };
        let accessor = &mut self.root["accessors"][number];
        json::remove(accessor, "byteOffset");
        accessor["bufferView"] = view.into();
        // The stated bounds are often those from before the values were rounded.
        update_bounds(accessor, layout, &bytes);
    }

    pub fn add_indices(&mut self, indices: impl Iterator<Item = u32>) -> Value {
        let bytes: Vec<u8> = indices.flat_map(u32::to_le_bytes).collect();
        let view = self.add_view(&bytes, json!({"target": ELEMENT_ARRAY_BUFFER}));
        let layout = AccessorType { scalar: Scalar::U32, channels: 1, normalized: false };
        self.add_accessor(json!({}), view, layout, &bytes)
    }

    fn add_accessor(
        &mut self,
        mut model: Value,
        view: usize,
        layout: AccessorType,
        bytes: &[u8],
    ) -> Value {
        json::remove(&mut model, "sparse");
        json::remove(&mut model, "byteOffset");
        model["bufferView"] = view.into();
        layout.describe(bytes.len() / layout.size(), &mut model);
        update_bounds(&mut model, layout, bytes);
        json::push(&mut self.root, "accessors", model).into()
    }
}

/// Renews an accessor's `min` and `max`, if it has them, for its tightly packed `bytes`.
pub(super) fn update_bounds(accessor: &mut Value, layout: AccessorType, bytes: &[u8]) {
    let AccessorType { scalar, channels, .. } = layout;
    for (key, best) in [("min", f64::min as fn(f64, f64) -> f64), ("max", f64::max)] {
        let Some(old) = accessor.get_mut(key) else { continue };
        let bound = |channel: usize| {
            let read = |element: &[u8]| scalar.read(&element[channel * scalar.size()..], false);
            let finite = bytes.chunks(layout.size()).map(read).filter(|value| value.is_finite());
            let bound = finite.reduce(best).unwrap_or(0.0);
            match old[channel].as_f64() {
                // A bound that still holds keeps its spelling.
                Some(spelled) if scalar.nearest(spelled) == bound => old[channel].clone(),
                _ if scalar.is_float() => json!(bound),
                _ => json!(bound as i64),
            }
        };
        *old = (0..channels).map(bound).collect();
    }
}
