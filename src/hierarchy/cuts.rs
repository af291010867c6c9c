//! From a hierarchy to one partition. Each cut keeps some edges of the minimum spanning forest.

use super::Hierarchy;
use crate::connected::{Areas, Components};
use crate::graph::{Bits, DisjointSets, NONE};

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
        self.keep_first(self.altitudes.partition_point(|&altitude| altitude <= alpha))
    }

    /// The partition into `count` regions, with the borders that rank highest. Of two that rank
    /// alike, the one that the hierarchy joins later stays. There are never fewer regions than the
    /// graph has pieces, nor more than it has vertices.
    pub fn cut_into(&self, count: usize, by: Ranking, areas: Areas) -> Components {
        let vertices = self.domain.as_ref().map_or(self.leaf_count(), |domain| domain.count());
        let kept = vertices.saturating_sub(count).min(self.ends.len());
        if by == Ranking::Altitude || kept == self.ends.len() {
            return self.keep_first(kept);
        }
        let mut ranked: Vec<(f64, u32)> =
            self.persistence(by, areas).into_iter().zip(0..).collect();
        ranked.select_nth_unstable_by(kept, |a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
        let (mut cut, mut sets) = (Bits::new(ranked.len()), DisjointSets::new(self.leaf_count()));
        ranked[kept..].iter().for_each(|&(_, edge)| cut.set(edge as usize));
        for (_, &[a, b]) in self.ends.iter().enumerate().filter(|(edge, _)| !cut.get(*edge)) {
            sets.join(a, b);
        }
        self.number(self.leaf_count(), |leaf| sets.find(leaf as u32))
    }

    /// The seeded watershed: each vertex gets the marker that the lowest pass leads to. A marker
    /// of 0 is none, and a piece of the graph without any stays 0.
    ///
    /// # Panics
    /// If there is not one marker for each vertex.
    pub fn grow_markers(&self, markers: &[u32]) -> Vec<u32> {
        assert_eq!(markers.len(), self.leaf_count(), "the markers belong to another graph");
        let (mut labels, mut sets) = (markers.to_vec(), DisjointSets::new(markers.len()));
        for ends in &self.ends {
            let [a, b] = ends.map(|v| sets.find(v) as usize);
            if labels[a] == 0 || labels[b] == 0 {
                sets.join(a as u32, b as u32);
                labels[a.min(b)] = labels[a].max(labels[b]);
            }
        }
        (0..markers.len() as u32).map(|v| labels[sets.find(v) as usize]).collect()
    }

    /// The regions after the first `kept` merges.
    fn keep_first(&self, kept: usize) -> Components {
        let nodes = self.leaf_count() + kept;
        let mut tops = self.parents[..nodes].to_vec();
        for node in (0..nodes).rev() {
            tops[node] = tops.get(tops[node] as usize).copied().unwrap_or(node as u32);
        }
        self.number(nodes, |leaf| tops[leaf])
    }

    /// Numbers the regions, given for each leaf a name below `names` for its region.
    fn number(&self, names: usize, mut name: impl FnMut(usize) -> u32) -> Components {
        // One more than the number, or zero.
        let (mut numbers, mut count) = (vec![0; names], 0);
        let label = |leaf: usize| {
            if self.domain.as_ref().is_some_and(|domain| !domain.0.get(leaf)) {
                return NONE;
            }
            let number = &mut numbers[name(leaf) as usize];
            if *number == 0 {
                count += 1;
                *number = count;
            }
            *number - 1
        };
        let labels = (0..self.leaf_count()).map(label).collect();
        Components::from_labels(labels, count as usize)
    }

    /// For each edge of the forest, the measure of the lesser of the two basins that meet there;
    /// 0 where one side is no basin. This is the weight of the edge in the watershed hierarchy.
    pub(super) fn persistence(&self, by: Ranking, areas: Areas) -> Vec<f64> {
        /// What a node knows from its children.
        #[derive(Clone, Copy)]
        struct Basin {
            area: f64,
            /// The volume below its altitude, or its depth.
            below: f64,
            least: f64,
            greatest: f64,
        }
        let leaves = self.leaf_count();
        let mut basins = vec![
            Basin { area: 0.0, below: 0.0, least: f64::INFINITY, greatest: 0.0 };
            self.ends.len()
        ];
        for (leaf, &parent) in self.parents[..leaves]
            .iter()
            .enumerate()
            .filter(|(leaf, parent)| **parent as usize != *leaf)
        {
            let basin = &mut basins[parent as usize - leaves];
            (basin.area, basin.least) = (basin.area + areas.of(leaf), 0.0);
        }
        for (node, parent) in self.parents[leaves..]
            .iter()
            .map(|&parent| parent as usize - leaves)
            .enumerate()
            .filter(|(node, parent)| node != parent)
        {
            let (own, rise) = (
                basins[node],
                crate::graph::Number::minus(self.altitudes[parent], self.altitudes[node]),
            );
            let above = &mut basins[parent];
            let measure = match by {
                Ranking::Volume => own.below + own.area * rise,
                Ranking::Dynamics => own.below + rise,
                _ => own.area,
            };
            // On a plateau a node is no basin of its own, and stands for its greatest child.
            let extinction = if rise == 0.0 { own.greatest } else { measure };
            above.area += own.area;
            above.below = if by == Ranking::Volume {
                above.below + measure
            } else {
                above.below.max(measure)
            };
            (above.least, above.greatest) =
                (above.least.min(extinction), above.greatest.max(extinction));
        }
        basins.into_iter().map(|basin| basin.least).collect()
    }
}
