//! The textures of OBJ and PLY: how they are named and placed, and where they go.

use crate::support::*;
use std::fs;

/// Floods the texels that the model covers, if one of them is bright.
const FLOOD: &str = "--dilate 99 --padding 0";

#[track_caller]
fn dilated(folder: &Folder, model: &str) -> String {
    folder.run(&format!("filter {model} -o seen.png --dilate 1"));
    folder.drawing("seen.png")
}

#[test]
fn a_texture_is_found_however_the_mtl_names_it() {
    let lines: [(&[u8], &str); 13] = [
        (b"map_Kd .\\t.png", "t.png"),
        (b"MAP_KD T.PNG", "t.png"),
        (b"map_Kd 't.png'", "t.png"),
        (b"map_Kd t.png # the skin", "t.png"),
        (b"map_Kd -bm 1 -mm 0 1 -blendu off -t 0 0 0 t.png", "t.png"),
        (b"map_Kd -s 1 1 1 2 coats.png", "2 coats.png"),
        (b"map_Kd skin #2.png", "skin #2.png"),
        (b"map_Kd C:\\Users\\me\\maps\\t.png", "maps/t.png"),
        (b"map_Kd C://scans/t.png", "t.png"),
        (b"map_Kd file:///gone/t.png", "Textures/t.png"),
        (b"map_Kd c\x9cur \xe9.png", "c\u{153}ur \u{e9}.png"),
        (b"Kd spectral a.rfl\nmap_aat on\nmap_Kd\nmap_Kd t.png", "t.png"),
        (b"map_Kd gone.png\nmap_Kd t.png", "t.png"),
    ];
    for (line, file) in lines {
        let mtl = [b"newmtl skin\n", line].concat();
        let folder = Folder::with("m.obj", TEXTURED_OBJ).and("m.mtl", mtl).and(file, png(SPOT));
        assert_eq!(dilated(&folder, "m.obj"), DILATED_SPOT, "{}", line.escape_ascii());
    }
}

#[test]
fn a_material_is_found_however_the_obj_names_it() {
    let edits = [
        ("usemtl skin\n", ""),
        ("usemtl skin", "usemtl\nusemtl \tSKIN\t"),
        ("usemtl skin", "usemtl \"skin\" # the only one"),
        ("mtllib m.mtl", "mtllib gone.mtl m.mtl # two"),
        ("mtllib m.mtl", "mtllib ./M.MTL\nmtllib m.mtl"),
        ("mtllib m.mtl", "mtllib m.mtl later.mtl"),
    ];
    for edit in edits {
        let folder = Folder::textured().and("m.obj", edited(TEXTURED_OBJ, &[edit]));
        let folder = folder.and("later.mtl", "newmtl skin\nmap_Kd gone.png");
        assert_eq!(dilated(&folder, "m.obj"), DILATED_SPOT, "{edit:?}");
    }
}

#[test]
fn faces_without_uvs_or_a_known_material_cover_nothing() {
    for (second, note) in [("f 1 3 4", ""), ("usemtl hair\nf 1/1 3/3 4/4", "no MTL defines 'hair'")]
    {
        let obj = edited(TEXTURED_OBJ, &[("f 1/1 3/3 4/4", second), ("vt 1 1", "vt 1 0.9")]);
        let folder = Folder::textured().and("m.obj", obj).and("t.png", png(".#../..../..../...#"));
        assert_has(&folder.run(&format!("filter m.obj -o seen.png {FLOOD}")), note);
        assert_eq!(folder.drawing("seen.png"), ".#../...#/..##/.###");
    }
}

#[test]
fn offset_scale_and_clamp_place_the_texture() {
    let cases = [
        ("-s 0.5 0.5", "..../..../#.../....", "..../..../##../##.."),
        ("-o 0.5 0.5 -s 0.5 0.5", "...#/..../..../....", "..##/..##/..../...."),
        ("-o 0.75 -s 0.5", "...#/..../..../....", "#..#/#..#/#..#/#..#"),
        ("-o 0.75 -s 0.5 -clamp on", "...#/..../..../....", "...#/...#/...#/...#"),
    ];
    for (options, before, after) in cases {
        let mtl = MTL.replace("t.png", &format!("{options} t.png"));
        let folder = Folder::textured().and("m.mtl", &mtl).and("t.png", png(before));
        folder.run(&format!("filter m.obj -o new.obj {FLOOD}"));
        assert_eq!(folder.drawing("new_t.png"), after, "{options}");
        assert_eq!(folder.text("new.mtl"), mtl.replace("t.png", "new_t.png"));
    }
}

/// Two squares side by side, with the UVs of the second in the next tile.
fn two_tiles() -> String {
    format!("{TEXTURED_OBJ}v 2 0 0\nv 2 1 0\nvt 2 0\nvt 2 1\nf 2/2 5/5 6/6 3/3\n")
}

#[test]
fn udim_tiles_are_one_surface_and_keep_their_numbers() {
    let cases = [
        ("t.<UDIM>.png", ["t.1001.png", "t.1002.png"], "new_t.<UDIM>.png"),
        ("t_<UVTILE>.png", ["t_u1_v1.png", "t_u2_v1.png"], "new_t.<UDIM>.png"),
        ("t_1001.png", ["t_1001.png", "t_1002.png"], "new_t.1001.png"),
    ];
    for (name, [left, right], renamed) in cases {
        let folder = Folder::with("m.obj", two_tiles()).and("m.mtl", MTL.replace("t.png", name));
        let folder = folder.and(left, png(".#/..")).and(right, png("../..")).and_out();
        folder.run("filter m.obj -o out/new.obj --dilate 1");
        assert_has(&folder.text("out/new.mtl"), renamed);
        assert_eq!(folder.drawing("out/new_t.1001.png"), "##/.#");
        assert_eq!(folder.drawing("out/new_t.1002.png"), "#./..");
    }
}

#[test]
fn an_output_in_another_folder_gets_every_texture_that_its_faces_use() {
    let more =
        "map_Ka ./t.png\nbump b.png\nmap_Bump b.png\ndisp d.exr\nnewmtl idle\nmap_Kd i.png\n";
    let folder = Folder::textured().and("m.mtl", format!("{MTL}{more}")).and_out();
    let folder = folder.and("b.png", png("#")).and("i.png", png("#")).and("d.exr", b"v/1\x01");
    assert_has(&folder.run("filter m.obj -o out/n.obj --dilate 1"), "ambient texture too");
    assert_eq!(folder.listing("out"), "n.mtl n.obj n_b.png n_d.exr n_t.png");
    let renamed = "newmtl skin\nmap_Kd n_t.png\nmap_Ka n_t.png\nbump n_b.png\nmap_Bump n_b.png\n\
                   disp n_d.exr\nnewmtl idle\nmap_Kd i.png\n";
    assert_eq!(folder.text("out/n.mtl"), renamed);
    assert_eq!(folder.text("out/n.obj"), TEXTURED_OBJ.replace("m.mtl", "n.mtl"));
    assert_eq!(folder.bytes("out/n_b.png"), png("#"));
}

#[test]
fn an_output_beside_the_input_shares_what_has_not_changed() {
    let folder = Folder::textured();
    folder.run("filter m.obj -o new.obj --dilate 0");
    assert_eq!(folder.listing(""), "m.mtl m.obj new.obj t.png");
    assert_eq!(folder.text("new.obj"), TEXTURED_OBJ);
}

#[test]
fn in_place_only_the_texture_changes() {
    let folder = Folder::textured();
    folder.run("filter m.obj -o m.obj --in-place --dilate 1");
    assert_eq!(folder.listing(""), "m.mtl m.obj t.png");
    assert_eq!([folder.text("m.obj"), folder.text("m.mtl")], [TEXTURED_OBJ, MTL]);
    assert_eq!(folder.drawing("t.png"), DILATED_SPOT);
}

#[test]
fn a_changed_jpeg_becomes_a_png_unless_asked_otherwise() {
    let folder = Folder::textured().and("m.mtl", MTL.replace("png", "jpg"));
    let folder = folder.and("t.jpg", sample("image/rgb.jpg"));
    folder.run("filter m.obj -o a.obj --dilate 1");
    folder.run("filter m.obj -o b.obj --dilate 1 --texture-format jpeg");
    assert!(folder.bytes("a_t.png").starts_with(b"\x89PNG"));
    assert!(folder.bytes("b_t.jpg").starts_with(b"\xff\xd8"));
    assert_has(&folder.text("b.mtl"), "map_Kd b_t.jpg");
}

#[test]
fn a_texture_keeps_its_depth_and_its_alpha() {
    let folder = Folder::textured().and("t.png", sample("image/deep-rgba.png"));
    folder.run("filter m.obj -o new.obj --dilate 1");
    let [(_, old), (info, new)] = ["t.png", "new_t.png"].map(|it| decode_png(&folder.bytes(it)));
    assert_eq!((info.color_type, info.bit_depth), (png::ColorType::Rgba, png::BitDepth::Sixteen));
    assert!(old.chunks(8).zip(new.chunks(8)).all(|(old, new)| old[6..] == new[6..]));
    assert_ne!(old, new);
}

#[test]
fn an_image_from_the_user_reaches_faces_with_any_material_or_none() {
    let edits = [
        ("skin", "skin"),
        ("skin", "undefined"),
        ("mtllib m.mtl\n", ""),
        ("usemtl skin\nf 1/1 2/2 3/3", "f 1/1 2/2 3/3\nusemtl skin"),
    ];
    for edit in edits {
        let folder = Folder::with("m.obj", edited(TEXTURED_OBJ, &[edit])).and_out();
        let folder = folder.and("m.mtl", "newmtl skin\nKd 1 1 1").and("own.png", png(SPOT));
        folder.run("filter m.obj -o out/new.obj --texture own.png --dilate 0");
        fs::remove_file(folder.path("own.png")).unwrap();
        folder.run(&format!("filter out/new.obj -o seen.png {FLOOD}"));
        assert_eq!(folder.drawing("seen.png"), "####/####/####/####", "{edit:?}");
    }
}

#[test]
fn a_missing_or_unreadable_texture_is_named_with_where_it_was_looked_for() {
    let folder = Folder::textured().and("m.mtl", MTL.replace("t.png", "a/b/c.png"));
    let message = folder.refuse("filter m.obj -o new.obj --dilate 1", "'a/b/c.png' is missing");
    let message = message.replace('\\', "/");
    assert_has(&message, "looked for ./a/b/c.png, ./b/c.png, ./c.png, ./textures/c.png");
    for (bytes, cause) in
        [(&b"hello"[..], "not a PNG"), (b"DDS |\0\0\0", "DDS images are not read")]
    {
        let folder = Folder::textured().and("t.png", bytes);
        assert_has(&folder.refuse("filter m.obj -o new.obj --dilate 1", cause), "t.png");
    }
}

/// The square as a PLY with `lines` in its header and UVs under the `names`.
fn ply_with_vertex_uvs(lines: &str, [u, v]: [&str; 2]) -> String {
    let properties = ["x", "y", "z", u, v].map(|name| format!("property float {name}\n")).concat();
    format!(
        "ply\nformat ascii 1.0\n{lines}element vertex 4\n{properties}element face 1\n\
         property list uchar int vertex_indices\nend_header\n\
         0 0 0 0 0\n1 0 0 1 0\n1 1 0 1 0.5\n0 1 0 0 0.5\n4 0 1 2 3\n"
    )
}

#[test]
fn a_ply_names_its_texture_and_its_uvs_in_several_ways() {
    let cases = [
        ("comment TextureFile m t.png\n", ["s", "t"]),
        ("comment texture_file: \"m t.png\"\n", ["u", "v"]),
        ("comment TextureFile <this> t.png\n", ["texture_u", "texture_v"]),
    ];
    for (line, names) in cases {
        let folder = Folder::with("m.ply", ply_with_vertex_uvs(line, names));
        let folder = folder.and("m t.png", png("../.#"));
        folder.run(&format!("filter m.ply -o new.ply {FLOOD}"));
        assert_eq!(folder.drawing("new_m_t.png"), "../##", "{line}");
        assert_has(&folder.text("new.ply"), " new_m_t.png\n");
        folder.run("filter m.ply -o same.ply --dilate 0 --padding 0");
        assert_has(&folder.text("same.ply"), "m t.png");
    }
}

#[test]
fn a_ply_gains_a_line_for_an_image_from_the_user() {
    let folder = Folder::with("m.ply", ply_with_vertex_uvs("", ["s", "t"])).and("t.png", png(SPOT));
    folder.run("filter m.ply -o new.ply --texture t.png --dilate 1");
    let expected = ply_with_vertex_uvs("comment TextureFile new_t.png\n", ["s", "t"]);
    assert_eq!(folder.text("new.ply"), expected);
}

#[test]
fn a_seam_runs_between_the_two_textures_of_a_ply() {
    let ply = "ply\nformat ascii 1.0\ncomment TextureFile a.png\ncomment TextureFile b.png\n\
               element vertex 6\nproperty float x\nproperty float y\nproperty float z\n\
               element face 2\nproperty list uchar int vertex_indices\n\
               property list uchar float texcoord\nproperty int texnumber\nend_header\n\
               0 0 0\n1 0 0\n1 1 0\n0 1 0\n2 0 0\n2 1 0\n\
               4 0 1 2 3 8 0 0 1 0 1 1 0 1 1\n4 1 4 5 2 8 0 0 1 0 1 1 0 1 0\n";
    let folder = Folder::with("m.ply", ply).and("a.png", png("../..")).and("b.png", png(".#/.."));
    folder.run("filter m.ply -o new.ply --dilate 1");
    assert_eq!([folder.drawing("new_a.png"), folder.drawing("new_b.png")], ["#./..", "##/.#"]);
}
