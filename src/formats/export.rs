//! A model on its way into another format, with the job's changes applied.

use super::model::Contents;
use super::textures::{Map, Texturing};
use super::{
    Attribute, Changes, ImageFormat, ImageId, MeshFormat, Names, Site, Split, Target, gltf, obj,
    ply, split, text,
};
use crate::error::Result;
use crate::surface::{Mesh, Wrap};
use rustc_hash::FxHashMap;
use std::sync::Arc;

#[derive(Default)]
pub(super) struct Export {
    pub mesh: Arc<Mesh>,
    pub wires: Vec<[u32; 2]>,
    /// The job's results come first.
    pub attributes: Vec<Attribute>,
    /// For each corner, from the image's top left. Empty if there are none.
    pub uvs: Vec<[f64; 2]>,
    /// For each face, an index into `materials`. Empty if there are no textures.
    pub face_materials: Vec<u32>,
    pub materials: Vec<Material>,
    pub images: Vec<Image>,
    pub left_behind: Vec<String>,
}

pub(super) struct Material {
    pub name: String,
    /// Slots, each with an index into the images. The slot that the job worked on comes first.
    pub maps: Vec<(String, usize)>,
    pub wrap: [Wrap; 2],
}

pub(super) struct Image {
    /// Its file name, should it be written beside the model.
    pub name: String,
    pub format: ImageFormat,
    pub bytes: Vec<u8>,
}

impl Export {
    pub fn new(contents: Contents, mut changes: Changes, target: &Target) -> Result<Self> {
        let Contents { mesh, mut wires, mut attributes, texturing, extras, .. } = contents;
        let mut export = Self { mesh, left_behind: extras, ..Self::default() };
        export.add_textures(&texturing, &changes, target)?;

        // A result that has moved to other elements replaces its source.
        let is_replaced = |old: &Attribute| {
            changes.attributes.iter().any(|new| {
                new.name == old.name && (new.site == old.site || new.site == Site::Vertex)
            })
        };
        attributes.retain(|old| !is_replaced(old));
        export.attributes = attributes;
        if let Some(split) = changes.split.take() {
            export.apply(split);
        }
        export.attributes.splice(0..0, changes.attributes);
        wires.append(&mut changes.wires);
        export.wires = wires;
        Ok(export)
    }

    pub fn write(mut self, target: &mut Target) -> Result<()> {
        if target.format != MeshFormat::Ply {
            self.left_behind.extend((!self.wires.is_empty()).then(|| "edges".into()));
            self.attributes.retain(|attribute| attribute.site != Site::Edge);
        }
        match target.format {
            MeshFormat::Ply => ply::create(&mut self, target)?,
            MeshFormat::Obj => obj::create(&mut self, target)?,
            MeshFormat::Gltf | MeshFormat::Glb => gltf::create(&mut self, target)?,
        }
        target.note_left_behind(&self.left_behind);
        Ok(())
    }

    fn apply(&mut self, split: Split) {
        let on_vertices =
            self.attributes.iter_mut().filter(|attribute| attribute.site == Site::Vertex);
        on_vertices.for_each(|attribute| split.extend(&mut attribute.field));
        self.mesh = Arc::new(self.mesh.with_copies(&split.copied, split.corners));
    }

    /// Moves the attributes that pass `test` onto vertices. With `with_uvs`, corners with
    /// different UVs are split too, and the UVs of the vertices are returned.
    pub fn move_to_vertices(
        &mut self,
        test: impl Fn(&Attribute) -> bool,
        with_uvs: bool,
    ) -> Vec<[f64; 2]> {
        let loose: Vec<_> = self
            .attributes
            .extract_if(.., |found| found.site != Site::Vertex && test(found))
            .collect();
        let uvs = if with_uvs { &self.uvs[..] } else { &[] };
        if loose.is_empty() && uvs.is_empty() {
            return Vec::new();
        }
        let describe = |corner: usize, numbers: &mut Vec<u64>| {
            split::describe(&self.mesh, &loose, corner, numbers);
            numbers.extend(uvs.get(corner).into_iter().flatten().map(|x| x.to_bits()));
        };
        let split = Split::new(&self.mesh, describe, |_| true);
        let lowered: Vec<_> =
            loose.iter().map(|attribute| split.lower(&self.mesh, attribute, None)).collect();
        let count =
            if uvs.is_empty() { 0 } else { self.mesh.positions().len() + split.copied.len() };
        let vertex_uvs =
            (0..count).map(|v| split.witness(v).map_or([0.0; 2], |corner| uvs[corner])).collect();
        self.apply(split);
        self.attributes.extend(lowered);
        vertex_uvs
    }

    /// Drops the attributes that fail `test`, and notes them.
    pub fn keep_attributes(&mut self, mut test: impl FnMut(&Attribute) -> bool) {
        let dropped = self.attributes.extract_if(.., |attribute| !test(attribute));
        self.left_behind.extend(dropped.map(|lost| format!("{} {}", lost.site.name(), lost.name)));
    }

    /// Drops the texture slots that fail `test`, and notes them.
    pub fn keep_maps(&mut self, test: impl Fn(usize, &str) -> bool) {
        for material in &mut self.materials {
            let mut places = 0..;
            for (slot, _) in
                material.maps.extract_if(.., |(slot, _)| !test(places.next().unwrap_or(0), slot))
            {
                note_texture(&mut self.left_behind, &slot);
            }
        }
    }

    /// The images that some material still uses.
    pub fn used_images(&self) -> Vec<usize> {
        let mut used: Vec<usize> =
            self.materials.iter().flat_map(|material| &material.maps).map(|map| map.1).collect();
        used.sort_unstable();
        used.dedup();
        used
    }

    /// Keeps one set of UVs, with the transform and the UDIM tile of the job's slot worked in,
    /// and the other slots that use those same UVs.
    fn add_textures(
        &mut self,
        texturing: &Texturing,
        changes: &Changes,
        target: &Target,
    ) -> Result<()> {
        let main = changes.slot.as_deref().filter(|slot| texturing.slots().contains(slot));
        let Some(main) = main else {
            texturing
                .slots()
                .into_iter()
                .for_each(|slot| note_texture(&mut self.left_behind, slot));
            self.uvs = texturing.uv_sets.first().cloned().unwrap_or_default();
            return Ok(());
        };
        let (layer, main_maps) = (texturing.layer(&self.mesh, main), texturing.maps_of(main));
        let (mut materials, mut images) = (FxHashMap::default(), FxHashMap::default());
        let (mut material_names, mut image_names) = (Names::default(), Names::default());
        for face in 0..self.mesh.face_count() {
            let (material, binding) = (texturing.material_of(face), layer.map.binding(face));
            let key = (material, binding.map(|binding| layer.images[binding.image]));
            let count = materials.len() as u32;
            self.face_materials.push(*materials.entry(key).or_insert(count));
            if materials.len() as u32 == count {
                continue;
            }
            let mut maps = Vec::new();
            for map in key
                .1
                .and(main_maps.get(&material))
                .into_iter()
                .copied()
                .chain(other_maps(texturing, material, main))
            {
                let id = key.1.and_then(|main_id| {
                    matching_tile(texturing, main_maps[&material], main_id, map)
                });
                let found = id.and_then(|id| {
                    Some((id, texturing.output_format(id.picture, &changes.images, target)?))
                });
                let Some((id, format)) = found else {
                    note_texture(&mut self.left_behind, &map.slot);
                    continue;
                };
                if !images.contains_key(&id) {
                    let format =
                        if format == ImageFormat::Webp { ImageFormat::Png } else { format };
                    let stem =
                        image_names.unique(target.companion(&format!("_{}", texturing.stem(id))));
                    let bytes = texturing.encoded(id, &changes.images, format)?.into_owned();
                    images.insert(id, self.images.len());
                    self.images.push(Image {
                        name: format!("{stem}.{}", format.extension()),
                        format,
                        bytes,
                    });
                }
                maps.push((map.slot.clone(), images[&id]));
            }
            let name =
                texturing.material_names.get(material as usize).map_or("material", String::as_str);
            let name = material_names.unique(text::safe_word(name));
            self.materials.push(Material { name, maps, wrap: binding.unwrap_or_default().wrap });
        }
        self.uvs = layer.map.uvs;
        Ok(())
    }
}

fn other_maps<'a>(
    texturing: &'a Texturing,
    material: u32,
    main: &'a str,
) -> impl Iterator<Item = &'a Map> {
    texturing.maps.iter().filter(move |map| map.material == material && map.slot != main)
}

/// The image of `map` that lies where `main_id` of `main` does, if both use the same UVs.
fn matching_tile(
    texturing: &Texturing,
    main: &Map,
    main_id: ImageId,
    map: &Map,
) -> Option<ImageId> {
    let number = texturing.pictures[main_id.picture].tiles[main_id.tile].number;
    let tile =
        texturing.pictures[map.picture].tiles.iter().position(|tile| tile.number == number)?;
    (map.uv_set == main.uv_set && map.transform == main.transform)
        .then_some(ImageId { picture: map.picture, tile })
}

fn note_texture(left_behind: &mut Vec<String>, slot: &str) {
    let note = format!("the {slot} texture");
    if !left_behind.contains(&note) {
        left_behind.push(note);
    }
}
