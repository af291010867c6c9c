//! What there is to draw.

use crate::surface::{Surface, Vector};

/// sRGB, from 0 to 1.
pub(crate) type Rgb = [f64; 3];

/// What an unpainted surface looks like.
pub(crate) const CLAY: Rgb = [0.8, 0.78, 0.74];

/// The colour of a face, given one of its triangles' corners and their weights.
pub(crate) type Shading<'a> = Box<dyn Fn(usize, [usize; 3], [f64; 3]) -> Rgb + Sync + 'a>;

/// A line drawn over the surface.
pub(crate) struct Wire {
    pub ends: [Vector; 2],
    pub colors: [Rgb; 2],
}

/// A point of a cloud, drawn as a disc.
#[derive(Clone, Copy, Default)]
pub(crate) struct Splat {
    pub centre: Vector,
    pub radius: f64,
    /// To either side. Without one, the disc faces the camera.
    pub normal: Option<Vector>,
    pub color: Rgb,
}

/// One part of a picture.
pub(crate) enum Panel<'a> {
    Mesh { surface: &'a Surface, shading: Shading<'a>, wires: Vec<Wire> },
    Cloud { surface: &'a Surface, splats: Vec<Splat> },
    Image { size: [usize; 2], pixel: Box<dyn Fn(usize) -> Rgb + Sync + 'a> },
}
