//! Area openings and closings of a flat grid, tile by tile.
//!
//! Each tile is flooded alone, in the cache. A cluster that becomes large without reaching a seam
//! or the tile's border is decided. The few others are flooded once more, all together.

use super::Areas;
use super::clusters::{Around, Clusters, DRY, LARGE, sort_from_peaks};
use crate::graph::{Bits, Compact, Graph, Grid, Level, VertexSet, ones};
use crate::parallel::{Tasks, grain, vectorised};
use std::ops::Range;

/// The side of a tile. At 256, a place in it has 16 bits.
const SIDE: usize = grain(256, 8);

/// A grid of one plane, with the move along `x` and `y` that each of its lanes makes.
pub(super) struct Tiles<'a> {
    grid: &'a Grid,
    moves: Vec<[isize; 2]>,
    /// For each byte of links, how far on the neighbours are in a tile. It is 0 for no link.
    offsets: Vec<[i16; 8]>,
}

/// A pixel of a tile, packed so that sorting takes all of it along: its place, a bit for each link
/// inside the tile, and whether it has other links.
#[derive(Clone, Copy)]
struct Cell(u32);

impl Cell {
    fn new(place: usize, links: u32, is_open: bool) -> Self {
        Self(place as u32 | links << 16 | u32::from(is_open) << 24)
    }

    fn place(self) -> usize {
        self.0 as usize % (SIDE * SIDE)
    }

    fn links(self) -> usize {
        usize::from((self.0 >> 16) as u8)
    }

    fn is_open(self) -> bool {
        self.0 >> 24 != 0
    }
}

impl<'a> Tiles<'a> {
    /// `None` for a volume, and for a grid so narrow that a stride does not tell its move.
    pub fn of(grid: &'a Grid) -> Option<Self> {
        let [width @ (3..), _, 1] = grid.shape() else { return None };
        let with_stride = |stride: usize| {
            let mut all = [[1, 0], [-1, 1], [0, 1], [1, 1]].into_iter();
            all.find(|[dx, dy]| dx + dy * width as isize == stride as isize)
        };
        let lanes = grid.lanes().lanes.iter();
        let moves: Vec<_> = lanes.map(|lane| with_stride(lane.stride)).collect::<Option<_>>()?;
        let offset = |links: usize, bit: usize| match moves.get(bit / 2) {
            Some([dx, dy]) if links >> bit & 1 == 1 => [1, -1][bit % 2] * (dx + dy * SIDE as isize),
            _ => 0,
        };
        let offsets = (0..256).map(|links| std::array::from_fn(|bit| offset(links, bit) as i16));
        Some(Self { grid, offsets: offsets.collect(), moves })
    }

    /// Flattens the `bright` components, or else the dark, whose area is below `least`.
    pub fn remove_smaller<T: Level>(
        &self,
        values: &mut [T],
        bright: bool,
        least: f64,
        areas: Areas,
    ) {
        let mut undecided = Bits::new(values.len());
        let bands = values.chunks_mut(SIDE * self.grid.shape()[0]).enumerate();
        let flood = |(band, values)| self.flood_band(band * SIDE, values, bright, least, areas);
        bands.par_map(flood).flatten().for_each(|v| undecided.set(v as usize));

        let mut with_rim = undecided.clone();
        for v in undecided.iter() {
            self.grid.for_each_neighbor(v, |w| with_rim.set(w as usize));
        }
        let rest = Compact::new(self.grid, &VertexSet(with_rim));
        let (own, mut order) = (rest.gather(values), Vec::new());
        sort_from_peaks(&Vec::from_iter(0..own.len() as u32), &own, bright, &mut order);
        // A decided pixel is in a large component at the level that it has now.
        let area = |&id: &u32| if undecided.get(id as usize) { areas.of(id as _) } else { least };
        let sources = flood_graph(&rest, &order, least, &Vec::from_iter(rest.ids.iter().map(area)));
        for (&id, source) in rest.ids.iter().zip(sources) {
            values[id as usize] = own[source as usize];
        }
    }

    /// Floods the tiles whose first row is `top`, and gives the pixels that stay undecided.
    fn flood_band<T: Level>(
        &self,
        top: usize,
        values: &mut [T],
        bright: bool,
        least: f64,
        areas: Areas,
    ) -> Vec<u32> {
        let width = self.grid.shape()[0];
        let (mut cells, mut order, mut own, mut levels) = (vec![], vec![], vec![], vec![]);
        let (mut clusters, mut labels, mut undecided) = (Clusters::default(), vec![], vec![]);
        for left in (0..width).step_by(SIDE) {
            let (columns, rows) = (left..width.min(left + SIDE), top..top + values.len() / width);
            self.find_cells(columns, rows, &mut cells);
            if cells.is_empty() {
                continue;
            }
            let in_band = |place: usize| left + place / SIDE * width + place % SIDE;
            own.clear();
            own.extend(cells.iter().map(|&cell| values[in_band(Cell(cell).place())]));
            sort_from_peaks(&cells, &own, bright, &mut order);
            labels.resize(SIDE * SIDE, DRY);
            clusters.restart(least);
            self.flood_tile(&order, top * width + left, areas, &mut labels, &mut clusters);

            let clusters = clusters.finish();
            levels.clear();
            levels.extend(clusters.iter().map(|it| values[in_band(it.last as usize)]));
            for (&cell, &own) in cells.iter().zip(&own) {
                let place = Cell(cell).place();
                let label = std::mem::replace(&mut labels[place], DRY) as usize;
                if clusters[label].is_open {
                    undecided.push((top * width + in_band(place)) as u32);
                } else {
                    values[in_band(place)] = std::hint::select_unpredictable(
                        label == LARGE as usize,
                        own,
                        levels[label],
                    );
                }
            }
        }
        undecided
    }

    /// Fills `cells` with the pixels of a tile that are on the graph.
    fn find_cells(&self, columns: Range<usize>, rows: Range<usize>, cells: &mut Vec<u32>) {
        let (width, lanes) = (self.grid.shape()[0], &self.grid.lanes().lanes);
        let all_links = (1 << (2 * lanes.len())) - 1;
        cells.clear();
        for (y, x) in rows.clone().flat_map(|y| columns.clone().step_by(64).map(move |x| (y, x))) {
            let (first, len) = ((y * width + x) as isize, (columns.end - x).min(64));
            let domain = self.grid.domain().map_or(!0, |domain| domain.0.word_at(first));
            let members = domain & !0 >> (64 - len);
            if members == 0 {
                continue;
            }
            let staying = |dx: isize, dy: isize| match dx {
                _ if !rows.contains(&y.wrapping_add_signed(dy)) => 0,
                -1 if x == columns.start => !1,
                1 if x + len == columns.end => !(1 << (len - 1)),
                _ => !0u64,
            };
            let (mut links, mut open) = ([0; 8], self.grid.seams().linked().word_at(first));
            for (i, (lane, &[dx, dy])) in lanes.iter().zip(&self.moves).enumerate() {
                let ahead = (lane.links.word_at(first), staying(dx, dy));
                let behind = (lane.links.word_at(first - lane.stride as isize), staying(-dx, -dy));
                for (way, (linked, staying)) in [ahead, behind].into_iter().enumerate() {
                    links[2 * i + way] = linked & staying;
                    open |= linked & !staying;
                }
            }
            let links = &links[..2 * lanes.len()];
            let inner = links.iter().fold(!open, |all, word| all & word);
            let place = (y - rows.start) * SIDE + x - columns.start;
            let start = cells.len();
            if members == !0 {
                cells.extend((place..place + 64).map(|it| Cell::new(it, all_links, false).0));
            } else {
                let places = ones(0, members).map(|bit| place + bit as usize);
                cells.extend(places.map(|it| Cell::new(it, all_links, false).0));
            }
            for bit in ones(0, members & !inner) {
                let own = links.iter().rev().fold(0, |own, word| own << 1 | (word >> bit & 1));
                let before = (members & ((1 << bit) - 1)).count_ones() as usize;
                cells[start + before] =
                    Cell::new(place + bit as usize, own as u32, open >> bit & 1 == 1).0;
            }
        }
    }

    /// Labels the cells in `order`, of the tile that starts at pixel `first`.
    fn flood_tile(
        &self,
        order: &[u32],
        first: usize,
        areas: Areas,
        labels: &mut [u32],
        clusters: &mut Clusters,
    ) {
        let width = self.grid.shape()[0];
        let area = |place: usize| areas.of(first + place / SIDE * width + place % SIDE);
        if self.moves.len() <= 2 {
            self.flood_cells::<4>(order, area, labels, clusters);
        } else {
            self.flood_cells::<8>(order, area, labels, clusters);
        }
    }

    fn flood_cells<const LINKS: usize>(
        &self,
        order: &[u32],
        area: impl Fn(usize) -> f64,
        labels: &mut [u32],
        clusters: &mut Clusters,
    ) {
        vectorised!({
            let (labels, offsets) = (&mut labels[..SIDE * SIDE], &self.offsets[..256]);
            for cell in order.iter().map(|&cell| Cell(cell)) {
                let (place, offsets) = (cell.place(), &offsets[cell.links()]);
                // Without a link it looks at itself, and it is still dry.
                let beside: [u32; LINKS] = std::array::from_fn(|i| {
                    labels[place.wrapping_add_signed(offsets[i].into()) % (SIDE * SIDE)]
                });
                labels[place] = clusters.add(place as u32, area(place), cell.is_open(), |roots| {
                    beside.iter().fold(Around::NOTHING, |all, &it| all.and(roots[it as usize]))
                });
            }
        })
    }
}

/// For each vertex, the one whose level it gets.
fn flood_graph(graph: &Compact, order: &[u32], least: f64, areas: &[f64]) -> Vec<u32> {
    let (mut clusters, mut labels) = (Clusters::default(), vec![DRY; order.len()]);
    clusters.restart(least);
    for &v in order {
        labels[v as usize] = clusters.add(v, areas[v as usize], false, |roots| {
            let mut all = Around::NOTHING;
            graph.for_each_neighbor(v, |w| all = all.and(roots[labels[w as usize] as usize]));
            all
        });
    }
    let clusters = clusters.finish();
    for (v, label) in (0..).zip(&mut labels) {
        *label = if *label == LARGE { v } else { clusters[*label as usize].last };
    }
    labels
}
