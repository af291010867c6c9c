//! Numbers as colours.

use super::{Encoding, Field, Scalar, ValueKind};
use crate::parallel::tabulate;
use crate::render::Palette;

impl Field {
    /// The palette for numbers of `kind`; for `auto`, two tones if there are only two values.
    pub fn palette(&self, kind: ValueKind) -> Palette {
        let values = &self.planes[0];
        let [low, high] = values.range(None).unwrap_or([0.0, 1.0]);
        let is_extreme = |value: f64| value == low || value == high || value.is_nan();
        let is_binary = || (0..values.len()).all(|i| is_extreme(values.get(i)));
        match kind {
            ValueKind::Labels => Palette::Labels,
            ValueKind::Binary | ValueKind::Auto if is_binary() => {
                Palette::TwoTone([if low < high { low } else { 0.0 }, high])
            }
            _ => Palette::Ramp([low, high]),
        }
    }

    pub fn colorized(&self, palette: Palette) -> Self {
        let to_byte = |tone: f64| (tone * 255.0).round() as u8;
        if palette == Palette::Gray {
            let tone = |i: usize, _| to_byte(self.planes[0].get(i)).into();
            return Self::from_fn(Encoding::color(Scalar::U8, 1), self.len(), &tone);
        }
        Self::from_rgb(&tabulate(self.len(), |i| palette.color(self.planes[0].get(i)).map(to_byte)))
    }
}
