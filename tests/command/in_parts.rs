//! `--memory` on a mesh: textures that go through in parts.

use crate::support::{Array, Folder, assert_says, patches};
use fastrand::Rng;
use std::fmt::Write;

const GRAYS: [f64; 6] = [0.0, 20.0, 50.0, 90.0, 140.0, 250.0];

/// The quads along each side of a chart.
const CHART: usize = 3;

/// A position and its UVs.
type Corner = ([f64; 3], [f64; 2]);

/// A wavy sheet of charts, which lie shuffled and turned in images of unlike sizes, four in each.
struct Sheet {
    /// Rows, then columns.
    shapes: Vec<[usize; 2]>,
    /// For each quad, its image and its corners.
    quads: Vec<(usize, [Corner; 4])>,
}

impl Sheet {
    fn new(side: usize) -> Self {
        Self::of_charts([4, 4], side)
    }

    fn of_charts([across, down]: [usize; 2], side: usize) -> Self {
        let (count, width) = (across * down, across * CHART);
        let mut rng = Rng::with_seed(5);
        let mut slots = Vec::from_iter(0..count);
        slots.chunks_mut(8).for_each(|near| rng.shuffle(near));
        let angles =
            Vec::from_iter((0..count).map(|it| if it % 2 == 0 { 0.0 } else { 7.0 * rng.f64() }));
        let quad = |quad: usize| {
            let [x, y] = [quad % width, quad / width];
            let chart = y / CHART * across + x / CHART;
            let (slot, (sin, cos)) = (slots[chart], f64::sin_cos(angles[chart]));
            let corner = |[dx, dy]: [usize; 2]| {
                let [a, b] =
                    [x % CHART + dx, y % CHART + dy].map(|it| it as f64 / CHART as f64 - 0.5);
                let middle = [slot % 2, slot / 2 % 2].map(|it| 0.25 + 0.5 * it as f64);
                let uv = [
                    middle[0] + 0.34 * (cos * a - sin * b),
                    middle[1] + 0.34 * (sin * a + cos * b),
                ];
                let [x, y] = [x + dx, y + dy].map(|it| it as f64);
                ([x, y, (0.7 * x).sin() * (0.5 * y).cos()], uv)
            };
            (slot / 4, [[0, 0], [1, 0], [1, 1], [0, 1]].map(corner))
        };
        let shapes =
            [[side; 2], [side * 3 / 4, side / 2 + 3], [side - 5, side], [side / 2, side / 2 - 3]];
        let shapes = shapes.into_iter().cycle().take(count / 4).collect();
        Self { shapes, quads: (0..count * CHART * CHART).map(quad).collect() }
    }

    /// Writes `m.obj` with a material for each image, and `udim.obj` with a tile for each.
    fn write(&self, channels: usize, choices: &[f64]) -> Folder {
        let folder = Folder::new();
        let (mut obj, mut udim) =
            ("mtllib m.mtl\n".to_owned(), "mtllib udim.mtl\nusemtl m\n".to_owned());
        for (image, corners) in &self.quads {
            writeln!(obj, "usemtl m{image}").unwrap();
            for (text, shift) in [(&mut obj, 0), (&mut udim, *image)] {
                for ([x, y, z], [u, v]) in corners {
                    writeln!(text, "v {x} {y} {z}\nvt {} {v}", u + shift as f64).unwrap();
                }
                *text += "f -4/-4 -3/-3 -2/-2 -1/-1\n";
            }
        }
        folder.write("m.obj", obj);
        folder.write("udim.obj", udim);
        let material = |it: usize| {
            format!("newmtl m{it}\nmap_Kd t.{}.png\nmap_Ke e{}.png\n", it + 1001, it % 2)
        };
        folder.write("m.mtl", (0..self.shapes.len()).map(material).collect::<String>());
        folder.write("udim.mtl", "newmtl m\nmap_Kd t.<UDIM>.png\n");
        for (image, &[rows, columns]) in self.shapes.iter().enumerate() {
            let values = patches(image as u64, rows * columns, columns, choices);
            let shades = values
                .into_iter()
                .flat_map(|it| (0..channels).map(move |c| (it * (c + 1) as f64) % 256.0));
            let shape =
                if channels == 1 { vec![rows, columns] } else { vec![rows, columns, channels] };
            folder.save(&format!("t.{}.png", image + 1001), &Array::new("u1", &shape, shades));
        }
        // Split on its own, the darker one would give another mask.
        for (image, choices) in [[0.0, 100.0], [20.0, 250.0]].iter().enumerate() {
            let values = patches(9, 400, 20, choices);
            folder.save(&format!("e{image}.png"), &Array::new("u1", &[20, 20], values));
        }
        folder
    }
}

/// Asserts that `job` writes the same files and reports the same, whole and in parts.
#[track_caller]
fn assert_same(folder: &Folder, job: &str, extension: &str) {
    let [whole, parts] = ["whole", "parts"].map(|name| {
        let _ = std::fs::remove_dir_all(folder.path(name));
        std::fs::create_dir(folder.path(name)).unwrap();
        format!("filter {job} -o {name}/out.{extension}")
    });
    let (mut whole, mut parts) = (folder.ok(&whole), folder.in_least_memory(&parts).0);
    let count = parts.as_object_mut().unwrap().remove("parts");
    assert!(count.is_some_and(|it| it.as_u64() > Some(2)), "{job} ran whole");
    assert_eq!(folder.list("whole"), folder.list("parts"), "{job}");
    for name in folder.list("whole") {
        let [a, b] = ["whole", "parts"].map(|it| folder.read(&format!("{it}/{name}")));
        assert!(a == b, "{name} of {job}");
    }
    for report in [&mut whole, &mut parts] {
        (report["seconds"], report["outputs"]) = Default::default();
    }
    assert_eq!(whole, parts, "{job}");
    assert!(whole["changed"] != 0 || job.contains("--dilate 0"), "{job}");
}

#[test]
fn steps_give_the_same_bytes_in_parts() {
    let folder = Sheet::of_charts([16, 2], 144).write(1, &GRAYS);
    for steps in [
        "--asf 1.5",
        "--dilate 12 --top-hat 1.5",
        "--erode 0.5 --gradient 1.5 --black-hat 1",
        "--threshold otsu --close 2 --vote 2",
        "--threshold 60 --invert --despeckle 7 --keep-values",
        "--area-open 0.02u",
        "--as labels --background 0 --dilate 3 --vote 1 --erode 1",
        "--quantize #000000/#808080 --vote 1",
    ] {
        assert_same(&folder, &format!("m.obj {steps}"), "obj");
    }
}

#[test]
fn lengths_and_tiles_give_the_same_bytes_in_parts() {
    let folder = Sheet::of_charts([64, 1], 128).write(1, &GRAYS);
    for steps in ["--close 0.1%", "--blur 1.2", "--median 0.1u", "--sharpen 0.7 --open 1"] {
        assert_same(&folder, &format!("m.obj {steps}"), "obj");
    }
}

#[test]
fn masks_padding_and_lists_give_the_same_bytes_in_parts() {
    let folder = Sheet::of_charts([32, 1], 128).write(4, &GRAYS);
    for job in [
        "m.obj --close 2 --mask e1.png --threshold otsu",
        "m.obj --close 2 --mask emissive --whole-colors",
        "m.obj --dilate 1 --mask alpha --channel red --padding all",
        "m.obj --dilate 0 --padding 3",
        "m.obj --dilate 1 --texture all --texture-format jpeg",
    ] {
        assert_same(&folder, job, "obj");
    }
}

#[test]
fn each_format_gives_the_same_bytes_in_parts() {
    let folder = Sheet::of_charts([16, 2], 128).write(1, &[30.0, 200.0]);
    // One image is all one of the two values, and has more channels than the others.
    folder.save("t.1002.png", &Array::new("u1", &[96, 67, 3], vec![200.0; 96 * 67 * 3]));
    assert_same(&folder, "udim.obj --close 2", "obj");
    assert_same(&folder, "m.obj --close 2", "gltf");
    for extension in ["ply", "gltf", "glb"] {
        folder.ok(&format!("filter m.obj --dilate 0 -o in.{extension}"));
        assert_same(&folder, &format!("in.{extension} --close 2"), extension);
    }
}

#[test]
fn what_needs_the_whole_model_runs_if_it_fits_and_else_says_so() {
    let folder = Sheet::new(128).write(1, &GRAYS);
    for (line, obstacle) in [
        ("filter m.obj -o out.obj --open-by-reconstruction 1", "--open-by-reconstruction"),
        ("filter m.obj -o out.obj --as labels --despeckle 4", "on labels"),
        ("filter m.obj -o out.obj --area-open 1%", "by a percentage"),
        ("filter m.obj -o out.obj --close 1 --graph face", "--graph texel"),
        ("filter m.obj -o out.png --close 1", "no mesh"),
        ("components m.obj -o out.obj", "other than filter"),
    ] {
        let message = folder.fails(1, &format!("{line} --memory 100K"));
        assert_says(&message, &[obstacle, "needs the whole model", "leave out --memory"]);
        folder.ok(&format!("{line} --memory 100M"));
    }
}

#[test]
fn a_limit_on_pixels_that_is_given_holds_for_all_images_together() {
    let folder = Sheet::new(128).write(1, &GRAYS);
    for memory in ["", "--memory 400K"] {
        let line = format!("filter m.obj -o out.obj --close 1 --max-pixels 20000 {memory}");
        assert_says(&folder.fails(1, &line), &["--max-pixels"]);
    }
}

#[test]
fn a_damaged_image_leaves_no_file() {
    let folder = Sheet::new(128).write(1, &GRAYS);
    let png = folder.read("t.1003.png");
    folder.write("t.1003.png", &png[..png.len() / 2]);
    let line = "filter m.obj -o out.obj --close 1 --memory 450K";
    assert_says(&folder.fails(1, line), &["t.1003.png"]);
}

#[test]
fn more_texels_than_ids_are_refused_at_once_for_what_needs_them_all() {
    let folder = Folder::new();
    let mut png =
        png::Encoder::new(std::fs::File::create(folder.path("t.png")).unwrap(), 8192, 8192);
    png.set_depth(png::BitDepth::One);
    png.set_compression(png::Compression::Fast);
    png.write_header().unwrap().write_image_data(&vec![0; 8192 * 1024]).unwrap();
    let (mut obj, mut mtl) = ("mtllib m.mtl\nvt 0 0\nvt 1 0\nvt 0 1\n".to_owned(), String::new());
    for i in 0..65 {
        folder.write(&format!("{i}.png"), folder.read("t.png"));
        writeln!(mtl, "newmtl m{i}\nmap_Kd {i}.png").unwrap();
        writeln!(obj, "usemtl m{i}\nv 0 0 {i}\nv 1 0 {i}\nv 0 1 {i}\nf -3/1 -2/2 -1/3").unwrap();
    }
    folder.write("m.obj", obj);
    folder.write("m.mtl", mtl);
    let message = folder.fails(1, "filter m.obj -o out.obj --fill-holes");
    assert_says(
        &message,
        &["more texels than", "--fill-holes needs the whole model", "bounded reach"],
    );
}
