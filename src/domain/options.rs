//! Which graph a user wants, and how it is measured.

use crate::error::Error;
use crate::graph::Adjacency;
use crate::surface::Weld;
use crate::words::unknown;
use strum::{EnumString, VariantNames};

/// Which parts of a mesh or an image are the graph's vertices.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, EnumString, VariantNames)]
#[strum(serialize_all = "lowercase", parse_err_ty = Error, parse_err_fn = unknown::<GraphKind>)]
#[non_exhaustive]
pub enum GraphKind {
    /// Wherever the data lives.
    #[default]
    Auto,
    /// Each corner of each face.
    Corner,
    /// The welded vertices.
    Vertex,
    /// The faces.
    Face,
    /// The texels that the UV charts cover.
    Texel,
    /// The pixels of an image, or the voxels of a volume.
    Grid,
    /// The welded vertices, each linked to its nearest, as in a point cloud.
    Points,
}

impl GraphKind {
    /// The word for it on the command line and in reports.
    pub fn name(self) -> &'static str {
        Self::VARIANTS[self as usize]
    }
}

/// How distances are measured.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, EnumString, VariantNames)]
#[strum(serialize_all = "lowercase", parse_err_ty = Error, parse_err_fn = unknown::<Metric>)]
#[non_exhaustive]
pub enum Metric {
    /// By counting edges.
    Steps,
    /// By summing the lengths of edges.
    Edges,
    /// Straight over the surface.
    Surface,
}

impl Metric {
    /// The word for it on the command line and in reports.
    pub fn name(self) -> &'static str {
        Self::VARIANTS[self as usize]
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct GraphOptions {
    pub kind: GraphKind,
    pub adjacency: Option<Adjacency>,
    pub weld: Weld,
    pub metric: Option<Metric>,
}

impl GraphOptions {
    /// Whether an array whose last axis could be channels is a volume.
    pub fn asks_for_volume(&self) -> bool {
        self.adjacency.is_some_and(|adjacency| !adjacency.is_planar())
    }
}
