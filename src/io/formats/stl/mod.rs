//! STL: text, and bytes with the face colours of VisCAM or Materialise.
//!
//! The file lists each triangle's own positions, so its vertices are its corners.

mod colors;
mod read;
mod write;

pub(super) use read::{has_binary_size, read};
pub(super) use write::{create, takes};

/// The bytes before the number of triangles, and those up to the first triangle.
const TITLE: usize = 80;
const HEADER: usize = TITLE + 4;

/// A triangle's bytes: a normal, three positions, and two spare ones.
const ROW: usize = 50;
