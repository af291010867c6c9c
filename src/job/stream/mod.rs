//! Jobs on images larger than memory. The image is cut into slices of whole *planes*: the rows of
//! an image, or the pages of a volume. Each slice goes through the same code as a whole image.
//! The [`textures`] of a mesh go through in parts.

mod cut;
mod filter;
mod image;
mod regions;
mod scratch;
mod slices;
mod textures;
mod tree;

use super::Task;
use super::context::Run;
use crate::error::{Result, bail};
use crate::io::formats::Format;
use image::SlicedImage;
pub(super) use textures::filter_in_parts;

pub(super) fn run(run: &mut Run, output: Option<Format>, budget: u64) -> Result<()> {
    let request = run.request;
    let obstacle = match (output, &request.task) {
        (_, Task::Distance(_)) => "distance",
        (_, Task::Clean { .. }) => "clean",
        (_, Task::Segment { how, .. }) if how.follows_creases => "`follow creases`",
        (_, Task::Path { .. }) => "path",
        _ if request.selection.mask.is_some() => "`mask`",
        _ if request.preview.is_some() => "`preview`",
        (Some(Format::Image(format)), task) => {
            request.selection.check_for_image()?;
            let mut image = SlicedImage::open(run, format, budget)?;
            image.stats = slices::count_values(&image)?;
            run.report.watch.lap(crate::timing::Phase::Read);
            return match task {
                Task::Filter(steps) => filter::run(run, &image, steps),
                Task::Segment { how, save_tree, .. } => {
                    regions::segment(run, &image, how, save_tree.as_deref())
                }
                _ => regions::components(run, &image),
            };
        }
        _ => "an output that is no image",
    };
    bail!("{obstacle} cannot run out of core; leave out `memory`")
}
