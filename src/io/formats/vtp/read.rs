//! Reads a VTP file's pieces as one mesh.

use super::attributes::Section;
use super::cells::{Geometry, Reader};
use super::file::{SECTIONS, VtpFile};
use super::store::{self, Store};
use crate::error::{Result, bail};
use crate::io::formats::arrays::Allowance;
use crate::io::formats::patch::SourceFile;
use crate::io::formats::text::Text;
use crate::io::formats::{Contents, Limits, xml};
use crate::surface::Mesh;
use std::path::Path;
use std::sync::Arc;

pub(in crate::io::formats) fn read(
    bytes: Vec<u8>,
    _: &Path,
    limits: Limits,
) -> Result<(Contents, Arc<dyn SourceFile>)> {
    if bytes.starts_with(b"# vtk DataFile") {
        bail!("the file has VTK's legacy format; save it as XML polygon data");
    }
    let text = Text::decode(bytes)?;
    let (readable, appended) = store::split(&text.bytes)?;
    let document = xml::parse(&readable)?;
    let root = document.root_element();
    let Some(data) = xml::child(root, "PolyData") else {
        bail!("the XML has no PolyData; extract the surface, and save that as .vtp")
    };
    let store = Store::new(root, appended)?;
    let mut reader =
        Reader { bytes: &text.bytes, store: &store, limits, allowance: Allowance::new(limits) };
    let mut geometry = Geometry::default();
    let pieces = xml::children(data, "Piece").map(|node| geometry.add_piece(node, &mut reader));
    let pieces: Vec<_> = pieces.collect::<Result<_>>()?;

    let Geometry { positions, corners, mut face_ends, wires, has_other_cells, is_text } = geometry;
    face_ends.insert(0, 0);
    let mesh = Mesh::from_corners(positions, corners, Some(face_ends))?.into();
    let mut contents = Contents { mesh, wires, ..Contents::default() };
    let (mut attributes, mut names) = (Vec::new(), Vec::new());
    for (site, tag) in SECTIONS {
        let nodes = xml::children(data, "Piece").map(|piece| xml::child(piece, tag));
        let section = Section::new(site, &pieces, nodes);
        attributes.extend(section.read(&mut reader, &mut contents)?);
        names.extend(section.names());
    }
    if has_other_cells && contents.mesh.face_count() + contents.wires.len() > 0 {
        contents.extras.push("verts and lines as cells".into());
    }
    if xml::child(data, "FieldData").is_some_and(|it| it.first_element_child().is_some()) {
        contents.extras.push("field data".into());
    }
    Ok((contents, Arc::new(VtpFile { text, store, pieces, attributes, names, is_text })))
}
