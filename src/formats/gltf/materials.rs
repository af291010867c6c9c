//! A glTF's images and the slots that its materials put them in, read and written.

use super::container::{data_uri, file_name, to_data_uri, to_uri};
use super::json::{self, entry, index, items, members, numbers};
use super::{Container, Document};
use crate::error::Result;
use crate::formats::textures::{Map, Origin, Picture, Texturing};
use crate::formats::{
    BASE_COLOR, Changes, ImageFormat, ImageId, MeshFormat, Target, files, slot_name,
};
use crate::surface::Wrap;
use rustc_hash::FxHashSet;
use serde_json::{Value, json};

pub(super) const WRAPS: [(usize, Wrap); 3] =
    [(10497, Wrap::Repeat), (33648, Wrap::Mirror), (33071, Wrap::Clamp)];

pub(super) fn read(container: &Container, face_materials: Vec<u32>) -> Result<Texturing> {
    let root = &container.root;
    let mut texturing = Texturing::default();
    for (number, image) in items(&root["images"]).iter().enumerate() {
        texturing.pictures.push(picture(container, number, image));
    }
    let used: FxHashSet<u32> = face_materials.iter().copied().collect();
    for (number, material) in (0..).zip(items(&root["materials"])) {
        texturing.material_names.push(material["name"].as_str().unwrap_or("material").into());
        let mut slots = Vec::new();
        if used.contains(&number) {
            find_slots(material, &mut slots);
        }
        for (slot, usage) in slots {
            let texture = entry(root, "textures", &usage["index"])?.1;
            let mut sources = [texture]
                .into_iter()
                .chain(members(&texture["extensions"]).map(|(_, other)| other));
            let Some(source) = sources.find_map(|holder| holder.get("source")) else { continue };
            let sampler = index(&texture["sampler"]).map_or(&Value::Null, |i| &root["samplers"][i]);
            let wrap = ["wrapS", "wrapT"].map(|key| {
                WRAPS
                    .iter()
                    .find(|w| Some(w.0) == index(&sampler[key]))
                    .map_or(Wrap::Repeat, |w| w.1)
            });

            let placement = &usage["extensions"]["KHR_texture_transform"];
            let ([u, v], [across, down]) =
                (numbers(&placement["offset"], [0.0; 2]), numbers(&placement["scale"], [1.0; 2]));
            let (sin, cos) = placement["rotation"].as_f64().unwrap_or(0.0).sin_cos();
            let transform = [[cos * across, sin * down, u], [-sin * across, cos * down, v]];
            let uv_set = index(&placement["texCoord"]).or(index(&usage["texCoord"])).unwrap_or(0);
            if !texturing
                .maps
                .iter()
                .rev()
                .take_while(|map| map.material == number)
                .any(|map| map.slot == slot)
            {
                texturing.maps.push(Map {
                    uv_set,
                    transform,
                    wrap,
                    ..Map::new(&slot, number, entry(root, "images", source)?.0)
                });
            }
        }
    }
    texturing.face_materials = face_materials;
    Ok(texturing)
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

fn picture(container: &Container, number: usize, image: &Value) -> Picture {
    let (folder, own_name) =
        (&container.folder, image["name"].as_str().map_or(format!("image{number}"), str::to_owned));
    let embedded = match image["uri"].as_str().map(|uri| (uri, data_uri(uri))) {
        Some((uri, None)) => {
            let name = file_name(folder, uri);
            return Picture::single(
                &name,
                folder,
                files::locate(folder, &name).map_or_else(Origin::Missing, Origin::File),
            );
        }
        Some((_, Some(found))) => found.map(|(_, bytes)| bytes),
        None => container
            .view(&image["bufferView"])
            .map(|(buffer, span)| container.buffers[buffer].bytes[span].to_vec()),
    };
    Picture::single(
        &own_name,
        folder,
        embedded.map_or_else(|why| Origin::Missing(why.to_string()), Origin::Embedded),
    )
}

pub(super) fn media_type(format: ImageFormat) -> String {
    format!("image/{}", if format == ImageFormat::Jpeg { "jpeg" } else { format.extension() })
}

impl Document {
    /// Stores changed images, and whatever other images the output needs.
    pub(super) fn write_images(
        &mut self,
        texturing: &Texturing,
        changes: &Changes,
        target: &mut Target,
    ) -> Result<()> {
        let container = &mut self.container;
        if texturing.imposed.is_some() {
            json::push(&mut container.root, "images", json!({}));
        }
        let packs = |picture| {
            container.is_packed_by(target)
                || (texturing.imposed == Some(picture) && target.format == MeshFormat::Glb)
        };
        let packed: Vec<bool> = (0..texturing.pictures.len()).map(packs).collect();
        let is_file =
            |picture: usize| matches!(texturing.pictures[picture].tiles[0].origin, Origin::File(_));
        let names = texturing.place(
            |picture| is_file(picture) && !packed[picture],
            &changes.images,
            target,
        )?;

        for (picture, name) in names.into_iter().enumerate() {
            let is_changed = changes.images.iter().any(|(id, _)| id.picture == picture);
            let Some(format) = texturing.output_format(picture, &changes.images, target) else {
                continue;
            };
            let mut image = container.root["images"][picture].clone();
            if let Some(name) = name {
                image["uri"] = to_uri(&name);
            } else if packed[picture] || (is_changed && !is_file(picture)) {
                let bytes =
                    texturing.encoded(ImageId { picture, tile: 0 }, &changes.images, format)?;
                if image.get("bufferView").is_some() {
                    image["bufferView"] =
                        container.replace_view(&image["bufferView"], &bytes)?.into();
                } else if packed[picture] {
                    json::remove(&mut image, "uri");
                    (image["bufferView"], image["mimeType"]) =
                        (container.add_view(&bytes, json!({})).into(), "".into());
                } else {
                    image["uri"] =
                        to_data_uri(&format!("data:{};base64", media_type(format)), &bytes);
                }
            } else {
                continue;
            }
            if let Some(declared) = image.get_mut("mimeType") {
                *declared = media_type(format).into();
            }
            container.root["images"][picture] = image;
            if is_changed {
                drop_stale_alternatives(&mut container.root, picture, target);
            }
        }
        if let Some(picture) = texturing.imposed {
            self.impose(texturing, picture);
        }
        Ok(())
    }

    /// Makes `picture` the base colour of each primitive that has UVs.
    fn impose(&mut self, texturing: &Texturing, picture: usize) {
        let (root, maps, mut plain, mut done) =
            (&mut self.container.root, texturing.maps_of(BASE_COLOR), None, FxHashSet::default());
        for (mesh, number) in self
            .blocks
            .iter()
            .flat_map(|block| block.primitives.iter().map(|found| (block.mesh, found.0)))
        {
            let primitive = &root["meshes"][mesh]["primitives"][number];
            let own = entry(root, "materials", &primitive["material"]).ok().map(|found| found.0);
            let uv_set =
                own.and_then(|material| maps.get(&(material as u32))).map_or(0, |map| map.uv_set);
            if primitive["attributes"].get(format!("TEXCOORD_{uv_set}")).is_none() {
                continue;
            }
            let material = own.unwrap_or_else(|| {
                *plain.get_or_insert_with(|| json::push(root, "materials", json!({})))
            });
            root["meshes"][mesh]["primitives"][number]["material"] = material.into();
            if done.insert(material) {
                let mut texture = json!({"source": picture});
                let old = entry(
                    root,
                    "textures",
                    &root["materials"][material]["pbrMetallicRoughness"]["baseColorTexture"]["index"],
                );
                old.ok()
                    .and_then(|(_, old)| old.get("sampler"))
                    .inspect(|&sampler| texture["sampler"] = sampler.clone());
                let texture = json::push(root, "textures", texture);
                let settings =
                    json::object(&mut root["materials"][material], "pbrMetallicRoughness");
                json::object(settings, "baseColorTexture")["index"] = texture.into();
            }
        }
    }
}

/// A viewer would prefer a texture's WebP or KTX2 twin, which still has the old pixels.
fn drop_stale_alternatives(root: &mut Value, picture: usize, target: &mut Target) {
    let textures = root.get_mut("textures").and_then(Value::as_array_mut).into_iter().flatten();
    for texture in textures.filter(|texture| index(&texture["source"]) == Some(picture)) {
        let stale =
            members(&texture["extensions"]).filter(|(_, other)| other.get("source").is_some());
        for name in stale.map(|(name, _)| name.clone()).collect::<Vec<_>>() {
            json::remove(&mut texture["extensions"], &name);
            target.notes.push(format!("a changed texture no longer uses its {name} version"));
        }
    }
}
