//! `render` and `--preview`.

mod changes;
mod lettering;

use crate::support::{Array, Folder, Ply, Tiles};

/// The colour at a place in a picture, given in shares of its width and its height.
fn color_at(picture: &Array, [x, y]: [f64; 2]) -> [f64; 3] {
    let [height, width] = [picture.shape[0], picture.shape[1]];
    let pixel = (y * height as f64) as usize * width + (x * width as f64) as usize;
    [0, 1, 2].map(|channel| picture.values[3 * pixel + channel])
}

/// `#` for white paint, `.` for black, and a space for the backdrop, at each of `places`.
fn tones(picture: &Array, places: &[[f64; 2]]) -> String {
    let tone = |&place: &[f64; 2]| match color_at(picture, place) {
        [red, _, blue] if blue > red + 25.0 => ' ',
        [red, ..] if red > 170.0 => '#',
        [red, ..] if red < 90.0 => '.',
        _ => '?',
    };
    places.iter().map(tone).collect()
}

/// Top left, top right, bottom left, bottom right.
const QUARTERS: [[f64; 2]; 4] = [[0.3, 0.3], [0.7, 0.3], [0.3, 0.7], [0.7, 0.7]];

fn render(folder: &Folder, arguments: &str) -> Array {
    folder.ok(&format!("render {arguments} -o picture.png"));
    folder.load("picture.png")
}

/// Four squares, of which the one at low x and high y is white.
fn squares() -> Ply {
    Ply::quads(3, 3).with_grays("face", &[0.0, 0.0, 255.0, 0.0])
}

#[test]
fn the_view_and_the_up_axis_turn_the_model() {
    let folder = Folder::new();
    folder.write("in.ply", squares().bytes());
    for (flags, expected) in [
        ("--view front", "#..."),
        ("--view back", ".#.."),
        ("--view 180,0", ".#.."),
        ("--view front --up -y", "...#"),
        ("--view top --up z", "#..."),
        ("--view bottom --up z", "..#."),
    ] {
        let picture = render(&folder, &format!("in.ply --size 40 {flags}"));
        assert_eq!(tones(&picture, &QUARTERS), expected, "{flags}");
    }
}

#[test]
fn the_nearer_face_hides_the_farther_and_outlines_are_smooth() {
    let folder = Folder::new();
    let mut layers = Ply::quads(2, 2);
    layers.positions.extend(layers.positions.clone().iter().map(|&[x, y, _]| [x, y, -0.2]));
    layers.faces.push(vec![4, 5, 7, 6]);
    folder.write("in.ply", layers.with_grays("face", &[0.0, 255.0]).bytes());
    let places = [[0.5, 0.5], [0.0, 0.0]];
    assert_eq!(tones(&render(&folder, "in.ply --size 40 --view front"), &places), ". ");
    assert_eq!(tones(&render(&folder, "in.ply --size 40 --view back"), &places), "# ");

    folder.write("black.ply", Ply::quads(2, 2).with_grays("face", &[0.0]).bytes());
    let reds = render(&folder, "black.ply --size 40 --view 30,30").channel(0);
    assert!(reds.iter().filter(|red| (70.0..100.0).contains(*red)).count() > 10);
}

#[test]
fn inputs_stand_side_by_side() {
    let folder = Folder::new();
    folder.write("in.ply", squares().bytes());
    folder.save("in.png", &Array::new("u1", &[2, 2], [0.0, 0.0, 0.0, 255.0]));
    let picture = render(&folder, "in.ply in.png --size 81x40 --view front");
    assert_eq!(picture.shape, [40, 81, 3]);
    assert_eq!(tones(&picture, &QUARTERS.map(|[x, y]| [x / 2.0, y])), "#...");
    assert_eq!(tones(&picture, &QUARTERS.map(|[x, y]| [0.5 + x / 2.0, y])), "...#");
}

#[test]
fn a_texture_is_drawn_by_its_uvs() {
    let folder = Folder::new();
    let is_white = |pixel: usize| pixel % 12 >= 6 && pixel / 12 < 6;
    let pixels: Vec<f64> = (0..144).map(|pixel| 255.0 * f64::from(is_white(pixel))).collect();
    Tiles::new(1, [3, 3], 4, 2).write(&folder, &pixels);
    assert_eq!(tones(&render(&folder, "tiles.obj --size 40 --view front"), &QUARTERS), "...#");
}

#[test]
fn numbers_get_a_ramp_and_labels_colours_of_their_own() {
    let folder = Folder::new();
    let values = [0.0, 1.0, 2.0, 200.0];
    folder.write("in.ply", Ply::quads(3, 3).with("face", "uchar part", &values).bytes());
    let gap = |kind: &str| {
        let picture = render(&folder, &format!("in.ply --size 40 --view front --as {kind}"));
        let [zero, one] = [QUARTERS[2], QUARTERS[3]].map(|place| color_at(&picture, place));
        (0..3).map(|channel| (zero[channel] - one[channel]).abs()).sum::<f64>()
    };
    assert!(gap("gray") < 15.0 && gap("labels") > 100.0);
}

#[test]
fn a_preview_shows_before_and_after() {
    let folder = Folder::new();
    folder.write("in.ply", squares().bytes());
    folder.ok("filter in.ply -o out.ply --dilate 1 --preview p.png --size 80x40 --view front");
    let picture = folder.load("p.png");
    assert_eq!(tones(&picture, &QUARTERS.map(|[x, y]| [x / 2.0, y])), "#...");
    assert_eq!(tones(&picture, &QUARTERS.map(|[x, y]| [0.5 + x / 2.0, y])), "###.");
}

#[test]
fn unlit_colours_are_those_of_the_file() {
    let folder = Folder::new();
    let cloud = Ply::quads(12, 12).with_grays("vertex", &[77.0; 144]);
    let mut points = cloud.clone();
    points.faces.clear();
    for model in [cloud, points] {
        folder.write("in.ply", model.bytes());
        let middle = |flags| color_at(&render(&folder, flags), [0.5, 0.5]);
        assert_eq!(middle("in.ply --size 20 --unlit"), [77.0; 3]);
        assert_ne!(middle("in.ply --size 20"), [77.0; 3]);
    }
}

/// The pixels between two shares of a picture's width, and two of its height.
fn part(picture: &Array, across: [f64; 2], down: [f64; 2]) -> Vec<[f64; 3]> {
    let range = |shares: [f64; 2], axis: usize| {
        let [from, to] = shares.map(|share| (share * picture.shape[axis] as f64).round() as usize);
        from..to
    };
    let pixels = range(down, 0).flat_map(|y| range(across, 1).map(move |x| (x, y)));
    let color = |(x, y)| [0, 1, 2].map(|i| picture.values[3 * (y * picture.shape[1] + x) + i]);
    pixels.map(color).collect()
}
