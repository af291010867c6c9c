//! What a user can ask of any job.

use crate::error::{Error, Result, misuse};
use crate::formats::{ImageFormat, Limits};
use crate::graph::Adjacency;
use crate::morphology::AsfOrder;
use crate::render::Shot;
use crate::surface::Weld;
use std::path::PathBuf;
use std::str::FromStr;

/// An enum that is written and read as one word for each variant.
macro_rules! words {
    ($(#[$meta:meta])* $visibility:vis enum $name:ident { $($(#[$doc:meta])* $variant:ident = $word:literal,)* }) => {
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        $visibility enum $name {
            $($(#[$doc])* $variant,)*
        }

        impl $name {
            pub(crate) const WORDS: &[&str] = &[$($word),*];

            /// The word for it on the command line and in reports.
            $visibility fn name(self) -> &'static str {
                Self::WORDS[self as usize]
            }
        }

        impl std::str::FromStr for $name {
            type Err = $crate::Error;

            fn from_str(text: &str) -> $crate::Result<Self> {
                match text.replace("colour", "color").as_str() {
                    $($word => Ok(Self::$variant),)*
                    _ => $crate::error::misuse!("'{text}' is not one of {}", Self::WORDS.join(", ")),
                }
            }
        }
    };
}
pub(crate) use words;

words! {
    /// Which parts of a mesh or an image are the graph's vertices.
    #[derive(Default)]
    #[non_exhaustive]
    pub enum GraphKind {
        /// Wherever the data lives.
        #[default]
        Auto = "auto",
        /// Each corner of each face.
        Corner = "corner",
        /// The welded vertices.
        Vertex = "vertex",
        /// The faces.
        Face = "face",
        /// The texels that the UV charts cover.
        Texel = "texel",
        /// The pixels of an image, or the voxels of a volume.
        Grid = "grid",
    }
}

words! {
    /// What the values are taken for.
    #[derive(Default)]
    #[non_exhaustive]
    pub enum ValueKind {
        /// Binary if there are two, labels by the attribute's name, and otherwise gray or colour.
        #[default]
        Auto = "auto",
        /// A set: the brighter of two values.
        Binary = "binary",
        /// Ordered values. A colour counts by its brightness.
        Gray = "gray",
        /// Several channels, each filtered on its own.
        Color = "color",
        /// Names without an order.
        Labels = "labels",
    }
}

words! {
    /// How distances are measured.
    #[non_exhaustive]
    pub enum Metric {
        /// By counting edges.
        Steps = "steps",
        /// By summing the lengths of edges.
        Edges = "edges",
        /// Straight over the surface.
        Surface = "surface",
    }
}

/// The brightness above which an element is in the set.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Threshold {
    /// The one that Otsu's method finds.
    Otsu,
    /// This one, in the data's own units.
    Above(f64),
}

impl FromStr for Threshold {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match text.parse::<f64>() {
            _ if text.eq_ignore_ascii_case("otsu") => Ok(Self::Otsu),
            Ok(level) if !level.is_nan() => Ok(Self::Above(level)),
            _ => misuse!("a threshold is 'otsu' or a number, not '{text}'"),
        }
    }
}

/// A value as a user gives it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Literal {
    Number(f64),
    Srgb([u8; 3]),
}

impl FromStr for Literal {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let hex = text
            .strip_prefix('#')
            .filter(|hex| hex.len() == 6)
            .and_then(|hex| u32::from_str_radix(hex, 16).ok());
        match (hex.map(u32::to_be_bytes), text.parse()) {
            (Some([_, rgb @ ..]), _) => Ok(Self::Srgb(rgb)),
            (_, Ok(number)) => Ok(Self::Number(number)),
            _ => misuse!("a value is a number or a colour such as '#ff8800', not '{text}'"),
        }
    }
}

/// The options that all tasks share. `docs/commands.md` has their meanings.
#[derive(Clone, Debug)]
pub(crate) struct Options {
    pub graph: GraphKind,
    pub adjacency: Option<Adjacency>,
    pub weld: Weld,
    pub attribute: Option<String>,
    pub texture: Option<String>,
    pub channels: Option<String>,
    pub values: ValueKind,
    pub threshold: Option<Threshold>,
    pub invert: bool,
    pub background: Option<Literal>,
    pub mask: Option<String>,
    pub metric: Option<Metric>,
    pub weights: Option<String>,
    pub asf_order: AsfOrder,
    pub padding: u32,
    pub texture_format: Option<ImageFormat>,
    pub colors: bool,
    pub in_place: bool,
    pub preview: Option<PathBuf>,
    pub shot: Shot,
    pub memory: Option<u64>,
    pub scratch: Option<PathBuf>,
    pub limits: Limits,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            graph: GraphKind::Auto,
            adjacency: None,
            weld: Weld::Exact,
            attribute: None,
            texture: None,
            channels: None,
            values: ValueKind::Auto,
            threshold: None,
            invert: false,
            background: None,
            mask: None,
            metric: None,
            weights: None,
            asf_order: AsfOrder::CloseOpen,
            padding: 4,
            texture_format: None,
            colors: false,
            in_place: false,
            preview: None,
            shot: Shot::default(),
            memory: None,
            scratch: None,
            limits: Limits::default(),
        }
    }
}

impl Options {
    /// Refuses options that exclude each other.
    pub fn check(&self) -> Result<()> {
        if self.attribute.is_some() && self.texture.is_some() {
            misuse!("--attribute and --texture both choose the data; give one of them");
        } else if self.threshold.is_some()
            && !matches!(self.values, ValueKind::Auto | ValueKind::Binary)
        {
            misuse!(
                "--threshold makes the values binary, so it does not go with --as {}",
                self.values.name()
            );
        } else if self.weights.is_some()
            && self.metric.is_some_and(|metric| metric != Metric::Edges)
        {
            misuse!("--weights are summed along edges, so they only go with --metric edges");
        } else if self
            .preview
            .as_ref()
            .is_some_and(|path| super::picture::picture_format(path).is_none())
        {
            misuse!("the preview must be a picture, such as preview.png");
        }
        Ok(())
    }

    /// The metric that is asked for, or else `default`.
    pub fn metric_or(&self, default: Metric) -> Metric {
        self.metric.unwrap_or(if self.weights.is_some() { Metric::Edges } else { default })
    }

    pub fn reading(&self) -> crate::formats::images::Reading {
        let as_volume = self.adjacency.is_some_and(|adjacency| !adjacency.is_planar());
        crate::formats::images::Reading { limits: self.limits, as_volume, as_texture: false }
    }
}
