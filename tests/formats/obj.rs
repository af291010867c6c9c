//! OBJ: its statements, its vertex colours, and that writing back changes nothing else.

use crate::support::*;

/// What `arguments` make of `input`.
#[track_caller]
fn filtered(input: &str, arguments: &str) -> String {
    let folder = Folder::with("m.obj", input);
    folder.run(&format!("filter m.obj -o new.obj {arguments}"));
    folder.text("new.obj")
}

#[test]
fn faces_are_read_in_all_their_forms() {
    let forms = [
        "f 1/1 2/1 3/1",
        "f 1/1/1 2/1/1 3/1/1",
        "f 1//1 2//1 3//1",
        "f 1/0/0 2/0/0 3/0/0",
        "f 1// 2// 3//",
        "f -4 -3 -2",
        "f +1 02 3 # the first",
        "f 1 \\\n  2\\ \r\n3",
        "# C:\\scans\\\nfo 1 2 3",
    ];
    for form in forms {
        let input = edited(OBJ, &[("f 1 2 3", &format!("vt 0 0\nvn 0 0 1\n{form}"))]);
        assert_eq!(Folder::with("m.obj", input).paint("m.obj --dilate 1"), "###.", "{form}");
    }
}

#[test]
fn a_weight_is_no_colour() {
    let weights = "v 0 0 0 1\nv 1 0 0 0.5\nv 1 1 0 1\nf 1 2 3\n";
    Folder::with("m.obj", weights).refuse("filter m.obj -o new.obj --dilate 1", "no usable data");
    let both = "v 0 0 0 1 0 0 0\nv 1 0 0 1 .5 .5 .5\nv 1 1 0 1 0 0 0\nf 1 2 3\n";
    assert_has(&filtered(both, "--erode 1"), "v 1 0 0 1 0.0 0.0 0.0\n");
    let alpha = "v 0 0 0 0 0 0 .3\nv 1 0 0 1 1 1 .6\nv 1 1 0 0 0 0 1\nf 1 2 3\n";
    assert_has(&filtered(alpha, "--dilate 1"), "v 0 0 0 1 1 1 .3\n");
}

#[test]
fn a_colour_a_little_above_one_does_not_mean_bytes() {
    for tones in ["1.02 0.2 0", "255 51 0"] {
        let folder = Folder::with("m.obj", edited(OBJ, &[("0 1 1 1", &format!("0 {tones}"))]));
        folder.run("filter m.obj -o new.ply --dilate 0");
        assert_eq!(folder.values("new.ply --dilate 0")[3..6], [255.0, 51.0, 0.0], "{tones}");
    }
}

#[test]
fn an_object_without_colours_gets_none() {
    let plain = "o plain\nv 5 0 0\nv 6 0 0\nv 5 1 0\nf 1 2 3\n";
    let input = plain.to_owned() + &edited(OBJ, &[("f 1 2 3\nf 1 3 4", "f 4 5 6\nf 4 6 7")]);
    assert_eq!(Folder::with("m.obj", &input).paint("m.obj --dilate 1"), "???###.");
    assert!(filtered(&input, "--dilate 1").starts_with(plain));
}

#[test]
fn nor_does_it_get_or_hide_those_of_an_object_that_it_touches() {
    let plain = "o plain\nv 1 0 0\nv 2 0 0\nv 1 1 0\nf 1 2 3\n";
    let input = plain.to_owned() + &edited(OBJ, &[("f 1 2 3\nf 1 3 4", "f 4 5 6\nf 4 6 7")]);
    let folder = Folder::with("m.obj", &input);
    assert_eq!(folder.paint("m.obj --dilate 1"), "???###.");
    assert_has(&folder.run("filter m.obj -o new.obj --dilate 1"), "vertex graph");
    for graph in ["vertex", "corner", "face"] {
        let result = filtered(&input, &format!("--dilate 1 --graph {graph}"));
        assert!(result.starts_with(plain), "{graph}");
    }
}

#[test]
fn normals_in_the_place_of_colours_are_pointed_out() {
    let folder = Folder::with("m.obj", edited(OBJ, &[("0 1 1 1", "0 0 0 -1")]));
    assert_has(&folder.run("filter m.obj -o new.obj --dilate 1"), "may be normals");
}

#[test]
fn copies_follow_the_last_vertex_and_corners_keep_their_uvs() {
    let input = edited(OBJ, &[("f 1 2 3", "vt 0 0\nf 1/1 2/1 3/1")]);
    let copies = "v 0 0 0 1 1 1\nv 1 1 0 1 1 1\nvt 0 0\nf 5/1 2/1 6/1";
    assert_eq!(filtered(&input, "--dilate 1 --graph corner"), edited(OBJ, &[("f 1 2 3", copies)]));
}

#[test]
fn indices_that_count_back_hold_after_a_split() {
    let input = "v 0 0 0 0 0 0\nl -1 -1\nv 1 0 0 1 1 1\nv 1 1 0 0 0 0\nf -3 -2 -1\n\
                 o second\nv 0 1 0 0 0 0\nf -4 -2 -1\nl -1 1\np -2";
    let expected = "v 0 0 0 0 0 0\nl -1 -1\nv 1 0 0 1 1 1\nv 1 1 0 0 0 0\n\
                    v 0 1 0 0 0 0\nv 0 0 0 1 1 1\nv 1 1 0 1 1 1\nf 5 2 6\n\
                    o second\nf 1 3 4\nl 4 1\np 3";
    assert_eq!(filtered(input, "--dilate 1 --graph corner"), expected);
}

#[test]
fn polypaint_keeps_its_masks_and_its_capitals() {
    let painted = |entries: &str| {
        format!("v 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\n#MRGB {entries}\nf 1 2 3\nf 1 3 4\n")
    };
    let input = painted("A1000000A2FFEEDD\n#MRGB A3000000A4000000");
    assert_eq!(filtered(&input, "--dilate 1"), painted("A1FFEEDDA2FFEEDD\n#MRGB A3FFEEDDA4000000"));
    let split = filtered(&input, "--dilate 1 --graph corner");
    assert_has(&split, "v 0 1 0\nv 0 0 0\nv 1 1 0\n#MRGB A1000000");
    assert_has(&split, "A4000000\n#MRGB A1FFEEDDA3FFEEDD\nf 5 2 6\n");
    Folder::with("m.obj", painted("ff000000")).refuse("info m.obj", "1 colours for 4 vertices");
}

#[test]
fn a_file_of_several_megabytes_is_read_in_parts_like_a_small_one() {
    // Triangles that touch at a corner, each continued over lines and counting back.
    let triangle = |i: usize| {
        let (tone, remark) = (u8::from(i.is_multiple_of(7)), "#".repeat(i % 200));
        format!(
            "v {i} 0 0 {tone} 0 0\nv {i} 1 0 \\\n0 0 0\nv {i} 0 1 0 0 0\nf -3 \\\n-2 -1 {remark}\n"
        )
    };
    let folder = Folder::with("m.obj", (0..20_000).map(triangle).collect::<String>());
    let expected = (0..20_000).map(|i| if i % 7 == 0 { "###" } else { "..." });
    assert!(folder.paint("m.obj --dilate 1") == expected.collect::<String>());
}

#[test]
fn malformed_files_are_refused_with_the_place_and_the_cause() {
    let cases = [
        ("f 1 3 4", "f 1 3 5", "line 6: the vertex index 5 is out of range"),
        ("f 1 3 4", "f 0 1 2", "line 6: the vertex index 0 is out of range"),
        ("f 1 3 4", "f 1 3 -5", "line 6: the vertex index -5 is out of range"),
        ("f 1 3 4", "f 1 3 18446744073709551617", "out of range"),
        ("f 1 3 4", "vt 0 0\nf 1/1 3/2 4/1", "line 7: the texture coordinate index 2"),
        ("f 1 3 4", "f 1 3 4.0", "line 6: '4.0' is not a corner"),
        ("f 1 3 4\n", "f 1 3", "cut short"),
        ("v 1 0 0 1 1 1", "v 1 0", "line 2: a vertex needs three"),
        ("v 1 0 0 1 1 1", "v 1 0 0 1 1", "line 2: a vertex has five"),
        ("v 1 0 0 1 1 1", "v 1 0 0 0 0 1 1 1 1", "line 2: a vertex has more than seven"),
        ("v ", "w ", "not an OBJ"),
    ];
    for (old, new, cause) in cases {
        let folder = Folder::with("m.obj", edited(OBJ, &[(old, new)]));
        assert_has(&folder.refuse("filter m.obj -o new.obj --dilate 1", cause), "m.obj");
    }
}
