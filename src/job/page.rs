//! The page of a job's data before and after, and the page of `render`.

use super::context::Run;
use super::{Caller, Report};
use crate::domain::Data;
use crate::error::{Result, misuse};
use crate::io::formats::{Claims, Staging};
use crate::io::{Document, OpenOptions, Selection, Shot};
use crate::layer::Layer;
use crate::page::{Line, MOST_TEXELS, Scene, Words};
use crate::timing::{Phase, Progress};
use serde_json::Value;
use std::path::{Path, PathBuf};

/// Keeps the scene of a job for [`write`], which has the whole report.
pub(super) fn prepare(run: &mut Run, result: &Layer, stored: Option<&Data>) -> Result<()> {
    let kind = run.report.values.unwrap_or_default();
    let scene = Scene::of_result(result, stored, kind, &run.request.shot, MOST_TEXELS)?;
    scene.notes.iter().for_each(|note| run.report.note(note.clone()));
    if let Some(data) = result.source.as_ref().filter(|_| run.request.selection.lists_slots()) {
        run.report.note(format!("the page shows only the {}", data.describe()));
    }
    run.scene = Some(scene);
    Ok(())
}

/// Writes the scene that was prepared, if any.
pub(super) fn write(run: &mut Run, caller: &Caller) -> Result<()> {
    let (Some(scene), Some(path)) = (run.scene.take(), &run.request.preview) else { return Ok(()) };
    let words = words(std::slice::from_ref(&run.report), caller);
    run.staging.write(path, |out| scene.write(&words, out))
}

/// What the command prints about `reports`, less the time, which differs from run to run.
pub(crate) fn words(reports: &[Report], caller: &Caller) -> Words {
    let mut lines = Vec::new();
    for report in reports {
        let is_written = !report.output.as_os_str().is_empty();
        let name = if is_written { &report.output } else { &report.input };
        lines.push(Line::Result(format!("{}: {}", name.display(), report.describe_work())));
        let textures = report.facts.get("textures").and_then(Value::as_array).into_iter().flatten();
        let choices: Vec<_> = match report.facts.contains_key("reasons") {
            true => vec![&report.facts],
            false => textures.filter_map(Value::as_object).collect(),
        };
        for facts in choices {
            let list = |key: &str| {
                let values = facts.get(key).and_then(Value::as_array).into_iter().flatten();
                Vec::from_iter(values.filter_map(Value::as_str))
            };
            lines.extend(list("reasons").into_iter().map(|it| Line::Note(it.into())));
            let flags = Some(list("flags")).filter(|flags| !flags.is_empty());
            lines.extend(flags.map(|it| Line::Note(format!("chosen: {}", it.join(" ")))));
        }
        lines.extend(report.notes.iter().map(|note| match Report::is_finding(note) {
            true => Line::Note((caller.respell)(note)),
            false => Line::Warning((caller.respell)(note)),
        }));
    }
    let names = Vec::from_iter(reports.iter().map(|it| file_name(&it.input)));
    Words { title: names.join(" and "), command: caller.command.clone(), lines }
}

fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or(path.as_os_str()).to_string_lossy().into()
}

/// Shows one input, or two as before and after, and reports on each.
pub(crate) fn render(
    inputs: &[PathBuf],
    output: &Path,
    (open, selection): (&OpenOptions, &Selection),
    shot: &Shot,
    caller: &Caller,
    progress: Progress,
) -> Result<Vec<Report>> {
    selection.check()?;
    if inputs.len() > 2 {
        misuse!(
            "a page shows one input, or two as before and after, and there are {}; \
             write a page for each pair, or a .png of all",
            inputs.len()
        );
    }
    let mut staging = Staging::new(&inputs[0], false, Claims::default());
    inputs.iter().for_each(|input| staging.protect(input));
    staging.check(output)?;

    let (mut layers, mut reports) = (Vec::new(), Vec::new());
    let mut read = |input: &Path| {
        progress("reading", layers.len() as f64 / 3.0);
        let (mut report, mut document) = (Report::new(input), Document::open_with(input, open)?);
        let layer = document.layer_as_it_is(selection, &mut report.watch)?;
        document.protect_inputs(&mut staging);
        report.describe(&layer);
        (report.summary, report.notes) = (Some("drawn".into()), document.notes);
        layers.push((input.display().to_string(), layer));
        reports.push(report);
        Ok(())
    };
    for input in inputs {
        read(input).map_err(|error: crate::Error| error.in_file(input))?;
    }
    progress("drawing", 2.0 / 3.0);
    let (scene, last) = (Scene::of_sources(&layers, shot, MOST_TEXELS)?, inputs.len() - 1);
    reports[last].notes.extend(scene.notes.iter().cloned());
    reports[last].watch.lap(Phase::Compute);
    let words = words(&reports, caller);
    staging.write(output, |out| scene.write(&words, out))?;
    let outputs = staging.commit(output)?;
    reports.iter_mut().for_each(|report| report.outputs.clone_from(&outputs));
    reports[last].watch.lap(Phase::Write);
    Ok(reports)
}
