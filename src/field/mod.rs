//! Typed channels, colour encodings, and what kind of values they are.
//!
//! A [`Field`] holds values as a file stores them. [`Channels`] picks some of its channels,
//! [`ValueStats`] counts their values, and from those follows the [`Interpretation`], which turns
//! the field into the [`Values`] that steps work on, and back.

mod channels;
mod display;
mod half_float;
mod interleave;
mod interpretation;
mod literal;
mod options;
mod plane;
mod planes;
mod scalar;
mod site;
mod stats;
mod values;

pub(crate) use channels::Channels;
pub(crate) use half_float::{from_half, nearest_half, to_half};
pub(crate) use interpretation::{Interpretation, is_label_name};
pub(crate) use literal::Literal;
pub(crate) use options::ValueOptions;
pub use options::{Threshold, ValueKind};
pub(crate) use plane::{Plane, Sample, with_values};
pub(crate) use planes::{Encoding, Field, highest, white_of_floats};
pub(crate) use scalar::{Scalar, same};
pub(crate) use site::{COLOR, MATERIAL, Site};
pub(crate) use stats::ValueStats;
pub(crate) use values::{Labels, Values};
