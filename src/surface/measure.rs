//! Where the elements of a mesh's graphs lie, how large they are, and how far apart.

use super::unfold::Unfolder;
use super::{Surface, Vector};
use crate::distance::WeightedGraph;
use crate::error::Result;
use crate::graph::{Bits, Graph, Groups, VertexSet};
use crate::morphology::balls::Facing;
use crate::parallel::tabulate;

/// The parts of a mesh that can be a graph's vertices.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Elements {
    Corners,
    Points,
    Faces,
}

impl Surface {
    /// The points, linked so that shortest paths follow the surface: besides the faces' sides
    /// there are straight links across faces, at most 20° apart. On a mesh without very long thin
    /// faces, distances come out at most about 1.5% too long, and never too short.
    ///
    /// ```
    /// use morphomesh::distance::DeltaStepping;
    /// use morphomesh::surface::{Mesh, Surface, Weld};
    ///
    /// // A 4 x 3 rectangle, whose diagonal from point 1 to point 3 is no side of a triangle.
    /// let positions = vec![[0., 0., 0.], [4., 0., 0.], [4., 3., 0.], [0., 3., 0.]];
    /// let mesh = Mesh::from_triangles(positions, vec![[0, 1, 2], [0, 2, 3]])?;
    /// let links = Surface::new(mesh, Weld::Exact).geodesic_graph()?;
    /// assert_eq!(DeltaStepping::new().run(&links, &[1])?.distances(), [4., 0., 3., 5.]);
    /// # Ok::<(), morphomesh::Error>(())
    /// ```
    ///
    /// # Errors
    /// If 32-bit ids cannot number the links.
    pub fn geodesic_graph(&self) -> Result<WeightedGraph> {
        self.surface_lengths(Elements::Points, &self.vertex_graph())
    }

    #[inline]
    pub(crate) fn position(&self, elements: Elements, i: u32) -> Vector {
        match elements {
            Elements::Corners => self.point_position(self.corner_points()[i as usize]),
            Elements::Points => self.point_position(i),
            Elements::Faces => self.mesh.face_centre(i as usize),
        }
    }

    /// A face shares its area equally among its corners, and a point has that of its corners.
    pub(crate) fn areas(&self, elements: Elements) -> Vec<f64> {
        let (mesh, points) = (self.mesh(), self.corner_points());
        let faces = tabulate(mesh.face_count(), |face| mesh.face_area(face));
        let share = |corner: usize| {
            faces[mesh.face_of(corner as u32)] / mesh.face(mesh.face_of(corner as u32)).len() as f64
        };
        match elements {
            Elements::Corners => tabulate(points.len(), share),
            Elements::Points => {
                let mut areas = vec![0.0; self.point_count()];
                points
                    .iter()
                    .enumerate()
                    .for_each(|(corner, &point)| areas[point as usize] += share(corner));
                areas
            }
            Elements::Faces => faces,
        }
    }

    /// The element that a corner belongs to.
    pub(crate) fn element_at(&self, elements: Elements, corner: u32) -> u32 {
        match elements {
            Elements::Corners => corner,
            Elements::Points => self.corner_points()[corner as usize],
            Elements::Faces => self.mesh.face_of(corner) as u32,
        }
    }

    /// `graph`, one of this surface's, with the straight distance between the ends of each edge.
    pub(crate) fn edge_lengths(
        &self,
        elements: Elements,
        graph: &impl Graph,
    ) -> Result<WeightedGraph> {
        let positions =
            tabulate(graph.vertex_count(), |v| <[f64; 3]>::from(self.position(elements, v as u32)));
        let at = |v: u32| Vector::from(positions[v as usize]);
        Ok(WeightedGraph::with_lengths(graph, |v, w| (at(v) - at(w)).norm()).rounded_in_space())
    }

    /// The faces that lie wholly in the domain of `graph`, if it has one.
    fn open_faces(&self, elements: Elements, graph: &impl Graph) -> Option<VertexSet> {
        let mesh = self.mesh();
        let inside = |face: u32, domain: &VertexSet| {
            mesh.face(face as usize).all(|c| domain.contains(self.element_at(elements, c as u32)))
        };
        graph
            .domain()
            .map(|domain| VertexSet::from_fn(mesh.face_count(), |face| inside(face, domain)))
    }

    /// Which way each vertex of `graph`, one of this surface's, faces.
    pub(crate) fn facings(&self, elements: Elements, graph: &impl Graph) -> Vec<Facing> {
        let (mesh, sides, open) = (self.mesh(), self.sides(), self.open_faces(elements, graph));
        let is_open = |face: usize| open.as_ref().is_none_or(|open| open.0.get(face));
        let leads_on = |side: usize| {
            sides.mate(side as u32).is_some_and(|it| is_open(mesh.face_of(it.side())))
        };
        let is_plain = Bits::from_fn(mesh.face_count(), |face| {
            is_open(face) && mesh.face(face).all(leads_on) && !mesh.is_concave(face)
        });
        let mut facings = vec![Facing::default(); graph.vertex_count()];
        for face in 0..mesh.face_count() {
            let share = mesh.area_vector(face) / mesh.face(face).len() as f64;
            let facing =
                if is_plain.get(face) { Facing::of(share.cast().into()) } else { Facing::ROUGH };
            for corner in mesh.face(face) {
                let own = &mut facings[self.element_at(elements, corner as u32) as usize];
                *own = own.union(facing);
            }
        }
        facings
            .iter_mut()
            .filter(|it| **it == Facing::default())
            .for_each(|it| *it = Facing::ROUGH);
        facings
    }

    /// `graph`, one of this surface's, with further links straight across the surface. They keep
    /// to faces that lie wholly in its domain.
    pub(crate) fn surface_lengths(
        &self,
        elements: Elements,
        graph: &impl Graph,
    ) -> Result<WeightedGraph> {
        self.surface_lengths_among(elements, graph, None)
    }

    /// As [`Surface::surface_lengths`], with at least the links between the vertices `among`.
    pub(crate) fn surface_lengths_among(
        &self,
        elements: Elements,
        graph: &impl Graph,
        among: Option<&VertexSet>,
    ) -> Result<WeightedGraph> {
        let (mesh, points) = (self.mesh(), self.corner_points());
        let open = self.open_faces(elements, graph);
        let concave = &VertexSet::from_fn(mesh.face_count(), |face| mesh.is_concave(face as usize));
        let unfolder = Unfolder { mesh, sides: self.sides(), open: open.as_ref(), concave };
        let at_point = |corner: usize| (points[corner], corner as u32);
        let stars = (elements == Elements::Points)
            .then(|| Groups::collect(self.point_count(), points.len(), at_point));

        let arcs = |v: u32, list: &mut Vec<(u32, f64)>| {
            if among.is_some_and(|among| !among.contains(v)) {
                return;
            } else if elements == Elements::Faces {
                unfolder.look_from_face(v as usize, list);
                // The straight line between two centres would cut under a crease.
                return graph.for_each_neighbor(v, |w| {
                    list.push((w, self.length_over_side(&unfolder, v as usize, w as usize)))
                });
            }
            for &corner in stars.as_ref().map_or(&[v][..], |stars| stars.get(v)) {
                unfolder.look_from_corner(corner, list);
            }
            list.iter_mut().for_each(|(corner, _)| *corner = self.element_at(elements, *corner));
            let from = self.position(elements, v);
            graph.for_each_neighbor(v, |w| {
                list.push((w, (self.position(elements, w) - from).norm()))
            });
        };
        WeightedGraph::from_fn(graph.vertex_count(), &arcs)?.rounded_in_space().symmetric()
    }

    /// From the centre of one face to that of a neighbour, over the middle of a shared side.
    fn length_over_side(&self, unfolder: &Unfolder, a: usize, b: usize) -> f64 {
        let (mesh, sides) = (self.mesh(), self.sides());
        let (small, large) = if mesh.face(a).len() <= mesh.face(b).len() { (a, b) } else { (b, a) };
        let ends = [small, large].map(|face| mesh.face_centre(face));
        let shared = mesh.face(small).find(|&side| {
            sides.mate(side as u32).is_some_and(|mate| mesh.face_of(mate.side()) == large)
        });
        let Some(side) = shared else { return (ends[1] - ends[0]).norm() };
        let next = mesh.next(side as u32) as usize;
        let middle = (mesh.corner_position(side) + mesh.corner_position(next)) / 2.0;
        unfolder.length_within(small, ends[0], middle)
            + unfolder.length_within(large, ends[1], middle)
    }
}
