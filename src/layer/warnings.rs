//! Warnings for a layer on which steps are unlikely to do what their user means.

use super::{Content, Layer};
use crate::domain::GraphKind;
use crate::field::{Plane, ValueKind};
use crate::graph::{Graph, domain_size};
use crate::morphology::histogram;
use crate::surface::Surface;

/// Whole numbers with at most this many values look like labels.
const MOST_LABELS: usize = 32;

impl Layer {
    /// What is odd about the graph or the values, each with the way out: an empty graph, one
    /// without edges, data of one value, or a few whole numbers that are taken as gray.
    pub fn warnings(&self) -> Vec<String> {
        match domain_size(self.domain.graph()) {
            0 => vec![format!("the graph is empty: {}", self.why_empty())],
            1 => Vec::new(),
            _ => {
                let about_values = self.content.as_ref().and_then(|it| self.about_values(it));
                self.about_edges().into_iter().chain(about_values).collect()
            }
        }
    }

    pub(crate) fn why_empty(&self) -> &'static str {
        if self.graph() == GraphKind::Texel && self.domain.full_count == 0 {
            "no face covers the centre of a texel, as when each shows one swatch of a palette; \
             use `graph face` with `colors`"
        } else if self.domain.is_masked {
            "the mask leaves nothing; it must be bright, or not zero, where the work is to be"
        } else {
            "no element has data; choose other data with `attribute` or `texture`"
        }
    }

    fn about_edges(&self) -> Option<String> {
        if let Some(distance) = self.domain.surface().and_then(Surface::joining_distance) {
            return Some(format!(
                "the faces share no vertex, so no step passes from one to the next; \
                 `weld {distance}` joins them"
            ));
        }
        let is_cloud = self.domain.embedding.mesh().is_some_and(|it| it.is_point_cloud());
        let way_out = match self.domain.is_masked {
            _ if is_cloud && self.graph() == GraphKind::Vertex => {
                "this is a point cloud, so use `graph points`"
            }
            false if self.graph() == GraphKind::Points => {
                "points need positions, and data on those that are near each other"
            }
            true => "use a mask that is wider than one element",
            false => "join faces that nearly touch with `weld DISTANCE`, or use `graph corner`",
        };
        let has_none = self.domain.graph().edge_count() == 0;
        has_none
            .then(|| format!("the graph has no edges, so no element has a neighbour; {way_out}"))
    }

    fn about_values(&self, content: &Content) -> Option<String> {
        let Content { field, interpretation, channels, .. } = content;
        if interpretation.is_constant {
            let skips_alpha =
                field.encoding.has_alpha() && channels.list().len() == field.encoding.tones();
            return Some(String::from(match skips_alpha && !field.is_constant() {
                true => "only alpha varies; choose it with `channel alpha`",
                false => {
                    "the data is all one value, so there is nothing to clean; \
                     choose other data with `attribute`, `texture` or `channel`"
                }
            }));
        }
        let is_guess = interpretation.kind == ValueKind::Gray && interpretation.is_guess;
        let count = is_guess.then(|| self.few_whole_numbers(content))??;
        Some(format!(
            "the values are {count} whole numbers, and are taken as ordered grays; \
             if they are names, add `values labels`, and else `values gray`"
        ))
    }

    /// How many values there are, if they are few, and whole.
    pub(crate) fn few_whole_numbers(&self, content: &Content) -> Option<usize> {
        let [plane] = &content.active().planes[..] else { return None };
        let count = match plane {
            Plane::U8(bytes) => histogram(bytes, self.domain.subset()).len(),
            _ => count_whole_numbers(self.domain.members().iter().map(|v| plane.get(v as usize)))?,
        };
        // With fewer elements than this, any grays would be few.
        (count <= MOST_LABELS && plane.len() >= 4 * count).then_some(count)
    }
}

/// Gives up at the first value that is not whole, or is one too many.
fn count_whole_numbers(values: impl Iterator<Item = f64>) -> Option<usize> {
    let (mut seen, mut previous) = (Vec::new(), f64::NAN);
    for value in values {
        if value != previous && !value.is_nan() && !seen.contains(&value) {
            (value.fract() == 0.0 && seen.len() < MOST_LABELS).then(|| seen.push(value))?;
        }
        previous = value;
    }
    Some(seen.len())
}
