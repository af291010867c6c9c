//! The graph of the nearest neighbours.

use super::tree::{Found, Point, Tree};
use crate::error::Result;
use crate::graph::{GeneralGraph, Groups, check_count};
use crate::parallel::{BLOCK, Tasks, blocks, gather, shared_u32};
use std::sync::atomic::Ordering::Relaxed;

/// Links each of `count` points to its `k` nearest, and them to it. Of two as near, the lower id
/// is taken. A point without a finite position has no links.
pub(super) fn link_nearest(
    count: usize,
    position: &(dyn Fn(u32) -> [f64; 3] + Sync),
    k: usize,
) -> Result<GeneralGraph> {
    let placed = gather(count, |ids, found| {
        let points = ids.map(|id| Point { at: position(id as u32), id: id as u32 });
        found.extend(points.filter(|point| point.at.iter().all(|x| x.is_finite())));
    });
    let k = k.min(placed.len().saturating_sub(1));
    if k == 0 {
        return GeneralGraph::from_edges(count, &[]);
    }
    check_count(placed.len().saturating_mul(2 * k), "ends of links")?;

    // All is done in the tree's order, where neighbours share the cache, and renumbered last.
    let tree = Tree::new(placed);
    let mut nearest = vec![0; tree.points.len() * k];
    nearest.chunks_mut(BLOCK / 4 * k).enumerate().par_each(|(block, rows)| {
        let mut best = vec![Found::NOTHING; k];
        for (slot, row) in (block * (BLOCK / 4)..).zip(rows.chunks_mut(k)) {
            tree.nearest(slot, &mut best);
            row.iter_mut().zip(&best).for_each(|(other, found)| *other = found.slot);
        }
    });
    let ids = Vec::from_iter(tree.points.iter().map(|point| point.id));
    drop(tree);
    let row = |slot: u32| &nearest[slot as usize * k..][..k];
    let one_way = gather(ids.len(), |slots, found| {
        for slot in slots.start as u32..slots.end as u32 {
            let is_mutual = |other: u32| row(other).iter().fold(false, |is, &it| is | (it == slot));
            found.extend(row(slot).iter().filter(|&&it| !is_mutual(it)).map(|&it| (it, slot)));
        }
    });
    let returned = Groups::collect(ids.len(), one_way.len(), |link| one_way[link]);

    let mut starts = vec![0; count + 1];
    for (slot, &id) in ids.iter().enumerate() {
        starts[id as usize + 1] = (k + returned.get(slot as u32).len()) as u32;
    }
    (0..count).for_each(|id| starts[id + 1] += starts[id]);
    let mut items = vec![0; starts[count] as usize];
    let shared = shared_u32(&mut items);
    blocks(ids.len(), BLOCK).par_each(|slots| {
        for slot in slots {
            let others = row(slot as u32).iter().chain(returned.get(slot as u32));
            for (item, &other) in shared[starts[ids[slot] as usize] as usize..].iter().zip(others) {
                item.store(ids[other as usize], Relaxed);
            }
        }
    });
    Ok(GeneralGraph::from_lists(Groups { starts, items }))
}
