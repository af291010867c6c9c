//! A model's materials and images: where they come from, and where they go.

use super::images::{Reading, RowReader};
use super::{ImageFormat, Limits, Raster, Target, files, text};
use crate::error::{Error, Result, bail};
use crate::graph::NONE;
use crate::parallel::tabulate;
use crate::surface::{Binding, Mesh, UvMap, Wrap};
use rustc_hash::{FxHashMap, FxHashSet};
use std::borrow::Cow;
use std::path::{Path, PathBuf};

pub(crate) const BASE_COLOR: &str = "base-color";

const UDIM: &str = "<UDIM>";

/// The slot that a glTF key or a user's spelling stands for: `baseColorTexture` is `base-color`.
pub(crate) fn slot_name(key: &str) -> String {
    let mut name = String::new();
    for c in key.strip_suffix("Texture").unwrap_or(key).chars() {
        if c.is_ascii_uppercase()
            && name.ends_with(|last: char| last.is_ascii_lowercase())
            && key.contains(char::is_lowercase)
        {
            name.push('-');
        }
        name.push(if c == '_' { '-' } else { c.to_ascii_lowercase() });
    }
    match name.replace("colour", "color").as_str() {
        "diffuse" | "albedo" | "basecolor" => BASE_COLOR.into(),
        other => other.into(),
    }
}

#[derive(Clone, Debug)]
pub(super) enum Origin {
    File(PathBuf),
    Embedded(Vec<u8>),
    /// With the reason.
    Missing(String),
}

#[derive(Clone, Debug)]
pub(super) struct Tile {
    /// Its UDIM number, if the picture has several tiles.
    pub number: Option<u32>,
    pub origin: Origin,
}

/// What one name in a model stands for: an image, or a set of UDIM tiles.
#[derive(Clone, Debug)]
pub(super) struct Picture {
    pub name: String,
    /// The folder that the name is relative to.
    pub folder: PathBuf,
    pub tiles: Vec<Tile>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct ImageId {
    pub(super) picture: usize,
    pub(super) tile: usize,
}

/// A picture in one slot of one material.
#[derive(Clone, Debug)]
pub(super) struct Map {
    pub slot: String,
    pub material: u32,
    pub picture: usize,
    pub uv_set: usize,
    /// The rows of an affine map of the UVs.
    pub transform: [[f64; 3]; 2],
    pub wrap: [Wrap; 2],
}

impl Map {
    pub fn new(slot: &str, material: u32, picture: usize) -> Self {
        let transform = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0]];
        Self {
            slot: slot.into(),
            material,
            picture,
            uv_set: 0,
            transform,
            wrap: Default::default(),
        }
    }
}

#[derive(Debug, Default)]
pub(crate) struct Texturing {
    /// Each has a pair for each corner, from the image's top left; NaN where a face has none.
    pub(super) uv_sets: Vec<Vec<[f64; 2]>>,
    /// Each face's material, or `NONE`. Empty if all have material 0.
    pub(super) face_materials: Vec<u32>,
    pub(super) material_names: Vec<String>,
    /// Only those of materials that some face has.
    pub(super) maps: Vec<Map>,
    pub(super) pictures: Vec<Picture>,
    /// A picture from the user, which takes the place of every base colour.
    pub(super) imposed: Option<usize>,
}

/// One slot of all materials, ready for the texel graph.
#[derive(Debug)]
pub(crate) struct Layer {
    pub map: UvMap,
    /// What the map's image numbers stand for.
    pub images: Vec<ImageId>,
    /// Faces that reach from one UDIM tile into another.
    pub straddling: usize,
}

impl Picture {
    pub fn single(name: &str, folder: &Path, origin: Origin) -> Self {
        Self {
            name: name.into(),
            folder: folder.into(),
            tiles: vec![Tile { number: None, origin }],
        }
    }

    /// Looks for the files that `name` stands for. `beyond_unit` says whether any UV is above 1:
    /// only then can a name with 1001 in it be the first of several tiles.
    pub fn find(name: &str, folders: &[&Path], beyond_unit: bool) -> Self {
        let locate = |name: &str| {
            let first = files::locate(folders[0], name);
            first.or_else(|why| {
                folders[1..].iter().find_map(|folder| files::locate(folder, name).ok()).ok_or(why)
            })
        };
        let token =
            [UDIM, "<udim>", "%(UDIM)d", "<UVTILE>"].into_iter().find(|token| name.contains(token));
        let implied = (beyond_unit && [".1001.", "_1001."].iter().any(|part| name.contains(part)))
            .then_some("1001");
        if let Some((token, (before, after))) =
            token.or(implied).and_then(|t| Some((t, name.rsplit_once(t)?)))
        {
            let spell = |n: u32| match token {
                "<UVTILE>" => {
                    format!("{before}u{}_v{}{after}", (n - 1001) % 10 + 1, (n - 1001) / 10 + 1)
                }
                _ => format!("{before}{n}{after}"),
            };
            let tile = |n: u32| {
                Some(Tile { number: Some(n), origin: Origin::File(locate(&spell(n)).ok()?) })
            };
            let tiles: Vec<Tile> = (1001..=1200).filter_map(tile).collect();
            if tiles.len() > usize::from(token == "1001") {
                return Self { name: name.into(), folder: folders[0].into(), tiles };
            }
        }
        Self::single(name, folders[0], locate(name).map_or_else(Origin::Missing, Origin::File))
    }

    /// A word for the names of files made from it.
    pub fn stem(&self) -> String {
        let stem = files::stem(Path::new(self.name.rsplit(['/', '\\']).next().unwrap_or_default()));
        let tokens = [UDIM, "<udim>", "%(UDIM)d", "<UVTILE>", "1001"]
            .into_iter()
            .filter(|_| self.tiles[0].number.is_some());
        let stem = tokens.fold(stem, |stem, token| stem.replace(token, ""));
        let stem: String = stem.trim_matches(['.', '_', ' ']).chars().take(40).collect();
        text::safe_word(if stem.is_empty() { "texture" } else { &stem })
    }
}

impl Texturing {
    pub fn has_uvs(&self) -> bool {
        self.first_uvs().is_some()
    }

    pub fn first_uvs(&self) -> Option<&[[f64; 2]]> {
        self.uv_sets.first().map(Vec::as_slice).filter(|uvs| !uvs.is_empty())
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
        let tiles = |picture: usize| {
            (0..self.pictures[picture].tiles.len()).map(move |tile| ImageId { picture, tile })
        };
        let all =
            self.maps.iter().flat_map(|map| tiles(map.picture).map(|id| (map.slot.as_str(), id)));
        all.filter(|found| seen.insert(*found)).collect()
    }

    pub(super) fn files(&self) -> impl Iterator<Item = &Path> {
        let tiles = self.pictures.iter().flat_map(|picture| &picture.tiles);
        tiles.filter_map(|tile| {
            if let Origin::File(path) = &tile.origin { Some(path.as_path()) } else { None }
        })
    }

    pub(super) fn material_of(&self, face: usize) -> u32 {
        self.face_materials.get(face).copied().unwrap_or(0)
    }

    /// Makes the image at `path` the base colour of the whole mesh.
    pub fn impose(&mut self, path: &Path) -> Result<()> {
        if !self.has_uvs() {
            bail!("the mesh has no UVs, so {} cannot be put on it", path.display());
        }
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        let picture = self.pictures.len();
        self.pictures.push(Picture::find(&name, &[files::folder_of(path)], self.beyond_unit()));
        self.imposed = Some(picture);
        // Each material keeps its own placement; one without a base colour gets the plain one.
        self.maps
            .iter_mut()
            .filter(|map| map.slot == BASE_COLOR)
            .for_each(|map| map.picture = picture);
        let mut mapped: FxHashSet<u32> = self.maps_of(BASE_COLOR).into_keys().collect();
        let materials =
            self.face_materials.iter().copied().chain(self.face_materials.is_empty().then_some(0));
        let plain = materials.filter(|&material| mapped.insert(material));
        self.maps.extend(plain.map(|material| Map::new(BASE_COLOR, material, picture)));
        Ok(())
    }

    pub(super) fn maps_of(&self, slot: &str) -> FxHashMap<u32, &Map> {
        self.maps.iter().filter(|map| map.slot == slot).map(|map| (map.material, map)).collect()
    }

    /// Places each face in its image of `slot`.
    pub fn layer(&self, mesh: &Mesh, slot: &str) -> Layer {
        let maps = self.maps_of(slot);
        let map_of = |face: usize| maps.get(&self.material_of(face));
        let mut uvs = tabulate(mesh.corners().len(), |corner| {
            let placed = map_of(mesh.face_of(corner as u32)).and_then(|map| {
                let [u, v] = *self.uv_sets.get(map.uv_set)?.get(corner)?;
                Some(map.transform.map(|[a, b, c]| a * u + b * v + c))
            });
            placed.unwrap_or([f64::NAN; 2])
        });

        let mut layer = Layer { map: UvMap::default(), images: Vec::new(), straddling: 0 };
        let (mut image_numbers, mut binding_numbers) = (FxHashMap::default(), FxHashMap::default());
        let mut bind = |face: usize| {
            let (map, uvs) = (map_of(face)?, &mut uvs[mesh.face(face)]);
            let (tiles, mut wrap, mut tile) = (&self.pictures[map.picture].tiles, map.wrap, 0);
            uvs.first().filter(|uv| !uv[0].is_nan())?;
            if tiles[0].number.is_some() {
                let [u, v] = [0, 1]
                    .map(|i| (uvs.iter().map(|uv| uv[i]).sum::<f64>() / uvs.len() as f64).floor());
                tile = tiles
                    .iter()
                    .position(|tile| tile.number.map(f64::from) == Some(1001.0 + u - 10.0 * v))?;
                uvs.iter_mut().for_each(|uv| *uv = [uv[0] - u, uv[1] - v]);
                layer.straddling +=
                    usize::from(uvs.as_flattened().iter().any(|x| !(-0.001..=1.001).contains(x)));
                wrap = [Wrap::Clamp; 2];
            }
            let id = ImageId { picture: map.picture, tile };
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

    fn origin(&self, id: ImageId) -> &Origin {
        &self.pictures[id.picture].tiles[id.tile].origin
    }

    /// How messages call an image.
    pub fn describe(&self, id: ImageId) -> String {
        match self.origin(id) {
            Origin::File(path) => path.display().to_string(),
            _ => self.pictures[id.picture].name.clone(),
        }
    }

    /// A word for the names of files made from an image.
    pub fn stem(&self, id: ImageId) -> String {
        let picture = &self.pictures[id.picture];
        picture.tiles[id.tile]
            .number
            .map_or(picture.stem(), |number| format!("{}.{number}", picture.stem()))
    }

    /// Reads an image's header. Its pixels follow on demand.
    pub fn open(&self, id: ImageId, limits: Limits) -> Result<RowReader<'_>> {
        let reading = Reading { limits, as_texture: true, as_volume: false };
        let reader = match self.origin(id) {
            Origin::File(path) => RowReader::open(path, reading),
            Origin::Embedded(bytes) => RowReader::from_bytes(bytes, reading),
            Origin::Missing(why) => bail!("the texture '{}' is missing: {why}", self.describe(id)),
        };
        let reader = reader.map_err(|error| self.blame(id, error))?;
        if reader.header.shape[2] > 1 {
            bail!(
                "the texture {} is a volume of {} pages; save one page",
                self.describe(id),
                reader.header.shape[2]
            );
        }
        Ok(reader)
    }

    pub fn blame(&self, id: ImageId, error: Error) -> Error {
        error.at(format_args!("the texture {}", self.describe(id)))
    }

    /// The format of an image; `None` if it is missing or no image, and so must not be copied.
    pub(super) fn format(&self, id: ImageId) -> Option<ImageFormat> {
        match self.origin(id) {
            Origin::File(path) => ImageFormat::sniff(&files::read_head(path).ok()?)
                .filter(|&format| format != ImageFormat::Tga || files::extension(path) == "tga"),
            Origin::Embedded(bytes) => ImageFormat::sniff(bytes),
            Origin::Missing(_) => None,
        }
    }

    /// The bytes of an image in `format`, with its changes if it has any.
    pub(super) fn encoded(
        &self,
        id: ImageId,
        changed: &[(ImageId, Raster)],
        format: ImageFormat,
    ) -> Result<Cow<'_, [u8]>> {
        Ok(match (changed.iter().find(|(found, _)| *found == id), self.origin(id)) {
            (Some((_, raster)), _) => raster.to_bytes(format)?.into(),
            (_, Origin::File(path)) if self.format(id) == Some(format) => files::read(path)?.into(),
            (_, Origin::Embedded(bytes)) if self.format(id) == Some(format) => bytes.into(),
            _ => self.open(id, Limits::default())?.into_raster()?.to_bytes(format)?.into(),
        })
    }

    /// The format that a picture is written in; `None` if it cannot be. A changed JPEG becomes
    /// a PNG, since compressing it again would bring noise back.
    pub(super) fn output_format(
        &self,
        picture: usize,
        changed: &[(ImageId, Raster)],
        target: &Target,
    ) -> Option<ImageFormat> {
        let own = self.format(ImageId { picture, tile: 0 })?;
        let is_changed = changed.iter().any(|(id, _)| id.picture == picture);
        let format = match (is_changed, target.texture_format, own) {
            (true, Some(chosen), _) => chosen,
            (true, None, ImageFormat::Jpeg) => ImageFormat::Png,
            _ => own,
        };
        let is_gltf = target.format.is_kin_of(super::MeshFormat::Gltf);
        let suits =
            !is_gltf || matches!(format, ImageFormat::Png | ImageFormat::Jpeg | ImageFormat::Webp);
        Some(if suits { format } else { ImageFormat::Png })
    }

    /// Writes the files that the output needs for `wanted` pictures. Gives each picture's new
    /// name, or `None` if its old name still holds or nothing can be done about it.
    pub(super) fn place(
        &self,
        wanted: impl Fn(usize) -> bool,
        changed: &[(ImageId, Raster)],
        target: &mut Target,
    ) -> Result<Vec<Option<String>>> {
        let mut names = Names::default();
        let mut place = |(index, picture): (usize, &Picture)| {
            let is_changed = changed.iter().any(|(id, _)| id.picture == index);
            let is_imposed = self.imposed == Some(index);
            if !wanted(index)
                || (!is_changed && !is_imposed && target.shares_folder(&picture.folder))
            {
                return Ok(None);
            }
            let Some(format) = self.output_format(index, changed, target) else {
                target.notes.push(format!(
                    "the texture '{}' is missing or no image, and was not copied",
                    picture.name
                ));
                return Ok(None);
            };
            let ids = (0..picture.tiles.len()).map(|tile| ImageId { picture: index, tile });
            // In place, a texture is replaced where it lies, but never outside the model's folder.
            let own_file = |id| match self.origin(id) {
                Origin::File(path) if self.format(id) == Some(format) => {
                    Some((id, path.canonicalize().ok()?))
                }
                _ => None,
            };
            let own_files = ids
                .clone()
                .map(|id| own_file(id).filter(|(_, path)| files::is_inside(target.folder(), path)));
            if let Some(own) = own_files
                .collect::<Option<Vec<_>>>()
                .filter(|_| target.is_in_place() && !is_imposed)
            {
                for (id, raster) in changed {
                    for (_, path) in own.iter().filter(|(found, _)| found == id) {
                        target.staging.write(path, |out| raster.write(out, format))?;
                    }
                }
                let relative =
                    own[0].1.strip_prefix(target.folder().canonicalize().unwrap_or_default()).ok();
                let moved = !target.shares_folder(&picture.folder) && picture.tiles.len() == 1;
                return Ok(relative
                    .filter(|_| moved)
                    .map(|path| path.to_string_lossy().replace('\\', "/")));
            }
            let stem = names.unique(target.companion(&format!("_{}", picture.stem())));
            let name = |tile: Option<String>| {
                [Some(stem.clone()), tile, Some(format.extension().into())]
                    .into_iter()
                    .flatten()
                    .collect::<Vec<_>>()
                    .join(".")
            };
            for id in ids {
                let name = name(picture.tiles[id.tile].number.map(|number| number.to_string()));
                target.write_beside(&name, &self.encoded(id, changed, format)?)?;
            }
            let token =
                if picture.name.contains(['<', '%']) { UDIM.into() } else { "1001".to_owned() };
            Ok(Some(name(picture.tiles[0].number.map(|_| token))))
        };
        self.pictures.iter().enumerate().map(&mut place).collect()
    }
}

/// Hands out names that differ even where letter case does not count.
#[derive(Default)]
pub(crate) struct Names(FxHashSet<String>);

impl Names {
    pub fn unique(&mut self, wanted: String) -> String {
        let numbered = (self.0.len() + 1..).map(|number| format!("{wanted}_{number}"));
        let mut candidates = std::iter::once(wanted.clone()).chain(numbered);
        candidates.find(|name| self.0.insert(name.to_lowercase())).unwrap_or_default()
    }
}
