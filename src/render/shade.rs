//! Soft light. Black paint gets a sheen and white never burns out, so both show the shape.

use super::raster::{Frame, Seen};
use super::{Camera, Rgb, Shading, Wire};
use crate::parallel::tabulate;
use crate::surface::{Surface, Vector};
use nalgebra::Vector2;

/// A corner whose point's normal leans further from its face's than this cosine is on a crease.
const CREASE: f64 = 0.8;

/// How far creases and overhangs darken their surroundings, in radii of what is shown.
const OCCLUSION_REACH: f64 = 0.16;
const OCCLUSION_TAPS: usize = 48;

/// A mid blue-gray, which neither black nor white paint melts into.
pub(super) fn backdrop(y: usize, height: usize) -> Rgb {
    let [top, bottom] = [Vector::new(0.60, 0.67, 0.75), Vector::new(0.44, 0.51, 0.60)];
    top.lerp(&bottom, y as f64 / height as f64).into()
}

pub(super) struct Shader<'a> {
    surface: &'a Surface,
    camera: &'a Camera,
    frame: &'a Frame,
    point_normals: Vec<Vector>,
    /// The share of the sky that each pixel sees, and the samples along a pixel's side.
    openness: Vec<f32>,
    fine: usize,
    is_unlit: bool,
}

impl<'a> Shader<'a> {
    pub fn new(
        surface: &'a Surface,
        camera: &'a Camera,
        frame: &'a Frame,
        fine: usize,
        is_unlit: bool,
    ) -> Self {
        let (point_normals, openness) = Default::default();
        let mut shader = Self { surface, camera, frame, point_normals, openness, fine, is_unlit };
        if is_unlit {
            return shader;
        }
        shader.point_normals = self::point_normals(surface);
        let taps = sunflower();
        let [width, height] = frame.size.map(|samples| samples / fine);
        let middle = |pixels: usize| pixels * fine + fine / 2;
        shader.openness = tabulate(width * height, |pixel| {
            shader.open_sky(middle(pixel % width), middle(pixel / width), &taps) as f32
        });
        shader
    }

    /// The normal before the camera, turned towards it.
    fn normal(&self, corners: [usize; 3], weights: [f64; 3]) -> Vector {
        let [a, b, c] = corners.map(|corner| self.surface.mesh().corner_position(corner));
        let flat = (b - a).cross(&(c - a)).normalize();
        let at_corner = |i: usize| {
            let smooth = self.point_normals[self.surface.corner_points()[corners[i]] as usize];
            weights[i] * if smooth.dot(&flat) > CREASE { smooth } else { flat }
        };
        let normal = self.camera.turn * (0..3).map(at_corner).sum::<Vector>().normalize();
        if (self.camera.turn * flat).z < -0.2 || normal.z < -0.2 { -normal } else { normal }
    }

    fn open_sky(&self, x: usize, y: usize, taps: &[Vector2<f64>]) -> f64 {
        let normal = match self.frame.seen(self.surface.mesh(), x, y) {
            Some(Seen::Triangle { corners, weights }) => self.normal(corners, weights),
            Some(Seen::Disc(disc)) => disc.normal,
            _ => return 1.0,
        };
        let seen_at = |x, y| self.camera.unproject(x as f64, y as f64, self.frame.nearness(x, y));
        let here = seen_at(x, y);
        let in_radii = OCCLUSION_REACH * self.camera.span;
        let reach = in_radii * self.frame.nearness(x, y) * self.camera.zoom;
        let hidden = |tap: &Vector2<f64>| {
            let moved = |from: usize, axis: usize| {
                ((from as f64 + tap[axis] * reach) as usize).min(self.frame.size[axis] - 1)
            };
            let offset = seen_at(moved(x, 0), moved(y, 1)) - here;
            let rise = normal.dot(&offset) / offset.norm() - 0.12;
            let fade = 1.0 - offset.norm() / (3.0 * in_radii);
            if rise > 0.0 && fade > 0.0 { rise * fade } else { 0.0 }
        };
        (1.0 - 1.9 * taps.iter().map(hidden).sum::<f64>() / taps.len() as f64).max(0.3)
    }

    pub fn color(&self, x: usize, y: usize, shading: &Shading, wires: &[Wire]) -> Rgb {
        let mesh = self.surface.mesh();
        let (normal, paint) = match self.frame.seen(mesh, x, y) {
            None => return backdrop(y, self.frame.size[1]),
            Some(Seen::Triangle { corners, weights }) => {
                let paint = shading(mesh.face_of(corners[0] as u32), corners, weights);
                if self.is_unlit {
                    return paint;
                }
                (self.normal(corners, weights), paint)
            }
            Some(Seen::Disc(disc)) if self.is_unlit => return disc.color,
            Some(Seen::Disc(disc)) => (disc.normal, disc.color),
            Some(Seen::Wire(wire)) => {
                let Wire { ends, colors } = &wires[wire];
                let sample = Vector2::new(x as f64, y as f64);
                let away = ends.map(|end| (self.camera.project(end).xy() - sample).norm());
                return colors[usize::from(away[1] < away[0])];
            }
        };
        let (diffuse, sheen) = light(normal);
        let pixel = y / self.fine * (self.frame.size[0] / self.fine) + x / self.fine;
        let open = f64::from(self.openness[pixel]);
        let lit = |tone: f64| {
            let reflected = 0.018 + 0.93 * tone.clamp(0.0, 1.0).powi(2);
            ((reflected * diffuse + sheen) * open).sqrt()
        };
        paint.map(lit)
    }
}

/// The light that paint reflects, and the sheen on top of it: from the sky, a key light at the
/// upper left and a fill light at the right.
fn light(normal: Vector) -> (f64, f64) {
    let key = Vector::new(-0.45, 0.62, 0.64);
    let fill = Vector::new(0.75, -0.1, 0.65);
    let sky = 0.22 + 0.08 * normal.y;
    let from_key = 0.6 * ((normal.dot(&key) + 0.2) / 1.2).max(0.0);
    let from_fill = 0.16 * normal.dot(&fill).max(0.0);
    let highlight = 0.055 * normal.dot(&(key + Vector::z()).normalize()).max(0.0).powi(24);
    let rim = 0.05 * (1.0 - normal.z.abs()).powi(3);
    (sky + from_key + from_fill, highlight + rim)
}

fn point_normals(surface: &Surface) -> Vec<Vector> {
    let mesh = surface.mesh();
    let mut normals = vec![Vector::zeros(); surface.point_count()];
    for face in 0..mesh.face_count() {
        let normal = mesh.area_vector(face);
        for &point in &surface.corner_points()[mesh.face(face)] {
            normals[point as usize] += normal;
        }
    }
    normals.iter_mut().for_each(|normal| *normal = normal.normalize());
    normals
}

/// Taps that cover the unit disc without the grain of random ones.
fn sunflower() -> [Vector2<f64>; OCCLUSION_TAPS] {
    const GOLDEN_ANGLE: f64 = 2.4;
    std::array::from_fn(|i| {
        let (sin, cos) = (GOLDEN_ANGLE * i as f64).sin_cos();
        Vector2::new(cos, sin) * (i as f64 + 0.7) / OCCLUSION_TAPS as f64
    })
}
