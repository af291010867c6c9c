//! GIFTI. `tests/python/test_mesh_formats.py` checks it against nibabel.

use crate::limits::assert_refused;
use crate::support::*;

/// The square, with its triangles by columns and its labels in big-endian order.
const GIFTI: &str = r#"<?xml version="1.0"?>
<!DOCTYPE GIFTI SYSTEM "gifti.dtd">
<GIFTI NumberOfDataArrays="3">
<LabelTable><Label Key="7"><![CDATA[a <b>]]></Label></LabelTable>
<DataArray Intent="NIFTI_INTENT_POINTSET" DataType="NIFTI_TYPE_FLOAT32" Dimensionality="2"
 Dim0="4" Dim1="3" Encoding="ASCII"><Data>0 0 0 1 0 0 1 1 0 0 1 0</Data></DataArray>
<DataArray Intent="NIFTI_INTENT_TRIANGLE" DataType="NIFTI_TYPE_INT32" Dimensionality="2"
 Dim0="2" Dim1="3" Encoding="ASCII" ArrayIndexingOrder="ColumnMajorOrder">
<Data>0 0 1 2 2 3</Data></DataArray>
<DataArray Intent="NIFTI_INTENT_LABEL" DataType="NIFTI_TYPE_INT32" Dimensionality="1"
 Dim0="4" Encoding="Base64Binary" Endian="BigEndian">
<Data> AAAAAAAAAAcAAAAAAAAAAA== </Data></DataArray>
</GIFTI>
"#;

#[test]
fn only_the_changed_array_changes() {
    let painted = [("AAAAAAAAAAcAAAAAAAAAAA==", "AAAABwAAAAcAAAAHAAAAAA==")];
    let spellings: [fn(&str) -> Vec<u8>; 4] = [
        |text| text.into(),
        |text| format!("\u{feff}{}", text.replace('\n', "\r\n")).into(),
        |text| utf16(text, true),
        |text| {
            text.replace("<b>", "~").bytes().map(|it| if it == b'~' { 0xe9 } else { it }).collect()
        },
    ];
    for spell in spellings {
        let folder = Folder::with("m.gii", spell(GIFTI));
        folder.run("filter m.gii --dilate 1 -o new.gii");
        assert_eq!(folder.bytes("new.gii"), spell(&edited(GIFTI, &painted)));
    }
}

#[test]
fn every_encoding_is_read_and_kept() {
    for path in entries(&fixture("samples/gifti")) {
        let folder = Folder::with("m.gii", std::fs::read(path).unwrap());
        folder.run("filter m.gii --dilate 0 -o same.gii");
        assert_eq!(folder.bytes("same.gii"), folder.bytes("m.gii"));
        folder.run("filter m.gii --dilate 1 -o new.gii");
        assert_eq!(folder.paint("new.gii --dilate 0"), "####..");
    }
}

#[test]
fn a_file_of_data_is_no_mesh() {
    let folder = Folder::with("m.gii", GIFTI);
    folder.run("distance m.gii --from 1 -o far.func.gii");
    folder.refuse("info far.func.gii", "--attribute far.func.gii");
}

#[test]
fn vertices_are_never_split() {
    Folder::with("m.gii", GIFTI).refuse("components m.gii --graph face -o new.gii", "write a .ply");
}

#[test]
fn damage_is_named() {
    let cases = [
        ("</GIFTI>", "", "cut short"),
        ("2 2 3<", "2 2 4<", "out of range"),
        ("2 2 3<", "2 2<", "data array 1: it has 5 numbers where 6 are declared"),
        ("AAcA", "AA?A", "not base64"),
        ("Base64Binary", "GZipBase64Binary", "damaged"),
        ("Base64Binary", "ExternalFileBinary", "another file"),
        ("Dim0=\"4\"", "Dim0=\"4000000000\"", "--max-elements"),
        ("Dim0=\"4\"", "Dim0=\"200000000\"", "are declared"),
        ("\"gifti.dtd\"", "\"\" [<!ENTITY a \"b\">]", "entities"),
    ];
    for (old, new, cause) in cases {
        assert_refused("m.gii", edited(GIFTI, &[(old, new)]), cause);
    }
    let zlib = String::from_utf8(sample("gifti/zlib.gii")).unwrap();
    assert_refused(
        "m.gii",
        edited(&zlib, &[("Dim0=\"6\"", "Dim0=\"1\"")]),
        "more than the 12 bytes",
    );
}
