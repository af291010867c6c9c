//! KTX2 textures. The samples are the images of the models that `compress.mjs` makes, and each
//! `.rgba` has the texels of the reference transcoder.

use crate::gltf_files::*;
use crate::support::*;
use serde_json::json;

const BASISU: &str = "KHR_texture_basisu";

fn image(name: &str) -> Vec<u8> {
    sample(&format!("compressed/{name}.ktx2"))
}

fn textured(bytes: &[u8]) -> Gltf {
    let mut gltf = Gltf::textured(json!({"bufferView": 3, "mimeType": "image/ktx2"}));
    gltf.view(bytes);
    gltf.root["textures"][0] = json!({"extensions": {BASISU: {"source": 0}}});
    gltf.root["extensionsUsed"] = json!([BASISU]);
    gltf.root["extensionsRequired"] = json!([BASISU]);
    gltf
}

#[test]
fn a_conversion_gets_the_texels_of_the_reference_as_a_png() {
    for (name, channels) in [("etc1s", 3), ("etc1s-alpha", 4), ("uastc", 4), ("zstd", 3)] {
        let folder = textured(&image(name)).folder();
        assert_has(&folder.run("info m.glb"), "22 x 14");
        folder.run("filter m.glb -o new.obj --dilate 0");
        let rgba = sample(&format!("compressed/{name}.rgba"));
        let expected: Vec<u8> = rgba.chunks(4).flat_map(|it| &it[..channels]).copied().collect();
        assert_eq!(decode_png(&folder.bytes("new_image0.png")).1, expected, "{name}");
    }
}

#[test]
fn it_passes_through_until_it_changes_and_then_is_a_png() {
    let gltf = textured(&image("zstd"));
    let same = gltf.filtered("--dilate 0");
    assert_eq!((same.image(0), &same.root["textures"]), (gltf.image(0), &gltf.root["textures"]));

    let folder = gltf.folder();
    assert_has(&folder.run("filter m.glb -o new.glb --dilate 1"), "written as a .png file");
    let new = Gltf::read(&folder.bytes("new.glb"));
    assert!(new.image(0).starts_with(b"\x89PNG"));
    assert_eq!(new.root["textures"], json!([{"source": 0}]));
    assert!(!new.root.to_string().contains("extensions"), "{}", new.root);
}

#[test]
fn the_extension_stays_listed_for_the_other_textures() {
    let mut gltf = textured(&image("zstd"));
    let view = gltf.view(&image("etc1s"));
    gltf.push("images", json!({"bufferView": view, "mimeType": "image/ktx2"}));
    gltf.push("textures", json!({"extensions": {BASISU: {"source": 1}}}));
    gltf.root["materials"][0]["emissiveTexture"] = json!({"index": 1});
    let new = gltf.filtered("--texture base-color --dilate 1");
    assert_eq!(new.image(1), image("etc1s"));
    assert_eq!(new.root["textures"][1], gltf.root["textures"][1]);
    assert_eq!(new.root["extensionsRequired"], json!([BASISU]));
}

#[test]
fn false_claims_and_other_kinds_are_refused() {
    let cases = [
        (12, 37, "only ETC1S and UASTC"),
        (20, 1 << 30, "max-pixels"),
        (20, 4000, "bytes for 4000 x 14 texels"),
        (20, 1 << 24, "a side may have 32768"),
        (36, 6, "cube map"),
        (88, u32::MAX, "beyond its end"),
        (100, 1 << 20, "damaged"),
    ];
    for (at, value, cause) in cases {
        let mut bytes = image("zstd");
        bytes[at..at + 4].copy_from_slice(&u32::to_le_bytes(value));
        textured(&bytes).folder().refuse("filter m.glb -o new.glb --dilate 1", cause);
    }
}

#[test]
fn one_that_is_not_read_does_not_stop_a_conversion_of_another() {
    let mut gltf = textured(&image("zstd"));
    let view = gltf.view(&image("etc1s")[..150]);
    gltf.push("images", json!({"bufferView": view, "mimeType": "image/ktx2"}));
    gltf.push("textures", json!({"extensions": {BASISU: {"source": 1}}}));
    gltf.root["materials"][0]["emissiveTexture"] = json!({"index": 1});
    let folder = gltf.folder();
    folder.run("filter m.glb -o new.obj --texture base-color --dilate 1");
    assert_eq!(folder.listing(""), "m.glb new.mtl new.obj new_image0.png");
}
