//! The number types that gray values can have.

/// A gray level: an integer of up to 32 bits, or a float.
///
/// Operators need an order, so a float must not be NaN. Take such vertices out of the graph
/// first, with [`Grid::restrict`](super::Grid::restrict) or
/// [`GeneralGraph::induced`](super::GeneralGraph::induced).
pub trait Level: Copy + PartialOrd + Default + Send + Sync + 'static + Number {}

/// Keeps [`Level`] closed, and its helpers out of the public interface.
pub trait Number: Sized {
    const LOWEST: Self;
    const HIGHEST: Self;
    /// Whether every value is a whole number in `0..65536`, fit to index a table.
    const SMALL: bool;

    fn to_f64(self) -> f64;

    /// The value as an index, if the type is [small](Self::SMALL).
    fn index(self) -> usize;

    /// The nearest value of this type.
    fn from_f64(value: f64) -> Self;

    /// The difference, saturating; zero for equal values, infinite ones too.
    fn minus(self, other: Self) -> Self;

    /// The larger value if `MAX`, else the smaller one; `self` on a tie.
    #[inline(always)]
    fn extreme<const MAX: bool>(self, other: Self) -> Self
    where
        Self: PartialOrd,
    {
        if (MAX && other > self) || (!MAX && other < self) { other } else { self }
    }
}

macro_rules! integer_levels {
    ($($type:ty: $small:literal),*) => {$(
        impl Level for $type {}

        impl Number for $type {
            const LOWEST: Self = Self::MIN;
            const HIGHEST: Self = Self::MAX;
            const SMALL: bool = $small;

            #[inline]
            fn to_f64(self) -> f64 {
                self.into()
            }
            #[inline]
            fn index(self) -> usize {
                self as usize
            }

            #[inline]
            fn from_f64(value: f64) -> Self {
                (value + 0.5f64.copysign(value)) as Self
            }
            #[inline]
            fn minus(self, other: Self) -> Self {
                self.saturating_sub(other)
            }
        }
    )*};
}

macro_rules! float_levels {
    ($($type:ty),*) => {$(
        impl Level for $type {}

        impl Number for $type {
            const LOWEST: Self = Self::NEG_INFINITY;
            const HIGHEST: Self = Self::INFINITY;
            const SMALL: bool = false;

            #[inline]
            fn to_f64(self) -> f64 {
                self.into()
            }
            #[inline]
            fn index(self) -> usize {
                self as usize
            }

            #[inline]
            fn from_f64(value: f64) -> Self {
                value as Self
            }
            #[inline]
            fn minus(self, other: Self) -> Self {
                if self == other { 0.0 } else { self - other }
            }
        }
    )*};
}

integer_levels!(u8: true, u16: true, u32: false, i8: false, i16: false, i32: false);
float_levels!(f32, f64);
