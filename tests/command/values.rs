//! What values are taken for: kinds, thresholds, channels, masks and missing data.

mod beside;
mod lists;

use crate::support::plain::Graph;
use crate::support::{Array, Folder, Ply, Scene, assert_says, differences, noise, patches};

#[test]
fn the_kind_follows_from_the_values_and_the_name() {
    let folder = Folder::new();
    for (declaration, values, kind) in [
        ("float quality", [0.5, 2.5, 0.5], "binary"),
        ("uchar label", [4.0, 9.0, 4.0], "binary"),
        ("uchar quality", [1.0, 2.0, 3.0], "gray"),
        ("uchar width", [1.0, 2.0, 3.0], "gray"),
        ("float label", [1.0, 2.5, 3.0], "gray"),
        ("float scalar_Classification", [1.0, 2.0, 3.0], "labels"),
        ("int object_id", [-1.0, 2.0, 3.0], "labels"),
        ("ushort partId", [1.0, 2.0, 3.0], "labels"),
    ] {
        folder.write("in.ply", Ply::chain(3).with("vertex", declaration, &values).bytes());
        assert_eq!(folder.ok("info in.ply")["values"], kind, "{declaration}");
    }
}

#[test]
fn a_binary_result_uses_the_inputs_own_two_values() {
    let folder = Folder::new();
    assert_eq!(folder.redraw("filter --dilate 1", &["33733"]), ["37773"]);
    assert_eq!(folder.redraw("filter --dilate 1 --invert", &["37773"]), ["33733"]);
    assert_eq!(folder.redraw("filter --gradient 1", &["3337777"]), ["3377333"]);

    // Green is the brighter, though blue has the larger number.
    let [green, blue] = [[0.0, 150.0, 0.0], [0.0, 0.0, 255.0]];
    folder.save("in.png", &Array::new("u1", &[1, 3, 3], [green, blue, blue].concat()));
    assert_eq!(folder.array("filter in.png --dilate 1").values, [green, green, blue].concat());
}

#[test]
fn what_is_above_a_threshold_becomes_white() {
    let folder = Folder::new();
    for (kind, white) in [("u1", 255.0), ("u2", 65535.0), ("f4", 1.0), ("i2", 1.0)] {
        folder.save("in.npy", &Array::new(kind, &[5], [1.0, 2.0, 3.0, 90.0, 99.0]));
        let expected = |set: [u8; 5]| Array::new(kind, &[5], set.map(|bit| f64::from(bit) * white));
        assert_eq!(folder.array("filter in.npy --threshold 2"), expected([0, 0, 1, 1, 1]));
        assert_eq!(folder.array("filter in.npy --threshold 1.6"), expected([0, 1, 1, 1, 1]));
        assert_eq!(folder.array("filter in.npy --threshold -1"), expected([1; 5]));
        assert_eq!(folder.array("filter in.npy --threshold 1e6"), expected([0; 5]));
        assert_eq!(folder.array("filter in.npy --threshold otsu"), expected([0, 0, 0, 1, 1]));
        let dark_grown = folder.array("filter in.npy --threshold otsu --invert --dilate 1");
        assert_eq!(dark_grown, expected([0, 0, 0, 0, 1]));
    }
    let message = folder.fails(1, "filter in.npy -o out.npy --as binary --dilate 1");
    assert_says(&message, &["more than two values", "--threshold"]);
}

#[test]
fn thresholding_the_result_equals_filtering_the_thresholded_input() {
    let folder = Folder::new();
    for kind in ["u1", "u2", "i2", "f4", "f8"] {
        let values = patches(1, 900, 30, &[1.0, 20.0, 70.0, 100.0, 120.0]);
        folder.save("in.npy", &Array::new(kind, &[30, 30], values));
        for steps in ["--asf 1.5", "--despeckle 9", "--close 1.5u"] {
            folder.ok(&format!("filter in.npy -o gray.npy {steps}"));
            let afterwards = folder.array("filter gray.npy --threshold 50");
            assert_eq!(afterwards, folder.array(&format!("filter in.npy --threshold 50 {steps}")));
        }
    }
}

#[test]
fn alpha_is_filtered_only_when_asked() {
    let folder = Folder::new();
    let input = Array::new("u1", &[6, 7, 4], noise(2, 168, &[0.0, 80.0, 160.0, 255.0]));
    folder.save("in.png", &input);
    let grid = Graph::grid(&[6, 7], 1);
    for (flag, filtered) in [
        ("", &[0, 1, 2][..]),
        ("--channel alpha", &[3]),
        ("--channel green", &[1]),
        ("--channel rb", &[0, 2]),
        ("--channel 2,a --channel red", &[0, 2, 3]),
        ("--channel all", &[0, 1, 2, 3]),
    ] {
        folder.ok(&format!("filter in.png -o out.png --erode 1 {flag}"));
        for channel in 0..4 {
            let steps = usize::from(filtered.contains(&channel));
            let expected = grid.erode(&input.channel(channel), steps);
            assert_eq!(folder.load("out.png").channel(channel), expected, "{flag}");
        }
    }
    let message = folder.fails(1, "filter in.png -o out.png --erode 1 --channel cyan");
    assert_says(&message, &["'cyan'", "red, green, blue, alpha"]);
}

#[test]
fn a_picture_in_alpha_alone_is_pointed_out() {
    let folder = Folder::new();
    folder.save("in.png", &Array::new("u1", &[1, 2, 2], [9.0, 0.0, 9.0, 255.0]));
    let report = folder.ok("filter in.png -o out.png --dilate 1");
    assert_says(&report["notes"].to_string(), &["--channel alpha"]);
}

#[test]
fn a_colour_taken_as_gray_counts_by_its_brightness() {
    let folder = Folder::new();
    let colors = [255.0, 0.0, 0.0, 0.0, 255.0, 0.0, 0.0, 0.0, 255.0];
    folder.save("in.png", &Array::new("u1", &[1, 3, 3], colors));
    let eroded = folder.array("filter in.png --as gray --erode 1").values;
    assert_eq!(eroded, [[54.0; 3], [18.0; 3], [18.0; 3]].concat());
}

#[test]
fn a_mask_limits_the_work_to_its_subgraph() {
    let folder = Folder::new();
    for scene in Scene::all() {
        let len = scene.graph.len();
        let values = patches(3, len, 6, &[10.0, 90.0, 200.0]);
        let mask = noise(4, len, &[0.0, 1.0, 1.0, 1.0]);
        let input = scene.write(&folder, std::slice::from_ref(&values));
        let shape = folder.array(&format!("filter {input} --dilate 0")).shape;
        folder.save("mask.npy", &Array::new("u1", &shape, mask.clone()));

        let report = folder.ok(&format!("filter {input} --mask mask.npy --asf 1 -o out.npy"));
        let subgraph = scene.graph.restricted(|v| mask[v] != 0.0);
        let expected = subgraph.asf(&values, 1.0);
        assert_eq!(folder.load("out.npy").values, expected, "{input}");
        assert_eq!(report["changed"], differences(&values, &expected));
        assert_eq!(report["graph"]["vertices"], mask.iter().sum::<f64>() as u64);
        assert_eq!(report["graph"]["edges"], subgraph.edges().len());
    }
}

#[test]
fn a_mask_is_an_attribute_or_the_alpha_channel() {
    let folder = Folder::new();
    let gap = [255.0, 255.0, 0.0, 255.0];
    let ply = Ply::chain(4).with_grays("vertex", &[9.0, 1.0, 2.0, 3.0]);
    let ply = ply.with("vertex", "uchar alpha", &gap).with("vertex", "float selected", &gap);
    folder.write("in.ply", ply.bytes());
    for mask in ["selected", "alpha"] {
        let result = folder.array(&format!("filter in.ply --mask {mask} --dilate 9"));
        assert_eq!(result.channel(0), [9.0, 9.0, 2.0, 3.0]);
    }
    let message = folder.fails(1, "filter in.ply -o out.ply --mask chosen --dilate 1");
    assert_says(&message, &["'chosen'", "--mask vertex:selected"]);
    let eroded = folder.array("filter in.ply --attribute selected --mask alpha --erode 9");
    assert_eq!(eroded.values, gap);
}

#[test]
fn otsu_looks_only_inside_the_mask() {
    let folder = Folder::new();
    folder.save("in.npy", &Array::new("u1", &[6], [10.0, 11.0, 30.0, 31.0, 200.0, 201.0]));
    folder.save("mask.npy", &Array::new("u1", &[6], [1.0, 1.0, 1.0, 1.0, 0.0, 0.0]));
    let result = folder.array("filter in.npy --mask mask.npy --threshold otsu");
    assert_eq!(result.values, [0.0, 0.0, 255.0, 255.0, 200.0, 201.0]);
}

#[test]
fn nan_stays_and_does_not_spread() {
    let folder = Folder::new();
    let values = [1.0, 7.0, 2.0, f64::NAN, 3.0, 4.0];
    folder.save("in.npy", &Array::new("f4", &[6], values));
    folder.write("in.ply", Ply::chain(6).with("vertex", "float height", &values).bytes());
    for input in ["in.npy", "in.ply"] {
        for (steps, expected) in [
            ("--dilate 9", "[7.0, 7.0, 7.0, NaN, 4.0, 4.0]"),
            ("--erode 9u", "[1.0, 1.0, 1.0, NaN, 3.0, 3.0]"),
            ("--area-open 2", "[1.0, 2.0, 2.0, NaN, 3.0, 3.0]"),
            ("--dilate 0.5 --dilate 0.5", "[7.0, 7.0, 7.0, NaN, 4.0, 4.0]"),
            ("--threshold 5 --dilate 9", "[1.0, 1.0, 1.0, NaN, 0.0, 0.0]"),
            ("--as labels --background 2 --dilate 9", "[1.0, 7.0, 7.0, NaN, 3.0, 4.0]"),
        ] {
            let result = folder.array(&format!("filter {input} {steps}"));
            assert_eq!(format!("{:?}", result.values), expected, "{input} {steps}");
        }
    }
}

#[test]
fn a_vertex_with_no_edge_keeps_its_value() {
    let folder = Folder::new();
    for values in [[0.0, 9.0, 9.0, 0.0], [0.0, 9.0, 5.0, 7.0]] {
        folder.write("in.ply", Ply::graph(4, &[[0, 1]]).with("vertex", "uchar v", &values).bytes());
        for steps in ["--dilate 3", "--erode 2u", "--asf 1.5", "--erode 0.5 --dilate 0.5"] {
            let result = folder.array(&format!("filter in.ply {steps}"));
            assert_eq!(result.values[2..], values[2..], "{steps}");
        }
    }
}

#[test]
fn the_graph_is_where_the_data_lives() {
    let folder = Folder::new();
    let sheet = Ply::triangles(4, 4);
    let soup = sheet.unwelded();
    let agreeing: Vec<f64> = soup.positions.iter().map(|at| at[0]).collect();
    let tones = |len| noise(5, len, &[0.0, 255.0]);
    for (ply, kind, vertices) in [
        (sheet.clone().with_grays("vertex", &tones(16)), "vertex", 16),
        (sheet.with_grays("face", &tones(18)), "face", 18),
        (soup.clone().with_grays("vertex", &tones(54)), "corner", 54),
        (soup.with_grays("vertex", &agreeing), "vertex", 16),
    ] {
        folder.write("in.ply", ply.bytes());
        let graph = &folder.ok("filter in.ply -o out.ply --dilate 1")["graph"];
        assert_eq!((&graph["kind"], &graph["vertices"]), (&kind.into(), &vertices.into()));
    }
}

#[test]
fn welding_joins_positions_for_the_graph_only() {
    let folder = Folder::new();
    let mut soup = Ply::quads(3, 2).unwelded();
    soup.positions[4][2] = 0.001;
    folder.write("in.ply", soup.with("face", "uchar set", &[1.0, 0.0]).bytes());
    for (weld, changed) in [("", 0), ("--weld 0.01", 1), ("--weld none", 0)] {
        let report = folder.ok(&format!("filter in.ply -o out.ply --dilate 1 {weld}"));
        assert_eq!(report["changed"], changed, "{weld}");
        assert_eq!(Ply::column(&folder.text("out.ply"), "vertex", "z")[4..6], [0.001, 0.0]);
    }
}

#[test]
fn an_ambiguous_attribute_needs_its_prefix() {
    let folder = Folder::new();
    let ply = Ply::quads(2, 2).with("vertex", "float q", &[1.0; 4]).with("face", "float q", &[2.0]);
    folder.write("in.ply", ply.bytes());
    for choice in ["", "--attribute q"] {
        let message = folder.fails(1, &format!("filter in.ply -o out.ply --dilate 1 {choice}"));
        assert_says(&message, &["--attribute vertex:q", "--attribute face:q"]);
    }
    assert_eq!(folder.array("filter in.ply --dilate 1 --attribute face:q").values, [2.0]);
}
