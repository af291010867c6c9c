//! What close-ups look at: the largest changes, or a place.

use super::specks::{Speck, Survey, cell_of, probes, regions};
use crate::domain::{Domain, Place};
use crate::error::{Error, Result, misuse};
use crate::graph::VertexSet;
use crate::render::{Focus, Probe, Shot, Sight, View, Zoom};
use crate::surface::Vector;
use rustc_hash::FxHashMap;

const MOST_CLOSE_UPS: usize = 4;

/// The radius of a close-up as a share of the model's diagonal: at least, at most, and where
/// nothing suggests a size.
const LEAST_RADIUS: f64 = 0.003;
const LARGEST_RADIUS: f64 = 0.1;
const USUAL_RADIUS: f64 = 0.05;

/// A close-up reaches so many elements to each side, where the model has them.
const LEAST_ELEMENTS: f64 = 16.0;

/// The radius of a close-up in radii of its change, which is judged by what lies around it.
const MARGIN: f64 = 2.2;

impl std::str::FromStr for Zoom {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Ok(match (text, text.parse()) {
            ("none", _) => Self::None,
            ("auto", _) => Self::Auto,
            (_, Ok(Place::Index(index))) => Self::Index(index),
            (_, Ok(Place::At(at))) if let [x, y] = at[..] => Self::Pixel([x, y]),
            (_, Ok(Place::At(at))) if let [x, y, z] = at[..] => Self::Point([x, y, z]),
            _ => misuse!("give auto, or one place: an index, x,y on an image or x,y,z on a mesh"),
        })
    }
}

impl Zoom {
    pub(crate) fn place(self) -> Option<Place> {
        match self {
            Self::None | Self::Auto => None,
            Self::Index(index) => Some(Place::Index(index)),
            Self::Pixel(at) => Some(Place::At(at.into())),
            Self::Point(at) => Some(Place::At(at.into())),
        }
    }
}

pub(super) struct CloseUp {
    pub focus: Focus,
    /// What it should show.
    pub probes: Vec<Probe>,
    /// Whether the user has named the place, and so may name the view of it.
    is_named: bool,
}

impl CloseUp {
    pub fn at(place: &Place, domain: &Domain) -> Result<Self> {
        let found = domain.locate(place).map_err(|error| error.at("`zoom`"))?;
        let of_vertices = if domain.is_on_edges() { domain.crossed() } else { domain.clone() };
        let elements = &VertexSet::from_ids(of_vertices.len(), found.iter().copied()).0;
        let specks = Survey { elements, amount: &|_| 1.0, region: &|_| 0 }.specks(&of_vertices);
        let centre = match &specks[..] {
            // A texel may show at several places, and a pixel's middle is not its position.
            [first, ..] if domain.embedding.elements().is_none() => first.position,
            _ => domain.embedding.position(found[0]),
        };
        let (diagonal, grain) = (domain.embedding.diagonal(), specks.first().map(|it| it.grain));
        let radius = radius(USUAL_RADIUS * diagonal, grain.unwrap_or(0.0), diagonal);
        let near = Vec::from_iter(specks.into_iter().filter(|it| is_within(it, centre, radius)));
        Ok(Self {
            focus: Focus { centre, radius, cut: None },
            probes: probes(&near),
            is_named: true,
        })
    }

    /// The regions of most weight, first the largest. No change is the subject of two.
    pub fn of_largest(mut specks: Vec<Speck>, diagonal: f64) -> Vec<Self> {
        let next = || {
            let (number, region) = regions(&specks)
                .into_iter()
                .max_by(|a, b| a.1.weight.total_cmp(&b.1.weight).then(b.0.cmp(&a.0)))?;
            let mut own = Vec::from_iter(specks.iter().copied().filter(|it| it.region == number));
            let grain = own.iter().map(|it| it.grain * it.area).sum::<f64>() / region.area;
            let whole = radius(MARGIN * (region.diameter() + grain) / 2.0, grain, diagonal);
            let (centre, radius, done) = if region.diameter() / 2.0 < whole {
                ((region.bounds[0] + region.bounds[1]) / 2.0, whole, whole)
            } else {
                let part = radius(USUAL_RADIUS * diagonal, grain, diagonal);
                (heaviest_part(&own, part)?, part, 2.5 * part)
            };
            own.retain(|it| is_within(it, centre, radius));
            // What lies on the other side of a thin wall is not shown along with it.
            let front: Vector = own.iter().filter_map(|it| Some(it.normal? * it.area)).sum();
            let is_shown = |it: &Speck| {
                it.region == number || it.normal.is_none_or(|normal| normal.dot(&front) > 0.0)
            };
            specks.retain(|it| !(is_within(it, centre, done) && is_shown(it)));
            let focus = Focus { centre, radius, cut: None };
            Some(Self { focus, probes: probes(&own), is_named: false })
        };
        std::iter::from_fn(next).take(MOST_CLOSE_UPS).collect()
    }

    /// How it is taken, beside an `overview`. `asked` is the view that the user has asked for.
    pub fn aim(&self, sight: Option<&Sight>, overview: &Shot, asked: View) -> (Shot, Focus) {
        match sight {
            Some(sight) if !self.is_named || asked == View::Auto => {
                sight.close_up(overview, &self.probes, self.focus)
            }
            _ => (*overview, self.focus),
        }
    }
}

fn is_within(speck: &Speck, centre: Vector, radius: f64) -> bool {
    (speck.position - centre).norm() <= radius
}

/// The radius nearest to `wanted` that suits elements as wide as `grain`.
fn radius(wanted: f64, grain: f64, diagonal: f64) -> f64 {
    let least = (LEAST_ELEMENTS * grain).max(LEAST_RADIUS * diagonal);
    let radius = wanted.max(least).min((LARGEST_RADIUS * diagonal).max(3.0 * grain));
    if radius.is_normal() { radius } else { 1.0 }
}

/// The heaviest speck in the heaviest cube of this `side`.
fn heaviest_part(specks: &[Speck], side: f64) -> Option<Vector> {
    let mut cubes = FxHashMap::<_, f64>::default();
    specks.iter().for_each(|it| *cubes.entry(cell_of(it.position, side)).or_default() += it.weight);
    let (cube, _) = cubes.into_iter().max_by(|a, b| a.1.total_cmp(&b.1).then(b.0.cmp(&a.0)))?;
    let inside = specks.iter().filter(|it| cell_of(it.position, side) == cube);
    inside.max_by(|a, b| a.weight.total_cmp(&b.weight)).map(|it| it.position)
}
