//! Gathers a glTF's primitives into one mesh, placed as its nodes say.

use super::attributes::Vertices;
use super::container::Home;
use super::json::{index, items, whole};
use super::scene::{Instance, instances};
use super::{Block, Container, Document, TRIANGLES, materials};
use crate::error::{Result, bail};
use crate::formats::Limits;
use crate::formats::model::Contents;
use crate::graph::NONE;
use crate::parallel::tabulate;
use crate::surface::Mesh;
use nalgebra::Point3;
use rustc_hash::{FxHashMap, FxHashSet};
use serde_json::Value;
use std::path::Path;

const TRIANGLE_STRIP: usize = 5;
const TRIANGLE_FAN: usize = 6;

/// UV sets beyond this are not read; renderers know two.
const MOST_UV_SETS: usize = 8;

/// `converting` also reads the normals, and turns mirrored faces the right way out.
pub(in crate::formats) fn read(
    bytes: Vec<u8>,
    path: &Path,
    limits: Limits,
    converting: bool,
) -> Result<(Contents, Document)> {
    let container = Container::read(bytes, path)?;
    let root = &container.root;
    let instances = instances(root)?;
    let meshes: Vec<_> = items(&root["meshes"]).iter().map(surfaces).collect::<Result<_>>()?;
    // Instances multiply a small file, so the total is checked before anything is built.
    let sizes: Vec<u64> = meshes.iter().map(|surfaces| size(root, surfaces)).collect();
    let total = instances.iter().map(|it| sizes[it.mesh]).fold(0, u64::saturating_add);
    limits.check_elements(total, "vertices or faces in all instances")?;

    let mut geometry = Geometry::default();
    for instance in &instances {
        geometry.add(&container, instance, &meshes[instance.mesh], converting)?;
    }
    let Geometry { positions, corners, face_materials, blocks, .. } = geometry;
    let mesh = Mesh::from_corners(positions, corners, None)?;
    let vertices = Vertices { container: &container, blocks: &blocks };
    let mut attributes = vertices.attributes(limits)?;
    attributes.extend(converting.then(|| vertices.normals()).flatten());
    let mut texturing = materials::read(&container, face_materials)?;
    let last_set = texturing.maps.iter().map(|map| map.uv_set).max().unwrap_or(0);
    for set in 0..MOST_UV_SETS.min(last_set + 1) {
        texturing.uv_sets.push(vertices.uvs(&mesh, set)?);
    }

    let (mesh, extras) = (mesh.into(), extras(root));
    let mut contents = Contents { mesh, attributes, texturing, extras, ..Contents::default() };
    for buffer in &container.buffers {
        if let Home::File(path) = &buffer.home {
            contents.companions.push(path.clone());
        }
    }
    Ok((contents, Document { container, blocks }))
}

/// What a conversion leaves behind.
fn extras(root: &Value) -> Vec<String> {
    let has = |list: &str| !items(&root[list]).is_empty();
    let primitives = || items(&root["meshes"]).iter().flat_map(|mesh| items(&mesh["primitives"]));
    let is_wire = |primitive: &Value| index(&primitive["mode"]).is_some_and(|it| it < TRIANGLES);
    let extras = [
        (has("skins"), "skins"),
        (has("animations"), "animations"),
        (has("cameras"), "cameras"),
        (has("materials"), "material settings"),
        (has("extensionsUsed"), "extensions"),
        (items(&root["nodes"]).len() > 1, "the node hierarchy"),
        (primitives().any(|primitive| !primitive["targets"].is_null()), "morph targets"),
        (primitives().any(is_wire), "points and lines"),
    ];
    extras.into_iter().filter(|(is_there, _)| *is_there).map(|(_, name)| name.into()).collect()
}

/// A primitive that has triangles.
struct Surface<'a> {
    /// In its mesh.
    number: usize,
    primitive: &'a Value,
    mode: usize,
    /// Those of one mesh that share all attributes are in one block. Blocks count up from 0.
    block: usize,
}

fn surfaces(mesh: &Value) -> Result<Vec<Surface<'_>>> {
    let (mut surfaces, mut blocks) = (Vec::new(), FxHashMap::default());
    for (number, primitive) in items(&mesh["primitives"]).iter().enumerate() {
        let mode = whole(primitive, "mode")?.unwrap_or(TRIANGLES);
        let attributes = &primitive["attributes"];
        if (TRIANGLES..=TRIANGLE_FAN).contains(&mode) && !attributes["POSITION"].is_null() {
            let new = blocks.len();
            let block =
                *blocks.entry(format!("{attributes}{}", primitive["targets"])).or_insert(new);
            surfaces.push(Surface { number, primitive, mode, block });
        }
    }
    Ok(surfaces)
}

/// The vertices or the faces that a mesh claims, whichever are more. Empty parts count too.
fn size(root: &Value, surfaces: &[Surface]) -> u64 {
    let count =
        |reference: &Value| Some(index(&root["accessors"][index(reference)?]["count"])? as u64);
    let (mut vertices, mut faces, mut blocks) = (0u64, 0u64, 0);
    for Surface { primitive, mode, block, .. } in surfaces {
        let own = count(&primitive["attributes"]["POSITION"]).unwrap_or(0);
        if *block == blocks {
            vertices = vertices.saturating_add(own);
            blocks += 1;
        }
        let indices = count(&primitive["indices"]).unwrap_or(own);
        faces = faces.saturating_add(if *mode == TRIANGLES { indices / 3 } else { indices }.max(1));
    }
    vertices.max(faces)
}

/// The model's mesh as it grows.
#[derive(Default)]
struct Geometry {
    positions: Vec<[f64; 3]>,
    corners: Vec<u32>,
    face_materials: Vec<u32>,
    blocks: Vec<Block>,
    shown_meshes: FxHashSet<usize>,
}

impl Geometry {
    fn add(
        &mut self,
        container: &Container,
        &Instance { mesh, transform }: &Instance,
        surfaces: &[Surface],
        converting: bool,
    ) -> Result<()> {
        let is_instance = !self.shown_meshes.insert(mesh);
        let first_block = self.blocks.len();
        for surface in surfaces {
            let Surface { number, primitive, .. } = *surface;
            let locate = |error: crate::Error| error.at(format!("mesh {mesh}, primitive {number}"));
            if first_block + surface.block == self.blocks.len() {
                let found = container.accessor(&primitive["attributes"]["POSITION"], 3);
                let found = found.map_err(locate)?;
                let point = |v: usize| Point3::from([0, 1, 2].map(|axis| found.real(v, axis)));
                let place = |v: usize| transform.transform_point(&point(v)).into();
                let vertices = self.positions.len()..self.positions.len() + found.count;
                self.positions.extend(tabulate::<[f64; 3]>(found.count, place));
                let primitives = Vec::new();
                self.blocks.push(Block { mesh, primitives, vertices, transform, is_instance });
            }
            let block = &mut self.blocks[first_block + surface.block];
            let mut indices =
                triangles(container, surface, block.vertices.len()).map_err(locate)?;
            // A mirroring node turns the order of the corners, and other formats have no nodes.
            if converting && transform.determinant() < 0.0 {
                indices.chunks_mut(3).for_each(|triangle| triangle.swap(1, 2));
            }
            block.primitives.push((number, self.corners.len()..self.corners.len() + indices.len()));
            self.corners.extend(indices.into_iter().map(|v| v + block.vertices.start as u32));
            let material = index(&primitive["material"]).and_then(|it| u32::try_from(it).ok());
            self.face_materials.resize(self.corners.len() / 3, material.unwrap_or(NONE));
        }
        Ok(())
    }
}

/// Three vertices for each triangle, as the primitive numbers them.
fn triangles(container: &Container, surface: &Surface, vertex_count: usize) -> Result<Vec<u32>> {
    let mut indices = match &surface.primitive["indices"] {
        Value::Null => (0..vertex_count as u32).collect(),
        reference => {
            let found = container.accessor(reference, 1)?;
            tabulate(found.count, |i| found.raw(i, 0) as i64 as u32)
        }
    };
    if let Some(index) = indices.iter().find(|&&index| index as usize >= vertex_count) {
        bail!(
            "the vertex index {index} is out of range: \
             there are {vertex_count} vertices, numbered from 0"
        );
    }
    let places: fn(usize) -> [usize; 3] = match surface.mode {
        TRIANGLE_STRIP => |i| [i, i + 1 + i % 2, i + 2 - i % 2],
        TRIANGLE_FAN => |i| [i + 1, i + 2, 0],
        _ => {
            indices.truncate(indices.len() / 3 * 3);
            return Ok(indices);
        }
    };
    Ok((0..indices.len().saturating_sub(2)).flat_map(places).map(|at| indices[at]).collect())
}
