//! `path`.

use crate::support::{Array, Folder, Ply, Tiles, assert_says};

/// The columns `x`, `y` and `distance` of a path's table.
fn waypoints(folder: &Folder, name: &str) -> Vec<[f64; 3]> {
    let numbers = |row: &Vec<String>| [1, 2, 4].map(|column| row[column].parse().unwrap());
    folder.rows(name).iter().map(numbers).collect()
}

#[test]
fn a_path_is_listed_and_marked() {
    let folder = Folder::new();
    folder.write("in.ply", Ply::quads(4, 3).bytes());
    let route = "path in.ply --from 0 --via 3,0,0 --to 11 --metric edges";
    let report = folder.ok(&format!("{route} -o out.ply --table path.csv"));
    assert_eq!((&report["length"], &report["elements"]), (&5.0.into(), &6.into()));
    let table = "index,x,y,z,distance\n\
                 0,0,0,0,0\n1,1,0,0,1\n2,2,0,0,2\n3,3,0,0,3\n7,3,1,0,4\n11,3,2,0,5\n";
    assert_eq!(folder.text("path.csv"), table);
    let marks = Ply::column(&folder.text("out.ply"), "vertex", "path");
    assert_eq!(marks, Array::drawn(&["1111", "...1", "...1"]).values);

    folder.ok(&format!("{route} -o alone.csv"));
    assert_eq!(folder.text("alone.csv"), table);
}

#[test]
fn a_path_over_the_surface_is_straight_and_has_no_gaps() {
    let folder = Folder::new();
    folder.save("in.png", &Array::new("u1", &[30, 60], [0.0; 1800]));
    let report = folder.ok("path in.png --from 2,3 --to 50,27 -o path.csv");
    assert!((report["length"].as_f64().unwrap() / 48f64.hypot(24.0) - 1.0).abs() < 0.015);
    let path = waypoints(&folder, "path.csv");
    assert_eq!(path.len(), 48 + 24 + 1);
    for pair in path.windows(2) {
        let [x, y, distance] = [0, 1, 2].map(|column| pair[1][column] - pair[0][column]);
        assert!(x.abs() + y.abs() == 1.0 && distance > 0.0, "{pair:?}");
    }
    assert!(path.iter().all(|[x, y, _]| (y - 3.0 - (x - 2.0) / 2.0).abs() <= 1.0));
}

#[test]
fn a_path_is_painted_over_the_colours() {
    let folder = Folder::new();
    folder.save("in.png", &Array::drawn(&["555", "777"]));
    folder.ok("path in.png --from 0,1 --to 1,1 -o out.png --color #010203");
    let painted = Array::drawn(&["555555555", "123123777"]);
    assert_eq!(folder.load("out.png").values, painted.values);
    assert_eq!(folder.array("path in.png --from 0,1 --to 1,1").drawing(), ["...", "11."]);
}

#[test]
fn a_contour_path_follows_an_outline_on_images_and_across_seams() {
    let folder = Folder::new();
    let tiles = Tiles::new(3, [4, 4], 12, 1);
    let radius = |x: f64, y: f64| (x - 24.0).hypot(y - 24.0);
    let in_disc = |pixel: usize| radius((pixel % 48) as f64, (pixel / 48) as f64) < 18.0;
    let disc: Vec<f64> = (0..48 * 48).map(|pixel| 255.0 * f64::from(in_disc(pixel))).collect();
    tiles.write(&folder, &disc);
    let mut costs = Vec::new();
    for route in ["flat.png --from 6,24 --to 42,24", "tiles.obj --from 6.5,24.5,0 --to 42.5,24.5,0"]
    {
        costs
            .push(folder.ok(&format!("path {route} --cost contour -o path.csv"))["length"].clone());
        let path = waypoints(&folder, "path.csv");
        assert!(path.iter().all(|&[x, y, _]| (radius(x, y) - 18.0).abs() < 2.0), "{route}");
        // Half a circle takes 72 steps without diagonals, and each costs 1 / (1 + 255).
        assert!(path.len() < 56);
        assert_eq!(path[path.len() - 1][2], (path.len() - 1) as f64 / 256.0);
    }
    assert_eq!(costs[0], costs[1]);
}

#[test]
fn a_path_ends_at_the_nearest_part_of_the_border() {
    let marks = Folder::new().redraw("path --from 4,3 --to border", &["......."; 7]);
    assert_eq!(marks[3], "....111");
    assert_eq!(marks.concat().matches('1').count(), 3);
}

#[test]
fn no_path_is_an_error() {
    let folder = Folder::new();
    folder.write("in.ply", Ply::graph(4, &[[0, 1], [2, 3]]).bytes());
    let message = folder.fails(1, "path in.ply --from 0 --via 1 --to 3 -o out.ply --table t.csv");
    assert_says(&message, &["in.ply", "no path from 1 to 3", "--weld"]);
}
