//! Where a model is written, and what the format there can hold.

use super::{Attribute, ImageFormat, Staging, files, text};
use crate::error::Result;
use crate::field::Scalar;
use std::path::{Path, PathBuf};

/// What a mesh format can hold. Values on corners, and on faces where
/// those hold none, go onto split vertices, unless they replace a file's own.
#[derive(Debug)]
pub(crate) struct Capabilities {
    /// The format's name in messages.
    pub name: &'static str,
    /// Whether it has any place for an attribute. A result that has none is refused.
    pub takes: fn(&Attribute) -> bool,
    /// Whether numbers other than colours stay numbers, and do not become vertex colours.
    pub numbers: bool,
    /// Attributes on faces.
    pub face_data: bool,
    /// Edges of their own, with attributes, and faces of fewer than three corners.
    pub edges: bool,
    /// Whether faces can move to other materials in a patch.
    pub moves_materials: bool,
    /// Whether a new file has UVs, without which a texture is of no use.
    pub uvs: bool,
    pub textures: TextureSupport,
    /// Whether an opacity map may be a gray image, and not only an image's alpha.
    pub gray_opacity: bool,
    /// Whether buffers and images can lie inside the file as bytes.
    pub embeds: bool,
    /// The type of new vertex colours, and whether they are linear and not sRGB.
    pub colors: (Scalar, bool),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum TextureSupport {
    /// Few programs show them, so a conversion stores sampled values as vertex colours.
    Rare,
    /// PNG, JPEG and WebP only.
    Web,
    Any,
}

/// Where a model goes.
pub(crate) struct Target<'a> {
    pub path: &'a Path,
    pub format: &'static Capabilities,
    pub staging: &'a mut Staging,
    /// The format of changed textures, if the user has chosen one.
    pub texture_format: Option<ImageFormat>,
    pub notes: &'a mut Vec<String>,
    /// Lists the files that the model at a path refers to.
    pub(super) side_files: fn(&Path) -> Vec<PathBuf>,
}

/// How the names of the side files of the model at `path` start.
pub(crate) fn side_stem(path: &Path) -> String {
    text::safe_word(&files::stem(path))
}

impl Target<'_> {
    pub(super) fn folder(&self) -> &Path {
        files::folder_of(self.path)
    }

    /// The name of a file that goes with this one.
    pub(super) fn companion(&self, suffix: &str) -> String {
        format!("{}{suffix}", side_stem(self.path))
    }

    /// Whether a file that goes with this one may be called `name`, and destroys nothing.
    pub(super) fn is_free(&self, name: &str) -> bool {
        // Only a link is replaced, so the model that it points to still needs its side files.
        let inherited = || match self.path.is_symlink() {
            true => Vec::new(),
            false => (self.side_files)(self.path),
        };
        self.staging.is_free(&self.path.with_file_name(name), inherited)
    }

    pub(super) fn is_in_place(&self) -> bool {
        self.staging.is_in_place(self.path)
    }

    /// Whether names that are relative to `folder` still hold.
    pub(super) fn shares_folder(&self, folder: &Path) -> bool {
        same_file::is_same_file(self.folder(), folder).unwrap_or(false)
    }

    pub(super) fn write_beside(&mut self, name: &str, bytes: &[u8]) -> Result<()> {
        let path = self.path.with_file_name(name);
        self.staging.write(&path, |out| std::io::Write::write_all(out, bytes))
    }

    pub(super) fn note_unnamed_texture(&mut self, name: &str) {
        let format = self.format.name;
        self.notes
            .push(format!("{format} cannot name a texture; it lies beside the file as {name}"));
    }

    pub(super) fn note_left_behind(&mut self, things: &[String]) {
        const MOST_LISTED: usize = 20;
        let mut list = things[..things.len().min(MOST_LISTED)].join(", ");
        if things.len() > MOST_LISTED {
            list += &format!(" and {} more", things.len() - MOST_LISTED);
        }
        if !things.is_empty() {
            self.notes.push(format!("not carried over to {}: {list}", self.format.name));
        }
    }
}
