//! Names what a glTF has besides the model: what a conversion loses, and what is not understood.

use super::TRIANGLES;
use super::json::{index, items, members, numbers};
use super::scene::Stage;
use crate::io::formats::text;
use serde_json::Value;
use std::collections::BTreeSet;

/// Extensions that are worked into the mesh and its textures, or that are named in other words.
const APPLIED: [&str; 9] = [
    "CESIUM_RTC",
    "EXT_mesh_gpu_instancing",
    "EXT_meshopt_compression",
    "EXT_texture_webp",
    "KHR_draco_mesh_compression",
    "KHR_mesh_quantization",
    "KHR_meshopt_compression",
    "KHR_texture_basisu",
    "KHR_texture_transform",
];

/// How the names of extensions start that leave the meaning of the mesh's values as it is.
const HARMLESS: [&str; 7] = [
    "EXT_lights_",
    "EXT_texture_",
    "KHR_animation_pointer",
    "KHR_lights_",
    "KHR_materials_",
    "KHR_techniques_webgl",
    "MSFT_texture_dds",
];

/// A warning for each extension that the file requires and that is not known.
pub(super) fn warnings(root: &Value) -> Vec<String> {
    let unknown = unapplied(&root["extensionsRequired"])
        .filter(|name| !HARMLESS.iter().any(|start| name.starts_with(start)));
    let warn = |name| {
        format!(
            "the file requires the extension {}, which is not known; \
             it is read as if it had none, so check the result in a viewer",
            quote(name)
        )
    };
    unknown.map(warn).collect()
}

/// What a conversion leaves behind. It keeps the first of the `stages`.
pub(super) fn left_behind(root: &Value, stages: &[Stage]) -> Vec<String> {
    let mut lost: Vec<String> = stages.iter().skip(1).map(|&it| stage_name(root, it)).collect();
    lost.dedup();
    if let centre @ Value::Array(_) = &root["extensions"]["CESIUM_RTC"]["center"] {
        let [x, y, z] = numbers(centre, [0.0; 3]);
        lost.push(format!("the georeference (CESIUM_RTC puts the origin at {x} {y} {z})"));
    }
    let has = |list: &str| !items(&root[list]).is_empty();
    let primitives = || items(&root["meshes"]).iter().flat_map(|mesh| items(&mesh["primitives"]));
    let is_wire = |primitive: &Value| index(&primitive["mode"]).is_some_and(|it| it < TRIANGLES);
    let has_attribute = |name: &str| primitives().any(|it| !it["attributes"][name].is_null());
    let parts = [
        (has("skins"), "skins"),
        (has("animations"), "animations"),
        (has("cameras"), "cameras"),
        (items(&root["nodes"]).len() > 1, "the node hierarchy"),
        (primitives().any(|primitive| !primitive["targets"].is_null()), "morph targets"),
        (primitives().any(is_wire), "points and lines"),
        (has_attribute("TANGENT"), "tangents"),
        (has_attribute("TEXCOORD_1"), "all sets of UVs but one"),
        (root["asset"]["copyright"].is_string(), "the copyright notice"),
    ];
    lost.extend(parts.into_iter().filter(|(is_there, _)| *is_there).map(|(_, name)| name.into()));
    let settings = material_settings(root);
    if !settings.is_empty() {
        lost.push(format!("material settings ({})", settings.join(", ")));
    }
    let extensions = unapplied(&root["extensionsUsed"]);
    lost.extend(extensions.map(|name| format!("the extension {}", quote(name))));
    lost
}

fn unapplied(list: &Value) -> impl Iterator<Item = &str> {
    let names: BTreeSet<&str> = items(list).iter().filter_map(Value::as_str).collect();
    names.into_iter().filter(|name| !APPLIED.contains(name))
}

fn quote(name: &str) -> String {
    text::quote(name.as_bytes())
}

fn stage_name(root: &Value, stage: Stage) -> String {
    match stage {
        Stage::Scene(number) => match root["scenes"][number]["name"].as_str() {
            Some(name) => format!("scene {number} ({})", quote(name)),
            None => format!("scene {number}"),
        },
        _ => "meshes that no scene shows".into(),
    }
}

/// The settings of core materials that some material states, and that no other format gets.
fn material_settings(root: &Value) -> Vec<&'static str> {
    let keys = [
        "metallicFactor",
        "roughnessFactor",
        "emissiveFactor",
        "alphaMode",
        "alphaCutoff",
        "doubleSided",
    ];
    let is_stated = |key: &&str| {
        let holders = items(&root["materials"]).iter();
        let holders = holders.flat_map(|material| [material, &material["pbrMetallicRoughness"]]);
        holders.flat_map(members).any(|(name, _)| name == key)
    };
    keys.into_iter().filter(is_stated).collect()
}
