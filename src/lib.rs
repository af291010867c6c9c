//! x
#![allow(dead_code, unused_imports)]
pub mod distance;
mod error;
pub mod graph;
pub mod morphology;
mod parallel;
pub mod surface;
#[cfg(test)]
mod testing;

pub use error::{Error, ErrorKind, Result};
