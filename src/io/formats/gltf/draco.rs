//! Decodes the primitives that Draco compresses.

use super::accessor::AccessorType;
use super::codecs::{self, DRACO};
use super::json::{self, entry, index, items, members, whole};
use super::{Container, TRIANGLES};
use crate::error::{Error, Result, bail};
use crate::field::Scalar;
use crate::io::formats::{Limits, guard, text};
use draco_core::{DataType, DecodeLimits, DecoderBuffer, Mesh, MeshDecoder, PointIndex};
use rustc_hash::FxHashMap;
use serde_json::{Value, json};

const CODEC: &str = "Draco";

/// Room for all the attributes that a vertex may have in a stream.
const MOST_BYTES_A_VERTEX: u64 = 512;

/// The view of a stream, and the id of one of its attributes or `None` for its indices.
type Part = (usize, Option<usize>);

/// What is known of the primitives so far.
#[derive(Default)]
struct Progress {
    /// What each decoded accessor holds.
    parts: FxHashMap<usize, Part>,
    /// Their vertices or faces, whichever are more.
    elements: u64,
}

impl Container {
    pub(super) fn decode_draco(mut self, limits: Limits) -> Result<Self> {
        let mut progress = Progress::default();
        for mesh in 0..items(&self.root["meshes"]).len() {
            for number in 0..items(&self.root["meshes"][mesh]["primitives"]).len() {
                let primitive = &self.root["meshes"][mesh]["primitives"][number];
                if self.needs_decoding(primitive) {
                    let locate = |it: Error| it.at(format!("mesh {mesh}, primitive {number}"));
                    let decoded = self.decode_primitive(primitive.clone(), &mut progress, limits);
                    self.root["meshes"][mesh]["primitives"][number] = decoded.map_err(locate)?;
                }
            }
        }
        Ok(self)
    }

    /// Points and lines are not read, and a plain copy beside the stream is more exact.
    fn needs_decoding(&self, primitive: &Value) -> bool {
        let has_view = |(_, reference): (_, &Value)| {
            entry(&self.root, "accessors", reference).is_ok_and(|it| !it.1["bufferView"].is_null())
        };
        !primitive["extensions"][DRACO].is_null()
            && index(&primitive["mode"]).is_none_or(|mode| mode >= TRIANGLES)
            && (codecs::is_required(&self.root, DRACO)
                || !members(&primitive["attributes"]).all(has_view))
    }

    /// Gives back the primitive, mended where it does not describe its stream.
    fn decode_primitive(
        &mut self,
        mut primitive: Value,
        progress: &mut Progress,
        limits: Limits,
    ) -> Result<Value> {
        let settings = primitive["extensions"][DRACO].clone();
        let (view, _) = entry(&self.root, "bufferViews", &settings["bufferView"])?;
        let (buffer, span) = self.view(&settings["bufferView"])?;
        let [vertices, faces] = self.claimed_size(&primitive)?;
        limits.check_elements(progress.elements + vertices.max(faces), "vertices or faces")?;
        let mesh = decode(&self.buffers[buffer].bytes[span], vertices, faces)?;
        progress.elements += mesh.num_points().max(mesh.num_faces()) as u64;
        limits.check_elements(progress.elements, "vertices or faces")?;

        for (name, id) in members(&settings["attributes"]) {
            let Some(reference) = primitive["attributes"].get_mut(name) else { continue };
            let locate = |error: Error| error.at(text::quote(name.as_bytes()));
            let (_, accessor) = entry(&self.root, "accessors", reference)?;
            let (Some(layout), Some(id)) = (AccessorType::of(accessor), index(id)) else {
                return Err(locate(Error::data("it needs a Draco id, and a type up to VEC4")));
            };
            let bytes = values(&mesh, id, layout).map_err(locate)?;
            self.fill(reference, (view, Some(id)), layout, bytes, progress)?;
        }

        if primitive["indices"].is_null() {
            primitive["indices"] = json::push(&mut self.root, "accessors", json!({})).into();
        }
        let own = AccessorType::of(entry(&self.root, "accessors", &primitive["indices"])?.1);
        // The largest number of a type is no index: it restarts a strip.
        let fits = |it: &AccessorType| {
            it.channels == 1 && !it.scalar.is_float() && mesh.num_points() as f64 <= it.one()
        };
        let wide = AccessorType { scalar: Scalar::U32, channels: 1, normalized: false };
        let (layout, mut bytes) = (own.filter(fits).unwrap_or(wide), Vec::new());
        for vertex in mesh.faces().as_flattened() {
            layout.scalar.push(vertex.0.into(), &mut bytes, false);
        }
        self.fill(&mut primitive["indices"], (view, None), layout, bytes, progress)?;
        // A stream holds single triangles, also where the primitive says that it is a strip.
        if index(&primitive["mode"]) != Some(TRIANGLES) {
            json::update(&mut primitive, "mode", TRIANGLES.into());
        }
        Ok(primitive)
    }

    /// The vertices and the faces that a primitive's accessors promise.
    fn claimed_size(&self, primitive: &Value) -> Result<[u64; 2]> {
        let count = |reference: &Value| -> Result<u64> {
            Ok(whole(entry(&self.root, "accessors", reference)?.1, "count")?.unwrap_or(0) as u64)
        };
        let vertices = count(&primitive["attributes"]["POSITION"])?;
        let faces = match (&primitive["indices"], index(&primitive["mode"])) {
            (Value::Null, _) => vertices,
            (indices, None | Some(TRIANGLES)) => count(indices)? / 3,
            (indices, _) => count(indices)?,
        };
        Ok([vertices, faces])
    }

    /// Makes `bytes` the elements of the accessor at `reference`, or of a copy of that accessor if
    /// another stream has filled it.
    fn fill(
        &mut self,
        reference: &mut Value,
        part: Part,
        layout: AccessorType,
        bytes: Vec<u8>,
        progress: &mut Progress,
    ) -> Result<()> {
        let (mut number, accessor) = entry(&self.root, "accessors", reference)?;
        if progress.parts.get(&number).is_some_and(|other| *other != part) {
            let copy = accessor.clone();
            number = json::push(&mut self.root, "accessors", copy);
            *reference = number.into();
        }
        progress.parts.insert(number, part);
        let (accessor, count) = (&mut self.root["accessors"][number], bytes.len() / layout.size());
        if index(&accessor["count"]) != Some(count) || AccessorType::of(accessor) != Some(layout) {
            layout.describe(count, accessor);
        }
        self.decoded.accessors.insert(number, bytes.into());
        Ok(())
    }
}

/// Decodes a stream that is said to have so many `vertices` and `faces`.
fn decode(source: &[u8], vertices: u64, faces: u64) -> Result<Mesh> {
    // Exporters often state the counts from before Draco split seams and dropped empty faces. Far
    // greater ones come from damage, and get no memory.
    let most_faces = 4 * faces + 1024;
    let most_vertices = vertices + 3 * most_faces;
    let limits = DecodeLimits::default()
        .with_max_faces(most_faces)
        .with_max_points(most_vertices)
        .with_max_decoded_bytes(most_vertices.saturating_mul(MOST_BYTES_A_VERTEX));
    let mesh = guard::decoding(CODEC, || {
        let (mut mesh, mut source) = (Mesh::new(), DecoderBuffer::new(source).with_limits(limits));
        let done = MeshDecoder::new().decode(&mut source, &mut mesh);
        done.map(|()| mesh).map_err(|cause| guard::damaged(CODEC, cause))
    })?;
    let count = mesh.num_points();
    if count as u64 > most_vertices {
        return Err(guard::damaged(CODEC, format_args!("{count} vertices for {vertices}")));
    } else if mesh.faces().as_flattened().iter().any(|vertex| vertex.0 as usize >= count) {
        return Err(guard::damaged(CODEC, "a vertex index is out of range"));
    }
    Ok(mesh)
}

/// The attribute `id` at each vertex, tightly packed in `layout`.
fn values(mesh: &Mesh, id: usize, layout: AccessorType) -> Result<Vec<u8>> {
    let Some(attribute) = u32::try_from(id).ok().and_then(|id| mesh.attribute_by_unique_id(id))
    else {
        return Err(guard::damaged(CODEC, format_args!("it has no attribute {id}")));
    };
    let scalar = match attribute.data_type() {
        DataType::Int8 => Scalar::I8,
        DataType::Uint8 | DataType::Bool => Scalar::U8,
        DataType::Int16 => Scalar::I16,
        DataType::Uint16 => Scalar::U16,
        DataType::Int32 => Scalar::I32,
        DataType::Uint32 => Scalar::U32,
        DataType::Float32 => Scalar::F32,
        DataType::Float64 => Scalar::F64,
        other => bail!("its Draco type {other:?} is none that glTF has"),
    };
    let channels = attribute.num_components().into();
    let own = AccessorType { scalar, channels, normalized: attribute.normalized() };
    if channels < layout.channels {
        bail!("it has {channels} numbers a vertex in Draco, and needs {}", layout.channels);
    }
    // Between floats and normalized integers, the meaning of a number is kept.
    let scale = match (scalar.is_float(), layout.scalar.is_float()) {
        (false, true) if own.normalized => 1.0 / own.one(),
        (true, false) if layout.normalized => layout.one(),
        _ => 1.0,
    };
    let (stored, stride) = (attribute.buffer().data(), attribute.byte_stride() as usize);
    let mut bytes = Vec::new();
    for vertex in 0..mesh.num_points() as u32 {
        let start = (attribute.mapped_index(PointIndex(vertex)).0 as usize).saturating_mul(stride);
        let Some(element) = stored.get(start..).and_then(|rest| rest.get(..own.size())) else {
            return Err(guard::damaged(CODEC, format_args!("vertex {vertex} has no value")));
        };
        if scalar == layout.scalar {
            bytes.extend_from_slice(&element[..layout.size()]);
        } else {
            for number in element.chunks(scalar.size()).take(layout.channels) {
                layout.scalar.push(scalar.read(number, false) * scale, &mut bytes, false);
            }
        }
    }
    Ok(bytes)
}
