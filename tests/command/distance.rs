//! `distance`.

use crate::support::plain::minus;
use crate::support::{Array, Folder, Ply, Scene, Tiles, assert_says, noise};

#[test]
fn steps_are_counted_from_the_set_on_every_graph() {
    let folder = Folder::new();
    for scene in Scene::all() {
        let values = noise(1, scene.graph.len(), &[9.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0]);
        let input = scene.write(&folder, std::slice::from_ref(&values));
        let [to_bright, to_dark] =
            [9.0, 1.0].map(|value| scene.graph.distances(|v| values[v] == value));
        let measure = |flags: &str| folder.array(&format!("distance {input} {flags}"));
        assert_eq!(measure("").kind, "f4");
        assert_eq!(measure("").values, to_bright, "{input}");
        assert_eq!(measure("--invert").values, to_dark, "{input}");
        assert_eq!(measure("--signed").values, minus(&to_bright, &to_dark), "{input}");
        let from_places = scene.graph.distances(|v| v == 3 || v == 40);
        assert_eq!(measure("--from 3 --from 40").values, from_places, "{input}");
    }
}

#[test]
fn places_are_indices_coordinates_or_the_border() {
    let folder = Folder::new();
    let blank = ["....."; 3];
    assert_eq!(folder.redraw("distance --from 3,0", &blank), ["321.1", "43212", "54323"]);
    assert_eq!(folder.redraw("distance --from 5", &blank), ["12345", ".1234", "12345"]);
    assert_eq!(folder.redraw("distance --from border", &blank), [".....", ".111.", "....."]);

    folder.write("in.ply", Ply::quads(3, 3).bytes());
    let nearest = folder.array("distance in.ply --from -0.2,1.9,5").values;
    assert_eq!(nearest, Array::drawn(&["234123.12"]).values);
    let border = folder.array("distance in.ply --from border").values;
    assert_eq!(border, Array::drawn(&["....1...."]).values);
}

#[test]
fn a_wrong_place_is_explained() {
    let folder = Folder::with_assets();
    for (line, explanation) in [
        ("assets/flower.png --from 384,0", "384 x 384"),
        ("assets/flower.png --from seams", "no UV seams"),
        ("assets/ring.ply --from 7200", "7200 elements"),
        ("assets/ring.ply --from 1,2", "x,y,z"),
        ("assets/ring.ply --from border", "closed"),
        ("assets/ball.obj --from 0,0", "gutter"),
        ("assets/ball.obj", "--threshold"),
    ] {
        assert_says(&folder.fails(1, &format!("distance {line} -o out.npy")), &[explanation]);
    }
}

#[test]
fn seams_are_where_the_uvs_jump() {
    let folder = Folder::new();
    let tiles = Tiles::new(1, [2, 1], 4, 2);
    tiles.write(&folder, &[0.0; 32]);
    let on_texels = tiles.picture(&folder.array("distance tiles.obj --from seams").values);
    assert_eq!(on_texels, Array::drawn(&["321..123"; 4]).values);
    let on_vertices = folder.array("distance tiles.obj --from seams --graph vertex").values;
    assert_eq!(on_vertices, Array::drawn(&["1..1.11."]).values);
}

#[test]
fn each_metric_measures_its_own_way() {
    let folder = Folder::new();
    let mut sheet = Ply::triangles(21, 21);
    sheet.positions.as_flattened_mut().iter_mut().for_each(|x| *x *= 0.5);
    folder.write("in.ply", sheet.bytes());
    // From one corner to the other, across the sheet's diagonals.
    let far = |flags: &str| folder.array(&format!("distance in.ply --from 20 {flags}")).values[420];
    assert_eq!(far(""), 40.0);
    assert_eq!(far("--metric edges"), 20.0);
    assert!((far("--metric surface") / 200f64.sqrt() - 1.0).abs() < 0.01);
    assert_eq!(far("--metric surface --bucket-width 0.01"), far("--metric surface"));
}

#[test]
fn weights_stand_for_lengths() {
    let folder = Folder::new();
    let graph = |weights: [f64; 3]| {
        Ply::graph(4, &[[0, 1], [2, 1], [0, 2]]).with("edge", "float cost", &weights).bytes()
    };
    folder.write("in.ply", graph([1.5, 0.0, 7.0]));
    let report = folder.ok("distance in.ply --from 0 --weights cost -o out.npy");
    assert_eq!(folder.load("out.npy").values, [0.0, 1.5, 1.5, f64::INFINITY]);
    assert_eq!((&report["unreached"], &report["farthest"]), (&1.into(), &1.5.into()));
    for (weight, word) in [(-1.0, "negative"), (f64::NAN, "NaN")] {
        folder.write("in.ply", graph([1.0, weight, 1.0]));
        let message = folder.fails(1, "distance in.ply --from 0 --weights cost -o out.npy");
        assert_says(&message, &["in.ply", word]);
    }
}

#[test]
fn all_four_maps_between_vertices_and_edges() {
    let folder = Folder::new();
    let with_vertices = Ply::chain(4).with("vertex", "uchar set", &[1.0, 0.0, 0.0, 0.0]);
    let with_edges = Ply::chain(4).with("edge", "uchar set", &[1.0, 0.0, 0.0]);
    for (ply, of_vertices, of_edges) in [
        (with_vertices, [0.0, 1.0, 2.0, 3.0], [0.5, 1.5, 2.5]),
        (with_edges, [0.5, 0.5, 1.5, 2.5], [0.0, 1.0, 2.0]),
    ] {
        folder.write("in.ply", ply.bytes());
        folder.ok("distance in.ply -o out.ply");
        assert_eq!(Ply::column(&folder.text("out.ply"), "vertex", "distance"), of_vertices);
        folder.ok("distance in.ply -o out.ply --on-edges");
        assert_eq!(Ply::column(&folder.text("out.ply"), "edge", "value"), of_edges);
    }
}

#[test]
fn what_is_masked_has_no_distance_and_blocks_the_way() {
    let folder = Folder::new();
    folder.save("in.npy", &Array::drawn(&["1..."]));
    folder.save("mask.npy", &Array::drawn(&["11.1"]));
    let distances = folder.array("distance in.npy --mask mask.npy").values;
    assert_eq!(format!("{distances:?}"), "[0.0, 1.0, NaN, inf]");
}

#[test]
fn each_output_holds_distances_in_its_own_way() {
    let folder = Folder::with_assets();
    let ring = "distance assets/ring.ply --from 0";
    folder.ok(&format!("{ring} -o out.glb"));
    let stored = folder.array("filter out.glb --attribute distance --dilate 0");
    assert_eq!(stored, folder.array(ring));
    assert_says(
        &folder.ok(&format!("{ring} -o out.obj"))["notes"].to_string(),
        &["vertex colours"],
    );

    folder.save("row.png", &Array::new("u1", &[1, 300], [0.0; 300]));
    folder.ok("distance row.png --from 0,0 -o out.png");
    // Green falls along the ramp, and rises again after each contour line.
    let greens = folder.load("out.png").channel(1);
    let lines = greens.windows(2).filter(|pair| pair[1] > pair[0] + 10.0).count();
    assert!(lines >= 4, "{greens:?}");
}

#[test]
fn signed_lengths_on_a_mesh_lead_straight_to_the_nearest_vertex_on_the_other_side() {
    let folder = Folder::new();
    let at = |v: usize| [(v % 21) as f64, (v / 21) as f64];
    let apart = |[x, y]: [f64; 2], [u, v]: [f64; 2]| (x - u).hypot(y - v);
    let is_in = |v: usize| apart(at(v), [6.0, 7.0]) < 5.5 || v == 290;
    let set = Vec::from_iter((0..441).map(|v| f64::from(is_in(v))));
    for sheet in [Ply::triangles(21, 21), Ply::quads(21, 21)] {
        folder.write("in.ply", sheet.with("vertex", "uchar set", &set).bytes());
        let found = folder.array("distance in.ply --signed --metric surface").values;
        for (v, found) in found.into_iter().enumerate() {
            let others = (0..441).filter(|&w| is_in(w) != is_in(v));
            let exact = others.map(|w| apart(at(v), at(w))).fold(f64::INFINITY, f64::min);
            let share = found / if is_in(v) { -exact } else { exact };
            assert!((0.99999..1.003).contains(&share), "{v}: {found} for {exact}");
        }
    }
}
