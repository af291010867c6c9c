//! `distance`.

use super::places::Place;
use crate::distance::{DeltaStepping, UNREACHED, edge_edge, edge_vertex, lengths_from, steps};
use crate::error::{Result, bail};
use crate::graph::{EdgeSet, VertexSet};
use crate::job::report::{Grouped, short};
use crate::job::space::{Lengths, Space, with_graph};
use crate::job::values::Values;
use crate::job::work::{Outcome, Work};
use crate::job::{Metric, Phase, Report};
use crate::parallel::{BLOCK, Tasks, tabulate, vectorised};
use crate::render::Palette;

#[derive(Clone, Debug, Default)]
pub(crate) struct Distance {
    /// Empty for the set that the data is.
    pub from: Vec<Place>,
    /// Members get minus their distance to the rest.
    pub signed: bool,
    /// The distances of the edges, rather than of the vertices.
    pub on_edges: bool,
    pub bucket_width: Option<f64>,
}

impl Distance {
    pub(super) fn run(&self, work: &mut Work) -> Result<Outcome> {
        let metric = work.options.metric_or(Metric::Steps);
        let from_edges = self.from.is_empty() && work.vertex_data().is_none();
        if (from_edges || self.on_edges) && metric != Metric::Steps {
            bail!("distances from edges and to edges are in steps; leave out --metric");
        }
        let sources = self.sources(work)?;
        work.report.lap(Phase::Compute);
        let space = &work.space;
        let lengths = (metric != Metric::Steps).then(|| space.lengths(metric)).transpose()?;
        work.report.lap(Phase::Graph);

        let measure = |set: VertexSet| match &lengths {
            Some(lengths) => self.in_lengths(lengths, &set),
            None if from_edges => Ok(self.in_steps_from_edges(space, &EdgeSet(set.0))),
            None => Ok(self.in_steps(space, set)),
        };
        let rest = self.signed.then(|| sources.clone().complement());
        let mut distances = measure(sources)?;
        if let Some(rest) = rest {
            for (outward, inward) in distances.iter_mut().zip(measure(rest)?) {
                // Two infinities would leave NaN, which stands for no data.
                *outward = if *outward == inward { 0.0 } else { *outward - inward };
            }
        }
        if let Some(domain) = space.domain().filter(|_| !self.on_edges) {
            domain.clone().complement().iter().for_each(|v| distances[v as usize] = f32::NAN);
        }

        let range = summarise(&distances, metric, work.report);
        let outcome = Outcome::new("distance", distances, Some(Palette::Distance(range)));
        Ok(Outcome { on_edges: self.on_edges, ..outcome })
    }

    fn sources(&self, work: &Work) -> Result<VertexSet> {
        if !self.from.is_empty() {
            let places = Place::resolve_all(&self.from, work)?;
            return Ok(VertexSet::from_ids(work.space.len(), places.concat()));
        }
        let data = work.data_for("distance without --from")?;
        let Values::Set(set) = data.values() else {
            bail!(
                "the values are {}, not a set to measure from; \
                 make one with --threshold, or give places with --from",
                data.meaning.kind.name()
            );
        };
        Ok(set)
    }

    fn in_lengths(&self, lengths: &Lengths, set: &VertexSet) -> Result<Vec<f32>> {
        let search = match self.bucket_width {
            Some(width) => DeltaStepping::new().bucket_width(width),
            None => DeltaStepping::new(),
        };
        let exact = lengths_from(lengths, set, search)?;
        Ok(tabulate(exact.len(), |v| exact[v] as f32))
    }

    fn in_steps(&self, space: &Space, set: VertexSet) -> Vec<f32> {
        let of_vertices = with_graph!(space.graph, graph => steps(graph, set));
        if !self.on_edges {
            return of_vertices;
        }
        let of_edge = |[a, b]: [u32; 2]| of_vertices[a as usize].min(of_vertices[b as usize]) + 0.5;
        space.edges().into_iter().map(of_edge).collect()
    }

    fn in_steps_from_edges(&self, space: &Space, set: &EdgeSet) -> Vec<f32> {
        let half_steps = match self.on_edges {
            true => with_graph!(space.graph, graph => edge_edge(graph, set)),
            false => with_graph!(space.graph, graph => edge_vertex(graph, set)),
        };
        let in_steps = |half| if half == UNREACHED { f32::INFINITY } else { half as f32 / 2.0 };
        half_steps.into_iter().map(in_steps).collect()
    }
}

/// Tells `report` of the distances, and gives the range of the finite ones.
fn summarise(distances: &[f32], metric: Metric, report: &mut Report) -> [f64; 2] {
    let mut range = [0.0f64; 2];
    let mut unreached = 0;
    for ([low, high], infinite) in distances.chunks(BLOCK).par_map(survey) {
        range = [range[0].min(low.into()), range[1].max(high.into())];
        unreached += infinite;
    }
    report.summary = format!("distances up to {} by {}", short(range[1]), metric.name());
    if unreached > 0 {
        report.summary += &format!(", {} unreached", Grouped::of(unreached));
    }
    report.fact("metric", metric.name());
    report.fact("farthest", range[1]);
    report.fact("unreached", unreached);
    range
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
