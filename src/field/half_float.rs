//! Floats of 16 bits, which memory holds as `f32`.

use half::f16;

/// The bits that an `f32` has in its fraction, beyond those of a half.
const EXTRA_BITS: u32 = 13;
const FRACTION: u16 = 0x3ff;

/// The value of a half's `bits`. A NaN keeps its bits, which the processor's conversion would not.
#[inline]
pub(crate) fn from_half(bits: u16) -> f32 {
    let half = f16::from_bits(bits);
    if !half.is_nan() {
        return half.to_f32_const();
    }
    let (sign, fraction) = (u32::from(bits >> 15) << 31, u32::from(bits & FRACTION) << EXTRA_BITS);
    f32::from_bits(sign | f32::INFINITY.to_bits() | fraction)
}

/// The bits of the nearest half. A finite value stays finite.
#[inline]
pub(crate) fn to_half(value: f32) -> u16 {
    let fraction = (value.to_bits() >> EXTRA_BITS) as u16 & FRACTION;
    if value.is_nan() && fraction != 0 {
        return ((value.to_bits() >> 31) as u16) << 15 | f16::INFINITY.to_bits() | fraction;
    }
    let largest = if value.is_finite() { f16::MAX.to_f32_const() } else { f32::INFINITY };
    f16::from_f32_const(value.clamp(-largest, largest)).to_bits()
}

#[inline]
pub(crate) fn nearest_half(value: f32) -> f32 {
    from_half(to_half(value))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_half_keeps_its_bits() {
        assert!((0..=u16::MAX).all(|bits| to_half(from_half(bits)) == bits));
    }

    #[test]
    fn finite_values_stay_finite() {
        assert_eq!([1e9, -1e9, 0.1].map(nearest_half), [65504.0, -65504.0, 0.099_975_586]);
    }
}
