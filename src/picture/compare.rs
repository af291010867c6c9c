//! The picture of data before and after, with its changes.

use super::changes::{Changes, mark_at};
use super::close_ups::CloseUp;
use super::grid::{Grid, Lettering};
use super::legend::Legend;
use super::marks::{dot_small_changes, number};
use super::specks::{Speck, Survey, cell_side, probes};
use super::subject::{Showing, Subject, volume_shape};
use super::{Look, Picture};
use crate::domain::{Data, Domain};
use crate::error::Result;
use crate::field::ValueKind;
use crate::graph::Bits;
use crate::layer::Layer;
use crate::render::{self, Shot, Sight, View, Zoom};

/// About so many changed elements are enough to choose a view by.
const ENOUGH_FOR_A_VIEW: usize = 50_000;

const NAMES: [&str; 2] = ["before", "after"];

impl Picture {
    /// Draws the data that `layer` was sampled from beside the layer, as `--preview` does. Unless
    /// `shot` has a view, the camera faces the changes.
    ///
    /// # Errors
    /// If the layer lies on the edges between pixels, or lacks the place to zoom to.
    pub fn before_and_after(layer: &Layer, shot: &Shot) -> Result<Self> {
        let is_data = layer.content.as_ref().is_some_and(|it| it.role.is_data());
        Self::of_result(layer, None, layer.kind().filter(|_| is_data).unwrap_or_default(), shot)
    }

    /// The same with `layer` shown as `stored` if it was. `kind` is what the data was taken for.
    pub(crate) fn of_result(
        layer: &Layer,
        stored: Option<&Data>,
        kind: ValueKind,
        asked: &Shot,
    ) -> Result<Self> {
        let (domain, looks) = (&layer.domain, Look::before_and_after(layer, kind));
        let changes = Changes::of(layer, looks);
        let named = asked.zoom.place().map(|place| CloseUp::at(&place, domain)).transpose()?;
        let plane = volume_shape(domain).map(|shape| match &named {
            Some(close_up) => close_up.focus.centre.z as usize,
            None => busiest_plane(&changes.elements, shape),
        });

        let marked = asked.shows_changes.then(|| changes.marked());
        let after = stored.map_or(Showing::Values, |it| Showing::Data(Some(it)));
        let mut subjects = vec![
            Subject { layer, showing: Showing::Data(layer.source.as_ref()), look: looks[0] },
            Subject { layer, showing: after, look: looks[1] },
        ];
        let (showing, look) = (Showing::Values, Look::FLAT_COLORS);
        subjects.extend(marked.as_ref().map(|layer| Subject { layer, showing, look }));
        let panels = subjects.iter().map(|it| it.panel(plane)).collect::<Result<Vec<_>>>()?;
        let mut legends = Vec::from_iter(subjects.iter().map(|it| it.legend()));
        if let Some(of_marks) = legends.get_mut(2).filter(|_| changes.have_amounts()) {
            *of_marks = Some(Legend::bar(mark_at, ["slight", "strong"]));
        }

        let may_turn = asked.view == View::Auto && domain.surface().is_some();
        let is_detailed = asked.shows_changes || asked.zoom == Zoom::Auto;
        let specks = match is_detailed {
            true => all_specks(&changes, domain, plane)?,
            false if may_turn && named.is_none() && changes.are_local() => {
                some_specks(&changes, domain)
            }
            false => Vec::new(),
        };
        let sight =
            (named.is_some() || !specks.is_empty()).then(|| Sight::of(&panels[0])).flatten();
        let shot = match (sight.as_ref().filter(|_| may_turn), &named) {
            (Some(sight), Some(close_up)) => sight.overview(asked, &close_up.probes),
            (Some(sight), None) if changes.are_local() => sight.overview(asked, &probes(&specks)),
            _ => *asked,
        };
        let close_ups = match asked.zoom {
            Zoom::Auto => CloseUp::of_largest(specks.clone(), domain.embedding.diagonal()),
            _ => Vec::from_iter(named),
        };

        let pairs_in_a_row = if panels.len() > 2 { close_ups.len().max(1) } else { 2 };
        let rows = Vec::from_iter(close_ups.chunks(pairs_in_a_row).map(|pairs| 2 * pairs.len()));
        let mut picture = Self::on(Grid::new(asked, panels.len(), &rows)?, asked);
        let rows_of = |i: usize| picture.grid.cell(i).rows_for(legends[i].as_ref());
        let rows = (0..panels.len()).map(rows_of).max().unwrap_or(0);
        let test = sight.as_ref().map(|sight| sight.test_for(&shot));
        let is_seen = |position| test.as_ref().is_none_or(|test| test(position));
        for (i, (panel, caption)) in panels.iter().zip(&captions(&changes, plane)).enumerate() {
            let font = picture.grid.cell(i).font;
            picture.put(i, Lettering { caption, legend: legends[i].as_ref(), rows }, |size| {
                let mut drawn = render::draw(panel, &shot, None, size);
                if i == NAMES.len() {
                    dot_small_changes(&mut drawn, &specks, cell_side(domain), &is_seen);
                }
                font.inspect(|&font| number(&mut drawn, &close_ups, font, &is_seen));
                drawn.canvas
            });
        }
        for (i, close_up) in close_ups.iter().enumerate() {
            let (shot, focus) = close_up.aim(sight.as_ref(), &shot, asked.view);
            for (side, name) in NAMES.into_iter().enumerate() {
                let caption = &format!("{} {name}", i + 1);
                let text = Lettering { caption, ..Lettering::default() };
                picture.put(panels.len() + 2 * i + side, text, |size| {
                    render::draw(&panels[side], &shot, Some(focus), size).canvas
                });
            }
        }
        Ok(picture)
    }
}

fn captions(changes: &Changes, plane: Option<usize>) -> [String; 3] {
    let [before, after] = NAMES;
    [
        plane.map_or(before.into(), |z| format!("{before}, at z = {z}")),
        if changes.elements.any() { after.into() } else { format!("{after}: no changes") },
        format!("changes: {}", changes.describe()),
    ]
}

/// The plane of a volume with the most changes, and of several the nearest to the middle.
fn busiest_plane(changed: &Bits, [width, height, depth]: [usize; 3]) -> usize {
    let mut counts = vec![0usize; depth];
    changed.iter().for_each(|v| counts[(v as usize / (width * height)).min(depth - 1)] += 1);
    (0..depth).max_by_key(|&z| (counts[z], depth - z.abs_diff(depth / 2))).unwrap_or(0)
}

/// Every change with its region; in a volume, those in `plane`.
fn all_specks(changes: &Changes, domain: &Domain, plane: Option<usize>) -> Result<Vec<Speck>> {
    let in_plane = plane.zip(volume_shape(domain)).map(|(z, [width, height, _])| {
        let all = &changes.elements;
        Bits::from_fn(all.len(), |v| v / (width * height) == z && all.get(v))
    });
    let elements = in_plane.as_ref().unwrap_or(&changes.elements);
    let region = &changes.regions()?;
    Ok(Survey { elements, amount: &|v| changes.amount(v), region }.specks(domain))
}

/// An even sample of the changes.
fn some_specks(changes: &Changes, domain: &Domain) -> Vec<Speck> {
    let (all, count) = (&changes.elements, changes.elements.count());
    if count == 0 {
        return Vec::new();
    }
    // Multiples of the golden ratio fall in step with no row of a picture.
    let limit = u32::MAX / count.div_ceil(ENOUGH_FOR_A_VIEW) as u32;
    let mut elements = Bits::new(all.len());
    let sample = all.iter().filter(|v| v.wrapping_mul(0x9e37_79b9) <= limit);
    sample.for_each(|v| elements.set(v as usize));
    Survey { elements: &elements, amount: &|v| changes.amount(v), region: &|_| 0 }.specks(domain)
}
