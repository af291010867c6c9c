//! The picture of a job's data before and after.

use super::context::Run;
use crate::domain::Data;
use crate::error::Result;
use crate::io::Picture;
use crate::layer::Layer;

/// Draws the data before the task beside its `result`, which is shown as `stored` if it was.
pub(super) fn preview(run: &mut Run, result: &Layer, stored: Option<&Data>) -> Result<()> {
    let Some(path) = &run.request.preview else { return Ok(()) };
    let kind = run.report.values.unwrap_or_default();
    Picture::of_result(result, stored, kind, &run.request.shot)?.write(path, &mut run.staging)
}
