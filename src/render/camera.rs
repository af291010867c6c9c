//! Where the picture is taken from.

use super::Shot;
use crate::error::{Error, misuse};
use crate::surface::{Mesh, Vector};
use nalgebra::{Matrix3, Vector2};

/// In radii of the mesh: far enough for a gentle perspective.
const DISTANCE: f64 = 5.0;

/// The share of the picture that the mesh fills.
const FILL: f64 = 0.9;

/// The direction that the camera looks from.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum View {
    /// From the front right and above; a flat mesh from its broad side.
    #[default]
    Auto,
    /// Degrees around the up axis from the front, and above the horizon.
    Angles([f64; 2]),
}

impl std::str::FromStr for View {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let angle = |word: &str| word.trim().parse().ok().filter(|x: &f64| x.is_finite());
        Ok(Self::Angles(match (text, text.split_once(',').map(|(a, b)| (angle(a), angle(b)))) {
            ("auto", _) => return Ok(Self::Auto),
            ("front", _) => [0.0, 0.0],
            ("right", _) => [90.0, 0.0],
            ("back", _) => [180.0, 0.0],
            ("left", _) => [-90.0, 0.0],
            ("top", _) => [0.0, 90.0],
            ("bottom", _) => [0.0, -90.0],
            ("iso", _) => [45.0, 35.26],
            (_, Some((Some(around), Some(above)))) => [around, above],
            _ => misuse!(
                "a view is front, back, left, right, top, bottom, iso, or two angles such as 30,20"
            ),
        }))
    }
}

/// The model's axis that points up.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Up(Vector);

impl Default for Up {
    fn default() -> Self {
        Self(Vector::y())
    }
}

impl std::str::FromStr for Up {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        match ["x", "y", "z"]
            .iter()
            .position(|axis| axis.eq_ignore_ascii_case(text.trim_start_matches(['-', '+'])))
        {
            Some(axis) => {
                Ok(Self(Vector::ith(axis, if text.starts_with('-') { -1.0 } else { 1.0 })))
            }
            None => misuse!("up is x, y or z, with a minus sign for the other way"),
        }
    }
}

pub(super) struct Camera {
    /// Its rows are the camera's right, its up, and the way to it.
    pub turn: Matrix3<f64>,
    centre: Vector,
    radius: f64,
    /// Samples per unit of the image plane, and the sample that its origin falls on.
    pub zoom: f64,
    origin: Vector2<f64>,
}

impl Camera {
    pub fn framing(mesh: &Mesh, shot: &Shot, size: [usize; 2]) -> Self {
        let ([low, high], Up(up)) = (mesh.bounds(), shot.up);
        // The front is +Z for Y up, as in glTF, and -Y for Z up, as in Blender.
        let front = if up.z == 0.0 { Vector::z() } else { -Vector::y() * up.z };
        let right = up.cross(&front);
        let [across, tall, deep] = [right, up, front].map(|axis| (high - low).dot(&axis).abs());
        let [around, above] = match shot.view {
            View::Angles(angles) => angles,
            View::Auto if deep < 0.5 * across.min(tall) => [12.0, 10.0],
            View::Auto if tall < 0.3 * across.min(deep) => [0.0, 68.0],
            View::Auto if across < 0.6 * deep => [58.0, 18.0],
            View::Auto => [32.0, 20.0],
        }
        .map(f64::to_radians);
        let level = front * around.cos() + right * around.sin();
        let (back, side) = (level * above.cos() + up * above.sin(), up.cross(&level));
        let turn = Matrix3::from_columns(&[side, back.cross(&side), back]).transpose();
        let radius =
            Some((high - low).norm() / 2.0).filter(|radius| radius.is_normal()).unwrap_or(1.0);
        let mut camera =
            Self { turn, centre: (low + high) / 2.0, radius, zoom: 1.0, origin: Vector2::zeros() };

        let seen = mesh
            .positions()
            .iter()
            .map(|&p| camera.project(p.into()).xy())
            .filter(|at| at.sum().is_finite());
        let [low, high] = seen
            .map(|at| [at; 2])
            .reduce(|a, b| [a[0].inf(&b[0]), a[1].sup(&b[1])])
            .unwrap_or_default();
        let room = Vector2::from(size.map(|samples| samples as f64));
        camera.zoom = FILL * room.component_div(&(high - low)).min().min(1e3 * room.max());
        camera.origin = (room - (low + high) * camera.zoom) / 2.0;
        camera
    }

    /// The sample that `position` falls on, and its nearness: one over its depth in radii.
    #[inline]
    pub fn project(&self, position: Vector) -> Vector {
        let seen = self.turn * (position - self.centre) / self.radius;
        let nearness = (DISTANCE - seen.z).recip();
        (self.origin + Vector2::new(seen.x, -seen.y) * nearness * self.zoom).push(nearness)
    }

    /// Where a sample of that nearness lies before the camera, in radii.
    #[inline]
    pub fn unproject(&self, x: f64, y: f64, nearness: f64) -> Vector {
        Vector::new((x - self.origin.x) / self.zoom, (self.origin.y - y) / self.zoom, -1.0)
            / nearness
    }
}
