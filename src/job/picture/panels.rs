//! What each part of a picture shows.

use super::look::Look;
use crate::formats::{Field, Site};
use crate::job::space::{Geometry, Space, Texels};
use crate::job::subject::{Home, Subject};
use crate::job::transfer::site_at;
use crate::render::{CLAY, Paint, Panel, Rgb, Wire};
use crate::surface::Elements;

/// Faces under painted edges: a colour that both black and white stand out from.
const UNDER_EDGES: Rgb = [0.62, 0.5, 0.42];

/// How far from a face's centre its corners are drawn. At their own places, the edges between
/// the corners of two faces would have no length.
const CORNER_INSET: f64 = 0.6;

fn plain<'a>(color: Rgb) -> Paint<'a> {
    Box::new(move |_, _, _| color)
}

/// The subject's data as its file has it.
pub(super) fn as_stored<'a>(subject: &'a Subject, space: &'a Space, look: Look) -> Panel<'a> {
    let (home, surface) = match (subject, space.surface()) {
        (Subject::Image(header, field), _) => return look.on_pixels(field, header.shape),
        (Subject::Mesh(_, home), Some(surface)) => (home, surface),
        (Subject::Mesh(..), None) => unreachable!("a mesh comes with its surface"),
    };
    let mesh = surface.mesh();
    let attribute = subject.attribute();
    let paint = match (home, attribute) {
        (Home::Texture(layout, canvas), _) => look.on_texels(canvas, layout),
        (_, Some(data)) if data.site == Site::Edge => plain(UNDER_EDGES),
        (_, Some(data)) => {
            look.on_corners(&data.field, move |corner| site_at(mesh, data.site, corner))
        }
        _ => plain(CLAY),
    };
    let wire = |(row, ends): (usize, [u32; 2])| {
        let color = |v: u32| match attribute {
            Some(data) if data.site == Site::Edge => look.color(&data.field, row),
            Some(data) if data.site == Site::Vertex => look.color(&data.field, v as usize),
            _ => CLAY,
        };
        Wire { ends: ends.map(|v| mesh.positions()[v as usize].into()), colors: ends.map(color) }
    };
    let wires = if subject.is_point_cloud() {
        // Each point is a wire of no length.
        (0..mesh.positions().len()).map(|v| (v, [v as u32; 2])).map(wire).collect()
    } else {
        subject.wires().iter().copied().enumerate().map(wire).collect()
    };
    Panel::Mesh { surface, paint, wires }
}

/// Values on the graph's own vertices, or on its edges.
pub(super) fn on_graph<'a>(
    space: &'a Space,
    field: &'a Field,
    on_edges: bool,
    look: Look,
) -> Panel<'a> {
    let (surface, elements) = match &*space.geometry {
        Geometry::Pixels(shape) => return look.on_pixels(field, *shape),
        Geometry::Texels(Texels { surface, layout, .. }) => {
            return Panel::Mesh {
                surface,
                paint: look.on_texels(field, layout),
                wires: Vec::new(),
            };
        }
        Geometry::Mesh(surface, elements) => (surface, *elements),
    };
    let mesh = surface.mesh();
    if !on_edges && mesh.face_count() > 0 {
        let element_at = move |corner: usize| surface.element_at(elements, corner as u32);
        return Panel::Mesh {
            surface,
            paint: look.on_corners(field, element_at),
            wires: Vec::new(),
        };
    }
    let place = |v: u32| match elements {
        Elements::Corners => {
            mesh.face_centre(mesh.face_of(v)).lerp(&space.position(v), CORNER_INSET)
        }
        _ => space.position(v),
    };
    let wire = |(edge, ends): (usize, [u32; 2])| Wire {
        ends: ends.map(place),
        colors: ends.map(|v| look.color(field, if on_edges { edge } else { v as usize })),
    };
    let wires = space.edges().into_iter().enumerate().map(wire).collect();
    Panel::Mesh { surface, paint: plain(UNDER_EDGES), wires }
}
