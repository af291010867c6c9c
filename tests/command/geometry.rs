//! The shape that steps see is the one that a viewer shows.

use crate::support::Folder;

#[test]
fn unused_vertices_do_not_set_a_size() {
    let folder = Folder::with_case("unused-vertices");
    assert_eq!(folder.ok("filter in.obj -o out.obj --dilate 2%")["changed"], 120);
    assert_eq!(folder.ok("info in.obj")["mesh"]["unused_vertices"], 1);
}

#[test]
fn a_face_that_a_weld_collapses_keeps_its_neighbours() {
    let folder = Folder::with_case("weld-strands-faces");
    assert_eq!(folder.array("filter in.ply --despeckle 8 --weld 0.01").values[210], 1.0);
}
