//! A task on the data of a document: on one layer, and then on the further textures of a job.

use super::task::{Outcome, Task};
use super::{Report, Request};
use crate::domain::Domain;
use crate::error::Result;
use crate::io::formats::Format;
use crate::io::{Document, Selection};
use crate::timing::{self, Progress};

/// A request at work on one document.
pub(crate) struct Work<'a> {
    pub request: &'a Request,
    pub document: &'a mut Document,
    pub report: &'a mut Report,
    pub progress: Progress<'a>,
    /// What the document will be written as, where that is known.
    pub output: Option<Format>,
}

/// The textures that are left once the first is done.
pub(crate) struct Rest {
    selections: Vec<Selection>,
    /// While a graph lives, the slots that lie alike share it.
    graphs: Vec<Domain>,
}

impl Work<'_> {
    /// Runs the task on the first data that `selection` chooses. The caller stores the result.
    pub fn first(&mut self, selection: &Selection) -> Result<(Outcome, Rest)> {
        let mut selections = self.document.each_slot(selection)?;
        let (result, files) = self.compute(&selections.remove(0))?;
        if !selection.lists_slots() && self.ends_in_mesh() {
            selections.extend(self.document.twin_of(&result, selection));
        }
        let graphs = Vec::from_iter((!selections.is_empty()).then(|| result.domain.clone()));
        Ok(((result, files), Rest { selections, graphs }))
    }

    /// Runs the task on the other textures, and stores each result.
    pub fn finish(&mut self, Rest { selections, mut graphs }: Rest) -> Result<()> {
        let mut parts = vec![self.report.clone()];
        for selection in &selections {
            let (result, _) = self.compute(selection)?;
            graphs.push(result.domain.clone());
            let stored = self.document.store_for(result, &self.request.store, self.output)?;
            stored.inspect(|it| self.report.stored(it));
            parts.push(self.report.clone());
        }
        if !selections.is_empty() {
            self.report.sum_up(&parts, self.request.selection.lists_slots());
        }
        Ok(())
    }

    /// Whether the result may go into a mesh, which alone can hold new UVs and several textures.
    fn ends_in_mesh(&self) -> bool {
        !matches!(self.output, Some(Format::Image(_)))
    }

    fn compute(&mut self, selection: &Selection) -> Result<Outcome> {
        let (task, progress) = (&self.request.task, self.progress);
        progress("building the graph", 0.25);
        let layer = self.document.layer_for(selection, task.need(), &mut self.report.watch)?;
        let (task, mut layer) = task.decided(layer, self.report)?;
        if let (Task::Filter(steps), true) = (&*task, self.ends_in_mesh()) {
            layer = self.document.with_bare_faces(layer, steps)?;
        }
        let inputs = self.document.inputs_on(&layer, task.inputs())?;
        let notes = self.document.notes.drain(..).chain(task.warnings(&layer));
        notes.for_each(|note| self.report.note(note));
        let within = |stage: &str, done: f64| progress(stage, 0.45 + 0.35 * done);
        timing::within(0.45..0.8, || task.run(&layer, inputs, self.report, &within))
    }
}
