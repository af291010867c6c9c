//! What is painted over an overview: dots on small changes, and the numbers of the close-ups.

use super::changes::mark;
use super::close_ups::CloseUp;
use super::legend::{BAND, INK};
use super::specks::{Speck, regions};
use crate::parallel::tabulate;
use crate::render::{Drawn, Font};
use crate::surface::Vector;
use rustc_hash::FxHashMap;

/// A dot's radius as a share of the panel's shorter side, and its least in pixels.
const DOT: f64 = 1.0 / 260.0;
const LEAST_DOT: f64 = 1.2;

/// A region that fills less of its cells than this is a web of thin lines.
const SOLID: f64 = 0.25;

/// Where changes cover this share of a square so many dot radii wide, they show without dots, which
/// would only run together.
const CROWDED: f64 = 0.04;
const SQUARE: f64 = 12.0;

/// Whether a position is in sight.
pub(super) type IsSeen<'a> = &'a (dyn Fn(Vector) -> bool + Sync);

/// Puts dots on the regions that are too small or too thin to be seen. `side` is that of the
/// specks' cells.
pub(super) fn dot_small_changes(drawn: &mut Drawn, specks: &[Speck], side: f64, is_seen: IsSeen) {
    let [width, height] = drawn.canvas.size;
    let radius = (DOT * width.min(height) as f64).max(LEAST_DOT);
    let regions = regions(specks);
    let seen = tabulate(specks.len(), |i| is_seen(specks[i].position));
    let mut dots = Vec::from_iter(specks.iter().zip(seen).filter(|it| it.1).map(|it| it.0));
    let square_of = |at: [f64; 2]| at.map(|it| (it / (SQUARE * radius)) as i64);
    let mut covered = FxHashMap::<_, f64>::default();
    for speck in &dots {
        let (at, scale) = drawn.place(speck.position);
        *covered.entry(square_of(at)).or_default() +=
            speck.area * (scale / (SQUARE * radius)).powi(2);
    }
    // A square at the rim of a crowd is only partly in it.
    let is_crowded = |[x, y]: [i64; 2]| {
        let mut around = (0..9).filter_map(|i| covered.get(&[x + i % 3 - 1, y + i / 3 - 1]));
        around.any(|&share| share >= CROWDED)
    };
    dots.retain(|speck| {
        let ((at, scale), region) = (drawn.place(speck.position), regions[&speck.region]);
        let dot = 2.0 * radius / scale;
        let is_thin = region.area < dot * (region.diameter() + speck.grain)
            || region.area < SOLID * side * side * region.speck_count as f64;
        is_thin && speck.grain < dot && !is_crowded(square_of(at))
    });
    dots.sort_by(|a, b| a.amount.total_cmp(&b.amount));
    for speck in dots {
        let (at, _) = drawn.place(speck.position);
        drawn.canvas.disc(at, radius, mark(speck.amount));
    }
}

/// Rings what each close-up shows, with a broken line where that is hidden.
pub(super) fn number(drawn: &mut Drawn, close_ups: &[CloseUp], font: Font, is_seen: IsSeen) {
    let (line, badge) = (font.height / 14.0, 0.5 * font.height);
    let mut rings = Vec::new();
    for CloseUp { focus, probes, .. } in close_ups {
        let (at, scale) = drawn.place(focus.centre);
        let radius = (focus.radius * scale).max(badge);
        let is_hidden = !probes.iter().any(|probe| is_seen(probe.position));
        drawn.canvas.ring(at, [radius, 2.5 * line], BAND, is_hidden);
        drawn.canvas.ring(at, [radius, line], INK, is_hidden);
        rings.push((at, radius));
    }
    let (size, mut taken) = (drawn.canvas.size.map(|it| it as f64), rings.clone());
    for (i, ([x, y], radius)) in rings.into_iter().enumerate() {
        // A number stands on the first side of its ring that is free.
        let reach = (radius + badge) * std::f64::consts::FRAC_1_SQRT_2;
        let sides = [[1.0, -1.0], [-1.0, -1.0], [1.0, 1.0], [-1.0, 1.0]]
            .map(|[right, down]| [x + right * reach, y + down * reach]);
        let inside = |at: [f64; 2]| [0, 1].map(|i| at[i].min(size[i] - badge).max(badge));
        let is_free = |at: &[f64; 2]| {
            let gap = |other: [f64; 2]| (at[0] - other[0]).hypot(at[1] - other[1]);
            taken.iter().all(|&(other, radius)| gap(other) > radius + 0.9 * badge)
        };
        let at = sides.map(inside).into_iter().find(is_free).unwrap_or(inside(sides[i % 4]));
        taken.push((at, badge));
        drawn.canvas.disc(at, badge, BAND);
        let left = at[0] - font.advance() / 2.0;
        font.write(&mut drawn.canvas, &(i + 1).to_string(), [left, at[1]], INK);
    }
}
