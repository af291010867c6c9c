//! The depth buffer: which triangle or wire each sample sees.

use super::{Camera, Wire};
use crate::parallel::{Tasks, blocks, gather, shared_u64, tabulate};
use crate::surface::{Mesh, Vector};
use std::sync::atomic::Ordering::Relaxed;

/// Wires are drawn this much nearer than they are, so that their own faces do not hide them.
const WIRE_LIFT: f64 = 1.002;

pub(super) struct Frame {
    pub size: [usize; 2],
    /// Each vertex as the camera projects it.
    projected: Vec<Vector>,
    triangles: Vec<[u32; 3]>,
    /// The nearness in the upper half and the shape in the lower; 0 for nothing. The greatest
    /// wins, so threads may draw in any order.
    samples: Vec<u64>,
}

pub(super) enum Seen {
    Triangle { corners: [usize; 3], weights: [f64; 3] },
    Wire(usize),
}

/// The weights of a projected triangle's corners at the middle of a sample.
#[inline]
fn weights(corners: &[Vector; 3], x: usize, y: usize) -> [f64; 3] {
    let [a, b, c] =
        corners.map(|corner| corner.xy() - nalgebra::Vector2::new(x as f64 + 0.5, y as f64 + 0.5));
    let parts = [b.perp(&c), c.perp(&a), a.perp(&b)];
    parts.map(|part| part / parts.iter().sum::<f64>())
}

impl Frame {
    pub fn new(mesh: &Mesh, wires: &[Wire], camera: &Camera, size: [usize; 2]) -> Self {
        let projected =
            tabulate(mesh.positions().len(), |v| camera.project(mesh.positions()[v].into()));
        let triangles = gather(mesh.face_count(), |faces, found| {
            found.extend(
                faces
                    .flat_map(|face| mesh.triangles(face))
                    .map(|corners| corners.map(|c| c as u32)),
            );
        });
        let mut samples = vec![0; size[0] * size[1]];
        let slots = shared_u64(&mut samples);
        let plot = |x: usize, y: usize, nearness: f64, shape: usize| {
            slots[y * size[0] + x]
                .fetch_max(u64::from((nearness as f32).to_bits()) << 32 | shape as u64, Relaxed);
        };
        let covered = |axis: usize, low: f64, high: f64| {
            (low - 0.5).ceil() as usize..((high + 0.5) as usize).min(size[axis])
        };

        let draw_triangle = |shape: usize| {
            let at =
                triangles[shape].map(|corner| projected[mesh.corners()[corner as usize] as usize]);
            let (low, high) = (at[0].inf(&at[1]).inf(&at[2]), at[0].sup(&at[1]).sup(&at[2]));
            for y in covered(1, low.y, high.y) {
                // Only the stretch between the row's two crossings is tested.
                let crossing = |i: usize| {
                    let (from, to) = (at[i], at[(i + 1) % 3]);
                    Some((y as f64 + 0.5 - from.y) / (to.y - from.y))
                        .filter(|t| (0.0..=1.0).contains(t))
                        .map(|t| from.x + t * (to.x - from.x))
                };
                let [left, right] = (0..3)
                    .filter_map(crossing)
                    .fold([high.x, low.x], |[l, r], x| [l.min(x), r.max(x)]);
                for x in covered(0, left - 1e-6, right + 1e-6) {
                    let weights = weights(&at, x, y);
                    if weights.iter().all(|&weight| weight >= -1e-9) {
                        plot(x, y, (0..3).map(|i| weights[i] * at[i].z).sum(), shape);
                    }
                }
            }
        };
        blocks(triangles.len(), triangles.len() / 64 + 1)
            .par_each(|shapes| shapes.for_each(draw_triangle));
        let reach = (size[0].min(size[1]) as f64 / 640.0).max(0.6);
        wires.iter().enumerate().for_each(|(wire, Wire { ends, .. })| {
            let [from, to] = ends.map(|end| camera.project(end));
            let steps = ((to - from).xy().norm() as usize).min(size[0] + size[1]) + 1;
            for at in (0..=steps).map(|step| from.lerp(&to, step as f64 / steps as f64)) {
                for y in covered(1, at.y - reach, at.y + reach) {
                    covered(0, at.x - reach, at.x + reach)
                        .for_each(|x| plot(x, y, at.z * WIRE_LIFT, triangles.len() + wire));
                }
            }
        });
        Self { size, projected, triangles, samples }
    }

    /// 0 where the sample sees nothing.
    #[inline]
    pub fn nearness(&self, x: usize, y: usize) -> f64 {
        f32::from_bits((self.samples[y * self.size[0] + x] >> 32) as u32).into()
    }

    pub fn seen(&self, mesh: &Mesh, x: usize, y: usize) -> Option<Seen> {
        let shape =
            Some(self.samples[y * self.size[0] + x]).filter(|&sample| sample != 0)? as u32 as usize;
        let Some(corners) = self.triangles.get(shape) else {
            return Some(Seen::Wire(shape - self.triangles.len()));
        };
        let (corners, at) = (
            corners.map(|c| c as usize),
            corners.map(|c| self.projected[mesh.corners()[c as usize] as usize]),
        );
        // Weights in the picture become weights in space when scaled by nearness.
        let flat = weights(&at, x, y);
        let scaled = [0, 1, 2].map(|i| flat[i] * at[i].z);
        Some(Seen::Triangle {
            corners,
            weights: scaled.map(|weight| weight / scaled.iter().sum::<f64>()),
        })
    }
}
