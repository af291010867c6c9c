//! Writes changed colours into an OFF file's own text.

use super::file::{OffFile, Rows};
use crate::error::Result;
use crate::field::{Encoding, Field, Scalar, Site, same};
use crate::io::formats::edits::Edits;
use crate::io::formats::patch::SourceFile;
use crate::io::formats::{Changes, Contents, Target, number, text};
use std::ops::Range;
use std::sync::Arc;

impl SourceFile for OffFile {
    fn patch(
        self: Arc<Self>,
        contents: &Contents,
        changes: &Changes,
        target: &mut Target,
    ) -> Result<()> {
        changes.write_unnamed_textures(contents, target)?;
        let new_colors = |site: Site, rows: &Rows| {
            let new = &changes.attributes.iter().rfind(|new| new.site == site)?.field;
            let usual = Encoding::color(Scalar::U8, 4);
            Some(new.recolor(rows.colors.as_ref().map_or(usual, |old| old.encoding)))
        };
        let mut edits = Edits::default();
        self.patch_vertices(new_colors(Site::Vertex, &self.vertices).as_ref(), changes, &mut edits);
        self.patch_faces(
            new_colors(Site::Face, &self.faces).as_ref(),
            contents,
            changes,
            &mut edits,
        );
        target.staging.write(target.path, |out| self.text.write(&[edits], out))
    }
}

impl OffFile {
    fn words(&self, line: &Range<usize>) -> Vec<Range<usize>> {
        text::words(&self.text.bytes, line.clone()).collect()
    }

    fn patch_vertices(&self, colors: Option<&Field>, changes: &Changes, edits: &mut Edits) {
        let Self { text, header, vertices, .. } = self;
        let [before, after] = header.around_color();
        let paint = |row: usize, v: usize, edits: &mut Edits| {
            let Some(colors) = colors else { return };
            let words = self.words(&vertices.lines[row]);
            self.paint(
                vertices,
                row,
                &words[before - 1..words.len() - after],
                &colors.get(v),
                edits,
            );
        };
        if colors.is_some() && vertices.colors.is_none() && !header.has_colors {
            match header.keyword.is_empty() {
                true => edits.insert(header.keyword.start, format!("COFF{}", text.newline())),
                false => {
                    edits.insert(header.keyword.start + if header.has_uvs { 2 } else { 0 }, "C")
                }
            }
        }
        let count = vertices.lines.len();
        (0..count).for_each(|v| paint(v, v, edits));

        let Some((split, last)) = changes.split.as_ref().zip(vertices.lines.last()) else { return };
        edits.replace(header.count_word.clone(), (count + split.copied.len()).to_string());
        let mut copies = Vec::new();
        for (v, &row) in (count..).zip(&split.copied) {
            let mut own = Edits::default();
            paint(row as usize, v, &mut own);
            copies.extend(text.newline().bytes());
            own.apply(&text.bytes, vertices.lines[row as usize].clone(), &mut copies);
        }
        edits.insert(text::line_end(&text.bytes, last.end), copies);
    }

    fn patch_faces(
        &self,
        colors: Option<&Field>,
        contents: &Contents,
        changes: &Changes,
        edits: &mut Edits,
    ) {
        if colors.is_none() && changes.split.is_none() {
            return;
        }
        let mesh = &contents.mesh;
        for (face, line) in self.faces.lines.iter().enumerate() {
            let (words, corners) = (self.words(line), mesh.face(face));
            if let Some(split) = &changes.split {
                for (corner, word) in corners.clone().zip(&words[1..]) {
                    if split.corners[corner] != mesh.corners()[corner] {
                        edits.replace(word.clone(), split.corners[corner].to_string());
                    }
                }
            }
            if let Some(colors) = colors {
                self.paint(&self.faces, face, &words[corners.len()..], &colors.get(face), edits);
            }
        }
    }

    /// Gives a row a `color`. `words` are the one before its old colour, and then those of that.
    fn paint(
        &self,
        rows: &Rows,
        row: usize,
        words: &[Range<usize>],
        color: &[f64],
        edits: &mut Edits,
    ) {
        let old = rows.colors.as_ref();
        let is_kept = |channel: usize| {
            old.is_some_and(|it| same(it.planes[channel].get(row), color[channel]))
        };
        if (0..color.len()).all(is_kept) {
            return;
        }
        let scalar = old.map_or(Scalar::U8, |old| old.encoding.scalar);
        let end = words[words.len() - 1].end;
        for (channel, &value) in color.iter().enumerate() {
            match words.get(channel + 1) {
                // A single number is an index into a colour map, which gives way.
                Some(_) if is_kept(channel) && words.len() > 2 => {}
                Some(word) => edits.replace_with(word.clone(), |out| {
                    number::spell(value, scalar, &self.text.bytes[word.clone()], out);
                }),
                None if channel == 3 && is_kept(channel) => {}
                None => edits.replace_with(end..end, |out| {
                    out.push(b' ');
                    number::spell(value, scalar, if scalar.is_float() { b"0.0" } else { b"" }, out);
                }),
            }
        }
    }
}
