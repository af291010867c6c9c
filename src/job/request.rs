//! What a user asks for, ready for any input.

use super::Task;
use crate::advice::check_strength;
use crate::domain::GraphKind;
use crate::error::{Result, misuse};
use crate::io::formats::files;
use crate::io::{
    ListFormat, OpenOptions, SaveOptions, Selection, Shot, Source, StoreOptions, picture_format,
};
use std::path::{Path, PathBuf};

/// A task with its settings. `docs/commands.md` has their meanings.
#[derive(Clone, Debug)]
pub(crate) struct Request {
    pub task: Task,
    pub open: OpenOptions,
    pub selection: Selection,
    pub store: StoreOptions,
    pub save: SaveOptions,
    pub preview: Option<PathBuf>,
    pub shot: Shot,
    /// In bytes. With it, an image goes through in slices, and a mesh's textures in parts.
    pub memory: Option<u64>,
    pub scratch: Option<PathBuf>,
}

/// Whether `path` asks for a page rather than a picture.
pub(crate) fn is_page(path: &Path) -> bool {
    matches!(&*files::extension(path), "html" | "htm")
}

/// Refuses a name that is neither a picture's nor a page's.
pub(crate) fn check_preview(path: &Path) -> Result<()> {
    match picture_format(path) {
        Err(error) if !is_page(path) => Err(error.advise("for a page, end it in .html")),
        _ => Ok(()),
    }
}

impl Request {
    /// With every setting at its default.
    pub fn new(task: Task) -> Self {
        let (open, selection, store, save, preview, shot, memory, scratch) = Default::default();
        Self { task, open, selection, store, save, preview, shot, memory, scratch }
    }

    /// How the input is read. An adjacency of voxels makes a volume of any array.
    pub fn opening(&self) -> OpenOptions {
        self.open.as_volume(self.open.as_volume || self.selection.graph.asks_for_volume())
    }

    /// With the settings that its task implies. Creases lie between faces.
    pub fn completed(mut self) -> Self {
        if matches!(&self.task, Task::Segment { how, .. } if how.follows_creases)
            && self.selection.graph.kind == GraphKind::Auto
        {
            self.selection.graph.kind = GraphKind::Face;
        }
        self
    }

    /// The file beside the mesh that the data comes from, if it does.
    fn source(&self) -> Option<Source<'_>> {
        Source::parse(self.selection.attribute.as_deref()?).filter(|it| it.path.is_file())
    }

    /// Whether its result takes the place of the data.
    fn changes_data(&self) -> bool {
        matches!(self.task, Task::Filter(_) | Task::Clean { .. })
    }

    /// Whether `output` is text, JSON or GIFTI that gets the values alone.
    pub fn writes_list(&self, input: &Path, output: &Path) -> bool {
        self.changes_data() && ListFormat::is_output(input, output, self.source().is_some())
    }

    /// What a job in place on `input` replaces: the list that it changes, or else the input.
    pub fn replaced<'a>(&'a self, input: &'a Path) -> &'a Path {
        let list = self.source().filter(|it| self.changes_data() && it.list_format().is_some());
        list.map_or(input, |list| list.path)
    }

    /// Refuses what is wrong whatever the input.
    pub fn check(&self) -> Result<()> {
        self.selection.check()?;
        self.preview.as_deref().map(check_preview).transpose()?;
        if !matches!(self.task, Task::Filter(_) | Task::Clean { .. }) {
            self.selection.check_one_slot()?;
        }
        let does_something =
            self.selection.values.threshold.is_some() || self.store.padding.is_some();
        match &self.task {
            Task::Filter(steps) if steps.list.is_empty() && !does_something => {
                misuse!("there is nothing to do; give at least one step, such as `asf 2`")
            }
            Task::Filter(steps) => {
                steps.check_threshold(self.selection.values.threshold.is_some())?;
                steps.check(self.selection.graph.metric)
            }
            Task::Distance(distance) => distance.check(),
            Task::Clean { strength } => check_strength(*strength),
            Task::Segment { save_tree: Some(path), .. } => {
                match (files::extension(path) == "npz", self.memory) {
                    (true, Some(_)) => misuse!(
                        "one file for the whole tree cannot be written out of core; give `save-tree` a folder"
                    ),
                    (false, None) => {
                        misuse!("`save-tree` takes a .npz file, or a folder together with `memory`")
                    }
                    _ => Ok(()),
                }
            }
            _ => Ok(()),
        }
    }
}
