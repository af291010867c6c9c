//! `distance`.

use super::places::Place;
use crate::distance::{DeltaStepping, UNREACHED, edge_edge, edge_vertex, lengths_from, steps};
use crate::error::{Result, bail};
use crate::formats::Field;
use crate::graph::{EdgeSet, VertexSet};
use crate::job::report::short;
use crate::job::space::with_graph;
use crate::job::values::Values;
use crate::job::work::{Outcome, Work};
use crate::job::{Metric, Phase};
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
        let is_edge_set = self.from.is_empty() && work.vertex_data().is_none();
        if (is_edge_set || self.on_edges) && metric != Metric::Steps {
            bail!("distances from edges and to edges are in steps; leave out --metric");
        }
        let (space, set) = (&work.space.clone(), self.sources(work)?);
        work.report.lap(Phase::Compute);
        let lengths = (metric != Metric::Steps).then(|| space.lengths(metric)).transpose()?;
        work.report.lap(Phase::Graph);

        let search =
            self.bucket_width.into_iter().fold(DeltaStepping::new(), DeltaStepping::bucket_width);
        let from = |set: VertexSet| -> Result<Vec<f32>> {
            Ok(match &lengths {
                Some(lengths) => lengths_from(lengths, &set, search)
                    .map(|exact| tabulate(exact.len(), |v| exact[v] as f32))?,
                None if is_edge_set => {
                    let halves = with_graph!(space.graph, graph => if self.on_edges { edge_edge(graph, &EdgeSet(set.0)) } else { edge_vertex(graph, &EdgeSet(set.0)) });
                    halves
                        .into_iter()
                        .map(
                            |half| {
                                if half == UNREACHED { f32::INFINITY } else { half as f32 / 2.0 }
                            },
                        )
                        .collect()
                }
                None if self.on_edges => {
                    let on_vertices = with_graph!(space.graph, graph => steps(graph, set));
                    space
                        .edges()
                        .into_iter()
                        .map(|[a, b]| on_vertices[a as usize].min(on_vertices[b as usize]) + 0.5)
                        .collect()
                }
                None => with_graph!(space.graph, graph => steps(graph, set)),
            })
        };
        let mut distances = from(set.clone())?;
        if self.signed {
            distances.iter_mut().zip(from(set.complement())?).for_each(|(outward, inward)| {
                *outward = if *outward == inward { 0.0 } else { *outward - inward }
            });
        }
        if let Some(domain) = space.domain().filter(|_| !self.on_edges) {
            domain.clone().complement().iter().for_each(|v| distances[v as usize] = f32::NAN);
        }

        let (range, unreached) = distances
            .chunks(BLOCK)
            .par_map(survey)
            .fold(([0.0f32; 2], 0), |a, b| ([a.0[0].min(b.0[0]), a.0[1].max(b.0[1])], a.1 + b.1));
        let range = range.map(f64::from);
        let lost = if unreached > 0 { format!(", {unreached} unreached") } else { String::new() };
        work.report.summary =
            format!("distances up to {} by {}{lost}", short(range[1]), metric.name());
        work.report.fact("metric", metric.name());
        work.report.fact("farthest", range[1]);
        work.report.fact("unreached", unreached);
        Ok(Outcome {
            on_edges: self.on_edges,
            ..Outcome::new("distance", Field::from(distances), Some(Palette::Distance(range)))
        })
    }

    fn sources(&self, work: &Work) -> Result<VertexSet> {
        if self.from.is_empty() {
            let data = work.data_for("distance without --from")?;
            let Values::Set(set) = data.values() else {
                bail!(
                    "the values are {}, not a set to measure from; make one with --threshold, or give places with --from",
                    data.meaning.kind.name()
                );
            };
            return Ok(set);
        }
        let each = self.from.iter().map(|place| place.resolve(&work.space, work.seams.as_deref()));
        Ok(VertexSet::from_ids(work.space.len(), each.collect::<Result<Vec<_>>>()?.concat()))
    }
}

vectorised! {
    /// The range of the finite distances and zero, and how many are infinite.
    fn survey(distances: &[f32]) -> ([f32; 2], usize) {
        // The sizes of floats compare as their bits do, and integers vectorise.
        let (mut below, mut above, mut infinite) = (0, 0, 0u32);
        for bits in distances.iter().map(|distance| distance.to_bits()) {
            let (size, infinity) = (bits & !(1 << 31), f32::INFINITY.to_bits());
            let finite = if size < infinity { size } else { 0 };
            infinite += u32::from(size == infinity);
            above = above.max(if bits == size { finite } else { 0 });
            below = below.max(if bits == size { 0 } else { finite });
        }
        ([0.0 - f32::from_bits(below), f32::from_bits(above)], infinite as usize)
    }
}
