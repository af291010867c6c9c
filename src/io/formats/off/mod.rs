//! OFF as text, with colours on vertices and faces, normals and UVs.

mod create;
mod file;
mod read;
mod write;

pub(super) use create::create;
pub(super) use read::read;
