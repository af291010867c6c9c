//! One side as triangles, lines and points.

use super::arrays::{Arrays, to_bytes};
use super::frame::{Frame, on_image};
use super::legend::range_of;
use super::side::Side;
use crate::domain::{Domain, GraphKind, GraphOptions, Layout, Place, WeldedMesh, site_at};
use crate::error::Result;
use crate::field::Site;
use crate::graph::Bits;
use crate::parallel::tabulate;
use crate::render::{CLAY, Panel, Shading, Splat, Wire};
use crate::surface::{Surface, Vector, Wrap};
use serde_json::{Value, json};

/// A rectangle that shows an image of `size`.
pub(super) fn of_image(size: [usize; 2], arrays: &mut Arrays) -> Value {
    let (uvs, corners) = ([[0u8, 0], [0, 1], [1, 1], [1, 0]], [0, 1, 2, 0, 2, 3]);
    let place = |uv: [u8; 2]| on_image(size, [0, 1].map(|i| f64::from(uv[i]) * size[i] as f64)).0;
    json!({
        "isImage": true,
        "points": arrays.floats(uvs.into_iter().flat_map(place)),
        "triangles": arrays.indices(corners),
        "uvs": arrays.floats(corners.into_iter().flat_map(|it| uvs[it as usize].map(f32::from))),
        "parts": [{"count": 2, "image": 0, "wrap": ["clamp", "clamp"]}],
    })
}

/// `changed` has the corners of a side without a texture.
pub(super) fn of_mesh(
    side: &Side,
    frame: &Frame,
    changed: Option<&Bits>,
    arrays: &mut Arrays,
) -> Result<Value> {
    let mut model = json!({"clay": CLAY});
    match side.panel()? {
        Panel::Mesh { surface, shading, wires, .. } => {
            if surface.mesh().face_count() > 0 {
                add_faces(&mut model, side, surface, &shading, changed, frame, arrays);
                model["seams"] = seams(&side.layer.domain, frame, arrays)?;
            }
            let (dots, wires): (Vec<_>, Vec<_>) =
                wires.into_iter().partition(|it| it.ends[0] == it.ends[1]);
            let splat =
                |it: &Wire| Splat { centre: it.ends[0], color: it.colors[0], ..Splat::default() };
            model["discs"] = discs(&Vec::from_iter(dots.iter().map(splat)), frame, arrays);
            model["wires"] = lines(&wires, frame, arrays);
        }
        Panel::Cloud { splats, .. } => model["discs"] = discs(&splats, frame, arrays),
        _ => {}
    }
    Ok(model)
}

fn add_faces(
    model: &mut Value,
    side: &Side,
    surface: &Surface,
    shading: &Shading,
    changed: Option<&Bits>,
    frame: &Frame,
    arrays: &mut Arrays,
) {
    let (mesh, layout) = (surface.mesh(), side.data.as_ref().and_then(|data| data.layout()));
    let binding = |triangle: &[usize; 3]| {
        layout.map(|it| it.map.face_bindings[mesh.face_of(triangle[0] as u32)])
    };
    let mut triangles = shown_triangles(surface);
    triangles.sort_by_key(binding);
    let corners = triangles.as_flattened();
    let place = |point: usize| frame.place(surface.point_position(point as u32));
    model["points"] = arrays.floats((0..surface.point_count()).flat_map(place)).into();
    model["triangles"] =
        arrays.indices(corners.iter().map(|&it| surface.corner_points()[it])).into();
    let parts = triangles.chunk_by(|a, b| binding(a) == binding(b));
    model["parts"] = parts
        .map(|it| part(layout.map(|it| &**it), mesh.face_of(it[0][0] as u32), it.len()))
        .collect();

    if let Some(layout) = layout {
        let uvs = corners.iter().flat_map(|&it| layout.map.uvs[it].map(|x| x as f32));
        model["uvs"] = arrays.floats(uvs).into();
        return;
    }
    // Numbers are blended before they get their colours, which keeps contour lines sharp.
    let range = side.look.palette.and_then(range_of).filter(|_| side.look.smooth);
    let numbers = side.data.as_ref().and_then(|data| Some((data, data.site()?, range?)));
    let numbers = numbers.filter(|&(_, site, _)| site != Site::Edge);
    let paint = |i: usize| {
        let (corner, triangle) = (corners[i], triangles[i / 3]);
        let [a, b, c] = match numbers {
            Some((data, site, range)) => {
                on_ramp(data.field.planes[0].get(site_at(mesh, site, corner) as usize), range)
            }
            None => to_bytes(shading(
                mesh.face_of(corner as u32),
                triangle,
                Vector::ith(i % 3, 1.0).into(),
            )),
        };
        [a, b, c, 255 * u8::from(changed.is_some_and(|it| it.get(corner)))]
    };
    model["paint"] = arrays.bytes(tabulate(corners.len(), paint).into_flattened()).into();
    model["shading"] = match numbers {
        Some(_) => "ramp",
        None if side.look.smooth => "blend",
        None => "nearest",
    }
    .into();
}

/// The lines that `from seams` starts at.
fn seams(domain: &Domain, frame: &Frame, arrays: &mut Arrays) -> Result<Value> {
    let has_uvs = |it: &&WeldedMesh| it.layout.is_some() || it.uvs.is_some();
    let Some(own) = domain.embedding.mesh().filter(has_uvs) else { return Ok(Value::Null) };
    let (surface, layout, uvs) = (own.surface.shared(), own.layout.clone(), own.uvs.clone());
    let welded = WeldedMesh { surface, wires: Vec::new(), layout, uvs };
    let options = GraphOptions { kind: GraphKind::Corner, ..GraphOptions::default() };
    let corners =
        Domain::of_mesh(welded.into(), None, &options)?.embedding.locate(&Place::Seams)?;
    let (mesh, corners) = (own.surface.mesh(), corners.unwrap_or_default());
    // A seam has two corners in each of its two faces.
    let ends = corners.chunks_exact(4).flat_map(|it| [it[0], it[1]].map(|it| it as usize));
    let ends = ends.filter(|&corner| mesh.is_in_first_scene(mesh.corners()[corner]));
    let ends = Vec::from_iter(ends.flat_map(|corner| frame.place(mesh.corner_position(corner))));
    Ok(if ends.is_empty() { Value::Null } else { json!({"ends": arrays.floats(ends)}) })
}

/// The corners of the first scene's triangles, or else of all, if they have a place.
fn shown_triangles(surface: &Surface) -> Vec<[usize; 3]> {
    let mesh = surface.mesh();
    let mut triangles = Vec::from_iter((0..mesh.face_count()).flat_map(|it| mesh.triangles(it)));
    triangles.retain(|it| it.iter().all(|&corner| mesh.corner_position(corner).sum().is_finite()));
    let is_first = |triangle: &[usize; 3]| mesh.is_in_first_scene(mesh.corners()[triangle[0]]);
    if triangles.iter().any(is_first) {
        triangles.retain(is_first);
    }
    triangles
}

/// `count` triangles that show what `face` shows.
fn part(layout: Option<&Layout>, face: usize, count: usize) -> Value {
    let Some(binding) = layout.and_then(|it| it.map.binding(face)) else {
        return json!({"count": count});
    };
    let wrap = binding.wrap.map(|wrap| match wrap {
        Wrap::Repeat => "repeat",
        Wrap::Mirror => "mirror",
        Wrap::Clamp => "clamp",
    });
    json!({"count": count, "image": binding.image, "wrap": wrap})
}

/// Its place along a ramp in two bytes, and in the third whether it has none.
fn on_ramp(value: f64, [low, high]: [f64; 2]) -> [u8; 3] {
    let [upper, lower] = (((value - low) / (high - low) * 65535.0).round() as u16).to_be_bytes();
    [upper, lower, 255 * u8::from(!value.is_finite())]
}

fn lines(wires: &[Wire], frame: &Frame, arrays: &mut Arrays) -> Value {
    let wires =
        Vec::from_iter(wires.iter().filter(|it| (it.ends[0] + it.ends[1]).sum().is_finite()));
    if wires.is_empty() {
        return Value::Null;
    }
    json!({
        "ends": arrays.floats(wires.iter().flat_map(|it| it.ends).flat_map(|it| frame.place(it))),
        "colors": arrays.bytes(wires.iter().flat_map(|it| it.colors).flat_map(to_bytes).collect()),
    })
}

fn discs(splats: &[Splat], frame: &Frame, arrays: &mut Arrays) -> Value {
    if splats.is_empty() {
        return Value::Null;
    }
    let normal = |it: &Splat| {
        frame.direction(it.normal.unwrap_or_default()).map(|x| (x * 127.0) as i8 as u8)
    };
    json!({
        "centres": arrays.floats(splats.iter().flat_map(|it| frame.place(it.centre))),
        "radii": arrays.floats(splats.iter().map(|it| (it.radius / frame.radius) as f32)),
        "normals": arrays.bytes(splats.iter().flat_map(normal).collect()),
        "colors": arrays.bytes(splats.iter().flat_map(|it| to_bytes(it.color)).collect()),
    })
}
