//! The depth buffer: which triangle, disc or wire each sample sees.

use super::splat::Disc;
use super::{Camera, Wire};
use crate::parallel::{Tasks, blocks, gather, shared_u64, tabulate};
use crate::surface::{Mesh, Vector};
use nalgebra::Vector2;
use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// Wires are drawn this much nearer than they are, so that their own faces do not hide them.
const WIRE_LIFT: f64 = 1.002;

pub(super) struct Frame {
    pub size: [usize; 2],
    /// Each vertex as the camera projects it.
    projected: Vec<Vector>,
    triangles: Vec<[u32; 3]>,
    discs: Vec<Disc>,
    /// The nearness in the upper half and the shape in the lower; 0 for nothing. The greatest
    /// wins, so threads may draw in any order.
    samples: Vec<u64>,
}

pub(super) enum Seen<'a> {
    Triangle { corners: [usize; 3], weights: [f64; 3] },
    Disc(&'a Disc),
    Wire(usize),
}

/// The weights of a projected triangle's corners at the middle of a sample.
#[inline]
fn weights(corners: &[Vector; 3], x: usize, y: usize) -> [f64; 3] {
    let middle = Vector2::new(x as f64 + 0.5, y as f64 + 0.5);
    let [a, b, c] = corners.map(|corner| corner.xy() - middle);
    let parts = [b.perp(&c), c.perp(&a), a.perp(&b)];
    parts.map(|part| part / parts.iter().sum::<f64>())
}

/// The corners of the triangles that a viewer shows.
pub(super) fn shown_triangles(mesh: &Mesh) -> Vec<[u32; 3]> {
    gather(mesh.face_count(), |faces, found| {
        let is_shown = |&face: &usize| {
            mesh.corners()[mesh.face(face)].first().is_some_and(|&v| mesh.is_in_first_scene(v))
        };
        let triangles = faces.filter(is_shown).flat_map(|face| mesh.triangles(face));
        found.extend(triangles.map(|corners| corners.map(|corner| corner as u32)));
    })
}

impl Frame {
    pub fn new(
        mesh: &Mesh,
        wires: &[Wire],
        discs: Vec<Disc>,
        camera: &Camera,
        size: [usize; 2],
    ) -> Self {
        let projected =
            tabulate(mesh.positions().len(), |v| camera.project(mesh.positions()[v].into()));
        let triangles = shown_triangles(mesh);
        let mut samples = vec![0; size[0] * size[1]];
        let plotter = Plotter { size, nearest: camera.nearest, samples: shared_u64(&mut samples) };
        let at = |corner: u32| projected[mesh.corners()[corner as usize] as usize];
        blocks(triangles.len(), triangles.len() / 64 + 1).par_each(|shapes| {
            shapes.for_each(|shape| plotter.triangle(&triangles[shape].map(at), shape));
        });
        blocks(discs.len(), discs.len() / 64 + 1).par_each(|some| {
            some.for_each(|disc| plotter.disc(&discs[disc], triangles.len() + disc));
        });
        for (shape, wire) in (triangles.len() + discs.len()..).zip(wires) {
            plotter.line(wire.ends.map(|end| camera.project(end)), shape);
        }
        Self { size, projected, triangles, discs, samples }
    }

    /// 0 where the sample sees nothing.
    #[inline]
    pub fn nearness(&self, x: usize, y: usize) -> f64 {
        f32::from_bits((self.samples[y * self.size[0] + x] >> 32) as u32).into()
    }

    pub fn seen(&self, mesh: &Mesh, x: usize, y: usize) -> Option<Seen<'_>> {
        let sample = self.samples[y * self.size[0] + x];
        if sample == 0 {
            return None;
        }
        let shape = sample as u32 as usize;
        let Some(corners) = self.triangles.get(shape) else {
            let rest = shape - self.triangles.len();
            let wire = || Seen::Wire(rest - self.discs.len());
            return Some(self.discs.get(rest).map_or_else(wire, Seen::Disc));
        };
        let corners = corners.map(|corner| corner as usize);
        let at = corners.map(|corner| self.projected[mesh.corners()[corner] as usize]);
        // Weights in the picture become weights in space when scaled by nearness.
        let flat = weights(&at, x, y);
        let scaled = [0, 1, 2].map(|i| flat[i] * at[i].z);
        Some(Seen::Triangle {
            corners,
            weights: scaled.map(|weight| weight / scaled.iter().sum::<f64>()),
        })
    }
}

/// Draws projected shapes into a frame's samples.
struct Plotter<'a> {
    size: [usize; 2],
    nearest: f64,
    samples: &'a [AtomicU64],
}

impl Plotter<'_> {
    #[inline]
    fn plot(&self, x: usize, y: usize, nearness: f64, shape: usize) {
        if nearness > self.nearest {
            return;
        }
        let sample = u64::from((nearness as f32).to_bits()) << 32 | shape as u64;
        self.samples[y * self.size[0] + x].fetch_max(sample, Relaxed);
    }

    /// The samples along `axis` whose middles lie from `low` to `high`.
    fn between(&self, axis: usize, low: f64, high: f64) -> Range<usize> {
        (low - 0.5).ceil() as usize..((high + 0.5) as usize).min(self.size[axis])
    }

    fn triangle(&self, corners: &[Vector; 3], shape: usize) {
        let [a, b, c] = corners;
        let (low, high) = (a.inf(b).inf(c), a.sup(b).sup(c));
        if high.x < 0.0 || low.x > self.size[0] as f64 {
            return;
        }
        for y in self.between(1, low.y, high.y) {
            // Only the stretch between the row's two crossings is tested.
            let (mut left, mut right) = (high.x, low.x);
            for (from, to) in [(a, b), (b, c), (c, a)] {
                let along = (y as f64 + 0.5 - from.y) / (to.y - from.y);
                if (0.0..=1.0).contains(&along) {
                    let x = from.x + along * (to.x - from.x);
                    (left, right) = (left.min(x), right.max(x));
                }
            }
            for x in self.between(0, left - 1e-6, right + 1e-6) {
                let weights = weights(corners, x, y);
                if weights.iter().all(|&weight| weight >= -1e-9) {
                    self.plot(x, y, (0..3).map(|i| weights[i] * corners[i].z).sum(), shape);
                }
            }
        }
    }

    fn disc(&self, disc: &Disc, shape: usize) {
        let (at, radius) = (disc.centre, disc.radius);
        for y in self.between(1, at.y - radius, at.y + radius) {
            for x in self.between(0, at.x - radius, at.x + radius) {
                if let Some(nearness) = disc.nearness_at(x, y) {
                    self.plot(x, y, nearness, shape);
                }
            }
        }
    }

    fn line(&self, [from, to]: [Vector; 2], shape: usize) {
        let [width, height] = self.size;
        let radius = (width.min(height) as f64 / 640.0).max(0.6);
        let (low, high) = (from.inf(&to).add_scalar(-radius), from.sup(&to).add_scalar(radius));
        if (0..2).any(|axis| self.between(axis, low[axis], high[axis]).is_empty()) {
            return;
        }
        let steps = ((to - from).xy().norm() as usize).min(width + height) + 1;
        for at in (0..=steps).map(|step| from.lerp(&to, step as f64 / steps as f64)) {
            for y in self.between(1, at.y - radius, at.y + radius) {
                for x in self.between(0, at.x - radius, at.x + radius) {
                    self.plot(x, y, at.z * WIRE_LIFT, shape);
                }
            }
        }
    }
}
