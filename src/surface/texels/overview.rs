//! A coarse copy of a texel graph, which tells what lies near some texels on the surface.
//!
//! Each *cell* of an image is one texel of the copy. Where a chart's border passes through a cell,
//! the nearest texel of the copy stands in for it, so that thin and tiny charts are found too.

use super::seams::StandIn;
use super::windows::{BLOCK, Rectangle};
use super::{Atlas, UvMap};
use crate::error::Result;
use crate::graph::{Bits, Grid, NONE, VertexSet, whole_domain};
use crate::morphology::Morphology;
use crate::surface::Surface;

/// The side of a cell in texels, unless that would make more than `MOST_CELLS`.
const SIDE: usize = 8;
const MOST_CELLS: usize = 1 << 27;

/// A path in the copy may be this much longer than the true one to scale, and some steps more.
const DETOUR: f64 = 1.25;
const EXTRA_STEPS: u32 = 3;

pub(crate) struct Overview {
    /// Of the images.
    sizes: Vec<[usize; 2]>,
    side: usize,
    cells: Atlas,
    grid: Grid,
    stand_ins: Vec<StandIn>,
    chart_count: usize,
    /// The faces that have an area in some image.
    pub charted: Bits,
}

impl Overview {
    pub fn new(surface: &Surface, map: &UvMap, whole: &Atlas) -> Result<Self> {
        let sizes = Vec::from_iter(whole.sheets.iter().map(|it| it.size));
        let side = (whole.texel_count() / MOST_CELLS).isqrt().max(SIDE);
        let counts = Vec::from_iter(sizes.iter().map(|size| size.map(|it| it.div_ceil(side))));
        let (cells, mut stand_ins) = (Atlas::new(&counts)?, Vec::new());
        let (grid, facts) = cells.stitch_noting(surface, map, Some(&mut stand_ins))?;
        let (chart_count, charted) = (facts.charts, facts.charted);
        Ok(Self { sizes, side, cells, grid, stand_ins, chart_count, charted })
    }

    /// Rectangles that do not touch, and hold `own` and all within `steps` of it on the texel graph.
    /// With `whole_charts`, they hold all of each chart that is reached over its border.
    pub fn around(&self, own: &[Rectangle], steps: f64, whole_charts: bool) -> Vec<Rectangle> {
        let inside = self.cells_under(own);
        let mut sources = inside.clone().intersection(&whole_domain(&self.grid));
        // Pieces of surface that are too small for any texel of the copy are all taken together.
        let mut has_crumbs = false;
        for StandIn { texel, .. } in self.stand_ins.iter().filter(|it| inside.contains(it.cell)) {
            if *texel == NONE { has_crumbs = true } else { sources.insert(*texel) }
        }
        let steps = ((DETOUR * steps / self.side as f64).ceil() as u32).saturating_add(EXTRA_STEPS);
        let reached = Morphology::new(&self.grid).dilate(sources, steps);
        let is_reached =
            |it: &&StandIn| if it.texel == NONE { has_crumbs } else { reached.contains(it.texel) };
        let (mut needed, mut charts) = (reached.clone(), Bits::new(self.chart_count));
        for StandIn { cell, chart, .. } in self.stand_ins.iter().filter(is_reached) {
            needed.insert(*cell);
            charts.set(*chart as usize);
        }
        let of_charts = self.stand_ins.iter().filter(|it| charts.get(it.chart as usize));
        of_charts.take_while(|_| whole_charts).for_each(|it| needed.insert(it.cell));
        let in_image = |image: usize| {
            let mut blocks = self.blocks_of(image, &needed);
            own.iter().filter(|it| it.image == image).for_each(|it| blocks.mark(it.low, it.high));
            blocks.into_rectangles(image)
        };
        (0..self.sizes.len()).flat_map(in_image).collect()
    }

    fn cells_under(&self, rectangles: &[Rectangle]) -> VertexSet {
        let mut cells = Bits::new(self.cells.texel_count());
        for &Rectangle { image, low, high } in rectangles {
            let (counts, size) = (self.cells.sheets[image].size, self.sizes[image]);
            let [xs, ys] = [0, 1]
                .map(|i| low[i] * counts[i] / size[i]..(high[i] * counts[i]).div_ceil(size[i]));
            for start in self.cells.rows(image).take(ys.end).skip(ys.start) {
                cells.set_range(start + xs.start..start + xs.end);
            }
        }
        VertexSet(cells)
    }

    /// The blocks of `image` that hold any of `cells`, or a cell next to one.
    fn blocks_of(&self, image: usize, cells: &VertexSet) -> Blocks {
        let (counts, size) = (self.cells.sheets[image].size, self.sizes[image]);
        let mut blocks = Blocks { size, marked: Vec::new() };
        let from = |i: usize, cell: usize| cell.saturating_sub(1) * size[i] / counts[i];
        let to = |i: usize, cell: usize| ((cell + 2) * size[i]).div_ceil(counts[i]).min(size[i]);
        for (y, start) in self.cells.rows(image).enumerate() {
            for first in (0..counts[0]).step_by(64) {
                let beyond = (first + 64).saturating_sub(counts[0]);
                let mut word = cells.0.word_at((start + first) as isize) << beyond >> beyond;
                while word != 0 {
                    let x = word.trailing_zeros();
                    let end = x + (word >> x).trailing_ones();
                    let [x, last] = [x, end - 1].map(|bit| first + bit as usize);
                    blocks.mark([from(0, x), from(1, y)], [to(0, last), to(1, y)]);
                    word &= u64::MAX.unbounded_shl(end);
                }
            }
        }
        blocks
    }
}

/// Some of the blocks of an image of `size`.
struct Blocks {
    size: [usize; 2],
    /// Empty until one is marked.
    marked: Vec<bool>,
}

impl Blocks {
    fn counts(&self) -> [usize; 2] {
        self.size.map(|it| it.div_ceil(BLOCK))
    }

    /// Marks those that hold the texels from `low` to before `high`.
    fn mark(&mut self, low: [usize; 2], high: [usize; 2]) {
        let [columns, rows] = self.counts();
        self.marked.resize(columns * rows, false);
        let [xs, ys] = [0, 1].map(|i| low[i] / BLOCK..high[i].div_ceil(BLOCK));
        ys.for_each(|y| self.marked[y * columns..][xs.clone()].fill(true));
    }

    /// Boxes around the marked blocks, merged where they would touch.
    fn into_rectangles(self, image: usize) -> Vec<Rectangle> {
        let (columns, mut boxes) = (self.counts()[0], Vec::<Rectangle>::new());
        for (y, row) in self.marked.chunks(columns).enumerate() {
            let mut x = 0;
            for run in row.chunk_by(|a, b| a == b) {
                let mut new = Rectangle { image, low: [x, y], high: [x + run.len(), y + 1] };
                x += run.len();
                if !run[0] {
                    continue;
                }
                let touch = |a: &Rectangle, b: &Rectangle| {
                    (0..2).all(|i| a.low[i] <= b.high[i] && b.low[i] <= a.high[i])
                };
                while let Some(index) = boxes.iter().rposition(|old| touch(old, &new)) {
                    let old = boxes.swap_remove(index);
                    new.low = [0, 1].map(|i| new.low[i].min(old.low[i]));
                    new.high = [0, 1].map(|i| new.high[i].max(old.high[i]));
                }
                boxes.push(new);
            }
        }
        let in_texels = |at: [usize; 2]| [0, 1].map(|i| (at[i] * BLOCK).min(self.size[i]));
        let scaled =
            |it: Rectangle| Rectangle { image, low: in_texels(it.low), high: in_texels(it.high) };
        boxes.into_iter().map(scaled).collect()
    }
}
