//! Captions, legends, and the numbers of close-ups.

use super::{part, render};
use crate::support::{Array, Folder, Ply};

const ALL: [f64; 2] = [0.0, 1.0];
const TOP: [f64; 2] = [0.0, 0.15];
const BOTTOM: [f64; 2] = [0.85, 1.0];

/// A black image with a row of so many gray pixels.
fn image(count: usize) -> Array {
    let tone = |pixel: usize| if (820..820 + count).contains(&pixel) { 99.0 } else { 0.0 };
    Array::new("u1", &[40, 40], (0..1600).map(tone))
}

fn has_ink(pixels: &[[f64; 3]]) -> bool {
    pixels.iter().any(|color| color[0] > 190.0)
}

#[test]
fn an_input_is_named_unless_the_picture_is_tiny() {
    let folder = Folder::new();
    for name in ["one.png", "two.png", "a/one.png", "b/one.png"] {
        std::fs::create_dir_all(folder.path(name).parent().unwrap()).unwrap();
        folder.save(name, &image(0));
    }
    let caption = |arguments: &str| part(&render(&folder, arguments), ALL, TOP);
    let one = caption("one.png --size 120");
    assert!(has_ink(&one) && !has_ink(&caption("one.png --size 60")));
    assert_ne!(one, caption("two.png --size 120"));
    assert_eq!(one, caption("a/one.png --size 120"));
    let both = render(&folder, "a/one.png b/one.png --size 240x120");
    assert_ne!(part(&both, [0.0, 0.5], TOP), one);
}

#[test]
fn changes_are_counted_and_close_ups_numbered() {
    let folder = Folder::new();
    let preview = |count: usize, flags: &str| {
        folder.save("in.png", &image(count));
        folder.ok(&format!("filter in.png -o out.png --erode 1 --preview p.png {flags}"));
        folder.load("p.png")
    };
    let [two, three] = [2, 3].map(|count| preview(count, "--show changes --size 450x120"));
    assert_eq!(part(&two, [0.0, 0.66], TOP), part(&three, [0.0, 0.66], TOP));
    assert_ne!(part(&two, [0.67, 1.0], TOP), part(&three, [0.67, 1.0], TOP));

    let overview = |flags| part(&preview(2, flags), ALL, [0.15, 0.5]);
    assert!(has_ink(&overview("--zoom auto --size 240x240")));
    assert!(!has_ink(&overview("--size 240x240")));
}

#[test]
fn a_legend_has_the_colours_of_the_values() {
    let folder = Folder::new();
    let draw = |values: [f64; 4], kind: &str| {
        folder.write("in.ply", Ply::quads(3, 3).with("face", "uchar part", &values).bytes());
        render(&folder, &format!("in.ply --size 240x120 --view front --unlit --as {kind}"))
    };
    for (kind, faces) in [("labels", 0..4), ("gray", 0..2)] {
        let picture = draw([0.0, 9.0, 4.0, 5.0], kind);
        let legend = part(&picture, ALL, BOTTOM);
        for [x, y] in &[[0.45, 0.65], [0.55, 0.65], [0.45, 0.35], [0.55, 0.35]][faces] {
            assert!(legend.contains(&super::color_at(&picture, [*x, *y])), "{kind}");
        }
    }
    // The same colours stand for another range.
    let [low, high] = [1.0, 2.0].map(|by| draw([0.0, 1.0, 2.0, 4.0].map(|it| it * by), "gray"));
    assert_eq!(part(&low, ALL, [0.0, 0.8]), part(&high, ALL, [0.0, 0.8]));
    assert_ne!(part(&low, ALL, BOTTOM), part(&high, ALL, BOTTOM));
}
