//! `components`.

use super::table::Table;
use crate::connected::Components;
use crate::formats::with_values;
use crate::graph::Graph;
use crate::job::space::with_graph;
use crate::job::values::{Labels, Values};
use crate::job::work::{Data, Outcome, Work};
use crate::render::Palette;
use std::path::Path;

pub(crate) const NAME: &str = "component";

pub(super) fn run(work: &mut Work, table: Option<&Path>) -> Outcome {
    let regions = find(work);
    work.report.found_regions(regions.count());
    let files = Vec::from_iter(table.map(|path| {
        let values = work.vertex_data().map(Data::interpreted);
        (path.into(), Table::csv(&work.space, regions.labels(), values.as_ref()))
    }));
    Outcome { files, ..Outcome::new(NAME, regions.into_labels(), Some(Palette::Labels)) }
}

/// The regions of equal value. Edges in a set join their ends; without such data, all edges do.
pub(crate) fn find(work: &Work) -> Components {
    let space = &work.space;
    if let Some(data) = work.vertex_data() {
        return with_graph!(space.graph, graph => of_equal_values(graph, data));
    }
    let Some(Values::Set(set)) = work.data.as_ref().map(Data::values) else {
        return with_graph!(space.graph, graph => Components::of_graph(graph));
    };
    let edges = space.edges();
    let is_in_set = |a, b| edges.binary_search(&[a, b]).is_ok_and(|edge| set.contains(edge as u32));
    with_graph!(space.graph, graph => Components::of_edges(graph, is_in_set))
}

fn of_equal_values(graph: &impl Graph, data: &Data) -> Components {
    match data.values() {
        Values::Set(set) => Components::of_set(graph, &set),
        Values::Tones(planes) if planes.len() == 1 => {
            with_values!(&planes[0], values => Components::of_values(graph, values))
        }
        colors @ Values::Tones(_) => {
            Components::of_values(graph, &Labels::of(&data.meaning.write(colors)).ids)
        }
        Values::Labels(labels) => Components::of_values(graph, &labels.ids),
    }
}
