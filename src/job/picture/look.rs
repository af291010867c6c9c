//! Which colours a picture gives to values.

use crate::formats::Field;
use crate::job::ValueKind;
use crate::job::canvas::Layout;
use crate::job::transfer::heaviest;
use crate::parallel::tabulate;
use crate::render::{CLAY, Paint, Palette, Panel, Rgb};
use crate::surface::Vector;

/// The palette for numbers of `kind`; for `auto`, two tones if there are only two values.
pub(crate) fn palette_for(field: &Field, kind: ValueKind) -> Palette {
    let values = &field.planes[0];
    let [low, high] = values.range(None).unwrap_or([0.0, 1.0]);
    let is_extreme = |value: f64| value == low || value == high || value.is_nan();
    let is_binary = || (0..values.len()).all(|i| is_extreme(values.get(i)));
    match kind {
        ValueKind::Labels => Palette::Labels,
        ValueKind::Binary | ValueKind::Auto if is_binary() => {
            Palette::TwoTone([if low < high { low } else { 0.0 }, high])
        }
        _ => Palette::Ramp([low, high]),
    }
}

pub(crate) fn colorize(field: &Field, palette: Palette) -> Field {
    let to_byte = |tone: f64| (tone * 255.0).round() as u8;
    Field::from_rgb(&tabulate(field.len(), |i| palette.color(field.planes[0].get(i)).map(to_byte)))
}

/// How values are shown.
#[derive(Clone, Copy)]
pub(super) struct Look {
    /// `None` for colours.
    pub palette: Option<Palette>,
    /// Blend between corners, rather than show the nearest.
    pub smooth: bool,
}

impl Look {
    pub const FLAT_COLORS: Self = Self { palette: None, smooth: false };

    pub fn of(field: &Field, kind: ValueKind) -> Self {
        // Labels in a gray image are too much alike to be shown as they are.
        let shows_itself =
            field.encoding.is_color && (kind != ValueKind::Labels || field.encoding.tones() == 3);
        Self {
            palette: (!shows_itself).then(|| palette_for(field, kind)),
            smooth: matches!(kind, ValueKind::Gray | ValueKind::Color),
        }
    }

    pub fn color(self, field: &Field, i: usize) -> Rgb {
        match self.palette {
            Some(palette) => palette.color(field.planes[0].get(i)),
            None => {
                let [rgb @ .., _] = field.display_color(i);
                rgb
            }
        }
    }

    /// `element_at` gives the place in `field` for a corner.
    pub fn on_corners<'a>(
        self,
        field: &'a Field,
        element_at: impl Fn(usize) -> u32 + Sync + 'a,
    ) -> Paint<'a> {
        Box::new(move |_, corners, weights| {
            let elements = corners.map(|corner| element_at(corner) as usize);
            let value = |i: usize| field.planes[0].get(elements[i]) * weights[i];
            let color = |i: usize| Vector::from(self.color(field, elements[i])) * weights[i];
            match (self.smooth, self.palette) {
                (true, Some(palette)) => palette.color((0..3).map(value).sum()),
                (true, None) => (0..3).map(color).sum::<Vector>().into(),
                (false, _) => self.color(field, elements[heaviest(weights)]),
            }
        })
    }

    pub fn on_texels<'a>(self, canvas: &'a Field, layout: &'a Layout) -> Paint<'a> {
        Box::new(move |face, corners, weights| {
            let texel = layout.texel_at(face, corners, weights);
            texel.map_or(CLAY, |texel| self.color(canvas, texel as usize))
        })
    }

    /// A volume shows its middle plane.
    pub fn on_pixels(self, field: &Field, [width, height, depth]: [usize; 3]) -> Panel<'_> {
        let first = depth / 2 * width * height;
        let pixel = Box::new(move |pixel| self.color(field, first + pixel));
        Panel::Image { size: [width, height], pixel }
    }
}
