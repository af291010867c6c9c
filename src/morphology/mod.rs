//! Dilations, erosions and the filters made from them.
//!
//! The operators are those of Cousty et al. as Youkana et al. compute them. Their unit is the
//! *half step*, from vertices to their edges or from edges to their ends. They apply to sets and
//! to gray values, on vertices or on edges: see [`Operand`].

mod gray;
pub(crate) mod labels;
mod operand;
mod otsu;
mod round;
mod size;
mod stencil;
#[cfg(test)]
mod tests;

pub use operand::{EdgeValues, Operand, Signal};
pub use otsu::otsu;
pub(crate) use otsu::{best_split, histogram};
pub use round::{RoundMorphology, RoundOperand};
pub use size::{AsfOrder, Size};

use crate::graph::{EdgeSet, Graph, VertexSet};
use crate::parallel::once;
use operand::{Canvas, Cross, Tone};
use std::sync::OnceLock;

/// The morphological operators on one graph.
///
/// On sets each operator takes time linear in the graph, whatever its size. A vertex with no edge
/// keeps its value, except in [`dilate_half`](Self::dilate_half) and its kin, which have no value
/// for it to keep.
///
/// ```
/// use morphomesh::graph::{Adjacency, Grid};
/// use morphomesh::morphology::{Morphology, Size};
///
/// let grid = Grid::image(6, 3, Adjacency::Four)?;
/// let image: Vec<u8> = vec![
///     9, 0, 0, 0, 7, 7,
///     0, 0, 5, 0, 7, 7,
///     0, 0, 5, 0, 7, 7,
/// ];
/// // Half a step removes the lone pixel and spares the thin line.
/// assert_eq!(Morphology::new(&grid).open(image, Size::half_steps(1)), [
///     0, 0, 0, 0, 7, 7,
///     0, 0, 5, 0, 7, 7,
///     0, 0, 5, 0, 7, 7,
/// ]);
/// # Ok::<(), morphomesh::Error>(())
/// ```
///
/// # Panics
/// The operators panic if their operand belongs to a graph of another size.
#[derive(Debug)]
pub struct Morphology<'g, G> {
    graph: &'g G,
    /// Listed only once something lives on edges.
    edges: OnceLock<Vec<[u32; 2]>>,
}

impl<'g, G: Graph> Morphology<'g, G> {
    /// The operators on `graph`.
    pub fn new(graph: &'g G) -> Self {
        Self { graph, edges: OnceLock::new() }
    }

    /// The dilation by whole `steps`: δ on vertices and Δ on edges (Definition 2, even λ).
    pub fn dilate<X: Operand>(&self, x: X, steps: u32) -> X {
        x.edit(self, &|x| x.spread(Tone::Bright, steps))
    }

    /// The erosion by whole `steps`: ϵ on vertices and ε on edges (Definition 2, even λ).
    pub fn erode<X: Operand>(&self, x: X, steps: u32) -> X {
        x.edit(self, &|x| x.spread(Tone::Dark, steps))
    }

    /// The dilation by `steps` and a half, from vertices to edges or back (Definition 2, odd λ).
    pub fn dilate_half<X: Signal>(&self, x: X, steps: u32) -> X::Dual {
        self.dilate(x, steps).cross(self, Tone::Bright)
    }

    /// The erosion by `steps` and a half, from vertices to edges or back (Definition 2, odd λ).
    pub fn erode_half<X: Signal>(&self, x: X, steps: u32) -> X::Dual {
        self.erode(x, steps).cross(self, Tone::Dark)
    }

    /// The opening (Table 1): an erosion, then a dilation. It removes thin bright parts.
    pub fn open<X: Operand>(&self, x: X, size: Size) -> X {
        x.edit(self, &|x| open(x, size))
    }

    /// The closing (Table 1): a dilation, then an erosion. It fills thin dark parts.
    pub fn close<X: Operand>(&self, x: X, size: Size) -> X {
        x.edit(self, &|x| close(x, size))
    }

    /// The alternate sequential filter: a closing and an opening of each size ½, 1, ... `size`.
    pub fn asf<X: Operand>(&self, x: X, size: Size, order: AsfOrder) -> X {
        let [first, second] = order.arrange([close, open]);
        x.edit(self, &|x| {
            for size in size.and_smaller() {
                first(x, size);
                second(x, size);
                if x.is_flat() {
                    break;
                }
            }
        })
    }

    /// The dilation minus the erosion, by whole `steps`.
    pub fn gradient<X: Signal>(&self, x: X, steps: u32) -> X {
        self.dilate(x.clone(), steps).minus(&self.erode(x, steps))
    }

    /// The dilation minus the erosion, by `steps` and a half.
    pub fn gradient_half<X: Signal>(&self, x: X, steps: u32) -> X::Dual {
        self.dilate_half(x.clone(), steps).minus(&self.erode_half(x, steps))
    }

    /// What the opening removes.
    pub fn top_hat<X: Signal>(&self, x: X, size: Size) -> X {
        x.clone().minus(&self.open(x, size))
    }

    /// What the closing adds.
    pub fn black_hat<X: Signal>(&self, x: X, size: Size) -> X {
        self.close(x.clone(), size).minus(&x)
    }

    /// The graph's edges, in the order that numbers them.
    pub fn edges(&self) -> &[[u32; 2]] {
        once(&self.edges, || crate::graph::edges(self.graph)).as_slice()
    }
}

fn open(x: &mut dyn Canvas, size: Size) {
    sweep(x, Tone::Dark, size);
}

fn close(x: &mut dyn Canvas, size: Size) {
    sweep(x, Tone::Bright, size);
}

/// Spreads `tone` by `size`, then the opposite tone by as much. The two middle half steps are
/// taken together, so that a half size never has to store values on edges.
fn sweep(x: &mut dyn Canvas, tone: Tone, size: Size) {
    x.spread(tone, size.whole_steps());
    if size.has_half() {
        x.half_step_and_back(tone);
    }
    x.spread(tone.opposite(), size.whole_steps());
}

/// A set of vertices with a set of edges between them.
///
/// Applying one operator to both sets gives a subgraph again.
///
/// ```
/// use morphomesh::graph::{EdgeSet, GeneralGraph, VertexSet};
/// use morphomesh::morphology::{Morphology, Size, Subgraph};
///
/// let path = GeneralGraph::from_edges(4, &[[0, 1], [1, 2], [2, 3]])?;
/// let on_path = Morphology::new(&path);
/// let x = Subgraph::new(&on_path, VertexSet::from_ids(4, [0, 1, 3]), EdgeSet::from_ids(3, [0]))?;
/// let opened = on_path.open(x, Size::half_steps(1));
/// assert_eq!(opened.vertices(), &VertexSet::from_ids(4, [0, 1]));
/// # Ok::<(), morphomesh::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Subgraph {
    vertices: VertexSet,
    edges: EdgeSet,
}

impl Subgraph {
    /// The subgraph of the given vertices and edges.
    ///
    /// # Errors
    /// If an edge has an end that is not among the vertices.
    pub fn new<G: Graph>(
        on: &Morphology<G>,
        vertices: VertexSet,
        edges: EdgeSet,
    ) -> crate::Result<Self> {
        let ends = on.dilate_half(edges.clone(), 0);
        if let Some(v) = ends.difference(&vertices).iter().next() {
            crate::error::bail!("vertex {v} is the end of an edge, but is not in the subgraph");
        }
        Ok(Self { vertices, edges })
    }

    /// Its vertices.
    pub fn vertices(&self) -> &VertexSet {
        &self.vertices
    }

    /// Its edges.
    pub fn edges(&self) -> &EdgeSet {
        &self.edges
    }
}
