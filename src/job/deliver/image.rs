//! Values as the pixels of an image format.

use crate::error::{Result, bail};
use crate::formats::{Encoding, Field, ImageFormat, Scalar};
use crate::job::Report;
use crate::job::picture::colorize;
use crate::job::work::Role;

/// New numbers become colours unless the format holds numbers. What the format cannot keep of
/// other values is noted.
pub(in crate::job) fn for_image(
    field: Field,
    role: &Role,
    format: ImageFormat,
    report: &mut Report,
) -> Result<Field> {
    if format.holds_numbers() {
        return Ok(field);
    }
    if let Role::New { palette: Some(palette), .. } = role {
        return Ok(colorize(&field, *palette));
    }
    let field = fitted(field, format)?;
    let own = field.encoding;
    let stored = format.nearest(own);
    let losses = [
        (own.has_alpha() && !stored.has_alpha(), "alpha"),
        (stored.tones() < own.tones(), "colour"),
        (stored.scalar.size() < own.scalar.size(), "the full bit depth"),
    ];
    for (is_lost, what) in losses {
        if is_lost {
            report.note(format!("not carried over to {}: {what}", format.extension()));
        }
    }
    Ok(field)
}

/// `field` with values from black to white. Whole numbers keep their values, in 8 or 16 bits.
fn fitted(field: Field, format: ImageFormat) -> Result<Field> {
    let own = field.encoding;
    let is_whole = !own.scalar.is_float();
    if is_whole && (own.is_color || matches!(own.scalar, Scalar::Bool | Scalar::U8 | Scalar::U16)) {
        return Ok(field);
    }
    let ranges = field.planes.iter().filter_map(|plane| plane.range(None));
    match ranges.fold([0.0f64; 2], |a, b| [a[0].min(b[0]), a[1].max(b[1])]) {
        [0.0, high] if high <= own.white => Ok(field),
        [0.0, high] if is_whole && high <= 65535.0 => {
            let scalar = if high > 255.0 { Scalar::U16 } else { Scalar::U8 };
            let value = |i: usize, channel: usize| field.planes[channel].get(i);
            Ok(Field::from_fn(Encoding::color(scalar, own.channels), field.len(), &value))
        }
        [low, high] => bail!(
            "values from {low} to {high} do not fit a {} image; write .tif or .npy",
            format.extension()
        ),
    }
}
