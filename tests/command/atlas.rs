//! A picture cut into tiles and scattered over an atlas behaves as the uncut picture does.

use crate::support::{Folder, Tiles, differences, patches};

const ON_TONES: [&str; 16] = [
    "--dilate 3",
    "--erode 1",
    "--open 1.5",
    "--close 2",
    "--asf 2",
    "--gradient 1",
    "--top-hat 1.5",
    "--black-hat 1",
    "--erode 0.5 --dilate 1.5",
    "--area-open 9",
    "--area-close 0.5%",
    "--despeckle 12",
    "--open-by-reconstruction 1",
    "--close-by-reconstruction 1",
    "--close 2.3u",
    "--threshold otsu --asf 1",
];
const ON_SETS: [&str; 3] = ["--fill-holes", "--keep-largest 1", "--vote 2"];

/// Each gutter, with tiles that are smaller and larger than a word of the grid.
fn layouts() -> impl Iterator<Item = Tiles> {
    let sizes = [([5, 4], 7, 0), ([4, 3], 12, 1), ([3, 5], 9, 5), ([2, 1], 67, 0)];
    (1..).zip(sizes).map(|(seed, (counts, side, gutter))| Tiles::new(seed, counts, side, gutter))
}

fn check(choices: &[f64], commands: &[String]) {
    for (seed, tiles) in (0..).zip(layouts()) {
        let folder = Folder::new();
        tiles.write(&folder, &patches(seed, tiles.pixel_count(), tiles.shape()[1], choices));
        for command in commands {
            let flat = folder.ok(&format!("{command} flat.png -o flat.npy"));
            let cut = folder.ok(&format!("{command} tiles.obj -o cut.npy"));
            assert_eq!(cut["graph"]["kind"], "texel");
            assert_eq!(cut["graph"]["edges"], flat["graph"]["edges"], "layout {seed}");
            assert_eq!(cut["changed"], flat["changed"], "{command} on layout {seed}");
            let picture = tiles.picture(&folder.load("cut.npy").values);
            let wrong = differences(&picture, &folder.load("flat.npy").values);
            assert_eq!(wrong, 0, "{command} on layout {seed}");
        }
    }
}

fn filters(steps: &[&str]) -> Vec<String> {
    steps.iter().map(|steps| format!("filter {steps}")).collect()
}

#[test]
fn sets_are_filtered_as_on_the_uncut_picture() {
    check(&[0.0, 255.0], &[filters(&ON_TONES), filters(&ON_SETS)].concat());
}

#[test]
fn grays_are_filtered_as_on_the_uncut_picture() {
    check(&[10.0, 40.0, 90.0, 130.0, 220.0], &filters(&ON_TONES));
}

#[test]
fn labels_are_filtered_as_on_the_uncut_picture() {
    // The other steps break ties by element, and the atlas has its elements in another order.
    let steps = ["--vote 2", "--background 1 --erode 1", "--background 1 --area-open 6"];
    check(&[1.0, 2.0, 3.0], &steps.map(|steps| format!("filter --as labels {steps}")));
}

#[test]
fn distances_are_those_of_the_uncut_picture() {
    check(&[0.0, 255.0], &["distance --signed".into(), "distance --from border".into()]);
}

#[test]
fn regions_are_those_of_the_uncut_picture() {
    for tiles in layouts() {
        let folder = Folder::new();
        let pixels = patches(7, tiles.pixel_count(), tiles.shape()[1], &[10.0, 15.0, 90.0]);
        tiles.write(&folder, &pixels);
        for command in ["components", "segment --alpha 5"] {
            let [flat, cut] = ["flat.png", "tiles.obj"].map(|input| {
                folder.ok(&format!("{command} {input} -o table.csv"));
                let count = |row: Vec<String>| row[2].parse::<u32>().unwrap();
                let mut counts: Vec<u32> =
                    folder.rows("table.csv").into_iter().map(count).collect();
                counts.sort_unstable();
                counts
            });
            assert_eq!(flat, cut, "{command}");
        }
    }
}

#[test]
fn one_texel_dilated_by_a_length_is_a_disc() {
    for gutter in [0, 1, 5] {
        let folder = Folder::new();
        let tiles = Tiles::new(gutter as u64, [8, 8], 20, gutter);
        let mut pixels = vec![0.0; 160 * 160];
        pixels[83 * 160 + 77] = 255.0;
        tiles.write(&folder, &pixels);
        let disc = tiles.picture(&folder.array("filter tiles.obj --dilate 70u").values);
        for (pixel, value) in disc.into_iter().enumerate() {
            let radius = ((pixel % 160) as f64 - 77.0).hypot((pixel / 160) as f64 - 83.0);
            let is_right = if value == 255.0 { radius <= 72.0 } else { radius > 66.0 };
            assert!(is_right, "{value} at {radius} texels, with a gutter of {gutter}");
        }
    }
}
