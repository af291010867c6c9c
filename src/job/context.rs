//! One request on one input, while it runs.

use super::{Report, Request};
use crate::io::formats::Staging;
use crate::page::Scene;
use crate::timing::Progress;
use std::path::Path;

pub(super) struct Run<'a> {
    pub request: &'a Request,
    pub input: &'a Path,
    pub output: &'a Path,
    pub staging: Staging,
    pub report: Report,
    pub progress: Progress<'a>,
    /// What the page will show, once the report is whole.
    pub scene: Option<Scene>,
}
