//! `components` and `segment` by slices.

use super::scratch::Scratch;
use super::{Image, Window, bytes, count_graph, tree};
use crate::connected::{Components, SliceLabels, SliceNumbering};
use crate::error::{Result, bail};
use crate::graph::{Graph, push_edges};
use crate::hierarchy::{HighestEdges, Ranking, Slice};
use crate::job::space::with_graph;
use crate::job::tasks::components::{self, Table};
use crate::job::tasks::segment::{self, Cut, Difference, Paint, Segment};
use crate::job::work::{Role, Work};
use crate::job::{Phase, Report, Run, Task};
use crate::parallel::{gather, tabulate};
use crate::render::Palette;
use crate::surface::Vector;
use std::ops::Range;

/// The local regions of a window, given the id of its first pixel in the whole image.
type Labeller = Box<dyn Fn(&Work, u64) -> Result<Components>>;

pub(super) fn run(run: &mut Run, image: &Image) -> Result<()> {
    let (name, labeller): (_, Labeller) = match &run.job.task {
        Task::Segment(segment) => (segment::NAME, cut(run, image, segment)?),
        _ => (components::NAME, Box::new(|work, _| Ok(components::find(work)))),
    };
    let planes = image.planes_per_slice(40 + 5 * image.stride(), 1)?;
    let mut scratch = Scratch::new(run, (4 + 16 / planes as u64) * image.header.pixel_count())?;
    let counts = label_slices(run, image, planes, &labeller, &mut scratch)?;
    let outer_planes = |scratch: &Scratch, index: usize| {
        Ok::<_, crate::Error>(SliceLabels {
            count: counts[index],
            first_plane: scratch.get("first", index)?,
            next_plane: scratch.get("next", index)?,
        })
    };

    let mut later = Vec::new();
    for index in (0..counts.len()).rev() {
        scratch.put("later", index, &later)?;
        later = outer_planes(&scratch, index)?.connections(&later);
    }
    run.report.lap(Phase::Compute);

    let (progress, mut numbering, mut indices) = (run.progress, SliceNumbering::default(), 0..);
    let mut table = run
        .job
        .task
        .table()
        .map(|_| image.slices(planes, 0, 0).map(|slices| (Table::default(), slices)))
        .transpose()?;
    let is_uniform = name == components::NAME;
    image.write(
        run,
        &Role::New { name: name.into(), palette: Some(Palette::Labels) },
        &mut |report| {
            let index = indices.next().unwrap_or(0);
            progress("writing", 0.7 + 0.3 * index as f64 / counts.len() as f64);
            let mut labels = scratch.take("labels", index)?;
            numbering.renumber(
                &outer_planes(&scratch, index)?,
                &scratch.take("later", index)?,
                &mut labels,
            )?;
            if let Some((table, slices)) = &mut table {
                let needed = u64::from(numbering.count) * Table::ROW_BYTES;
                if needed > image.budget {
                    bail!(
                        "--memory is too small: the table of regions needs at least {}",
                        bytes(needed)
                    );
                }
                slices.next()?.into_iter().try_for_each(|(_, window)| {
                    add_rows(table, image, window, &labels, is_uniform)
                })?;
            }
            report.lap(Phase::Compute);
            Ok(labels.into())
        },
    )?;
    if let Some((path, (table, _))) = run.job.task.table().zip(table) {
        run.staging.write(path, |out| table.write(out))?;
    }
    if let Task::Segment(Segment { cut: Cut::Regions(wanted, _), .. }) = run.job.task {
        run.report.notes.extend(segment::unmet_count(wanted, numbering.count as usize));
    }
    run.report.changed = run.report.vertices;
    run.report.found_regions(numbering.count as usize);
    let earlier = run.report.facts.get("scratch_bytes").and_then(|peak| peak.as_u64());
    run.report.fact("scratch_bytes", scratch.peak.max(earlier.unwrap_or(0)));
    Ok(())
}

/// Labels each slice on its own into `scratch`, and gives the number of labels in each.
fn label_slices(
    run: &mut Run,
    image: &Image,
    planes: usize,
    labeller: &Labeller,
    scratch: &mut Scratch,
) -> Result<Vec<usize>> {
    let (mut slices, mut counts) = (image.slices(planes, 0, 1)?, Vec::new());
    loop {
        (run.progress)("labelling", 0.4 + 0.3 * slices.done());
        let Some((own, window)) = slices.next()? else { return Ok(counts) };
        run.report.lap(Phase::Read);
        let (mut own_report, part) = (Report::new(image.path), image.part(&own, window));
        let work = image.work(window, &mut own_report)?;
        count_graph(&work, part.clone(), run.report);
        run.report.lap(Phase::Graph);
        let regions = labeller(&work, (own.start * image.plane_len()) as u64)?;
        let (labels, next_plane) = regions.labels().split_at(part.end);
        for (name, labels) in
            [("labels", labels), ("first", &labels[..image.plane_len()]), ("next", next_plane)]
        {
            scratch.put(name, counts.len(), labels)?;
        }
        counts.push(regions.count());
        run.report.lap(Phase::Compute);
    }
}

fn add_rows(
    table: &mut Table,
    image: &Image,
    window: &Window,
    labels: &[u32],
    is_uniform: bool,
) -> Result<()> {
    let mut report = Report::new(image.path);
    let work = image.work(window, &mut report)?;
    let values =
        work.vertex_data().filter(|_| is_uniform).map(|data| data.meaning.write(data.values()));
    let offset = Vector::ith(1 + usize::from(image.is_volume()), window.planes.start as f64);
    table.add(labels, values.as_ref(), |v| (work.space.position(v as u32) + offset, 1.0));
    Ok(())
}

/// How to label a slice for `segment`. A cut of the plain hierarchy keeps all edges below one
/// edge, so once that edge is known, the regions are connected components.
fn cut(run: &mut Run, image: &Image, segment: &Segment) -> Result<Labeller> {
    match (&segment.cut, segment.paint) {
        (Cut::Alpha(_) | Cut::Regions(_, Ranking::Altitude), Paint::Labels) => {}
        (Cut::Regions(..), Paint::Labels) => bail!(
            "a watershed hierarchy cannot run out of core; use --by altitude or --alpha, or leave out --memory"
        ),
        (Cut::Markers(_), _) => bail!("--markers cannot run out of core; leave out --memory"),
        (_, paint) => bail!(
            "--paint {} cannot run out of core; use --paint labels, or leave out --memory",
            paint.name()
        ),
    }
    if let Some(folder) = &segment.save_tree {
        tree::save(run, image, folder)?;
    }
    let lowest_cut = match segment.cut {
        Cut::Regions(count, _) => lowest_cut_edge(run, image, count)?,
        Cut::Alpha(alpha) => Some(((alpha + 0.0).to_bits(), [u64::MAX; 2])),
        Cut::Markers(_) => None,
    };
    let lowest_cut = lowest_cut.unwrap_or((u64::MAX, [0; 2]));
    Ok(Box::new(move |work, first| {
        let difference = Difference::new(work.data_for("segment")?);
        let is_kept = |a: u32, b: u32| {
            (difference.between(a, b).to_bits(), [a, b].map(|v| first + u64::from(v))) < lowest_cut
        };
        Ok(with_graph!(work.space.graph, graph => Components::of_edges(graph, is_kept)))
    }))
}

fn lowest_cut_edge(
    run: &mut Run,
    image: &Image,
    regions: usize,
) -> Result<Option<(u64, [u64; 2])>> {
    let kept_bytes = 24 * (regions as u64).min(image.header.pixel_count());
    if kept_bytes > image.budget {
        bail!("--memory is too small: {regions} regions need at least {}", bytes(kept_bytes));
    }
    let mut slices = image.slices(image.planes_per_slice(image.bytes_with_edges(48)?, 1)?, 0, 1)?;
    let (mut highest, mut vertices) = (HighestEdges::new(regions), Report::new(image.path));
    loop {
        (run.progress)("ranking borders", 0.4 * slices.done());
        let Some((own, window)) = slices.next()? else { break };
        run.report.lap(Phase::Read);
        highest.add(image.weighted_slice(&own, window, &mut vertices)?)?;
        run.report.lap(Phase::Compute);
    }
    let pieces = (vertices.vertices - highest.settled) as usize;
    Ok(highest.lowest_of(regions.saturating_sub(pieces)))
}

impl Image<'_> {
    /// The bytes that a pixel takes where each of its edges takes `per_edge`.
    pub(super) fn bytes_with_edges(&self, per_edge: u64) -> Result<u64> {
        let sample = crate::job::space::Space::of_image(
            [3, 3, if self.is_volume() { 3 } else { 1 }],
            self.options,
        )?;
        Ok(8 + 4 * self.stride()
            + per_edge * with_graph!(sample.graph, graph => graph.lanes().lanes.len() as u64))
    }

    /// The edges of the `own` planes of a window, which is also counted into `report`.
    pub(super) fn weighted_slice(
        &self,
        own: &Range<usize>,
        window: &Window,
        report: &mut Report,
    ) -> Result<Slice> {
        let (mut own_report, part) = (Report::new(self.path), self.part(own, window));
        let work = self.work(window, &mut own_report)?;
        count_graph(&work, part.clone(), report);
        let difference = Difference::new(work.data_for("segment")?);
        let edges = with_graph!(work.space.graph, graph => gather(part.len(), |ids, found| push_edges(graph, ids, found)));
        let weights =
            tabulate(edges.len(), |edge| difference.between(edges[edge][0], edges[edge][1]));
        Ok(Slice {
            first_vertex: (own.start * self.plane_len()) as u64,
            vertex_count: part.len(),
            edges,
            weights,
        })
    }
}
