//! Writes changed images into a glTF, and whatever other images it needs in its new place.

use super::codecs::{self, BASISU};
use super::json::{self, entry, index, items, members};
use super::materials::first_twins;
use super::{Container, GltfFile, SPECULAR_GLOSSINESS, media_type, uri};
use crate::error::Result;

use crate::io::formats::textures::Texturing;
use crate::io::formats::{BASE_COLOR, Changes, ImageFormat, ImageId, Target};
use rustc_hash::{FxHashMap, FxHashSet};
use serde_json::{Value, json};

/// The members of an image that say where and what its bytes are.
const SOURCE_KEYS: [&str; 3] = ["uri", "bufferView", "mimeType"];

impl GltfFile {
    /// Gives the file's number for each added material.
    pub(super) fn write_images(
        &mut self,
        texturing: &Texturing,
        changes: &Changes,
        target: &mut Target,
    ) -> Result<FxHashMap<u32, usize>> {
        let container = &mut self.container;
        if texturing.imposed.is_some() {
            json::push(&mut container.root, "images", json!({}));
        }
        let firsts = first_twins(&container.root, texturing);
        let origin = |source| texturing.origin(ImageId { source, tile: 0 });
        let packs_all = container.is_packed_by(target);
        let is_glb = target.format.embeds;
        let packs = |source| packs_all || (is_glb && texturing.imposed == Some(source));
        let has_files = !packs_all && !is_glb && texturing.files().next().is_some();
        let stays_file = |it: usize| match texturing.is_added(it) {
            true => has_files,
            false => firsts[it] == it && origin(it).file().is_some() && !packs(it),
        };
        let names = texturing.place(stays_file, &changes.images, target)?;

        let changed: FxHashSet<usize> = changes.images.iter().map(|(id, _)| id.source).collect();
        let mut embedder = Embedder::new(container);
        let mut is_rewritten = vec![false; names.len()];
        let mut added = FxHashMap::default();
        for (source, name) in names.into_iter().enumerate() {
            if texturing.is_spare(source) {
                continue;
            }
            let format = texturing.output_format(source, &changes.images, target);
            let extension = format.map(ImageFormat::extension);
            let Some(kind) = extension.or(origin(source).foreign_extension()).map(media_type)
            else {
                continue;
            };
            let is_embedded = origin(source).file().is_none();
            if let Some(format) = format.filter(|_| texturing.is_added(source)) {
                let image = json!({"name": texturing.sources[source].name});
                let number = json::push(&mut container.root, "images", image);
                added.insert(source, number);
                if let Some(name) = name {
                    container.root["images"][number]["uri"] = uri::of_file(&name).into();
                } else {
                    let bytes =
                        texturing.encoded(ImageId { source, tile: 0 }, &changes.images, format)?;
                    embedder.embed(container, number, &bytes, &kind, packs_all || is_glb);
                }
            } else if is_rewritten[firsts[source]] {
                follow_twin(&mut container.root["images"], source, firsts[source]);
            } else if let Some(name) = name {
                let image = &mut container.root["images"][source];
                image["uri"] = uri::of_file(&name).into();
                json::update(image, "mimeType", kind.into());
                is_rewritten[source] = true;
            } else if packs(source) || (is_embedded && changed.contains(&source)) {
                let id = ImageId { source, tile: 0 };
                let bytes = match format {
                    Some(format) => texturing.encoded(id, &changes.images, format)?,
                    None => origin(source).bytes()?,
                };
                let raster = changes.images.iter().find(|(changed, _)| *changed == id);
                let lost = raster.zip(format).map(|((_, raster), format)| raster.losses(format));
                let name = texturing.describe(id);
                let lost = lost.iter().flatten().map(|it| format!("{it} of the texture {name}"));
                target.note_left_behind(&lost.collect::<Vec<_>>());
                embedder.embed(container, source, &bytes, &kind, packs(source));
                is_rewritten[source] = true;
            }
        }
        container.replace_views(&embedder.replaced);
        let is_changed = |source| firsts.get(source).is_some_and(|it| changed.contains(it));
        name_former_ktx2_plainly(&mut container.root, is_changed);
        drop_stale_alternatives(&mut container.root, is_changed, target);
        let materials = container.add_materials(texturing, &added, &firsts);
        if let Some(source) = texturing.imposed {
            self.impose(texturing, source);
        }
        Ok(materials)
    }

    /// Makes `source` the base colour of each primitive that has UVs.
    fn impose(&mut self, texturing: &Texturing, source: usize) {
        let root = &mut self.container.root;
        let maps = texturing.maps_of(BASE_COLOR);
        let (mut plain, mut done) = (None, FxHashSet::default());
        for block in &self.blocks {
            for &(number, _) in &block.primitives {
                let primitive = &root["meshes"][block.mesh]["primitives"][number];
                let own = entry(root, "materials", &primitive["material"]).ok().map(|it| it.0);
                let uv_set = own.and_then(|it| maps.get(&(it as u32))).map_or(0, |map| map.uv_set);
                if primitive["attributes"].get(format!("TEXCOORD_{uv_set}")).is_none() {
                    continue;
                }
                let add_plain = || json::push(root, "materials", super::matte_material());
                let material = own.unwrap_or_else(|| *plain.get_or_insert_with(add_plain));
                root["meshes"][block.mesh]["primitives"][number]["material"] = material.into();
                if done.insert(material) {
                    set_base_color(root, material, source);
                }
            }
        }
    }
}

/// Stores images inside the model. Their views are replaced all at once, since each moves the rest.
struct Embedder {
    is_replaceable: Vec<bool>,
    replaced: FxHashMap<usize, Vec<u8>>,
}

impl Embedder {
    fn new(container: &Container) -> Self {
        Self { is_replaceable: container.replaceable_views(), replaced: FxHashMap::default() }
    }

    /// The image goes into a view if it had one or `is_packed`, and otherwise into its URI.
    fn embed(
        &mut self,
        container: &mut Container,
        source: usize,
        bytes: &[u8],
        kind: &str,
        is_packed: bool,
    ) {
        let mut image = container.root["images"][source].take();
        let view = index(&image["bufferView"]).filter(|_| !image["uri"].is_string());
        if view.is_none() && !is_packed {
            image["uri"] = uri::of_data(&format!("data:{kind};base64"), bytes).into();
            json::update(&mut image, "mimeType", kind.into());
        } else {
            match view.filter(|&view| self.is_replaceable[view]) {
                Some(view) => _ = self.replaced.insert(view, bytes.into()),
                None => image["bufferView"] = container.add_view(bytes, json!({})).into(),
            }
            json::remove(&mut image, "uri");
            image["mimeType"] = kind.into();
        }
        container.root["images"][source] = image;
    }
}

/// Makes the image `twin` name the bytes that `first` names.
fn follow_twin(images: &mut Value, twin: usize, first: usize) {
    for key in SOURCE_KEYS {
        match images[first].get(key).cloned() {
            Some(source) => images[twin][key] = source,
            None => json::remove(&mut images[twin], key),
        }
    }
}

/// The material keeps the placement and the sampler of its old base colour.
pub(super) fn set_base_color(root: &mut Value, material: usize, source: usize) {
    let usage = &root["materials"][material]["pbrMetallicRoughness"]["baseColorTexture"];
    let mut texture = json!({"source": source});
    if let Ok((_, old)) = entry(root, "textures", &usage["index"])
        && let Some(sampler) = old.get("sampler")
    {
        texture["sampler"] = sampler.clone();
    }
    let texture = json::push(root, "textures", texture);
    let settings = json::object(&mut root["materials"][material], "pbrMetallicRoughness");
    json::object(settings, "baseColorTexture")["index"] = texture.into();
    // Viewers that know this extension show its texture instead.
    let usage = settings["baseColorTexture"].clone();
    let twin = root.pointer_mut(&format!("/materials/{material}/extensions/{SPECULAR_GLOSSINESS}"));
    match twin.filter(|twin| twin.is_object()) {
        Some(twin) if twin["diffuseTexture"].is_object() => {
            twin["diffuseTexture"]["index"] = texture.into();
        }
        Some(twin) => twin["diffuseTexture"] = usage,
        None => {}
    }
}

/// A changed KTX2 has become an image of core glTF, which its extension must not name.
fn name_former_ktx2_plainly(root: &mut Value, is_changed: impl Fn(usize) -> bool) {
    let mut any = false;
    for texture in json::items_mut(root, "textures") {
        let changed = |holder: &Value| index(&holder["source"]).filter(|&it| is_changed(it));
        let both = [&*texture, &texture["extensions"][BASISU]].map(changed);
        if let [None, Some(source)] = both {
            texture["source"] = source.into();
            codecs::remove_from(texture, BASISU);
            any = true;
        }
    }
    if any && items(&root["textures"]).iter().all(|it| it["extensions"][BASISU].is_null()) {
        codecs::unlist(root, BASISU);
    }
}

/// A viewer would prefer a texture's WebP or KTX2 version, which still has the old pixels.
fn drop_stale_alternatives(
    root: &mut Value,
    is_changed: impl Fn(usize) -> bool,
    target: &mut Target,
) {
    for texture in json::items_mut(root, "textures") {
        if !index(&texture["source"]).is_some_and(&is_changed) {
            continue;
        }
        let stale = members(&texture["extensions"]).filter(|(_, it)| it.get("source").is_some());
        for name in stale.map(|(name, _)| name.clone()).collect::<Vec<_>>() {
            json::remove(&mut texture["extensions"], &name);
            let note = format!("a changed texture no longer uses its {name} version");
            target.notes.extend((!target.notes.contains(&note)).then_some(note));
        }
    }
}
