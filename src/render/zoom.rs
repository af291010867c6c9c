//! What a close-up shows.

use crate::surface::Vector;

/// What a picture also shows from close by. It is also parsed from `auto`, `17`, `x,y` or `x,y,z`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Zoom {
    /// Nothing.
    #[default]
    None,
    /// The largest changes, by their area and by how much they changed.
    Auto,
    /// An element by its number in the file.
    Index(u64),
    /// A pixel of an image or of a texture, by `x, y`.
    Pixel([f64; 2]),
    /// A voxel, or the nearest element of a mesh, by `x, y, z`.
    Point([f64; 3]),
}

/// The ball that a close-up holds, in the model's units or in an image's pixels.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Focus {
    pub centre: Vector,
    pub radius: f64,
    /// What lies further than this before the centre is cut away.
    pub cut: Option<f64>,
}
