//! A mesh's textures as one field, and back.

use crate::error::{Result, bail};
use crate::formats::images::Header;
use crate::formats::{Encoding, Field, ImageId, Layer, Limits, Model, Raster, Scalar};
use crate::graph::{Bits, VertexSet};
use crate::parallel::Tasks;
use crate::surface::{Atlas, nearest_chart_texels};

/// How the images of one texture slot lie on the mesh and on the canvas.
#[derive(Debug)]
pub(crate) struct Layout {
    pub slot: String,
    pub layer: Layer,
    pub atlas: Atlas,
    headers: Vec<Header>,
}

impl Layout {
    /// Reads the images of `slot`. The canvas has room for the deepest and widest of them.
    pub fn load(model: &Model, slot: &str, limits: Limits) -> Result<(Self, Field)> {
        let texturing = &model.contents.texturing;
        let layer = texturing.layer(&model.contents.mesh, slot);
        if layer.images.is_empty() {
            bail!("no face has both UVs and a {slot} texture");
        }
        // Files are opened twice rather than all at once, since a model may have thousands.
        let headers = layer
            .images
            .iter()
            .map(|&id| Ok(texturing.open(id, limits)?.header))
            .collect::<Result<Vec<_>>>()?;
        limits.check_pixels(headers.iter().map(Header::pixel_count).sum())?;
        let atlas = Atlas::new(
            &headers.iter().map(|header| [header.shape[0], header.shape[1]]).collect::<Vec<_>>(),
        )?;
        limits.check_pixels(atlas.texel_count() as u64 / 2)?;

        let read = |&id: &ImageId| {
            texturing.open(id, limits)?.into_raster().map_err(|error| texturing.blame(id, error))
        };
        let mut rasters = layer.images.iter().par_map(read).collect::<Result<Vec<_>>>()?;
        let encoding = rasters
            .iter()
            .map(|raster| raster.field.encoding)
            .reduce(widest)
            .unwrap_or(headers[0].encoding);
        let canvas = if rasters.len() == 1 {
            rasters.swap_remove(0).field
        } else {
            let mut canvas = Field::zeros(encoding, atlas.texel_count());
            for (image, raster) in rasters.into_iter().enumerate() {
                let (field, width) = (raster.field.recolor(encoding), raster.shape[0]);
                atlas
                    .rows(image)
                    .enumerate()
                    .for_each(|(y, start)| canvas.copy_from(start, &field, y * width, width));
            }
            canvas
        };
        Ok((Self { slot: slot.into(), layer, atlas, headers }, canvas))
    }

    /// The texels of the canvas that lie in `image`, in the image's order.
    pub fn texel(&self, image: usize) -> impl Fn(usize) -> usize + Sync + Send + use<> {
        let (first, width, stride) = (
            self.atlas.rows(image).next().unwrap_or(0),
            self.headers[image].shape[0],
            self.atlas.size[0],
        );
        move |pixel| first + pixel / width * stride + pixel % width
    }

    /// Gives the gutter, up to `reach` texels from a chart, the nearest chart texel's value.
    pub fn pad(&self, canvas: &mut Field, covered: &VertexSet, reach: u32) -> Result<()> {
        for (image, header) in self.headers.iter().enumerate().filter(|_| reach > 0) {
            let (texel, [width, height, _]) = (self.texel(image), header.shape);
            let own = (self.headers.len() > 1).then(|| {
                VertexSet(Bits::from_fn(width * height, |pixel| covered.0.get(texel(pixel))))
            });
            let mut pairs =
                nearest_chart_texels(own.as_ref().unwrap_or(covered), [width, height], reach)?;
            if own.is_some() {
                pairs
                    .iter_mut()
                    .for_each(|pair| *pair = pair.map(|pixel| texel(pixel as usize) as u32));
            }
            canvas.planes.iter_mut().par_each(|plane| plane.copy_within(&pairs));
        }
        Ok(())
    }

    /// Cuts a canvas into its images. If it `is_data`, each gets its own encoding back, unless a
    /// gray image has gained colour.
    pub fn cut(&self, canvas: Field, is_data: bool) -> Vec<Raster> {
        if let [header] = &self.headers[..] {
            return vec![header.with_field(canvas, is_data)];
        }
        let cut = |(image, header): (usize, &Header)| {
            let field = canvas
                .map_planes(|plane| plane.gather(header.pixel_count() as usize, self.texel(image)));
            let is_gray =
                || field.planes[..field.encoding.tones()].windows(2).all(|pair| pair[0] == pair[1]);
            let gains = if header.encoding.tones() == 1 && !is_gray() { 2 } else { 0 };
            let own = Encoding { channels: header.encoding.channels + gains, ..header.encoding };
            header.with_field(if is_data { field.recolor(own) } else { field }, is_data)
        };
        self.headers.iter().enumerate().map(cut).collect()
    }

    /// Whether any of `texels` lies in `image`.
    pub fn touches(&self, image: usize, texels: &Bits) -> bool {
        let width = self.headers[image].shape[0];
        let in_row = |start: usize| {
            (0..width).step_by(64).any(|x| {
                texels.word_at((start + x) as isize) << (x + 64).saturating_sub(width) != 0
            })
        };
        self.atlas.rows(image).any(in_row)
    }

    /// Stretches an image over each of the canvas's.
    pub fn stretch(&self, raster: &Raster) -> Field {
        let mut sources = vec![0; self.atlas.texel_count()];
        for (image, header) in self.headers.iter().enumerate() {
            let nearest = |at: usize, axis: usize| {
                (2 * at + 1) * raster.shape[axis] / (2 * header.shape[axis])
            };
            for (y, start) in self.atlas.rows(image).enumerate() {
                (0..header.shape[0]).for_each(|x| {
                    sources[start + x] = (nearest(y, 1) * raster.shape[0] + nearest(x, 0)) as u32
                });
            }
        }
        raster.field.gather(&sources)
    }
}

fn widest(a: Encoding, b: Encoding) -> Encoding {
    if a == b {
        return a;
    }
    let is_whole = |encoding: Encoding| matches!(encoding.scalar, Scalar::U8 | Scalar::U16);
    let scalar = if is_whole(a) && is_whole(b) {
        [a.scalar, b.scalar][usize::from(b.scalar == Scalar::U16)]
    } else {
        Scalar::F64
    };
    Encoding::color(scalar, a.tones().max(b.tones()) + usize::from(a.has_alpha() || b.has_alpha()))
}
