//! From a command's flags to its job.

use super::commands::{Command, Common, DistanceArgs, FilterArgs, PathArgs, SegmentArgs};
use crate::error::{Result, misuse};
use crate::formats::files;
use crate::job::tasks::distance::Distance;
use crate::job::tasks::path::Route;
use crate::job::tasks::pen::Pen;
use crate::job::tasks::segment::{Cut, Segment};
use crate::job::values::Literal;
use crate::job::{Job, Options, Task};
use std::path::{Path, PathBuf};

/// A job on one file.
pub(crate) struct SingleJob {
    pub job: Job,
    pub input: PathBuf,
    pub output: PathBuf,
}

impl SingleJob {
    pub(super) fn of(command: Command) -> Result<Self> {
        let (task, common) = match command {
            Command::Filter(args) => {
                return Ok(Self::new(args.job(), &args.inputs[0], args.output.as_deref()));
            }
            Command::Distance(DistanceArgs { from, signed, on_edges, bucket_width, common }) => {
                (Task::Distance(Distance { from, signed, on_edges, bucket_width }), common)
            }
            Command::Components(args) => {
                (Task::Components { table: args.common.table(args.table)? }, args.common)
            }
            Command::Path(args) => (Task::Path(args.route()?), args.common),
            Command::Segment(args) => (Task::Segment(args.segment()?), args.common),
            _ => misuse!("this command has no single input and output"),
        };
        let job = Job { task, options: common.out.options(&common.data) };
        Ok(Self::new(job, &common.input, common.output.as_deref()))
    }

    /// Only a job in place has no `output`.
    fn new(job: Job, input: &Path, output: Option<&Path>) -> Self {
        Self { job, input: input.into(), output: output.unwrap_or(input).into() }
    }
}

/// The job that a command line stands for.
#[cfg(feature = "python")]
pub(crate) fn parse_job(args: Vec<std::ffi::OsString>) -> Result<SingleJob> {
    use clap::Parser;
    match super::Cli::try_parse_from(args) {
        Ok(cli) => SingleJob::of(cli.command),
        // What follows the first paragraph is about the command line.
        Err(usage) => {
            let text = usage.to_string();
            let first = text.trim_start_matches("error: ").split("\n\n").next().unwrap_or_default();
            misuse!("{}", first.split_whitespace().collect::<Vec<_>>().join(" "))
        }
    }
}

impl FilterArgs {
    pub(super) fn job(&self) -> Job {
        let options = Options { asf_order: self.asf_order, ..self.out.options(&self.data) };
        Job { task: Task::Filter(self.steps.0.clone()), options }
    }
}

impl PathArgs {
    fn route(&self) -> Result<Route> {
        let stops = [&self.from].into_iter().chain(&self.via).chain([&self.to]);
        Ok(Route {
            stops: stops.cloned().collect(),
            cost: self.cost,
            pen: self.common.pen(self.color),
            table: self.common.table(self.table.clone())?,
        })
    }
}

impl SegmentArgs {
    fn segment(&self) -> Result<Segment> {
        let cut = match (self.regions, self.alpha, &self.markers) {
            (Some(count), ..) => Cut::Regions(count as usize, self.by.unwrap_or_default()),
            (_, Some(alpha), _) => Cut::Alpha(alpha),
            (.., Some(markers)) => Cut::Markers(markers.clone()),
            _ => misuse!("give one of --regions, --alpha and --markers"),
        };
        Ok(Segment {
            cut,
            paint: self.paint,
            pen: self.common.pen(self.color),
            save_tree: self.save_tree.clone(),
            table: self.common.table(self.table.clone())?,
        })
    }
}

impl Common {
    fn output_is(&self, extension: &str) -> bool {
        self.output.as_deref().is_some_and(|path| files::extension(path) == extension)
    }

    fn pen(&self, color: Literal) -> Pen {
        Pen { color, as_numbers: self.output_is("npy") }
    }

    /// Where the table goes: to `flag`, or to the output if that is a CSV file.
    fn table(&self, flag: Option<PathBuf>) -> Result<Option<PathBuf>> {
        match flag {
            _ if !self.output_is("csv") => Ok(flag),
            None => Ok(self.output.clone()),
            Some(_) => misuse!("an output that ends in .csv is the table; leave out --table"),
        }
    }
}
