//! `render`: inputs side by side.

use super::Report;
use crate::error::Result;
use crate::io::formats::{Claims, Staging};
use crate::io::{Document, OpenOptions, Picture, Selection, Shot, picture_format};
use crate::timing::{Phase, Progress};
use std::path::{Path, PathBuf};

/// Draws the data that `selection` chooses in each of `inputs`, and reports on each.
pub(crate) fn render(
    inputs: &[PathBuf],
    output: &Path,
    (open, selection): (&OpenOptions, &Selection),
    shot: &Shot,
    progress: Progress,
) -> Result<Vec<Report>> {
    selection.check()?;
    selection.check_one_slot()?;
    picture_format(output)?;
    let mut picture = Picture::blank(shot, inputs.len())?;
    let mut staging = Staging::new(&inputs[0], false, Claims::default());
    inputs.iter().for_each(|input| staging.protect(input));
    staging.check(output)?;

    let mut draw = |input: &Path| {
        let (mut report, mut document) = (Report::new(input), Document::open_with(input, open)?);
        let layer = document.layer_as_it_is(selection, &mut report.watch)?;
        document.protect_inputs(&mut staging);
        report.describe(&layer);
        picture.add_source(&layer, &caption(input, inputs))?;
        (report.summary, report.notes) = (Some("drawn".into()), document.notes);
        report.watch.lap(Phase::Compute);
        Ok(report)
    };
    let mut reports: Vec<Report> = Vec::new();
    for input in inputs {
        progress("drawing", reports.len() as f64 / inputs.len() as f64);
        reports.push(draw(input).map_err(|error: crate::Error| error.in_file(input))?);
    }
    picture.write(output, &mut staging)?;
    let outputs = staging.commit(output)?;
    reports.iter_mut().for_each(|report| report.outputs.clone_from(&outputs));
    reports.last_mut().into_iter().for_each(|last| last.watch.lap(Phase::Write));
    Ok(reports)
}

/// The name of `input`, with as many of its folders as set it apart from the other `inputs`.
fn caption(input: &Path, inputs: &[PathBuf]) -> String {
    let parts = Vec::from_iter(input.components());
    let mut ends = (0..parts.len()).rev().map(|first| PathBuf::from_iter(&parts[first..]));
    let is_own = |end: &PathBuf| inputs.iter().all(|it| it == input || !it.ends_with(end));
    ends.find(is_own).as_deref().unwrap_or(input).to_string_lossy().into()
}
