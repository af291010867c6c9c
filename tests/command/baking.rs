//! Maps to bake: `distance --range` and `--texture-size`.

use crate::support::{Array, Folder, Tiles, assert_says};

/// A unit square with UVs over the middle half of the image, and these ends of its `v` lines.
fn square(colors: [&str; 4]) -> Folder {
    let folder = Folder::new();
    let corners = [[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]].into_iter().zip(colors);
    let row = |([x, y], color): ([f64; 2], &str)| {
        format!("v {x} {y} 0 {color}\nvt {} {}\n", 0.25 + x / 2.0, 0.25 + y / 2.0)
    };
    folder.write("bare.obj", corners.map(row).collect::<String>() + "f 1/1 2/2 3/3 4/4\n");
    folder
}

/// Steps from the rim of the square's 16 by 16 texels; in the gutter, those of the nearest texel.
fn steps_from_rim(texel: usize) -> f64 {
    let inside = [texel % 32, texel / 32].map(|at| at.clamp(8, 23) - 8);
    inside.map(|at| at.min(15 - at)).into_iter().min().unwrap() as f64
}

#[test]
fn a_range_gives_padded_gray_on_a_new_texture() {
    let folder = square([""; 4]);
    let command = "distance bare.obj --from border --texture-size 32";
    for (range, [low, high]) in [("1,5", [1.0, 5.0]), ("4,-4", [4.0, -4.0])] {
        let tones = (0..1024).map(|it| ((steps_from_rim(it) - low) / (high - low)).clamp(0.0, 1.0));
        let numbers = folder.array(&format!("{command} --range {range}"));
        assert_eq!(numbers.values, tones.clone().collect::<Vec<_>>());
        let report = folder.ok(&format!("{command} --range {range} -o map.png"));
        assert_eq!(report["farthest"], 7.0);
        assert_eq!(report["notes"], serde_json::json!([]));
        let gray = Array::new("u1", &[32, 32], tones.map(|it| (255.0 * it).round()));
        assert_eq!(folder.load("map.png"), gray);

        for model in ["out.obj", "out.glb"] {
            folder.ok(&format!("{command} --range {range} -o {model}"));
            assert_eq!(folder.array(&format!("filter {model} --dilate 0")).values, gray.values);
        }
    }
}

#[test]
fn a_new_texture_shows_the_colours_of_the_vertices() {
    let [black, red, white] = ["0 0 0", "1 0 0", "1 1 1"];
    let command = "filter bare.obj --texture-size 32 --dilate 0";
    let across = |texel: usize| ((texel % 32).clamp(8, 23) as f64 - 7.5) / 16.0;
    let ramp: Vec<_> = (0..1024).map(|it| (255.0 * across(it)).round()).collect();
    assert_eq!(square([black, red, white, black]).array(command).channel(0), ramp);
    // Two colours are a set, and stay one.
    let set = square([black, white, white, black]).array(command).channel(0);
    assert!(set.iter().all(|it| [0.0, 255.0].contains(it)));
    assert_eq!([set[16 * 32 + 8], set[16 * 32 + 23]], [0.0, 255.0]);
}

#[test]
fn an_old_texture_is_resized() {
    let (folder, tiles) = (Folder::new(), Tiles::new(1, [2, 2], 4, 2));
    tiles.write(&folder, &(0..64).map(f64::from).collect::<Vec<_>>());
    let (old, side) = (folder.load("tiles.png").values, tiles.atlas_side());
    let new = folder.array(&format!("filter tiles.obj --dilate 0 --texture-size {}", 2 * side));
    let doubled = (0..4 * side * side).map(|it| old[it / (4 * side) * side + it % (2 * side) / 2]);
    assert_eq!(new.values, doubled.collect::<Vec<_>>());
}

#[test]
fn what_cannot_be_baked_is_refused() {
    let folder = square([""; 4]);
    folder.write("plain.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n");
    let fails = |status, flags: &str| {
        folder.fails(status, &format!("distance {flags} --from border -o a.png"))
    };
    assert_says(&fails(1, "plain.obj --texture-size 8"), &["no UVs"]);
    assert_says(&fails(1, "bare.obj --texture-size 64 --max-pixels 100"), &["--max-pixels"]);
    assert_says(&fails(2, "bare.obj --range 3,3"), &["different"]);
    assert_says(&fails(2, "bare.obj --range 3"), &["two plain numbers"]);
}
