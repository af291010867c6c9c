//! GIFTI: surfaces, and files of data for a surface's vertices.

mod array;
mod create;
mod data;
mod file;
mod surface;

pub(super) use create::create;
pub(crate) use data::GiftiData;
pub(super) use surface::read;
