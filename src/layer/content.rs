//! A layer's values: what they are taken for, and how they came about.

use crate::domain::Samples;
use crate::field::{Channels, Field, Interpretation, Plane, ValueKind, Values};
use crate::graph::{Bits, VertexSet};
use crate::parallel::once;
use crate::render::Palette;
use std::borrow::Cow;
use std::sync::{Arc, OnceLock};

#[derive(Clone)]
pub(crate) struct Content {
    /// All channels, as the file stores them.
    pub field: Arc<Field>,
    pub channels: Channels,
    pub interpretation: Interpretation,
    pub role: Role,
    /// The elements that have a value, if some that are on the graph have none.
    pub listed: Option<VertexSet>,
    /// The chosen channels, if they are not all.
    pub(super) chosen: OnceLock<Arc<Field>>,
    /// The set that binary values are, if it is known already.
    pub(super) set: Option<VertexSet>,
}

#[derive(Clone)]
pub(crate) enum Role {
    /// It is the data that was sampled, or takes its place.
    Data(History),
    /// It is something new. Without a palette it is colours already.
    New { name: String, palette: Option<Palette> },
}

/// How data differs from what was sampled.
#[derive(Clone)]
pub(crate) struct History {
    pub changed: Bits,
    /// If a threshold has made the values binary: how, and what has changed since.
    pub threshold: Option<(Interpretation, Bits)>,
    /// Whether values between two others mean anything.
    pub smooth: bool,
    /// The elements whose values also go where the file has no data for them.
    pub(super) filled: Option<VertexSet>,
    pub(super) samples: Arc<Field>,
}

impl History {
    /// What has changed, and what has since a threshold.
    pub fn into_changes(self) -> (Bits, Option<Bits>) {
        (self.changed, self.threshold.map(|(_, since)| since))
    }
}

impl Role {
    pub fn is_data(&self) -> bool {
        matches!(self, Self::Data(_))
    }

    pub fn history(&self) -> Option<&History> {
        if let Self::Data(history) = self { Some(history) } else { None }
    }

    pub fn palette(&self) -> Option<Palette> {
        if let Self::New { palette, .. } = self { *palette } else { None }
    }
}

impl Content {
    pub(super) fn new(
        field: Arc<Field>,
        channels: Channels,
        interpretation: Interpretation,
        role: Role,
    ) -> Self {
        Self {
            field,
            channels,
            interpretation,
            role,
            listed: None,
            chosen: OnceLock::new(),
            set: None,
        }
    }

    pub fn kind(&self) -> ValueKind {
        self.interpretation.kind
    }

    /// The chosen channels.
    pub fn active(&self) -> &Field {
        if self.channels.list().len() == self.field.planes.len() {
            return &self.field;
        }
        once::<Arc<Field>>(&self.chosen, || self.channels.of(&self.field).into_owned().into())
    }

    pub fn values(&self) -> Values {
        let values =
            self.set.clone().map_or_else(|| self.interpretation.read(self.active()), Values::Set);
        let Some(listed) = &self.listed else { return values };
        // A side that the file does not list is outside the set, or as dark as any edge.
        match values {
            Values::Set(set) => Values::Set(set.intersection(listed)),
            Values::Tones(mut planes) => {
                let unlisted = listed.clone().complement();
                for plane in &mut planes {
                    let [lowest, _] = plane.range(Some(&listed.0)).unwrap_or_default();
                    unlisted.iter().for_each(|edge| plane.set(edge as usize, lowest));
                }
                Values::Tones(planes)
            }
            labels @ Values::Labels(_) => labels,
        }
    }

    /// The chosen channels as they are taken: after a threshold, or as gray.
    pub fn interpreted(&self) -> Field {
        self.interpretation.write(self.values())
    }

    /// The channels between which differences are measured.
    pub fn tones(&self) -> Cow<'_, [Plane]> {
        let is_grayed = self.kind() == ValueKind::Gray && self.active().planes.len() > 1;
        if is_grayed || self.interpretation.level.is_some() {
            Cow::Owned(self.interpreted().planes)
        } else {
            Cow::Borrowed(&self.active().planes)
        }
    }

    /// The same colours with every channel chosen, and no threshold.
    pub fn in_all_channels(&self) -> Self {
        let encoding = self.field.encoding;
        let interpretation = Interpretation::plain(ValueKind::Color, encoding);
        Self::new(self.field.clone(), Channels::all(encoding), interpretation, self.role.clone())
    }

    /// Makes room for any values in `channel`: it is chosen too, and a set becomes gray or colour.
    pub(super) fn retake(&mut self, channel: usize) {
        let channels = self.channels.with(channel);
        let encoding = channels.of(&self.field.slice(0..0)).encoding;
        let is_set = self.kind() == ValueKind::Binary && self.interpretation.level.is_none();
        let is_still_set = || self.interpreted() == *self.active();
        if channels.list() != self.channels.list() || (is_set && !is_still_set()) {
            let kind = if encoding.tones() > 1 { ValueKind::Color } else { ValueKind::Gray };
            *self = Self::new(
                self.field.clone(),
                channels,
                Interpretation::plain(kind, encoding),
                self.role.clone(),
            );
        }
    }

    pub fn samples(&self) -> Samples {
        Samples::new(self.field.clone())
    }
}
