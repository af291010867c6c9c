//! `path`.

use super::places::Place;
use crate::distance::{DeltaStepping, Weighted};
use crate::error::{Result, bail};
use crate::formats::Encoding;
use crate::graph::{Graph, VertexSet};
use crate::job::options::{Literal, words};
use crate::job::report::{Grouped, short};
use crate::job::space::{AnyGraph, Geometry, Space, with_graph};
use crate::job::values::resolve;
use crate::job::work::{Outcome, Role, Work};
use crate::job::{Metric, Phase};
use crate::morphology::Morphology;
use crate::parallel::tabulate;
use crate::render::Palette;
use crate::surface::Elements;
use rustc_hash::FxHashMap;
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::fmt::Write;
use std::path::PathBuf;

words! {
    /// What a path pays for.
    pub(crate) enum Cost {
        Length = "length",
        Contour = "contour",
    }
}

/// How marked elements are shown.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Pen {
    pub color: Literal,
    /// Give ones and zeros, even where there are colours to paint on.
    pub as_numbers: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Route {
    /// The start, the places on the way, and the end.
    pub stops: Vec<Place>,
    pub cost: Cost,
    pub pen: Pen,
    pub table: Option<PathBuf>,
    /// The table is the job's output.
    pub table_only: bool,
}

impl Route {
    pub(super) fn run(&self, work: &mut Work) -> Result<Outcome> {
        let space = &work.space.clone();
        let stops = self
            .stops
            .iter()
            .map(|place| place.resolve(space, work.seams.as_deref()))
            .collect::<Result<Vec<_>>>()?;
        let path = if self.cost == Cost::Contour {
            self.through(&Contour::new(work)?, &stops)?
        } else {
            let lengths = space.lengths(work.options.metric_or(Metric::Surface))?;
            work.report.lap(Phase::Graph);
            without_gaps(space, &self.through(&lengths, &stops)?)
        };

        let length = path.last().map_or(0.0, |last| last.1);
        work.report.summary = format!(
            "a path of {} elements, {} cost {}",
            Grouped(path.len() as u64),
            self.cost.name(),
            short(length)
        );
        work.report.fact("length", length);
        work.report.fact("elements", path.len());
        let mut csv = String::from("index,x,y,z,distance\n");
        for &(v, distance) in &path {
            let index = if let Geometry::Mesh(surface, Elements::Points) = &*space.geometry {
                surface.first_vertex(v)
            } else {
                v
            };
            let _ = writeln!(
                csv,
                "{index},{},{},{},{distance}",
                space.position(v).x,
                space.position(v).y,
                space.position(v).z
            );
        }
        let tables =
            self.table.clone().map(Some).into_iter().chain(self.table_only.then_some(None));
        let files = tables.map(|path| (path, csv.clone().into_bytes())).collect();
        Ok(Outcome {
            files,
            ..self.pen.mark(
                work,
                "path",
                VertexSet::from_ids(space.len(), path.iter().map(|stop| stop.0)),
            )?
        })
    }

    /// The vertices of the shortest path through `stops`, each with the distance to it.
    fn through(&self, graph: &impl Weighted, stops: &[Vec<u32>]) -> Result<Vec<(u32, f64)>> {
        let mut path: Vec<(u32, f64)> = Vec::new();
        for (leg, targets) in stops[1..].iter().enumerate() {
            let (sources, so_far) =
                path.pop().map_or((stops[0].clone(), 0.0), |(v, distance)| (vec![v], distance));
            let found = DeltaStepping::new().predecessors(true).run(graph, &sources)?;
            let distance = |v: u32| found.distances()[v as usize];
            let Some(vertices) = targets
                .iter()
                .min_by(|&&a, &&b| distance(a).total_cmp(&distance(b)))
                .and_then(|&end| found.path_to(end))
            else {
                let [from, to] = [leg, leg + 1].map(|stop| &self.stops[stop]);
                bail!(
                    "there is no path from {from} to {to}: they lie on pieces that are not connected; --weld DISTANCE joins pieces that nearly touch"
                );
            };
            path.extend(vertices.into_iter().map(|v| (v, so_far + distance(v))));
        }
        Ok(path)
    }
}

impl Pen {
    /// Paints `marked` on the data's colours, or else gives it as ones and zeros called `name`.
    pub fn mark(self, work: &Work, name: &str, marked: VertexSet) -> Result<Outcome> {
        let Some(data) =
            work.vertex_data().filter(|data| data.whole.encoding.is_color && !self.as_numbers)
        else {
            return Ok(Outcome::new(
                name,
                tabulate(marked.capacity(), |v| u8::from(marked.0.get(v))),
                Some(Palette::Mark),
            ));
        };
        let own = data.whole.encoding;
        let fits = resolve(self.color, own).is_ok() || own.tones() == 3;
        let mut field = data
            .whole
            .recolor(Encoding { channels: own.channels + if fits { 0 } else { 2 }, ..own });
        let color = resolve(self.color, field.encoding)?;
        for v in marked.iter() {
            field
                .planes
                .iter_mut()
                .zip(&color)
                .for_each(|(plane, &value)| plane.set(v as usize, value));
        }
        Ok(Outcome {
            field,
            on_edges: false,
            role: Role::Data { changed: marked.0, stepped: None, smooth: false },
            files: Vec::new(),
        })
    }
}

/// A link over the surface may skip elements. This puts in the fewest that make a chain of
/// neighbours, and of those the nearest to the link.
fn without_gaps(space: &Space, path: &[(u32, f64)]) -> Vec<(u32, f64)> {
    let mut chain: Vec<_> = path.first().copied().into_iter().collect();
    for (&(from, start), &(to, end)) in path.iter().zip(&path[1..]) {
        let detour =
            |v: u32| [from, to].map(|stop| (space.position(v) - space.position(stop)).norm());
        let (mut before, mut queue) =
            (FxHashMap::default(), BinaryHeap::from([Reverse((0, 0, from, from))]));
        while let Some(Reverse((hops, offset, v, previous))) =
            queue.pop().filter(|_| !before.contains_key(&to))
        {
            if *before.entry(v).or_insert(previous) == previous {
                let summed =
                    |w: u32| (f64::from_bits(offset) + detour(w).iter().sum::<f64>()).to_bits();
                with_graph!(space.graph, graph => graph.for_each_neighbor(v, |w| queue.extend((!before.contains_key(&w)).then(|| Reverse((hops + 1, summed(w), w, v))))));
            }
        }
        let between: Vec<u32> = std::iter::successors(before.get(&to), |v| before.get(v))
            .copied()
            .take_while(|&v| v != from)
            .collect();
        let mut reached = start;
        for v in between.into_iter().rev() {
            let [behind, ahead] = detour(v);
            reached = reached.max(start + (end - start) * behind / (behind + ahead));
            chain.push((v, reached));
        }
        chain.push((to, end));
    }
    chain
}

/// The contour tracer of Rodriguez: entering an element costs 1 / (1 + gradient).
struct Contour<'a> {
    graph: &'a AnyGraph,
    /// Whether to add the diagonal neighbours of a grid that has none.
    diagonals: bool,
    costs: Vec<f32>,
}

impl<'a> Contour<'a> {
    /// The gradient is the morphological one of the brightness, on a scale of 255.
    fn new(work: &'a Work) -> Result<Self> {
        let Some(data) = work.vertex_data() else {
            bail!("--cost contour needs values on vertices, faces or texels")
        };
        let field = data.meaning.write(data.values());
        let bright = field.brightness();
        let span = bright
            .range(work.space.domain().map(|set| &set.0))
            .map_or(1.0, |[low, high]| high - low);
        let scale = 255.0
            / if field.encoding.is_color {
                field.encoding.white
            } else {
                span.max(f64::MIN_POSITIVE.sqrt())
            };
        let values = tabulate(bright.len(), |v| (bright.get(v) * scale) as f32);
        let gradient =
            with_graph!(work.space.graph, graph => Morphology::new(graph).gradient(values, 1));
        let diagonals =
            matches!(&*work.space.graph, AnyGraph::Grid(grid) if grid.lanes().lanes.len() <= 3);
        Ok(Self {
            graph: &work.space.graph,
            diagonals,
            costs: tabulate(gradient.len(), |v| 1.0 / (1.0 + gradient[v])),
        })
    }
}

impl Weighted for Contour<'_> {
    fn vertex_count(&self) -> usize {
        self.costs.len()
    }

    fn for_each_arc(&self, v: u32, mut visit: impl FnMut(u32, f64)) {
        // A diagonal neighbour is one that two different neighbours lead to, across seams too.
        let mut second = Vec::with_capacity(if self.diagonals { 32 } else { 0 });
        with_graph!(self.graph, graph => graph.for_each_neighbor(v, |w| {
            visit(w, self.costs[w as usize].into());
            if self.diagonals {
                graph.for_each_neighbor(w, |far| second.extend((far != v).then_some(far)));
            }
        }));
        second.sort_unstable();
        second
            .chunk_by(|a, b| a == b)
            .filter(|ways| ways.len() > 1)
            .for_each(|ways| visit(ways[0], self.costs[ways[0] as usize].into()));
    }
}
