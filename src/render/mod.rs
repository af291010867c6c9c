//! From a mesh to a picture, on the CPU.
//!
//! [`camera`] frames the mesh, [`raster`] finds what each sample sees, and [`shade`] lights it.
//! [`sight`] finds the direction that shows some places best.

mod camera;
mod canvas;
mod font;
mod obstacles;
mod palette;
mod panel;
mod raster;
mod shade;
mod sight;
mod splat;
mod zoom;

pub(crate) use camera::LARGEST_SIDE;
pub use camera::{Shot, Up, View};
pub(crate) use canvas::Canvas;
pub(crate) use font::Font;
pub(crate) use palette::Palette;
pub(crate) use panel::{CLAY, Panel, Rgb, Shading, Splat, Wire};
pub(crate) use sight::{Probe, Sight};
pub(crate) use zoom::Focus;
pub use zoom::Zoom;

use crate::parallel::tabulate;
use crate::surface::{Surface, Vector};
use camera::Camera;

/// The share of its panel that an image fills.
const IMAGE_FILL: f64 = 0.96;

/// Larger panels get fewer samples for each pixel.
const MOST_SAMPLES: usize = 12 << 20;

/// The pixels of one panel, and where things lie among them.
pub(crate) struct Drawn {
    pub canvas: Canvas,
    lens: Lens,
    /// Samples along each side of a pixel.
    fine: usize,
}

enum Lens {
    Camera(Camera),
    /// The place of an image in the panel's middle, and its pixels to a sample.
    Flat([f64; 2], f64),
}

impl Drawn {
    /// Where `position` lies on the canvas, and how many pixels a unit of length takes there.
    pub fn place(&self, position: Vector) -> ([f64; 2], f64) {
        let fine = self.fine as f64;
        match &self.lens {
            Lens::Camera(camera) => {
                let at = camera.project(position);
                ([at.x / fine, at.y / fine], at.z * camera.zoom / camera.radius / fine)
            }
            Lens::Flat(middle, scale) => {
                let along = |axis: usize| {
                    self.canvas.size[axis] as f64 / 2.0
                        + (position[axis] - middle[axis]) / scale / fine
                };
                ([0, 1].map(along), (scale * fine).recip())
            }
        }
    }
}

/// Draws what `focus` holds of a panel, or else all of it.
pub(crate) fn draw(panel: &Panel, shot: &Shot, focus: Option<Focus>, size: [usize; 2]) -> Drawn {
    let fits = |fine: &usize| size[0] * size[1] * fine * fine <= MOST_SAMPLES;
    let fine = [3, 2].into_iter().find(fits).unwrap_or(1);
    let samples = size.map(|pixels| pixels * fine);
    let in_space = |surface: &Surface, shading: &Shading, wires: &[Wire], splats: &[Splat]| {
        let camera = Camera::framing(surface.mesh(), shot, focus, samples);
        let discs = tabulate(splats.len(), |i| splat::Disc::new(&splats[i], &camera, samples));
        let frame = raster::Frame::new(surface.mesh(), wires, discs, &camera, samples);
        let shader = shade::Shader::new(surface, &camera, &frame, fine, shot.is_unlit);
        let pixels = resolve(size, fine, |x, y| shader.color(x, y, shading, wires));
        (pixels, Lens::Camera(camera))
    };
    let (pixels, lens) = match panel {
        Panel::Mesh { surface, shading, wires } => in_space(surface, shading, wires, &[]),
        Panel::Cloud { surface, splats } => {
            in_space(surface, &(Box::new(|_, _, _| CLAY) as Shading), &[], splats)
        }
        Panel::Image { size: own, pixel } => {
            let (middle, shown) = match focus {
                Some(Focus { centre, radius, .. }) => ([centre.x, centre.y], [2.0 * radius; 2]),
                None => (own.map(|it| it as f64 / 2.0), own.map(|it| it as f64 / IMAGE_FILL)),
            };
            let scale = (shown[0] / samples[0] as f64).max(shown[1] / samples[1] as f64);
            let pixel_along = |axis: usize, sample: usize| {
                let from_middle = sample as f64 + 0.5 - samples[axis] as f64 / 2.0;
                let at = from_middle * scale + middle[axis];
                (0.0..own[axis] as f64).contains(&at).then_some(at as usize)
            };
            let pixels = resolve(size, fine, |x, y| match (pixel_along(0, x), pixel_along(1, y)) {
                (Some(column), Some(row)) => pixel(row * own[0] + column),
                _ => shade::backdrop(y, samples[1]),
            });
            (pixels, Lens::Flat(middle, scale))
        }
    };
    Drawn { canvas: Canvas { size, pixels }, lens, fine }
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
