//! The mesh under a graph. Its corners connect everything: each belongs to one vertex, one point
//! and one face, and lies at one place in a texture.

use super::{GraphKind, Layout};
use crate::error::{Result, bail};
use crate::field::{Field, Site};
use crate::graph::NONE;
use crate::parallel::tabulate;
use crate::surface::{Mesh, Surface, Weld};
use std::sync::Arc;

/// Only so many faces around a point vote, which bounds the cost at a point with thousands.
const MOST_VOTERS: usize = 32;

/// A welded mesh, with the edges and the UVs that its file lists.
pub(crate) struct WeldedMesh {
    pub surface: Surface,
    /// Edges besides the faces' sides.
    pub wires: Vec<[u32; 2]>,
    /// Of the texture that is the data, if one is.
    pub layout: Option<Arc<Layout>>,
    /// The file's first UVs, one for each corner.
    pub uvs: Option<Arc<Vec<[f64; 2]>>>,
}

impl WeldedMesh {
    pub fn new(mesh: impl Into<Arc<Mesh>>, weld: Weld) -> Self {
        Self { surface: Surface::new(mesh, weld), wires: Vec::new(), layout: None, uvs: None }
    }

    pub fn is_point_cloud(&self) -> bool {
        self.surface.mesh().face_count() == 0 && self.wires.is_empty()
    }

    /// The graph that values on the vertices get, unless another is asked for.
    pub fn graph_of_vertices(&self) -> GraphKind {
        let is_cloud = self.is_point_cloud() && self.surface.point_count() > 0;
        if is_cloud { GraphKind::Points } else { GraphKind::Vertex }
    }

    /// The site that has `count` elements, `preferred` first.
    pub fn site_by_count(&self, count: usize, preferred: Site) -> Result<Site> {
        let mesh = self.surface.mesh();
        let sizes = [mesh.positions().len(), mesh.face_count(), mesh.corners().len()];
        let sites = [preferred, Site::Vertex, Site::Face, Site::Corner];
        let Some(site) = sites.into_iter().find(|&site| sizes[site as usize] == count) else {
            let [vertices, faces, corners] = sizes;
            bail!(
                "there are {count} values, and the mesh has {vertices} vertices, {faces} faces and \
                 {corners} corners; give one value for each of one kind"
            );
        };
        Ok(site)
    }

    /// The sides where the UVs, or the images, jump.
    pub(super) fn seams(&self) -> Vec<u32> {
        let mesh = self.surface.mesh();
        let map = self.layout.as_ref().map(|layout| &layout.map);
        let Some(uvs) = map.map(|map| &map.uvs).or(self.uvs.as_deref()) else { return Vec::new() };
        let image = |side: u32| Some(map?.binding(mesh.face_of(side))?.image);
        let uv = |corner: u32| uvs[corner as usize].map(|x| (x + 0.0).to_bits());
        let seams = self.surface.sides().links().filter(|&(side, mate)| {
            [side, mesh.next(side)].map(uv) != mate.corners(mesh).map(uv)
                || image(side) != image(mate.side())
        });
        seams.flat_map(|(side, mate)| [side, mate.side()]).collect()
    }

    /// For each of the file's wires, its index among the vertex graph's `edges`, or `NONE`.
    pub fn edges_of_wires(&self, edges: &[[u32; 2]]) -> Vec<u32> {
        tabulate(self.wires.len(), |wire| {
            let [a, b] = self.wires[wire].map(|v| self.surface.point_of(v));
            edges.binary_search(&[a.min(b), a.max(b)]).map_or(NONE, |edge| edge as u32)
        })
    }
}

/// The element of `site` that a corner belongs to.
#[inline]
pub(crate) fn site_at(mesh: &Mesh, site: Site, corner: usize) -> u32 {
    match site {
        Site::Vertex => mesh.corners()[corner],
        Site::Face => mesh.face_of(corner as u32) as u32,
        _ => corner as u32,
    }
}

/// The corner of a triangle that is nearest to the place with these `weights`.
pub(crate) fn heaviest(weights: [f64; 3]) -> usize {
    (0..3).max_by(|&a, &b| weights[a].total_cmp(&weights[b])).unwrap_or(0)
}

/// The one of `candidates` whose value in `field` most of them have; the first of several.
pub(super) fn majority(field: &Field, candidates: impl Iterator<Item = u32>) -> u32 {
    let voters: Vec<u32> = candidates.filter(|&i| i != NONE).take(MOST_VOTERS).collect();
    let votes = |i: u32| voters.iter().filter(|&&j| field.same(i as usize, j as usize)).count();
    voters.iter().copied().rev().max_by_key(|&i| votes(i)).unwrap_or(NONE)
}
