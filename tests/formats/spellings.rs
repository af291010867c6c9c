//! One model as different programs save it: each gives the same result, and keeps its spelling.

use crate::support::*;
use std::collections::BTreeSet;
use std::fs;

/// The grid points that are bright in a coloured model, by way of a conversion to OBJ.
fn bright_points(folder: &Folder, name: &str) -> BTreeSet<[i32; 2]> {
    folder.run(&format!("filter {name} -o seen.obj --dilate 0"));
    let text = folder.text("seen.obj");
    let vertices = text.lines().filter_map(|line| line.strip_prefix("v "));
    let numbers = |line: &str| line.split(' ').map(|it| it.parse().unwrap()).collect::<Vec<f64>>();
    let bright = vertices.map(numbers).filter(|numbers| numbers[3] > 0.5);
    bright.map(|numbers| [numbers[0] as i32, numbers[1] as i32]).collect()
}

fn expected_points() -> BTreeSet<[i32; 2]> {
    let text = fs::read_to_string(fixture("spellings/coloured-expected.ply")).unwrap();
    let point = |line: &str| {
        let mut numbers = line.split(' ').map(|word| word.parse::<f64>().unwrap() as i32);
        [numbers.next().unwrap(), numbers.next().unwrap()]
    };
    text.lines().filter(|line| line.ends_with(" 255 255 255")).map(point).collect()
}

#[test]
fn every_coloured_spelling_gives_the_expected_colours_in_a_file_spelled_like_it() {
    let (cases, expected) = (entries(&fixture("spellings/coloured")), expected_points());
    assert!(cases.len() > 20 && expected.len() > 20);
    for path in cases {
        let (name, input) = (file_name(&path), fs::read(&path).unwrap());
        let folder = Folder::with(name, &input);
        folder.run(&format!("filter {name} -o new-{name} --asf 1"));
        folder.run(&format!("filter new-{name} -o new.glb --dilate 0"));
        assert_eq!(bright_points(&folder, "new.glb"), expected, "{name}");

        // Painting both files all white leaves only what the first filter changed besides colours.
        folder.run(&format!("filter {name} -o a-{name} --dilate 99"));
        folder.run(&format!("filter new-{name} -o b-{name} --dilate 99"));
        assert!(folder.bytes(&format!("a-{name}")) == folder.bytes(&format!("b-{name}")), "{name}");
        folder.run(&format!("filter {name} -o same-{name} --dilate 0"));
        assert!(folder.bytes(&format!("same-{name}")) == input, "{name}");
    }
}

#[test]
fn every_textured_spelling_gives_the_expected_picture_also_from_another_folder() {
    let expected = drawing(&fs::read(fixture("spellings/textured-expected.png")).unwrap());
    let cases = entries(&fixture("spellings/textured"));
    assert!(cases.len() > 8);
    for case in cases {
        let mut folder = Folder::new().and_out();
        for path in entries(&case) {
            folder = folder.and(&format!("in/{}", file_name(&path)), fs::read(&path).unwrap());
        }
        let name = if case.join("m.ply").exists() { "m.ply" } else { "m.obj" };
        folder.run(&format!("filter in/{name} -o out/{name} --asf 1"));
        fs::remove_dir_all(folder.path("in")).unwrap();
        folder.run(&format!("filter out/{name} -o seen.png --dilate 0"));
        assert_eq!(folder.drawing("seen.png"), expected, "{}", case.display());
    }
}

/// Ways to save any text. Each must come back, with only the colours changed.
const RESPELLINGS: [fn(&str) -> Vec<u8>; 12] = [
    |text| text.replace('\n', "\r\n").into(),
    |text| text.replace('\n', "\r").into(),
    |text| text.replace('\n', " \t\n\n").into(),
    |text| text.replace('\n', "\n  ").into(),
    |text| text.replace(' ', "\t").into(),
    |text| text.trim_end().into(),
    |text| text.to_uppercase().into(),
    |text| format!("\u{feff}{text}").into(),
    |text| format!("{text}\u{1a}").into(),
    |text| utf16(&format!("\u{feff}{text}"), false),
    |text| utf16(&format!("\u{feff}{text}").replace('\n', "\r\n"), true),
    |text| utf16(text, false),
];

#[test]
fn encodings_line_ends_white_space_and_letter_case_are_read_and_kept() {
    let white = |line: &str, tone: &str| format!("{line} {tone} {tone} {tone}");
    let ply = edited(PLY, &[("0 0 0 0 0 0", &white("0 0 0", "255"))]);
    let ply = edited(&ply, &[("1 1 0 0 0 0", &white("1 1 0", "255"))]);
    let obj = edited(OBJ, &[("v 0 0 0 0 0 0", "v 0 0 0 1 1 1"), ("1 1 0 0 0 0", "1 1 0 1 1 1")]);
    for (name, input, expected) in [("m.ply", PLY, ply), ("m.obj", OBJ, obj)] {
        for (number, respell) in RESPELLINGS.iter().enumerate() {
            let folder = Folder::with(name, respell(input));
            folder.run(&format!("filter {name} -o new-{name} --dilate 1"));
            assert_eq!(folder.bytes(&format!("new-{name}")), respell(&expected), "{name} {number}");
        }
    }
}

#[test]
fn an_mtl_is_read_and_kept_in_any_spelling() {
    for (number, respell) in RESPELLINGS.iter().enumerate() {
        let folder = Folder::textured().and("m.mtl", respell(MTL));
        folder.run("filter m.obj -o 1.obj --dilate 1");
        let (name, mtl) = (folder.listing(""), folder.bytes("1.mtl"));
        let name = name.split(' ').find(|name| name.starts_with("1_")).unwrap();
        assert_eq!(folder.drawing(name), DILATED_SPOT, "{number}");
        assert_eq!(mtl.len(), respell(&MTL.replace("t.png", name)).len(), "{number}");
    }
}

#[test]
fn numbers_are_read_in_any_spelling_and_new_ones_are_spelled_alike() {
    let cases = [
        ("0.000000", "1.000000"),
        ("0.00e+00", "1.00e+00"),
        ("0.0E+000", "1.0E+000"),
        ("-0", "1"),
        ("+.0", "1.0"),
        ("0.", "1"),
    ];
    for (zero, one) in cases {
        let vertex = |tone: &str| format!("v 0 0 0 {tone} {tone} {tone}");
        let folder = Folder::with("m.obj", OBJ.replace(&vertex("0"), &vertex(zero)));
        folder.run("filter m.obj -o new.obj --dilate 1");
        assert_has(&folder.text("new.obj"), &vertex(one));
    }
}

#[test]
fn ambiguous_text_is_refused_with_its_line_and_cause() {
    let cases = [
        ("v 1 0 0", "v 1,5 0 0", "line 2: '1,5' has a comma"),
        ("v 1 0 0", "v 1,000.5 0 0", "line 2: '1,000.5' has a comma"),
        ("v 1 0 0", "v \u{2212}1 0 0", "line 2: '\u{2212}1' is not a number"),
        ("v 1 0 0", "v\u{a0}1 0 0", "line 2: cannot understand"),
        ("v 1 0 0", "\u{feff}v 1 0 0", "line 2: cannot understand"),
        ("v 1 0 0", "v1 0 0", "line 2: cannot understand"),
    ];
    for (old, new, cause) in cases {
        Folder::with("m.obj", edited(OBJ, &[(old, new)])).refuse("info m.obj", cause);
    }
    let utf32: Vec<u8> = "\u{feff}ply".chars().flat_map(|it| u32::from(it).to_le_bytes()).collect();
    Folder::with("m.ply", utf32).refuse("info m.ply", "UTF-32");
    Folder::with("m.ply", "").refuse("info m.ply", "empty");
    Folder::with("m.ply", b"\x1f\x8b\x08").refuse("info m.ply", "unpack it");
    Folder::with("m.glb", "version https://git-lfs").refuse("info m.glb", "git lfs pull");
}

#[test]
fn a_signature_counts_for_more_than_the_name() {
    assert_eq!(Folder::with("m.obj", PLY).paint("m.obj --dilate 1"), "###.");
    assert_eq!(Folder::with("M.OBJ", OBJ).paint("M.OBJ --dilate 1"), "###.");
    let folder = Folder::with("t.jpg", png(SPOT));
    folder.run("filter t.jpg -o new.png --dilate 1");
    assert_eq!(folder.drawing("new.png"), DILATED_SPOT);
}
