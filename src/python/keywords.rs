//! From keyword arguments to a request.

use crate::error::{Error, Result, misuse};
use crate::field::Literal;
use crate::hierarchy::Ranking;
use crate::job::values::{memory, padding, picture_size, range};
use crate::job::{Request, Task};
use crate::morphology::AsfOrder;
use crate::steps::Steps;
use crate::tasks::{Cost, Cut, Distance, Overlay, Paint, Place, Route, Segmentation};
use pyo3::prelude::*;
use std::ffi::{OsStr, OsString};
use std::fmt::Display;
use std::str::FromStr;

/// Keyword arguments, each with the text of its value. One that takes a list comes several times.
/// Being plain data, they can be sent to other processes.
pub(super) type Keywords = Vec<(String, OsString)>;

/// A request while its keywords come in, with those that make its task.
struct Draft {
    request: Request,
    steps: Steps,
    asf_order: AsfOrder,
    whole_colors: bool,
    keep_values: bool,
    strength: f64,
    distance: Distance,
    stops: Vec<Place>,
    cost: Cost,
    regions: Option<usize>,
    by: Option<Ranking>,
    alpha: Option<f64>,
    markers: Option<String>,
    follows_creases: bool,
    paint: Paint,
    color: Option<Literal>,
    lists_table: bool,
}

type Setter = fn(&mut Draft, &OsStr) -> Result<()>;

/// Each row is a keyword, and what its value sets.
macro_rules! keywords {
    (|$draft:ident, $value:ident| $($name:literal => $set:expr;)*) => {
        &[$(($name, |$draft, $value| {
            $set;
            Ok(())
        })),*]
    };
}

const KEYWORDS: &[(&str, Setter)] = keywords! { |it, value|
    "adjacency" => it.request.selection.graph.adjacency = Some(parse(value)?);
    "alpha" => it.alpha = Some(at_least(0.0, value)?);
    "asf_order" => it.asf_order = parse(value)?;
    "attribute" => it.request.selection.attribute = Some(parse(value)?);
    "background" => it.request.selection.values.background = Some(parse(value)?);
    "by" => it.by = Some(parse(value)?);
    "channel" => it.request.selection.values.channels = Some(parse(value)?);
    "color" => it.color = Some(parse(value)?);
    "colors" => it.request.store.colors = parse(value)?;
    "cost" => it.cost = parse(value)?;
    "follow" => it.follows_creases = follows_creases(value)?;
    "graph" => it.request.selection.graph.kind = parse(value)?;
    "in_place" => it.request.save.in_place = parse(value)?;
    "invert" => it.request.selection.values.invert = parse(value)?;
    "keep_values" => it.keep_values = parse(value)?;
    "kind" => it.request.selection.values.kind = parse(value)?;
    "markers" => it.markers = Some(parse(value)?);
    "mask" => it.request.selection.mask = Some(parse(value)?);
    "max_elements" => it.request.open.limits.elements = parse(value)?;
    "max_pixels" => it.request.open = it.request.open.max_pixels(parse(value)?);
    "memory" => it.request.memory = Some(memory(text(value)?).map_err(Error::usage)?);
    "metric" => it.request.selection.graph.metric = Some(parse(value)?);
    "neighbors" => it.request.selection.graph.neighbors = Some(parse(value)?);
    "padding" => it.request.store.padding = Some(padding(text(value)?).map_err(Error::usage)?);
    "paint" => it.paint = parse(value)?;
    "place" => it.stops.push(parse(value)?);
    "preview" => it.request.preview = Some(value.into());
    "range" => it.distance.range = Some(range(text(value)?).map_err(Error::usage)?);
    "regions" => it.regions = Some(at_least(1, value)?);
    "scratch" => it.request.scratch = Some(value.into());
    "show" => it.request.shot.shows_changes = shows_changes(value)?;
    "signed" => it.distance.signed = parse(value)?;
    "size" => it.request.shot.size = Some(picture_size(text(value)?).map_err(Error::usage)?);
    "sources" => it.distance.from.push(parse(value)?);
    "strength" => it.strength = parse(value)?;
    "table" => it.lists_table = parse(value)?;
    "texture" => it.request.selection.texture = Some(parse(value)?);
    "texture_format" => it.request.save.texture_format = Some(parse(value)?);
    "texture_size" => it.request.selection.texture_size = Some(picture_size(text(value)?).map_err(Error::usage)?);
    "threshold" => it.request.selection.values.threshold = Some(parse(value)?);
    "unlit" => it.request.shot.is_unlit = parse(value)?;
    "up" => it.request.shot.up = parse(value)?;
    "view" => it.request.shot.view = parse(value)?;
    "weights" => it.request.selection.weights = Some(parse(value)?);
    "weld" => it.request.selection.graph.weld = parse(value)?;
    "whole_colors" => it.whole_colors = parse(value)?;
    "zoom" => it.request.shot.zoom = parse(value)?;
};

pub(super) fn is_keyword(name: &str) -> bool {
    KEYWORDS.iter().any(|(known, _)| *known == name)
}

/// The request of `task`, which is named as the command names it.
pub(super) fn request(task: &str, keywords: &Keywords) -> Result<Request> {
    let draft = Draft::new(keywords)?;
    let request = Request { task: draft.task(task)?, ..draft.request };
    request.check()?;
    Ok(request)
}

/// The settings of a call that runs no task.
pub(super) fn settings(keywords: &Keywords) -> Result<Request> {
    let request = Draft::new(keywords)?.request;
    request.selection.check()?;
    Ok(request)
}

/// The second inputs that the steps name, and that an array can stand for.
#[pyfunction]
pub(super) fn input_names(keywords: Keywords) -> PyResult<Vec<String>> {
    let steps = Draft::new(&keywords)?.steps;
    let named = steps.inputs().filter(|&input| input != ("inpaint", "untextured"));
    Ok(named.map(|(_, name)| name.into()).collect())
}

impl Draft {
    fn new(keywords: &Keywords) -> Result<Self> {
        let (steps, asf_order, whole_colors, distance, stops, cost) = Default::default();
        let (regions, by, alpha, markers, paint, color, lists_table) = Default::default();
        let mut draft = Self {
            request: Request::new(Task::Filter(Steps::default())),
            steps,
            asf_order,
            whole_colors,
            keep_values: false,
            strength: 1.0,
            distance,
            stops,
            cost,
            regions,
            by,
            alpha,
            markers,
            follows_creases: false,
            paint,
            color,
            lists_table,
        };
        for (name, value) in keywords {
            match KEYWORDS.iter().find(|(known, _)| known == name) {
                Some((_, set)) => set(&mut draft, value).map_err(|cause| {
                    cause.at(format_args!("invalid value '{}' for {name}", value.display()))
                })?,
                // An error in the steps names the step itself.
                None if name == "steps" => draft.steps = text(value)?.parse()?,
                None => misuse!("there is no option '{name}'"),
            }
        }
        Ok(draft)
    }

    fn task(&self, name: &str) -> Result<Task> {
        let table = self.lists_table.then(|| "table.csv".into());
        let mut overlay = Overlay::default();
        overlay.color = self.color.unwrap_or(overlay.color);
        Ok(match (name, &self.stops[..]) {
            ("filter", _) => {
                let whole_colors = self.whole_colors || self.steps.whole_colors;
                let keep_values = self.keep_values || self.steps.keep_values;
                let steps = self.steps.clone().asf_order(self.asf_order);
                Task::Filter(steps.whole_colors(whole_colors).keep_values(keep_values))
            }
            ("clean", _) => Task::Clean { strength: self.strength },
            ("distance", _) => Task::Distance(self.distance.clone()),
            ("components", _) => Task::Components { table },
            ("segment", _) => Task::Segment {
                how: Segmentation { overlay, ..Segmentation::new(self.cut()?).paint(self.paint) }
                    .follow_creases(self.follows_creases),
                markers: self.markers.clone(),
                save_tree: None,
                table,
            },
            ("path", [start, via @ .., end]) => {
                let direct = Route::new(start.clone(), end.clone()).cost(self.cost);
                let mut route = via.iter().cloned().fold(direct, Route::via);
                route.overlay = overlay;
                Task::Path { route, table }
            }
            _ => misuse!("there is no task '{name}' with these arguments"),
        })
    }

    fn cut(&self) -> Result<Cut> {
        Ok(match (self.regions, self.alpha, &self.markers, self.by) {
            (Some(count), None, None, by) => Cut::Regions(count, by.unwrap_or_default()),
            (None, Some(alpha), None, None) => Cut::Alpha(alpha),
            (None, None, Some(_), None) => Cut::Markers,
            (None, .., Some(_)) => misuse!("`by` ranks regions, so it only goes with `regions`"),
            _ => misuse!("segment takes exactly one of `regions`, `alpha` and `markers`"),
        })
    }
}

fn follows_creases(value: &OsStr) -> Result<bool> {
    match text(value)? {
        "creases" => Ok(true),
        "none" => Ok(false),
        _ => misuse!("give creases or none"),
    }
}

fn shows_changes(value: &OsStr) -> Result<bool> {
    match text(value)? {
        "changes" => Ok(true),
        _ => misuse!("give changes"),
    }
}

fn text(value: &OsStr) -> Result<&str> {
    value.to_str().ok_or_else(|| Error::usage("it is not valid Unicode"))
}

fn parse<T: FromStr<Err: Display>>(value: &OsStr) -> Result<T> {
    text(value)?.parse().map_err(Error::usage)
}

fn at_least<T: FromStr<Err: Display> + PartialOrd + Display>(least: T, value: &OsStr) -> Result<T> {
    match parse(value)? {
        number if least <= number => Ok(number),
        _ => misuse!("give a number of {least} or more"),
    }
}
