//! What a job tells its user.

use crate::domain::{Data, GraphKind, Stored};
use crate::error::printable;
use crate::field::ValueKind;
use crate::graph::{Graph, domain_size};
use crate::layer::Layer;
use crate::timing::Stopwatch;
use crate::words::Grouped;
use serde_json::{Map, Value, json};
use std::fmt;
use std::path::{Path, PathBuf};

/// What a job did. Its `Display` is the line that the command prints.
#[derive(Clone, Debug)]
pub struct Report {
    pub(crate) input: PathBuf,
    /// As it was asked for.
    pub(crate) output: PathBuf,
    pub(crate) data: Option<String>,
    pub(crate) values: Option<ValueKind>,
    pub(crate) graph: GraphKind,
    pub(crate) vertices: u64,
    pub(crate) edges: u64,
    pub(crate) changed: u64,
    /// After a threshold, how many elements the steps have changed.
    pub(crate) changed_by_steps: Option<usize>,
    /// Gutter texels that changed in an image that the steps left alone.
    pub(super) padded: usize,
    /// What the task found, unless it is only a count of changes; and the same as JSON members.
    pub(crate) summary: Option<String>,
    pub(crate) facts: Map<String, Value>,
    pub(crate) outputs: Vec<PathBuf>,
    pub(crate) notes: Vec<String>,
    pub(crate) watch: Stopwatch,
}

impl Report {
    pub(crate) fn new(input: &Path) -> Self {
        let (data, values, graph, vertices, edges, changed) = Default::default();
        let (changed_by_steps, padded, summary, facts, outputs, notes) = Default::default();
        let (input, watch) = (input.into(), Stopwatch::start());
        Self {
            input,
            output: PathBuf::new(),
            data,
            values,
            graph,
            vertices,
            edges,
            changed,
            changed_by_steps,
            padded,
            summary,
            facts,
            outputs,
            notes,
            watch,
        }
    }

    /// Takes in what is worked on.
    pub(crate) fn describe(&mut self, layer: &Layer) {
        self.data = layer.source.as_ref().map(Data::describe);
        (self.values, self.graph) = (layer.kind(), layer.graph());
        self.vertices = domain_size(layer.domain.graph()) as u64;
        self.edges = layer.domain.graph().edge_count() as u64;
        if let Some(level) = layer.content.as_ref().and_then(|it| it.interpretation.level) {
            self.fact("threshold", level);
        }
    }

    /// Puts the count of what was stored in place of the count of what was computed.
    pub(crate) fn stored(&mut self, stored: &Stored) {
        if self.changed != stored.changed as u64 {
            self.changed_by_steps = None;
        }
        (self.changed, self.padded) = (stored.changed as u64, stored.padded);
    }

    /// Makes it the sum of `parts`, one for each texture of a job. If the user has listed them, each
    /// is named, with what `clean` chose for it.
    pub(crate) fn sum_up(&mut self, parts: &[Self], is_listed: bool) {
        let sum = |count: fn(&Self) -> u64| parts.iter().map(count).sum::<u64>();
        (self.vertices, self.edges) = (sum(|it| it.vertices), sum(|it| it.edges));
        (self.changed, self.padded) = (sum(|it| it.changed), sum(|it| it.padded as u64) as usize);
        (self.data, self.values) = (parts[0].data.clone(), parts[0].values);
        self.changed_by_steps = None;
        if !is_listed {
            return;
        }
        let slot = |part: &Self| part.data.as_deref().map(|it| it.replace(" texture", ""));
        let entry = |part: &Self| {
            let values = part.values.map(ValueKind::name);
            let mut entry = json!({"slot": slot(part), "values": values, "changed": part.changed});
            part.facts.iter().for_each(|(key, value)| entry[key] = value.clone());
            entry
        };
        let slots: Vec<_> = parts.iter().filter_map(slot).collect();
        self.data = Some(format!("{} textures", slots.join(", ")));
        self.facts.retain(|key, value| parts.iter().all(|it| it.facts.get(key) == Some(value)));
        self.fact("textures", parts.iter().map(entry).collect::<Value>());
    }

    pub(crate) fn fact(&mut self, key: &str, value: impl Into<Value>) {
        self.facts.insert(key.into(), value.into());
    }

    /// Adds a note once, however many slices of an image have it.
    pub(crate) fn note(&mut self, note: String) {
        if !self.notes.contains(&note) {
            self.notes.push(note);
        }
    }

    pub(crate) fn found_regions(&mut self, count: usize) {
        let plural = if count == 1 { "" } else { "s" };
        self.summary = Some(format!("{} region{plural}", Grouped::of(count)));
        self.fact("regions", count);
    }

    /// The graph that was used.
    pub fn graph(&self) -> GraphKind {
        self.graph
    }

    /// How many of the graph's elements have another value than in the input.
    pub fn changed(&self) -> u64 {
        self.changed
    }

    /// The files that were written, the main one first.
    pub fn outputs(&self) -> &[PathBuf] {
        &self.outputs
    }

    /// What the user should know, such as what a conversion left behind.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// The object that `--json` prints.
    pub fn to_json(&self) -> String {
        let seconds = ["read", "graph", "compute", "write"].into_iter().zip(self.watch.seconds);
        let mut object = json!({
            "input": self.input.to_string_lossy(),
            "data": self.data,
            "values": self.values.map(ValueKind::name),
            "graph": {"kind": self.graph.name(), "vertices": self.vertices, "edges": self.edges},
            "changed": self.changed,
        });
        for (key, value) in &self.facts {
            object[key] = value.clone();
        }
        object["outputs"] = self.outputs.iter().map(|path| path.to_string_lossy()).collect();
        object["notes"] = json!(self.notes);
        object["seconds"] =
            seconds.map(|(phase, seconds)| (phase, (seconds * 1e6).round() / 1e6)).collect();
        json_line(&object)
    }

    /// Whether `note` tells what a step has found, such as the amount of noise. That is no cause
    /// for worry.
    pub(crate) fn is_finding(note: &str) -> bool {
        (note.starts_with("--") || note.starts_with('`')) && note.split(' ').nth(1) == Some("found")
    }

    /// What was worked on, and what came of it.
    pub(crate) fn describe_work(&self) -> String {
        let mut summary =
            self.summary.clone().unwrap_or(format!("{} changed", Grouped(self.changed)));
        if let Some(count) = self.changed_by_steps {
            summary += &format!(" ({} by the steps)", Grouped::of(count));
        }
        if self.padded > 0 {
            summary += &format!(", {} padded", Grouped::of(self.padded));
        }
        format!("{} on the {}, {summary}", self.describe_data(), self.describe_graph())
    }

    pub(crate) fn describe_data(&self) -> String {
        let values = self.values.map(|values| format!(" ({})", values.name())).unwrap_or_default();
        format!("{}{values}", self.data.as_deref().unwrap_or("no data"))
    }

    pub(crate) fn describe_graph(&self) -> String {
        format!(
            "{} graph of {} vertices and {} edges",
            self.graph.name(),
            Grouped(self.vertices),
            Grouped(self.edges)
        )
    }
}

/// JSON on one line, with the control characters that JSON allows escaped too.
pub(crate) fn json_line(value: &Value) -> String {
    let escape = |c: char| {
        if printable(&c.to_string()).len() > c.len_utf8() {
            format!("\\u{:04x}", c as u32)
        } else {
            c.into()
        }
    };
    value.to_string().chars().map(escape).collect()
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let name = self.outputs.first().unwrap_or(&self.input).display();
        let seconds: f64 = self.watch.seconds.iter().sum();
        f.write_str(&printable(&format!("{name}: {}, {seconds:.2} s", self.describe_work())))
    }
}
