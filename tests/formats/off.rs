//! OFF, with its prefixes and its two spellings of colours.

use crate::limits::assert_refused;
use crate::support::*;

const OFF: &str = "COFF
4 2 0
0 0 0 0 0 0 255
1 0 0 255 255 255 255 # bright
1 1 0 0 0 0 255
0 1 0 0 0 0 255
3 0 1 2
3 0 2 3
";

const PLAIN: &str = "OFF\n4 2 0\n0 0 0\n1 0 0\n1 1 0\n0 1 0\n3 0 1 2\n3 0 2 3\n";

#[track_caller]
fn filtered(text: &str, arguments: &str) -> String {
    let folder = Folder::with("m.off", text);
    folder.run(&format!("filter m.off {arguments} -o new.off"));
    folder.text("new.off")
}

#[test]
fn only_changed_colours_change_however_the_file_is_spelled() {
    let painted =
        [("0 0 0 0 0 0 255", "0 0 0 255 255 255 255"), ("1 1 0 0 0 0", "1 1 0 255 255 255")];
    let spellings: [&[(&str, &str)]; 8] = [
        &[],
        &[("\n", "\r\n")],
        &[("COFF\n", "# by hand\n\ncoff ")],
        &[("COFF\n", "OFF")],
        &[("COFF\n", "")],
        &[("255", "1")],
        &[(" 255\n", "\n"), (" 255 #", " #")],
        &[("3 0 2 3\n", "3 0 2 3 7")],
    ];
    for spelling in spellings {
        let old = edited(OFF, spelling);
        assert_eq!(filtered(&old, "--dilate 0"), old);
        assert_eq!(filtered(&old, "--dilate 1"), edited(&edited(OFF, &painted), spelling));
    }
}

#[test]
fn normals_come_before_the_colour_and_uvs_after_it() {
    let folder = Folder::with("m.off", sample("off/vertices.off")).and("t.png", png(SPOT));
    assert_eq!(folder.paint("m.off --dilate 1"), "####..");
    folder.run("filter m.off --dilate 1 -o new.off");
    assert_has(&folder.text("new.off"), "\n1 0 0 0 0 1 255 255 255 255 1 0\n");
    folder.run("filter m.off --dilate 0 -o new.obj");
    assert_has(&folder.text("new.obj"), "vn 0 0 1\nvt 0 0\nvt 1 0\nvt 1 1\n");
    assert_has(&folder.run("filter m.off --texture t.png --dilate 1 -o uv.off"), "uv_t.png");
    assert_ne!(folder.drawing("uv_t.png"), SPOT);
}

#[test]
fn a_face_without_a_colour_is_white_and_can_get_one() {
    let old = edited(PLAIN, &[("3 0 1 2", "3 0 1 2 0.50 0.25 0.00")]);
    assert_eq!(filtered(&old, "--erode 1"), edited(&old, &[("3 0 2 3", "3 0 2 3 0.5 0.25 0.0")]));
    assert_eq!(filtered(&old, "--dilate 1"), edited(&old, &[("0.50 0.25 0.00", "1.00 1.00 1.00")]));
}

#[test]
fn split_vertices_are_appended() {
    let copies = "0 0 0 255 255 255 255\n1 1 0 255 255 255 255\n3 4 1 5";
    let expected = edited(OFF, &[("4 2 0", "6 2 0"), ("3 0 1 2", copies)]);
    assert_eq!(filtered(OFF, "--dilate 1 --graph corner"), expected);
}

#[test]
fn numbers_become_colours() {
    let folder = Folder::with("m.off", PLAIN);
    assert_has(&folder.run("distance m.off --from 1 -o new.off"), "as vertex colours");
    assert!(folder.text("new.off").starts_with("COFF\n4 2 0\n"));
    let colors = folder.values("new.off --dilate 0");
    assert!(colors.len() == 16 && colors[..4] == colors[8..12] && colors[..4] != colors[4..8]);
}

#[test]
fn damage_is_named() {
    let cases = [
        ("4 2 0", "4 3 0", "2 of its 3 face rows"),
        ("4 2 0", "5 1 0", "line 7"),
        ("4 2 0", "4000000000 2 0", "--max-elements"),
        ("4 2 0", "200000000 2 0", "cut short"),
        ("3 0 2 3", "3 0 2 4", "line 8: vertex index 4 is out of range"),
        ("3 0 2 3", "4 0 2 3", "declares 4 corners"),
        ("1 1 0 0", "1 1 0,5 0", "comma"),
        ("COFF", "4OFF", "three coordinates"),
        ("COFF", "OFF BINARY", "binary OFF"),
    ];
    for (old, new, cause) in cases {
        assert_refused("m.off", edited(OFF, &[(old, new)]), cause);
    }
}
