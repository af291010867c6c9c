//! The operators that a brush makes, whatever its shape.

use crate::error::{Error, Result};
use crate::graph::Graph;
use crate::morphology::compose::{self, Moves, Tone};
use crate::morphology::{AsfOrder, Morphology, Signal, Size, asf_radii};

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
            Self::Dilate => Ok(on.dilate(x, steps)),
            Self::Erode => Ok(on.erode(x, steps)),
            Self::Open => Ok(on.open(x, size)),
            Self::Close => Ok(on.close(x, size)),
            Self::Asf(order) => Ok(on.asf(x, size, order)),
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
