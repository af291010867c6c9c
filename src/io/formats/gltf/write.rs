//! Writes changed attributes into a glTF's own buffers.

use super::accessor::{AccessorType, Store, StridedRange, update_bounds};
use super::json::{self, entry};
use super::sharing::exclusive_accessors;
use super::{Container, GltfFile, SPECULAR_GLOSSINESS, TRIANGLES, VertexBlock};
use crate::error::{Result, bail};
use crate::field::{Field, Scalar, Site, same};
use crate::io::formats::contents::Contents;
use crate::io::formats::{Attribute, BASE_COLOR, Changes, Split, Target};
use rustc_hash::FxHashMap;
use serde_json::{Value, json};
use std::collections::BTreeSet;
use std::ops::Range;

impl GltfFile {
    pub fn write(
        mut self,
        contents: &Contents,
        changes: &Changes,
        target: &mut Target,
    ) -> Result<()> {
        let first_new = json::items(&self.container.root["accessors"]).len();
        if !changes.attributes.is_empty() || !changes.uvs.is_empty() {
            self.write_attributes(contents.mesh.positions().len(), changes)?;
        }
        let added = self.write_images(&contents.texturing, changes, target)?;
        if !added.is_empty() {
            self.move_faces(contents, changes, &added);
        }
        if let Some(colors) = changes.attributes.iter().find(|it| it.name == "COLOR_0") {
            let shows_numbers = changes.attributes.iter().any(|it| !it.field.encoding.is_color);
            if changes.slot.is_none() {
                self.replace_base_textures(&colors.field, target);
            } else if shows_numbers && contents.texturing.slots().contains(&BASE_COLOR) {
                let note = "viewers multiply the new colours by the base-color texture";
                target.notes.push(format!("{note}; draw them with `preview` to see them alone"));
            }
        }
        self.container.unpack_changed(first_new, target);
        self.container.write(target)
    }

    /// Each run of corners that repeats a mesh, with the first corner of its first instance.
    pub fn repeated_corners(&self) -> Vec<(Range<usize>, usize)> {
        let (instances, firsts): (Vec<_>, Vec<_>) =
            self.blocks.iter().partition(|it| it.is_instance);
        let primitives = |block: &&VertexBlock| {
            let mesh = block.mesh;
            block
                .primitives
                .clone()
                .into_iter()
                .map(move |(number, corners)| ((mesh, number), corners))
        };
        let firsts: FxHashMap<_, _> = firsts.iter().flat_map(primitives).collect();
        instances
            .iter()
            .flat_map(primitives)
            .map(|(key, corners)| (corners, firsts[&key].start))
            .collect()
    }

    /// Viewers multiply vertex colours by the base-colour texture. So the materials of the blocks
    /// whose `colors` replace the texture must drop it.
    fn replace_base_textures(&mut self, colors: &Field, target: &mut Target) {
        let root = &mut self.container.root;
        let is_painted =
            |it: &&VertexBlock| it.vertices.clone().any(|v| !colors.planes[0].get(v).is_nan());
        let mut materials = BTreeSet::new();
        for block in self.blocks.iter().filter(is_painted) {
            for (number, _) in &block.primitives {
                let primitive = &root["meshes"][block.mesh]["primitives"][*number];
                let variants = &primitive["extensions"]["KHR_materials_variants"]["mappings"];
                // A variant's texture was not sampled, so it stays.
                if !json::items(variants).is_empty() {
                    let note = "viewers multiply the new colours by the textures of variants";
                    target
                        .notes
                        .extend((!target.notes.contains(&note.into())).then(|| note.into()));
                }
                materials.extend(json::index(&primitive["material"]));
            }
        }
        let places = [
            ("pbrMetallicRoughness".to_owned(), "baseColorTexture"),
            (format!("extensions/{SPECULAR_GLOSSINESS}"), "diffuseTexture"),
        ];
        let mut any = false;
        for material in materials {
            for (holder, key) in &places {
                let Some(holder) = root.pointer_mut(&format!("/materials/{material}/{holder}"))
                else {
                    continue;
                };
                any |= holder.get(key).is_some();
                json::remove(holder, key);
            }
        }
        if any {
            let note = "the vertex colours take the place of the base-color texture";
            target.notes.push(format!("{note}, whose image stays in the file unused"));
        }
    }

    /// Gives the faces of the `added` materials primitives of their own.
    fn move_faces(
        &mut self,
        contents: &Contents,
        changes: &Changes,
        added: &FxHashMap<u32, usize>,
    ) {
        let corners = changes.split.as_ref().map_or(contents.mesh.corners(), |it| &it.corners);
        let copies = self.copies(contents.mesh.positions().len(), changes);
        for (block, copies) in self.blocks.iter().zip(copies).filter(|(it, _)| !it.is_instance) {
            let vertex = |corner: usize| own_number(block, &copies, corners[corner]);
            self.container.divide_primitives(block, &contents.texturing, added, vertex);
        }
    }

    /// For each block, the copies of its vertices. The model had `originals` before any split.
    fn copies(&self, originals: usize, changes: &Changes) -> Vec<Vec<usize>> {
        let mut copies = vec![Vec::new(); self.blocks.len()];
        for (copy, &source) in (originals..).zip(changes.split.iter().flat_map(|it| &it.copied)) {
            copies[VertexBlock::of_vertex(&self.blocks, source as usize)].push(copy);
        }
        copies
    }

    /// The model had `originals` vertices before any split.
    fn write_attributes(&mut self, originals: usize, changes: &Changes) -> Result<()> {
        let copies = self.copies(originals, changes);
        let is_exclusive = exclusive_accessors(&self.container, &self.blocks);
        for (block, copies) in self.blocks.iter().zip(copies).filter(|(it, _)| !it.is_instance) {
            if let Some(split) = changes.split.as_ref().filter(|_| !copies.is_empty()) {
                self.container.split_block(block, &copies, split, originals)?;
            }
            let vertices: Vec<usize> = block.vertices.clone().chain(copies).collect();
            for attribute in &changes.attributes {
                self.container.store(block, &vertices, attribute, &is_exclusive)?;
            }
            for (set, uvs) in &changes.uvs {
                self.container.move_uvs(block, &vertices, *set, uvs, &is_exclusive)?;
            }
        }
        Ok(())
    }
}

/// The number of the model's vertex `v` in its `block`, which ends in the `copies`.
fn own_number(block: &VertexBlock, copies: &[usize], v: u32) -> u32 {
    match copies.binary_search(&(v as usize)) {
        Ok(copy) => (block.vertices.len() + copy) as u32,
        Err(_) => v - block.vertices.start as u32,
    }
}

/// The values of `field` at `vertices`, tightly packed in `layout`. glTF has neither infinity nor
/// NaN: those become the largest float, and zero or white, unless `keep_nan`.
pub(super) fn pack(
    field: &Field,
    vertices: &[usize],
    layout: AccessorType,
    keep_nan: bool,
) -> Vec<u8> {
    let encoding = field.encoding;
    // A field whose blocks differ in type has the numbers that the stored ones stand for.
    let is_real = layout.normalized && encoding.scalar == Scalar::F64;
    let white = if encoding.is_color { encoding.white } else { 1.0 };
    let scale = if encoding.is_color || is_real { layout.one() / white } else { 1.0 };
    let mut bytes = Vec::with_capacity(vertices.len() * layout.size());
    for &v in vertices {
        for plane in &field.planes[..layout.channels] {
            let value = match plane.get(v) {
                value if value.is_nan() && !keep_nan => f64::from(encoding.is_color) * white,
                value => value,
            };
            let value = (value * scale).clamp(f32::MIN.into(), f32::MAX.into());
            layout.scalar.push(value, &mut bytes, false);
        }
    }
    bytes
}

impl Container {
    fn primitive(&mut self, block: &VertexBlock, number: usize) -> &mut Value {
        &mut self.root["meshes"][block.mesh]["primitives"][number]
    }

    /// Gives the block new accessors that end in the `copies`, which are vertices of the model.
    fn split_block(
        &mut self,
        block: &VertexBlock,
        copies: &[usize],
        split: &Split,
        originals: usize,
    ) -> Result<()> {
        let (first, count) = (block.vertices.start, block.vertices.len());
        let sources = copies.iter().map(|copy| split.copied[copy - originals] as usize - first);
        let order: Vec<usize> = (0..count).chain(sources).collect();
        let mut model = block.first_primitive(&self.root).clone();
        self.reorder(&mut model["attributes"], count, &order)?;
        for target in json::items_mut(&mut model, "targets") {
            self.reorder(target, count, &order)?;
        }

        let local = |&v: &u32| own_number(block, copies, v);
        for (number, corners) in block.primitives.iter().cloned() {
            let has_faces = !corners.is_empty();
            let indices =
                has_faces.then(|| self.add_indices(split.corners[corners].iter().map(local)));
            let primitive = self.primitive(block, number);
            primitive["attributes"] = model["attributes"].clone();
            json::update(primitive, "targets", model["targets"].clone());
            if let Some(indices) = indices {
                primitive["indices"] = indices;
                json::update(primitive, "mode", TRIANGLES.into());
            }
        }
        Ok(())
    }

    /// Points each member of `holder`, an accessor of `count` elements, at a new one that has
    /// those elements in `order`.
    fn reorder(&mut self, holder: &mut Value, count: usize, order: &[usize]) -> Result<()> {
        for reference in holder.as_object_mut().into_iter().flat_map(|all| all.values_mut()) {
            let old = self.accessor(reference, 1)?;
            if old.count != count {
                bail!("accessor {reference} has {} values for {count} vertices", old.count);
            }
            let bytes: Vec<u8> = order.iter().flat_map(|&v| old.element(v)).copied().collect();
            let model = entry(&self.root, "accessors", reference)?.1.clone();
            *reference = self.add_attribute(model, old.layout, &bytes);
        }
        Ok(())
    }

    /// Gives the block the values of `attribute` at `vertices`.
    fn store(
        &mut self,
        block: &VertexBlock,
        vertices: &[usize],
        Attribute { name, field, .. }: &Attribute,
        is_exclusive: &[bool],
    ) -> Result<()> {
        if vertices.iter().all(|&v| field.planes[0].get(v).is_nan()) {
            return Ok(());
        }
        let old = block.first_primitive(&self.root)["attributes"].get(name).cloned();
        let new = match old.as_ref().filter(|old| self.can_hold(old, field, vertices)) {
            Some(old) => self.overwrite(old, field, vertices, is_exclusive)?,
            None => {
                let layout = AccessorType::floats(field.planes.len());
                self.add_attribute(json!({}), layout, &pack(field, vertices, layout, false))
            }
        };
        if old.as_ref() != Some(&new) {
            for (number, _) in &block.primitives {
                self.primitive(block, *number)["attributes"][name] = new.clone();
            }
        }
        Ok(())
    }

    /// Gives the block those of the `uvs` at `vertices` that are numbers.
    fn move_uvs(
        &mut self,
        block: &VertexBlock,
        vertices: &[usize],
        set: usize,
        uvs: &Field,
        is_exclusive: &[bool],
    ) -> Result<()> {
        if vertices.iter().all(|&v| uvs.planes[0].get(v).is_nan()) {
            return Ok(());
        }
        let name = format!("TEXCOORD_{set}");
        let old = block.first_primitive(&self.root)["attributes"].get(&name);
        let old = old.map(|it| self.accessor(it, 2)).transpose()?;
        let value = |v: usize, axis: usize| match uvs.planes[axis].get(vertices[v]) {
            new if new.is_nan() => old.as_ref().map_or(0.0, |old| old.real(v, axis)),
            new => new,
        };
        let all = Attribute::new(
            name,
            Site::Vertex,
            Field::from_fn(uvs.encoding, vertices.len(), &value),
        );
        self.store(block, &Vec::from_iter(0..vertices.len()), &all, is_exclusive)
    }

    /// Whether the type of the accessor at `reference` suits the values of `field` at `vertices`.
    fn can_hold(&self, reference: &Value, field: &Field, vertices: &[usize]) -> bool {
        let Ok(old) = self.accessor(reference, 1) else { return false };
        let AccessorType { scalar, channels, normalized } = old.layout;
        let scale =
            if normalized && field.encoding.scalar != scalar { old.layout.one() } else { 1.0 };
        // Scaling a normalized number back leaves a rounding error.
        let fits = |value: f64| {
            let stored = value * scale;
            scalar.is_float() || same(scalar.nearest(stored), (stored * 1e3).round() / 1e3)
        };
        let mut values = field.planes.iter().flat_map(|it| vertices.iter().map(|&v| it.get(v)));
        old.count == vertices.len()
            && channels <= field.planes.len()
            && (field.encoding.is_color || values.all(fits))
    }

    /// Stores the values in the accessor's own bytes if they are plain and its alone, and otherwise
    /// under a new accessor like it. Gives the reference to whichever holds them.
    fn overwrite(
        &mut self,
        reference: &Value,
        field: &Field,
        vertices: &[usize],
        is_exclusive: &[bool],
    ) -> Result<Value> {
        let (number, model) = entry(&self.root, "accessors", reference)?;
        let old = self.accessor(reference, 1)?;
        let layout = old.layout;
        let bytes = pack(field, vertices, layout, true);
        if bytes.chunks(layout.size()).enumerate().all(|(v, new)| new == old.element(v)) {
            return Ok(reference.clone());
        }
        // An accessor beyond the list has just been made for this block.
        let place = old.place.filter(|_| is_exclusive.get(number) != Some(&false));
        let Some(place @ StridedRange { store: Store::Buffer(buffer), .. }) = place else {
            return Ok(self.add_attribute(model.clone(), layout, &bytes));
        };
        let buffer = &mut self.buffers[buffer];
        let elements = buffer.bytes[place.start..place.end].chunks_mut(place.stride);
        for (to, from) in elements.zip(bytes.chunks(layout.size())) {
            to[..from.len()].copy_from_slice(from);
        }
        buffer.changed = true;
        update_bounds(&mut self.root["accessors"][number], layout, &bytes);
        Ok(reference.clone())
    }
}
