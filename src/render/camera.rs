//! Where the picture is taken from.

use super::{Focus, Zoom};
use crate::error::{Error, misuse};
use crate::surface::{Mesh, Vector};
use nalgebra::{Matrix3, Vector2};

pub(crate) const LARGEST_SIDE: usize = 8192;

/// In radii of the mesh: far enough for a gentle perspective.
pub(super) const DISTANCE: f64 = 5.0;

/// The share of the picture that the mesh fills.
const FILL: f64 = 0.9;

/// The direction that the camera looks from.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum View {
    /// From the front right and above; a flat mesh from its broad side. A picture of changes or of
    /// a place turns to face those.
    #[default]
    Auto,
    /// Degrees around the up axis from the front, and above the horizon.
    Angles([f64; 2]),
}

impl std::str::FromStr for View {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let angle = |word: &str| word.trim().parse().ok().filter(|x: &f64| x.is_finite());
        if let Some((around, above)) = text.split_once(',')
            && let (Some(around), Some(above)) = (angle(around), angle(above))
        {
            return Ok(Self::Angles([around, above]));
        }
        Ok(Self::Angles(match text {
            "auto" => return Ok(Self::Auto),
            "front" => [0.0, 0.0],
            "right" => [90.0, 0.0],
            "back" => [180.0, 0.0],
            "left" => [-90.0, 0.0],
            "top" => [0.0, 90.0],
            "bottom" => [0.0, -90.0],
            "iso" => [45.0, 35.26],
            _ => misuse!(
                "a view is front, back, left, right, top, bottom, iso, or two angles such as 30,20"
            ),
        }))
    }
}

/// The model's axis that points up, parsed from `y`, `z` or `-z`, for example.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Up(Vector);

impl Default for Up {
    fn default() -> Self {
        Self(Vector::y())
    }
}

impl std::str::FromStr for Up {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let sign = if text.starts_with('-') { -1.0 } else { 1.0 };
        Ok(Self(match text.trim_start_matches(['-', '+']) {
            "x" | "X" => Vector::ith(0, sign),
            "y" | "Y" => Vector::ith(1, sign),
            "z" | "Z" => Vector::ith(2, sign),
            _ => misuse!("up is x, y or z, with a minus sign for the other way"),
        }))
    }
}

/// How a picture is taken.
#[derive(Clone, Copy, Debug, Default)]
#[must_use]
pub struct Shot {
    pub(crate) view: View,
    pub(crate) up: Up,
    pub(crate) size: Option<[usize; 2]>,
    pub(crate) zoom: Zoom,
    pub(crate) shows_changes: bool,
    pub(crate) is_unlit: bool,
}

impl Shot {
    /// Where the camera looks from.
    pub fn view(self, view: View) -> Self {
        Self { view, ..self }
    }

    /// The model's axis that points up.
    pub fn up(self, up: Up) -> Self {
        Self { up, ..self }
    }

    /// The size of the whole picture, in pixels; at most 8192 a side.
    pub fn size(self, width: usize, height: usize) -> Self {
        Self { size: Some([width, height].map(|side| side.min(LARGEST_SIDE))), ..self }
    }

    /// Adds close-ups under the panels.
    pub fn zoom(self, zoom: Zoom) -> Self {
        Self { zoom, ..self }
    }

    /// Adds a panel with the changed elements marked to a picture of before and after.
    pub fn show_changes(self, shows_changes: bool) -> Self {
        Self { shows_changes, ..self }
    }

    /// Shows the colours as they are, without light and shade.
    pub fn unlit(self, is_unlit: bool) -> Self {
        Self { is_unlit, ..self }
    }

    /// The size of a picture of `count` panels.
    pub(crate) fn size_for(&self, count: usize) -> [usize; 2] {
        let default = match count {
            1 => [960, 720],
            _ => [(720 * count).min(4320).max(count), 640],
        };
        self.size.unwrap_or(default)
    }
}

pub(super) struct Camera {
    /// Its rows are the camera's right, its up, and the way to it.
    pub turn: Matrix3<f64>,
    centre: Vector,
    pub radius: f64,
    /// Samples per unit of the image plane, and the sample that its origin falls on.
    pub zoom: f64,
    origin: Vector2<f64>,
    /// How much of the mesh is in the picture, in its radii.
    pub span: f64,
    /// What is nearer than this is cut away.
    pub nearest: f64,
}

impl Camera {
    /// It frames `focus`, or else all of the mesh.
    pub fn framing(mesh: &Mesh, shot: &Shot, focus: Option<Focus>, size: [usize; 2]) -> Self {
        let [low, high] = mesh.bounds();
        let mut camera = Self {
            turn: turn(shot, high - low),
            centre: (low + high) / 2.0,
            radius: radius_of(high - low),
            zoom: 1.0,
            origin: Vector2::zeros(),
            span: 1.0,
            nearest: f64::INFINITY,
        };
        let room = Vector2::from(size.map(|samples| samples as f64));
        if let Some(Focus { centre, radius, cut }) = focus {
            // The camera keeps its distance, so that no part of the mesh gets behind it.
            let share = radius / camera.radius;
            let zoom = room.min() / 2.0 * DISTANCE / share;
            let nearest = cut.map_or(camera.nearest, |it| (DISTANCE - it / camera.radius).recip());
            let span = (3.0 * share).min(1.0);
            return Self { centre, zoom, origin: room / 2.0, span, nearest, ..camera };
        }
        let [low, high] = camera.outline(mesh);
        // A mesh that is seen as one point would ask for an infinite zoom.
        let most = 1e3 * room.max();
        camera.zoom = FILL * room.component_div(&(high - low)).min().min(most);
        camera.origin = (room - (low + high) * camera.zoom) / 2.0;
        camera
    }

    /// The corners of the rectangle that holds all of the mesh as it is seen.
    fn outline(&self, mesh: &Mesh) -> [Vector2<f64>; 2] {
        let seen = mesh.shown_positions().map(|position| self.project(position).xy());
        let points = seen.filter(|at| at.sum().is_finite()).map(|at| [at; 2]);
        points.reduce(|a, b| [a[0].inf(&b[0]), a[1].sup(&b[1])]).unwrap_or_default()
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

/// The radius of a mesh of this `extent`.
pub(super) fn radius_of(extent: Vector) -> f64 {
    Some(extent.norm() / 2.0).filter(|it| it.is_normal()).unwrap_or(1.0)
}

/// The model's right, up and front.
fn axes(Up(up): Up) -> [Vector; 3] {
    // The front is +Z for Y up, as in glTF, and -Y for Z up, as in Blender.
    let front = if up.z == 0.0 { Vector::z() } else { -Vector::y() * up.z };
    [up.cross(&front), up, front]
}

/// The degrees around and above from which a mesh of this `extent` is seen.
pub(super) fn angles(shot: &Shot, extent: Vector) -> [f64; 2] {
    let [across, tall, deep] = axes(shot.up).map(|axis| extent.dot(&axis).abs());
    match shot.view {
        View::Angles(degrees) => degrees,
        View::Auto if deep < 0.5 * across.min(tall) => [12.0, 10.0],
        View::Auto if tall < 0.3 * across.min(deep) => [0.0, 68.0],
        View::Auto if across < 0.6 * deep => [58.0, 18.0],
        View::Auto => [32.0, 20.0],
    }
}

/// The camera's axes for a mesh of this `extent`.
pub(super) fn turn(shot: &Shot, extent: Vector) -> Matrix3<f64> {
    let [right, up, front] = axes(shot.up);
    let [around, above] = angles(shot, extent).map(f64::to_radians);
    let level = front * around.cos() + right * around.sin();
    let back = level * above.cos() + up * above.sin();
    let side = up.cross(&level);
    Matrix3::from_columns(&[side, back.cross(&side), back]).transpose()
}
