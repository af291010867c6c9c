//! What each command computes.

pub(crate) mod components;
pub(crate) mod distance;
mod filter;
mod labels;
pub(crate) mod path;
pub(crate) mod places;
pub(crate) mod segment;

use super::subject::Need;
use super::work::{Outcome, Role, Work};
use super::{Metric, Options, Progress, Steps};
use crate::error::{Result, misuse};
use std::path::PathBuf;

#[derive(Clone, Debug)]
pub(crate) enum Task {
    Filter(Steps),
    Distance(distance::Distance),
    Components { table: Option<PathBuf> },
    Path(path::Route),
    Segment(segment::Segment),
}

impl Task {
    /// Refuses what is wrong whatever the input.
    pub fn check(&self, options: &Options) -> Result<()> {
        if let Self::Segment(segment::Segment { save_tree: Some(path), .. }) = self {
            match (crate::formats::files::extension(path) == "npz", options.memory) {
                (true, Some(_)) => misuse!(
                    "one file for the whole tree cannot be written out of core; give --save-tree a folder"
                ),
                (false, None) => {
                    misuse!("--save-tree takes a .npz file, or a folder together with --memory")
                }
                _ => {}
            }
        }
        let Self::Filter(Steps(steps)) = self else { return Ok(()) };
        let has_length = steps.iter().any(
            |step| matches!(step, super::steps::Step::Sized(_, size) if size.steps().is_none()),
        );
        if steps.is_empty() && options.threshold.is_none() {
            misuse!("there is nothing to do; give at least one step, such as --asf 2");
        } else if has_length && options.metric == Some(Metric::Steps) {
            misuse!("a size in lengths needs --metric edges or surface, not steps");
        }
        Ok(())
    }

    pub fn need(&self) -> Need {
        let needs_data = match self {
            Self::Filter(_) => true,
            Self::Distance(distance) => distance.from.is_empty(),
            Self::Path(route) => route.cost == path::Cost::Contour,
            Self::Components { .. } | Self::Segment(_) => return Need::IfAny,
        };
        if needs_data { Need::Required } else { Need::Optional }
    }

    pub fn markers(&self) -> Option<&String> {
        if let Self::Segment(segment::Segment { cut: segment::Cut::Markers(name), .. }) = self {
            Some(name)
        } else {
            None
        }
    }

    pub fn places(&self) -> &[places::Place] {
        match self {
            Self::Distance(distance) => &distance.from,
            Self::Path(route) => &route.stops,
            _ => &[],
        }
    }

    pub fn table(&self) -> Option<&PathBuf> {
        match self {
            Self::Components { table }
            | Self::Path(path::Route { table, .. })
            | Self::Segment(segment::Segment { table, .. }) => table.as_ref(),
            _ => None,
        }
    }

    pub fn run(&self, work: &mut Work, progress: Progress) -> Result<Outcome> {
        if !matches!(self, Self::Filter(_)) {
            progress("computing", 0.0);
        }
        let outcome = match self {
            Self::Filter(steps) => filter::run(work, &steps.0, progress)?,
            Self::Distance(distance) => distance.run(work)?,
            Self::Components { table } => components::run(work, table.as_ref())?,
            Self::Path(route) => route.run(work)?,
            Self::Segment(segment) => segment.run(work)?,
        };
        work.report.changed = match &outcome.role {
            Role::Data { changed, .. } => changed.count() as u64,
            Role::New { .. } if outcome.on_edges => work.report.edges,
            Role::New { .. } => work.report.vertices,
        };
        Ok(outcome)
    }
}
