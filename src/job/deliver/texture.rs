//! A result as the images of a texture.

use super::for_image;
use crate::error::Result;
use crate::formats::{Field, ImageFormat, ImageId, Model, Names, Raster};
use crate::graph::{Bits, VertexSet, whole_domain};
use crate::job::canvas::Layout;
use crate::job::space::{Geometry, Texels};
use crate::job::transfer::repaint;
use crate::job::work::{Outcome, Role, Work};
use crate::render::Palette;
use crate::surface::{Elements, Surface};
use std::sync::Arc;

/// The texture that was the job's data.
pub(super) struct Texture<'a> {
    pub layout: &'a Arc<Layout>,
    pub before: &'a Field,
}

impl Texture<'_> {
    /// Every image, each with a suffix for its name if there are several.
    pub fn all_images(
        &self,
        model: &Model,
        work: &mut Work,
        outcome: Outcome,
        format: ImageFormat,
    ) -> Result<Vec<(String, Raster)>> {
        let is_data = outcome.role.is_data();
        let (canvas, _) = self.canvas(work, outcome, format)?;
        let ids = &self.layout.layer.images;
        let mut names = Names::default();
        let suffix = |&id: &ImageId| match ids.len() {
            1 => String::new(),
            _ => names.unique(format!("_{}", model.contents.texturing.stem(id))),
        };
        Ok(ids.iter().map(suffix).zip(self.layout.cut(canvas, is_data)).collect())
    }

    /// The images that the model must replace.
    pub fn changed_images(
        &self,
        work: &mut Work,
        outcome: Outcome,
    ) -> Result<Vec<(ImageId, Raster)>> {
        let is_data = outcome.role.is_data();
        let keeps_numbers = is_data && self.before.encoding.scalar.size() > 2;
        let format = if keeps_numbers { ImageFormat::Tiff } else { ImageFormat::Png };
        let known = match (&outcome.role, &*work.space.geometry) {
            (Role::Data { changed, .. }, Geometry::Texels(_)) => Some(changed.clone()),
            _ => None,
        };
        let count = self.layout.layer.images.len();
        let touches_all =
            |texels: &Bits| (0..count).all(|image| self.layout.touches(image, texels));
        let (canvas, covered) = self.canvas(work, outcome, format)?;
        let is_comparable = is_data && canvas.encoding == self.before.encoding;
        // An image that the steps have left alone may still have a new gutter.
        let changed = known.filter(touches_all).unwrap_or_else(|| {
            if is_comparable { canvas.differs_from(self.before) } else { covered.0 }
        });

        let ids = self.layout.layer.images.iter().copied();
        let images = ids.zip(self.layout.cut(canvas, is_data)).enumerate();
        let touched = images.filter(|(image, _)| self.layout.touches(*image, &changed));
        Ok(touched.map(|(_, replacement)| replacement).collect())
    }

    /// The canvas after the outcome, with its gutter refreshed, and the texels that charts cover.
    fn canvas(
        &self,
        work: &mut Work,
        Outcome { field, role, .. }: Outcome,
        format: ImageFormat,
    ) -> Result<(Field, VertexSet)> {
        let (mut canvas, covered) = match &*work.space.geometry {
            Geometry::Texels(texels) => (field, whole_domain(texels.grid())),
            Geometry::Mesh(surface, elements) => {
                let texels = Texels::new(surface.clone(), self.layout.clone())?;
                let covered = whole_domain(texels.grid());
                (self.repainted(work, surface, *elements, &field, &role, &covered), covered)
            }
            Geometry::Pixels(_) => unreachable!("a texture lies on a mesh"),
        };
        // New numbers keep their mark for "no data" in the gutter.
        if role.is_data() || !format.holds_numbers() {
            self.layout.pad(&mut canvas, &covered, work.options.padding)?;
        }
        Ok((for_image(canvas, &role, format, work.report)?, covered))
    }

    /// The canvas with `values` on the mesh's elements painted into it.
    fn repainted(
        &self,
        work: &Work,
        surface: &Surface,
        elements: Elements,
        values: &Field,
        role: &Role,
        covered: &VertexSet,
    ) -> Field {
        let paint = |mut canvas: Field, touched, smooth| {
            repaint(surface, elements, self.layout, &mut canvas, values, touched, smooth);
            canvas
        };
        match role {
            Role::New { palette, .. } => {
                let blank = Field::zeros(values.encoding, self.before.len());
                let everywhere = work.space.whole_domain();
                paint(blank, &everywhere.0, palette.is_some_and(Palette::is_smooth))
            }
            Role::Data { changed, stepped, smooth } => {
                let mut canvas = self.before.recolor(values.encoding);
                let (Some(stepped), Some(data), None) = (stepped, &work.data, &work.options.mask)
                else {
                    return paint(canvas, changed, *smooth);
                };
                // A threshold applies to every texel; only what the steps did is painted by face.
                let set = data.meaning.read(&data.channels.of(self.before));
                let thresholded = data.channels.merge(data.meaning.write(set), self.before);
                canvas.take_where(&thresholded, &covered.0);
                paint(canvas, stepped, *smooth)
            }
        }
    }
}
