//! glTF: containers, accessors, primitives and nodes.

#[path = "gltf_compressed.rs"]
mod compressed;
#[cfg(feature = "ktx2")]
#[path = "gltf_ktx2.rs"]
mod ktx2;

use crate::gltf_files::*;
use crate::support::*;
use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use serde_json::{Value, json};

const COLORS: &str = "/0/attributes/COLOR_0";
const DILATED: [f32; 4] = [1., 1., 1., 0.];

/// [`Gltf::colored`] as `--dilate 1` should leave it.
fn dilated() -> Gltf {
    let mut gltf = Gltf::bare();
    gltf.attribute("COLOR_0", &[1., 1., 1., 1., 1., 1., 1., 1., 1., 0., 0., 0.], 3);
    gltf
}

#[test]
fn only_the_colours_change_wherever_the_buffer_is() {
    let (old, new) = (Gltf::colored(), dilated());
    let inline = |gltf: &Gltf| {
        let uri = format!("data:application/gltf-buffer;base64,{}", STANDARD.encode(&gltf.buffer));
        gltf.text(&uri).replace("\"count\": 4", "\"count\": 4.0e0").replace('\n', "\r\n")
    };
    let folder = old.folder().and("inline.gltf", inline(&old));
    let folder = folder.and("file.gltf", old.text("a%20b%23.bin")).and("a b#.bin", &old.buffer);
    for name in ["m.glb", "inline.gltf", "file.gltf"] {
        folder.run(&format!("filter {name} -o new-{name} --dilate 1"));
    }
    assert_eq!(folder.bytes("new-m.glb"), new.glb(0));
    assert_eq!(folder.text("new-inline.gltf"), inline(&new));
    assert_eq!(folder.text("new-file.gltf"), new.text("new-file.bin"));
    assert_eq!(folder.bytes("new-file.bin"), new.buffer);

    folder.run("filter file.gltf -o file.gltf --in-place --dilate 1");
    assert_eq!(folder.bytes("a b#.bin"), new.buffer);
}

#[test]
fn unpadded_chunks_are_read_and_padded() {
    for misaligned in 1..4 {
        let folder = Folder::with("m.glb", Gltf::colored().glb(misaligned));
        folder.run("filter m.glb -o new.glb --dilate 1");
        assert_eq!(folder.bytes("new.glb"), dilated().glb(0));
    }
}

#[test]
fn several_buffers_are_packed_into_a_glb_and_come_out_again() {
    let mut gltf = Gltf::colored();
    let colors = gltf.view_bytes(&2.into()).to_vec();
    gltf.root["bufferViews"][2] = json!({"buffer": 1, "byteLength": colors.len()});
    let buffer = |uri: &str, len: usize| json!({"uri": uri, "byteLength": len});
    gltf.root["buffers"] = json!([buffer("a.bin", 54), buffer("100%.bin", colors.len())]);
    let folder = Folder::with("m.gltf", gltf.root.to_string()).and("a.bin", &gltf.buffer);
    let folder = folder.and("100%.bin", colors).and_out();
    folder.run("filter m.gltf -o packed.glb --dilate 1");
    assert_eq!(Gltf::read(&folder.bytes("packed.glb")).firsts(COLORS), DILATED);
    folder.run("filter packed.glb -o out/new.gltf --dilate 0");
    assert_eq!(folder.listing("out"), "new.bin new.gltf");
    assert_eq!(folder.paint("out/new.gltf --dilate 0"), "###.");
}

#[test]
fn interleaved_and_quantised_attributes_change_where_they_lie() {
    let build = |tones: [u8; 4]| {
        let mut gltf = Gltf::bare();
        let corners = [[-100i8, -100], [100, -100], [100, 100], [-100, 100]];
        let vertex = |([x, y], tone): ([i8; 2], u8)| [x as u8, y as u8, 0, 9, tone, tone, tone, 9];
        let bytes: Vec<u8> = corners.into_iter().zip(tones).flat_map(vertex).collect();
        let positions = gltf.accessor(&bytes, BYTE, 4, 3);
        gltf.root["bufferViews"][2]["byteStride"] = 8.into();
        gltf.root["accessors"][positions]["normalized"] = true.into();
        let mut colors = gltf.root["accessors"][positions].clone();
        colors["componentType"] = UNSIGNED_BYTE.into();
        colors["byteOffset"] = 4.into();
        let colors = gltf.push("accessors", colors);
        gltf.primitive()["attributes"] = json!({"POSITION": positions, "COLOR_0": colors});
        gltf
    };
    let folder = build([0, 200, 0, 0]).folder();
    folder.run("filter m.glb -o new.glb --dilate 1");
    assert_eq!(folder.bytes("new.glb"), build([200, 200, 200, 0]).glb(0));
    folder.run("filter m.glb -o new.obj --dilate 0");
    assert_has(&folder.text("new.obj"), "v -0.7874");
}

#[test]
fn a_sparse_attribute_is_read_and_written_in_full() {
    let mut gltf = Gltf::bare();
    let indices = json!({"bufferView": gltf.view(&[1]), "componentType": UNSIGNED_BYTE});
    let values = json!({"bufferView": gltf.view(&float_bytes(&[7.]))});
    let sparse = json!({"count": 1, "indices": indices, "values": values});
    let accessor = json!({"componentType": FLOAT, "count": 4, "type": "SCALAR", "sparse": sparse});
    gltf.primitive()["attributes"]["_HEAT"] = gltf.push("accessors", accessor).into();
    assert_eq!(gltf.filtered("--dilate 1").firsts("/0/attributes/_HEAT"), [7., 7., 7., 0.]);
}

#[test]
fn bounds_follow_the_values() {
    let mut gltf = Gltf::bare();
    gltf.attribute("_HEAT", &[0.1, 7., 0.1, 0.1], 1);
    gltf.root["accessors"][2]["min"] = json!([0.1]);
    gltf.root["accessors"][2]["max"] = json!([7]);
    let new = &gltf.filtered("--erode 1").root["accessors"][2];
    assert_eq!(new["min"], json!([0.1]));
    assert_eq!(new["max"][0].as_f64(), Some(0.1f32.into()));
}

#[test]
fn strips_fans_and_plain_lists_give_the_same_square() {
    for (mode, indices) in [(5, [1, 2, 0, 3]), (6, [0, 1, 2, 3])] {
        let mut gltf = Gltf::colored();
        gltf.primitive()["indices"] = gltf.accessor(&indices, UNSIGNED_BYTE, 4, 1).into();
        gltf.primitive()["mode"] = mode.into();
        assert_eq!(gltf.filtered("--dilate 1").firsts(COLORS), DILATED);
        let mut split = gltf.filtered("--dilate 1 --graph corner");
        assert_eq!(split.primitive()["mode"], 4);
        assert_eq!(split.firsts("/0/indices")[0], 1.);
        assert_eq!(split.firsts(COLORS), [0., 1., 0., 0., 1., 1.]);
    }
    let mut unindexed = Gltf::colored();
    unindexed.primitive().as_object_mut().unwrap().remove("indices");
    unindexed.primitive()["mode"] = 6.into();
    assert_eq!(unindexed.filtered("--dilate 1").firsts(COLORS), DILATED);
}

#[test]
fn a_split_extends_skins_and_morph_targets_and_leaves_all_else() {
    let mut gltf = Gltf::colored();
    gltf.attribute("WEIGHTS_0", &std::array::from_fn::<_, 16, _>(|i| i as f32), 4);
    let target = gltf.floats(&std::array::from_fn::<_, 12, _>(|i| i as f32), 3);
    gltf.primitive()["targets"] = json!([{"POSITION": target}]);
    gltf.primitive()["extensions"] = json!({"EXT_unknown": {"level": 1.5}});
    gltf.root["skins"] = json!([{"joints": [0]}]);
    gltf.root["animations"] = json!([{"name": "wave", "samplers": [], "channels": []}]);
    gltf.root["extensionsUsed"] = json!(["EXT_unknown"]);

    let mut new = gltf.filtered("--dilate 1 --graph corner");
    assert_eq!(new.firsts("/0/indices"), [4., 1., 5., 0., 2., 3.]);
    assert_eq!(new.firsts(COLORS), [0., 1., 0., 0., 1., 1.]);
    assert_eq!(new.firsts("/0/attributes/WEIGHTS_0"), [0., 4., 8., 12., 0., 8.]);
    assert_eq!(new.firsts("/0/targets/0/POSITION"), [0., 3., 6., 9., 0., 6.]);
    assert_eq!(new.primitive()["extensions"], gltf.primitive()["extensions"]);
    for key in ["skins", "animations", "extensionsUsed", "nodes"] {
        assert_eq!(new.root[key], gltf.root[key]);
    }
    assert!(new.buffer.starts_with(&gltf.buffer));
}

#[test]
fn bytes_that_something_else_reads_are_not_overwritten() {
    let mut by_alias = Gltf::colored();
    let alias = by_alias.push("accessors", by_alias.root["accessors"][2].clone());
    by_alias.primitive()["targets"] = json!([{"POSITION": alias}]);
    let mut by_number = Gltf::colored();
    by_number.primitive()["targets"] = json!([{"POSITION": 2}]);
    for gltf in [by_alias, by_number] {
        let new = gltf.filtered("--dilate 1");
        assert_eq!(new.firsts(COLORS), DILATED);
        assert_eq!(new.firsts("/0/targets/0/POSITION"), [0., 1., 0., 0.]);
    }
}

#[test]
fn the_paint_is_found_beside_a_plain_first_colour() {
    let mut gltf = Gltf::colored();
    gltf.primitive()["attributes"]["COLOR_1"] = 2.into();
    gltf.attribute("COLOR_0", &[1.; 12], 3);
    let new = gltf.filtered("--dilate 1");
    assert_eq!(new.firsts("/0/attributes/COLOR_1"), DILATED);
    assert_eq!(new.firsts(COLORS), [1.; 4]);
}

/// Adds a second square to the right of the first, with `colors` if there are any.
fn add_neighbour(gltf: &mut Gltf, colors: Option<usize>) {
    let moved: Vec<f32> = POSITIONS.chunks(3).flat_map(|it| [it[0] + 1., it[1], 0.]).collect();
    let mut attributes = json!({"POSITION": gltf.floats(&moved, 3)});
    colors.inspect(|&colors| attributes["COLOR_0"] = colors.into());
    let primitives = gltf.root["meshes"][0]["primitives"].as_array_mut().unwrap();
    primitives.push(json!({"attributes": attributes, "indices": 1}));
}

#[test]
fn primitives_are_welded_and_each_keeps_its_type_of_colour_or_its_lack_of_it() {
    let mut gltf = Gltf::colored();
    let opaque = |tone: u16| [tone, tone, tone, 65535].map(u16::to_le_bytes).concat();
    let bytes = [65535, 0, 0, 0].map(opaque).concat();
    let colors = gltf.accessor(&bytes, UNSIGNED_SHORT, 4, 4);
    gltf.root["accessors"][colors]["normalized"] = true.into();
    add_neighbour(&mut gltf, Some(colors));
    let new = gltf.filtered("--dilate 1");
    assert_eq!(new.firsts(COLORS), DILATED);
    assert_eq!(new.firsts("/1/attributes/COLOR_0"), [65535.; 4]);

    let mut gltf = Gltf::colored();
    add_neighbour(&mut gltf, None);
    let new = gltf.filtered("--dilate 1 --weld none");
    assert_eq!((new.firsts(COLORS), &new.root["meshes"]), (DILATED.into(), &gltf.root["meshes"]));
}

#[test]
fn nodes_place_meshes_and_a_mirror_keeps_them_facing_out() {
    let half = std::f64::consts::FRAC_1_SQRT_2;
    let matrix = [1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 5, 1];
    let mut gltf = Gltf::colored();
    gltf.root["nodes"] = json!([
        {"children": [1], "matrix": matrix},
        {"mesh": 0, "translation": [10, 0, 0], "rotation": [0, 0, half, half], "scale": [2, 1, 1]},
        {"mesh": 0, "scale": [1, -1, 1]},
    ]);
    let folder = gltf.folder();
    folder.run("filter m.glb -o new.obj --dilate 0");
    let text = folder.text("new.obj");
    let second = text.lines().nth(1).unwrap().split(' ').skip(1).take(3);
    let second: Vec<f32> = second.map(|word| word.parse().unwrap()).collect();
    assert_eq!(second, [10., 2., 5.]);
    assert!(text.ends_with("f 1 2 3\nf 1 3 4\nf 5 7 6\nf 5 8 7\n"), "{text}");

    assert_has(&folder.run("filter m.glb -o new.glb --dilate 1"), "several nodes");
    assert_eq!(Gltf::read(&folder.bytes("new.glb")).buffer, dilated().buffer);
}

#[test]
fn malformed_files_are_refused_with_the_place_and_the_cause() {
    let cases: [(&str, Value, &str); 12] = [
        ("/asset/version", json!("1.0"), "glTF version"),
        ("/accessors/0/count", json!(5), "accessor 0: its 5 elements"),
        ("/accessors/0/count", json!(3), "the vertex index 3 is out of range"),
        ("/accessors/0/type", json!("VEC2"), "needs 3"),
        ("/accessors/2/count", json!(3), "3 values of COLOR_0 for 4 vertices"),
        ("/accessors/2/componentType", json!(5124), "accessor 2: it needs a component type"),
        ("/bufferViews/2/byteOffset", json!(-8), "the byteOffset '-8'"),
        ("/bufferViews/2/byteLength", json!(999), "view 2 reaches beyond"),
        ("/bufferViews/2/buffer", json!(1), "no entry '1' in 'buffers'"),
        ("/meshes/0/primitives/0/indices", json!(9), "primitive 0: there is no entry '9'"),
        ("/nodes", json!([{"children": [1]}, {"children": [0]}]), "cycle"),
        ("/nodes", json!([{"children": [1, 1]}, {}]), "two parents"),
    ];
    for (place, value, cause) in cases {
        let mut gltf = Gltf::colored();
        *gltf.root.pointer_mut(place).unwrap() = value;
        assert_has(&gltf.folder().refuse("filter m.glb -o new.glb --dilate 1", cause), "m.glb");
    }
    let (glb, text) = (Gltf::colored().glb(0), Gltf::colored().text("b.bin"));
    Folder::with("m.glb", &glb[..glb.len() - 1]).refuse("info m.glb", "cut short");
    Folder::with("m.gltf", &text[..99]).refuse("info m.gltf", "cut short");
    Folder::with("m.gltf", &text).refuse("info m.gltf", "'b.bin' is missing: looked for");
    Folder::with("m.gltf", &text).and("b.bin", "ab").refuse("info m.gltf", "cut short");
    Folder::with("m.gltf", b"{\"name\": \"\xe9\"}").refuse("info m.gltf", "UTF-8");
}

#[test]
fn a_codec_that_is_only_listed_is_no_obstacle() {
    let mut gltf = Gltf::colored();
    gltf.root["extensionsUsed"] = json!(["KHR_draco_mesh_compression", "EXT_meshopt_compression"]);
    assert_eq!(gltf.filtered("--dilate 1").firsts(COLORS), DILATED);
    let mut packed = gltf.clone();
    packed.root["bufferViews"][0]["extensions"] = json!({"EXT_meshopt_compression": {}});
    packed.folder().refuse("info m.glb", "meshopt");
}

#[test]
#[cfg(feature = "draco")]
fn a_plain_copy_beside_draco_is_read_and_the_stream_goes_when_it_is_stale() {
    let mut gltf = Gltf::colored();
    gltf.root["extensionsUsed"] = json!(["KHR_draco_mesh_compression"]);
    let stream = json!({"bufferView": gltf.view(b"never decoded"), "attributes": {"COLOR_0": 0}});
    gltf.primitive()["extensions"] = json!({"KHR_draco_mesh_compression": stream});
    assert_eq!(gltf.filtered("--dilate 0").buffer, gltf.buffer);
    let new = gltf.filtered("--dilate 1");
    assert_eq!(new.firsts(COLORS), DILATED);
    assert!(!new.root.to_string().contains("draco"), "{}", new.root);
}

#[test]
fn an_unknown_extension_gets_a_warning_only_if_it_is_required() {
    let mut gltf = Gltf::colored();
    gltf.root["extensionsUsed"] = json!(["ACME_warp", "ACME_tag", "KHR_materials_unlit"]);
    gltf.root["extensionsRequired"] = json!(["ACME_warp", "KHR_materials_unlit"]);
    let notes = gltf.folder().run("filter m.glb -o new.glb --dilate 1");
    assert_has(&notes, "requires the extension 'ACME_warp'");
    assert!(!notes.contains("ACME_tag") && !notes.contains("unlit"), "{notes}");
}
