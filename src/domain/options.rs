//! Which graph a user wants, and how it is measured.

use crate::error::{Error, Result, misuse};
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

/// More links than this cost much memory, and reach through thin walls.
const MOST_NEIGHBORS: usize = 256;

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct GraphOptions {
    pub kind: GraphKind,
    pub adjacency: Option<Adjacency>,
    /// How many nearest each point of the points graph is linked to.
    pub neighbors: Option<usize>,
    pub weld: Weld,
    pub metric: Option<Metric>,
}

impl GraphOptions {
    /// Refuses what is wrong whatever the input.
    pub fn check(&self) -> Result<()> {
        if let Some(count) = self.neighbors.filter(|it| !(1..=MOST_NEIGHBORS).contains(it)) {
            misuse!("`neighbors` is a number from 1 to {MOST_NEIGHBORS}, not {count}");
        }
        Ok(())
    }

    /// Whether an array whose last axis could be channels is a volume.
    pub fn asks_for_volume(&self) -> bool {
        self.adjacency.is_some_and(|adjacency| !adjacency.is_planar())
    }
}
