//! glTF with Draco and meshopt.
//!
//! `tests/gltf-validator/compress.mjs` makes the samples, and `decompress.mjs` has the reference
//! decoders make their `.plain.glb` twins.

use crate::gltf_files::*;
use crate::support::*;
use fastrand::Rng;
use serde_json::{Value, json};

const DRACO: &str = "KHR_draco_mesh_compression";
const MESHOPT: &str = "KHR_meshopt_compression";

/// Each sample with its feature, and whether that is built in.
const SAMPLES: [(&str, &str, bool); 2] = [
    ("draco.glb", "draco", cfg!(feature = "draco")),
    ("meshopt-khr.glb", "meshopt", cfg!(feature = "meshopt")),
];

fn compressed(name: &str) -> Vec<u8> {
    sample(&format!("compressed/{name}"))
}

fn readable() -> impl Iterator<Item = &'static str> {
    SAMPLES.into_iter().filter(|it| it.2).map(|it| it.0)
}

/// A folder with `gltf` as `m.gltf`. Unlike [`Gltf::folder`], it keeps the further buffers.
fn folder_with(gltf: &Gltf) -> Folder {
    let mut root = gltf.root.clone();
    root["buffers"][0] = json!({"uri": "m.bin", "byteLength": gltf.buffer.len()});
    Folder::with("m.gltf", root.to_string()).and("m.bin", &gltf.buffer)
}

/// All that is read of a model: its posed shape, normals, UVs, colours and faces.
fn as_obj(folder: &Folder, name: &str) -> String {
    folder.run(&format!("filter {name} -o m.obj --attribute COLOR_0 --dilate 0"));
    folder.text("m.obj")
}

/// What says where each run of compressed bytes lies.
fn streams(gltf: &Gltf) -> Vec<&Value> {
    let list = |name: &str| gltf.root[name].as_array().unwrap().iter();
    let draco = list("meshes").map(|mesh| &mesh["primitives"][0]["extensions"][DRACO]);
    let draco = draco.filter_map(|it| it["bufferView"].as_u64());
    let meshopt = list("bufferViews").filter_map(|view| view["extensions"].get(MESHOPT));
    draco.map(|view| &gltf.root["bufferViews"][view as usize]).chain(meshopt).collect()
}

fn span(holder: &Value) -> std::ops::Range<usize> {
    let [start, len] = ["byteOffset", "byteLength"].map(|it| holder[it].as_u64().unwrap_or(0));
    start as usize..(start + len) as usize
}

#[test]
fn a_mesh_is_read_as_the_reference_reads_it_or_refused_by_its_feature() {
    for (name, feature, is_built_in) in SAMPLES {
        let folder = Folder::with("m.glb", compressed(name));
        if is_built_in {
            let plain = Folder::with("m.glb", compressed(&format!("{name}.plain.glb")));
            assert_eq!(as_obj(&folder, "m.glb"), as_obj(&plain, "m.glb"), "{name}");
        } else {
            folder.refuse("info m.glb", &format!("lacks the feature '{feature}'"));
        }
    }
}

#[test]
fn a_changed_texture_leaves_the_compressed_bytes() {
    let bytes = |gltf: &Gltf| -> Vec<_> {
        streams(gltf).into_iter().map(|it| gltf.buffer[span(it)].to_vec()).collect()
    };
    for name in readable() {
        let old = Gltf::read(&compressed(name));
        let folder = folder_with(&old);
        folder.run("filter m.gltf -o new.glb --texture base-color --dilate 1");
        let new = Gltf::read(&folder.bytes("new.glb"));
        assert!(bytes(&old).len() > 1 && bytes(&new) == bytes(&old), "{name}");
        assert_ne!(new.image(0), old.image(0));
        assert_eq!(new.root["accessors"], old.root["accessors"]);
        assert_eq!(as_obj(&folder, "new.glb"), as_obj(&folder, "m.gltf"));
    }
}

#[test]
fn changed_colours_are_written_plainly() {
    let job = "filter m.glb -o new.glb --attribute COLOR_0 --dilate 1";
    for name in readable() {
        let folder = Folder::with("m.glb", compressed(name));
        let plain = Folder::with("m.glb", compressed(&format!("{name}.plain.glb")));
        assert_has(&folder.run(job), "written without");
        plain.run(job);
        assert_eq!(as_obj(&folder, "new.glb"), as_obj(&plain, "new.glb"), "{name}");
        assert_ne!(as_obj(&folder, "new.glb"), as_obj(&folder, "m.glb"));
    }
}

#[test]
#[cfg(feature = "draco")]
fn draco_accessors_that_misstate_their_stream_are_corrected() {
    let good = Gltf::read(&compressed("draco.glb"));
    let mut gltf = good.clone();
    let second = gltf.root["meshes"][1]["primitives"][0].clone();
    let positions = second["attributes"]["POSITION"].as_u64().unwrap() as usize;
    gltf.root["accessors"][positions]["count"] = 70.into();
    // Two streams now fill one accessor.
    gltf.primitive()["attributes"]["COLOR_0"] = second["attributes"]["COLOR_0"].clone();
    gltf.primitive().as_object_mut().unwrap().remove("indices");
    gltf.primitive()["mode"] = 5.into();
    assert_eq!(as_obj(&gltf.folder(), "m.glb"), as_obj(&good.folder(), "m.glb"));
}

#[test]
#[cfg(feature = "meshopt")]
fn false_claims_of_a_meshopt_view_are_refused() {
    let cases = [
        ("count", json!(200_000_000), "cannot hold"),
        ("count", json!(1u64 << 40), "max-elements"),
        ("byteStride", json!(0), "damaged"),
        ("byteLength", json!(1 << 20), "beyond its buffer"),
        ("mode", json!("QUADS"), "mode 'QUADS' is not known"),
        ("filter", json!("BLUR"), "filter 'BLUR' is not known"),
    ];
    for (key, value, cause) in cases {
        let mut gltf = Gltf::read(&compressed("meshopt-khr.glb"));
        let mut views = gltf.root["bufferViews"].as_array_mut().unwrap().iter_mut();
        views.find_map(|view| view.get_mut("extensions")).unwrap()[MESHOPT][key] = value;
        folder_with(&gltf).refuse("info m.gltf", cause);
    }
}

#[test]
fn the_limit_on_elements_holds_for_compressed_meshes() {
    for name in readable() {
        let folder = Folder::with("m.glb", compressed(name));
        let message = folder.refuse("info m.glb --max-elements 50", "max-elements");
        assert!(!message.contains("instances"), "it was decoded first: {message}");
    }
}

#[test]
fn damaged_streams_are_read_or_refused() {
    for name in readable() {
        let (good, mut refused) = (Gltf::read(&compressed(name)), 0);
        for seed in 0..40 {
            let (mut gltf, mut random) = (good.clone(), Rng::with_seed(seed));
            let stream = span(random.choice(streams(&good)).unwrap());
            gltf.buffer[random.usize(stream)] = random.u8(..);
            let command = std::process::Command::new(env!("CARGO_BIN_EXE_morphomesh"));
            let output = folder_with(&gltf).output(command, "info m.gltf");
            let message = String::from_utf8_lossy(&output.stderr);
            assert!(matches!(output.status.code(), Some(0 | 1)), "seed {seed}: {message}");
            refused += usize::from(message.contains("damaged"));
        }
        assert!(refused > 0, "{name}");
    }
}
