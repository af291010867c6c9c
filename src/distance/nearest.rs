//! Which member of a set is nearest to each vertex, and how far it is.

use super::delta::follow_shortest_arcs;
use super::{DeltaStepping, Search, Weighted};
use crate::error::Result;
use crate::graph::{Graph, NONE, VertexSet};
use crate::parallel::tabulate;

fn own_ids(set: &VertexSet) -> Vec<u32> {
    tabulate(set.capacity(), |v| if set.0.get(v) { v as u32 } else { NONE })
}

/// The member of `set` that is the fewest steps away, up to `steps`, or `NONE`. Of several, the
/// one with the lowest id.
pub(crate) fn nearest_by_steps(graph: &impl Graph, set: &VertexSet, steps: u32) -> Vec<u32> {
    let (mut nearest, mut search) = (own_ids(set), Search::new(graph, set.clone()));
    for _ in 0..steps {
        let level = search.next_level();
        if level.is_empty() {
            break;
        }
        let best_around = tabulate(level.len(), |i| {
            let mut best = NONE;
            graph.for_each_neighbor(level[i], |w| best = best.min(nearest[w as usize]));
            best
        });
        level.into_iter().zip(best_around).for_each(|(v, best)| nearest[v as usize] = best);
    }
    nearest
}

/// The length of the shortest path from `set` to each vertex.
pub(crate) fn lengths_from(
    graph: &impl Weighted,
    set: &VertexSet,
    search: DeltaStepping,
) -> Result<Vec<f64>> {
    let mut start = vec![0.0; graph.vertex_count()];
    set.0.unpack(f64::INFINITY, 0.0, &mut start);
    search.relax_from(graph, start, &graph.rim(set).0.to_list())
}

/// The member of `set` that is the shortest way off, up to `limit`, or `NONE`.
pub(crate) fn nearest_by_length(
    graph: &impl Weighted,
    set: &VertexSet,
    limit: f64,
) -> Result<Vec<u32>> {
    let distances = lengths_from(graph, set, DeltaStepping::new().limit(limit))?;
    let mut nearest = own_ids(set);
    follow_shortest_arcs(
        graph,
        &distances,
        &graph.rim(set).0.to_list(),
        &mut nearest,
        |_, source| source,
    );
    Ok(nearest)
}
