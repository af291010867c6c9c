//! Gathers a glTF's primitives into one mesh, placed as its nodes say.

use super::accessor::Accessor;
use super::container::Home;
use super::json::{entry, index, items, members, numbers};
use super::{Block, Container, Document, materials};
use crate::error::{Result, bail};
use crate::formats::model::{Contents, NORMAL};
use crate::formats::{Attribute, Encoding, Field, Limits, Scalar, Site};
use crate::graph::NONE;
use crate::parallel::tabulate;
use crate::surface::{Mesh, Vector};
use nalgebra::{Matrix4, Point3, Quaternion, UnitQuaternion};
use rustc_hash::{FxHashMap, FxHashSet};
use serde_json::Value;
use std::path::Path;

/// UV sets beyond this are not read; renderers know two.
const MOST_UV_SETS: usize = 8;

pub(in crate::formats) fn read(
    bytes: Vec<u8>,
    path: &Path,
    limits: Limits,
) -> Result<(Contents, Document)> {
    let container = Container::read(bytes, path)?;
    let mut reader =
        Reader { container: &container, limits, blocks: Vec::new(), transforms: Vec::new() };
    let mut contents = Contents::default();
    let placed = placed_meshes(&container.root)?;
    reader.check_size(&placed)?;
    let mesh = reader.geometry(&placed, &mut contents)?;
    contents.attributes = reader.attributes(mesh.positions().len())?;
    let face_materials = std::mem::take(&mut contents.texturing.face_materials);
    contents.texturing = materials::read(&container, face_materials)?;
    let uv_sets = contents
        .texturing
        .maps
        .iter()
        .map(|map| map.uv_set + 1)
        .fold(1, usize::max)
        .min(MOST_UV_SETS);
    contents.texturing.uv_sets =
        (0..uv_sets).map(|set| reader.uvs(&mesh, set)).collect::<Result<_>>()?;
    contents.mesh = mesh.into();

    let root = &container.root;
    let kinds = [
        ("skins", "skins"),
        ("animations", "animations"),
        ("cameras", "cameras"),
        ("materials", "material settings"),
    ];
    contents.extras.extend(
        kinds.iter().filter(|(key, _)| !items(&root[key]).is_empty()).map(|kind| kind.1.to_owned()),
    );
    contents.extras.extend((items(&root["nodes"]).len() > 1).then(|| "the node hierarchy".into()));
    let primitives = || items(&root["meshes"]).iter().flat_map(|mesh| items(&mesh["primitives"]));
    contents.extras.extend(
        primitives().any(|found| !found["targets"].is_null()).then(|| "morph targets".into()),
    );
    let files = container
        .buffers
        .iter()
        .filter_map(|buffer| if let Home::File(path) = &buffer.home { Some(path) } else { None });
    contents.companions.extend(files.cloned());
    let blocks = reader.blocks;
    Ok((contents, Document { container, blocks }))
}

/// Each mesh with the transform of each node that shows it, then those that no node shows.
fn placed_meshes(root: &Value) -> Result<Vec<(usize, Matrix4<f64>)>> {
    let nodes = items(&root["nodes"]);
    let mut has_parent = vec![false; nodes.len()];
    for child in nodes.iter().flat_map(|node| items(&node["children"])) {
        let child = entry(root, "nodes", child)?.0;
        if std::mem::replace(&mut has_parent[child], true) {
            bail!("node {child} has two parents");
        }
    }
    let roots = (0..nodes.len()).rev().filter(|&node| !has_parent[node]);
    let mut waiting: Vec<_> = roots.map(|node| (&nodes[node], Matrix4::identity())).collect();
    let (mut placed, mut reached) = (Vec::new(), 0);
    while let Some((node, parent)) = waiting.pop() {
        let transform = parent * local_transform(node);
        if !node["mesh"].is_null() {
            // A skinned mesh is placed by its joints, not by its node.
            placed.push((
                entry(root, "meshes", &node["mesh"])?.0,
                if node["skin"].is_null() { transform } else { Matrix4::identity() },
            ));
        }
        waiting.extend(
            items(&node["children"])
                .iter()
                .rev()
                .filter_map(index)
                .map(|child| (&nodes[child], transform)),
        );
        reached += 1;
    }
    if reached < nodes.len() {
        bail!("the nodes form a cycle");
    }
    let shown: FxHashSet<usize> = placed.iter().map(|found| found.0).collect();
    placed.extend(
        (0..items(&root["meshes"]).len())
            .filter(|mesh| !shown.contains(mesh))
            .map(|mesh| (mesh, Matrix4::identity())),
    );
    Ok(placed)
}

fn local_transform(node: &Value) -> Matrix4<f64> {
    if node["matrix"].is_array() {
        return Matrix4::from_column_slice(&numbers(&node["matrix"], [0.0; 16]));
    }
    let rotation = UnitQuaternion::from_quaternion(Quaternion::from(numbers(
        &node["rotation"],
        [0.0, 0.0, 0.0, 1.0],
    )));
    Matrix4::new_translation(&numbers(&node["translation"], [0.0; 3]).into())
        * rotation.to_homogeneous()
        * Matrix4::new_nonuniform_scaling(&numbers(&node["scale"], [1.0; 3]).into())
}

struct Reader<'a> {
    container: &'a Container,
    limits: Limits,
    blocks: Vec<Block>,
    /// One for each block.
    transforms: Vec<Matrix4<f64>>,
}

impl<'a> Reader<'a> {
    /// The primitives of `mesh` that have triangles, with their numbers and modes.
    fn surfaces(&self, mesh: usize) -> impl Iterator<Item = (usize, &'a Value, usize)> + use<'a> {
        let all = items(&self.container.root["meshes"][mesh]["primitives"]).iter().enumerate();
        let with_modes =
            all.map(|(number, found)| (number, found, index(&found["mode"]).unwrap_or(4)));
        with_modes.filter(|(_, found, mode)| {
            (4..=6).contains(mode) && !found["attributes"]["POSITION"].is_null()
        })
    }

    /// Instances multiply a small file, so the total is checked before anything is built.
    fn check_size(&self, placed: &[(usize, Matrix4<f64>)]) -> Result<()> {
        let count = |reference: &Value| {
            index(reference).and_then(|i| index(&self.container.root["accessors"][i]["count"]))
        };
        let size = |(_, primitive, _): (usize, &Value, usize)| {
            let vertices = count(&primitive["attributes"]["POSITION"]).unwrap_or(0);
            1 + count(&primitive["indices"]).map_or(vertices, |corners| vertices.max(corners / 3))
                as u64
        };
        let mut sizes = FxHashMap::default();
        let each = placed.iter().map(|(mesh, _)| {
            *sizes
                .entry(mesh)
                .or_insert_with(|| self.surfaces(*mesh).map(size).fold(0, u64::saturating_add))
        });
        self.limits
            .check_elements(each.fold(0, u64::saturating_add), "vertices or faces in all instances")
    }

    fn geometry(
        &mut self,
        placed: &[(usize, Matrix4<f64>)],
        contents: &mut Contents,
    ) -> Result<Mesh> {
        let (mut positions, mut corners, mut seen) = (Vec::new(), Vec::new(), FxHashSet::default());
        for &(mesh, transform) in placed {
            let (is_instance, mut blocks) = (!seen.insert(mesh), FxHashMap::default());
            for (number, primitive, mode) in self.surfaces(mesh) {
                let key = format!("{}{}", primitive["attributes"], primitive["targets"]);
                let block = *blocks.entry(key).or_insert(self.blocks.len());
                if block == self.blocks.len() {
                    let (found, first) =
                        (self.vectors(&primitive["attributes"]["POSITION"], 3)?, positions.len());
                    let place = |v: usize| {
                        transform.transform_point(&Point3::from(
                            [0, 1, 2].map(|axis| found.real(v, axis)),
                        ))
                    };
                    positions.extend(tabulate(found.count, |v| <[f64; 3]>::from(place(v))));
                    self.blocks.push(Block {
                        mesh,
                        primitives: Vec::new(),
                        vertices: first..positions.len(),
                        is_instance,
                    });
                    self.transforms.push(transform);
                }
                let (vertices, first) = (self.blocks[block].vertices.clone(), corners.len());
                let triangles = self.triangles(primitive, mode, vertices.len());
                let triangles = triangles
                    .map_err(|error| error.at(format_args!("mesh {mesh}, primitive {number}")))?;
                corners.extend(triangles.into_iter().map(|v| v + vertices.start as u32));
                self.blocks[block].primitives.push((number, first..corners.len()));
                let material = index(&primitive["material"])
                    .map_or(NONE, |material| material.min(NONE as usize) as u32);
                contents.texturing.face_materials.resize(corners.len() / 3, material);
            }
        }
        Mesh::from_corners(positions, corners, None)
    }

    fn vectors(&self, reference: &Value, channels: usize) -> Result<Accessor<'a>> {
        let found = self.container.accessor(reference, self.limits)?;
        if found.layout.channels < channels {
            bail!(
                "accessor {reference} has {} numbers an element, and needs {channels}",
                found.layout.channels
            );
        }
        Ok(found)
    }

    fn triangles(&self, primitive: &Value, mode: usize, vertex_count: usize) -> Result<Vec<u32>> {
        let mut indices = match &primitive["indices"] {
            Value::Null => (0..vertex_count as u32).collect(),
            reference => self
                .vectors(reference, 1)
                .map(|found| tabulate(found.count, |i| found.raw(i, 0) as i64 as u32))?,
        };
        if let Some(index) = indices.iter().find(|&&index| index as usize >= vertex_count) {
            bail!(
                "the vertex index {index} is out of range: there are {vertex_count} vertices, numbered from 0"
            );
        }
        let steps = 0..indices.len().saturating_sub(2);
        match mode {
            5 => {
                indices = steps
                    .flat_map(|i| [i, i + 1 + i % 2, i + 2 - i % 2].map(|at| indices[at]))
                    .collect()
            }
            6 => indices = steps.flat_map(|i| [i + 1, i + 2, 0].map(|at| indices[at])).collect(),
            _ => indices.truncate(indices.len() / 3 * 3),
        }
        Ok(indices)
    }

    fn attributes_of(&self, block: &Block) -> &'a Value {
        &self.container.root["meshes"][block.mesh]["primitives"][block.primitives[0].0]["attributes"]
    }

    /// The accessor of attribute `name` in each block that has it.
    fn sources(&self, name: &str, channels: usize) -> Result<Vec<Option<Accessor<'a>>>> {
        let source = |block: &Block| {
            let found = self
                .attributes_of(block)
                .get(name)
                .map(|reference| self.vectors(reference, channels))
                .transpose()?;
            if let Some(count) = found
                .as_ref()
                .map(|found| found.count)
                .filter(|&count| count != block.vertices.len())
            {
                bail!(
                    "mesh {} has {count} values of {name} for {} vertices",
                    block.mesh,
                    block.vertices.len()
                );
            }
            Ok(found)
        };
        self.blocks.iter().map(source).collect()
    }

    /// The block of vertex `v`, and its number there.
    fn locate(&self, v: usize) -> (usize, usize) {
        let block = self.blocks.partition_point(|block| block.vertices.end <= v);
        (block, v - self.blocks[block].vertices.start)
    }

    fn uvs(&self, mesh: &Mesh, set: usize) -> Result<Vec<[f64; 2]>> {
        let sources = self.sources(&format!("TEXCOORD_{set}"), 2)?;
        let uv = |corner: usize| {
            let (block, v) = self.locate(mesh.corners()[corner] as usize);
            sources[block]
                .as_ref()
                .map_or([f64::NAN; 2], |found| [found.real(v, 0), found.real(v, 1)])
        };
        Ok(tabulate(if sources.iter().any(Option::is_some) { mesh.corners().len() } else { 0 }, uv))
    }

    fn attributes(&self, vertex_count: usize) -> Result<Vec<Attribute>> {
        let is_plain = |reference: &Value| {
            index(reference).is_none_or(|i| {
                !self.container.root["accessors"][i]["type"].to_string().contains("MAT")
            })
        };
        let all = self
            .blocks
            .iter()
            .flat_map(|block| members(self.attributes_of(block)))
            .filter(|(_, reference)| is_plain(reference));
        let mut names: Vec<&String> = all
            .map(|(name, _)| name)
            .filter(|name| name.starts_with("COLOR_") || name.starts_with('_'))
            .collect();
        names.sort_unstable();
        names.dedup();
        self.limits.check_elements(
            (names.len() * vertex_count) as u64 / 16,
            "attribute values, in sixteens,",
        )?;
        let attribute = |name: &&String| {
            Ok(Attribute::new(*name, Site::Vertex, self.field(name, vertex_count)?))
        };
        let mut attributes: Vec<Attribute> = names.iter().map(attribute).collect::<Result<_>>()?;

        // Normals only serve conversions, so bad ones are no reason to refuse a file.
        if let Some(sources) = self
            .sources("NORMAL", 3)
            .ok()
            .and_then(|all| all.into_iter().collect::<Option<Vec<_>>>())
        {
            let turns: Vec<_> = self
                .transforms
                .iter()
                .map(|m| m.fixed_view::<3, 3>(0, 0).try_inverse().unwrap_or_default().transpose())
                .collect();
            let normals = tabulate(vertex_count, |v| {
                let (block, v) = self.locate(v);
                (turns[block] * Vector::from([0, 1, 2].map(|axis| sources[block].real(v, axis))))
                    .normalize()
            });
            let field =
                Field::from_fn(Encoding::numbers(Scalar::F32, 3), vertex_count, &|v, axis| {
                    normals[v][axis]
                });
            attributes
                .extend((vertex_count > 0).then(|| Attribute::new(NORMAL, Site::Vertex, field)));
        }
        Ok(attributes)
    }

    /// Keeps the stored type if all blocks agree on one. Otherwise the values become floats, with
    /// NaN where a block has none.
    fn field(&self, name: &str, vertex_count: usize) -> Result<Field> {
        let is_color = name.starts_with("COLOR_");
        let sources = self.sources(name, if is_color { 3 } else { 1 })?;
        let layouts = || sources.iter().map(|found| found.as_ref().map(|found| found.layout));
        let channels = layouts().flatten().map(|layout| layout.channels).max().unwrap_or(1);
        let shared = layouts().reduce(|a, b| a.filter(|_| a == b)).flatten();
        let mut encoding =
            Encoding::numbers(shared.map_or(Scalar::F64, |layout| layout.scalar), channels);
        if is_color {
            encoding = Encoding {
                is_color,
                is_linear: true,
                white: shared.map_or(1.0, |layout| layout.one()),
                ..encoding
            };
        }
        Ok(Field::from_fn(encoding, vertex_count, &|v, channel| {
            let (block, v) = self.locate(v);
            match &sources[block] {
                None => f64::NAN,
                Some(found) if channel >= found.layout.channels => f64::from(is_color),
                Some(found) if is_color && shared.is_none() => {
                    found.raw(v, channel) / found.layout.one()
                }
                Some(found) => found.raw(v, channel),
            }
        }))
    }
}
