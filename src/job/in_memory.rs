//! A job on an input that is held whole: open, sample, compute, store and save. A mesh whose
//! textures are too large for that is handed on.

use super::apply::Work;
use super::context::Run;
use super::fit::{InParts, in_parts};
use super::page;
use super::preview::preview;
use super::request::is_page;
use super::stream::filter_in_parts;
use crate::domain::Data;
use crate::error::{Result, misuse};
use crate::io::Document;
use crate::io::formats::{Format, ImageFormat};
use crate::layer::Layer;
use std::io::Write;

/// `format` is `None` if the output is the task's table, or a list of values.
pub(super) fn run(run: &mut Run, format: Option<Format>) -> Result<()> {
    let request = run.request;
    (run.progress)("reading", 0.0);
    let mut document = Document::open_for(run.input, &request.opening(), format)?;
    if request.selection.lists_slots() && !matches!(format, Some(Format::Mesh(_))) {
        misuse!("several textures go back into their mesh; write a mesh, or name one slot");
    }
    if document.mesh().is_some()
        && let Some(InParts { document, plans, output }) = in_parts(request, &mut document, format)?
        && filter_in_parts(run, document, &plans, output)?
    {
        return Ok(());
    }
    let ((result, files), rest) = run.work(&mut document, format).first(&request.selection)?;
    document.protect_inputs(&mut run.staging);
    (run.progress)("writing", 0.8);
    for (path, bytes) in files {
        run.staging.write(&path, |out| out.write_all(&bytes))?;
    }
    let is_array = format == Some(Format::Image(ImageFormat::Npy))
        && result.domain.embedding.elements().is_some();
    let Some(format) = format.filter(|_| !is_array) else {
        show(run, &result, None)?;
        if is_array || request.writes_list(run.input, run.output) {
            run.report.changed =
                document.write_values(result, run.output, &mut run.staging)? as u64;
        }
        document.notes.into_iter().for_each(|note| run.report.note(note));
        return Ok(());
    };

    // Without a picture to draw, the result is handed over whole, and is not copied.
    let drawn = request.preview.is_some().then(|| result.clone());
    let stored = document.store_for(result, &request.store, Some(format))?;
    stored.iter().for_each(|stored| run.report.stored(stored));
    if let Some(result) = drawn {
        show(run, &result, stored.as_ref().map(|it| &it.data))?;
    }
    drop(stored);
    run.work(&mut document, Some(format)).finish(rest)?;
    let notes = document.write(run.output, format, &request.save, &mut run.staging)?;
    notes.into_iter().for_each(|note| run.report.note(note));
    Ok(())
}

fn show(run: &mut Run, result: &Layer, stored: Option<&Data>) -> Result<()> {
    match run.request.preview.as_deref().is_some_and(is_page) {
        true => page::prepare(run, result, stored),
        false => preview(run, result, stored),
    }
}

impl Run<'_> {
    fn work<'a>(&'a mut self, document: &'a mut Document, output: Option<Format>) -> Work<'a> {
        let Self { request, report, progress, .. } = self;
        Work { request, document, report, progress: *progress, output }
    }
}
