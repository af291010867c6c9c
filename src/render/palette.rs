//! Colours for numbers and for labels.

use super::Rgb;

const NO_DATA: Rgb = [0.5, 0.5, 0.5];

/// About this many contour lines cross a distance map.
const CONTOURS: f64 = 14.0;

/// How numbers are shown.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Palette {
    /// Viridis over a range.
    Ramp([f64; 2]),
    /// A ramp with contour lines; red and blue about zero if the range has both signs.
    Distance([f64; 2]),
    /// Black at 0 and white at 1.
    Gray,
    /// A colour of its own for each whole number.
    Labels,
    /// Dark up to the middle of a range, bright above.
    TwoTone([f64; 2]),
    /// Red on clay.
    Mark,
}

impl Palette {
    /// Whether values between two others mean anything.
    pub fn is_smooth(self) -> bool {
        matches!(self, Self::Ramp(_) | Self::Distance(_) | Self::Gray)
    }

    pub fn color(self, value: f64) -> Rgb {
        let unit = |rgb: [u8; 3]| rgb.map(|byte| f64::from(byte) / 255.0);
        let ramp = |gradient: colorous::Gradient, t: f64| {
            unit(gradient.eval_continuous(if t.is_nan() { 0.0 } else { t }).as_array())
        };
        match self {
            _ if !value.is_finite() => NO_DATA,
            Self::Ramp([low, high]) => ramp(colorous::VIRIDIS, (value - low) / (high - low)),
            Self::Distance([low, high]) => {
                let top = high.max(-low);
                let base = if low < 0.0 {
                    ramp(colorous::RED_BLUE, 0.5 + value / top / 2.0)
                } else {
                    ramp(colorous::VIRIDIS, 1.0 - value / top)
                };
                let on_line =
                    value != 0.0 && (value.abs() / round_interval(top / CONTOURS)).fract() < 0.12;
                base.map(|tone| if on_line { 0.55 * tone } else { tone })
            }
            Self::Gray => [value; 3],
            Self::Labels => unit(label_color(value as i64 as u32)),
            Self::TwoTone([low, high]) => [if value > (low + high) / 2.0 { 1.0 } else { 0.0 }; 3],
            Self::Mark if value > 0.0 => [1.0, 0.0, 0.0],
            Self::Mark => super::CLAY,
        }
    }
}

/// The next of 1, 2, 5, 10, 20... at any power of ten.
fn round_interval(at_least: f64) -> f64 {
    let power = 10f64.powf(at_least.log10().floor());
    [1.0, 2.0, 5.0].into_iter().find(|digit| digit * power >= at_least).unwrap_or(10.0) * power
}

/// A colour for each label. The first 2²⁴ - 1 all differ, and none is black, which is left for
/// what has no label. The first ten are chosen to be told apart.
fn label_color(label: u32) -> [u8; 3] {
    // Each step can be undone, so no two labels meet. Only 0 maps to 0.
    let scramble = |label: u32| {
        let mix = |bits: u32, odd: u32| {
            let product = bits.wrapping_mul(odd) & 0xff_ffff;
            product ^ (product >> 12)
        };
        let [_, rgb @ ..] =
            [0x9e_3779, 0x85_ebcb].into_iter().fold(label.wrapping_add(1), mix).to_be_bytes();
        rgb
    };
    let chosen = colorous::TABLEAU10.map(|color| color.as_array());
    if let Some(&color) = chosen.get(label as usize) {
        return color;
    }
    let mut color = scramble(label);
    // A label that falls on a chosen colour takes the one that was given up for it.
    while let Some(earlier) = chosen.iter().position(|&taken| taken == color) {
        color = scramble(earlier as u32);
    }
    color
}

#[cfg(test)]
mod tests {
    #[test]
    fn labels_get_different_colours() {
        let colors: std::collections::HashSet<_> = (0..200_000).map(super::label_color).collect();
        assert_eq!(colors.len(), 200_000);
        assert!(!colors.contains(&[0; 3]));
        assert_eq!(super::label_color(u32::MAX), [0; 3]);
    }
}
