//! The vertex graph and the face graph.

use super::{Mesh, Sides};
use crate::graph::{GeneralGraph, Groups, SparseLinks};

/// Links the points at the two ends of each side and of each of `wires`.
pub(super) fn vertex_graph(
    mesh: &Mesh,
    points: &[u32],
    point_count: usize,
    wires: Vec<[u32; 2]>,
) -> GeneralGraph {
    let beside =
        mesh.group_corners(points, point_count, |_, [before, own, next]| (own, [before, next]));
    if wires.is_empty() {
        return GeneralGraph::from_lists(beside);
    }
    let wires = SparseLinks::new(point_count, wires);
    GeneralGraph::from_lists(Groups::build(point_count, |point, list| {
        list.extend(beside.get(point).iter().chain(wires.get(point)));
    }))
}

/// Links the faces that share a side.
pub(super) fn face_graph(mesh: &Mesh, sides: &Sides) -> GeneralGraph {
    let face_of = |side: u32| mesh.face_of(side) as u32;
    let extra = sides.extra.iter().map(|&(side, mate)| [face_of(side), face_of(mate.side())]);
    let extra = SparseLinks::new(mesh.face_count(), extra.collect());
    GeneralGraph::from_lists(Groups::build(mesh.face_count(), |face, list| {
        let mates = mesh.face(face as usize).filter_map(|side| sides.mate(side as u32));
        list.extend(mates.map(|mate| face_of(mate.side())));
        list.extend_from_slice(extra.get(face));
    }))
}
