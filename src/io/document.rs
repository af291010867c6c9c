//! A file in memory, with what has been stored into it.

use super::beside::Beside;
use super::formats::images::{Header, RowReader};
use super::formats::{Format, ImageId, MeshFormat, Model, NewImage};
use super::machine::Memory;
use super::slot::Slot;
use super::trial::Trial;
use super::{OpenOptions, Selection};
use crate::domain::{EdgeRows, Stored, WeldedMesh};
use crate::error::Result;
use crate::field::{Field, Site};
use crate::render::Palette;
use crate::surface::Mesh;
use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Weak};

/// A mesh or an image, read from a file.
///
/// ```
/// use morphomesh::{Document, Selection};
///
/// # let folder = tempfile::tempdir().unwrap();
/// # let output = folder.path().join("clean.obj");
/// let mut ball = Document::open("assets/ball.obj")?;
/// let clean = ball.layer(&Selection::default())?.filter(&"close 1".parse()?)?;
/// assert!(ball.store(&clean)? > 0);
/// ball.save(output)?;
/// # Ok::<(), morphomesh::Error>(())
/// ```
#[derive(Clone)]
pub struct Document {
    pub(super) path: PathBuf,
    pub(crate) options: OpenOptions,
    pub(crate) body: Body,
    /// The texture slots that have been laid out.
    pub(super) slots: Vec<Slot>,
    /// The layouts in which faces without texels have some.
    pub(super) trials: Vec<Arc<Trial>>,
    /// How each layer on texels was chosen, for as long as its graph lives.
    pub(super) selections: Vec<(Weak<WeldedMesh>, Selection)>,
    /// The latest last.
    pub(super) changes: Vec<Change>,
    /// The changed images of each slot that went through in parts.
    pub(super) encoded: Vec<(String, Vec<(ImageId, NewImage)>)>,
    pub(super) edges: Option<EdgeChange>,
    /// The data that was read from beside the mesh, each under the name that asked for it.
    pub(super) beside: Vec<(String, Arc<Beside>)>,
    /// Further files that were read, and must not be replaced.
    pub(super) inputs: Vec<PathBuf>,
    pub(crate) notes: Vec<String>,
    /// Whether it is read for a conversion, which leaves other scenes behind.
    pub(super) is_first_scene_only: bool,
}

#[derive(Clone)]
pub(crate) enum Body {
    Image(Header, Arc<Field>),
    Model(Arc<Model>),
}

/// Values that were stored on pixels, in a texture, or on a mesh's vertices, faces or corners.
#[derive(Clone)]
pub(super) struct Change {
    pub stored: Stored,
    /// Whether it takes the place of the file's own data, and is nothing new.
    pub is_data: bool,
    /// How it is shown, unless it is colours.
    pub palette: Option<Palette>,
    /// Whether vertex colours are to show it.
    pub as_colors: bool,
    /// Whether it is colours that were sampled from a texture, and take its place.
    pub replaces_texture: bool,
    /// Whether it takes the place of corner values that the file keeps on split vertices.
    pub was_split: bool,
    /// The texture slot that its layer came from.
    pub slot: Option<String>,
}

impl Change {
    /// Whether it takes the place of the attribute `name` on `site`.
    pub fn replaces(&self, name: &str, site: Site) -> bool {
        let data = &self.stored.data;
        let is_there = |own: Site| own == site || (own, site) == (Site::Corner, Site::Vertex);
        self.is_data && data.name == name && data.site().is_some_and(is_there)
    }
}

/// Values that were stored on edges.
#[derive(Clone)]
pub(super) struct EdgeChange {
    pub rows: EdgeRows,
    /// That of the attribute which they replace.
    pub name: Option<String>,
    pub on_corners: bool,
    pub slot: Option<String>,
}

impl Document {
    /// Reads a mesh or an image. A mesh's textures are decoded when a layer needs them.
    ///
    /// # Errors
    /// If the file cannot be read, is damaged, or is of no known format.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::open_with(path, &OpenOptions::default())
    }

    /// As [`Document::open`], with other limits.
    ///
    /// # Errors
    /// As [`Document::open`].
    pub fn open_with(path: impl AsRef<Path>, options: &OpenOptions) -> Result<Self> {
        Self::open_for(path.as_ref(), options, None)
    }

    /// Reads `path` to be written as `output`, where that is known.
    pub(crate) fn open_for(
        path: &Path,
        options: &OpenOptions,
        output: Option<Format>,
    ) -> Result<Self> {
        let is_converted =
            |own: MeshFormat| matches!(output, Some(Format::Mesh(to)) if !own.is_kin_of(to));
        let read = || {
            Ok(match Format::of_file(path)? {
                Format::Image(_) => {
                    let reader = RowReader::open(path, options.reading())?;
                    let header = reader.header.clone();
                    let bytes =
                        header.pixel_count().saturating_mul(header.encoding.stride() as u64);
                    Memory::check(bytes, "take the image through in slices with `memory`")?;
                    (header.notes(), Body::Image(header, reader.into_raster()?.field.into()))
                }
                Format::Mesh(format) => {
                    let mut model = Model::read(path, format, options.limits)?;
                    // Saving would read them anyway, and now they can be chosen as data too.
                    if is_converted(format) {
                        model.read_normals()?;
                    }
                    (std::mem::take(&mut model.contents.notes), Body::Model(model.into()))
                }
            })
        };
        let (notes, body) = read().map_err(|error: crate::Error| error.in_file(path))?;
        let is_first_scene_only = matches!(&body, Body::Model(model) if is_converted(model.format));
        let (slots, changes, edges, inputs) = Default::default();
        Ok(Self {
            path: path.into(),
            options: *options,
            body,
            slots,
            trials: Vec::new(),
            selections: Vec::new(),
            changes,
            encoded: Vec::new(),
            edges,
            beside: Vec::new(),
            inputs,
            notes,
            is_first_scene_only,
        })
    }

    /// The file that was read.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The mesh, as a viewer places it; `None` for an image.
    pub fn mesh(&self) -> Option<&Mesh> {
        self.model().map(|model| &*model.contents.mesh)
    }

    /// The width, the height and the depth of an image; `None` for a mesh.
    pub fn shape(&self) -> Option<[usize; 3]> {
        if let Body::Image(header, _) = &self.body { Some(header.shape) } else { None }
    }

    /// What the user should know about all that was read, stored and saved so far.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    pub(crate) fn model(&self) -> Option<&Model> {
        if let Body::Model(model) = &self.body { Some(model) } else { None }
    }

    /// Adds each of `notes` once.
    pub(super) fn note(&mut self, notes: impl IntoIterator<Item = String>) {
        for note in notes {
            self.notes.extend((!self.notes.contains(&note)).then_some(note));
        }
    }
}

impl fmt::Debug for Document {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Document").field("path", &self.path).finish_non_exhaustive()
    }
}
