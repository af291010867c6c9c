//! What a name in a model stands for: an image, or a set of UDIM tiles.

use super::images::{Reading, RowReader, foreign_extension};
use super::{ImageFormat, Limits, files, text};
use crate::error::{Result, bail};
use std::borrow::Cow;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub(super) const UDIM: &str = "<UDIM>";
/// What stands for the tile's number in a name. The last has the form `u1_v1`.
const TOKENS: [&str; 4] = [UDIM, "<udim>", "%(UDIM)d", "<UVTILE>"];
/// Some programs name the first tile instead.
pub(super) const FIRST_TILE: &str = "1001";
/// The same by column and row, counted from 0 as ZBrush does and from 1 as Mudbox does.
const FIRST_UV_TILES: [&str; 2] = ["u0_v0", "u1_v1"];
/// Twenty rows of ten tiles.
pub(super) const TILES: RangeInclusive<u32> = 1001..=1200;

/// Where an image's bytes are.
#[derive(Clone, Debug)]
pub(super) enum Origin {
    File(PathBuf),
    Embedded(Arc<[u8]>),
    /// With the reason.
    Missing(String),
}

#[derive(Clone, Debug)]
pub(super) struct Tile {
    /// Its UDIM number, if the image source has several tiles.
    pub number: Option<u32>,
    pub origin: Origin,
}

#[derive(Clone, Debug)]
pub(super) struct ImageSource {
    pub name: String,
    /// The folder that the name is relative to.
    pub folder: PathBuf,
    /// At least one.
    pub tiles: Vec<Tile>,
}

impl Origin {
    pub fn file(&self) -> Option<&Path> {
        if let Self::File(path) = self { Some(path) } else { None }
    }

    fn head(&self) -> Cow<'_, [u8]> {
        match self {
            Self::File(path) => files::read_head(path).unwrap_or_default().into(),
            Self::Embedded(bytes) => Cow::Borrowed(bytes),
            Self::Missing(_) => Cow::Borrowed(&[]),
        }
    }

    /// The format, if it is one that is read. TGA has no signature, so the name must agree.
    pub fn format(&self) -> Option<ImageFormat> {
        let is_tga = self.file().is_some_and(|path| files::extension(path) == "tga");
        ImageFormat::sniff(&self.head()).filter(|&format| format != ImageFormat::Tga || is_tga)
    }

    /// The extension of an image that is not read, but may be copied.
    pub fn foreign_extension(&self) -> Option<&'static str> {
        foreign_extension(&self.head())
    }

    /// KTX2 is read but not written, so it has no [`Origin::format`].
    pub fn is_ktx2(&self) -> bool {
        self.foreign_extension() == Some("ktx2")
    }

    /// Whether it is of a kind whose pixels are read.
    pub fn is_readable(&self) -> bool {
        let unlimited = Limits { pixels: u64::MAX, ..Limits::default() };
        self.format().is_some() || (self.is_ktx2() && self.open(unlimited).is_ok())
    }

    pub fn bytes(&self) -> Result<Cow<'_, [u8]>> {
        match self {
            Self::File(path) => files::read(path).map(Cow::Owned),
            Self::Embedded(bytes) => Ok(Cow::Borrowed(bytes)),
            Self::Missing(why) => bail!("it is missing: {why}"),
        }
    }

    /// Reads the image's header. Its pixels follow on demand.
    pub fn open(&self, limits: Limits) -> Result<RowReader<'_>> {
        let reading = Reading { limits, as_texture: true, as_volume: false };
        let reader = match self {
            #[cfg(feature = "ktx2")]
            _ if self.is_ktx2() => super::ktx2::open(self.bytes()?, limits)?,
            #[cfg(not(feature = "ktx2"))]
            _ if self.is_ktx2() => bail!(
                "it is a KTX2 image, and this build lacks the feature 'ktx2'; \
                 build with it, or convert the textures with `gltf-transform ktxdecompress`"
            ),
            Self::File(path) => RowReader::open(path, reading)?,
            Self::Embedded(bytes) => RowReader::from_bytes(bytes, reading)?,
            Self::Missing(why) => bail!("it is missing: {why}"),
        };
        match reader.header.shape {
            [_, _, 1] => Ok(reader),
            [_, _, pages] => bail!("it is a volume of {pages} pages; save one page"),
        }
    }
}

impl ImageSource {
    pub fn single(name: &str, folder: &Path, origin: Origin) -> Self {
        let tiles = vec![Tile { number: None, origin }];
        Self { name: name.into(), folder: folder.into(), tiles }
    }

    /// As [`ImageSource::find`], for a name in any code page, with or without quotes.
    pub fn find_bytes(name: &[u8], folders: &[&Path], beyond_unit: bool) -> Self {
        match files::read_name(name, |name| Self::find(name, folders, beyond_unit).real_path()) {
            Ok(name) => Self::find(&name, folders, beyond_unit),
            Err(why) => Self::single(&text::name(name), folders[0], Origin::Missing(why)),
        }
    }

    /// Looks in `folders` for the files that `name` stands for. `beyond_unit` says whether any UV
    /// is above 1: only then can a name with 1001 in it be the first of several tiles.
    pub fn find(name: &str, folders: &[&Path], beyond_unit: bool) -> Self {
        let token = TOKENS.into_iter().find(|token| name.contains(token));
        if let Some(mark) = token.or_else(|| beyond_unit.then(|| first_tile(name, folders))?) {
            let tiles = find_tiles(name, mark, folders);
            if tiles.len() > usize::from(token.is_none()) {
                return Self { name: name.into(), folder: folders[0].into(), tiles };
            }
        }
        let elsewhere = || folders[1..].iter().find_map(|folder| files::locate(folder, name).ok());
        let found = files::locate(folders[0], name).or_else(|why| elsewhere().ok_or(why));
        Self::single(name, folders[0], found.map_or_else(Origin::Missing, Origin::File))
    }

    pub fn is_tiled(&self) -> bool {
        self.tiles[0].number.is_some()
    }

    /// The same for all names of one file.
    pub fn real_path(&self) -> Option<PathBuf> {
        self.tiles[0].origin.file()?.canonicalize().ok()
    }

    /// A word for the names of files made from it.
    pub fn stem(&self) -> String {
        let file_name = self.name.rsplit(['/', '\\']).next().unwrap_or_default();
        let mut stem = files::stem(Path::new(file_name));
        if self.is_tiled() {
            let marks = TOKENS.iter().chain([&FIRST_TILE]).chain(&FIRST_UV_TILES);
            stem = marks.fold(stem, |stem, it| stem.replace(it, ""));
        }
        let stem: String = stem.trim_matches(['.', '_', ' ']).chars().take(40).collect();
        text::safe_word(if stem.is_empty() { "texture" } else { &stem })
    }
}

/// The part of `name` that shows it to be the first of a set of tiles.
fn first_tile(name: &str, folders: &[&Path]) -> Option<&'static str> {
    let has = |mark: &&str| ['.', '_'].iter().any(|lead| name.contains(&format!("{lead}{mark}.")));
    let mark = [FIRST_TILE].into_iter().chain(FIRST_UV_TILES).find(has)?;
    // In a set that counts from 0, `u1_v1` is not the first.
    let exists = |other: &&str| {
        folders.iter().any(|folder| files::locate(folder, &name.replace(mark, other)).is_ok())
    };
    (mark != "u1_v1" || !["u0_v0", "u0_v1", "u1_v0"].iter().any(exists)).then_some(mark)
}

/// The files that have a tile's number in place of the last `token` in `name`.
fn find_tiles(name: &str, token: &str, folders: &[&Path]) -> Vec<Tile> {
    let (before, after) = name.rsplit_once(token).unwrap_or_default();
    let spell = |number: u32| match (token, number - TILES.start()) {
        ("<UVTILE>" | "u1_v1", i) => format!("{before}u{}_v{}{after}", i % 10 + 1, i / 10 + 1),
        ("u0_v0", i) => format!("{before}u{}_v{}{after}", i % 10, i / 10),
        _ => format!("{before}{number}{after}"),
    };
    let search = |locate: fn(&Path, &str) -> Option<PathBuf>| {
        let tile = |number: u32| {
            let path = folders.iter().find_map(|folder| locate(folder, &spell(number)))?;
            Some(Tile { number: Some(number), origin: Origin::File(path) })
        };
        TILES.filter_map(tile).collect::<Vec<_>>()
    };
    // Most numbers have no file, and ignoring case lists the folder for each of them. So that is
    // only done if it finds something in the first row.
    let in_any_case = |folder: &Path, name: &str| files::locate(folder, name).ok();
    let is_there = |number| folders.iter().any(|it| in_any_case(it, &spell(number)).is_some());
    let exact = search(files::locate_exactly);
    if exact.is_empty() && TILES.take(10).any(is_there) { search(in_any_case) } else { exact }
}
