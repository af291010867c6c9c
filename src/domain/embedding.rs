//! What each kind of graph says about its elements.

use super::{AnyGraph, Cloud, Data, GraphKind, Lengths, Location, Metric, Place};
use super::{Samples, Stored, Update, WeldedMesh};
use crate::connected::Areas;
use crate::error::Result;
use crate::field::Field;
use crate::graph::VertexSet;
use crate::morphology::balls::Places;
use crate::surface::{AtlasFacts, Elements, Tiling, Vector};
use std::sync::Arc;

/// Where a graph's vertices lie, and how values get onto them and back.
pub(crate) trait Embedding: Send + Sync {
    fn kind(&self) -> GraphKind;

    /// `None` for an image.
    fn mesh(&self) -> Option<&WeldedMesh>;

    /// Where a file would keep one value for each element.
    fn location(&self) -> Location;

    fn position(&self, v: u32) -> Vector;

    fn areas(&self) -> ElementAreas;

    /// Of the bounding box.
    fn diagonal(&self) -> f64 {
        let [low, high] = self.mesh().map(|it| it.surface.mesh().bounds()).unwrap_or_default();
        (high - low).norm()
    }

    /// The usual distance between elements, in model units; `None` if it is 1 or unknown.
    fn spacing(&self) -> Option<f64> {
        self.mesh()?.surface.mean_side()
    }

    /// `graph`, which is this one or a subgraph of it, with the lengths of `metric`.
    fn lengths<'a>(&'a self, graph: &'a AnyGraph, metric: Metric) -> Result<Lengths<'a>>;

    /// As [`Embedding::lengths`], with at least the links between the vertices `among`; `None` if
    /// that saves nothing.
    fn lengths_among(&self, _graph: &AnyGraph, _among: &VertexSet) -> Option<Result<Lengths<'_>>> {
        None
    }

    /// The clusters of `graph`, for round brushes; `None` if those have no use for them.
    fn clusters(&self, _graph: &AnyGraph) -> Option<Places> {
        None
    }

    /// Some parts of the surface, each as its area and its number of elements.
    fn densities(&self) -> Vec<[f64; 2]> {
        Vec::new()
    }

    /// The elements that `place` names; `None` if it is a point in space.
    fn locate(&self, place: &Place) -> Result<Option<Vec<u32>>>;

    /// Picks a value of `data` for each element. Values are never averaged, so sets stay sets and
    /// labels stay labels.
    fn sample(&self, data: &Data) -> Result<Samples>;

    /// Puts new values where those of `old` lie.
    fn store(&self, old: &Data, update: Update) -> Result<Stored>;

    /// Values on the elements, in the order of their [location](Self::location).
    fn in_file_order(&self, field: Arc<Field>) -> Arc<Field> {
        field
    }

    /// The number that the file has for an element.
    fn file_index(&self, v: u32) -> u32 {
        v
    }

    /// The part of the mesh that the elements are, if they are one.
    fn elements(&self) -> Option<Elements> {
        None
    }

    /// The two vertices of the mesh, or corners on the corner graph, that stand for an edge.
    fn edge_ends(&self, ends: [u32; 2]) -> [u32; 2] {
        ends
    }

    /// The elements as small pictures, if they are texels or the pixels of a flat image.
    fn tiling(&self) -> Result<Option<Tiling<'_>>> {
        Ok(None)
    }

    /// For the points graph: what measures it in place of faces.
    fn cloud(&self) -> Option<&Cloud> {
        None
    }

    /// For a texel graph: what explains it, and the faces that show none of its texels.
    fn atlas(&self) -> Option<(&AtlasFacts, VertexSet)> {
        None
    }
}

/// The area of each element, unless elements are just counted.
pub(crate) struct ElementAreas(pub Option<Vec<f64>>);

impl ElementAreas {
    pub const COUNT: Self = Self(None);

    pub fn as_areas(&self) -> Areas<'_> {
        self.0.as_deref().map_or(Areas::Count, Areas::Each)
    }
}
