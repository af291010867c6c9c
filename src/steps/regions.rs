//! Keeping and removing whole regions, for the steps that are made of that.

use super::argument::Amount;
use super::context::Context;
use crate::connected::{AreaFilter, Areas, ComponentTree, Components, area_open_set};
use crate::connected::{compact_if_sparse, reconstruct_set, reconstruct_within};
use crate::domain::{AnyGraph, with_graph};
use crate::error::Result;
use crate::field::{Plane, Sample, Values, with_values};
use crate::graph::VertexSet;
use crate::morphology::labels;
use crate::parallel::{Tasks, tabulate};

/// Which components a step acts on.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Polarity {
    Bright,
    Dark,
}

impl Polarity {
    /// The elements of this polarity: the set itself, or the rest.
    fn of(self, set: VertexSet) -> VertexSet {
        if self == Self::Bright { set } else { set.complement() }
    }

    fn tree<T: Sample>(self, graph: &AnyGraph, values: &[T]) -> ComponentTree {
        with_graph!(graph, graph => ComponentTree::of(graph, values, self == Self::Bright))
    }

    fn remove_smaller(self, graph: &AnyGraph, planes: &mut [Plane], area: f64, areas: Areas) {
        match graph.as_grid().and_then(|grid| AreaFilter::new(grid, area, areas)) {
            Some(filter) => planes.iter_mut().par_each(|plane| {
                with_values!(plane, it => filter.apply(it, self == Self::Bright));
            }),
            None => planes.iter_mut().for_each(|plane| {
                with_values!(plane, it => *it = self.tree(graph, it).remove_smaller(it, area, areas));
            }),
        }
    }

    fn reconstruct(self, graph: &AnyGraph, planes: &mut [Plane], markers: &[Plane]) {
        let (compact, bright) = (graph.as_grid().and_then(compact_if_sparse), self == Self::Bright);
        for (plane, marker) in planes.iter_mut().zip(markers) {
            with_values!(plane, it => match &compact {
                Some(compact) => reconstruct_within(compact, it, Sample::of(marker), bright),
                None => *it = self.tree(graph, it).reconstruct(it, Sample::of(marker)),
            });
        }
    }
}

impl Context {
    fn polarity(&self, asked: Polarity) -> Polarity {
        if self.acts_on_dark() == (asked == Polarity::Bright) {
            Polarity::Dark
        } else {
            Polarity::Bright
        }
    }

    /// Removes the components of a set or of tones that are smaller than `area`.
    pub fn remove_small(&self, polarity: Polarity, area: Amount, values: Values) -> Result<Values> {
        let ((area, each), graph) = (self.area(area)?, self.domain.neighbors()?);
        let (polarity, areas) = (self.polarity(polarity), each.as_areas());
        self.on_whole_colors([values], |[values]| {
            Ok(match values {
                Values::Set(set) => Values::Set(polarity.of(
                    with_graph!(graph, it => area_open_set(it, polarity.of(set), area, areas)),
                )),
                Values::Tones(mut planes) => {
                    polarity.remove_smaller(graph, &mut planes, area, areas);
                    Values::Tones(planes)
                }
                labels => labels,
            })
        })
    }

    /// Brings back, whole, the components of a set or of tones that `marker` touches.
    pub fn reconstruct(
        &self,
        polarity: Polarity,
        values: Values,
        marker: Values,
    ) -> Result<Values> {
        let (polarity, graph) = (self.polarity(polarity), self.domain.neighbors()?);
        self.on_whole_colors([values, marker], |[values, marker]| {
            Ok(match (values, marker) {
                (Values::Set(set), Values::Set(marker)) => {
                    let [set, marker] = [set, marker].map(|set| polarity.of(set));
                    Values::Set(
                        polarity.of(with_graph!(graph, it => reconstruct_set(it, &set, &marker))),
                    )
                }
                (Values::Tones(mut planes), Values::Tones(marker)) => {
                    polarity.reconstruct(graph, &mut planes, &marker);
                    Values::Tones(planes)
                }
                (values, _) => values,
            })
        })
    }

    /// The connected regions of one label.
    pub fn regions(&self, ids: &[u32]) -> Result<Components> {
        Ok(with_graph!(self.domain.neighbors()?, graph => Components::of_values(graph, ids)))
    }

    /// What is not `kept` goes to the background if there is one, and else to the nearest label.
    pub fn keep(&self, ids: &[u32], kept: &VertexSet, background: Option<u32>) -> Result<Vec<u32>> {
        match background {
            Some(background) => {
                Ok(tabulate(ids.len(), |v| if kept.0.get(v) { ids[v] } else { background }))
            }
            None => self.spread(ids, kept, &VertexSet::empty(ids.len())),
        }
    }

    /// Gives all elements but those `staying` the label of the nearest of `sources`, in steps.
    pub fn spread(
        &self,
        ids: &[u32],
        sources: &VertexSet,
        staying: &VertexSet,
    ) -> Result<Vec<u32>> {
        self.with_brush(Amount::Count(0.0), |brush| labels::fill(brush, ids, sources, staying))
    }
}
