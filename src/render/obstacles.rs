//! Whether anything lies in the way of a ray: a tree of boxes over shapes in Z-order.

use super::Splat;
use super::raster::shown_triangles;
use crate::parallel::tabulate;
use crate::surface::{Mesh, Vector};
use std::ops::Range;

/// The boxes or the shapes in one box.
const BRANCHES: usize = 8;

/// A splat hides nothing within so many of its radii, since neighbours overlap.
const SPLAT_CLEARANCE: f64 = 2.0;

type Bounds = [[f64; 3]; 2];

pub(super) struct Obstacles<'a> {
    mesh: &'a Mesh,
    triangles: Vec<[u32; 3]>,
    splats: &'a [Splat],
    /// The shapes along the curve. Splats are numbered after triangles.
    order: Vec<u32>,
    /// From the boxes around shapes up to the last few.
    levels: Vec<Vec<Bounds>>,
}

pub(super) struct Ray {
    pub from: Vector,
    /// Of length 1.
    pub along: Vector,
    /// The distances at which a hit counts.
    pub reach: Range<f64>,
}

impl<'a> Obstacles<'a> {
    /// `bounds` are those of the mesh.
    pub fn new(mesh: &'a Mesh, splats: &'a [Splat], [low, high]: [Vector; 2]) -> Self {
        let triangles = shown_triangles(mesh);
        let mut it = Self { mesh, triangles, splats, order: Vec::new(), levels: Vec::new() };
        let scale = 1023.0 / (high - low).max();
        let mut keys = tabulate(it.triangles.len() + splats.len(), |shape| {
            let [corner, _] = it.bounds(shape);
            let bits = |axis: usize| spread(((corner[axis] - low[axis]) * scale) as u64) << axis;
            (bits(0) | bits(1) | bits(2)) << 32 | shape as u64
        });
        keys.sort_unstable();
        it.order = keys.into_iter().map(|key| key as u32).collect();
        let mut level = tabulate(it.order.len().div_ceil(BRANCHES), |leaf| {
            around(children(leaf, it.order.len()).map(|i| it.bounds(it.order[i] as usize)))
        });
        while level.len() > BRANCHES {
            let above = level.chunks(BRANCHES).map(|some| around(some.iter().copied())).collect();
            it.levels.push(std::mem::replace(&mut level, above));
        }
        it.levels.push(level);
        it
    }

    pub fn stop(&self, ray: &Ray) -> bool {
        let (from, slopes) = (ray.from.into(), ray.along.map(f64::recip).into());
        let enters = |bounds: &Bounds| crosses(bounds, from, slopes, &ray.reach);
        self.stop_within(self.levels.len() - 1, 0, ray, &enters)
    }

    /// Whether anything stops the ray in the boxes of `level` that have this `parent`.
    fn stop_within(
        &self,
        level: usize,
        parent: usize,
        ray: &Ray,
        enters: &impl Fn(&Bounds) -> bool,
    ) -> bool {
        let boxes = &self.levels[level];
        children(parent, boxes.len()).filter(|&i| enters(&boxes[i])).any(|i| match level {
            0 => children(i, self.order.len()).any(|at| self.is_hit(self.order[at] as usize, ray)),
            _ => self.stop_within(level - 1, i, ray, enters),
        })
    }

    fn corners(&self, triangle: usize) -> [[f64; 3]; 3] {
        let (positions, vertices) = (self.mesh.positions(), self.mesh.corners());
        self.triangles[triangle].map(|corner| positions[vertices[corner as usize] as usize])
    }

    fn bounds(&self, shape: usize) -> Bounds {
        match shape.checked_sub(self.triangles.len()).map(|i| &self.splats[i]) {
            Some(it) => [-it.radius, it.radius].map(|by| it.centre.add_scalar(by).into()),
            None => around(self.corners(shape).into_iter().map(|corner| [corner; 2])),
        }
    }

    fn is_hit(&self, shape: usize, Ray { from, along, reach }: &Ray) -> bool {
        if let Some(splat) = shape.checked_sub(self.triangles.len()).map(|i| &self.splats[i]) {
            let (offset, normal) = (splat.centre - from, splat.normal.unwrap_or(*along));
            let distance = offset.dot(&normal) / along.dot(&normal);
            return reach.contains(&distance)
                && distance > SPLAT_CLEARANCE * splat.radius
                && (along * distance - offset).norm() < splat.radius;
        }
        let [a, b, c] = self.corners(shape).map(|corner| Vector::from(corner) - from);
        // The ray passes all three sides on the same hand.
        let hands = [a.cross(&b), b.cross(&c), c.cross(&a)].map(|side| side.dot(along));
        (hands.iter().all(|&it| it >= 0.0) || hands.iter().all(|&it| it <= 0.0)) && {
            let normal = (b - a).cross(&(c - a));
            reach.contains(&(a.dot(&normal) / along.dot(&normal)))
        }
    }
}

fn children(parent: usize, count: usize) -> Range<usize> {
    parent * BRANCHES..count.min((parent + 1) * BRANCHES)
}

fn around(boxes: impl Iterator<Item = Bounds>) -> Bounds {
    let mut all = [[f64::INFINITY; 3], [f64::NEG_INFINITY; 3]];
    for [low, high] in boxes {
        for axis in 0..3 {
            all[0][axis] = all[0][axis].min(low[axis]);
            all[1][axis] = all[1][axis].max(high[axis]);
        }
    }
    all
}

fn crosses([low, high]: &Bounds, from: [f64; 3], slopes: [f64; 3], reach: &Range<f64>) -> bool {
    let (mut enters, mut leaves) = (reach.start, reach.end);
    for axis in 0..3 {
        let (a, b) = (low[axis] - from[axis], high[axis] - from[axis]);
        let (near, far) = if slopes[axis] < 0.0 { (b, a) } else { (a, b) };
        (enters, leaves) = (enters.max(near * slopes[axis]), leaves.min(far * slopes[axis]));
    }
    enters <= leaves
}

/// Ten bits, with two zeros after each.
fn spread(bits: u64) -> u64 {
    let steps = [(16, 0x0300_00ff), (8, 0x0300_f00f), (4, 0x030c_30c3), (2, 0x0924_9249)];
    steps.into_iter().fold(bits.min(1023), |bits, (by, mask)| (bits | bits << by) & mask)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tree_stops_the_rays_that_some_shape_stops() {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut point = || Vector::from_fn(|_, _| rng.f64() - 0.5);
        let (mut positions, mut splats) = (Vec::<[f64; 3]>::new(), Vec::new());
        for _ in 0..100 {
            let centre = point();
            positions.extend([(); 3].map(|()| <[f64; 3]>::from(centre + point() * 0.4)));
            let normal = Some(point().normalize());
            splats.push(Splat { centre: point(), radius: 0.05, normal, color: [0.0; 3] });
        }
        let triangles = (0..100).map(|i| [3 * i, 3 * i + 1, 3 * i + 2]).collect();
        let mesh = Mesh::from_triangles(positions, triangles).unwrap();
        let obstacles = Obstacles::new(&mesh, &splats, mesh.bounds());
        let mut stopped = 0;
        for _ in 0..60 {
            let ray = Ray { from: point(), along: point().normalize(), reach: 0.01..0.7 };
            let expected = (0..200).any(|shape| obstacles.is_hit(shape, &ray));
            assert_eq!(obstacles.stop(&ray), expected);
            stopped += usize::from(expected);
        }
        assert!((10..50).contains(&stopped), "{stopped}");
    }
}
