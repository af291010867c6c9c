//! The steps that take a size, on sets and tones.

use super::{Stepper, Tone};
use crate::error::Result;
use crate::formats::{Plane, with_values};
use crate::graph::{EdgeSet, Graph, VertexSet};
use crate::job::space::{Lengths, with_graph};
use crate::job::steps::{Amount, Operator};
use crate::job::values::Values;
use crate::morphology::{
    AsfOrder, EdgeValues, Morphology, RoundMorphology, RoundOperand, Signal, Size,
};
use crate::parallel::{Tasks, tabulate};

impl Stepper<'_> {
    pub(super) fn sized(
        &mut self,
        operator: Operator,
        size: Amount,
        values: Values,
    ) -> Result<Values> {
        let operation = Operation { operator, order: self.options.asf_order };
        let operation = if self.is_dual() { operation.dual() } else { operation };
        let has_half = size.steps().is_some_and(Size::has_half);
        match operation.operator {
            Operator::Dilate | Operator::Erode | Operator::Gradient if has_half => {
                let after = self.operate(operation, size, values.clone())?;
                Ok(self.cross(values, after))
            }
            Operator::OpenByReconstruction => {
                let marker = self.operate(operation, size, values.clone())?;
                self.reconstruct(Tone::Bright, values, marker)
            }
            Operator::CloseByReconstruction => {
                let marker = self.operate(operation, size, values.clone())?;
                self.reconstruct(Tone::Dark, values, marker)
            }
            _ => self.operate(operation, size, values),
        }
    }

    fn operate(&self, operation: Operation, size: Amount, values: Values) -> Result<Values> {
        let Some(steps) = size.steps() else {
            return operation.by_length(&self.lengths()?, self.radius(size), values);
        };
        Ok(with_graph!(self.space.graph, graph => match self.on_edges {
            true => operation.on_edges(graph, steps, values),
            false => operation.on_vertices(graph, steps, values),
        }))
    }

    /// Notes that the values have crossed. Back on the vertices, those without an edge get the
    /// value that they had, or the nearest that the edges had.
    fn cross(&mut self, before: Values, after: Values) -> Values {
        self.on_edges = !self.on_edges;
        if self.on_edges {
            self.parked = Some(before);
            return after;
        }
        let ends = self.space.edges().into_flattened();
        let alone = VertexSet::from_ids(self.space.len(), ends).complement();
        match (after, self.parked.take(), before) {
            (Values::Set(set), Some(Values::Set(parked)), _) => {
                Values::Set(set.difference(&alone).union(&parked.intersection(&alone)))
            }
            (Values::Tones(mut planes), Some(Values::Tones(parked)), _) => {
                for (plane, parked) in planes.iter_mut().zip(&parked) {
                    plane.take_where(parked, &alone.0);
                }
                Values::Tones(planes)
            }
            (Values::Tones(mut planes), None, Values::Tones(on_edges)) => {
                for (plane, on_edges) in planes.iter_mut().zip(&on_edges) {
                    let [low, high] = on_edges.range(None).unwrap_or_default();
                    for v in alone.iter().map(|v| v as usize) {
                        plane.set(v, plane.get(v).clamp(low, high));
                    }
                }
                Values::Tones(planes)
            }
            (after, ..) => after,
        }
    }
}

/// An operator, short of its size. For a reconstruction it gives the marker.
#[derive(Clone, Copy)]
struct Operation {
    operator: Operator,
    order: AsfOrder,
}

/// The result of a step that may cross between vertices and edges.
enum Landed<X: Signal> {
    Same(X),
    Crossed(X::Dual),
}

impl Operation {
    fn dual(self) -> Self {
        let order = match self.order {
            AsfOrder::CloseOpen => AsfOrder::OpenClose,
            AsfOrder::OpenClose => AsfOrder::CloseOpen,
        };
        Self { operator: self.operator.dual(), order }
    }

    fn on_vertices(self, graph: &impl Graph, size: Size, values: Values) -> Values {
        let filter = |plane: Plane| {
            with_values!(plane, values => match self.in_steps(graph, size, values) {
                Landed::Same(values) | Landed::Crossed(EdgeValues(values)) => values.into(),
            })
        };
        match values {
            Values::Set(set) => match self.in_steps(graph, size, set) {
                Landed::Same(set) => Values::Set(set),
                Landed::Crossed(EdgeSet(bits)) => Values::Set(VertexSet(bits)),
            },
            Values::Tones(planes) => Values::Tones(planes.into_iter().map(filter).collect()),
            labels @ Values::Labels(_) => labels,
        }
    }

    fn on_edges(self, graph: &impl Graph, size: Size, values: Values) -> Values {
        // Values on edges are rare, so they share one type rather than each having its own code.
        let filter = |plane: Plane| {
            let wide = EdgeValues(tabulate(plane.len(), |i| plane.get(i)));
            let (Landed::Same(EdgeValues(result)) | Landed::Crossed(result)) =
                self.in_steps(graph, size, wide);
            Plane::from_fn(plane.scalar(), result.len(), |i| result[i])
        };
        match values {
            Values::Set(set) => match self.in_steps(graph, size, EdgeSet(set.0)) {
                Landed::Same(EdgeSet(bits)) => Values::Set(VertexSet(bits)),
                Landed::Crossed(set) => Values::Set(set),
            },
            Values::Tones(planes) => Values::Tones(planes.into_iter().map(filter).collect()),
            labels @ Values::Labels(_) => labels,
        }
    }

    fn by_length(self, lengths: &Lengths, radius: f64, values: Values) -> Result<Values> {
        let filter = |plane: Plane| {
            with_values!(plane, values => {
                let filtered = self.within(lengths, radius, values)?;
                Ok(Plane::from(filtered))
            })
        };
        Ok(match values {
            Values::Set(set) => Values::Set(self.within(lengths, radius, set)?),
            Values::Tones(planes) => {
                Values::Tones(planes.into_iter().par_map(filter).collect::<Result<_>>()?)
            }
            labels @ Values::Labels(_) => labels,
        })
    }

    fn in_steps<X: Signal>(self, graph: &impl Graph, size: Size, x: X) -> Landed<X> {
        let on = Morphology::new(graph);
        let steps = size.whole_steps();
        Landed::Same(match (self.operator, size.has_half()) {
            (Operator::Dilate, true) => return Landed::Crossed(on.dilate_half(x, steps)),
            (Operator::Erode, true) => return Landed::Crossed(on.erode_half(x, steps)),
            (Operator::Gradient, true) => return Landed::Crossed(on.gradient_half(x, steps)),
            (Operator::Dilate, false) => on.dilate(x, steps),
            (Operator::Erode, false) => on.erode(x, steps),
            (Operator::Gradient, false) => on.gradient(x, steps),
            (Operator::Open | Operator::OpenByReconstruction, _) => on.open(x, size),
            (Operator::Close | Operator::CloseByReconstruction, _) => on.close(x, size),
            (Operator::Asf, _) => on.asf(x, size, self.order),
            (Operator::TopHat, _) => on.top_hat(x, size),
            (Operator::BlackHat, _) => on.black_hat(x, size),
        })
    }

    fn within<X: RoundOperand>(self, lengths: &Lengths, radius: f64, x: X) -> Result<X> {
        let on = RoundMorphology::new(lengths);
        match self.operator {
            Operator::Dilate => on.dilate(x, radius),
            Operator::Erode => on.erode(x, radius),
            Operator::Gradient => on.gradient(x, radius),
            Operator::Open | Operator::OpenByReconstruction => on.open(x, radius),
            Operator::Close | Operator::CloseByReconstruction => on.close(x, radius),
            Operator::Asf => on.asf(x, radius, self.order),
            Operator::TopHat => on.top_hat(x, radius),
            Operator::BlackHat => on.black_hat(x, radius),
        }
    }
}
