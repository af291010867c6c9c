//! Pictures of data and of layers.
//!
//! [`compare`] finds the [`changes`], turns them into [`specks`] in space, and chooses the view and
//! the [`close_ups`] by those. [`grid`] lays the panels out.

mod changes;
mod close_ups;
mod compare;
mod grid;
mod legend;
mod look;
mod marks;
mod panels;
mod sheet;
mod specks;
mod subject;

pub(crate) use look::Look;
pub(crate) use panels::{of_data, of_layer};
pub use sheet::Picture;
