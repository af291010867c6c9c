//! One channel of values, in the narrowest type that holds a file's numbers exactly.

use super::Scalar;
use crate::graph::{Bits, Level, Number};
use crate::parallel::{BLOCK, Tasks, blocks, tabulate};
use std::ops::Range;

/// One value per element.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Plane {
    U8(Vec<u8>),
    U16(Vec<u16>),
    U32(Vec<u32>),
    F32(Vec<f32>),
    F64(Vec<f64>),
}

/// Runs `$body` on the vector inside a plane, whatever its type.
macro_rules! with_values {
    ($plane:expr, $values:pat => $body:expr) => {
        match $plane {
            $crate::field::Plane::U8($values) => $body,
            $crate::field::Plane::U16($values) => $body,
            $crate::field::Plane::U32($values) => $body,
            $crate::field::Plane::F32($values) => $body,
            $crate::field::Plane::F64($values) => $body,
        }
    };
}
pub(crate) use with_values;

/// A type that a [`Plane`] can hold.
pub(crate) trait Sample:
    Level + zerocopy::IntoBytes + zerocopy::FromBytes + zerocopy::Immutable
{
    const SCALAR: Scalar;

    fn wrap(values: Vec<Self>) -> Plane;
    /// The values of a plane that is known to be of this type.
    fn of(plane: &Plane) -> &[Self];
    fn of_mut(plane: &mut Plane) -> &mut [Self];
}

macro_rules! samples {
    ($($variant:ident $type:ty),*) => {$(
        impl Sample for $type {
            const SCALAR: Scalar = Scalar::$variant;

            fn wrap(values: Vec<Self>) -> Plane {
                Plane::$variant(values)
            }
            fn of(plane: &Plane) -> &[Self] {
                let Plane::$variant(values) = plane else { unreachable!("planes of two types") };
                values
            }
            fn of_mut(plane: &mut Plane) -> &mut [Self] {
                let Plane::$variant(values) = plane else { unreachable!("planes of two types") };
                values
            }
        }
    )*};
}
samples!(U8 u8, U16 u16, U32 u32, F32 f32, F64 f64);

impl<T: Sample> From<Vec<T>> for Plane {
    fn from(values: Vec<T>) -> Self {
        T::wrap(values)
    }
}

impl Plane {
    /// The plane of `len` zeros for numbers of type `scalar`.
    pub fn zeros(scalar: Scalar, len: usize) -> Self {
        match scalar {
            Scalar::Bool | Scalar::U8 => Self::U8(vec![0; len]),
            Scalar::U16 => Self::U16(vec![0; len]),
            Scalar::U32 => Self::U32(vec![0; len]),
            Scalar::I8 | Scalar::I16 | Scalar::F32 => Self::F32(vec![0.0; len]),
            Scalar::I32 | Scalar::I64 | Scalar::U64 | Scalar::F64 => Self::F64(vec![0.0; len]),
        }
    }

    /// The plane of `value(0)`, ..., `value(len - 1)`.
    pub fn from_fn(scalar: Scalar, len: usize, value: impl Fn(usize) -> f64 + Sync) -> Self {
        let mut plane = Self::zeros(scalar, len);
        with_values!(&mut plane, values => {
            values.chunks_mut(BLOCK).enumerate().par_each(|(block, part)| {
                for (i, slot) in (block * BLOCK..).zip(part) {
                    *slot = Number::from_f64(value(i));
                }
            });
        });
        plane
    }

    /// The type that the values have in memory.
    pub fn scalar(&self) -> Scalar {
        match self {
            Self::U8(_) => Scalar::U8,
            Self::U16(_) => Scalar::U16,
            Self::U32(_) => Scalar::U32,
            Self::F32(_) => Scalar::F32,
            Self::F64(_) => Scalar::F64,
        }
    }

    pub fn len(&self) -> usize {
        with_values!(self, values => values.len())
    }

    #[inline]
    pub fn get(&self, i: usize) -> f64 {
        with_values!(self, values => values[i].to_f64())
    }

    #[inline]
    pub fn set(&mut self, i: usize, value: f64) {
        with_values!(self, values => values[i] = Number::from_f64(value));
    }

    /// The plane of the values at `source(0)`, ..., `source(len - 1)`.
    pub fn gather(&self, len: usize, source: impl Fn(usize) -> usize + Sync) -> Self {
        with_values!(self, values => tabulate(len, |i| values[source(i)]).into())
    }

    pub fn slice(&self, range: Range<usize>) -> Self {
        with_values!(self, values => values[range].to_vec().into())
    }

    /// Copies `len` values of `other` from `from` on to `to`.
    pub fn copy_from(&mut self, to: usize, other: &Self, from: usize, len: usize) {
        with_values!(self, values => {
            values[to..][..len].copy_from_slice(&Sample::of(other)[from..][..len]);
        });
    }

    /// Gives the first of each pair the value of the second.
    pub fn copy_within(&mut self, pairs: &[[u32; 2]]) {
        with_values!(self, values => {
            pairs.iter().for_each(|&[to, from]| values[to as usize] = values[from as usize]);
        });
    }

    /// Takes the values of `other` at the positions in `which`.
    pub fn take_where(&mut self, other: &Self, which: &Bits) {
        fn take<T: Sample>(values: &mut [T], other: &[T], words: &[u64]) {
            for (first, mut word) in (0..).step_by(64).zip(words.iter().copied()) {
                while word != 0 {
                    let skip = word.trailing_zeros() as usize;
                    let run = first + skip..first + skip + (word >> skip).trailing_ones() as usize;
                    values[run.clone()].copy_from_slice(&other[run]);
                    // The carry clears the run.
                    word &= word.wrapping_add(1 << skip);
                }
            }
        }
        with_values!(self, values => {
            let parts = values.chunks_mut(BLOCK).zip(Sample::of(other).chunks(BLOCK));
            let parts = parts.zip(which.words.chunks(BLOCK / 64));
            parts.par_each(|((to, from), words)| take(to, from, words));
        });
    }

    /// Where the value is exactly `value`.
    pub fn equal_to(&self, value: f64) -> Bits {
        fn equal<T: Level>(values: &[T], value: f64) -> Bits {
            let wanted = T::from_f64(value);
            match wanted.to_f64() == value {
                true => Bits::from_values(values, |found| found == wanted),
                false => Bits::new(values.len()),
            }
        }
        with_values!(self, values => equal(values, value))
    }

    /// Where the two planes differ. NaN equals NaN.
    pub fn differs_from(&self, other: &Self) -> Bits {
        fn differs<T: Level>(a: &[T], b: &[T]) -> Bits {
            Bits::from_pairs(a.len(), a, b, |a, b| (a != b) & !(is_nan(a) & is_nan(b)))
        }
        with_values!(self, values => differs(values, Sample::of(other)))
    }

    /// Where the value is NaN; `None` if nowhere.
    pub fn nans(&self) -> Option<Bits> {
        let nans = match self {
            Self::F32(values) => Bits::from_values(values, f32::is_nan),
            Self::F64(values) => Bits::from_values(values, f64::is_nan),
            _ => return None,
        };
        nans.any().then_some(nans)
    }

    /// Where the value is infinite; `None` if nowhere.
    pub fn infinities(&self) -> Option<Bits> {
        let Self::F32(values) = self else { return None };
        Some(Bits::from_values(values, f32::is_infinite)).filter(Bits::any)
    }

    /// The lowest and highest finite value, among all or some elements.
    pub fn range(&self, among: Option<&Bits>) -> Option<[f64; 2]> {
        let widen = |a: [f64; 2], b: [f64; 2]| [a[0].min(b[0]), a[1].max(b[1])];
        let of_block = |block: Range<usize>| {
            let values =
                block.filter(|&i| among.is_none_or(|bits| bits.get(i))).map(|i| self.get(i));
            values.filter(|value| value.is_finite()).map(|value| [value; 2]).reduce(widen)
        };
        blocks(self.len(), BLOCK).par_map(of_block).flatten().reduce(widen)
    }
}

#[inline(always)]
fn is_nan<T: Level>(value: T) -> bool {
    value.partial_cmp(&value).is_none()
}
