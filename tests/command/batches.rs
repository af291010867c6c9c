//! Several inputs in one run.

use crate::support::{Array, Folder, Ply, Tiles, assert_says, noise, patches};
use serde_json::json;

/// A folder whose `frames/` has meshes of these names.
fn frames(names: &[&str]) -> Folder {
    let folder = Folder::new();
    for (seed, name) in (0..).zip(names) {
        let sheet = Ply::triangles(6, 6).with_grays("vertex", &noise(seed, 36, &[0.0, 255.0]));
        folder.write(&format!("frames/{name}"), sheet.bytes());
    }
    folder
}

#[test]
fn each_file_gets_what_it_would_get_alone_and_a_line_in_order() {
    let names = ["a.ply", "b.ply", "deep/c.ply", "e.ply"];
    let folder = frames(&names);
    folder.write("frames/notes.txt", "no model");
    folder.save("frames/texture.png", &Array::drawn(&["1."]));
    for threads in [1, 3] {
        let ran = folder.run(&format!("filter frames -o out --asf 1 --json --threads {threads}"));
        assert_eq!(ran.status, Some(0), "{}", ran.stderr);
        assert_says(&ran.stderr, &["4 done, 0 skipped, 0 failed"]);
        assert_eq!(ran.json_lines().len(), 4);
        for (name, line) in names.iter().zip(ran.json_lines()) {
            let alone = folder.ok(&format!("filter frames/{name} -o alone.ply --asf 1"));
            assert_eq!(
                line["input"].as_str().unwrap().replace('\\', "/"),
                format!("frames/{name}")
            );
            assert_eq!(line["changed"], alone["changed"]);
            assert_eq!(folder.read(&format!("out/{name}")), folder.read("alone.ply"));
        }
        assert_eq!(folder.list("out"), ["a.ply", "b.ply", "deep", "e.ply"]);
    }
}

#[test]
fn a_bad_file_is_reported_and_the_rest_go_on() {
    let folder = frames(&["a.ply", "c.ply"]);
    folder.write("frames/b.ply", &folder.read("frames/a.ply")[..300]);
    let ran = folder.run("filter frames missing.ply -o out --asf 1 --json --quiet");
    assert_eq!(ran.status, Some(1));
    assert_eq!(folder.list("out"), ["a.ply", "c.ply"]);
    let lines = ran.json_lines();
    let has_failed: Vec<bool> = lines.iter().map(|line| line["error"].is_string()).collect();
    assert_eq!(has_failed, [false, true, false, true]);
    assert_eq!(lines[1]["outputs"], json!([]));
    assert_eq!(ran.stderr.lines().count(), 2);
    assert_says(&ran.stderr, &["b.ply", "missing.ply"]);
}

#[test]
fn collisions_are_caught_before_any_work() {
    let folder = frames(&["a.ply", "one/x.ply", "two/X.ply"]);
    folder.ok("filter frames/a.ply -o frames/a.obj --dilate 0");
    for (inputs, explanation) in [
        ("frames/a.ply frames/one frames/two -o out", "both be written"),
        ("frames/a.ply frames/a.obj -o out --format glb", "both be written"),
        ("frames -o frames/.", "--in-place"),
    ] {
        assert_says(&folder.fails(1, &format!("filter {inputs} --asf 1")), &[explanation]);
    }
    let message = folder.fails(2, "filter frames -o out.ply --asf 1");
    assert_says(&message, &["folder"]);
}

#[test]
fn skip_existing_resumes() {
    let folder = frames(&["a.ply", "b.ply"]);
    folder.write("out/a.ply", "from an earlier run");
    let ran = folder.run("filter frames -o out --asf 1 --skip-existing --json");
    assert_eq!(ran.status, Some(0));
    assert_says(&ran.stderr, &["1 done, 1 skipped, 0 failed"]);
    assert_eq!(ran.json_lines()[0]["skipped"], true);
    assert_eq!(folder.text("out/a.ply"), "from an earlier run");
    assert!(folder.text("out/b.ply").starts_with("ply"));
    let single = folder.ok("filter frames/a.ply -o out/a.ply --asf 1 --skip-existing");
    assert_eq!(single["skipped"], true);
}

#[test]
fn one_input_may_go_to_a_folder_with_a_preview() {
    let folder = frames(&["a.ply", "b.ply"]);
    let flags = "-o out/ --asf 1 --preview p.png --size 8";
    assert_says(&folder.fails(2, &format!("filter frames {flags}")), &["render"]);
    assert_says(&folder.fails(1, &format!("filter frame/ {flags}")), &["cannot read frame/"]);
    let report = folder.ok(&format!("filter frames/a.ply {flags}"));
    assert_eq!(report["outputs"], json!(["out/a.ply", "p.png"]));
}

#[test]
fn an_output_folder_inside_the_input_is_not_read_again() {
    let folder = frames(&["a.ply"]);
    for _ in 0..2 {
        folder.ok("filter frames -o frames/clean --asf 1 --format glb");
        assert_eq!(folder.list("frames/clean"), ["a.glb"]);
    }
}

#[test]
fn a_batch_in_place_refuses_a_shared_texture() {
    let folder = Folder::new();
    let tiles = Tiles::new(1, [2, 2], 6, 1);
    tiles.write(&folder, &noise(1, tiles.pixel_count(), &[0.0, 255.0]));
    folder.write("twin.obj", folder.read("tiles.obj"));
    let message = folder.fails(1, "filter tiles.obj twin.obj --in-place --asf 1");
    assert_says(&message, &["shared"]);
    folder.ok("filter tiles.obj twin.obj -o out --asf 1");
    let expected = folder.array("filter tiles.obj --asf 1");
    for name in ["tiles", "twin"] {
        assert_eq!(folder.array(&format!("filter out/{name}.obj --dilate 0")), expected);
    }
}

#[test]
fn a_budget_slices_large_images_and_lets_meshes_run_alone() {
    let folder = frames(&["a.ply"]);
    let image = Array::new("u1", &[300, 200], patches(1, 60_000, 200, &[0.0, 255.0]));
    folder.save("large.npy", &image);
    folder.ok("filter large.npy frames/a.ply -o out --asf 1 --memory 200K");
    assert_eq!(folder.load("out/large.npy"), folder.array("filter large.npy --asf 1"));
    assert_eq!(folder.list("out"), ["a.ply", "large.npy"]);
}

#[test]
fn a_folder_passes_over_shapes_without_data() {
    let folder = Folder::new();
    let triangle =
        |color: &str| ["0 0 0", "1 0 0", "0 1 0"].map(|at| format!("{at}{color}\n")).concat();
    folder.write("in/bare.off", format!("OFF\n3 1 0\n{}3 0 1 2\n", triangle("")));
    folder.write("in/red.off", format!("COFF\n3 1 0\n{}3 0 1 2\n", triangle(" 255 0 0 255")));
    folder.ok("filter in -o out --dilate 1");
    assert_eq!(folder.list("out"), ["red.off"]);
}
