//! Writes changed attributes into a glTF's own buffers.

use super::accessor::{Layout, update_bounds};
use super::json::{index, items, members};
use super::{Block, Container, Document};
use crate::error::Result;
use crate::formats::model::Contents;
use crate::formats::{Attribute, Changes, Limits, Split, Target};
use serde_json::{Value, json};

/// Reading has checked the sizes already.
const UNLIMITED: Limits = Limits { elements: u64::MAX, pixels: u64::MAX };

impl Document {
    pub fn write(
        mut self,
        contents: &Contents,
        changes: &Changes,
        target: &mut Target,
    ) -> Result<()> {
        let (originals, mut copies) =
            (contents.mesh.positions().len(), vec![Vec::new(); self.blocks.len()]);
        for (copy, &source) in
            changes.split.iter().flat_map(|split| split.copied.iter().enumerate())
        {
            copies[self.blocks.partition_point(|block| block.vertices.end <= source as usize)]
                .push(originals + copy);
        }
        let users = accessor_users(&self.container.root, &self.blocks);
        for (block, copies) in
            self.blocks.iter().zip(copies).filter(|(block, _)| !block.is_instance)
        {
            if let Some(split) = changes.split.as_ref().filter(|_| !copies.is_empty()) {
                self.container.split_block(block, &copies, split, originals)?;
            }
            let vertices: Vec<usize> = block.vertices.clone().chain(copies).collect();
            for attribute in &changes.attributes {
                self.container.store(block, &vertices, attribute, &users)?;
            }
        }
        if !changes.attributes.is_empty() && self.blocks.iter().any(|block| block.is_instance) {
            target
                .notes
                .push("a mesh is shown by several nodes; it gets the result of the first".into());
        }
        self.write_images(&contents.texturing, changes, target)?;
        self.container.write(target)
    }
}

/// For each accessor, how many attributes other than one of a single block use it.
fn accessor_users(root: &Value, blocks: &[Block]) -> Vec<usize> {
    let mut users = vec![0; items(&root["accessors"]).len()];
    let mut count = |primitive: &Value, change: isize| {
        for accessor in
            members(&primitive["attributes"]).filter_map(|(_, reference)| index(reference))
        {
            users
                .get_mut(accessor)
                .into_iter()
                .for_each(|count: &mut usize| *count = count.wrapping_add_signed(change));
        }
    };
    items(&root["meshes"])
        .iter()
        .flat_map(|mesh| items(&mesh["primitives"]))
        .for_each(|primitive| count(primitive, 1));
    for block in blocks.iter().filter(|block| !block.is_instance) {
        block.primitives[1..]
            .iter()
            .for_each(|(number, _)| count(&root["meshes"][block.mesh]["primitives"][number], -1));
    }
    users
}

/// The values of `attribute` at `vertices`, tightly packed in `layout`.
pub(super) fn pack(attribute: &Attribute, vertices: &[usize], layout: Layout) -> Vec<u8> {
    let (field, mut bytes) = (&attribute.field, Vec::with_capacity(vertices.len() * layout.size()));
    for (v, plane) in vertices
        .iter()
        .flat_map(|&v| field.planes[..layout.channels].iter().map(move |plane| (v, plane)))
    {
        let value = match plane.get(v) {
            value if field.encoding.is_color => value / field.encoding.white * layout.one(),
            // glTF has no infinity.
            value => value.clamp(f32::MIN.into(), f32::MAX.into()),
        };
        layout.scalar.push(value, &mut bytes, false);
    }
    bytes
}

impl Container {
    fn primitive(&mut self, block: &Block, number: usize) -> &mut Value {
        &mut self.root["meshes"][block.mesh]["primitives"][number]
    }

    /// Gives the block new accessors that end in the `copies`, which are vertices of the model.
    fn split_block(
        &mut self,
        block: &Block,
        copies: &[usize],
        split: &Split,
        originals: usize,
    ) -> Result<()> {
        let sources = copies
            .iter()
            .map(|copy| split.copied[copy - originals] as usize - block.vertices.start);
        let order: Vec<usize> = (0..block.vertices.len()).chain(sources).collect();
        let mut first = self.primitive(block, block.primitives[0].0).clone();
        let mut extend = |holder: &mut Value| {
            for reference in
                holder.as_object_mut().into_iter().flat_map(|members| members.values_mut())
            {
                let old = self.accessor(reference, UNLIMITED)?;
                if old.count != block.vertices.len() {
                    crate::error::bail!(
                        "accessor {reference} has {} values for {} vertices",
                        old.count,
                        block.vertices.len()
                    );
                }
                let (layout, bytes) = (
                    old.layout,
                    order.iter().flat_map(|&v| old.element(v)).copied().collect::<Vec<u8>>(),
                );
                let model = self.root["accessors"][index(reference).unwrap_or(0)].clone();
                *reference = self.add_accessor(model, layout, &bytes, false);
            }
            Ok(())
        };
        extend(&mut first["attributes"])?;
        first
            .get_mut("targets")
            .and_then(Value::as_array_mut)
            .into_iter()
            .flatten()
            .try_for_each(extend)?;

        let local = |&v: &u32| match copies.binary_search(&(v as usize)) {
            Ok(copy) => (block.vertices.len() + copy) as u32,
            Err(_) => v - block.vertices.start as u32,
        };
        for (number, corners) in block.primitives.iter().filter(|(_, corners)| !corners.is_empty())
        {
            let indices = self.add_indices(split.corners[corners.clone()].iter().map(local));
            let primitive = self.primitive(block, *number);
            primitive["indices"] = indices;
            for (key, member) in
                members(&first).filter(|(key, _)| ["attributes", "targets"].contains(&key.as_str()))
            {
                primitive[key] = member.clone();
            }
            primitive.get_mut("mode").into_iter().for_each(|mode| *mode = 4.into());
        }
        Ok(())
    }

    /// Stores the values of `attribute` at `vertices` in place if they are the block's alone, and
    /// otherwise under a new accessor.
    fn store(
        &mut self,
        block: &Block,
        vertices: &[usize],
        attribute: &Attribute,
        users: &[usize],
    ) -> Result<()> {
        if vertices.iter().all(|&v| attribute.field.planes[0].get(v).is_nan()) {
            return Ok(());
        }
        let reference = self.primitive(block, block.primitives[0].0)["attributes"]
            .get(&attribute.name)
            .cloned();
        let (mut layout, mut model) = (Layout::floats(attribute.field.planes.len()), json!({}));
        if let Some((reference, number)) =
            reference.as_ref().and_then(|found| Some((found, index(found)?)))
        {
            let old = self.accessor(reference, UNLIMITED)?;
            let fits = attribute.field.encoding.is_color
                || [old.layout.scalar, crate::formats::Scalar::F64]
                    .contains(&attribute.field.encoding.scalar);
            if old.count == vertices.len() && old.layout.channels <= layout.channels && fits {
                let bytes = pack(attribute, vertices, old.layout);
                if bytes.chunks(old.layout.size()).enumerate().all(|(v, new)| new == old.element(v))
                {
                    return Ok(());
                }
                let (place, stride) = (
                    old.place.filter(|_| users.get(number).is_none_or(|&count| count == 1)),
                    old.stride,
                );
                (layout, model) = (old.layout, self.root["accessors"][number].clone());
                if let Some((buffer, start)) = place {
                    let elements = self.buffers[buffer].bytes[start..]
                        .chunks_mut(stride)
                        .zip(bytes.chunks(layout.size()));
                    elements.for_each(|(to, from)| to[..from.len()].copy_from_slice(from));
                    self.buffers[buffer].changed = true;
                    update_bounds(&mut self.root["accessors"][number], layout, &bytes);
                    return Ok(());
                }
            }
        }
        let new = self.add_accessor(model, layout, &pack(attribute, vertices, layout), false);
        block.primitives.iter().for_each(|(number, _)| {
            self.primitive(block, *number)["attributes"][&attribute.name] = new.clone()
        });
        Ok(())
    }
}
