//! Where the panels of a picture lie, and the captions and legends around them.

use super::legend::{BAND, INK, Legend};
use crate::error::{Result, misuse};
use crate::render::{Canvas, Font, LARGEST_SIDE, Shot};

/// The height of a row of close-ups in a picture of the default size: with one under each
/// overview, and with more.
const TALL_ROW: usize = 540;
const ROW: usize = 360;

/// An overview that is narrower or lower than this gets no text, and nor does such a close-up.
const LEAST_OVERVIEW: usize = 110;
const LEAST_CLOSE_UP: usize = 64;

/// The height of the smallest line that can be read.
const LEAST_FONT: f64 = 14.0;

/// A row of overviews, with rows of close-ups under it.
#[derive(Clone, Debug)]
pub(super) struct Grid {
    pub size: [usize; 2],
    /// For each row, its number of panels, and its height at the default size.
    rows: Vec<(usize, usize)>,
}

/// The place of one panel with its caption and its legend.
#[derive(Clone, Copy)]
pub(super) struct Cell {
    pub corner: [usize; 2],
    size: [usize; 2],
    /// `None` if it is too small for text.
    pub font: Option<Font>,
}

impl Grid {
    /// `close_ups` has the number in each of their rows.
    pub fn new(shot: &Shot, overviews: usize, close_ups: &[usize]) -> Result<Self> {
        let [width, height] = Shot::default().size_for(overviews);
        let row = if close_ups.iter().sum::<usize>() <= overviews { TALL_ROW } else { ROW };
        let mut rows = vec![(overviews, height)];
        rows.extend(close_ups.iter().map(|&count| (count, row)));
        let height = LARGEST_SIDE.min(height + row * close_ups.len());
        let grid = Self { size: shot.size.unwrap_or([width, height]), rows };
        if overviews == 0 || grid.size[0] < overviews || grid.size[1] == 0 {
            misuse!("the picture is narrower than a pixel for each input; give a larger `size`");
        }
        let has_room =
            |row: usize| grid.rows[row].0 <= grid.size[0] && grid.top(row) < grid.top(row + 1);
        if !(0..grid.rows.len()).all(has_room) {
            misuse!("the picture has no room for close-ups; give a larger `size`");
        }
        Ok(grid)
    }

    /// The cell of a panel, counted row by row.
    pub fn cell(&self, mut panel: usize) -> Cell {
        let mut row = 0;
        while panel >= self.rows[row].0 {
            (panel, row) = (panel - self.rows[row].0, row + 1);
        }
        let count = self.rows[row].0;
        let [left, right] = [panel, panel + 1].map(|i| self.size[0] * i / count);
        let mut corner = [left, self.top(row)];
        let mut size = [right - left, self.top(row + 1) - corner[1]];
        // All panels of a row have text, or none.
        let overview = (self.size[0] / self.overviews()).min(self.top(1));
        if overview < LEAST_OVERVIEW || (self.size[0] / count).min(size[1]) < LEAST_CLOSE_UP {
            return Cell { corner, size, font: None };
        }
        let height = ((overview / 26) as f64).max(LEAST_FONT);
        // A line of the band's colour parts it from its neighbour.
        let line = if panel > 0 { (height / 10.0) as usize } else { 0 };
        (corner[0], size[0]) = (corner[0] + line, size[0] - line);
        Cell { corner, size, font: Some(Font { height }) }
    }

    pub fn overviews(&self) -> usize {
        self.rows[0].0
    }

    fn top(&self, row: usize) -> usize {
        let above = |row: usize| self.rows[..row].iter().map(|(_, height)| height).sum::<usize>();
        self.size[1] * above(row) / above(self.rows.len())
    }
}

/// The text around a panel.
#[derive(Clone, Copy, Default)]
pub(super) struct Lettering<'a> {
    pub caption: &'a str,
    pub legend: Option<&'a Legend>,
    /// The lines that are kept for a legend, so that panels that are compared have one size.
    pub rows: usize,
}

impl Cell {
    /// The lines that `legend` takes.
    pub fn rows_for(&self, legend: Option<&Legend>) -> usize {
        let (Some(legend), Some(font)) = (legend, self.font.map(smaller)) else { return 0 };
        legend.rows(font, self.size[0]).min((self.size[1] as f64 / 6.0 / font.height) as usize)
    }

    /// The whole cell, with what `draw` makes of the size that the text leaves.
    pub fn fill(&self, text: Lettering, draw: impl FnOnce([usize; 2]) -> Canvas) -> Canvas {
        let Some(font) = self.font else { return draw(self.size) };
        let (mut whole, [width, height]) = (Canvas::new(self.size, BAND), self.size);
        let top = if text.caption.is_empty() { 0 } else { (1.4 * font.height) as usize };
        let room = width as f64 - font.advance();
        let fitting = if font.width(text.caption) > room { smaller(font) } else { font };
        let caption = fitting.shorten(text.caption, room);
        let left = (width as f64 - fitting.width(&caption)) / 2.0;
        fitting.write(&mut whole, &caption, [left, top as f64 / 2.0], INK);

        let lines = if text.rows == 0 { 0.0 } else { text.rows as f64 + 0.6 };
        let bottom = (lines * smaller(font).height) as usize;
        if let Some(legend) = text.legend.filter(|_| bottom > 0) {
            let mut band = Canvas::new([width, bottom], BAND);
            legend.draw(&mut band, smaller(font), text.rows);
            whole.paste(&band, [0, height - bottom]);
        }
        whole.paste(&draw([width, height - top - bottom]), [0, top]);
        whole
    }
}

fn smaller(font: Font) -> Font {
    Font { height: (0.85 * font.height).round().max(LEAST_FONT) }
}
