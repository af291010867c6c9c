//! A result on edges as the edge element of a PLY.

use super::OnMesh;
use super::attribute::with_free_name;
use crate::error::Result;
use crate::formats::{Attribute, COLOR, Changes, Contents, Field, Site, Split};
use crate::graph::{NONE, VertexSet};
use crate::job::space::Space;
use crate::job::transfer::edges_of_wires;
use crate::job::work::Outcome;
use crate::parallel::tabulate;
use crate::surface::{Elements, Mesh, Surface};

/// Adds the outcome on the graph's `edges` to `changes`: the file's own rows first, then new ones.
pub(super) fn add(on: OnMesh, edges: &[[u32; 2]], outcome: Outcome, changes: &mut Changes) {
    let OnMesh { model, surface, elements, .. } = on;
    let wires = &model.contents.wires;
    // The edge of each row, or `NONE` for a row that is not on the graph.
    let mut rows = match elements {
        Elements::Points => edges_of_wires(surface, wires, edges),
        _ => vec![NONE; wires.len()],
    };
    let listed = VertexSet::from_ids(edges.len(), rows.iter().copied().filter(|&e| e != NONE));
    rows.extend(listed.complement().iter());

    let split = (elements == Elements::Corners).then(|| Split::every_corner(surface.mesh()));
    let vertices = |ends: [u32; 2]| match (&split, elements) {
        (Some(split), _) => ends.map(|corner| split.corners[corner as usize]),
        (_, Elements::Points) => ends.map(|point| surface.first_vertex(point)),
        _ => shared_side(surface, ends),
    };
    let added = rows[wires.len()..].iter();
    changes.wires = added.map(|&edge| vertices(edges[edge as usize])).collect();
    changes.split = split;

    let old = on.old.filter(|_| outcome.role.is_data());
    let value = |row: usize, channel: usize| {
        let before =
            old.filter(|_| row < wires.len()).map(|old| old.field.planes[channel].get(row));
        match (before, rows[row]) {
            (Some(before), _) if before.is_nan() => before,
            (before, NONE) => before.unwrap_or(0.0),
            (_, edge) => outcome.field.planes[channel].get(edge as usize),
        }
    };
    let field = Field::from_fn(outcome.field.encoding, rows.len(), &value);
    changes.attributes.push(match old {
        Some(old) => Attribute::new(&old.name, Site::Edge, field),
        None => with_free_name(new_attribute(field), &model.contents),
    });
}

/// The vertices of the side that joins two faces.
fn shared_side(surface: &Surface, [face, other]: [u32; 2]) -> [u32; 2] {
    let mesh = surface.mesh();
    let points = surface.corner_points();
    let is_shared =
        |corner: u32| points[mesh.face(other as usize)].contains(&points[corner as usize]);
    let mut sides = mesh.face(face as usize).map(|side| side as u32);
    let side = sides.find(|&side| is_shared(side) && is_shared(mesh.next(side))).unwrap_or(0);
    [side, mesh.next(side)].map(|corner| mesh.corners()[corner as usize])
}

fn new_attribute(field: Field) -> Attribute {
    Attribute::new(if field.encoding.is_color { COLOR } else { "value" }, Site::Edge, field)
}

/// Pixels as the vertices of a PLY, with `field` on its edges.
pub(super) fn between_pixels(space: &Space, field: Field) -> Result<Contents> {
    let positions = tabulate(space.len(), |v| space.position(v as u32).into());
    Ok(Contents {
        mesh: Mesh::from_triangles(positions, Vec::new())?.into(),
        wires: space.edges(),
        attributes: vec![new_attribute(field)],
        ..Contents::default()
    })
}
