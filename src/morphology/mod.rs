//! Dilations, erosions and the filters made from them.
//!
//! The operators are those of Cousty et al. as Youkana et al. compute them. Their unit is the
//! *half step*, from vertices to their edges or from edges to their ends. They apply to sets and
//! to gray values, on vertices or on edges: see [`Operand`].

pub(crate) mod balls;
mod canvas;
mod colors;
pub(crate) mod compose;
mod gray;
pub(crate) mod labels;
mod operand;
mod otsu;
mod round;
mod size;
mod stencil;
mod subgraph;
mod sweep;
#[cfg(test)]
mod tests;

pub(crate) use colors::Colors;
pub use operand::{EdgeValues, Operand, Signal};
pub use otsu::otsu;
pub(crate) use otsu::{best_split, histogram};
pub(crate) use round::{RoundBrush, asf_radii};
pub use round::{RoundMorphology, RoundOperand};
pub use size::{AsfOrder, Size};
pub use subgraph::Subgraph;

use crate::graph::Graph;
use compose::Tone;
use operand::{Cross, Incidence};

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
    on: Incidence<'g, G>,
}

impl<'g, G: Graph> Morphology<'g, G> {
    /// The operators on `graph`.
    pub fn new(graph: &'g G) -> Self {
        Self { on: Incidence::new(graph) }
    }

    /// The dilation by whole `steps`: δ on vertices and Δ on edges (Definition 2, even λ).
    pub fn dilate<X: Operand>(&self, x: X, steps: u32) -> X {
        x.edit(&self.on, &|x| x.step(Tone::Bright, steps))
    }

    /// The erosion by whole `steps`: ϵ on vertices and ε on edges (Definition 2, even λ).
    pub fn erode<X: Operand>(&self, x: X, steps: u32) -> X {
        x.edit(&self.on, &|x| x.step(Tone::Dark, steps))
    }

    /// The dilation by `steps` and a half, from vertices to edges or back (Definition 2, odd λ).
    pub fn dilate_half<X: Signal>(&self, x: X, steps: u32) -> X::Dual {
        self.on.cross(self.dilate(x, steps), Tone::Bright)
    }

    /// The erosion by `steps` and a half, from vertices to edges or back (Definition 2, odd λ).
    pub fn erode_half<X: Signal>(&self, x: X, steps: u32) -> X::Dual {
        self.on.cross(self.erode(x, steps), Tone::Dark)
    }

    /// The opening (Table 1): an erosion, then a dilation. It removes thin bright parts.
    pub fn open<X: Operand>(&self, x: X, size: Size) -> X {
        x.edit(&self.on, &|x| _ = compose::open(x, &size))
    }

    /// The closing (Table 1): a dilation, then an erosion. It fills thin dark parts.
    pub fn close<X: Operand>(&self, x: X, size: Size) -> X {
        x.edit(&self.on, &|x| _ = compose::close(x, &size))
    }

    /// The alternate sequential filter: a closing and an opening of each size ½, 1, ... `size`.
    pub fn asf<X: Operand>(&self, x: X, size: Size, order: AsfOrder) -> X {
        x.edit(&self.on, &|x| _ = compose::asf(x, size.and_smaller(), order))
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
        self.on.edges()
    }
}
