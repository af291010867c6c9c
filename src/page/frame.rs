//! From a model's coordinates to those of a page.

use crate::render::Up;
use crate::surface::{Mesh, Vector};
use nalgebra::Matrix3;

/// Puts a model into the unit ball, with Y up. A graphics card counts in 32 bits, which far-off
/// coordinates would not survive.
#[derive(Clone, Copy)]
pub(super) struct Frame {
    centre: Vector,
    pub radius: f64,
    turn: Matrix3<f64>,
}

impl Frame {
    pub fn around(mesh: &Mesh, up: Up) -> Self {
        let [low, high] = mesh.bounds();
        let radius = Some((high - low).norm() / 2.0).filter(|it| it.is_normal()).unwrap_or(1.0);
        let axes = ["x", "y", "z", "-x", "-y", "-z"];
        let axis = axes.iter().position(|name| name.parse().ok() == Some(up)).unwrap_or(1);
        let up = Vector::ith(axis % 3, if axis < 3 { 1.0 } else { -1.0 });
        // The front is +Z for Y up, as in glTF, and -Y for Z up, as in Blender.
        let front = if up.z == 0.0 { Vector::z() } else { -Vector::y() * up.z };
        let turn = Matrix3::from_columns(&[up.cross(&front), up, front]).transpose();
        Self { centre: (low + high) / 2.0, radius, turn }
    }

    /// Whether `other` is around much the same place, so that its model can be laid over this one.
    pub fn is_near(&self, other: &Self) -> bool {
        (self.centre - other.centre).norm() < 0.5 * self.radius
            && (0.5..1.5).contains(&(other.radius / self.radius))
    }

    pub fn place(&self, position: Vector) -> [f32; 3] {
        self.direction((position - self.centre) / self.radius)
    }

    pub fn direction(&self, direction: Vector) -> [f32; 3] {
        (self.turn * direction).cast().into()
    }
}

/// Where a place in an image of `size` lies, and how wide a pixel is there.
pub(super) fn on_image(size: [usize; 2], [x, y]: [f64; 2]) -> ([f32; 3], f64) {
    let [width, height] = size.map(|side| side as f64);
    let pixel = 2.0 / width.hypot(height);
    ([x - width / 2.0, height / 2.0 - y, 0.0].map(|it| (it * pixel) as f32), pixel)
}
