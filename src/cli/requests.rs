//! From a command's flags to its request.

use super::commands::{Command, Common, DistanceArgs, FilterArgs, PathArgs, SegmentArgs};
use crate::error::{Result, misuse};
use crate::field::Literal;
use crate::io::formats::files;
use crate::job::{Request, Task};
use crate::tasks::{Cut, Distance, Overlay, Route, Segmentation};
use std::path::PathBuf;

impl Command {
    /// The request of a command that works on one file, with its input and its output.
    pub(super) fn into_request(self) -> Result<(Request, PathBuf, PathBuf)> {
        let (task, common) = match self {
            Self::Distance(DistanceArgs {
                from,
                signed,
                on_edges,
                bucket_width,
                range,
                common,
            }) => {
                (Task::Distance(Distance { from, signed, on_edges, bucket_width, range }), common)
            }
            Self::Components(args) => {
                (Task::Components { table: args.common.table(&args.table)? }, args.common)
            }
            Self::Path(args) => (args.task()?, args.common),
            Self::Segment(args) => (args.task()?, args.common),
            _ => misuse!("this command has no single input and output"),
        };
        // Only a job in place has no output.
        let output = common.output.unwrap_or(common.input.clone());
        Ok((common.out.request(task, &common.data).completed(), common.input, output))
    }
}

impl FilterArgs {
    pub(super) fn task(&self) -> Task {
        let steps = self.steps.0.clone().asf_order(self.asf_order);
        Task::Filter(steps.whole_colors(self.whole_colors).keep_values(self.keep_values))
    }
}

impl PathArgs {
    fn task(&self) -> Result<Task> {
        let direct = Route::new(self.from.clone(), self.to.clone()).cost(self.cost);
        let mut route = self.via.iter().cloned().fold(direct, Route::via);
        route.overlay = self.common.overlay(self.color);
        Ok(Task::Path { route, table: self.common.table(&self.table)? })
    }
}

impl SegmentArgs {
    fn task(&self) -> Result<Task> {
        let cut = match (self.regions, self.alpha) {
            (Some(count), _) => Cut::Regions(count as usize, self.by.unwrap_or_default()),
            (_, Some(alpha)) => Cut::Alpha(alpha),
            _ => Cut::Markers,
        };
        let how = Segmentation {
            overlay: self.common.overlay(self.color),
            ..Segmentation::new(cut).paint(self.paint).follow_creases(self.follow == "creases")
        };
        let (markers, save_tree) = (self.markers.clone(), self.save_tree.clone());
        Ok(Task::Segment { how, markers, save_tree, table: self.common.table(&self.table)? })
    }
}

impl Common {
    fn output_is(&self, extension: &str) -> bool {
        self.output.as_deref().is_some_and(|path| files::extension(path) == extension)
    }

    fn overlay(&self, color: Literal) -> Overlay {
        Overlay { color, as_numbers: self.output_is("npy") }
    }

    /// Where the table goes: to `flag`, or to the output if that is a CSV file.
    fn table(&self, flag: &Option<PathBuf>) -> Result<Option<PathBuf>> {
        match flag {
            _ if !self.output_is("csv") => Ok(flag.clone()),
            None => Ok(self.output.clone()),
            Some(_) => misuse!("an output that ends in .csv is the table; leave out --table"),
        }
    }
}
