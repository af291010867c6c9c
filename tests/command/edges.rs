//! Half sizes, and data that lives on edges.

use crate::support::plain::Graph;
use crate::support::{Array, Folder, Ply, assert_says, noise};

/// The edge element of a text PLY: each row's ends and its property `name`.
fn edge_rows(folder: &Folder, file: &str, name: &str) -> Vec<([usize; 2], f64)> {
    let text = folder.text(file);
    let [a, b, values] = ["vertex1", "vertex2", name].map(|name| Ply::column(&text, "edge", name));
    (0..values.len()).map(|i| ([a[i] as usize, b[i] as usize], values[i])).collect()
}

#[test]
fn a_half_size_gives_an_edge_element_in_order() {
    let folder = Folder::new();
    let sheet = Ply::triangles(5, 4);
    let edges = Graph::of_vertices(&sheet).edges();
    for choices in [&[0.0, 255.0][..], &[5.0, 50.0, 90.0]] {
        let values = noise(1, 20, choices);
        folder.write("in.ply", sheet.clone().with_grays("vertex", &values).bytes());
        for (step, pick) in [("--dilate", f64::max as fn(_, _) -> _), ("--erode", f64::min)] {
            folder.ok(&format!("filter in.ply -o out.ply {step} 0.5"));
            let expected = edges.iter().map(|&[a, b]| ([a, b], pick(values[a], values[b])));
            assert_eq!(edge_rows(&folder, "out.ply", "value"), Vec::from_iter(expected));
            assert_eq!(Ply::column(&folder.text("out.ply"), "vertex", "red"), values);
        }
    }
}

#[test]
fn a_second_half_step_in_another_run_completes_the_first() {
    let folder = Folder::new();
    let sheet = Ply::triangles(6, 5);
    let values = noise(2, 30, &[0.0, 0.0, 0.0, 0.0, 0.0, 1.0]);
    folder.write("in.ply", sheet.clone().with("vertex", "uchar set", &values).bytes());
    folder.ok("filter in.ply -o half.ply --dilate 0.5");
    let whole = folder.array("filter half.ply --attribute edge:value --dilate 0.5").values;
    assert_eq!(whole, Graph::of_vertices(&sheet).dilate(&values, 1));
}

#[test]
fn an_edge_between_faces_is_written_as_their_shared_side() {
    let folder = Folder::new();
    folder.write("in.ply", Ply::quads(4, 2).with("face", "uchar set", &[1.0, 0.0, 0.0]).bytes());
    folder.ok("filter in.ply -o out.ply --dilate 0.5");
    assert_eq!(edge_rows(&folder, "out.ply", "value"), [([1, 5], 1.0), ([2, 6], 0.0)]);
}

#[test]
fn edges_between_corners_get_a_vertex_for_each_corner() {
    let folder = Folder::new();
    let square = Ply::triangles(2, 2).with("vertex", "uchar set", &[0.0, 1.0, 0.0, 0.0]);
    folder.write("in.ply", square.bytes());
    folder.ok("filter in.ply -o out.ply --graph corner --dilate 0.5");
    let rows = edge_rows(&folder, "out.ply", "value");
    assert_eq!(Ply::column(&folder.text("out.ply"), "vertex", "x").len(), 6);
    assert_eq!(rows.len(), 8);
    assert!(rows.iter().all(|(ends, value)| ends.contains(&1) == (*value == 1.0)));
}

#[test]
fn data_on_edges_is_filtered_there() {
    let folder = Folder::new();
    let set = [1.0, 1.0, 1.0, 0.0, 1.0, 0.0, 0.0, 0.0];
    folder.write("in.ply", Ply::chain(9).with("edge", "uchar set", &set).bytes());
    for (step, expected) in [
        ("--dilate 1", [1, 1, 1, 1, 1, 1, 0, 0]),
        ("--erode 1", [1, 1, 0, 0, 0, 0, 0, 0]),
        ("--close 0.5", [1, 1, 1, 1, 1, 0, 0, 0]),
        ("--open 0.5", [1, 1, 1, 0, 0, 0, 0, 0]),
        ("--area-open 2", [1, 1, 1, 0, 0, 0, 0, 0]),
        ("--fill-holes", [1, 1, 1, 1, 1, 0, 0, 0]),
        ("--vote 1", [1, 1, 1, 1, 0, 0, 0, 0]),
    ] {
        folder.ok(&format!("filter in.ply -o out.ply {step}"));
        let found = Ply::column(&folder.text("out.ply"), "edge", "set");
        assert_eq!(found, expected.map(f64::from), "{step}");
    }
    assert_says(&folder.fails(1, "filter in.ply -o out.ply --dilate 1u"), &["--dilate 0.5"]);
}

#[test]
fn sides_that_the_file_does_not_list_are_outside_the_set() {
    let folder = Folder::new();
    let mut square = Ply::quads(2, 2);
    square.edges = vec![[1, 0]];
    folder.write("in.ply", square.with("edge", "uchar crease", &[1.0]).bytes());
    assert_eq!(folder.ok("filter in.ply -o out.ply --dilate 1")["changed"], 2);
    let expected = [([1, 0], 1.0), ([0, 2], 1.0), ([1, 3], 1.0), ([2, 3], 0.0)];
    assert_eq!(edge_rows(&folder, "out.ply", "crease"), expected);
}

#[test]
fn only_a_ply_holds_a_result_on_edges() {
    let folder = Folder::with_assets();
    for output in ["out.obj", "out.glb", "out.npy"] {
        let message = folder.fails(1, &format!("filter assets/knot.ply -o {output} --dilate 0.5"));
        assert_says(&message, &["half size", ".ply"]);
    }
    let message = folder.fails(1, "filter assets/ball.obj -o out.ply --erode 1.5");
    assert_says(&message, &["texels", "whole sizes"]);

    folder.save("in.png", &Array::drawn(&["1..", "..."]));
    assert_says(&folder.fails(1, "filter in.png -o out.png --dilate 0.5"), &["half size"]);
    folder.ok("filter in.png -o pixels.ply --dilate 0.5");
    assert_eq!(folder.ok("info pixels.ply")["mesh"]["edges"], 7);
}
