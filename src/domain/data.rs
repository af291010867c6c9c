//! Values where a file keeps them, on their way to a graph and back.

use super::Layout;
use crate::field::{Field, Site};
use crate::graph::{Bits, NONE, VertexSet};
use crate::parallel::tabulate;
use std::sync::Arc;

/// Values as a file has them.
#[derive(Clone, Debug)]
pub(crate) struct Data {
    /// Of the attribute or the texture slot.
    pub name: String,
    pub location: Location,
    pub field: Arc<Field>,
}

#[derive(Clone, Debug)]
pub(crate) enum Location {
    /// Width, height and depth.
    Pixels([usize; 3]),
    Mesh(Site),
    /// The field is the canvas that holds all the images.
    Texture(Arc<Layout>),
}

impl Data {
    pub fn new(name: impl Into<String>, location: Location, field: impl Into<Arc<Field>>) -> Self {
        Self { name: name.into(), location, field: field.into() }
    }

    pub fn site(&self) -> Option<Site> {
        if let Location::Mesh(site) = self.location { Some(site) } else { None }
    }

    pub fn layout(&self) -> Option<&Arc<Layout>> {
        if let Location::Texture(layout) = &self.location { Some(layout) } else { None }
    }

    /// Its name in reports.
    pub fn describe(&self) -> String {
        match self.location {
            Location::Pixels([_, _, 1]) => "pixels".into(),
            Location::Pixels(_) => "voxels".into(),
            Location::Mesh(site) => format!("{}:{}", site.name(), self.name),
            Location::Texture(_) => format!("{} texture", self.name),
        }
    }
}

/// Values on a graph's elements, and which of them have any, if not all.
#[derive(Clone, Debug)]
pub(crate) struct Samples {
    pub field: Arc<Field>,
    pub present: Option<VertexSet>,
}

impl Samples {
    pub fn new(field: impl Into<Arc<Field>>) -> Self {
        let field = field.into();
        Self { present: field.nans().map(|nans| VertexSet(nans).complement()), field }
    }

    /// The values of `field` at `sources`; an element whose source is `NONE` has none.
    pub(super) fn picked(field: &Field, sources: &[u32]) -> Self {
        let has_source = VertexSet::from_values(sources, |source| source != NONE);
        if has_source.count() == sources.len() {
            return Self::new(field.gather(sources));
        }
        let any_source = |i: usize| if sources[i] == NONE { 0 } else { sources[i] };
        let Self { field, present } = Self::new(match field.len() {
            0 => Field::zeros(field.encoding, sources.len()),
            _ => field.gather(&tabulate(sources.len(), any_source)),
        });
        Self { field, present: Some(present.iter().fold(has_source, VertexSet::intersection)) }
    }

    /// The brighter half of a picture's range, or the numbers that are not zero.
    pub fn as_mask(&self) -> VertexSet {
        self.as_mask_within(self.range_as_mask())
    }

    /// The range of its brightness, if it is a picture.
    pub fn range_as_mask(&self) -> Option<[f64; 2]> {
        let among = self.present.as_ref().map(|present| &present.0);
        self.field.encoding.is_color.then(|| self.field.brightness().range(among))?
    }

    /// As [`Samples::as_mask`], for a part of a picture that has `range`.
    pub fn as_mask_within(&self, range: Option<[f64; 2]>) -> VertexSet {
        let brightness = self.field.brightness();
        let among = self.present.as_ref().map(|present| &present.0);
        let level = match range {
            Some([low, high]) if low < high => (low + high) / 2.0,
            _ => 0.0,
        };
        VertexSet::from_fn(self.field.len(), |v| {
            brightness.get(v as usize).abs() > level && among.is_none_or(|it| it.get(v as usize))
        })
    }
}

type MakeBinary<'a> = &'a dyn Fn(&Field) -> Field;

/// New values for the elements of a graph, to be stored where the old ones came from.
pub(crate) struct Update<'a> {
    pub field: Arc<Field>,
    /// The channels that may change.
    pub channels: &'a [usize],
    pub changed: &'a Bits,
    /// The elements that are on the graph.
    pub members: &'a VertexSet,
    /// The elements whose values also go where the file has no data for them.
    pub filled: Option<&'a VertexSet>,
    /// Whether values between two others mean anything.
    pub smooth: bool,
    /// Whether it is a new result, which nothing of the old values shows through.
    pub is_new: bool,
    /// If the values were made binary first: the way to do so, and what changed after that.
    pub threshold: Option<(MakeBinary<'a>, &'a Bits)>,
    /// How far a texture is padded, if the user has said.
    pub padding: Option<u32>,
}

/// Data after an [`Update`].
#[derive(Clone)]
pub(crate) struct Stored {
    pub data: Data,
    /// How many elements now show another value.
    pub changed: usize,
    /// For each image of a texture, whether it differs from the old one.
    pub changed_images: Vec<bool>,
    /// How many gutter texels changed, if some image has no other change.
    pub padded: usize,
    pub notes: Vec<String>,
}

impl Stored {
    pub fn new(data: Data, changed: usize) -> Self {
        Self { data, changed, changed_images: Vec::new(), padded: 0, notes: Vec::new() }
    }

    pub fn is_unchanged(&self) -> bool {
        self.changed == 0 && !self.changed_images.contains(&true)
    }
}
