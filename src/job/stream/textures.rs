//! `filter` on the textures of a mesh, a few at a time.

use super::scratch::folder;
use crate::error::Result;
use crate::io::Document;
use crate::io::formats::{Format, MeshFormat};
use crate::io::parts::{Group, Outcome, Plan, Survey};
use crate::job::Report;
use crate::job::context::Run;
use crate::timing::{self, Phase};

/// The share of the time that the first pass over the images takes, and that storing takes of the rest.
const SURVEYING: f64 = 0.15;
const STORING: f64 = 0.4;

/// Runs one of `plans` for each texture of the job. False if the texture turns out to be no data,
/// and nothing was done.
pub(in crate::job) fn filter_in_parts(
    run: &mut Run,
    mut document: Document,
    plans: &[Plan],
    output: MeshFormat,
) -> Result<bool> {
    document.protect_inputs(&mut run.staging);
    let (mut reports, share) = (Vec::new(), 0.95 / plans.len() as f64);
    for (done, plan) in plans.iter().enumerate() {
        let span = share * done as f64..share * (done + 1) as f64;
        if !timing::within(span, || filter_texture(run, &mut document, plan, output))? {
            return Ok(false);
        }
        reports.push(run.report.clone());
    }
    if reports.len() > 1 {
        run.report.sum_up(&reports, run.request.selection.lists_slots());
    }
    run.report.fact("parts", plans.iter().map(Plan::piece_count).sum::<usize>());
    document.protect_inputs(&mut run.staging);
    (run.progress)("writing", 0.95);
    let notes =
        document.write(run.output, Format::Mesh(output), &run.request.save, &mut run.staging)?;
    notes.into_iter().for_each(|note| run.report.note(note));
    Ok(true)
}

fn filter_texture(
    run: &mut Run,
    document: &mut Document,
    plan: &Plan,
    output: MeshFormat,
) -> Result<bool> {
    (run.progress)("reading the textures", 0.0);
    let folder = folder(run)?.into();
    let survey = timing::within(0.0..SURVEYING, || Survey::new(plan, document, folder))?;
    if survey.is_constant && plan.texture().may_give_way() {
        return Ok(false);
    }
    document.warn_of_directions(plan.texture().name());
    document.notes.drain(..).for_each(|note| run.report.note(note));
    let (limits, count) = (document.options.limits, plan.group_count());
    let (mut outcome, mut own) = (Outcome::default(), Report::new(run.input));
    let mut next = Some(Group::read(&survey, 0, limits)?);
    for number in 0..count {
        let Some(group) = next.take() else { break };
        run.report.watch.lap(Phase::Read);
        (run.progress)(&format!("part {} of {count}", number + 1), 0.0);
        let share = plan.share_of(number);
        let [start, end] = [share.start, share.end].map(|it| SURVEYING + (1.0 - SURVEYING) * it);
        let work = || {
            timing::within(start..end, || {
                filter_group(run, (plan, number), group, output, (&mut outcome, &mut own))
            })
        };
        // A codec keeps one thread busy, so the next group is decoded meanwhile.
        let read = || (number + 1 < count).then(|| Group::read(&survey, number + 1, limits));
        let (done, read) = rayon::join(work, read);
        done?;
        next = read.transpose()?;
    }

    let report = &mut run.report;
    outcome.warnings().into_iter().chain(own.notes).for_each(|note| report.note(note));
    (report.data, report.values, report.graph) = (own.data, own.values, own.graph);
    report.facts.extend(own.facts);
    (report.vertices, report.edges) = (outcome.vertices, outcome.degrees / 2);
    (report.changed, report.changed_by_steps) = (outcome.changed, outcome.changed_by_steps);
    report.padded = outcome.padded();
    outcome.store_into(document, &survey);
    Ok(true)
}

/// `own` is the report of the pieces.
fn filter_group(
    run: &mut Run,
    (plan, number): (&Plan, usize),
    mut group: Group,
    output: MeshFormat,
    (outcome, own): (&mut Outcome, &mut Report),
) -> Result<()> {
    let (request, pieces) = (run.request, plan.pieces(number));
    let share = (1.0 - STORING) / pieces.len() as f64;
    for (done, piece) in pieces.iter().enumerate() {
        let layer = group.layer(piece)?;
        run.report.watch.lap(Phase::Graph);
        // Steps refuse a graph without texels, which is only right if the whole model has none.
        let is_last = number + 1 == plan.group_count() && done + 1 == pieces.len();
        let result = if layer.domain.full_count > 0 || (is_last && own.data.is_none()) {
            let span = share * done as f64..share * (done + 1) as f64;
            let filter = || request.task.run(&layer, Vec::new(), own, &|_, _| {});
            let (result, _) = timing::within(span, filter)?;
            drop(layer);
            result
        } else {
            layer
        };
        group.take(piece, result, outcome)?;
        run.report.watch.lap(Phase::Compute);
    }
    group.store((&request.store, &request.save), output, outcome)?;
    run.report.watch.lap(Phase::Write);
    Ok(())
}
