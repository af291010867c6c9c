//! Jobs on images larger than memory. The image is cut into slices of whole *planes*: the rows of
//! an image, or the pages of a volume. Each slice goes through the same code as a whole image.

mod cut;
mod filter;
mod image;
mod regions;
mod scratch;
mod slices;
mod tree;

use super::{Run, Task};
use crate::error::{Result, bail};
use crate::formats::Format;
use image::Image;

pub(super) fn run(run: &mut Run, output: Option<Format>, budget: u64) -> Result<()> {
    let job = run.job;
    let obstacle = match (Format::of_file(run.input)?, output, &job.task) {
        (Format::Mesh(_), ..) => "a mesh",
        (_, _, Task::Distance(_)) => "distance",
        (_, _, Task::Path(_)) => "path",
        _ if job.options.mask.is_some() => "--mask",
        _ if job.options.preview.is_some() => "--preview",
        (_, Some(Format::Image(format)), task) => {
            job.options.check_for_image()?;
            let image = Image::open(run, format, budget)?;
            return match task {
                Task::Filter(steps) => filter::run(run, &image, steps),
                Task::Segment(segment) => regions::segment(run, &image, segment),
                _ => regions::components(run, &image),
            };
        }
        _ => "an output that is no image",
    };
    bail!("{obstacle} cannot run out of core; leave out --memory")
}

/// A number of bytes as `--memory` takes it, rounded up.
fn bytes(count: u64) -> String {
    if count < 16 << 20 {
        format!("{}K", count.div_ceil(1 << 10))
    } else {
        format!("{}M", count.div_ceil(1 << 20))
    }
}
