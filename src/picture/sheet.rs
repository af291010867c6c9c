//! Panels side by side.

use super::Look;
use super::close_ups::CloseUp;
use super::grid::{Grid, Lettering};
use super::legend::BAND;
use super::marks::number;
use super::subject::{Showing, Subject, volume_shape};
use crate::error::{Result, misuse};
use crate::layer::Layer;
use crate::render::{self, Canvas, Shot, Sight, View, Zoom};

/// An sRGB picture of one or more panels, side by side.
#[derive(Clone, Debug)]
pub struct Picture {
    shot: Shot,
    pub(super) grid: Grid,
    drawn: usize,
    canvas: Canvas,
}

impl Picture {
    /// Draws `layers` side by side.
    ///
    /// # Errors
    /// If there is none, a layer lies on the edges between pixels or lacks the place to zoom to, or
    /// `shot` asks for changes, which only [`Picture::before_and_after`] shows.
    pub fn of(layers: &[&Layer], shot: &Shot) -> Result<Self> {
        let mut picture = Self::blank(shot, layers.len())?;
        for layer in layers {
            let look = Look::of_layer(layer);
            picture.add_subject(Subject { layer, showing: Showing::Values, look }, "")?;
        }
        Ok(picture)
    }

    /// Its width and its height.
    pub fn size(&self) -> [usize; 2] {
        self.canvas.size
    }

    /// Its pixels, row by row from the top.
    pub fn pixels(&self) -> &[[u8; 3]] {
        &self.canvas.pixels
    }

    /// With room for so many things that are not compared.
    pub(crate) fn blank(shot: &Shot, count: usize) -> Result<Self> {
        if shot.shows_changes || shot.zoom == Zoom::Auto {
            misuse!("only a `preview` has changes to show; here, give `zoom` a place");
        }
        let close_ups = Vec::from_iter(shot.zoom.place().map(|_| count));
        Ok(Self::on(Grid::new(shot, count, &close_ups)?, shot))
    }

    pub(super) fn on(grid: Grid, shot: &Shot) -> Self {
        Self { shot: *shot, drawn: 0, canvas: Canvas::new(grid.size, BAND), grid }
    }

    /// Draws the data that `layer` was sampled from as the next panel.
    pub(crate) fn add_source(&mut self, layer: &Layer, caption: &str) -> Result<()> {
        let (showing, look) = (Showing::Data(layer.source.as_ref()), Look::of_layer(layer));
        self.add_subject(Subject { layer, showing, look }, caption)
    }

    fn add_subject(&mut self, subject: Subject, caption: &str) -> Result<()> {
        let (asked, domain) = (self.shot, &subject.layer.domain);
        let close_up = asked.zoom.place().map(|place| CloseUp::at(&place, domain)).transpose()?;
        let plane =
            volume_shape(domain).and(close_up.as_ref()).map(|it| it.focus.centre.z as usize);
        let (panel, legend) = (subject.panel(plane)?, subject.legend());
        let sight = close_up.as_ref().and_then(|_| Sight::of(&panel));
        let shot = match sight.as_ref().zip(close_up.as_ref()) {
            Some((sight, it)) if asked.view == View::Auto => sight.overview(&asked, &it.probes),
            _ => asked,
        };
        let (cell, legend) = (self.grid.cell(self.drawn), legend.as_ref());
        self.put(self.drawn, Lettering { caption, legend, rows: cell.rows_for(legend) }, |size| {
            let mut drawn = render::draw(&panel, &shot, None, size);
            let test = sight.as_ref().map(|sight| sight.test_for(&shot));
            let is_seen = |position| test.as_ref().is_none_or(|test| test(position));
            cell.font.inspect(|&font| number(&mut drawn, close_up.as_slice(), font, &is_seen));
            drawn.canvas
        });
        if let Some(close_up) = &close_up {
            let (shot, focus) = close_up.aim(sight.as_ref(), &shot, asked.view);
            let caption = &format!("1 {caption}");
            let text = Lettering { caption: caption.trim_end(), ..Lettering::default() };
            self.put(self.grid.overviews() + self.drawn, text, |size| {
                render::draw(&panel, &shot, Some(focus), size).canvas
            });
        }
        self.drawn += 1;
        Ok(())
    }

    /// Fills the cell of a `panel` with its text, and with what `draw` makes of the rest.
    pub(super) fn put(
        &mut self,
        panel: usize,
        text: Lettering,
        draw: impl FnOnce([usize; 2]) -> Canvas,
    ) {
        let cell = self.grid.cell(panel);
        self.canvas.paste(&cell.fill(text, draw), cell.corner);
    }
}
