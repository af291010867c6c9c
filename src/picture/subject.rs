//! The values that a panel shows, with their legend.

use super::legend::Legend;
use super::{Look, of_data, of_layer};
use crate::domain::{Data, Domain, Location};
use crate::error::Result;
use crate::field::Field;
use crate::layer::{Layer, Role};
use crate::render::Panel;

#[derive(Clone, Copy)]
pub(super) struct Subject<'a> {
    pub layer: &'a Layer,
    pub showing: Showing<'a>,
    pub look: Look,
}

#[derive(Clone, Copy)]
pub(super) enum Showing<'a> {
    /// The layer's own values.
    Values,
    /// Data as a file has it, on the layer's mesh.
    Data(Option<&'a Data>),
}

impl<'a> Subject<'a> {
    /// `plane` is the one that a volume shows, if not its middle.
    pub fn panel(self, plane: Option<usize>) -> Result<Panel<'a>> {
        let domain = &self.layer.domain;
        match (self.showing, plane.zip(volume_shape(domain)).zip(self.field())) {
            (_, Some(((plane, shape), field))) if !domain.is_on_edges() => {
                Ok(self.look.on_plane(field, shape, plane))
            }
            (Showing::Values, _) => of_layer(self.layer, self.look),
            (Showing::Data(data), _) => of_data(data, domain, self.look),
        }
    }

    pub fn legend(self) -> Option<Legend> {
        let Layer { content, source, domain, .. } = self.layer;
        let is_source = |data: &Data| source.as_ref().is_some_and(|it| std::ptr::eq(it, data));
        match (self.showing, content) {
            (Showing::Data(None), _) => None,
            (Showing::Data(Some(data)), _) if is_source(data) => {
                Legend::of(&data.name, &data.field, None, self.look)
            }
            // What is off the graph has no part in a new result.
            (_, Some(it)) if let Role::New { name, .. } = &it.role => {
                Legend::of(name, &it.field, domain.subset(), self.look)
            }
            _ => Legend::of(
                source.as_ref().map_or("", |it| &it.name),
                self.field()?,
                None,
                self.look,
            ),
        }
    }

    fn field(self) -> Option<&'a Field> {
        match self.showing {
            Showing::Values => self.layer.content.as_ref().map(|it| &*it.field),
            Showing::Data(data) => data.map(|it| &*it.field),
        }
    }
}

/// The width, height and depth of a domain of voxels.
pub(super) fn volume_shape(domain: &Domain) -> Option<[usize; 3]> {
    match domain.embedding.location() {
        Location::Pixels(shape) if shape[2] > 1 => Some(shape),
        _ => None,
    }
}
