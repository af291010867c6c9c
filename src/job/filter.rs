//! The library's way to run `morphomesh filter`.

use super::{GraphKind, Metric, Report, Request, Steps, Task, Threshold, ValueKind};
use crate::error::Result;
use crate::field::Literal;
use crate::surface::Weld;
use std::path::{Path, PathBuf};

/// Filters a file as `morphomesh filter` does. Each setting is the flag of the same name.
///
/// ```
/// use morphomesh::job::{Filter, GraphKind};
///
/// # let folder = tempfile::tempdir().unwrap();
/// # let output = folder.path().join("clean.ply");
/// let report = Filter::new("asf 2".parse()?).run("assets/knot.ply", output)?;
/// assert_eq!(report.graph(), GraphKind::Corner);
/// assert!(report.changed() > 0);
/// # Ok::<(), morphomesh::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Filter(Box<Request>);

impl Filter {
    /// A filter that runs `steps`, with every other setting at its default.
    pub fn new(steps: Steps) -> Self {
        Self(Request::new(Task::Filter(steps)).into())
    }

    /// A filter that chooses its steps for each input, as `morphomesh clean` does. The usual
    /// `strength` is 1.
    pub fn clean(strength: f64) -> Self {
        Self(Request::new(Task::Clean { strength }).into())
    }

    fn with(mut self, set: impl FnOnce(&mut Request)) -> Self {
        set(&mut self.0);
        self
    }

    /// The graph to filter on.
    pub fn graph(self, graph: GraphKind) -> Self {
        self.with(|it| it.selection.graph.kind = graph)
    }

    /// Which vertices count as one point.
    pub fn weld(self, weld: Weld) -> Self {
        self.with(|it| it.selection.graph.weld = weld)
    }

    /// The attribute to filter, or a file with the values.
    pub fn attribute(self, name: impl Into<String>) -> Self {
        self.with(|it| it.selection.attribute = Some(name.into()))
    }

    /// The texture slot to filter, or an image to use with the mesh's UVs.
    pub fn texture(self, slot_or_file: impl Into<String>) -> Self {
        self.with(|it| it.selection.texture = Some(slot_or_file.into()))
    }

    /// What the values are taken for: the flag `--as`.
    pub fn values(self, kind: ValueKind) -> Self {
        self.with(|it| it.selection.values.kind = kind)
    }

    /// Makes the values binary first.
    pub fn threshold(self, threshold: Threshold) -> Self {
        self.with(|it| it.selection.values.threshold = Some(threshold))
    }

    /// Takes the dark value as the set.
    pub fn invert(self, invert: bool) -> Self {
        self.with(|it| it.selection.values.invert = invert)
    }

    /// The label that gives way to the others.
    pub fn background(self, label: f64) -> Self {
        self.with(|it| it.selection.values.background = Some(Literal::Number(label)))
    }

    /// Works only where this attribute or file is set.
    pub fn mask(self, name_or_file: impl Into<String>) -> Self {
        self.with(|it| it.selection.mask = Some(name_or_file.into()))
    }

    /// How sizes in lengths are measured.
    pub fn metric(self, metric: Metric) -> Self {
        self.with(|it| it.selection.graph.metric = Some(metric))
    }

    /// How many texels of a texture's gutter are refreshed, even if the steps change nothing.
    pub fn padding(self, texels: u32) -> Self {
        self.with(|it| it.store.padding = Some(texels))
    }

    /// Also draws the data before and after.
    pub fn preview(self, picture: impl Into<PathBuf>) -> Self {
        self.with(|it| it.preview = Some(picture.into()))
    }

    /// Allows the input, its textures and its materials to be replaced.
    pub fn in_place(self, in_place: bool) -> Self {
        self.with(|it| it.save.in_place = in_place)
    }

    /// Filters `input` into `output`, on the current rayon pool.
    ///
    /// # Errors
    /// If the input cannot be read, does not suit the steps, or the output cannot be written. No
    /// file has changed then.
    pub fn run(&self, input: impl AsRef<Path>, output: impl AsRef<Path>) -> Result<Report> {
        self.0.run(input.as_ref(), output.as_ref(), Default::default(), &|_, _| {})
    }
}
