//! Reads an STL. The `stl_io` crate gives no colours, stops after the first solid, and takes bytes
//! for text if they start with `solid`.

use super::colors::Packing;
use super::write::StlFile;
use super::{HEADER, ROW, TITLE};
use crate::error::{Error, Result, bail};
use crate::field::{COLOR, Scalar, Site};
use crate::io::formats::patch::SourceFile;
use crate::io::formats::text::{self, Text};
use crate::io::formats::{Attribute, Contents, Limits, files, number};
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
    let mut contents = Contents::default();
    let (positions, file) = if is_text(&bytes) {
        let text = Text::decode(bytes)?;
        (read_text(&text, limits, &mut contents)?, StlFile::Text(text))
    } else {
        (read_binary(&bytes, limits, &mut contents)?, StlFile::Binary(bytes))
    };
    let corners = tabulate(positions.len(), |corner| corner as u32);
    contents.mesh = Mesh::from_corners(positions, corners, None)?.into();
    Ok((contents, Arc::new(file)))
}

/// Whether the file is just as long as a binary STL with its count of triangles.
pub(in crate::io::formats) fn has_binary_size(path: &Path) -> bool {
    let start = files::read_start(path, HEADER as u64).unwrap_or_default();
    files::open(path).is_ok_and(|(_, len)| declared_size(&start) == Some(len))
}

fn declared_count(bytes: &[u8]) -> Option<u64> {
    Some(u32::from_le_bytes(*bytes.get(TITLE..)?.first_chunk()?).into())
}

fn declared_size(bytes: &[u8]) -> Option<u64> {
    declared_count(bytes).map(|count| HEADER as u64 + count * ROW as u64)
}

/// Many binary files start with `solid` too, but their size or their count's zeros give them away.
fn is_text(bytes: &[u8]) -> bool {
    let start = &bytes[..bytes.len().min(2 * HEADER)];
    let letters: Vec<u8> = start.iter().copied().filter(u8::is_ascii_graphic).take(5).collect();
    let is_utf16 =
        matches!(start, [0xff, 0xfe, ..] | [0xfe, 0xff, ..] | [_, 0, _, 0, ..] | [0, _, 0, ..]);
    letters.eq_ignore_ascii_case(b"solid")
        && declared_size(bytes) != Some(bytes.len() as u64)
        && (is_utf16 || !start.contains(&0))
}

fn read_binary(bytes: &[u8], limits: Limits, contents: &mut Contents) -> Result<Vec<[f64; 3]>> {
    let Some(count) = declared_count(bytes) else {
        bail!("the file does not start with 'solid', and is too short for a binary STL")
    };
    let room = (bytes.len() - HEADER) / ROW;
    if count > room as u64 {
        bail!(
            "the header declares {count} triangles, but there is room for {room}; \
             the file is cut short or no STL"
        );
    } else if count == 0 && room > 0 {
        bail!(
            "the header declares no triangles, but there is room for {room}; export the file again"
        );
    }
    limits.check_elements(3 * count, "vertices")?;
    let count = count as usize;
    if let rest @ 1.. = bytes.len() - HEADER - count * ROW {
        let note = "bytes follow the last triangle that the header declares, and are not read";
        contents.notes.push(format!("{rest} {note}"));
    }
    let colors = Packing::of_header(bytes).read(bytes, count);
    contents.attributes.extend(colors.map(|field| Attribute::new(COLOR, Site::Face, field)));
    Ok(tabulate(3 * count, |corner| {
        let at = HEADER + corner / 3 * ROW + (corner % 3 + 1) * 12;
        [0, 4, 8].map(|axis| Scalar::F32.read(&bytes[at + axis..], false))
    }))
}

/// Several solids become materials, which is how flow solvers use them.
fn read_text(text: &Text, limits: Limits, contents: &mut Contents) -> Result<Vec<[f64; 3]>> {
    let mut words = Words { bytes: &text.bytes, last: text.start()..text.start() };
    let (mut positions, mut names, mut solids) = (Vec::new(), Vec::new(), Vec::new());
    let mut is_open = false;
    while let Some(word) = words.next() {
        let is = |keyword: &str| word.eq_ignore_ascii_case(keyword.as_bytes());
        if is("facet") && !names.is_empty() {
            limits.check_elements(positions.len() as u64 + 3, "vertices")?;
            positions.extend(words.facet().map_err(|error| text.locate(words.last.start, error))?);
            solids.push(names.len() as u32 - 1);
        } else if is("solid") {
            names.push(text::name(words.name()));
            is_open = true;
        } else if is("endsolid") || is("end") {
            words.name();
            is_open = false;
        } else {
            return Err(text.locate(words.last.start, unexpected(word, "facet")));
        }
    }
    if is_open && positions.is_empty() {
        bail!("the file is cut short before its first facet");
    } else if is_open {
        contents
            .notes
            .push("the last solid has no 'endsolid', so the file may be cut short".into());
    }
    if names.len() > 1 {
        contents.extras.push("the division into solids".into());
        contents.texturing.material_names = names;
        contents.texturing.face_materials = solids;
    }
    Ok(positions)
}

fn unexpected(word: &[u8], keyword: &str) -> Error {
    Error::data(format_args!("there is {} where '{keyword}' should be", text::quote(word)))
}

struct Words<'a> {
    bytes: &'a [u8],
    last: Range<usize>,
}

impl<'a> Words<'a> {
    fn next(&mut self) -> Option<&'a [u8]> {
        self.last = text::words(self.bytes, self.last.end..self.bytes.len()).next()?;
        Some(&self.bytes[self.last.clone()])
    }

    fn needed(&mut self) -> Result<&'a [u8]> {
        self.next().ok_or_else(|| Error::data("the file is cut short inside a facet"))
    }

    fn expect(&mut self, keyword: &str) -> Result<()> {
        let word = self.needed()?;
        if word.eq_ignore_ascii_case(keyword.as_bytes()) {
            Ok(())
        } else {
            // The last word of a file that is cut short may be half a keyword.
            if self.last.end == self.bytes.len() {
                self.needed()?;
            }
            Err(unexpected(word, keyword))
        }
    }

    /// The rest of the line, up to a facet if the file has no line ends.
    fn name(&mut self) -> &'a [u8] {
        let (start, bytes) = (self.last.end, self.bytes);
        let line = start..text::line_end(bytes, start);
        let starts_facet = |word: &Range<usize>| {
            bytes[word.start..].get(..12).is_some_and(|it| it.eq_ignore_ascii_case(b"facet normal"))
        };
        let facet = text::words(bytes, line.clone()).find(starts_facet);
        self.last.end = facet.map_or(line.end, |word| word.start);
        &bytes[start..self.last.end]
    }

    /// What follows the word `facet`. The normal follows from the positions, so it is skipped.
    fn facet(&mut self) -> Result<[[f64; 3]; 3]> {
        let mut skipped = 0;
        while !self.needed()?.eq_ignore_ascii_case(b"outer") {
            skipped += 1;
            if skipped > 4 {
                return Err(unexpected(&self.bytes[self.last.clone()], "outer loop"));
            }
        }
        self.expect("loop")?;
        let mut triangle = [[0.0; 3]; 3];
        for position in &mut triangle {
            self.expect("vertex")?;
            for coordinate in position {
                *coordinate = number::parse(self.needed()?)?;
            }
        }
        self.expect("endloop")?;
        self.expect("endfacet").map(|()| triangle)
    }
}
