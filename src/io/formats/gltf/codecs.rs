//! The extensions that compress a glTF's data, and where a file uses them.

use super::json::{self, items};
use crate::error::{Result, bail};
use serde_json::Value;

pub(super) const BASISU: &str = "KHR_texture_basisu";
pub(super) const DRACO: &str = "KHR_draco_mesh_compression";
pub(super) const MESHOPT: [&str; 2] = ["EXT_meshopt_compression", "KHR_meshopt_compression"];

pub(super) fn primitives(root: &Value) -> impl Iterator<Item = &Value> {
    items(&root["meshes"]).iter().flat_map(|mesh| items(&mesh["primitives"]))
}

/// The name of the extension that compresses a buffer view, and what it says.
pub(super) fn meshopt_of(view: &Value) -> Option<(&'static str, &Value)> {
    let mut all = MESHOPT.into_iter().map(|name| (name, &view["extensions"][name]));
    all.find(|(_, settings)| !settings.is_null())
}

/// Whether a buffer is only there for viewers that cannot decode meshopt.
pub(super) fn is_fallback(buffer: &Value) -> bool {
    meshopt_of(buffer).is_some_and(|(_, settings)| settings["fallback"] == true)
}

pub(super) fn is_required(root: &Value, name: &str) -> bool {
    items(&root["extensionsRequired"]).iter().any(|it| it == name)
}

/// Refuses geometry whose decoder is left out of this build.
pub(super) fn check_built_in(root: &Value) -> Result<()> {
    let codecs = [
        (DRACO, "Draco", "draco", cfg!(feature = "draco")),
        (MESHOPT[0], "meshopt", "meshopt", cfg!(feature = "meshopt")),
        (MESHOPT[1], "meshopt", "meshopt", cfg!(feature = "meshopt")),
    ];
    for (name, codec, feature, is_built_in) in codecs {
        // Some programs go on listing an extension after they have unpacked its data.
        let mut holders = primitives(root).chain(items(&root["bufferViews"]));
        if !is_built_in && holders.any(|holder| !holder["extensions"][name].is_null()) {
            bail!(
                "the mesh is compressed with {codec} ({name}), and this build lacks the feature \
                 '{feature}'; build with it, or decompress the file with `gltf-transform copy`"
            );
        }
    }
    Ok(())
}

/// Takes the extension `name` from `holder`.
pub(super) fn remove_from(holder: &mut Value, name: &str) {
    let Some(extensions) = holder.get_mut("extensions") else { return };
    json::remove(extensions, name);
    if json::members(extensions).next().is_none() {
        json::remove(holder, "extensions");
    }
}

/// Stops listing an extension as used or required. glTF allows no empty list.
pub(super) fn unlist(root: &mut Value, name: &str) {
    for key in ["extensionsUsed", "extensionsRequired"] {
        let Some(list) = root.get_mut(key).and_then(Value::as_array_mut) else { continue };
        list.retain(|it| it != name);
        if list.is_empty() {
            json::remove(root, key);
        }
    }
}
