//! A text as rows of cells.

use super::cells::value;
use crate::io::formats::text::{self, Text};
use std::ops::Range;

/// The characters that part cells, in the order in which they are looked for. Blanks come last.
const SEPARATORS: [u8; 4] = [b'\t', b';', b'|', b','];

/// The lines that are neither blank nor comments.
pub(super) fn lines(text: &Text) -> Vec<Range<usize>> {
    let has_content = |line: &Range<usize>| {
        let line = &text.bytes[trimmed(&text.bytes, line.clone())];
        !is_comment(line) && line.iter().any(|byte| *byte > b' ' && !SEPARATORS.contains(byte))
    };
    text.lines().filter(has_content).collect()
}

fn is_comment(line: &[u8]) -> bool {
    [&b"#"[..], b"%", b"//"].iter().any(|it| line.starts_with(it)) && !line.starts_with(b"#N/A")
}

/// The text of the last comment before `offset`, where NumPy puts a header.
pub(super) fn comment_before(text: &Text, offset: usize) -> Option<Range<usize>> {
    let before = text.lines().take_while(|line| line.start < offset);
    let lines = before.map(|line| trimmed(&text.bytes, line));
    let line = lines.filter(|line| is_comment(&text.bytes[line.clone()])).last()?;
    let marks = text.bytes[line.clone()].iter().take_while(|it| b"#%/".contains(it)).count();
    Some(line.start + marks..line.end)
}

/// What parts the cells of `line`, a row of data; `None` for blanks.
pub(super) fn separator(bytes: &[u8], line: Range<usize>) -> Option<u8> {
    let mut is_quoted = false;
    let is_outside = |&byte: &u8| {
        is_quoted ^= byte == b'"';
        !is_quoted
    };
    let outside: Vec<u8> = bytes[line.clone()].iter().copied().filter(is_outside).collect();
    // A tab may only pad the cells that another separator parts.
    let is_padding =
        |tab: u8| tab == b'\t' && outside.windows(2).any(|it| it == b",\t" || it == b";\t");
    let found = SEPARATORS.into_iter().find(|&it| outside.contains(&it) && !is_padding(it))?;
    // In `0,5 0,25` the commas are decimal.
    let words: Vec<&[u8]> = text::words(bytes, line).map(|word| &bytes[word]).collect();
    let is_number =
        |word: &&[u8]| value(word).is_some() && !word.ends_with(b",") && !word.starts_with(b",");
    let has_blanks = found == b',' && words.len() > 1 && words.iter().all(is_number);
    (!has_blanks).then_some(found)
}

fn trimmed(bytes: &[u8], Range { mut start, mut end }: Range<usize>) -> Range<usize> {
    loop {
        match bytes[start..end] {
            [..=b' ', ..] => start += 1,
            [.., ..=b' '] => end -= 1,
            // A space that does not break.
            [0xc2, 0xa0, ..] => start += 2,
            [.., 0xc2, 0xa0] => end -= 2,
            _ => return start..end,
        }
    }
}

/// Appends the cells of `line`, without blanks and quotes around them.
pub(super) fn split(
    bytes: &[u8],
    line: Range<usize>,
    separator: Option<u8>,
    cells: &mut Vec<Range<usize>>,
) {
    let (mut start, mut is_quoted) = (line.start, false);
    for at in line.start..=line.end {
        if at < line.end {
            is_quoted ^= bytes[at] == b'"';
            if is_quoted || !separator.map_or(bytes[at] <= b' ', |it| it == bytes[at]) {
                continue;
            }
        }
        let cell = trimmed(bytes, start..at);
        match bytes[cell.clone()] {
            [b'"', .., b'"'] | [b'\'', .., b'\''] => {
                cells.push(trimmed(bytes, cell.start + 1..cell.end - 1));
            }
            [] if separator.is_none() => {}
            _ => cells.push(cell),
        }
        start = at + 1;
    }
}

/// The cells of several lines.
pub(super) struct Rows {
    cells: Vec<Range<usize>>,
    /// Where each row starts in `cells`, and where the last one ends.
    starts: Vec<usize>,
}

impl Rows {
    pub fn new(bytes: &[u8], lines: &[Range<usize>], separator: Option<u8>) -> Self {
        let (mut cells, mut starts) = (Vec::new(), vec![0]);
        for line in lines {
            split(bytes, line.clone(), separator, &mut cells);
            starts.push(cells.len());
        }
        Self { cells, starts }
    }

    pub fn get(&self, row: usize) -> &[Range<usize>] {
        &self.cells[self.starts[row]..self.starts[row + 1]]
    }
}
