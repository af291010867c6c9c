//! Meshes, and the graphs on their surface.

mod corners;
mod flux;
mod front;
mod gates;
mod hops;
mod look;
mod loose;
mod measure;
#[cfg(test)]
mod measure_tests;
mod mesh;
mod outline;
mod ruler;
#[cfg(test)]
mod ruler_tests;
mod sides;
mod simple;
#[cfg(test)]
mod tests;
mod texels;
mod tiles;
mod triangulate;
mod unfold;
mod weld;

pub use corners::CornerGraph;
pub(crate) use hops::Hops;
pub(crate) use measure::Elements;
pub use mesh::Mesh;
pub(crate) use mesh::Vector;
pub(crate) use ruler::Ruler;
pub(crate) use sides::{Mate, Sides};
pub(crate) use texels::{
    Arrangement, Atlas, AtlasFacts, Binding, Crossings, Overview, Patch, Rectangle, Room,
    StrayTexels, TexelPlaces, UvMap, Wrap, nearest_chart_texels, spread,
};
pub(crate) use tiles::{Run, Span, Tile, Tiling, chart_spans};
pub use weld::Weld;

use crate::graph::GeneralGraph;
use crate::parallel::{once, tabulate};
use std::sync::{Arc, OnceLock};
use weld::Points;

/// A mesh whose vertices are welded into *points*, from which its graphs are built.
///
/// Welding is for the graphs only: the mesh keeps its vertices.
///
/// ```
/// use morphomesh::graph::Graph;
/// use morphomesh::surface::{Mesh, Surface, Weld};
///
/// // A square of two triangles, stored apart.
/// let corners = [[0., 0.], [1., 0.], [1., 1.], [0., 0.], [1., 1.], [0., 1.]];
/// let positions = corners.map(|[x, y]| [x, y, 0.]).to_vec();
/// let mesh = Mesh::from_triangles(positions, vec![[0, 1, 2], [3, 4, 5]])?;
/// let surface = Surface::new(mesh, Weld::Exact);
///
/// assert_eq!(surface.point_of(3), 0);
/// assert_eq!(surface.vertex_graph().edge_count(), 5);
/// assert_eq!(surface.corner_graph().edge_count(), 8);
/// assert_eq!(surface.face_graph().edge_count(), 1);
/// # Ok::<(), morphomesh::Error>(())
/// ```
#[derive(Debug)]
pub struct Surface {
    mesh: Arc<Mesh>,
    /// `None` if each vertex is a point.
    welded: Option<Arc<Welded>>,
    weld: Weld,
    sides: Arc<OnceLock<Sides>>,
}

#[derive(Debug)]
struct Welded {
    points: Points,
    corner_points: Vec<u32>,
}

impl Surface {
    /// Welds `mesh`.
    pub fn new(mesh: impl Into<Arc<Mesh>>, weld: Weld) -> Self {
        let mesh: Arc<Mesh> = mesh.into();
        let corners = mesh.corners();
        let welded = weld::weld(mesh.positions(), mesh.scenes(), weld).map(|points| {
            let corner_points = tabulate(corners.len(), |c| points.of_vertex[corners[c] as usize]);
            Arc::new(Welded { points, corner_points })
        });
        Self { mesh, welded, weld, sides: Arc::default() }
    }

    /// The mesh.
    pub fn mesh(&self) -> &Mesh {
        &self.mesh
    }

    /// The same surface, without a copy of it.
    pub(crate) fn shared(&self) -> Self {
        let (welded, sides) = (self.welded.clone(), self.sides.clone());
        Self { mesh: self.mesh.clone(), welded, weld: self.weld, sides }
    }

    pub(crate) fn weld(&self) -> Weld {
        self.weld
    }

    /// The number of points.
    pub fn point_count(&self) -> usize {
        self.first_vertices().map_or(self.mesh.positions().len(), <[u32]>::len)
    }

    /// The point of a vertex of the mesh. Points are numbered in the order of their first vertices.
    #[inline]
    pub fn point_of(&self, vertex: u32) -> u32 {
        self.vertex_points().map_or(vertex, |points| points[vertex as usize])
    }

    /// The first vertex of the mesh at `point`.
    #[inline]
    pub fn first_vertex(&self, point: u32) -> u32 {
        self.first_vertices().map_or(point, |vertices| vertices[point as usize])
    }

    /// The graph of the corners.
    pub fn corner_graph(&self) -> CornerGraph {
        CornerGraph::new(&self.mesh, self.sides())
    }

    /// The graph of the points, linked by the faces' sides.
    pub fn vertex_graph(&self) -> GeneralGraph {
        self.vertex_graph_with(&[])
    }

    /// The graph of the faces, linked where they share a side.
    pub fn face_graph(&self) -> GeneralGraph {
        simple::face_graph(&self.mesh, self.sides())
    }

    /// `wires` are further edges between vertices of the mesh.
    pub(crate) fn vertex_graph_with(&self, wires: &[[u32; 2]]) -> GeneralGraph {
        let wires = wires.iter().map(|wire| wire.map(|v| self.point_of(v))).collect();
        simple::vertex_graph(&self.mesh, self.corner_points(), self.point_count(), wires)
    }

    pub(crate) fn sides(&self) -> &Sides {
        once(&self.sides, || {
            let (mesh, points) = (self.mesh(), self.corner_points());
            let sides = Sides::pair(mesh, points, self.point_count());
            if matches!(self.weld, Weld::Within(_)) {
                sides.keep_collapsed(mesh, points)
            } else {
                sides
            }
        })
    }

    #[inline]
    pub(crate) fn corner_points(&self) -> &[u32] {
        self.welded.as_ref().map_or(self.mesh.corners(), |welded| &welded.corner_points)
    }

    /// The point of each vertex; `None` if that is the vertex's own number.
    pub(crate) fn vertex_points(&self) -> Option<&[u32]> {
        self.welded.as_ref().map(|welded| &welded.points.of_vertex[..])
    }

    /// The first vertex of each point; `None` if that is the point's own number.
    #[inline]
    pub(crate) fn first_vertices(&self) -> Option<&[u32]> {
        self.welded.as_ref().map(|welded| &welded.points.first_vertex[..])
    }

    #[inline]
    pub(crate) fn point_position(&self, point: u32) -> Vector {
        self.mesh.positions()[self.first_vertex(point) as usize].into()
    }
}
