//! The triangle-corner graph of Youkana et al., for polygons of any size.

use super::{Mesh, Sides};
use crate::graph::{Bits, Graph, Lane, Lanes, NONE, SparseLinks};
use crate::parallel::{BLOCK, Tasks, prefetch, tabulate};

/// The graph of a mesh's corners. A corner is linked to the two next to it in its face, and to
/// the corner at the same point in each face that shares one of its sides.
///
/// A closed mesh of F triangles has 3F corners, each of degree 4. It takes 8 bytes a corner.
#[derive(Clone, Debug)]
pub struct CornerGraph {
    /// The links inside faces.
    lanes: Lanes,
    triangular: bool,
    /// The corner beyond each of a corner's two sides, or `NONE`.
    across: Vec<[u32; 2]>,
    /// The links of non-manifold sides, and the one that closes a polygon beyond a quad.
    extra: SparseLinks,
}

impl CornerGraph {
    pub(super) fn new(mesh: &Mesh, sides: &Sides) -> Self {
        let count = mesh.corners().len();
        let across = tabulate(
            count,
            #[inline(always)]
            |corner| {
                let ahead = sides.corner_beyond(mesh, corner as u32, 0);
                let behind = sides.corner_beyond(mesh, mesh.previous(corner as u32), 1);
                [ahead, if behind == ahead { NONE } else { behind }]
            },
        );
        let mut extra = Vec::new();
        for &(side, mate) in &sides.extra {
            let pairs = [side, mesh.next(side)].into_iter().zip(mate.corners(mesh));
            extra.extend(
                pairs.filter(|(a, b)| !across[*a as usize].contains(b)).map(<[u32; 2]>::from),
            );
        }
        if !mesh.is_triangular() {
            let large = mesh.faces().filter(|face| face.len() > 4);
            extra.extend(large.map(|face| [face.start as u32, face.end as u32 - 1]));
        }
        let lanes = Lanes { lanes: face_lanes(mesh), seams: None };
        Self {
            lanes,
            triangular: mesh.is_triangular(),
            across,
            extra: SparseLinks::new(count, extra),
        }
    }
}

/// One lane from each corner to the next, and one each to close triangles and quads.
fn face_lanes(mesh: &Mesh) -> Vec<Lane> {
    let count = mesh.corners().len();
    if mesh.is_triangular() {
        // Bits 0, 3, 6... A word is one more than a multiple of three, so the pattern rotates.
        let every_third = |phase: usize| 0x9249_2492_4924_9249u64 << (phase % 3);
        let all_but_last = Bits::from_words(count, |i| !every_third(2 * i + 2));
        let first = Bits::from_words(count, |i| every_third(2 * i));
        return vec![Lane { stride: 1, links: all_but_last }, Lane { stride: 2, links: first }];
    }
    let closes = |stride| {
        let first_of_size = |c: usize| mesh.face(mesh.face_of(c as u32)) == (c..c + stride + 1);
        Lane { stride, links: Bits::from_fn(count, first_of_size) }
    };
    let links = Bits::from_fn(count, |c| mesh.next(c as u32) as usize == c + 1);
    vec![Lane { stride: 1, links }, closes(2), closes(3)]
}

impl Graph for CornerGraph {
    fn vertex_count(&self) -> usize {
        self.across.len()
    }

    #[inline(always)]
    fn for_each_neighbor(&self, v: u32, mut visit: impl FnMut(u32)) {
        if self.triangular {
            let place = v % 3;
            visit(v - place + u32::from(place == 0));
            visit(v - place + 2 - u32::from(place == 2));
        } else {
            self.lanes.for_each_neighbor(v, &mut visit);
        }
        self.for_each_off_lane(v, visit);
    }

    fn edge_count(&self) -> usize {
        let ends = |part: &[[u32; 2]]| part.as_flattened().iter().filter(|&&w| w != NONE).count();
        let across: usize = self.across.chunks(BLOCK).par_map(ends).sum();
        self.lanes.edge_count() + across / 2 + self.extra.link_count()
    }

    #[inline(always)]
    fn prefetch(&self, v: u32) {
        prefetch(&self.across, v as usize);
    }

    fn lanes(&self) -> &Lanes {
        &self.lanes
    }

    #[inline(always)]
    fn for_each_off_lane(&self, v: u32, mut visit: impl FnMut(u32)) {
        for w in self.across[v as usize] {
            if w != NONE {
                visit(w);
            }
        }
        self.extra.get(v).iter().copied().for_each(visit);
    }
}
