//! Lists as people and programs save them.

use crate::support::{Folder, Ply, assert_says};

/// Labels along a chain. The 7 is a speck, which becomes a 3.
const NOISY: [u8; 12] = [3, 3, 3, 7, 3, 3, 5, 5, 5, 8, 8, 8];
const CLEAN: [u8; 12] = [3, 3, 3, 3, 3, 3, 5, 5, 5, 8, 8, 8];

fn with_chain() -> Folder {
    let folder = Folder::new();
    folder.write("in.ply", Ply::chain(12).bytes());
    folder
}

/// `row` for each of `values`, with `{v}` for the value and `{i}` and `{n}` for its number from 0 and 1.
fn rows(values: &[u8], row: &str) -> Vec<String> {
    let fill = |(i, value): (usize, &u8)| {
        let row = row.replace("{v}", &value.to_string()).replace("{i}", &i.to_string());
        row.replace("{n}", &(i + 1).to_string())
    };
    values.iter().enumerate().map(fill).collect()
}

#[track_caller]
fn assert_cleans(folder: &Folder, name: &str, spell: impl Fn(&[u8]) -> Vec<u8>) {
    let file = name.split(':').next().unwrap();
    let shown = String::from_utf8_lossy(&spell(&NOISY)).into_owned();
    folder.write(file, spell(&NOISY));
    let command = format!("filter in.ply --attribute {name} --despeckle 2");
    assert_eq!(folder.ok(&format!("{command} -o out-{file}"))["values"], "labels", "{shown}");
    let result = folder.read(&format!("out-{file}"));
    assert!(result == spell(&CLEAN), "{shown}\n{}", String::from_utf8_lossy(&result));
    assert_eq!(folder.array(&command).values, CLEAN.map(f64::from), "{shown}");
}

#[test]
fn every_spelling_gives_the_same_values_and_is_kept() {
    let folder = with_chain();
    for (name, head, row, between, tail) in [
        ("a.seg", "", "{v}", "\n", "\n"),
        ("a.txt", "", " {v} ", "\r", ""),
        ("a.txt", "\u{feff}tooth\r\n", "{v}", "\r\n", "\r\n\r\n \r\n"),
        ("a.txt", "Labels of scan 12, upper jaw\n\n", "{v}.000e+00", "\n", "\n# end\n"),
        ("a.txt", "12\n", "{v}.0", "\n", "\n"),
        ("a.txt", "", "{v},00", "\n", "\n"),
        ("a.txt", "", "{v}", " ", "\n"),
        ("a.txt", "# x y z part\n", "0.5 {i}.5  1 {v}", "\n", "\n"),
        ("a.txt:3", "", "0,5 {i},5 {v}", "\n", "\n"),
        ("a.csv", "", "{v}", ",", ""),
        ("a.csv", "", "{i},{v}", "\n", "\n"),
        ("a.csv", "", "{v},", "\n", "\n,\n"),
        ("a.csv", ",0\n", "{i},{v}", "\n", "\n"),
        ("a.csv", "\"\",\"x\"\n", "\"{n}\",\"{v}\"", "\n", "\n"),
        ("a.csv", "name,score,Label\n", "\"left, 1\",0.5,{v}", "\n", "\n"),
        ("a.csv:part", "sep=;\nScan;;\nid;part;score\n", "{n};{v},000;0,5", "\r\n", "\r\n;;\r\n"),
        ("a.csv", "Report\n\"\"\nlabel\n-----\n", "{v}", "\n", "\n"),
        ("a.tsv:B", "a\tb\n", "\t{v}", "\n", "\n"),
        ("a.json", "[", "{v}", ",", "]"),
        ("a.json", "\u{feff}{\"box\": [1, NaN], \"cells\": {\"p\": [\n", " {v}.0", ",\n", "]}}\n"),
        ("a.json", "{\"ids\": [1,2,3,4,5,6,7,8,9,1,2,3], \"labels\": [", "\"{v}\"", ", ", "]}"),
        ("a.json:ids", "{\"labels\": [1,2,3,4,5,6,7,8,9,1,2,3], \"ids\": [", "[{v}]", ",", "]}"),
    ] {
        let spell = |values: &[u8]| format!("{head}{}{tail}", rows(values, row).join(between));
        assert_cleans(&folder, name, |values| spell(values).into());
    }
    assert_cleans(&folder, "wide.txt", |values| {
        let text = format!("\u{feff}Zähne\r\n{}", rows(values, "{v}\r\n").concat());
        text.encode_utf16().flat_map(u16::to_le_bytes).collect()
    });
    assert_cleans(&folder, "latin.json", |values| {
        [b"{\"Z\xe4hne\": [", rows(values, "{v}").join(",").as_bytes(), b"]}"].concat()
    });
    assert_cleans(&folder, "sorted.csv", |values| {
        let mut rows = rows(values, "{v},{i}\n");
        rows.reverse();
        format!("part,vertex\n{}", rows.concat()).into()
    });
}

#[test]
fn new_amounts_are_spelled_like_the_old() {
    let folder = Folder::new();
    folder.write("in.ply", Ply::chain(4).bytes());
    for (name, before, after) in [
        ("a.txt", "depth\n0,50\n1,125\n+0,3\nNA\n", "depth\n1,125\n1,125\n1,125\nNA\n"),
        ("a.csv", "i,v\n0,1\n1,\"2,5\"\n2,0\n3,\n", "i,v\n0,\"2,5\"\n1,\"2,5\"\n2,\"2,5\"\n3,\n"),
        ("a.json", "[0.50, 1.5e0, 0, null]", "[1.50, 1.5e0, 1.5, null]"),
        ("a.txt", "True\nFalse\nFalse\nFalse\n", "True\nTrue\nFalse\nFalse\n"),
        ("a.txt", "9 0 0\n0 200 0\n0 0 3\n0 0 3\n", "9 200 0\n9 200 3\n0 200 3\n0 0 3\n"),
    ] {
        folder.write(name, before);
        folder.ok(&format!("filter in.ply --attribute {name} --dilate 1 -o out-{name}"));
        assert_eq!(folder.text(&format!("out-{name}")), after);
    }
}

#[test]
fn what_is_damaged_or_ambiguous_is_refused_with_the_way_out() {
    let folder = with_chain();
    let list = |row: &str| rows(&NOISY, row).join("\n");
    let array = format!("[{}]", rows(&NOISY, "{v}").join(","));
    for (name, text, says) in [
        ("a.txt", String::new(), &["a.txt", "no values"][..]),
        ("a.txt", "1\n2\n3\n".into(), &["3 values", "12 vertices, 0 faces and 0 corners"]),
        ("a.txt", list("{v}\n{v}"), &["24 values", "hemispheres"]),
        ("a.txt", format!("0\n{}", list("{v}")), &["one too many"]),
        ("a.txt", list("{v}").replace('7', "seven"), &["line 4", "'seven'"]),
        ("a.txt", list("{v}").replace('7', "7 7"), &["line 4", "2 cells"]),
        ("a.txt", list("{v}").replace('7', "9007199254740993"), &["line 4", "too large"]),
        ("a.txt", format!("part\n?{}", list("{v}")), &["line 2", "'?3'"]),
        ("a.csv", list("{i};1.{v}00,5"), &["counts the rows"]),
        ("a.txt", list("gum"), &["'gum'", "no number"]),
        ("a.csv", list("{v},5"), &["'3,5'", "one number or two"]),
        ("a.tsv", list("{i}\t{v},250"), &["'3,250'", "thousands"]),
        ("a.csv", format!("a;b\n{}", list("{v};{v}")), &["several columns", ":a or :b"]),
        ("a.csv:c", format!("a;b\n{}", list("{v};{v}")), &["'c'", ":a or :b"]),
        ("a.json", format!("{{\"a\":{array},\"b\":{array}}}"), &["several", ":a or :b"]),
        ("a.json", "{\"jaw\": \"upper\"}".into(), &["no list"]),
        ("a.json", "[1,\n2".into(), &["malformed", "line 2"]),
        ("a.json", "[[1,2],[3]]".into(), &["item 1"]),
    ] {
        folder.write(name.split(':').next().unwrap(), text);
        let command = format!("filter in.ply --attribute {name} --vote 1 -o out.txt");
        assert_says(&folder.fails(1, &command), says);
    }
}
