//! Points that are linked to their nearest neighbours, and measured as samples of a surface.

mod links;
mod measure;
#[cfg(test)]
mod tests;
mod tree;

pub(crate) use measure::Cloud;
