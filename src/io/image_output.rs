//! Values and pictures as the pixels of an image format.

use super::formats::images::Style;
use super::formats::{Claims, Format, ImageFormat, Raster, Staging};
use crate::error::{Result, bail, misuse};
use crate::field::{Encoding, Field, Scalar};
use crate::picture::Picture;
use crate::render::Palette;
use std::path::Path;

/// `field` as `format` can hold it. New numbers, which have a `palette`, become colours unless the
/// format holds numbers.
pub(crate) fn for_image(
    field: Field,
    palette: Option<Palette>,
    format: ImageFormat,
) -> Result<Field> {
    match palette {
        _ if format.holds_numbers() => Ok(field),
        Some(palette) => Ok(field.colorized(palette)),
        None => fitted(field, format),
    }
}

/// Notes, once each, the `losses` of an image that is written in `format`.
pub(crate) fn note_losses(losses: Vec<String>, format: ImageFormat, notes: &mut Vec<String>) {
    for what in losses {
        let note = format!("not carried over to {}: {what}", format.extension());
        notes.extend((!notes.contains(&note)).then_some(note));
    }
}

/// `field` with values from black to white. Whole numbers keep their values, in 8 or 16 bits.
fn fitted(field: Field, format: ImageFormat) -> Result<Field> {
    let own = field.encoding;
    let is_whole = !own.scalar.is_float();
    // Light has a known white, and what is brighter is clipped with a note.
    if own.is_linear && own.is_color {
        return Ok(field);
    }
    if is_whole && (own.is_color || matches!(own.scalar, Scalar::Bool | Scalar::U8 | Scalar::U16)) {
        return Ok(field);
    }
    let ranges = field.planes.iter().filter_map(|plane| plane.range(None));
    match ranges.fold([0.0f64; 2], |a, b| [a[0].min(b[0]), a[1].max(b[1])]) {
        [0.0, high] if high <= own.white => Ok(field),
        [0.0, high] if is_whole && high <= 65535.0 => {
            let scalar = if high > 255.0 { Scalar::U16 } else { Scalar::U8 };
            let value = |i: usize, channel: usize| field.planes[channel].get(i);
            let encoding =
                Encoding { no_data: own.no_data, ..Encoding::color(scalar, own.channels) };
            Ok(Field::from_fn(encoding, field.len(), &value))
        }
        [low, high] => bail!(
            "values from {low} to {high} do not fit a {} image; write .tif or .npy",
            format.extension()
        ),
    }
}

/// The format that the name of a picture asks for.
pub(crate) fn picture_format(path: &Path) -> Result<ImageFormat> {
    match Format::from_name(path) {
        Some(Format::Image(format)) => Ok(format),
        _ => misuse!("{} is not the name of a picture; end it in .png", path.display()),
    }
}

impl Picture {
    /// Writes it in the image format that the extension of `path` asks for.
    ///
    /// # Errors
    /// If that is no image format, or the file cannot be written.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        let mut staging = Staging::new(Path::new(""), false, Claims::default());
        self.write(path.as_ref(), &mut staging)?;
        staging.commit(path.as_ref()).map(drop)
    }

    /// The bytes of a PNG file.
    ///
    /// # Errors
    /// If the picture is too large for one.
    pub fn to_png(&self) -> Result<Vec<u8>> {
        self.raster().to_bytes(ImageFormat::Png)
    }

    pub(crate) fn write(&self, path: &Path, staging: &mut Staging) -> Result<()> {
        let format = picture_format(path)?;
        staging.write(path, |out| self.raster().write(out, format))
    }

    fn raster(&self) -> Raster {
        let [width, height] = self.size();
        Raster {
            shape: [width, height, 1],
            field: Field::from_rgb(self.pixels()),
            style: Style::compact_png(),
        }
    }
}
