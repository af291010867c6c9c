//! What a page holds. `tests/python/test_page.py` checks what a browser makes of it.

use crate::support::{Array, Folder, Ply, assert_says};
use base64::Engine;
use serde_json::{Value, json};
use std::io::Read;

struct Page {
    description: Value,
    arrays: Vec<Vec<u8>>,
}

impl Page {
    /// Runs a command that writes `look.html`.
    fn of(folder: &Folder, line: &str) -> Self {
        folder.ok(line);
        let text = folder.text("look.html");
        let contents =
            |tag| text.split(tag).skip(1).map(|it| it.split("</script>").next().unwrap());
        let unpack = |packed: &str| {
            let (packed, mut bytes) =
                (base64::prelude::BASE64_STANDARD.decode(packed).unwrap(), vec![]);
            flate2::read::ZlibDecoder::new(&packed[..]).read_to_end(&mut bytes).unwrap();
            bytes
        };
        let description = serde_json::from_str(contents(r#"id="page">"#).next().unwrap()).unwrap();
        Self { description, arrays: contents(r#"class="array">"#).map(unpack).collect() }
    }

    fn at(&self, pointer: &str) -> &Value {
        self.description.pointer(pointer).unwrap_or_else(|| panic!("the page has no {pointer}"))
    }

    fn bytes(&self, pointer: &str) -> &[u8] {
        &self.arrays[self.at(pointer).as_u64().unwrap() as usize]
    }

    fn floats(&self, pointer: &str) -> Vec<f32> {
        self.bytes(pointer).as_chunks().0.iter().map(|it| f32::from_le_bytes(*it)).collect()
    }

    fn marked(&self) -> Vec<usize> {
        let marks = self.bytes("/sides/1/images/0/marks");
        (0..marks.len()).filter(|&it| marks[it] > 0).collect()
    }
}

/// `len` zeros, with 9 at `at`.
fn speck(len: usize, at: usize) -> Vec<f64> {
    (0..len).map(|i| if i == at { 9.0 } else { 0.0 }).collect()
}

#[test]
fn it_marks_the_changed_texels_and_is_the_same_on_any_threads() {
    let folder = Folder::with_assets();
    let line = "filter assets/ball.obj -o clean.obj --close 1 --preview look.html";
    let report = folder.ok(&format!("{line} --threads 1"));
    let first = folder.read("look.html");
    let page = Page::of(&folder, &format!("{line} --threads=3"));
    assert!(first == folder.read("look.html"));
    assert_eq!(page.marked().len(), report["changed"]);
    assert_eq!(page.at("/command"), &format!("morphomesh {line}"));
    assert!(page.at("/lines/0/text").as_str().unwrap().ends_with(" changed"));
    assert_eq!(page.at("/sides/0/points"), page.at("/sides/1/points"));
    assert!(!page.floats("/sides/0/seams/ends").is_empty());

    let rendered = Page::of(&folder, "render assets/ball.obj clean.obj -o look.html");
    assert_eq!(rendered.marked(), page.marked());
}

#[test]
fn every_command_writes_one_with_its_legend() {
    let folder = Folder::new();
    folder.write("in.ply", Ply::quads(5, 5).with("vertex", "int label", &speck(25, 12)).bytes());
    let run = |command: &str, output: &str| {
        Page::of(
            &folder,
            &format!("{command} in.ply -o {output} --attribute label --preview look.html"),
        )
    };
    for output in ["out.ply", "out.npy"] {
        let page = run("filter --as labels --vote 1", output);
        assert_eq!(page.at("/sides/0/legend/entries/1/name"), "9");
        assert_eq!(page.floats("/spots")[..3], [0.0; 3]);
        assert_eq!(page.floats("/spots").len(), 4);
        let page = run("distance --from 0", output);
        assert_eq!(page.at("/sides/1/legend/ends"), &json!(["0", "8"]));
        assert_eq!(page.at("/isCompared"), false);
    }
    for command in ["clean", "components", "segment --regions 2", "path --from 0 --to 24"] {
        assert!(run(command, "out.ply").at("/sides/1/paint").is_number(), "{command}");
    }
    assert!(run("filter --as binary --dilate 0.5", "out.ply").at("/sides/1/wires").is_object());
}

#[test]
fn colours_on_edges_are_shown_whether_they_stay_there_or_not() {
    let folder = Folder::new();
    folder.write("in.ply", Ply::chain(6).with_grays("edge", &speck(5, 2)).bytes());
    let run = |size: &str| {
        let data = "in.ply -o out.ply --attribute edge:color --as color";
        Page::of(&folder, &format!("filter {data} --erode {size} --preview look.html"))
    };
    assert_eq!(run("1").floats("/spots"), [0.0; 4]);
    assert_eq!(run("0.5").floats("/sides/1/wires/ends").len(), 5 * 6);
}

#[test]
fn far_off_coordinates_keep_their_precision() {
    let folder = Folder::new();
    let points = |at: f64| {
        let corners = [[0.0, 0.0], [0.25, 0.0], [0.0, 0.125]];
        let rows = corners.map(|[x, y]| format!("v {} {} {at}\n", at + x, at + y));
        folder.write("in.obj", rows.concat() + "f 1 2 3\n");
        Page::of(&folder, "render in.obj -o look.html").floats("/sides/0/points")
    };
    assert_eq!(points(5e8), points(0.0));
}

#[test]
fn a_large_image_is_reduced_and_keeps_its_mark() {
    let folder = Folder::new();
    folder.save("in.png", &Array::new("u1", &[4, 9000], speck(36_000, 9000 + 301)));
    let line = "filter in.png -o out.png --open 1 --preview look.html";
    let page = Page::of(&folder, line);
    assert_eq!(page.at("/sides/1/images/0/size"), &json!([3000, 2]));
    assert_eq!(page.marked(), [100]);
    assert_says(&page.at("/lines").to_string(), &["1/3 of their width"]);
    assert_says(&folder.ok(line)["notes"].to_string(), &["1/3 of their width"]);
}

#[test]
fn a_volume_shows_the_plane_that_changed() {
    let folder = Folder::new();
    folder.save("in.npy", &Array::new("u1", &[7, 6, 6], speck(252, 5 * 36 + 14)));
    let page =
        Page::of(&folder, "filter in.npy -o out.npy --adjacency 6 --open 1 --preview look.html");
    assert_eq!(page.marked(), [14]);
    assert_says(&page.at("/lines").to_string(), &["plane 5 of"]);
}

#[test]
fn two_inputs_share_a_ramp_and_are_compared_only_if_alike() {
    let folder = Folder::new();
    let write = |name: &str, width: usize, step: f64| {
        let values = Vec::from_iter((0..3 * width).map(|i| step * i as f64));
        folder.write(name, Ply::quads(width, 3).with("vertex", "float heat", &values).bytes());
    };
    write("a.ply", 3, 0.5);
    write("b.ply", 3, 1.5);
    write("c.ply", 4, 0.5);
    let page = Page::of(&folder, "render a.ply b.ply -o look.html --attribute heat");
    assert_eq!(page.at("/sides/0/legend/ends"), &json!(["0", "12"]));
    assert_eq!(page.floats("/spots").len(), 4 * 8);
    let page = Page::of(&folder, "render a.ply c.ply -o look.html --attribute heat");
    assert_says(&page.at("/lines").to_string(), &["marks no changes"]);

    let report = folder.ok("render a.ply -o look.html --size 100");
    assert_says(&report["notes"].to_string(), &["--size are for pictures"]);
    assert_says(&folder.fails(2, "render a.ply b.ply c.ply -o look.html"), &["or two"]);
    assert_says(&folder.fails(2, "render a.ply -o look.txt"), &[".png", ".html"]);
}
