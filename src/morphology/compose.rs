//! The opening, the closing and the alternate sequential filter, for any values and any brush.

use super::size::AsfOrder;
use std::borrow::Borrow;

/// What spreads: the bright in a dilation, the dark in an erosion.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tone {
    Bright,
    Dark,
}

impl Tone {
    pub fn opposite(self) -> Self {
        if self == Self::Bright { Self::Dark } else { Self::Bright }
    }
}

/// Values over which a brush of type `B` can spread a tone.
pub(crate) trait Moves<B: ?Sized>: Sized {
    type Error;

    /// The first half of an opening or a closing.
    fn spread(self, tone: Tone, brush: &B) -> Result<Self, Self::Error>;

    /// The second half, for values that the first half leaves in another form.
    fn spread_back(self, tone: Tone, brush: &B) -> Result<Self, Self::Error> {
        self.spread(tone, brush)
    }

    /// Whether it is known that no brush larger than this one changes anything.
    fn is_settled(&self, _brush: &B) -> Result<bool, Self::Error> {
        Ok(false)
    }
}

/// An erosion, then a dilation.
pub(crate) fn open<B: ?Sized, X: Moves<B>>(x: X, brush: &B) -> Result<X, X::Error> {
    x.spread(Tone::Dark, brush)?.spread_back(Tone::Bright, brush)
}

/// A dilation, then an erosion.
pub(crate) fn close<B: ?Sized, X: Moves<B>>(x: X, brush: &B) -> Result<X, X::Error> {
    x.spread(Tone::Bright, brush)?.spread_back(Tone::Dark, brush)
}

/// A closing and an opening with each of `brushes`, which grow.
pub(crate) fn asf<B: ?Sized, X: Moves<B>>(
    mut x: X,
    brushes: impl IntoIterator<Item: Borrow<B>>,
    order: AsfOrder,
) -> Result<X, X::Error> {
    for brush in brushes {
        let brush = brush.borrow();
        x = match order {
            AsfOrder::CloseOpen => open(close(x, brush)?, brush)?,
            AsfOrder::OpenClose => close(open(x, brush)?, brush)?,
        };
        if x.is_settled(brush)? {
            break;
        }
    }
    Ok(x)
}
