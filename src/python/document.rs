//! A file in memory. It never changes: each operation gives another, which shares what is the same.

use super::arrays::{ArrayArg, array_shape};
use super::calls::detached;
use super::compute::{into_data, is_data};
use super::keywords::{Keywords, request, settings};
use super::messages::{as_keywords, to_json};
use super::spelling::caller;
use super::surface::OWN_GRAPHS;
use super::views::{MeshArrays, of_data, of_mesh};
use crate::domain::{Data, GraphKind};
use crate::error::{Error, Result, bail};
use crate::field::{Field, Site, ValueKind};
use crate::io::formats::{BASE_COLOR, Format, ImageFormat};
use crate::io::{self, EntryKind, Need, Picture, Selection};
use crate::job::apply::Work;
use crate::job::{Caller, Report, Request, info, page};
use crate::layer::Layer;
use crate::page::{MOST_TEXELS, Scene};
use crate::surface::Weld;
use crate::timing::Stopwatch;
use pyo3::prelude::*;
use pyo3::types::PyBytes;
use std::path::PathBuf;

/// A notebook keeps the page of every cell.
const MOST_TEXELS_IN_NOTEBOOK: usize = 2048 * 2048;

#[pyclass(frozen)]
pub(super) struct Document {
    file: io::Document,
    /// The data that a call means if it names none.
    current: Selection,
    /// What the operation that made this document gave, and how that was stored, unless on edges.
    result: Option<(Layer, Option<Data>)>,
    /// The report of that operation and its call, if it was a task.
    told: Option<(Report, Caller)>,
}

#[pymethods]
impl Document {
    #[new]
    fn new(py: Python, path: PathBuf, keywords: Keywords, threads: usize) -> PyResult<Self> {
        detached(py, threads, || {
            let file = io::Document::open_with(path, &settings(&keywords)?.opening())?;
            Ok(Self { file, current: Selection::default(), result: None, told: None })
        })
    }

    /// The names of its attributes and of its textures, each with whether it is a texture.
    fn entries(&self) -> Vec<(String, bool)> {
        let entries = self.file.entries().into_iter().filter(|it| it.kind() != EntryKind::Pixels);
        entries.map(|it| (it.name().into(), it.kind() == EntryKind::Texture)).collect()
    }

    fn arrays<'py>(&self, py: Python<'py>) -> PyResult<Option<MeshArrays<'py>>> {
        let contents = self.file.model().map(|model| &model.contents);
        contents.map(|it| of_mesh(py, &it.mesh, it.texturing.shared_uvs().as_ref())).transpose()
    }

    /// What `morphomesh info --json` prints.
    fn info(&self, py: Python) -> PyResult<String> {
        detached(py, 0, || {
            let report = Report::new(self.file.path());
            Ok(to_json(info::inspect(&mut self.file.clone(), &self.current, report)?.report))
        })
    }

    fn values<'py>(&self, py: Python<'py>, keywords: Keywords) -> PyResult<Bound<'py, PyAny>> {
        let data = detached(py, 0, || {
            let selection = settings(&keywords)?.selection;
            match self.result.as_ref().filter(|_| !selection.names_data()) {
                Some((layer, Some(stored))) if is_data(layer) => Ok(stored.clone()),
                Some((layer, _)) => Ok(into_data(layer.clone(), None)?.0),
                None => source(&self.unwelded(&mut self.file.clone(), selection)?).cloned(),
            }
        })?;
        of_data(py, data)
    }

    /// The document with `values` in place of the chosen data.
    fn with_values(&self, py: Python, keywords: Keywords, values: ArrayArg) -> PyResult<Self> {
        let values = values.view()?;
        detached(py, 0, || {
            let (request, mut file) = (settings(&keywords)?, self.file.clone());
            let layer = self.unwelded(&mut file, request.selection.clone())?;
            let (shape, old) = (array_shape(source(&layer)?), layer.content_for("setting values")?);
            if layer.domain.is_on_edges() {
                bail!("values on edges cannot be set");
            } else if values.shape() != shape {
                bail!("the values must have the shape {shape:?}, not {:?}", values.shape());
            }
            let (flat, encoding) = (values.flat()?, old.field.encoding);
            let given = |row, channel| flat.planes[0].get(row * encoding.channels + channel);
            let rounded = |row, channel| encoding.scalar.nearest(given(row, channel));
            let field = Field::from_fn(encoding, old.field.len(), &rounded);
            let changed = field.differs_from(&old.field);
            let result = layer.with_field(old, field, changed, true);
            let stored = file.store_for(result.clone(), &request.store, None)?;
            // The layer may have been taken for a set, which the new values need not be.
            let next = self.after(file, &request.selection, result, stored.map(|it| it.data));
            Ok(Self { result: None, ..next })
        })
    }

    /// The document with a new attribute.
    fn with_attribute(
        &self,
        py: Python,
        name: &str,
        keywords: Keywords,
        values: ArrayArg,
    ) -> PyResult<Self> {
        let values = values.view()?;
        detached(py, 0, || {
            let (request, mut file) = (settings(&keywords)?, self.file.clone());
            let (field, Some(mesh)) = (values.rows()?, self.file.mesh()) else {
                bail!("an image has no attributes; set its values instead");
            };
            let counts = [mesh.positions().len(), mesh.face_count(), mesh.corners().len()];
            let asked = request.selection.graph.kind;
            let fits = |&(kind, site): &(GraphKind, Site)| {
                counts[site as usize] == field.len() && [kind, GraphKind::Auto].contains(&asked)
            };
            let Some((kind, _)) = OWN_GRAPHS.into_iter().find(fits) else {
                let ([vertices, faces, corners], count) = (counts, field.len());
                bail!(
                    "there are {count} values, and the mesh has {vertices} vertices, {faces} faces \
                     and {corners} corners; give one value for each element of the graph"
                );
            };
            let selection = Selection::default().graph(kind).weld(Weld::None);
            let bare = file.layer_for(&selection, Need::Optional, &mut Stopwatch::start())?;
            let palette = (!field.encoding.is_color).then(|| field.palette(ValueKind::Auto));
            let result = bare.with_result(name, field, palette, false);
            let stored = file.store_for(result.clone(), &request.store, None)?;
            Ok(self.after(file, &selection, result, stored.map(|it| it.data)))
        })
    }

    /// Runs `task`. Gives the document with its result, the report as JSON, and any table.
    fn run(
        &self,
        py: Python,
        task: &str,
        keywords: Keywords,
        threads: usize,
    ) -> PyResult<(Self, String, Option<String>)> {
        detached(py, threads, || {
            let (request, mut file) = (request(task, &keywords)?.completed(), self.file.clone());
            let (selection, path) = (self.chosen(request.selection.clone()), self.file.path());
            let (request, mut report) = (Request { selection, ..request }, Report::new(path));
            let (result, stored, table) =
                apply(&request, &mut file, &mut report).map_err(|it| it.in_file(path))?;
            let selection = file.clone().each_slot(&request.selection)?.remove(0);
            let told = Some((report.clone(), caller(&format!("document.{task}"), &[], &keywords)));
            Ok((
                Self { told, ..self.after(file, &selection, result, stored) },
                to_json(report),
                table,
            ))
        })
    }

    /// Gives the files that were written, and what the user should know about them.
    fn save(
        &self,
        py: Python,
        path: PathBuf,
        keywords: Keywords,
        threads: usize,
    ) -> PyResult<(Vec<PathBuf>, Vec<String>)> {
        detached(py, threads, || {
            let (options, mut file) = (settings(&keywords)?.save, self.file.clone());
            let is_array = Format::from_name(&path) == Some(Format::Image(ImageFormat::Npy));
            let outputs = if is_array && file.mesh().is_some() {
                let layer = match &self.result {
                    Some((layer, _)) => layer.clone(),
                    None => self.unwelded(&mut file, Selection::default())?,
                };
                file.save_values(&layer, &path).map(|()| vec![path])?
            } else {
                file.save_with(&path, &options)?
            };
            Ok((outputs, file.notes.iter().map(|note| as_keywords(note)).collect()))
        })
    }

    /// The picture that `morphomesh render` draws, as a PNG file.
    fn png<'py>(&self, py: Python<'py>, keywords: Keywords) -> PyResult<Bound<'py, PyBytes>> {
        let bytes = detached(py, 0, || {
            let Request { selection, shot, .. } = settings(&keywords)?;
            let is_plain = !selection.names_data() && selection.values.kind == ValueKind::Auto;
            let shows_result = |(layer, stored): &&(Layer, Option<Data>)| {
                is_plain && (stored.is_none() || !is_data(layer))
            };
            if let Some((layer, _)) = self.result.as_ref().filter(shows_result) {
                return Picture::of(&[layer], &shot)?.to_png();
            }
            let selection = self.chosen(selection);
            let layer = self.file.clone().layer_as_it_is(&selection, &mut Stopwatch::start())?;
            let name = self.file.path().file_name().unwrap_or_default();
            let mut sheet = Picture::blank(&shot, 1)?;
            sheet.add_source(&layer, &name.to_string_lossy())?;
            sheet.to_png()
        })?;
        Ok(PyBytes::new(py, &bytes))
    }

    /// A page of the result before and after, or else of the chosen data.
    fn html(&self, py: Python, keywords: Keywords, is_for_notebook: bool) -> PyResult<String> {
        detached(py, 0, || {
            let Request { selection, shot, .. } = settings(&keywords)?;
            let most = if is_for_notebook { MOST_TEXELS_IN_NOTEBOOK } else { MOST_TEXELS };
            let is_plain = !selection.names_data() && selection.values.kind == ValueKind::Auto;
            let mut report = Report::new(self.file.path());
            report.summary = Some("drawn".into());
            let mut caller = Caller { command: None, respell: as_keywords };
            let scene = if let Some((layer, stored)) = self.result.as_ref().filter(|_| is_plain) {
                report.describe(layer);
                let kind = self.told.as_ref().and_then(|(told, _)| told.values).unwrap_or_default();
                (report, caller) = self.told.clone().unwrap_or((report, caller));
                Scene::of_result(layer, stored.as_ref(), kind, &shot, most)?
            } else {
                let mut file = self.file.clone();
                let layer = file.layer_as_it_is(&self.chosen(selection), &mut report.watch)?;
                report.describe(&layer);
                report.notes = file.notes;
                Scene::of_sources(&[(String::new(), layer)], &shot, most)?
            };
            report.notes.extend(scene.notes.iter().cloned());
            let mut bytes = Vec::new();
            scene.write(&page::words(&[report], &caller), &mut bytes).map_err(Error::data)?;
            String::from_utf8(bytes).map_err(Error::data)
        })
    }
}

impl Document {
    /// `selection`, with the current data if it names none.
    fn chosen(&self, selection: Selection) -> Selection {
        let Selection { attribute, texture, .. } = self.current.clone();
        if selection.names_data() {
            selection
        } else {
            Selection { attribute, texture, ..selection }
        }
    }

    /// The chosen data on a graph that has one element for each of its values.
    fn unwelded(&self, file: &mut io::Document, selection: Selection) -> Result<Layer> {
        let selection = self.chosen(selection).weld(Weld::None);
        let layer = file.layer_as_it_is(&selection, &mut Stopwatch::start());
        layer.map_err(|error| error.in_file(self.file.path()))
    }

    /// The document in which `result`, made from the data of `selection`, is the current data.
    fn after(
        &self,
        file: io::Document,
        selection: &Selection,
        result: Layer,
        stored: Option<Data>,
    ) -> Self {
        let Selection { attribute, texture, .. } = self.chosen(selection.clone());
        let current = match stored.as_ref().filter(|it| !is_data(&result) && it.site().is_some()) {
            Some(new) => Selection::default().attribute(new.describe()),
            None if selection.texture_size.is_some() => Selection::default().texture(BASE_COLOR),
            None => Selection { attribute, texture, ..Selection::default() },
        };
        Self { file, current, result: Some((result, stored)), told: None }
    }
}

fn source(layer: &Layer) -> Result<&Data> {
    match &layer.source {
        Some(data) => Ok(data),
        None => bail!("there is no obvious data; name it with `attribute` or `texture`"),
    }
}

/// Runs the task, and stores the results. Gives the first, how it was stored, and any table.
fn apply(
    request: &Request,
    document: &mut io::Document,
    report: &mut Report,
) -> Result<(Layer, Option<Data>, Option<String>)> {
    let mut work = Work { request, document, report, progress: &|_, _| {}, output: None };
    let ((result, mut tables), rest) = work.first(&request.selection)?;
    let stored = work.document.store_for(result.clone(), &request.store, None)?;
    stored.iter().for_each(|stored| work.report.stored(stored));
    work.finish(rest)?;
    document.notes.drain(..).for_each(|note| report.note(note));
    let table = tables.pop().map(|(_, bytes)| String::from_utf8_lossy(&bytes).into_owned());
    Ok((result, stored.map(|stored| stored.data), table))
}
