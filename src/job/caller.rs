//! Who has asked for a job.

/// How a page repeats the request and names settings: as the command does, or as Python does.
#[derive(Clone)]
pub(crate) struct Caller {
    /// The command line or the call.
    pub command: Option<String>,
    /// Puts flags or keywords in place of the settings that a note names.
    pub respell: fn(&str) -> String,
}

impl Default for Caller {
    fn default() -> Self {
        Self { command: None, respell: str::to_owned }
    }
}
