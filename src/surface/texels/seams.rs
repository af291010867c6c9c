//! Links the texels that meet across seams, and bridges what is too thin to hold a texel.
//!
//! A shared side is cut wherever either chart crosses a texel border, and each piece links its
//! two texels. Where a chart does not cover the centre of the texel that a piece lies in, its
//! nearest texel stands in. Where it has none nearby, because it is tiny or thin there, the piece
//! is a *gap*: gaps go to the nearest texel along the borders and across the seams.

use super::charts::{Charts, UNIT};
use super::spans::{Coverage, Fill};
use super::{Atlas, AtlasFacts};
use crate::graph::{Groups, NONE};
use crate::parallel::gather;
use crate::surface::Surface;
use nalgebra::Vector2;
use rayon::slice::ParallelSliceMut;

/// In texels. A shorter piece comes from the rounding of UVs in a file and has no length; and a
/// piece is looked up this far inside its face.
const SLACK: f64 = 1.0 / 64.0;

/// What a piece of border belongs to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Spot {
    Texel(u32),
    /// A chart, and a cell of its image.
    Gap(u32, [i64; 2]),
}

impl Default for Spot {
    fn default() -> Self {
        Self::Texel(NONE)
    }
}

/// A texel of the canvas that the border of a chart passes through, with the texel of the graph that
/// stands for it there, or `NONE`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct StandIn {
    pub chart: u32,
    pub cell: u32,
    pub texel: u32,
}

/// A side as it lies in its image, in texels.
pub(super) struct Track {
    chart: u32,
    from: Vector2<f64>,
    pub along: Vector2<f64>,
    pub inward: Vector2<f64>,
}

pub(super) struct Walker<'a> {
    pub surface: &'a Surface,
    pub charts: &'a Charts,
    pub atlas: &'a Atlas,
    pub coverage: &'a Coverage,
}

pub(super) fn link(
    surface: &Surface,
    charts: &Charts,
    atlas: &Atlas,
    coverage: &Coverage,
    fill: &Fill,
    facts: &mut AtlasFacts,
    stand_ins: Option<&mut Vec<StandIn>>,
) -> Vec<[u32; 2]> {
    let (mesh, walker) = (surface.mesh(), Walker { surface, charts, atlas, coverage });
    let across = gather_each(&charts.seams, |&(side, mate), found| {
        let tracks = [walker.track(side, false), walker.track(mate.side(), !mate.is_parallel())];
        found.extend(pieces(&tracks).map(|t| [0, 1].map(|i| walker.spot(&tracks[i], t))));
    });
    // Each walk starts and ends at its side's very ends, where the next side takes over.
    let along = gather_each(&charts.border_sides, |&side, found| {
        let track = [walker.track(side, false)];
        let ends = [side, mesh.next(side)].map(|corner| walker.corner_spot(track[0].chart, corner));
        let spots = pieces(&track).map(|t| walker.spot(&track[0], t)).chain([ends[1]]);
        let steps = spots.scan(ends[0], |last, spot| Some([std::mem::replace(last, spot), spot]));
        found.extend(steps.filter(|[a, b]| a != b));
    });

    let texel_of = settle_gaps(&[&along, &across]);
    let texels = |pairs: &[[Spot; 2]], keep: &(dyn Fn(&[u32; 2]) -> bool + Sync)| {
        gather(pairs.len(), |range, found| {
            let pairs = pairs[range].iter().map(|&[a, b]| [texel_of(a), texel_of(b)]);
            found.extend(pairs.filter(|pair| !pair.contains(&NONE) && keep(pair)));
        })
    };
    let mut links = texels(&across, &|_| true);
    facts.seam_texels = links.as_flattened().to_vec();
    for side in surface.sides().boundary().filter(|&side| charts.turns[mesh.face_of(side)] != 0) {
        let track = [walker.track(side, false)];
        let texels = pieces(&track).map(|t| texel_of(walker.spot(&track[0], t)));
        facts.boundary_texels.extend(texels.filter(|&texel| texel != NONE));
    }
    if let Some(stand_ins) = stand_ins {
        for &side in &charts.border_sides {
            let ([track], has_mate) =
                (&[walker.track(side, false)], surface.sides().mate(side).is_some());
            for t in pieces(std::slice::from_ref(track)) {
                let (chart, at) =
                    (track.chart, track.from + track.along * t + track.inward * SLACK);
                let cell = walker.texel(chart, [floor(at.x), floor(at.y)]);
                let new = StandIn { chart, cell, texel: texel_of(walker.spot(track, t)) };
                if (has_mate || new.texel != NONE) && stand_ins.last() != Some(&new) {
                    stand_ins.push(new);
                }
            }
        }
    }
    let is_bridge = |&[a, b]: &[u32; 2]| !is_near(fill, atlas.size[0], a as usize, b as usize, 3);
    links.extend(texels(&along, &is_bridge));
    links
}

fn gather_each<T: Sync>(
    items: &[T],
    fill: impl Fn(&T, &mut Vec<[Spot; 2]>) + Sync,
) -> Vec<[Spot; 2]> {
    // A side yields many pieces, so the tasks are much smaller than `gather`'s own.
    const SPREAD: usize = 64;
    gather(items.len() * SPREAD, |range, found| {
        items[range.start / SPREAD..range.end / SPREAD].iter().for_each(|item| fill(item, found));
    })
}

impl Walker<'_> {
    fn point(&self, corner: u32) -> Vector2<f64> {
        self.charts.points[corner as usize].map(|at| at as f64 / UNIT as f64).into()
    }

    pub fn track(&self, side: u32, reversed: bool) -> Track {
        let mesh = self.surface.mesh();
        let face = mesh.face_of(side);
        let start = self.point(side);
        let end = self.point(mesh.next(side));
        let left = Vector2::new(start.y - end.y, end.x - start.x);
        let inward =
            left.try_normalize(0.0).unwrap_or_default() * f64::from(self.charts.turns[face]);
        let (from, to) = if reversed { (end, start) } else { (start, end) };
        Track { chart: self.charts.of_face[face], from, along: to - from, inward }
    }

    fn spot(&self, track: &Track, t: f64) -> Spot {
        let at = track.from + track.along * t + track.inward * SLACK;
        self.nearest(track.chart, at, track.inward)
    }

    fn corner_spot(&self, chart: u32, corner: u32) -> Spot {
        self.nearest(chart, self.point(corner), Vector2::zeros())
    }

    fn nearest(&self, chart: u32, at: Vector2<f64>, inward: Vector2<f64>) -> Spot {
        match self.nearest_cell(chart, at, inward) {
            Some(cell) => Spot::Texel(self.texel(chart, cell)),
            None => Spot::Gap(chart, [floor(at.x), floor(at.y)]),
        }
    }

    fn texel(&self, chart: u32, cell: [i64; 2]) -> u32 {
        self.atlas.texel(self.charts.list[chart as usize].binding, cell)
    }

    /// The chart's texel at `at`, or else its nearest one around, on the inner side if possible.
    fn nearest_cell(&self, chart: u32, at: Vector2<f64>, inward: Vector2<f64>) -> Option<[i64; 2]> {
        let [x, y] = [floor(at.x), floor(at.y)];
        let covered = |cell: &[i64; 2]| self.coverage.contains(chart, *cell);
        if covered(&[x, y]) {
            return Some([x, y]);
        }
        let cost = |&[x, y]: &[i64; 2]| {
            let offset = Vector2::new(x as f64 + 0.5, y as f64 + 0.5) - at;
            offset.norm_squared() + if offset.dot(&inward) < 0.0 { 8.0 } else { 0.0 }
        };
        let around = (0..9).map(|i| [x + i % 3 - 1, y + i / 3 - 1]).filter(covered);
        around.min_by(|a, b| cost(a).total_cmp(&cost(b)))
    }

    /// The texel at `t` along `track`, and where that point lies from the texel's centre.
    pub fn texel_along(&self, track: &Track, t: f64) -> Option<(u32, Vector2<f64>)> {
        let at = track.from + track.along * t;
        let cell = self.nearest_cell(track.chart, at + track.inward * SLACK, track.inward)?;
        let texel = Some(self.texel(track.chart, cell)).filter(|&it| it != NONE)?;
        Some((texel, at - Vector2::from(cell.map(|it| it as f64 + 0.5))))
    }
}

/// Without the call that `f64::floor` is on the oldest processors that we compile for.
#[inline]
fn floor(x: f64) -> i64 {
    let whole = x as i64;
    whole - i64::from(whole as f64 > x)
}

/// The middle of each piece of a side, from 0 to 1, once it is cut at the texel borders of all
/// of its `tracks`.
pub(super) fn pieces(tracks: &[Track]) -> impl Iterator<Item = f64> + use<> {
    let mut cuts = vec![0.0, 1.0];
    for (track, axis) in tracks.iter().flat_map(|track| [(track, 0), (track, 1)]) {
        let (from, to) = (track.from[axis], track.from[axis] + track.along[axis]);
        let borders = from.min(to).floor() as i64 + 1..from.max(to).ceil() as i64;
        cuts.extend(borders.map(|border| (border as f64 - from) / track.along[axis]));
    }
    cuts.sort_unstable_by(f64::total_cmp);
    let length = tracks.iter().map(|track| track.along.norm()).fold(0.0, f64::max);
    let longest = cuts.windows(2).map(|ends| ends[1] - ends[0]).fold(0.0, f64::max);
    let shortest = longest.min(SLACK / length);
    (1..cuts.len()).filter_map(move |i| {
        (cuts[i] - cuts[i - 1] >= shortest).then_some((cuts[i] + cuts[i - 1]) / 2.0)
    })
}

/// Gives each gap the texel that the fewest of `links` lead to, or `NONE`.
fn settle_gaps(links: &[&[[Spot; 2]]]) -> impl Fn(Spot) -> u32 + Sync + use<> {
    let is_gap = |spot: &Spot| matches!(spot, Spot::Gap(..));
    let links: Vec<_> =
        links.iter().copied().flatten().filter(|pair| pair.iter().any(is_gap)).collect();
    let mut gaps: Vec<Spot> = links.iter().copied().flatten().copied().filter(is_gap).collect();
    gaps.par_sort_unstable();
    gaps.dedup();

    let (mut texels, mut queue, mut between) = (vec![NONE; gaps.len()], Vec::new(), Vec::new());
    for (from, to) in links.iter().flat_map(|&&[a, b]| [(a, b), (b, a)]) {
        match (from, gaps.binary_search(&from), gaps.binary_search(&to)) {
            (Spot::Texel(texel), _, Ok(gap)) if texels[gap] == NONE && texel != NONE => {
                texels[gap] = texel;
                queue.push(gap as u32);
            }
            (_, Ok(from), Ok(to)) => between.push((from as u32, to as u32)),
            _ => {}
        }
    }
    let neighbors = Groups::collect(gaps.len(), between.len(), |link| between[link]);
    let mut queue = std::collections::VecDeque::from(queue);
    while let Some(gap) = queue.pop_front() {
        for &next in neighbors.get(gap) {
            if texels[next as usize] == NONE {
                texels[next as usize] = texels[gap as usize];
                queue.push_back(next);
            }
        }
    }
    move |spot| match spot {
        Spot::Texel(texel) => texel,
        Spot::Gap(..) => gaps.binary_search(&spot).map_or(NONE, |gap| texels[gap]),
    }
}

/// Whether at most `steps` grid links lead from `a` to `b`.
fn is_near(fill: &Fill, width: usize, a: usize, b: usize, steps: usize) -> bool {
    let (low, gap) = (a.min(b), a.abs_diff(b));
    if steps > 0 && ((gap == 1 && fill.right.get(low)) || (gap == width && fill.down.get(low))) {
        return true;
    }
    let apart = (a % width).abs_diff(b % width) + (a / width).abs_diff(b / width);
    if apart == 0 || apart > steps {
        return apart == 0;
    }
    let via = |next: usize| is_near(fill, width, next, b, steps - 1);
    [(&fill.right, 1), (&fill.down, width)].into_iter().any(|(links, stride)| {
        (links.get(a) && via(a + stride))
            || (a >= stride && links.get(a - stride) && via(a - stride))
    })
}
