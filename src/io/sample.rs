//! From a document's data to a layer.

use super::choose::{Choice, choose, full_name, loosely, main_colors, split_site};
use super::formats::{Attribute, BASE_COLOR, Model};
use super::slot::Slot;
use super::{Body, Document, Need, Selection};
use crate::domain::{Data, Domain, GraphKind, Location, WeldedMesh};
use crate::error::Result;
use crate::field::{Field, Site, ValueOptions};
use crate::graph::VertexSet;
use crate::layer::Layer;
use crate::surface::Mesh;
use crate::timing::{Phase, Stopwatch};
use std::sync::Arc;
use std::time::Instant;

impl Document {
    /// The data that `selection` chooses, with all that was stored into it, on its graph. If a mesh
    /// has no obvious data, the layer is its bare surface.
    ///
    /// # Errors
    /// If the selection names what is not there, or a texture cannot be read.
    pub fn layer(&mut self, selection: &Selection) -> Result<Layer> {
        let layer = self.layer_for(selection, Need::Optional, &mut Stopwatch::start());
        layer.map_err(|error| error.in_file(&self.path))
    }

    pub(crate) fn layer_for(
        &mut self,
        selection: &Selection,
        need: Need,
        watch: &mut Stopwatch,
    ) -> Result<Layer> {
        let (domain, data) = self.domain_for(selection, need, watch)?;
        self.sample(&domain, data, selection, watch)
    }

    /// A layer to look at. Data that was not asked for and cannot be had is only noted.
    pub(crate) fn layer_as_it_is(
        &mut self,
        selection: &Selection,
        watch: &mut Stopwatch,
    ) -> Result<Layer> {
        let (domain, data) = match (self.domain_for(selection, Need::Required, watch), &self.body) {
            (Err(error), Body::Model(model))
                if !selection.names_data() && selection.graph.kind != GraphKind::Texel =>
            {
                let colors = main_colors(model, &mut Vec::new());
                let data = colors.map(|index| self.current(&model.contents.attributes[index]));
                let domain = Domain::of_mesh(
                    welded(model, selection, None),
                    data.as_ref(),
                    &selection.graph,
                )?;
                let message = error.to_string();
                self.notes.retain(|note| !message.contains(note));
                self.notes.push(message);
                (domain, data)
            }
            (found, _) => found?,
        };
        self.sample(&domain, data, selection, watch)
    }

    pub(super) fn sample(
        &mut self,
        domain: &Domain,
        data: Option<Data>,
        selection: &Selection,
        watch: &mut Stopwatch,
    ) -> Result<Layer> {
        let mask =
            selection.mask.as_ref().map(|it| self.aux_input("mask", it, domain, data.as_ref()));
        let mask = mask.transpose()?.map(|samples| samples.as_mask());
        let mask = match self.first_scene(domain)? {
            Some(scene) => Some(mask.iter().fold(scene, VertexSet::intersection)),
            None => mask,
        };
        watch.lap(Phase::Graph);
        // A texture is worked on in the channels that its slot reads, unless the user has chosen.
        let texture = data.as_ref().filter(|data| data.layout().is_some());
        let of_slot =
            texture.and_then(|it| self.model()?.channels_of(&it.name, &it.field)).map(String::from);
        let channels = selection.values.channels.clone().or(of_slot);
        let kind = self.kind_of(data.as_ref(), &selection.values);
        let values = ValueOptions { channels, kind, ..selection.values.clone() };
        let mut layer = Layer::sample(domain, data, mask.as_ref(), &values, None)?;
        if let Some(name) = &selection.weights {
            layer.domain.weights = Some(self.weights(name, &layer.domain)?.into());
        }
        watch.lap(Phase::Compute);
        Ok(layer)
    }

    /// The elements of the first scene, if there are others and only that one is to be written.
    pub(super) fn first_scene(&self, domain: &Domain) -> Result<Option<VertexSet>> {
        let scenes = self.mesh().map(Mesh::scenes).filter(|_| self.leaves_scenes_behind());
        let Some(scenes) = scenes else { return Ok(None) };
        let ones: Vec<u8> = scenes.iter().map(|&scene| u8::from(scene == 0)).collect();
        let data = Data::new("", Location::Mesh(Site::Vertex), Field::from(ones));
        Ok(Some(domain.embedding.sample(&data)?.as_mask()))
    }

    pub(super) fn leaves_scenes_behind(&self) -> bool {
        self.is_first_scene_only && self.mesh().is_some_and(|it| !it.scenes().is_empty())
    }

    fn domain_for(
        &mut self,
        selection: &Selection,
        need: Need,
        watch: &mut Stopwatch,
    ) -> Result<(Domain, Option<Data>)> {
        selection.check()?;
        if let Some(on_new_texture) = self.with_new_texture(selection)? {
            return self.domain_for(&on_new_texture, need, watch);
        }
        let stored = selection.attribute.as_deref().and_then(|name| self.new_result(name));
        let stored = if stored.is_some() { stored } else { self.data_beside(selection)? };
        let model = match &mut self.body {
            Body::Model(model) => model,
            Body::Image(header, field) => {
                selection.check_for_image()?;
                let own = Data::new("", Location::Pixels(header.shape), field.clone());
                let data = self.changes.last().map_or(own, |change| change.stored.data.clone());
                watch.lap(Phase::Read);
                return Ok((Domain::of_image(header.shape, &selection.graph)?, Some(data)));
            }
        };
        let imposed = model.contents.texturing.imposed();
        let choice = if stored.is_some() {
            Choice::Nothing
        } else {
            choose(model, selection, need, &mut self.notes)?
        };
        if model.contents.texturing.imposed() != imposed {
            self.slots.retain(|slot| slot.name != BASE_COLOR);
        }
        let model = model.clone();
        let colors = main_colors(&model, &mut Vec::new()).filter(|_| !selection.names_data());
        let index = match choice {
            Choice::Nothing => None,
            Choice::Attribute(index) => Some(index),
            Choice::Slot(name) => {
                let found = self.texture_domain(&model, &name, selection, watch).map_err(|error| {
                    match colors {
                        Some(_) => {
                            error.advise("or use the colours instead, with `attribute color`")
                        }
                        None => error,
                    }
                });
                let (domain, data) = found?;
                let is_varied =
                    |&index: &usize| !model.contents.attributes[index].field.is_constant();
                let may_give_way = selection.graph.kind != GraphKind::Texel
                    && colors.is_some()
                    && data.field.is_constant();
                let Some(index) = colors.filter(|it| may_give_way && is_varied(it)) else {
                    return Ok((domain, Some(data)));
                };
                let colors = full_name(&model.contents.attributes[index]);
                self.note([format!("the {name} texture is all one colour, so {colors} is used")]);
                Some(index)
            }
        };
        let data = stored.or(index.map(|index| self.current(&model.contents.attributes[index])));
        watch.lap(Phase::Read);
        Ok((
            Domain::of_mesh(welded(&model, selection, None), data.as_ref(), &selection.graph)?,
            data,
        ))
    }

    /// A codec keeps one thread busy, so the others build the graph meanwhile.
    fn texture_domain(
        &mut self,
        model: &Model,
        name: &str,
        selection: &Selection,
        watch: &mut Stopwatch,
    ) -> Result<(Domain, Data)> {
        let slot = self.slot(model, name)?;
        self.warn_of_directions(name);
        watch.lap(Phase::Read);
        let start = Instant::now();
        let read = || (self.canvas(model, &slot), start.elapsed());
        let build = || {
            let mesh = welded(model, selection, Some(&slot));
            (Arc::downgrade(&mesh), Domain::of_mesh(mesh, None, &selection.graph))
        };
        let ((data, reading), (mesh, domain)) = rayon::join(read, build);
        self.selections.retain(|(mesh, _)| mesh.strong_count() > 0);
        self.selections.push((mesh, selection.clone()));
        watch.add(Phase::Read, reading);
        let data = data?;
        Ok((domain?, data))
    }

    pub(crate) fn warn_of_directions(&mut self, slot: &str) {
        let warning = "a tangent-space normal map holds directions, not colours: filtered per \
                       channel they are no longer of unit length, and they turn at seams";
        self.note(slot.ends_with("normal").then(|| warning.into()));
    }

    /// The slot `name`, if its images can be held on one canvas.
    pub(super) fn slot(&mut self, model: &Model, name: &str) -> Result<Slot> {
        let slot = self.slot_of_any_size(model, name)?;
        slot.check_size().map(|()| slot)
    }

    pub(super) fn slot_of_any_size(&mut self, model: &Model, name: &str) -> Result<Slot> {
        if let Some(known) = self.slots.iter().find(|slot| slot.name == name) {
            return Ok(known.clone());
        }
        let mut notes = Vec::new();
        let slot = Slot::new(model, name, self.options.limits, &self.slots, &mut notes)?;
        self.note(notes);
        self.slots.push(slot.clone());
        Ok(slot)
    }

    /// The images of `slot` as they are now.
    pub(super) fn canvas(&self, model: &Model, slot: &Slot) -> Result<Data> {
        let mut stored = self.changes.iter().map(|change| &change.stored.data);
        match stored.find(|data| data.layout().is_some_and(|it| Arc::ptr_eq(it, &slot.layout))) {
            Some(data) => Ok(data.clone()),
            None => {
                let canvas = slot.read(model, self.options.limits)?;
                Ok(Data::new(&slot.name, Location::Texture(slot.layout.clone()), canvas))
            }
        }
    }

    /// The values of `attribute` as they are now. Those of vertices may have moved to corners.
    pub(super) fn current(&self, Attribute { name, site, field }: &Attribute) -> Data {
        let stored = self.changes.iter().rev().find(|change| change.replaces(name, *site));
        let own = || Data::new(name, Location::Mesh(*site), field.clone());
        stored.map_or_else(own, |change| change.stored.data.clone())
    }

    /// The new result that was stored as `name`.
    pub(super) fn new_result(&self, name: &str) -> Option<Data> {
        let (site, name) = split_site(name);
        let new = self.changes.iter().rev().filter(|it| !it.is_data).map(|it| &it.stored.data);
        let mut named = new.filter(|data| loosely(&data.name) == loosely(name));
        named
            .find(|data| data.site().is_some_and(|own| site.is_none_or(|site| site == own)))
            .cloned()
    }
}

pub(super) fn welded(model: &Model, selection: &Selection, slot: Option<&Slot>) -> Arc<WeldedMesh> {
    Arc::new(WeldedMesh {
        wires: model.contents.wires.clone(),
        layout: slot.map(|slot| slot.layout.clone()),
        uvs: model.contents.texturing.shared_uvs(),
        ..WeldedMesh::new(model.contents.mesh.clone(), selection.graph.weld)
    })
}
