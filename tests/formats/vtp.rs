//! VTP. `tests/python/test_mesh_formats.py` checks it against VTK.

use crate::limits::assert_refused;
use crate::support::*;

/// The square as a strip, after a line that takes the first value of the cell data.
const VTP: &str = r#"<VTKFile type="PolyData"><PolyData>
<Piece NumberOfPoints="4" NumberOfLines="1" NumberOfStrips="1">
<PointData>
<DataArray type="Float32" Name="tone" format="ascii">0.0 1.0 0.0 0.00</DataArray></PointData>
<CellData><DataArray type="Int8" Name="part" format="ascii">-3 5</DataArray></CellData>
<Points><DataArray type="Float32" NumberOfComponents="3" format="ascii">
0 0 0 1 0 0 1 1 0 0 1 0</DataArray></Points>
<Strips><DataArray type="Int32" Name="connectivity" format="ascii">1 2 0 3</DataArray>
<DataArray type="Int32" Name="offsets" format="ascii">4</DataArray></Strips>
<Lines><DataArray type="Int32" Name="connectivity" format="ascii">0 1</DataArray>
<DataArray type="Int32" Name="offsets" format="ascii">2</DataArray></Lines>
</Piece></PolyData></VTKFile>
"#;

#[test]
fn only_changed_words_change() {
    let folder = Folder::with("m.vtp", VTP);
    folder.run("filter m.vtp --attribute tone --dilate 1 -o new.vtp");
    assert_eq!(folder.text("new.vtp"), edited(VTP, &[("0.0 1.0 0.0", "1.0 1.0 1.0")]));
    assert_eq!(folder.values("m.vtp --attribute part --dilate 0"), [5.0, 5.0]);
}

#[test]
fn every_form_is_read_and_kept() {
    for path in entries(&fixture("samples/vtp")) {
        let folder = Folder::with("m.vtp", std::fs::read(path).unwrap());
        folder.run("filter m.vtp --dilate 0 -o same.vtp");
        assert_eq!(folder.bytes("same.vtp"), folder.bytes("m.vtp"));
        folder.run("filter m.vtp --dilate 1 -o new.vtp");
        assert_eq!(folder.paint("new.vtp --dilate 0"), "####..");
    }
}

#[test]
fn a_strip_whose_triangles_disagree_is_written_as_triangles() {
    let folder = Folder::with("m.vtp", VTP);
    let printed = folder.run("distance m.vtp --attribute part --graph face --from 0 -o new.vtp");
    assert_has(&printed, "written anew");
    assert_has(&printed, "verts and lines as cells");
    folder
        .refuse("distance m.vtp --attribute part --graph face --from 0 --in-place", "another name");
    assert_eq!(folder.values("new.vtp --attribute distance --dilate 0"), [0.0, 1.0]);
}

#[test]
fn split_vertices_are_written() {
    let folder = Folder::with("m.ply", PLY);
    folder.run("filter m.ply --dilate 0 -o m.vtp");
    folder.run("filter m.vtp --dilate 1 --graph corner -o new.vtp");
    folder.run("filter m.ply --dilate 1 --graph corner -o new.ply");
    let on_corners = |name: &str| folder.values(&format!("{name} --dilate 0 --graph corner"));
    assert_eq!(on_corners("new.vtp"), on_corners("new.ply"));
}

#[test]
fn a_texture_lies_beside_the_file() {
    let folder = Folder::textured();
    assert_has(&folder.run("filter m.obj --dilate 0 -o a.vtp"), "beside the file as a_t.png");
    folder.run("filter a.vtp --texture a_t.png --dilate 1 -o b.vtp");
    assert_eq!(folder.drawing("b_a_t.png"), DILATED_SPOT);
    assert_eq!(folder.bytes("b.vtp"), folder.bytes("a.vtp"));
}

#[test]
fn damage_is_named() {
    let cases = [
        ("</VTKFile>", "", "cut short"),
        ("1 2 0 3", "1 2 0 4", "out of range"),
        (">4<", ">-4<", "offsets"),
        (">4<", ">4000000000<", "is no int32"),
        (">4<", ">2000000000<", "are declared"),
        ("-3 5", "5", "the array 'part': it has 1 numbers where 2 are declared"),
        ("Points=\"4\"", "Points=\"4000000000\"", "--max-elements"),
        ("\"PolyData\"", "\"PolyData\" compressor=\"vtkLZ4DataCompressor\"", "only zlib"),
        ("PolyData", "UnstructuredGrid", "extract the surface"),
    ];
    for (old, new, cause) in cases {
        assert_refused("m.vtp", edited(VTP, &[(old, new)]), cause);
    }
    let raw = sample("vtp/raw-zlib.vtp");
    assert_refused("m.vtp", &raw[..raw.len() - 60], "cut short");
    let zlib = String::from_utf8(sample("vtp/zlib.vtp")).unwrap();
    let claiming = edited(&zlib, &[("Points=\"6\"", "Points=\"200000000\"")]);
    assert_refused("m.vtp", claiming, "the counts call for");
}
