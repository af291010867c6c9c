//! `filter` by slices, each with a margin as wide as the steps can reach.

use super::{Image, count_graph};
use crate::error::{Result, bail};
use crate::graph::Bits;
use crate::job::report::Grouped;
use crate::job::steps::Step;
use crate::job::work::Role;
use crate::job::{Phase, Report, Run, Steps, Task, ValueKind};

pub(super) fn run(run: &mut Run, image: &Image, steps: &Steps) -> Result<()> {
    let on_labels = image.options.values == ValueKind::Labels;
    let (steps, margin) = steps
        .bounded(image.header.shape, on_labels)
        .map_err(|error| error.advise("leave out --memory"))?;
    let working = |step: &Step| match step {
        Step::Sized(_, size) if size.steps().is_some() => 2,
        _ => 44,
    };
    let per_pixel = 7 * image.stride()
        + steps.0.iter().map(working).max().unwrap_or(2)
        + if on_labels { 24 } else { 0 };
    // One plane beyond a slice is always there, to count the edges that leave it.
    let mut slices = image.slices(
        image.planes_per_slice(per_pixel, 2 * margin.max(1))?,
        margin,
        margin.max(1),
    )?;

    let (task, progress) = (Task::Filter(steps), run.progress);
    image.write(run, &Role::Data { changed: Bits::default(), stepped: None, smooth: false }, &mut |report| {
        progress("filtering", slices.done());
        let Some((own, window)) = slices.next()? else { bail!("the image ends early") };
        report.lap(Phase::Read);
        let (mut own_report, part) = (Report::new(image.path), image.part(&own, window));
        let mut work = image.work(window, &mut own_report)?;
        count_graph(&work, part.clone(), report);
        report.lap(Phase::Graph);

        let outcome = task.run(&mut work, &|_, _| {})?;
        let Role::Data { changed, .. } = outcome.role else { bail!("a half size leaves the result on edges, which an image cannot hold; use whole sizes") };
        report.changed += Bits::from_words(part.len(), |i| changed.word_at((part.start + 64 * i) as isize)).count() as u64;
        report.lap(Phase::Compute);
        Ok(outcome.field.slice(part))
    })?;
    run.report.summary = format!("{} changed", Grouped(run.report.changed));
    Ok(())
}
