//! Which advice a layer gets, by the kind of its values.

use super::flat::is_flat;
use super::{Advice, regions, tones};
use crate::error::{Result, misuse};
use crate::field::ValueKind;
use crate::layer::Layer;

/// A few whole numbers are labels if their attribute's name holds one of these.
const LABEL_WORDS: [&str; 12] = [
    "pred", "inst", "seg", "sem", "part", "cluster", "categ", "group", "mask", "truth", "annot",
    "roi",
];

impl Layer {
    /// Estimates what is wrong with the values, and chooses steps for that alone. The usual
    /// `strength` is 1; less does less, and more does more.
    ///
    /// # Errors
    /// If there are no values, or `strength` is negative.
    pub fn advise(&self, strength: f64) -> Result<Advice> {
        check_strength(strength)?;
        let content = self.content_for("clean")?;
        let mut advice = Advice { as_labels: self.looks_like_labels()?, ..Advice::default() };
        if strength > 0.0 && !content.interpretation.is_constant {
            let layer = advice.prepared(self);
            match layer.kind() {
                Some(ValueKind::Binary | ValueKind::Labels) => {
                    regions::advise(&layer, strength, &mut advice)?
                }
                _ => tones::advise(&layer, strength, &mut advice)?,
            }
        }
        if advice.steps.list.is_empty() {
            let why = match self.domain.members().0.any() {
                _ if strength == 0.0 => "the strength is 0",
                true => "the data looks sound",
                false => "there is nothing to judge",
            };
            let reasons = vec![format!("{why}, so nothing is done")];
            return Ok(Advice { steps: "dilate 0".parse()?, reasons, is_sound: true, ..advice });
        } else if advice.as_labels {
            advice.reasons.insert(0, "the values are few, and name things: --as labels".into());
        }
        Ok(advice)
    }

    /// The layer after what [`Layer::advise`] chooses. Unlike `morphomesh clean`, it gives no texels
    /// to faces that have none.
    ///
    /// # Errors
    /// As [`Layer::advise`].
    pub fn clean(&self, strength: f64) -> Result<Self> {
        self.advise(strength)?.apply(self)
    }

    /// Whether `clean` takes values for labels that were guessed to be gray or colour.
    fn looks_like_labels(&self) -> Result<bool> {
        let content = self.content_for("clean")?;
        let is_tones = matches!(content.kind(), ValueKind::Gray | ValueKind::Color);
        if !(is_tones && content.interpretation.is_guess) || content.interpretation.invert {
            return Ok(false);
        }
        let name =
            self.source.as_ref().filter(|it| it.site().is_some()).map(|it| it.name.to_lowercase());
        let is_few = || self.few_whole_numbers(content).is_some();
        Ok(match name {
            Some(name) if LABEL_WORDS.iter().any(|word| name.contains(word)) => is_few(),
            // Under any other name, numbers are a measurement.
            Some(_) if !content.field.encoding.is_color => false,
            _ if content.field.encoding.scalar.is_float() && !is_few() => false,
            _ => is_flat(content.active(), self.domain.neighbors()?, &self.domain.members()),
        })
    }
}

pub(crate) fn check_strength(strength: f64) -> Result<()> {
    if !(0.0..f64::INFINITY).contains(&strength) {
        misuse!("`strength` is a number of 0 or more, not {strength}");
    }
    Ok(())
}
