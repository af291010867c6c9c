//! Writes a document, or a layer's values alone.

use super::beside::ListFormat;
use super::changes::{Collector, on_edges};
use super::document::{Change, EdgeChange};
use super::formats::{Changes, Output, Staging, files, journal};
use super::formats::{Claims, Contents, Format, ImageFormat, Limits, Model, Names};
use super::side_data::ON_EDGES;
use super::{Body, Document, SaveOptions, for_image, note_losses};
use crate::domain::{Domain, GraphOptions};
use crate::error::{Result, bail, misuse};
use crate::layer::Layer;
use crate::parallel::tabulate;
use crate::surface::Mesh;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::Arc;

impl Document {
    /// Writes the document with all that was stored, in the format that the extension of `path`
    /// asks for. An image format takes a mesh's last stored texture alone, and a list (`.txt`, `.csv`,
    /// `.seg`, `.json` or GIFTI data) its last stored values. Gives the files that were written, the
    /// main one first.
    ///
    /// # Errors
    /// If the format cannot hold what was stored, or a file cannot be written. No file has changed
    /// then.
    pub fn save(&mut self, path: impl AsRef<Path>) -> Result<Vec<PathBuf>> {
        self.save_with(path, &SaveOptions::default())
    }

    /// As [`Document::save`], with settings.
    ///
    /// # Errors
    /// As [`Document::save`].
    pub fn save_with(
        &mut self,
        path: impl AsRef<Path>,
        options: &SaveOptions,
    ) -> Result<Vec<PathBuf>> {
        let path = path.as_ref();
        let format = (!self.asks_for_list(path)).then(|| output_format(path)).transpose()?;
        let mut notes = Vec::from_iter(journal::recover(path)?);
        let mut staging = Staging::new(&self.path, options.in_place, Claims::default());
        self.protect_inputs(&mut staging);
        staging.expect(path)?;
        let Some(format) = format else {
            self.write_last_values(path, &mut staging).map_err(|it| it.in_file(&self.path))?;
            self.note(notes);
            return staging.commit(path);
        };
        let copy = Self { notes: Vec::new(), ..self.clone() };
        notes.extend(
            copy.write(path, format, options, &mut staging).map_err(|it| it.in_file(&self.path))?,
        );
        let outputs = commit(staging, path, format, self.options.limits, &mut notes)?;
        self.note(notes);
        Ok(outputs)
    }

    /// Writes the values of `layer` alone as a `.npy`: a row for each element in the file's order,
    /// or the shape of the image or the texture. Values on a mesh's elements may also go into a
    /// `.txt`, `.csv`, `.seg`, `.json` or `.gii`, spelled like the file that they came from.
    ///
    /// # Errors
    /// If `path` has another ending, the values lie on edges, or the file cannot be written.
    pub fn save_values(&mut self, layer: &Layer, path: impl AsRef<Path>) -> Result<()> {
        let (path, format) = (path.as_ref(), Format::Image(ImageFormat::Npy));
        let Some(list) = ListFormat::from_name(path) else {
            let path = path.display();
            misuse!("values alone are saved as .npy, .txt, .csv, .json or .gii, and {path} is not");
        };
        if list == ListFormat::Array && layer.domain.embedding.elements().is_none() {
            let mut alone = Self { changes: Vec::new(), edges: None, ..self.clone() };
            alone.store_for(layer.clone(), &Default::default(), Some(format))?;
            return alone.save(path).map(drop);
        }
        let mut staging = Staging::new(&self.path, false, Claims::default());
        self.protect_inputs(&mut staging);
        self.write_values(layer.clone(), path, &mut staging)?;
        staging.commit(path).map(drop)
    }

    /// Keeps outputs from replacing a model's textures, materials and buffers, or a second input.
    pub(crate) fn protect_inputs(&self, staging: &mut Staging) {
        let companions = self.model().into_iter().flat_map(Model::companions);
        companions
            .chain(self.inputs.iter().map(PathBuf::as_path))
            .for_each(|it| staging.protect(it));
    }

    /// Stages the document as `path`, and gives all its notes.
    pub(crate) fn write(
        mut self,
        path: &Path,
        format: Format,
        options: &SaveOptions,
        staging: &mut Staging,
    ) -> Result<Vec<String>> {
        if self.edges.is_some() && !matches!(format, Format::Mesh(format) if format.holds.edges) {
            bail!("{ON_EDGES}");
        }
        let format = match format {
            Format::Image(format) => return self.write_images(path, format, staging),
            Format::Mesh(format) => format,
        };
        let texture_format = options.image_format();
        // Data from beside the mesh is new to its file.
        for index in 0..self.changes.len() {
            let is_beside = self.origin_of(&self.changes[index].stored.data).is_some();
            self.changes[index].is_data &= !is_beside;
        }
        match (self.body, self.edges) {
            (Body::Model(model), edges) => {
                let last =
                    self.changes.first().map(|it| &it.slot).or(edges.as_ref().map(|it| &it.slot));
                let slot =
                    last.and_then(Option::as_deref).or(self.encoded.first().map(|it| &*it.0));
                let mut collector = Collector::new(&model, format, slot);
                for (slot, images) in self.encoded {
                    collector.changes.images.extend(images);
                    collector.changes.worked_on.push(slot);
                }
                for change in self.changes {
                    let slot = self.slots.iter().find(|slot| slot.name == change.stored.data.name);
                    match (change.stored.data.site(), slot) {
                        (Some(site), _) => collector.add_attribute(site, change),
                        (None, Some(slot)) => collector.add_texture(slot, change)?,
                        (None, None) => {}
                    }
                }
                edges.into_iter().for_each(|edges| collector.add_edges(edges));
                let Collector { changes, notes, .. } = collector;
                self.notes.extend(notes);
                drop(self.slots);
                let output = Output::new(path, format, texture_format, staging, &mut self.notes);
                Arc::unwrap_or_clone(model).write(changes, output)?;
            }
            (Body::Image(header, _), Some(edges)) => {
                let output = Output::new(path, format, texture_format, staging, &mut self.notes);
                output.create(between_pixels(header.shape, edges)?, Changes::default())?;
            }
            _ => bail!("an image cannot be written as a mesh; choose an image format or .npy"),
        }
        Ok(self.notes)
    }

    /// Writes an image, or each image of the texture that was stored last.
    fn write_images(
        mut self,
        path: &Path,
        format: ImageFormat,
        staging: &mut Staging,
    ) -> Result<Vec<String>> {
        if self.model().is_some_and(|model| model.contents.texturing.has_moved_uvs()) {
            self.notes.push("some faces have new UVs, which no image holds; write the mesh".into());
        }
        let latest = self.changes.pop();
        let is_unchanged = latest.as_ref().is_none_or(|it| it.is_data && it.stored.is_unchanged());
        let fit = |change: Change| {
            for_image(Arc::unwrap_or_clone(change.stored.data.field), change.palette, format)
                .map(|it| (it, change.is_data))
        };
        let images = match (self.body, latest) {
            (Body::Image(..), _) if is_unchanged && can_copy(&self.path, format) => {
                return copy(&files::read(&self.path)?, path, staging).map(|()| self.notes);
            }
            (Body::Image(header, own), latest) => {
                let own =
                    || for_image(Arc::unwrap_or_clone(own), None, format).map(|it| (it, true));
                let (field, is_data) = latest.map_or_else(own, fit)?;
                vec![(String::new(), header.with_field(field, is_data))]
            }
            (Body::Model(model), Some(change))
                if change.stored.data.layout().is_some()
                    && let Some(slot) =
                        self.slots.iter().find(|slot| slot.name == change.stored.data.name) =>
            {
                let texturing = &model.contents.texturing;
                if let (true, &[id]) = (is_unchanged, &slot.images[..])
                    && let Some(bytes) = texturing.bytes_in(id, format)
                {
                    return copy(&bytes, path, staging).map(|()| self.notes);
                }
                let ((canvas, is_data), mut names) = (fit(change)?, Names::default());
                let suffix = |&id| match slot.images.len() {
                    1 => String::new(),
                    _ => names.unique(format!("_{}", texturing.stem(id))),
                };
                slot.images.iter().map(suffix).zip(slot.cut(canvas, is_data)).collect()
            }
            _ => bail!(
                "the data is not a texture, so it cannot be written as an image; \
                 write a mesh or .npy, and draw it with `preview`"
            ),
        };
        if let count @ 2.. = images.len() {
            self.notes.push(format!(
                "the mesh has {count} textures, so each is written under its own name"
            ));
        }
        for (suffix, raster) in images {
            note_losses(raster.losses(format), format, &mut self.notes);
            let name = format!("{}{suffix}.{}", files::stem(path), files::extension(path));
            let own = if suffix.is_empty() { path.into() } else { path.with_file_name(name) };
            staging.write(&own, |out| raster.write(out, format))?;
        }
        Ok(self.notes)
    }
}

/// The format that the name of an output asks for.
pub(crate) fn output_format(path: &Path) -> Result<Format> {
    match Format::from_name(path) {
        Some(format) => Ok(format),
        None => misuse!(
            "the output's format is not clear from the name {}; end it in {}",
            path.display(),
            Format::extensions()
        ),
    }
}

/// An array loses nothing by being written anew, and gets the usual order of axes and bytes.
fn can_copy(input: &Path, format: ImageFormat) -> bool {
    let is_array = format == ImageFormat::Npy;
    let format = Format::Image(format);
    !is_array
        && Format::of_file(input).is_ok_and(|own| own == format)
        && Format::from_name(input) == Some(format)
}

fn copy(bytes: &[u8], path: &Path, staging: &mut Staging) -> Result<()> {
    staging.write(path, |out| out.write_all(bytes))
}

/// Pixels as the vertices of a mesh file, with values on the edges between them.
fn between_pixels(shape: [usize; 3], EdgeChange { rows, .. }: EdgeChange) -> Result<Contents> {
    let pixels = Domain::of_image(shape, &GraphOptions::default())?;
    let positions = tabulate(pixels.len(), |v| pixels.embedding.position(v as u32).into());
    let mesh = Mesh::from_triangles(positions, Vec::new())?.into();
    Ok(Contents {
        mesh,
        wires: rows.added,
        attributes: vec![on_edges(rows.field)],
        ..Contents::default()
    })
}

/// Commits the files of the output `path`, with notes on any that had to take another name.
pub(crate) fn commit(
    mut staging: Staging,
    path: &Path,
    format: Format,
    limits: Limits,
    notes: &mut Vec<String>,
) -> Result<Vec<PathBuf>> {
    if let Format::Image(_) = format {
        let namesakes = Format::mesh_extensions().map(|extension| path.with_extension(extension));
        let textures = || namesakes.flat_map(|model| Model::side_files(&model, limits)).collect();
        staging.spare_namesakes(path, textures, notes)?;
    }
    staging.commit(path)
}
