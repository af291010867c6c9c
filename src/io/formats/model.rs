//! A mesh file in memory, and the changes that go back into it.

use super::export::{Export, pick};
use super::moved_uvs::{UvHome, unmoved};
use super::patch::SourceFile;
use super::textures::Texturing;
use super::{Attribute, Changes, Contents, Format, ImageFormat, Limits, MeshFormat, Split};
use super::{Staging, Target, files, journal};
use crate::error::{Result, bail};
use crate::field::{Field, MATERIAL, Plane, Site};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// A mesh file: its contents, and the bytes that they came from.
#[derive(Clone, Debug)]
pub(crate) struct Model {
    pub format: MeshFormat,
    pub contents: Contents,
    source: Arc<dyn SourceFile>,
    has_read_normals: bool,
}

/// The file that a model is written to.
pub(crate) struct Output<'a> {
    format: MeshFormat,
    target: Target<'a>,
}

impl<'a> Output<'a> {
    pub fn new(
        path: &'a Path,
        format: MeshFormat,
        texture_format: Option<ImageFormat>,
        staging: &'a mut Staging,
        notes: &'a mut Vec<String>,
    ) -> Self {
        let side_files = |path: &Path| Model::side_files(path, Limits::default());
        let target =
            Target { path, format: &format.holds, staging, texture_format, notes, side_files };
        Self { format, target }
    }

    /// Writes a new file, with no source to patch.
    pub fn create(mut self, contents: Contents, changes: Changes) -> Result<()> {
        Export::new(contents, changes, &self.target)?.write(self.format.create, &mut self.target)
    }
}

impl Model {
    pub fn read(path: &Path, format: MeshFormat, limits: Limits) -> Result<Self> {
        let (mut contents, source) = (format.read)(files::read(path)?, path, limits)?;
        if journal::is_unfinished(path) {
            let note = "a run was cut off while it wrote this model, so its files may be half old \
                        and half new; the next command that changes the model puts them back";
            contents.notes.push(note.into());
        }
        Ok(Self { format, contents, source, has_read_normals: false })
    }

    /// Reads a model to learn of its other files. `None` if it is plain that it has none, or if it
    /// cannot be read.
    pub fn survey(path: &Path, limits: Limits) -> Option<Self> {
        let Format::Mesh(format) = Format::of_file(path).ok()? else { return None };
        (format.may_have_side_files)(path).then(|| Self::read(path, format, limits).ok())?
    }

    /// Adds the normals to the attributes, where [`Model::read`] has skipped them.
    pub fn read_normals(&mut self) -> Result<()> {
        match std::mem::replace(&mut self.has_read_normals, true) {
            true => Ok(()),
            false => self.source.add_normals(&mut self.contents),
        }
    }

    /// See [`SourceFile::instances`].
    pub fn instances(&self) -> Vec<(Range<usize>, usize)> {
        self.source.instances()
    }

    /// See [`SourceFile::uv_home`].
    pub fn uv_home(&self) -> Option<UvHome> {
        self.source.uv_home()
    }

    /// See [`SourceFile::takes_textures`].
    pub fn takes_textures(&self) -> bool {
        self.source.takes_textures()
    }

    /// The files that the model at `path` refers to.
    pub fn side_files(path: &Path, limits: Limits) -> Vec<PathBuf> {
        let model = Self::survey(path, limits);
        model.iter().flat_map(Self::companions).map(Path::to_owned).collect()
    }

    /// Every file that belongs to the model, besides its own.
    pub fn companions(&self) -> impl Iterator<Item = &Path> {
        self.contents.companions.iter().map(PathBuf::as_path).chain(self.contents.texturing.files())
    }

    /// The channels that `slot` reads of its `texture`, as the setting `channel` lists them; `None`
    /// for all tones.
    pub fn channels_of(&self, slot: &str, texture: &Field) -> Option<&'static str> {
        let own = self.contents.texturing.channels_of(slot)?;
        let (tones, alpha) = texture.planes.split_at(texture.encoding.tones());
        let varies = |plane: &Plane| plane.range(None).is_some_and(|[low, high]| low < high);
        // An OBJ's opacity is in the alpha only if the image makes use of one.
        let applies = match own {
            "alpha" => !self.format.holds.gray_opacity || alpha.iter().any(varies),
            _ => tones.len() == 3,
        };
        applies.then_some(own)
    }

    /// Writes the model with `changes`: into its own bytes, or anew in another format.
    pub fn write(mut self, mut changes: Changes, mut output: Output) -> Result<()> {
        let is_converted = !self.format.is_kin_of(output.format);
        if is_converted {
            self.read_normals()?;
            flip_triangles(&self.source.mirrored(), &mut self.contents, &mut changes);
        }
        let Self { format, mut contents, source, .. } = self;
        let target = &mut output.target;
        // In a format without face data, a face attribute can only be the materials.
        if !format.holds.face_data {
            // An output without UVs has no materials either, so it must hold the attribute.
            let keep = target.format.face_data || !target.format.uvs;
            take_materials(&mut contents, &mut changes, keep);
        }
        // A face whose UVs lead into an added image cannot do without it.
        for (face, material) in changes.materials.iter_mut().flatten().enumerate() {
            *material = contents.texturing.addition_of(face).map_or(*material, |it| it.material);
        }
        match changes.materials.take_if(|_| is_converted) {
            Some(materials) => contents.texturing.face_materials = materials,
            None if changes.materials.is_some() && !format.holds.moves_materials => bail!(
                "faces of a {} cannot move to other materials in place; write an .obj or a .ply",
                format.family
            ),
            None => {}
        }
        drop_unheld(&contents, &mut changes, is_converted, target)?;
        let is_held = |new: &Attribute| match new.site {
            Site::Vertex | Site::Edge => true,
            Site::Face => target.format.face_data,
            Site::Corner => {
                format == output.format
                    && contents.attributes.iter().any(|it| it.makes_way_for(new))
            }
        };
        let (held, mut loose): (Vec<_>, Vec<_>) = changes.attributes.into_iter().partition(is_held);
        changes.attributes = held;
        // A conversion takes the UVs from the contents.
        let moved = if is_converted { Vec::new() } else { contents.texturing.moved_uvs() };
        let (sets, uvs): (Vec<_>, Vec<_>) = moved.into_iter().unzip();
        let mut fields: Vec<Field> = Vec::new();
        let (own_attributes, own_loose) = (contents.attributes.len(), loose.len());
        for uvs in uvs {
            if source.uv_home() == Some(UvHome::Vertices) {
                let old = unmoved(contents.mesh.positions().len());
                contents.attributes.push(Attribute::new(&uvs.name, Site::Vertex, old));
                loose.push(uvs);
            } else {
                fields.push(uvs.field);
            }
        }
        if !loose.is_empty() {
            let (split, mut on_vertices) = Split::carrying(&contents, &loose);
            contents.attributes.truncate(own_attributes);
            fields.extend(on_vertices.drain(own_loose..).map(|uvs| uvs.field));
            let is_short = |it: &&mut Attribute| {
                it.site == Site::Vertex && it.field.len() == contents.mesh.positions().len()
            };
            changes
                .attributes
                .iter_mut()
                .filter(is_short)
                .for_each(|it| split.extend(&mut it.field));
            changes.split = Some(split).filter(|split| !split.copied.is_empty());
            changes.attributes.extend(on_vertices);
            if let Some(count) = changes
                .split
                .as_ref()
                .filter(|_| !changes.is_split_already)
                .map(|split| split.copied.len())
            {
                let why = "so that their faces can have different values";
                target.notes.push(format!("vertices were split {why}: {count} were added"));
            }
        }
        changes.uvs = sets.into_iter().zip(fields).collect();
        note_shared_images(&contents.texturing, &changes, target);
        contents.texturing.add_followers(&mut changes.images)?;
        if is_converted {
            return output.create(contents, changes);
        } else if let Some(why) = source.obstacle(&changes) {
            if target.is_in_place() && !(contents.extras.is_empty() && contents.wires.is_empty()) {
                bail!(
                    "the file must be written anew, since {why}, and would lose some of its \
                     parts; write it under another name"
                );
            }
            target.notes.push(format!("the file is written anew, since {why}"));
            return output.create(contents, changes);
        }
        contents.texturing.note_losses(&changes.images, target);
        source.patch(&contents, &changes, target)
    }
}

/// Refuses a result that the output has no place for. Data that a conversion has not changed is
/// only left behind, like the model's other data.
fn drop_unheld(
    contents: &Contents,
    changes: &mut Changes,
    is_converted: bool,
    target: &Target,
) -> Result<()> {
    let format = target.format;
    if is_converted && !format.uvs {
        if !changes.images.is_empty() {
            bail!("{} has no place for a texture; write a .glb, an .obj or an image", format.name);
        }
        changes.slot = None;
    }
    for new in changes.attributes.extract_if(.., |new| !(format.takes)(new)) {
        let may_stay_out = is_converted || new.name == MATERIAL;
        let old = contents.attribute(&new.name, new.site).filter(|_| may_stay_out);
        if old.is_none_or(|old| old.field != new.field) {
            bail!(
                "{} has no place for the {} values '{}'; write a .ply or a .vtp, \
                 or a .npy of the values alone",
                format.name,
                new.site.name(),
                new.name
            );
        }
    }
    Ok(())
}

/// Reverses the triangles in the `runs` of corners, with all that lies on their corners.
fn flip_triangles(runs: &[Range<usize>], contents: &mut Contents, changes: &mut Changes) {
    if runs.is_empty() {
        return;
    }
    let mut order: Vec<u32> = (0..contents.mesh.corners().len() as u32).collect();
    for run in runs {
        order[run.clone()].chunks_exact_mut(3).for_each(|triangle| triangle.swap(1, 2));
    }
    contents.mesh = contents.mesh.with_copies(&[], pick(contents.mesh.corners(), &order)).into();
    contents.texturing.uv_sets.iter_mut().for_each(|uvs| *uvs = pick(uvs, &order).into());
    changes.split.iter_mut().for_each(|split| split.corners = pick(&split.corners, &order));
    let all = contents.attributes.iter_mut().chain(&mut changes.attributes);
    all.filter(|it| it.site == Site::Corner).for_each(|it| it.field = it.field.gather(&order));
}

/// Turns the face attribute that stands for the materials back into them. With `keep`, it also
/// stays an attribute.
fn take_materials(contents: &mut Contents, changes: &mut Changes, keep: bool) {
    let is_it = |found: &Attribute| found.name == MATERIAL && found.site == Site::Face;
    let old = contents.attributes.iter().find(|found| is_it(found));
    if let Some((old, new)) = old.zip(changes.attributes.iter().find(|found| is_it(found)))
        && old.field != new.field
    {
        let number = |face: usize| new.field.planes[0].get(face) as i32 as u32;
        changes.materials = Some((0..new.field.len()).map(number).collect());
    }
    if !keep {
        contents.attributes.retain(|found| !is_it(found));
        changes.attributes.retain(|found| !is_it(found));
    }
}

/// Notes the other slots that use a changed image, as occlusion and roughness often share one.
fn note_shared_images(texturing: &Texturing, changes: &Changes, target: &mut Target) {
    let mut others = Vec::new();
    for (slot, id) in texturing.images_by_slot() {
        let is_other = !changes.worked_on.iter().any(|it| it == slot) && !others.contains(&slot);
        if is_other && changes.images.iter().any(|(changed, _)| *changed == id) {
            others.push(slot);
        }
    }
    if !others.is_empty() {
        let others = others.join(" and ");
        target.notes.push(format!("a changed image is the {others} texture too"));
    }
}
