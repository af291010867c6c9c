//! A texture slot before any of it is decoded.

use crate::domain::{Domain, Layout, WeldedMesh};
use crate::error::Result;
use crate::field::{Channels, Encoding, ValueKind, ValueOptions};
use crate::io::choose::{Choice, choose, main_colors};
use crate::io::formats::{BASE_COLOR, MeshFormat, Model, slot_name};
use crate::io::slot::Slot;
use crate::io::{Body, Document, Need, Selection};
use crate::surface::Surface;
use std::sync::Arc;

#[derive(Clone)]
pub(crate) struct Texture {
    pub(super) model: Arc<Model>,
    /// Its canvas may have more texels than ids can number.
    pub(super) slot: Slot,
    pub(super) selection: Selection,
}

impl Document {
    /// The textures that a job with `selection` works on, and the document that they belong to,
    /// which differs from this one if the user has named an image. None if the data is no texture.
    pub(crate) fn textures(&mut self, selection: &Selection) -> Result<(Self, Vec<Texture>)> {
        let mut selections = self.each_slot(selection)?;
        let name = |it: &Selection| it.texture.as_deref().map_or(BASE_COLOR.into(), slot_name);
        let is_other = selection.attribute.is_some() || selection.texture_size.is_some();
        let Some(model) = self.model().filter(|_| !is_other) else {
            return Ok((self.clone(), Vec::new()));
        };
        if model.contents.texturing.slots().contains(&name(&selections[0]).as_str()) {
            if !selection.lists_slots() && name(selection) == BASE_COLOR {
                selections.extend(self.twin(selection));
            }
            let textures = selections.into_iter().map(|it| self.texture(&name(&it), it));
            let textures = textures.filter_map(Result::transpose).collect::<Result<_>>()?;
            return Ok((self.clone(), textures));
        }
        let (mut own, mut texture) = (self.clone(), None);
        if let (Body::Model(model), Some(_)) = (&mut own.body, &selection.texture)
            && let Choice::Slot(name) = choose(model, selection, Need::Required, &mut Vec::new())?
        {
            texture = own.texture(&name, selection.clone())?;
        }
        Ok((own, Vec::from_iter(texture)))
    }

    fn texture(&mut self, name: &str, selection: Selection) -> Result<Option<Texture>> {
        let Body::Model(model) = &self.body else { return Ok(None) };
        let model = model.clone();
        Ok(Some(Texture { slot: self.slot_of_any_size(&model, name)?, model, selection }))
    }

    /// About how many bytes the mesh takes with its graph, without its textures.
    pub(crate) fn mesh_bytes(&self) -> u64 {
        let file = std::fs::metadata(&self.path).map_or(0, |it| it.len());
        let elements = |model: &Model| {
            let mesh = &model.contents.mesh;
            let per_corner = if model.contents.texturing.has_uvs() { 120 } else { 16 };
            24 * mesh.positions().len() + per_corner * mesh.corners().len()
        };
        file + self.model().map_or(0, elements) as u64
    }
}

impl Texture {
    /// Of the slot.
    pub fn name(&self) -> &str {
        &self.slot.name
    }

    /// Of all its images.
    pub fn pixel_count(&self) -> u64 {
        self.slot.pixel_count()
    }

    /// Of one canvas for all its images.
    pub fn texel_count(&self) -> u64 {
        self.slot.layout.atlas.texel_count() as u64
    }

    /// About how many texels its faces have, with those that several show counted for each.
    pub fn shown_texels(&self) -> u64 {
        let (mesh, Layout { atlas, map, .. }) = (&self.model.contents.mesh, &*self.slot.layout);
        let mut sums = vec![0.0; atlas.sheets.len()];
        for (face, binding) in (0..mesh.face_count()).filter_map(|it| Some((it, map.binding(it)?)))
        {
            sums[binding.image] += atlas.area_in_texels(mesh, map, face);
        }
        // Where faces lie over each other, nothing is known of how much they cover.
        let counts = sums.iter().zip(&atlas.sheets).map(|(sum, it)| (*sum as usize, it.size));
        counts.filter(|(sum, size)| *sum <= size[0] * size[1]).map(|it| it.0 as u64).sum()
    }

    pub fn encoding(&self) -> Encoding {
        self.slot.encoding()
    }

    /// The bytes of the files or the buffers that its images lie in.
    pub fn stored_bytes(&self) -> u64 {
        self.slot.images.iter().map(|&id| self.model.contents.texturing.stored_bytes(id)).sum()
    }

    /// Whether `output` gets its images as files, one after the other.
    pub fn is_written_by_file(&self, output: MeshFormat) -> bool {
        let is_file = |&id| self.model.contents.texturing.is_file(id);
        self.model.format.is_kin_of(output)
            && !output.holds.embeds
            && self.slot.images.iter().all(is_file)
    }

    pub fn shares_images_with(&self, other: &Self) -> bool {
        self.slot.images.iter().any(|id| other.slot.images.contains(id))
    }

    /// Whether the channels that the slot reads depend on its pixels.
    pub fn has_open_channels(&self) -> bool {
        let is_opacity =
            self.model.contents.texturing.channels_of(&self.slot.name) == Some("alpha");
        let may_be_gray = self.model.format.holds.gray_opacity && self.encoding().has_alpha();
        is_opacity && may_be_gray && self.selection.values.channels.is_none()
    }

    /// Whether colours on the mesh are the data, should the texture be all one colour.
    pub fn may_give_way(&self) -> bool {
        let is_varied = |index: usize| !self.model.contents.attributes[index].field.is_constant();
        !self.selection.names_data()
            && main_colors(&self.model, &mut Vec::new()).is_some_and(is_varied)
    }

    pub(super) fn values(&self) -> ValueOptions {
        let blank = crate::field::Field::zeros(self.encoding(), 0);
        let of_slot = self.model.channels_of(&self.slot.name, &blank).map(String::from);
        let own = &self.selection.values;
        ValueOptions { channels: own.channels.clone().or(of_slot), ..own.clone() }
    }

    /// How many channels are worked on.
    pub fn channel_count(&self) -> usize {
        let chosen = Channels::new(self.encoding(), self.values().channels.as_deref());
        chosen.map_or(1, |it| it.list().len())
    }

    /// Whether the values may be taken as labels, which two whole numbers with a background are.
    pub fn may_be_labels(&self) -> bool {
        let ValueOptions { kind, threshold, background, .. } = self.selection.values;
        let is_open = kind == ValueKind::Auto && threshold.is_none() && self.channel_count() == 1;
        kind == ValueKind::Labels || (is_open && background.is_some())
    }

    /// The texel graph of `layout`.
    pub(super) fn domain(&self, surface: &Surface, layout: &Arc<Layout>) -> Result<Domain> {
        let (surface, layout) = (surface.shared(), Some(layout.clone()));
        let mesh = WeldedMesh { surface, wires: Vec::new(), layout, uvs: None };
        Domain::of_mesh(mesh.into(), None, &self.selection.graph)
    }
}
