//! What each command computes on a layer, and tells its report.

use super::{Report, tree};
use crate::domain::Metric;
use crate::error::Result;
use crate::field::ValueKind;
use crate::io::Need;
use crate::layer::Layer;
use crate::steps::{Inputs, Steps};
use crate::tasks::{Cost, Cut, Distance, Route, Segmentation, unmet_count};
use crate::timing::{Phase, Progress};
use crate::words::{Grouped, short};
use std::borrow::Cow;
use std::path::{Path, PathBuf};
use strum::VariantNames;

#[derive(Clone, Debug)]
pub(crate) enum Task {
    Filter(Steps),
    Clean {
        strength: f64,
    },
    Distance(Distance),
    Components {
        table: Option<PathBuf>,
    },
    Path {
        route: Route,
        table: Option<PathBuf>,
    },
    /// `markers` names the attribute or the file that the cut by markers grows.
    Segment {
        how: Segmentation,
        markers: Option<String>,
        save_tree: Option<PathBuf>,
        table: Option<PathBuf>,
    },
}

/// The result of a task, and further files with their bytes.
pub(crate) type Outcome = (Layer, Vec<(PathBuf, Vec<u8>)>);

impl Task {
    pub fn need(&self) -> Need {
        match self {
            Self::Distance(distance) if !distance.from.is_empty() => Need::Optional,
            Self::Path { route, .. } if route.cost == Cost::Length => Need::Optional,
            Self::Components { .. } | Self::Segment { .. } => Need::IfAny,
            _ => Need::Required,
        }
    }

    /// What is odd about `layer`; about its values only if the task uses them.
    pub fn warnings(&self, layer: &Layer) -> Vec<String> {
        let content = layer.content.clone().filter(|_| self.need() != Need::Optional);
        Layer { content, ..layer.clone() }.warnings()
    }

    /// The second inputs that it names, each after the setting that does.
    pub fn inputs(&self) -> Vec<(&'static str, &str)> {
        match self {
            Self::Filter(steps) => steps.inputs().collect(),
            Self::Segment { markers: Some(name), .. } => vec![("markers", name)],
            _ => Vec::new(),
        }
    }

    pub fn table(&self) -> Option<&Path> {
        match self {
            Self::Components { table } | Self::Path { table, .. } | Self::Segment { table, .. } => {
                table.as_deref()
            }
            _ => None,
        }
    }

    /// The metric whose links it needs all over `layer`, if any.
    fn metric(&self, layer: &Layer) -> Option<Metric> {
        match self {
            Self::Path { route, .. } if route.cost == Cost::Length => {
                Some(layer.domain.metric_or(Metric::Surface))
            }
            Self::Distance(_) => Some(layer.domain.metric_or(Metric::Steps))
                .filter(|&it| it != Metric::Steps && !layer.domain.has_ruler(it)),
            _ => None,
        }
    }

    /// The filter that `clean` chooses, with `layer` as that takes it. Other tasks stay as they are.
    pub fn decided(&self, layer: Layer, report: &mut Report) -> Result<(Cow<'_, Self>, Layer)> {
        let Self::Clean { strength } = self else { return Ok((Cow::Borrowed(self), layer)) };
        let advice = layer.advise(*strength)?;
        report.fact("flags", advice.flags());
        report.fact("reasons", advice.reasons());
        report.watch.lap(Phase::Compute);
        Ok((Cow::Owned(Self::Filter(advice.steps().clone())), advice.prepared(&layer).into_owned()))
    }

    /// Runs on `layer`, and tells `report` of both.
    pub fn run(
        &self,
        layer: &Layer,
        mut inputs: Inputs,
        report: &mut Report,
        progress: Progress,
    ) -> Result<Outcome> {
        progress("computing", 0.0);
        report.describe(layer);
        if let Some(metric) = self.metric(layer) {
            layer.domain.lengths(metric)?;
            report.watch.lap(Phase::Graph);
        }
        let mut files = Vec::new();
        let mut list = |csv: &dyn Fn() -> String| {
            files.extend(self.table().map(|it| (it.into(), csv().into())))
        };
        let result = match self {
            Self::Filter(steps) => filter(layer, steps, &inputs, report, progress)?,
            Self::Clean { .. } => {
                let (task, layer) = self.decided(layer.clone(), report)?;
                return task.run(&layer, inputs, report, progress);
            }
            Self::Distance(distance) => measure(layer, distance, report)?,
            Self::Components { .. } => {
                let regions = layer.components();
                report.found_regions(regions.count());
                list(&|| regions.table());
                regions.into_layer()
            }
            Self::Path { route, .. } => {
                let path = layer.path(route)?;
                let (count, length) = (path.elements().len(), path.length());
                let measure = if route.cost == Cost::Contour { "cost" } else { "length" };
                report.summary = Some(format!(
                    "a path of {} elements and {measure} {}",
                    Grouped::of(count),
                    short(length)
                ));
                self.metric(layer).inspect(|metric| report.fact("metric", metric.name()));
                report.fact("cost", Cost::VARIANTS[route.cost as usize]);
                report.fact("length", length);
                report.fact("elements", count);
                list(&|| path.table());
                path.into_layer()
            }
            Self::Segment { how, save_tree, .. } => {
                let (hierarchy, markers) =
                    (layer.hierarchy_for(how)?, inputs.pop().map(|(_, samples)| samples));
                let regions = layer.cut(&hierarchy, &Segmentation { markers, ..how.clone() })?;
                report.found_regions(regions.count());
                if let Cut::Regions(wanted, _) = how.cut {
                    report.notes.extend(unmet_count(wanted, regions.count()));
                }
                list(&|| regions.table());
                if let Some(path) = save_tree {
                    files.push((path.clone(), tree::whole(&hierarchy, layer.domain.graph())?));
                }
                regions.into_layer()
            }
        };
        report.changed = result.changed() as u64;
        report.watch.lap(Phase::Compute);
        Ok((result, files))
    }
}

fn filter(
    layer: &Layer,
    steps: &Steps,
    inputs: &Inputs,
    report: &mut Report,
    progress: Progress,
) -> Result<Layer> {
    if layer.domain.metric_or(Metric::Steps) != Metric::Steps && !steps.uses_metric() {
        report
            .note("plain sizes count steps whatever the metric; write a length as 2u or 1%".into());
    }
    let (result, notes) = layer.filter_reporting(steps, inputs, progress)?;
    notes.into_iter().for_each(|note| report.note(note));
    match result.content.as_ref().and_then(|content| content.role.history()) {
        Some(history) => {
            report.values = result.kind();
            report.changed_by_steps = history.threshold.as_ref().map(|(_, since)| since.count());
        }
        None if result.domain.is_on_edges() => report.summary = Some("a result on edges".into()),
        None => report.summary = Some("a result on vertices".into()),
    }
    if let Some(kind) = report
        .values
        .filter(|&it| it != ValueKind::Labels && layer.background.is_some() && !steps.keep_values)
    {
        let kind = kind.name();
        report.note(format!(
            "`background` is for labels, and these values are {kind}; add `values labels`"
        ));
    }
    Ok(result)
}

fn measure(layer: &Layer, distance: &Distance, report: &mut Report) -> Result<Layer> {
    let (result, farthest, unreached) = layer.distance_reporting(distance)?;
    let metric = layer.domain.metric_or(Metric::Steps).name();
    let beyond = if unreached > 0 {
        format!(", {} unreached", Grouped::of(unreached))
    } else {
        String::new()
    };
    report.summary = Some(format!("distances up to {} by {metric}{beyond}", short(farthest)));
    report.fact("metric", metric);
    report.fact("farthest", farthest);
    report.fact("unreached", unreached);
    Ok(result)
}
