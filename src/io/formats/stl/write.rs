//! Writes changed colours into an STL's own bytes, or a new binary STL.

use super::TITLE;
use super::colors::{Packing, spare_at};
use crate::error::{Result, bail};
use crate::field::{Encoding, Field, Scalar, Site};
use crate::io::formats::export::Export;
use crate::io::formats::patch::SourceFile;
use crate::io::formats::text::Text;
use crate::io::formats::{Attribute, Changes, Contents, Target};
use std::io::Write;
use std::sync::Arc;

#[derive(Clone, Debug)]
pub(super) enum StlFile {
    Text(Text),
    Binary(Vec<u8>),
}

pub(in crate::io::formats) fn takes(attribute: &Attribute) -> bool {
    attribute.site == Site::Face && attribute.field.encoding.is_color
}

impl SourceFile for StlFile {
    fn obstacle(&self, changes: &Changes) -> Option<&'static str> {
        (matches!(self, Self::Text(_)) && !changes.attributes.is_empty())
            .then_some("only a binary STL has colours")
    }

    fn patch(self: Arc<Self>, _: &Contents, changes: &Changes, target: &mut Target) -> Result<()> {
        let mut bytes = match Arc::unwrap_or_clone(self) {
            Self::Text(text) => {
                return target.staging.write(target.path, |out| text.write(&[], out));
            }
            Self::Binary(bytes) => bytes,
        };
        if let Some(new) = changes.attributes.last() {
            let packing = Packing::of_header(&bytes);
            for (face, word) in packed(&new.field, packing, target).into_iter().enumerate() {
                let spare = &mut bytes[spare_at(face)..][..2];
                if packing.unpack(u16::from_le_bytes([spare[0], spare[1]])) != packing.unpack(word)
                {
                    spare.copy_from_slice(&word.to_le_bytes());
                }
            }
        }
        target.staging.write(target.path, |out| out.write_all(&bytes))
    }
}

pub(in crate::io::formats) fn create(export: &mut Export, target: &mut Target) -> Result<()> {
    let mut has_colors = false;
    export.keep_attributes(|found| takes(found) && !std::mem::replace(&mut has_colors, true));
    export.drop_materials();
    export.note_rounded_positions();
    let colors = export.attributes.first().map(|it| packed(&it.field, Packing::VisCam, target));
    let mesh = &*export.mesh;
    let count: usize = (0..mesh.face_count()).map(|face| mesh.triangles(face).count()).sum();
    if count == 0 {
        bail!("there are no faces to write as STL; write PLY instead");
    }
    target.staging.write(target.path, |out| {
        write!(out, "{:TITLE$}", "binary STL")?;
        out.write_all(&(count as u32).to_le_bytes())?;
        for face in 0..mesh.face_count() {
            for triangle in mesh.triangles(face) {
                let [a, b, c] = triangle.map(|corner| mesh.corner_position(corner));
                let normal = (b - a).cross(&(c - a)).try_normalize(0.0).unwrap_or_default();
                for &number in [normal, a, b, c].iter().flatten() {
                    out.write_all(&(number as f32).to_le_bytes())?;
                }
                out.write_all(&colors.as_ref().map_or(0, |words| words[face]).to_le_bytes())?;
            }
        }
        Ok(())
    })
}

/// The spare bytes of each face, with a note if they cannot hold its colour.
fn packed(colors: &Field, packing: Packing, target: &mut Target) -> Vec<u16> {
    let bytes = colors.recolor(Encoding::color(Scalar::U8, 3));
    let color = |face: usize| [0, 1, 2].map(|channel| bytes.planes[channel].get(face) as u8);
    let words: Vec<u16> = (0..bytes.len()).map(|face| packing.pack(color(face))).collect();
    let is_kept = |face: usize| {
        packing.unpack(words[face]) == color(face) && colors.display_color(face)[3] >= 1.0
    };
    if !(0..words.len()).all(is_kept) {
        let note = "STL rounds colours to five bits a channel, without alpha; a .ply keeps them";
        target.notes.push(note.into());
    }
    words
}
