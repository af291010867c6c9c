//! The step language: `close 1, open 0.5%, despeckle 40`.

use super::options::{Literal, words};
use crate::error::{Error, Result, misuse};
use crate::morphology::Size;
use std::str::FromStr;

words! {
    /// The steps that take a size.
    pub(crate) enum Operator {
        Dilate = "dilate",
        Erode = "erode",
        Open = "open",
        Close = "close",
        Asf = "asf",
        Gradient = "gradient",
        TopHat = "top-hat",
        BlackHat = "black-hat",
        OpenByReconstruction = "open-by-reconstruction",
        CloseByReconstruction = "close-by-reconstruction",
    }
}

impl Operator {
    /// What does to the dark as this does to the bright.
    pub fn dual(self) -> Self {
        use Operator::*;
        let pairs = [
            [Dilate, Erode],
            [Open, Close],
            [TopHat, BlackHat],
            [OpenByReconstruction, CloseByReconstruction],
        ];
        pairs
            .into_iter()
            .find(|pair| pair.contains(&self))
            .map_or(self, |[a, b]| if a == self { b } else { a })
    }
}

/// A number with its unit: a size or an area.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Amount {
    /// Steps, or elements.
    Count(f64),
    /// Model units, or their square.
    Units(f64),
    /// Of the bounding box's diagonal, or of the surface.
    Percent(f64),
}

impl Amount {
    fn parse(text: &str) -> Option<Self> {
        let (number, unit): (_, fn(f64) -> Self) =
            match (text.strip_suffix('u'), text.strip_suffix('%')) {
                (Some(number), _) => (number, Self::Units),
                (_, Some(number)) => (number, Self::Percent),
                _ => (text, Self::Count),
            };
        number.trim().parse().ok().filter(|x: &f64| x.is_finite() && *x >= 0.0).map(unit)
    }

    /// The size in steps, unless it is a length.
    pub fn steps(self) -> Option<Size> {
        if let Self::Count(steps) = self { Some(Size::saturating(steps)) } else { None }
    }

    /// The number, with a percentage taken of `whole`.
    pub fn of(self, whole: impl FnOnce() -> f64) -> f64 {
        match self {
            Self::Count(number) | Self::Units(number) => number,
            Self::Percent(percent) => percent / 100.0 * whole(),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Step {
    Sized(Operator, Amount),
    AreaOpen(Amount),
    AreaClose(Amount),
    Despeckle(Amount),
    FillHoles,
    KeepLargest(usize),
    Vote(u32),
    Fill(Literal),
}

const OTHER_STEPS: [&str; 7] =
    ["area-open", "area-close", "despeckle", "fill-holes", "keep-largest", "vote", "fill"];

impl Step {
    pub fn parse(name: &str, argument: &str) -> Result<Self> {
        let area = || match Amount::parse(argument) {
            Some(area) => Ok(area),
            None => misuse!(
                "{name} takes an area: a count of elements such as 40, square units such as 0.01u, or 0.1%; not '{argument}'"
            ),
        };
        let count = || {
            argument
                .parse::<u64>()
                .map(|count| count.min(u32::MAX.into()) as u32)
                .or_else(|_| misuse!("{name} takes a whole number, not '{argument}'"))
        };
        Ok(match (name, name.parse::<Operator>()) {
            (_, Ok(operator)) => match Amount::parse(argument) {
                Some(size) if !matches!(size, Amount::Count(steps) if (2.0 * steps).fract() != 0.0) => {
                    Self::Sized(operator, size)
                }
                _ => misuse!(
                    "{name} takes a size: steps in multiples of 0.5, model units such as 0.02u, or 1.5%; not '{argument}'"
                ),
            },
            ("area-open", _) => Self::AreaOpen(area()?),
            ("area-close", _) => Self::AreaClose(area()?),
            ("despeckle", _) => Self::Despeckle(area()?),
            ("fill-holes", _) if argument.is_empty() => Self::FillHoles,
            ("fill-holes", _) => {
                misuse!("fill-holes takes no value; to fill only small holes use area-close")
            }
            ("keep-largest", _) => Self::KeepLargest(count()? as usize),
            ("vote", _) => Self::Vote(count()?),
            ("fill", _) => Self::Fill(argument.parse()?),
            _ => misuse!(
                "there is no step '{name}'; the steps are {}, {}",
                Operator::WORDS.join(", "),
                OTHER_STEPS.join(", ")
            ),
        })
    }

    pub fn name(self) -> &'static str {
        OTHER_STEPS[match self {
            Self::Sized(operator, _) => return operator.name(),
            Self::AreaOpen(_) => 0,
            Self::AreaClose(_) => 1,
            Self::Despeckle(_) => 2,
            Self::FillHoles => 3,
            Self::KeepLargest(_) => 4,
            Self::Vote(_) => 5,
            Self::Fill(_) => 6,
        }]
    }

    /// The same step with percentages worked out for an image of `shape`, so that it means the
    /// same on any part of that image.
    fn for_image(self, shape: [usize; 3]) -> Self {
        let area = |area: Amount| {
            Amount::Count(area.of(|| shape.iter().map(|&size| size as f64).product()))
        };
        match self {
            Self::Sized(operator, size @ Amount::Percent(_)) => {
                Self::Sized(operator, Amount::Units(size.of(|| image_diagonal(shape))))
            }
            Self::AreaOpen(amount) => Self::AreaOpen(area(amount)),
            Self::AreaClose(amount) => Self::AreaClose(area(amount)),
            Self::Despeckle(amount) => Self::Despeckle(area(amount)),
            other => other,
        }
    }

    /// How many pixels away along an axis a value can affect the result, for a step from
    /// [`Step::for_image`]; `None` if there is no bound.
    fn reach(self, on_labels: bool) -> Option<f64> {
        use Operator::*;
        let count = |amount: Amount| amount.of(|| f64::INFINITY);
        Some(match self {
            Self::Sized(OpenByReconstruction | CloseByReconstruction, _) => return None,
            // What an opening removes goes to the nearest survivor, however far that is.
            Self::Sized(Open | Close | Asf, _)
            | Self::AreaOpen(_)
            | Self::AreaClose(_)
            | Self::Despeckle(_)
                if on_labels =>
            {
                return None;
            }
            Self::Sized(operator, size) => {
                // A link between pixels may detour by a pixel or two around what has no data.
                let (size, detour) = (count(size), if size.steps().is_some() { 0.0 } else { 2.0 });
                match operator {
                    Dilate | Erode | Gradient => size.ceil() + detour,
                    Asf if detour == 0.0 => 2.0 * size * (2.0 * size + 1.0),
                    Asf => 10.0 * size.ceil() + 16.0 * detour,
                    _ => (2.0 * size).ceil() + 2.0 * detour,
                }
            }
            Self::AreaOpen(area) | Self::AreaClose(area) => count(area).ceil(),
            Self::Despeckle(area) => 2.0 * count(area).ceil(),
            Self::Vote(rounds) => rounds.into(),
            Self::FillHoles | Self::KeepLargest(_) | Self::Fill(_) => return None,
        })
    }
}

pub(crate) fn image_diagonal(shape: [usize; 3]) -> f64 {
    shape
        .iter()
        .take(if shape[2] > 1 { 3 } else { 2 })
        .map(|&size| (size as f64).powi(2))
        .sum::<f64>()
        .sqrt()
}

/// Steps in the order that they run, written as on the command line without the dashes.
///
/// ```
/// use morphomesh::job::Steps;
///
/// assert!("close 1, open 0.5%, despeckle 40".parse::<Steps>().is_ok());
/// assert!("close 0.3".parse::<Steps>().is_err());
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Steps(pub(crate) Vec<Step>);

impl Steps {
    /// The steps as flags of the command.
    #[cfg(feature = "python")]
    pub(crate) fn flags(&self) -> Vec<String> {
        let value = |step: Step| match step {
            Step::Sized(_, amount)
            | Step::AreaOpen(amount)
            | Step::AreaClose(amount)
            | Step::Despeckle(amount) => match amount {
                Amount::Count(number) => format!("={number}"),
                Amount::Units(number) => format!("={number}u"),
                Amount::Percent(number) => format!("={number}%"),
            },
            Step::FillHoles => String::new(),
            Step::KeepLargest(count) => format!("={count}"),
            Step::Vote(rounds) => format!("={rounds}"),
            Step::Fill(Literal::Number(number)) => format!("={number}"),
            Step::Fill(Literal::Srgb([red, green, blue])) => {
                format!("=#{red:02x}{green:02x}{blue:02x}")
            }
        };
        self.0.iter().map(|&step| format!("--{}{}", step.name(), value(step))).collect()
    }

    /// The steps as they apply to any part of an image of `shape`, and the margin in pixels that
    /// such a part needs.
    pub(crate) fn bounded(&self, shape: [usize; 3], on_labels: bool) -> Result<(Self, usize)> {
        let steps: Vec<Step> = self.0.iter().map(|step| step.for_image(shape)).collect();
        let labels = if on_labels { " on labels" } else { "" };
        let unbounded = |step: &Step| {
            Error::data(format_args!(
                "{}{labels} can reach any distance, so it cannot run on parts of an image",
                step.name()
            ))
        };
        let margin: f64 = steps
            .iter()
            .map(|step| step.reach(on_labels).ok_or_else(|| unbounded(step)))
            .sum::<Result<_>>()?;
        Ok((Self(steps), margin.min(1e12) as usize))
    }
}

impl FromStr for Steps {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let step = |part: &str| {
            let (name, argument) = part.split_once([' ', '\t', '=']).unwrap_or((part, ""));
            Step::parse(&name.to_lowercase().replace('_', "-"), argument.trim())
        };
        let parts = text.split([',', ';', '\n']).flat_map(|part| part.split("--")).map(str::trim);
        parts.filter(|part| !part.is_empty()).map(step).collect::<Result<_>>().map(Self)
    }
}
