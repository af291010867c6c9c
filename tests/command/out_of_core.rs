//! `--memory`: images that go through in slices.

use crate::support::{Array, Folder, assert_says, patches};
use serde_json::Value;

const GRAYS: [f64; 6] = [0.0, 2.0, 5.0, 90.0, 93.0, 250.0];

fn folder_with(kind: &str, shape: &[usize], choices: &[f64]) -> Folder {
    let folder = Folder::new();
    let values = patches(1, shape.iter().product(), shape[shape.len() - 1], choices);
    folder.save("in.npy", &Array::new(kind, shape, values));
    folder
}

/// Runs `line` in the thinnest slices that there can be. Gives the report, and their budget in KiB.
fn in_slices(folder: &Folder, line: &str) -> (Value, u64) {
    folder.in_least_memory(&format!("{line} --threads 1"))
}

#[track_caller]
fn assert_same_in_slices(folder: &Folder, command: &str) {
    let whole = folder.ok(&format!("{command} -o whole.npy"));
    let (thin, least) = in_slices(folder, &format!("{command} -o thin.npy"));
    let thick = folder.ok(&format!("{command} -o thick.npy --memory {}K", least + 20));
    for (report, name) in [(thin, "thin.npy"), (thick, "thick.npy")] {
        assert!(folder.read("whole.npy") == folder.read(name), "{name} of {command}");
        for key in ["graph", "values", "changed", "threshold", "regions"] {
            assert_eq!(whole[key], report[key], "{key} of {command}");
        }
    }
}

#[test]
fn filters_equal_those_in_memory() {
    let folder = folder_with("u1", &[100, 21], &GRAYS);
    for steps in [
        "--asf 1.5",
        "--dilate 2 --top-hat 1.5 --adjacency 8",
        "--erode 0.5 --gradient 1.5",
        "--threshold otsu --close 2 --vote 2",
        "--threshold 3 --invert --despeckle 7",
        "--area-open 0.3%",
        "--close 1.5%",
        "--asf 1u",
        "--blur 1.2 --sharpen 0.7",
        "--median 2.3",
        "--as labels --background 0 --dilate 2 --vote 1 --erode 1",
    ] {
        assert_same_in_slices(&folder, &format!("filter in.npy {steps}"));
    }
}

#[test]
fn regions_equal_those_in_memory() {
    let folder = folder_with("u1", &[40, 70], &GRAYS);
    for command in [
        "components",
        "components --adjacency 8 --threshold otsu",
        "segment --alpha 3",
        "segment --alpha 0 --adjacency 8",
        "segment --regions 1 --by altitude",
        "segment --regions 60 --by altitude",
        "segment --regions 900 --by altitude --adjacency 8",
        "segment --regions 99999 --by altitude",
    ] {
        assert_same_in_slices(&folder, &format!("{command} in.npy"));
    }
}

#[test]
fn volumes_colours_and_missing_data_equal_those_in_memory() {
    let with_nan = [&GRAYS[..], &[f64::NAN]].concat();
    for (folder, input) in [
        (folder_with("u2", &[14, 6, 5], &GRAYS), "in.npy"),
        (folder_with("u1", &[14, 6, 5], &GRAYS), "in.npy --adjacency 26"),
        (folder_with("u1", &[20, 17, 3], &GRAYS), "in.npy"),
        (folder_with("f4", &[20, 17], &with_nan), "in.npy"),
    ] {
        for command in [
            "filter --asf 1",
            "filter --dilate 2u",
            "components",
            "segment --alpha 3",
            "segment --regions 50 --by altitude",
        ] {
            assert_same_in_slices(&folder, &format!("{command} {input}"));
        }
    }
}

#[test]
fn the_meaning_of_values_comes_from_the_whole_image() {
    let folder = Folder::new();
    // The first rows alone look binary, and would get 7 for a gradient of 2.
    let mut values = patches(2, 6000, 60, &[5.0, 7.0]);
    values[5999] = 9.0;
    folder.save("in.npy", &Array::new("u1", &[100, 60], values));
    assert_same_in_slices(&folder, "filter in.npy --gradient 1");
}

#[test]
fn each_sliced_format_is_read_and_written() {
    let folder = folder_with("u1", &[90, 70], &GRAYS);
    let expected = folder.array("filter in.npy --close 1").values;
    for format in ["png", "tif", "pgm"] {
        folder.ok(&format!("filter in.npy -o in.{format} --dilate 0"));
        in_slices(&folder, &format!("filter in.{format} -o out.{format} --close 1"));
        assert_eq!(folder.array(&format!("filter out.{format} --dilate 0")).values, expected);
    }
}

#[test]
fn the_table_equals_that_in_memory() {
    let folder = folder_with("u1", &[12, 9, 11], &GRAYS);
    folder.ok("components in.npy -o out.npy --table whole.csv");
    in_slices(&folder, "components in.npy -o out.npy --table sliced.csv");
    assert_eq!(folder.text("whole.csv"), folder.text("sliced.csv"));
}

#[test]
fn each_saved_slice_has_the_whole_trees_ancestors_of_its_pixels() {
    let folder = folder_with("u1", &[9, 20], &GRAYS);
    folder.ok("segment in.npy -o out.npy --alpha 3 --save-tree whole.npz");
    in_slices(&folder, "segment in.npy -o out.npy --alpha 3 --save-tree slices");
    let ancestry = |file: &str| {
        let parents = folder.load_member(file, "parents").values;
        let altitudes = folder.load_member(file, "altitudes").values;
        move |leaf: usize| -> Vec<f64> {
            let up = |&node: &usize| Some(parents[node] as usize).filter(|&parent| parent != node);
            std::iter::successors(Some(leaf), up).map(|node| altitudes[node]).collect()
        }
    };
    let in_whole = ancestry("whole.npz");
    let files = folder.list("slices");
    assert_eq!(files.len(), 9);
    let mut pixels = Vec::new();
    for (index, name) in files.iter().enumerate() {
        assert_eq!(*name, format!("slice-{index:06}.npz"));
        let file = format!("slices/{name}");
        let number = |name| folder.load_member(&file, name).values[0] as usize;
        assert_eq!(["format_version", "slice", "slice_count"].map(number), [1, index, 9]);
        let in_slice = ancestry(&file);
        let map = folder.load_member(&file, "map").values;
        for (leaf, &pixel) in map[..number("leaf_count")].iter().enumerate() {
            assert_eq!(in_slice(leaf), in_whole(pixel as usize));
            pixels.push(pixel as usize);
        }
    }
    assert_eq!(pixels, Vec::from_iter(0..180));
}

#[test]
fn scratch_files_are_removed_after_success_and_after_an_error() {
    let folder = folder_with("u1", &[150, 70], &GRAYS);
    let line = "components in.npy -o out.npy --scratch work";
    assert!(in_slices(&folder, line).0["scratch_bytes"].as_u64().unwrap() >= 4 * 150 * 70);
    assert_eq!(folder.list("."), ["in.npy", "out.npy", "work"]);
    assert_eq!(folder.list("work"), [""; 0]);

    // The damage only shows once most slices are on disk.
    folder.ok("filter in.npy -o in.png --dilate 0");
    let png = folder.read("in.png");
    folder.write("cut.png", &png[..png.len() * 9 / 10]);
    let line = "segment cut.png -o out.npy --threshold 9 --alpha 0 --scratch work --save-tree tree";
    assert_says(&folder.fails(1, &format!("{line} --memory 2M")), &["cut.png"]);
}

#[test]
fn what_cannot_run_out_of_core_says_so() {
    let folder = Folder::with_assets();
    for (line, obstacle) in [
        ("filter assets/flower.png --fill-holes", "--fill-holes"),
        ("filter assets/flower.png --open-by-reconstruction 1", "--open-by-reconstruction"),
        ("filter assets/flower.png --as labels --despeckle 4", "on labels"),
        ("filter assets/flower.png --asf 1 --mask assets/flower.png", "--mask"),
        ("filter assets/flower.png --asf 1 --preview p.png", "--preview"),
        ("distance assets/flower.png", "distance"),
        ("path assets/flower.png --from 0 --to 9", "path"),
        ("segment assets/flower.png --regions 5", "--by altitude"),
        ("segment assets/flower.png --markers assets/flower.png", "--markers"),
        ("segment assets/flower.png --alpha 1 --paint mean", "--paint mean"),
    ] {
        let message = folder.fails(1, &format!("{line} -o out.npy --memory 8M"));
        assert_says(&message, &[obstacle, "cannot run", "leave out --memory"]);
    }
    let message = folder.fails(1, "filter assets/flower.png -o out.npy --dilate 300 --memory 1M");
    assert_says(&message, &["--memory is too small", "384 rows", "needs"]);
}
