//! The flags that commands share, and the settings that they stand for.

use super::values::one_of;
use crate::domain::{GraphKind, GraphOptions, Metric};
use crate::field::{Literal, Threshold, ValueKind, ValueOptions};
use crate::graph::Adjacency;
use crate::io::formats::Limits;
use crate::io::{OpenOptions, SaveOptions, Selection, Shot, StoreOptions, TextureFormat, Up, View};
use crate::job::values::{memory, padding, picture_size};
use crate::job::{Request, Task};
use crate::render::Zoom;
use crate::surface::Weld;
use clap::Args;
use std::path::PathBuf;
use strum::VariantNames;

#[derive(Debug, Args)]
#[command(next_help_heading = "Data")]
pub(super) struct ChoiceArgs {
    /// color, a PLY property, COLOR_1, _LABEL..., or FILE[:KEY] with a list of values or another
    /// mesh; vertex:, face:, corner: or edge: before it where ambiguous
    #[arg(long, value_name = "NAME|FILE")]
    attribute: Option<String>,

    /// base-color, occlusion, emissive..., a list of them, all, or an image to use with the mesh's UVs
    #[arg(long, value_name = "SLOT|FILE")]
    texture: Option<String>,

    /// What the values are taken for
    #[arg(long = "as", value_name = "KIND", default_value = "auto")]
    #[arg(value_parser = one_of::<ValueKind>(ValueKind::VARIANTS))]
    values: ValueKind,

    /// Refuse a mesh with more vertices, faces or edges than this
    #[arg(long, value_name = "N", help_heading = "Running")]
    #[arg(default_value_t = Limits::default().elements)]
    max_elements: u64,

    /// Refuse an image, or a mesh's textures, with more pixels than this [default: 2^29 for each image]
    #[arg(long, value_name = "N", help_heading = "Running")]
    max_pixels: Option<u64>,
}

#[derive(Debug, Args)]
pub(super) struct DataArgs {
    #[command(flatten)]
    pub choice: ChoiceArgs,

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

    /// Give a mesh that has UVs a new texture to work on, such as 2048 or 2048x1024
    #[arg(long, value_name = "N", help_heading = "Data", value_parser = picture_size)]
    texture_size: Option<[usize; 2]>,

    /// Work only where this attribute, image or array is set
    #[arg(long, value_name = "NAME|FILE", help_heading = "Data")]
    mask: Option<String>,

    /// The elements to work on
    #[arg(long, value_name = "KIND", default_value = "auto", help_heading = "Graph")]
    #[arg(value_parser = one_of::<GraphKind>(GraphKind::VARIANTS))]
    graph: GraphKind,

    /// The neighbours of a pixel, 4 or 8, or of a voxel, 6, 18 or 26 [default: 4 and 6]
    #[arg(long, value_name = "N", help_heading = "Graph")]
    adjacency: Option<Adjacency>,

    /// Link each point of a point cloud to this many nearest [default: 8]
    #[arg(long, value_name = "K", alias = "neighbours", help_heading = "Graph")]
    neighbors: Option<usize>,

    /// Vertices this close are one point [default: only equal positions]
    #[arg(long, value_name = "DISTANCE|none", help_heading = "Graph")]
    weld: Option<Weld>,

    /// Count steps, sum edge lengths, or follow the surface
    /// [default: surface for lengths and paths, else steps]
    #[arg(long, help_heading = "Graph", value_parser = one_of::<Metric>(Metric::VARIANTS))]
    metric: Option<Metric>,

    /// A PLY edge property to use as the edges' lengths or weights
    #[arg(long, value_name = "NAME", help_heading = "Graph")]
    weights: Option<String>,
}

#[derive(Debug, Args)]
#[command(next_help_heading = "Output")]
pub(super) struct OutputArgs {
    /// Allow the input, its textures and its materials to be replaced
    #[arg(long)]
    in_place: bool,

    /// Also write the result as vertex colours
    #[arg(long, alias = "vertex-colors", alias = "colours")]
    colors: bool,

    /// Refresh this many texels of a texture's gutter from the nearest chart
    /// [default: 4, in the images that change]
    #[arg(long, value_name = "N|all", value_parser = padding)]
    padding: Option<u32>,

    /// The format of changed textures: png or jpeg [default: their own, but PNG for JPEG]
    #[arg(long, value_name = "FORMAT")]
    texture_format: Option<TextureFormat>,

    /// Take an image or textures through in parts that fit this much memory, such as 2G; bounds a batch too
    #[arg(long, value_name = "SIZE", help_heading = "Running", value_parser = memory)]
    memory: Option<u64>,

    /// The folder for the scratch files of --memory [default: the output's]
    #[arg(long, value_name = "DIR", help_heading = "Running")]
    scratch: Option<PathBuf>,

    /// Also draw the data before and after, as a picture (.png) or a page to turn it in (.html)
    #[arg(long, value_name = "FILE", help_heading = "Picture")]
    preview: Option<PathBuf>,

    /// Add a panel to the preview, with the changed elements marked
    #[arg(long, value_name = "WHAT", help_heading = "Picture", value_parser = ["changes"])]
    show: Option<String>,

    #[command(flatten)]
    view: ViewArgs,
}

#[derive(Debug, Args)]
#[command(next_help_heading = "Picture")]
pub(super) struct ViewArgs {
    /// front, back, left, right, top, bottom, iso, or degrees around and above, such as 30,20;
    /// auto faces the changes
    #[arg(long, default_value = "auto", allow_hyphen_values = true)]
    view: View,

    /// The axis that points up: x, y, z, -x, -y or -z
    #[arg(long, value_name = "AXIS", default_value = "y", allow_hyphen_values = true)]
    up: Up,

    /// The picture's size in pixels, such as 1600x900, or 800 for a square
    #[arg(long, value_name = "WxH", value_parser = picture_size)]
    size: Option<[usize; 2]>,

    /// Add close-ups of a preview's largest changes, or of a place: an index, x,y or x,y,z
    #[arg(long, value_name = "auto|PLACE", allow_hyphen_values = true)]
    zoom: Option<Zoom>,

    /// Show the colours as they are, without light and shade
    #[arg(long)]
    unlit: bool,
}

impl ChoiceArgs {
    pub fn opening(&self) -> OpenOptions {
        let options = OpenOptions::default().max_elements(self.max_elements);
        self.max_pixels.map_or(options, |count| options.max_pixels(count))
    }

    pub fn selection(&self) -> Selection {
        let (attribute, texture) = (self.attribute.clone(), self.texture.clone());
        Selection { attribute, texture, ..Selection::default().values(self.values) }
    }
}

impl DataArgs {
    pub fn selection(&self) -> Selection {
        let Self { threshold, invert, background, adjacency, metric, .. } = *self;
        let channels = (!self.channel.is_empty()).then(|| self.channel.join(","));
        Selection {
            values: ValueOptions {
                channels,
                kind: self.choice.values,
                threshold,
                invert,
                background,
            },
            graph: GraphOptions {
                kind: self.graph,
                adjacency,
                neighbors: self.neighbors,
                weld: self.weld.unwrap_or_default(),
                metric,
            },
            texture_size: self.texture_size,
            mask: self.mask.clone(),
            weights: self.weights.clone(),
            ..self.choice.selection()
        }
    }
}

impl OutputArgs {
    pub fn request(&self, task: Task, data: &DataArgs) -> Request {
        Request {
            task,
            open: data.choice.opening(),
            selection: data.selection(),
            store: StoreOptions { padding: self.padding, colors: self.colors },
            save: SaveOptions { in_place: self.in_place, texture_format: self.texture_format },
            preview: self.preview.clone(),
            shot: self.view.shot().show_changes(self.show.is_some()),
            memory: self.memory,
            scratch: self.scratch.clone(),
        }
    }
}

impl ViewArgs {
    pub fn shot(&self) -> Shot {
        let shot = Shot { view: self.view, up: self.up, size: self.size, ..Shot::default() };
        shot.zoom(self.zoom.unwrap_or_default()).unlit(self.unlit)
    }
}
