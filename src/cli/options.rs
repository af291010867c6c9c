//! The flags that commands share, and the options that they stand for.

use crate::formats::{ImageFormat, Limits};
use crate::graph::Adjacency;
use crate::job::options::Literal;
use crate::job::{GraphKind, Metric, Options, Threshold, ValueKind};
use crate::render::{Shot, Up, View};
use crate::surface::Weld;
use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use std::path::PathBuf;
use std::str::FromStr;

/// The longest side of a picture.
const LARGEST_PICTURE: usize = 8192;

/// Parses one of `words`, which help and completions then know.
pub(super) fn one_of<T: FromStr<Err = crate::Error> + Clone + Send + Sync + 'static>(
    words: &'static [&'static str],
) -> impl TypedValueParser<Value = T> {
    let value = |word: &'static str| {
        clap::builder::PossibleValue::new(word).aliases((word == "color").then_some("colour"))
    };
    PossibleValuesParser::new(words.iter().copied().map(value)).try_map(|word| word.parse::<T>())
}

#[derive(Debug, Args)]
#[command(next_help_heading = "Data")]
pub(crate) struct ChoiceArgs {
    /// color, a PLY property, COLOR_1, _LABEL...; vertex:, face: or edge: before it where ambiguous
    #[arg(long, value_name = "NAME")]
    attribute: Option<String>,

    /// base-color, occlusion, emissive..., or an image to use with the mesh's UVs
    #[arg(long, value_name = "SLOT|FILE")]
    texture: Option<String>,

    /// What the values are taken for
    #[arg(long = "as", value_name = "KIND", default_value = "auto", value_parser = one_of::<ValueKind>(ValueKind::WORDS))]
    values: ValueKind,

    /// Refuse a mesh with more vertices, faces or edges than this
    #[arg(long, value_name = "N", help_heading = "Running", default_value_t = Limits::default().elements)]
    max_elements: u64,

    /// Refuse an image, or a mesh's textures, with more pixels than this
    #[arg(long, value_name = "N", help_heading = "Running", default_value_t = Limits::default().pixels)]
    max_pixels: u64,
}

#[derive(Debug, Args)]
pub(crate) struct DataArgs {
    #[command(flatten)]
    choice: ChoiceArgs,

    /// The channels to work on, such as red, rgba or 0,2 [default: all but alpha]
    #[arg(long, value_name = "LIST", help_heading = "Data", alias = "channels")]
    channel: Vec<String>,

    /// Make the values binary first: what is brighter than N is the set
    #[arg(long, value_name = "otsu|N", help_heading = "Data", allow_negative_numbers = true)]
    threshold: Option<Threshold>,

    /// Take the dark value as the set
    #[arg(long, help_heading = "Data")]
    invert: bool,

    /// The label that gives way to the others, or that marks nothing
    #[arg(long, value_name = "VALUE", help_heading = "Data", allow_negative_numbers = true)]
    background: Option<Literal>,

    /// Work only where this attribute, image or array is set
    #[arg(long, value_name = "NAME|FILE", help_heading = "Data")]
    mask: Option<String>,

    /// The elements to work on
    #[arg(long, value_name = "KIND", default_value = "auto", help_heading = "Graph", value_parser = one_of::<GraphKind>(GraphKind::WORDS))]
    graph: GraphKind,

    /// The neighbours of a pixel, 4 or 8, or of a voxel, 6, 18 or 26 [default: 4 and 6]
    #[arg(long, value_name = "N", help_heading = "Graph")]
    adjacency: Option<Adjacency>,

    /// Vertices this close are one point [default: only equal positions]
    #[arg(long, value_name = "DISTANCE|none", help_heading = "Graph")]
    weld: Option<Weld>,

    /// Count steps, sum edge lengths, or follow the surface [default: surface for lengths and paths, else steps]
    #[arg(long, help_heading = "Graph", value_parser = one_of::<Metric>(Metric::WORDS))]
    metric: Option<Metric>,

    /// A PLY edge property to use as the edges' lengths or weights
    #[arg(long, value_name = "NAME", help_heading = "Graph")]
    weights: Option<String>,
}

#[derive(Debug, Args)]
#[command(next_help_heading = "Output")]
pub(crate) struct OutputArgs {
    /// Allow the input, its textures and its materials to be replaced
    #[arg(long)]
    in_place: bool,

    /// Also write the result as vertex colours
    #[arg(long, alias = "vertex-colors", alias = "colours")]
    colors: bool,

    /// Refresh this many texels of a texture's gutter from the nearest chart
    #[arg(long, value_name = "N|all", default_value = "4", value_parser = padding)]
    padding: u32,

    /// The format of changed textures: png or jpeg [default: their own, but PNG for JPEG]
    #[arg(long, value_name = "FORMAT", value_parser = texture_format)]
    texture_format: Option<ImageFormat>,

    /// Take an image through in slices that fit this much memory, such as 256M; bounds a batch too
    #[arg(long, value_name = "SIZE", help_heading = "Running", value_parser = memory)]
    memory: Option<u64>,

    /// The folder for the scratch files of --memory [default: the output's]
    #[arg(long, value_name = "DIR", help_heading = "Running")]
    scratch: Option<PathBuf>,

    /// Also draw the data before and after
    #[arg(long, value_name = "PNG", help_heading = "Picture")]
    preview: Option<PathBuf>,

    #[command(flatten)]
    view: ViewArgs,
}

#[derive(Debug, Args)]
#[command(next_help_heading = "Picture")]
pub(crate) struct ViewArgs {
    /// front, back, left, right, top, bottom, iso, or degrees around and above, such as 30,20
    #[arg(long, default_value = "auto", allow_hyphen_values = true)]
    view: View,

    /// The axis that points up: x, y, z, -x, -y or -z
    #[arg(long, value_name = "AXIS", default_value = "y", allow_hyphen_values = true)]
    up: Up,

    /// The picture's size in pixels, such as 1600x900, or 800 for a square
    #[arg(long, value_name = "WxH", value_parser = picture_size)]
    size: Option<[usize; 2]>,
}

impl ChoiceArgs {
    pub fn options(self) -> Options {
        let Self { attribute, texture, values, max_elements, max_pixels } = self;
        Options {
            attribute,
            texture,
            values,
            limits: Limits { elements: max_elements, pixels: max_pixels },
            ..Options::default()
        }
    }
}

impl DataArgs {
    pub fn options(self) -> Options {
        let Self {
            choice,
            channel,
            threshold,
            invert,
            background,
            mask,
            graph,
            adjacency,
            weld,
            metric,
            weights,
        } = self;
        let (channels, weld) =
            ((!channel.is_empty()).then(|| channel.join(",")), weld.unwrap_or_default());
        Options {
            channels,
            threshold,
            invert,
            background,
            mask,
            graph,
            adjacency,
            weld,
            metric,
            weights,
            ..choice.options()
        }
    }
}

impl OutputArgs {
    pub fn options(self, data: DataArgs) -> Options {
        let Self { in_place, colors, padding, texture_format, memory, scratch, preview, view } =
            self;
        Options {
            in_place,
            colors,
            padding,
            texture_format,
            memory,
            scratch,
            preview,
            shot: view.shot(),
            ..data.options()
        }
    }
}

impl ViewArgs {
    pub fn shot(self) -> Shot {
        Shot { view: self.view, up: self.up, size: self.size }
    }
}

fn padding(text: &str) -> Result<u32, &'static str> {
    if text == "all" {
        Ok(u32::MAX)
    } else {
        text.parse().or(Err("give a number of texels, or all"))
    }
}

fn texture_format(text: &str) -> Result<ImageFormat, &'static str> {
    ImageFormat::from_extension(&text.to_lowercase())
        .filter(|format| matches!(format, ImageFormat::Png | ImageFormat::Jpeg))
        .ok_or("use png or jpeg")
}

fn memory(text: &str) -> Result<u64, &'static str> {
    let upper = text.trim().to_uppercase();
    let bare = upper.trim_end_matches('B').trim_end_matches('I');
    let power = bare.chars().last().and_then(|unit| "KMGT".find(unit)).map_or(0, |place| place + 1);
    let number =
        bare[..bare.len() - power.min(1)].trim().parse::<f64>().ok().filter(|number| *number > 0.0);
    number
        .map(|number| (number * 1024f64.powi(power as i32)).min(1e18) as u64)
        .ok_or("give a size such as 256M or 2G")
}

fn picture_size(text: &str) -> Result<[usize; 2], String> {
    let (width, height) = text.split_once(['x', 'X', ',']).unwrap_or((text, text));
    match [width, height]
        .map(|side| side.trim().parse().ok().filter(|side| (2..=LARGEST_PICTURE).contains(side)))
    {
        [Some(width), Some(height)] => Ok([width, height]),
        _ => Err(format!("give a size such as 1600x900, with sides from 2 to {LARGEST_PICTURE}")),
    }
}
