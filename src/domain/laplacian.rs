//! The Laplace operator of a domain: how values flow between its elements.
//!
//! At `v` it is the sum of `conductance * (value[w] - value[v])` over the links of `v`, divided by
//! the mass of `v`. Its unit of length is the domain's [spacing](Domain::spacing).

use super::{AnyGraph, Cloud, Domain};
use crate::error::Result;
use crate::graph::{Graph, Grid, Groups, Lane, degree};
use crate::parallel::gather;
use crate::surface::{Elements, Surface};

/// Conductances stay in this range. Above zero, smoothing makes no new extremes; and a face without
/// area does not make the equations stiff.
const CONDUCTANCES: [f32; 2] = [0.01, 50.0];

/// No element counts for less area than this, in squares of the spacing.
const LEAST_MASS: f32 = 1e-6;

type Measure = fn(&Surface, Elements, &mut dyn FnMut([u32; 2], f64));

pub(crate) enum Laplacian<'a> {
    /// Pixels, voxels or texels, with the lanes along the axes. All have the mass 1.
    Grid(&'a Grid, Vec<&'a Lane>),
    Stored {
        neighbors: Groups,
        conductances: Vec<f32>,
        masses: Vec<f32>,
    },
}

impl Laplacian<'_> {
    /// Visits the neighbours of `v`, each with a conductance that is positive and the same both ways.
    #[inline(always)]
    pub fn for_each_link(&self, v: u32, mut visit: impl FnMut(u32, f32)) {
        match self {
            Self::Grid(grid, axes) => {
                along(axes, v, |w| visit(w, 1.0));
                for &w in grid.seams().get(v) {
                    visit(w, seam_share(grid, axes, v).min(seam_share(grid, axes, w)));
                }
            }
            Self::Stored { neighbors, conductances, .. } => {
                let links = neighbors.get(v).iter().zip(&conductances[neighbors.range(v)]);
                links.for_each(|(&w, &conductance)| visit(w, conductance));
            }
        }
    }

    /// The area of `v`.
    #[inline(always)]
    pub fn mass(&self, v: u32) -> f32 {
        if let Self::Stored { masses, .. } = self { masses[v as usize] } else { 1.0 }
    }
}

#[inline(always)]
fn along(axes: &[&Lane], v: u32, mut visit: impl FnMut(u32)) {
    for Lane { stride, links } in axes {
        if (v as usize).checked_sub(*stride).is_some_and(|before| links.get(before)) {
            visit(v - *stride as u32);
        }
        if links.get(v as usize) {
            visit(v + *stride as u32);
        }
    }
}

/// A texel's links across seams share the conductance of the grid links that it lacks.
fn seam_share(grid: &Grid, axes: &[&Lane], v: u32) -> f32 {
    let mut lacking = 4.0f32;
    along(axes, v, |_| lacking -= 1.0);
    lacking.max(0.5) / grid.seams().get(v).len() as f32
}

impl Domain {
    /// The length in model units that a plain number counts: a pixel, the mean texel, the mean
    /// side of a face, or the usual link between points.
    pub fn spacing(&self) -> f64 {
        self.embedding.spacing().unwrap_or(1.0)
    }

    pub fn laplacian(&self) -> Result<Laplacian<'_>> {
        let graph = self.neighbors()?;
        if let AnyGraph::Grid(grid) = graph {
            let [width, height, _] = grid.shape();
            let mut lanes = Vec::from_iter(&grid.lanes().lanes);
            // In a grid two wide, a diagonal has the stride of an axis.
            let is_axis = |lane: &&Lane| {
                [1, width, width * height].contains(&lane.stride)
                    && (width > 2 && height > 2
                        || lane.links.iter().take(1).all(|v| is_straight(grid, v, lane.stride)))
            };
            lanes.retain(is_axis);
            return Ok(Laplacian::Grid(grid, lanes));
        }
        let ((neighbors, mut sums), [least, most]) = match self.cloud() {
            // Many neighbours share the flow, so each has a small conductance.
            Some(cloud) => (self.on_links(&cloud.conductances()), [1e-6, CONDUCTANCES[1]]),
            None => (self.sum_on_links(Surface::for_each_conductance)?, CONDUCTANCES),
        };
        sums.iter_mut().for_each(|it| *it = if it.is_nan() { 1.0 } else { it.clamp(least, most) });
        let (areas, unit) = (self.areas().0, self.spacing().powi(2));
        let mass = |v: u32| match areas.as_ref().map(|areas| areas[v as usize] / unit) {
            Some(area) if area > 0.0 && area.is_finite() => (area as f32).max(LEAST_MASS),
            // Along a chain of loose edges, this makes one edge one unit.
            _ => (degree(graph, v) as f32 / 2.0).max(1.0),
        };
        let masses = (0..neighbors.len() as u32).map(mass).collect();
        Ok(Laplacian::Stored { neighbors, conductances: sums, masses })
    }

    /// The cloud, if the values lie on its points.
    pub(super) fn cloud(&self) -> Option<&Cloud> {
        self.embedding.cloud().filter(|_| !self.is_on_edges())
    }

    /// Each vertex's neighbours, and for each of those the `weight` of the two.
    pub(super) fn on_links(&self, weight: &(dyn Fn(u32, u32) -> f64 + Sync)) -> (Groups, Vec<f32>) {
        let neighbors = Groups::build(self.len(), |v, list| {
            self.graph().for_each_neighbor(v, |w| list.push(w))
        });
        let weights = gather(neighbors.len(), |vertices, found| {
            for v in vertices.start as u32..vertices.end as u32 {
                found.extend(neighbors.get(v).iter().map(|&w| weight(v, w) as f32));
            }
        });
        (neighbors, weights)
    }

    /// Each element's neighbours, and for each of those the sum of the shares that `measure` gives
    /// the two. It is NaN where there is none, as on a loose edge.
    pub(super) fn sum_on_links(&self, measure: Measure) -> Result<(Groups, Vec<f32>)> {
        let graph = self.neighbors()?;
        let neighbors = Groups::build(graph.vertex_count(), |v, list| {
            graph.for_each_neighbor(v, |w| list.push(w))
        });
        let mut sums = vec![f32::NAN; neighbors.items.len()];
        let measured =
            self.surface().zip(self.embedding.elements()).filter(|_| !self.is_on_edges());
        if let Some((surface, elements)) = measured {
            measure(surface, elements, &mut |[a, b], share| {
                for (v, w) in [(a, b), (b, a)].into_iter().filter(|_| !share.is_nan()) {
                    if let Some(at) = neighbors.get(v).iter().position(|&it| it == w) {
                        let sum = &mut sums[neighbors.range(v).start + at];
                        *sum =
                            share.clamp(-1e30, 1e30) as f32 + if sum.is_nan() { 0.0 } else { *sum };
                    }
                }
            });
        }
        Ok((neighbors, sums))
    }
}

fn is_straight(grid: &Grid, v: u32, stride: usize) -> bool {
    let [from, to] = [v, v + stride as u32].map(|it| grid.coordinates(it));
    (0..3).filter(|&axis| from[axis] != to[axis]).count() == 1
}
