//! Gathers a glTF's primitives into one mesh, placed as its nodes say.

use super::attributes::VertexAttributes;
use super::container::BufferLocation;
use super::json::{index, items, whole};
use super::pose::{Motion, Pose};
use super::scene::{Instance, NodeTree, Stage};
use super::{Container, GltfFile, TRIANGLES, VertexBlock, channels, extras, materials};
use crate::error::{Result, bail};
use crate::field::{Encoding, Field, Scalar, Site};
use crate::graph::NONE;
use crate::io::formats::contents::{Contents, NORMAL};
use crate::io::formats::patch::SourceFile;
use crate::io::formats::{Attribute, Changes, Limits, Target, UvHome};
use crate::parallel::tabulate;
use crate::surface::{Mesh, Vector};
use nalgebra::Matrix4;
use rustc_hash::FxHashMap;
use serde_json::Value;
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

const TRIANGLE_STRIP: usize = 5;
const TRIANGLE_FAN: usize = 6;

/// UV sets beyond this are not read; renderers know two.
const MOST_UV_SETS: usize = 8;

pub(in crate::io::formats) fn read(
    bytes: Vec<u8>,
    path: &Path,
    limits: Limits,
) -> Result<(Contents, Arc<dyn SourceFile>)> {
    let container = Container::read(bytes, path)?;
    #[cfg(feature = "meshopt")]
    let container = container.decode_meshopt(limits)?;
    #[cfg(feature = "draco")]
    let container = container.decode_draco(limits)?;
    let root = &container.root;
    let (tree, meshes) = shown(root)?;
    // Instances multiply a small file, so the total is checked before anything is built.
    let sizes: Vec<u64> = meshes.iter().map(|surfaces| size(root, surfaces)).collect();
    let claimed = |it: &Instance| sizes[it.mesh].saturating_mul(it.copy_count(root) as u64);
    let total = tree.instances.iter().map(claimed).fold(0, u64::saturating_add);
    limits.check_elements(total, "vertices or faces in all instances")?;

    let mut geometry = Geometry { notes: extras::warnings(root), ..Geometry::default() };
    geometry.add_all(&container, &tree, &meshes)?;
    let Geometry { positions, scenes, corners, face_materials, blocks, notes, .. } = geometry;
    let mesh = Mesh::from_corners(positions, corners, None)?.in_scenes(scenes);
    let vertices = VertexAttributes { container: &container, blocks: &blocks };
    let attributes = vertices.attributes(limits)?;
    let mut texturing = materials::read(&container, &blocks, face_materials)?;
    channels::assign(&mut texturing, limits);
    let variants = texturing.variant_maps.iter().map(|(map, _)| map);
    let last_set = texturing.maps.iter().chain(variants).map(|map| map.uv_set).max().unwrap_or(0);
    for set in 0..MOST_UV_SETS.min(last_set + 1) {
        texturing.uv_sets.push(vertices.uvs(&mesh, set)?.into());
    }

    let (mesh, extras) = (mesh.into(), extras::left_behind(root, &tree.stages()));
    let mut contents =
        Contents { mesh, attributes, texturing, extras, notes, ..Contents::default() };
    for buffer in &container.buffers {
        if let BufferLocation::File(path) = &buffer.location {
            contents.companions.push(path.clone());
        }
    }
    Ok((contents, Arc::new(GltfFile { container, blocks })))
}

impl SourceFile for GltfFile {
    fn patch(
        self: Arc<Self>,
        contents: &Contents,
        changes: &Changes,
        target: &mut Target,
    ) -> Result<()> {
        Arc::unwrap_or_clone(self).write(contents, changes, target)
    }

    fn uv_home(&self) -> Option<UvHome> {
        Some(UvHome::Vertices)
    }

    fn add_normals(&self, contents: &mut Contents) -> Result<()> {
        let has_normals = |block: &VertexBlock| {
            !block.first_primitive(&self.container.root)["attributes"]["NORMAL"].is_null()
        };
        if self.blocks.iter().any(has_normals) {
            let (tree, meshes) = shown(&self.container.root)?;
            let mut geometry = Geometry { with_normals: true, ..Geometry::default() };
            geometry.add_all(&self.container, &tree, &meshes)?;
            contents.attributes.extend(geometry.normals());
        }
        Ok(())
    }

    fn instances(&self) -> Vec<(Range<usize>, usize)> {
        self.repeated_corners()
    }

    fn mirrored(&self) -> Vec<Range<usize>> {
        let mirrored = self.blocks.iter().filter(|block| block.is_mirrored);
        mirrored.flat_map(|block| &block.primitives).map(|(_, corners)| corners.clone()).collect()
    }
}

/// The nodes that show triangles, and the primitives with triangles of each mesh.
fn shown(root: &Value) -> Result<(NodeTree<'_>, Vec<Vec<Primitive<'_>>>)> {
    let mut tree = NodeTree::new(root)?;
    let meshes: Vec<_> = items(&root["meshes"]).iter().map(surfaces).collect::<Result<_>>()?;
    tree.instances.retain(|instance| !meshes[instance.mesh].is_empty());
    Ok((tree, meshes))
}

/// A primitive that has triangles.
struct Primitive<'a> {
    /// In its mesh.
    number: usize,
    primitive: &'a Value,
    mode: usize,
    /// Those of one mesh that share all attributes are in one block. Blocks count up from 0.
    block: usize,
}

fn surfaces(mesh: &Value) -> Result<Vec<Primitive<'_>>> {
    let (mut surfaces, mut blocks) = (Vec::new(), FxHashMap::default());
    for (number, primitive) in items(&mesh["primitives"]).iter().enumerate() {
        let mode = whole(primitive, "mode")?.unwrap_or(TRIANGLES);
        let attributes = &primitive["attributes"];
        if (TRIANGLES..=TRIANGLE_FAN).contains(&mode) && !attributes["POSITION"].is_null() {
            let new = blocks.len();
            let block =
                *blocks.entry(format!("{attributes}{}", primitive["targets"])).or_insert(new);
            surfaces.push(Primitive { number, primitive, mode, block });
        }
    }
    Ok(surfaces)
}

/// The vertices or the faces that a mesh claims, whichever are more. Empty parts count too.
fn size(root: &Value, surfaces: &[Primitive]) -> u64 {
    let count =
        |reference: &Value| Some(index(&root["accessors"][index(reference)?]["count"])? as u64);
    let (mut vertices, mut faces, mut blocks) = (0u64, 0u64, 0);
    for Primitive { primitive, mode, block, .. } in surfaces {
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
    with_normals: bool,
    positions: Vec<[f64; 3]>,
    /// Fewer than the positions if any block has none.
    normals: Vec<Vector>,
    /// Empty if there is only one scene.
    scenes: Vec<u32>,
    corners: Vec<u32>,
    face_materials: Vec<u32>,
    blocks: Vec<VertexBlock>,
    notes: Vec<String>,
}

impl Geometry {
    /// Adds every copy of every instance. `meshes` has the surfaces of each mesh.
    fn add_all(
        &mut self,
        container: &Container,
        tree: &NodeTree,
        meshes: &[Vec<Primitive>],
    ) -> Result<()> {
        let stages = tree.stages();
        // For each mesh, the stage of the instance that is written back; `None` once it is added.
        let mut leads: Vec<Option<Stage>> = vec![None; meshes.len()];
        for &Instance { mesh, stage, .. } in &tree.instances {
            leads[mesh] = Some(leads[mesh].map_or(stage, |lead| lead.min(stage)));
        }
        let mut skins = FxHashMap::default();
        for instance @ &Instance { mesh, node, stage, .. } in &tree.instances {
            let weights = node.get("weights").unwrap_or(&container.root["meshes"][mesh]["weights"]);
            // A skinned mesh is placed by its joints, not by its node.
            let skin = node.get("skin").filter(|skin| !skin.is_null()).map(|skin| {
                &*skins.entry(index(skin)).or_insert_with(|| self.skin(container, skin, tree))
            });
            let copies = instance.copies(container).map_err(|it| it.at(format!("mesh {mesh}")))?;
            for transform in copies {
                let is_instance = leads[mesh].take_if(|lead| *lead == stage).is_none();
                let rigid = Motion::Rigid(transform);
                let motion = skin.unwrap_or(&rigid);
                let pose =
                    |primitive| Pose { container, primitive, weights: items(weights), motion };
                self.add(mesh, &meshes[mesh], pose, is_instance)?;
            }
            if stages.len() > 1 {
                let scene = stages.partition_point(|&other| other < stage);
                self.scenes.resize(self.positions.len(), scene as u32);
            }
        }
        Ok(())
    }

    /// A broken skin leaves its mesh as it is stored.
    fn skin(&mut self, container: &Container, skin: &Value, tree: &NodeTree) -> Motion {
        Motion::of_skin(container, skin, &tree.transforms).unwrap_or_else(|why| {
            self.notes.push(format!("a skin is broken, so its mesh is not posed: {why}"));
            Motion::Rigid(Matrix4::identity())
        })
    }

    fn add<'a>(
        &mut self,
        mesh: usize,
        surfaces: &[Primitive<'a>],
        pose: impl Fn(&'a Value) -> Pose<'a>,
        is_instance: bool,
    ) -> Result<()> {
        let first_block = self.blocks.len();
        for surface in surfaces {
            let Primitive { number, primitive, .. } = *surface;
            let pose = pose(primitive);
            let locate = |error: crate::Error| error.at(format!("mesh {mesh}, primitive {number}"));
            if first_block + surface.block == self.blocks.len() {
                let first = self.positions.len();
                self.positions.extend(pose.positions().map_err(locate)?);
                let vertices = first..self.positions.len();
                if self.with_normals && self.normals.len() == first {
                    self.normals.extend(pose.normals(vertices.len()).unwrap_or_default());
                }
                let (primitives, is_mirrored) = (Vec::new(), pose.motion.mirrors());
                self.blocks.push(VertexBlock {
                    mesh,
                    primitives,
                    vertices,
                    is_instance,
                    is_mirrored,
                });
            }
            let block = &mut self.blocks[first_block + surface.block];
            let indices =
                triangles(pose.container, surface, block.vertices.len()).map_err(locate)?;
            block.primitives.push((number, self.corners.len()..self.corners.len() + indices.len()));
            self.corners.extend(indices.into_iter().map(|v| v + block.vertices.start as u32));
            let material = index(&primitive["material"]).and_then(|it| u32::try_from(it).ok());
            self.face_materials.resize(self.corners.len() / 3, material.unwrap_or(NONE));
        }
        Ok(())
    }

    /// The normals, if every vertex has one.
    fn normals(&self) -> Option<Attribute> {
        let (count, encoding) = (self.normals.len(), Encoding::numbers(Scalar::F32, 3));
        let field = || Field::from_fn(encoding, count, &|v, axis| self.normals[v][axis]);
        let is_whole = count > 0 && count == self.positions.len();
        is_whole.then(|| Attribute::new(NORMAL, Site::Vertex, field()))
    }
}

/// Three vertices for each triangle, as the primitive numbers them.
fn triangles(container: &Container, surface: &Primitive, vertex_count: usize) -> Result<Vec<u32>> {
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
