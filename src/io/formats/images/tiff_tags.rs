//! The values of TIFF tags, and what they mean for samples.

use crate::field::{Encoding, Scalar};

pub(super) const UNCOMPRESSED: u16 = 1;
pub(super) const JPEG: u64 = 7;
pub(super) const UNSIGNED: u16 = 1;
pub(super) const SIGNED: u16 = 2;
pub(super) const FLOATING: u16 = 3;
pub(super) const WHITE_IS_ZERO: u16 = 0;
pub(super) const BLACK_IS_ZERO: u16 = 1;
pub(super) const RGB: u16 = 2;
pub(super) const PALETTE: u16 = 3;
pub(super) const YCBCR: u16 = 6;
pub(super) const ASSOCIATED_ALPHA: u16 = 1;
pub(super) const UNASSOCIATED_ALPHA: u16 = 2;

/// Stands for the bits of a half as they are stored. Unlike `U16`, it is never inverted.
pub(super) const HALF_BITS: Scalar = Scalar::I16;

pub(super) fn sample_format(encoding: Encoding) -> u16 {
    match encoding.scalar {
        HALF_BITS if encoding.is_half => FLOATING,
        Scalar::F32 | Scalar::F64 => FLOATING,
        Scalar::I8 | Scalar::I16 | Scalar::I32 | Scalar::I64 => SIGNED,
        _ => UNSIGNED,
    }
}

pub(super) fn is_alpha(extra_sample: &u16) -> bool {
    matches!(*extra_sample, ASSOCIATED_ALPHA | UNASSOCIATED_ALPHA)
}

/// Whether gray is inverted on reading, so that high is bright. Only 8 and 16 bits are: other
/// types have no fixed white, or would be rounded.
pub(super) fn is_inverted(interpretation: u64, scalar: Scalar) -> bool {
    interpretation == u64::from(WHITE_IS_ZERO) && matches!(scalar, Scalar::U8 | Scalar::U16)
}

/// Inverts the first sample of each pixel.
pub(super) fn invert_gray(encoding: Encoding, pixels: &mut [u8]) {
    for pixel in pixels.chunks_exact_mut(encoding.stride()) {
        pixel[..encoding.scalar.size()].iter_mut().for_each(|byte| *byte = !*byte);
    }
}

/// The difference between two neighbouring grays of `bits` bits, as bytes.
pub(super) fn gray_step(bits: usize) -> u8 {
    255 / ((1 << bits) - 1)
}

/// The crate works in this machine's byte order. The swap is its own inverse.
pub(super) fn to_little_endian(scalar: Scalar, bytes: &mut [u8]) {
    if cfg!(target_endian = "big") {
        scalar.swap_bytes(bytes);
    }
}
