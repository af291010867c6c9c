//! The operators with a size, in steps or in lengths, for the steps that are made of them.

use super::argument::Amount;
use super::context::Context;
use super::operator::Operator;
use crate::domain::with_graph;
use crate::error::{Result, bail};
use crate::field::{Plane, Sample, Values, with_values};
use crate::graph::{EdgeSet, NONE, Number, VertexSet};
use crate::morphology::labels::{self, Brush, Radius, Steps};
use crate::morphology::{EdgeValues, Size};
use crate::parallel::tabulate;

impl Context {
    /// Applies `operator` to values of any kind. After a dilation or an erosion by a half size,
    /// they lie on the other kind of element: [`Context::cross`] takes note of that.
    pub fn operate(&self, operator: Operator, size: Amount, values: Values) -> Result<Values> {
        self.on_whole_colors([values], |[values]| self.operate_by_channel(operator, size, values))
    }

    fn operate_by_channel(
        &self,
        operator: Operator,
        size: Amount,
        values: Values,
    ) -> Result<Values> {
        let operator = if self.acts_on_dark() { operator.dual() } else { operator };
        let (graph, on_edges) = (self.domain.graph(), self.domain.is_on_edges());
        Ok(match (values, size.steps()) {
            (Values::Labels(labels), _) => self.relabel(labels, |ids, background| {
                self.on_labels(operator, size, ids, background)
            })?,
            (Values::Set(set), Some(size)) if on_edges => Values::Set(
                with_graph!(graph, graph => operator.in_steps(graph, size, EdgeSet(set.0)))
                    .map_or_else(|set| set, |edges| VertexSet(edges.0)),
            ),
            (Values::Set(set), Some(size)) => Values::Set(
                with_graph!(graph, graph => operator.in_steps(graph, size, set))
                    .unwrap_or_else(|edges| VertexSet(edges.0)),
            ),
            // Values on edges are rare, so they share one type rather than each having its own code.
            (Values::Tones(planes), Some(size)) if on_edges => Values::tones(planes, |plane| {
                let wide = EdgeValues(tabulate(plane.len(), |i| plane.get(i)));
                let result = operator.in_steps(graph, size, wide).map_or_else(|it| it, |it| it.0);
                Plane::from_fn(plane.scalar(), result.len(), |i| result[i])
            }),
            (Values::Tones(planes), Some(size)) => {
                Values::Tones(operator.tones_in_steps(graph, size, planes))
            }
            (Values::Set(set), None) => {
                Values::Set(self.set_within(operator, self.radius(size), set)?)
            }
            (Values::Tones(planes), None) => {
                Values::Tones(self.tones_within(operator, self.radius(size), planes)?)
            }
        })
    }

    /// Runs `make`, which dilates or erodes by `size`. If that is a half size, it notes that the
    /// values have crossed from the vertices to the edges, or back.
    pub fn cross(
        &mut self,
        size: Amount,
        values: Values,
        make: impl FnOnce(&Self, Values) -> Result<Values>,
    ) -> Result<Values> {
        if !size.steps().is_some_and(Size::has_half) {
            return make(self, values);
        }
        let mut after = make(self, values.clone())?;
        self.domain = self.domain.crossed();
        if self.domain.is_on_edges() {
            self.on_vertices = Some(values);
            return Ok(after);
        }
        // A vertex without an edge gets the value that it had, or the nearest that the edges had.
        let ends = self.domain.graph().edges().into_flattened();
        let alone = VertexSet::from_ids(self.domain.len(), ends).complement();
        match (&mut after, self.on_vertices.take(), values) {
            (Values::Set(set), Some(Values::Set(earlier)), _) => {
                *set = set.clone().difference(&alone).union(&earlier.intersection(&alone));
            }
            (Values::Tones(planes), Some(Values::Tones(earlier)), _) => {
                planes.iter_mut().zip(&earlier).for_each(|(it, old)| it.take_where(old, &alone.0));
            }
            (Values::Tones(planes), None, Values::Tones(on_edges)) => {
                for (plane, on_edges) in planes.iter_mut().zip(&on_edges) {
                    let [low, high] = on_edges.range(None).unwrap_or_default();
                    alone
                        .iter()
                        .for_each(|v| plane.set(v as _, plane.get(v as _).clamp(low, high)));
                }
            }
            _ => {}
        }
        Ok(after)
    }

    /// What is in `more` and not in `less`, where more is darker if steps act on the dark.
    pub fn difference(&self, more: Values, less: Values) -> Values {
        fn minus<T: Sample>(a: &[T], b: &Plane) -> Plane {
            let b = T::of(b);
            tabulate(a.len(), |i| Number::minus(a[i], b[i])).into()
        }
        match if self.acts_on_dark() { (less, more) } else { (more, less) } {
            (Values::Set(a), Values::Set(b)) => Values::Set(a.difference(&b)),
            (Values::Tones(a), Values::Tones(b)) => Values::Tones(
                a.iter().zip(&b).map(|(a, b)| with_values!(a, a => minus(a, b))).collect(),
            ),
            (labels, _) => labels,
        }
    }

    /// Runs `work` with the brush of `size` for labels.
    pub fn with_brush<T>(
        &self,
        size: Amount,
        work: impl FnOnce(&dyn Brush) -> Result<T>,
    ) -> Result<T> {
        match size.steps() {
            Some(steps) => {
                with_graph!(self.domain.neighbors()?, graph => work(&Steps(graph, steps)))
            }
            None => work(&Radius(&self.lengths()?, self.radius(size))),
        }
    }

    fn on_labels(
        &self,
        operator: Operator,
        size: Amount,
        ids: Vec<u32>,
        background: Option<u32>,
    ) -> Result<Vec<u32>> {
        let background = background.unwrap_or(NONE);
        self.with_brush(size, |brush| match operator {
            Operator::Dilate | Operator::Erode if size.steps().is_some_and(Size::has_half) => {
                bail!("a half size would put labels on edges, where two can meet; use a whole size")
            }
            Operator::Dilate => labels::dilate(brush, &ids, background),
            Operator::Erode => labels::erode(brush, &ids, background),
            Operator::Open => labels::open(brush, &ids),
            Operator::Close => labels::close(brush, &ids, background),
            Operator::Asf(_) => labels::asf(brush, ids),
        })
    }
}
