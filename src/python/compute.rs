//! Runs a request on arrays.

use super::arrays::Output;
use super::messages::to_json;
use crate::domain::{Data, Domain, GraphKind, Samples};
use crate::error::{Result, bail};
use crate::field::{Site, ValueStats};
use crate::job::{Report, Request, Task};
use crate::layer::{Destination, Layer};
use crate::steps::Inputs;
use crate::timing::Phase;
use crate::words::Grouped;

/// The arrays of one call, with the graph that they lie on.
pub(super) struct Given {
    pub domain: Domain,
    pub values: Option<Data>,
    pub mask: Option<Samples>,
    /// The markers, or what the steps name.
    pub inputs: Inputs,
    /// Those of the whole image, if the values are one part of it.
    pub stats: Option<ValueStats>,
}

/// Gives the result, and `report` as JSON.
pub(super) fn compute(
    mut request: Request,
    Given { domain, values, mask, inputs, stats }: Given,
    mut report: Report,
) -> Result<(Output, String)> {
    if let Task::Segment { how, .. } = &mut request.task {
        how.overlay.as_numbers = true;
    }
    report.watch.lap(Phase::Graph);
    let (mask, options) = (mask.map(|mask| mask.as_mask()), &request.selection.values);
    let layer = Layer::sample(&domain, values, mask.as_ref(), options, stats.as_ref())?;
    report.notes.extend(layer.warnings());
    report.watch.lap(Phase::Compute);
    let (result, _) = request.task.run(&layer, inputs, &mut report, &|_, _| {})?;
    let is_data = is_data(&result);
    let (data, changed) = into_data(with_copies_agreeing(result), request.store.padding)?;
    report.changed = changed as u64;
    if is_data {
        count_welded_copies(&layer, &data, &mut report);
    }
    // What nothing else holds goes to NumPy without a copy.
    drop(layer);
    Ok((Output::new(data), to_json(report)))
}

/// Whether `layer` takes the place of the data that it was sampled from.
pub(super) fn is_data(layer: &Layer) -> bool {
    layer.content.as_ref().is_some_and(|content| content.role.is_data())
}

/// The values of `result` as an array has them, and how many elements have changed.
pub(super) fn into_data(result: Layer, padding: Option<u32>) -> Result<(Data, usize)> {
    if result.domain.is_on_edges() {
        bail!(
            "a half size leaves the result on edges, which an array cannot hold; \
             use whole sizes or a second half step"
        );
    }
    if result.source.as_ref().is_some_and(|source| source.layout().is_some()) {
        // New numbers keep their mark for "no data" in the gutter.
        let padding = if is_data(&result) { padding } else { Some(0) };
        let stored = result.into_stored(Destination::Natural, padding)?;
        return Ok((stored.data, stored.changed));
    }
    let location = result.domain.embedding.location();
    let (field, changed) = result.into_array()?;
    Ok((Data::new("", location, field), changed))
}

/// A file in which no point has changed is left as it is, but an array always gives welded copies
/// their point's value. This makes all points count as changed, so that they are stored.
fn with_copies_agreeing(result: Layer) -> Layer {
    let is_welded = result.domain.surface().is_some_and(|it| it.vertex_points().is_some())
        && matches!(result.graph(), GraphKind::Vertex | GraphKind::Points)
        && result.source.as_ref().is_some_and(|it| it.site() == Some(Site::Vertex));
    match result.on_vertices().filter(|_| is_welded && is_data(&result) && result.changed() == 0) {
        Some(same) => {
            result.with_field(same, (*same.field).clone(), result.domain.members().0, false)
        }
        None => result,
    }
}

/// Reports the vertices that had another value than their welded point, and have lost it.
fn count_welded_copies(before: &Layer, after: &Data, report: &mut Report) {
    let given = before.source.as_ref().filter(|given| given.site() == Some(Site::Vertex));
    let (Some(given), Some(sampled), GraphKind::Vertex | GraphKind::Points) =
        (given, &before.content, before.graph())
    else {
        return;
    };
    let mut count = 0;
    if before.domain.surface().is_some_and(|surface| surface.vertex_points().is_some()) {
        let of_points = before.domain.embedding.in_file_order(sampled.field.clone());
        let mut copies = given.field.differs_from(&of_points);
        copies.combine(&given.field.differs_from(&after.field), |a, b| a & b);
        count = copies.count();
    }
    report.fact("welded_copies", count);
    if count > 0 {
        let way = if before.graph() == GraphKind::Points { "weld none" } else { "graph corner" };
        report.note(format!(
            "{} welded copies of vertices had values of their own, and now have their point's; \
             `{way}` keeps them apart",
            Grouped::of(count)
        ));
    }
}
