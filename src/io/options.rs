//! The settings of opening, choosing, storing and saving. Each is the command's flag of that name.

use super::formats::images::Reading;
use super::formats::{ImageFormat, Limits};
use crate::domain::{GraphKind, GraphOptions, Metric};
use crate::error::{Error, Result, bail, misuse};
use crate::field::{Literal, Threshold, ValueKind, ValueOptions};
use crate::graph::Adjacency;
use crate::surface::Weld;

/// Defines methods that set one field each.
macro_rules! setters {
    ($($(#[$doc:meta])* $name:ident($value:ident: $type:ty) => $($field:ident).+ = $stored:expr;)*) => {$(
        $(#[$doc])*
        pub fn $name(mut self, $value: $type) -> Self {
            self.$($field).+ = $stored;
            self
        }
    )*};
}

/// How a file is read.
#[derive(Clone, Copy, Debug, Default)]
#[must_use]
pub struct OpenOptions {
    pub(crate) limits: Limits,
    pub(crate) as_volume: bool,
}

impl OpenOptions {
    setters! {
        /// Refuses a mesh with more vertices, faces or edges.
        max_elements(count: u64) => limits.elements = count;
        /// Takes an array whose last axis is 3 or 4 long for a volume, not for a colour image.
        as_volume(as_volume: bool) => as_volume = as_volume;
    }

    /// Refuses an image, or a mesh's textures, with more pixels. By default only each image has a
    /// limit.
    pub fn max_pixels(self, count: u64) -> Self {
        Self { limits: self.limits.with_pixels(count), ..self }
    }

    pub(crate) fn reading(&self) -> Reading {
        Reading { limits: self.limits, as_volume: self.as_volume, as_texture: false }
    }

    /// In slices, memory no longer grows with the pixels, so their default limit does not apply.
    pub(crate) fn streamed_reading(&self) -> Reading {
        let is_default = self.limits.pixels == Limits::default().pixels;
        if is_default { self.max_pixels(1 << 44) } else { *self }.reading()
    }
}

/// Which of a document's data becomes a layer, on which graph, and what it is taken for.
///
/// The default is the base-colour texture, else the colours, else the only other attribute, on the
/// graph where it lives.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Selection {
    pub(crate) attribute: Option<String>,
    pub(crate) texture: Option<String>,
    pub(crate) texture_size: Option<[usize; 2]>,
    pub(crate) values: ValueOptions,
    pub(crate) graph: GraphOptions,
    pub(crate) mask: Option<String>,
    pub(crate) weights: Option<String>,
}

impl Selection {
    setters! {
        /// The attribute, such as `color` or `face:label`; or a file with a list of values or
        /// another mesh, such as `scan.json:labels`.
        attribute(name: impl Into<String>) => attribute = Some(name.into());
        /// The texture slot, or an image to use with the mesh's UVs.
        texture(slot_or_file: impl Into<String>) => texture = Some(slot_or_file.into());
        /// Gives the mesh a new base-colour texture of this width and height, to work on. It shows
        /// the data that is chosen, and is white if there is none.
        texture_size(size: [usize; 2]) => texture_size = Some(size);
        /// The channels to work on, such as `red`, `rgba` or `0,2`.
        channel(list: impl Into<String>) => values.channels = Some(list.into());
        /// What the values are taken for: the flag `--as`.
        values(kind: ValueKind) => values.kind = kind;
        /// Makes the values binary first.
        threshold(threshold: Threshold) => values.threshold = Some(threshold);
        /// Takes the dark value as the set.
        invert(invert: bool) => values.invert = invert;
        /// The label that gives way to the others, or the marker that marks nothing.
        background(label: f64) => values.background = Some(Literal::Number(label));
        /// As [`background`](Self::background), for labels that are sRGB colours.
        background_color(color: [u8; 3]) => values.background = Some(Literal::Srgb(color));
        /// Works only where this attribute, texture slot or file is set.
        mask(name_or_file: impl Into<String>) => mask = Some(name_or_file.into());
        /// The graph to work on.
        graph(kind: GraphKind) => graph.kind = kind;
        /// The neighbours of a pixel or a voxel.
        adjacency(adjacency: Adjacency) => graph.adjacency = Some(adjacency);
        /// How many nearest each point of a point cloud is linked to; by default 8.
        neighbors(count: usize) => graph.neighbors = Some(count);
        /// Which vertices count as one point.
        weld(weld: Weld) => graph.weld = weld;
        /// How lengths and distances are measured.
        metric(metric: Metric) => graph.metric = Some(metric);
        /// An edge property to use as the edges' lengths or weights.
        weights(name: impl Into<String>) => weights = Some(name.into());
    }

    /// Refuses settings that exclude each other.
    pub(crate) fn check(&self) -> Result<()> {
        if self.attribute.is_some() && self.texture.is_some() {
            misuse!("`attribute` and `texture` both choose the data; give one of them");
        }
        if self.texture_size.is_some() && self.texture.is_some() {
            misuse!("`texture` names a texture, and `texture-size` makes one; give one of them");
        }
        if self.weights.is_some() && self.graph.metric.is_some_and(|it| it != Metric::Edges) {
            misuse!("`weights` are summed along edges, so they only go with `metric edges`");
        }
        self.graph.check()?;
        self.values.check()
    }

    /// Refuses settings that only a mesh has a use for.
    pub(crate) fn check_for_image(&self) -> Result<()> {
        if self.texture_size.is_some() {
            bail!("`texture-size` gives a mesh a texture; an image keeps its size");
        }
        if self.names_data() {
            bail!("an image has no attributes or textures; choose its channels with `channel`");
        }
        if self.weights.is_some() {
            bail!("an image has no edge properties; leave out `weights`");
        }
        Ok(())
    }

    pub(crate) fn names_data(&self) -> bool {
        self.attribute.is_some() || self.texture.is_some()
    }
}

/// How a layer goes back into its document.
#[derive(Clone, Copy, Debug, Default)]
#[must_use]
pub struct StoreOptions {
    pub(crate) padding: Option<u32>,
    pub(crate) colors: bool,
}

impl StoreOptions {
    setters! {
        /// How many texels of a texture's gutter are refreshed, even if nothing else has changed.
        padding(texels: u32) => padding = Some(texels);
        /// Also stores the result as vertex colours.
        colors(colors: bool) => colors = colors;
    }
}

/// A format that changed textures can be given.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TextureFormat {
    /// Without loss.
    Png,
    /// At quality 95.
    Jpeg,
}

impl std::str::FromStr for TextureFormat {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match ImageFormat::from_extension(&text.to_lowercase()) {
            Some(ImageFormat::Png) => Ok(Self::Png),
            Some(ImageFormat::Jpeg) => Ok(Self::Jpeg),
            _ => misuse!("a texture's format is png or jpeg, not '{text}'"),
        }
    }
}

/// How a document is written.
#[derive(Clone, Copy, Debug, Default)]
#[must_use]
pub struct SaveOptions {
    pub(crate) in_place: bool,
    pub(crate) texture_format: Option<TextureFormat>,
}

impl SaveOptions {
    setters! {
        /// Allows the input, its textures and its materials to be replaced.
        in_place(in_place: bool) => in_place = in_place;
        /// The format of changed textures. By default it is their own, but PNG for a JPEG.
        texture_format(format: TextureFormat) => texture_format = Some(format);
    }

    pub(super) fn image_format(&self) -> Option<ImageFormat> {
        self.texture_format
            .map(|it| if it == TextureFormat::Png { ImageFormat::Png } else { ImageFormat::Jpeg })
    }
}
