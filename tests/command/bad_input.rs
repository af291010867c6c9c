//! Bad input gets a clear error, and leaves no output.

use crate::support::{Array, Folder, Ply, assert_says};

const COMMANDS: [&str; 6] = [
    "filter --asf 1 -o out.npy --preview preview.png",
    "distance -o out.npy",
    "components -o out.npy --table table.csv",
    "path --from 0 --to 1 -o out.npy",
    "segment --regions 2 -o out.npy --save-tree tree.npz",
    "render -o out.png",
];

#[test]
fn a_broken_file_is_named_by_every_command() {
    let folder = Folder::with_assets();
    for (name, whole) in [("cut.ply", "assets/knot.ply"), ("cut.png", "assets/flower.png")] {
        let bytes = folder.read(whole);
        folder.write(name, &bytes[..bytes.len() / 2]);
    }
    let mut beyond = Ply::quads(2, 2).with_grays("vertex", &[0.0; 4]);
    beyond.faces[0][2] = 77;
    folder.write("beyond.ply", beyond.bytes());
    folder.write("empty.obj", "");
    folder.write("words.txt", "no model");
    std::fs::remove_dir_all(folder.path("assets")).unwrap();
    for (name, cause) in [
        ("cut.ply", "cut.ply: "),
        ("cut.png", "cut.png: "),
        ("beyond.ply", "77"),
        ("empty.obj", "empty"),
        ("words.txt", "format is not known"),
        ("missing.glb", "cannot read"),
    ] {
        for command in COMMANDS.iter().chain(&["info"]) {
            assert_says(&folder.fails(1, &format!("{command} {name}")), &[name, cause]);
        }
    }
}

#[test]
fn a_file_without_usable_data_says_what_it_lacks() {
    let folder = Folder::new();
    folder.write("bare.ply", Ply::quads(2, 2).bytes());
    folder.write("cloud.ply", Ply::graph(3, &[]).bytes());
    let filter = |input: &str| folder.fails(1, &format!("filter {input} -o out.ply --asf 1"));
    assert_says(&filter("bare.ply"), &["bare.ply", "no usable data"]);
    assert_says(&filter("cloud.ply"), &["cloud.ply", "no usable data"]);
    assert_eq!(folder.ok("info bare.ply")["graph"]["edges"], 4);
    assert_eq!(folder.ok("info cloud.ply")["graph"]["edges"], 3);
}

#[test]
fn an_option_that_does_not_suit_the_file_names_the_way_out() {
    let folder = Folder::new();
    folder.write("in.ply", Ply::quads(2, 2).with_grays("vertex", &[0.0, 9.0, 3.0, 0.0]).bytes());
    folder.save("in.png", &Array::drawn(&["1.", ".2"]));
    folder.save("small.png", &Array::drawn(&["1"]));
    folder.save("three.npy", &Array::new("u1", &[3], [1.0; 3]));
    folder.save("heights.npy", &Array::new("f4", &[1, 3], [-5.0, 1.0, 900.0]));
    for (line, way_out) in [
        ("in.ply -o out.ply --attribute label", "--attribute vertex:color"),
        ("in.ply -o out.ply --attribute red", "--channel red"),
        ("in.ply -o out.ply --graph texel", "--attribute vertex:color"),
        ("in.ply -o out.ply --adjacency 8", "--graph"),
        ("in.ply -o out.ply --mask small.png", "no UVs"),
        ("in.ply -o out.ply --mask three.npy", "4 vertices"),
        ("in.ply -o out.ply --weights cost", "no edge property 'cost'"),
        ("in.ply -o out.ply --max-elements 3", "--max-elements"),
        ("in.ply -o out.png", "--preview"),
        ("in.ply -o nowhere/out.ply", "does not exist"),
        ("in.png -o out.png --graph face", "--adjacency"),
        ("in.png -o out.png --attribute color", "--channel"),
        ("in.png -o out.png --attribute color --memory 8M", "--channel"),
        ("in.png -o out.png --mask small.png", "2 x 2"),
        ("in.png -o out.png --max-pixels 3", "--max-pixels"),
        ("in.png -o out.obj", "image format"),
        ("heights.npy -o out.png", ".tif or .npy"),
    ] {
        assert_says(&folder.fails(1, &format!("filter {line} --dilate 0")), &[way_out]);
    }
}

#[test]
fn degenerate_meshes_go_through_every_command() {
    let folder = Folder::new();
    let sheet = || Ply::triangles(3, 3);
    let mut collapsed = sheet();
    collapsed.positions.fill([1.0; 3]);
    let mut repeated = sheet();
    repeated.faces.extend([vec![0, 0, 1], vec![4, 4, 4], vec![0, 1, 4], vec![4, 1, 0]]);
    let mut far = sheet();
    far.positions[8] = [1e38, -1e38, 1e-38];
    let mut lost = sheet();
    lost.positions[8] = [f64::NAN; 3];
    for mesh in [collapsed, repeated, far, lost] {
        let set = [9.0, 0.0, 0.0, 0.0, 9.0, 0.0, 0.0, 0.0, 0.0];
        folder.write("in.ply", mesh.with_grays("vertex", &set).bytes());
        folder.ok("render in.ply -o out.png --size 16");
        for graph in ["corner", "vertex", "face"] {
            for command in [
                "filter --asf 1 --close 5% --despeckle 3% --fill-holes --preview p.png --size 16",
                "distance --from 0 --metric surface",
                "components --table table.csv",
                "segment --regions 2 --paint mean",
            ] {
                folder.ok(&format!("{command} in.ply -o out.ply --graph {graph}"));
            }
        }
    }
}

#[test]
fn names_from_a_file_cannot_drive_the_terminal() {
    let folder = Folder::new();
    let chain = Ply::chain(2).with("vertex", "uchar a\u{1b}[2J\"", &[0.0, 1.0]);
    folder.write("in.ply", chain.bytes());
    for line in ["info", "info --json", "info --attribute b", "filter -o out.ply --asf 1"] {
        let ran = folder.run(&format!("{line} in.ply"));
        let shown = ran.stdout + &ran.stderr;
        assert!(shown.contains("[2J") && !shown.contains('\u{1b}'), "{line}: {shown}");
    }
}
