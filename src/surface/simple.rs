//! The vertex graph and the face graph.

use super::{Mesh, Sides};
use crate::graph::{GeneralGraph, Groups, SparseLinks, sort_unique_tail};
use crate::parallel::gather;

/// Lists up to this length are searched by a scan.
const SHORT_LIST: usize = 32;

/// Links the points at the two ends of each side and of each of `wires`.
///
/// In a closed, consistently wound mesh, the far ends of the sides that leave a point are exactly
/// its neighbours. So those lists are built first, and mended only if a check finds them wanting.
pub(super) fn vertex_graph(
    mesh: &Mesh,
    points: &[u32],
    point_count: usize,
    wires: Vec<[u32; 2]>,
) -> GeneralGraph {
    let mut arcs = if mesh.is_triangular() {
        let triangles = points.as_chunks::<3>().0;
        Groups::collect(point_count, triangles.len(), |range| {
            triangles[range].iter().flat_map(|&[a, b, c]| [(a, b), (b, c), (c, a)])
        })
    } else {
        Groups::collect(point_count, points.len(), |range| {
            range.map(|c| (points[c], points[mesh.next(c as u32) as usize]))
        })
    };
    let is_long = |ends: &[u32]| (ends[1] - ends[0]) as usize > SHORT_LIST;
    if arcs.starts.windows(2).fold(false, |any, ends| any | is_long(ends)) {
        arcs = tidied(&arcs, |_| &[]);
    }

    let mut faults = gather(point_count, |range, faults| {
        for v in range.start as u32..range.end as u32 {
            let list = arcs.get(v);
            for (i, &w) in list.iter().enumerate() {
                let repeated = list.len() <= SHORT_LIST && holds(&list[..i], w);
                if repeated | (w == v) | !holds(arcs.get(w), v) {
                    faults.push([v, w]);
                }
            }
        }
    });
    faults.extend(wires);
    if faults.is_empty() {
        return GeneralGraph::from_lists(arcs);
    }
    let missing = SparseLinks::new(point_count, faults);
    GeneralGraph::from_lists(tidied(&arcs, |v| missing.get(v)))
}

/// A list that is not short must be sorted.
#[inline]
fn holds(list: &[u32], v: u32) -> bool {
    if list.len() > SHORT_LIST {
        return list.binary_search(&v).is_ok();
    }
    list.iter().fold(false, |found, &w| found | (w == v))
}

/// The lists with `more` added, sorted, without loops and repeats.
fn tidied<'a>(lists: &Groups, more: impl Fn(u32) -> &'a [u32] + Sync) -> Groups {
    Groups::build(lists.len(), |v, list| {
        let first = list.len();
        list.extend(lists.get(v).iter().chain(more(v)).filter(|&&w| w != v));
        sort_unique_tail(list, first);
    })
}

/// Links the faces that share a side.
pub(super) fn face_graph(mesh: &Mesh, sides: &Sides) -> GeneralGraph {
    let face_of = |side: u32| mesh.face_of(side) as u32;
    let extra = sides.extra.iter().map(|&(side, mate)| [face_of(side), face_of(mate.side())]);
    let extra = SparseLinks::new(mesh.face_count(), extra.collect());
    GeneralGraph::from_lists(Groups::build(mesh.face_count(), |face, list| {
        let first = list.len();
        let mates = mesh.face(face as usize).filter_map(|side| sides.mate(side as u32));
        list.extend(mates.map(|mate| face_of(mate.side())));
        list.extend_from_slice(extra.get(face));
        sort_unique_tail(list, first);
    }))
}
