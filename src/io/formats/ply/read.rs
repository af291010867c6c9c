//! What a PLY's elements mean: vertices, faces, strips, edges and textures.

use super::attributes::ElementData;
use super::columns::Column;
use super::file::UvProperties;
use super::header::{EDGES, PlyHeader, VERTICES};
use super::rows;
use super::{OWN_NAME, PlyFile, artec};
use crate::error::{Result, bail};
use crate::field::Site;
use crate::io::formats::contents::Contents;
use crate::io::formats::image_source::ImageSource;
use crate::io::formats::maps::Map;
use crate::io::formats::patch::SourceFile;
use crate::io::formats::text::Text;
use crate::io::formats::textures::Texturing;
use crate::io::formats::uv_bounds::UvBounds;
use crate::io::formats::{BASE_COLOR, Changes, Limits, Target, UvHome, files};
use crate::parallel::tabulate;
use crate::surface::Mesh;
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

const SPLATS: &str = "these are Gaussian splats, taken as a point cloud of their centres; their \
                      colour is in f_dc_0, f_dc_1 and f_dc_2, as coefficients for red, green and \
                      blue, and `attribute` chooses one at a time";

const INDICES: &[&str] = &["vertex_indices", "vertex_index", "vertex_ids", "indices", "vertices"];
const UVS: &[[&str; 2]] =
    &[["s", "t"], ["u", "v"], ["texture_u", "texture_v"], ["texture_s", "texture_t"]];
const ENDS: &[[&str; 2]] = &[["vertex1", "vertex2"], ["v1", "v2"], ["vertex_1", "vertex_2"]];

pub(in crate::io::formats) fn read(
    bytes: Vec<u8>,
    path: &Path,
    limits: Limits,
) -> Result<(Contents, Arc<dyn SourceFile>)> {
    let text = Text::decode(bytes)?;
    let header = PlyHeader::parse(&text)?;
    let (mut extents, mut tables, mut at) = (Vec::new(), Vec::new(), header.body);
    for (index, element) in header.elements.iter().enumerate() {
        let (extent, columns) = rows::read(&text, &header, element, at, limits)?;
        at = extent.bytes.end;
        extents.push(extent);
        tables.push(ElementData::new(index, element, columns));
    }
    let mut contents = Contents::default();
    if text.bytes[at..].iter().any(|&byte| byte > b' ') {
        let count = text.bytes.len() - at;
        let note = "bytes follow the last row that the header declares, and are not read";
        contents.notes.push(format!("{count} {note}"));
    }

    let mut take = |names: &[&str], suits: fn(&ElementData) -> bool| {
        let is_it =
            |table: &ElementData| names.contains(&table.element.name.as_str()) && suits(table);
        tables.iter().position(is_it).map(|found| tables.remove(found))
    };
    let Some(mut vertices) = take(VERTICES, |_| true) else {
        bail!("the file has no 'vertex' element")
    };
    let mut faces = take(&["face", "faces", "polygon"], |faces| faces.element.count > 0);
    let strips = if faces.is_none() { take(&["tristrips"], |_| true) } else { None };
    let mut edges = take(EDGES, |edges| edges.element.find_all(ENDS).is_some());

    let positions = positions(&mut vertices, faces.is_some() || strips.is_some())?;
    let (mesh, indices) = match &mut faces {
        Some(faces) => {
            let property = index_list(faces)?;
            (polygons(positions, faces, property)?, Some((faces.index, property)))
        }
        None => {
            let triangles = strips.map(strip_triangles).transpose()?;
            (Mesh::from_triangles(positions, triangles.unwrap_or_default())?, None)
        }
    };
    let (texturing, uvs) = uvs(&mesh, &mut vertices, faces.as_mut());
    contents.texturing = texturing;
    let is_artec = !contents.texturing.has_uvs() && artec_uvs(&mesh, &mut tables, &mut contents);

    let mut wires = None;
    if let Some(edges) = &mut edges
        && let Some(ends) = edges.take_all(ENDS)
    {
        contents.wires = edge_ends(edges, ends, mesh.positions().len())?;
        wires = Some((edges.index, ends));
    }
    let mut properties_of = Vec::new();
    for (site, table) in [(Site::Vertex, Some(vertices)), (Site::Face, faces), (Site::Edge, edges)]
    {
        if let Some(mut table) = table {
            properties_of.extend(table.attributes(site, &mesh, &mut contents));
        }
    }
    for other in tables.iter().map(|table| table.element).filter(|other| other.count > 0) {
        contents.extras.push(format!("the element {}", other.name));
        if other.name == "tristrips" {
            contents.notes.push("the file has faces, so its triangle strips are not read".into());
        }
    }
    if mesh.face_count() == 0 && contents.attributes.iter().any(|it| it.name == "f_dc_0") {
        contents.notes.push(SPLATS.into());
    }
    contents.mesh = mesh.into();
    contents.texturing.sources = match is_artec && header.textures.is_empty() {
        true => artec_sources(&mut contents, path),
        false => named_sources(&contents, &text, &header, path),
    };
    let texturing = &mut contents.texturing;
    if texturing.has_uvs() {
        let map = |index: usize| Map::new(BASE_COLOR, index as u32, index);
        texturing.maps = (0..texturing.sources.len()).map(map).collect();
    }
    Ok((contents, Arc::new(PlyFile { text, header, extents, properties_of, indices, wires, uvs })))
}

impl SourceFile for PlyFile {
    fn uv_home(&self) -> Option<UvHome> {
        self.indices.and(self.uvs).map(|uvs| match uvs {
            UvProperties::OnVertices(..) => UvHome::Vertices,
            UvProperties::OnFaces(..) => UvHome::Corners,
        })
    }

    /// Other programs only heed a face's `texnumber` along with its `texcoord`.
    fn takes_textures(&self) -> bool {
        self.uv_home() == Some(UvHome::Corners)
    }

    fn patch(
        self: Arc<Self>,
        contents: &Contents,
        changes: &Changes,
        target: &mut Target,
    ) -> Result<()> {
        Arc::unwrap_or_clone(self).write(contents, changes, target)
    }
}

/// False only if the file's whole header lies in its first bytes and names no texture.
pub(in crate::io::formats) fn may_name_textures(path: &Path) -> bool {
    let start = files::read_start(path, 1 << 14).unwrap_or_default().to_ascii_lowercase();
    let has = |word: &str| memchr::memmem::find(&start, word.as_bytes()).is_some();
    has("texture") || !has("\nend_header")
}

/// A graph of vertices and edges needs no positions.
fn positions(vertices: &mut ElementData, has_faces: bool) -> Result<Vec<[f64; 3]>> {
    let axes = ["x", "y", "z"].map(|axis| vertices.take(&[axis], false));
    if vertices.element.properties.is_empty() || (has_faces && axes[..2].contains(&None)) {
        bail!("the vertices have no 'x' and 'y' properties");
    }
    let count = vertices.element.count;
    Ok(match axes.map(|axis| axis.map(|property| &vertices.columns[property])) {
        [Some(x), Some(y), Some(z)] => Column::float_triples([x, y, z])
            .unwrap_or_else(|| tabulate(count, |v| [x.get(v), y.get(v), z.get(v)])),
        [None, ..] => vec![[f64::NAN; 3]; count],
        axes => tabulate(count, |v| axes.map(|axis| axis.map_or(0.0, |axis| axis.get(v)))),
    })
}

fn index_list(table: &mut ElementData) -> Result<usize> {
    match table.take(INDICES, true) {
        Some(property) => Ok(property),
        None => bail!("the element '{}' has no 'vertex_indices' list", table.element.name),
    }
}

fn polygons(positions: Vec<[f64; 3]>, faces: &ElementData, property: usize) -> Result<Mesh> {
    let column = &faces.columns[property];
    let is_triangular = matches!(column, Column::InPlace { per_row: 3, .. });
    let starts = (0..faces.element.count).map(|face| column.range(face).start);
    let starts = starts.chain([column.len()]).map(|at| at as u32);
    Mesh::from_corners(positions, column.indices(), (!is_triangular).then(|| starts.collect()))
}

/// An index of -1 starts a new strip, and a repeated one only turns it.
fn strip_triangles(mut strips: ElementData) -> Result<Vec<[u32; 3]>> {
    let property = index_list(&mut strips)?;
    let column = &strips.columns[property];
    let indices = column.indices();
    let rows = (0..strips.element.count).map(|row| &indices[column.range(row)]);
    let mut triangles = Vec::new();
    for strip in rows.flat_map(|row| row.split(|&index| index == u32::MAX)) {
        let turned = strip.windows(3).enumerate().map(|(i, w)| [w[i % 2], w[1 - i % 2], w[2]]);
        triangles.extend(turned.filter(|[a, b, c]| a != b && b != c && a != c));
    }
    Ok(triangles)
}

fn edge_ends(edges: &ElementData, ends: [usize; 2], vertex_count: usize) -> Result<Vec<[u32; 2]>> {
    let [from, to] = ends.map(|property| edges.columns[property].indices());
    let wires: Vec<[u32; 2]> = from.into_iter().zip(to).map(Into::into).collect();
    if let Some(edge) = wires.iter().position(|&[a, b]| a.max(b) as usize >= vertex_count) {
        bail!(
            "edge {edge} uses a vertex index that is out of range: \
             there are {vertex_count} vertices, numbered from 0"
        );
    }
    Ok(wires)
}

/// Each corner's UV, from its face's list or else from its vertex, and each face's texture.
fn uvs(
    mesh: &Mesh,
    vertices: &mut ElementData,
    faces: Option<&mut ElementData>,
) -> (Texturing, Option<UvProperties>) {
    let mut texturing = Texturing::default();
    let columns = vertices.take_all(UVS);
    let mut home = columns.map(|uv| UvProperties::OnVertices(vertices.index, uv));
    let on_vertices = columns.map(|uv| uv.map(|it| &vertices.columns[it]));
    let mut on_faces = None;
    if let Some(faces) = faces {
        if let Some(numbers) = faces.take(&["texnumber"], false) {
            texturing.face_materials = faces.columns[numbers].indices();
        }
        if let Some(property) = faces.take(&["texcoord", "texcoords"], true) {
            let list = on_faces.insert(&faces.columns[property]);
            let is_whole = |face: usize| list.range(face).len() == 2 * mesh.face(face).len();
            home = (0..mesh.face_count())
                .all(is_whole)
                .then_some(UvProperties::OnFaces(faces.index, property));
        }
    }
    let of_face = |corner: usize| {
        let (list, face) = (on_faces?, mesh.face_of(corner as u32));
        let (values, corners) = (list.range(face), mesh.face(face));
        let at = values.start + 2 * (corner - corners.start);
        (values.len() == 2 * corners.len()).then(|| [list.get(at), list.get(at + 1)])
    };
    let of_vertex = |v: u32| on_vertices.map(|uv| uv.map(|column| column.get(v as usize)));
    let uv = |corner: usize| {
        let found = of_face(corner).or_else(|| of_vertex(mesh.corners()[corner]));
        found.map_or([f64::NAN; 2], |[u, v]| [u, 1.0 - v])
    };
    if on_vertices.is_some() || on_faces.is_some() {
        texturing.uv_sets.push(tabulate(mesh.corners().len(), uv).into());
    }
    (texturing, home)
}

/// Reads Artec's two elements and takes them from `tables`, if they are there and sound.
fn artec_uvs(mesh: &Mesh, tables: &mut Vec<ElementData>, contents: &mut Contents) -> bool {
    let names = [artec::VERTICES, artec::FACES];
    let find = |name| tables.iter().find(|it| it.element.name == name && it.element.count > 0);
    let [Some(vertices), Some(faces)] = names.map(find) else { return false };
    let Some(texturing) = artec::uvs(mesh, vertices, faces) else {
        let note = "the multi_texture elements do not fit the faces, so their UVs are not read";
        contents.notes.push(format!("{note}; export the scan again, or as OBJ"));
        return false;
    };
    contents.texturing = texturing;
    tables.retain(|table| !names.contains(&table.element.name.as_str()));
    true
}

/// The header promises no image, so a scan that has none is a mesh without a texture.
fn artec_sources(contents: &mut Contents, path: &Path) -> Vec<ImageSource> {
    let sources = artec::sources(&contents.texturing, path);
    if sources.iter().any(|source| source.real_path().is_some()) {
        return sources;
    }
    let stem = files::stem(path);
    contents.notes.push(format!("the scan has UVs, but no {stem}_0.png or .jpg lies beside it"));
    Vec::new()
}

/// The image sources of the `TextureFile` comments.
fn named_sources(
    contents: &Contents,
    text: &Text,
    header: &PlyHeader,
    path: &Path,
) -> Vec<ImageSource> {
    let bounds = UvBounds::of_materials(contents, header.textures.len());
    let stem = path.file_stem().unwrap_or_default().as_encoded_bytes();
    let source = |(index, span): (usize, &Range<usize>)| {
        let mut name = text.bytes[span.clone()].to_vec();
        if let Some(at) = memchr::memmem::find(&name, OWN_NAME.as_bytes()) {
            name = [&name[..at], stem, &name[at + OWN_NAME.len()..]].concat();
        }
        let beyond_unit = bounds.get(index).is_some_and(|reach| reach.is_beyond_unit());
        ImageSource::find_bytes(&name, &[files::folder_of(path)], beyond_unit)
    };
    header.textures.iter().enumerate().map(source).collect()
}
