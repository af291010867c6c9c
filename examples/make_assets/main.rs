//! Generates the models in `assets/`: `cargo run --example make_assets [FOLDER]`.

mod files;
mod labelled;
mod scan;

use fastrand::Rng;
use files::{Outcome, Point, write_ply, write_png};
use std::collections::HashMap;
use std::f64::consts::TAU;
use std::fmt::Write;
use std::fs;
use std::path::{Path, PathBuf};

fn main() -> Outcome {
    let folder = PathBuf::from(std::env::args().nth(1).unwrap_or("assets".into()));
    knot(&folder.join("knot.ply"), 0.1)?;
    knot(&folder.join("knot-truth.ply"), 0.0)?;
    ring(&folder.join("ring.ply"))?;
    ball(&folder)?;
    labelled::arch(&folder)?;
    labelled::cortex(&folder)?;
    scan::write(&folder)?;
    flower(&folder.join("flower.png"))
}

/// The triangles of a grid that closes up both ways.
fn closed_grid(along: u32, around: u32) -> Vec<[u32; 3]> {
    let quad = |cell: u32| {
        let at = |du: u32, dv: u32| (cell / around + du) % along * around + (cell + dv) % around;
        [[at(0, 0), at(1, 1), at(1, 0)], [at(0, 0), at(0, 1), at(1, 1)]]
    };
    (0..along * around).flat_map(quad).collect()
}

/// A trefoil with a black and white spiral, and a share `noise` of its corners flipped.
fn knot(path: &Path, noise: f64) -> Outcome {
    const ALONG: u32 = 576;
    const AROUND: u32 = 32;
    let curve = |t: f64| {
        Point::new(
            t.sin() + 2.0 * (2.0 * t).sin(),
            t.cos() - 2.0 * (2.0 * t).cos(),
            -(3.0 * t).sin(),
        )
    };
    let turns = |v: u32| {
        [f64::from(v / AROUND) / f64::from(ALONG), f64::from(v % AROUND) / f64::from(AROUND)]
    };
    let position = |v: u32| {
        let [t, angle] = turns(v).map(|turn| TAU * turn);
        let side = (curve(t + 1e-4) - curve(t)).cross(&Point::z()).normalize();
        let up = (curve(t + 1e-4) - curve(t)).cross(&side).normalize();
        curve(t) + 0.52 * (side * angle.cos() + up * angle.sin())
    };
    // The stripes follow the triangles' diagonals, so their borders are straight.
    let is_white = |v: u32| (v / AROUND + ALONG - v % AROUND) % AROUND <= AROUND / 2;

    let (mut rng, mut numbers, mut vertices) = (Rng::with_seed(7), HashMap::new(), Vec::new());
    let mut corner = |v: u32, white: bool| {
        let white = white != (rng.f64() < noise);
        *numbers.entry((v, white)).or_insert_with(|| {
            vertices.push((position(v), vec![if white { 255 } else { 0 }; 3]));
            vertices.len() as u32 - 1
        })
    };
    let paint = |triangle: [u32; 3]| {
        let white = triangle.into_iter().all(is_white);
        triangle.map(|v| corner(v, white))
    };
    let triangles: Vec<_> = closed_grid(ALONG, AROUND).into_iter().map(paint).collect();
    write_ply(path, &["uchar red", "uchar green", "uchar blue"], &vertices, &triangles)
}

/// A torus of 7,200 vertices with four labels. `label` has a tenth of `truth` redrawn at random.
fn ring(path: &Path) -> Outcome {
    let mut rng = Rng::with_seed(11);
    let vertex = |v: u32| {
        let (t, angle) = (TAU * f64::from(v / 60) / 120.0, TAU * f64::from(v % 60) / 60.0);
        let radius = 1.0 + 0.45 * angle.cos();
        let truth = ((t / TAU + 0.05 * (angle + 0.4).sin()).rem_euclid(1.0) * 4.0) as u16 + 1;
        let label = if rng.f64() < 0.1 { rng.u16(1..=4) } else { truth };
        (
            Point::new(radius * t.cos(), 0.45 * angle.sin(), radius * t.sin()),
            [label, truth].map(u16::to_le_bytes).concat(),
        )
    };
    write_ply(
        path,
        &["ushort label", "ushort truth"],
        &(0..7200).map(vertex).collect::<Vec<_>>(),
        &closed_grid(120, 60),
    )
}

const CHART: usize = 80;
const GUTTER: usize = 5;
const SLOTS: usize = 8;
const ATLAS: usize = SLOTS * (CHART + 2 * GUTTER);

/// One of the 54 charts of the ball: a ninth of a cube's face, somewhere in the atlas.
struct Chart {
    number: usize,
    slot: usize,
    quarter_turns: usize,
}

impl Chart {
    /// The point on the unit sphere for `at`, which runs from 0 to 1 across the chart.
    fn point(&self, at: [f64; 2]) -> Point {
        let (face, cell) = (self.number / 9, self.number % 9);
        let [u, v] = [(cell % 3, at[0]), (cell / 3, at[1])]
            .map(|(third, at)| (((third as f64 + at) / 3.0 - 0.5) * TAU / 4.0).tan());
        let (axis, sign) = (face % 3, if face < 3 { 1.0 } else { -1.0 });
        (Point::ith(axis, sign)
            + Point::ith((axis + 1) % 3, sign * u)
            + Point::ith((axis + 2) % 3, v))
        .normalize()
    }

    fn texel(&self, at: [f64; 2]) -> [f64; 2] {
        let turned = (0..self.quarter_turns).fold(at, |[u, v], _| [1.0 - v, u]);
        [0, 1].map(|i| {
            ([self.slot % SLOTS, self.slot / SLOTS][i] * (CHART + 2 * GUTTER) + GUTTER) as f64
                + turned[i] * CHART as f64
        })
    }
}

/// A sphere with a shuffled atlas, a colour texture with black specks, and a noisy mask.
fn ball(folder: &Path) -> Outcome {
    const CELLS: usize = 6;
    let (mut rng, mut slots) = (Rng::with_seed(3), (0..SLOTS * SLOTS).collect::<Vec<_>>());
    rng.shuffle(&mut slots);
    let charts: Vec<Chart> = (0..54)
        .map(|number| Chart { number, slot: slots[number], quarter_turns: rng.usize(..4) })
        .collect();

    let (mut points, mut uvs, mut faces) = (String::new(), String::new(), String::new());
    let mut numbers = HashMap::new();
    for chart in &charts {
        let mut corners = Vec::new();
        for node in 0..(CELLS + 1).pow(2) {
            let at =
                [node % (CELLS + 1), node / (CELLS + 1)].map(|step| step as f64 / CELLS as f64);
            let p = chart.point(at).map(|x| (x * 1e5).round() / 1e5 + 0.0);
            let [x, y] = chart.texel(at);
            let count = numbers.len();
            let number = *numbers.entry(format!("{p:?}")).or_insert(count + 1);
            if number > count {
                writeln!(points, "v {} {} {}", p.x, p.y, p.z)?;
            }
            writeln!(uvs, "vt {:.7} {:.7}", x / ATLAS as f64, 1.0 - y / ATLAS as f64)?;
            corners.push(format!("{number}/{}", chart.number * (CELLS + 1).pow(2) + node + 1));
        }
        for first in (0..CELLS * CELLS).map(|cell| cell + cell / CELLS) {
            writeln!(
                faces,
                "f {}",
                [0, 1, CELLS + 2, CELLS + 1]
                    .map(|offset| corners[first + offset].as_str())
                    .join(" ")
            )?;
        }
    }
    fs::write(
        folder.join("ball.obj"),
        format!("mtllib ball.mtl\n{points}{uvs}usemtl paint\ns 1\n{faces}"),
    )?;
    fs::write(folder.join("ball.mtl"), "newmtl paint\nKd 1 1 1\nmap_Kd ball.png\n")?;

    let mut on_sphere = || {
        std::iter::repeat_with(|| Point::from_fn(|_, _| rng.f64() - 0.5))
            .find(|p| p.norm() < 0.5)
            .unwrap_or_default()
            .normalize()
    };
    let (patches, specks): (Vec<_>, Vec<_>) =
        ((0..26).map(|_| on_sphere()).collect(), (0..900).map(|_| on_sphere()).collect());
    let inks = [
        [232, 106, 74],
        [244, 196, 84],
        [74, 163, 150],
        [240, 234, 216],
        [96, 134, 196],
        [170, 196, 110],
    ];
    let (mut colors, mut mask) = (vec![0; 3 * ATLAS * ATLAS], vec![0; ATLAS * ATLAS]);
    for (chart, texel) in
        charts.iter().flat_map(|chart| (0..CHART * CHART).map(move |texel| (chart, texel)))
    {
        let at = [texel % CHART, texel / CHART].map(|step| (step as f64 + 0.5) / CHART as f64);
        let (p, [x, y]) = (chart.point(at), chart.texel(at).map(|at| at as usize));
        let wavy = p + 0.07 * Point::new((7.0 * p.y).sin(), (7.0 * p.z).sin(), (7.0 * p.x).sin());
        let patch = (0..patches.len())
            .min_by(|&a, &b| (patches[a] - wavy).norm().total_cmp(&(patches[b] - wavy).norm()))
            .unwrap_or(0);
        let is_speck = specks.iter().enumerate().any(|(i, speck)| {
            (speck - p).norm_squared() < (0.008 + 0.002 * (i % 6) as f64).powi(2)
        });
        let is_dot = patch % 2 == 0 && (patches[patch] - p).norm() < 0.075;
        colors[3 * (y * ATLAS + x)..][..3].copy_from_slice(&if is_speck || is_dot {
            [20, 20, 24]
        } else {
            inks[patch % inks.len()]
        });
        let maze = (0..3).map(|i| (9.0 * p[i]).sin() * (9.0 * p[(i + 1) % 3]).cos()).sum::<f64>();
        mask[y * ATLAS + x] = if (maze > -0.15) != (rng.f64() < 0.06) { 255 } else { 0 };
    }
    write_png(&folder.join("ball.png"), [ATLAS; 2], &colors)?;
    write_png(&folder.join("ball-mask.png"), [ATLAS; 2], &mask)
}

/// A black and white picture with a tenth of its pixels flipped.
fn flower(path: &Path) -> Outcome {
    let mut rng = Rng::with_seed(5);
    let pixel = |i: usize| {
        let [x, y] = [i % 384, i / 384].map(|at| at as f64 / 192.0 - 1.0);
        let (radius, petal) = (x.hypot(y), (3.5 * y.atan2(x)).cos().abs());
        let is_white =
            radius < 0.14 || (radius > 0.22 && radius < 0.42 + 0.48 * petal.sqrt() * petal);
        if is_white != (rng.f64() < 0.1) { 255 } else { 0 }
    };
    write_png(path, [384; 2], &(0..384 * 384).map(pixel).collect::<Vec<_>>())
}
