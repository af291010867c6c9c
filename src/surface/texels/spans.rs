//! Fills the charts line by line, from their borders alone.
//!
//! A *span* is a stretch of a row or a column that stays inside one chart. The texels whose
//! centres it holds are covered, and those in one span are linked. So two texels are never linked
//! across a chart's border, however narrow the gap there, and small faces play no part.
//!
//! A centre that lies exactly on a border counts as lying slightly to the right of it, or below a
//! level border. Of two charts that meet there, exactly one gets the texel.

use super::charts::{Chart, Charts, UNIT};
use super::{Atlas, Wrap};
use crate::graph::{Bits, NONE};
use crate::parallel::Tasks;
use std::ops::Range;

/// Texels `first..end` of row or column `line`, before wrapping.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Span {
    line: i64,
    first: i64,
    end: i64,
    /// Marks a part of another span where the chart lies over itself.
    overlap: bool,
}

/// One bit for each texel of the canvas.
pub(super) struct Fill {
    pub covered: Bits,
    pub shared: Bits,
    /// Linked to the texel on the right.
    pub right: Bits,
    /// Linked to the texel below.
    pub down: Bits,
    /// Links from one edge of a repeating image to the other.
    pub wrapped: Vec<[u32; 2]>,
}

/// The rows of each chart.
pub(super) struct Coverage(Vec<Rows>);

struct Rows {
    spans: Vec<Span>,
    /// For each line from the first span's on, its first span.
    starts: Vec<u32>,
}

impl Rows {
    fn new(mut spans: Vec<Span>) -> Self {
        spans.retain(|span| !span.overlap);
        let mut starts = Vec::new();
        for (i, span) in spans.iter().enumerate() {
            starts.resize((span.line - spans[0].line) as usize + 1, i as u32);
        }
        Self { spans, starts }
    }
}

impl Coverage {
    /// Whether `chart` covers the centre of the texel at `[x, y]`, before wrapping.
    #[inline]
    pub fn contains(&self, chart: u32, [x, y]: [i64; 2]) -> bool {
        let Rows { spans, starts } = &self.0[chart as usize];
        let line = spans.first().map_or(0, |first| y - first.line) as usize;
        let Some(&start) = starts.get(line) else { return false };
        let end = starts.get(line + 1).map_or(spans.len(), |&end| end as usize);
        let row = &spans[start as usize..end];
        row.get(row.partition_point(|span| span.end <= x)).is_some_and(|span| span.first <= x)
    }
}

pub(super) fn fill(charts: &Charts, atlas: &Atlas) -> (Fill, Coverage) {
    let spans = |axis| charts.list.iter().par_map(|chart| spans(chart, axis)).collect::<Vec<_>>();
    let (rows, columns) = (spans(0), spans(1));
    let blank = || Bits::new(atlas.texel_count());
    let (mut covered, mut shared, mut links) = (blank(), blank(), [blank(), blank()]);
    let mut wrapped = Vec::new();

    for (axis, all_spans) in [&rows, &columns].into_iter().enumerate() {
        for (chart, spans) in charts.list.iter().zip(all_spans) {
            let (sheet, wrap) = (atlas.sheets[chart.binding.image], chart.binding.wrap);
            for span in spans {
                // Columns are drawn as the rows of a transposed canvas.
                let line = wrap[1 - axis].fold(span.line, sheet.size[1 - axis]);
                let mut crosses_edge = false;
                for (i, piece) in pieces(span, wrap[axis], sheet.size[axis]).enumerate() {
                    crosses_edge = i > 0;
                    atlas.for_each_run((chart.binding.image, axis), (line, piece), |run| {
                        links[axis].set_range(run.start..run.end - 1);
                        if axis == 0 && span.overlap {
                            shared.set_range(run);
                        } else if axis == 0 {
                            cover(&mut covered, &mut shared, run);
                        }
                    });
                }
                if crosses_edge && wrap[axis] == Wrap::Repeat {
                    let at =
                        |along| if axis == 0 { [along, span.line] } else { [span.line, along] };
                    wrapped.push([-1, 0].map(|along| atlas.texel(chart.binding, at(along))));
                }
            }
        }
    }
    let [right, transposed_down] = links;
    let mut down = transpose(&transposed_down, atlas.size);
    // Rows and columns agree by construction; a face whose outline crosses itself is the exception.
    let below = |i: usize| covered.word_at((i * 64 + atlas.size[0]) as isize);
    down.combine(&Bits::from_words(covered.len(), |i| covered.words[i] & below(i)), |a, b| a & b);
    wrapped.retain(|ends| ends.iter().all(|&texel| texel != NONE && covered.get(texel as usize)));

    (
        Fill { covered, shared, right, down, wrapped },
        Coverage(rows.into_iter().map(Rows::new).collect()),
    )
}

/// The spans of `chart` along `axis`, in order.
fn spans(chart: &Chart, axis: usize) -> Vec<Span> {
    /// The first line or texel whose centre is at `at` or beyond.
    fn first_centre(at: i64) -> i64 {
        (at + UNIT / 2 - 1).div_euclid(UNIT)
    }
    // Each crossing: its line, the first centre beyond it, its place, and the change of depth.
    let mut crossings: Vec<(i64, i64, i64, i32)> = Vec::new();
    for &[from, to] in &chart.border {
        let rises = to[1 - axis] > from[1 - axis];
        let enters = rises == (axis == 1);
        let (low, high) = if rises { (from, to) } else { (to, from) };
        let run = i128::from(high[axis] - low[axis]);
        let rise = i128::from(high[1 - axis] - low[1 - axis]);
        // A column passes slightly to the right of the centres, so a border that falls to the
        // right crosses it after a centre that lies on it.
        let after_ties = i128::from(axis == 1 && run > 0);
        for line in first_centre(low[1 - axis])..first_centre(high[1 - axis]) {
            let along = run * i128::from(line * UNIT + UNIT / 2 - low[1 - axis]) + after_ties;
            let at = low[axis] + (along + rise - 1).div_euclid(rise) as i64;
            // Where a chart touches itself, it must be left before it is entered again.
            let place = if enters { at + 2 } else { at };
            crossings.push((line, first_centre(at), place, if enters { 1 } else { -1 }));
        }
    }
    crossings.sort_unstable();

    let (mut spans, mut depth, mut since) = (Vec::new(), 0, [0; 2]);
    for (line, centre, _, change) in crossings {
        // The depth on the inner side: 1 at the chart's outline, 2 where it starts to overlap.
        let inner = depth.max(depth + change);
        depth += change;
        if let 1 | 2 = inner {
            let first = &mut since[inner as usize - 1];
            if change > 0 {
                *first = centre;
            } else if *first < centre {
                spans.push(Span { line, first: *first, end: centre, overlap: inner == 2 });
            }
        }
    }
    spans
}

/// The parts of the image that `span` shows, one for each repeat. Three hold a whole one.
fn pieces(span: &Span, wrap: Wrap, size: usize) -> impl Iterator<Item = Range<usize>> {
    let (period, Span { first, end, .. }) = (size as i64, *span);
    let repeats = match wrap {
        Wrap::Clamp => 0..=0,
        _ => first.div_euclid(period)..=(end - 1).div_euclid(period),
    };
    repeats.take(3).map(move |repeat| {
        let ends = match wrap {
            Wrap::Clamp => [first, end - 1],
            _ => [first.max(repeat * period), end.min((repeat + 1) * period) - 1],
        };
        let [a, b] = ends.map(|at| wrap.fold(at, size));
        a.min(b)..a.max(b) + 1
    })
}

fn cover(covered: &mut Bits, shared: &mut Bits, texels: Range<usize>) {
    for first in texels.clone().step_by(64) {
        let word = !0 >> (first + 64).saturating_sub(texels.end);
        shared.or_word_at(first, covered.word_at(first as isize) & word);
        covered.or_word_at(first, word);
    }
}

/// Turns bits stored column by column into bits stored row by row.
fn transpose(columns: &Bits, [width, height]: [usize; 2]) -> Bits {
    let mut rows = Bits::new(columns.len());
    for (x, y) in (0..width).step_by(64).flat_map(|x| (0..height).step_by(64).map(move |y| (x, y)))
    {
        let mut block = [0u64; 64];
        for (column, word) in (x..width).zip(&mut block) {
            *word = columns.word_at((column * height + y) as isize);
        }
        if block != [0; 64] && block != [!0; 64] {
            transpose_block(&mut block);
        }
        (y..height).zip(block).for_each(|(row, word)| rows.or_word_at(row * width + x, word));
    }
    rows
}

/// Swaps the off-diagonal quarters of the block, then those of each quarter, and so on.
fn transpose_block(block: &mut [u64; 64]) {
    let mut mask = u64::from(u32::MAX);
    for half in [32, 16, 8, 4, 2, 1] {
        for (upper, lower) in block.chunks_mut(2 * half).map(|rows| rows.split_at_mut(half)) {
            for (upper, lower) in upper.iter_mut().zip(lower) {
                let differ = (*upper >> half ^ *lower) & mask;
                (*upper, *lower) = (*upper ^ differ << half, *lower ^ differ);
            }
        }
        mask ^= mask << (half / 2);
    }
}
