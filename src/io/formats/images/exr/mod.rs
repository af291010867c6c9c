//! OpenEXR. The `exr` crate compresses the blocks. The headers are read and written here, since
//! the crate would reorder their attributes from run to run, and drop those that it cannot parse.

#[cfg(feature = "exr")]
mod blocks;
#[cfg(not(feature = "exr"))]
#[path = "no_blocks.rs"]
mod blocks;
mod lines;
mod read;
mod write;

pub(super) use read::open;
pub(super) use write::write;
