//! `segment`.

use super::components::Table;
use super::filter::as_areas;
use super::path::Pen;
use crate::connected::{Components, NO_COMPONENT};
use crate::error::{Error, Result, bail};
use crate::formats::images::{NpyArray, write_npz};
use crate::formats::{Field, Plane, Scalar};
use crate::graph::{Graph, VertexSet};
use crate::hierarchy::{Hierarchy, Ranking};
use crate::job::ValueKind;
use crate::job::options::{Literal, words};
use crate::job::space::with_graph;
use crate::job::values::{Labels, matching};
use crate::job::work::{Data, Outcome, Work};
use crate::parallel::tabulate;
use crate::render::Palette;
use std::borrow::Cow;
use std::path::PathBuf;

pub(crate) const NAME: &str = "segment";

/// The version of the `.npz` files. It rises when a reader of the old ones would be misled.
pub(crate) const TREE_FORMAT_VERSION: u64 = 1;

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
        let (a, b) = (a as usize, b as usize);
        let largest = match &self.planes[..] {
            [Plane::U8(gray)] => gray[a].abs_diff(gray[b]).into(),
            // Two equal infinities differ by NaN, which `max` passes over.
            planes => planes
                .iter()
                .fold(0.0, |largest: f64, plane| largest.max((plane.get(a) - plane.get(b)).abs())),
        };
        if self.of_labels { f64::from(largest > 0.0) } else { largest }
    }
}

impl Segment {
    pub(super) fn run(&self, work: &mut Work) -> Result<Outcome> {
        let hierarchy = hierarchy(work)?;
        let plain = |regions: Components| (regions.count(), regions.into_labels(), None);
        let (count, labels, marker_values) = match self.cut {
            Cut::Alpha(alpha) => plain(hierarchy.cut_at(alpha)),
            Cut::Regions(count, by) => {
                plain(hierarchy.cut_into(count, by, as_areas(&work.space.areas_for_ranking())))
            }
            Cut::Markers(_) => grow(work, &hierarchy)?,
        };
        if let Cut::Regions(wanted, _) = self.cut {
            work.report.notes.extend(unmet_count(wanted, count));
        }
        work.report.found_regions(count);

        let mut files: Vec<_> = self
            .table
            .iter()
            .map(|path| (Some(path.clone()), Table::of(work, &labels, false)))
            .collect();
        if let Some(path) = &self.save_tree {
            files.push((Some(path.clone()), save(&hierarchy, work.space.domain())?));
        }
        let outcome = match (self.paint, marker_values) {
            (Paint::Mean, _) => means(work, &labels)?,
            (Paint::Borders, _) => {
                // Only the earlier of two regions is marked, which keeps the line thin.
                let is_border = |v: u32| {
                    let mut is_earlier = false;
                    with_graph!(work.space.graph, graph => graph.for_each_neighbor(v, |w| is_earlier |= labels[v as usize] < labels[w as usize]));
                    is_earlier
                };
                self.pen.mark(work, "border", VertexSet::from_fn(labels.len(), is_border))?
            }
            (Paint::Labels, Some(values)) if !(self.pen.as_numbers && values.planes.len() > 1) => {
                let palette = (!values.encoding.is_color).then_some(Palette::Labels);
                Outcome::new(NAME, values, palette)
            }
            (Paint::Labels, _) => Outcome::new(NAME, labels, Some(Palette::Labels)),
        };
        Ok(Outcome { files, ..outcome })
    }
}

pub(crate) fn unmet_count(wanted: usize, count: usize) -> Option<String> {
    let why = if count > wanted { "separate pieces" } else { "elements" };
    (count != wanted).then(|| {
        format!("the graph has {count} {why}, so there are as many regions and not {wanted}")
    })
}

fn hierarchy(work: &Work) -> Result<Hierarchy> {
    with_graph!(work.space.graph, graph => match (&work.space.weights, work.data_for("segment")) {
        (Some(weights), _) => Hierarchy::new(graph, weights),
        (None, Ok(Data { listed_edges: Some(listed), whole, .. })) => {
            let weight = |edge: usize| if listed.0.get(edge) { whole.planes[0].get(edge) } else { f64::INFINITY };
            Hierarchy::new(graph, &tabulate(whole.len(), weight))
        }
        (None, data) => {
            let difference = Difference::new(data?);
            Hierarchy::from_fn(graph, |a, b| difference.between(a, b))
        }
    })
}

/// The seeded watershed: the number of labels, the labels by first appearance, and the markers' own values.
fn grow(work: &Work, hierarchy: &Hierarchy) -> Result<(usize, Vec<u32>, Option<Field>)> {
    let Some(markers) = &work.markers else { bail!("there are no markers") };
    let blank = work.options.background.unwrap_or(Literal::Number(0.0));
    let mut labels = Labels::of(&markers.field);
    let (none, palette) = (labels.id_of(blank)?, &labels.palette);
    let is_blank = matching(palette, blank)?;
    let is_marker = |v: u32, id: usize| {
        let is_clear = palette.encoding.has_alpha() && palette.display_color(id)[3] == 0.0;
        !is_blank.get(id)
            && !is_clear
            && [markers.present.as_ref(), work.space.domain()]
                .into_iter()
                .flatten()
                .all(|set| set.contains(v))
    };
    let seeds = tabulate(labels.ids.len(), |v| {
        if is_marker(v as u32, labels.ids[v] as usize) { labels.ids[v] + 1 } else { 0 }
    });
    if seeds.iter().all(|&seed| seed == 0) {
        bail!(
            "the markers are all blank; mark each region with a value other than 0 or black, or name the blank one with --background"
        );
    }
    let grown = hierarchy.grow_markers(&seeds);
    let (mut numbers, mut count) = (vec![NO_COMPONENT; palette.len() + 1], 0);
    let number = |&seed: &u32| {
        if seed != 0 && numbers[seed as usize] == NO_COMPONENT {
            (numbers[seed as usize], count) = (count, count + 1);
        }
        numbers[seed as usize]
    };
    let numbered = grown.iter().map(number).collect();
    Ok((
        count as usize,
        numbered,
        Some(palette.gather(&tabulate(grown.len(), |v| grown[v].checked_sub(1).unwrap_or(none)))),
    ))
}

fn means(work: &Work, labels: &[u32]) -> Result<Outcome> {
    let Some(data) = work.vertex_data().filter(|data| data.meaning.kind != ValueKind::Labels)
    else {
        bail!("--paint mean needs gray or colour values to average; use --paint labels");
    };
    let regions = labels
        .iter()
        .filter(|&&label| label != NO_COMPONENT)
        .max()
        .map_or(0, |&last| last as usize + 1);
    let average = |plane: &Plane| {
        let mut sums = vec![[0.0; 2]; regions];
        for (v, &label) in labels.iter().enumerate() {
            sums.get_mut(label as usize)
                .into_iter()
                .for_each(|[sum, count]| (*sum, *count) = (*sum + plane.get(v), *count + 1.0));
        }
        let scalar = data.active().encoding.scalar;
        Plane::from_fn(scalar, labels.len(), |v| {
            sums.get(labels[v] as usize)
                .map_or(plane.get(v), |[sum, count]| scalar.nearest(sum / count))
        })
    };
    Ok(work.replacing(data, data.active().map_planes(average), false))
}

pub(crate) fn array<'a>(
    name: &'a str,
    scalar: Scalar,
    len: usize,
    bits: impl Iterator<Item = u64> + 'a,
) -> NpyArray<'a> {
    NpyArray { name, scalar, shape: vec![len], values: Box::new(bits) }
}

pub(crate) fn number(name: &str, value: u64) -> NpyArray<'_> {
    NpyArray { name, scalar: Scalar::I64, shape: Vec::new(), values: Box::new([value].into_iter()) }
}

fn save(hierarchy: &Hierarchy, domain: Option<&VertexSet>) -> Result<Vec<u8>> {
    let (parents, altitudes) = hierarchy.as_tree();
    let mut arrays = vec![
        number("format_version", TREE_FORMAT_VERSION),
        array("parents", Scalar::I64, parents.len(), parents.iter().map(|&parent| parent.into())),
        array(
            "altitudes",
            Scalar::F64,
            altitudes.len(),
            altitudes.iter().map(|altitude| altitude.to_bits()),
        ),
    ];
    arrays.extend(
        domain.map(|domain| {
            array("leaves", Scalar::I64, domain.count(), domain.iter().map(u64::from))
        }),
    );
    let mut out = std::io::Cursor::new(Vec::new());
    write_npz(&mut out, arrays).map_err(Error::data)?;
    Ok(out.into_inner())
}
