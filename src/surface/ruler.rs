//! Distances along the surface between the points or the corners of any mesh.
//!
//! A [`Front`] needs triangles, and points that it may pass. So polygons are cut up, faces that a
//! mask touches leave only their sides, and corners are joined where their graph joins them.

use super::front::Front;
use super::{Elements, Mesh, Surface, Weld};
use crate::error::Result;
use crate::graph::{DisjointSets, Graph, VertexSet, in_domain};
use crate::parallel::{gather, tabulate};

/// Measures from any set of a graph's vertices to all of them.
pub(crate) struct Ruler {
    front: Front,
    /// On the corner graph, the front's point for each corner.
    of_corner: Option<Vec<u32>>,
}

impl Ruler {
    /// A front needs faces with positions, and does not reach their centres.
    pub fn suits(surface: &Surface, elements: Elements) -> bool {
        let mesh = surface.mesh();
        let has_positions = mesh.positions().iter().any(|position| !position[0].is_nan());
        elements != Elements::Faces && mesh.face_count() > 0 && has_positions
    }

    /// For `graph`, which is that of the surface's `elements` or a part of it, with the `wires`
    /// between vertices of the mesh. It must be one that it [suits](Self::suits).
    pub fn new(
        surface: &Surface,
        elements: Elements,
        graph: &impl Graph,
        wires: &[[u32; 2]],
    ) -> Result<Self> {
        let (mesh, points) = (surface.mesh(), surface.corner_points());
        let is_open = |corner: usize| in_domain(graph, surface.element_at(elements, corner as u32));
        if elements == Elements::Corners {
            let (of_corner, count) = joined_corners(points, graph);
            let mut positions = vec![[0.0; 3]; count];
            for (&joined, &point) in of_corner.iter().zip(points) {
                positions[joined as usize] = surface.point_position(point).into();
            }
            let front = open_part(mesh, positions, &of_corner, &is_open, Vec::new())?;
            return Ok(Self { front, of_corner: Some(of_corner) });
        }
        let wires = wires.iter().map(|wire| wire.map(|vertex| surface.point_of(vertex)));
        let wires = wires.filter(|wire| wire.iter().all(|&it| in_domain(graph, it))).collect();
        let front = if mesh.is_triangular() && graph.domain().is_none() {
            Front::new(surface, wires)
        } else {
            let position = |point: usize| surface.point_position(point as u32).into();
            open_part(mesh, tabulate(surface.point_count(), position), points, &is_open, wires)?
        };
        Ok(Self { front, of_corner: None })
    }

    /// Each vertex's distance from the nearest of `sources`; infinite where no path leads.
    pub fn distances(&mut self, sources: &VertexSet) -> Vec<f32> {
        let Some(points) = &self.of_corner else { return self.front.distances(sources) };
        let sources = sources.iter().map(|corner| points[corner as usize]);
        let found = self.front.distances(&VertexSet::from_ids(self.front.point_count(), sources));
        tabulate(points.len(), |corner| found[points[corner] as usize])
    }
}

/// Numbers the groups of corners that `graph` links without leaving their point, and counts them.
/// Faces that only touch at a point have no way between their corners.
fn joined_corners(points: &[u32], graph: &impl Graph) -> (Vec<u32>, usize) {
    let mut groups = DisjointSets::new(points.len());
    for (corner, point) in (0..).zip(points) {
        graph.for_each_neighbor(corner, |other| {
            if other < corner && points[other as usize] == *point {
                groups.join(corner, other);
            }
        });
    }
    groups.into_numbers(None)
}

/// The front on the faces whose corners are all open and have positions, and on the other sides
/// between open corners. `points` has each corner's place in `positions`.
fn open_part(
    mesh: &Mesh,
    positions: Vec<[f64; 3]>,
    points: &[u32],
    is_open: &(dyn Fn(usize) -> bool + Sync),
    mut wires: Vec<[u32; 2]>,
) -> Result<Front> {
    let is_placed =
        |corner: usize| positions[points[corner] as usize].iter().all(|x| x.is_finite());
    let is_crossed = |face: usize| {
        mesh.face(face).len() > 2 && mesh.face(face).all(|it| is_open(it) && is_placed(it))
    };
    let triangles = gather(mesh.face_count(), |faces, found| {
        for face in faces.filter(|&face| is_crossed(face)) {
            found.extend(mesh.triangles(face).flatten().map(|corner| points[corner]));
        }
    });
    // Clipping ears can leave out a corner on a straight side.
    let needs_sides = |&face: &usize| !is_crossed(face) || mesh.face(face).len() > 4;
    wires.extend(gather(mesh.face_count(), |faces, found| {
        let sides = faces.filter(needs_sides).flat_map(|face| mesh.face(face));
        let ends = sides.map(|side| [side, mesh.next(side as u32) as usize]);
        let open = ends.filter(|ends| ends.iter().all(|&end| is_open(end)));
        found.extend(open.map(|ends| ends.map(|end| points[end])));
    }));
    let part = Surface::new(Mesh::from_corners(positions, triangles, None)?, Weld::None);
    Ok(Front::new(&part, wires))
}
