//! Distances along the surface, by a front that moves across the triangles.
//!
//! When the front reaches a point, that point looks ahead: it lays the triangles flat, and offers
//! each point that it sees the straight way there. As in [`unfold`](super::unfold), a window is
//! given up once it is narrow. Every distance is thus the length of a real path, and never too
//! short, also where two fronts meet.
//!
//! The one trick: a shortest path goes straight on, so a point only looks where the way by which it
//! was reached makes half a turn on both sides. That is one direction on flat ground, and a wedge
//! behind a saddle. Only sources and the points on borders look all round.

use super::Surface;
use super::look::{BATCH, Offer, Terrain};
use crate::graph::VertexSet;
use crate::parallel::{Picks, Tasks, tabulate};

/// Points that look ahead before any offer is taken, which bounds the memory of the offers.
const MOST_AT_ONCE: usize = 64 * BATCH;

/// A mesh of triangles, with further edges, to measure distances on.
pub(super) struct Front {
    terrain: Terrain,
    /// The offers that were taken, and whose points have yet to look ahead.
    waiting: Picks<Offer>,
}

impl Front {
    /// `surface` has only triangles. `wires` join its points.
    pub fn new(surface: &Surface, wires: Vec<[u32; 2]>) -> Self {
        Self { terrain: Terrain::new(surface, wires), waiting: Picks::default() }
    }

    pub fn point_count(&self) -> usize {
        self.terrain.point_count()
    }

    /// Each point's distance from the nearest of `sources`.
    ///
    /// The nearest of the points that wait look ahead together, and their offers are then taken in
    /// a fixed order, so threads change nothing. A point that gets a shorter way looks again.
    pub fn distances(&mut self, sources: &VertexSet) -> Vec<f32> {
        self.terrain.start_at(sources);
        for points in sources.0.to_list().chunks(MOST_AT_ONCE) {
            self.advance(&Vec::from_iter(points.iter().map(|&point| Offer::direct(point, 0.0))));
        }
        let (mut due, mut later) = (Picks::default(), Picks::default());
        while let offers = self.waiting.drain()
            && let Some(limit) = low_distance(offers)
        {
            for &offer in offers {
                let stands = offer.distance == self.terrain.distance(offer.point);
                due.push_if(offer, stands & (offer.distance <= limit));
                later.push_if(offer, stands & (offer.distance > limit));
            }
            std::mem::swap(&mut self.waiting, &mut later);
            due.drain().chunks(MOST_AT_ONCE).for_each(|points| self.advance(points));
        }
        tabulate(self.point_count(), |point| self.terrain.distance(point as u32) as f32)
    }

    fn advance(&mut self, points: &[Offer]) {
        let offers: Vec<_> = points.chunks(BATCH).par_map(|it| self.terrain.offers(it)).collect();
        for offers in offers {
            for offer in offers {
                self.waiting.push_if(offer, self.terrain.take(&offer));
            }
        }
    }
}

/// A distance that about a sixth of `offers` do not exceed. That is less than a triangle's length
/// beyond the nearest, however large the triangles are, so few points have to look twice.
fn low_distance(offers: &[Offer]) -> Option<f64> {
    const SAMPLES: usize = 64;
    let samples = offers.iter().step_by(offers.len() / SAMPLES + 1);
    let mut samples = Vec::from_iter(samples.map(|offer| offer.distance));
    let rank = samples.len().checked_sub(1)? / 6;
    Some(*samples.select_nth_unstable_by(rank, f64::total_cmp).1)
}
