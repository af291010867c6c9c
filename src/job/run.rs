//! Runs a request on one file.

use super::context::Run;
use super::{Caller, Report, Request, in_memory, page, stream};
use crate::error::Result;
use crate::io::formats::{Claims, Format, Staging, journal};
use crate::io::{Source, commit, output_format};
use crate::timing::{Phase, Progress};
use std::path::Path;

impl Request {
    /// `claims` are shared by the jobs of a batch.
    pub fn run(
        &self,
        input: &Path,
        output: &Path,
        claims: Claims,
        progress: Progress,
    ) -> Result<Report> {
        self.run_for(&Caller::default(), input, output, claims, progress)
    }

    /// As [`Request::run`]. A page repeats what `caller` has asked for.
    pub fn run_for(
        &self,
        caller: &Caller,
        input: &Path,
        output: &Path,
        claims: Claims,
        progress: Progress,
    ) -> Result<Report> {
        self.check()?;
        let is_document = self.task.table() != Some(output) && !self.writes_list(input, output);
        let format = is_document.then(|| output_format(output)).transpose()?;
        // Replacing a file in place means the file, not a link to it.
        let behind_link =
            |path: &Path| path.is_symlink().then(|| path.canonicalize().ok()).flatten();
        let real = behind_link(output).filter(|_| self.save.in_place);
        let output = real.as_deref().unwrap_or(output);

        let (report, staging) = (
            Report { output: output.into(), ..Report::new(input) },
            Staging::new(input, self.save.in_place, claims),
        );
        let mut run = Run { request: self, input, output, staging, report, progress, scene: None };
        for path in [behind_link(input).as_deref().unwrap_or(input), output] {
            run.report.notes.extend(journal::recover(path)?);
        }
        let aux_inputs = self
            .task
            .inputs()
            .into_iter()
            .map(|(_, name)| name)
            .chain(self.selection.mask.as_deref());
        let attribute = self.selection.attribute.as_deref().and_then(Source::parse);
        let file = |name| Source::parse(name).map_or(Path::new(name), |source| source.path);
        aux_inputs
            .map(file)
            .chain(attribute.map(|source| source.path))
            .filter(|it| it.is_file())
            .for_each(|it| run.staging.protect(it));
        // What cannot be written is found before any work is done.
        let targets = [Some(output), self.preview.as_deref(), self.task.table()];
        let ran = targets.into_iter().flatten().try_for_each(|path| run.staging.expect(path));
        let ran = ran.and_then(|()| match self.memory {
            Some(budget) if matches!(Format::of_file(input)?, Format::Image(_)) => {
                stream::run(&mut run, format, budget)
            }
            _ => in_memory::run(&mut run, format),
        });
        ran.and_then(|()| page::write(&mut run, caller)).map_err(|error| error.in_file(input))?;
        let Run { staging, mut report, .. } = run;
        report.outputs = match format {
            Some(format) => commit(staging, output, format, self.open.limits, &mut report.notes)?,
            None => staging.commit(output)?,
        };
        report.watch.lap(Phase::Write);
        Ok(report)
    }
}

/// Whether `output` is there and whole, so that a resumed run may pass over it.
pub(crate) fn is_done(output: &Path) -> bool {
    output.is_file() && !journal::is_unfinished(output)
}
