//! Reads a glTF's images, and the slots that its materials put them in.

use super::container::MOST_REPEATS;
use super::json::{entry, index, items, members, numbers};
use super::uri::{self, Resource};
use super::{Container, WRAPS};
use crate::error::{Result, bail};
use crate::formats::picture::{Origin, Picture};
use crate::formats::slot_name;
use crate::formats::textures::{Map, Texturing};
use crate::surface::Wrap;
use rustc_hash::{FxHashMap, FxHashSet};
use serde_json::Value;

/// The pictures are the file's images, in order.
pub(super) fn read(container: &Container, face_materials: Vec<u32>) -> Result<Texturing> {
    let root = &container.root;
    let mut texturing = Texturing { pictures: pictures(container)?, ..Texturing::default() };
    let firsts = first_twins(root, &texturing);
    let used: FxHashSet<u32> = face_materials.iter().copied().collect();
    for (number, material) in (0..).zip(items(&root["materials"])) {
        texturing.material_names.push(material["name"].as_str().unwrap_or("material").into());
        let (mut slots, mut filled) = (Vec::new(), FxHashSet::default());
        if used.contains(&number) {
            find_slots(material, &mut slots);
        }
        for (slot, usage) in slots {
            let found = map(root, &slot, number, usage);
            let found = found.map_err(|error| error.at(format_args!("material {number}")))?;
            if let Some(map) = found.filter(|_| filled.insert(slot)) {
                texturing.maps.push(Map { picture: firsts[map.picture], ..map });
            }
        }
    }
    texturing.face_materials = face_materials;
    Ok(texturing)
}

/// For each of the file's images, the first that names the same file or view. Such twins are one
/// texture: they share their texels, and get the same result.
pub(super) fn first_twins(root: &Value, texturing: &Texturing) -> Vec<usize> {
    let mut firsts = FxHashMap::default();
    let first = |(number, picture): (usize, &Picture)| {
        let image = &root["images"][number];
        let view = index(&image["bufferView"]).filter(|_| !image["uri"].is_string());
        match (picture.real_path(), view) {
            (None, None) => number,
            _ if texturing.imposed == Some(number) => number,
            source => *firsts.entry(source).or_insert(number),
        }
    };
    texturing.pictures.iter().enumerate().map(first).collect()
}

/// Any member called `...Texture`, at any depth, is a slot; so extensions need no list.
fn find_slots<'a>(holder: &'a Value, slots: &mut Vec<(String, &'a Value)>) {
    for (key, member) in members(holder).filter(|(key, _)| *key != "extras") {
        match key.ends_with("Texture") && member.get("index").is_some() {
            true => slots.push((slot_name(key), member)),
            false => find_slots(member, slots),
        }
    }
}

/// What a material's `usage` of a texture says; `None` if the texture has no image.
fn map(root: &Value, slot: &str, material: u32, usage: &Value) -> Result<Option<Map>> {
    let (_, texture) = entry(root, "textures", &usage["index"])?;
    let alternatives = members(&texture["extensions"]).map(|(_, other)| other);
    let source = [texture].into_iter().chain(alternatives).find_map(|holder| holder.get("source"));
    let Some(source) = source else { return Ok(None) };
    let (picture, _) = entry(root, "images", source)?;

    let sampler = index(&texture["sampler"]).map_or(&Value::Null, |i| &root["samplers"][i]);
    let wrap = ["wrapS", "wrapT"].map(|key| {
        let known = WRAPS.iter().find(|(code, _)| Some(*code) == index(&sampler[key]));
        known.map_or(Wrap::Repeat, |&(_, wrap)| wrap)
    });
    let placement = &usage["extensions"]["KHR_texture_transform"];
    let [u, v] = numbers(&placement["offset"], [0.0; 2]);
    let [across, down] = numbers(&placement["scale"], [1.0; 2]);
    let (sin, cos) = placement["rotation"].as_f64().unwrap_or(0.0).sin_cos();
    let transform = [[cos * across, sin * down, u], [-sin * across, cos * down, v]];
    let uv_set = index(&placement["texCoord"]).or(index(&usage["texCoord"])).unwrap_or(0);
    Ok(Some(Map { uv_set, transform, wrap, ..Map::new(slot, material, picture) }))
}

fn pictures(container: &Container) -> Result<Vec<Picture>> {
    let folder = &container.folder;
    let mut room = container.byte_count().saturating_mul(MOST_REPEATS);
    let mut pictures = Vec::new();
    for (number, image) in items(&container.root["images"]).iter().enumerate() {
        let mut name = image["name"].as_str().map_or(format!("image{number}"), str::to_owned);
        let origin = match image["uri"].as_str().map(|uri| uri::resolve(folder, uri)) {
            Some(Ok(Resource::File { name: own, path })) => {
                name = own;
                path.map_or_else(Origin::Missing, Origin::File)
            }
            Some(Ok(Resource::Data { bytes, .. })) => Origin::Embedded(bytes.into()),
            Some(Err(why)) => Origin::Missing(why.to_string()),
            None => match container.view(&image["bufferView"]) {
                Ok((_, span)) if span.len() > room => {
                    bail!("the images repeat their bytes over {MOST_REPEATS} times; merge them")
                }
                Ok((buffer, span)) => {
                    room -= span.len();
                    Origin::Embedded(container.buffers[buffer].bytes[span].into())
                }
                Err(why) => Origin::Missing(why.to_string()),
            },
        };
        pictures.push(Picture::single(&name, folder, origin));
    }
    Ok(pictures)
}
