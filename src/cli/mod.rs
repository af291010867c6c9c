//! The `morphomesh` command: turns arguments into a job, and shows what became of it.

mod allocator;
mod commands;
mod console;
mod equivalent;
mod options;
mod requests;
mod signals;
mod steps;
mod values;

pub use allocator::Allocator;

use crate::error::{Error, ErrorKind, Result, misuse};
use crate::io::Document;
use crate::io::formats::Claims;
use crate::job::batch::{Batch, Item, ItemResult};
use crate::job::render::render;
use crate::job::{Report, Request, Task, check_preview, info, is_done, is_page, page};
use clap::{ArgMatches, CommandFactory, FromArgMatches};
use commands::{CleanArgs, Cli, Command, Files, InfoArgs};
use console::Console;
use std::ffi::OsString;
use std::path::Path;

const DONE: u8 = 0;
const FAILED: u8 = 1;
const MISUSED: u8 = 2;

/// Runs the command line `args`, the program's name first, and returns the exit status.
pub fn main(args: impl IntoIterator<Item = OsString>) -> u8 {
    let args = Vec::from_iter(args);
    let parse = |matches: ArgMatches| Ok((Cli::from_arg_matches(&matches)?, matches));
    let (cli, matches) = match Cli::command().try_get_matches_from(&args).and_then(parse) {
        Ok(parsed) => parsed,
        Err(usage) => {
            let _ = usage.print();
            return if usage.use_stderr() { MISUSED } else { DONE };
        }
    };
    signals::install();
    let (options, command) =
        (equivalent::filter_options(&matches), equivalent::given_command(&args));
    let console = Console::new(cli.json, cli.quiet, options, command);
    let threads = cli.threads.map_or(0, usize::from);
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().map_err(Error::data);
    match pool.and_then(|pool| pool.install(|| run(cli.command, &console))) {
        Ok(()) if console.has_shown_error() => FAILED,
        Ok(()) => DONE,
        Err(error) => {
            console.error(&error);
            if error.kind() == ErrorKind::Usage { MISUSED } else { FAILED }
        }
    }
}

fn run(command: Command, console: &Console) -> Result<()> {
    let progress = |stage: &str, done: f64| console.progress(stage, done);
    match command {
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "morphomesh", &mut script);
            console.print(String::from_utf8_lossy(&script));
        }
        Command::Render(args) => {
            let data = (&args.choice.opening(), &args.choice.selection());
            let (inputs, output, shot) = (&args.inputs, &args.output, &args.view.shot());
            check_preview(output)?;
            let reports = match is_page(output) {
                true => page::render(inputs, output, data, shot, &console.caller, &progress)?,
                false => render(inputs, output, data, shot, &progress)?,
            };
            reports.iter().for_each(|report| console.report(report));
        }
        Command::Info(args) => inspect(&args, console)?,
        Command::Filter(args) => run_on_files(args.task(), args.files, console)?,
        Command::Clean(CleanArgs { strength, files }) => {
            run_on_files(Task::Clean { strength }, files, console)?
        }
        command => {
            let (request, input, output) = command.into_request()?;
            console.report(&console.watch(|| {
                request.run_for(&console.caller, &input, &output, Claims::default(), &progress)
            })?);
        }
    }
    Ok(())
}

fn run_on_files(task: Task, files: Files, console: &Console) -> Result<()> {
    let request = files.out.request(task, &files.data);
    if is_batch(&files) {
        return run_batch(&request, files, console);
    } else if files.format.is_some() {
        misuse!(
            "--format is for a folder as the output; a file's own extension chooses its format"
        );
    }
    let (input, progress) =
        (&files.inputs[0], |stage: &str, done: f64| console.progress(stage, done));
    let output = files.output.as_deref().unwrap_or_else(|| request.replaced(input));
    if files.skip_existing && is_done(output) {
        request.check()?;
        console.skipped(input, output);
    } else {
        console.report(&console.watch(|| {
            request.run_for(&console.caller, input, output, Claims::default(), &progress)
        })?);
    }
    Ok(())
}

fn is_batch(Files { inputs, output, .. }: &Files) -> bool {
    let is_folder =
        |path: &Path| path.is_dir() || path.to_string_lossy().ends_with(std::path::is_separator);
    inputs.len() > 1 || inputs[0].is_dir() || output.as_deref().is_some_and(is_folder)
}

fn run_batch(request: &Request, args: Files, console: &Console) -> Result<()> {
    let (folder, extension) = (args.output.as_deref(), args.format.as_deref());
    let batch = Batch::plan(request, &args.inputs, folder, extension, args.skip_existing)?;
    let total = batch.items.len();
    let show_progress = |finished: usize| {
        console.progress(&format!("{finished} of {total} files"), finished as f64 / total as f64);
    };
    show_progress(0);
    let (mut done, mut skipped, mut failed) = (0, 0, 0);
    batch.run(
        &console.caller,
        rayon::current_num_threads(),
        |Item { input, output, .. }, result| {
            match result {
                ItemResult::Done(report) => {
                    done += 1;
                    console.report(&report);
                }
                ItemResult::Skipped => {
                    skipped += 1;
                    console.skipped(input, output);
                }
                ItemResult::Failed(error) => {
                    failed += 1;
                    console.failure(input, &error);
                }
            }
            show_progress(done + skipped + failed);
        },
    )?;
    if total > 1 {
        console.say(format_args!("{done} done, {skipped} skipped, {failed} failed"));
    }
    Ok(())
}

fn inspect(InfoArgs { inputs, data }: &InfoArgs, console: &Console) -> Result<()> {
    let selection = data.selection();
    selection.check()?;
    let opening = data.choice.opening().as_volume(selection.graph.asks_for_volume());
    for (done, input) in inputs.iter().enumerate() {
        console.progress("reading", done as f64 / inputs.len() as f64);
        let (report, opened) = (Report::new(input), Document::open_with(input, &opening));
        match opened.and_then(|mut document| info::inspect(&mut document, &selection, report)) {
            Ok(info) => console.info(&info),
            Err(error) if inputs.len() == 1 => return Err(error),
            Err(error) => console.failure(input, &error),
        }
    }
    Ok(())
}
