//! Files that claim too much are refused before memory is spent on them.

use crate::gltf_files::*;
use crate::support::*;
use serde_json::json;
use std::process::Command;

/// Filters `bytes` as the file `name` with 2 GiB of address space, where the system can cap it.
#[track_caller]
pub fn assert_refused(name: &str, bytes: impl AsRef<[u8]>, cause: &str) {
    let mut command = Command::new(env!("CARGO_BIN_EXE_morphomesh"));
    if cfg!(target_os = "linux") {
        command = Command::new("sh");
        command.args(["-c", "ulimit -v 2097152 && exec \"$@\"", "sh"]);
        command.arg(env!("CARGO_BIN_EXE_morphomesh"));
    }
    let arguments = format!("filter {name} -o new.npy --dilate 1 --threads 2");
    let output = Folder::with(name, bytes).output(command, &arguments);
    let message = String::from_utf8_lossy(&output.stderr);
    assert_eq!(output.status.code(), Some(1), "{name}: {message}");
    assert_has(&message, cause);
}

/// The sample image `name` with `new` bytes at `at`.
fn patched(name: &str, at: usize, new: &[u8]) -> Vec<u8> {
    let mut bytes = sample(&format!("image/{name}"));
    bytes[at..at + new.len()].copy_from_slice(new);
    bytes
}

/// A PNG of 16-bit RGBA that is `side` pixels square, with `len` bytes where its pixels belong.
fn png_claiming(side: u32, len: usize) -> Vec<u8> {
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, side, side);
    encoder.set_color(png::ColorType::Rgba);
    encoder.set_depth(png::BitDepth::Sixteen);
    encoder.write_header().unwrap().write_chunk(png::chunk::IDAT, &vec![0; len]).unwrap();
    bytes
}

/// A little-endian TIFF of one page with `tags`, each a number, a count and a 32-bit value.
fn tiff_with(tags: &[(u16, u32, u32)]) -> Vec<u8> {
    let mut bytes = b"II*\0\x08\0\0\0".to_vec();
    bytes.extend((tags.len() as u16).to_le_bytes());
    for (tag, count, value) in tags {
        bytes.extend(
            [&tag.to_le_bytes()[..], &[4, 0], &count.to_le_bytes(), &value.to_le_bytes()].concat(),
        );
    }
    bytes.extend([0; 64]);
    bytes
}

#[test]
fn a_ply_that_claims_more_than_it_holds_is_refused() {
    for format in ["ascii", "binary_little_endian"] {
        let ply = PLY.replace("ascii", format);
        assert_refused("m.ply", ply.replace("vertex 4", "vertex 250000000"), "cut short");
        assert_refused("m.ply", ply.replace("face 2", "face 18446744073709551615"), "cut short");
    }
    let long_list = edited(PLY, &[("list uchar", "list uint"), ("3 0 2 3", "4000000000 0 2 3")]);
    assert_refused("m.ply", long_list, "cut short");
    let empty_rows = PLY.replace("end_header", "element nothing 999999999999\nend_header");
    assert_refused("m.ply", empty_rows, "--max-elements");
    let wide = PLY.replace("end_header", &"property int p\n".repeat(5000));
    assert_refused("m.ply", wide, "at most 4096 properties");
}

#[test]
fn a_gltf_that_claims_more_than_it_holds_is_refused() {
    let mut long = Gltf::colored();
    long.root["accessors"][0]["count"] = 250_000_000.into();
    assert_refused("m.glb", long.glb(0), "its view has 48");
    long.root["accessors"][0]["bufferView"].take();
    assert_refused("m.glb", long.glb(0), "has no data");
    assert_refused("m.glb", b"glTF\x02\0\0\0\xff\xff\xff\xff\xf0\xff\xff\xffJSON{}", "cut short");

    let mut multiplied = Gltf::colored();
    multiplied.attribute("POSITION", &vec![0.; 90_000], 3);
    multiplied.root["nodes"] = vec![json!({"mesh": 0}); 10_000].into();
    assert_refused("m.glb", multiplied.glb(0), "in all instances");

    let mut repeated = Gltf::colored();
    let view = repeated.view(&vec![0; 1 << 20]);
    repeated.root["images"] = vec![json!({"bufferView": view}); 4000].into();
    assert_refused("m.glb", repeated.glb(0), "repeat their bytes");
}

#[test]
fn primitives_that_share_their_vertices_count_them_once() {
    let mut gltf = Gltf::colored();
    gltf.root["meshes"][0]["primitives"] = vec![gltf.primitive().clone(); 2].into();
    gltf.folder().run("info m.glb --max-elements 4");
    gltf.folder().refuse("info m.glb --max-elements 3", "--max-elements");
}

#[test]
fn json_may_not_nest_without_end_and_nodes_may() {
    let deep = format!("{{\"extras\": {}", "[".repeat(100_000));
    assert_refused("m.gltf", deep, "deeper than 128 levels");
    let mut gltf = Gltf::colored();
    let chain = (1..50_000).map(|child| json!({"children": [child]}));
    gltf.root["nodes"] = chain.chain([json!({"mesh": 0})]).collect();
    assert_eq!(gltf.folder().paint("m.glb --dilate 1"), "###.");
}

#[test]
fn an_image_that_claims_more_than_it_holds_is_refused() {
    let side = 23_000u32;
    let frame = position(&sample("image/rgb.jpg"), b"\xff\xc0").unwrap() + 5;
    let size = [(256, 1, side), (257, 1, side), (258, 1, 64)];
    let tiff = |compression: u32| {
        let rest = [(259, 1, compression), (262, 1, 1), (273, 1, 8), (278, 1, side), (279, 1, 9)];
        tiff_with(&[&size[..], &rest].concat())
    };
    let npy = b"\x93NUMPY\x01\0\x28\0{'descr': '<f8', 'shape': (23000,23000)}";
    let cases = [
        ("m.png", png_claiming(side, 99)),
        ("m.jpg", patched("rgb.jpg", frame, &(side as u16).to_be_bytes().repeat(2))),
        ("m.bmp", patched("rgb.bmp", 18, &side.to_le_bytes().repeat(2))),
        ("m.tga", patched("rgba.tga", 12, &(side as u16).to_le_bytes().repeat(2))),
        ("m.webp", patched("rgb.webp", 16, &[0xff, 0xff, 0xff, 0x7f])),
        ("m.tif", tiff(1)),
        ("m.tif", tiff(8)),
        ("m.ppm", b"P6 23000 23000 65535\n".to_vec()),
        ("m.npy", npy.to_vec()),
    ];
    cases.into_iter().for_each(|(name, bytes)| assert_refused(name, bytes, "cut short"));
}

#[test]
fn an_image_that_unpacks_past_the_limit_is_refused_also_as_a_texture() {
    let bomb = png_claiming(24_000, 5 << 20);
    assert_refused("m.png", &bomb, "576000000 pixels are more than the limit");
    let mut gltf = Gltf::textured(json!({"bufferView": 3}));
    gltf.view(&bomb);
    assert_refused("m.glb", gltf.glb(0), "--max-pixels");
}

#[test]
fn the_limits_are_the_flags() {
    let folder = Folder::textured().and("m.ply", PLY);
    for (input, flag, needed) in [
        ("m.ply", "elements", 4),
        ("m.obj", "elements", 4),
        ("m.obj", "pixels", 16),
        ("t.png", "pixels", 16),
    ] {
        let with = |limit| format!("filter {input} -o new.npy --dilate 1 --max-{flag} {limit}");
        folder.refuse(&with(needed - 1), &format!("raise it with --max-{flag}"));
        folder.run(&with(needed));
    }
}
