//! Lists in text, with a value or a row on each line, as programs and spreadsheets save them.

use super::cells::{Cells, Syntax, value};
use super::pick;
use super::rows::{self, Rows};
use crate::error::{Error, Result, bail};
use crate::io::formats::Limits;
use crate::io::formats::text::{self, Text};
use std::ops::Range;

/// The most columns that are looked at. Only a list on a single line is wider.
const MOST_COLUMNS: usize = 1024;

/// So many cells of a column decide whether it holds numbers.
const VOTERS: usize = 9;

/// The first word in the heading of a column that numbers the elements.
const INDEX_WORDS: [&str; 13] = [
    "", "cell", "corner", "face", "i", "id", "idx", "index", "node", "point", "triangle",
    "unnamed", "vertex",
];

/// The column that `key` names, or else the obvious one, with its heading. `fits` says whether the
/// mesh has so many elements.
pub(super) fn read(
    bytes: Vec<u8>,
    key: Option<&str>,
    fits: &dyn Fn(usize) -> bool,
    limits: Limits,
) -> Result<(String, Cells)> {
    let text = Text::decode(bytes)?;
    if text.bytes.starts_with(b"PK\x03\x04") || text.bytes.starts_with(b"\x1f\x8b") {
        bail!("it is a workbook or an archive, not text; save it as CSV, or unpack it");
    }
    let lines = rows::lines(&text);
    limits.check_elements(lines.len() as u64, "lines")?;
    // Titles come first and totals last, so a line in between shows what a row looks like.
    let typical = if lines.len() < 8 { lines.len().saturating_sub(1) } else { lines.len() * 3 / 4 };
    let Some(line) = lines.get(typical) else { bail!("it holds no values") };
    let mut separator = rows::separator(&text.bytes, line.clone());
    if separator == Some(b',') && has_decimal_commas(&text, &lines, key)? {
        separator = None;
    }
    let rows = Rows::new(&text.bytes, &lines, separator);
    let width = rows.get(typical).len();
    let is_one_line = typical + 1 == lines.len()
        && fits(width)
        && (0..typical).all(|row| rows.get(row).len() != width);
    let (name, places, channels) = if is_one_line && key.is_none() {
        (String::new(), rows.get(typical).to_vec(), 1)
    } else if width > MOST_COLUMNS {
        bail!("a line has {width} values, which fits no count of the mesh; put one on each line")
    } else {
        let table = Table::new(&text, &lines, rows, separator, typical, fits)?;
        let columns = table.choose(key)?;
        let name = if let [only] = columns[..] { table.names[only].clone() } else { String::new() };
        (name, table.places(&columns), columns.len())
    };
    if separator != Some(b';') {
        check_commas(&text, &places)?;
    }
    let syntax = if separator == Some(b',') { Syntax::Commas } else { Syntax::Other };
    Ok((name, Cells { text, places, channels, syntax }))
}

/// Whether lines such as `0,5` are one number each, and not two.
fn has_decimal_commas(text: &Text, lines: &[Range<usize>], key: Option<&str>) -> Result<bool> {
    let line = |line: &Range<usize>| text.bytes[line.clone()].trim_ascii();
    let is_number = |it: &Range<usize>| !line(it).starts_with(b",") && value(line(it)).is_some();
    let first = lines.iter().position(is_number).unwrap_or(lines.len());
    let (head, body) = lines.split_at(first);
    let is_comma = |byte: &u8| *byte == b',';
    let parts = || body.iter().map(|it| line(it).split(is_comma).collect::<Vec<_>>());
    if body.is_empty() || head.len() > body.len() || !body.iter().all(is_number) {
        return Ok(false);
    }
    // No whole number is written `05`, and no table has rows of two lengths.
    let is_decimal =
        |parts: Vec<&[u8]>| matches!(parts[..], [_] | [b"-0", _] | [_, [b'0', b'0'..=b'9', ..]]);
    if parts().any(is_decimal) {
        return Ok(true);
    }
    let firsts: Vec<f64> = parts().map(|parts| value(parts[0]).unwrap_or(f64::NAN)).collect();
    let heading = head.last().cloned().or_else(|| rows::comment_before(text, body[0].start));
    match heading.as_ref().map(line) {
        _ if numbering(&firsts).is_some() || body.iter().all(|it| line(it).ends_with(b",")) => {
            Ok(false)
        }
        Some(heading) if heading.contains(&b',') => Ok(false),
        _ if key.is_some_and(|key| key.parse::<usize>().is_ok()) => Ok(false),
        Some(heading) if !heading.contains(&b' ') => Ok(true),
        _ => Err(text.locate(
            body[0].start,
            Error::data(format_args!(
                "{} may be one number or two; write decimal points, or add :1 or :2 to the \
                 file's name to take a column",
                text::quote(line(&body[0]))
            )),
        )),
    }
}

/// Refuses numbers in which a comma may as well part the thousands.
fn check_commas(text: &Text, places: &[Range<usize>]) -> Result<()> {
    let word = |place: &Range<usize>| &text.bytes[place.clone()];
    let is_grouped = |place: &Range<usize>| {
        let digits = word(place).strip_prefix(b"-").unwrap_or(word(place));
        matches!(digits, [b'1'..=b'9', rest @ .., b',', _, _, _] if rest.len() < 3)
    };
    let with_commas = || places.iter().filter(|place| word(place).contains(&b','));
    match with_commas().next() {
        Some(place) if with_commas().all(is_grouped) => {
            let word = text::quote(word(place));
            let message = format!(
                "the comma in {word} may be decimal or part thousands; \
                 save the numbers with a decimal point and no separators"
            );
            Err(text.locate(place.start, Error::data(message)))
        }
        _ => Ok(()),
    }
}

/// For each element its row, if `numbers` count the rows from 0 or 1, in any order.
fn numbering(numbers: &[f64]) -> Option<Vec<usize>> {
    let first = if numbers.contains(&0.0) { 0.0 } else { 1.0 };
    let mut rows = vec![usize::MAX; numbers.len()];
    for (row, number) in numbers.iter().enumerate() {
        let element = Some(number - first).filter(|it| it.fract() == 0.0 && *it >= 0.0)?;
        *rows.get_mut(element as usize).filter(|it| **it == usize::MAX)? = row;
    }
    Some(rows)
}

struct Table<'a> {
    text: &'a Text,
    rows: Rows,
    /// The rows with data.
    body: Range<usize>,
    /// For each column; empty where there is no heading.
    names: Vec<String>,
    /// The columns that hold numbers.
    numeric: Vec<usize>,
}

impl<'a> Table<'a> {
    fn new(
        text: &'a Text,
        lines: &[Range<usize>],
        rows: Rows,
        separator: Option<u8>,
        typical: usize,
        fits: &dyn Fn(usize) -> bool,
    ) -> Result<Self> {
        let word = |cell: &Range<usize>| &text.bytes[cell.clone()];
        let holds_numbers = |&column: &usize| {
            let around = (typical..lines.len()).chain((0..typical).rev());
            let cells = around.filter_map(|row| rows.get(row).get(column));
            let voters = cells.filter(|cell| !cell.is_empty()).take(VOTERS);
            voters.map(|cell| if value(word(cell)).is_some() { 3 } else { -2 }).sum::<i32>() > 0
        };
        let width = rows.get(typical).len();
        let numeric: Vec<usize> = (0..width).filter(holds_numbers).collect();
        let Some(&last) = numeric.last() else {
            let line = text::quote(word(&lines[typical]));
            let error = Error::data(format_args!("{line} has no number; give each value as one"));
            return Err(text.locate(lines[typical].start, error));
        };
        let has_width = |row: usize| {
            let cells = rows.get(row);
            cells.len() > last && cells.iter().skip(width).all(Range::is_empty)
        };
        let is_data = |&row: &usize| {
            has_width(row) && numeric.iter().all(|&it| value(word(&rows.get(row)[it])).is_some())
        };
        let has_number = |&row: &usize| {
            let cells = numeric.iter().filter_map(|&it| rows.get(row).get(it));
            cells.filter(|cell| !cell.is_empty()).any(|cell| value(word(cell)).is_some())
        };
        let mut first = (0..lines.len()).filter(has_number).find(is_data).unwrap_or(typical);
        first -= (0..first).rev().take_while(is_data).count();
        // A line that the count calls for is a damaged row, and no heading.
        let is_lacking = first > 0 && !fits(lines.len() - first) && fits(lines.len() - first + 1);
        first -= usize::from(is_lacking && (first > 1 || has_number(&0)));
        // Some programs start with the count, and pandas heads a column without a name with 0.
        let count = lines.len() - first - 1;
        let is_heading = match rows.get(first) {
            [only] => value(word(only)) == Some(count as f64) && fits(count) && !fits(count + 1),
            [index, zero, ..] => index.is_empty() && word(zero) == b"0" && !fits(count + 1),
            [] => false,
        };
        first += usize::from(is_heading && count > 0);
        if let Some(row) = (first..lines.len()).find(|&row| !has_width(row)) {
            let (line, count) = (text::quote(word(&lines[row])), rows.get(row).len());
            let message = format!("{line} has {count} cells, and other lines have {width}");
            return Err(text.locate(lines[row].start, Error::data(message)));
        }

        let mut heading = Vec::new();
        // A line of dashes may rule off the heading.
        let is_rule = |line: &&Range<usize>| word(line).iter().all(|it| b"-=+|,;: \t".contains(it));
        let above = lines[..first].iter().rfind(|line| !is_rule(line)).cloned();
        if let Some(line) = above.or_else(|| rows::comment_before(text, lines[first].start)) {
            rows::split(&text.bytes, line, separator, &mut heading);
        }
        let mut names: Vec<String> = heading.iter().map(|cell| text::name(word(cell))).collect();
        if names.len() + 1 == width
            && width > 1
            && last + 1 == width
            && heading_skips_index(&rows, first, text)
        {
            names.insert(0, String::new());
        }
        if names.len() <= last || names.iter().skip(width).any(|name| !name.is_empty()) {
            names.clear();
        }
        names.resize(width, String::new());
        Ok(Self { text, rows, body: first..lines.len(), names, numeric })
    }

    fn values(&self, column: usize) -> impl Iterator<Item = f64> {
        let word = move |row: usize| &self.text.bytes[self.rows.get(row)[column].clone()];
        self.body.clone().map(move |row| value(word(row)).unwrap_or(f64::NAN))
    }

    fn counts_up(&self, column: usize) -> bool {
        [0, 1].into_iter().any(|from| self.values(column).zip(from..).all(|(x, n)| x == n as f64))
    }

    /// The column that numbers the elements out of order, with the row of each element.
    fn shuffled_index(&self) -> Option<(usize, Vec<usize>)> {
        let is_index = |&&column: &&usize| {
            let name = &self.names[column];
            let is_named = is_index_name(name) && (column == 0 || !name.is_empty());
            is_named && self.numeric.len() > 1 && !self.counts_up(column)
        };
        let order =
            |&column: &usize| Some((column, numbering(&Vec::from_iter(self.values(column)))?));
        self.numeric.iter().filter(is_index).find_map(order)
    }

    /// One column, or those of a colour.
    fn choose(&self, key: Option<&str>) -> Result<Vec<usize>> {
        let names: Vec<&str> = self.names.iter().map(String::as_str).collect();
        let index = self.shuffled_index().map(|(column, _)| column);
        let is_alone = matches!(names[..], [only] if only.is_empty() || !is_index_name(only));
        let is_data = |&column: &usize| {
            let is_label = pick::labels(&names, &[column]).is_some();
            is_alone || is_label || (Some(column) != index && !self.counts_up(column))
        };
        let mut data: Vec<usize> = self.numeric.iter().copied().filter(is_data).collect();
        let is_position = |&it: &usize| ["x", "y", "z"].contains(&&*names[it].to_lowercase());
        if data.len() > 1 && !data.iter().all(is_position) {
            data.retain(|column| !is_position(column));
        }
        let choices = pick::choices(&names, if data.is_empty() { &self.numeric } else { &data });
        if let Some(key) = key {
            match pick::by_key(&names, key).filter(|column| self.numeric.contains(column)) {
                Some(column) => return Ok(vec![column]),
                None => bail!("it has no column of numbers '{key}'; {choices}"),
            }
        }
        let is_channel = |(&column, word): (&usize, &str)| match names[column] {
            "" => self.is_tone(column),
            name => name.eq_ignore_ascii_case(word) || name.eq_ignore_ascii_case(&word[..1]),
        };
        let is_color = matches!(data.len(), 3 | 4)
            && data.iter().zip(["red", "green", "blue", "alpha"]).all(is_channel);
        match pick::labels(&names, &data) {
            Some(column) => Ok(vec![column]),
            None if data.len() == 1 || is_color => Ok(data),
            None if data.is_empty() => bail!(
                "its only column of plain numbers counts the rows; save the values without units \
                 or separators of thousands, or {choices}"
            ),
            None => bail!("it has several columns; {choices}"),
        }
    }

    /// Whether `column` could be a channel of colours, from 0 to 1 or in bytes.
    fn is_tone(&self, column: usize) -> bool {
        self.values(column).all(|x| (0.0..=1.0).contains(&x) || x == f64::from(x as u8))
    }

    /// The cells of `columns`, element by element.
    fn places(&self, columns: &[usize]) -> Vec<Range<usize>> {
        let order = self.shuffled_index().filter(|(index, _)| !columns.contains(index));
        let row = |element: usize| order.as_ref().map_or(element, |(_, rows)| rows[element]);
        let cells = |element: usize| {
            let cells = self.rows.get(self.body.start + row(element));
            columns.iter().map(|&column| cells[column].clone())
        };
        (0..self.body.len()).flat_map(cells).collect()
    }
}

fn is_index_name(name: &str) -> bool {
    let word = name.split(|it: char| !it.is_alphabetic()).next().unwrap_or_default();
    INDEX_WORDS.contains(&word.to_lowercase().as_str())
}

/// R numbers its rows from a quoted 1, and gives that column no heading.
fn heading_skips_index(rows: &Rows, first: usize, text: &Text) -> bool {
    let cell = &rows.get(first)[0];
    text.bytes[cell.start.saturating_sub(1)..].starts_with(b"\"1\"")
}
