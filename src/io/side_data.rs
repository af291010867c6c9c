//! A document's data from beside its mesh, and outputs that hold values alone.

use super::beside::{Beside, ListFormat, Source, Wish, unplaced, write_new};
use super::choose::{find_attribute, loosely, split_site};
use super::formats::Staging;
use super::{Body, Document, Selection};
use crate::domain::{Data, Domain, GraphKind, Location, Samples};
use crate::error::{Result, bail};
use crate::field::{Site, ValueKind, ValueOptions};
use crate::graph::Graph;
use crate::layer::{Destination, Layer};
use std::path::Path;
use std::sync::Arc;

pub(super) const ON_EDGES: &str = "the result lies on edges, as after a half size, and only a PLY \
     has an edge element for it; write a .ply, or use whole sizes or a second half step";

impl Document {
    /// The data of `selection` as it is now, if it names a file beside the mesh. The file is read once.
    pub(super) fn data_beside(&mut self, selection: &Selection) -> Result<Option<Data>> {
        let (Some(name), Body::Model(model)) = (&selection.attribute, &self.body) else {
            return Ok(None);
        };
        if let Some(data) = self.known_beside(name) {
            return Ok(Some(data));
        }
        let is_own = || find_attribute(model, name, "attribute", &mut Vec::new()).is_ok();
        let Some(source) = Source::parse(name).filter(|_| !is_own()) else { return Ok(None) };
        let site = match selection.graph.kind {
            GraphKind::Vertex => Some(Site::Vertex),
            GraphKind::Face => Some(Site::Face),
            GraphKind::Corner => Some(Site::Corner),
            _ => None,
        };
        let as_labels = selection.values.kind == ValueKind::Labels;
        let wish = Wish { site, by_count: false, as_labels, limits: self.options.limits };
        let mut beside = self.read_beside(source, wish)?;
        let name_in_mesh = self.free_name(&beside.data.name);
        if name_in_mesh != beside.data.name && !beside.data.field.encoding.is_color {
            let (old, file) = (&beside.data.name, source.path.display());
            self.note([format!(
                "the mesh has its own '{old}', so that of {file} is '{name_in_mesh}'"
            )]);
        }
        beside.data.name = name_in_mesh;
        let data = beside.data.clone();
        self.beside.push((name.clone(), Arc::new(beside)));
        Ok(Some(data))
    }

    /// Data that has been read from beside the mesh, by its file or its name, as it is now.
    pub(super) fn known_beside(&self, name: &str) -> Option<Data> {
        let (site, bare) = split_site(name);
        let is_named = |data: &Data| data.name == bare && (site.is_none() || site == data.site());
        let (_, beside) = self.beside.iter().find(|(own, it)| own == name || is_named(&it.data))?;
        let is_its = |name: &str| name == beside.data.name;
        let stored = self.changes.iter().rfind(|it| it.is_data && is_its(&it.stored.data.name));
        Some(stored.map_or(&beside.data, |change| &change.stored.data).clone())
    }

    fn read_beside(&mut self, source: Source, wish: Wish) -> Result<Beside> {
        let Some(model) = self.model() else { bail!("only a mesh has data beside it") };
        let read = Beside::read(source, &model.contents.mesh, wish);
        let mut beside = read.map_err(|error| error.in_file(source.path))?;
        self.inputs.append(&mut beside.files);
        self.note(std::mem::take(&mut beside.notes));
        Ok(beside)
    }

    /// `name`, with a number if the document already has something called so.
    fn free_name(&self, name: &str) -> String {
        let own =
            self.model().into_iter().flat_map(|it| &it.contents.attributes).map(|it| &it.name);
        let stored = self.changes.iter().map(|it| &it.stored.data.name);
        let beside = self.beside.iter().map(|(_, it)| &it.data.name);
        let taken: Vec<String> = own.chain(stored).chain(beside).map(|it| loosely(it)).collect();
        let numbered = (2..).map(|number| format!("{name}_{number}"));
        let mut names = [name.to_owned()].into_iter().chain(numbered);
        names.find(|name| !taken.contains(&loosely(name))).unwrap_or_default()
    }

    /// What `data` was read from, if it is from beside the mesh.
    pub(super) fn origin_of(&self, data: &Data) -> Option<&Arc<Beside>> {
        let mut all = self.beside.iter().map(|(_, beside)| beside);
        all.find(|beside| data.site().is_some() && beside.data.name == data.name)
    }

    /// What `data` is taken for. A list need not have a name, so its whole numbers are labels.
    pub(super) fn kind_of(&self, data: Option<&Data>, options: &ValueOptions) -> ValueKind {
        let is_open = options.kind == ValueKind::Auto && options.threshold.is_none();
        match data.and_then(|data| self.origin_of(data)) {
            Some(beside) if is_open && beside.are_labels => ValueKind::Labels,
            _ => options.kind,
        }
    }

    /// A second input from the file `source`, on the vertices of `domain`.
    pub(super) fn samples_beside(&mut self, source: Source, domain: &Domain) -> Result<Samples> {
        let limits = self.options.limits;
        if domain.embedding.mesh().is_none() {
            self.inputs.push(source.path.into());
            let field = unplaced(source, domain.graph().vertex_count(), limits);
            let samples = field.and_then(|field| domain.sample_array(field));
            return samples.map_err(|error| error.in_file(source.path));
        }
        let site = match domain.embedding.location() {
            Location::Mesh(site) => Some(site),
            _ => Some(Site::Vertex),
        };
        // Markers and masks must not be mixed.
        let wish = Wish { site, by_count: source.key.is_none(), as_labels: true, limits };
        domain.embedding.sample(&self.read_beside(source, wish)?.data)
    }

    /// Stages the values of a layer on a mesh's elements as a list, and gives how many of them have
    /// changed. Data from beside the mesh goes back to its own elements, in its own spelling.
    pub(crate) fn write_values(
        &self,
        layer: Layer,
        path: &Path,
        staging: &mut Staging,
    ) -> Result<usize> {
        if layer.domain.is_on_edges() {
            bail!("{ON_EDGES}");
        } else if layer.domain.embedding.elements().is_none() {
            bail!("{NO_LIST}");
        }
        let is_data = layer.content_for("saving")?.role.is_data();
        let are_labels = layer.kind() == Some(ValueKind::Labels);
        let source = layer.source.clone().filter(|it| is_data && it.site().is_some());
        let (data, changed) = if source.as_ref().is_some_and(|it| self.origin_of(it).is_some()) {
            let stored = layer.into_stored(Destination::Elements, None)?;
            (stored.data, stored.changed)
        } else {
            let location = layer.domain.embedding.location();
            let (field, changed) = layer.into_array()?;
            (Data::new(source.map(|it| it.name).unwrap_or_default(), location, field), changed)
        };
        self.write_list(data, is_data, are_labels, path, staging).map(|()| changed)
    }

    /// Stages what was stored last as a list.
    pub(super) fn write_last_values(&self, path: &Path, staging: &mut Staging) -> Result<()> {
        let (data, is_data) = match (self.changes.last(), self.beside.last()) {
            _ if self.edges.is_some() => bail!("{ON_EDGES}"),
            (Some(change), _) => (change.stored.data.clone(), change.is_data),
            (None, Some((_, beside))) => (beside.data.clone(), true),
            (None, None) => bail!("a list holds the values that were stored last, and none were"),
        };
        if data.site().is_none() {
            bail!("{NO_LIST}");
        }
        let are_labels = self.origin_of(&data).is_some_and(|beside| beside.are_labels);
        self.write_list(data, is_data, are_labels, path, staging)
    }

    fn write_list(
        &self,
        data: Data,
        is_data: bool,
        are_labels: bool,
        path: &Path,
        staging: &mut Staging,
    ) -> Result<()> {
        match self.origin_of(&data).filter(|_| is_data).zip(self.mesh()) {
            Some((beside, mesh)) => beside.write(&data, mesh, are_labels, path, staging),
            None => {
                write_new(&data.name, Arc::unwrap_or_clone(data.field), are_labels, path, staging)
            }
        }
    }

    /// Whether `path` asks for values alone, and not for the document.
    pub(super) fn asks_for_list(&self, path: &Path) -> bool {
        ListFormat::is_output(&self.path, path, !self.beside.is_empty())
    }
}

const NO_LIST: &str = "a list holds values on a mesh's vertices, faces or corners, and these are \
                       pixels; write an image or .npy, or for a texture add `graph vertex`";
