//! Triangles, ready to be laid flat one after the other.
//!
//! Places in the plane are complex numbers, so that one product turns and scales a triangle onto
//! the side through which it is entered.

use super::{Surface, Vector};
use crate::graph::NONE;
use crate::parallel::{prefetch, tabulate};
use nalgebra::Complex;

pub(super) type Spot = Complex<f32>;

/// Above 0 if `b` lies counter-clockwise of `a`.
#[inline(always)]
pub(super) fn turn(a: Spot, b: Spot) -> f32 {
    a.re * b.im - a.im * b.re
}

#[inline(always)]
pub(super) fn dot(a: Spot, b: Spot) -> f32 {
    a.re * b.re + a.im * b.im
}

/// The angle that a triangle without area is given, so that its inside has two sides.
const LEAST_ANGLE: f64 = 1e-5;

/// A way into a triangle: the number of a side, then a bit that is set if the side starts at the
/// right of who enters.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Gate(u32);

impl Gate {
    /// Stands for a border, and for a side of more than two faces.
    pub const SHUT: Self = Self(NONE);

    /// Into the triangle of `corner`, with that corner on the left.
    pub fn beside(corner: u32) -> Self {
        Self(corner << 1)
    }
}

/// The triangle behind a [`Gate`].
pub(super) struct Behind {
    /// The point that faces the gate.
    pub apex: u32,
    /// Where that lies if the gate's left end is at 0 and its right end at 1; NaN if unknown.
    pub place: Spot,
    /// The gates that lead on, to the right of the apex and to its left.
    pub exits: [Gate; 2],
}

/// The apex; the bits of its place if the side runs from 0 to 1; and the gate on the side's other
/// face. Unlike an array of structs, one of integers is allocated without being written.
type Side = [u32; 4];

/// The triangles of a surface, at 48 bytes each.
pub(super) struct Gates(Vec<[Side; 3]>);

impl Gates {
    /// `surface` has only triangles.
    pub fn new(surface: &Surface) -> Self {
        let (points, sides) = (surface.corner_points().as_chunks::<3>().0, surface.sides());
        Self(tabulate(points.len(), |face| {
            let [a, b, c] = points[face];
            let at = |point: u32| surface.point_position(point);
            let (ab, bc, ca) = (at(b) - at(a), at(c) - at(b), at(a) - at(c));
            let area = ab.cross(&bc).norm();
            let side = |i: usize, along: Vector, from_apex: Vector, apex: u32| {
                let per_square = along.norm_squared().recip();
                let x = -from_apex.dot(&along) * per_square;
                let y = (area * per_square).max(LEAST_ANGLE * x.abs().min((1.0 - x).abs()));
                let mate = sides.mate((3 * face + i) as u32);
                let beyond = mate.map_or(NONE, |it| it.side() << 1 | u32::from(it.is_parallel()));
                [apex, (x as f32).to_bits(), (y as f32).to_bits(), beyond]
            };
            [side(0, ab, ca, c), side(1, bc, ab, a), side(2, ca, bc, b)]
        }))
    }

    #[inline(always)]
    pub fn prefetch(&self, gate: Gate) {
        let first = gate.0 as usize / 6 * 3;
        prefetch(self.0.as_flattened(), first);
        prefetch(self.0.as_flattened(), first + 2);
    }

    /// The point at the right end of [`Gate::beside`].
    pub fn right_of(&self, corner: u32) -> u32 {
        self.0[corner as usize / 3][(corner as usize + 2) % 3][0]
    }

    /// `gate` must not be shut.
    #[inline(always)]
    pub fn behind(&self, Gate(gate): Gate) -> Behind {
        let (sides, side) = (self.0.as_flattened(), gate >> 1);
        let [apex, x, y, _] = sides[side as usize];
        let (x, y) = (f32::from_bits(x), f32::from_bits(y));
        let next = sides[(side + 1 - 3 * u32::from(side % 3 == 2)) as usize][3];
        let previous = sides[(side + 3 * u32::from(side % 3 == 0) - 1) as usize][3];
        if gate & 1 == 0 {
            return Behind { apex, place: Spot::new(x, y), exits: [Gate(next), Gate(previous)] };
        }
        // Only a mesh that is not wound consistently gets here.
        std::hint::cold_path();
        let mirrored = |exit: u32| Gate(exit ^ u32::from(exit != NONE));
        Behind { apex, place: Spot::new(1.0 - x, y), exits: [mirrored(previous), mirrored(next)] }
    }
}
