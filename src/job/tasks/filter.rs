//! Runs the steps of `filter` on sets and tones. [`labels`](super::labels) has the rest.

use super::labels;
use crate::connected::{
    Areas, ComponentTree, area_open_set, fill_holes, keep_largest, reconstruct_set,
};
use crate::distance::{nearest_by_length, nearest_by_steps};
use crate::error::{Error, Result, bail};
use crate::formats::{Field, Plane, Sample, with_values};
use crate::graph::{Bits, EdgeSet, GeneralGraph, Graph, NONE, VertexSet, whole_domain};
use crate::job::options::Literal;
use crate::job::report::Grouped;
use crate::job::space::{AnyGraph, Lengths, Space, with_graph};
use crate::job::steps::{Amount, Operator, Step};
use crate::job::values::{Labels, Meaning, Values, matching};
use crate::job::work::{Outcome, Role, Work};
use crate::job::{Metric, Options, Phase, Progress, ValueKind};
use crate::morphology::labels::vote;
use crate::morphology::{
    AsfOrder, EdgeValues, Morphology, RoundMorphology, RoundOperand, Signal, Size,
};
use crate::parallel::{Tasks, tabulate};

/// A float holds a position to about this share of itself, so a radius is this much generous.
const LENGTH_TOLERANCE: f64 = 1e-6;

pub(super) fn run(work: &mut Work, steps: &[Step], progress: Progress) -> Result<Outcome> {
    if steps.iter().any(|step| matches!(step, Step::Sized(_, size) if size.steps().is_none())) {
        work.space.lengths(work.options.metric_or(Metric::Surface))?;
        work.report.lap(Phase::Graph);
    }
    let data = work.data_for("filter")?;
    let mut values = data.values();
    let thresholded = if let (Values::Set(set), Some(_)) = (&values, data.meaning.level) {
        Some(set.clone())
    } else {
        None
    };
    let started_on_edges = data.listed_edges.is_some();
    let mut stepper = Stepper {
        space: &work.space,
        meaning: &data.meaning,
        options: work.options,
        on_edges: started_on_edges,
        parked: None,
    };
    for (done, &step) in steps.iter().enumerate() {
        progress(step.name(), done as f64 / steps.len() as f64);
        values = stepper.apply(step, values)?;
    }

    if stepper.on_edges != started_on_edges {
        let (on_edges, field) = (stepper.on_edges, data.meaning.write(values));
        work.report.summary =
            format!("a result on {}", if on_edges { "edges" } else { "vertices" });
        return Ok(crossed(field, on_edges));
    }
    let stepped = thresholded
        .zip(if let Values::Set(set) = &values { Some(set) } else { None })
        .map(|(mut before, after)| {
            before.0.combine(&after.0, |a, b| a ^ b);
            work.space
                .domain()
                .filter(|_| !started_on_edges)
                .into_iter()
                .fold(before, VertexSet::intersection)
                .0
        });
    let smooth = matches!(values, Values::Tones(_));
    let mut outcome = work.replacing(data, data.meaning.write(values), smooth);
    if let Role::Data { changed, stepped: slot, .. } = &mut outcome.role {
        let by_steps = stepped
            .as_ref()
            .map(|stepped| format!(" ({} by the steps)", Grouped(stepped.count() as u64)));
        work.report.summary =
            format!("{} changed{}", Grouped(changed.count() as u64), by_steps.unwrap_or_default());
        *slot = stepped;
    }
    Ok(outcome)
}

/// A result that an odd number of half steps has left on the other kind of element.
fn crossed(mut field: Field, on_edges: bool) -> Outcome {
    if field.planes.windows(2).all(|pair| pair[0] == pair[1]) {
        field.planes.truncate(1);
        (field.encoding.channels, field.encoding.is_color) = (1, false);
    }
    let palette = (!field.encoding.is_color)
        .then(|| crate::job::picture::palette_for(&field, ValueKind::Auto));
    Outcome {
        on_edges,
        ..Outcome::new(
            if field.encoding.is_color { crate::formats::COLOR } else { "value" },
            field,
            palette,
        )
    }
}

pub(super) struct Stepper<'a> {
    pub space: &'a Space,
    pub meaning: &'a Meaning,
    pub options: &'a Options,
    pub on_edges: bool,
    /// While the values are on edges: those that the vertices had, for vertices without an edge.
    parked: Option<Values>,
}

/// The result of a step that may cross between vertices and edges.
enum Landed<X: Signal> {
    Same(X),
    Crossed(X::Dual),
}

fn by_steps<G: Graph, X: Signal>(
    on: &Morphology<G>,
    operator: Operator,
    size: Size,
    order: AsfOrder,
    x: X,
) -> Landed<X> {
    let steps = size.whole_steps();
    Landed::Same(match (operator, size.has_half()) {
        (Operator::Dilate, true) => return Landed::Crossed(on.dilate_half(x, steps)),
        (Operator::Erode, true) => return Landed::Crossed(on.erode_half(x, steps)),
        (Operator::Gradient, true) => return Landed::Crossed(on.gradient_half(x, steps)),
        (Operator::Dilate, false) => on.dilate(x, steps),
        (Operator::Erode, false) => on.erode(x, steps),
        (Operator::Gradient, false) => on.gradient(x, steps),
        (Operator::Open | Operator::OpenByReconstruction, _) => on.open(x, size),
        (Operator::Close | Operator::CloseByReconstruction, _) => on.close(x, size),
        (Operator::Asf, _) => on.asf(x, size, order),
        (Operator::TopHat, _) => on.top_hat(x, size),
        (Operator::BlackHat, _) => on.black_hat(x, size),
    })
}

fn by_length<X: RoundOperand>(
    on: &RoundMorphology<Lengths>,
    operator: Operator,
    radius: f64,
    order: AsfOrder,
    x: X,
) -> Result<X> {
    match operator {
        Operator::Dilate => on.dilate(x, radius),
        Operator::Erode => on.erode(x, radius),
        Operator::Gradient => on.gradient(x, radius),
        Operator::Open | Operator::OpenByReconstruction => on.open(x, radius),
        Operator::Close | Operator::CloseByReconstruction => on.close(x, radius),
        Operator::Asf => on.asf(x, radius, order),
        Operator::TopHat => on.top_hat(x, radius),
        Operator::BlackHat => on.black_hat(x, radius),
    }
}

/// One sized step by steps, on values of any kind and on either kind of element.
fn sized<G: Graph>(
    graph: &G,
    operator: Operator,
    size: Size,
    order: AsfOrder,
    values: Values,
    on_edges: bool,
) -> Values {
    let on = Morphology::new(graph);
    // Values on edges are rare, so they share one type rather than each having its own code.
    let through_edges = |plane: Plane| {
        let wide = tabulate(plane.len(), |i| plane.get(i));
        let result = match on_edges {
            true => match by_steps(&on, operator, size, order, EdgeValues(wide)) {
                Landed::Same(EdgeValues(values)) | Landed::Crossed(values) => values,
            },
            false => match by_steps(&on, operator, size, order, wide) {
                Landed::Same(values) | Landed::Crossed(EdgeValues(values)) => values,
            },
        };
        Plane::from_fn(plane.scalar(), result.len(), |i| result[i])
    };
    let on_vertices = |plane: Plane| {
        with_values!(plane, values => match by_steps(&on, operator, size, order, values) {
            Landed::Same(values) | Landed::Crossed(EdgeValues(values)) => values.into(),
        })
    };
    match values {
        Values::Set(set) if on_edges => {
            match by_steps(&on, operator, size, order, EdgeSet(set.0)) {
                Landed::Same(EdgeSet(bits)) | Landed::Crossed(VertexSet(bits)) => {
                    Values::Set(VertexSet(bits))
                }
            }
        }
        Values::Set(set) => match by_steps(&on, operator, size, order, set) {
            Landed::Same(VertexSet(bits)) | Landed::Crossed(EdgeSet(bits)) => {
                Values::Set(VertexSet(bits))
            }
        },
        Values::Tones(planes) if on_edges => {
            Values::Tones(planes.into_iter().map(through_edges).collect())
        }
        Values::Tones(planes) => Values::Tones(planes.into_iter().map(on_vertices).collect()),
        labels => labels,
    }
}

impl Stepper<'_> {
    fn apply(&mut self, step: Step, values: Values) -> Result<Values> {
        // Inverted tones stay as they are, and the steps change places instead.
        let is_dual = self.meaning.invert && matches!(values, Values::Tones(_));
        match (step, values) {
            (Step::Sized(_, size), values) if size.of(|| 1.0) == 0.0 => Ok(values),
            (Step::Fill(literal), values) => self.fill(literal, values),
            (step, Values::Labels(own)) => {
                self.on_elements(|graph| labels::apply(self, graph, step, own)).map(Values::Labels)
            }
            (Step::Sized(operator, size), values) => {
                self.sized(if is_dual { operator.dual() } else { operator }, size, values, is_dual)
            }
            (Step::AreaOpen(area), values) => self.remove_small(area, &[!is_dual], values),
            (Step::AreaClose(area), values) => self.remove_small(area, &[is_dual], values),
            (Step::Despeckle(area), values) => {
                self.remove_small(area, &[is_dual, !is_dual], values)
            }
            (step, Values::Set(set)) => self.on_elements(|any| {
                Ok(Values::Set(with_graph!(any, graph => self.on_set(graph, step, set))))
            }),
            (step, Values::Tones(_)) => {
                let instead = match step {
                    Step::FillHoles => "--area-close A to fill dark spots",
                    Step::KeepLargest(_) => "--area-open A to remove small bright spots",
                    _ => "--asf S to smooth, or --as labels",
                };
                bail!(
                    "--{} has no meaning for {} values; use {instead}, or make a set with --threshold",
                    step.name(),
                    self.meaning.kind.name()
                )
            }
        }
    }

    /// Runs `step` on the graph whose vertices hold the values. For values on edges, that is the
    /// graph of the edges that touch.
    fn on_elements<T>(&self, step: impl FnOnce(&AnyGraph) -> Result<T>) -> Result<T> {
        match self.on_edges {
            true => step(&AnyGraph::General(GeneralGraph::line_graph(
                self.space.len(),
                &self.space.edges(),
            )?)),
            false => step(&self.space.graph),
        }
    }

    fn on_set(&self, graph: &impl Graph, step: Step, set: VertexSet) -> VertexSet {
        match step {
            Step::FillHoles => fill_holes(graph, &set, as_areas(&self.ranking_areas())),
            Step::KeepLargest(count) => {
                keep_largest(graph, &set, count, as_areas(&self.ranking_areas()))
            }
            Step::Vote(rounds) => VertexSet::from_values(
                &vote(graph, tabulate(set.capacity(), |v| set.0.get(v).into()), rounds),
                |id| id == 1,
            ),
            _ => set,
        }
    }

    pub fn ranking_areas(&self) -> Option<Vec<f64>> {
        (!self.on_edges).then(|| self.space.areas_for_ranking()).flatten()
    }

    /// The lengths and the radius for a size that is a length.
    pub fn ball(&self, size: Amount) -> Result<(Lengths<'_>, f64)> {
        if self.on_edges {
            bail!(
                "values on edges take sizes in steps only; bring them to the vertices with --dilate 0.5 first"
            );
        }
        Ok((
            self.space.lengths(self.options.metric_or(Metric::Surface))?,
            size.of(|| self.space.diagonal()) * (1.0 + LENGTH_TOLERANCE),
        ))
    }

    /// An area as a number, and the area of each element unless they are counted.
    pub fn area(&self, area: Amount) -> Result<(f64, Option<Vec<f64>>)> {
        let areas = if self.on_edges || matches!(area, Amount::Count(_)) {
            None
        } else {
            self.space.areas()
        };
        if areas.is_none()
            && matches!(area, Amount::Units(_))
            && (self.on_edges || self.space.surface().is_some())
        {
            bail!("there are no faces here to have an area; give a count of elements");
        }
        let count = || if self.on_edges { self.space.edges().len() } else { self.space.unmasked_len() } as f64;
        Ok((area.of(|| areas.as_ref().map_or_else(count, |areas| areas.iter().sum())), areas))
    }

    fn sized(
        &mut self,
        operator: Operator,
        size: Amount,
        values: Values,
        is_dual: bool,
    ) -> Result<Values> {
        use Operator::*;
        let order = if is_dual {
            self.options.asf_order.arrange([AsfOrder::OpenClose, AsfOrder::CloseOpen])[0]
        } else {
            self.options.asf_order
        };
        let crosses = matches!(operator, Dilate | Erode | Gradient)
            && size.steps().is_some_and(Size::has_half);
        let before = (crosses || matches!(operator, OpenByReconstruction | CloseByReconstruction))
            .then(|| values.clone());
        let after = match (size.steps(), values) {
            (Some(size), values) => {
                with_graph!(self.space.graph, graph => sized(graph, operator, size, order, values, self.on_edges))
            }
            (None, values) => {
                let (lengths, radius) = self.ball(size)?;
                let on = RoundMorphology::new(&lengths);
                let filter = |plane: Plane| with_values!(plane, values => by_length(&on, operator, radius, order, values).map(Plane::from));
                match values {
                    Values::Set(set) => Values::Set(by_length(&on, operator, radius, order, set)?),
                    Values::Tones(planes) => {
                        Values::Tones(planes.into_iter().par_map(filter).collect::<Result<_>>()?)
                    }
                    labels => labels,
                }
            }
        };
        match before {
            Some(before) if crosses => Ok(self.cross(before, after)),
            Some(before) => self.on_elements(|any| Ok(with_graph!(any, graph => reconstruct(graph, before, after, operator == OpenByReconstruction)))),
            None => Ok(after),
        }
    }

    /// Notes that the values have crossed. Back on the vertices, those without an edge get the
    /// value that they had, or the nearest that the edges had.
    fn cross(&mut self, before: Values, mut after: Values) -> Values {
        self.on_edges = !self.on_edges;
        if self.on_edges {
            self.parked = Some(before);
            return after;
        }
        let alone =
            VertexSet::from_ids(self.space.len(), self.space.edges().into_flattened()).complement();
        match (&mut after, self.parked.take(), &before) {
            (Values::Set(set), Some(Values::Set(parked)), _) => {
                *set = parked.intersection(&alone).union(&set.clone().difference(&alone))
            }
            (Values::Tones(planes), Some(Values::Tones(parked)), _) => planes
                .iter_mut()
                .zip(&parked)
                .for_each(|(plane, old)| plane.take_where(old, &alone.0)),
            (Values::Tones(planes), None, Values::Tones(edges)) => {
                planes.iter_mut().zip(edges).for_each(|(plane, edges)| {
                    let [low, high] = edges.range(None).unwrap_or_default();
                    alone.iter().for_each(|v| {
                        plane.set(v as usize, plane.get(v as usize).clamp(low, high))
                    });
                })
            }
            _ => {}
        }
        after
    }

    /// Removes small bright components for each `true` in `tones`, and dark ones for each `false`.
    fn remove_small(&self, area: Amount, tones: &[bool], values: Values) -> Result<Values> {
        fn remove(
            graph: &impl Graph,
            values: Values,
            bright: bool,
            area: f64,
            areas: Areas,
        ) -> Values {
            let filter = |plane: Plane| with_values!(plane, values => tree(graph, &values, bright).remove_smaller(&values, area, areas).into());
            match values {
                Values::Set(set) if bright => Values::Set(area_open_set(graph, set, area, areas)),
                Values::Set(set) => {
                    Values::Set(area_open_set(graph, set.complement(), area, areas).complement())
                }
                Values::Tones(planes) => Values::Tones(planes.into_iter().map(filter).collect()),
                labels => labels,
            }
        }
        let (area, areas) = self.area(area)?;
        self.on_elements(|any| Ok(tones.iter().fold(values, |values, &bright| with_graph!(any, graph => remove(graph, values, bright, area, as_areas(&areas))))))
    }

    fn fill(&self, literal: Literal, values: Values) -> Result<Values> {
        if matches!(literal, Literal::Number(number) if number.is_nan()) {
            return Err(Error::data(
                "NaN is no data, and stays; give those elements a number to --fill",
            ));
        }
        let holes = VertexSet(matching(&self.meaning.write(values.clone()), literal)?);
        let nearest = match self.options.metric_or(Metric::Steps) {
            Metric::Steps => self.on_elements(|any| Ok(with_graph!(any, graph => nearest_by_steps(graph, &whole_domain(graph).difference(&holes), u32::MAX))))?,
            _ => nearest_by_length(&self.ball(Amount::Units(0.0))?.0, &self.space.whole_domain().difference(&holes), f64::INFINITY)?,
        };
        let source = |v: usize| if nearest[v] == NONE { v } else { nearest[v] as usize };
        Ok(match values {
            Values::Set(set) => {
                Values::Set(VertexSet(Bits::from_fn(nearest.len(), |v| set.0.get(source(v)))))
            }
            Values::Tones(planes) => Values::Tones(
                planes.iter().map(|plane| plane.gather(nearest.len(), source)).collect(),
            ),
            Values::Labels(Labels { ids, palette }) => {
                Values::Labels(Labels { ids: tabulate(ids.len(), |v| ids[source(v)]), palette })
            }
        })
    }
}

pub(super) fn as_areas(areas: &Option<Vec<f64>>) -> Areas<'_> {
    areas.as_deref().map_or(Areas::Count, Areas::Each)
}

fn tree<T: Sample>(graph: &impl Graph, values: &[T], bright: bool) -> ComponentTree {
    if bright {
        ComponentTree::max_tree(graph, values)
    } else {
        ComponentTree::min_tree(graph, values)
    }
}

/// Brings back, whole, the bright (or else the dark) components of `values` that `marker` touches.
fn reconstruct(graph: &impl Graph, values: Values, marker: Values, bright: bool) -> Values {
    let rebuild = |(plane, marker): (&Plane, &Plane)| with_values!(plane, values => tree(graph, values, bright).reconstruct(values, Sample::of(marker)).into());
    match (values, marker) {
        (Values::Set(set), Values::Set(marker)) if bright => {
            Values::Set(reconstruct_set(graph, &set, &marker))
        }
        (Values::Set(set), Values::Set(marker)) => Values::Set(
            reconstruct_set(graph, &set.complement(), &marker.complement()).complement(),
        ),
        (Values::Tones(planes), Values::Tones(marker)) => {
            Values::Tones(planes.iter().zip(&marker).map(rebuild).collect())
        }
        (values, _) => values,
    }
}
