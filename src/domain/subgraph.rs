//! A graph with its embedding, less what is masked or has no data.

use super::edges::Edges;
use super::embedding::Embedding;
use super::{AnyGraph, Data, EdgeRows, ElementAreas, Lengths, Location, Metric, Place, Samples};
use crate::distance::WeightedGraph;
use crate::error::{Result, bail};
use crate::field::{Field, Site};
use crate::graph::{Graph, VertexSet, domain_size, in_domain, whole_domain};
use crate::morphology::balls::Places;
use crate::parallel::once;
use crate::surface::{Elements, Surface, Vector};
use std::f64::consts::PI;
use std::sync::{Arc, OnceLock};

/// What values lie on: the vertices of a graph, or its edges. A clone shares all its parts.
#[derive(Clone)]
pub(crate) struct Domain {
    pub embedding: Arc<dyn Embedding>,
    graph: Arc<AnyGraph>,
    /// Set if the values lie on the graph's edges.
    edges: Option<Arc<Edges>>,
    /// The number of vertices before any were left out.
    pub full_count: usize,
    /// Whether the user's mask has left some out.
    pub is_masked: bool,
    /// The one that the user has asked for.
    pub metric: Option<Metric>,
    /// The user's own weight for each edge.
    pub weights: Option<Arc<[f64]>>,
    /// One for each metric.
    stored_lengths: Arc<[OnceLock<Arc<WeightedGraph>>; 3]>,
    clusters: Arc<OnceLock<Option<Places>>>,
}

impl Domain {
    pub(super) fn new(graph: Arc<AnyGraph>, embedding: Arc<dyn Embedding>) -> Self {
        let (full_count, stored_lengths) = (domain_size(&*graph), Arc::default());
        Self {
            embedding,
            graph,
            edges: None,
            full_count,
            is_masked: false,
            metric: None,
            weights: None,
            stored_lengths,
            clusters: Arc::default(),
        }
    }

    pub fn measured_by(self, metric: Option<Metric>) -> Self {
        Self { metric, ..self }
    }

    /// The subgraph on the vertices in `keep`.
    pub fn restrict(&self, keep: &VertexSet) -> Self {
        let (graph, stored_lengths) = (self.graph.restrict(keep).into(), Arc::default());
        Self {
            graph,
            edges: None,
            weights: None,
            stored_lengths,
            clusters: Arc::default(),
            ..self.clone()
        }
    }

    pub fn masked(&self, mask: &VertexSet) -> Self {
        Self { is_masked: true, ..self.restrict(mask) }
    }

    /// The same graph, with values on its edges if these are on its vertices, and the reverse.
    pub fn crossed(&self) -> Self {
        Self { edges: self.edges.is_none().then(|| Edges::of(&self.graph).into()), ..self.clone() }
    }

    pub fn is_on_edges(&self) -> bool {
        self.edges.is_some()
    }

    /// The graph itself, wherever the values lie.
    pub fn graph(&self) -> &AnyGraph {
        &self.graph
    }

    /// The graph whose vertices hold the values.
    pub fn neighbors(&self) -> Result<&AnyGraph> {
        self.edges.as_ref().map_or(Ok(&self.graph), |edges| edges.line_graph(&self.graph))
    }

    /// The length of an array of values, which also has places for what is left out.
    pub fn len(&self) -> usize {
        self.edges.as_ref().map_or(self.graph.vertex_count(), |edges| edges.list.len())
    }

    /// The elements that are on the graph, if not all.
    pub fn subset(&self) -> Option<&VertexSet> {
        self.graph.domain().filter(|_| !self.is_on_edges())
    }

    /// The elements that are on the graph.
    pub fn members(&self) -> VertexSet {
        if self.is_on_edges() { VertexSet::full(self.len()) } else { whole_domain(self.graph()) }
    }

    pub fn surface(&self) -> Option<&Surface> {
        self.embedding.mesh().map(|mesh| &mesh.surface)
    }

    pub fn sample(&self, data: &Data) -> Result<Samples> {
        match (&self.edges, self.embedding.mesh(), data.site()) {
            (Some(edges), Some(mesh), Some(Site::Edge)) => Ok(edges.sample(mesh, &data.field)),
            _ => self.embedding.sample(data),
        }
    }

    /// The samples of an array with a value for each vertex, face or corner, or for each pixel.
    pub fn sample_array(&self, field: Field) -> Result<Samples> {
        let location = match (self.embedding.mesh(), self.embedding.location()) {
            (Some(mesh), Location::Mesh(own)) => {
                Location::Mesh(mesh.site_by_count(field.len(), own)?)
            }
            (Some(mesh), _) => Location::Mesh(mesh.site_by_count(field.len(), Site::Vertex)?),
            (None, pixels) if field.len() == self.graph.vertex_count() => pixels,
            _ => bail!("there are {} values for {} pixels", field.len(), self.graph.vertex_count()),
        };
        self.embedding.sample(&Data::new("", location, field))
    }

    /// Values on the edges as a file's rows; `None` if this is no domain of edges.
    pub fn edge_rows(&self, old: Option<&Field>, values: &Field) -> Option<EdgeRows> {
        Some(self.edges.as_ref()?.store(&*self.embedding, old, values))
    }

    pub fn areas(&self) -> ElementAreas {
        if self.is_on_edges() { ElementAreas::COUNT } else { self.embedding.areas() }
    }

    /// The areas that decide which region is larger. Texels are near enough to one size.
    pub fn areas_for_ranking(&self) -> ElementAreas {
        let areas = self.embedding.elements().and_then(|_| self.areas().0);
        ElementAreas(areas.filter(|areas| areas.iter().any(|&area| area > 0.0)))
    }

    /// The metric that is asked for, or else `default`.
    pub fn metric_or(&self, default: Metric) -> Metric {
        self.metric.unwrap_or(if self.weights.is_some() { Metric::Edges } else { default })
    }

    /// The graph with the lengths of `metric`. Where they are stored, they are found once.
    pub fn lengths(&self, metric: Metric) -> Result<Lengths<'_>> {
        let (cell, count) = (&self.stored_lengths[metric as usize], self.graph.vertex_count());
        let found = match (cell.get(), &self.weights) {
            (Some(found), _) => found.clone(),
            _ if metric == Metric::Steps => Arc::new(WeightedGraph::from_fn(count, &|v, arcs| {
                self.graph.for_each_neighbor(v, |w| arcs.push((w, 1.0)));
            })?),
            (_, Some(weights)) => {
                let edges = self.graph.edges().into_iter().zip(weights.iter());
                let weighted: Vec<_> = edges.map(|([a, b], &weight)| (a, b, weight)).collect();
                WeightedGraph::undirected(count, &weighted)?.rounded().into()
            }
            _ => match self.embedding.lengths(&self.graph, metric)? {
                Lengths::Stored(found) => found,
                hops => return Ok(hops),
            },
        };
        Ok(Lengths::Stored(cell.get_or_init(|| found).clone()))
    }

    /// As [`Domain::lengths`], with at least the links between the vertices `among`.
    pub fn lengths_among(&self, metric: Metric, among: &VertexSet) -> Result<Lengths<'_>> {
        let is_known = self.stored_lengths[metric as usize].get().is_some();
        let is_worthwhile =
            metric == Metric::Surface && !is_known && 2 * among.count() < self.len();
        let some =
            is_worthwhile.then(|| self.embedding.lengths_among(&self.graph, among)).flatten();
        some.unwrap_or_else(|| self.lengths(metric))
    }

    /// Its clusters, unless the balls of `radius` would hold more than `most` elements on average.
    pub fn clusters_for(&self, radius: f64, most: f64) -> Option<&Places> {
        // A few faces without area must not decide.
        let in_ball =
            |[area, count]: [f64; 2]| (PI * radius * radius * count / area).min(16.0 * most);
        let add = |[balls, all]: [f64; 2], part: [f64; 2]| {
            [balls + part[1] * in_ball(part), all + part[1]]
        };
        let [balls, all] = self.embedding.densities().into_iter().fold([0.0; 2], add);
        let suits =
            self.weights.is_none() && !self.is_on_edges() && all > 0.0 && balls <= most * all;
        suits.then(|| once(&self.clusters, || self.embedding.clusters(&self.graph)))?.as_ref()
    }

    /// The vertices that `place` stands for; at least one.
    pub fn locate(&self, place: &Place) -> Result<Vec<u32>> {
        let mut found = match (self.embedding.locate(place)?, place) {
            (Some(found), _) => found,
            (None, Place::At(at)) if let [x, y, z] = at[..] => {
                Vec::from_iter(self.nearest([x, y, z].into()))
            }
            _ => bail!("the place {place} has two numbers; on a mesh give x,y,z or an index"),
        };
        let exists = !found.is_empty();
        found.retain(|&v| in_domain(self.graph(), v));
        match place {
            _ if !found.is_empty() => Ok(found),
            Place::Border if !exists => {
                bail!("the surface is closed, so it has no border; give another place")
            }
            Place::Seams if !exists => bail!("there are no UV seams; give another place"),
            _ => bail!(
                "the place {place} is not on the graph: \
                 it is masked, has no data, or lies in a texture's gutter"
            ),
        }
    }

    /// The vertex nearest to a point; the first of several.
    fn nearest(&self, to: Vector) -> Option<u32> {
        let has_faces = self.surface().is_some_and(|surface| surface.mesh().face_count() > 0);
        let may_be_unused = has_faces
            && self.embedding.elements() == Some(Elements::Points)
            && self.graph.domain().is_none();
        // A vertex that nothing uses is not on the surface that the user sees.
        let is_seen = |&v: &u32| !may_be_unused || crate::graph::degree(self.graph(), v) > 0;
        let gap = |v: u32| ((self.embedding.position(v) - to).norm_squared(), v);
        let members = whole_domain(self.graph());
        let gaps = members.iter().filter(is_seen).map(gap).filter(|(gap, _)| !gap.is_nan());
        gaps.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, v)| v)
    }
}
