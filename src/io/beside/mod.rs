//! Data beside a mesh: a list of values in a file of its own, or the data of another mesh.

mod array;
mod cells;
mod counts;
mod json;
mod list;
mod nearest;
mod pick;
mod placed;
mod rows;
mod source;
mod table;

pub(super) use list::write_new;
pub(super) use placed::{Beside, Wish, unplaced};
pub(crate) use source::{ListFormat, Source};
