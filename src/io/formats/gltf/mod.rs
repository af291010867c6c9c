//! glTF 2.0, as `.gltf` and `.glb`.
//!
//! The document stays a JSON tree, so all that this module does not know survives.

mod accessor;
mod additions;
mod attributes;
mod channels;
mod codecs;
mod container;
mod create;
#[cfg(feature = "draco")]
mod draco;
mod extras;
mod file;
mod glb;
mod images;
mod json;
mod materials;
#[cfg(feature = "meshopt")]
mod meshopt;
mod pose;
mod read;
mod scene;
mod sharing;
mod size;
#[cfg(test)]
mod tests;
mod unpack;
mod uri;
mod views;
mod write;

pub(super) use create::create;
pub(super) use file::attribute_name;
pub(super) use read::read;
pub(super) use size::{buffer_bytes, json_chunk};

use container::Container;
use file::{GltfFile, SPECULAR_GLOSSINESS, TRIANGLES, VertexBlock, WRAPS};
use file::{custom_name, matte_material, media_type};
