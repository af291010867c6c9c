//! What a PLY's elements and properties mean.

use super::header::{Element, Header};
use super::rows::{self, Column};
use super::{Document, Home};
use crate::error::{Result, bail};
use crate::formats::model::{Contents, NORMAL};
use crate::formats::text::{self, Text};
use crate::formats::textures::{Map, Picture, Texturing};
use crate::formats::{Attribute, BASE_COLOR, COLOR, Encoding, Field, Limits, Scalar, Site, files};
use crate::parallel::tabulate;
use crate::surface::Mesh;
use std::path::Path;

const INDICES: &[&str] = &["vertex_indices", "vertex_index", "vertex_ids", "indices", "vertices"];
const COLORS: &[[&str; 3]] =
    &[["red", "green", "blue"], ["r", "g", "b"], ["diffuse_red", "diffuse_green", "diffuse_blue"]];
const NORMALS: &[[&str; 3]] = &[["nx", "ny", "nz"], ["normal_x", "normal_y", "normal_z"]];
const UVS: &[[&str; 2]] =
    &[["s", "t"], ["u", "v"], ["texture_u", "texture_v"], ["texture_s", "texture_t"]];
const ENDS: &[[&str; 2]] = &[["vertex1", "vertex2"], ["v1", "v2"], ["vertex_1", "vertex_2"]];

/// An element's columns, and which of them have found a meaning.
struct Table<'a> {
    index: usize,
    element: &'a Element,
    columns: Vec<Column<'a>>,
    taken: Vec<bool>,
}

impl Table<'_> {
    fn take(&mut self, names: &[&str], is_list: bool) -> Option<usize> {
        self.element.find(names, is_list).inspect(|&property| self.taken[property] = true)
    }

    fn take_all<const N: usize>(&mut self, sets: &[[&str; N]]) -> Option<[usize; N]> {
        self.element
            .find_all(sets)
            .inspect(|found| found.iter().for_each(|&property| self.taken[property] = true))
    }

    fn field(&self, properties: &[usize]) -> Field {
        let scalars = properties.iter().map(|&property| self.element.properties[property].scalar);
        let scalar =
            scalars.reduce(|a, b| if a == b { a } else { Scalar::F64 }).unwrap_or(Scalar::F64);
        let planes =
            properties.iter().map(|&property| self.columns[property].plane(scalar)).collect();
        Field { encoding: Encoding::numbers(scalar, properties.len()), planes }
    }

    /// Turns all that is left into attributes.
    fn attributes(&mut self, site: Site, mesh: &Mesh, contents: &mut Contents) -> Vec<Home> {
        let mut found: Vec<(Attribute, Vec<usize>)> = Vec::new();
        if let Some(rgb) = self.take_all(COLORS) {
            let same_type = |&alpha: &usize| {
                self.element.properties[alpha].scalar == self.element.properties[rgb[0]].scalar
            };
            let alpha =
                self.element.find(&["alpha", "a", "diffuse_alpha"], false).filter(same_type);
            alpha.inspect(|&property| self.taken[property] = true);
            let properties: Vec<usize> = rgb.into_iter().chain(alpha).collect();
            found
                .push((Attribute::new(COLOR, site, as_color(self.field(&properties))), properties));
        }
        if let Some(normal) = self.take_all(NORMALS) {
            found.push((Attribute::new(NORMAL, site, self.field(&normal)), normal.into()));
        }
        for (index, property) in
            self.element.properties.iter().enumerate().filter(|(index, _)| !self.taken[*index])
        {
            let (name, column) = (&property.name, &self.columns[index]);
            let channels = column.len() / mesh.corners().len().max(1);
            let per_corner =
                |face: usize| column.range(face).len() == channels * mesh.face(face).len();
            if property.length.is_none() {
                found.push((Attribute::new(name, site, self.field(&[index])), vec![index]));
            } else if site == Site::Face
                && (1..=4).contains(&channels)
                && (0..mesh.face_count()).all(per_corner)
            {
                let (encoding, count) =
                    (Encoding::numbers(property.scalar, channels), mesh.corners().len());
                let field = Field::from_fn(encoding, count, &|corner, channel| {
                    column.get(corner * channels + channel)
                });
                let is_color = channels >= 3 && name.to_lowercase().starts_with("colo");
                let (name, field) =
                    if is_color { (COLOR, as_color(field)) } else { (name.as_str(), field) };
                found.push((Attribute::new(name, Site::Corner, field), vec![index]));
            } else {
                contents.extras.push(format!("the list {name}"));
            }
        }
        let (attributes, properties): (Vec<_>, Vec<_>) = found.into_iter().unzip();
        contents.attributes.extend(attributes);
        properties.into_iter().map(|properties| Home { element: self.index, properties }).collect()
    }
}

/// Colours of a wide type run to 1, to 255 or to 65535, and only their values tell which.
fn as_color(mut field: Field) -> Field {
    let highest = || {
        field.planes[..3]
            .iter()
            .filter_map(|plane| plane.range(None))
            .fold(0.0, |top, range| range[1].max(top))
    };
    let white = match field.encoding.scalar {
        Scalar::U8 => 255.0,
        Scalar::I8 => 127.0,
        Scalar::U16 if highest() > 255.0 || highest() == 0.0 => 65535.0,
        Scalar::F32 | Scalar::F64 => crate::formats::field::white_of_floats(&field.planes[..3]),
        _ if highest() > 255.0 => 65535.0,
        _ => 255.0,
    };
    field.encoding = Encoding { is_color: true, white, ..field.encoding };
    field
}

pub(in crate::formats) fn read(
    bytes: Vec<u8>,
    path: &Path,
    limits: Limits,
) -> Result<(Contents, Document)> {
    let text = Text::decode(bytes)?;
    let header = Header::parse(&text)?;
    let (mut extents, mut tables, mut at) = (Vec::new(), Vec::new(), header.body);
    for (index, element) in header.elements.iter().enumerate() {
        let (extent, columns) = rows::read(&text, &header, element, at)?;
        limits.check_elements(element.count as u64, &format!("'{}' rows", element.name))?;
        at = extent.bytes.end;
        extents.push(extent);
        tables.push(Some(Table { index, element, taken: vec![false; columns.len()], columns }));
    }
    let mut contents = Contents::default();
    if text.bytes[at..].iter().any(|&byte| byte > b' ') {
        let count = text.bytes.len() - at;
        contents.notes.push(format!(
            "{count} bytes follow the last row that the header declares, and are not read"
        ));
    }

    let mut table = |names: &[&str]| header.find(names).and_then(|index| tables[index].take());
    let (vertices, faces, strips, edges) = (
        table(&["vertex", "vertices"]),
        table(&["face", "faces"]),
        table(&["tristrips"]),
        table(&["edge", "edges"]),
    );
    let Some(mut vertices) = vertices else { bail!("the file has no 'vertex' element") };
    let mut faces = faces.filter(|faces| faces.element.count > 0);
    let positions = positions(&mut vertices, faces.is_some())?;

    let mut indices = None;
    let mesh = if let Some(faces) = &mut faces {
        let Some(property) = faces.take(INDICES, true) else {
            bail!("the faces have no 'vertex_indices' list")
        };
        let (column, count) = (&faces.columns[property], faces.element.count);
        let starts = || {
            (0..count)
                .map(|face| column.range(face).start)
                .chain([column.len()])
                .map(|at| at as u32)
                .collect()
        };
        indices = Some((faces.index, property));
        Mesh::from_corners(
            positions,
            column.indices(),
            (!matches!(column, Column::InPlace { per_row: 3, .. })).then(starts),
        )?
    } else {
        Mesh::from_triangles(positions, strips.map(strip_triangles).unwrap_or_default())?
    };

    contents.texturing = texturing(&text, &header, path, &mesh, &mut vertices, faces.as_mut());
    let mut homes = vertices.attributes(Site::Vertex, &mesh, &mut contents);
    homes.extend(
        faces.iter_mut().flat_map(|faces| faces.attributes(Site::Face, &mesh, &mut contents)),
    );
    let mut wires = None;
    if let Some((ends, mut edges)) =
        edges.and_then(|mut edges| Some((edges.take_all(ENDS)?, edges)))
    {
        let [from, to] = ends.map(|property| edges.columns[property].indices());
        contents.wires = from.into_iter().zip(to).map(<[u32; 2]>::from).collect();
        let count = mesh.positions().len();
        if let Some(edge) =
            contents.wires.iter().position(|ends| ends[0].max(ends[1]) as usize >= count)
        {
            bail!(
                "edge {edge} uses a vertex index that is out of range: there are {count} vertices, numbered from 0"
            );
        }
        homes.extend(edges.attributes(Site::Edge, &mesh, &mut contents));
        wires = Some((edges.index, ends));
    }
    let others = tables.iter().flatten().filter(|table| table.element.count > 0);
    contents.extras.extend(others.map(|table| format!("the element {}", table.element.name)));
    contents.mesh = mesh.into();
    Ok((contents, Document { text, header, extents, homes, indices, wires }))
}

/// A graph of vertices and edges needs no positions.
fn positions(vertices: &mut Table, has_faces: bool) -> Result<Vec<[f64; 3]>> {
    let axes = ["x", "y", "z"].map(|axis| vertices.take(&[axis], false));
    if vertices.element.properties.is_empty() || (has_faces && axes[..2].contains(&None)) {
        bail!("the vertices have no 'x' and 'y' properties");
    }
    let count = vertices.element.count;
    Ok(match axes.map(|axis| axis.map(|property| &vertices.columns[property])) {
        [Some(x), Some(y), Some(z)] => tabulate(count, |v| [x.get(v), y.get(v), z.get(v)]),
        [None, ..] => vec![[f64::NAN; 3]; count],
        columns => {
            tabulate(count, |v| columns.map(|column| column.map_or(0.0, |column| column.get(v))))
        }
    })
}

/// An index of -1 starts a new strip, and a repeated one only turns it.
fn strip_triangles(mut strips: Table) -> Vec<[u32; 3]> {
    let Some(property) = strips.take(INDICES, true) else { return Vec::new() };
    let (column, mut triangles) = (&strips.columns[property], Vec::new());
    let indices = column.indices();
    let rows = (0..strips.element.count).map(|row| &indices[column.range(row)]);
    for strip in rows.flat_map(|row| row.split(|&index| index == u32::MAX)) {
        let turned = strip.windows(3).enumerate().map(|(i, w)| [w[i % 2], w[1 - i % 2], w[2]]);
        triangles.extend(turned.filter(|[a, b, c]| a != b && b != c && a != c));
    }
    triangles
}

fn texturing(
    text: &Text,
    header: &Header,
    path: &Path,
    mesh: &Mesh,
    vertices: &mut Table,
    mut faces: Option<&mut Table>,
) -> Texturing {
    let mut texturing = Texturing::default();
    let on_vertices =
        vertices.take_all(UVS).map(|found| found.map(|property| &vertices.columns[property]));
    let on_faces = faces.as_mut().and_then(|faces| faces.take(&["texcoord", "texcoords"], true));
    let numbers = faces.as_mut().and_then(|faces| faces.take(&["texnumber"], false));
    let column = |property: Option<usize>| Some(&faces.as_ref()?.columns[property?]);
    let uv = |corner: usize| {
        let (face, v) = (mesh.face_of(corner as u32), mesh.corners()[corner] as usize);
        let listed =
            column(on_faces).filter(|column| column.range(face).len() == 2 * mesh.face(face).len());
        let at = |column: &Column| column.range(face).start + 2 * (corner - mesh.face(face).start);
        let listed = listed.map(|column| [column.get(at(column)), column.get(at(column) + 1)]);
        listed
            .or(on_vertices.map(|uv| uv.map(|column| column.get(v))))
            .map_or([f64::NAN; 2], |[u, v]| [u, 1.0 - v])
    };
    if on_vertices.is_some() || on_faces.is_some() {
        texturing.uv_sets.push(tabulate(mesh.corners().len(), uv));
    }
    texturing.face_materials = column(numbers).map(Column::indices).unwrap_or_default();
    let beyond_unit = !header.textures.is_empty() && texturing.beyond_unit();
    for (index, span) in header.textures.iter().enumerate() {
        // MeshLab writes `<this>` for the model's own name.
        let name = text::unquote(&text::name(&text.bytes[span.clone()]))
            .replace("<this>", &files::stem(path));
        texturing.pictures.push(Picture::find(&name, &[files::folder_of(path)], beyond_unit));
        texturing
            .maps
            .extend(texturing.has_uvs().then(|| Map::new(BASE_COLOR, index as u32, index)));
    }
    texturing
}
