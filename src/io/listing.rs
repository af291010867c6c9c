//! What data a document has.

use super::choose::full_name;
use super::{Document, Selection};

/// Something in a document that can become a layer.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Entry {
    kind: EntryKind,
    name: String,
}

/// Where the values of an [`Entry`] lie.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum EntryKind {
    /// In the image itself.
    Pixels,
    /// On a mesh's vertices, faces, corners or edges.
    Attribute,
    /// In a mesh's textures.
    Texture,
}

impl Entry {
    /// Where its values lie.
    pub fn kind(&self) -> EntryKind {
        self.kind
    }

    /// Such as `vertex:color` or `base-color`.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The selection of it.
    pub fn selection(&self) -> Selection {
        match self.kind {
            EntryKind::Pixels => Selection::default(),
            EntryKind::Attribute => Selection::default().attribute(&self.name),
            EntryKind::Texture => Selection::default().texture(&self.name),
        }
    }
}

impl Document {
    /// Its attributes, those that were stored or read from beside it too, and then its textures.
    pub fn entries(&self) -> Vec<Entry> {
        let entry = |kind, name: String| Entry { kind, name };
        let Some(model) = self.model() else {
            return vec![entry(EntryKind::Pixels, "pixels".into())];
        };
        let painted =
            model.contents.attributes.iter().filter(|it| !it.is_geometry()).map(full_name);
        let new = self.changes.iter().filter(|it| !it.is_data && it.stored.data.site().is_some());
        let beside = self.beside.iter().map(|(_, it)| it.data.describe());
        let attributes = painted.chain(beside).chain(new.map(|it| it.stored.data.describe()));
        let slots = model.contents.texturing.slots().into_iter();
        let textures = slots.map(|slot| entry(EntryKind::Texture, slot.into()));
        attributes.map(|name| entry(EntryKind::Attribute, name)).chain(textures).collect()
    }
}
