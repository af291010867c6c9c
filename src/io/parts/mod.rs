//! The images of a texture slot, a few at a time.
//!
//! A *group* is some images that are decoded, padded and encoded together. It is filtered in one or
//! more *pieces*. A piece is a canvas with rectangles of the group's images, and with windows onto
//! what lies around those on the surface, in any image. A first pass over the images keeps the
//! windows in scratch files, and finds what must be known of all values.

mod group;
mod plan;
mod survey;
mod texture;

pub(crate) use group::{Group, Outcome};
pub(crate) use plan::{Costs, Draft, Piece, Plan};
pub(crate) use survey::Survey;
pub(crate) use texture::Texture;
