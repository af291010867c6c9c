//! Point clouds, on the graph of the nearest neighbours.

use crate::support::{Array, Folder, Ply, assert_says, differences, noise};

const SIDE: usize = 40;

/// A square of points one unit apart, each moved by up to `jitter`.
fn sheet(jitter: f64) -> Ply {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut ply = Ply::quads(SIDE, SIDE);
    ply.faces.clear();
    ply.positions.iter_mut().flatten().for_each(|x| *x += jitter * (2.0 * rng.f64() - 1.0));
    ply
}

fn painted(paint: impl Fn(f64, f64) -> f64) -> Vec<f64> {
    (0..SIDE * SIDE).map(|v| paint((v % SIDE) as f64, (v / SIDE) as f64)).collect()
}

/// Two halves, and the same with specks.
fn halves() -> [Vec<f64>; 2] {
    let clean = painted(|x, _| if x < 20.0 { 0.0 } else { 255.0 });
    let is_speck = |v: usize| (v % SIDE).is_multiple_of(8) && v / SIDE % 5 == 2;
    let specked = (0..clean.len()).map(|v| if is_speck(v) { 255.0 - clean[v] } else { clean[v] });
    [specked.collect(), clean]
}

fn error(a: &[f64], b: &[f64]) -> f64 {
    (a.iter().zip(b).map(|(a, b)| (a - b).powi(2)).sum::<f64>() / a.len() as f64).sqrt()
}

#[test]
fn a_cloud_is_cleaned_and_the_rest_of_its_file_stays() {
    let (folder, [specked, clean]) = (Folder::new(), halves());
    let times = noise(2, clean.len(), &[0.25, 7.0, 1e9]);
    let file = |grays| sheet(0.3).with_grays("vertex", grays).with("vertex", "float time", &times);
    folder.write("in.ply", file(&specked).bytes());
    let report = folder.ok("filter in.ply -o out.ply --despeckle 4");
    assert_eq!(report["graph"]["kind"], "points");
    assert!(folder.text("out.ply") == file(&clean).to_string());

    for job in ["filter --vote 1", "filter --median 2", "filter --smooth-borders 2", "clean"] {
        let (command, steps) = job.split_once(' ').unwrap_or((job, ""));
        folder.ok(&format!("{command} in.ply -o out.ply {steps}"));
        let reds = Ply::column(&folder.text("out.ply"), "vertex", "red");
        let far = |values: &[f64]| {
            painted(|x, y| {
                values[y as usize * SIDE + x as usize] * f64::from((x - 19.5).abs() > 1.0)
            })
        };
        assert_eq!(differences(&far(&reds), &far(&clean)), 0, "{job}");
    }
}

#[test]
fn ties_go_to_the_lower_id_and_odd_points_keep_their_place() {
    let folder = Folder::new();
    let mut ply = Ply::graph(7, &[]);
    // Point 0 is as near to 1 as to 3. Point 5 is a copy of 4, and 6 is nowhere.
    ply.positions = [0.0, 2.0, 3.0, -2.0, -3.0, -3.0, f64::NAN].map(|x| [x, 0.0, 0.0]).into();
    folder.write("in.ply", ply.bytes());
    let pieces = |flags: &str| folder.array(&format!("components in.ply {flags}")).values;
    assert_eq!(pieces("--neighbors 1"), [0.0, 0.0, 0.0, 1.0, 1.0, 1.0, 2.0]);
    assert_eq!(pieces(""), [0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0]);
    assert_eq!(folder.ok("info in.ply")["graph"]["edges"], 10);
    assert_eq!(folder.ok("info in.ply --weld none")["graph"]["edges"], 15);
}

#[test]
fn lengths_and_areas_are_those_of_the_surface() {
    let folder = Folder::new();
    let disc = painted(|x, y| f64::from((x - 20.0).hypot(y - 20.0) < 8.0));
    let mut ply = sheet(0.2).with("vertex", "uchar mask", &disc);
    ply.positions.iter_mut().flatten().for_each(|x| *x *= 0.1);
    folder.write("in.ply", ply.bytes());
    let found = folder.array("distance in.ply --from 0 --metric surface").values;
    let exact = painted(|x, y| 0.1 * x.hypot(y));
    assert!(
        found.iter().zip(exact).all(|(found, exact)| (found - exact).abs() < 0.07 + 0.03 * exact)
    );
    let length = folder.ok("path in.ply -o path.ply --from 0 --to 3.9,2,0")["length"].as_f64();
    assert!((length.unwrap() / 3.9_f64.hypot(2.0) - 1.0).abs() < 0.03, "{length:?}");

    let count =
        |steps: &str| folder.array(&format!("filter in.ply {steps}")).values.iter().sum::<f64>();
    // The disc has the radius 0.8, and so the area 2.
    assert_eq!(count("--area-open 1.7u"), disc.iter().sum::<f64>());
    assert_eq!(count("--area-open 2.3u"), 0.0);
    assert!((count("--dilate 0.4u") / (std::f64::consts::PI * 144.0) - 1.0).abs() < 0.12);
    assert!(count("--smooth-borders 0.5u") > 150.0);
    assert_eq!(count("--smooth-borders 1.1u"), 0.0);
    let regions = folder.array("segment in.ply --regions 2").values;
    assert_eq!(regions, disc);
}

#[test]
fn a_blur_has_its_width_whatever_the_number_of_neighbors() {
    let folder = Folder::new();
    let line = painted(|x, _| f64::from(x == 20.0));
    folder.write("in.ply", sheet(0.2).with("vertex", "float heat", &line).bytes());
    for neighbors in [6, 8, 40] {
        let job = format!("filter in.ply --as gray --blur 3u --neighbors {neighbors}");
        let row = &folder.array(&job).values[20 * SIDE..][..SIDE];
        let moment = |power| (0..SIDE).map(|x| row[x] * (x as f64 - 20.0).powi(power)).sum::<f64>();
        let deviation = (moment(2) / moment(0)).sqrt();
        assert!((2.7..3.3).contains(&deviation), "{neighbors}: {deviation}");
    }
}

#[test]
fn repairs_bring_a_damaged_ramp_back() {
    let (folder, ramp) = (Folder::new(), painted(|x, y| 40.0 + 2.0 * x + y));
    let with = |value: f64| {
        painted(|x, y| if (x - 12.0).hypot(y - 25.0) < 2.5 { value } else { 40.0 + 2.0 * x + y })
    };
    let grain = noise(3, ramp.len(), &[-12.0, -6.0, -3.0, 0.0, 3.0, 6.0, 12.0]);
    let noisy = ramp.iter().zip(grain).map(|(value, grain)| value + grain).collect();
    for (step, damaged, gain) in [
        ("--inpaint nan", with(f64::NAN), 50.0),
        ("--remove-spots 40", with(255.0), 50.0),
        ("--denoise auto", noisy, 2.0),
    ] {
        folder.write("in.ply", sheet(0.1).with("vertex", "float height", &damaged).bytes());
        let after = error(&folder.array(&format!("filter in.ply {step}")).values, &ramp);
        assert!(after * gain < error(&damaged, &ramp).min(20.0), "{step}: {after}");
    }
}

#[test]
fn a_picture_shows_a_closed_surface_in_its_colours() {
    let (folder, [_, clean]) = (Folder::new(), halves());
    folder.write("in.ply", sheet(0.3).with_grays("vertex", &clean).bytes());
    folder.ok("render in.ply -o in.png --size 100x100 --view front");
    folder.ok("filter in.ply -o out.ply --dilate 40 --preview out.png --size 200x100 --view front");
    let reds = |picture: &Array, columns: std::ops::Range<usize>| {
        let red = |x: usize, y: usize| picture.values[(y * picture.shape[1] + x) * 3];
        Vec::from_iter(columns.flat_map(|x| (10..90).map(move |y| (x, y))).map(|(x, y)| red(x, y)))
    };
    let (plain, preview) = (folder.load("in.png"), folder.load("out.png"));
    assert!(reds(&plain, 10..45).iter().all(|&red| red < 70.0));
    assert!(reds(&plain, 55..90).iter().all(|&red| red > 180.0));
    assert!(reds(&preview, 110..190).iter().all(|&red| red > 180.0));
}

#[test]
fn what_a_cloud_lacks_is_said() {
    let (folder, [specked, _]) = (Folder::new(), halves());
    folder.write("in.ply", sheet(0.0).with_grays("vertex", &specked).bytes());
    folder.write("mesh.ply", Ply::quads(SIDE, SIDE).with_grays("vertex", &specked).bytes());
    folder.save("in.png", &Array::drawn(&["1.", ".2"]));
    for (status, job, cause) in [
        (1, "filter in.ply --open 1 --graph face", "--graph points"),
        (1, "filter in.ply --level-seams", "texture"),
        (1, "filter in.ply --smooth-borders 1 --follow creases", "faces"),
        (1, "segment in.ply --regions 2 --follow creases", "creases"),
        (1, "distance in.ply --from border", "a point cloud has no border"),
        (2, "filter in.ply --open 1 --neighbors 0", "from 1 to 256"),
        (1, "filter mesh.ply --open 1 --neighbors 4", "--graph points"),
        (1, "filter in.png --open 1 --neighbors 4", "--adjacency"),
    ] {
        assert_says(&folder.fails(status, &format!("{job} -o out.npy")), &[cause]);
    }
    let report = folder.ok("filter in.ply -o out.npy --open 1 --graph vertex");
    assert_says(&report["notes"].to_string(), &["point cloud", "--graph points"]);
    let on_mesh = folder.array("filter mesh.ply --dilate 2 --graph points --neighbors 5");
    assert_eq!(on_mesh.values, folder.array("filter in.ply --dilate 2 --neighbors 5").values);
}
