//! TIFF, in strips or tiles. Several pages of one size are a volume.

mod bands;
mod chunk;
mod expand;
mod page;
mod read;
mod write;
mod ycbcr;

pub(super) use read::open;
pub(super) use write::write;
