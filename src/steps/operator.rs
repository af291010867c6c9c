//! The operators that a brush makes, whatever its shape.

use crate::domain::{AnyGraph, with_graph};
use crate::error::{Error, Result};
use crate::field::{Plane, with_values};
use crate::graph::Graph;
use crate::morphology::compose::{self, Moves, Tone};
use crate::morphology::{AsfOrder, Colors, Morphology, Operand, Signal, Size, asf_radii};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Operator {
    Dilate,
    Erode,
    Open,
    Close,
    Asf(AsfOrder),
}

impl Operator {
    /// The same operator with bright and dark exchanged.
    pub fn dual(self) -> Self {
        match self {
            Self::Dilate => Self::Erode,
            Self::Erode => Self::Dilate,
            Self::Open => Self::Close,
            Self::Close => Self::Open,
            Self::Asf(AsfOrder::CloseOpen) => Self::Asf(AsfOrder::OpenClose),
            Self::Asf(AsfOrder::OpenClose) => Self::Asf(AsfOrder::CloseOpen),
        }
    }

    /// `Err` is no failure: it holds a result that has moved from vertices to edges, or back.
    pub fn in_steps<X: Signal>(self, graph: &impl Graph, size: Size, x: X) -> Result<X, X::Dual> {
        let (on, steps) = (Morphology::new(graph), size.whole_steps());
        match self {
            Self::Dilate if size.has_half() => Err(on.dilate_half(x, steps)),
            Self::Erode if size.has_half() => Err(on.erode_half(x, steps)),
            _ => Ok(self.without_crossing(graph, size, x)),
        }
    }

    /// As [`Self::in_steps`] on each of `planes`, which lie on vertices.
    pub fn tones_in_steps(self, graph: &AnyGraph, size: Size, planes: Vec<Plane>) -> Vec<Plane> {
        if let Some(colors) = self.on_all_channels(graph, size, &planes) {
            return (0..planes.len()).map(|number| colors.channel(number).into()).collect();
        }
        let filter = |plane: Plane| {
            with_values!(plane, values => with_graph!(graph, graph => {
                self.in_steps(graph, size, values).unwrap_or_else(|edges| edges.0).into()
            }))
        };
        planes.into_iter().map(filter).collect()
    }

    /// The result for colours in bytes, where one walk of the neighbours is faster than several.
    fn on_all_channels(self, graph: &AnyGraph, size: Size, planes: &[Plane]) -> Option<Colors> {
        let colors = || {
            let bytes =
                planes.iter().map(|it| if let Plane::U8(it) = it { Some(&it[..]) } else { None });
            Colors::of(&bytes.collect::<Option<Vec<_>>>()?)
        };
        match graph {
            _ if size.has_half() && matches!(self, Self::Dilate | Self::Erode) => None,
            AnyGraph::Grid(_) => None,
            AnyGraph::Corner(graph) => Some(self.without_crossing(graph, size, colors()?)),
            AnyGraph::General(graph) => Some(self.without_crossing(graph, size, colors()?)),
        }
    }

    /// The size of a dilation or an erosion must be whole.
    fn without_crossing<X: Operand>(self, graph: &impl Graph, size: Size, x: X) -> X {
        let on = Morphology::new(graph);
        match self {
            Self::Dilate => on.dilate(x, size.whole_steps()),
            Self::Erode => on.erode(x, size.whole_steps()),
            Self::Open => on.open(x, size),
            Self::Close => on.close(x, size),
            Self::Asf(order) => on.asf(x, size, order),
        }
    }

    /// The radii of its round brushes, the largest last.
    pub fn radii(self, radius: f64) -> Vec<f64> {
        if let Self::Asf(_) = self { asf_radii(radius).into() } else { vec![radius] }
    }

    /// It with one of `brushes` for each of its [radii](Self::radii).
    pub fn by<B, X: Moves<B, Error = Error>>(self, brushes: &[B], x: X) -> Result<X> {
        match self {
            Self::Dilate => x.spread(Tone::Bright, &brushes[0]),
            Self::Erode => x.spread(Tone::Dark, &brushes[0]),
            Self::Open => compose::open(x, &brushes[0]),
            Self::Close => compose::close(x, &brushes[0]),
            Self::Asf(order) => compose::asf::<B, X>(x, brushes, order),
        }
    }
}
