//! What nearly every step's file needs.

pub(super) use super::argument::{Amount, Argument, Parameter};
pub(super) use super::context::Context;
pub(super) use super::definition::Effect::{Does, Refused, WithBackground};
pub(super) use super::definition::{Definition, Step, StepOption};
pub(super) use super::operator::Operator;
pub(super) use super::regions::Polarity;
pub(super) use crate::domain::with_graph;
pub(super) use crate::error::{Result, bail};
pub(super) use crate::field::Values;
pub(super) use crate::graph::VertexSet;
