//! Small meshes whose labels lie in files beside them, with some redrawn at random.

use crate::files::{Outcome, Point};
use fastrand::Rng;
use std::f64::consts::{PI, TAU};
use std::fs;
use std::path::Path;

const NOISE: f64 = 0.03;

fn joined<T: ToString>(values: impl IntoIterator<Item = T>, separator: &str) -> String {
    values.into_iter().map(|value| value.to_string()).collect::<Vec<_>>().join(separator)
}

/// A horseshoe with eight teeth, and a JSON that gives each face its tooth's number, or 0 for gum.
pub fn arch(folder: &Path) -> Outcome {
    const TEETH: [u8; 8] = [44, 43, 42, 41, 31, 32, 33, 34];
    const CELLS: usize = 8;
    // From 1 at the top of a tooth to 0 at its rim and beyond.
    let height = |at: [f64; 2]| {
        let [u, v] = at.map(|x| x.rem_euclid(CELLS as f64) - CELLS as f64 / 2.0);
        (1.0 - (u * u + v * v) / 12.0).max(0.0).sqrt()
    };
    let point = |at: [f64; 2]| {
        let (angle, radius) = (PI * at[0] / (CELLS * TEETH.len()) as f64, 16.0 + at[1]);
        Point::new(radius * angle.cos(), 5.0 * height(at), radius * angle.sin())
    };
    let (mut rng, mut labels, mut faces) = (Rng::with_seed(13), Vec::new(), Vec::new());
    for cell in 0..TEETH.len() * CELLS * CELLS {
        for half in [[[0, 0], [1, 0], [1, 1]], [[0, 0], [1, 1], [0, 1]]] {
            let corners = half.map(|[u, v]| [cell / CELLS + u, cell % CELLS + v].map(|x| x as f64));
            let [a, b, c] = corners.map(point);
            let vectors = [(b - a).cross(&(c - a)).normalize(), a, b, c];
            faces.extend(vectors.iter().flatten().flat_map(|&x| (x as f32).to_le_bytes()));
            faces.extend([0, 0]);
            let is_tooth = corners.into_iter().any(|at| height(at) > 0.0);
            let truth = if is_tooth { TEETH[cell / CELLS / CELLS] } else { 0 };
            labels.push(if rng.f64() < NOISE { TEETH[rng.usize(..TEETH.len())] } else { truth });
        }
    }
    let count = (labels.len() as u32).to_le_bytes();
    fs::write(folder.join("arch.stl"), [&[0; 80][..], &count, &faces].concat())?;
    let instance = |label: &u8| TEETH.iter().position(|it| it == label).map_or(0, |it| it + 1);
    let (instances, labels) = (joined(labels.iter().map(instance), ", "), joined(labels, ", "));
    let json = format!(r#"{{"jaw": "lower", "labels": [{labels}], "instances": [{instances}]}}"#);
    Ok(fs::write(folder.join("arch.json"), json + "\n")?)
}

fn gifti(table: &str, arrays: &[String]) -> String {
    format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n\
         <GIFTI Version=\"1.0\" NumberOfDataArrays=\"{}\">\n{table}{}</GIFTI>\n",
        arrays.len(),
        arrays.concat()
    )
}

fn array(intent: &str, scalar: &str, columns: usize, rows: &[String]) -> String {
    let axes = match columns {
        1 => format!(r#"Dimensionality="1" Dim0="{}""#, rows.len()),
        _ => format!(r#"Dimensionality="2" Dim0="{}" Dim1="{columns}""#, rows.len()),
    };
    format!(
        "<DataArray Intent=\"NIFTI_INTENT_{intent}\" DataType=\"NIFTI_TYPE_{scalar}\" \
         ArrayIndexingOrder=\"RowMajorOrder\" {axes} Encoding=\"ASCII\" Endian=\"LittleEndian\">\n\
         <Data>{}</Data>\n</DataArray>\n",
        rows.join("\n")
    )
}

/// A wrinkled ball as a GIFTI surface, and a file with one of four lobes for each vertex.
pub fn cortex(folder: &Path) -> Outcome {
    const RINGS: usize = 20;
    const AROUND: usize = 36;
    const LOBES: [(&str, [f64; 3]); 4] = [
        ("frontal", [0.9, 0.4, 0.3]),
        ("parietal", [0.9, 0.8, 0.3]),
        ("occipital", [0.3, 0.6, 0.6]),
        ("temporal", [0.4, 0.5, 0.8]),
    ];
    let on_ring = |v: usize| {
        let down = PI * (v / AROUND + 1) as f64 / (RINGS + 1) as f64;
        let angle = TAU * (v % AROUND) as f64 / AROUND as f64;
        Point::new(down.sin() * angle.cos(), down.sin() * angle.sin(), down.cos())
    };
    let poles = [RINGS * AROUND, RINGS * AROUND + 1];
    let directions: Vec<Point> =
        (0..poles[0]).map(on_ring).chain([Point::z(), -Point::z()]).collect();
    let position = |p: &Point| {
        let radius = 1.0 + 0.06 * (7.0 * p.y).sin() * (7.0 * p.z).cos();
        let place = p.component_mul(&Point::new(35.0, 80.0, 55.0)) * radius;
        joined(place.iter().map(|x| format!("{x:.2}")), " ")
    };
    let mut triangles = Vec::new();
    for v in 0..poles[0] {
        let next = v - v % AROUND + (v + 1) % AROUND;
        triangles.extend((v < AROUND).then_some([poles[0], v, next]));
        match v + AROUND < poles[0] {
            true => triangles.extend([[v, v + AROUND, next + AROUND], [v, next + AROUND, next]]),
            false => triangles.push([v, poles[1], next]),
        }
    }
    let triangles = Vec::from_iter(triangles.into_iter().map(|corners| joined(corners, " ")));
    let surface = [
        array("POINTSET", "FLOAT32", 3, &Vec::from_iter(directions.iter().map(position))),
        array("TRIANGLE", "INT32", 3, &triangles),
    ];
    fs::write(folder.join("cortex.surf.gii"), gifti("", &surface))?;

    let mut rng = Rng::with_seed(17);
    let label = |p: &Point| match () {
        () if rng.f64() < NOISE => rng.usize(..LOBES.len()),
        () if p.y > 0.35 => 0,
        () if p.y < -0.6 => 2,
        () if p.z > 0.0 => 1,
        () => 3,
    };
    let labels = Vec::from_iter(directions.iter().map(label).map(|it| it.to_string()));
    let entry = |(key, (name, [r, g, b])): (usize, (&str, [f64; 3]))| {
        format!(r#"<Label Key="{key}" Red="{r}" Green="{g}" Blue="{b}" Alpha="1">{name}</Label>"#)
    };
    let entries = joined(LOBES.into_iter().enumerate().map(entry), "\n");
    let table = format!("<LabelTable>\n{entries}\n</LabelTable>\n");
    Ok(fs::write(
        folder.join("cortex.label.gii"),
        gifti(&table, &[array("LABEL", "INT32", 1, &labels)]),
    )?)
}
