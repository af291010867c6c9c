//! Reads an OFF file, which has one vertex or face a line.

use super::file::{Header, OffFile, Rows};
use crate::error::{Error, Result, bail};
use crate::field::{COLOR, Encoding, Field, Scalar, Site, highest, white_of_floats};
use crate::io::formats::contents::NORMAL;
use crate::io::formats::patch::SourceFile;
use crate::io::formats::text::{self, Text};
use crate::io::formats::{Attribute, Contents, Limits, number};
use crate::parallel::tabulate;
use crate::surface::Mesh;
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

pub(in crate::io::formats) fn read(
    bytes: Vec<u8>,
    _: &Path,
    limits: Limits,
) -> Result<(Contents, Arc<dyn SourceFile>)> {
    let text = Text::decode(bytes)?;
    let mut lines = filled_lines(&text);
    let header = header(&text.bytes, &mut lines)?;
    limits.check_elements(header.counts[0], "vertices")?;
    limits.check_elements(header.counts[1], "faces")?;

    let mut contents = Contents::default();
    let (mut positions, mut normals, mut uvs) = (Vec::new(), Vec::new(), Vec::new());
    let [before, after] = header.around_color();
    let vertices =
        rows(&text, &mut lines, (header.counts[0], Site::Vertex), &mut contents, |row| {
            let Some(color) = row.len().checked_sub(before + after) else {
                bail!("a vertex has {} numbers, and needs {}", row.len(), before + after)
            };
            positions.push([row[0], row[1], row[2]]);
            normals.extend_from_slice(&row[3..before]);
            uvs.extend_from_slice(&row[before + color..]);
            Ok(before..before + color)
        })?;
    let (mut corners, mut starts) = (Vec::new(), vec![0]);
    let faces = rows(&text, &mut lines, (header.counts[1], Site::Face), &mut contents, |row| {
        let size = row[0] as usize;
        if size as f64 != row[0] || size >= row.len() {
            bail!("a face declares {} corners, and lists {} numbers", row[0], row.len() - 1);
        }
        for &index in &row[1..=size] {
            if f64::from(index as u32) != index || index >= positions.len() as f64 {
                bail!(
                    "vertex index {index} is out of range: there are {} vertices, numbered from 0",
                    positions.len()
                );
            }
            corners.push(index as u32);
        }
        starts.push(corners.len() as u32);
        Ok(size + 1..row.len())
    })?;
    if let rest @ 1.. = lines.count() {
        let note = "lines follow the last row that the header declares, and are not read";
        contents.notes.push(format!("{rest} {note}"));
    }

    if header.has_normals {
        let field =
            Field::from_fn(Encoding::numbers(Scalar::F64, 3), positions.len(), &|v, axis| {
                normals[3 * v + axis]
            });
        contents.attributes.push(Attribute::new(NORMAL, Site::Vertex, field));
    }
    if header.has_uvs {
        let uv = |v: usize| [uvs[2 * v], 1.0 - uvs[2 * v + 1]];
        contents
            .texturing
            .uv_sets
            .push(tabulate(corners.len(), |it| uv(corners[it] as usize)).into());
    }
    contents.mesh = Mesh::from_corners(positions, corners, Some(starts))?.into();
    Ok((contents, Arc::new(OffFile { text, header, vertices, faces })))
}

/// The lines that have words, without comments.
fn filled_lines(text: &Text) -> impl Iterator<Item = Range<usize>> + '_ {
    let bare = |line: Range<usize>| {
        let comment = memchr::memchr(b'#', &text.bytes[line.clone()]);
        line.start..comment.map_or(line.end, |at| line.start + at)
    };
    text.lines().map(bare).filter(|line| text::words(&text.bytes, line.clone()).next().is_some())
}

fn header(bytes: &[u8], lines: &mut impl Iterator<Item = Range<usize>>) -> Result<Header> {
    let mut line = lines.next().unwrap_or_default();
    let first = text::words(bytes, line.clone()).next().unwrap_or_default();
    let word = bytes[first.clone()].to_ascii_uppercase();
    // ModelNet has no space between the keyword and the counts.
    let keyword = &word[..memchr::memmem::find(&word, b"OFF").map_or(0, |at| at + 3)];
    let mut rest = keyword;
    let [has_uvs, has_colors, has_normals] = ["ST", "C", "N"]
        .map(|prefix| rest.strip_prefix(prefix.as_bytes()).map(|it| rest = it).is_some());
    // Some programs put the N first.
    let has_colors = has_colors || rest.strip_prefix(b"C").map(|it| rest = it).is_some();
    if !matches!(rest, b"OFF" | b"") {
        bail!("{} is not read; save the mesh as OFF with three coordinates", text::quote(keyword));
    }
    let keyword = first.start..first.start + keyword.len();
    line.start = keyword.end;
    if text::words(bytes, line.clone()).next().is_none() {
        line = lines.next().unwrap_or_default();
    }
    let words: Vec<_> = text::words(bytes, line).take(4).collect();
    let count = |word: &Range<usize>| str::from_utf8(&bytes[word.clone()]).ok()?.parse().ok();
    match words.iter().map(count).collect::<Option<Vec<u64>>>().as_deref() {
        Some(&[vertices, faces] | &[vertices, faces, _]) => {
            let (count_word, counts) = (words[0].clone(), [vertices, faces]);
            Ok(Header { keyword, has_uvs, has_colors, has_normals, count_word, counts })
        }
        _ if words.first().is_some_and(|it| bytes[it.clone()].eq_ignore_ascii_case(b"binary")) => {
            bail!("binary OFF is not read; save the mesh as text")
        }
        _ => bail!("the file does not start with OFF and the numbers of vertices, faces and edges"),
    }
}

/// Reads `count` rows, and adds their colours to `contents`. `take` gets the numbers of each row,
/// and says which of them are its colour.
fn rows(
    text: &Text,
    lines: &mut impl Iterator<Item = Range<usize>>,
    (count, site): (u64, Site),
    contents: &mut Contents,
    mut take: impl FnMut(&[f64]) -> Result<Range<usize>>,
) -> Result<Rows> {
    let (mut rows, mut colors, mut numbers) = (Rows::default(), Colors::default(), Vec::new());
    for row in 0..count {
        let Some(line) = lines.next() else {
            bail!("the file is cut short: it has {row} of its {count} {} rows", site.name())
        };
        let mut read = || {
            numbers.clear();
            let words = || text::words(&text.bytes, line.clone()).map(|word| &text.bytes[word]);
            words().try_for_each(|word| number::parse(word).map(|it| numbers.push(it)))?;
            let color = take(&numbers)?;
            colors.add(row as usize, &numbers[color.clone()], words().skip(color.start))
        };
        read().map_err(|error| text.locate(line.start, error))?;
        rows.lines.push(line);
    }
    // A vertex without its colour is more likely a face, after a wrong count.
    if let Some(row) = colors.first_uneven.filter(|_| site == Site::Vertex) {
        let error = Error::data("the vertex has more or fewer numbers than the first");
        return Err(text.locate(rows.lines[row].start, error));
    }
    if colors.has_indices {
        contents.extras.push(format!("{} indices into a colour map", site.name()));
    }
    rows.colors = colors.field(rows.lines.len());
    contents.attributes.extend(rows.colors.clone().map(|it| Attribute::new(COLOR, site, it)));
    Ok(rows)
}

#[derive(Default)]
struct Colors {
    /// The colours of the rows so far, with `None` for what a row leaves out.
    values: Vec<[Option<f64>; 4]>,
    has_decimals: bool,
    has_indices: bool,
    first_len: usize,
    /// The first row whose colour has another length than the first row's.
    first_uneven: Option<usize>,
}

impl Colors {
    fn add<'a>(
        &mut self,
        row: usize,
        color: &[f64],
        words: impl Iterator<Item = &'a [u8]>,
    ) -> Result<()> {
        if row == 0 {
            self.first_len = color.len();
        }
        self.first_uneven = self.first_uneven.or((color.len() != self.first_len).then_some(row));
        match color.len() {
            0 => {}
            1 => self.has_indices = true,
            3 | 4 => {
                self.values.resize(row, [None; 4]);
                self.values.push([0, 1, 2, 3].map(|channel| color.get(channel).copied()));
                self.has_decimals |=
                    words.take(color.len()).any(|it| !it.iter().all(u8::is_ascii_digit));
            }
            count => bail!("{count} numbers are left for a colour, which has 3 or 4"),
        }
        Ok(())
    }

    /// Whole numbers run to 255, unless none is above 1. What a row leaves out is white.
    fn field(&self, len: usize) -> Option<Field> {
        self.values.first()?;
        let channels = 3 + usize::from(self.values.iter().any(|color| color[3].is_some()));
        let filled = |encoding: Encoding, blank: f64| {
            let value = |row: usize, channel: usize| {
                self.values.get(row).and_then(|it| it[channel]).unwrap_or(blank)
            };
            Field::from_fn(encoding, len, &value)
        };
        let given = filled(Encoding::numbers(Scalar::F64, channels), 0.0).planes;
        let (scalar, white) = match highest(&given) {
            _ if self.has_decimals => (Scalar::F64, white_of_floats(&given[..3])),
            1.0 => (Scalar::F64, 1.0),
            ..=255.0 => (Scalar::U8, 255.0),
            _ => (Scalar::F64, 65535.0),
        };
        Some(filled(Encoding { white, ..Encoding::color(scalar, channels) }, white))
    }
}
