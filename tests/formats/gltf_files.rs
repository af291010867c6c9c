//! Builds glTF files and reads them back, without the code under test.

use crate::support::*;
use serde_json::{Value, json};

pub const POSITIONS: [f32; 12] = [0., 0., 0., 1., 0., 0., 1., 1., 0., 0., 1., 0.];

pub const BYTE: usize = 5120;
pub const UNSIGNED_BYTE: usize = 5121;
pub const UNSIGNED_SHORT: usize = 5123;
pub const UNSIGNED_INT: usize = 5125;
pub const FLOAT: usize = 5126;

const TYPES: [&str; 4] = ["SCALAR", "VEC2", "VEC3", "VEC4"];

/// A document with one buffer.
#[derive(Clone)]
pub struct Gltf {
    pub root: Value,
    pub buffer: Vec<u8>,
}

pub fn float_bytes(values: &[f32]) -> Vec<u8> {
    values.iter().flat_map(|value| value.to_le_bytes()).collect()
}

fn number(value: &Value) -> usize {
    value.as_u64().unwrap_or(0) as usize
}

impl Gltf {
    /// The square with no attribute but its positions.
    pub fn bare() -> Self {
        let root = json!({"asset": {"version": "2.0"}, "nodes": [{"mesh": 0}]});
        let mut gltf = Self { root, buffer: Vec::new() };
        let positions = gltf.floats(&POSITIONS, 3);
        let indices = gltf.accessor(&[0, 1, 2, 0, 2, 3], UNSIGNED_BYTE, 6, 1);
        let primitive = json!({"attributes": {"POSITION": positions}, "indices": indices});
        gltf.root["meshes"] = json!([{"primitives": [primitive]}]);
        gltf
    }

    /// The square with vertex 1 bright in `COLOR_0`, which is accessor 2.
    pub fn colored() -> Self {
        let mut gltf = Self::bare();
        gltf.attribute("COLOR_0", &[0., 0., 0., 1., 1., 1., 0., 0., 0., 0., 0., 0.], 3);
        gltf
    }

    /// The square with `image` as its base colour, the right way up.
    pub fn textured(image: Value) -> Self {
        let mut gltf = Self::bare();
        gltf.attribute("TEXCOORD_0", &[0., 1., 1., 1., 1., 0., 0., 0.], 2);
        gltf.primitive()["material"] = 0.into();
        gltf.root["materials"] =
            json!([{"pbrMetallicRoughness": {"baseColorTexture": {"index": 0}}}]);
        gltf.root["textures"] = json!([{"source": 0}]);
        gltf.root["images"] = json!([image]);
        gltf
    }

    pub fn primitive(&mut self) -> &mut Value {
        &mut self.root["meshes"][0]["primitives"][0]
    }

    pub fn push(&mut self, list: &str, entry: Value) -> usize {
        let list = self.root.as_object_mut().unwrap().entry(list).or_insert(json!([]));
        list.as_array_mut().unwrap().push(entry);
        list.as_array().unwrap().len() - 1
    }

    pub fn view(&mut self, bytes: &[u8]) -> usize {
        let view = json!({"buffer": 0, "byteOffset": self.buffer.len(), "byteLength": bytes.len()});
        self.buffer.extend(bytes);
        self.buffer.resize(self.buffer.len().next_multiple_of(4), 0);
        self.push("bufferViews", view)
    }

    pub fn accessor(
        &mut self,
        bytes: &[u8],
        component: usize,
        count: usize,
        channels: usize,
    ) -> usize {
        let (view, kind) = (self.view(bytes), TYPES[channels - 1]);
        let entry =
            json!({"bufferView": view, "componentType": component, "count": count, "type": kind});
        self.push("accessors", entry)
    }

    pub fn floats(&mut self, values: &[f32], channels: usize) -> usize {
        self.accessor(&float_bytes(values), FLOAT, values.len() / channels, channels)
    }

    pub fn attribute(&mut self, name: &str, values: &[f32], channels: usize) {
        self.primitive()["attributes"][name] = self.floats(values, channels).into();
    }

    /// The JSON, with the buffer at `uri`.
    pub fn text(&self, uri: &str) -> String {
        let mut root = self.root.clone();
        root["buffers"] = json!([{"byteLength": self.buffer.len(), "uri": uri}]);
        serde_json::to_string_pretty(&root).unwrap()
    }

    /// A GLB whose JSON is `misaligned` bytes longer than a multiple of four.
    pub fn glb(&self, misaligned: usize) -> Vec<u8> {
        let mut root = self.root.clone();
        root["buffers"] = json!([{"byteLength": self.buffer.len()}]);
        let mut text = root.to_string().into_bytes();
        text.resize(text.len().next_multiple_of(4) + misaligned, b' ');
        let word = |size: usize| (size as u32).to_le_bytes();
        let total = word(28 + text.len() + self.buffer.len());
        let header = [*b"glTF", word(2), total, word(text.len()), *b"JSON"];
        [header.as_flattened(), &text, &word(self.buffer.len()), b"BIN\0", &self.buffer].concat()
    }

    /// A folder with this as `m.glb`.
    pub fn folder(&self) -> Folder {
        Folder::with("m.glb", self.glb(0))
    }

    pub fn read(glb: &[u8]) -> Self {
        let word = |at: usize| u32::from_le_bytes(glb[at..at + 4].try_into().unwrap()) as usize;
        assert_eq!((word(8), word(12) % 4, glb.len() % 4), (glb.len(), 0, 0));
        let (text, rest) = glb[20..].split_at(word(12));
        Self { root: serde_json::from_slice(text).unwrap(), buffer: rest[8..].into() }
    }

    /// What `arguments` make of this.
    #[track_caller]
    pub fn filtered(&self, arguments: &str) -> Self {
        let folder = self.folder();
        folder.run(&format!("filter m.glb -o new.glb {arguments}"));
        Self::read(&folder.bytes("new.glb"))
    }

    pub fn view_bytes(&self, reference: &Value) -> &[u8] {
        let view = &self.root["bufferViews"][number(reference)];
        &self.buffer[number(&view["byteOffset"])..][..number(&view["byteLength"])]
    }

    /// The first channel of the accessor at the JSON pointer `place` in the first mesh.
    #[track_caller]
    pub fn firsts(&self, place: &str) -> Vec<f32> {
        let reference = self.root["meshes"][0]["primitives"].pointer(place).expect(place);
        let accessor = &self.root["accessors"][number(reference)];
        let (size, read): (usize, fn(&[u8]) -> f32) = match number(&accessor["componentType"]) {
            UNSIGNED_BYTE => (1, |it| it[0].into()),
            UNSIGNED_SHORT => (2, |it| u16::from_le_bytes([it[0], it[1]]).into()),
            UNSIGNED_INT => (4, |it| u32::from_le_bytes(*it.first_chunk().unwrap()) as f32),
            _ => (4, |it| f32::from_le_bytes(*it.first_chunk().unwrap())),
        };
        let channels = 1 + TYPES.iter().position(|name| accessor["type"] == *name).unwrap();
        let view = &self.root["bufferViews"][number(&accessor["bufferView"])];
        let stride = number(&view["byteStride"]).max(size * channels);
        let bytes = &self.view_bytes(&accessor["bufferView"])[number(&accessor["byteOffset"])..];
        bytes.chunks(stride).take(number(&accessor["count"])).map(read).collect()
    }

    pub fn image(&self, number: usize) -> &[u8] {
        self.view_bytes(&self.root["images"][number]["bufferView"])
    }
}
