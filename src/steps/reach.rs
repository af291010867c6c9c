//! How far steps reach in a texture and how much memory they take, for jobs that go in parts.

use super::argument::{Amount, Argument, Parameter};
use super::{Step, Steps};
use crate::error::{Result, bail};

/// A length crosses up to this many times the texels that it would along an axis of square ones.
const SKEW: f64 = 3.0;

/// A round brush looks this many texels beyond its radius, to tell whether the surface is flat.
const BRUSH_MARGIN: f64 = 80.0;

/// A cell of a tile's apron is up to two steps away for each ring, and a seam may stretch them.
const STEPS_FOR_A_RING: f64 = 6.0;

/// Lengths on a textured mesh, in model units.
#[derive(Clone, Copy)]
pub(crate) struct Measures {
    pub diagonal: f64,
    /// The side of the mean texel.
    pub spacing: f64,
    /// That of the smallest texels.
    pub finest: f64,
}

/// What a part of a texture needs around it, for its result to be that of the whole.
#[derive(Clone, Copy, Default)]
pub(crate) struct Surroundings {
    /// On the texel graph.
    pub steps: f64,
    /// Tiles are cut from whole charts, so an image must not be divided.
    pub whole_images: bool,
    /// A later step reads what tiles gave, so the neighbours' charts must be whole too.
    pub whole_charts: bool,
    /// Ties between labels go to the lower texel.
    pub in_order: bool,
}

impl Steps {
    /// # Errors
    /// If a step has no bounded reach.
    pub(crate) fn surroundings(
        &self,
        sizes: Measures,
        mut on_labels: bool,
    ) -> Result<Surroundings> {
        let mut needs = Surroundings::default();
        for step in self.list.iter().filter(|step| !step.has_no_size()) {
            let name = step.definition.name;
            let Some(steps) = step.reach(sizes, on_labels) else {
                let how = match (step.definition.parameter, step.amount()) {
                    _ if on_labels => " on labels",
                    (Parameter::Area, Amount::Percent(_)) => " by a percentage",
                    _ => "",
                };
                bail!("`{name}`{how} needs the whole model");
            };
            needs.steps += steps;
            needs.whole_charts |= needs.whole_images && steps > 0.0;
            needs.whole_images |= matches!(step.definition.parameter, Parameter::Length);
            needs.in_order |= on_labels && name == "dilate";
            on_labels |= name == "quantize";
        }
        Ok(needs)
    }

    /// About how many bytes a texel takes at most besides the data, if the chosen channels have
    /// `bytes` and one of them has `scalar`.
    pub(crate) fn working_bytes(&self, bytes: u64, scalar: u64, on_labels: bool) -> u64 {
        let is_measured = |step: &Step| !matches!(step.amount(), Amount::Count(_));
        let of_step = |step: &Step| match step.definition.parameter {
            // Clusters, and what their paths have reached.
            Parameter::Size if step.is_length() => 2 * bytes + 88,
            Parameter::Size if step.definition.name.ends_with("reconstruction") => bytes + 20,
            Parameter::Size if step.definition.name.ends_with("hat") => 2 * bytes + scalar,
            Parameter::Size if step.definition.name == "gradient" => 2 * bytes + scalar,
            Parameter::Size => 2 * scalar,
            Parameter::Length => bytes + 6,
            Parameter::Area => 20 + 2 * scalar,
            _ => 16,
        };
        let steps = self.list.iter().map(of_step).max().unwrap_or(0);
        let places = if self.list.iter().any(is_measured) { 48 } else { 0 };
        // Nearly each texel of a photograph has a colour of its own to number.
        let numbers = if bytes > 2 { 68 } else { 16 };
        let is_numbered = on_labels
            || self.whole_colors
            || self.list.iter().any(|it| it.definition.name == "quantize");
        bytes + steps + places + if is_numbered { numbers } else { 0 }
    }
}

impl Step {
    /// Its halo in steps on a texel graph.
    fn reach(&self, sizes: Measures, on_labels: bool) -> Option<f64> {
        let halo = |amount: Amount| {
            let step = Self { argument: Argument::Amount(amount), ..self.clone() };
            (self.definition.halo)(&step, on_labels)
        };
        let length = self.amount().of(|| sizes.diagonal);
        match (self.definition.parameter, self.amount()) {
            (Parameter::Length, count @ Amount::Count(_)) => Some(STEPS_FOR_A_RING * halo(count)?),
            (Parameter::Length, _) => {
                let rings = halo(Amount::Count(length / sizes.spacing))?;
                Some(STEPS_FOR_A_RING * rings * (sizes.spacing / sizes.finest).max(1.0))
            }
            (_, Amount::Count(_)) => (self.definition.halo)(self, on_labels),
            // The whole area is a sum over all texels.
            (Parameter::Area, Amount::Percent(_)) => None,
            (Parameter::Area, _) => halo(Amount::Count(2.0 * length / sizes.finest.powi(2))),
            _ => halo(Amount::Units(SKEW * length / sizes.finest + BRUSH_MARGIN)),
        }
    }
}
