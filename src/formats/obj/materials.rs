//! Finds an OBJ's libraries, and gives each face its material and that its pictures.

use super::mtl::Library;
use super::parse::MaterialUse;
use crate::error::Result;
use crate::formats::files;
use crate::formats::model::Contents;
use crate::formats::picture::Picture;
use crate::formats::text::{self, Text};
use crate::formats::textures::Texturing;
use crate::graph::NONE;
use rustc_hash::FxHashMap;
use std::ops::Range;
use std::path::{Path, PathBuf};

/// A file that lacks thousands of things need not list them all.
const MOST_NOTES: usize = 4;

/// Reads the libraries on the `mtllib` lines, and gives `contents` its materials and pictures.
pub(super) fn load(
    obj: &Text,
    path: &Path,
    lines: &[Range<usize>],
    uses: &[MaterialUse],
    contents: &mut Contents,
) -> Result<Vec<Library>> {
    let folder = files::folder_of(path);
    let mut libraries = read_libraries(obj, folder, lines, contents)?;
    let has_faces = assign_materials(obj, uses, &libraries, contents);
    if !libraries.is_empty() {
        contents.extras.push("material settings".into());
    }

    let definitions = Definitions::new(&libraries);
    let mut pictures = Pictures::new(folder, &contents.texturing);
    for number in (0..has_faces.len()).filter(|&number| has_faces[number]) {
        let name = &contents.texturing.material_names[number];
        let Some([library, index]) = definitions.find(name) else {
            if !libraries.is_empty() && contents.notes.len() < MOST_NOTES {
                let name = text::quote(name.as_bytes());
                contents.notes.push(format!("no MTL defines {name}, so its faces have no texture"));
            }
            continue;
        };
        let Library { path, text, materials, .. } = &mut libraries[library];
        materials[index].numbers.push(number as u32);
        for line in &mut materials[index].maps {
            let name = text::name(&text.bytes[line.file.clone()]);
            let picture = pictures.number(text::unquote(&name), path, &mut contents.texturing);
            line.picture = Some(picture);
            contents.texturing.maps.push(line.map(number as u32, picture));
        }
    }
    Ok(libraries)
}

fn read_libraries(
    obj: &Text,
    folder: &Path,
    lines: &[Range<usize>],
    contents: &mut Contents,
) -> Result<Vec<Library>> {
    // Some programs repeat the line for every object.
    let mut searched = FxHashMap::default();
    let mut locate = |span: &Range<usize>| {
        let name = &obj.bytes[span.clone()];
        let search = || files::locate(folder, text::unquote(&text::name(name)));
        searched.entry(name).or_insert_with(search).clone()
    };
    let mut libraries: Vec<Library> = Vec::new();
    for line in lines {
        // A line has one name with spaces, or several without.
        let words = text::words(&obj.bytes, line.clone()).take(64);
        let words: Vec<_> = words.take_while(|word| obj.bytes[word.start] != b'#').collect();
        let is_list = locate(line).is_err() && words.iter().any(|word| locate(word).is_ok());
        for mention in if is_list { words } else { vec![line.clone()] } {
            match locate(&mention) {
                Ok(path) => {
                    if !contents.companions.contains(&path) {
                        contents.companions.push(path.clone());
                        libraries.extend(Library::read(&path)?);
                    }
                    let library = libraries.iter_mut().find(|library| library.path == path);
                    library.into_iter().for_each(|it| it.mentions.push(mention.clone()));
                }
                Err(why) => {
                    let name = text::quote(&obj.bytes[mention]);
                    let note = format!("the material file {name} is missing: {why}");
                    if contents.notes.len() < MOST_NOTES && !contents.notes.contains(&note) {
                        contents.notes.push(note);
                    }
                }
            }
        }
    }
    Ok(libraries)
}

/// Numbers the materials and gives each face its own. Says for each whether any face has it.
fn assign_materials(
    obj: &Text,
    uses: &[MaterialUse],
    libraries: &[Library],
    contents: &mut Contents,
) -> Vec<bool> {
    let face_count = contents.mesh.face_count();
    let texturing = &mut contents.texturing;
    if uses.is_empty() {
        let mut defined = libraries.iter().flat_map(|library| &library.materials);
        match (defined.next(), defined.next()) {
            (Some(only), None) => texturing.material_names.push(only.name.clone()),
            (Some(_), Some(_)) => contents
                .notes
                .push("the MTL has several materials and no 'usemtl' says which is meant".into()),
            _ => {}
        }
        return vec![true; texturing.material_names.len()];
    }
    let (mut numbers, mut has_faces) = (FxHashMap::default(), Vec::new());
    texturing.face_materials = vec![NONE; face_count];
    let ends = uses[1..].iter().map(|next| next.first_face).chain([face_count]);
    for (MaterialUse { first_face, name }, end) in uses.iter().zip(ends) {
        let name = text::name(&obj.bytes[name.clone()]);
        let number = *numbers.entry(name).or_insert_with_key(|name| {
            texturing.material_names.push(name.clone());
            has_faces.push(false);
            has_faces.len() - 1
        });
        texturing.face_materials[*first_face..end].fill(number as u32);
        has_faces[number] |= *first_face < end;
    }
    has_faces
}

/// The library and the place in it of each material, by name.
struct Definitions {
    exact: FxHashMap<String, [usize; 2]>,
    loose: FxHashMap<String, [usize; 2]>,
}

impl Definitions {
    /// The first library that has a name counts, and within it the last definition.
    fn new(libraries: &[Library]) -> Self {
        let mut all = Self { exact: FxHashMap::default(), loose: FxHashMap::default() };
        for (number, library) in libraries.iter().enumerate().rev() {
            for (index, material) in library.materials.iter().enumerate() {
                all.exact.insert(material.name.clone(), [number, index]);
                all.loose.insert(Self::loosen(&material.name), [number, index]);
            }
        }
        all
    }

    /// Without quotes, capitals and a comment. The `#` of `Material #25` starts none.
    fn loosen(name: &str) -> String {
        let name = name.replace('\t', " ");
        text::unquote(name.split(" # ").next().unwrap_or_default().trim()).to_lowercase()
    }

    fn find(&self, name: &str) -> Option<[usize; 2]> {
        self.exact.get(name).or_else(|| self.loose.get(&Self::loosen(name))).copied()
    }
}

/// Numbers pictures so that materials that name one file in different ways share its texels.
struct Pictures<'a> {
    obj_folder: &'a Path,
    beyond_unit: bool,
    by_name: FxHashMap<(PathBuf, String), usize>,
    by_file: FxHashMap<PathBuf, usize>,
}

impl<'a> Pictures<'a> {
    fn new(obj_folder: &'a Path, texturing: &Texturing) -> Self {
        let beyond_unit = texturing.beyond_unit();
        Self { obj_folder, beyond_unit, by_name: Default::default(), by_file: Default::default() }
    }

    /// The picture that the MTL at `library` calls `name`, which is added if it is new.
    fn number(&mut self, name: &str, library: &Path, texturing: &mut Texturing) -> usize {
        *self.by_name.entry((library.into(), name.into())).or_insert_with(|| {
            let folders = [files::folder_of(library), self.obj_folder];
            let picture = Picture::find(name, &folders, self.beyond_unit);
            let new = texturing.pictures.len();
            let number =
                picture.real_path().map_or(new, |it| *self.by_file.entry(it).or_insert(new));
            texturing.pictures.extend((number == new).then_some(picture));
            number
        })
    }
}
