//! The view that faces the changes, their marks, and close-ups.

use super::{color_at, part, render};
use crate::support::{Array, Folder, Ply, Tiles, assert_says};
use morphomesh::io::{Picture, Shot};
use morphomesh::{Document, Selection};

const ALL: [f64; 2] = [0.0, 1.0];
const HALVES: [[f64; 2]; 2] = [[0.0, 0.5], [0.5, 1.0]];

/// Where one row of close-ups lies.
const LOWER: [f64; 2] = [0.6, 1.0];

fn preview(folder: &Folder, arguments: &str) -> Array {
    folder.ok(&format!("filter {arguments} --preview p.png --unlit"));
    folder.load("p.png")
}

fn whites(pixels: &[[f64; 3]]) -> usize {
    pixels.iter().filter(|color| color[0] > 200.0).count()
}

fn reds(pixels: &[[f64; 3]]) -> usize {
    pixels.iter().filter(|[red, green, _]| *red > green + 100.0).count()
}

/// Black, but for one white value.
fn speck(len: usize, at: usize) -> Vec<f64> {
    (0..len).map(|i| if i == at { 255.0 } else { 0.0 }).collect()
}

/// `ply` with a copy of it, whose positions are moved.
fn with_copy(mut ply: Ply, moved: impl Fn([f64; 3]) -> [f64; 3]) -> Ply {
    let (count, copy) = (ply.positions.len(), ply.clone());
    ply.positions.extend(copy.positions.into_iter().map(moved));
    ply.faces.extend(copy.faces.iter().map(|face| face.iter().map(|v| v + count).collect()));
    ply
}

/// The arguments for each kind of data with a white speck towards the top left.
fn specked_inputs(folder: &Folder) -> [&'static str; 6] {
    let (sheet, at) = (Ply::quads(24, 24), 17 * 24 + 6);
    folder.write("vertex.ply", sheet.clone().with_grays("vertex", &speck(576, at)).bytes());
    folder.write("face.ply", Ply::quads(25, 25).with_grays("face", &speck(576, at)).bytes());
    let mut cloud = sheet.with_grays("vertex", &speck(576, at));
    cloud.faces.clear();
    folder.write("cloud.ply", cloud.bytes());
    let pixels = speck(200 * 200, 50 * 200 + 50);
    folder.save("in.png", &Array::new("u1", &[200, 200], pixels));
    Tiles::new(1, [2, 2], 100, 2).write(folder, &speck(200 * 200, 150 * 200 + 50));
    [
        "vertex.ply -o out.ply --graph vertex",
        "vertex.ply -o out.ply --graph corner",
        "face.ply -o out.ply",
        "cloud.ply -o out.ply",
        "in.png -o out.png",
        "tiles.obj -o out.obj",
    ]
}

#[test]
fn one_changed_element_is_marked_where_it_lies() {
    let folder = Folder::new();
    for input in specked_inputs(&folder) {
        let flags = "--erode 3 --show changes --view front --size 120x40";
        let picture = preview(&folder, &format!("{input} {flags}"));
        assert_eq!(picture.shape, [40, 120, 3]);
        let marked = reds(&part(&picture, [0.7, 0.8], [0.15, 0.4]));
        assert!(marked > 0 && marked == reds(&part(&picture, ALL, ALL)), "{input}");
    }
}

#[test]
fn after_a_threshold_only_what_the_steps_do_is_marked() {
    let folder = Folder::new();
    let tones = speck(400, 105).into_iter().enumerate().map(|(i, it)| it.max((1 + i % 7) as f64));
    folder.save("in.png", &Array::new("u1", &[20, 20], tones));
    let arguments = "in.png -o out.png --threshold 99 --erode 1 --show changes --size 120x40";
    assert!((1..12).contains(&reds(&part(&preview(&folder, arguments), ALL, ALL))));
    let yellows = |color: &[f64; 3]| color[1] > color[2] + 50.0;
    assert!(!part(&folder.load("p.png"), ALL, ALL).iter().any(yellows));
}

#[test]
fn a_close_up_shows_the_change_before_and_after() {
    let folder = Folder::new();
    for input in specked_inputs(&folder) {
        let picture = preview(&folder, &format!("{input} --erode 3 --zoom auto --size 80x80"));
        let [before, after] = HALVES.map(|half| whites(&part(&picture, half, LOWER)));
        assert!(color_at(&picture, [0.25, 0.77])[0] > 100.0 && after == 0, "{input}");
        assert!(before >= 2 * whites(&part(&picture, HALVES[0], [0.0, 0.5])), "{input}");
    }
}

#[test]
fn the_view_turns_to_changes_that_are_hidden() {
    let folder = Folder::new();
    let walls = with_copy(Ply::quads(21, 21), |[x, y, _]| [x, y, -4.0]);
    let mut cloud = walls.clone();
    cloud.faces.clear();
    for model in [walls, cloud] {
        let before = |at: usize, flags: &str| {
            let mut grays = speck(882, at);
            grays[at + 1] = 255.0;
            folder.write("in.ply", model.clone().with_grays("vertex", &grays).bytes());
            let arguments = format!("in.ply -o out.ply --size 64x32 {flags}");
            part(&preview(&folder, &arguments), HALVES[0], ALL)
        };
        let (in_front, behind) = (220, 441 + 220);
        assert!(whites(&before(behind, "--erode 3")) > 0);
        assert_eq!(whites(&before(behind, "--erode 3 --view front")), 0);
        assert_eq!(whites(&before(behind, "--dilate 0")), 0);
        assert_eq!(before(in_front, "--erode 3"), before(in_front, "--dilate 0"));
    }
}

#[test]
fn a_close_up_has_a_direction_of_its_own_and_opens_what_encloses_it() {
    let folder = Folder::new();
    let mut boxed = Ply::quads(6, 6);
    let corner = |i: usize| [1, 2, 4].map(|bit| if i & bit == 0 { -6.0 } else { 11.0 });
    boxed.positions.extend((0..8).map(corner));
    let sides =
        [[0, 1, 3, 2], [4, 5, 7, 6], [0, 1, 5, 4], [2, 3, 7, 6], [0, 2, 6, 4], [1, 3, 7, 5]];
    boxed.faces.extend(sides.map(|side| side.map(|v| 36 + v).to_vec()));
    let walls = with_copy(Ply::quads(6, 6), |[x, y, _]| [x, y, 0.5]);
    for model in [walls, boxed] {
        let grays = speck(model.faces.len(), 12);
        folder.write("in.ply", model.with_grays("face", &grays).bytes());
        let arguments = "in.ply -o out.ply --erode 1 --view front --zoom auto --size 60x60";
        let picture = preview(&folder, arguments);
        assert_eq!(whites(&part(&picture, ALL, [0.0, 0.5])), 0);
        assert!(color_at(&picture, [0.25, 0.77])[0] > 200.0);
    }
}

#[test]
fn close_ups_come_by_area_and_by_amount() {
    let folder = Folder::new();
    // Each is a column, a side and a tone.
    let spots = [(20, 5, 30.0), (60, 3, 200.0), (100, 5, 160.0), (140, 1, 250.0), (180, 1, 40.0)];
    let tone = |pixel: usize| {
        let covers = |&&(x, side, _): &&(usize, usize, f64)| {
            (pixel % 200).abs_diff(x).max((pixel / 200).abs_diff(20)) <= side / 2
        };
        spots.iter().find(covers).map_or(0.0, |spot| spot.2)
    };
    folder.save("in.png", &Array::new("u1", &[40, 200], (0..8000).map(tone)));
    let picture = preview(&folder, "in.png -o out.png --erode 4 --zoom auto --size 400x204");
    let middles = [[0.125, 0.6], [0.625, 0.6], [0.125, 0.868], [0.625, 0.868]];
    let brightest = |[x, y]: [f64; 2]| {
        let around = part(&picture, [x - 0.02, x + 0.02], [y - 0.04, y + 0.04]);
        around.iter().map(|color| color[0]).fold(0.0, f64::max)
    };
    let tones = middles.map(brightest);
    assert!(tones[..2] == [160.0, 200.0] && tones[2] > 200.0 && tones[3] == 30.0, "{tones:?}");
}

#[test]
fn a_place_is_shown_from_close_by() {
    let folder = Folder::new();
    specked_inputs(&folder);
    for (input, on, off) in [
        ("vertex.ply", "6,17,0", "17,6,0"),
        ("cloud.ply", "414", "150"),
        ("face.ply", "414", "-1,-1,0"),
        ("in.png", "50,50", "60,50"),
    ] {
        let middle = |place| {
            let picture = render(&folder, &format!("{input} --zoom {place} --size 60x90 --unlit"));
            color_at(&picture, [0.5, 0.786])[0]
        };
        assert!(middle(on) > 150.0 && middle(off) < 150.0, "{input}");
    }
    let picture = preview(&folder, "face.ply -o out.ply --erode 1 --zoom 414 --size 60x60");
    assert_eq!([0.25, 0.75].map(|x| color_at(&picture, [x, 0.77])[0]), [255.0, 0.0]);
}

#[test]
fn a_volume_shows_the_plane_of_its_changes() {
    let folder = Folder::new();
    folder.save("in.npy", &Array::new("u1", &[7, 6, 6], speck(252, 36 + 14)));
    let arguments = "in.npy -o out.npy --adjacency 6 --erode 1 --size 40x20";
    let picture = preview(&folder, arguments);
    assert_eq!(HALVES.map(|half| whites(&part(&picture, half, ALL)) > 0), [true, false]);
}

#[test]
fn threads_do_not_change_a_picture() {
    let folder = Folder::new();
    let noise = crate::support::noise(3, 1600, &[0.0, 0.0, 0.0, 90.0, 255.0]);
    Tiles::new(1, [4, 4], 10, 2).write(&folder, &noise);
    let flags = "tiles.obj -o out.obj --open 1 --show changes --zoom auto --size 96x48";
    let [one, several] =
        [1, 5].map(|count| preview(&folder, &format!("{flags} --threads {count}")));
    assert_eq!(one.values, several.values);
}

#[test]
fn the_library_draws_what_the_command_does() {
    let folder = Folder::new();
    specked_inputs(&folder);
    preview(&folder, "face.ply -o out.ply --erode 1 --show changes --zoom auto --size 60x40");
    let mut document = Document::open(folder.path("face.ply")).unwrap();
    let layer = document.layer(&Selection::default()).unwrap();
    let eroded = layer.filter(&"erode 1".parse().unwrap()).unwrap();
    let shot = Shot::default().size(60, 40).unlit(true).show_changes(true);
    let picture = Picture::before_and_after(&eroded, &shot.zoom("auto".parse().unwrap())).unwrap();
    assert_eq!(picture.to_png().unwrap(), folder.read("p.png"));
    assert!(Picture::of(&[&eroded], &shot).is_err());
}

#[test]
fn what_cannot_be_zoomed_to_is_refused() {
    let folder = Folder::new();
    specked_inputs(&folder);
    folder.save("two.png", &Array::new("u1", &[1, 100], speck(50, 9).repeat(2)));
    for (status, command, words) in [
        (2, "render in.png -o p.png --zoom auto", ["--preview", "--zoom"]),
        (2, "render in.png -o p.png --zoom seams", ["--zoom", "one place"]),
        (
            2,
            "filter two.png -o o.png --erode 1 --preview p.png --zoom auto --size 3",
            ["close-ups", "--size"],
        ),
        (1, "render in.png -o p.png --zoom 200,0", ["--zoom", "outside the image"]),
        (1, "filter face.ply -o o.ply --asf 1 --preview p.png --zoom 576", ["--zoom", "range"]),
    ] {
        assert_says(&folder.fails(status, command), &words);
    }
}
