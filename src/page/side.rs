//! What one side of the divider shows.

use crate::domain::{Data, Location};
use crate::error::Result;
use crate::layer::Layer;
use crate::picture::{Look, of_data, of_layer};
use crate::render::Panel;
use crate::surface::Mesh;

pub(super) struct Side<'a> {
    pub name: String,
    pub layer: &'a Layer,
    /// `None` for a bare surface, and for a result on edges.
    pub data: Option<Data>,
    pub look: Look,
    /// Whether it shows the layer's own values, which lie on edges.
    pub is_on_edges: bool,
}

impl<'a> Side<'a> {
    /// The data that `layer` was sampled from.
    pub fn of_source(name: &str, layer: &'a Layer, look: Look) -> Self {
        Self { name: name.into(), layer, data: layer.source.clone(), look, is_on_edges: false }
    }

    pub fn mesh(&self) -> Option<&'a Mesh> {
        self.layer.domain.surface().map(|surface| surface.mesh())
    }

    pub fn panel(&self) -> Result<Panel<'_>> {
        match self.is_on_edges {
            true => of_layer(self.layer, self.look),
            false => of_data(self.data.as_ref(), &self.layer.domain, self.look),
        }
    }

    /// Width, height and depth, if it is an image.
    pub fn shape(&self) -> Option<[usize; 3]> {
        match self.data.as_ref()?.location {
            Location::Pixels(shape) => Some(shape),
            _ => None,
        }
    }
}

/// One plane of a volume. Other data stays as it is.
pub(super) fn plane_of(data: &Data, plane: usize) -> Data {
    let Location::Pixels([width, height, depth @ (2..)]) = data.location else {
        return data.clone();
    };
    let first = plane.min(depth - 1) * width * height;
    let field = data.field.slice(first..first + width * height);
    Data::new(&data.name, Location::Pixels([width, height, 1]), field)
}
