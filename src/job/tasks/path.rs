//! `path`.

use super::pen::Pen;
use super::places::Place;
use crate::distance::{DeltaStepping, Weighted};
use crate::error::{Result, bail};
use crate::graph::VertexSet;
use crate::job::options::words;
use crate::job::report::{Grouped, short};
use crate::job::space::{AnyGraph, Space, has_diagonals, with_graph};
use crate::job::work::{Outcome, Work};
use crate::job::{Metric, Phase};
use crate::morphology::Morphology;
use crate::parallel::tabulate;
use rustc_hash::FxHashMap;
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::hash_map::Entry;
use std::path::PathBuf;

words! {
    /// What a path pays for.
    pub(crate) enum Cost {
        Length = "length",
        Contour = "contour",
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Route {
    /// The start, the places on the way, and the end.
    pub stops: Vec<Place>,
    pub cost: Cost,
    pub pen: Pen,
    pub table: Option<PathBuf>,
}

/// An element of a path, and the cost of the path up to it.
#[derive(Clone, Copy)]
struct Waypoint {
    element: u32,
    distance: f64,
}

impl Route {
    pub(super) fn run(&self, work: &mut Work) -> Result<Outcome> {
        let space = &work.space;
        let stops = Place::resolve_all(&self.stops, work)?;
        let path = match self.cost {
            Cost::Contour => self.through(&Contour::new(work)?, &stops)?,
            Cost::Length => {
                let metric = work.options.metric_or(Metric::Surface);
                let lengths = space.lengths(metric)?;
                work.report.lap(Phase::Graph);
                work.report.fact("metric", metric.name());
                without_gaps(space, &self.through(&lengths, &stops)?)
            }
        };

        let length = path.last().map_or(0.0, |end| end.distance);
        let measure = if self.cost == Cost::Contour { "cost" } else { "length" };
        let count = Grouped::of(path.len());
        work.report.summary = format!("a path of {count} elements and {measure} {}", short(length));
        work.report.fact("cost", self.cost.name());
        work.report.fact("length", length);
        work.report.fact("elements", path.len());

        let files = Vec::from_iter(self.table.clone().map(|table| (table, csv(space, &path))));
        let marked = VertexSet::from_ids(space.len(), path.iter().map(|point| point.element));
        Ok(Outcome { files, ..self.pen.mark(work, "path", marked)? })
    }

    /// The shortest path through `stops`, each of which is any one of its elements.
    fn through(&self, graph: &impl Weighted, stops: &[Vec<u32>]) -> Result<Vec<Waypoint>> {
        let mut path: Vec<Waypoint> = Vec::new();
        for (leg, targets) in stops[1..].iter().enumerate() {
            let (sources, so_far) = match path.pop() {
                Some(last) => (vec![last.element], last.distance),
                None => (stops[0].clone(), 0.0),
            };
            let found = DeltaStepping::new().predecessors(true).run(graph, &sources)?;
            let distance = |v: u32| found.distances()[v as usize];
            let nearest = targets.iter().min_by(|&&a, &&b| distance(a).total_cmp(&distance(b)));
            let Some(elements) = nearest.and_then(|&end| found.path_to(end)) else {
                bail!(
                    "there is no path from {} to {}: they lie on pieces that are not connected; \
                     --weld DISTANCE joins pieces that nearly touch",
                    self.stops[leg],
                    self.stops[leg + 1]
                );
            };
            let waypoint = |element| Waypoint { element, distance: so_far + distance(element) };
            path.extend(elements.into_iter().map(waypoint));
        }
        Ok(path)
    }
}

fn csv(space: &Space, path: &[Waypoint]) -> Vec<u8> {
    let row = |&Waypoint { element, distance }: &Waypoint| {
        let index = space.welded().map_or(element, |surface| surface.first_vertex(element));
        let at = space.position(element);
        format!("{index},{},{},{},{distance}\n", at.x, at.y, at.z)
    };
    let mut text = String::from("index,x,y,z,distance\n");
    text.extend(path.iter().map(row));
    text.into_bytes()
}

/// A link over the surface may skip elements. This makes the path a chain of neighbours.
fn without_gaps(space: &Space, path: &[Waypoint]) -> Vec<Waypoint> {
    let mut chain = Vec::from_iter(path.first().copied());
    for (from, to) in path.iter().zip(&path[1..]) {
        let ends = [from.element, to.element];
        let to_ends = |v: u32| ends.map(|end| (space.position(v) - space.position(end)).norm());
        let mut distance = from.distance;
        for element in elements_between(&space.graph, ends, |v| to_ends(v).iter().sum()) {
            let [behind, ahead] = to_ends(element);
            let share = behind / (behind + ahead);
            distance = distance.max(from.distance + share * (to.distance - from.distance));
            chain.push(Waypoint { element, distance });
        }
        chain.push(*to);
    }
    chain
}

/// The fewest elements that join `from` to `to`, and of those the least `detour` in all.
fn elements_between(
    graph: &AnyGraph,
    [from, to]: [u32; 2],
    detour: impl Fn(u32) -> f64,
) -> Vec<u32> {
    let mut predecessors = FxHashMap::default();
    // Hops, then the summed detour as bits, which order as the numbers do.
    let mut queue = BinaryHeap::from([Reverse((0, 0, from, from))]);
    while let Some(Reverse((hops, detours, v, previous))) = queue.pop() {
        let Entry::Vacant(entry) = predecessors.entry(v) else { continue };
        entry.insert(previous);
        if v == to {
            break;
        }
        graph.for_each_neighbor(v, |w| {
            if !predecessors.contains_key(&w) {
                let detours = (f64::from_bits(detours) + detour(w)).to_bits();
                queue.push(Reverse((hops + 1, detours, w, v)));
            }
        });
    }
    let backwards = std::iter::successors(predecessors.get(&to), |v| predecessors.get(v));
    let mut between: Vec<u32> = backwards.copied().take_while(|&v| v != from).collect();
    between.reverse();
    between
}

/// The contour tracer of Rodriguez: entering an element costs 1 / (1 + gradient).
struct Contour<'a> {
    graph: &'a AnyGraph,
    /// Whether to add the diagonal neighbours of a grid that has none.
    adds_diagonals: bool,
    costs: Vec<f32>,
}

impl<'a> Contour<'a> {
    /// The gradient is the morphological one of the brightness, on a scale of 255.
    fn new(work: &'a Work) -> Result<Self> {
        let Some(data) = work.vertex_data() else {
            bail!("--cost contour needs values on vertices, faces or texels, not on edges")
        };
        let field = data.interpreted();
        let brightness = field.brightness();
        let among = work.space.domain().map(|domain| &domain.0);
        let span = match brightness.range(among) {
            Some([low, high]) if !field.encoding.is_color && low < high => high - low,
            _ => field.encoding.white,
        };
        let values = tabulate(field.len(), |v| (brightness.get(v) / span * 255.0) as f32);

        let graph = &*work.space.graph;
        let gradient = with_graph!(graph, graph => Morphology::new(graph).gradient(values, 1));
        Ok(Self {
            graph,
            adds_diagonals: matches!(graph, AnyGraph::Grid(grid) if !has_diagonals(grid)),
            costs: tabulate(gradient.len(), |v| 1.0 / (1.0 + gradient[v])),
        })
    }
}

impl Weighted for Contour<'_> {
    fn vertex_count(&self) -> usize {
        self.costs.len()
    }

    fn for_each_arc(&self, v: u32, mut visit: impl FnMut(u32, f64)) {
        let mut enter = |w: u32| visit(w, self.costs[w as usize].into());
        self.graph.for_each_neighbor(v, &mut enter);
        if !self.adds_diagonals {
            return;
        }
        // A diagonal neighbour is one that two different neighbours lead to, across seams too.
        let mut two_away = Vec::with_capacity(32);
        self.graph.for_each_neighbor(v, |w| {
            self.graph.for_each_neighbor(w, |far| two_away.push(far));
        });
        two_away.sort_unstable();
        for ways in two_away.chunk_by(|a, b| a == b) {
            if ways.len() > 1 && ways[0] != v {
                enter(ways[0]);
            }
        }
    }
}
