//! Text as programs really write it: encodings, line ends, words and names.

use super::edits::Edits;
use crate::error::{Error, Result, bail};
use encoding_rs::{Encoding, WINDOWS_1252};
use std::io::{self, Write};
use std::ops::Range;
use unicode_normalization::UnicodeNormalization;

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
        let text: Result<String, _> = char::decode_utf16(units.iter().copied().map(unit)).collect();
        let (Ok(text), []) = (text, rest) else {
            bail!("the text starts as UTF-16 but is cut or damaged")
        };
        Ok(Self { bytes: text.into_bytes(), charset: Charset::Utf16 { big_endian } })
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
        let line = self.lines().take_while(|line| line.start <= offset).count().max(1);
        error.at(format_args!("line {line}"))
    }

    /// Writes the text with `edits` applied, in its own encoding.
    pub fn write(&self, edits: &[Edits], out: &mut dyn Write) -> io::Result<()> {
        let mut emit = |part: &[u8]| match self.charset {
            Charset::Bytes => out.write_all(part),
            Charset::Utf16 { big_endian } => {
                let unit = if big_endian { u16::to_be_bytes } else { u16::to_le_bytes };
                let text = String::from_utf8_lossy(part);
                out.write_all(&text.encode_utf16().flat_map(unit).collect::<Vec<u8>>())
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

/// The code pages, besides Windows-1252, in which programs and archives store names.
const CODE_PAGES: [&Encoding; 14] = {
    use encoding_rs::*;
    [
        GBK,
        SHIFT_JIS,
        BIG5,
        EUC_KR,
        WINDOWS_1250,
        WINDOWS_1251,
        WINDOWS_1253,
        WINDOWS_1254,
        WINDOWS_1255,
        WINDOWS_1256,
        WINDOWS_1257,
        WINDOWS_874,
        IBM866,
        MACINTOSH,
    ]
};

/// A name in UTF-8, or else in Windows-1252, which has all of Latin-1's letters.
pub(crate) fn name(bytes: &[u8]) -> String {
    let legacy = |_| WINDOWS_1252.decode_without_bom_handling(bytes).0;
    str::from_utf8(bytes).map_or_else(legacy, Into::into).trim().to_owned()
}

/// All that a name can mean, starting with its [`name`]. No file says which code page it is in.
pub(crate) fn readings(bytes: &[u8]) -> Vec<String> {
    let mut all = vec![name(bytes)];
    for page in CODE_PAGES.iter().filter(|_| !bytes.is_ascii()) {
        let reading = page.decode_without_bom_handling_and_without_replacement(bytes);
        all.extend(reading.map(|it| it.trim().to_owned()).filter(|it| !all.contains(it)));
    }
    all
}

/// A name with its accents joined to their letters. macOS stores them apart.
pub(crate) fn composed(name: &str) -> String {
    name.nfc().collect()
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
    let mut shown = name(word);
    if let Some((cut, _)) = shown.char_indices().nth(40) {
        shown.replace_range(cut.., "...");
    }
    format!("'{shown}'")
}

/// Lists `words` as "a, b or c".
pub(crate) fn either<'a>(words: impl Iterator<Item = &'a str>) -> String {
    let list = words.collect::<Vec<_>>().join(", ");
    list.rsplit_once(", ").map_or(list.clone(), |(others, last)| format!("{others} or {last}"))
}
