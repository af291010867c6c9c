//! What the colours of a panel stand for.

use super::Look;
use crate::field::Field;
use crate::graph::VertexSet;
use crate::render::{Canvas, Font, Palette, Rgb};
use rustc_hash::FxHashMap;

/// The colour of text, and of the bands that it stands on.
pub(super) const INK: Rgb = [0.95, 0.96, 0.97];
pub(super) const BAND: Rgb = [0.13, 0.15, 0.19];

const MOST_ROWS: usize = 3;

/// The letters that a swatch and the spaces around it take.
const SWATCH: f64 = 3.5;

pub(super) struct Legend {
    name: String,
    key: Key,
}

enum Key {
    /// The colour at each share of the way between two ends.
    Bar(Box<dyn Fn(f64) -> Rgb>, [String; 2]),
    /// Values, the commonest first.
    Swatches(Palette, Vec<f64>),
}

impl Legend {
    /// For the values of `field`, or those `among` them; `None` if they are colours.
    pub fn of(name: &str, field: &Field, among: Option<&VertexSet>, look: Look) -> Option<Self> {
        let palette = look.palette?;
        let bar = |[low, high]: [f64; 2]| {
            let color = move |share: f64| palette.color(low + share * (high - low));
            Key::Bar(Box::new(color), [low, high].map(rounded))
        };
        let key = match palette {
            Palette::Ramp(range) | Palette::Distance(range) => bar(range),
            Palette::Gray => bar([0.0, 1.0]),
            Palette::Labels => Key::Swatches(palette, by_count(field, among)),
            Palette::TwoTone([low, high]) if low == high => Key::Swatches(palette, vec![low]),
            Palette::TwoTone(tones) => Key::Swatches(palette, tones.into()),
            Palette::Mark => Key::Swatches(palette, vec![0.0, 1.0]),
        };
        Some(Self { name: name.into(), key })
    }

    pub fn bar(color: fn(f64) -> Rgb, ends: [&str; 2]) -> Self {
        Self { name: String::new(), key: Key::Bar(Box::new(color), ends.map(String::from)) }
    }

    /// The lines that it takes in a panel of this `width`.
    pub fn rows(&self, font: Font, width: usize) -> usize {
        let Key::Swatches(_, values) = &self.key else { return 1 };
        let (_, left) = self.title(font, width);
        let (columns, _) = columns(values, font, width as f64 - left);
        values.len().div_ceil(columns).clamp(1, MOST_ROWS)
    }

    /// Draws it on `band`, in so many `rows`.
    pub fn draw(&self, band: &mut Canvas, font: Font, rows: usize) {
        let ([width, height], letter) = (band.size.map(|it| it as f64), font.advance());
        let middle =
            |row: usize| height / 2.0 + (row as f64 - (rows - 1) as f64 / 2.0) * font.height;
        let (title, left) = self.title(font, band.size[0]);
        font.write(band, &title, [letter, middle(0)], INK);
        let half = (0.3 * font.height).round();
        match &self.key {
            Key::Bar(color, [low, high]) => {
                let (from, y) = (left + font.width(low) + letter, middle(0).round());
                let to = (width - font.width(high) - 2.0 * letter).max(from);
                font.write(band, low, [left, y], INK);
                font.write(band, high, [to + letter, y], INK);
                for x in (from as usize..to as usize).map(|x| x as f64) {
                    let share = (x - from) / (to - from - 1.0).max(1.0);
                    band.rectangle([[x, y - half], [x + 1.0, y + half]], color(share));
                }
            }
            Key::Swatches(palette, values) => {
                let (columns, step) = columns(values, font, width - left);
                let at =
                    |i: usize| [left + (i % columns) as f64 * step, middle(i / columns).round()];
                let mut shown = values.len();
                if shown > rows * columns {
                    let note = font.width(&format!("+{shown} more"));
                    shown = rows * columns - ((note / step).ceil() as usize).min(columns);
                    font.write(band, &format!("+{} more", values.len() - shown), at(shown), INK);
                }
                let mut shown = values[..shown].to_vec();
                shown.sort_by(f64::total_cmp);
                for (i, value) in shown.into_iter().enumerate() {
                    let [x, y] = at(i);
                    // The rim sets a dark swatch off from the band.
                    for (inset, color) in [(0.0, [0.55; 3]), (1.0, palette.color(value))] {
                        let [low, high] =
                            [inset, 2.0 * half - inset].map(|by| [x + by, y - half + by]);
                        band.rectangle([low, high], color);
                    }
                    font.write(band, &label(value), [x + 2.0 * half + letter / 2.0, y], INK);
                }
            }
        }
    }

    /// Its name as far as that fits, and where the key begins.
    fn title(&self, font: Font, width: usize) -> (String, f64) {
        let title = font.shorten(&self.name, width as f64 / 4.0);
        let spaces = if title.is_empty() { 1.0 } else { 3.0 };
        let left = font.width(&title) + spaces * font.advance();
        (title, left)
    }
}

/// How many swatches fit side by side in `room`, and the step from one to the next.
fn columns(values: &[f64], font: Font, room: f64) -> (usize, f64) {
    // No legend has room for more.
    let longest = values.iter().take(256).map(|&it| label(it).len()).max().unwrap_or(0);
    let step = ((longest as f64 + SWATCH) * font.advance()).round();
    (((room / step) as usize).max(1), step)
}

/// The values of the first channel, the commonest first.
fn by_count(field: &Field, among: Option<&VertexSet>) -> Vec<f64> {
    let mut counts = FxHashMap::<u64, usize>::default();
    for i in (0..field.len()).filter(|&i| among.is_none_or(|it| it.0.get(i))) {
        let value = field.planes[0].get(i);
        let value = if value.is_finite() { value + 0.0 } else { f64::NAN };
        // The low bits of a whole number's float are all zero, and would hash alike.
        *counts.entry(value.to_bits().swap_bytes()).or_default() += 1;
    }
    let mut counts =
        Vec::from_iter(counts.into_iter().map(|(it, n)| (f64::from_bits(it.swap_bytes()), n)));
    counts.sort_by(|a, b| b.1.cmp(&a.1).then(a.0.total_cmp(&b.0)));
    counts.into_iter().map(|(value, _)| value).collect()
}

fn label(value: f64) -> String {
    if value.is_nan() || value == f64::from(u32::MAX) { "none".into() } else { rounded(value) }
}

/// A whole number as it is, and any other to four digits.
fn rounded(number: f64) -> String {
    let short: f64 = format!("{number:.3e}").parse().unwrap_or(number);
    match number.abs() {
        size if number.fract() == 0.0 && size < 1e10 => (number + 0.0).to_string(),
        1e-3..1e7 => short.to_string(),
        _ => format!("{short:e}"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_short_and_labels_exact() {
        let numbers = [-0.0, 123_456.0, 0.123_456, -1.0 / 3e6, 1e30];
        assert_eq!(numbers.map(rounded), ["0", "123456", "0.1235", "-3.333e-7", "1e30"]);
    }

    #[test]
    fn the_commonest_labels_come_first() {
        let field = Field::from(vec![7u8, 2, 9, 7, 9, 9, 1]);
        assert_eq!(by_count(&field, None), [9.0, 7.0, 1.0, 2.0]);
        assert_eq!(by_count(&field, Some(&VertexSet::from_ids(7, [0, 1]))), [2.0, 7.0]);
    }
}
