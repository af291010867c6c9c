//! From a hierarchy to one partition. Each cut keeps some edges of the minimum spanning forest.

use super::Hierarchy;
use crate::connected::{Areas, Components};
use crate::graph::{Bits, DisjointSets, Number};
use crate::parallel::{BLOCK, Tasks, blocks, concat};

/// What makes a border between two regions important.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Ranking {
    /// The watershed hierarchy by area: the area of the smaller basin.
    #[default]
    Area,
    /// The watershed hierarchy by volume: the area of the lesser basin, summed over its depth.
    Volume,
    /// The watershed hierarchy by dynamics: the depth of the shallower basin.
    Dynamics,
    /// The plain hierarchy: the weight of the border's lowest edge.
    Altitude,
}

impl std::str::FromStr for Ranking {
    type Err = crate::Error;

    fn from_str(text: &str) -> crate::Result<Self> {
        Ok(match text {
            "area" => Self::Area,
            "volume" => Self::Volume,
            "dynamics" => Self::Dynamics,
            "altitude" => Self::Altitude,
            _ => crate::error::misuse!(
                "regions are ranked by area, volume, dynamics or altitude, not '{text}'"
            ),
        })
    }
}

impl Hierarchy {
    /// The quasi-flat zones: what edges of a weight up to `alpha` connect.
    pub fn cut_at(&self, alpha: f64) -> Components {
        self.regions(&Bits::from_values(&self.weights, |weight| weight <= alpha))
    }

    /// The partition into `count` regions, with the borders that rank highest. Of two that rank
    /// alike, the one that the hierarchy joins later stays. There are never fewer regions than the
    /// graph has pieces, nor more than it has vertices.
    pub fn cut_into(&self, count: usize, by: Ranking, areas: Areas) -> Components {
        let vertices = self.domain.as_ref().map_or(self.leaf_count(), |domain| domain.count());
        let cuts = self.ends.len().saturating_sub(vertices.saturating_sub(count));
        let mut kept = Bits::new(self.ends.len());
        if by == Ranking::Altitude || cuts == 0 {
            highest(&self.weights, cuts).for_each(|edge| kept.set(edge));
        } else {
            let nodes = highest(&self.persistence(by, areas), cuts);
            nodes.for_each(|node| kept.set(self.tree().order[node] as usize));
        }
        kept.invert();
        self.regions(&kept)
    }

    /// The seeded watershed: each vertex gets the marker that the lowest pass leads to. A marker
    /// of 0 is none, and a piece of the graph without any stays 0.
    ///
    /// # Panics
    /// If there is not one marker for each vertex.
    pub fn grow_markers(&self, markers: &[u32]) -> Vec<u32> {
        assert_eq!(markers.len(), self.leaf_count(), "the markers belong to another graph");
        let (mut labels, mut sets) = (markers.to_vec(), DisjointSets::new(markers.len()));
        for ends in self.spanning_forest() {
            let [a, b] = ends.map(|v| sets.find(v) as usize);
            if labels[a] == 0 || labels[b] == 0 {
                sets.join(a as u32, b as u32);
                labels[a.min(b)] = labels[a].max(labels[b]);
            }
        }
        (0..markers.len() as u32).map(|v| labels[sets.find(v) as usize]).collect()
    }

    /// What the `kept` edges of the forest connect.
    fn regions(&self, kept: &Bits) -> Components {
        let mut sets = DisjointSets::new(self.leaf_count);
        for [a, b] in kept.iter().map(|edge| self.ends[edge as usize]) {
            sets.join(a, b);
        }
        let (labels, count) = sets.into_numbers(self.domain.as_ref());
        Components::from_labels(labels, count)
    }

    /// For each node above the leaves, the measure of the lesser of the two basins that meet there;
    /// 0 where one side is no basin. This is the weight of its edge in the watershed hierarchy.
    fn persistence(&self, by: Ranking, areas: Areas) -> Vec<f64> {
        /// What a node knows from its children.
        #[derive(Clone, Copy)]
        struct Basin {
            area: f64,
            /// The volume below its altitude, or its depth.
            below: f64,
            least: f64,
            greatest: f64,
        }
        let (leaves, altitudes) = (self.leaf_count, self.altitudes());
        let (of_leaves, of_nodes) = self.parents().split_at(leaves);
        let empty = Basin { area: 0.0, below: 0.0, least: f64::INFINITY, greatest: 0.0 };
        let mut basins = vec![empty; of_nodes.len()];
        for (leaf, &parent) in of_leaves.iter().enumerate() {
            if let Some(parent) = (parent as usize).checked_sub(leaves) {
                basins[parent].area += areas.of(leaf);
                basins[parent].least = 0.0;
            }
        }
        let with_parents = of_nodes.iter().map(|&parent| parent as usize - leaves).enumerate();
        for (node, parent) in with_parents.filter(|(node, parent)| node != parent) {
            let (own, rise) = (basins[node], altitudes[parent].minus(altitudes[node]));
            let measure = match by {
                Ranking::Volume => own.below + own.area * rise,
                Ranking::Dynamics => own.below + rise,
                _ => own.area,
            };
            // On a plateau a node is no basin of its own, and stands for its greatest child.
            let extinction = if rise == 0.0 { own.greatest } else { measure };
            let above = &mut basins[parent];
            above.area += own.area;
            above.below = if by == Ranking::Volume {
                above.below + measure
            } else {
                above.below.max(measure)
            };
            above.least = above.least.min(extinction);
            above.greatest = above.greatest.max(extinction);
        }
        basins.into_iter().map(|basin| basin.least).collect()
    }
}

/// The positions of the `count` highest of `keys`. Of two equal ones, the later is higher.
fn highest(keys: &[f64], count: usize) -> impl Iterator<Item = usize> + use<> {
    let best = |mut ranked: Vec<(f64, u32)>| {
        if count < ranked.len() {
            ranked.select_nth_unstable_by(count, |a, b| b.0.total_cmp(&a.0).then(b.1.cmp(&a.1)));
        }
        ranked[..count.min(ranked.len())].to_vec()
    };
    let of_block =
        |block: std::ops::Range<usize>| best(block.map(|i| (keys[i] + 0.0, i as u32)).collect());
    best(concat(blocks(keys.len(), BLOCK).par_map(of_block))).into_iter().map(|(_, i)| i as usize)
}
