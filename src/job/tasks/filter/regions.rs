//! The steps that keep or remove whole components, on sets and tones.

use super::{Stepper, Tone};
use crate::connected::{
    Areas, ComponentTree, area_open_set, fill_holes, keep_largest, reconstruct_set,
};
use crate::error::{Result, bail};
use crate::formats::{Plane, Sample, with_values};
use crate::graph::{Graph, VertexSet};
use crate::job::space::{ElementAreas, with_graph};
use crate::job::steps::Amount;
use crate::job::values::Values;

impl Stepper<'_> {
    /// An area as a number, and what each element counts towards it.
    pub(super) fn area(&self, area: Amount) -> Result<(f64, ElementAreas)> {
        let is_counted = self.on_edges || matches!(area, Amount::Count(_));
        let each = if is_counted { ElementAreas::COUNT } else { self.space.areas() };
        let is_image = !self.on_edges && self.space.surface().is_none();
        if matches!(area, Amount::Units(_)) && each.is_count() && !is_image {
            bail!("there are no faces here to have an area; give a count of elements");
        }
        let count = || match self.on_edges {
            true => self.space.edges().len() as f64,
            false => self.space.unmasked_len() as f64,
        };
        Ok((area.of(|| each.total().unwrap_or_else(count)), each))
    }

    /// What decides which of two components is larger.
    pub(super) fn ranking(&self) -> ElementAreas {
        if self.on_edges { ElementAreas::COUNT } else { self.space.areas_for_ranking() }
    }

    /// Removes the components smaller than `area`, of each of `tones` in turn.
    pub(super) fn remove_small(
        &self,
        area: Amount,
        tones: &[Tone],
        values: Values,
    ) -> Result<Values> {
        let (area, each) = self.area(area)?;
        let areas = each.as_areas();
        self.on_elements(|any| {
            tones.iter().fold(values, |values, &tone| {
                let tone = if self.is_dual() { tone.opposite() } else { tone };
                with_graph!(any, graph => remove_small(graph, tone, values, area, areas))
            })
        })
    }

    /// Brings back, whole, the components of `tone` that `marker` touches.
    pub(super) fn reconstruct(&self, tone: Tone, values: Values, marker: Values) -> Result<Values> {
        self.on_elements(|any| with_graph!(any, graph => reconstruct(graph, tone, values, marker)))
    }

    pub(super) fn fill_holes(&self, set: &VertexSet) -> Result<VertexSet> {
        let each = self.ranking();
        let areas = each.as_areas();
        self.on_elements(|any| with_graph!(any, graph => fill_holes(graph, set, areas)))
    }

    pub(super) fn keep_largest(&self, set: &VertexSet, count: usize) -> Result<VertexSet> {
        let each = self.ranking();
        let areas = each.as_areas();
        self.on_elements(|any| with_graph!(any, graph => keep_largest(graph, set, count, areas)))
    }
}

fn remove_small(graph: &impl Graph, tone: Tone, values: Values, area: f64, areas: Areas) -> Values {
    let filter = |plane: Plane| {
        with_values!(plane, values => {
            tree(graph, tone, &values).remove_smaller(&values, area, areas).into()
        })
    };
    match values {
        Values::Set(set) => {
            Values::Set(side(tone, area_open_set(graph, side(tone, set), area, areas)))
        }
        Values::Tones(planes) => Values::Tones(planes.into_iter().map(filter).collect()),
        labels @ Values::Labels(_) => labels,
    }
}

fn reconstruct(graph: &impl Graph, tone: Tone, values: Values, marker: Values) -> Values {
    let rebuild = |(plane, marker): (&Plane, &Plane)| {
        with_values!(plane, values => {
            tree(graph, tone, values).reconstruct(values, Sample::of(marker)).into()
        })
    };
    match (values, marker) {
        (Values::Set(set), Values::Set(marker)) => {
            Values::Set(side(tone, reconstruct_set(graph, &side(tone, set), &side(tone, marker))))
        }
        (Values::Tones(planes), Values::Tones(marker)) => {
            Values::Tones(planes.iter().zip(&marker).map(rebuild).collect())
        }
        (values, _) => values,
    }
}

/// The elements of `tone`: the set itself, or the rest.
fn side(tone: Tone, set: VertexSet) -> VertexSet {
    if tone == Tone::Bright { set } else { set.complement() }
}

fn tree<T: Sample>(graph: &impl Graph, tone: Tone, values: &[T]) -> ComponentTree {
    match tone {
        Tone::Bright => ComponentTree::max_tree(graph, values),
        Tone::Dark => ComponentTree::min_tree(graph, values),
    }
}
