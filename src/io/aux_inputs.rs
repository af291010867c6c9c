//! Second inputs of a job: masks, markers and edge weights.

use super::bare_faces::UNTEXTURED;
use super::beside::Source;
use super::choose::{find_attribute, loosely};
use super::formats::{BASE_COLOR, Format, ImageFormat, slot_name};
use super::{Body, Document};
use crate::domain::{Data, Domain, GraphKind, Layout, Location, Samples};
use crate::error::{Result, bail};
use crate::field::{COLOR, Channels, Encoding, Field, Site};
use crate::graph::Graph;
use crate::layer::Layer;
use crate::steps::{Inputs, Steps};
use crate::surface::{Atlas, Elements, UvMap};
use std::path::Path;
use std::sync::Arc;

impl Document {
    /// An attribute, a texture slot or a file, on the graph of `layer`: markers, for example.
    ///
    /// # Errors
    /// If there is nothing of that name, or it does not fit the graph.
    pub fn layer_on(&mut self, layer: &Layer, name_or_file: &str) -> Result<Layer> {
        let samples =
            self.aux_input("markers", name_or_file, &layer.domain, layer.source.as_ref())?;
        let field = Arc::unwrap_or_clone(samples.field);
        let palette = (!field.encoding.is_color).then(|| field.palette(Default::default()));
        Ok(layer.with_result(name_or_file, field, palette, false))
    }

    /// As [`Layer::filter`], for steps that may name an attribute, a texture slot or a file, as
    /// `inpaint holes.png` does. What the steps have to say is added to the [notes](Self::notes).
    ///
    /// # Errors
    /// As [`Layer::filter`] and [`Document::layer_on`].
    pub fn filter(&mut self, layer: &Layer, steps: &Steps) -> Result<Layer> {
        let layer = &self.with_bare_faces(layer.clone(), steps)?;
        let inputs = self.inputs_on(layer, steps.inputs().collect())?;
        let (result, notes) = layer.filter_reporting(steps, &inputs, &|_, _| {})?;
        self.note(notes);
        Ok(result)
    }

    /// Each of `names`, which come after the setting that they were given to, on the graph of `layer`.
    pub(crate) fn inputs_on(&mut self, layer: &Layer, names: Vec<(&str, &str)>) -> Result<Inputs> {
        let domain = &layer.domain;
        let find = |(setting, name): (&str, &str)| {
            Ok((name.into(), self.aux_input(setting, name, domain, layer.source.as_ref())?))
        };
        names.into_iter().map(find).collect()
    }

    /// The values that `name` has on the vertices of `domain`. It is an attribute, a texture slot,
    /// `alpha` for that channel of `data` or the colours, or a file. It was given to `setting`.
    pub(crate) fn aux_input(
        &mut self,
        setting: &str,
        name: &str,
        domain: &Domain,
        data: Option<&Data>,
    ) -> Result<Samples> {
        let (path, embedding) = (Path::new(name), &domain.embedding);
        if (setting, name) == ("inpaint", UNTEXTURED) {
            return self.untextured(domain);
        }
        let source = Source::parse(name);
        if let Body::Model(model) = &self.body {
            let model = model.clone();
            // A model without colours of its own shows those of its texture.
            let slot = if loosely(name) == COLOR { BASE_COLOR.into() } else { slot_name(name) };
            let stored = self.new_result(name).or_else(|| self.known_beside(name));
            match (stored, find_attribute(&model, name, setting, &mut Vec::new())) {
                (Some(stored), _) => return embedding.sample(&stored),
                (_, Ok(index)) => {
                    return embedding.sample(&self.current(&model.contents.attributes[index]));
                }
                _ if model.contents.texturing.slots().contains(&slot.as_str()) => {
                    let slot = self.slot(&model, &slot)?;
                    return embedding.sample(&self.canvas(&model, &slot)?);
                }
                (_, Err(error))
                    if name != "alpha" && source.is_none() && Format::from_name(path).is_none() =>
                {
                    return Err(error);
                }
                _ => {}
            }
        }
        if name == "alpha" {
            return self.alpha(domain, data);
        }
        if loosely(name) == COLOR {
            bail!("only a mesh has colours beside its data");
        }
        // The first bytes tell an image from a mesh, and an array may be an image too.
        let source = match Format::of_file(path) {
            Ok(Format::Image(_)) => None,
            Ok(Format::Mesh(_)) => Some(Source { site: None, path, key: None }),
            Err(_) => source,
        };
        if let Some(source) = source {
            return self.samples_beside(source, domain);
        }
        self.inputs.push(path.into());
        self.file_input(path, domain).map_err(|error| error.in_file(path))
    }

    fn alpha(&self, domain: &Domain, data: Option<&Data>) -> Result<Samples> {
        let attributes = self.model().map_or(&[][..], |model| &model.contents.attributes);
        let colors = || {
            attributes.iter().find(|it| it.field.encoding.has_alpha()).map(|it| self.current(it))
        };
        let Some(data) = data.filter(|it| it.field.encoding.has_alpha()).cloned().or_else(colors)
        else {
            bail!("there is no alpha channel; name an attribute or an image instead")
        };
        let field = domain.embedding.sample(&data)?.field;
        Ok(Samples::new(Channels::new(field.encoding, Some("alpha"))?.of(&field).into_owned()))
    }

    fn file_input(&self, path: &Path, domain: &Domain) -> Result<Samples> {
        let Body::Image(header, field) = Document::open_with(path, &self.options)?.body else {
            bail!("it is no image")
        };
        let (shape, data) = (&header.shape, Data::new("", Location::Pixels(header.shape), field));
        let Some(mesh) = domain.embedding.mesh() else { return domain.embedding.sample(&data) };
        // An array with rows is an image, unless it has just a value for each element.
        if Format::from_name(path) == Some(Format::Image(ImageFormat::Npy)) {
            let rows = as_rows(&data.field, *shape, domain);
            let as_array = domain.sample_array(rows.unwrap_or_else(|| Field::clone(&data.field)));
            if as_array.is_ok() || shape[1] == 1 {
                return as_array;
            }
        }
        // An image is put on the mesh as its texture is, or else by its plain UVs.
        let (layout, canvas) = match (&mesh.layout, &mesh.uvs) {
            (Some(layout), _) => {
                let layout = self.base_of(layout);
                (layout.clone(), layout.stretch(&data.field, [shape[0], shape[1]]).into())
            }
            (None, Some(uvs)) => {
                let map = UvMap::single(uvs.to_vec(), mesh.surface.mesh().face_count());
                let atlas = Atlas::new(&[[shape[0], shape[1]]])?;
                (Layout::new(atlas, map, Vec::new()).into(), data.field)
            }
            _ => bail!(
                "the mesh has no UVs to put this image on; \
                 give an attribute, or a .npy with a value for each vertex"
            ),
        };
        domain.embedding.sample(&Data::new("", Location::Texture(layout), canvas))
    }

    /// The edge property `name` as one weight for each edge of `domain`.
    pub(super) fn weights(&self, name: &str, domain: &Domain) -> Result<Vec<f64>> {
        let on_points = domain
            .embedding
            .mesh()
            .filter(|_| domain.embedding.elements() == Some(Elements::Points));
        let (Some(model), Some(mesh)) = (self.model(), on_points) else {
            bail!("`weights` needs a PLY with an edge element, and the vertex graph");
        };
        let bare = name.strip_prefix("edge:").unwrap_or(name);
        let Ok(index) = find_attribute(model, &format!("edge:{bare}"), "weights", &mut Vec::new())
        else {
            bail!("there is no edge property '{bare}' for `weights`; `morphomesh info` lists them");
        };
        let (given, edges) =
            (&model.contents.attributes[index].field.planes[0], domain.graph().edges());
        let mut weights = vec![f64::NAN; edges.len()];
        for (wire, edge) in mesh.edges_of_wires(&edges).into_iter().enumerate() {
            let weight = given.get(wire);
            if weight.is_nan() {
                bail!("the weight of edge {wire} is NaN; every edge needs a number");
            }
            // Of parallel edges, paths and hierarchies only ever use the lightest.
            if let Some(lightest) = weights.get_mut(edge as usize) {
                *lightest = lightest.min(weight);
            }
        }
        if let missing @ 1.. = weights.iter().filter(|weight| weight.is_nan()).count() {
            bail!(
                "{missing} sides of faces have no '{name}'; \
                 list every side in the edge element, or leave out `weights`"
            );
        }
        Ok(weights)
    }
}

/// An array with a row of channels for each element, as a result on a mesh is saved. On the corner
/// graph, a row of three for each triangle has a value for each corner instead.
fn as_rows(field: &Field, shape: [usize; 3], domain: &Domain) -> Option<Field> {
    let ([channels @ 2..=4, rows @ (2..), 1], [plane]) = (shape, &field.planes[..]) else {
        return None;
    };
    let site = domain.embedding.mesh()?.site_by_count(rows, Site::Vertex).ok()?;
    let on_corners = domain.embedding.kind() == GraphKind::Corner;
    if site == Site::Face && on_corners && domain.graph().vertex_count() == plane.len() {
        return None;
    }
    let encoding = Encoding { channels, is_color: channels >= 3, ..field.encoding };
    Some(Field::from_fn(encoding, rows, &|row, channel| plane.get(row * channels + channel)))
}
