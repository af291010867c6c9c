//! How a path or a border is shown.

use crate::error::Result;
use crate::formats::Encoding;
use crate::graph::VertexSet;
use crate::job::values::Literal;
use crate::job::work::{Outcome, Role, Work};
use crate::parallel::tabulate;
use crate::render::Palette;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Pen {
    pub color: Literal,
    /// Give ones and zeros, even where there are colours to paint on.
    pub as_numbers: bool,
}

impl Pen {
    /// Paints `marked` on the data's colours, or else gives it as ones and zeros called `name`.
    pub(super) fn mark(self, work: &Work, name: &str, marked: VertexSet) -> Result<Outcome> {
        let colors = match work.vertex_data() {
            Some(data) if data.whole.encoding.is_color && !self.as_numbers => &data.whole,
            _ => {
                let ones = tabulate(marked.capacity(), |v| u8::from(marked.0.get(v)));
                return Ok(Outcome::new(name, ones, Some(Palette::Mark)));
            }
        };
        let own = colors.encoding;
        let needs_color = own.tones() == 1 && self.color.stored(own).is_err();
        let channels = own.channels + if needs_color { 2 } else { 0 };
        let mut field = colors.recolor(Encoding { channels, ..own });
        let color = self.color.stored(field.encoding)?;
        for (plane, value) in field.planes.iter_mut().zip(color) {
            marked.iter().for_each(|v| plane.set(v as usize, value));
        }
        let role = Role::Data { changed: marked.0, stepped: None, smooth: false };
        Ok(Outcome { field, on_edges: false, role, files: Vec::new() })
    }
}
