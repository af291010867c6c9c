//! The commands and their flags. The doc comments here are the text of `--help`.

use super::options::{ChoiceArgs, DataArgs, OutputArgs, ViewArgs};
use super::steps::StepArgs;
use super::values::{extension, not_negative, one_of, positive};
use crate::field::Literal;
use crate::hierarchy::Ranking;
use crate::job::values::range;
use crate::morphology::AsfOrder;
use crate::tasks::{Cost, Paint, Place};
use clap::{ArgGroup, Args, Parser, Subcommand, value_parser};
use std::path::PathBuf;
use strum::VariantNames;

/// Clean textures, colours, masks and labels on the surface of a 3D mesh, and in images.
#[derive(Debug, Parser)]
#[command(
    name = "morphomesh",
    bin_name = "morphomesh",
    version,
    max_term_width = 100,
    after_help = "\
Examples:
  morphomesh info scan.ply
  morphomesh filter scan.ply -o clean.ply --asf 2 --preview before-after.png
  morphomesh filter model.glb -o clean.glb --despeckle 40 --close 0.5%

Exit status: 0 done, 1 a problem with a file or its data, 2 wrong usage."
)]
pub(super) struct Cli {
    #[command(subcommand)]
    pub command: Command,

    /// Use this many threads; the result is the same [default: all]
    #[arg(long, global = true, value_name = "N", help_heading = "Running")]
    #[arg(value_parser = value_parser!(u16).range(..=1024))]
    pub threads: Option<u16>,

    /// Print one JSON object for each input on stdout
    #[arg(long, global = true, help_heading = "Running")]
    pub json: bool,

    /// Print only errors
    #[arg(short, long, global = true, help_heading = "Running")]
    pub quiet: bool,
}

#[derive(Debug, Subcommand)]
pub(super) enum Command {
    /// Run steps on the data, in the order given
    #[command(after_help = "\
A size S is in graph steps, in multiples of 0.5, or a length: 0.02u in model units, 1.5% of the \
bounding box's diagonal. An area A is a count of elements, 0.01u in square units, or 0.1% of the \
surface.

Examples:
  morphomesh filter scan.ply -o clean.ply --asf 2 --preview before-after.png
  morphomesh filter model.glb -o clean.glb --threshold otsu --close 0.002u
  morphomesh filter teeth.ply -o clean.ply --attribute label --vote 2 --despeckle 30
  morphomesh filter frames/ -o clean/ --asf 1.5 --skip-existing")]
    Filter(FilterArgs),

    /// Find what is wrong with the data, repair it, and print the `filter` command that does the same
    #[command(after_help = "\
Examples:
  morphomesh clean scan.glb -o clean.glb --preview before-after.html
  morphomesh clean teeth.ply -o clean.ply --attribute pred
  morphomesh clean scans/ -o clean/ --strength 0.5")]
    Clean(CleanArgs),

    /// Measure the distance to the set, or to given places
    #[command(after_help = "\
Examples:
  morphomesh distance mask.png -o distance.npy --signed --metric surface
  morphomesh distance scan.ply -o distance.ply --from 0.1,0.4,0 --preview rings.png
  morphomesh distance model.glb -o seams.png --from seams")]
    Distance(DistanceArgs),

    /// Number the connected regions of equal value
    #[command(after_help = "\
Examples:
  morphomesh components cells.png -o labels.npy --threshold otsu --table cells.csv
  morphomesh components scan.ply -o parts.ply --attribute label --colors")]
    Components(ComponentsArgs),

    /// Find the shortest path through given places
    #[command(after_help = "\
Examples:
  morphomesh path scan.ply --from 10 --to 0.2,1.5,-0.3 -o marked.ply --table path.csv
  morphomesh path photo.png --cost contour --from 40,80 --via 120,30 --to 200,90 -o traced.png")]
    Path(PathArgs),

    /// Split the surface or the image into regions
    #[command(after_help = "\
Examples:
  morphomesh segment model.glb -o flat.glb --regions 40 --paint mean
  morphomesh segment photo.png -o labels.png --markers scribbles.png
  morphomesh segment huge.tif -o labels.tif --alpha 6 --memory 256M")]
    Segment(SegmentArgs),

    /// Draw models or images side by side
    #[command(after_help = "\
Examples:
  morphomesh render scan.ply clean.ply -o compare.png
  morphomesh render scan.glb clean.glb -o compare.html
  morphomesh render teeth.ply -o labels.png --attribute label --up z --view top --size 1600x1200")]
    Render(RenderArgs),

    /// Show what is in a file, and what `filter` would choose
    #[command(after_help = "\
Examples:
  morphomesh info model.glb
  morphomesh info scan.ply --graph face --json")]
    Info(InfoArgs),

    /// Print a completion script for a shell
    #[command(after_help = "\
Example:
  morphomesh completions bash > ~/.local/share/bash-completion/completions/morphomesh")]
    Completions {
        /// The shell to complete for
        shell: clap_complete::Shell,
    },
}

#[derive(Debug, Args)]
pub(super) struct FilterArgs {
    #[command(flatten)]
    pub steps: StepArgs,

    /// Whether each stage of --asf closes or opens first
    #[arg(long, value_name = "ORDER", default_value = "close-open", help_heading = "Steps")]
    #[arg(value_parser = one_of::<AsfOrder>(&["close-open", "open-close"]))]
    pub asf_order: AsfOrder,

    /// Let morphological steps order colours by brightness and move them whole, so that no new
    /// colour appears
    #[arg(long, help_heading = "Steps")]
    pub whole_colors: bool,

    /// After --threshold: what stays in the set keeps its value, and the rest becomes --background or 0
    #[arg(long, help_heading = "Steps")]
    pub keep_values: bool,

    #[command(flatten)]
    pub files: Files,
}

#[derive(Debug, Args)]
pub(super) struct CleanArgs {
    /// Do less, below 1, or more
    #[arg(long, value_name = "X", default_value_t = 1.0, value_parser = not_negative)]
    pub strength: f64,

    #[command(flatten)]
    pub files: Files,
}

/// One input or many, their output and the shared options.
#[derive(Debug, Args)]
pub(super) struct Files {
    /// Meshes, images, or folders of them
    #[arg(required = true, value_name = "INPUT")]
    pub inputs: Vec<PathBuf>,

    /// The file to write, whose extension chooses the format; a folder for several inputs
    #[arg(short, long, required_unless_present = "in_place")]
    pub output: Option<PathBuf>,

    #[command(flatten)]
    pub data: DataArgs,

    #[command(flatten)]
    pub out: OutputArgs,

    /// With a folder as the output: the extension of the files in it [default: each input's own]
    #[arg(long, value_name = "EXTENSION", help_heading = "Output", value_parser = extension)]
    pub format: Option<String>,

    /// Pass over inputs whose output exists, to resume a batch
    #[arg(long, help_heading = "Output", conflicts_with = "in_place")]
    pub skip_existing: bool,
}

/// One input, one output and the shared options.
#[derive(Debug, Args)]
pub(super) struct Common {
    /// A mesh or an image
    pub input: PathBuf,

    /// The file to write, whose extension chooses the format
    #[arg(short, long, required_unless_present = "in_place")]
    pub output: Option<PathBuf>,

    #[command(flatten)]
    pub data: DataArgs,

    #[command(flatten)]
    pub out: OutputArgs,
}

#[derive(Debug, Args)]
pub(super) struct DistanceArgs {
    /// Measure from this place: an index, x,y on an image, x,y,z on a mesh, border or seams
    /// [default: the set that the data is]
    #[arg(long, value_name = "PLACE", allow_hyphen_values = true)]
    pub from: Vec<Place>,

    /// Give members of the set minus their distance to the rest
    #[arg(long)]
    pub signed: bool,

    /// Give the distances of the graph's edges rather than of its vertices, in a PLY
    #[arg(long)]
    pub on_edges: bool,

    /// Write a map to bake: gray from 0 at the first distance to 1 at the second, with a padded gutter
    #[arg(long, value_name = "LO,HI", value_parser = range, allow_hyphen_values = true)]
    pub range: Option<[f64; 2]>,

    /// The bucket width of delta-stepping; it changes only the time [default: automatic]
    #[arg(long, value_name = "LENGTH", value_parser = positive)]
    pub bucket_width: Option<f64>,

    #[command(flatten)]
    pub common: Common,
}

#[derive(Debug, Args)]
pub(super) struct ComponentsArgs {
    /// Also list each region's value, count, area, centre, mean, min and max; a .csv output is this alone
    #[arg(long, value_name = "CSV")]
    pub table: Option<PathBuf>,

    #[command(flatten)]
    pub common: Common,
}

#[derive(Debug, Args)]
pub(super) struct PathArgs {
    /// The start: an index, x,y on an image, x,y,z on a mesh, border or seams
    #[arg(long, value_name = "PLACE", allow_hyphen_values = true)]
    pub from: Place,

    /// A place on the way; may be repeated
    #[arg(long, value_name = "PLACE", allow_hyphen_values = true)]
    pub via: Vec<Place>,

    /// The end
    #[arg(long, value_name = "PLACE", allow_hyphen_values = true)]
    pub to: Place,

    /// Keep the path short, or make it follow the data's contours
    #[arg(long, default_value = "length", value_parser = one_of::<Cost>(Cost::VARIANTS))]
    pub cost: Cost,

    /// The colour of the path
    #[arg(long, value_name = "#RRGGBB", default_value = "#ff0000")]
    pub color: Literal,

    /// Also list the path's elements; a .csv output is this alone
    #[arg(long, value_name = "CSV")]
    pub table: Option<PathBuf>,

    #[command(flatten)]
    pub common: Common,
}

#[derive(Debug, Args)]
#[command(group = ArgGroup::new("cut").required(true))]
pub(super) struct SegmentArgs {
    /// Make this many regions
    #[arg(long, value_name = "K", group = "cut", value_parser = value_parser!(u64).range(1..))]
    pub regions: Option<u64>,

    /// What decides the regions [default: area]
    #[arg(long, value_name = "RANKING", conflicts_with_all = ["alpha", "markers"])]
    #[arg(value_parser = one_of::<Ranking>(&["area", "volume", "dynamics", "altitude"]))]
    pub by: Option<Ranking>,

    /// Join neighbours that differ by at most this much (quasi-flat zones)
    #[arg(long, value_name = "A", group = "cut", value_parser = not_negative)]
    pub alpha: Option<f64>,

    /// Grow the marks in this attribute or file; 0 or black is unmarked
    #[arg(long, value_name = "NAME|FILE", group = "cut")]
    pub markers: Option<String>,

    /// With creases, regions end in concave folds whatever the data, and --alpha is in degrees
    #[arg(long, default_value = "none", value_parser = ["creases", "none"])]
    pub follow: String,

    /// Write the regions' numbers, their mean values, or their borders over the data
    #[arg(long, default_value = "labels", value_parser = one_of::<Paint>(Paint::VARIANTS))]
    pub paint: Paint,

    /// The colour of borders
    #[arg(long, value_name = "#RRGGBB", default_value = "#ff0000")]
    pub color: Literal,

    /// Also save the hierarchy: in a .npz file, or with --memory in a folder
    #[arg(long, value_name = "FILE|DIR")]
    pub save_tree: Option<PathBuf>,

    /// Also list each region's count, area and centre; a .csv output is this alone
    #[arg(long, value_name = "CSV")]
    pub table: Option<PathBuf>,

    #[command(flatten)]
    pub common: Common,
}

#[derive(Debug, Args)]
pub(super) struct RenderArgs {
    /// Meshes or images
    #[arg(required = true, value_name = "INPUT")]
    pub inputs: Vec<PathBuf>,

    /// The picture to write, or with .html a page in which one or two inputs turn and zoom
    #[arg(short, long, value_name = "PICTURE")]
    pub output: PathBuf,

    #[command(flatten)]
    pub choice: ChoiceArgs,

    #[command(flatten)]
    pub view: ViewArgs,
}

#[derive(Debug, Args)]
pub(super) struct InfoArgs {
    /// Meshes or images
    #[arg(required = true, value_name = "INPUT")]
    pub inputs: Vec<PathBuf>,

    #[command(flatten)]
    pub data: DataArgs,
}
