//! A space's graph with lengths on its links.

use super::{AnyGraph, Geometry, Space, has_diagonals, with_graph};
use crate::distance::{Stencil, Weighted, WeightedGraph};
use crate::error::{Result, bail};
use crate::graph::VertexSet;
use crate::job::Metric;
use crate::parallel::once;
use crate::surface::{Elements, Hops, Surface};

/// Links reach this many hops. The widest gap between their directions is then 18° on images,
/// for 1.3% at worst, and 27° on texels, for 2.8%.
const PIXEL_HOPS: u32 = 4;
const TEXEL_HOPS: u32 = 3;

/// Diagonal neighbours reach as far in fewer hops.
const DIAGONAL_HOPS: u32 = 3;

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

    fn stencil(&self, radius: f64) -> Option<Stencil> {
        if let Self::Hops(hops) = self { hops.stencil(radius) } else { None }
    }

    fn rim(&self, set: &VertexSet) -> VertexSet {
        match self {
            Self::Stored(graph) => graph.rim(set),
            Self::Hops(hops) => hops.rim(set),
        }
    }
}

impl Space {
    /// The graph with the lengths of `metric`. Where they are stored, they are found once.
    pub fn lengths(&self, metric: Metric) -> Result<Lengths<'_>> {
        let stored = |find: &dyn Fn() -> Result<WeightedGraph>| {
            let found = once(&self.stored_lengths[metric as usize], find);
            found.as_ref().map(Lengths::Stored).map_err(Clone::clone)
        };
        if metric == Metric::Steps {
            return stored(&|| self.unit_lengths());
        }
        if let Some(weights) = &self.weights {
            return stored(&|| self.given_lengths(weights));
        }
        let (grid, places, most_hops) = match (&*self.geometry, &*self.graph) {
            (Geometry::Mesh(surface, elements), _) => {
                return stored(&|| self.mesh_lengths(surface, *elements, metric));
            }
            (Geometry::Texels(texels), AnyGraph::Grid(grid)) => {
                (grid, Some(texels.places()), TEXEL_HOPS)
            }
            (_, AnyGraph::Grid(grid)) if has_diagonals(grid) => (grid, None, DIAGONAL_HOPS),
            (_, AnyGraph::Grid(grid)) => (grid, None, PIXEL_HOPS),
            _ => unreachable!("pixels and texels are grids"),
        };
        let hops = if metric == Metric::Edges { 1 } else { most_hops };
        Ok(Lengths::Hops(Hops::new(grid, places, hops)))
    }

    fn unit_lengths(&self) -> Result<WeightedGraph> {
        WeightedGraph::from_fn(self.len(), &|v, arcs| {
            self.graph.for_each_neighbor(v, |w| arcs.push((w, 1.0)));
        })
    }

    fn given_lengths(&self, weights: &[f64]) -> Result<WeightedGraph> {
        let edges = self.edges().into_iter().zip(weights);
        let weighted: Vec<_> = edges.map(|([a, b], &weight)| (a, b, weight)).collect();
        Ok(WeightedGraph::undirected(self.len(), &weighted)?.rounded())
    }

    fn mesh_lengths(
        &self,
        surface: &Surface,
        elements: Elements,
        metric: Metric,
    ) -> Result<WeightedGraph> {
        let positions = surface.mesh().positions();
        if !positions.is_empty() && positions.iter().all(|position| position[0].is_nan()) {
            bail!(
                "the vertices have no positions to measure lengths by; \
                 name an edge property with --weights"
            );
        }
        if metric == Metric::Edges {
            with_graph!(self.graph, graph => surface.edge_lengths(elements, graph))
        } else {
            with_graph!(self.graph, graph => surface.surface_lengths(elements, graph))
        }
    }
}
