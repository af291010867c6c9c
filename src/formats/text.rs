//! Text as programs really write it: encodings, line ends and spellings of numbers.

use super::{Scalar, same};
use crate::error::{Error, Result, bail};
use std::io::{self, Write};
use std::ops::Range;

/// How a text file is stored. Anything of one byte a character is left as it is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Charset {
    #[default]
    Bytes,
    Utf16 {
        big_endian: bool,
    },
}

/// A file whose ASCII characters are single bytes, with the way back to its own encoding.
#[derive(Clone, Debug, Default)]
pub(crate) struct Text {
    pub bytes: Vec<u8>,
    charset: Charset,
}

const BOM: &[u8] = b"\xef\xbb\xbf";

impl Text {
    pub fn decode(bytes: Vec<u8>) -> Result<Self> {
        let big_endian = match bytes[..] {
            [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => {
                bail!("the text is UTF-32; save it as UTF-8")
            }
            [0xff, 0xfe, ..] | [1..0x80, 0, 1..0x80, 0, ..] => false,
            [0xfe, 0xff, ..] | [0, 1..0x80, 0, 1..0x80, ..] => true,
            _ => return Ok(Self { bytes, charset: Charset::Bytes }),
        };
        let unit = if big_endian { u16::from_be_bytes } else { u16::from_le_bytes };
        let (units, rest) = bytes.as_chunks::<2>();
        match char::decode_utf16(units.iter().map(|&pair| unit(pair)))
            .collect::<Result<String, _>>()
        {
            Ok(text) if rest.is_empty() => {
                Ok(Self { bytes: text.into_bytes(), charset: Charset::Utf16 { big_endian } })
            }
            _ => bail!("the text starts as UTF-16 but is cut or damaged"),
        }
    }

    /// The text in UTF-8, without a byte-order mark.
    pub fn into_plain(mut self) -> Self {
        Self { bytes: self.bytes.split_off(self.start()), charset: Charset::Bytes }
    }

    /// Where the text starts, after any byte-order mark.
    pub fn start(&self) -> usize {
        if self.bytes.starts_with(BOM) { BOM.len() } else { 0 }
    }

    /// The line end that the text uses first.
    pub fn newline(&self) -> &'static str {
        match memchr::memchr2(b'\n', b'\r', &self.bytes).map(|at| &self.bytes[at..]) {
            Some([b'\r', b'\n', ..]) => "\r\n",
            Some([b'\r', ..]) => "\r",
            _ => "\n",
        }
    }

    /// Each line's content, without its end.
    pub fn lines(&self) -> impl Iterator<Item = Range<usize>> + '_ {
        let mut at = self.start();
        std::iter::from_fn(move || {
            let start = Some(at).filter(|&at| at < self.bytes.len())?;
            let end = line_end(&self.bytes, start);
            at = next_line(&self.bytes, end);
            Some(start..end)
        })
    }

    /// Puts the number of the line at `offset` before an error.
    pub fn locate(&self, offset: usize, error: Error) -> Error {
        error.at(format_args!(
            "line {}",
            self.lines().take_while(|line| line.start <= offset).count().max(1)
        ))
    }

    /// Writes the text with `edits` applied, in its own encoding.
    pub fn write(&self, edits: &[Edits], out: &mut dyn Write) -> io::Result<()> {
        let mut emit = |part: &[u8]| match self.charset {
            Charset::Bytes => out.write_all(part),
            Charset::Utf16 { big_endian } => {
                let unit = if big_endian { u16::to_be_bytes } else { u16::to_le_bytes };
                out.write_all(
                    &String::from_utf8_lossy(part)
                        .encode_utf16()
                        .flat_map(unit)
                        .collect::<Vec<u8>>(),
                )
            }
        };
        let mut spans: Vec<_> = edits.iter().flat_map(Edits::iter).collect();
        spans.sort_by_key(|(old, _)| (old.start, old.end));
        let mut at = 0;
        for (old, new) in spans {
            emit(&self.bytes[at..old.start])?;
            emit(new)?;
            at = old.end;
        }
        emit(&self.bytes[at..])
    }
}

/// Replacements of parts of a text that do not overlap. Insertions at one place keep their order.
#[derive(Debug, Default)]
pub(crate) struct Edits {
    /// What is replaced, and where its replacement ends in `bytes`.
    spans: Vec<(Range<usize>, usize)>,
    bytes: Vec<u8>,
}

impl Edits {
    /// Replaces `old` by what `write` appends.
    pub fn replace_with(&mut self, old: Range<usize>, write: impl FnOnce(&mut Vec<u8>)) {
        write(&mut self.bytes);
        self.spans.push((old, self.bytes.len()));
    }

    pub fn replace(&mut self, old: Range<usize>, new: impl AsRef<[u8]>) {
        self.replace_with(old, |bytes| bytes.extend_from_slice(new.as_ref()));
    }

    pub fn insert(&mut self, at: usize, new: impl AsRef<[u8]>) {
        if !new.as_ref().is_empty() {
            self.replace(at..at, new);
        }
    }

    pub fn extend(&mut self, later: &Self) {
        later.iter().for_each(|(old, new)| self.replace(old, new));
    }

    pub fn is_empty(&self) -> bool {
        self.spans.is_empty()
    }

    fn iter(&self) -> impl Iterator<Item = (Range<usize>, &[u8])> {
        let new = |start: &mut usize, end: usize| &self.bytes[std::mem::replace(start, end)..end];
        self.spans.iter().scan(0, move |start, (old, end)| Some((old.clone(), new(start, *end))))
    }

    /// Appends `source[part]` with these edits, which lie inside it and in order, to `out`.
    pub fn apply(&self, source: &[u8], part: Range<usize>, out: &mut Vec<u8>) {
        let mut at = part.start;
        for (old, new) in self.iter() {
            out.extend_from_slice(&source[at..old.start]);
            out.extend_from_slice(new);
            at = old.end;
        }
        out.extend_from_slice(&source[at..part.end]);
    }
}

#[inline]
pub(crate) fn line_end(bytes: &[u8], from: usize) -> usize {
    memchr::memchr2(b'\n', b'\r', &bytes[from..]).map_or(bytes.len(), |at| from + at)
}

/// The start of the line after the one that ends at `end`.
#[inline]
pub(crate) fn next_line(bytes: &[u8], end: usize) -> usize {
    if bytes[end..].starts_with(b"\r\n") { end + 2 } else { bytes.len().min(end + 1) }
}

/// The words of `bytes[line]`.
pub(crate) fn words(bytes: &[u8], line: Range<usize>) -> impl Iterator<Item = Range<usize>> + '_ {
    let mut at = line.start;
    std::iter::from_fn(move || {
        let start = at + bytes[at..line.end].iter().position(|&b| b > b' ')?;
        at = start + bytes[start..line.end].iter().take_while(|&&b| b > b' ').count();
        Some(start..at)
    })
}

/// A name in UTF-8, or else in Latin-1.
pub(crate) fn name(bytes: &[u8]) -> String {
    let latin1 = |_| bytes.iter().map(|&byte| char::from(byte)).collect();
    str::from_utf8(bytes).map_or_else(latin1, str::to_owned).trim().to_owned()
}

pub(crate) fn unquote(name: &str) -> &str {
    let inside = |quote| name.strip_prefix(quote).and_then(|rest| rest.strip_suffix(quote));
    inside('"').or(inside('\'')).unwrap_or(name)
}

/// A name that is safe as one word of a header, an MTL line or a file name.
pub(crate) fn safe_word(name: &str) -> String {
    let is_safe = |c: char| c.is_alphanumeric() || "_-.+()".contains(c);
    let word: String = name.chars().map(|c| if is_safe(c) { c } else { '_' }).collect();
    if word.is_empty() || word.starts_with(['-', '.']) { format!("_{word}") } else { word }
}

/// A word from a file, cut short enough for a message.
pub(crate) fn quote(word: &[u8]) -> String {
    let more = if word.len() > 40 { "..." } else { "" };
    format!("'{}{more}'", name(&word[..word.len().min(40)]))
}

#[inline]
pub(crate) fn parse_number(word: &[u8]) -> Result<f64> {
    fast_float2::parse(word).or_else(|_| parse_rare_number(word))
}

/// What Microsoft's C library and Fortran print.
#[cold]
fn parse_rare_number(word: &[u8]) -> Result<f64> {
    let lower = name(word).to_lowercase();
    let sign = if lower.starts_with('-') { -1.0 } else { 1.0 };
    match lower.trim_start_matches(['-', '+']) {
        rest if rest.starts_with("1.#inf") => Ok(sign * f64::INFINITY),
        rest if ["nan(", "1.#ind", "1.#qnan", "1.#snan"].iter().any(|s| rest.starts_with(s)) => {
            Ok(f64::NAN)
        }
        _ if lower.contains(',') && lower.replace(',', ".").parse::<f64>().is_ok() => {
            bail!(
                "{} has a comma in it; export numbers with a decimal point and no separators",
                quote(word)
            )
        }
        _ => lower.replace('d', "e").parse().or_else(|_| bail!("{} is not a number", quote(word))),
    }
}

/// Appends `value` spelled like `model`, if that many digits keep it exact, else in full.
pub(crate) fn spell(value: f64, scalar: Scalar, model: &[u8], out: &mut Vec<u8>) {
    let start = out.len();
    let exponent = model.iter().position(|byte| byte.eq_ignore_ascii_case(&b'e'));
    let mantissa = &model[..exponent.unwrap_or(model.len())];
    let decimals = mantissa.iter().rev().position(|&byte| byte == b'.').unwrap_or(0).min(40);
    let mut print = |text: std::fmt::Arguments| {
        out.truncate(start);
        out.write_fmt(text).expect("a vector accepts any write");
        parse_number(&out[start..])
            .is_ok_and(|read| same(scalar.nearest(read), scalar.nearest(value)))
    };
    let exact = match exponent {
        Some(at) if value.is_finite() => {
            let plain = format!("{value:.decimals$e}");
            let (digits, power) = plain.split_once('e').unwrap_or_default();
            let (power, width) = (power.parse::<i32>().unwrap_or(0), (model.len() - at - 1).min(5));
            print(format_args!("{digits}{}{power:+0width$}", char::from(model[at])))
        }
        _ if decimals == 0 && value.abs() < 1e15 => print(format_args!("{}", value as i64)),
        _ => print(format_args!("{value:.decimals$}")),
    };
    match scalar {
        _ if exact => {}
        _ if value.is_nan() => _ = print(format_args!("nan")),
        Scalar::F32 => _ = print(format_args!("{}", value as f32)),
        _ => _ = print(format_args!("{}", scalar.nearest(value))),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_new_number_is_spelled_like_the_old_one_unless_that_loses_digits() {
        let cases = [
            (1.0, "0.000000", "1.000000"),
            (255.0, "0", "255"),
            (0.25, "1", "0.25"),
            (0.125, "0.50", "0.125"),
            (0.5, "1.000E+00", "5.000E-01"),
            (f64::INFINITY, "1.5", "inf"),
        ];
        for (value, model, expected) in cases {
            let mut out = Vec::new();
            spell(value, Scalar::F64, model.as_bytes(), &mut out);
            assert_eq!(name(&out), expected);
        }
    }

    #[test]
    fn rare_spellings_of_numbers_are_read_and_commas_are_refused() {
        for (word, expected) in
            [("+.5", 0.5), ("5.", 5.0), ("1.5D+01", 15.0), ("-1.#INF00", f64::NEG_INFINITY)]
        {
            assert_eq!(parse_number(word.as_bytes()).unwrap(), expected);
        }
        assert!(parse_number(b"-nan(ind)").unwrap().is_nan());
        assert!(parse_number(b"0,5").unwrap_err().to_string().contains("comma"));
    }
}
