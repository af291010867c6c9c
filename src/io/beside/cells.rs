//! Numbers in a text, each with its place, so that new ones can be spelled like the old.

use crate::error::{Result, bail};
use crate::field::{Encoding, Field, Scalar, same, white_of_floats};
use crate::io::formats::edits::Edits;
use crate::io::formats::number;
use crate::io::formats::text::{self, Text};
use std::io::{self, Write};
use std::ops::Range;

/// What spreadsheets, R and Python write for no data.
const MISSING: [&str; 6] = ["", "na", "n/a", "#n/a", "null", "none"];

/// The words for 0 and 1.
const TRUTHS: [[&str; 2]; 3] = [["false", "true"], ["False", "True"], ["FALSE", "TRUE"]];

/// What surrounds the numbers, where that limits their spelling.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Syntax {
    Json,
    Commas,
    Other,
}

#[derive(Debug)]
pub(super) struct Cells {
    pub text: Text,
    /// Row by row, without quotes.
    pub places: Vec<Range<usize>>,
    pub channels: usize,
    pub syntax: Syntax,
}

/// A number with a decimal point or comma, a truth value, or NaN for a word for no data.
pub(super) fn value(word: &[u8]) -> Option<f64> {
    fast_float2::parse(word).ok().or_else(|| {
        let word = text::name(word).to_lowercase();
        let truth = TRUTHS[0].iter().position(|it| *it == word).map(|it| it as f64);
        let missing = MISSING.contains(&word.as_str()).then_some(f64::NAN);
        let plain = || word.replace(',', ".").replace('\u{2212}', "-");
        truth.or(missing).or_else(|| number::parse(plain().as_bytes()).ok())
    })
}

/// `field` as colours if it has three or four channels.
pub(super) fn with_colors(mut field: Field) -> Field {
    let encoding = &mut field.encoding;
    encoding.is_color = encoding.channels >= 3;
    if encoding.is_color && !matches!(encoding.scalar, Scalar::U8 | Scalar::U16) {
        encoding.white = white_of_floats(&field.planes);
    }
    field
}

impl Cells {
    fn words(&self) -> impl Iterator<Item = &[u8]> {
        self.places.iter().map(|place| &self.text.bytes[place.clone()])
    }

    /// Whole numbers become integers, however they are spelled.
    pub fn field(&self) -> Result<Field> {
        let read = |(word, place): (&[u8], &Range<usize>)| match value(word) {
            Some(value) if value.abs() >= Scalar::EXACT_BELOW && is_digits(word) => {
                let word = text::quote(word);
                bail!("{}{word} is too large to be kept exactly; renumber", self.line(place))
            }
            Some(value) => Ok(value),
            None => bail!("{}{} is not a number", self.line(place), text::quote(word)),
        };
        let values: Vec<f64> = self.words().zip(&self.places).map(read).collect::<Result<_>>()?;
        let are_within = |low: f64, high: f64| {
            values.iter().all(|x| x.fract() == 0.0 && (low..=high).contains(x))
        };
        let scalar = if self.channels >= 3 && are_within(0.0, 255.0) && !are_within(0.0, 1.0) {
            Scalar::U8
        } else if are_within(i32::MIN.into(), i32::MAX.into()) {
            Scalar::I32
        } else {
            Scalar::F64
        };
        let (encoding, rows) =
            (Encoding::numbers(scalar, self.channels), values.len() / self.channels);
        Ok(with_colors(Field::from_fn(encoding, rows, &|row, it| values[row * self.channels + it])))
    }

    fn line(&self, place: &Range<usize>) -> String {
        let before = self.text.lines().take_while(|line| line.start <= place.start);
        format!("line {}: ", before.count().max(1))
    }

    /// Writes the text with the values of `new`, in the order of the cells, where they differ.
    pub fn write(&self, new: &Field, out: &mut dyn Write) -> io::Result<()> {
        let (bytes, channels) = (&self.text.bytes, new.encoding.channels);
        let has_commas = self.words().any(|word| word.contains(&b','));
        let mut edits = Edits::default();
        for (i, (old, place)) in self.words().zip(&self.places).enumerate() {
            let now = new.planes[i % channels].get(i / channels);
            if value(old).is_some_and(|before| same(before, now)) {
                continue;
            }
            let mut word = self.spell(now, new.encoding.scalar, old);
            if has_commas && word.contains('.') {
                word = word.replace('.', ",");
                if self.syntax != Syntax::Other && !bytes[..place.start].ends_with(b"\"") {
                    word = format!("\"{word}\"");
                }
            }
            edits.replace(place.clone(), word);
        }
        self.text.write(&[edits], out)
    }

    fn spell(&self, value: f64, scalar: Scalar, old: &[u8]) -> String {
        let truths = TRUTHS.iter().find(|words| words.iter().any(|it| it.as_bytes() == old));
        match truths {
            Some(words) if value == 0.0 || value == 1.0 => words[value as usize].into(),
            _ if self.syntax == Syntax::Json && !value.is_finite() => json_word(value).into(),
            _ => {
                let is_number = old.iter().any(u8::is_ascii_digit);
                let model = if is_number { text::name(old).replace(',', ".") } else { "0".into() };
                let mut word = Vec::new();
                number::spell(value, scalar, model.as_bytes(), &mut word);
                text::name(&word)
            }
        }
    }
}

fn is_digits(word: &[u8]) -> bool {
    word.iter().all(|byte| byte.is_ascii_digit() || b"+-".contains(byte))
}

/// What stands in JSON for a `value` that is not finite. The infinities are Python's.
pub(super) fn json_word(value: f64) -> &'static str {
    match value {
        f64::INFINITY => "Infinity",
        f64::NEG_INFINITY => "-Infinity",
        _ => "null",
    }
}
