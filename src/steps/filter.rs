//! Runs steps on a layer.

use super::Steps;
use super::context::{Context, Inputs};
use crate::domain::{GraphKind, Metric};
use crate::error::{Result, bail, misuse};
use crate::field::{COLOR, Field, Interpretation, Literal, ValueKind, Values};
use crate::layer::{Content, Layer};
use crate::timing::{self, Progress};

impl Layer {
    /// The layer after `steps`. Without steps, it only applies the threshold.
    ///
    /// # Errors
    /// If there are no values, or a step has no meaning for them.
    pub fn filter(&self, steps: &Steps) -> Result<Self> {
        self.filter_reporting(steps, &Inputs::new(), &|_, _| {}).map(|(layer, _)| layer)
    }

    /// Whether a background names one of two whole numbers that would else be taken for a set.
    pub(crate) fn may_be_two_labels(&self) -> bool {
        self.background.is_some()
            && self.content.as_ref().is_some_and(|it| it.interpretation.are_two_numbers())
    }

    /// The layer after `steps`, and notes for the user.
    pub(crate) fn filter_reporting(
        &self,
        steps: &Steps,
        inputs: &Inputs,
        progress: Progress,
    ) -> Result<(Self, Vec<String>)> {
        let content = self.content_for("filter")?;
        steps.check(self.domain.metric)?;
        steps.check_threshold(content.interpretation.level.is_some())?;
        let has_effect = !steps.list.iter().all(|step| step.has_no_size());
        if has_effect && self.graph() == GraphKind::Texel && self.domain.full_count == 0 {
            bail!("{}", self.why_empty());
        }
        // Two labels that a step has no meaning for are still a set.
        if self.may_be_two_labels()
            && let Ok(labels) =
                self.taken_as(ValueKind::Labels).filter_reporting(steps, inputs, progress)
        {
            return Ok(labels);
        }
        let (domain, interpretation) = (self.domain.clone(), content.interpretation.clone());
        let mut context = Context {
            domain,
            interpretation,
            background: self.background,
            asf_order: steps.asf_order,
            whole_colors: steps.whole_colors,
            with_gaps: self.with_gaps.clone(),
            filled: None,
            inputs: inputs.clone(),
            notes: Vec::new(),
            on_vertices: None,
        };
        let mut values = content.values();
        for (done, step) in steps.list.iter().enumerate() {
            let [start, end] = [done, done + 1].map(|it| it as f64 / steps.list.len() as f64);
            progress(step.definition.name, start);
            values = timing::within(start..end, || step.run(&mut context, values))?;
        }
        let notes = std::mem::take(&mut context.notes);
        if steps.keep_values {
            return Ok((self.keeping_values(content, &context, &values)?, notes));
        }
        let filled = context.filled.take();
        Ok((self.after_steps(content, context, values).with_filled(filled), notes))
    }

    /// This layer with the background where `values`, a set, are not.
    fn keeping_values(
        &self,
        content: &Content,
        context: &Context,
        values: &Values,
    ) -> Result<Self> {
        let is_in_place = context.domain.is_on_edges() == self.domain.is_on_edges();
        let Some(set) = values.as_set().filter(|_| is_in_place) else {
            bail!("`keep-values` needs steps that leave a set on the same elements");
        };
        let (own, encoding) = (content.active(), content.active().encoding);
        let background = self.background.unwrap_or(Literal::Number(0.0)).stored(encoding)?;
        let mut field = Field::from_fn(encoding, own.len(), &|_, channel| background[channel]);
        field.take_where(own, &set.0);
        let kind = if encoding.tones() > 1 { ValueKind::Color } else { ValueKind::Gray };
        Ok(self.with_new_kind(
            content,
            Interpretation::plain(kind, encoding),
            Values::Tones(field.planes),
        ))
    }

    fn after_steps(&self, content: &Content, context: Context, values: Values) -> Self {
        let Context { domain, interpretation, with_gaps, .. } = context;
        let on_edges = domain.is_on_edges();
        if on_edges == self.domain.is_on_edges() {
            // Steps may have filled elements without data, or changed the kind of the values.
            let has_grown = domain.subset() != self.domain.subset();
            return match has_grown || interpretation.kind != content.kind() {
                true => Self { domain, with_gaps, ..self.clone() }.with_new_kind(
                    content,
                    interpretation,
                    values,
                ),
                false => self.with_values(content, values),
            };
        }

        // An odd number of half steps has left the values on the other kind of element.
        let mut field = interpretation.write(values);
        if field.planes.windows(2).all(|pair| pair[0] == pair[1]) {
            field.planes.truncate(1);
            (field.encoding.channels, field.encoding.is_color) = (1, false);
        }
        let palette = (!field.encoding.is_color).then(|| field.palette(ValueKind::Auto));
        self.with_result(if palette.is_some() { "value" } else { COLOR }, field, palette, on_edges)
    }
}

impl Steps {
    /// Refuses to keep values that no threshold has made a set of.
    pub(crate) fn check_threshold(&self, has_threshold: bool) -> Result<()> {
        if self.keep_values && !has_threshold {
            misuse!("`keep-values` needs `threshold N`, which says what is in the set");
        }
        Ok(())
    }

    /// Refuses lengths where `metric` counts steps.
    pub(crate) fn check(&self, metric: Option<Metric>) -> Result<()> {
        if self.has_length() && metric == Some(Metric::Steps) {
            misuse!("a size in lengths needs `metric edges` or surface, not steps");
        }
        Ok(())
    }
}
