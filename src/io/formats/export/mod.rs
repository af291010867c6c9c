//! A model on its way into another format, with the job's changes applied.

mod images;

pub(super) use images::Image;

use super::maps::Map;
use super::textures::Texturing;
use super::{Attribute, BASE_COLOR, Changes, Contents, ImageId, Names, Split, Target, split, text};
use crate::error::Result;
use crate::field::{Scalar, Site};
use crate::graph::NONE;
use crate::surface::{Mesh, Wrap};
use images::Images;
use rustc_hash::FxHashMap;
use std::sync::Arc;

pub(super) const WHITE: [f64; 4] = [1.0; 4];

/// Writes a new file of some format.
pub(super) type Create = fn(&mut Export, &mut Target) -> Result<()>;

#[derive(Default)]
pub(super) struct Export {
    pub mesh: Arc<Mesh>,
    pub wires: Vec<[u32; 2]>,
    /// The job's results come first.
    pub attributes: Vec<Attribute>,
    /// For each corner, from the image's top left. Empty if there are none.
    pub uvs: Vec<[f64; 2]>,
    /// For each face, an index into `materials`. Empty if none has a texture or a colour.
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
    /// Linear RGB and alpha, which multiply the base-colour texture.
    pub color: [f64; 4],
}

/// An image in a slot.
pub(super) struct Filled {
    pub slot: String,
    /// An index into the images.
    pub image: usize,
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
                export.add_plain_materials(&texturing);
                export.uvs = texturing.uv_sets.first().map(|uvs| uvs.to_vec()).unwrap_or_default();
            }
        }
        if let Some(split) = changes.split {
            export.apply(split);
        }
        export.attributes.splice(0..0, changes.attributes);
        export.keep_default_scene()?;
        Ok(export)
    }

    pub fn write(mut self, create: Create, target: &mut Target) -> Result<()> {
        if !target.format.edges {
            self.attributes.retain(|attribute| attribute.site != Site::Edge);
            if !self.wires.is_empty() {
                self.leave_behind("edges");
            }
            if self.mesh.faces().any(|face| face.len() < 3) {
                self.leave_behind("faces of fewer than three corners");
            }
        }
        create(&mut self, target)?;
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

    /// Drops all scenes but the default one, since they would overlap in a format without scenes.
    /// The reader has listed them among the extras.
    fn keep_default_scene(&mut self) -> Result<()> {
        let mesh = &*self.mesh;
        if mesh.scenes().is_empty() {
            return Ok(());
        }
        let kept = |count: usize, test: &dyn Fn(usize) -> bool| -> Vec<u32> {
            (0..count).filter(|&i| test(i)).map(|i| i as u32).collect()
        };
        let vertices = kept(mesh.positions().len(), &|v| mesh.scenes()[v] == 0);
        let faces = kept(mesh.face_count(), &|face| is_shown(mesh, face));
        let wires = kept(self.wires.len(), &|e| mesh.scenes()[self.wires[e][0] as usize] == 0);
        let (mut corners, mut starts) = (Vec::new(), vec![0]);
        for &face in &faces {
            corners.extend(mesh.face(face as usize).map(|corner| corner as u32));
            starts.push(corners.len() as u32);
        }
        for Attribute { site, field, .. } in &mut self.attributes {
            *field = field.gather(match site {
                Site::Vertex => &vertices,
                Site::Face => &faces,
                Site::Corner => &corners,
                Site::Edge => &wires,
            });
        }
        let mut numbers = vec![NONE; mesh.positions().len()];
        (0..).zip(&vertices).for_each(|(new, &old)| numbers[old as usize] = new);
        let renumber = |v: u32| numbers[v as usize];
        self.wires = pick(&self.wires, &wires).into_iter().map(|ends| ends.map(renumber)).collect();
        self.uvs = pick(&self.uvs, &corners);
        self.face_materials = pick(&self.face_materials, &faces);
        let corners = pick(mesh.corners(), &corners).into_iter().map(renumber).collect();
        let positions = pick(mesh.positions(), &vertices);
        self.mesh = Arc::new(Mesh::from_corners(positions, corners, Some(starts))?);
        Ok(())
    }

    /// Whether any material has a colour other than white.
    pub fn has_material_colors(&self) -> bool {
        self.materials.iter().any(|material| material.color != WHITE)
    }

    /// Notes material colours and UVs, for a format that has neither.
    pub fn drop_materials(&mut self) {
        if self.has_material_colors() {
            self.leave_behind("material colours");
        }
        if !self.uvs.is_empty() {
            self.leave_behind("UVs");
        }
    }

    /// Floats are the custom, unless they would move a vertex by a millionth of the model's size.
    pub fn position_scalar(&self) -> Scalar {
        let [low, high] = self.mesh.bounds();
        let moves = |&x: &f64| (Scalar::F32.nearest(x) - x).abs() > 1e-6 * (high - low).norm();
        if self.mesh.positions().as_flattened().iter().any(moves) {
            Scalar::F64
        } else {
            Scalar::F32
        }
    }

    /// Notes positions that need more than floats, for a format that has only those.
    pub fn note_rounded_positions(&mut self) {
        if self.position_scalar() != Scalar::F32 {
            self.leave_behind("the digits of positions beyond 32-bit floats");
        }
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
        let (mut dropped, mut is_whitened) = (Vec::new(), false);
        for Material { maps, color, .. } in &mut self.materials {
            let Some(main) = maps.first_mut() else { continue };
            if !is_known(&main.slot) && main.slot != BASE_COLOR {
                main.slot = BASE_COLOR.into();
                is_whitened |= std::mem::replace(color, WHITE) != WHITE;
            }
            let main = main.slot.clone();
            dropped.extend(maps.extract_if(1.., |map| !is_known(&map.slot) || map.slot == main));
        }
        dropped.iter().for_each(|map| self.leave_texture(&map.slot));
        if is_whitened {
            self.leave_behind("material colours");
        }
    }

    /// Notes colours outside 0..1, for a format that has none.
    pub fn note_clipped_colors(&mut self) {
        let is_clipped = |Attribute { field, .. }: &Attribute| {
            let mut ranges = field.planes.iter().filter_map(|plane| plane.range(None));
            let white = field.encoding.white;
            field.encoding.is_color
                && ranges.any(|[low, high]| low < -0.001 * white || high > 1.001 * white)
        };
        if self.attributes.iter().any(is_clipped) {
            self.leave_behind("colours below black or above white");
        }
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

    /// Gives the faces their materials without textures, unless all are white.
    fn add_plain_materials(&mut self, texturing: &Texturing) {
        if texturing.material_colors.iter().all(|color| *color == WHITE) {
            return;
        }
        let (mut numbers, mut names) = (FxHashMap::default(), Names::default());
        for face in 0..self.mesh.face_count() {
            if !is_shown(&self.mesh, face) {
                self.face_materials.push(NONE);
                continue;
            }
            let source = texturing.material_of(face);
            self.face_materials.push(*numbers.entry(source).or_insert_with(|| {
                self.materials.push(Material::plain(texturing, source, &mut names));
                self.materials.len() as u32 - 1
            }));
        }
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
            if !is_shown(&self.mesh, face) {
                self.face_materials.push(NONE);
                continue;
            }
            let (source, binding) = (texturing.material_of(face), layer.map.binding(face));
            let main_image = binding.map(|binding| layer.images[binding.image]);
            let number = *numbers.entry((source, main_image)).or_insert(self.materials.len());
            self.face_materials.push(number as u32);
            if number == self.materials.len() {
                // Faces that have the texture and no UVs lose nothing.
                let applies = |own: &&Vec<&Map>| main_image.is_some() || own[0].slot != main;
                let own = maps.get(&source).filter(applies).map_or(&[][..], Vec::as_slice);
                let maps = self.slots(own, main_image, &mut images)?;
                let wrap = binding.unwrap_or_default().wrap;
                let plain = Material::plain(texturing, source, &mut names);
                self.materials.push(Material { maps, wrap, ..plain });
            }
        }
        images.losses.iter().for_each(|lost| self.leave_behind(lost));
        self.images = images.encoded;
        self.uvs = layer.map.uvs;
        Ok(())
    }

    /// Those of a material's `maps` that use the same UVs as the first, whose image is
    /// `main_image`.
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

impl Material {
    /// The name and the colour of the model's material `source`.
    fn plain(texturing: &Texturing, source: u32, names: &mut Names) -> Self {
        let name = texturing.material_names.get(source as usize);
        let name = names.unique(text::safe_word(name.map_or("material", String::as_str)));
        let color = texturing.material_colors.get(source as usize).copied().unwrap_or(WHITE);
        Self { name, maps: Vec::new(), wrap: Default::default(), color }
    }
}

/// Whether `face` is in the default scene.
fn is_shown(mesh: &Mesh, face: usize) -> bool {
    let scene = |&v: &u32| mesh.scenes().get(v as usize);
    mesh.corners()[mesh.face(face)].first().and_then(scene).is_none_or(|&scene| scene == 0)
}

/// The `values` at `places`; none if there are none.
pub(super) fn pick<T: Copy>(values: &[T], places: &[u32]) -> Vec<T> {
    places.iter().filter_map(|&place| values.get(place as usize).copied()).collect()
}

/// The image of `map` that lies where `main_id` of `main` does, if both use the same UVs.
fn matching_tile(
    texturing: &Texturing,
    main: &Map,
    main_id: ImageId,
    map: &Map,
) -> Option<ImageId> {
    let number = texturing.sources[main_id.source].tiles[main_id.tile].number;
    let tile = texturing.sources[map.source].tiles.iter().position(|it| it.number == number)?;
    let lies_alike = map.uv_set == main.uv_set && map.transform == main.transform;
    lies_alike.then_some(ImageId { source: map.source, tile })
}
