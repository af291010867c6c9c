//! Removes fine noise, and keeps edges and detail.

use crate::domain::GraphKind;
use crate::error::misuse;
use crate::field::{Encoding, Plane};
use crate::repair::{Noise, Tones, denoise};
use crate::steps::prelude::*;

pub(super) const STEP: Definition = Definition {
    name: "denoise",
    parameter: Parameter::Text("N", |text| deviation(text).map(|_| false)),
    options: &[],
    help: "Remove fine noise of deviation N, in the data's units, and keep edges; N may be auto",
    on_sets: Refused("`despeckle` or `asf`"),
    on_tones: Does("removes fine noise of deviation N, or auto, and keeps edges and detail"),
    on_labels: Refused("`vote` or `despeckle`"),
    // Even with N given, all of the data says how the noise is shared between the channels.
    halo: |_, _| None,
    kernel,
};

/// `None` for `auto`.
fn deviation(text: &str) -> Result<Option<f64>> {
    match text.parse::<f64>() {
        Ok(number) if number.is_finite() && number >= 0.0 => Ok(Some(number)),
        _ if text == "auto" => Ok(None),
        _ => misuse!(
            "denoise takes auto, or the noise's deviation in the data's units; not '{text}'"
        ),
    }
}

fn kernel(context: &mut Context, step: &Step, values: Values) -> Result<Values> {
    let Argument::Text(text) = &step.argument else { return Ok(values) };
    let given = deviation(text)?;
    if given == Some(0.0) {
        return Ok(values);
    }
    let (planes, encoding) = (context.tones(values), context.interpretation.encoding);
    // In a photograph, noise grows with the light, and is about even in sRGB.
    let is_picture = matches!(context.domain.embedding.kind(), GraphKind::Grid | GraphKind::Texel);
    let in_srgb = given.is_none() && is_picture && encoding.is_linear && encoding.is_color;
    let shown = in_srgb.then(|| converted(&planes, |light| encoding.to_display(light)));
    let tones = Tones::new(&context.domain, shown.as_ref().unwrap_or(&planes), encoding);
    let found = Noise::estimate(&tones)?;
    if given.is_none() {
        context.notes.push(match found.deviation() {
            0.0 => "`denoise` found no noise".into(),
            found => {
                let decimals = (2.0 - found.log10().floor()).max(0.0) as usize;
                let scale = if in_srgb { " in sRGB" } else { "" };
                format!("`denoise` found noise of deviation {found:.decimals$}{scale}")
            }
        });
    }
    if in_srgb && found.deviation() == 0.0 {
        return Ok(Values::Tones(planes));
    }
    let noise = given.map(|it| found.with_deviation(it)).unwrap_or(found);
    let smooth = denoise(&tones, &noise)?;
    Ok(Values::Tones(match shown {
        Some(shown) => as_light(&smooth, &shown, planes, encoding),
        None => smooth,
    }))
}

fn converted(planes: &[Plane], convert: impl Fn(f64) -> f64 + Sync) -> Vec<Plane> {
    let each =
        |plane: &Plane| Plane::from_fn(plane.scalar(), plane.len(), |v| convert(plane.get(v)));
    planes.iter().map(each).collect()
}

/// The `smooth` sRGB as light. Where it is still what was `shown`, the `old` light keeps its bits.
fn as_light(
    smooth: &[Plane],
    shown: &[Plane],
    mut old: Vec<Plane>,
    encoding: Encoding,
) -> Vec<Plane> {
    let light = converted(smooth, |srgb| encoding.stored(srgb));
    for (channel, plane) in old.iter_mut().enumerate() {
        plane.take_where(&light[channel], &smooth[channel].differs_from(&shown[channel]));
    }
    old
}
