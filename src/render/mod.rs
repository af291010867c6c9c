//! From a mesh to a picture, on the CPU.
//!
//! [`camera`] frames the mesh, [`raster`] finds what each sample sees, and [`shade`] lights it.

mod camera;
mod palette;
mod panel;
mod raster;
mod shade;
mod splat;

pub(crate) use camera::LARGEST_SIDE;
pub use camera::{Shot, Up, View};
pub(crate) use palette::Palette;
pub(crate) use panel::{CLAY, Panel, Rgb, Shading, Splat, Wire};

use crate::parallel::tabulate;
use crate::surface::{Surface, Vector};
use camera::Camera;

/// The share of its panel that an image fills.
const IMAGE_FILL: f64 = 0.96;

/// Larger panels get fewer samples for each pixel.
const MOST_SAMPLES: usize = 12 << 20;

/// The pixels of one panel, row by row.
pub(crate) fn draw(panel: &Panel, shot: &Shot, size: [usize; 2]) -> Vec<[u8; 3]> {
    // Samples along each side of a pixel.
    let fits = |fine: &usize| size[0] * size[1] * fine * fine <= MOST_SAMPLES;
    let fine = [3, 2].into_iter().find(fits).unwrap_or(1);
    let samples = size.map(|pixels| pixels * fine);
    let in_space = |surface: &Surface, shading: &Shading, wires: &[Wire], splats: &[Splat]| {
        let camera = Camera::framing(surface.mesh(), shot, samples);
        let discs = tabulate(splats.len(), |i| splat::Disc::new(&splats[i], &camera, samples));
        let frame = raster::Frame::new(surface.mesh(), wires, discs, &camera, samples);
        let shader = shade::Shader::new(surface, &camera, &frame, fine);
        resolve(size, fine, |x, y| shader.color(x, y, shading, wires))
    };
    match panel {
        Panel::Mesh { surface, shading, wires } => in_space(surface, shading, wires, &[]),
        Panel::Cloud { surface, splats } => {
            in_space(surface, &(Box::new(|_, _, _| CLAY) as Shading), &[], splats)
        }
        Panel::Image { size: own, pixel } => {
            let scale = |axis: usize| own[axis] as f64 / (IMAGE_FILL * samples[axis] as f64);
            let scale = scale(0).max(scale(1));
            let pixel_along = |axis: usize, sample: usize| {
                let from_middle = sample as f64 + 0.5 - samples[axis] as f64 / 2.0;
                let at = from_middle * scale + own[axis] as f64 / 2.0;
                (0.0..own[axis] as f64).contains(&at).then_some(at as usize)
            };
            resolve(size, fine, |x, y| match (pixel_along(0, x), pixel_along(1, y)) {
                (Some(column), Some(row)) => pixel(row * own[0] + column),
                _ => shade::backdrop(y, samples[1]),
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
        let [x, y] = [pixel % size[0] * fine, pixel / size[0] * fine];
        let light = |i: usize| {
            let color = Vector::from(sample(x + i % fine, y + i / fine));
            color.map(|tone| tone.clamp(0.0, 1.0).powi(2))
        };
        let mean = (0..fine * fine).map(light).sum::<Vector>() / (fine * fine) as f64;
        mean.map(|light| (light.sqrt() * 255.0).round() as u8).into()
    })
}
