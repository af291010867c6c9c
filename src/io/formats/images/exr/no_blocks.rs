//! Takes the place of `blocks.rs` in a build without the `exr` feature.

use crate::error::{Result, bail};
use crate::io::formats::images::exr_part::PartLayout;

pub(super) enum BlockCodec {}

impl BlockCodec {
    pub fn new(_: &PartLayout) -> Result<Self> {
        bail!("this build neither reads nor writes EXR images; build it with the feature \"exr\"")
    }

    pub fn decompress(&self, _: Vec<u8>, _: [usize; 2]) -> Result<Vec<u8>> {
        match *self {}
    }

    pub fn compress(&self, _: Vec<u8>, _: [usize; 2]) -> Result<Vec<u8>> {
        match *self {}
    }
}
