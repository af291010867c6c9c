//! Materials that are added to a model: copies of its own, with new images.

use super::image_source::{ImageSource, Origin};
use super::maps::Map;
use super::textures::Texturing;
use super::{Addition, BASE_COLOR, ImageId};
use crate::graph::NONE;
use std::path::Path;
use std::sync::Arc;

/// What the names of added materials and images end in.
pub(super) const ADDED: &str = "repaired";

impl Texturing {
    /// The material of `face`, if a copy of it can give the face a new image in `slot`.
    pub fn material_to_copy(&self, slot: &str, face: usize) -> Option<u32> {
        let material = self.material_of(face);
        let own = self.maps.iter().rfind(|it| it.material == material && it.slot == slot);
        let uvs = self.uv_sets.get(own.map_or(0, |it| it.uv_set));
        let can = own.map_or(slot == BASE_COLOR, |map| self.is_readable(map))
            && uvs.is_some_and(|it| !it.is_empty())
            && self.imposed.is_none()
            && self.addition_of(face).is_none()
            && !self.variant_maps.iter().any(|it| it.1.contains(&face));
        can.then_some(material)
    }

    /// A copy of `original` with an image in `slot`. It is to be installed next.
    pub fn copy_of(&self, original: u32, slot: &str) -> Addition {
        let maps = self.maps_by_material(slot).remove(&original).unwrap_or_default();
        let main = maps.first().filter(|it| it.slot == slot);
        let in_use = self.face_materials.iter().filter(|&&it| it < MOST_MATERIALS).map(|it| it + 1);
        let listed = [self.material_names.len(), self.sources.len()].map(|it| it as u32);
        let added = self.moves.additions.iter().map(|it| it.material + 1);
        let mut addition = Addition {
            material: in_use.chain(listed).chain(added).max().unwrap_or(1),
            original,
            uv_set: main.map_or(0, |it| it.uv_set),
            sources: Vec::from_iter(main.is_none().then_some((self.sources.len(), None))),
        };
        for map in maps {
            if self.is_readable(map)
                && map.uv_set == addition.uv_set
                && addition.source_for(map).is_none()
            {
                let source = self.sources.len() + addition.sources.len();
                addition.sources.push((source, Some(map.clone())));
            }
        }
        addition
    }

    fn is_readable(&self, map: &Map) -> bool {
        self.origin(ImageId { source: map.source, tile: 0 }).is_readable()
    }

    /// Adds a material that no face has yet, with the bytes of its `images`.
    pub fn install(&mut self, addition: &Addition, images: &[Arc<[u8]>]) {
        for ((_, old), bytes) in addition.sources.iter().zip(images) {
            let name = match old.as_ref().filter(|it| it.slot != BASE_COLOR) {
                Some(map) => format!("{ADDED}_{}", map.slot),
                None => ADDED.into(),
            };
            let origin = Origin::Embedded(bytes.clone());
            self.sources.push(ImageSource::single(&name, Path::new(""), origin));
        }
        let (new, mut color) = (addition.material as usize, self.color_of(addition.original));
        if addition.new_base_color().is_some() {
            color[..3].fill(1.0);
        }
        self.material_colors.resize(new, [1.0; 4]);
        self.material_colors.push(color);
        if !self.material_names.is_empty() {
            let old = self.material_names.get(addition.original as usize);
            let name = old.map_or(ADDED.into(), |it| format!("{it}_{ADDED}"));
            self.material_names.resize(new, "material".into());
            self.material_names.push(name);
        }
        self.moves.additions.push(addition.clone());
    }

    /// Gives `face`, one of `face_count`, the added `material`.
    pub fn move_face(&mut self, face: usize, face_count: usize, material: u32) {
        self.face_materials.resize(face_count, 0);
        self.face_materials[face] = material;
        let Some(addition) = self.moves.additions.iter().find(|it| it.material == material) else {
            return;
        };
        if self.maps.iter().rev().any(|it| it.material == material) {
            return;
        }
        let copy = |old: &Map| match addition.source_for(old) {
            Some(source) => Map {
                uv_set: old.uv_set,
                channels: old.channels,
                ..Map::new(&old.slot, material, source)
            },
            None => Map { material, ..old.clone() },
        };
        let own = self.maps.iter().filter(|it| it.material == addition.original);
        let base = addition.new_base_color().map(|it| Map::new(BASE_COLOR, material, it));
        let maps: Vec<_> = own.map(copy).chain(base).collect();
        self.maps.extend(maps);
    }

    /// A material's plain colour, as linear RGB and alpha.
    pub fn color_of(&self, material: u32) -> [f64; 4] {
        self.material_colors.get(material as usize).copied().unwrap_or([1.0; 4])
    }

    /// The added materials that some face has.
    pub fn additions(&self) -> impl Iterator<Item = &Addition> {
        let is_used = |it: &&Addition| self.maps.iter().any(|map| map.material == it.material);
        self.moves.additions.iter().filter(is_used)
    }

    /// The added images that `slot` shows.
    pub fn added_images(&self, slot: &str) -> Vec<ImageId> {
        let all = self.images_by_slot().into_iter();
        all.filter(|it| it.0 == slot && self.is_added(it.1.source)).map(|it| it.1).collect()
    }

    pub(super) fn addition_of(&self, face: usize) -> Option<&Addition> {
        self.moves.additions.iter().find(|it| it.material == self.material_of(face))
    }

    pub(super) fn is_added(&self, source: usize) -> bool {
        self.moves.additions.iter().flat_map(|it| &it.sources).any(|it| it.0 == source)
    }

    /// Whether it belongs to an added material that no face has got in the end.
    pub(super) fn is_spare(&self, source: usize) -> bool {
        self.is_added(source) && self.maps.iter().all(|map| map.source != source)
    }

    /// The material that the file gives `face`.
    pub(super) fn material_in_file(&self, face: usize) -> u32 {
        self.addition_of(face).map_or(self.material_of(face), |it| it.original)
    }
}

/// A larger number on a face stands for no material.
const MOST_MATERIALS: u32 = NONE >> 12;
