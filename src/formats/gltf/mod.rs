//! glTF 2.0, as `.gltf` and `.glb`.
//!
//! The document stays a JSON tree, so all that this module does not know survives.

mod accessor;
mod container;
mod create;
mod json;
mod materials;
mod read;
mod write;

pub(super) use create::create;
pub(super) use read::read;

use container::Container;
use std::ops::Range;

/// A glTF file, and how its primitives make up the model's mesh.
#[derive(Debug)]
pub(super) struct Document {
    container: Container,
    blocks: Vec<Block>,
}

/// A run of the mesh's vertices: the primitives of one mesh at one node that share all their
/// attributes.
#[derive(Debug)]
struct Block {
    mesh: usize,
    /// Each primitive's number in its mesh, and its corners in the model.
    primitives: Vec<(usize, Range<usize>)>,
    vertices: Range<usize>,
    /// Whether an earlier node shows the same mesh. The first one's values are written back.
    is_instance: bool,
}

/// The name under which glTF stores an attribute.
pub(super) fn attribute_name(name: &str) -> String {
    match name {
        super::COLOR => "COLOR_0".into(),
        super::model::NORMAL => "NORMAL".into(),
        _ if name.starts_with("COLOR_") || name.starts_with('_') => name.into(),
        _ => format!("_{}", name.to_uppercase()),
    }
}
