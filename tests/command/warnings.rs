//! A job that cannot do what its user meant says so, with the way out.

use crate::support::{Folder, Ply, assert_says};

fn notes(folder: &Folder, line: &str) -> String {
    folder.ok(line)["notes"].to_string()
}

#[test]
fn loose_triangles_get_a_weld_distance_that_joins_them() {
    let folder = Folder::with_case("no-edges-silent");
    let said = notes(&folder, "filter in.ply -o out.ply --despeckle 8");
    let distance = said.split("--weld ").nth(1).unwrap().split(' ').next().unwrap();
    let info = folder.ok(&format!("info in.ply --weld {distance}"));
    assert_eq!((&info["pieces"], &info["mesh"]["points"]), (&1.into(), &441.into()));
}

#[test]
fn few_whole_numbers_may_be_labels() {
    let folder = Folder::with_case("label-names-taken-as-gray");
    assert_says(&notes(&folder, "filter in.ply -o out.ply --open 2"), &["--as labels"]);
    assert_eq!(notes(&folder, "filter in.ply -o out.ply --open 2 --as gray"), "[]");
}

#[test]
fn a_background_makes_labels_of_two_whole_numbers() {
    let folder = Folder::with_case("two-labels-become-binary");
    let labels = folder.array("filter in.ply --background 1 --dilate 1").values;
    assert_eq!(labels.iter().filter(|&&label| label == 1.0).count(), 368);
}

#[test]
fn one_value_and_an_empty_mask_are_pointed_out() {
    let folder = Folder::new();
    let sheet = Ply::triangles(3, 3).with_grays("vertex", &[7.0; 9]);
    folder.write("in.ply", sheet.with("vertex", "uchar nowhere", &[0.0; 9]).bytes());
    assert_says(&notes(&folder, "filter in.ply -o out.ply --open 1"), &["all one value"]);
    let masked = notes(&folder, "filter in.ply -o out.ply --open 1 --mask nowhere");
    assert_says(&masked, &["the graph is empty", "mask"]);
}

#[test]
fn a_flat_texture_gives_way_to_colours() {
    let folder = Folder::with_case("placeholder-texture-wins");
    let report = folder.ok("filter in.glb -o out.glb --dilate 1");
    assert_eq!(report["data"], "vertex:COLOR_0");
    assert_says(&report["notes"].to_string(), &["all one colour"]);
}

#[test]
fn a_change_that_a_texture_cannot_hold_is_not_reported() {
    let folder = Folder::with_case("palette-uv-noop");
    assert_says(&folder.fails(1, "filter in.obj -o out.obj --despeckle 2"), &["--graph face"]);
    // The black face alone shows its swatch, so that can turn white.
    assert_eq!(folder.ok("filter in.obj -o out.obj --despeckle 2 --graph face")["changed"], 1);
    assert!(
        folder.array("filter out.obj --graph face --dilate 0").values.iter().all(|&it| it == 255.0)
    );
    // Faces that share a swatch get an added texture, unless the user's image is put on them all.
    folder.ok("filter in.obj -o out.obj --erode 1 --graph face");
    assert_eq!(
        folder.array("filter out.obj --graph face --dilate 0").values,
        folder.array("filter in.obj --graph face --erode 1").values
    );
    let shared = folder.fails(1, "filter in.obj -o out.obj --erode 1 --graph face --texture t.png");
    assert_says(&shared, &["no texels of their own", "--colors"]);
    let folder = Folder::with_case("empty-colour");
    assert_says(&notes(&folder, "filter in.obj -o out.obj --dilate 1"), &["faces cover no texel"]);
}

#[test]
fn splats_say_where_their_colour_is() {
    let folder = Folder::with_case("splat-message");
    let message = folder.fails(1, "filter in.ply -o out.ply --open 1");
    assert_says(
        &message,
        &["Gaussian splats", "point cloud", "colour is in f_dc_0", "--attribute"],
    );
    let chosen = notes(&folder, "filter in.ply -o out.ply --open 1 --attribute f_dc_1");
    assert_says(&chosen, &["Gaussian splats"]);
}
