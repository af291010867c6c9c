//! The README's first command, and its promises.

use crate::support::{Folder, assert_says, differences};
use serde_json::json;

#[test]
fn the_knot_is_cleaned_reported_and_drawn() {
    let folder = Folder::with_assets();
    let ran = folder.run("filter assets/knot.ply -o clean.ply --asf 2 --preview knot.png --json");
    assert_eq!(ran.status, Some(0), "{}", ran.stderr);
    assert_eq!(ran.stderr.lines().count(), 1);
    let line = "clean.ply: vertex:color (binary) on the corner graph of 110,592 vertices and \
                221,184 edges, ";
    assert_says(&ran.stderr, &[line, " changed, ", " s\n"]);

    let report = &ran.json_lines()[0];
    assert_eq!(report["graph"], json!({"kind": "corner", "vertices": 110_592, "edges": 221_184}));
    assert_eq!(report["outputs"], json!(["clean.ply", "knot.png"]));
    for phase in ["read", "graph", "compute", "write"] {
        assert!(report["seconds"][phase].as_f64().unwrap() > 0.0, "{phase}");
    }
    let [noisy, clean, truth] = ["assets/knot.ply", "clean.ply", "assets/knot-truth.ply"]
        .map(|name| folder.array(&format!("filter {name} --graph corner --dilate 0")).channel(0));
    assert_eq!(report["changed"], differences(&noisy, &clean));
    assert!(differences(&clean, &truth) * 4 < differences(&noisy, &truth));
    assert_eq!(folder.load("knot.png").shape, [640, 1440, 3]);
}

#[test]
fn only_what_changed_is_changed() {
    let folder = Folder::with_assets();
    let before = folder.read("assets/knot.ply");
    folder.ok("filter assets/knot.ply -o same.ply --asf 0");
    assert!(folder.read("same.ply") == before);

    let before = folder.read("assets/ring.ply");
    let report = folder.ok("filter assets/ring.ply -o clean.ply --attribute label --vote 1");
    let after = folder.read("clean.ply");
    assert_eq!(after.len(), before.len());
    assert_eq!(report["changed"], before.iter().zip(&after).filter(|(a, b)| a != b).count());
}

#[test]
fn the_bytes_are_the_same_at_any_number_of_threads() {
    let commands = [
        "filter assets/knot.ply -o knot.ply --asf 2 --close 1% --preview knot.png --size 200x100",
        "filter assets/ball.obj -o ball.glb --despeckle 40 --asf 1",
        "filter assets/ring.ply -o ring.ply --attribute label --open 1 --despeckle 8 --colors",
        "distance assets/knot.ply -o distance.npy --from 7 --metric surface",
        "path assets/flower.png -o path.png --from 20,30 --to 350,300 --table path.csv",
        "components assets/ball.obj -o regions.png --table regions.csv",
        "segment assets/flower.png -o flat.png --regions 40 --paint mean --save-tree tree.npz",
    ];
    let [one, others @ ..] = [1, 2, 8].map(|threads| {
        let folder = Folder::with_assets();
        for command in commands {
            folder.ok(&format!("{command} --threads {threads}"));
        }
        folder.snapshot()
    });
    for (name, bytes) in &one {
        assert!(others.iter().all(|other| other[name] == *bytes), "{} differs", name.display());
    }
}
