//! Jobs on images larger than memory. The image is cut into slices of whole *planes*: the rows of
//! an image, or the pages of a volume. Each slice goes through the same code as a whole image.

mod filter;
mod regions;
mod scratch;
mod tree;

use super::space::{AnyGraph, Space};
use super::subject::describe_image;
use super::transfer::Lifted;
use super::values::{Census, Channels};
use super::work::{Provenance, Role, Work};
use super::{Options, Phase, Report, Run, Task, Threshold, deliver};
use crate::error::{Result, bail};
use crate::formats::images::{Header, RowReader, write_rows};
use crate::formats::{Field, Format, ImageFormat, Scalar};
use crate::graph::Bits;
use std::borrow::Cow;
use std::ops::Range;
use std::path::Path;

/// The most pixels in a slice, whatever the budget. Larger ones only leave the cache further.
const LARGEST_SLICE: u64 = 1 << 26;

pub(super) fn run(run: &mut Run, output: Option<Format>, budget: u64) -> Result<()> {
    let (task, options) = (&run.job.task, &run.job.options);
    let cannot = match (Format::of_file(run.input)?, output, task) {
        (Format::Mesh(_), ..) => "a mesh",
        (_, _, Task::Distance(_)) => "distance",
        (_, _, Task::Path(_)) => "path",
        _ if options.mask.is_some() => "--mask",
        _ if options.preview.is_some() => "--preview",
        (_, Some(Format::Image(format)), _) => {
            let image = Image::open(run, format, budget)?;
            return if let Task::Filter(steps) = task {
                filter::run(run, &image, steps)
            } else {
                regions::run(run, &image)
            };
        }
        _ => "a result that is no image",
    };
    bail!("{cannot} cannot run out of core; leave out --memory")
}

/// A number of bytes as `--memory` takes it, rounded up.
pub(super) fn bytes(count: u64) -> String {
    match count {
        ..0x100_0000 => format!("{}K", count.div_ceil(1 << 10)),
        _ => format!("{}M", count.div_ceil(1 << 20)),
    }
}

/// An image on disk, and what is known of all of it.
struct Image<'a> {
    path: &'a Path,
    options: &'a Options,
    header: Header,
    format: ImageFormat,
    census: Census,
    /// What is left for slices, and what the codecs take.
    budget: u64,
    fixed: u64,
}

/// Consecutive planes with their values.
struct Window {
    planes: Range<usize>,
    field: Field,
}

impl<'a> Image<'a> {
    fn open(run: &mut Run<'a>, format: ImageFormat, budget: u64) -> Result<Self> {
        let (path, options) = (run.input, &run.job.options);
        let RowReader { header, working_bytes, .. } =
            RowReader::open(path, Self::reading(options))?;
        let streams = matches!(
            format,
            ImageFormat::Png | ImageFormat::Tiff | ImageFormat::Pnm(_) | ImageFormat::Npy
        );
        let fixed = working_bytes + if streams { 0 } else { 12 * header.pixel_count() };
        if fixed >= budget {
            bail!(
                "these files cannot go through in slices, and need about {}; use PNM, .npy, TIFF in strips or tiles, or a PNG that is not interlaced",
                bytes(fixed)
            );
        } else if !format.holds_numbers()
            && !matches!(header.encoding.scalar, Scalar::Bool | Scalar::U8 | Scalar::U16)
            && matches!(run.job.task, Task::Filter(_))
        {
            bail!(
                "{} values may not fit a {} image; write .tif or .npy",
                header.encoding.scalar.name(),
                format.extension()
            );
        }
        let mut image = Self {
            path,
            options,
            header,
            format,
            census: Census::default(),
            budget: budget - fixed,
            fixed,
        };
        image.take_census()?;
        (run.report.data, run.report.graph) =
            (Some(describe_image(&image.header)), super::GraphKind::Grid);
        run.report.lap(Phase::Read);
        Ok(image)
    }

    /// Memory no longer grows with the pixels, so their default limit does not apply.
    fn reading(options: &Options) -> crate::formats::images::Reading {
        let mut reading = options.reading();
        if reading.limits.pixels == crate::formats::Limits::default().pixels {
            reading.limits.pixels = 1 << 44;
        }
        reading
    }

    fn take_census(&mut self) -> Result<()> {
        let mut census = Census::default();
        let is_otsu = self.options.threshold == Some(Threshold::Otsu);
        let mut slices = self.slices(self.planes_per_slice(32 + 2 * self.stride(), 0)?, 0, 0)?;
        while let Some((_, window)) = slices
            .next()?
            .filter(|_| is_otsu || (self.options.threshold.is_none() && census.distinct.len() < 3))
        {
            let present = Lifted::new(Cow::Borrowed(&window.field)).present;
            let chosen = Channels::new(window.field.encoding, self.options.channels.as_deref())?;
            census.add(Census::of(
                &chosen.of(&window.field),
                present.as_ref(),
                present.as_ref(),
                self.options,
            ));
            if census.histogram.len() as u64 > (self.budget / 128).max(1 << 16) {
                bail!(
                    "there are too many different values for Otsu's threshold out of core; give a number to --threshold"
                );
            }
        }
        drop(slices);
        self.census = census;
        Ok(())
    }

    fn stride(&self) -> u64 {
        // A plane in memory may be wider than in the file.
        (crate::formats::Plane::zeros(self.header.encoding.scalar, 0).scalar().size()
            * self.header.encoding.channels) as u64
    }

    fn is_volume(&self) -> bool {
        self.header.shape[2] > 1
    }

    fn plane_count(&self) -> usize {
        self.header.shape[1 + usize::from(self.is_volume())]
    }

    fn plane_len(&self) -> usize {
        self.header.pixel_count() as usize / self.plane_count()
    }

    /// How many planes fit the budget at `per_pixel` bytes, besides a margin of `extra`.
    fn planes_per_slice(&self, per_pixel: u64, extra: usize) -> Result<usize> {
        let per_plane = per_pixel * self.plane_len() as u64;
        let (fitting, least) =
            ((self.budget / per_plane) as usize, extra.saturating_add(1).min(self.plane_count()));
        if fitting < least {
            let needed = bytes(self.fixed + per_plane.saturating_mul(least as u64));
            bail!(
                "--memory is too small: one slice with its margin is {least} {} and needs {needed}",
                if self.is_volume() { "pages" } else { "rows" }
            );
        }
        let most = (LARGEST_SLICE as usize / self.plane_len()).max(extra).max(1);
        Ok(if fitting >= self.plane_count() { self.plane_count() } else { fitting - extra }
            .min(most))
    }

    /// Slices of `planes` planes, each inside a window with so many more `before` and `after`.
    fn slices(&self, planes: usize, before: usize, after: usize) -> Result<Slices<'_>> {
        let window = Window { planes: 0..0, field: Field::zeros(self.header.encoding, 0) };
        Ok(Slices {
            image: self,
            reader: RowReader::open(self.path, Self::reading(self.options))?,
            window,
            next: 0,
            planes,
            margins: [before, after],
        })
    }

    /// The graph and data of a window. `report` takes what is said of this window alone.
    fn work<'w>(&'w self, window: &'w Window, report: &'w mut Report) -> Result<Work<'w>> {
        let mut shape = self.header.shape;
        shape[1 + usize::from(self.is_volume())] = window.planes.len();
        let provenance = Provenance { census: Some(&self.census), ..Provenance::default() };
        Work::new(
            &Space::of_image(shape, self.options)?,
            Some(Lifted::new(Cow::Borrowed(&window.field))),
            None,
            provenance,
            self.options,
            report,
        )
    }

    /// The pixels of `planes` within `window`.
    fn part(&self, planes: &Range<usize>, window: &Window) -> Range<usize> {
        (planes.start - window.planes.start) * self.plane_len()
            ..(planes.end - window.planes.start) * self.plane_len()
    }

    /// Writes the fields that `next` gives, one slice after the other.
    fn write(
        &self,
        run: &mut Run,
        role: &Role,
        next: &mut dyn FnMut(&mut Report) -> Result<Field>,
    ) -> Result<()> {
        let report = &mut *run.report;
        let mut next = || {
            report.lap(Phase::Write);
            deliver::for_image(next(report)?, role, self.format, &mut report.notes)
        };
        let (mut ready, mut used) = (next()?, 0);
        let style = self.header.style_for(ready.encoding, matches!(role, Role::Data { .. }));
        let header = Header { shape: self.header.shape, encoding: ready.encoding, style };
        let mut pull = |rows: usize| {
            let (mut field, mut filled) =
                (Field::zeros(header.encoding, rows * header.shape[0]), 0);
            while filled < field.len() {
                if used == ready.len() {
                    ready = Field::zeros(header.encoding, 0);
                    (ready, used) = (next()?, 0);
                }
                let count = (field.len() - filled).min(ready.len() - used);
                field.copy_from(filled, &ready, used, count);
                (filled, used) = (filled + count, used + count);
            }
            Ok(field)
        };
        run.staging.write(run.output, |out| write_rows(out, self.format, &header, &mut pull))
    }
}

/// Adds the `part` of a window's graph to the whole image's `report`.
fn count_graph(work: &Work, part: Range<usize>, report: &mut Report) {
    let AnyGraph::Grid(grid) = &*work.space.graph else { return };
    let before = |end: usize| {
        work.space
            .domain()
            .map_or(end, |domain| Bits::from_words(end, |i| domain.0.words[i]).count())
    };
    report.vertices += (before(part.end) - before(part.start)) as u64;
    report.edges += (grid.edges_before(part.end) - grid.edges_before(part.start)) as u64;
    report.values = work.report.values;
    work.report.facts.get("threshold").inspect(|&level| report.fact("threshold", level.clone()));
}

struct Slices<'a> {
    image: &'a Image<'a>,
    reader: RowReader<'static>,
    window: Window,
    /// The first plane of the next slice.
    next: usize,
    planes: usize,
    margins: [usize; 2],
}

impl Slices<'_> {
    /// The next slice's own planes, and its window.
    fn next(&mut self) -> Result<Option<(Range<usize>, &Window)>> {
        let (image, count) = (self.image, self.image.plane_count());
        let own = self.next..count.min(self.next + self.planes);
        if own.is_empty() {
            return Ok(None);
        }
        let wanted = own.start.saturating_sub(self.margins[0])
            ..count.min(own.end.saturating_add(self.margins[1]));
        self.window.field = self
            .window
            .field
            .slice(image.part(&(wanted.start..self.window.planes.end), &self.window));
        let rows =
            (wanted.end - self.window.planes.end) * image.plane_len() / image.header.shape[0];
        self.window.field.append(&self.reader.read(rows)?);
        (self.window.planes, self.next) = (wanted, own.end);
        Ok(Some((own, &self.window)))
    }

    fn done(&self) -> f64 {
        self.next as f64 / self.image.plane_count() as f64
    }
}
