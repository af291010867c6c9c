//! PLY: what its properties mean, and that writing back changes nothing else.

use crate::support::*;

const RGB: &str = "property uchar red\nproperty uchar green\nproperty uchar blue\n";

/// The square with other vertex `properties` than colours. Vertex 1 has the `bright` values.
fn square(properties: &[&str], dark: &str, bright: &str) -> String {
    let lines: String = properties.iter().map(|it| format!("property {it}\n")).collect();
    let dark = format!(" {dark}\n");
    edited(PLY, &[(RGB, &lines), (" 0 0 0\n", &dark), ("255 255 255", bright)])
}

/// What `arguments` make of `input`.
#[track_caller]
fn filtered(input: &str, arguments: &str) -> String {
    let folder = Folder::with("m.ply", input);
    folder.run(&format!("filter m.ply -o new.ply {arguments}"));
    folder.text("new.ply")
}

fn rows(ply: &str) -> &str {
    ply.split_once("end_header\n").unwrap().1
}

/// A binary twin of [`PLY`], with each vertex as `[x, y, tone]`.
fn binary(vertices: &[[u8; 3]], faces: &[&[i32]], big_endian: bool) -> Vec<u8> {
    let order = if big_endian { "binary_big_endian" } else { "binary_little_endian" };
    let counts = [format!("vertex {}", vertices.len()), format!("face {}", faces.len())];
    let header = PLY.strip_suffix(rows(PLY)).unwrap();
    let edits = [("ascii", order), ("vertex 4", &counts[0]), ("face 2", &counts[1])];
    let mut bytes = edited(header, &edits).into_bytes();
    let word = if big_endian { u32::to_be_bytes } else { u32::to_le_bytes };
    for &[x, y, tone] in vertices {
        bytes.extend([x, y, 0].into_iter().flat_map(|it| word(f32::from(it).to_bits())));
        bytes.extend([tone; 3]);
    }
    for face in faces {
        bytes.push(face.len() as u8);
        bytes.extend(face.iter().flat_map(|&index| word(index as u32)));
    }
    bytes
}

#[test]
fn binary_files_change_in_their_colours_and_grow_by_their_copies() {
    let before = [[0, 0, 0], [1, 0, 255], [1, 1, 0], [0, 1, 0]];
    let dilated = [[0, 0, 255], [1, 0, 255], [1, 1, 255], [0, 1, 0]];
    let split = [&before[..], &[[0, 0, 255], [1, 1, 255]]].concat();
    for big_endian in [false, true] {
        let folder = Folder::with("m.ply", binary(&before, &[&[0, 1, 2], &[0, 2, 3]], big_endian));
        folder.run("filter m.ply -o a.ply --dilate 1");
        assert_eq!(folder.bytes("a.ply"), binary(&dilated, &[&[0, 1, 2], &[0, 2, 3]], big_endian));
        folder.run("filter m.ply -o b.ply --dilate 1 --graph corner");
        assert_eq!(folder.bytes("b.ply"), binary(&split, &[&[4, 1, 5], &[0, 2, 3]], big_endian));
    }
}

#[test]
fn binary_faces_of_several_sizes_stay_polygons() {
    let faces: [&[i32]; 2] = [&[0, 1, 2, 3], &[3, 2, 4]];
    let vertices = |tone| [[0, 0, tone], [1, 0, 255], [1, 1, tone], [0, 1, 0], [0, 2, 0]];
    let folder = Folder::with("m.ply", binary(&vertices(0), &faces, false));
    folder.run("filter m.ply -o new.ply --dilate 1");
    assert_eq!(folder.bytes("new.ply"), binary(&vertices(255), &faces, false));
}

#[test]
fn a_copy_keeps_the_unknown_properties_of_its_vertex() {
    let input = square(&["list uchar short seen", "float quality"], "2 7 8 0.50", "0 1.50");
    let new = filtered(&input, "--dilate 1 --graph corner");
    let copies = "0 0 0 2 7 8 1.50\n1 1 0 2 7 8 1.50\n3 4 1 5\n";
    assert_eq!(new, edited(&input, &[("vertex 4", "vertex 6"), ("3 0 1 2\n", copies)]));
}

#[test]
fn colours_are_found_under_their_aliases_with_their_range() {
    let cases = [
        ("uchar", ["diffuse_red", "diffuse_green", "diffuse_blue"], "51"),
        ("uint8", ["Red", "Green", "Blue"], "51"),
        ("char", ["red", "green", "blue"], "51"),
        ("ushort", ["r", "g", "b"], "13107"),
        ("ushort", ["r", "g", "b"], "51"),
        ("int", ["red", "green", "blue"], "51"),
        ("float", ["red", "green", "blue"], "0.2"),
        ("float", ["red", "green", "blue"], "51.0"),
        ("double", ["red", "green", "blue"], "13107"),
    ];
    for (kind, names, tone) in cases {
        let properties = names.map(|name| format!("{kind} {name}"));
        let input =
            square(&properties.each_ref().map(String::as_str), "0 0 0", &[tone; 3].join(" "));
        let folder = Folder::with("m.ply", input);
        folder.run("filter m.ply -o new.obj --dilate 0");
        assert_has(&folder.text("new.obj"), "v 1 0 0 0.200000 0.200000 0.200000");
    }
}

#[test]
fn alpha_stays_unless_it_is_asked_for() {
    let properties = ["uchar red", "uchar green", "uchar blue", "uchar alpha"];
    let input = square(&properties, "0 0 0 7", "9 9 9 200");
    assert_has(&filtered(&input, "--dilate 1"), "\n0 0 0 9 9 9 7\n");
    assert_has(&filtered(&input, "--dilate 1 --channel rgba"), "\n0 0 0 9 9 9 200\n");
}

#[test]
fn nan_stays_as_it_is_spelled_and_does_not_spread() {
    let input = edited(&square(&["float q"], "0", "2"), &[("1 1 0 0\n", "1 1 0 -1.#IND\n")]);
    assert_eq!(filtered(&input, "--dilate 1"), edited(&input, &[("0 0 0 0\n", "0 0 0 2\n")]));
}

#[test]
fn properties_with_one_name_or_a_reserved_name_stay_apart() {
    let properties = ["uchar color", "uchar red", "uchar green", "uchar blue", "float normal"];
    let input = square(&properties, "0 0 0 0 0", "1 2 3 4 5");
    assert_has(&filtered(&input, "--dilate 1"), "\n0 0 0 0 2 3 4 0\n");
    assert_has(&filtered(&input, "--dilate 1 --attribute color_3"), "\n0 0 0 1 0 0 0 0\n");
    assert_has(&filtered(&input, "--dilate 1 --attribute normal"), "\n0 0 0 0 0 0 0 5\n");
    let folder = Folder::with("m.ply", input);
    folder.run("filter m.ply -o new.glb --dilate 1");
    assert_eq!(folder.paint("new.glb --dilate 0 --attribute _NORMAL"), ".#..");

    let new = filtered(&square(&["uchar color"], "0", "9"), "--dilate 1 --colors");
    assert_has(&new, &format!("property uchar color\n{RGB}"));
    assert_has(&new, "\n0 0 0 9 ");
}

#[test]
fn integers_too_large_to_filter_exactly_are_kept_and_not_offered() {
    let input =
        square(&["uint64 time", "int64 label"], "1700000000000000001 0", "5 4503599627370497");
    assert_has(&filtered(&input, "--dilate 1"), "\n0 0 0 1700000000000000001 4503599627370497\n");
    Folder::with("m.ply", input)
        .refuse("filter m.ply -o new.ply --dilate 1 --attribute time", "no attribute");
}

#[test]
fn values_on_faces_and_on_corners_go_back_where_they_were() {
    let with = |property: &str, first: &str, second: &str| {
        let bare = square(&[], "", "").replace(" \n", "\n");
        let rows = format!("{property}\nend_header");
        let faces = format!("3 0 1 2 {first}\n3 0 2 3 {second}\n");
        edited(&bare, &[("end_header", &rows), ("3 0 1 2\n3 0 2 3\n", &faces)])
    };
    let on_faces = |second| with("property short height", "7", second);
    assert_eq!(filtered(&on_faces("-2"), "--dilate 1"), on_faces("7"));
    let on_corners = |first| with("property list uchar float color", first, "9 0 0 0 0 0 0 0 0 0");
    let (input, expected) = (on_corners("9 0 0 0 1 0 1 0 0 0"), on_corners("9 1 0 1 1 0 1 1 0 1"));
    assert_eq!(filtered(&input, "--dilate 1"), expected);
}

#[test]
fn a_half_step_adds_an_edge_element_and_the_next_takes_it_back() {
    let folder = Folder::with("m.ply", square(&["uchar mask"], "0", "1"));
    folder.run("filter m.ply -o edges.ply --dilate 0.5");
    let text = folder.text("edges.ply");
    assert_has(&text, "element edge 5\nproperty int vertex1\nproperty int vertex2\n");
    assert!(text.ends_with("3 0 2 3\n0 1 1\n0 2 0\n0 3 0\n1 2 1\n2 3 0\n"), "{text}");
    assert_eq!(folder.paint("edges.ply --attribute edge:value --dilate 0.5"), "###.");
    folder.refuse("filter m.ply -o edges.obj --dilate 0.5", "only a PLY");
}

#[test]
fn an_empty_edge_element_before_all_others_gains_rows() {
    let edges = "element edge 0\nproperty int vertex1\nproperty int vertex2\nelement vertex";
    let input = edited(&square(&["uchar mask"], "0", "1"), &[("element vertex", edges)]);
    let new = filtered(&input, "--dilate 0.5");
    assert!(rows(&new).starts_with("0 1 1\n0 2 0\n0 3 0\n1 2 1\n2 3 0\n0 0 0 0\n"), "{new}");
}

#[test]
fn vertices_and_edges_alone_are_a_graph_and_vertices_alone_a_cloud() {
    let faces = "element face 2\nproperty list uchar int vertex_indices\n";
    let edges = "element edge 2\nproperty int vertex1\nproperty int vertex2\n";
    let graph = edited(PLY, &[(faces, edges), ("3 0 1 2\n3 0 2 3\n", "3 1\n0 2\n")]);
    assert_eq!(Folder::with("m.ply", graph).paint("m.ply --dilate 1"), ".#.#");
    let cloud = edited(PLY, &[(faces, ""), ("3 0 1 2\n3 0 2 3\n", "")]);
    assert_eq!(Folder::with("m.ply", cloud).values("m.ply --dilate 1"), [255.0; 12]);
}

#[test]
fn strips_restart_at_minus_one_in_either_type() {
    for (kind, restart) in [("int", "-1"), ("uint", "4294967295")] {
        let list = format!("tristrips 1\nproperty list int {kind}");
        let strips = format!("8 0 1 2 {restart} 0 0 2 3\n");
        let edits = [("face 2\nproperty list uchar int", &*list), ("3 0 1 2\n3 0 2 3\n", &*strips)];
        let folder = Folder::with("m.ply", edited(PLY, &edits));
        assert_eq!(folder.paint("m.ply --dilate 1"), "###.");
        folder.run("filter m.ply -o new.obj --dilate 0");
        assert!(folder.text("new.obj").ends_with("\nf 1 2 3\nf 3 1 4\n"));
    }
}

#[test]
fn bare_remarks_and_unknown_elements_are_passed_over() {
    let camera = "Created by hand\nelement camera 1\nproperty float view px\nelement vertex";
    let input = edited(PLY, &[("element vertex", camera), ("end_header\n", "end_header\n1.50\n")]);
    let new = filtered(&input, "--dilate 1");
    assert_has(&new, camera);
    assert!(rows(&new).starts_with("1.50\n0 0 0 255 255 255\n"));
}

#[test]
fn rows_beyond_the_header_are_noted_and_kept() {
    let folder = Folder::with("m.ply", edited(PLY, &[("face 2", "face 1")]));
    assert_has(&folder.run("filter m.ply -o new.ply --dilate 1"), "follow the last row");
    assert!(folder.text("new.ply").ends_with("3 0 2 3\n"));
}

#[test]
fn malformed_files_are_refused_with_the_place_and_the_cause() {
    let cases = [
        ("3 0 2 3\n", "", "cut short"),
        ("3 0 2 3", "3 0 2 4", "face 1 uses vertex index 4"),
        ("3 0 2 3", "3 0 2 -1", "face 1 uses vertex index -1"),
        ("3 0 2 3", "3 0 2 2.5", "line 18: face 1 of 2: '2.5' does not fit"),
        ("255 255 255", "255 255 256", "line 14: vertex 1 of 4: '256' does not fit"),
        ("255 255 255", "255 255 255 255", "line 14: vertex 1 of 4: the row has more"),
        ("255 255 255", "255 255", "more or fewer values"),
        ("vertex 4", "vertex four", "line 3: cannot understand"),
        ("float y", "real y", "line 5: cannot understand"),
        ("ascii", "ebcdic", "line 2: cannot understand"),
        ("format ascii 1.0\n", "", "no 'format' line"),
        ("end_header\n", "", "no 'end_header' line"),
        ("vertex_indices", "corners", "no 'vertex_indices' list"),
        ("float x", "float east", "no 'x' and 'y'"),
    ];
    for (old, new, cause) in cases {
        let folder = Folder::with("m.ply", edited(PLY, &[(old, new)]));
        assert_has(&folder.refuse("filter m.ply -o new.ply --dilate 1", cause), "m.ply");
    }
}

#[test]
fn copies_that_the_index_type_cannot_number_are_refused() {
    let loose = format!("{}3 0 1 2", "5 5 5 0 0 0\n".repeat(252));
    let edits = [("uchar int", "uchar uchar"), ("vertex 4", "vertex 256"), ("3 0 1 2", &loose)];
    let folder = Folder::with("m.ply", edited(PLY, &edits));
    folder.refuse("filter m.ply -o new.ply --dilate 1 --graph corner", "too large for the uint8");
}
