//! What one part of a picture shows.

use super::Look;
use crate::domain::{Data, Domain, Location, site_at};
use crate::error::{Result, bail};
use crate::field::Site;
use crate::layer::Layer;
use crate::parallel::tabulate;
use crate::render::{CLAY, Panel, Rgb, Shading, Splat, Wire};
use crate::surface::Elements;

/// Faces under painted edges: a colour that both black and white stand out from.
const UNDER_EDGES: Rgb = [0.62, 0.5, 0.42];

/// How far from a face's centre its corners are drawn. At their own places, the edges between
/// the corners of two faces would have no length.
const CORNER_INSET: f64 = 0.6;

/// A splat's radius, in sides of a square of its point's area. Random points then leave few gaps.
const SPLAT_RADIUS: f64 = 1.4;

/// The points of `domain` in the `color` of each, if it is a cloud without faces.
fn of_cloud<'a>(domain: &'a Domain, color: &(dyn Fn(u32) -> Rgb + Sync)) -> Option<Panel<'a>> {
    let surface = domain.surface().filter(|it| it.mesh().face_count() == 0)?;
    let cloud = domain.embedding.cloud()?;
    let areas = cloud.areas();
    let mut splats = tabulate(areas.len(), |v| Splat {
        centre: cloud.position(v as u32),
        radius: SPLAT_RADIUS * areas[v].sqrt(),
        normal: cloud.normal(v as u32),
        color: color(v as u32),
    });
    splats.retain(|splat| splat.centre.iter().all(|x| x.is_finite()));
    Some(Panel::Cloud { surface, splats })
}

fn plain<'a>(color: Rgb) -> Shading<'a> {
    Box::new(move |_, _, _| color)
}

/// `data` as its file has it, on the mesh of `domain`.
pub(crate) fn of_data<'a>(
    data: Option<&'a Data>,
    domain: &'a Domain,
    look: Look,
) -> Result<Panel<'a>> {
    let Some(welded) = domain.embedding.mesh() else {
        return match data {
            Some(Data { location: Location::Pixels(shape), field, .. }) => {
                Ok(look.on_pixels(field, *shape))
            }
            _ => bail!("there is nothing to draw"),
        };
    };
    let (surface, mesh) = (&welded.surface, welded.surface.mesh());
    let of_point = |v: u32| match data.filter(|data| data.site() == Some(Site::Vertex)) {
        Some(data) => look.color(&data.field, surface.first_vertex(v) as usize),
        None => CLAY,
    };
    if let Some(panel) = of_cloud(domain, &of_point) {
        return Ok(panel);
    }
    let shading = match data.map(|data| (&data.location, &*data.field)) {
        Some((Location::Texture(layout), canvas)) => look.on_texels(canvas, layout),
        Some((Location::Mesh(Site::Edge), _)) => plain(UNDER_EDGES),
        Some((&Location::Mesh(site), field)) => {
            look.on_corners(field, move |it| site_at(mesh, site, it))
        }
        _ => plain(CLAY),
    };
    let wire = |(row, ends): (usize, [u32; 2])| {
        let color = |v: u32| match data.map(|data| (data.site(), &data.field)) {
            Some((Some(Site::Edge), field)) => look.color(field, row),
            Some((Some(Site::Vertex), field)) => look.color(field, v as usize),
            _ => CLAY,
        };
        Wire { ends: ends.map(|v| mesh.positions()[v as usize].into()), colors: ends.map(color) }
    };
    let wires = match welded.is_point_cloud() {
        // Each point is a wire of no length.
        true => (0..mesh.positions().len()).map(|v| (v, [v as u32; 2])).map(wire).collect(),
        false => welded.wires.iter().copied().enumerate().map(wire).collect(),
    };
    Ok(Panel::Mesh { surface, shading, wires })
}

/// The values of `layer` on its graph's own vertices, or on its edges.
pub(crate) fn of_layer(layer: &Layer, look: Look) -> Result<Panel<'_>> {
    let (domain, on_edges) = (&layer.domain, layer.domain.is_on_edges());
    let Some(content) = &layer.content else { return of_data(None, domain, look) };
    let (field, embedding) = (&*content.field, &domain.embedding);
    let (surface, elements) = match (embedding.mesh(), embedding.elements(), embedding.location()) {
        (Some(mesh), Some(elements), _) => (&mesh.surface, elements),
        (None, _, Location::Pixels(shape)) if !on_edges => return Ok(look.on_pixels(field, shape)),
        (Some(mesh), ..) if !on_edges && let Some(layout) = &mesh.layout => {
            let shading = look.on_texels(field, layout);
            return Ok(Panel::Mesh { surface: &mesh.surface, shading, wires: Vec::new() });
        }
        _ => bail!(
            "the result lies on the edges between pixels, which a preview cannot show; use whole sizes"
        ),
    };
    let mesh = surface.mesh();
    if !on_edges && mesh.face_count() > 0 {
        let shading =
            look.on_corners(field, move |corner| surface.element_at(elements, corner as u32));
        return Ok(Panel::Mesh { surface, shading, wires: Vec::new() });
    }
    if !on_edges && let Some(panel) = of_cloud(domain, &|v| look.color(field, v as usize)) {
        return Ok(panel);
    }
    let place = |v: u32| match elements {
        Elements::Corners => {
            mesh.face_centre(mesh.face_of(v)).lerp(&embedding.position(v), CORNER_INSET)
        }
        _ => embedding.position(v),
    };
    let wire = |(edge, ends): (usize, [u32; 2])| Wire {
        ends: ends.map(place),
        colors: ends.map(|v| look.color(field, if on_edges { edge } else { v as usize })),
    };
    let wires = domain.graph().edges().into_iter().enumerate().map(wire).collect();
    Ok(Panel::Mesh { surface, shading: plain(UNDER_EDGES), wires })
}
