//! What the operators apply to, and the elementary moves that each such type provides.

use super::canvas::Canvas;
use super::compose::Tone;
use super::gray::GrayCanvas;
use crate::distance::Search;
use crate::graph::{EdgeSet, Graph, Level, VertexSet};
use crate::parallel::{BLOCK, Tasks, once, tabulate};
use std::sync::OnceLock;

/// What [`Morphology`](super::Morphology)'s operators apply to.
///
/// | | on vertices | on edges | on both |
/// |---|---|---|---|
/// | sets | [`VertexSet`] | [`EdgeSet`] | [`Subgraph`](super::Subgraph) |
/// | gray values | `Vec<T>` | [`EdgeValues<T>`] | |
///
/// Gray operators are flat: thresholding the result equals filtering the thresholded input.
pub trait Operand: Clone + Edit {}

/// An [`Operand`] on vertices alone or on edges alone. It can cross to the other kind by half a
/// step, and be subtracted.
pub trait Signal: Operand + Cross<Other = <Self as Signal>::Dual> {
    /// What half a step turns this into.
    type Dual: Signal;
}

impl<X: Clone + Edit> Operand for X {}

/// One gray value for each edge, in the order of [`edges`](crate::graph::edges).
#[derive(Clone, Debug, PartialEq)]
pub struct EdgeValues<T>(pub Vec<T>);

/// A graph with the list of its edges, which is made only once something lives on them.
#[derive(Debug)]
pub struct Incidence<'g, G> {
    pub(super) graph: &'g G,
    edges: OnceLock<Vec<[u32; 2]>>,
}

impl<'g, G: Graph> Incidence<'g, G> {
    pub(super) fn new(graph: &'g G) -> Self {
        Self { graph, edges: OnceLock::new() }
    }

    pub(super) fn edges(&self) -> &[[u32; 2]] {
        once(&self.edges, || crate::graph::edges(self.graph)).as_slice()
    }

    pub(super) fn cross<X: Cross>(&self, x: X, tone: Tone) -> X::Other {
        x.cross(self.edges(), self.graph.vertex_count(), tone)
    }
}

/// The moves behind [`Operand`], out of users' reach.
pub trait Edit: Sized {
    /// Runs `moves` on a canvas of `self`.
    fn edit<G: Graph>(self, on: &Incidence<G>, moves: &dyn Fn(&mut dyn Canvas)) -> Self;
}

/// The moves behind [`Signal`], out of users' reach.
pub trait Cross: Sized {
    type Other;

    /// Half a step: δ× or δ• for the bright tone, ϵ× or ϵ• for the dark one (Definition 1).
    fn cross(self, edges: &[[u32; 2]], vertex_count: usize, tone: Tone) -> Self::Other;

    fn minus(self, other: &Self) -> Self;
}

/// A search only grows, so it holds the set of whichever tone spreads.
struct SetCanvas<'g, G> {
    search: Search<'g, G>,
    holds: Tone,
}

impl<'g, G: Graph> SetCanvas<'g, G> {
    fn holding(&mut self, tone: Tone) -> &mut Search<'g, G> {
        if std::mem::replace(&mut self.holds, tone) != tone {
            self.search.complement();
        }
        &mut self.search
    }
}

impl<G: Graph> Canvas for SetCanvas<'_, G> {
    fn step(&mut self, tone: Tone, steps: u32) {
        if steps > 0 {
            self.holding(tone).grow(steps);
        }
    }

    fn half_step_and_back(&mut self, tone: Tone) {
        self.holding(tone.opposite()).remove_lone_members();
    }

    fn is_flat(&self) -> bool {
        self.search.is_stuck()
    }
}

impl Signal for VertexSet {
    type Dual = EdgeSet;
}

impl Edit for VertexSet {
    fn edit<G: Graph>(self, on: &Incidence<G>, moves: &dyn Fn(&mut dyn Canvas)) -> Self {
        let mut canvas = SetCanvas { search: Search::new(on.graph, self), holds: Tone::Bright };
        moves(&mut canvas);
        canvas.holding(Tone::Bright);
        canvas.search.into_set()
    }
}

impl Cross for VertexSet {
    type Other = EdgeSet;

    fn cross(self, edges: &[[u32; 2]], _: usize, tone: Tone) -> EdgeSet {
        EdgeSet::from_values(edges, |[a, b]| match tone {
            Tone::Bright => self.contains(a) || self.contains(b),
            Tone::Dark => self.contains(a) && self.contains(b),
        })
    }

    fn minus(self, other: &Self) -> Self {
        self.difference(other)
    }
}

impl Signal for EdgeSet {
    type Dual = VertexSet;
}

impl Edit for EdgeSet {
    fn edit<G: Graph>(self, on: &Incidence<G>, moves: &dyn Fn(&mut dyn Canvas)) -> Self {
        assert_eq!(self.capacity(), on.edges().len(), "the set belongs to another graph");
        EdgeCanvas::edit(self, on, moves)
    }
}

impl Cross for EdgeSet {
    type Other = VertexSet;

    fn cross(self, edges: &[[u32; 2]], vertex_count: usize, tone: Tone) -> VertexSet {
        let ends = |set: Self| {
            VertexSet::from_ids(vertex_count, set.iter().flat_map(|e| edges[e as usize]))
        };
        match tone {
            Tone::Bright => ends(self),
            Tone::Dark => ends(self.complement()).complement(),
        }
    }

    fn minus(self, other: &Self) -> Self {
        self.difference(other)
    }
}

impl<T: Level> Signal for Vec<T> {
    type Dual = EdgeValues<T>;
}

impl<T: Level> Edit for Vec<T> {
    fn edit<G: Graph>(self, on: &Incidence<G>, moves: &dyn Fn(&mut dyn Canvas)) -> Self {
        let mut canvas = GrayCanvas::new(on.graph, self);
        moves(&mut canvas);
        canvas.into_values()
    }
}

impl<T: Level> Cross for Vec<T> {
    type Other = EdgeValues<T>;

    fn cross(self, edges: &[[u32; 2]], _: usize, tone: Tone) -> EdgeValues<T> {
        EdgeValues(tabulate(edges.len(), |e| {
            let [a, b] = edges[e].map(|v| self[v as usize]);
            winner(tone, a, b)
        }))
    }

    fn minus(mut self, other: &Self) -> Self {
        self.chunks_mut(BLOCK)
            .zip(other.chunks(BLOCK))
            .par_each(|(a, b)| a.iter_mut().zip(b).for_each(|(a, &b)| *a = a.minus(b)));
        self
    }
}

impl<T: Level> Signal for EdgeValues<T> {
    type Dual = Vec<T>;
}

impl<T: Level> Edit for EdgeValues<T> {
    fn edit<G: Graph>(self, on: &Incidence<G>, moves: &dyn Fn(&mut dyn Canvas)) -> Self {
        assert_eq!(self.0.len(), on.edges().len(), "the values belong to another graph");
        EdgeCanvas::edit(self, on, moves)
    }
}

impl<T: Level> Cross for EdgeValues<T> {
    type Other = Vec<T>;

    fn cross(self, edges: &[[u32; 2]], vertex_count: usize, tone: Tone) -> Vec<T> {
        let neutral = if tone == Tone::Bright { T::LOWEST } else { T::HIGHEST };
        let mut values = vec![neutral; vertex_count];
        for (ends, &value) in edges.iter().zip(&self.0) {
            for v in ends.map(|v| v as usize) {
                values[v] = winner(tone, values[v], value);
            }
        }
        values
    }

    fn minus(self, other: &Self) -> Self {
        Self(self.0.minus(&other.0))
    }
}

fn winner<T: Level>(tone: Tone, a: T, b: T) -> T {
    if tone == Tone::Bright { a.extreme::<true>(b) } else { a.extreme::<false>(b) }
}

/// Moves on edges cross to the vertices, do their long part there, and cross back.
struct EdgeCanvas<'a, 'g, G, X> {
    on: &'a Incidence<'g, G>,
    edges: X,
}

impl<'a, 'g, G: Graph, X: Signal<Dual: Signal<Dual = X>> + PartialEq> EdgeCanvas<'a, 'g, G, X> {
    fn edit(edges: X, on: &'a Incidence<'g, G>, moves: &dyn Fn(&mut dyn Canvas)) -> X {
        let mut canvas = Self { on, edges };
        moves(&mut canvas);
        canvas.edges
    }

    fn on_vertices(&self, tone: Tone) -> X::Dual {
        self.on.cross(self.edges.clone(), tone)
    }
}

impl<G: Graph, X: Signal<Dual: Signal<Dual = X>> + PartialEq> Canvas for EdgeCanvas<'_, '_, G, X> {
    fn step(&mut self, tone: Tone, steps: u32) {
        if let Some(between) = steps.checked_sub(1) {
            let vertices = self.on_vertices(tone).edit(self.on, &|x| x.step(tone, between));
            self.edges = self.on.cross(vertices, tone);
        }
    }

    fn half_step_and_back(&mut self, tone: Tone) {
        self.edges = self.on.cross(self.on_vertices(tone), tone.opposite());
    }

    fn is_flat(&self) -> bool {
        self.on.cross(self.on_vertices(Tone::Bright), Tone::Bright) == self.edges
    }
}
