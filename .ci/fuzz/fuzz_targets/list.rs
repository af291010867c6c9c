//! Lists beside a mesh, as text and as JSON.

#![no_main]

use morphomesh::job::Filter;
use std::fs;

/// Small enough for a short list to fit: with 1, 2, 3, 4 or 6 values.
const MESHES: [&str; 2] = [
    "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n",
    "v 0 0 0\nv 1 0 0\nv 0 1 0\nv 1 1 0\nf 1 2 3\nf 3 2 4\n",
];

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let folder = tempfile::tempdir().unwrap();
    let choice: usize = bytes.iter().map(|&byte| usize::from(byte)).sum();
    let mesh = folder.path().join("m.obj");
    fs::write(&mesh, MESHES[choice % 2]).unwrap();
    for extension in ["csv", "json"] {
        let [list, output] = ["a", "b"].map(|it| folder.path().join(it).with_extension(extension));
        fs::write(&list, bytes).unwrap();
        let data = format!("{}{}", list.display(), ["", "", ":2"][choice / 2 % 3]);
        let run =
            |steps: &str| Filter::new(steps.parse().unwrap()).attribute(&data).run(&mesh, &output);
        if run("dilate 0").is_ok() {
            assert!(fs::read(&output).unwrap() == bytes, "a list changed though no value did");
            let _ = run("dilate 1");
        } else {
            assert!(!output.exists(), "an error left an output");
        }
    }
});
