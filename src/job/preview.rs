//! The picture of a job's data before and after.

use super::context::Run;
use crate::domain::Data;
use crate::error::Result;
use crate::io::Picture;
use crate::layer::Layer;
use crate::picture::{Look, of_data, of_layer};

/// Draws the data before the task beside its `result`, which is shown as `stored` if it was.
pub(super) fn preview(run: &mut Run, result: &Layer, stored: Option<&Data>) -> Result<()> {
    let Some(path) = &run.request.preview else { return Ok(()) };
    let [before, after] = Look::before_and_after(result, run.report.values.unwrap_or_default());
    let mut picture = Picture::blank(&run.request.shot, 2)?;
    picture.add(&of_data(result.source.as_ref(), &result.domain, before)?);
    picture.add(&if stored.is_some() {
        of_data(stored, &result.domain, after)?
    } else {
        of_layer(result, after)?
    });
    picture.write(path, &mut run.staging)
}
