//! What the command shows: progress, reports, notes and errors.

use crate::Error;
use crate::error::printable;
use crate::job::Report;
use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use std::io::{self, IsTerminal, Write};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

/// Work that ends sooner shows no bar.
const PATIENCE: Duration = Duration::from_millis(400);
const BAR_STEPS: f64 = 1000.0;

pub(super) struct Console {
    json: bool,
    quiet: bool,
    bar: ProgressBar,
    /// Whether the bar may still appear.
    running: Arc<Mutex<bool>>,
    /// Set if stdout refused a result for a reason other than a reader that has had enough.
    pub lost_output: AtomicBool,
}

impl Console {
    pub fn new(json: bool, quiet: bool) -> Self {
        let bar =
            ProgressBar::with_draw_target(Some(BAR_STEPS as u64), ProgressDrawTarget::hidden());
        let running = Arc::new(Mutex::new(true));
        if !quiet && io::stderr().is_terminal() {
            let style = ProgressStyle::with_template("{spinner} [{bar:30}] {elapsed} {wide_msg}");
            bar.set_style(
                style.unwrap_or_else(|_| ProgressStyle::default_bar()).progress_chars("=> "),
            );
            let (bar, running) = (bar.clone(), running.clone());
            std::thread::spawn(move || {
                std::thread::sleep(PATIENCE);
                if running.lock().as_deref().is_ok_and(|running| *running) {
                    bar.set_draw_target(ProgressDrawTarget::stderr());
                    bar.enable_steady_tick(Duration::from_millis(100));
                }
            });
        }
        Self { json, quiet, bar, running, lost_output: AtomicBool::new(false) }
    }

    pub fn progress(&self, stage: &str, done: f64) {
        self.bar.set_message(printable(stage));
        self.bar.set_position((done * BAR_STEPS) as u64);
    }

    pub fn wants_json(&self) -> bool {
        self.json
    }

    /// Prints a result on stdout.
    pub fn print(&self, text: impl std::fmt::Display) {
        let written = self.bar.suspend(|| writeln!(io::stdout(), "{text}"));
        if let Some(cause) = written.err().filter(|cause| cause.kind() != io::ErrorKind::BrokenPipe)
        {
            self.error(&Error::data(format_args!("cannot write to stdout: {cause}")));
            self.lost_output.store(true, Relaxed);
        }
    }

    /// Prints a remark on stderr, unless the user wants quiet.
    pub fn say(&self, text: impl std::fmt::Display) {
        if !self.quiet {
            // With stderr gone there is nobody left to tell.
            let _ = self.bar.suspend(|| writeln!(io::stderr(), "{text}"));
        }
    }

    pub fn error(&self, error: &Error) {
        let _ = self.bar.suspend(|| writeln!(io::stderr(), "error: {error}"));
    }

    pub fn notes(&self, report: &Report) {
        report.notes().iter().for_each(|note| {
            self.say(format_args!(
                "warning: {}",
                printable(&format!("{}: {note}", report.input.display()))
            ))
        });
    }

    pub fn report(&self, report: &Report) {
        self.notes(report);
        self.say(report);
        if self.json {
            self.print(report.to_json());
        }
    }
}

impl Drop for Console {
    fn drop(&mut self) {
        *self.running.lock().unwrap_or_else(PoisonError::into_inner) = false;
        self.bar.finish_and_clear();
    }
}
