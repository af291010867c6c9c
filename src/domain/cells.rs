//! A domain's elements as cells of the surface, with their areas and the lengths of their borders.

use super::{AnyGraph, Domain, Laplacian};
use crate::error::Result;
use crate::graph::{Graph, Grid, Groups};
use crate::parallel::{BLOCK, Tasks, blocks, split};
use crate::surface::Surface;
use std::f32::consts::{FRAC_1_SQRT_2, FRAC_PI_8};

/// The unit of length is the domain's [spacing](Domain::spacing).
pub(crate) struct Cells<'a> {
    pub graph: &'a AnyGraph,
    len: usize,
    borders: Borders<'a>,
    /// `None` if all are 1.
    areas: Option<Vec<f64>>,
}

enum Borders<'a> {
    /// Between pixels or texels, a border is as long as the Laplacian's conductance is high.
    Sides(Laplacian<'a>),
    /// With diagonal links, Crofton's formula measures a slanted border nearly right.
    Crofton(&'a Grid),
    Stored(Groups, Vec<f32>),
}

impl Domain {
    /// Texels all count alike, unless they `are_measured`.
    pub fn cells(&self, are_measured: bool) -> Result<Cells<'_>> {
        let (grid, len) = (self.neighbors()?.as_grid(), self.len());
        let areas = (grid.is_none() || are_measured).then(|| self.areas().0).flatten();
        let spacing = if areas.is_some() { self.spacing() } else { 1.0 };
        let in_spacings =
            |area: f64| if area.is_finite() { area / (spacing * spacing) } else { 1.0 };
        let areas: Option<Vec<f64>> =
            areas.map(|areas| areas.into_iter().map(in_spacings).collect());
        let borders = match grid {
            Some(grid) if grid.shape()[2] == 1 && self.graph().has_diagonals() => {
                Borders::Crofton(grid)
            }
            Some(_) => Borders::Sides(self.laplacian()?),
            None => {
                let (neighbors, mut lengths) = match self.cloud() {
                    Some(cloud) => self.on_links(&cloud.borders()),
                    None => self.sum_on_links(Surface::for_each_border)?,
                };
                let is_measured = |length: f32| length.is_finite() && areas.is_some();
                lengths
                    .iter_mut()
                    .for_each(|it| *it = if is_measured(*it) { *it / spacing as f32 } else { 1.0 });
                Borders::Stored(neighbors, lengths)
            }
        };
        let mut cells = Cells { graph: self.neighbors()?, len, borders, areas: None };
        if let Some(areas) = areas.as_ref().filter(|_| grid.is_some()) {
            cells.weigh_borders(&|v, w| areas[v as usize].min(areas[w as usize]).sqrt());
        }
        Ok(Cells { areas, ..cells })
    }
}

impl Cells<'_> {
    #[inline(always)]
    pub fn area(&self, v: u32) -> f64 {
        self.areas.as_ref().map_or(1.0, |areas| areas[v as usize])
    }

    /// Visits the neighbours of `v`, each with the length of their border.
    #[inline(always)]
    pub fn for_each_border(&self, v: u32, mut visit: impl FnMut(u32, f32)) {
        match &self.borders {
            Borders::Sides(laplacian) => laplacian.for_each_link(v, visit),
            Borders::Crofton(grid) => grid.for_each_neighbor(v, |w| {
                let is_straight = [1, grid.shape()[0]].contains(&(v.abs_diff(w) as usize));
                visit(w, if is_straight { FRAC_PI_8 } else { FRAC_PI_8 * FRAC_1_SQRT_2 });
            }),
            Borders::Stored(neighbors, lengths) => {
                neighbors
                    .get(v)
                    .iter()
                    .zip(&lengths[neighbors.range(v)])
                    .for_each(|(&w, &length)| visit(w, length));
            }
        }
    }

    /// No element's borders are longer together.
    pub fn longest_outline(&self) -> f64 {
        let Borders::Stored(neighbors, lengths) = &self.borders else { return 8.0 };
        let outline = |v: usize| lengths[neighbors.range(v as u32)].iter().sum::<f32>();
        blocks(self.len, BLOCK)
            .par_map(|ids| ids.map(outline).fold(0.0, f32::max))
            .fold(0.0, f32::max)
            .into()
    }

    /// Multiplies each border's length by the `factor` of its two elements, the lower id first.
    pub fn weigh_borders(&mut self, factor: &(dyn Fn(u32, u32) -> f64 + Sync)) {
        let neighbors =
            Groups::build(self.len, |v, list| self.for_each_border(v, |w, _| list.push(w)));
        let mut lengths = vec![0.0; neighbors.items.len()];
        let counts = blocks(self.len, BLOCK).map(|ids| {
            neighbors.range(ids.end as u32 - 1).end - neighbors.range(ids.start as u32).start
        });
        blocks(self.len, BLOCK).zip(split(&mut lengths, counts)).par_each(|(ids, slots)| {
            let mut slots = slots.iter_mut();
            for v in ids.start as u32..ids.end as u32 {
                self.for_each_border(v, |w, length| {
                    slots
                        .next()
                        .into_iter()
                        .for_each(|slot| *slot = length * factor(v.min(w), v.max(w)) as f32)
                });
            }
        });
        self.borders = Borders::Stored(neighbors, lengths);
    }

    pub fn weigh_areas(&mut self, factor: impl Fn(usize) -> f64) {
        self.areas = Some((0..self.len).map(|v| self.area(v as u32) * factor(v)).collect());
    }
}
