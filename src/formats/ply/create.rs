//! Writes a new binary PLY, with textures as MeshLab names them.

use super::header::Property;
use super::new_properties;
use crate::error::Result;
use crate::formats::export::Export;
use crate::formats::{COLOR, Encoding, Plane, Scalar, Site, Target};
use ply_rs_bw::ply::{self, DefaultElement, ElementDef};
use ply_rs_bw::writer::Writer;
use std::io::Write;

/// A property, and what pushes its values for one row.
type Column<'a> = (Property, Box<dyn Fn(usize, &mut dyn FnMut(f64)) + 'a>);

fn scalar<'a>(name: &str, scalar: Scalar, value: impl Fn(usize) -> f64 + 'a) -> Column<'a> {
    (
        Property { name: name.into(), scalar, length: None },
        Box::new(move |row, push| push(value(row))),
    )
}

pub(in crate::formats) fn create(export: &mut Export, target: &mut Target) -> Result<()> {
    export.keep_maps(|place, _| place == 0);
    export
        .keep_attributes(|attribute| !(attribute.is_geometry() && attribute.site == Site::Corner));
    export.move_to_vertices(|attribute| attribute.site == Site::Corner, false);
    // Other programs read one set of colours, as bytes.
    if let Some(main) = export
        .attributes
        .iter_mut()
        .find(|found| found.field.encoding.is_color && found.name.starts_with("COLOR_"))
    {
        main.name = COLOR.into();
    }
    for colors in export.attributes.iter_mut().filter(|found| found.field.encoding.is_color) {
        colors.field = colors.field.recolor(Encoding::color(
            Scalar::U8,
            3 + usize::from(colors.field.encoding.has_alpha()),
        ));
    }

    let (images, export) = (export.used_images(), &*export);
    let mut header = ply::Header::new();
    header.encoding = ply::Encoding::BinaryLittleEndian;
    for image in images.iter().map(|&image| &export.images[image]) {
        target.write_beside(&image.name, &image.bytes)?;
        header.comments.push(format!("TextureFile {}", image.name));
    }
    let mut elements = [
        (Site::Vertex, export.mesh.positions().len(), vertex_columns(export)),
        (Site::Face, export.mesh.face_count(), face_columns(export, &images)),
        (
            Site::Edge,
            export.wires.len(),
            (0..2)
                .map(|end| {
                    scalar(&format!("vertex{}", end + 1), Scalar::I32, move |e| {
                        export.wires[e][end].into()
                    })
                })
                .collect(),
        ),
    ];
    for (site, count, columns) in
        elements.iter_mut().filter(|(site, count, _)| *count > 0 || *site == Site::Vertex)
    {
        for attribute in export.attributes.iter().filter(|attribute| attribute.site == *site) {
            let (names, stored) = new_properties(attribute);
            for (mut name, plane) in names.into_iter().zip(&attribute.field.planes) {
                while columns.iter().any(|(property, _)| property.name == name) {
                    name.push('_');
                }
                columns.push(scalar(&name, stored, |row| Plane::get(plane, row)));
            }
        }
        let mut element = ElementDef::new(site.name().into());
        element.count = *count;
        element.properties.extend(
            columns.iter().map(|(property, _)| (property.name.clone(), property.definition())),
        );
        header.elements.insert(element.name.clone(), element);
    }

    target.staging.write(target.path, |out| {
        Writer::<DefaultElement>::new().write_header(out, &header)?;
        let mut bytes = Vec::new();
        for (row, columns) in elements
            .iter()
            .flat_map(|(_, count, columns)| (0..*count).map(move |row| (row, columns)))
        {
            bytes.clear();
            for (property, values) in columns {
                // A list's first number is its length.
                let mut length = property.length;
                values(row, &mut |value| {
                    length.take().unwrap_or(property.scalar).push(value, &mut bytes, false)
                });
            }
            out.write_all(&bytes)?;
        }
        Ok(())
    })
}

fn vertex_columns(export: &Export) -> Vec<Column<'_>> {
    let positions = export.mesh.positions();
    // Floats are the custom, unless they would move a vertex by a millionth of the model's size.
    let [low, high] = export.mesh.bounds();
    let moves = |&x: &f64| (Scalar::F32.nearest(x) - x).abs() > 1e-6 * (high - low).norm();
    let stored = if positions.as_flattened().iter().any(moves) { Scalar::F64 } else { Scalar::F32 };
    (0..3).map(|axis| scalar(["x", "y", "z"][axis], stored, move |v| positions[v][axis])).collect()
}

fn face_columns<'a>(export: &'a Export, images: &'a [usize]) -> Vec<Column<'a>> {
    let mesh = &*export.mesh;
    let length =
        Some(if mesh.faces().any(|face| face.len() > 127) { Scalar::I32 } else { Scalar::U8 });
    let indices = move |face: usize, push: &mut dyn FnMut(f64)| {
        push(mesh.face(face).len() as f64);
        mesh.corners()[mesh.face(face)].iter().for_each(|&v| push(v.into()));
    };
    let uvs = move |face: usize, push: &mut dyn FnMut(f64)| {
        push(2.0 * mesh.face(face).len() as f64);
        let flipped = export.uvs[mesh.face(face)].iter().flat_map(|&[u, v]| [u, 1.0 - v]);
        flipped.for_each(|x| push(if x.is_finite() { x } else { 0.0 }));
    };
    let image = move |face: usize| {
        let map = export.materials[export.face_materials[face] as usize].maps.first();
        map.and_then(|map| images.binary_search(&map.1).ok()).map_or(-1.0, |number| number as f64)
    };
    let mut columns: Vec<Column> = vec![(
        Property { name: "vertex_indices".into(), scalar: Scalar::I32, length },
        Box::new(indices),
    )];
    if !export.uvs.is_empty() {
        columns.push((
            Property { name: "texcoord".into(), scalar: Scalar::F32, length },
            Box::new(uvs),
        ));
    }
    if !images.is_empty() && (0..mesh.face_count()).any(|face| image(face) != 0.0) {
        columns.push(scalar("texnumber", Scalar::I32, image));
    }
    columns
}
