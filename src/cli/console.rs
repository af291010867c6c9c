//! What the command shows: progress, reports, notes and errors.

use super::commands::Cli;
use super::equivalent::filter_command;
use crate::Error;
use crate::error::printable;
use crate::job::info::Info;
use crate::job::report::json_line;
use crate::job::{Caller, Report};
use crate::words::respell_settings;
use clap::{Command, CommandFactory};
use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use serde_json::{Map, Value, json};
use std::fmt::Display;
use std::io::{self, IsTerminal, Write};
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

/// Work that ends sooner shows no bar.
const PATIENCE: Duration = Duration::from_millis(400);
const BAR_STEPS: f64 = 1000.0;

pub(super) struct Console {
    json: bool,
    quiet: bool,
    /// The options that `clean` was given.
    options: Vec<String>,
    pub caller: Caller,
    bar: ProgressBar,
    /// Whether the bar may still appear.
    running: Arc<Mutex<bool>>,
    has_shown_error: AtomicBool,
}

impl Console {
    pub fn new(json: bool, quiet: bool, options: Vec<String>, command: String) -> Self {
        let bar =
            ProgressBar::with_draw_target(Some(BAR_STEPS as u64), ProgressDrawTarget::hidden());
        let running = Arc::new(Mutex::new(true));
        if !quiet && io::stderr().is_terminal() {
            show_later(bar.clone(), running.clone());
        }
        let caller = Caller { command: Some(command), respell: as_flags };
        Self { json, quiet, options, caller, bar, running, has_shown_error: AtomicBool::new(false) }
    }

    pub fn progress(&self, stage: &str, done: f64) {
        self.bar.set_message(printable(stage));
        advance(&self.bar, done);
    }

    /// Runs a job on one file, whose steps move the bar as they go.
    pub fn watch<T>(&self, job: impl FnOnce() -> T) -> T {
        let bar = self.bar.clone();
        crate::timing::watched(move |done| advance(&bar, done), job)
    }

    /// Prints a result on stdout.
    pub fn print(&self, text: impl Display) {
        match self.bar.suspend(|| writeln!(io::stdout(), "{text}")) {
            // A reader that has had enough, such as `head`, is no fault.
            Err(cause) if cause.kind() != io::ErrorKind::BrokenPipe => {
                self.error(&Error::data(format_args!("cannot write to stdout: {cause}")));
            }
            _ => {}
        }
    }

    /// Prints a remark on stderr, unless the user wants quiet.
    pub fn say(&self, text: impl Display) {
        if !self.quiet {
            // With stderr gone there is nobody left to tell.
            let _ = self.bar.suspend(|| writeln!(io::stderr(), "{text}"));
        }
    }

    pub fn error(&self, error: &Error) {
        self.has_shown_error.store(true, Relaxed);
        let _ =
            self.bar.suspend(|| writeln!(io::stderr(), "error: {}", as_flags(&error.to_string())));
    }

    pub fn has_shown_error(&self) -> bool {
        self.has_shown_error.load(Relaxed)
    }

    pub fn report(&self, report: &Report) {
        let mut report = with_flags(report);
        self.warn(&report);
        self.say(&report);
        let mut facts = std::mem::take(&mut report.facts);
        if !self.explain(&report, &mut facts) {
            let textures = facts.get_mut("textures").and_then(Value::as_array_mut);
            for texture in textures.into_iter().flatten().filter_map(Value::as_object_mut) {
                self.explain(&report, texture);
            }
        }
        report.facts = facts;
        if self.json {
            self.print(report.to_json());
        }
    }

    /// Says what `clean` chose and why, and adds the command to `facts`. False if they hold no choice.
    fn explain(&self, report: &Report, facts: &mut Map<String, Value>) -> bool {
        let Some(command) = filter_command(report, facts, &self.options) else { return false };
        let reasons = facts.get("reasons").and_then(Value::as_array).into_iter().flatten();
        for line in reasons.filter_map(Value::as_str).chain([&*command]) {
            self.say(format_args!("  {}", printable(line)));
        }
        facts.insert("command".into(), command.into());
        true
    }

    pub fn info(&self, info: &Info) {
        let report = with_flags(&info.report);
        self.print(if self.json { report.to_json() } else { info.to_string() });
        self.warn(&report);
    }

    pub fn skipped(&self, input: &Path, output: &Path) {
        let output = output.to_string_lossy();
        self.say(format_args!("{}: it exists, and is skipped", printable(&output)));
        let input = input.to_string_lossy();
        self.print_json(&json!({"input": input, "skipped": true, "outputs": [output]}));
    }

    /// One of several inputs has failed.
    pub fn failure(&self, input: &Path, error: &Error) {
        self.error(error);
        let input = input.to_string_lossy();
        self.print_json(
            &json!({"input": input, "error": as_flags(&error.to_string()), "outputs": []}),
        );
    }

    fn print_json(&self, object: &Value) {
        if self.json {
            self.print(json_line(object));
        }
    }

    fn warn(&self, report: &Report) {
        for note in report.notes() {
            let kind = if Report::is_finding(note) { "note" } else { "warning" };
            self.say(printable(&format!("{kind}: {}: {note}", report.input.display())));
        }
    }
}

/// `message` with the flags for the settings that it names.
pub(crate) fn as_flags(message: &str) -> String {
    respell_settings(message, |name, value| {
        let name = if name == "values" { "as" } else { name };
        let has_it =
            |command: &Command| command.get_arguments().any(|it| it.get_long() == Some(name));
        Cli::command().get_subcommands().any(has_it).then(|| format!("--{name}{value}"))
    })
}

fn with_flags(report: &Report) -> Report {
    let mut report = report.clone();
    report.notes.iter_mut().for_each(|note| *note = as_flags(note));
    report
}

/// The bar never goes back, which would spoil its estimate of the time left.
fn advance(bar: &ProgressBar, done: f64) {
    let position = (done * BAR_STEPS) as u64;
    if position > bar.position() {
        bar.set_position(position);
    }
}

/// Makes `bar` appear if the work is still `running` after a while.
fn show_later(bar: ProgressBar, running: Arc<Mutex<bool>>) {
    if let Ok(style) =
        ProgressStyle::with_template("{spinner} [{bar:30}] {elapsed}, {eta} left  {wide_msg}")
    {
        bar.set_style(style.progress_chars("=> "));
    }
    std::thread::spawn(move || {
        std::thread::sleep(PATIENCE);
        // The lock is held meanwhile, so the bar cannot appear after it has been cleared.
        let running = running.lock().unwrap_or_else(PoisonError::into_inner);
        if *running {
            bar.set_draw_target(ProgressDrawTarget::stderr());
            bar.enable_steady_tick(Duration::from_millis(100));
        }
    });
}

impl Drop for Console {
    fn drop(&mut self) {
        *self.running.lock().unwrap_or_else(PoisonError::into_inner) = false;
        self.bar.finish_and_clear();
    }
}
