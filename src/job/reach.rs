//! How far steps reach, so that they can run on the parts of an image.

use super::space::image_diagonal;
use super::steps::{Amount, Operator, Step, Steps};
use crate::error::{Result, bail};

/// A link between pixels may go this many pixels out of its way, around what has no data.
const DETOUR: f64 = 2.0;

/// Wider than any image, and far from overflowing.
const WIDEST_MARGIN: f64 = 1e12;

impl Steps {
    /// The steps as they apply to any part of an image of `shape`, and the margin in pixels that
    /// such a part needs.
    pub(crate) fn bounded(&self, shape: [usize; 3], on_labels: bool) -> Result<(Self, usize)> {
        let steps: Vec<Step> = self.0.iter().map(|&step| without_percent(step, shape)).collect();
        let mut margin = 0.0;
        for &step in &steps {
            let Some(pixels) = reach(step, on_labels) else {
                bail!(
                    "--{}{} can reach any distance, so it cannot run on parts of an image",
                    step.name(),
                    if on_labels { " on labels" } else { "" }
                );
            };
            margin += pixels;
        }
        Ok((Self(steps), margin.min(WIDEST_MARGIN) as usize))
    }
}

/// The same step with percentages worked out for an image of `shape`.
fn without_percent(step: Step, shape: [usize; 3]) -> Step {
    let pixels = || shape.iter().map(|&size| size as f64).product();
    match step {
        Step::Sized(operator, size @ Amount::Percent(_)) => {
            Step::Sized(operator, Amount::Units(size.of(|| image_diagonal(shape))))
        }
        Step::AreaOpen(area) => Step::AreaOpen(Amount::Count(area.of(pixels))),
        Step::AreaClose(area) => Step::AreaClose(Amount::Count(area.of(pixels))),
        Step::Despeckle(area) => Step::Despeckle(Amount::Count(area.of(pixels))),
        other => other,
    }
}

/// How many pixels away along an axis a value can affect the result; `None` if there is no bound.
fn reach(step: Step, on_labels: bool) -> Option<f64> {
    use Operator::*;
    let number = |amount: Amount| amount.of(|| f64::INFINITY);
    match step {
        Step::FillHoles | Step::KeepLargest(_) | Step::Fill(_) => None,
        Step::Sized(OpenByReconstruction | CloseByReconstruction, _) => None,
        Step::Vote(rounds) => Some(rounds.into()),
        Step::Sized(Dilate | Erode | Gradient, Amount::Count(steps)) => Some(steps.ceil()),
        Step::Sized(Dilate | Erode | Gradient, length) => Some(number(length).ceil() + DETOUR),
        // What the others remove goes to the nearest label, however far that is.
        _ if on_labels => None,
        // Each size s = 0.5, 1, ... moves four times by s.
        Step::Sized(Asf, Amount::Count(steps)) => Some(2.0 * steps * (2.0 * steps + 1.0)),
        // Each of the four radii moves four times, and they add up to 2.5 times the length.
        Step::Sized(Asf, length) => Some(10.0 * number(length).ceil() + 16.0 * DETOUR),
        Step::Sized(_, Amount::Count(steps)) => Some(2.0 * steps),
        Step::Sized(_, length) => Some((2.0 * number(length)).ceil() + 2.0 * DETOUR),
        Step::AreaOpen(area) | Step::AreaClose(area) => Some(number(area).ceil()),
        Step::Despeckle(area) => Some(2.0 * number(area).ceil()),
    }
}
