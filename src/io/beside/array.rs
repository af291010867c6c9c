//! Lists in NumPy's `.npy`.

use super::cells::with_colors;
use crate::error::{Result, bail};
use crate::field::{Encoding, Field};
use crate::io::formats::Limits;
use crate::io::formats::images::{Reading, RowReader};
use std::path::Path;

/// A value or a row for each element, and the array's own shape.
pub(super) fn read(path: &Path, key: Option<&str>, limits: Limits) -> Result<(Field, Vec<usize>)> {
    if let Some(key) = key {
        bail!("an array has no names; leave out ':{key}', and choose a column with `channel`");
    }
    let reader = RowReader::open(path, Reading { limits, as_volume: true, as_texture: false })?;
    let axes = reader.header.array_shape();
    let long: Vec<usize> = axes.iter().copied().filter(|&len| len != 1).collect();
    let flat = reader.into_raster()?.field;
    let field = match (&long[..], &flat.planes[..]) {
        ([] | [_], [_]) => flat,
        (&[rows, channels @ 2..=4], [plane]) => {
            let encoding = Encoding { channels, ..flat.encoding };
            with_colors(Field::from_fn(encoding, rows, &|row, it| plane.get(row * channels + it)))
        }
        _ => bail!(
            "an array of shape {axes:?} is no list; give each element one number, or a row of up \
             to 4; of scores for each label, save the argmax"
        ),
    };
    Ok((field, axes))
}
