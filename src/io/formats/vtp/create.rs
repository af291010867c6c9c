//! Writes a new VTP file as PyVista does: one piece, with zlib and base64.

use super::file::SECTIONS;
use super::packing::{Packing, ZLIB};
use crate::error::Result;
use crate::field::{Encoding, Field, Scalar, Site};
use crate::io::formats::arrays::Numbers;
use crate::io::formats::export::Export;
use crate::io::formats::{Attribute, Names, Target, number, xml};
use crate::surface::Wrap;
use std::io::Write;

const PACKING: Option<Packing> =
    Some(Packing { big_endian: false, size: Scalar::U32, is_compressed: true });

pub(in crate::io::formats) fn create(export: &mut Export, target: &mut Target) -> Result<()> {
    export.keep_maps(|_| false);
    if export.has_material_colors() {
        export.leave_behind("material colours");
    }
    export.keep_wraps(|wrap| wrap == [Wrap::Repeat; 2]);
    export.keep_attributes(|found| !(found.is_geometry() && found.site == Site::Corner));
    let uvs = export.move_to_vertices(|found| found.site == Site::Corner, true);
    export.note_clipped_colors();
    let images = export.write_images(target)?;
    images.iter().for_each(|&image| target.note_unnamed_texture(&export.images[image].name));
    if images.len() > 1 {
        export.leave_behind("which face has which texture");
    }

    let mesh = &*export.mesh;
    let faces = mesh.face_count();
    // VTK draws cells only, so each point of a cloud is one.
    let verts = if faces == 0 { mesh.positions().len() } else { 0 };
    let mut parts = vec![format!(
        "<?xml version=\"1.0\"?>\n\
         <VTKFile type=\"PolyData\" version=\"0.1\" byte_order=\"LittleEndian\" \
         header_type=\"UInt32\" compressor=\"{ZLIB}\">\n<PolyData>\n\
         <Piece NumberOfPoints=\"{}\" NumberOfVerts=\"{verts}\" NumberOfLines=\"0\" \
         NumberOfStrips=\"0\" NumberOfPolys=\"{faces}\">\n",
        mesh.positions().len()
    )];
    for (site, tag) in SECTIONS {
        let uvs = if site == Site::Vertex { &uvs[..] } else { &[] };
        parts.push(section(tag, export.attributes.iter().filter(|it| it.site == site), uvs)?);
    }
    let positions = mesh.positions().as_flattened().iter().copied();
    let points = Numbers::new(export.position_scalar(), false, positions);
    parts.push(format!("<Points>\n{}</Points>\n", element("Points", &points, 3, PACKING)?));
    parts.push(match faces {
        0 => cells("Verts", 0..verts, 1..=verts)?,
        _ => cells(
            "Polys",
            mesh.corners().iter().map(|&v| v as usize),
            mesh.faces().map(|it| it.end),
        )?,
    });
    parts.push("</Piece>\n</PolyData>\n</VTKFile>\n".into());
    target
        .staging
        .write(target.path, |out| parts.iter().try_for_each(|it| out.write_all(it.as_bytes())))
}

/// The first attribute that is no normal becomes the one that viewers show.
fn section<'a>(
    tag: &str,
    attributes: impl Iterator<Item = &'a Attribute>,
    uvs: &[[f64; 2]],
) -> Result<String> {
    let (mut names, mut roles, mut arrays) = (Names::default(), Vec::new(), String::new());
    let mut add = |role: &'static str, name: &str, numbers: Numbers, columns| {
        let name = names.unique(name.into());
        if roles.iter().all(|(taken, _)| *taken != role) {
            roles.push((role, xml::escape(&name)));
        }
        element(&name, &numbers, columns, PACKING).map(|it| arrays += &it)
    };
    for attribute @ Attribute { name, field, .. } in attributes {
        let encoding = field.encoding;
        if encoding.is_color {
            let channels = 3 + usize::from(encoding.has_alpha());
            let colors = field.recolor(Encoding::color(Scalar::U8, channels));
            add("Scalars", name, Numbers::of_field(Scalar::U8, &colors), channels)?;
        } else {
            let (role, name) = if attribute.is_geometry() {
                ("Normals", "Normals")
            } else {
                ("Scalars", name.as_str())
            };
            add(role, name, Numbers::of_field(stored_scalar(field), field), encoding.channels)?;
        }
    }
    if !uvs.is_empty() {
        let stored = uvs
            .iter()
            .flat_map(|&[u, v]| [u, 1.0 - v])
            .map(|x| if x.is_finite() { x } else { 0.0 });
        add("TCoords", "TCoords", Numbers::new(Scalar::F32, false, stored), 2)?;
    }
    let roles: String = roles.iter().map(|(role, name)| format!(" {role}=\"{name}\"")).collect();
    Ok(format!("<{tag}{roles}>\n{arrays}</{tag}>\n"))
}

fn cells(
    tag: &str,
    points: impl Iterator<Item = usize>,
    ends: impl Iterator<Item = usize>,
) -> Result<String> {
    let points = Numbers::new(Scalar::I32, false, points.map(|it| it as f64));
    let ends = Numbers::new(Scalar::I32, false, ends.map(|it| it as f64));
    let points = element("connectivity", &points, 1, PACKING)?;
    Ok(format!("<{tag}>\n{points}{}</{tag}>\n", element("offsets", &ends, 1, PACKING)?))
}

pub(super) fn stored_scalar(field: &Field) -> Scalar {
    if field.encoding.scalar == Scalar::Bool { Scalar::U8 } else { field.encoding.scalar }
}

/// A `DataArray` in base64, or without a `packing` as text.
pub(super) fn element(
    name: &str,
    numbers: &Numbers,
    columns: usize,
    packing: Option<Packing>,
) -> Result<String> {
    let (format, data) = match packing {
        Some(packing) => ("binary", packing.base64(&numbers.bytes)?),
        None => {
            let mut words = Vec::new();
            for (i, value) in numbers.iter().enumerate() {
                words.extend((i > 0).then_some(if i % 6 == 0 { b'\n' } else { b' ' }));
                number::spell(value, numbers.scalar, b"", &mut words);
            }
            ("ascii", String::from_utf8_lossy(&words).into_owned())
        }
    };
    let kind = numbers.scalar.name().replace('u', "U").replace('i', "I").replace('f', "F");
    Ok(format!(
        "<DataArray type=\"{kind}\" Name=\"{}\" NumberOfComponents=\"{columns}\" \
         format=\"{format}\">\n{data}\n</DataArray>\n",
        xml::escape(name)
    ))
}
