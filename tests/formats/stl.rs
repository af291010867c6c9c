//! STL, as text and as bytes.

use crate::limits::assert_refused;
use crate::support::*;

fn solids() -> String {
    String::from_utf8(sample("stl/solids.stl")).unwrap()
}

/// The binary sample with another `title`, and these spare bytes in its four triangles.
fn binary(title: &[u8], spares: [u16; 4]) -> Vec<u8> {
    let mut bytes = sample("stl/viscam.stl");
    bytes[..title.len()].copy_from_slice(title);
    for (row, spare) in bytes[84..].chunks_mut(50).zip(spares) {
        row[48..].copy_from_slice(&spare.to_le_bytes());
    }
    bytes
}

#[test]
fn the_vertices_are_the_corners_however_the_file_is_spelled() {
    let spellings = [
        solids().into_bytes(),
        solids().to_uppercase().replace('\n', "\r\n").into_bytes(),
        format!("\u{feff} {}", solids()).into_bytes(),
        utf16(&format!("\u{feff}{}", solids()), false),
        binary(b"solid part\n", [0; 4]),
        binary(b"BM", [0; 4]),
        binary(b"ply\n", [0x2020; 4]),
    ];
    for bytes in spellings {
        let folder = Folder::with("m.stl", bytes);
        folder.run("distance m.stl --from 0 -o steps.npy");
        let steps = [0, 1, 1, 0, 1, 1, 1, 2, 2, 1, 2, 1].map(f64::from);
        assert_eq!(folder.values("steps.npy --dilate 0"), steps);
    }
}

#[test]
fn solids_are_materials() {
    let folder = Folder::with("m.stl", solids());
    assert_eq!(folder.values("m.stl --attribute material --dilate 0"), [0.0, 1.0, 2.0, 3.0]);
    folder.run("filter m.stl --attribute material --dilate 0 -o same.stl");
    assert_eq!(folder.text("same.stl"), solids());
    for output in ["stl", "off", "gii"] {
        let arguments =
            format!("filter m.stl --attribute material --as gray --dilate 1 -o new.{output}");
        folder.refuse(&arguments, "no place for the face values 'material'");
    }
}

#[test]
fn colours_are_read_and_patched_in_both_packings() {
    let cases: [(&[u8], _, _); 2] = [
        (b"solid", [0xfc00, 0x8000, 0x8000, 0x8000], [0xfc00, 0xfc00, 0x8000, 0xfc00]),
        (b"COLOR=\0\0\0\xff", [0x001f, 0x8000, 0x8123, 0], [0x001f, 0x001f, 0x8123, 0x001f]),
    ];
    for (title, old, new) in cases {
        let folder = Folder::with("m.stl", binary(title, old));
        assert_eq!(folder.values("m.stl --dilate 0")[..4], [255.0, 0.0, 0.0, 0.0]);
        folder.run("filter m.stl --dilate 1 -o new.stl");
        assert_eq!(folder.bytes("new.stl"), binary(title, new));
    }
}

#[test]
fn a_result_without_a_place_is_refused_and_other_data_is_noted() {
    let folder = Folder::textured().and("m.ply", PLY).and("m.stl", solids());
    folder.refuse("filter m.ply --dilate 1 -o new.stl", "write a .ply");
    folder.refuse("components m.stl -o new.stl", "write a .ply");
    folder.refuse("filter m.obj --dilate 1 -o new.stl", "no place for a texture");
    assert_has(&folder.run("filter m.ply --dilate 0 -o new.stl"), "to STL: vertex color");
    assert_eq!(folder.bytes("new.stl").len(), 84 + 2 * 50);
}

#[test]
fn damage_is_named() {
    let bytes = sample("stl/viscam.stl");
    assert_refused("m.stl", &bytes[..200], "declares 4 triangles, but there is room for 2");
    assert_refused("m.stl", [&bytes[..80], &[0xff; 4]].concat(), "cut short");
    assert_refused("m.stl", &solids()[..60], "cut short");
    assert_refused("m.stl", edited(&solids(), &[("vertex 0 0 0", "vertex 0,5 0 0")]), "line 4");
    assert_refused("m.stl", edited(&solids(), &[("endloop", "vertex 1 1 1")]), "'endloop'");
    Folder::with("m.stl", bytes).refuse("info m.stl --max-elements 11", "--max-elements");
}
