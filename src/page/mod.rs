//! A page that shows data in a browser, and needs no server and no network.
//!
//! A [`Scene`] is one or two sides as arrays. The program in `viewer/` draws them.

mod arrays;
mod changes;
mod frame;
mod html;
mod images;
mod legend;
mod model;
mod scene;
mod side;

pub(crate) use html::{Line, Words};
pub(crate) use images::MOST_TEXELS;
pub(crate) use scene::Scene;
