//! A job's graph, with where its elements lie and how they are measured.

use super::canvas::Layout;
use super::steps::image_diagonal;
use super::subject::{Home, Subject};
use super::{GraphKind, Metric, Options, Report};
use crate::distance::{Weighted, WeightedGraph};
use crate::error::{Result, bail};
use crate::formats::{Field, Site};
use crate::graph::{
    Adjacency, Bits, GeneralGraph, Graph, Grid, VertexSet, domain_size, whole_domain,
};
use crate::parallel::tabulate;
use crate::surface::{AtlasFacts, CornerGraph, Elements, Hops, Surface, TexelPlaces, Vector};
use std::sync::{Arc, OnceLock};

/// Vertex data counts as corner data if welded copies disagree at more than this share of points.
const DISAGREEMENT: f64 = 0.01;

/// Links reach this many hops. The widest gap between their directions is then 18° on images,
/// for 1.3% at worst, and 27° on texels, for 2.8%.
const PIXEL_HOPS: u32 = 4;
const TEXEL_HOPS: u32 = 3;

pub(crate) enum AnyGraph {
    Grid(Grid),
    Corner(CornerGraph),
    General(GeneralGraph),
}

/// Runs `$body` with `$graph` as the concrete graph, so that kernels are compiled for it.
macro_rules! with_graph {
    ($any:expr, $graph:ident => $body:expr) => {
        match &*$any {
            $crate::job::space::AnyGraph::Grid($graph) => $body,
            $crate::job::space::AnyGraph::Corner($graph) => $body,
            $crate::job::space::AnyGraph::General($graph) => $body,
        }
    };
}
pub(crate) use with_graph;

/// What a graph's vertices are.
pub(crate) enum Geometry {
    Pixels([usize; 3]),
    Mesh(Arc<Surface>, Elements),
    Texels(Texels),
}

pub(crate) struct Texels {
    pub surface: Arc<Surface>,
    pub layout: Arc<Layout>,
    pub facts: AtlasFacts,
    /// Before any mask.
    pub whole: Arc<AnyGraph>,
    places: OnceLock<TexelPlaces>,
}

impl Texels {
    pub fn new(surface: Arc<Surface>, layout: Arc<Layout>) -> Result<Self> {
        let (grid, facts) = layout.atlas.stitch(&surface, &layout.layer.map)?;
        Ok(Self {
            surface,
            layout,
            facts,
            whole: AnyGraph::Grid(grid).into(),
            places: OnceLock::new(),
        })
    }

    pub fn grid(&self) -> &Grid {
        let AnyGraph::Grid(grid) = &*self.whole else { unreachable!("texels are a grid") };
        grid
    }

    fn places(&self) -> &TexelPlaces {
        self.places.get_or_init(|| {
            TexelPlaces::new(
                &self.layout.atlas,
                self.surface.mesh(),
                &self.layout.layer.map,
                self.grid(),
            )
        })
    }
}

#[derive(Clone)]
pub(crate) struct Space {
    pub graph: Arc<AnyGraph>,
    pub geometry: Arc<Geometry>,
    /// The user's own weight for each edge.
    pub weights: Option<Arc<[f64]>>,
    stored_lengths: Arc<[OnceLock<Result<WeightedGraph>>; 3]>,
}

/// A space's graph with lengths on its links.
pub(crate) enum Lengths<'a> {
    Stored(&'a WeightedGraph),
    Hops(Hops<'a>),
}

impl Weighted for Lengths<'_> {
    fn vertex_count(&self) -> usize {
        match self {
            Self::Stored(graph) => graph.vertex_count(),
            Self::Hops(hops) => hops.vertex_count(),
        }
    }

    #[inline(always)]
    fn for_each_arc(&self, v: u32, visit: impl FnMut(u32, f64)) {
        match self {
            Self::Stored(graph) => graph.for_each_arc(v, visit),
            Self::Hops(hops) => hops.for_each_arc(v, visit),
        }
    }

    #[inline(always)]
    fn prefetch(&self, v: u32) {
        if let Self::Stored(graph) = self {
            graph.prefetch(v);
        }
    }

    fn rim(&self, set: &VertexSet) -> VertexSet {
        match self {
            Self::Stored(graph) => graph.rim(set),
            Self::Hops(hops) => hops.rim(set),
        }
    }
}

impl Space {
    fn new(graph: impl Into<Arc<AnyGraph>>, geometry: impl Into<Arc<Geometry>>) -> Self {
        Self {
            graph: graph.into(),
            geometry: geometry.into(),
            weights: None,
            stored_lengths: Arc::default(),
        }
    }

    pub fn of_image(shape: [usize; 3], options: &Options) -> Result<Self> {
        if !matches!(options.graph, GraphKind::Auto | GraphKind::Grid) {
            bail!(
                "an image has no {} graph; it uses the grid, with --adjacency",
                options.graph.name()
            );
        }
        let grid = Grid::volume(
            shape[0],
            shape[1],
            shape[2],
            options.adjacency.unwrap_or(Adjacency::Six),
        )?;
        Ok(Self::new(AnyGraph::Grid(grid), Geometry::Pixels(shape)))
    }

    pub fn of_mesh(surface: Arc<Surface>, elements: Elements, wires: &[[u32; 2]]) -> Result<Self> {
        if surface.mesh().face_count() == 0 && wires.is_empty() && surface.point_count() > 0 {
            bail!(
                "this is a point cloud: it has no faces or edges to join its points; mesh it first"
            );
        } else if surface.mesh().face_count() == 0 && elements != Elements::Points {
            bail!("there are no faces; use --graph vertex");
        }
        let graph = match elements {
            Elements::Corners => AnyGraph::Corner(surface.corner_graph()),
            Elements::Points => AnyGraph::General(surface.vertex_graph_with(wires)),
            Elements::Faces => AnyGraph::General(surface.face_graph()),
        };
        Ok(Self::new(graph, Geometry::Mesh(surface, elements)))
    }

    /// The graph that the options ask for, or else the one where the data lives.
    pub fn of(subject: &Subject, options: &Options) -> Result<Self> {
        let (model, home) = match subject {
            Subject::Image(header, _) => return Self::of_image(header.shape, options),
            Subject::Mesh(model, home) => (model, home),
        };
        if options.adjacency.is_some() || options.graph == GraphKind::Grid {
            bail!(
                "the grid and --adjacency are for images; on a mesh choose --graph corner, vertex, face or texel"
            );
        }
        let surface = Arc::new(Surface::new(model.contents.mesh.clone(), options.weld));
        match (options.graph, home) {
            (GraphKind::Auto | GraphKind::Texel, Home::Texture(layout, _)) => {
                let texels = Texels::new(surface, layout.clone())?;
                Ok(Self::new(texels.whole.clone(), Geometry::Texels(texels)))
            }
            (kind, _) => {
                let elements = choose_elements(
                    kind,
                    &surface,
                    subject.attribute().map(|found| (found.site, &found.field)),
                )?;
                Self::of_mesh(surface, elements, &model.contents.wires)
            }
        }
    }

    /// As [`Space::of`], but a point cloud is only noted.
    pub fn even_without_edges(
        subject: &Subject,
        options: &Options,
        notes: &mut Vec<String>,
    ) -> Result<Self> {
        let cloud = subject
            .model()
            .map(|model| &model.contents)
            .filter(|found| found.mesh.face_count() == 0 && found.wires.is_empty());
        Self::of(subject, options).or_else(|error| {
            let surface =
                Arc::new(Surface::new(cloud.ok_or(error.clone())?.mesh.clone(), options.weld));
            notes.push(error.to_string());
            Ok(Self::new(
                AnyGraph::General(surface.vertex_graph()),
                Geometry::Mesh(surface, Elements::Points),
            ))
        })
    }

    /// The subgraph on `keep`.
    pub fn restrict(&self, keep: &VertexSet) -> Self {
        let graph = match &*self.graph {
            AnyGraph::Grid(grid) => AnyGraph::Grid(grid.restrict(keep)),
            other => {
                AnyGraph::General(with_graph!(other, graph => GeneralGraph::induced(graph, keep)))
            }
        };
        Self::new(graph, self.geometry.clone())
    }

    pub fn kind(&self) -> GraphKind {
        match *self.geometry {
            Geometry::Pixels(_) => GraphKind::Grid,
            Geometry::Mesh(_, Elements::Corners) => GraphKind::Corner,
            Geometry::Mesh(_, Elements::Points) => GraphKind::Vertex,
            Geometry::Mesh(_, Elements::Faces) => GraphKind::Face,
            Geometry::Texels(_) => GraphKind::Texel,
        }
    }

    pub fn report_to(&self, report: &mut Report) {
        let sizes = with_graph!(self.graph, graph => [domain_size(graph), graph.edge_count()]);
        (report.graph, [report.vertices, report.edges]) =
            (self.kind(), sizes.map(|size| size as u64));
    }

    pub fn len(&self) -> usize {
        with_graph!(self.graph, graph => graph.vertex_count())
    }

    /// The number of elements before any mask.
    pub fn unmasked_len(&self) -> usize {
        if let Geometry::Texels(texels) = &*self.geometry {
            domain_size(texels.grid())
        } else {
            self.len()
        }
    }

    pub fn domain(&self) -> Option<&VertexSet> {
        with_graph!(self.graph, graph => graph.domain())
    }

    pub fn whole_domain(&self) -> VertexSet {
        with_graph!(self.graph, graph => whole_domain(graph))
    }

    pub fn edges(&self) -> Vec<[u32; 2]> {
        with_graph!(self.graph, graph => crate::graph::edges(graph))
    }

    pub fn surface(&self) -> Option<&Arc<Surface>> {
        match &*self.geometry {
            Geometry::Pixels(_) => None,
            Geometry::Mesh(surface, _) | Geometry::Texels(Texels { surface, .. }) => Some(surface),
        }
    }

    pub fn position(&self, v: u32) -> Vector {
        match &*self.geometry {
            Geometry::Pixels([width, height, _]) => {
                let v = v as usize;
                [v % width, v / width % height, v / width / height].map(|at| at as f64).into()
            }
            Geometry::Mesh(surface, elements) => surface.position(*elements, v),
            Geometry::Texels(texels) => texels.places().position(v),
        }
    }

    /// The area of each element; `None` where each is one unit.
    pub fn areas(&self) -> Option<Vec<f64>> {
        match &*self.geometry {
            Geometry::Pixels(_) => None,
            Geometry::Mesh(surface, _) if surface.mesh().face_count() == 0 => None,
            Geometry::Mesh(surface, elements) => Some(surface.areas(*elements)),
            Geometry::Texels(texels) => {
                Some(texels.places().areas.iter().map(|&area| area.into()).collect())
            }
        }
    }

    /// The areas that decide which region is larger. Texels are near enough to one size.
    pub fn areas_for_ranking(&self) -> Option<Vec<f64>> {
        matches!(*self.geometry, Geometry::Mesh(..))
            .then(|| self.areas())
            .flatten()
            .filter(|areas| areas.iter().any(|&area| area > 0.0))
    }

    pub fn diagonal(&self) -> f64 {
        match (&*self.geometry, self.surface().map(|surface| surface.mesh().bounds())) {
            (Geometry::Pixels(shape), _) => image_diagonal(*shape),
            (_, bounds) => bounds.map_or(0.0, |[low, high]| (high - low).norm()),
        }
    }

    /// The graph with the lengths of `metric`. Where they are stored, they are found once.
    pub fn lengths(&self, metric: Metric) -> Result<Lengths<'_>> {
        let hops = |most| if metric == Metric::Edges { 1 } else { most };
        let store = |make: &dyn Fn() -> Result<WeightedGraph>| {
            self.stored_lengths[metric as usize]
                .get_or_init(make)
                .as_ref()
                .map(Lengths::Stored)
                .map_err(Clone::clone)
        };
        match (&*self.geometry, &*self.graph, &self.weights) {
            (_, any, _) if metric == Metric::Steps => store(&|| {
                WeightedGraph::from_fn(
                    self.len(),
                    &|v, list| with_graph!(any, graph => graph.for_each_neighbor(v, |w| list.push((w, 1.0)))),
                )
            }),
            (.., Some(weights)) => store(&|| {
                let weighted: Vec<_> = self
                    .edges()
                    .into_iter()
                    .zip(weights.iter())
                    .map(|([a, b], &weight)| (a, b, weight))
                    .collect();
                Ok(WeightedGraph::undirected(self.len(), &weighted)?.rounded())
            }),
            (Geometry::Texels(texels), AnyGraph::Grid(grid), _) => {
                Ok(Lengths::Hops(Hops::new(grid, Some(texels.places()), hops(TEXEL_HOPS))))
            }
            (Geometry::Mesh(surface, _), ..)
                if surface.mesh().positions().iter().all(|position| position[0].is_nan()) =>
            {
                bail!(
                    "the vertices have no positions to measure lengths by; name an edge property with --weights"
                )
            }
            (Geometry::Mesh(surface, elements), any, _) => store(
                &|| with_graph!(any, graph => if metric == Metric::Edges { surface.edge_lengths(*elements, graph) } else { surface.surface_lengths(*elements, graph) }),
            ),
            // Diagonal neighbours reach as far in fewer hops.
            (_, AnyGraph::Grid(grid), _) => Ok(Lengths::Hops(Hops::new(
                grid,
                None,
                hops(if grid.lanes().lanes.len() > 3 { 3 } else { PIXEL_HOPS }),
            ))),
            _ => unreachable!("pixels and texels are grids"),
        }
    }
}

/// The elements that `kind` asks for; for `auto`, those where the `data` lives.
pub(crate) fn choose_elements(
    kind: GraphKind,
    surface: &Surface,
    data: Option<(Site, &Field)>,
) -> Result<Elements> {
    Ok(match (kind, data) {
        (GraphKind::Texel | GraphKind::Grid, _) => bail!(
            "the {} graph needs an image; for an attribute use --graph corner, vertex or face",
            kind.name()
        ),
        (GraphKind::Corner | GraphKind::Face, Some((Site::Edge, _))) => {
            bail!("edge data lives on the vertex graph; use --graph vertex")
        }
        (GraphKind::Corner, _) | (GraphKind::Auto, Some((Site::Corner, _))) => Elements::Corners,
        (GraphKind::Face, _) | (GraphKind::Auto, Some((Site::Face, _))) => Elements::Faces,
        (GraphKind::Auto, Some((Site::Vertex, field)))
            if surface.mesh().face_count() > 0 && copies_disagree(surface, field) =>
        {
            Elements::Corners
        }
        _ => Elements::Points,
    })
}

fn copies_disagree(surface: &Surface, field: &Field) -> bool {
    let Some(points) = surface.vertex_points() else { return false };
    let firsts = field.gather(&tabulate(points.len(), |v| surface.first_vertex(points[v])));
    let mut disagreeing = Bits::new(surface.point_count());
    field.differs_from(&firsts).iter().for_each(|v| disagreeing.set(points[v as usize] as usize));
    disagreeing.count() as f64 > DISAGREEMENT * surface.point_count() as f64
}
