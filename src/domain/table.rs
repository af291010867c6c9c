//! The table of graphs, and which of them a job gets.

use super::corners::Corners;
use super::faces::Faces;
use super::grid::Pixels;
use super::on_mesh::OnMesh;
use super::part::MeshPart;
use super::points::Points;
use super::texels::Texels;
use super::vertices::{Vertices, copies_disagree};
use super::{AnyGraph, Data, Domain, GraphKind, GraphOptions, WeldedMesh};
use crate::error::{Result, bail};
use crate::field::Site;
use crate::graph::{Adjacency, Grid};
use std::sync::Arc;

/// How many nearest a point is linked to, unless the user says.
const NEIGHBORS: usize = 8;

/// What a graph is built on.
#[derive(Clone, Copy)]
enum Base {
    Image,
    Texture,
    Cloud,
    Mesh(&'static dyn MeshPart),
}

const GRAPHS: [(GraphKind, Base); 6] = [
    (GraphKind::Grid, Base::Image),
    (GraphKind::Texel, Base::Texture),
    (GraphKind::Corner, Base::Mesh(&Corners)),
    (GraphKind::Vertex, Base::Mesh(&Vertices)),
    (GraphKind::Face, Base::Mesh(&Faces)),
    (GraphKind::Points, Base::Cloud),
];

impl Domain {
    /// Whether this is the corner graph, and `data` has its values on vertices that were split for them.
    pub fn has_split_corners(&self, data: &Data) -> bool {
        let is_on_corners =
            self.embedding.kind() == GraphKind::Corner && data.site() == Some(Site::Vertex);
        is_on_corners && self.surface().is_some_and(|surface| copies_disagree(surface, &data.field))
    }

    pub fn of_image(shape: [usize; 3], options: &GraphOptions) -> Result<Self> {
        if !matches!(options.kind, GraphKind::Auto | GraphKind::Grid) {
            let kind = options.kind.name();
            bail!("an image has no {kind} graph; it uses the grid, with `adjacency`");
        }
        if options.neighbors.is_some() {
            bail!("`neighbors` is for point clouds; a pixel's are chosen with `adjacency`");
        }
        let [width, height, depth] = shape;
        let grid = Grid::volume(width, height, depth, options.adjacency.unwrap_or(Adjacency::Six))?;
        let domain = Self::new(AnyGraph::Grid(grid).into(), Arc::new(Pixels(shape)));
        Ok(domain.measured_by(options.metric))
    }

    /// The graph that the options ask for, or else the one where the data lives: in the mesh's
    /// texture if it has one, or in `attribute`.
    pub fn of_mesh(
        mesh: Arc<WeldedMesh>,
        attribute: Option<&Data>,
        options: &GraphOptions,
    ) -> Result<Self> {
        let kind = choose_graph(&mesh, attribute, options)?;
        if options.neighbors.is_some() && kind != GraphKind::Points {
            bail!(
                "`neighbors` is for point clouds, and this is the {} graph; \
                 leave it out, or add `graph points`",
                kind.name()
            );
        }
        let has_faces = mesh.surface.mesh().face_count() > 0;
        let base = GRAPHS.iter().find(|(own, _)| *own == kind).map(|&(_, base)| base);
        let domain = match (base, mesh.layout.clone()) {
            (Some(Base::Texture), Some(layout)) => {
                let texels = Texels::new(mesh, layout)?;
                Self::new(texels.stitched.graph.clone(), Arc::new(texels))
            }
            (Some(Base::Cloud), _) => {
                let points = Points::new(mesh, options.neighbors.unwrap_or(NEIGHBORS))?;
                Self::new(points.cloud.graph.clone(), Arc::new(points))
            }
            (Some(Base::Mesh(part)), _) if has_faces || kind == GraphKind::Vertex => {
                Self::new(part.graph(&mesh).into(), Arc::new(OnMesh::new(mesh, part)))
            }
            (Some(Base::Mesh(_)), _) if mesh.is_point_cloud() => {
                bail!("a point cloud has no faces, corners or creases; its graph is `graph points`")
            }
            (Some(Base::Mesh(_)), _) => bail!("there are no faces; use `graph vertex`"),
            _ => bail!(
                "the {} graph needs an image; for an attribute use `graph corner`, vertex or face",
                kind.name()
            ),
        };
        Ok(domain.measured_by(options.metric))
    }
}

fn choose_graph(
    mesh: &WeldedMesh,
    attribute: Option<&Data>,
    options: &GraphOptions,
) -> Result<GraphKind> {
    if options.adjacency.is_some() || options.kind == GraphKind::Grid {
        bail!(
            "the grid and `adjacency` are for images; \
             on a mesh choose `graph corner`, vertex, face, texel or points"
        );
    }
    let has_faces = mesh.surface.mesh().face_count() > 0;
    let is_split = |data: &Data| has_faces && copies_disagree(&mesh.surface, &data.field);
    Ok(match (options.kind, attribute.and_then(Data::site)) {
        (GraphKind::Corner | GraphKind::Face | GraphKind::Points, Some(Site::Edge)) => {
            bail!("edge data lives on the vertex graph; use `graph vertex`")
        }
        (GraphKind::Auto, None) if mesh.layout.is_some() => GraphKind::Texel,
        (GraphKind::Auto, Some(Site::Corner)) => GraphKind::Corner,
        (GraphKind::Auto, Some(Site::Face)) => GraphKind::Face,
        (GraphKind::Auto, Some(Site::Vertex)) if attribute.is_some_and(is_split) => {
            GraphKind::Corner
        }
        (GraphKind::Auto, _) => mesh.graph_of_vertices(),
        (asked, _) => asked,
    })
}
