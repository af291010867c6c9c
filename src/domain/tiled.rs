//! Runs an image kernel on the tiles of a texture or an image.

use super::Domain;
use crate::error::Result;
use crate::field::{Plane, Scalar, with_values};
use crate::graph::{Level, NONE, Number, VertexSet};
use crate::parallel::{Tasks, blocks, shared_u32, vectorised};
use crate::surface::{Run, Tile, Tiling};
use crate::timing::Ticks;
use std::sync::atomic::Ordering::Relaxed;

/// So many tiles' results are held at a time.
const BATCH: usize = 128;

/// A tile with its apron, as an image kernel gets it.
pub(crate) struct Patch<T = f32> {
    pub index: usize,
    pub tile: Tile,
    /// Each channel's cells, in rows. A cell without a value has 0.
    pub planes: Vec<Vec<T>>,
    /// If a mask or missing data leaves some cells without a value: 0 for those, and 1 for the rest.
    pub presence: Option<Vec<f32>>,
}

impl Patch<f64> {
    /// The same in floats of 32 bits, less an offset that all values share, which would swamp them.
    fn narrowed(self) -> Patch {
        let Self { index, tile, planes, presence } = self;
        let narrow = |cells: &Vec<f64>| {
            let shown = cells.iter().zip(&tile.sources).filter(|it| *it.1 != NONE).map(|it| *it.0);
            let offset =
                shown.filter(|it| it.is_finite()).min_by(|a, b| a.abs().total_cmp(&b.abs()));
            cells.iter().map(|it| (it - offset.unwrap_or(0.0)) as f32).collect()
        };
        Patch { index, planes: planes.iter().map(narrow).collect(), tile, presence }
    }
}

/// The width of each tile's apron.
type Margins<'a> = &'a (dyn Fn(usize) -> usize + Sync);

/// The tiles of a domain.
pub(crate) struct Tiled<'a> {
    tiling: Tiling<'a>,
    /// The elements that have a value, unless all of the tiles' have.
    present: Option<&'a VertexSet>,
}

impl Domain {
    /// `None` unless the values lie on texels, or on the pixels of a flat image.
    pub fn tiled(&self) -> Result<Option<Tiled<'_>>> {
        let present = self.subset().filter(|it| it.count() < self.full_count);
        let tiling = if self.is_on_edges() { None } else { self.embedding.tiling()? };
        Ok(tiling.map(|tiling| Tiled { tiling, present }))
    }
}

impl Tiled<'_> {
    pub fn len(&self) -> usize {
        self.tiling.len()
    }

    /// Tile `index` of `planes`; `None` if none of its own elements has a value.
    fn patch<T: Level>(&self, index: usize, margin: usize, planes: &[Plane]) -> Option<Patch<T>> {
        let mut tile = self.tiling.tile(index, margin);
        let mut presence = None;
        if let Some(present) = self.present {
            let mut own = tile.runs.iter().flat_map(|run| run.texel..run.texel + run.len);
            own.find(|&texel| present.0.get(texel))?;
            let is_absent = |source: &&mut u32| **source != NONE && !present.contains(**source);
            if tile.sources.iter_mut().filter(is_absent).map(|it| *it = NONE).count() > 0 {
                presence = Some(tile.sources.iter().map(|&it| f32::from(it != NONE)).collect());
            }
        }
        let load = |plane: &Plane| {
            with_values!(plane, values => {
                let at = |source: u32| values.get(source as usize).map_or(0.0, |it| it.to_f64());
                let value = |&source: &u32| T::from_f64(at(source));
                tile.sources.iter().map(value).collect()
            })
        };
        Some(Patch { index, planes: planes.iter().map(load).collect(), tile, presence })
    }

    /// What `kernel` makes of `planes`, as numbers of the type `scalar`. It changes the planes of a
    /// patch, and may look `margin` cells beyond the tile's own. Elements without a value get any.
    pub fn map(
        &self,
        planes: &[Plane],
        scalar: Scalar,
        margin: usize,
        kernel: &(dyn Fn(&mut Patch) + Sync),
    ) -> Vec<Plane> {
        let mut results = self.map_with_margins(planes, scalar, &|_| margin, kernel);
        // What a float of 32 bits cannot hold is added again, so that a value which stays is exact.
        for (result, plane) in results.iter_mut().zip(planes).filter(|_| scalar == Scalar::F64) {
            let lost = |v: usize| Number::minus(plane.get(v), f64::from(plane.get(v) as f32));
            *result = Plane::from_fn(scalar, plane.len(), |v| result.get(v) + lost(v));
        }
        results
    }

    /// As [`Tiled::map`], with a margin for each tile, in floats of any width.
    pub fn map_with_margins<T: Level>(
        &self,
        planes: &[Plane],
        scalar: Scalar,
        margin: Margins,
        kernel: &(dyn Fn(&mut Patch<T>) + Sync),
    ) -> Vec<Plane> {
        let mut results: Vec<Plane> =
            planes.iter().map(|it| Plane::zeros(scalar, it.len())).collect();
        let run = |index: usize| {
            let mut patch = self.patch(index, margin(index), planes)?;
            kernel(&mut patch);
            let own = |cells: &Vec<T>| own_values(cells, &patch.tile.runs, scalar);
            Some((patch.planes.iter().map(own).collect::<Vec<_>>(), patch.tile.runs))
        };
        let ticks = Ticks::new(self.len());
        for batch in blocks(self.len(), BATCH) {
            let done: Vec<_> = batch.par_map(|index| ticks.after(run(index))).flatten().collect();
            results.iter_mut().enumerate().par_each(|(channel, result)| {
                for (parts, runs) in &done {
                    let mut from = 0;
                    for run in runs {
                        result.copy_from(run.texel, &parts[channel], from, run.len);
                        from += run.len;
                    }
                }
            });
        }
        results
    }

    /// For each element, the one in the cell that `kernel` picks for it, or `NONE`. The kernel gives a
    /// cell for each of the tile's own, run by run.
    pub fn pick(
        &self,
        planes: &[Plane],
        margin: Margins,
        kernel: &(dyn Fn(&Patch) -> Vec<u32> + Sync),
    ) -> Vec<u32> {
        let mut sources = vec![NONE; planes.first().map_or(0, Plane::len)];
        let shared = shared_u32(&mut sources);
        let ticks = Ticks::new(self.len());
        (0..self.len()).par_each(|index| {
            ticks.tick();
            let patch = match planes
                .iter()
                .all(|it| matches!(it, Plane::U8(_) | Plane::U16(_) | Plane::F32(_)))
            {
                true => self.patch(index, margin(index), planes),
                false => self.patch(index, margin(index), planes).map(Patch::narrowed),
            };
            let Some(patch) = patch else { return };
            let own = patch.tile.runs.iter().flat_map(|run| &shared[run.texel..][..run.len]);
            own.zip(kernel(&patch))
                .for_each(|(it, cell)| it.store(patch.tile.sources[cell as usize], Relaxed));
        });
        sources
    }

    /// For each tile, the side of its chart's mean texel in spacings; or all 1 unless `are_measured`.
    pub fn texel_sizes(&self, domain: &Domain, are_measured: bool) -> Vec<f64> {
        let Some(areas) = are_measured.then(|| domain.areas().0).flatten() else {
            return vec![1.0; self.len()];
        };
        let spacing = domain.spacing();
        self.tiling.chart_means(&areas).into_iter().map(|area| area.sqrt() / spacing).collect()
    }
}

/// The cells of `runs`, end to end.
fn own_values<T: Level>(cells: &[T], runs: &[Run], scalar: Scalar) -> Plane {
    let mut plane = Plane::zeros(scalar, runs.iter().map(|run| run.len).sum());
    // Signed whole numbers and booleans are held in planes of other types.
    let needs_rounding = plane.scalar() != scalar;
    with_values!(&mut plane, values => vectorised!({
        let mut rest = &mut values[..];
        for run in runs {
            let part;
            (part, rest) = rest.split_at_mut(run.len);
            for (value, &cell) in part.iter_mut().zip(&cells[run.cell..]) {
                let cell = cell.to_f64();
                *value = Number::from_f64(if needs_rounding { scalar.nearest(cell) } else { cell });
            }
        }
    }));
    plane
}
