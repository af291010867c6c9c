//! The changes to a model, and how they go back into the file that it was read from.

use super::{Attribute, Contents, ImageId, NewImage, Split, Target, UvHome};
use crate::error::Result;
use crate::field::Field;
use std::fmt::Debug;
use std::ops::Range;
use std::panic::RefUnwindSafe;
use std::sync::Arc;

/// What a job has made of a model.
#[derive(Clone, Debug, Default)]
pub(crate) struct Changes {
    /// Copies of vertices. Vertex attributes below have values for them too.
    pub split: Option<Split>,
    /// Whether the file already splits vertices for their values, so that more are no surprise.
    pub is_split_already: bool,
    /// Each replaces the attribute of its name and site, or is new.
    pub attributes: Vec<Attribute>,
    /// Edges after the file's own. Edge attributes above have values for them too.
    pub wires: Vec<[u32; 2]>,
    pub images: Vec<(ImageId, NewImage)>,
    /// The texture slots that something was stored in.
    pub worked_on: Vec<String>,
    /// The new UVs of each set that has some, on the corners or the vertices, as the file keeps
    /// them. They are NaN where the old ones stay.
    pub uvs: Vec<(usize, Field)>,
    /// Each face's new material.
    pub materials: Option<Vec<u32>>,
    /// The texture slot whose UVs a conversion keeps; `None` to leave textures behind.
    pub slot: Option<String>,
}

impl Changes {
    /// The attributes, but for those that a later one replaces.
    pub(super) fn latest(&self) -> impl Iterator<Item = &Attribute> {
        let is_last = |(i, old): &(usize, &Attribute)| {
            !self.attributes[i + 1..].iter().any(|new| new.name == old.name && new.site == old.site)
        };
        self.attributes.iter().enumerate().filter(is_last).map(|(_, attribute)| attribute)
    }

    /// Writes the changed images beside a file that has UVs but cannot name a texture.
    pub(super) fn write_unnamed_textures(
        &self,
        contents: &Contents,
        target: &mut Target,
    ) -> Result<()> {
        let is_changed = |source| self.images.iter().any(|(id, _)| id.source == source);
        let names = contents.texturing.place(is_changed, &self.images, target)?;
        names.iter().flatten().for_each(|name| target.note_unnamed_texture(name));
        Ok(())
    }
}

/// A file's own bytes, and where the parts of its [`Contents`] lie in them.
pub(super) trait SourceFile: Debug + Send + Sync + RefUnwindSafe {
    /// Writes the file with `changes`, and with all its other bytes as they are.
    fn patch(
        self: Arc<Self>,
        contents: &Contents,
        changes: &Changes,
        target: &mut Target,
    ) -> Result<()>;

    /// Why `changes` do not fit into the old bytes, so that the file must be written anew.
    fn obstacle(&self, _changes: &Changes) -> Option<&'static str> {
        None
    }

    /// Where it keeps its UVs; `None` if they cannot be changed there.
    fn uv_home(&self) -> Option<UvHome> {
        None
    }

    /// Whether faces can move to an added texture.
    fn takes_textures(&self) -> bool {
        self.uv_home().is_some()
    }

    /// Adds the normals, if reading has skipped them because a patch does not need them.
    fn add_normals(&self, _contents: &mut Contents) -> Result<()> {
        Ok(())
    }

    /// The runs of corners that repeat a mesh which another node shows first, each with the first
    /// corner there.
    fn instances(&self) -> Vec<(Range<usize>, usize)> {
        Vec::new()
    }

    /// The runs of corners whose triangles a mirroring node turns inside out.
    fn mirrored(&self) -> Vec<Range<usize>> {
        Vec::new()
    }
}
