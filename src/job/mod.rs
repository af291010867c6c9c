//! Whole jobs on files: read, choose the data, build its graph, run, write back.

pub(crate) mod batch;
mod canvas;
mod deliver;
mod filter;
pub(crate) mod info;
pub(crate) mod options;
pub(crate) mod picture;
pub(crate) mod report;
pub(crate) mod side;
pub(crate) mod space;
pub(crate) mod steps;
mod stream;
mod subject;
pub(crate) mod tasks;
pub(crate) mod transfer;
pub(crate) mod values;
pub(crate) mod work;

pub use filter::Filter;
pub(crate) use options::Options;
pub use options::{GraphKind, Metric, Threshold, ValueKind};
pub use report::Report;
pub(crate) use report::{Phase, Progress};
pub use steps::Steps;
pub(crate) use tasks::Task;

use crate::error::{Result, misuse};
use crate::formats::{Claims, EXTENSIONS, Format, Staging, files};
use space::Space;
use std::io::Write;
use std::path::{Path, PathBuf};
use subject::Subject;
use work::Work;

/// A task with its options, ready for any input.
#[derive(Clone, Debug)]
pub(crate) struct Job {
    pub task: Task,
    pub options: Options,
}

impl Job {
    pub fn run(
        &self,
        input: &Path,
        output: &Path,
        claims: Claims,
        progress: Progress,
    ) -> Result<Report> {
        self.options.check()?;
        self.task.check(&self.options)?;
        let format = Format::from_name(output);
        if format.is_none()
            && !(matches!(self.task, Task::Path(_)) && files::extension(output) == "csv")
        {
            misuse!(
                "the output's format is not clear from the name {}; end it in {EXTENSIONS}",
                output.display()
            );
        }
        // Replacing a file in place means the file, not a link to it.
        let real =
            output.canonicalize().ok().filter(|_| self.options.in_place && output.is_symlink());
        let output = real.as_deref().unwrap_or(output);

        let mut report = Report::new(input);
        let mut staging = Staging::new(input, self.options.in_place, claims);
        let side_inputs = self.options.mask.iter().chain(self.task.markers()).map(Path::new);
        side_inputs.filter(|path| path.is_file()).for_each(|path| staging.protect(path));
        let mut run =
            Run { job: self, input, output, staging: &mut staging, report: &mut report, progress };
        let ran = run.check_targets().and_then(|()| match self.options.memory {
            Some(budget) => stream::run(&mut run, format, budget),
            None => run.in_memory(format),
        });
        ran.map_err(|error| error.in_file(input))?;
        report.outputs = staging.commit(output)?;
        report.lap(Phase::Write);
        Ok(report)
    }
}

/// One job on one input.
struct Run<'a> {
    job: &'a Job,
    input: &'a Path,
    output: &'a Path,
    staging: &'a mut Staging,
    report: &'a mut Report,
    progress: Progress<'a>,
}

impl Run<'_> {
    /// Finds what cannot be written before any work is done.
    fn check_targets(&self) -> Result<()> {
        let others: Vec<&PathBuf> =
            self.job.options.preview.iter().chain(self.job.task.table()).collect();
        others
            .iter()
            .map(|path| path.as_path())
            .chain([self.output])
            .try_for_each(|path| self.staging.check(path))
    }

    /// `format` is `None` if the task's table is the only output.
    fn in_memory(&mut self, format: Option<Format>) -> Result<()> {
        let Job { task, options } = self.job;
        (self.progress)("reading", 0.0);
        let mut subject = Subject::read(self.input, options, format)?;
        subject.choose(options, task.need(), &mut self.report.notes)?;
        subject
            .model()
            .into_iter()
            .flat_map(|model| model.companions())
            .for_each(|path| self.staging.protect(path));
        self.report.data = subject.describe();
        self.report.lap(Phase::Read);

        (self.progress)("building the graph", 0.25);
        let space = Space::of(&subject, options)?;
        let mut work = Work::on_subject(&subject, &space, task, options, self.report)?;
        let progress = |stage: &str, done: f64| (self.progress)(stage, 0.45 + 0.35 * done);
        let mut outcome = task.run(&mut work, &progress)?;
        work.report.lap(Phase::Compute);

        (self.progress)("writing", 0.8);
        for (path, bytes) in std::mem::take(&mut outcome.files) {
            self.staging
                .write(path.as_deref().unwrap_or(self.output), |out| out.write_all(&bytes))?;
        }
        if let Some(path) = &options.preview {
            picture::write(&picture::preview(&subject, &work, &outcome)?, path, self.staging)?;
        }
        let Some(format) = format else { return Ok(()) };
        let product = deliver::prepare(&subject, &mut work, outcome, format)?;
        drop((work, space));
        product.write(subject, self.output, self.staging, options, &mut self.report.notes)
    }
}
