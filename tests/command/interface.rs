//! Help, completions, exit statuses, reports and `info`.

use crate::support::{Array, Folder, Ply, Tiles, assert_says};
use serde_json::json;

const COMMANDS: [&str; 8] =
    ["filter", "clean", "distance", "components", "path", "segment", "render", "info"];

#[test]
fn help_has_examples_and_the_reference_has_every_flag() {
    let folder = Folder::new();
    let reference = include_str!("../../docs/commands.md");
    assert_says(&folder.run("--help").stdout, &COMMANDS);
    assert_says(&folder.run("--version").stdout, &[env!("CARGO_PKG_VERSION")]);
    for command in COMMANDS {
        let help = folder.run(&format!("{command} --help"));
        assert_eq!(help.status, Some(0));
        assert_says(&help.stdout, &["Examples:", &format!("  morphomesh {command} ")]);
        let words = help.stdout.split(|letter: char| !letter.is_alphabetic() && letter != '-');
        for flag in words.filter(|word| word.starts_with("--")) {
            assert!(reference.contains(flag), "docs/commands.md lacks {flag}");
        }
    }
}

#[test]
fn the_examples_in_help_are_valid_usage() {
    let folder = Folder::new();
    for command in COMMANDS {
        let help = folder.run(&format!("{command} --help")).stdout;
        for example in help.lines().filter_map(|line| line.strip_prefix("  morphomesh ")) {
            // Only the input is missing.
            assert_says(&folder.run(example).stderr, &["error: cannot read"]);
        }
    }
}

#[test]
fn completions_know_the_steps() {
    for shell in ["bash", "zsh", "fish", "powershell", "elvish"] {
        let ran = Folder::new().run(&format!("completions {shell}"));
        assert_eq!(ran.status, Some(0));
        assert_says(&ran.stdout, &["morphomesh", "segment", "despeckle"]);
    }
}

#[test]
fn wrong_usage_has_status_two_whatever_the_input() {
    let folder = Folder::new();
    for (line, explanation) in [
        ("polish in.ply", "polish"),
        ("filter in.ply --asf 1", "--output"),
        ("filter in.ply -o out.ply", "at least one step"),
        ("filter in.ply -o out.ply --asf 0.3", "multiples of 0.5"),
        ("filter in.ply -o out.ply --asf -1", "takes a size"),
        ("filter in.ply -o out.ply --asf 2mm", "0.02u"),
        ("filter in.ply -o out.ply --despeckle nan", "takes an area"),
        ("filter in.ply -o out.ply --vote 1.5", "whole number"),
        ("filter in.ply -o out.ply --fill red", "#ff8800"),
        ("filter in.ply -o out.ply --close 1u --metric steps", "--metric edges"),
        ("filter in.ply -o out.ply --threshold half", "otsu"),
        ("filter in.ply -o out.ply --threshold 9 --as labels", "binary"),
        ("filter in.ply -o out.ply --asf 1 --attribute a --texture b", "one of them"),
        ("filter in.ply -o out.ply --asf 1 --preview p.ply", ".png"),
        ("filter in.ply -o out.ply --asf 1 --format obj", "folder"),
        ("filter in.ply -o out.ply --asf 1 --memory 2X", "256M"),
        ("filter in.ply -o out.fbx --asf 1", "ply, obj"),
        ("distance in.ply -o out.csv", "ply, obj"),
        ("distance in.ply -o out.ply --from here", "x,y,z"),
        ("distance in.ply -o out.ply --weights w --metric surface", "--metric edges"),
        ("components in.ply -o out.csv --table t.csv", "--table"),
        ("segment in.ply -o out.ply", "--regions"),
        ("segment in.ply -o out.ply --regions 0", "--regions"),
        ("segment in.ply -o out.ply --regions 2 --alpha 1", "--alpha"),
        ("segment in.ply -o out.ply --alpha 1 --save-tree tree", ".npz"),
        ("render in.ply -o out.ply", ".png"),
        ("render in.ply -o out.png --view sideways", "front"),
    ] {
        assert_says(&folder.fails(2, line), &[explanation]);
    }
}

#[test]
fn every_command_reports_the_same_keys_and_can_be_quiet() {
    let folder = Folder::new();
    folder.save("in.png", &Array::drawn(&["1..", "..."]));
    for line in [
        "filter -o out.png --dilate 1",
        "distance -o out.png",
        "components -o out.png",
        "path -o out.png --from 0 --to 5",
        "segment -o out.png --regions 2",
        "render -o out.png --size 8",
    ] {
        let report = folder.ok(&format!("{line} in.png"));
        let shared =
            ["input", "data", "values", "graph", "outputs", "notes"].map(|key| &report[key]);
        let graph = json!({"kind": "grid", "vertices": 6, "edges": 7});
        assert_eq!(json!(shared), json!(["in.png", "pixels", "binary", graph, ["out.png"], []]));
        assert!(report["changed"].is_u64() && report["seconds"]["write"].is_f64(), "{line}");

        let plain = folder.run(&format!("{line} in.png"));
        assert_eq!((&plain.stdout[..], plain.stderr.lines().count()), ("", 1), "{line}");
        let quiet = folder.run(&format!("{line} in.png --quiet"));
        assert_eq!(quiet.stdout + &quiet.stderr, "", "{line}");
    }
}

#[test]
fn a_metric_that_no_step_uses_is_pointed_out() {
    let folder = Folder::new();
    folder.save("in.png", &Array::drawn(&["1.."]));
    let ran = folder.run("filter in.png -o out.png --dilate 2 --metric surface");
    assert_says(&ran.stderr, &["warning: in.png: ", "2u"]);
}

#[test]
fn info_gives_what_explains_a_surprising_result() {
    let folder = Folder::new();
    // Three triangles on one side, and one apart that has a copy of a vertex.
    let mut mesh = Ply::quads(4, 2);
    mesh.positions.push([3.0, 1.0, 0.0]);
    mesh.faces = vec![vec![0, 1, 4], vec![0, 1, 5], vec![0, 1, 6], vec![2, 3, 8]];
    let heights = [2.5, f64::NAN, -1.0, 0.0];
    folder.write("in.ply", mesh.with("face", "float height", &heights).bytes());
    let info = folder.ok("info in.ply");
    let counts = ["vertices", "points", "faces", "boundary_sides", "non_manifold_sides"];
    assert_eq!(json!(counts.map(|key| &info["mesh"][key])), json!([9, 8, 4, 9, 1]));
    let attribute = json!({
        "name": "height", "on": "face", "type": "float32", "channels": 1,
        "min": -1.0, "max": 2.5, "no_data": 1,
    });
    assert_eq!(info["attributes"], json!([attribute]));
    assert_eq!(info["graph"], json!({"kind": "face", "vertices": 3, "edges": 1}));
    assert_eq!((&info["pieces"], &info["degree"]), (&json!(2), &json!({"min": 0, "max": 1})));
    let lines = ["9 on the boundary, 1 non-manifold", "face:height: 1 x float32, -1 to 2.5"];
    assert_says(&folder.run("info in.ply").stdout, &lines);
}

#[test]
fn info_counts_charts_and_shared_texels() {
    let folder = Folder::new();
    Tiles::new(1, [3, 2], 4, 1).write(&folder, &[0.0; 96]);
    let atlas = json!({"charts": 6, "shared_texels": 0, "unmapped_faces": 0});
    assert_eq!(folder.ok("info tiles.obj")["atlas"], atlas);
    let stacked = "v 0 0 9\nv 4 0 9\nv 4 4 9\nv 0 4 9\nf -4/1 -3/2 -2/3 -1/4\n";
    folder.write("tiles.obj", folder.text("tiles.obj") + stacked);
    assert_eq!(folder.ok("info tiles.obj")["atlas"]["shared_texels"], 16);
}

#[test]
fn info_goes_on_after_a_bad_file() {
    let folder = Folder::new();
    folder.save("in.npy", &Array::new("u2", &[2, 5, 6], [7.0; 60]));
    let ran = folder.run("info missing.ply in.npy --json");
    assert_eq!(ran.status, Some(1));
    let lines = ran.json_lines();
    assert!(lines[0]["error"].is_string());
    let size = ["width", "height", "depth", "type"].map(|key| &lines[1]["image"][key]);
    assert_eq!(json!(size), json!([6, 5, 2, "uint16"]));
}
