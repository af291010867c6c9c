//! How flat a piece of surface is.

/// The area of a piece of surface, and the sum of its faces' area vectors. The sum falls short of
/// the area by about the share that a straight line across the piece falls short of the way over it.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Facing {
    sum: [f32; 3],
    area: f32,
    is_rough: bool,
    pub(super) is_torn: bool,
}

impl Facing {
    /// For a vertex that a straight line must not pass, such as one on a border.
    pub const ROUGH: Self = Self { sum: [0.0; 3], area: 0.0, is_rough: true, is_torn: false };

    /// For a vertex that lies at several places, so that paths through it may lead anywhere.
    pub const TORN: Self = Self { is_torn: true, ..Self::ROUGH };

    /// A flat piece, whose normal is as long as its area.
    #[inline]
    pub fn of(normal: [f32; 3]) -> Self {
        let [x, y, z] = normal;
        Self { sum: normal, area: (x * x + y * y + z * z).sqrt(), ..Self::default() }
    }

    #[inline]
    pub fn union(self, other: Self) -> Self {
        let ([a, b, c], [x, y, z]) = (self.sum, other.sum);
        Self {
            sum: [a + x, b + y, c + z],
            area: self.area + other.area,
            is_rough: self.is_rough | other.is_rough,
            is_torn: self.is_torn | other.is_torn,
        }
    }

    /// Whether the sum falls short by at most the `share` of the area. Only `most_area` counts, so
    /// that a wide plain cannot hide a small rib.
    pub(super) fn is_flat(self, share: f32, most_area: f32) -> bool {
        let shortfall = self.area - Self::of(self.sum).area;
        !self.is_rough && self.area.is_normal() && shortfall <= share * self.area.min(most_area)
    }
}
