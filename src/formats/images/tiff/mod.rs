//! TIFF, in strips or tiles. Several pages of one size are a volume.

mod read;
mod write;

pub(super) use read::open;
pub(super) use write::write;

use crate::formats::{Field, Plane, Scalar};
use std::fmt;
use std::sync::Arc;
use tiff::tags::{Tag, ValueBuffer};

// The values of tags that are used both ways.
const UNCOMPRESSED: u16 = 1;
const UNSIGNED: u16 = 1;
const SIGNED: u16 = 2;
const FLOATING: u16 = 3;
const BLACK_IS_ZERO: u16 = 1;

#[derive(Clone, Default)]
pub(crate) struct Style {
    /// Those of the first page that stay true when pixels change.
    tags: Arc<Vec<(Tag, ValueBuffer)>>,
    is_compressed: bool,
    /// The bits of a pixel, if it is gray and they are fewer than 8.
    packed_bits: Option<usize>,
    /// Whether the pixels are known to fit those bits.
    use_packing: bool,
}

impl Style {
    pub(super) fn keep_depth_for(&mut self, field: &Field) {
        self.use_packing = self.packed_bits.is_some_and(|bits| match &field.planes[..] {
            [Plane::U8(grays)] if field.encoding.scalar == Scalar::U8 => {
                grays.iter().all(|gray| gray % gray_step(bits) == 0)
            }
            _ => false,
        });
    }
}

impl fmt::Debug for Style {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Style").field("is_compressed", &self.is_compressed).finish_non_exhaustive()
    }
}

/// The difference between two neighbouring grays of `bits` bits, as bytes.
fn gray_step(bits: usize) -> u8 {
    255 / ((1 << bits) - 1)
}

/// The crate works in this machine's byte order. The swap is its own inverse.
fn to_little_endian(scalar: Scalar, bytes: &mut [u8]) {
    if cfg!(target_endian = "big") {
        scalar.swap_bytes(bytes);
    }
}
