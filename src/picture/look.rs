//! Which colours a picture gives to values.

use crate::domain::{Layout, heaviest};
use crate::field::{Field, ValueKind};
use crate::layer::{Content, Layer, Role};
use crate::render::{CLAY, Palette, Panel, Rgb, Shading};
use crate::surface::Vector;

/// How values are shown.
#[derive(Clone, Copy)]
pub(crate) struct Look {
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
            palette: (!shows_itself).then(|| field.palette(kind)),
            smooth: matches!(kind, ValueKind::Gray | ValueKind::Color),
        }
    }

    /// How to show the values of `layer`.
    pub fn of_layer(layer: &Layer) -> Self {
        match &layer.content {
            Some(Content { role: Role::New { palette, .. }, .. }) => {
                Self { palette: *palette, smooth: palette.is_some_and(Palette::is_smooth) }
            }
            Some(content) => Self::of(&content.field, content.kind()),
            None => Self::FLAT_COLORS,
        }
    }

    /// How to show the data that `result` was sampled from, and `result`: alike wherever they can
    /// be compared. `kind` is what the data was taken for.
    pub fn before_and_after(result: &Layer, kind: ValueKind) -> [Self; 2] {
        let history = result.content.as_ref().and_then(|content| content.role.history());
        let is_thresholded = history.is_some_and(|history| history.threshold.is_some());
        let kind = if is_thresholded { ValueKind::Gray } else { kind };
        let before =
            result.source.as_ref().map_or(Self::FLAT_COLORS, |it| Self::of(&it.field, kind));
        match history {
            Some(history) if !is_thresholded => {
                [before, Self { smooth: history.smooth || before.smooth, ..before }]
            }
            _ => [before, Self::of_layer(result)],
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
    ) -> Shading<'a> {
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

    pub fn on_texels<'a>(self, canvas: &'a Field, layout: &'a Layout) -> Shading<'a> {
        Box::new(move |face, corners, weights| {
            let texel = layout.texel_at(face, corners, weights);
            texel.map_or(CLAY, |texel| self.color(canvas, texel as usize))
        })
    }

    /// A volume shows its middle plane.
    pub fn on_pixels(self, field: &Field, shape: [usize; 3]) -> Panel<'_> {
        self.on_plane(field, shape, shape[2] / 2)
    }

    pub fn on_plane(self, field: &Field, [width, height, _]: [usize; 3], z: usize) -> Panel<'_> {
        let first = z * width * height;
        let pixel = Box::new(move |pixel| self.color(field, first + pixel));
        Panel::Image { size: [width, height], pixel }
    }
}
