//! Points as the camera sees them: discs that lie in the surface and overlap.

use super::{Camera, Rgb, Splat};
use crate::surface::Vector;

/// A disc that is seen edge on is turned this far to the camera, as a cosine, and stays in sight.
const LEAST_FACING: f64 = 0.3;

/// A disc's rim bends back by this share of its radius, so that the nearest point shows where
/// several overlap.
const BEND: f64 = 0.6;

/// In samples. A disc this large covers the middle of one.
const LEAST_RADIUS: f64 = 0.75;

/// As a share of the picture's shorter side, so that a few points stay apart.
const LARGEST_RADIUS: f64 = 0.05;

#[derive(Clone, Copy, Default)]
pub(super) struct Disc {
    /// As [`Camera::project`] gives it.
    pub centre: Vector,
    /// In samples.
    pub radius: f64,
    /// Before the camera, turned towards it.
    pub normal: Vector,
    pub color: Rgb,
    /// How much nearer a place is for each sample's width that it comes forward.
    rise: f64,
}

impl Disc {
    pub fn new(splat: &Splat, camera: &Camera, size: [usize; 2]) -> Self {
        let centre = camera.project(splat.centre);
        let radius = splat.radius / camera.radius * centre.z * camera.zoom;
        let largest = LARGEST_RADIUS * size[0].min(size[1]) as f64;
        let normal = splat.normal.map_or(Vector::z(), |normal| camera.turn * normal);
        Self {
            centre,
            radius: radius.min(largest).max(LEAST_RADIUS),
            normal: if normal.z < 0.0 { -normal } else { normal },
            color: splat.color,
            rise: centre.z / camera.zoom,
        }
    }

    /// Its nearness at the middle of a sample, if it covers that.
    #[inline]
    pub fn nearness_at(&self, x: usize, y: usize) -> Option<f64> {
        let (right, up) = (x as f64 + 0.5 - self.centre.x, self.centre.y - y as f64 - 0.5);
        let forward =
            -(self.normal.x * right + self.normal.y * up) / self.normal.z.max(LEAST_FACING);
        let flat = right * right + up * up;
        let out = (flat + forward * forward) / (self.radius * self.radius);
        (out <= 1.0 || flat <= LEAST_RADIUS * LEAST_RADIUS)
            .then(|| self.centre.z + self.rise * (forward - BEND * self.radius * out))
    }
}
