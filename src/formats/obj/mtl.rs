//! MTL files: which image each material has in each slot.

use super::SLOTS;
use crate::error::Result;
use crate::formats::model::Contents;
use crate::formats::text::{self, Edits, Text};
use crate::formats::textures::{Map, Origin, Picture};
use crate::formats::{BASE_COLOR, files};
use crate::graph::NONE;
use crate::surface::Wrap;
use rustc_hash::FxHashMap;
use std::ops::Range;
use std::path::{Path, PathBuf};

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
    /// Its number in the model, if a face has it.
    pub number: Option<u32>,
    /// Where its `newmtl` line ends.
    line_end: usize,
    maps: Vec<MapLine>,
}

#[derive(Debug)]
struct MapLine {
    slot: String,
    file: Range<usize>,
    options: Options,
    picture: Option<usize>,
}

#[derive(Debug)]
struct Options {
    offset: [f64; 2],
    scale: [f64; 2],
    wrap: Wrap,
}

/// Splits what follows a map's keyword into options and the file's name.
fn parse_map(bytes: &[u8], rest: Range<usize>) -> (Options, Range<usize>) {
    let mut options = Options { offset: [0.0; 2], scale: [1.0; 2], wrap: Wrap::Repeat };
    let words: Vec<_> = text::words(bytes, rest.clone()).collect();
    let word = |i: usize| text::name(&bytes[words[i].clone()]).to_lowercase();
    let (mut at, last) = (0, words.len().saturating_sub(1));
    while at < last {
        let numbers: Vec<f64> =
            (at + 1..last).take(3).map_while(|i| word(i).parse().ok()).collect();
        at += 1 + match word(at).as_str() {
            option @ ("-o" | "-s" | "-t" | "-mm") => {
                let target = match option {
                    "-o" => &mut options.offset,
                    "-s" => &mut options.scale,
                    _ => &mut [0.0; 2],
                };
                target.iter_mut().zip(&numbers).for_each(|(slot, &number)| *slot = number);
                numbers.len()
            }
            "-clamp" => {
                options.wrap = if word(at + 1) == "on" { Wrap::Clamp } else { Wrap::Repeat };
                1
            }
            "-blendu" | "-blendv" | "-bm" | "-boost" | "-cc" | "-colorspace" | "-imfchan"
            | "-texres" | "-type" => 1,
            _ => break,
        };
    }
    let comment =
        words.iter().skip(at + 1).position(|word| bytes[word.clone()] == *b"#").map(|i| at + i);
    (
        options,
        words
            .get(at)
            .map_or(rest.end..rest.end, |first| first.start..words[comment.unwrap_or(last)].end),
    )
}

/// The materials of `text`, with their names.
///
/// tobj refuses a whole file for one odd colour, and knows keywords in one letter case only. So it
/// gets the lines that matter, tidied, with each line's number in place of its text.
fn parse(text: &Text) -> Vec<(String, Material)> {
    let (bytes, mut tidy, mut rests) = (&text.bytes, String::new(), Vec::new());
    for line in text.lines() {
        let Some(word) = text::words(bytes, line.clone()).next() else { continue };
        let keyword = text::name(&bytes[word.clone()]).to_lowercase();
        let known = SLOTS.iter().find(|(_, keywords)| {
            keywords.iter().any(|known| known.eq_ignore_ascii_case(&keyword))
        });
        let other = keyword
            .strip_prefix("map_")
            .or(["decal", "refl"].into_iter().find(|&known| known == keyword));
        match known.map(|(slot, _)| *slot).or(other) {
            Some(slot) => tidy += &format!("slot:{} {}\n", text::safe_word(slot), rests.len()),
            None if keyword == "newmtl" => tidy += &format!("newmtl {}\n", rests.len()),
            None => continue,
        }
        rests.push(word.end..line.end);
    }
    let rest = |number: &str| rests[number.parse::<usize>().unwrap_or(0)].clone();
    let material = |parsed: tobj::Material| {
        let map = |(key, number): (&String, &String)| {
            let (options, file) = parse_map(bytes, rest(number));
            MapLine { slot: key.trim_start_matches("slot:").into(), file, options, picture: None }
        };
        let mut maps: Vec<MapLine> =
            parsed.unknown_param.iter().map(map).filter(|map| !map.file.is_empty()).collect();
        maps.sort_by_key(|map| map.file.start);
        let line = rest(&parsed.name);
        (text::name(&bytes[line.clone()]), Material { number: None, line_end: line.end, maps })
    };
    tobj::load_mtl_buf(&mut tidy.as_bytes())
        .map(|(parsed, _)| parsed.into_iter().map(material).collect())
        .unwrap_or_default()
}

/// The files on an `mtllib` line, which is one name with spaces or several without.
fn find_libraries(
    text: &Text,
    folder: &Path,
    line: Range<usize>,
) -> Vec<(Range<usize>, Result<PathBuf, String>)> {
    let find = |span: Range<usize>| {
        (span.clone(), files::locate(folder, text::unquote(&text::name(&text.bytes[span]))))
    };
    let (whole, words) =
        (find(line.clone()), text::words(&text.bytes, line).take(64).map(find).collect::<Vec<_>>());
    if whole.1.is_err() && words.iter().any(|(_, found)| found.is_ok()) {
        words
    } else {
        vec![whole]
    }
}

/// Reads the libraries on the `mtllib` lines, and gives `contents` its materials and pictures.
/// `uses` has each `usemtl` as its first face, its place and its name; it is returned as its place
/// and its material's number.
pub(super) fn load(
    obj: &Text,
    path: &Path,
    lines: &[Range<usize>],
    uses: &[(usize, usize, String)],
    face_count: usize,
    contents: &mut Contents,
) -> Result<(Vec<Library>, Vec<(usize, u32)>)> {
    let (folder, mut libraries, mut defined) =
        (files::folder_of(path), Vec::<Library>::new(), Vec::new());
    for (mention, found) in lines.iter().flat_map(|line| find_libraries(obj, folder, line.clone()))
    {
        match found {
            Err(why) if contents.notes.len() < 4 => {
                contents.notes.push(format!(
                    "the material file {} is missing: {why}",
                    text::quote(&obj.bytes[mention])
                ));
            }
            Err(_) => {}
            Ok(path) => match libraries.iter_mut().find(|library| library.path == path) {
                Some(library) => library.mentions.push(mention),
                None => {
                    let text =
                        Text::decode(files::read(&path)?).map_err(|error| error.in_file(&path))?;
                    let (names, materials): (Vec<_>, Vec<_>) = parse(&text).into_iter().unzip();
                    contents.companions.push(path.clone());
                    // A file without materials is no library, and must not be copied as one.
                    if !materials.is_empty() {
                        defined.extend(
                            names
                                .into_iter()
                                .enumerate()
                                .map(|(i, name)| (name, libraries.len(), i)),
                        );
                        libraries.push(Library { mentions: vec![mention], path, text, materials });
                    }
                }
            },
        }
    }

    let texturing = &mut contents.texturing;
    let mut numbers = FxHashMap::default();
    let mut number = |name: &str| {
        *numbers.entry(name.to_owned()).or_insert_with(|| {
            texturing.material_names.push(name.to_owned());
            texturing.material_names.len() as u32 - 1
        })
    };
    // With no `usemtl` at all, the only material is meant.
    let implied = if let ([], [(name, ..)]) = (uses, &defined[..]) { number(name) } else { NONE };
    let numbered: Vec<(usize, u32)> =
        uses.iter().map(|(_, start, name)| (*start, number(name))).collect();
    let mut used = vec![implied == 0; texturing.material_names.len()];
    if implied == NONE && !(uses.is_empty() && defined.is_empty()) {
        texturing.face_materials = vec![NONE; face_count];
        let ends = uses.iter().skip(1).map(|next| next.0).chain([face_count]);
        for (((first, ..), end), (_, material)) in uses.iter().zip(ends).zip(&numbered) {
            texturing.face_materials[*first..end].fill(*material);
            used[*material as usize] |= *first < end;
        }
    }
    if uses.is_empty() && defined.len() > 1 {
        contents
            .notes
            .push("the MTL has several materials and no 'usemtl' says which is meant".into());
    }
    contents.extras.extend((!defined.is_empty()).then(|| "material settings".into()));

    let key = |name: &str| text::unquote(name).to_lowercase();
    let exact: FxHashMap<_, _> =
        defined.iter().map(|(name, library, i)| (name.clone(), (*library, *i))).collect();
    let loose: FxHashMap<_, _> =
        defined.iter().map(|(name, library, i)| (key(name), (*library, *i))).collect();
    let (beyond_unit, mut pictures) = (texturing.beyond_unit(), FxHashMap::default());
    for (number, name) in
        texturing.material_names.iter().enumerate().filter(|(number, _)| used[*number])
    {
        let Some(&(library, index)) = exact.get(name).or(loose.get(&key(name))) else { continue };
        let Library { path, text, materials, .. } = &mut libraries[library];
        materials[index].number = Some(number as u32);
        for line in &mut materials[index].maps {
            let name = text::name(&text.bytes[line.file.clone()]);
            let picture =
                Picture::find(text::unquote(&name), &[files::folder_of(path), folder], beyond_unit);
            // Materials that name one file in different ways share its texels.
            let file = if let Origin::File(file) = &picture.tiles[0].origin {
                file.canonicalize().ok()
            } else {
                None
            };
            let picture = *pictures.entry(file.unwrap_or(name.into())).or_insert_with(|| {
                texturing.pictures.push(picture);
                texturing.pictures.len() - 1
            });
            line.picture = Some(picture);
            // The options are meant for UVs that start at the bottom of the image.
            let Options { offset: [u, v], scale: [across, up], wrap } = line.options;
            let transform = [[across, 0.0, u], [0.0, up, 1.0 - up - v]];
            texturing.maps.push(Map {
                transform,
                wrap: [wrap; 2],
                ..Map::new(&line.slot, number as u32, picture)
            });
        }
    }
    Ok((libraries, numbered))
}

impl Library {
    /// The edits that give pictures their new `names`, and make `imposed` every base colour.
    pub fn edits(&self, names: &[Option<String>], imposed: Option<&str>) -> Edits {
        let mut edits = Edits::default();
        for material in self.materials.iter().filter(|material| material.number.is_some()) {
            for line in &material.maps {
                let own = || names[line.picture?].as_deref();
                imposed
                    .filter(|_| line.slot == BASE_COLOR)
                    .or_else(own)
                    .inspect(|name| edits.replace(line.file.clone(), name));
            }
            if let Some(name) =
                imposed.filter(|_| material.maps.iter().all(|line| line.slot != BASE_COLOR))
            {
                edits.insert(material.line_end, format!("{}map_Kd {name}", self.text.newline()));
            }
        }
        edits
    }
}
