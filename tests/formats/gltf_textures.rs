//! glTF: images, slots and their placement.

use crate::gltf_files::*;
use crate::support::*;
use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use serde_json::{Value, json};

const BASE_COLOR: &str = "/materials/0/pbrMetallicRoughness/baseColorTexture";

/// The square with the picture `rows` in view 3.
fn embedded(rows: &str) -> Gltf {
    let mut gltf = Gltf::textured(json!({"bufferView": 3, "mimeType": "image/png"}));
    gltf.view(&png(rows));
    gltf
}

fn root(folder: &Folder, name: &str) -> Value {
    serde_json::from_slice(&folder.bytes(name)).unwrap()
}

#[test]
fn an_embedded_image_is_replaced_and_later_views_move_with_their_bytes() {
    let mut gltf = embedded(SPOT);
    gltf.attribute("_LATER", &[1., 2., 3., 4.], 1);
    let new = gltf.filtered("--dilate 1");
    assert_eq!(drawing(new.image(0)), DILATED_SPOT);
    assert_eq!(new.firsts("/0/attributes/_LATER"), [1., 2., 3., 4.]);
    assert_eq!(position(&new.buffer, &png(SPOT)), None);
}

#[test]
fn an_image_whose_bytes_another_view_has_gets_a_new_view() {
    let mut gltf = embedded(SPOT);
    let whole = gltf.push("bufferViews", json!({"buffer": 0, "byteLength": gltf.buffer.len()}));
    let new = gltf.filtered("--dilate 1");
    assert_eq!(drawing(new.image(0)), DILATED_SPOT);
    assert_eq!(new.view_bytes(&whole.into()), gltf.buffer);
}

#[test]
fn an_image_in_a_data_uri_stays_in_one() {
    let uri = format!("data:image/png;base64,{}", STANDARD.encode(png(SPOT)));
    let new = Gltf::textured(json!({"uri": uri.trim_end_matches('=')})).filtered("--dilate 1");
    let data =
        new.root["images"][0]["uri"].as_str().unwrap().strip_prefix("data:image/png;base64,");
    assert_eq!(drawing(&STANDARD.decode(data.unwrap()).unwrap()), DILATED_SPOT);
}

#[test]
fn files_are_renamed_copied_or_packed_as_the_output_needs() {
    let mut gltf = Gltf::textured(json!({"uri": "maps/sk%C3%ADn%201.png"}));
    gltf.push("images", json!({"uri": "n.png"}));
    gltf.push("images", json!({"uri": "k.ktx2"}));
    let folder = Folder::with("m.gltf", gltf.text("m.bin")).and("m.bin", &gltf.buffer).and_out();
    let folder = folder.and("maps/skín 1.png", png(SPOT)).and("n.png", png("#"));
    let folder = folder.and("k.ktx2", b"\xabKTX 20\xbb");

    folder.run("filter m.gltf -o a.gltf --dilate 1");
    let expected = gltf.text("m.bin").replace("maps/sk%C3%ADn%201", "a_sk%C3%ADn_1");
    assert_eq!(folder.text("a.gltf"), expected);
    assert_eq!(folder.drawing("a_skín_1.png"), DILATED_SPOT);

    folder.run("filter m.gltf -o out/b.gltf --dilate 1");
    assert_eq!(folder.listing("out"), "b.bin b.gltf b_k.ktx2 b_n.png b_skín_1.png");
    assert_eq!(root(&folder, "out/b.gltf")["images"][2]["uri"], "b_k.ktx2");

    folder.run("filter m.gltf -o c.glb --dilate 1");
    let packed = Gltf::read(&folder.bytes("c.glb"));
    assert_eq!([0, 1].map(|it| drawing(packed.image(it))), [DILATED_SPOT, "#"]);
    assert_eq!(packed.root["images"][2]["mimeType"], "image/ktx2");
}

#[test]
fn every_slot_can_be_chosen_and_only_its_image_changes() {
    let slots = [
        ("occlusion", json!({"occlusionTexture": {"index": 1}})),
        ("emissive", json!({"emissiveTexture": {"index": 1}})),
        ("normal", json!({"normalTexture": {"index": 1}})),
        (
            "sheen-color",
            json!({"extensions": {"KHR_materials_sheen": {"sheenColorTexture": {"index": 1}}}}),
        ),
    ];
    for (slot, members) in slots {
        let mut gltf = embedded(SPOT);
        let view = gltf.view(&png("#./.."));
        gltf.push("images", json!({"bufferView": view, "mimeType": "image/png"}));
        gltf.push("textures", json!({"source": 1}));
        let material = gltf.root["materials"][0].as_object_mut().unwrap();
        material.extend(members.as_object().unwrap().clone());
        let new = gltf.filtered(&format!("--texture {slot} --dilate 1"));
        assert_eq!((new.image(0), &*drawing(new.image(1))), (&*png(SPOT), "##/#."), "{slot}");
    }
}

#[test]
fn transforms_uv_sets_and_wrap_modes_place_the_texture() {
    let transform = |members: Value| json!({"extensions": {"KHR_texture_transform": members}});
    let quarter_turn = json!({"offset": [0, 1], "rotation": 1.5707964, "scale": [0.25, 0.5]});
    let beyond = json!({"offset": [0.75, 0], "scale": [0.5, 0.25]});
    let cases = [
        (
            transform(json!({"scale": [0.5, 0.5]})),
            10497,
            "#.../..../..../....",
            "##../##../..../....",
        ),
        (transform(quarter_turn), 10497, "..../..../..../#...", "..../..../..../##.."),
        (transform(beyond.clone()), 10497, "...#/..../..../....", "#..#/..../..../...."),
        (transform(beyond), 33071, "...#/..../..../....", "...#/..../..../...."),
        (
            transform(json!({"offset": [1, 0], "scale": [0.5, 0.25]})),
            33648,
            "...#/..../..../....",
            "..##/..../..../....",
        ),
        (json!({"texCoord": 1}), 10497, "#.../..../..../....", "#.../#.../#.../#..."),
        (transform(json!({"texCoord": 1})), 10497, "#.../..../..../....", "#.../#.../#.../#..."),
    ];
    for (mut usage, wrap, before, after) in cases {
        let mut gltf = embedded(before);
        gltf.attribute("TEXCOORD_1", &[0., 1., 0.25, 1., 0.25, 0., 0., 0.], 2);
        gltf.root["textures"][0]["sampler"] = gltf.push("samplers", json!({"wrapS": wrap})).into();
        usage["index"] = 0.into();
        *gltf.root.pointer_mut(BASE_COLOR).unwrap() = usage.clone();
        let new = gltf.filtered("--dilate 99 --padding 0");
        assert_eq!(drawing(new.image(0)), after, "{usage} {wrap}");
    }
}

#[test]
fn images_that_name_the_same_bytes_are_one_texture() {
    let in_file = Gltf::textured(json!({"uri": "t.png"}));
    for mut gltf in [embedded(SPOT), in_file] {
        // Each triangle has its own material, texture and image.
        let mut second = gltf.primitive().clone();
        second["indices"] = gltf.accessor(&[0, 2, 3], UNSIGNED_BYTE, 3, 1).into();
        second["material"] = 1.into();
        gltf.root["accessors"][1]["count"] = 3.into();
        gltf.root["meshes"][0]["primitives"].as_array_mut().unwrap().push(second);
        gltf.push("materials", json!({"pbrMetallicRoughness": {"baseColorTexture": {"index": 1}}}));
        gltf.push("textures", json!({"source": 1}));
        gltf.push("images", gltf.root["images"][0].clone());

        let folder = gltf.folder().and("t.png", png(SPOT));
        folder.run("filter m.glb -o new.glb --dilate 1");
        let images = &Gltf::read(&folder.bytes("new.glb")).root["images"];
        assert_eq!(images[0], images[1]);
        folder.run("filter m.glb -o m.glb --in-place --dilate 1");
        for name in ["new.glb", "m.glb"] {
            folder.run(&format!("filter {name} -o seen.png --dilate 0"));
            assert_eq!(folder.drawing("seen.png"), DILATED_SPOT);
        }
    }
}

#[test]
fn a_changed_jpeg_becomes_a_png_and_loses_its_stale_alternative() {
    let mut gltf = Gltf::textured(json!({"bufferView": 3, "mimeType": "image/jpeg"}));
    gltf.view(&sample("image/rgb.jpg"));
    gltf.push("images", json!({"uri": "gone.webp"}));
    gltf.root["textures"][0]["extensions"] = json!({"EXT_texture_webp": {"source": 1}});
    let new = gltf.filtered("--dilate 1");
    assert_eq!(new.root["images"][0]["mimeType"], "image/png");
    assert!(new.image(0).starts_with(b"\x89PNG"));
    assert_eq!(new.root["textures"][0]["extensions"], json!({}));
}

#[test]
fn webp_stays_only_where_its_extension_names_it() {
    let mut gltf = Gltf::textured(json!({"bufferView": 3, "mimeType": "image/webp"}));
    gltf.view(&sample("image/rgb.webp"));
    gltf.root["textures"][0] = json!({"extensions": {"EXT_texture_webp": {"source": 0}}});
    assert!(gltf.filtered("--dilate 1 --texture-format png").image(0).starts_with(b"RIFF"));

    let folder = embedded(SPOT).folder().and("own.webp", sample("image/rgb.webp"));
    folder.run("filter m.glb -o new.glb --texture own.webp --dilate 1");
    let new = Gltf::read(&folder.bytes("new.glb"));
    assert!(new.image(1).starts_with(b"\x89PNG"));
    assert_eq!(new.root["textures"][1]["source"], 1);
    assert_eq!(new.root.pointer(BASE_COLOR).unwrap()["index"], 1);
}

#[test]
fn a_ktx2_without_texels_is_refused_by_name() {
    let mut gltf = Gltf::textured(json!({"bufferView": 3, "mimeType": "image/ktx2"}));
    gltf.view(b"\xabKTX 20\xbb\r\n\x1a\n");
    gltf.root["textures"][0] = json!({"extensions": {"KHR_texture_basisu": {"source": 0}}});
    let message = gltf.folder().refuse("filter m.glb -o new.glb --dilate 1", "KTX2");
    assert_has(&message, if cfg!(feature = "ktx2") { "cut short" } else { "feature 'ktx2'" });
}

#[test]
fn colours_that_take_the_place_of_a_texture_are_not_multiplied_by_it() {
    let mut gltf = Gltf::textured(json!({"uri": "t.png"}));
    let twin = json!({"diffuseTexture": {"index": 0}});
    gltf.root["materials"][0]["extensions"] = json!({"KHR_materials_pbrSpecularGlossiness": twin});
    gltf.root["materials"][0]["emissiveTexture"] = json!({"index": 0});
    let folder = gltf.folder().and("t.png", png("##/##"));
    let notes = folder.run("filter m.glb -o new.glb --close 1 --graph corner --colors");
    assert_has(&notes, "take the place of the base-color texture");
    let new = Gltf::read(&folder.bytes("new.glb"));
    assert_eq!(new.firsts("/0/attributes/COLOR_0"), [1.; 4]);
    let expected = json!({
        "pbrMetallicRoughness": {},
        "extensions": {"KHR_materials_pbrSpecularGlossiness": {}},
        "emissiveTexture": {"index": 0},
    });
    assert_eq!(new.root["materials"][0], expected);
}

#[test]
fn the_diffuse_texture_of_a_shader_is_the_base_colour() {
    let mut gltf = Gltf::textured(json!({"uri": "t.png"}));
    let values = json!({"u_diffuseScale": 2, "u_diffuse": {"index": 0}});
    gltf.root["materials"] = json!([{"extensions": {"KHR_techniques_webgl": {"values": values}}}]);
    let folder = gltf.folder().and("t.png", png(SPOT));
    folder.run("filter m.glb -o new.glb --dilate 1");
    assert_eq!(folder.drawing("new_t.png"), DILATED_SPOT);
}

#[test]
fn a_diffuse_texture_beside_another_base_colour_is_its_twin() {
    let mut gltf = Gltf::textured(json!({"uri": "t.png"}));
    gltf.push("images", json!({"uri": "u.png"}));
    gltf.push("textures", json!({"source": 1}));
    let info = |gltf: &mut Gltf, texture: usize| {
        let twin = json!({"diffuseTexture": {"index": texture}});
        gltf.root["materials"][0]["extensions"] =
            json!({"KHR_materials_pbrSpecularGlossiness": twin});
        gltf.folder().and("t.png", png(SPOT)).and("u.png", png(SPOT)).run("info m.glb")
    };
    assert!(!info(&mut gltf, 0).contains("diffuse-twin"));
    assert_has(&info(&mut gltf, 1), "diffuse-twin: ./u.png");
}

#[test]
fn colours_that_show_numbers_leave_the_texture_and_warn_of_it() {
    let gltf = Gltf::textured(json!({"uri": "t.png"}));
    let folder = gltf.folder().and("t.png", png(SPOT));
    let distance = "distance m.glb -o new.glb --from 0 --graph vertex";
    assert!(!folder.run(distance).contains("multiply"));
    assert_has(&folder.run(&format!("{distance} --colors")), "viewers multiply the new colours");
    assert_eq!(Gltf::read(&folder.bytes("new.glb")).root["materials"], gltf.root["materials"]);
}
