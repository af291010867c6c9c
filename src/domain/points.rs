//! The points graph: the welded vertices, linked to their nearest whatever faces there are.

use super::embedding::Embedding;
use super::on_mesh::OnMesh;
use super::vertices::Vertices;
use super::{AnyGraph, Cloud, Data, ElementAreas, GraphKind, Lengths, Location, Metric, Place};
use super::{Samples, Stored, Update, WeldedMesh};
use crate::error::{Result, bail};
use crate::field::Field;
use crate::surface::{Elements, Vector};
use std::sync::Arc;

pub(super) struct Points {
    /// Values get on and off as they do on the vertex graph.
    vertices: OnMesh,
    pub cloud: Cloud,
}

impl Points {
    pub fn new(mesh: Arc<WeldedMesh>, neighbors: usize) -> Result<Self> {
        let cloud = Cloud::new(mesh.clone(), neighbors)?;
        Ok(Self { vertices: OnMesh::new(mesh, &Vertices), cloud })
    }
}

impl Embedding for Points {
    fn kind(&self) -> GraphKind {
        GraphKind::Points
    }

    fn mesh(&self) -> Option<&WeldedMesh> {
        self.vertices.mesh()
    }

    fn location(&self) -> Location {
        self.vertices.location()
    }

    fn position(&self, v: u32) -> Vector {
        self.cloud.position(v)
    }

    fn areas(&self) -> ElementAreas {
        ElementAreas(Some(self.cloud.areas().into()))
    }

    fn spacing(&self) -> Option<f64> {
        self.cloud.spacing()
    }

    fn lengths<'a>(&'a self, graph: &'a AnyGraph, metric: Metric) -> Result<Lengths<'a>> {
        match metric {
            Metric::Surface => Ok(Lengths::Stored(self.cloud.surface_lengths(graph)?.into())),
            _ => self.vertices.lengths(graph, metric),
        }
    }

    fn locate(&self, place: &Place) -> Result<Option<Vec<u32>>> {
        if matches!(place, Place::Border | Place::Seams)
            && self.mesh().is_some_and(|it| it.surface.mesh().face_count() == 0)
        {
            bail!("a point cloud has no {place}, since it has no faces; give another place");
        }
        self.vertices.locate(place)
    }

    fn sample(&self, data: &Data) -> Result<Samples> {
        self.vertices.sample(data)
    }

    fn store(&self, old: &Data, update: Update) -> Result<Stored> {
        self.vertices.store(old, update)
    }

    fn in_file_order(&self, field: Arc<Field>) -> Arc<Field> {
        self.vertices.in_file_order(field)
    }

    fn file_index(&self, v: u32) -> u32 {
        self.vertices.file_index(v)
    }

    fn elements(&self) -> Option<Elements> {
        self.vertices.elements()
    }

    fn edge_ends(&self, ends: [u32; 2]) -> [u32; 2] {
        self.vertices.edge_ends(ends)
    }

    fn cloud(&self) -> Option<&Cloud> {
        Some(&self.cloud)
    }
}
