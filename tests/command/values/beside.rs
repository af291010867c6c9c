//! Data from beside the mesh: where it lies, where it goes, and what else takes such files.

use crate::support::{Array, Folder, Ply, assert_says, differences, noise};
use morphomesh::{Document, Selection};
use serde_json::Value;

fn lines(values: &[f64]) -> String {
    values.iter().map(|value| format!("{value}\n")).collect()
}

fn list(folder: &Folder, name: &str) -> Vec<f64> {
    folder.text(name).lines().map(|line| line.parse().unwrap()).collect()
}

fn stl(mesh: &Ply) -> Vec<u8> {
    let mut bytes = [&[0; 80][..], &(mesh.faces.len() as u32).to_le_bytes()].concat();
    for face in &mesh.faces {
        let numbers = [0.0; 3].into_iter().chain(face.iter().flat_map(|&v| mesh.positions[v]));
        bytes.extend(numbers.flat_map(|x| (x as f32).to_le_bytes()).chain([0, 0]));
    }
    bytes
}

/// A sheet of 30 vertices and 40 faces, with labels for the vertices in `labels.txt`.
fn labelled() -> (Folder, Vec<f64>) {
    let (folder, labels) = (Folder::new(), noise(1, 30, &[1.0, 2.0, 5.0]));
    folder.write("in.ply", Ply::triangles(6, 5).bytes());
    folder.write("own.ply", Ply::triangles(6, 5).with("vertex", "int labels", &labels).bytes());
    folder.write("labels.txt", lines(&labels));
    (folder, labels)
}

#[test]
fn a_list_gives_what_the_same_attribute_gives() {
    let (folder, labels) = labelled();
    let on_faces = noise(2, 40, &[0.0, 4.0, 9.0]);
    folder.write("faces.ply", Ply::triangles(6, 5).with("face", "int label", &on_faces).bytes());
    folder.save("faces.npy", &Array::new("i8", &[40], on_faces));
    for (own, file) in [("own.ply", "labels.txt"), ("faces.ply", "faces.npy")] {
        for task in ["filter --vote 1", "clean", "components", "segment --regions 3"] {
            let beside = folder.array(&format!("{task} in.ply --attribute {file}"));
            assert_eq!(beside.values, folder.array(&format!("{task} {own}")).values, "{task}");
        }
    }
    let distances = |data: &str| folder.array(&format!("distance {data} --threshold 3")).values;
    assert_eq!(distances("in.ply --attribute labels.txt"), distances("own.ply"));
    folder.ok("render in.ply --attribute labels.txt -o beside.png --size 32");
    folder.ok("render own.ply -o own.png --size 32");
    assert_eq!(folder.read("beside.png"), folder.read("own.png"));

    let voted = folder.array("filter own.ply --vote 1").values;
    assert!(differences(&voted, &labels) > 0);
    folder.ok("filter own.ply --vote 1 -o own.csv");
    assert_eq!(list(&folder, "own.csv"), voted);
    // Each output is the next input.
    let mut input = "own.csv";
    for output in ["a.json", "a.label.gii", "a.npy", "a.func.gii", "a.glb", "a.seg"] {
        folder.ok(&format!("filter in.ply --attribute {input} --dilate 0 -o {output}"));
        input = output;
    }
    assert_eq!(list(&folder, "a.seg"), voted);
}

#[test]
fn a_mesh_gets_the_values_though_none_changed_and_keeps_its_own() {
    let (folder, labels) = labelled();
    folder.ok("filter in.ply --attribute labels.txt --dilate 0 -o out.ply");
    assert_eq!(Ply::column(&folder.text("out.ply"), "vertex", "labels"), labels);
    let report = folder.ok("filter own.ply --attribute labels.txt --vote 1 -o out.ply");
    assert_says(&report["notes"].to_string(), &["'labels_2'"]);
    let column = |name| Ply::column(&folder.text("out.ply"), "vertex", name);
    assert_eq!(column("labels"), labels);
    assert_eq!(column("labels_2"), folder.array("filter own.ply --vote 1").values);
}

#[test]
fn the_list_is_only_replaced_in_place() {
    let (folder, _) = labelled();
    let (mesh, voted) = (folder.read("in.ply"), folder.array("filter own.ply --vote 1").values);
    let command = "filter in.ply --attribute vertex:labels.txt:1 --vote 1";
    assert_says(&folder.fails(1, &format!("{command} -o labels.txt")), &["--in-place"]);
    folder.ok(&format!("{command} -o all/ --format json"));
    assert_eq!(serde_json::from_slice::<Vec<f64>>(&folder.read("all/in.json")).unwrap(), voted);
    folder.ok(&format!("{command} --in-place --preview look.png --size 16"));
    assert_eq!((list(&folder, "labels.txt"), folder.read("in.ply")), (voted, mesh));

    // A surface is never replaced by its values.
    folder.ok("filter own.ply --dilate 0 -o in.gii");
    folder.ok("filter in.gii --attribute own.ply --vote 1 --in-place");
    assert_eq!(Document::open(folder.path("in.gii")).unwrap().mesh().unwrap().face_count(), 40);
}

#[test]
fn the_count_chooses_the_elements_and_a_prefix_settles_a_tie() {
    let folder = Folder::new();
    let faces = [[0, 1, 2], [0, 3, 1], [0, 2, 3], [1, 3, 2]].map(Vec::from).into();
    let mut solid = Ply::chain(4);
    (solid.faces, solid.edges) = (faces, Vec::new());
    folder.write("in.ply", solid.bytes());
    folder.write("four.txt", "1\n2\n3\n4\n");
    folder.write("twelve.txt", "1\n2\n3\n".repeat(4));
    folder.write("rows.txt", "1 2 3\n".repeat(4));
    let command = |data: &str| format!("filter in.ply --dilate 0 -o out.txt --attribute {data}");
    assert_says(&folder.fails(1, &command("four.txt")), &["vertex: or face:"]);
    assert_says(&folder.fails(1, &command("face:twelve.txt")), &["leave out 'face:'"]);
    for (data, graph) in [
        ("face:four.txt", "face"),
        ("vertex:four.txt", "vertex"),
        ("four.txt --graph face", "face"),
        ("twelve.txt", "corner"),
        ("corner:rows.txt", "corner"),
    ] {
        assert_eq!(folder.ok(&command(data))["graph"]["kind"], graph, "{data}");
    }
}

#[test]
fn a_list_keeps_its_elements_on_another_graph() {
    let folder = Folder::new();
    folder.write("in.ply", Ply::quads(4, 2).bytes());
    folder.write("faces.txt", "1\n0\n0\n");
    folder.ok("filter in.ply --attribute faces.txt --graph vertex --dilate 3 -o out.txt");
    folder.write("own.ply", Ply::quads(4, 2).with("face", "int part", &[1.0, 0.0, 0.0]).bytes());
    folder.ok("filter own.ply --graph vertex --dilate 3 -o out.ply");
    assert_eq!(list(&folder, "out.txt"), Ply::column(&folder.text("out.ply"), "face", "part"));
    folder.write("vertices.txt", "1\n1\n0\n0\n".repeat(2));
    folder.ok("filter in.ply --attribute vertices.txt --graph face --dilate 2 -o out.txt");
    assert_eq!(folder.text("out.txt"), "1\n".repeat(8));
}

#[test]
fn the_vertices_of_an_stl_are_its_corners() {
    let ((folder, labels), sheet) = (labelled(), Ply::triangles(6, 5));
    let on_corners =
        |values: &[f64]| Vec::from_iter(sheet.faces.concat().iter().map(|&v| values[v]));
    folder.write("in.stl", stl(&sheet));
    folder.write("corners.txt", lines(&on_corners(&labels)));
    folder.ok("filter in.stl --attribute corners.txt --vote 1 -o out.txt");
    assert_eq!(
        list(&folder, "out.txt"),
        on_corners(&folder.array("filter own.ply --vote 1").values)
    );
    let merged = "filter in.stl --attribute labels.txt --dilate 1 -o out.txt";
    assert_says(&folder.fails(1, merged), &["120 vertices", "different orders"]);

    // The faces of this strip meet its vertices in the order of their positions.
    let mut strip = Ply::default();
    strip.positions = (0..6).map(|v| [f64::from(v), f64::from(v % 2), 0.0]).collect();
    strip.faces = (0..4).map(|v| vec![v, v + 1, v + 2]).collect();
    folder.write("in.stl", stl(&strip));
    folder.write("labels.txt", "1\n0\n0\n0\n0\n0\n");
    folder.ok(merged);
    assert_eq!(folder.text("out.txt"), "1\n1\n1\n0\n0\n0\n");
}

#[test]
fn another_mesh_gives_the_value_of_the_nearest_place() {
    let (folder, fine) = (Folder::new(), Ply::quads(7, 4));
    let mut coarse = Ply::quads(3, 2)
        .with("vertex", "int label", &[10.0, 20.0, 70.0, 10.0, 20.0, 70.0])
        .with("vertex", "float depth", &[0.5, 3.5, 6.5, 6.5, 9.5, 12.5])
        .with("face", "int part", &[4.0, 8.0]);
    coarse.positions.iter_mut().for_each(|at| *at = [3.0 * at[0], 3.0 * at[1], 0.01]);
    folder.write("fine.ply", fine.bytes());
    folder.write("coarse.ply", coarse.bytes());
    let command = |data: &str| format!("filter fine.ply --dilate 0 -o out.txt --attribute {data}");
    let taken = |data: &str| {
        assert_eq!(folder.ok(&command(data))["notes"], Value::Array(Vec::new()));
        list(&folder, "out.txt")
    };
    assert_eq!(taken("coarse.ply:label"), [10.0, 10.0, 20.0, 20.0, 20.0, 70.0, 70.0].repeat(4));
    assert_eq!(taken("coarse.ply:part"), [4.0, 4.0, 4.0, 8.0, 8.0, 8.0].repeat(3));
    let slope = Vec::from_iter(fine.positions.iter().map(|at| 0.5 + at[0] + 2.0 * at[1]));
    assert_eq!(taken("coarse.ply:depth"), slope);
    assert_eq!(taken("coarse.ply:depth --as labels")[..3], [0.5, 0.5, 3.5]);
    assert_eq!(taken("face:coarse.ply:depth")[..2], [2.0, 3.0]);
    assert_says(&folder.fails(1, &command("coarse.ply")), &["--attribute coarse.ply:vertex:label"]);

    coarse.positions.iter_mut().for_each(|at| at[2] = 5.0);
    folder.write("far.ply", coarse.bytes());
    assert_says(&folder.ok(&command("far.ply:label"))["notes"].to_string(), &["far", "5 units"]);

    // The same faces go by index, wherever they lie.
    let mut moved = fine.with("vertex", "float depth", &slope);
    moved.positions.reverse();
    folder.write("moved.ply", moved.bytes());
    assert_eq!(taken("moved.ply"), slope);
}

#[test]
fn masks_confidences_and_markers_take_the_same_files() {
    let (folder, labels) = labelled();
    let left = Vec::from_iter((0..30).map(|v| f64::from(v % 6 < 3)));
    folder.save("left.npy", &Array::new("i4", &[30], left.clone()));
    folder.write("left.csv", format!("inside\r\n{}", lines(&left)));
    folder.write("left.json", format!("{{\"labels\": {labels:?}, \"left\": {left:?}}}"));
    let mut coarse = Ply::quads(2, 2).with("vertex", "uchar left", &[1.0, 0.0, 1.0, 0.0]);
    coarse.positions.iter_mut().for_each(|at| *at = [5.0 * at[0], 4.0 * at[1], 0.0]);
    coarse.faces.clear();
    folder.write("coarse.ply", coarse.bytes());
    for task in
        ["filter --vote 1 --mask", "filter --smooth-borders 1 --confidence", "segment --markers"]
    {
        let result = |file: &str| folder.array(&format!("{task} {file} own.ply")).values;
        let expected = result("left.npy");
        for file in ["left.csv", "vertex:left.json:left", "coarse.ply:left"] {
            assert_eq!(result(file), expected, "{task} {file}");
        }
    }
    let command = "filter own.ply --vote 1 --mask left.json:left -o left.json";
    assert_says(&folder.fails(1, command), &["would replace"]);
}

#[test]
fn a_document_goes_on_from_what_was_stored() -> morphomesh::Result<()> {
    let (folder, _) = labelled();
    let selection = Selection::default().attribute(folder.path("labels.txt").to_str().unwrap());
    let mut document = Document::open(folder.path("in.ply"))?;
    for steps in ["despeckle 2", "vote 1"] {
        let result = document.layer(&selection)?.filter(&steps.parse()?)?;
        assert!(document.store(&result)? > 0);
    }
    assert_eq!(document.entries()[0].name(), "vertex:labels");
    let layer = document.layer(&document.entries()[0].selection())?;
    document.save_values(&layer, folder.path("alone.txt"))?;
    document.save(folder.path("out.txt"))?;
    document.save(folder.path("out.ply"))?;
    assert!(document.save(folder.path("labels.txt")).is_err());
    let expected = folder.array("filter own.ply --despeckle 2 --vote 1").values;
    assert_eq!(list(&folder, "out.txt"), expected);
    assert_eq!(list(&folder, "alone.txt"), expected);
    assert_eq!(Ply::column(&folder.text("out.ply"), "vertex", "labels"), expected);
    Ok(())
}

#[cfg(unix)]
#[test]
fn the_manuals_arch_and_cortex_change_their_labels_alone() {
    let folder = Folder::with_assets();
    for command in include_str!("../../../docs/formats/beside.md").lines() {
        if command.starts_with("morphomesh ") {
            folder.ok(command.strip_prefix("morphomesh ").unwrap());
        }
    }
    let json = |name: &str| serde_json::from_slice::<Value>(&folder.read(name)).unwrap();
    let (mut before, after) = (json("assets/arch.json"), json("arch.json"));
    assert_ne!(before, after);
    before["labels"] = after["labels"].clone();
    assert_eq!(before, after);
    let [before, after] = ["assets/cortex.label.gii", "clean.label.gii"].map(|it| folder.text(it));
    assert_ne!(before, after);
    assert_eq!(before.split("<Data>").next(), after.split("<Data>").next());

    let ran = folder.run("clean assets/arch.stl --attribute assets/arch.json:instances -o b.json");
    let (printed, cleaned) = (ran.stdout + &ran.stderr, folder.read("b.json"));
    let command = &printed[printed.find("morphomesh filter").unwrap()..];
    folder.write("b.json", "");
    assert_eq!(folder.shell(command.lines().next().unwrap()).status, Some(0));
    assert_eq!(folder.read("b.json"), cleaned);
}
