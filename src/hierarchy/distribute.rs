//! Algorithm 1: the local hierarchy of every slice, with only two slices in memory at a time.

use super::{BorderEdge, Hierarchy, LocalHierarchy};
use crate::error::Result;

/// Consecutive vertices of a graph, and the edges whose lower end is among them.
pub(crate) struct Slice {
    pub first_vertex: u64,
    pub vertex_count: usize,
    /// In order, and counted from `first_vertex`. A higher end may lie in the next slice.
    pub edges: Vec<[u32; 2]>,
    pub weights: Vec<f64>,
}

/// Where hierarchies wait between the two passes.
pub(crate) trait Shelf {
    /// Keeps `hierarchy` on top of the others.
    fn push(&mut self, hierarchy: &LocalHierarchy) -> Result<()>;

    /// Takes the one on top.
    fn pop(&mut self) -> Result<LocalHierarchy>;

    /// Receives the finished local hierarchy of slice `index`, from the last slice to the first.
    fn finish(&mut self, index: usize, hierarchy: &LocalHierarchy) -> Result<()>;
}

/// The vertices on the earlier side (0) or the later side (1) of a border.
fn side(border: &[BorderEdge], side: usize) -> Vec<u64> {
    border.iter().map(|edge| edge.ends()[side]).collect()
}

pub(crate) fn distribute(
    slices: &mut dyn Iterator<Item = Result<Slice>>,
    shelf: &mut dyn Shelf,
) -> Result<()> {
    // The causal pass: each slice learns what all earlier slices do to it.
    let (mut first_edge, mut starts) = (0, Vec::new());
    let (mut border, mut behind) = (Vec::new(), LocalHierarchy::default());
    for slice in slices {
        let slice = slice?;
        let (own, next_border) = own_hierarchy(&slice, first_edge)?;
        first_edge += slice.edges.len() as u64;
        starts.push(slice.first_vertex);
        drop(slice);

        let near = side(&border, 1);
        let merged = behind.join(&own.select(&near), &border)?;
        let informed = merged.select(&near).insert_into(&own)?;
        shelf.push(&merged)?;
        shelf.push(&informed)?;
        behind = informed.select(&side(&next_border, 0));
        border = next_border;
    }

    // The anticausal pass: the same for all later slices.
    let mut ahead = LocalHierarchy::default();
    for (index, start) in starts.into_iter().enumerate().rev() {
        let local = ahead.insert_into(&shelf.pop()?)?;
        shelf.finish(index, &local)?;
        let merged = shelf.pop()?;
        let leaves = &merged.map[..merged.leaf_count()];
        let (earlier, later) = leaves.split_at(leaves.partition_point(|&vertex| vertex < start));
        ahead = local.select(later).insert_into(&merged)?.select(earlier);
    }
    Ok(())
}

/// The hierarchy of a slice on its own, and the edges that leave it.
fn own_hierarchy(slice: &Slice, first_edge: u64) -> Result<(LocalHierarchy, Vec<BorderEdge>)> {
    let is_inner = |&edge: &u32| (slice.edges[edge as usize][1] as usize) < slice.vertex_count;
    let (inner, leaving): (Vec<u32>, Vec<u32>) = (0..slice.edges.len() as u32).partition(is_inner);
    let ends: Vec<[u32; 2]> = inner.iter().map(|&edge| slice.edges[edge as usize]).collect();
    let hierarchy = Hierarchy::from_edges(slice.vertex_count, None, &ends, |i| {
        slice.weights[inner[i] as usize]
    })?;

    let vertex_id = |v: u32| slice.first_vertex + u64::from(v);
    let border_edge = |edge: u32| {
        BorderEdge::new(
            first_edge + u64::from(edge),
            slice.edges[edge as usize].map(vertex_id),
            slice.weights[edge as usize],
        )
    };
    let own =
        LocalHierarchy::new(&hierarchy, vertex_id, |i| first_edge + u64::from(inner[i as usize]));
    Ok((own, leaving.into_iter().map(border_edge).collect()))
}
