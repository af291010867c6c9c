//! What the points of a [front](super::front) see ahead of them.
//!
//! The triangles around a point are laid flat as a fan, with the point at 0 and the way that has
//! reached it running along the real axis. The far sides that lie ahead are windows. The triangle
//! behind a window is laid flat in turn; its apex gets an offer if it is seen, and splits the window.
//!
//! A batch of points advances together, a triangle at a time. That takes no branch that is hard to
//! predict, so the cache misses of many points overlap.

use super::Surface;
use super::gates::{Gate, Gates, Spot, dot, turn};
use crate::graph::{Groups, SparseLinks, VertexSet};
use crate::parallel::{BLOCK, LOOKAHEAD, Picks, Tasks, grain, prefetch, tabulate, vectorised};
use std::hint::select_unpredictable;
use std::mem::swap;

/// Points to a task.
pub(super) const BATCH: usize = grain(128, 3);

/// The most triangles that one straight line crosses. Only long thin ones get near it.
const MOST_TRIANGLES: usize = 256;

/// Rounding hides where a point lies if a side is over 10,000 times as long as the way there.
const LEAST_SQUARE: f32 = 1e-8;

/// The tangents of the narrowest window that is still followed, 10°, and of the angle to each side
/// of straight ahead. Tuned on flat, stretched, noisy and real meshes, as the next three are.
const NARROW: f32 = 0.176;
const MARGIN: f32 = 0.05;

/// Within so many of its longest sides from a source, a path is so short that one bend decides its
/// error. There a point looks closely: through windows down to 6°, and further to the sides.
const NEAR: f64 = 8.0;
const CLOSE_NARROW: f32 = 0.1;
const CLOSE_MARGIN: f32 = 0.25;

/// A mesh of triangles with further edges, and the shortest distances found so far.
pub(super) struct Terrain {
    gates: Gates,
    /// The position of each point and then its distance, which are read together.
    points: Vec<[f64; 4]>,
    /// The corners at each point.
    stars: Groups,
    wires: SparseLinks,
}

/// A way to a point.
#[derive(Clone, Copy, Default)]
pub(super) struct Offer {
    pub distance: f64,
    pub point: u32,
    /// A gate that has the point on its left; shut if the way came across no triangle.
    gate: Gate,
    /// The direction of that gate's right end, if the way arrives in the direction 1.
    spoke: Spot,
}

impl Offer {
    pub fn direct(point: u32, distance: f64) -> Self {
        Self { distance, point, gate: Gate::SHUT, spoke: Spot::default() }
    }

    /// The way from 0 to `point`, which is the left of the `ends` of `gate`.
    #[inline(always)]
    fn across(point: u32, distance: f64, gate: Gate, [right, left]: [Spot; 2]) -> Self {
        Self { distance, point, gate, spoke: (right - left) * left.conj() }
    }
}

impl Terrain {
    /// `surface` has only triangles. `wires` join its points.
    pub fn new(surface: &Surface, wires: Vec<[u32; 2]>) -> Self {
        let (count, points) = (surface.point_count(), surface.corner_points());
        Self {
            gates: Gates::new(surface),
            points: tabulate(count, |point| surface.point_position(point as u32).push(0.0).into()),
            stars: Groups::collect(count, points.len(), |corner| (points[corner], corner as u32)),
            wires: SparseLinks::new(count, wires),
        }
    }

    pub fn point_count(&self) -> usize {
        self.points.len()
    }

    /// Puts `sources` at the distance 0, and all else at infinity.
    pub fn start_at(&mut self, sources: &VertexSet) {
        self.points.chunks_mut(BLOCK).enumerate().par_each(|(block, points)| {
            for (point, [.., distance]) in (block * BLOCK..).zip(points) {
                *distance = if sources.0.get(point) { 0.0 } else { f64::INFINITY };
            }
        });
    }

    #[inline(always)]
    pub fn distance(&self, point: u32) -> f64 {
        self.points[point as usize][3]
    }

    /// Takes `offer` if it is the shortest so far, and says whether it is.
    #[inline(always)]
    pub fn take(&mut self, offer: &Offer) -> bool {
        let known = &mut self.points[offer.point as usize][3];
        let is_shorter = offer.distance < *known;
        *known = if is_shorter { offer.distance } else { *known };
        is_shorter
    }

    /// What the points of `batch` can offer that is shorter than what is known.
    pub fn offers(&self, batch: &[Offer]) -> Vec<Offer> {
        vectorised!({
            let mut look = Look {
                terrain: self,
                views: Vec::with_capacity(2 * batch.len()),
                windows: Picks::with_capacity(3 * batch.len()),
                offers: Picks::with_capacity(6 * batch.len()),
            };
            let (blades, ends) = self.fans(batch);
            for (from, ends) in batch.iter().zip(ends.windows(2)) {
                if !look.ahead(from, &blades[ends[0]..ends[1]]) {
                    look.all_round(from);
                }
                self.wires.get(from.point).iter().for_each(|&to| look.along_wire(from, to));
            }
            look.through_windows()
        })
    }

    /// A blade for each corner of each point, and where the blades of each point start. Its last
    /// is blank unless they close as one fan.
    #[inline(always)]
    fn fans(&self, batch: &[Offer]) -> (Vec<Blade>, Vec<usize>) {
        let mut starts = vec![0; batch.len() + 1];
        for (i, from) in batch.iter().enumerate() {
            starts[i + 1] = starts[i] + self.stars.range(from.point).len();
        }
        let [mut walks, mut next] = [0; 2].map(|_| Picks::with_capacity(batch.len()));
        for (i, from) in batch.iter().enumerate() {
            self.gates.prefetch(from.gate);
            let spoke = from.spoke / from.spoke.l1_norm();
            walks.push_if((i as u32, from.gate, spoke), from.gate != Gate::SHUT);
        }
        let (mut blades, mut step) = (vec![Blade::default(); starts[batch.len()]], 0);
        while let open @ [_, ..] = walks.drain() {
            for &(i, gate, spoke) in open {
                let (slot, end) = (starts[i as usize] + step, starts[i as usize + 1]);
                let (blade, gate) = self.blade(gate, spoke);
                self.gates.prefetch(gate);
                let goes_on = (gate != Gate::SHUT) & (gate != batch[i as usize].gate);
                next.push_if((i, gate, blade.ends[1]), goes_on & (slot + 1 < end));
                if gate != Gate::SHUT {
                    blades[slot] = blade;
                }
            }
            swap(&mut walks, &mut next);
            step += 1;
        }
        (blades, starts)
    }

    #[inline(always)]
    fn length(&self, from: u32, to: u32) -> f64 {
        let (a, b) = (&self.points[from as usize], &self.points[to as usize]);
        let [x, y, z] = [a[0] - b[0], a[1] - b[1], a[2] - b[2]];
        (x * x + y * y + z * z).sqrt()
    }

    /// Lays the triangle behind `gate` flat, with the gate's ends at 0 and at `right`. Also gives
    /// the gate to the next triangle around 0.
    #[inline(always)]
    fn blade(&self, gate: Gate, right: Spot) -> (Blade, Gate) {
        let triangle = self.gates.behind(gate);
        let [far_side, next] = triangle.exits;
        prefetch(&self.points, triangle.apex as usize);
        (Blade { ends: [right, right * triangle.place], apex: triangle.apex, far_side }, next)
    }

    #[inline(always)]
    fn is_shorter(&self, offer: &Offer) -> bool {
        offer.distance < self.distance(offer.point)
    }
}

/// A triangle of the fan around a point.
#[derive(Clone, Copy, Default)]
struct Blade {
    /// Where its other two points lie, right then left.
    ends: [Spot; 2],
    /// The left one.
    apex: u32,
    far_side: Gate,
}

/// The view from a point through one of its triangles.
#[derive(Clone, Copy)]
struct View {
    distance: f64,
    /// The length on the surface of 1 in the plane.
    scale: f64,
    /// The directions between which windows are followed, right then left.
    ahead: [Spot; 2],
    is_close: bool,
}

/// A gate as a [`View`] shows it.
#[derive(Clone, Copy, Default)]
struct Window {
    gate: Gate,
    view: u32,
    /// Right, then left.
    ends: [Spot; 2],
    /// The directions between which it can be seen.
    rays: [Spot; 2],
}

impl Window {
    #[inline(always)]
    fn is_open(&self, is_close: bool) -> bool {
        let [right, left] = self.rays;
        let (width, narrow) = (turn(right, left), if is_close { CLOSE_NARROW } else { NARROW });
        (self.gate != Gate::SHUT) & (width > narrow * dot(right, left)) & (width > 0.0)
    }
}

/// The work of one task.
struct Look<'a> {
    terrain: &'a Terrain,
    views: Vec<View>,
    windows: Picks<Window>,
    offers: Picks<Offer>,
}

impl Look<'_> {
    /// Opens the windows ahead of `from`. Fails unless its triangles are one closed fan.
    #[inline(always)]
    fn ahead(&mut self, from: &Offer, fan: &[Blade]) -> bool {
        let Some((first, last)) = fan.first().zip(fan.last()) else { return false };
        // The fan's angles add up to a whole turn and this one.
        let excess = last.ends[1] * first.ends[0].conj();
        if !excess.norm_sqr().is_normal() {
            return false;
        }
        let mut longest = 0.0;
        for blade in fan {
            let length = self.along_side(from, blade);
            longest = if length > longest { length } else { longest };
        }
        let is_close = from.distance < NEAR * longest;
        let margin = Spot::new(1.0, if is_close { CLOSE_MARGIN } else { MARGIN });
        let (right, left) = (margin.conj(), margin * excess);
        let first = fan.iter().position(|blade| turn(right, blade.ends[1]) > 0.0);
        let last = fan.iter().rposition(|blade| turn(blade.ends[0], left) > 0.0);
        let Some((first, last)) = first.zip(last) else { return true };
        for (i, blade) in fan.iter().enumerate().take(last + 1).skip(first) {
            let right = if i == first { right } else { blade.ends[0] };
            self.open(from, blade, [right, if i == last { left } else { blade.ends[1] }], is_close);
        }
        true
    }

    fn all_round(&mut self, from: &Offer) {
        let terrain = self.terrain;
        let is_passed = |point: u32| terrain.distance(point) <= from.distance;
        for &corner in terrain.stars.get(from.point) {
            let (blade, _) = terrain.blade(Gate::beside(corner), Spot::new(1.0, 0.0));
            let right = terrain.gates.right_of(corner);
            self.along_side(from, &blade);
            self.along_wire(from, right);
            // All of the side that faces an acute angle is nearer to one of its own ends.
            if !(is_passed(right) && is_passed(blade.apex) && blade.ends[1].re >= 0.0) {
                self.open(from, &blade, blade.ends, true);
            }
        }
    }

    /// Offers the way to the apex of `blade`, and gives its length.
    #[inline(always)]
    fn along_side(&mut self, from: &Offer, &Blade { ends, apex, far_side }: &Blade) -> f64 {
        let length = self.terrain.length(from.point, apex);
        let offer = Offer::across(apex, from.distance + length, far_side, ends);
        self.offers.push_if(offer, self.terrain.is_shorter(&offer));
        length
    }

    fn along_wire(&mut self, from: &Offer, to: u32) {
        let offer = Offer::direct(to, from.distance + self.terrain.length(from.point, to));
        self.offers.push_if(offer, self.terrain.is_shorter(&offer));
    }

    #[inline(always)]
    fn open(&mut self, from: &Offer, blade: &Blade, ahead: [Spot; 2], is_close: bool) {
        let Blade { ends, apex, far_side } = *blade;
        let scale = self.terrain.length(from.point, apex) / f64::from(ends[1].norm_sqr().sqrt());
        let window = Window { gate: far_side, view: self.views.len() as u32, ends, rays: ends };
        self.windows.push_if(window, window.is_open(is_close) & (scale > 0.0));
        self.views.push(View { distance: from.distance, scale, ahead, is_close });
    }

    /// Follows the windows until all are narrow, and gives all offers.
    #[inline(always)]
    fn through_windows(self) -> Vec<Offer> {
        let Self { terrain, views, mut windows, mut offers } = self;
        let (mut next, mut seen) =
            (Picks::with_capacity(2 * views.len()), Picks::with_capacity(8 * views.len()));
        for _ in 0..MOST_TRIANGLES {
            let open = windows.drain();
            if open.is_empty() {
                break;
            }
            open.iter().take(LOOKAHEAD).for_each(|window| terrain.gates.prefetch(window.gate));
            for (i, &Window { gate, view, ends: [right, left], rays }) in open.iter().enumerate() {
                open.get(i + LOOKAHEAD).inspect(|later| terrain.gates.prefetch(later.gate));
                let View { distance, scale, ahead, is_close } = views[view as usize];
                let (triangle, side) = (terrain.gates.behind(gate), right - left);
                let at = left + side * triangle.place;
                let is_placed = at.norm_sqr() > LEAST_SQUARE * side.norm_sqr();
                let shows_right = is_placed & (turn(rays[0], at) >= 0.0);
                let shows_left = is_placed & (turn(at, rays[1]) >= 0.0);

                let length = |way: Spot| scale * f64::from(way.norm_sqr().sqrt());
                let ([right_gate, left_gate], apex) = (triangle.exits, triangle.apex);
                let offer = Offer::across(apex, distance + length(at), right_gate, [right, at]);
                prefetch(&terrain.points, apex as usize);
                seen.push_if(offer, shows_right & shows_left);

                let mut follow = |part: Window, end: Spot, is_ahead: bool| {
                    // Sources may be many. If the apex has the shorter way to the other end of a
                    // side, it has the shorter way to all of that side.
                    let is_beaten = is_close
                        && terrain.distance(apex) + length(end - at) < distance + length(end);
                    next.push_if(part, is_ahead & !is_beaten & part.is_open(is_close));
                };
                let edge = select_unpredictable(shows_left, at, rays[1]);
                let part =
                    Window { gate: right_gate, view, ends: [right, at], rays: [rays[0], edge] };
                follow(part, right, shows_right & (turn(ahead[0], edge) >= 0.0));
                let edge = select_unpredictable(shows_right, at, rays[0]);
                let part =
                    Window { gate: left_gate, view, ends: [at, left], rays: [edge, rays[1]] };
                follow(part, left, shows_left & (turn(edge, ahead[1]) >= 0.0));
            }
            swap(&mut windows, &mut next);
            seen.drain()
                .iter()
                .for_each(|&offer| offers.push_if(offer, terrain.is_shorter(&offer)));
        }
        offers.into_vec()
    }
}
