//! From a mesh to a picture, on the CPU.
//!
//! [`camera`] frames the mesh, [`raster`] finds what each sample sees, and [`shade`] lights it.

mod camera;
mod palette;
mod raster;
mod shade;

pub(crate) use camera::{Up, View};
pub(crate) use palette::Palette;

use crate::parallel::tabulate;
use crate::surface::{Surface, Vector};
use camera::Camera;

/// sRGB, from 0 to 1.
pub(crate) type Rgb = [f64; 3];

/// What an unpainted surface looks like.
pub(crate) const CLAY: Rgb = [0.8, 0.78, 0.74];

/// The colour of a face, given one of its triangles' corners and their weights.
pub(crate) type Paint<'a> = Box<dyn Fn(usize, [usize; 3], [f64; 3]) -> Rgb + Sync + 'a>;

/// A line drawn over the surface.
pub(crate) struct Wire {
    pub ends: [Vector; 2],
    pub colors: [Rgb; 2],
}

/// One part of a picture.
pub(crate) enum Panel<'a> {
    Mesh { surface: &'a Surface, paint: Paint<'a>, wires: Vec<Wire> },
    Image { size: [usize; 2], pixel: Box<dyn Fn(usize) -> Rgb + Sync + 'a> },
}

/// How a picture is taken.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Shot {
    pub view: View,
    pub up: Up,
    /// Of the whole picture.
    pub size: Option<[usize; 2]>,
}

impl Shot {
    /// The size of a picture of `count` panels.
    pub fn size_for(&self, count: usize) -> [usize; 2] {
        self.size.unwrap_or(if count == 1 {
            [960, 720]
        } else {
            [(720 * count).min(4320).max(count), 640]
        })
    }
}

/// The pixels of one panel, row by row.
pub(crate) fn draw(panel: &Panel, shot: &Shot, size: [usize; 2]) -> Vec<[u8; 3]> {
    // Samples along each side of a pixel: fewer where pixels are many, and so small.
    let fine = (1..=3).rev().find(|fine| size[0] * size[1] * fine * fine <= 12 << 20).unwrap_or(1);
    let samples = size.map(|pixels| pixels * fine);
    match panel {
        Panel::Mesh { surface, paint, wires } => {
            let camera = Camera::framing(surface.mesh(), shot, samples);
            let frame = raster::Frame::new(surface.mesh(), wires, &camera, samples);
            let shader = shade::Shader::new(surface, &camera, &frame, fine);
            resolve(size, fine, |x, y| shader.color(x, y, paint, wires))
        }
        Panel::Image { size: own, pixel } => {
            let scale =
                (0..2).map(|i| own[i] as f64 / (0.96 * samples[i] as f64)).fold(0.0, f64::max);
            resolve(size, fine, |x, y| {
                let at = [0, 1].map(|i| {
                    ([x, y][i] as f64 + 0.5 - samples[i] as f64 / 2.0) * scale + own[i] as f64 / 2.0
                });
                let is_inside = (0..2).all(|i| (0.0..own[i] as f64).contains(&at[i]));
                if is_inside {
                    pixel(at[1] as usize * own[0] + at[0] as usize)
                } else {
                    shade::backdrop(y, samples[1])
                }
            })
        }
    }
}

/// Averages each pixel's samples as light, which a square is close enough to.
fn resolve(
    size: [usize; 2],
    fine: usize,
    sample: impl Fn(usize, usize) -> Rgb + Sync,
) -> Vec<[u8; 3]> {
    tabulate(size[0] * size[1], |pixel| {
        let (x, y) = (pixel % size[0] * fine, pixel / size[0] * fine);
        let light = (0..fine * fine).map(|i| {
            Vector::from(sample(x + i % fine, y + i / fine))
                .map(|tone| tone.clamp(0.0, 1.0).powi(2))
        });
        (light.sum::<Vector>() / (fine * fine) as f64)
            .map(|light| (light.sqrt() * 255.0).round() as u8)
            .into()
    })
}
