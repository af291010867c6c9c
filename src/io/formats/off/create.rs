//! Writes a new OFF file, with colours as four whole numbers.

use crate::error::Result;
use crate::field::{Encoding, Field, Scalar, Site};
use crate::io::formats::export::Export;
use crate::io::formats::{Target, number};
use std::io::{self, Write};

pub(in crate::io::formats) fn create(export: &mut Export, target: &mut Target) -> Result<()> {
    // There is one set of colours on the faces, and one on the vertices.
    let mut is_taken = [false; 2];
    export.keep_attributes(|found| {
        let taken = &mut is_taken[usize::from(found.site == Site::Face)];
        found.field.encoding.is_color && !std::mem::replace(taken, true)
    });
    export.move_to_vertices(|found| found.site == Site::Corner, false);
    export.drop_materials();
    export.note_clipped_colors();
    let [vertex_colors, face_colors] = [Site::Vertex, Site::Face].map(|site| {
        let found = export.attributes.iter().find(|found| found.site == site)?;
        Some(found.field.recolor(Encoding::color(Scalar::U8, 4)))
    });
    let (mesh, scalar) = (&*export.mesh, export.position_scalar());
    let faces = || mesh.faces().enumerate().filter(|(_, corners)| corners.len() >= 3);
    target.staging.write(target.path, |out| {
        let keyword = if vertex_colors.is_some() { "COFF" } else { "OFF" };
        writeln!(out, "{keyword}\n{} {} 0", mesh.positions().len(), faces().count())?;
        let mut words = Vec::new();
        for (v, position) in mesh.positions().iter().enumerate() {
            words.clear();
            for &coordinate in position {
                words.push(b' ');
                number::spell(coordinate, scalar, b"", &mut words);
            }
            out.write_all(&words[1..])?;
            end_row(vertex_colors.as_ref(), v, out)?;
        }
        faces().try_for_each(|(face, corners)| {
            write!(out, "{}", corners.len())?;
            mesh.corners()[corners].iter().try_for_each(|v| write!(out, " {v}"))?;
            end_row(face_colors.as_ref(), face, out)
        })
    })
}

fn end_row(colors: Option<&Field>, row: usize, out: &mut impl Write) -> io::Result<()> {
    let mut planes = colors.iter().flat_map(|colors| &colors.planes);
    planes.try_for_each(|plane| write!(out, " {}", plane.get(row) as u8))?;
    writeln!(out)
}
