//! The steps of `filter`, and their language: `close 1, open 0.5%, despeckle 40`.
//!
//! Each step is one file in [`catalog`], with one row in its table. The command's flags, the step
//! language, the margins of slices and the manual's list all come from that table.

mod argument;
mod brush;
mod catalog;
mod context;
mod definition;
mod filter;
mod gaussian;
mod holes;
mod language;
mod operator;
mod prelude;
mod reach;
mod regions;
mod round;
mod sought;
#[cfg(test)]
mod tests;
mod whole_colors;

pub(crate) use catalog::STEPS;
pub(crate) use context::Inputs;
pub(crate) use definition::Step;
pub use language::Steps;
pub(crate) use reach::{Measures, Surroundings};
pub(crate) use sought::Hole;
