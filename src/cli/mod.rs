//! The `morphomesh` command: turns arguments into a job, and shows what became of it.

mod allocator;
mod args;
mod console;
mod options;
mod steps;

pub use allocator::Allocator;

use crate::error::{Error, ErrorKind, Result, misuse};
use crate::formats::{Claims, files};
use crate::job::batch::{Batch, Fate, Item};
use crate::job::report::json_line;
use crate::job::tasks::distance::Distance;
use crate::job::tasks::path::{Pen, Route};
use crate::job::tasks::segment::{Cut, Segment};
use crate::job::{Job, Options, Task, info, picture};
use args::{Cli, Command, Common, FilterArgs};
use clap::{CommandFactory, Parser};
use console::Console;
use serde_json::json;
use std::ffi::OsString;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

static RUNNING: AtomicBool = AtomicBool::new(false);

/// Runs the command line `args`, the program's name first, and returns the exit status.
pub fn main(args: impl IntoIterator<Item = OsString>) -> u8 {
    let cli = match Cli::try_parse_from(args) {
        Ok(cli) => cli,
        Err(usage) => {
            let _ = usage.print();
            return usage.exit_code() as u8;
        }
    };
    // It fails only if the host program has a handler of its own, which then stays.
    let _ = ctrlc::set_handler(|| crate::formats::clean_up_and_exit(130));
    RUNNING.store(true, Relaxed);
    let console = Console::new(cli.json, cli.quiet);
    let pool =
        rayon::ThreadPoolBuilder::new().num_threads(cli.threads.map_or(0, usize::from)).build();
    match pool.map_err(Error::data).and_then(|pool| pool.install(|| run(cli.command, &console))) {
        Ok(all_went_well) => u8::from(!all_went_well || console.lost_output.load(Relaxed)),
        Err(error) => {
            console.error(&error);
            if error.kind() == ErrorKind::Usage { 2 } else { 1 }
        }
    }
}

/// Ends the command with a message. If another thread is already doing so, it is given time to.
fn out_of_memory(size: usize) {
    if RUNNING.swap(false, Relaxed) {
        let _ = writeln!(
            std::io::stderr(),
            "error: out of memory, with {} MiB more needed; an image can go through in slices with --memory",
            size.div_ceil(1 << 20)
        );
        crate::formats::clean_up_and_exit(1);
    }
    std::thread::sleep(std::time::Duration::from_secs(1));
}

/// Returns whether every input went well.
fn run(command: Command, console: &Console) -> Result<bool> {
    let progress = |stage: &str, done: f64| console.progress(stage, done);
    match command {
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "morphomesh", &mut script);
            console.print(String::from_utf8_lossy(&script));
        }
        Command::Render(args) => {
            let options = Options { shot: args.view.shot(), ..args.choice.options() };
            picture::render(&args.inputs, &args.output, &options, &progress)?
                .iter()
                .for_each(|report| console.report(report));
        }
        Command::Info(args) => return inspect(&args.inputs, &args.data.options(), console),
        Command::Filter(args) if is_batch(&args) => return run_batch(args, console),
        Command::Filter(FilterArgs { format: Some(_), .. }) => misuse!(
            "--format is for a folder as the output; a file's own extension chooses its format"
        ),
        Command::Filter(FilterArgs {
            skip_existing: true, inputs, output: Some(output), ..
        }) if output.is_file() => {
            console.say(format_args!(
                "{} exists, and is skipped",
                crate::error::printable(&output.to_string_lossy())
            ));
            report_skipped(&inputs[0], &output, console);
        }
        command => {
            let (job, input, output) = single_job(command)?;
            console.report(&job.run(&input, &output, Claims::default(), &progress)?);
        }
    }
    Ok(true)
}

/// The job of a command that has one input and one output, with those two.
fn single_job(command: Command) -> Result<(Job, PathBuf, PathBuf)> {
    let wants = |common: &Common, extension: &str| {
        common.output.as_deref().is_some_and(|path| files::extension(path) == extension)
    };
    let (task, Common { input, output, data, out }) = match command {
        Command::Filter(args) => {
            let (input, output) = (args.inputs[0].clone(), args.output.clone());
            return Ok((filter_job(args), input.clone(), output.unwrap_or(input)));
        }
        Command::Distance(args::DistanceArgs { from, signed, on_edges, bucket_width, common }) => {
            (Task::Distance(Distance { from, signed, on_edges, bucket_width }), common)
        }
        Command::Components(args) => (Task::Components { table: args.table }, args.common),
        Command::Path(args::PathArgs { from, via, to, cost, color, table, common }) => {
            let (stops, pen) = (
                [vec![from], via, vec![to]].concat(),
                Pen { color, as_numbers: wants(&common, "npy") },
            );
            (
                Task::Path(Route { stops, cost, pen, table, table_only: wants(&common, "csv") }),
                common,
            )
        }
        Command::Segment(args::SegmentArgs {
            regions,
            by,
            alpha,
            markers,
            paint,
            color,
            save_tree,
            table,
            common,
        }) => {
            let by_count = Cut::Regions(regions.unwrap_or(1) as usize, by.unwrap_or_default());
            let cut = markers.map(Cut::Markers).or(alpha.map(Cut::Alpha)).unwrap_or(by_count);
            (
                Task::Segment(Segment {
                    cut,
                    paint,
                    pen: Pen { color, as_numbers: wants(&common, "npy") },
                    save_tree,
                    table,
                }),
                common,
            )
        }
        _ => misuse!("this command has no single input and output"),
    };
    Ok((Job { task, options: out.options(data) }, input.clone(), output.unwrap_or(input)))
}

/// The job, the input and the output that a command line stands for.
#[cfg(feature = "python")]
pub(crate) fn parse_job(
    args: impl IntoIterator<Item = OsString>,
) -> Result<(Job, PathBuf, PathBuf)> {
    let first_paragraph = |usage: clap::Error| {
        let text = usage.to_string();
        Error::usage(
            text.trim_start_matches("error: ")
                .split("\n\n")
                .next()
                .unwrap_or_default()
                .split_whitespace()
                .collect::<Vec<_>>()
                .join(" "),
        )
    };
    single_job(Cli::try_parse_from(args).map_err(first_paragraph)?.command)
}

fn filter_job(args: FilterArgs) -> Job {
    Job {
        task: Task::Filter(args.steps.0),
        options: Options { asf_order: args.asf_order, ..args.out.options(args.data) },
    }
}

fn is_batch(FilterArgs { inputs, output, .. }: &FilterArgs) -> bool {
    let is_folder =
        |path: &Path| path.is_dir() || path.to_string_lossy().ends_with(std::path::is_separator);
    inputs.len() > 1 || inputs[0].is_dir() || output.as_deref().is_some_and(is_folder)
}

fn run_batch(args: FilterArgs, console: &Console) -> Result<bool> {
    let (inputs, folder, extension, skip_existing) =
        (args.inputs.clone(), args.output.clone(), args.format.clone(), args.skip_existing);
    let job = filter_job(args);
    let batch = Batch::plan(&job, &inputs, folder.as_deref(), extension.as_deref())?;
    let ([mut done, mut skipped, mut failed], total) = ([0; 3], batch.items.len());
    console.progress(&format!("0 of {total} files"), 0.0);
    batch.run(rayon::current_num_threads(), skip_existing, |Item { input, output }, fate| {
        match fate {
            Fate::Done(report) => {
                done += 1;
                console.report(&report);
            }
            Fate::Skipped => {
                skipped += 1;
                report_skipped(input, output, console);
            }
            Fate::Failed(error) => {
                failed += 1;
                report_failure(input, &error, console);
            }
        }
        console.progress(
            &format!("{} of {total} files", done + skipped + failed),
            (done + skipped + failed) as f64 / total as f64,
        );
    });
    if total > 1 {
        console.say(format_args!("{done} done, {skipped} skipped, {failed} failed"));
    }
    Ok(failed == 0)
}

fn report_skipped(input: &Path, output: &Path, console: &Console) {
    if console.wants_json() {
        console.print(json_line(&json!({"input": input.to_string_lossy(), "skipped": true, "outputs": [output.to_string_lossy()]})));
    }
}

fn report_failure(input: &Path, error: &Error, console: &Console) {
    console.error(error);
    if console.wants_json() {
        console.print(json_line(
            &json!({"input": input.to_string_lossy(), "error": error.to_string(), "outputs": []}),
        ));
    }
}

fn inspect(inputs: &[PathBuf], options: &Options, console: &Console) -> Result<bool> {
    options.check()?;
    let mut all_went_well = true;
    for input in inputs {
        match info::inspect(input, options) {
            Ok(info) => {
                console.print(if console.wants_json() {
                    info.report.to_json()
                } else {
                    info.to_string()
                });
                console.notes(&info.report);
            }
            Err(error) if inputs.len() == 1 => return Err(error),
            Err(error) => {
                all_went_well = false;
                report_failure(input, &error, console);
            }
        }
    }
    Ok(all_went_well)
}
