//! Writes changes into a VTP file's own bytes.

use super::create::{element, stored_scalar};
use super::file::{Piece, SECTIONS, Stored, VtpFile};
use crate::error::Result;
use crate::field::Site;
use crate::io::formats::arrays::Numbers;
use crate::io::formats::edits::Edits;
use crate::io::formats::patch::SourceFile;
use crate::io::formats::{Attribute, Changes, Contents, Target};
use std::sync::Arc;

impl SourceFile for VtpFile {
    fn obstacle(&self, changes: &Changes) -> Option<&'static str> {
        let divides_cell = |new: &Attribute, piece: &Piece| {
            let mut pairs = (piece.first_face..).zip(piece.face_cells.windows(2));
            pairs.any(|(face, cells)| cells[0] == cells[1] && !new.field.same(face, face + 1))
        };
        let mut on_faces = changes.latest().filter(|new| new.site == Site::Face);
        if changes.split.is_some() {
            Some("it has more points now")
        } else if on_faces.any(|new| self.pieces.iter().any(|piece| divides_cell(new, piece))) {
            Some("the triangles of a strip now have different values")
        } else {
            None
        }
    }

    fn patch(
        self: Arc<Self>,
        contents: &Contents,
        changes: &Changes,
        target: &mut Target,
    ) -> Result<()> {
        changes.write_unnamed_textures(contents, target)?;
        let (mut changed, mut added) = (Vec::new(), Vec::new());
        for new in changes.latest() {
            let is_it = |old: &&Stored| {
                old.name == new.name
                    && old.site == new.site
                    && old.columns == new.field.encoding.channels
            };
            let Some(old) = self.attributes.iter().find(is_it) else {
                added.push(new);
                continue;
            };
            for (piece, array) in &old.arrays {
                let mut numbers = array.numbers.clone();
                if fill(&mut numbers, new, &self.pieces[*piece]) {
                    changed.push((array, numbers));
                }
            }
        }
        let mut edits = Edits::default();
        self.store.replace(&self.text.bytes, &changed, &mut edits)?;
        for piece in &self.pieces {
            self.add_arrays(piece, &added, &mut edits)?;
        }
        target.staging.write(target.path, |out| self.text.write(&[edits], out))
    }
}

impl VtpFile {
    /// New arrays lie in their elements, which VTK allows beside appended ones.
    fn add_arrays(&self, piece: &Piece, added: &[&Attribute], edits: &mut Edits) -> Result<()> {
        let (packing, newline) = (self.store.packing, self.text.newline());
        let mut new_sections = String::new();
        for ((site, tag), end) in SECTIONS.into_iter().zip(&piece.section_ends) {
            let mut elements = String::new();
            for new in added.iter().filter(|new| new.site == site) {
                let (scalar, columns) = (stored_scalar(&new.field), new.field.encoding.channels);
                // Verts and lines have no face to take a value from.
                let blank = if scalar.is_float() { f64::NAN } else { 0.0 };
                let blanks = std::iter::repeat_n(blank, piece.rows(site) * columns);
                let mut numbers = Numbers::new(scalar, packing.big_endian, blanks);
                fill(&mut numbers, new, piece);
                let mut name = new.name.clone();
                while self.names.iter().any(|(at, old)| *at == site && *old == name) {
                    name.push('_');
                }
                let packing = Some(packing).filter(|_| !self.is_text);
                elements += &element(&name, &numbers, columns, packing)?.replace('\n', newline);
            }
            match end {
                Some(end) => end.append(&elements, edits),
                None if elements.is_empty() => {}
                None => new_sections += &format!("<{tag}>{newline}{elements}</{tag}>{newline}"),
            }
        }
        piece.end.append(&new_sections, edits);
        Ok(())
    }
}

/// Stores a piece's share of `new` in `numbers`, and says whether any has changed.
fn fill(numbers: &mut Numbers, new: &Attribute, piece: &Piece) -> bool {
    let (planes, mut is_changed) = (&new.field.planes, false);
    for (element, row) in piece.elements(new.site) {
        for (column, plane) in planes.iter().enumerate() {
            is_changed |= numbers.set(row * planes.len() + column, plane.get(element));
        }
    }
    is_changed
}
