//! What the colours of labels and numbers mean.

use super::arrays::{Arrays, to_bytes};
use super::side::Side;
use crate::field::Field;
use crate::render::Palette;
use crate::words::{Grouped, short};
use rustc_hash::FxHashSet;
use serde_json::{Value, json};

/// The colours of a ramp: enough for thin contour lines, and the widest texture that WebGL promises.
const RAMP_STEPS: usize = 2048;

const MOST_LABELS: usize = 24;

/// The values at the ends of `palette`, if it is a ramp.
pub(super) fn range_of(palette: Palette) -> Option<[f64; 2]> {
    match palette {
        Palette::Ramp(range) | Palette::Distance(range) => Some(range),
        Palette::Gray => Some([0.0, 1.0]),
        _ => None,
    }
}

/// `None` for colours, which speak for themselves.
pub(super) fn legend(side: &Side, arrays: &mut Arrays) -> Option<Value> {
    let palette = side.look.palette?;
    let (title, field) = match &side.data {
        Some(data) => (data.describe(), &data.field),
        None => ("edges".into(), &side.layer.content.as_ref().filter(|_| side.is_on_edges)?.field),
    };
    let entry = |(name, value): (String, f64)| json!({"name": name, "color": to_bytes(palette.color(value))});
    let named = |value: f64| (short(value).to_string(), value);
    let mut legend = json!({"title": title});
    let mut entries = match (range_of(palette), palette) {
        (Some([low, high]), _) => {
            let value = |step: usize| low + (high - low) * step as f64 / (RAMP_STEPS - 1) as f64;
            let colors = (0..RAMP_STEPS).flat_map(|step| to_bytes(palette.color(value(step))));
            legend["ramp"] = arrays.bytes(colors.collect()).into();
            legend["ends"] = json!([low, high].map(|end| named(end).0));
            Vec::new()
        }
        (_, Palette::TwoTone(tones)) => tones.map(named).into(),
        (_, Palette::Mark) => vec![("marked".into(), 1.0)],
        _ => {
            let labels = distinct(field);
            if let more @ 1.. = labels.len().saturating_sub(MOST_LABELS) {
                legend["more"] = format!("and {} more", Grouped::of(more)).into();
            }
            labels.into_iter().take(MOST_LABELS).map(named).collect()
        }
    };
    // A texture's gutter has no data, and does not show.
    let is_texture = side.data.as_ref().is_some_and(|data| data.layout().is_some());
    if !is_texture && (0..field.len()).any(|i| !field.planes[0].get(i).is_finite()) {
        entries.push(("no value".into(), f64::NAN));
    }
    legend["entries"] = entries.into_iter().map(entry).collect();
    Some(legend)
}

/// The finite values of `field`, in order.
fn distinct(field: &Field) -> Vec<f64> {
    let values = (0..field.len()).map(|i| field.planes[0].get(i) + 0.0);
    let known: FxHashSet<u64> = values.filter(|it| it.is_finite()).map(f64::to_bits).collect();
    let mut labels = Vec::from_iter(known.into_iter().map(f64::from_bits));
    labels.sort_unstable_by(f64::total_cmp);
    labels
}
