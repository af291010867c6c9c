//! Which elements of a layer have changed, and by how much.

use super::Look;
use crate::domain::{GraphKind, Location};
use crate::error::Result;
use crate::field::Field;
use crate::graph::{Bits, DisjointSets, Graph};
use crate::layer::{Layer, Role};
use crate::parallel::tabulate;
use crate::render::{Palette, Rgb};
use crate::surface::Vector;
use crate::words::Grouped;
use std::sync::Arc;

/// The amount of a change that the picture does not show, such as one of alpha.
const LEAST_AMOUNT: f64 = 1.0 / 255.0;

/// From this amount on, a change gets the strongest mark.
const STRONG: f64 = 0.3;

pub(super) struct Changes<'a> {
    layer: &'a Layer,
    pub elements: Bits,
    /// The old values on the layer's elements, if they can be compared with the new.
    old: Option<Arc<Field>>,
    looks: [Look; 2],
    /// Whether they are only those that the steps made after a threshold.
    follow_threshold: bool,
}

impl<'a> Changes<'a> {
    /// `looks` are those before and after.
    pub fn of(layer: &'a Layer, looks: [Look; 2]) -> Self {
        let (domain, content) = (&layer.domain, layer.content.as_ref());
        // A threshold changes nearly everything, which would drown what the steps have done.
        let threshold = content.and_then(|it| it.role.history()?.threshold.as_ref());
        if let Some((_, since)) = threshold.filter(|(_, since)| since.any()) {
            return Self {
                layer,
                elements: since.clone(),
                old: None,
                looks,
                follow_threshold: true,
            };
        }
        let elements = match content.map(|it| (&it.role, &it.field)) {
            Some((Role::Data(history), _)) => history.changed.clone(),
            Some((Role::New { palette: Some(Palette::Mark), .. }, field)) => {
                Bits::from_fn(field.len(), |i| field.planes[0].get(i) > 0.0)
            }
            Some(_) => domain.members().0,
            None => Bits::new(domain.len()),
        };
        // One label is no nearer to another than to a third.
        let has_amounts = content.is_some_and(|it| it.role.is_data())
            && looks[1].palette != Some(Palette::Labels);
        let source = layer.source.as_ref().filter(|_| has_amounts);
        let old = source.and_then(|it| domain.sample(it).ok()).map(|samples| samples.field);
        Self {
            layer,
            old: old.filter(|it| it.len() == elements.len()),
            elements,
            looks,
            follow_threshold: false,
        }
    }

    /// Whether they lie at some places, unlike a result that is new all over.
    pub fn are_local(&self) -> bool {
        let role = self.layer.content.as_ref().map(|it| &it.role);
        role.is_some_and(|role| role.is_data() || role.palette() == Some(Palette::Mark))
    }

    /// Whether some are larger than others.
    pub fn have_amounts(&self) -> bool {
        self.old.is_some() && self.elements.any()
    }

    /// How much the colour that shows an element has changed, up to 1.
    pub fn amount(&self, element: u32) -> f64 {
        let (Some(old), Some(new)) = (&self.old, &self.layer.content) else { return 1.0 };
        let shown = |look: Look, field: &Field| {
            Vector::from(look.color(field, element as usize).map(|it| it.clamp(0.0, 1.0)))
        };
        let gap = shown(self.looks[0], old) - shown(self.looks[1], &new.field);
        (gap.norm_squared() / 3.0).sqrt().max(LEAST_AMOUNT)
    }

    /// For each changed element, the number of the connected region of changes that it lies in.
    pub fn regions(&self) -> Result<impl Fn(u32) -> u32 + Sync> {
        let (graph, ranks) = (self.layer.domain.neighbors()?, self.elements.ranks());
        let mut sets = DisjointSets::new(self.elements.count());
        let members = self.layer.domain.members();
        for (rank, v) in (0..).zip(self.elements.iter()).filter(|&(_, v)| members.contains(v)) {
            graph.for_each_neighbor(v, |w| {
                if w < v && self.elements.get(w as usize) {
                    sets.join(rank, self.elements.rank(&ranks, w as usize));
                }
            });
        }
        let (numbers, _) = sets.into_numbers(None);
        Ok(move |v: u32| numbers[self.elements.rank(&ranks, v as usize) as usize])
    }

    /// The layer in pale gray, with the changes in the colours of [`mark`].
    pub fn marked(&self) -> Layer {
        let colors = tabulate(self.elements.len(), |i| {
            let color = match &self.layer.content {
                _ if self.elements.get(i) => mark(self.amount(i as u32)),
                Some(content) => {
                    let brightness = self.looks[1].color(&content.field, i).iter().sum::<f64>();
                    [0.62 + 0.11 * brightness.clamp(0.0, 3.0); 3]
                }
                None => [0.8; 3],
            };
            color.map(|tone| (tone * 255.0).round() as u8)
        });
        let on_edges = self.layer.domain.is_on_edges();
        self.layer.with_result("changes", Field::from_rgb(&colors), None, on_edges)
    }

    /// Their count, as in `1,024 texels`.
    pub fn describe(&self) -> String {
        let [one, several] = match (self.layer.graph(), self.layer.domain.embedding.location()) {
            _ if self.layer.domain.is_on_edges() => ["edge", "edges"],
            (_, Location::Pixels([_, _, 1])) => ["pixel", "pixels"],
            (_, Location::Pixels(_)) => ["voxel", "voxels"],
            (_, Location::Texture(_)) => ["texel", "texels"],
            (GraphKind::Corner, _) => ["corner", "corners"],
            (GraphKind::Face, _) => ["face", "faces"],
            (GraphKind::Points, _) => ["point", "points"],
            _ => ["vertex", "vertices"],
        };
        let cause = if self.follow_threshold { " by the steps" } else { "" };
        match self.elements.count() {
            0 => "none".into(),
            1 => format!("1 {one}{cause}"),
            count => format!("{} {several}{cause}", Grouped::of(count)),
        }
    }
}

/// The colour that marks a change of this amount.
pub(super) fn mark(amount: f64) -> Rgb {
    mark_at(amount / STRONG)
}

/// From yellow for the slightest change, at 0, to red at 1.
pub(super) fn mark_at(share: f64) -> Rgb {
    Vector::new(1.0, 0.82, 0.2).lerp(&Vector::new(0.92, 0.0, 0.12), share.min(1.0)).into()
}
