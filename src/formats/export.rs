//! A model on its way into another format, with the job's changes applied.

use super::model::Contents;
use super::textures::{Map, Texturing};
use super::{
    Attribute, BASE_COLOR, Changes, ImageFormat, ImageId, MeshFormat, Names, Site, Split, Target,
    gltf, obj, ply, split, text,
};
use crate::error::Result;
use crate::surface::{Mesh, Wrap};
use rustc_hash::FxHashMap;
use std::collections::hash_map::Entry;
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
    left_behind: Vec<String>,
}

pub(super) struct Material {
    pub name: String,
    /// The slot that the job worked on comes first.
    pub maps: Vec<Filled>,
    pub wrap: [Wrap; 2],
}

/// An image in a slot.
pub(super) struct Filled {
    pub slot: String,
    /// An index into the images.
    pub image: usize,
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
        // A result that has moved to other elements replaces its source.
        let replaces = |new: &Attribute, old: &Attribute| {
            new.name == old.name && (new.site == old.site || new.site == Site::Vertex)
        };
        attributes.retain(|old| !changes.attributes.iter().any(|new| replaces(new, old)));
        wires.append(&mut changes.wires);

        let mut export = Self { mesh, wires, attributes, left_behind: extras, ..Self::default() };
        match changes.slot.as_deref().filter(|slot| texturing.slots().contains(slot)) {
            Some(main) => export.add_textures(&texturing, main, &changes, target)?,
            None => {
                texturing.slots().into_iter().for_each(|slot| export.leave_texture(slot));
                export.uvs = texturing.uv_sets.into_iter().next().unwrap_or_default();
            }
        }
        if let Some(split) = changes.split {
            export.apply(split);
        }
        export.attributes.splice(0..0, changes.attributes);
        Ok(export)
    }

    pub fn write(mut self, target: &mut Target) -> Result<()> {
        if target.format != MeshFormat::Ply {
            self.attributes.retain(|attribute| attribute.site != Site::Edge);
            if !self.wires.is_empty() {
                self.leave_behind("edges");
            }
            if self.mesh.faces().any(|face| face.len() < 3) {
                self.leave_behind("faces of fewer than three corners");
            }
        }
        match target.format {
            MeshFormat::Ply => ply::create(&mut self, target)?,
            MeshFormat::Obj => obj::create(&mut self, target)?,
            MeshFormat::Gltf | MeshFormat::Glb => gltf::create(&mut self, target)?,
        }
        target.note_left_behind(&self.left_behind);
        Ok(())
    }

    /// Notes, once, something that the output will lack.
    pub fn leave_behind(&mut self, thing: &str) {
        if !self.left_behind.iter().any(|known| known == thing) {
            self.left_behind.push(thing.into());
        }
    }

    fn leave_texture(&mut self, slot: &str) {
        self.leave_behind(&format!("the {slot} texture"));
    }

    fn apply(&mut self, split: Split) {
        let on_vertices = self.attributes.iter_mut().filter(|found| found.site == Site::Vertex);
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
        let is_loose = |found: &Attribute| found.site != Site::Vertex && test(found);
        let loose: Vec<_> = self.attributes.iter().filter(|it| is_loose(it)).cloned().collect();
        let uvs = if with_uvs { &self.uvs[..] } else { &[] };
        if loose.is_empty() && uvs.is_empty() {
            return Vec::new();
        }
        let describe = |corner: usize, numbers: &mut Vec<u64>| {
            split::describe(&self.mesh, &loose, corner, numbers);
            numbers.extend(uvs.get(corner).into_iter().flatten().map(|x| x.to_bits()));
        };
        let split = Split::new(&self.mesh, describe, |_| true);
        let count = if uvs.is_empty() { 0 } else { split.vertex_count() };
        let uv = |v: usize| split.witness(v).map_or([0.0; 2], |corner| uvs[corner]);
        let vertex_uvs = (0..count).map(uv).collect();
        for attribute in &mut self.attributes {
            if is_loose(attribute) {
                *attribute = split.lower(&self.mesh, attribute, None);
            } else if attribute.site == Site::Vertex {
                split.extend(&mut attribute.field);
            }
        }
        self.mesh = Arc::new(self.mesh.with_copies(&split.copied, split.corners));
        vertex_uvs
    }

    /// Drops the attributes that fail `test`, and notes them.
    pub fn keep_attributes(&mut self, mut test: impl FnMut(&Attribute) -> bool) {
        let dropped = self.attributes.extract_if(.., |attribute| !test(attribute));
        self.left_behind.extend(dropped.map(|lost| format!("{} {}", lost.site.name(), lost.name)));
    }

    /// Drops the texture slots that the format lacks, and notes them. The job's own slot is never
    /// dropped: if need be, it takes the place of the base colour.
    pub fn keep_maps(&mut self, is_known: impl Fn(&str) -> bool) {
        let mut dropped = Vec::new();
        for Material { maps, .. } in &mut self.materials {
            let Some(main) = maps.first_mut() else { continue };
            if !is_known(&main.slot) {
                main.slot = BASE_COLOR.into();
            }
            let main = main.slot.clone();
            dropped.extend(maps.extract_if(1.., |map| !is_known(&map.slot) || map.slot == main));
        }
        dropped.iter().for_each(|map| self.leave_texture(&map.slot));
    }

    /// Notes wrap modes that the format lacks, if any UV needs one.
    pub fn keep_wraps(&mut self, is_known: impl Fn([Wrap; 2]) -> bool) {
        let is_outside = |x: &f64| *x < -0.001 || *x > 1.001;
        if self.materials.iter().any(|material| !is_known(material.wrap))
            && self.uvs.as_flattened().iter().any(is_outside)
        {
            self.leave_behind("the wrap mode of UVs outside 0..1");
        }
    }

    /// The images that some material still uses, in order.
    pub fn used_images(&self) -> Vec<usize> {
        let maps = self.materials.iter().flat_map(|material| &material.maps);
        let mut used: Vec<usize> = maps.map(|map| map.image).collect();
        used.sort_unstable();
        used.dedup();
        used
    }

    /// Writes the used images beside the output, and lists them.
    pub fn write_images(&self, target: &mut Target) -> Result<Vec<usize>> {
        let used = self.used_images();
        for Image { name, bytes, .. } in used.iter().map(|&image| &self.images[image]) {
            target.write_beside(name, bytes)?;
        }
        Ok(used)
    }

    /// Keeps one set of UVs, with the transform and the UDIM tile of the slot `main` worked in,
    /// and the other slots that use those same UVs.
    fn add_textures(
        &mut self,
        texturing: &Texturing,
        main: &str,
        changes: &Changes,
        target: &Target,
    ) -> Result<()> {
        let layer = texturing.layer(&self.mesh, main);
        let maps = texturing.maps_by_material(main);
        let mut images = Images::new(texturing, changes, target);
        let (mut numbers, mut names) = (FxHashMap::default(), Names::default());
        for face in 0..self.mesh.face_count() {
            let (source, binding) = (texturing.material_of(face), layer.map.binding(face));
            let main_image = binding.map(|binding| layer.images[binding.image]);
            let number = *numbers.entry((source, main_image)).or_insert(self.materials.len());
            self.face_materials.push(number as u32);
            if number == self.materials.len() {
                let name = texturing.material_names.get(source as usize);
                let name = names.unique(text::safe_word(name.map_or("material", String::as_str)));
                // Faces that have the texture and no UVs lose nothing.
                let applies = |own: &&Vec<&Map>| main_image.is_some() || own[0].slot != main;
                let own = maps.get(&source).filter(applies).map_or(&[][..], Vec::as_slice);
                let maps = self.slots(own, main_image, &mut images)?;
                self.materials.push(Material {
                    name,
                    maps,
                    wrap: binding.unwrap_or_default().wrap,
                });
            }
        }
        self.images = images.encoded;
        self.uvs = layer.map.uvs;
        Ok(())
    }

    /// The `maps` of a material that lie as the first does, whose image is `main_image`.
    fn slots(
        &mut self,
        maps: &[&Map],
        main_image: Option<ImageId>,
        images: &mut Images,
    ) -> Result<Vec<Filled>> {
        let mut slots = Vec::new();
        for map in maps {
            let id = main_image.and_then(|id| matching_tile(images.texturing, maps[0], id, map));
            match id.map(|id| images.number(id)).transpose()?.flatten() {
                Some(image) => slots.push(Filled { slot: map.slot.clone(), image }),
                None => self.leave_texture(&map.slot),
            }
        }
        Ok(slots)
    }
}

/// Encodes each image when it is first used.
struct Images<'a> {
    texturing: &'a Texturing,
    changes: &'a Changes,
    target: &'a Target<'a>,
    encoded: Vec<Image>,
    numbers: FxHashMap<ImageId, usize>,
    names: Names,
}

impl<'a> Images<'a> {
    fn new(texturing: &'a Texturing, changes: &'a Changes, target: &'a Target<'a>) -> Self {
        let (encoded, numbers, names) = Default::default();
        Self { texturing, changes, target, encoded, numbers, names }
    }

    /// `None` for an image that is missing, or of no format that is read.
    fn number(&mut self, id: ImageId) -> Result<Option<usize>> {
        let Self { texturing, changes, target, .. } = *self;
        let slot = match self.numbers.entry(id) {
            Entry::Occupied(known) => return Ok(Some(*known.get())),
            Entry::Vacant(slot) => slot,
        };
        let format = match texturing.output_format(id.picture, &changes.images, target) {
            None => return Ok(None),
            // Few programs read it.
            Some(ImageFormat::Webp) => ImageFormat::Png,
            Some(format) => format,
        };
        let stem = self.names.unique(target.companion(&format!("_{}", texturing.stem(id))));
        let bytes = texturing.encoded(id, &changes.images, format)?.into_owned();
        self.encoded.push(Image { name: format!("{stem}.{}", format.extension()), format, bytes });
        Ok(Some(*slot.insert(self.encoded.len() - 1)))
    }
}

/// The image of `map` that lies where `main_id` of `main` does, if both use the same UVs.
fn matching_tile(
    texturing: &Texturing,
    main: &Map,
    main_id: ImageId,
    map: &Map,
) -> Option<ImageId> {
    let number = texturing.pictures[main_id.picture].tiles[main_id.tile].number;
    let tile = texturing.pictures[map.picture].tiles.iter().position(|it| it.number == number)?;
    let lies_alike = map.uv_set == main.uv_set && map.transform == main.transform;
    lies_alike.then_some(ImageId { picture: map.picture, tile })
}
