//! An image in memory, and writing it in any format.

use super::codec::Pull;
use super::{Header, ImageFormat, Sink, Style};
use crate::error::{Error, Result};
use crate::field::{Encoding, Field};
use std::io::{self, Cursor};

impl Header {
    /// An image of this shape, in this file's style if `same_style`. An array keeps its shape.
    pub fn with_field(&self, field: Field, same_style: bool) -> Raster {
        Raster { shape: self.shape, style: self.style_for(field.encoding, same_style), field }
    }

    /// The image as `format` stores it, and whether its values must be converted for that.
    fn stored_as(&self, format: ImageFormat) -> (Self, bool) {
        let encoding = format.nearest(self.encoding);
        let is_same = Encoding { is_color: true, no_data: None, ..self.encoding } == encoding
            && self.restyling(format).is_none();
        (Self { encoding, ..self.clone() }, !is_same && !format.holds_numbers())
    }

    /// The function that applies what a TIFF or an EXR says of its samples (zero is white,
    /// premultiplied alpha), if `format` cannot say so.
    pub(super) fn restyling(&self, format: ImageFormat) -> Option<fn(&Field) -> Field> {
        let own = self.encoding;
        let style = match &self.style {
            Style::Tiff(style) => style,
            Style::Exr(_) if !format.holds_numbers() && format.nearest(own).has_alpha() => {
                return own.has_alpha().then_some(divided_by_alpha);
            }
            _ => return None,
        };
        match () {
            _ if format.holds_numbers() => None,
            _ if own.scalar.is_float() && style.has_white_zero(own.scalar) => Some(negative),
            _ if style.is_premultiplied(own) && format.nearest(own).has_alpha() => {
                Some(divided_by_alpha)
            }
            _ => None,
        }
    }
}

fn negative(field: &Field) -> Field {
    Field::from_fn(field.encoding, field.len(), &|i, channel| {
        let value = field.planes[channel].get(i);
        if channel == 0 { field.encoding.white - value } else { value }
    })
}

fn divided_by_alpha(field: &Field) -> Field {
    let (Encoding { white, scalar, .. }, tones) = (field.encoding, field.encoding.tones());
    Field::from_fn(field.encoding, field.len(), &|i, channel| {
        let [value, alpha] = [channel, tones].map(|channel| field.planes[channel].get(i));
        if channel < tones && alpha > 0.0 { scalar.nearest(value * white / alpha) } else { value }
    })
}

/// An image in memory.
#[derive(Clone, Debug)]
pub(crate) struct Raster {
    pub shape: [usize; 3],
    pub field: Field,
    pub style: Style,
}

/// Writes an image whose pixels `next(rows)` supplies, converting them if the format needs it.
pub(crate) fn write_rows(
    out: &mut dyn Sink,
    format: ImageFormat,
    header: &Header,
    next: &mut dyn FnMut(usize) -> Result<Field>,
) -> io::Result<()> {
    let (stored, converts) = header.stored_as(format);
    encode(out, format, &stored, &mut |rows| {
        let mut field = next(rows)?;
        if let Some(restyle) = header.restyling(format) {
            field = restyle(&field);
        }
        if converts {
            // A second or a fourth band takes the place of alpha.
            field.encoding.is_color = true;
            field = field.recolor(stored.encoding);
        }
        Ok(field.interleaved(0..field.len()))
    })
}

fn encode(out: &mut dyn Sink, format: ImageFormat, header: &Header, pull: Pull) -> io::Result<()> {
    if header.shape[2] > 1 && !format.row().volumes {
        let able = ImageFormat::ALL.iter().map(|it| it.row()).filter(|row| row.volumes);
        let able = able.map(|row| row.name).collect::<Vec<_>>().join(" and ");
        let message = format!("only {able} can hold a volume; choose one of them as the output");
        return Err(Error::data(message).into());
    }
    (format.row().write)(out, header, pull)
}

impl Raster {
    /// With what these pixels can keep of their style in `format`.
    pub(super) fn header_for(&self, format: ImageFormat) -> Header {
        let mut style = self.style.clone();
        match (&mut style, format) {
            (Style::Png(style), ImageFormat::Png) => style.keep_palette_for(&self.field),
            (Style::Tiff(style), ImageFormat::Tiff) => style.keep_depth_for(&self.field),
            _ => {}
        }
        Header { shape: self.shape, encoding: self.field.encoding, style }
    }

    pub fn write(&self, out: &mut dyn Sink, format: ImageFormat) -> io::Result<()> {
        let header = self.header_for(format);
        let mut done = 0;
        let mut next = |rows: usize| {
            let first = done;
            done += rows * self.shape[0];
            first..done
        };
        match header.stored_as(format) {
            (stored, false) => {
                encode(out, format, &stored, &mut |rows| Ok(self.field.interleaved(next(rows))))
            }
            _ => write_rows(out, format, &header, &mut |rows| Ok(self.field.slice(next(rows)))),
        }
    }

    pub fn to_bytes(&self, format: ImageFormat) -> Result<Vec<u8>> {
        let mut out = Cursor::new(Vec::new());
        self.write(&mut out, format).map_err(Error::data)?;
        Ok(out.into_inner())
    }
}
