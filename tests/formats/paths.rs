//! Names inside a model reach no other folder, no network, and break no line.

use crate::gltf_files::*;
use crate::support::*;
use serde_json::json;
use std::net::TcpListener;

/// The textured square in the folder `in`, with `mtl` as its library.
fn inside(mtl: &str) -> Folder {
    Folder::with("in/m.obj", TEXTURED_OBJ).and("in/m.mtl", mtl).and_out()
}

#[test]
fn a_texture_outside_the_folder_is_read_and_never_written() {
    let folder = inside(&MTL.replace("t.png", "../t.png")).and("t.png", png(SPOT));
    folder.run("filter in/m.obj -o out/n.obj --dilate 1");
    folder.run("filter in/m.obj -o in/m.obj --in-place --dilate 1");
    assert_eq!(folder.listing(""), "in out t.png");
    assert_eq!(folder.bytes("t.png"), png(SPOT));
    assert_eq!([folder.drawing("out/n_t.png"), folder.drawing("in/m_t.png")], [DILATED_SPOT; 2]);
}

#[test]
fn a_library_or_a_buffer_outside_the_folder_is_read_and_never_written() {
    let gltf = Gltf::colored();
    let folder = Folder::with("in/m.obj", TEXTURED_OBJ.replace("m.mtl", "../m.mtl"));
    let folder = folder.and("m.mtl", MTL).and("t.png", png(SPOT));
    let folder = folder.and("in/g.gltf", gltf.text("../b.bin")).and("b.bin", &gltf.buffer);
    folder.run("filter in/m.obj -o in/m.obj --in-place --dilate 1");
    folder.run("filter in/g.gltf -o in/g.gltf --in-place --dilate 1");
    assert_eq!(folder.listing("in"), "g.bin g.gltf m.mtl m.obj m_t.png");
    assert_eq!((&*folder.text("m.mtl"), folder.bytes("b.bin")), (MTL, gltf.buffer));
    assert_eq!(folder.paint("in/g.gltf --dilate 0"), "###.");
}

#[cfg(unix)]
#[test]
fn a_link_leads_no_write_out_of_the_folder() {
    let gltf = Gltf::colored();
    let folder = inside(MTL).and("t.png", png(SPOT));
    let folder = folder.and("in/g.gltf", gltf.text("../link.bin")).and("in/b.bin", &gltf.buffer);
    std::os::unix::fs::symlink("../t.png", folder.path("in/t.png")).unwrap();
    std::os::unix::fs::symlink("in/b.bin", folder.path("link.bin")).unwrap();
    folder.run("filter in/m.obj -o in/m.obj --in-place --dilate 1");
    folder.run("filter in/g.gltf -o in/g.gltf --in-place --dilate 1");
    assert_eq!(folder.bytes("t.png"), png(SPOT));
    assert!(folder.path("link.bin").is_symlink());
    assert_eq!(folder.paint("in/g.gltf --dilate 0"), "###.");
}

#[test]
fn a_file_that_is_no_image_or_library_is_never_copied() {
    let diary = "dear diary, ".repeat(20);
    let obj = TEXTURED_OBJ.replace("m.mtl", "m.mtl ../diary.txt");
    let folder = inside(&format!("{MTL}bump ../diary.txt\n")).and("in/m.obj", obj);
    let folder = folder.and("in/t.png", png(SPOT)).and("diary.txt", &diary);
    assert_has(&folder.run("filter in/m.obj -o out/n.obj --dilate 1"), "was not copied");

    let mut gltf = Gltf::colored();
    gltf.root["images"] = json!([{"uri": "diary.txt"}]);
    let unused = "\"uri\": \"b.bin\"}, {\"byteLength\": 9, \"uri\": \"diary.txt\"";
    let text = edited(&gltf.text("b.bin"), &[("\"uri\": \"b.bin\"", unused)]);
    let folder = folder.and("g.gltf", text).and("b.bin", &gltf.buffer);
    folder.run("filter g.gltf -o out/g.gltf --dilate 1");
    folder.run("filter g.gltf -o out/g.glb --dilate 1");
    assert_eq!(folder.listing("out"), "g.bin g.glb g.gltf n.mtl n.obj n_t.png");
    assert_eq!(position(&folder.bytes("out/g.glb"), b"dear"), None);

    for name in ["../diary.txt", ".private/diary"] {
        let folder = Folder::with("in/g.gltf", gltf.text(name)).and(&format!("in/{name}"), &diary);
        folder.refuse("filter in/g.gltf -o new.glb --dilate 1", "is not a .bin file");
    }
}

#[test]
fn a_url_is_refused_and_not_fetched() {
    let server = TcpListener::bind("127.0.0.1:0").unwrap();
    server.set_nonblocking(true).unwrap();
    let url = format!("http://{}/t.png", server.local_addr().unwrap());
    let folder = Folder::textured().and("m.mtl", MTL.replace("t.png", &url));
    let folder = folder.and("library.obj", TEXTURED_OBJ.replace("m.mtl", &url));
    let folder = folder.and("image.glb", Gltf::textured(json!({"uri": url})).glb(0));
    let folder = folder.and("buffer.gltf", Gltf::colored().text(&url));
    for name in ["m.obj", "library.obj", "image.glb", "buffer.gltf"] {
        folder.refuse(&format!("filter {name} -o new.glb --dilate 1"), "it is a URL");
    }
    assert!(server.accept().is_err());
}

#[test]
fn names_from_a_file_break_no_header_no_library_no_json_and_no_terminal() {
    let name = "../a\nend_header\r\"\u{1b}[2J\u{202e}";
    let mut gltf = Gltf::textured(json!({"bufferView": 3, "name": name}));
    gltf.view(&png(SPOT));
    gltf.attribute(&format!("_{name}"), &[0., 1., 0., 0.], 1);
    gltf.root["materials"][0]["name"] = name.into();
    gltf.root["materials"][0][format!("{name}Texture")] = json!({"index": 0});
    let folder = gltf.folder().and_out();

    let mut printed = folder.run("info m.glb");
    for format in ["ply", "obj", "gltf"] {
        printed += &folder.run(&format!("filter m.glb -o out/n.{format} --dilate 1"));
        folder.run(&format!("filter out/n.{format} -o seen.png --dilate 0"));
        assert_eq!(folder.drawing("seen.png"), DILATED_SPOT);
    }
    printed += &folder.refuse("filter m.glb -o new.glb --dilate 1 --attribute x", "choose with");
    assert!(!printed.contains(['\u{1b}', '\r', '\u{202e}']), "{printed:?}");
    assert_eq!(folder.listing(""), "m.glb out seen.png");
    assert_eq!(folder.text("out/n.mtl").lines().count(), 3);
    let report = folder.run("info m.glb --json --quiet");
    serde_json::from_str::<serde_json::Value>(&report).unwrap();
}
