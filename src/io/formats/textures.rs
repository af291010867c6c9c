//! A model's materials and UVs: which image lies where on which face.

use super::image_source::{ImageSource, Origin};
use super::images::RowReader;
use super::maps::{Addition, ImageId, Map};
use super::{ImageFormat, Limits, files};
use crate::error::{Error, Result, bail};
use crate::field::{Encoding, Field, Scalar};
use crate::graph::NONE;
use crate::parallel::tabulate;
use crate::surface::{Binding, Mesh, UvMap, Wrap};
use rustc_hash::{FxHashMap, FxHashSet};
use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

pub(crate) const BASE_COLOR: &str = "base-color";

/// The slot that a glTF key or a user's spelling stands for: `baseColorTexture` is `base-color`.
pub(crate) fn slot_name(key: &str) -> String {
    let (mut name, mut previous) = (String::new(), ' ');
    for c in key.strip_suffix("Texture").unwrap_or(key).chars() {
        if c.is_ascii_uppercase() && previous.is_ascii_lowercase() {
            name.push('-');
        }
        name.push(if c == '_' { '-' } else { c.to_ascii_lowercase() });
        previous = c;
    }
    match name.replace("colour", "color").as_str() {
        "diffuse" | "albedo" | "basecolor" => BASE_COLOR.into(),
        other => other.into(),
    }
}

/// What has happened to a model's UVs since it was read.
#[derive(Clone, Debug, Default)]
pub(super) struct Moves {
    /// For each set of UVs, the corners that have new ones.
    pub corners: BTreeMap<usize, BTreeSet<usize>>,
    /// Pixels that take the value of another, as `[to, from]`, in this order.
    pub copies: Vec<(ImageId, Arc<[[u32; 2]]>)>,
    /// Those that the images were read with.
    pub limits: Limits,
    pub additions: Vec<Addition>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Texturing {
    /// Each has a pair for each corner, from the image's top left; NaN where a face has none.
    pub(super) uv_sets: Vec<Arc<Vec<[f64; 2]>>>,
    /// Each face's material, or `NONE`. Empty if all have material 0.
    pub(super) face_materials: Vec<u32>,
    pub(super) material_names: Vec<String>,
    /// Each material's plain colour, as linear RGB and alpha. White beyond the end.
    pub(super) material_colors: Vec<[f64; 4]>,
    /// Only those of materials that some face has.
    pub(super) maps: Vec<Map>,
    /// The maps that faces show only in a material variant, each with those faces.
    pub(super) variant_maps: Vec<(Map, Range<usize>)>,
    pub(super) sources: Vec<ImageSource>,
    /// An image source from the user, which takes the place of every base colour.
    pub(super) imposed: Option<usize>,
    pub(super) moves: Moves,
}

/// One slot of all materials, ready for the texel graph.
#[derive(Clone, Debug)]
pub(crate) struct Placement {
    pub map: UvMap,
    /// What the map's image numbers stand for.
    pub images: Vec<ImageId>,
    /// Faces that reach from one UDIM tile into another.
    pub straddling: usize,
}

impl Placement {
    /// Its map with the image numbers of `images`. Faces in other images are left out.
    pub fn in_images(self, images: &[ImageId]) -> UvMap {
        self.map.renumbered(|image| images.iter().position(|id| *id == self.images[image]))
    }
}

impl Texturing {
    pub fn has_uvs(&self) -> bool {
        self.first_uvs().is_some()
    }

    pub fn first_uvs(&self) -> Option<&[[f64; 2]]> {
        self.uv_sets.first().map(|uvs| uvs.as_slice()).filter(|uvs| !uvs.is_empty())
    }

    /// The first UVs, without a copy.
    pub fn shared_uvs(&self) -> Option<Arc<Vec<[f64; 2]>>> {
        self.uv_sets.first().filter(|uvs| !uvs.is_empty()).cloned()
    }

    pub(super) fn beyond_unit(&self) -> bool {
        self.uv_sets.first().is_some_and(|uvs| uvs.iter().any(|&[u, v]| u > 1.001 || v < -0.001))
    }

    /// The slots that hold a texture, in the file's order.
    pub fn slots(&self) -> Vec<&str> {
        let mut seen = FxHashSet::default();
        self.maps.iter().map(|map| map.slot.as_str()).filter(|slot| seen.insert(*slot)).collect()
    }

    /// Each image once for each slot that it is in.
    pub fn images_by_slot(&self) -> Vec<(&str, ImageId)> {
        let mut seen = FxHashSet::default();
        let tiles = |source: usize| {
            (0..self.sources[source].tiles.len()).map(move |tile| ImageId { source, tile })
        };
        let all =
            self.maps.iter().flat_map(|map| tiles(map.source).map(|id| (map.slot.as_str(), id)));
        all.filter(|found| seen.insert(*found)).collect()
    }

    pub(super) fn files(&self) -> impl Iterator<Item = &Path> {
        let tiles = self.sources.iter().flat_map(|source| &source.tiles);
        tiles.filter_map(|tile| tile.origin.file())
    }

    pub fn material_names(&self) -> &[String] {
        &self.material_names
    }

    /// Each face's material by its number, or -1; `None` if there are none to tell apart.
    pub fn materials_as_labels(&self, face_count: usize) -> Option<Field> {
        let number = |face: usize, _| (self.material_of(face) as i32).into();
        let labels = || Field::from_fn(Encoding::numbers(Scalar::I32, 1), face_count, &number);
        (!self.material_names.is_empty()).then(labels)
    }

    pub(super) fn material_of(&self, face: usize) -> u32 {
        self.face_materials.get(face).copied().unwrap_or(0)
    }

    /// The number of the user's own image source, if there is one.
    pub fn imposed(&self) -> Option<usize> {
        self.imposed
    }

    /// Makes the image at `path` the base colour of the whole mesh.
    pub fn impose(&mut self, path: &Path) -> Result<()> {
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        let image = ImageSource::find(&name, &[files::folder_of(path)], self.beyond_unit());
        self.impose_source(image, &path.display().to_string())
    }

    /// As [`Texturing::impose`], for the `bytes` of an image file that is to be called `name`.
    pub fn impose_bytes(&mut self, name: &str, bytes: Vec<u8>) -> Result<()> {
        let image = ImageSource::single(name, Path::new(""), Origin::Embedded(bytes.into()));
        self.impose_source(image, "a texture")
    }

    fn impose_source(&mut self, image: ImageSource, what: &str) -> Result<()> {
        if !self.has_uvs() {
            bail!("the mesh has no UVs, so {what} cannot be put on it");
        }
        if !self.moves.additions.is_empty() {
            bail!("a repair has added a texture; save the mesh before another is put on it");
        }
        let source = self.sources.len();
        self.sources.push(image);
        self.imposed = Some(source);
        // Each material keeps its own placement; one without a base colour gets the plain one.
        for map in self.maps.iter_mut().filter(|map| map.slot == BASE_COLOR) {
            map.source = source;
        }
        let mut mapped: FxHashSet<u32> = self.maps_of(BASE_COLOR).into_keys().collect();
        let materials =
            self.face_materials.iter().copied().chain(self.face_materials.is_empty().then_some(0));
        let plain = materials.filter(|&material| mapped.insert(material));
        self.maps.extend(plain.map(|material| Map::new(BASE_COLOR, material, source)));
        Ok(())
    }

    /// Each material's map in `slot`.
    pub(super) fn maps_of(&self, slot: &str) -> FxHashMap<u32, &Map> {
        self.maps.iter().filter(|map| map.slot == slot).map(|map| (map.material, map)).collect()
    }

    /// Each material's maps, one for each slot, starting with that of the slot `first`.
    pub(super) fn maps_by_material(&self, first: &str) -> FxHashMap<u32, Vec<&Map>> {
        let mut all: FxHashMap<u32, Vec<&Map>> = FxHashMap::default();
        // As in `maps_of`, the last of several in one slot counts.
        let mut seen = FxHashSet::default();
        for map in self.maps.iter().rev().filter(|map| seen.insert((map.material, &map.slot))) {
            all.entry(map.material).or_default().push(map);
        }
        for maps in all.values_mut() {
            maps.reverse();
            maps.sort_by_key(|map| map.slot != first);
        }
        all
    }

    /// Places each face in its image of `slot`.
    pub fn layer(&self, mesh: &Mesh, slot: &str) -> Placement {
        let maps = self.maps_of(slot);
        self.layer_of(mesh, &|face| maps.get(&self.material_of(face)).copied())
    }

    /// Where other slots than `slot`, and material variants, put faces in its `images`.
    pub fn other_uses(&self, mesh: &Mesh, slot: &str, images: &[ImageId]) -> Vec<UvMap> {
        let own = self.maps_of(slot);
        let sources: FxHashSet<usize> = images.iter().map(|id| id.source).collect();
        let is_elsewhere = |map: &Map, face: usize| {
            let lies_alike = |own: &&Map| {
                (own.source, own.uv_set, own.transform) == (map.source, map.uv_set, map.transform)
            };
            sources.contains(&map.source)
                && !own.get(&self.material_of(face)).is_some_and(lies_alike)
        };
        let mut layers = Vec::new();
        let mut add = |map_of: &(dyn Fn(usize) -> Option<usize> + Sync), maps: &[&Map]| {
            let elsewhere =
                |face| map_of(face).map(|i| maps[i]).filter(|it| is_elsewhere(it, face));
            if (0..mesh.face_count()).any(|face| elsewhere(face).is_some()) {
                layers.push(self.layer_of(mesh, &elsewhere));
            }
        };
        for other in self.slots().into_iter().filter(|other| *other != slot) {
            let maps = self.maps_of(other).into_values();
            let maps: Vec<_> = maps.filter(|map| sources.contains(&map.source)).collect();
            let places: FxHashMap<_, _> =
                maps.iter().zip(0..).map(|(it, i)| (it.material, i)).collect();
            if !maps.is_empty() {
                add(&|face| places.get(&self.material_of(face)).copied(), &maps);
            }
        }
        for (map, faces) in self.variant_maps.iter().filter(|it| sources.contains(&it.0.source)) {
            add(&|face| faces.contains(&face).then_some(0), &[map]);
        }
        layers.into_iter().map(|layer| layer.in_images(images)).collect()
    }

    /// The channels that `slot` reads, as `--channel` lists them, if its materials agree.
    pub fn channels_of(&self, slot: &str) -> Option<&'static str> {
        let mut each = self.maps.iter().filter(|map| map.slot == slot).map(|map| map.channels);
        each.next()?.filter(|&first| each.all(|other| other == Some(first)))
    }

    fn layer_of<'a>(
        &self,
        mesh: &Mesh,
        map_of: &(dyn Fn(usize) -> Option<&'a Map> + Sync),
    ) -> Placement {
        let mut uvs = tabulate(mesh.corners().len(), |corner| {
            let placed = map_of(mesh.face_of(corner as u32)).and_then(|map| {
                let [u, v] = *self.uv_sets.get(map.uv_set)?.get(corner)?;
                Some(map.transform.map(|[a, b, c]| a * u + b * v + c))
            });
            placed.unwrap_or([f64::NAN; 2])
        });

        let mut layer = Placement { map: UvMap::default(), images: Vec::new(), straddling: 0 };
        let (mut image_numbers, mut binding_numbers) = (FxHashMap::default(), FxHashMap::default());
        let mut bind = |face: usize| {
            let (map, uvs) = (map_of(face)?, &mut uvs[mesh.face(face)]);
            let source = &self.sources[map.source];
            let (mut id, mut wrap) = (ImageId { source: map.source, tile: 0 }, map.wrap);
            if uvs.first().is_none_or(|[u, _]| u.is_nan()) {
                return None;
            } else if source.is_tiled() {
                id.tile = move_into_tile(uvs, source)?;
                wrap = [Wrap::Clamp; 2];
                let is_outside = |x: &f64| !(-0.001..=1.001).contains(x);
                layer.straddling += usize::from(uvs.as_flattened().iter().any(is_outside));
            }
            Some(*binding_numbers.entry((id, wrap.map(|mode| mode as u8))).or_insert_with(|| {
                let image = *image_numbers.entry(id).or_insert_with(|| {
                    layer.images.push(id);
                    layer.images.len() - 1
                });
                layer.map.bindings.push(Binding { image, wrap });
                layer.map.bindings.len() as u32 - 1
            }))
        };
        layer.map.face_bindings =
            (0..mesh.face_count()).map(|face| bind(face).unwrap_or(NONE)).collect();
        layer.map.uvs = uvs;
        layer
    }

    pub(super) fn origin(&self, id: ImageId) -> &Origin {
        &self.sources[id.source].tiles[id.tile].origin
    }

    pub fn is_file(&self, id: ImageId) -> bool {
        self.origin(id).file().is_some()
    }

    /// The length of an image's file, or of its bytes in the model.
    pub fn stored_bytes(&self, id: ImageId) -> u64 {
        match self.origin(id) {
            Origin::File(path) => path.metadata().map_or(0, |it| it.len()),
            Origin::Embedded(bytes) => bytes.len() as u64,
            Origin::Missing(_) => 0,
        }
    }

    /// The bytes of an image, if it is in `format`.
    pub fn bytes_in(&self, id: ImageId, format: ImageFormat) -> Option<Vec<u8>> {
        let origin = Some(self.origin(id)).filter(|origin| origin.format() == Some(format))?;
        origin.bytes().ok().map(Cow::into_owned)
    }

    /// How messages call an image.
    pub fn describe(&self, id: ImageId) -> String {
        match self.origin(id) {
            Origin::File(path) => path.display().to_string(),
            _ => self.sources[id.source].name.clone(),
        }
    }

    /// A word for the names of files made from an image.
    pub fn stem(&self, id: ImageId) -> String {
        let source = &self.sources[id.source];
        match source.tiles[id.tile].number {
            Some(number) => format!("{}.{number}", source.stem()),
            None => source.stem(),
        }
    }

    /// Reads an image's header. Its pixels follow on demand.
    pub fn open(&self, id: ImageId, limits: Limits) -> Result<RowReader<'_>> {
        match self.origin(id) {
            Origin::Missing(why) => bail!("the texture '{}' is missing: {why}", self.describe(id)),
            origin => {
                let mut reader = origin.open(limits).map_err(|error| self.blame(id, error))?;
                reader.header.encoding.is_linear &= !self.holds_no_color(id.source);
                Ok(reader)
            }
        }
    }

    /// Whether an image source is only used for normals, roughness and the like. Such numbers are
    /// no light, and must not be converted to sRGB.
    fn holds_no_color(&self, source: usize) -> bool {
        let is_color = |slot: &str| {
            slot.ends_with("color") || ["ambient", "specular", "emissive"].contains(&slot)
        };
        let mut maps = self.maps.iter().filter(|map| map.source == source).peekable();
        maps.peek().is_some() && maps.all(|map| !is_color(&map.slot))
    }

    /// Names the image in an error.
    pub fn blame(&self, id: ImageId, error: Error) -> Error {
        error.at(format_args!("the texture {}", self.describe(id)))
    }
}

/// Finds the tile under the middle of a face, and makes the face's `uvs` relative to it.
pub(super) fn move_into_tile(uvs: &mut [[f64; 2]], source: &ImageSource) -> Option<usize> {
    let middle = |axis: usize| uvs.iter().map(|uv| uv[axis]).sum::<f64>() / uvs.len() as f64;
    let [u, v] = [middle(0).floor(), middle(1).floor()];
    // Rows have ten tiles and count upwards, against `v`.
    let number = (0.0..10.0).contains(&u).then_some(1001.0 + u - 10.0 * v)?;
    let tile = source.tiles.iter().position(|tile| tile.number.map(f64::from) == Some(number))?;
    uvs.iter_mut().for_each(|uv| *uv = [uv[0] - u, uv[1] - v]);
    Some(tile)
}
