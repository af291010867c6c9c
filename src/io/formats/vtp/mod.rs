//! VTK's XML polygon data: text, base64 and appended bytes, plain or in zlib blocks.

mod attributes;
mod cells;
mod create;
mod file;
mod packing;
mod read;
mod store;
mod write;

pub(super) use create::create;
pub(super) use read::read;
