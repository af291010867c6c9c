//! What all fuzz targets check: no panic, an error leaves no output, and an output opens again.

use morphomesh::job::{Filter, GraphKind, Threshold};
use std::fs;

/// The files that the seeds in `tests/formats/samples` name.
const COMPANIONS: [(&str, &[u8]); 2] = [
    ("t.png", include_bytes!("../../../tests/formats/samples/image/rgb.png")),
    ("b.bin", include_bytes!("../../../tests/formats/samples/b.bin")),
];

/// The outputs of a mesh.
pub const MESHES: [&str; 8] = ["ply", "obj", "gltf", "glb", "stl", "off", "vtp", "gii"];

/// Saves `bytes` under each of `names`, and filters the first into one of the `outputs` formats.
pub fn filter(bytes: &[u8], names: &[&str], outputs: &[&str]) {
    let folder = tempfile::tempdir().unwrap();
    for (name, bytes) in names.iter().map(|&name| (name, bytes)).chain(COMPANIONS) {
        fs::write(folder.path().join(name), bytes).unwrap();
    }
    let out = folder.path().join("out");
    fs::create_dir(&out).unwrap();

    // The options follow from the bytes, so that seeds and findings are plain files.
    let choice: usize = bytes.iter().map(|&byte| usize::from(byte)).sum();
    let output = out.join("result").with_extension(outputs[choice / 8 % outputs.len()]);
    let dilate = Filter::new("dilate 1".parse().unwrap());
    let filter = match choice % 8 {
        _ if outputs != MESHES => dilate.clone(),
        0 => dilate.clone().graph(GraphKind::Corner),
        1 => dilate.clone().graph(GraphKind::Face),
        2 => dilate.clone().threshold(Threshold::Otsu),
        3 => dilate.clone().attribute("color").graph(GraphKind::Corner),
        4 => dilate.clone().texture(folder.path().join("t.png").to_string_lossy()),
        _ => dilate.clone(),
    };

    if filter.run(folder.path().join(names[0]), &output).is_err() {
        assert_eq!(fs::read_dir(&out).unwrap().count(), 0, "an error left an output");
    } else if let Err(error) = dilate.run(&output, out.join("again.npy")) {
        // An output may lack data to filter, but it must never be malformed.
        let message = error.to_string();
        let is_malformed = ["line ", "cut short", "malformed", "out of range"]
            .iter()
            .any(|sign| message.contains(sign));
        assert!(!is_malformed || message.contains("texture"), "{message}");
    }
}
