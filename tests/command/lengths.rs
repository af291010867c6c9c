//! Sizes in lengths, on textures and meshes.

use crate::support::{Folder, Tiles, noise};
use std::fmt::Write;

/// Checks that a dot has grown into all within `radius`, give or take the stated errors.
fn assert_disc(grown: &[f64], radius: f64, distance: impl Fn(usize) -> f64) {
    for (i, &value) in grown.iter().enumerate() {
        let distance = distance(i);
        assert!(value > 0.0 || distance > radius / 1.028, "{i} at {distance} is left out");
        assert!(value == 0.0 || distance < radius * 1.015, "{i} at {distance} is taken in");
    }
}

#[test]
fn a_dot_on_a_texture_grows_into_a_disc_across_seams_and_at_the_border() {
    let (folder, tiles) = (Folder::new(), Tiles::new(3, [3, 3], 32, 3));
    for [x, y] in [[47, 62], [2, 33]] {
        tiles.write(&folder, &Vec::from_iter((0..96 * 96).map(|it| f64::from(it == y * 96 + x))));
        for kind in ["binary", "gray"] {
            let grown = folder.array(&format!("filter tiles.obj --as {kind} --dilate 6.5u"));
            let apart = |a: usize, b: usize| a.abs_diff(b) as f64;
            let distance = |it: usize| apart(it % 96, x).hypot(apart(it / 96, y));
            assert_disc(&tiles.picture(&grown.values), 6.5, distance);
        }
    }
}

#[test]
fn openings_and_closings_of_a_texture_are_exact() {
    let (folder, tiles) = (Folder::new(), Tiles::new(5, [3, 3], 20, 3));
    let before = noise(1, 60 * 60, &Vec::from_iter((0..256).map(f64::from)));
    tiles.write(&folder, &before);
    for (step, sign) in [("--open 2.9u", -1.0), ("--close 2.9u", 1.0)] {
        let run =
            |steps: &str| tiles.picture(&folder.array(&format!("filter tiles.obj {steps}")).values);
        let after = run(step);
        assert_ne!(after, before);
        assert!(after.iter().zip(&before).all(|(after, before)| sign * (after - before) >= 0.0));
        assert_eq!(run(&format!("{step} {step}")), after);
    }
}

#[test]
fn a_ball_goes_round_a_fold_and_not_through_it() {
    // A sheet of 60 by 40 vertices, folded back over itself at a distance of 1.
    let place = |x: usize| if x < 40 { [x, 0] } else { [79 - x, 1] };
    for dot in [20 * 60 + 38, 20 * 60 + 24] {
        let mut obj = String::new();
        for v in 0..2400 {
            let ([x, z], tone) = (place(v % 60), u8::from(v == dot));
            writeln!(obj, "v {x} {} {z} {tone} {tone} {tone}", v / 60).unwrap();
        }
        for v in (1..2340).filter(|v| v % 60 != 0) {
            writeln!(obj, "f {v} {0} {1}\nf {v} {1} {2}", v + 1, v + 61, v + 60).unwrap();
        }
        let folder = Folder::new();
        folder.write("in.obj", obj);
        let apart = |a: usize, b: usize| a.abs_diff(b) as f64;
        let distance = |v: usize| apart(v % 60, dot % 60).hypot(apart(v / 60, dot / 60));
        assert_disc(&folder.array("filter in.obj --dilate 4.6u").channel(0), 4.6, distance);
    }
}
