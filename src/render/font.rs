//! Lines of text, in Noto Sans Mono at any size.

use super::{Canvas, Rgb};
use noto_sans_mono_bitmap::{
    FontWeight, RasterHeight, RasterizedChar, get_raster, get_raster_width,
};
use unicode_normalization::UnicodeNormalization;

const WEIGHT: FontWeight = FontWeight::Regular;
const RASTER: RasterHeight = RasterHeight::Size32;

/// It stands for the middle of a text that is too long.
const GAP: &str = "...";

#[derive(Clone, Copy)]
pub(crate) struct Font {
    /// Of a line, in pixels.
    pub height: f64,
}

impl Font {
    /// The width of every letter: whole pixels, so that equal letters look alike.
    pub fn advance(self) -> f64 {
        (get_raster_width(WEIGHT, RASTER) as f64 * self.scale()).ceil()
    }

    pub fn width(self, text: &str) -> f64 {
        text.nfc().count() as f64 * self.advance()
    }

    /// `text`, less its middle if it is wider than `room`.
    pub fn shorten(self, text: &str, room: f64) -> String {
        let (letters, most) = (Vec::from_iter(text.nfc()), (room / self.advance()) as usize);
        if letters.len() <= most {
            return text.into();
        }
        let Some(kept) = most.checked_sub(GAP.len()) else { return String::new() };
        let (start, end) = (&letters[..kept / 2], &letters[letters.len() - kept.div_ceil(2)..]);
        format!("{}{GAP}{}", String::from_iter(start), String::from_iter(end))
    }

    /// Writes from `left` on, with the line's middle at the height `middle`.
    pub fn write(self, canvas: &mut Canvas, text: &str, [left, middle]: [f64; 2], color: Rgb) {
        let top = (middle - self.height / 2.0).round();
        for (i, letter) in text.nfc().enumerate() {
            let Some(glyph) = [letter, char::REPLACEMENT_CHARACTER]
                .into_iter()
                .find_map(|letter| get_raster(letter, WEIGHT, RASTER))
            else {
                continue;
            };
            let left = left.round() + i as f64 * self.advance();
            let corners = [[left, top], [left + self.advance(), top + self.height]];
            canvas.paint(corners, color, |x, y| {
                self.cover(&glyph, [x - left, y - top].map(|it| it / self.scale()))
            });
        }
    }

    fn scale(self) -> f64 {
        self.height / RASTER.val() as f64
    }

    /// The mean ink of a glyph in the pixel whose middle lies `at`, in the glyph's own pixels.
    fn cover(self, glyph: &RasterizedChar, at: [f64; 2]) -> f64 {
        let side = self.scale().recip().max(1.0);
        let overlaps = |at: f64| {
            let (low, high) = (at - side / 2.0, at + side / 2.0);
            let overlap = move |i: usize| (i, high.min(i as f64 + 1.0) - low.max(i as f64));
            (low as usize..high.ceil() as usize).map(overlap)
        };
        let ink = |x: usize, y: usize| glyph.pixel(x, y).unwrap_or(0);
        let in_row = |(y, tall): (usize, f64)| {
            overlaps(at[0]).map(|(x, wide)| f64::from(ink(x, y)) * wide * tall).sum::<f64>()
        };
        // Thin bright strokes on a dark ground look fainter than their share.
        (overlaps(at[1]).map(in_row).sum::<f64>() / (255.0 * side * side)).max(0.0).powf(0.75)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const FONT: Font = Font { height: 16.0 };

    fn written(text: &str) -> Vec<[u8; 3]> {
        let mut canvas = Canvas::new([24, 16], [0.0; 3]);
        FONT.write(&mut canvas, text, [0.0, 8.0], [1.0; 3]);
        canvas.pixels
    }

    #[test]
    fn letters_that_the_font_lacks_get_one_placeholder() {
        assert_eq!(written("猫"), written("\n"));
        for other in [" ", "?", "é"] {
            assert_ne!(written("猫"), written(other));
        }
        assert_eq!(written("e\u{301}"), written("é"));
    }

    #[test]
    fn a_long_text_loses_its_middle() {
        let within = |letters: f64| FONT.shorten("long-name.ply", letters * FONT.advance());
        assert_eq!([13.0, 10.0, 2.0].map(within), ["long-name.ply", "lon....ply", ""]);
    }
}
