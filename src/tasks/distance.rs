//! Distances to a set, or to places.

use crate::distance::{DeltaStepping, UNREACHED, edge_edge, edge_vertex, lengths_from, steps};
use crate::domain::{AnyGraph, Metric, Place, with_graph};
use crate::error::{Result, bail, misuse};
use crate::field::Values;
use crate::graph::{EdgeSet, Graph, VertexSet};
use crate::layer::Layer;
use crate::parallel::{BLOCK, Tasks, tabulate, vectorised};
use crate::render::Palette;

/// What [`Layer::distance`] measures. By default, the distance to the set that the values are.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Distance {
    pub(crate) from: Vec<Place>,
    pub(crate) signed: bool,
    pub(crate) on_edges: bool,
    pub(crate) bucket_width: Option<f64>,
    pub(crate) range: Option<[f64; 2]>,
}

impl Distance {
    /// Measures from `place`, and from any others that are given so.
    pub fn from_place(mut self, place: Place) -> Self {
        self.from.push(place);
        self
    }

    /// Gives members of the set minus their distance to the rest.
    pub fn signed(self, signed: bool) -> Self {
        Self { signed, ..self }
    }

    /// Gives the distances of the graph's edges, rather than of its vertices.
    pub fn on_edges(self, on_edges: bool) -> Self {
        Self { on_edges, ..self }
    }

    /// The bucket width of delta-stepping. It changes only the time.
    pub fn bucket_width(self, width: f64) -> Self {
        Self { bucket_width: Some(width), ..self }
    }

    /// Gives a map to bake: gray that runs from 0 at the distance `low` to 1 at `high`, and stays
    /// so beyond them. What is not on the graph is 0. In a texture, the whole gutter is padded.
    pub fn range(self, low: f64, high: f64) -> Self {
        Self { range: Some([low, high]), ..self }
    }

    pub(crate) fn check(&self) -> Result<()> {
        if self.range.is_some_and(|[low, high]| !(high - low).is_normal()) {
            misuse!("`range` takes two different, finite distances");
        }
        Ok(())
    }

    fn sources(&self, layer: &Layer) -> Result<VertexSet> {
        if !self.from.is_empty() {
            let places: Result<Vec<_>> =
                self.from.iter().map(|it| layer.domain.locate(it)).collect();
            return Ok(VertexSet::from_ids(layer.domain.graph().vertex_count(), places?.concat()));
        }
        let content = layer.content_for("distance without `from`")?;
        let Values::Set(set) = content.values() else {
            bail!(
                "the values are {}, not a set to measure from; \
                 make one with `threshold`, or give places with `from`",
                content.kind().name()
            );
        };
        Ok(set)
    }

    fn in_steps(&self, graph: &AnyGraph, set: VertexSet) -> Vec<f32> {
        let of_vertices = with_graph!(graph, graph => steps(graph, set));
        if !self.on_edges {
            return of_vertices;
        }
        let of_edge = |[a, b]: [u32; 2]| of_vertices[a as usize].min(of_vertices[b as usize]) + 0.5;
        graph.edges().into_iter().map(of_edge).collect()
    }

    fn in_steps_from_edges(&self, graph: &AnyGraph, set: &EdgeSet) -> Vec<f32> {
        let half_steps = match self.on_edges {
            true => with_graph!(graph, graph => edge_edge(graph, set)),
            false => with_graph!(graph, graph => edge_vertex(graph, set)),
        };
        let in_steps = |half| if half == UNREACHED { f32::INFINITY } else { half as f32 / 2.0 };
        half_steps.into_iter().map(in_steps).collect()
    }
}

impl Layer {
    /// Each element's distance, by the layer's metric or else in steps. What is not reached is at
    /// infinity, and what is not on the graph is NaN.
    ///
    /// # Errors
    /// If a place is not on the graph, or there is none and the values are no set.
    pub fn distance(&self, distance: &Distance) -> Result<Self> {
        self.distance_reporting(distance).map(|(layer, ..)| layer)
    }

    /// Also gives the largest finite distance, and how many elements are not reached.
    pub(crate) fn distance_reporting(&self, distance: &Distance) -> Result<(Self, f64, usize)> {
        distance.check()?;
        let (metric, graph) = (self.domain.metric_or(Metric::Steps), self.domain.graph());
        let from_edges = distance.from.is_empty() && self.on_vertices().is_none();
        if (from_edges || distance.on_edges) && metric != Metric::Steps {
            bail!("distances from edges and to edges are in steps; leave out `metric`");
        }
        let sources = distance.sources(self)?;
        let mut ruler = self.domain.ruler(metric)?;
        if ruler.is_some() && distance.bucket_width.is_some_and(|it| it.is_nan() || it <= 0.0) {
            misuse!("the bucket width must be above 0");
        }
        let has_links = metric != Metric::Steps && ruler.is_none();
        let lengths = has_links.then(|| self.domain.lengths(metric)).transpose()?;
        let search = || {
            distance
                .bucket_width
                .into_iter()
                .fold(DeltaStepping::new(), DeltaStepping::bucket_width)
        };
        let mut measure = |set: VertexSet| match (&mut ruler, &lengths) {
            (Some(ruler), _) => Ok(ruler.distances(&set)),
            (_, Some(lengths)) => {
                lengths_from(lengths, &set, search()).map(|it| tabulate(it.len(), |v| it[v] as f32))
            }
            _ if from_edges => Ok(distance.in_steps_from_edges(graph, &EdgeSet(set.0))),
            _ => Ok(distance.in_steps(graph, set)),
        };
        let rest = distance.signed.then(|| sources.clone().complement());
        let mut distances = measure(sources)?;
        if let Some(rest) = rest {
            for (outward, inward) in distances.iter_mut().zip(measure(rest)?) {
                // Two infinities would leave NaN, which stands for no data.
                *outward = if *outward == inward { 0.0 } else { *outward - inward };
            }
        }
        if let Some(members) = graph.domain().filter(|_| !distance.on_edges) {
            members.clone().complement().iter().for_each(|v| distances[v as usize] = f32::NAN);
        }

        let (mut range, mut unreached) = ([0.0f64; 2], 0);
        for ([low, high], infinite) in distances.chunks(BLOCK).par_map(survey) {
            range = [range[0].min(low.into()), range[1].max(high.into())];
            unreached += infinite;
        }
        let mut palette = Palette::Distance(range);
        if let Some([low, high]) = distance.range {
            let tone = |it: f32| ((f64::from(it) - low) / (high - low)).clamp(0.0, 1.0) as f32;
            let tone =
                |v: usize| if distances[v].is_nan() { 0.0 } else { tone(distances[v]) + 0.0 };
            (distances, palette) = (tabulate(distances.len(), tone), Palette::Gray);
        }
        let result = self.with_result("distance", distances, Some(palette), distance.on_edges);
        Ok((result, range[1], unreached))
    }
}

/// The range of the finite distances and zero, and how many are infinite.
fn survey(distances: &[f32]) -> ([f32; 2], usize) {
    vectorised!({
        // The sizes of floats compare as their bits do, and integers vectorise.
        let infinity = f32::INFINITY.to_bits();
        let (mut below, mut above, mut infinite) = (0, 0, 0u32);
        for bits in distances.iter().map(|distance| distance.to_bits()) {
            let size = bits & !(1 << 31);
            let finite = if size < infinity { size } else { 0 };
            infinite += u32::from(size == infinity);
            above = above.max(if bits == size { finite } else { 0 });
            below = below.max(if bits == size { 0 } else { finite });
        }
        ([0.0 - f32::from_bits(below), f32::from_bits(above)], infinite as usize)
    })
}
