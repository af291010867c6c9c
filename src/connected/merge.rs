//! Despeckling of labels.

use super::{Areas, Components};
use crate::graph::{DisjointSets, Graph};
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// Gives each region whose area is below `area`, smallest first, the label of the neighbouring
/// region that it shares the most edges with. Ties go to the region that starts first.
pub(crate) fn merge_small_regions(graph: &impl Graph, labels: &mut [u32], area: f64, areas: Areas) {
    let regions = Components::of_values(graph, labels);
    let (mut sizes, ids) = (regions.areas(areas), regions.labels());
    let mut label_of: Vec<u32> =
        regions.first_vertices().into_iter().map(|v| labels[v as usize]).collect();
    // For each small region, the region beyond each edge that leaves it.
    let mut borders = vec![Vec::new(); regions.count()];
    for (v, region) in regions.members().filter(|&(_, region)| sizes[region] < area) {
        let beyond = |w: u32| Some(ids[w as usize]).filter(|&other| other as usize != region);
        graph.for_each_neighbor(v as u32, |w| borders[region].extend(beyond(w)));
    }

    // Areas are not negative, so their bits are in their order.
    let entry = |sizes: &[f64], region: u32| {
        (sizes[region as usize] < area).then(|| Reverse((sizes[region as usize].to_bits(), region)))
    };
    let mut queue: BinaryHeap<_> =
        (0..regions.count() as u32).filter_map(|region| entry(&sizes, region)).collect();
    let mut sets = DisjointSets::new(regions.count());
    while let Some(Reverse((size, region))) = queue.pop() {
        if sets.find(region) != region || sizes[region as usize].to_bits() != size {
            continue;
        }
        let mut border = std::mem::take(&mut borders[region as usize]);
        border.iter_mut().for_each(|other| *other = sets.find(*other));
        border.retain(|&other| other != region);
        border.sort_unstable();
        let longest = border.chunk_by(|a, b| a == b).min_by_key(|edges| Reverse(edges.len()));
        let Some(label) = longest.map(|edges| label_of[edges[0] as usize]) else { continue };

        // Every neighbour with that label is now connected through this region.
        let mut joined: Vec<u32> =
            border.extract_if(.., |other| label_of[*other as usize] == label).collect();
        joined.dedup();
        let mut total = sizes[region as usize];
        for other in joined {
            sets.join(region, other);
            total += sizes[other as usize];
            border.append(&mut borders[other as usize]);
        }
        let whole = sets.find(region);
        (sizes[whole as usize], label_of[whole as usize]) = (total, label);
        if let Some(entry) = entry(&sizes, whole) {
            borders[whole as usize] = border;
            queue.push(entry);
        }
    }
    for (v, region) in regions.members() {
        labels[v] = label_of[sets.find(region as u32) as usize];
    }
}
