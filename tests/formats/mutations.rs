//! Seeded damage to every sample: no reader panics, and an error leaves no output.

use crate::support::*;
use fastrand::Rng;
use morphomesh::job::{Filter, GraphKind};
use serde_json::{Value, json};
use std::fs;
use std::panic::{AssertUnwindSafe, catch_unwind};

const MESHES: [&str; 4] = ["ply", "obj", "gltf", "glb"];

/// What takes the place of a number in a text.
const WORDS: [&str; 14] = [
    "0",
    "1",
    "2",
    "-1",
    "7",
    "255",
    "0.5",
    "1e39",
    "nan",
    "4294967295",
    "",
    "[]",
    "null",
    "\"a\"",
];

fn mutate(bytes: &mut Vec<u8>, random: &mut Rng) {
    let at = random.usize(..bytes.len());
    let span = at..bytes.len().min(at + random.usize(1..24));
    match random.u8(..8) {
        0 => bytes.truncate(at + 1),
        1 if at > 0 => drop(bytes.drain(span)),
        2 => drop(bytes.splice(at..at, bytes[span].to_vec())),
        3 => bytes[at] ^= 1 << random.u8(..8),
        4 => bytes[at] = random.choice([0, 1, 0x7f, 0xff, b'\n', b'\\', b'#']).unwrap(),
        _ => {
            let start = (at..bytes.len()).find(|&i| bytes[i].is_ascii_digit()).unwrap_or(at);
            let digits = bytes[start..].iter().take_while(|byte| byte.is_ascii_digit()).count();
            bytes.splice(start..start + digits, random.choice(WORDS).unwrap().bytes());
        }
    }
}

/// Filters `rounds` damaged copies of each sample of `kind`, saved under each of `names`.
fn survive(kind: &str, names: &[&str], outputs: &[&str], rounds: u64) {
    let folder = Folder::with("t.png", png(SPOT)).and("b.bin", sample("b.bin")).and_out();
    let (mut read, mut refused) = (0, 0);
    for path in entries(&fixture("samples").join(kind)) {
        for seed in 0..rounds {
            let mut random = Rng::with_seed(seed);
            let mut bytes = fs::read(&path).unwrap();
            mutate(&mut bytes, &mut random);
            names.iter().for_each(|name| fs::write(folder.path(name), &bytes).unwrap());

            let output = folder.path("out/new").with_extension(random.choice(outputs).unwrap());
            let on_corners = kind != "image" && random.bool();
            let graph = if on_corners { GraphKind::Corner } else { GraphKind::Auto };
            let filter = Filter::new("dilate 1".parse().unwrap()).graph(graph);
            let case = format!("{} with seed {seed}", path.display());
            let run = AssertUnwindSafe(|| filter.run(folder.path(names[0]), &output));
            match catch_unwind(run).expect(&case) {
                Ok(report) => {
                    report.outputs().iter().for_each(|path| fs::remove_file(path).unwrap());
                    read += 1;
                }
                Err(_) => refused += 1,
            }
            assert_eq!(folder.listing("out"), "", "{case}");
        }
    }
    // Damage that always or never shows would test one path only.
    assert!(10 * read > refused && 10 * refused > read, "{read} read, {refused} refused");
}

#[test]
fn ply() {
    survive("ply", &["m.ply"], &MESHES, 200);
}

#[test]
fn obj_and_mtl() {
    survive("obj", &["m.obj", "m.mtl"], &MESHES, 300);
}

#[test]
fn gltf() {
    survive("gltf", &["m.gltf"], &MESHES, 300);
}

#[test]
fn stl() {
    survive("stl", &["m.stl"], &["stl", "stl", "off", "vtp", "glb"], 100);
}

#[test]
fn off() {
    survive("off", &["m.off"], &["off", "off", "stl", "vtp", "gii"], 200);
}

#[test]
fn gifti() {
    survive("gifti", &["m.gii"], &["gii", "gii", "vtp", "off", "ply"], 150);
}

#[test]
fn vtp() {
    survive("vtp", &["m.vtp"], &["vtp", "vtp", "gii", "obj", "ply"], 150);
}

/// The JSON pointer of everything inside `value`, which lies at `place`.
fn places(value: &Value, place: &str) -> Vec<String> {
    let members = value.as_object().into_iter().flatten().map(|(key, it)| (key.clone(), it));
    let items = value.as_array().into_iter().flatten().enumerate();
    let children = members.chain(items.map(|(i, item)| (i.to_string(), item)));
    let below = |(key, child): (String, &Value)| {
        let place = format!("{place}/{key}");
        [places(child, &place), vec![place]].concat()
    };
    children.flat_map(below).collect()
}

/// Damaged bytes are seldom JSON, so they leave most of the glTF reader unreached.
#[test]
fn gltf_with_a_wrong_value_in_each_place() {
    let folder = Folder::with("t.png", png(SPOT)).and("b.bin", sample("b.bin"));
    let dilate = Filter::new("dilate 1".parse().unwrap());
    let cases = [
        ("colored", dilate.clone().graph(GraphKind::Corner)),
        ("textured", dilate.clone().texture(folder.path("t.png").to_str().unwrap())),
        ("textured", dilate),
    ];
    let wrong = [json!(null), json!(0), json!(3), json!(1e15), json!("a"), json!([]), json!({})];
    let mut random = Rng::with_seed(0);
    for (name, filter) in cases {
        let root: Value = serde_json::from_slice(&sample(&format!("gltf/{name}.gltf"))).unwrap();
        for place in places(&root, "") {
            for value in &wrong {
                let mut damaged = root.clone();
                *damaged.pointer_mut(&place).unwrap() = value.clone();
                fs::write(folder.path("m.gltf"), damaged.to_string()).unwrap();
                let output = folder.path("new").with_extension(random.choice(MESHES).unwrap());
                let run = AssertUnwindSafe(|| filter.run(folder.path("m.gltf"), &output));
                let result = catch_unwind(run).unwrap_or_else(|_| panic!("{place} = {value}"));
                assert_eq!(fs::remove_file(output).is_ok(), result.is_ok(), "{place} = {value}");
            }
        }
    }
}

#[test]
fn images() {
    survive("image", &["m.tga"], &["png", "tif", "npy", "pnm", "bmp"], 40);
}
