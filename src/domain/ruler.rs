//! Which graphs have their distances measured by a front, without links.

use super::{Domain, GraphKind, Metric, WeldedMesh, with_graph};
use crate::error::Result;
use crate::surface::{Elements, Ruler};

impl Domain {
    /// Whether distances by `metric` come from a [`Ruler`], and not from [`Domain::lengths`].
    pub fn has_ruler(&self, metric: Metric) -> bool {
        self.ruled(metric).is_some()
    }

    pub fn ruler(&self, metric: Metric) -> Result<Option<Ruler>> {
        let Some((mesh, elements)) = self.ruled(metric) else { return Ok(None) };
        with_graph!(self.graph(), it => Ruler::new(&mesh.surface, elements, it, &mesh.wires))
            .map(Some)
    }

    fn ruled(&self, metric: Metric) -> Option<(&WeldedMesh, Elements)> {
        let follows_sides = matches!(self.embedding.kind(), GraphKind::Vertex | GraphKind::Corner);
        let is_along_faces = follows_sides && metric == Metric::Surface && self.weights.is_none();
        let parts = self.embedding.mesh().zip(self.embedding.elements());
        parts.filter(|(mesh, elements)| is_along_faces && Ruler::suits(&mesh.surface, *elements))
    }
}
