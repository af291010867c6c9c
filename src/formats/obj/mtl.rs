//! MTL files: which image each material has in each slot.

use super::SLOTS;
use crate::error::Result;
use crate::formats::edits::Edits;
use crate::formats::text::{self, Text};
use crate::formats::textures::Map;
use crate::formats::{BASE_COLOR, files};
use crate::surface::Wrap;
use std::ops::Range;
use std::path::{Path, PathBuf};

/// The options of a map that take one word and leave its placement as it is.
const OTHER_OPTIONS: [&str; 9] =
    ["-blendu", "-blendv", "-bm", "-boost", "-cc", "-colorspace", "-imfchan", "-texres", "-type"];

/// One MTL file.
#[derive(Debug)]
pub(super) struct Library {
    /// Its names in the OBJ.
    pub mentions: Vec<Range<usize>>,
    pub path: PathBuf,
    pub text: Text,
    pub materials: Vec<Material>,
}

#[derive(Debug)]
pub(super) struct Material {
    pub name: String,
    /// Its numbers in the model: one for each way in which faces spell its name.
    pub numbers: Vec<u32>,
    pub maps: Vec<MapLine>,
    /// Where its `newmtl` line ends.
    line_end: usize,
}

/// A statement such as `map_Kd -s 2 2 wood.png`.
#[derive(Debug)]
pub(super) struct MapLine {
    pub file: Range<usize>,
    /// Set if some face has the material.
    pub picture: Option<usize>,
    slot: String,
    offset: [f64; 2],
    scale: [f64; 2],
    wrap: Wrap,
}

impl Library {
    /// A file without materials is no library, and must not be copied as one.
    pub fn read(path: &Path) -> Result<Option<Self>> {
        let text = Text::decode(files::read(path)?).map_err(|error| error.in_file(path))?;
        let materials = parse(&text);
        let library = Self { mentions: Vec::new(), path: path.into(), text, materials };
        Ok(Some(library).filter(|library| !library.materials.is_empty()))
    }

    /// The edits that give pictures their new `names`, and make `imposed` every base colour.
    pub fn edits(&self, names: &[Option<String>], imposed: Option<&str>) -> Edits {
        let mut edits = Edits::default();
        for material in self.materials.iter().filter(|material| !material.numbers.is_empty()) {
            for line in &material.maps {
                let own = line.picture.and_then(|picture| names[picture].as_deref());
                if let Some(name) = imposed.filter(|_| line.slot == BASE_COLOR).or(own) {
                    edits.replace(line.file.clone(), name);
                }
            }
            if let Some(name) = imposed
                && material.maps.iter().all(|line| line.slot != BASE_COLOR)
            {
                edits.insert(material.line_end, format!("{}map_Kd {name}", self.text.newline()));
            }
        }
        edits
    }
}

impl MapLine {
    /// Splits what follows a map's keyword into options and the file's name, if there is one.
    fn parse(slot: &str, bytes: &[u8], rest: Range<usize>) -> Option<Self> {
        let spans = text::words(bytes, rest).take_while(|span| bytes[span.clone()] != *b"#");
        let spans: Vec<_> = spans.collect();
        let (last, others) = spans.split_last()?;
        let lower = |span: &Range<usize>| text::name(&bytes[span.clone()]).to_lowercase();
        let words: Vec<String> = others.iter().map(lower).collect();

        let (mut offset, mut scale, mut wrap) = ([0.0; 2], [1.0; 2], Wrap::Repeat);
        let mut left = &words[..];
        while let [option, values @ ..] = left {
            let taken = match (option.as_str(), values) {
                ("-o", _) => read_numbers(values, &mut offset),
                ("-s", _) => read_numbers(values, &mut scale),
                ("-t" | "-mm", _) => read_numbers(values, &mut [0.0; 2]),
                ("-clamp", [switch, ..]) => {
                    wrap = if switch == "on" { Wrap::Clamp } else { Wrap::Repeat };
                    1
                }
                (other, [_, ..]) if OTHER_OPTIONS.contains(&other) => 1,
                _ => break,
            };
            left = &values[taken..];
        }
        let file = spans[words.len() - left.len()].start..last.end;
        Some(Self { file, picture: None, slot: slot.into(), offset, scale, wrap })
    }

    pub fn map(&self, material: u32, picture: usize) -> Map {
        // The options are meant for UVs that start at the bottom of the image.
        let Self { offset: [u, v], scale: [across, up], wrap, .. } = *self;
        let transform = [[across, 0.0, u], [0.0, up, 1.0 - up - v]];
        Map { transform, wrap: [wrap; 2], ..Map::new(&self.slot, material, picture) }
    }
}

/// Counts the up to three numbers that `words` start with, and keeps the first two.
fn read_numbers(words: &[String], pair: &mut [f64; 2]) -> usize {
    let numbers: Vec<f64> = words.iter().take(3).map_while(|word| word.parse().ok()).collect();
    pair.iter_mut().zip(&numbers).for_each(|(slot, &number)| *slot = number);
    numbers.len()
}

/// The slot that a keyword in small letters fills with an image.
fn slot_of(keyword: &str) -> Option<&str> {
    let is_it = |known: &&str| known.eq_ignore_ascii_case(keyword);
    match SLOTS.iter().find(|(_, keywords)| keywords.iter().any(is_it)) {
        Some((slot, _)) => Some(slot),
        None if matches!(keyword, "decal" | "refl") => Some(keyword),
        // `map_aat` is a switch.
        None => keyword.strip_prefix("map_").filter(|slot| *slot != "aat"),
    }
}

/// tobj refuses a whole file for one odd colour, and knows keywords in one letter case only. So it
/// gets the lines that matter, tidied, with each line's number in place of its text.
fn parse(text: &Text) -> Vec<Material> {
    let bytes = &text.bytes;
    let (mut tidy, mut rests) = (String::new(), Vec::new());
    for line in text.lines() {
        let Some(word) = text::words(bytes, line.clone()).next() else { continue };
        let keyword = text::name(&bytes[word.clone()]).to_lowercase();
        match slot_of(&keyword) {
            Some(slot) => tidy += &format!("{} {}\n", rests.len(), text::safe_word(slot)),
            None if keyword == "newmtl" => tidy += &format!("newmtl {}\n", rests.len()),
            None => continue,
        }
        rests.push(word.end..line.end);
    }
    let rest = |number: &str| rests[number.parse::<usize>().unwrap_or(0)].clone();
    let material = |parsed: tobj::Material| {
        let lines = parsed.unknown_param.iter();
        let mut maps: Vec<_> =
            lines.filter_map(|(number, slot)| MapLine::parse(slot, bytes, rest(number))).collect();
        maps.sort_by_key(|map| map.file.start);
        let line = rest(&parsed.name);
        let name = text::name(&bytes[line.clone()]);
        Material { name, numbers: Vec::new(), maps, line_end: line.end }
    };
    let parsed = tobj::load_mtl_buf(&mut tidy.as_bytes()).map(|(materials, _)| materials);
    parsed.unwrap_or_default().into_iter().map(material).collect()
}
