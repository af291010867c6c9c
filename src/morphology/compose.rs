//! The opening, the closing and the alternate sequential filter, for any values and any brush.

use super::size::AsfOrder;
use crate::timing::within;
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
    let eroded = within(0.0..0.5, || x.spread(Tone::Dark, brush))?;
    within(0.5..1.0, || eroded.spread_back(Tone::Bright, brush))
}

/// A dilation, then an erosion.
pub(crate) fn close<B: ?Sized, X: Moves<B>>(x: X, brush: &B) -> Result<X, X::Error> {
    let dilated = within(0.0..0.5, || x.spread(Tone::Bright, brush))?;
    within(0.5..1.0, || dilated.spread_back(Tone::Dark, brush))
}

/// A closing and an opening with each of `brushes`, which grow.
pub(crate) fn asf<B: ?Sized, X: Moves<B>>(
    mut x: X,
    brushes: impl IntoIterator<Item: Borrow<B>>,
    order: AsfOrder,
) -> Result<X, X::Error> {
    let brushes = brushes.into_iter();
    let passes = 2.0 * brushes.size_hint().0.max(1) as f64;
    let stage: [fn(X, &B) -> _; 2] = match order {
        AsfOrder::CloseOpen => [close, open],
        AsfOrder::OpenClose => [open, close],
    };
    for (done, brush) in brushes.enumerate() {
        let brush = brush.borrow();
        for (pass, operator) in (2 * done..).zip(stage) {
            let [start, end] = [pass, pass + 1].map(|it| (it as f64 / passes).min(1.0));
            x = within(start..end, || operator(x, brush))?;
        }
        if x.is_settled(brush)? {
            break;
        }
    }
    Ok(x)
}
