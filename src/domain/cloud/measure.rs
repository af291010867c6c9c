//! The areas, lengths and normals of the surface that points sample, estimated from their links.

use super::links::link_nearest;
use crate::distance::WeightedGraph;
use crate::domain::{AnyGraph, WeldedMesh};
use crate::error::Result;
use crate::graph::{Graph, degree};
use crate::parallel::{gather, once, tabulate};
use crate::surface::Vector;
use nalgebra::Matrix3;
use std::f64::consts::{PI, TAU};
use std::sync::{Arc, OnceLock};

/// A stray point is far from all others, but stands for no more than this many times the area of
/// a neighbour.
const MOST_AREA_RATIO: f64 = 4.0;

/// A long link keeps at least this share of a usual one's weight, so that values still cross it.
const LEAST_SHARE: f64 = 0.03;

/// A point with more links than this has enough directions, and no shortcuts lead over it.
const MOST_LINKS_TO_SKIP: usize = 32;

/// The welded vertices of a mesh, each linked to its nearest.
pub(crate) struct Cloud {
    mesh: Arc<WeldedMesh>,
    pub graph: Arc<AnyGraph>,
    /// How many nearest each point has chosen.
    pub neighbors: usize,
    areas: OnceLock<Vec<f64>>,
    spacing: OnceLock<Option<f64>>,
}

impl Cloud {
    pub fn new(mesh: Arc<WeldedMesh>, neighbors: usize) -> Result<Self> {
        let position = |v: u32| mesh.surface.point_position(v).into();
        let graph = link_nearest(mesh.surface.point_count(), &position, neighbors)?;
        let (graph, (areas, spacing)) = (AnyGraph::General(graph).into(), Default::default());
        Ok(Self { mesh, graph, neighbors, areas, spacing })
    }

    pub fn position(&self, v: u32) -> Vector {
        self.mesh.surface.point_position(v)
    }

    fn length(&self, v: u32, w: u32) -> f64 {
        (self.position(v) - self.position(w)).norm()
    }

    /// The area that each point stands for; 0 if it has no links.
    pub fn areas(&self) -> &[f64] {
        once::<Vec<f64>>(&self.areas, || {
            let own = self.for_each_point(|squares| {
                // If each point has the area A, the disc out to the ith nearest has the area i A
                // among random points, and about (i + 1/2) A on a lattice. This lies between.
                let k = squares.len() as f64;
                TAU * squares.iter().sum::<f64>() / (k * (k + 1.5))
            });
            tabulate(own.len(), |v| {
                let mut area = own[v];
                self.graph.for_each_neighbor(v as u32, |w| {
                    if own[w as usize] > 0.0 {
                        area = area.min(MOST_AREA_RATIO * own[w as usize]);
                    }
                });
                area
            })
        })
    }

    /// The mean distance from a point to its nearest: of all points' the median, which strays do
    /// not move.
    pub fn spacing(&self) -> Option<f64> {
        *once(&self.spacing, || {
            let mut means = self.for_each_point(|squares| {
                squares.iter().map(|it| it.sqrt()).sum::<f64>() / squares.len() as f64
            });
            means.retain(|&mean| mean > 0.0);
            let middle = means.len().checked_sub(1)? / 2;
            Some(*means.select_nth_unstable_by(middle, f64::total_cmp).1)
        })
    }

    /// What `measure` makes of each point's squared distances to its nearest; 0 if that is not finite.
    fn for_each_point(&self, measure: fn(&[f64]) -> f64) -> Vec<f64> {
        gather(self.graph.vertex_count(), |points, found| {
            let mut squares = Vec::new();
            for v in points.start as u32..points.end as u32 {
                let from = self.position(v);
                squares.clear();
                self.graph.for_each_neighbor(v, |w| {
                    squares.push((self.position(w) - from).norm_squared())
                });
                squares.sort_unstable_by(f64::total_cmp);
                squares.truncate(self.neighbors);
                found.push(Some(measure(&squares)).filter(|it| it.is_finite()).unwrap_or(0.0));
            }
        })
    }

    /// The conductance of each link. With these, the Laplacian of x² + y² is 4, as in the plane.
    pub fn conductances(&self) -> impl Fn(u32, u32) -> f64 + Sync {
        self.weights(4.0, 2)
    }

    /// The length of the border that each link crosses. By Crofton's formula, those that a straight
    /// line cuts add up to its length.
    pub fn borders(&self) -> impl Fn(u32, u32) -> f64 + Sync {
        self.weights(PI, 1)
    }

    /// Weights that are the same both ways, and that at each point, times the links' lengths to the
    /// `power`, add up to about `total` times its area. NaN where points have no extent.
    fn weights(&self, total: f64, power: i32) -> impl Fn(u32, u32) -> f64 + Sync {
        let areas = self.areas();
        // A link that leaps a gap, as that of a stray point does, counts for less.
        let share = move |v: u32, w: u32| {
            let reach = self.neighbors as f64 * areas[v as usize].min(areas[w as usize]);
            (reach / self.length(v, w).powi(2)).min(1.0)
        };
        let scales = tabulate(areas.len(), |v| {
            let (v, area, mut sum) = (v as u32, areas[v], 0.0);
            self.graph.for_each_neighbor(v, |w| sum += share(v, w) * self.length(v, w).powi(power));
            total * area / sum
        });
        move |v, w| share(v, w).max(LEAST_SHARE) * (scales[v as usize] + scales[w as usize]) / 2.0
    }

    /// `graph`, which is this one or a subgraph, with straight shortcuts over each neighbour to the
    /// next. They take most of the zigzag out of a shortest path.
    pub fn surface_lengths(&self, graph: &AnyGraph) -> Result<WeightedGraph> {
        let arcs = |v: u32, list: &mut Vec<(u32, f64)>| {
            graph.for_each_neighbor(v, |w| {
                list.push((w, 0.0));
                if degree(&*self.graph, w) <= MOST_LINKS_TO_SKIP {
                    graph.for_each_neighbor(w, |next| list.push((next, 0.0)));
                }
            });
            list.sort_unstable_by_key(|arc| arc.0);
            list.dedup_by_key(|arc| arc.0);
            list.iter_mut().for_each(|(w, length)| *length = self.length(v, *w));
        };
        Ok(WeightedGraph::from_fn(graph.vertex_count(), &arcs)?.rounded_in_space())
    }

    /// The normal, to either side, of the plane that fits a point and its neighbours best. `None`
    /// if they lie on a line.
    pub fn normal(&self, v: u32) -> Option<Vector> {
        let (from, mut count) = (self.position(v), 1.0);
        let (mut sum, mut products) = (Vector::zeros(), Matrix3::zeros());
        self.graph.for_each_neighbor(v, |w| {
            let offset = self.position(w) - from;
            (sum, count) = (sum + offset, count + 1.0);
            products += offset * offset.transpose();
        });
        let spread = products - sum * sum.transpose() / count;
        let [x, y, z] = [0, 1, 2].map(|axis| spread.column(axis) / spread.trace());
        // The adjugate stretches most along the axis of least spread, so its powers converge on it.
        let adjugate = Matrix3::from_columns(&[y.cross(&z), z.cross(&x), x.cross(&y)]);
        let start = adjugate.column(adjugate.diagonal().imax());
        (adjugate.trace() > 1e-9).then(|| (adjugate * (adjugate * start)).normalize())
    }
}
