//! `segment`.

use super::pen::Pen;
use super::table::Table;
use super::tree;
use crate::connected::{Components, NO_COMPONENT};
use crate::error::{Result, bail};
use crate::formats::{Field, Plane};
use crate::graph::VertexSet;
use crate::hierarchy::{Hierarchy, Ranking};
use crate::job::ValueKind;
use crate::job::options::words;
use crate::job::space::{Space, with_graph};
use crate::job::values::{Labels, Literal};
use crate::job::work::{Data, Outcome, Work};
use crate::parallel::tabulate;
use crate::render::Palette;
use std::borrow::Cow;
use std::path::PathBuf;

pub(crate) const NAME: &str = "segment";

words! {
    /// What a segmentation is written as.
    pub(crate) enum Paint {
        Labels = "labels",
        Mean = "mean",
        Borders = "borders",
    }
}

#[derive(Clone, Debug)]
pub(crate) enum Cut {
    Alpha(f64),
    Regions(usize, Ranking),
    Markers(String),
}

#[derive(Clone, Debug)]
pub(crate) struct Segment {
    pub cut: Cut,
    pub paint: Paint,
    pub pen: Pen,
    pub save_tree: Option<PathBuf>,
    pub table: Option<PathBuf>,
}

impl Segment {
    pub(super) fn run(&self, work: &mut Work) -> Result<Outcome> {
        let hierarchy = hierarchy(work)?;
        let (regions, marker_values) = match self.cut {
            Cut::Alpha(alpha) => (hierarchy.cut_at(alpha), None),
            Cut::Regions(count, by) => {
                let each = work.space.areas_for_ranking();
                let regions = hierarchy.cut_into(count, by, each.as_areas());
                work.report.notes.extend(unmet_count(count, regions.count()));
                (regions, None)
            }
            Cut::Markers(_) => {
                let (regions, values) = grow_markers(work, &hierarchy)?;
                (regions, Some(values))
            }
        };
        work.report.found_regions(regions.count());

        let mut files = Vec::new();
        if let Some(path) = &self.table {
            let csv = Table::csv(&work.space, regions.labels(), marker_values.as_ref());
            files.push((path.clone(), csv));
        }
        if let Some(path) = &self.save_tree {
            files.push((path.clone(), tree::whole(&hierarchy, work.space.domain())?));
        }
        Ok(Outcome { files, ..self.paint(work, regions, marker_values)? })
    }

    fn paint(
        &self,
        work: &Work,
        regions: Components,
        marker_values: Option<Field>,
    ) -> Result<Outcome> {
        // An array of labels has one number for each element, so coloured markers are numbered.
        let fits = |values: &Field| !self.pen.as_numbers || values.planes.len() == 1;
        match (self.paint, marker_values.filter(fits)) {
            (Paint::Mean, _) => means(work, &regions),
            (Paint::Borders, _) => self.pen.mark(work, "border", borders(&work.space, &regions)),
            (Paint::Labels, Some(values)) => {
                let palette = (!values.encoding.is_color).then_some(Palette::Labels);
                Ok(Outcome::new(NAME, values, palette))
            }
            (Paint::Labels, None) => {
                Ok(Outcome::new(NAME, regions.into_labels(), Some(Palette::Labels)))
            }
        }
    }
}

/// The note for a graph that cannot have the `wanted` number of regions.
pub(crate) fn unmet_count(wanted: usize, count: usize) -> Option<String> {
    let why = if count > wanted { "separate pieces" } else { "elements" };
    (count != wanted).then(|| {
        format!("the graph has {count} {why}, so there are as many regions and not {wanted}")
    })
}

/// The weight of an edge: the largest difference in any channel; for labels, 1 if they differ.
pub(crate) struct Difference<'a> {
    planes: Cow<'a, [Plane]>,
    of_labels: bool,
}

impl<'a> Difference<'a> {
    pub fn new(data: &'a Data) -> Self {
        Self { planes: data.tones(), of_labels: data.meaning.kind == ValueKind::Labels }
    }

    #[inline(always)]
    pub fn between(&self, a: u32, b: u32) -> f64 {
        let [a, b] = [a as usize, b as usize];
        let in_plane = |plane: &Plane| (plane.get(a) - plane.get(b)).abs();
        let largest = match &self.planes[..] {
            [Plane::U8(gray)] => gray[a].abs_diff(gray[b]).into(),
            // Two equal infinities differ by NaN, which `max` passes over.
            planes => planes.iter().map(in_plane).fold(0.0, f64::max),
        };
        if self.of_labels { f64::from(largest > 0.0) } else { largest }
    }
}

/// Edges weigh what `--weights` says, or else their own values, or the difference of their ends.
fn hierarchy(work: &Work) -> Result<Hierarchy> {
    let any = &*work.space.graph;
    if let Some(weights) = &work.space.weights {
        return with_graph!(any, graph => Hierarchy::new(graph, weights));
    }
    let data = work.data_for("segment")?;
    if let Some(listed) = &data.listed_edges {
        let values = &data.active().planes[0];
        let weight = |edge| if listed.0.get(edge) { values.get(edge) } else { f64::INFINITY };
        let weights = tabulate(values.len(), weight);
        return with_graph!(any, graph => Hierarchy::new(graph, &weights));
    }
    let difference = Difference::new(data);
    with_graph!(any, graph => Hierarchy::from_fn(graph, |a, b| difference.between(a, b)))
}

/// The seeded watershed: a region for each marker value, and that value on each element.
fn grow_markers(work: &Work, hierarchy: &Hierarchy) -> Result<(Components, Field)> {
    let Some(markers) = &work.markers else { bail!("there are no markers") };
    let blank = work.options.background.unwrap_or(Literal::Number(0.0));
    let mut labels = Labels::of(&markers.field);
    let blank_id = labels.id_of(blank)?;
    let Labels { ids, palette } = labels;
    let is_blank = blank.find_in(&palette)?;
    let is_clear = |id| palette.encoding.has_alpha() && palette.display_color(id)[3] == 0.0;
    let is_present = |v| markers.present.as_ref().is_none_or(|present| present.contains(v));

    // A seed is its marker's number plus one, which leaves 0 for no seed.
    let seeds = tabulate(ids.len(), |v| {
        let id = ids[v] as usize;
        let is_mark = !is_blank.get(id) && !is_clear(id);
        let counts = is_mark && is_present(v as u32) && work.space.contains(v as u32);
        if counts { ids[v] + 1 } else { 0 }
    });
    if seeds.iter().all(|&seed| seed == 0) {
        bail!(
            "the markers are all blank; mark each region with a value other than 0 or black, \
             or name the blank one with --background"
        );
    }
    let grown = hierarchy.grow_markers(&seeds);
    let grown_ids = tabulate(grown.len(), |v| grown[v].checked_sub(1).unwrap_or(blank_id));
    Ok((by_first_appearance(grown, palette.len()), palette.gather(&grown_ids)))
}

/// Regions from `seeds` up to `highest`, where 0 is no region.
fn by_first_appearance(mut seeds: Vec<u32>, highest: usize) -> Components {
    let mut numbers = vec![NO_COMPONENT; highest + 1];
    let mut count = 0;
    for seed in &mut seeds {
        let number = &mut numbers[*seed as usize];
        if *seed != 0 && *number == NO_COMPONENT {
            *number = count;
            count += 1;
        }
        *seed = *number;
    }
    Components::from_labels(seeds, count as usize)
}

/// Only the earlier of two regions is marked, which keeps the line thin.
fn borders(space: &Space, regions: &Components) -> VertexSet {
    let label = |v: u32| regions.labels()[v as usize];
    VertexSet::from_fn(space.len(), |v| {
        let mut is_earlier = false;
        space.graph.for_each_neighbor(v, |w| is_earlier |= label(v) < label(w));
        is_earlier
    })
}

fn means(work: &Work, regions: &Components) -> Result<Outcome> {
    let data = match work.vertex_data() {
        Some(data) if data.meaning.kind != ValueKind::Labels => data,
        _ => bail!("--paint mean needs gray or colour values to average; use --paint labels"),
    };
    let scalar = data.active().encoding.scalar;
    let average = |plane: &Plane| {
        let mut sums = vec![(0.0, 0.0); regions.count()];
        for (v, region) in regions.members() {
            let (sum, count) = &mut sums[region];
            *sum += plane.get(v);
            *count += 1.0;
        }
        Plane::from_fn(scalar, plane.len(), |v| match sums.get(regions.labels()[v] as usize) {
            Some((sum, count)) => scalar.nearest(sum / count),
            None => plane.get(v),
        })
    };
    Ok(work.replacing(data, data.active().map_planes(average), None, false))
}
