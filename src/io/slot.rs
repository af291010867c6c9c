//! The images of one texture slot as one canvas, and back.

use super::added_textures::AddedImage;
use super::formats::images::Header;
use super::formats::{ImageId, Limits, Model, Raster, Texturing};
use crate::domain::Layout;
use crate::error::{Result, bail};
use crate::field::{Encoding, Field, Plane, Scalar};
use crate::graph::NONE;
use crate::parallel::Tasks;
use crate::surface::{Atlas, Mesh};
use std::sync::Arc;

#[derive(Clone, Debug)]
pub(super) struct Slot {
    pub name: String,
    pub layout: Arc<Layout>,
    /// What the layout's image numbers stand for.
    pub images: Vec<ImageId>,
    headers: Vec<Header>,
}

impl Slot {
    /// Lays out the images of the slot `name` from their headers. It shares its graph with any of
    /// the `others` that has the same sizes and UVs.
    pub fn new(
        model: &Model,
        name: &str,
        limits: Limits,
        others: &[Self],
        notes: &mut Vec<String>,
    ) -> Result<Self> {
        let (mesh, texturing) = (&model.contents.mesh, &model.contents.texturing);
        let placed = texturing.layer(mesh, name);
        let images = placed.images;
        if images.is_empty() {
            bail!("no face has both UVs and a {name} texture");
        }
        // Files are opened twice rather than all at once, since a model may have thousands.
        let header = |&id: &ImageId| Ok(texturing.open(id, limits)?.header);
        let headers = images.iter().map(header).collect::<Result<Vec<_>>>()?;
        limits.check_pixels(headers.iter().map(Header::pixel_count).sum())?;
        let size = |header: &Header| [header.shape[0], header.shape[1]];
        let atlas = Atlas::new(&headers.iter().map(size).collect::<Vec<_>>())?;
        // Images of unlike sizes leave part of the canvas empty.
        limits.check_pixels(atlas.texel_count() as u64 / 2)?;

        notes.extend(headers.iter().flat_map(Header::notes));
        if let faces @ 1.. = placed.straddling {
            notes.push(format!(
                "{faces} faces reach into a second UDIM tile; each counts for the tile under its middle"
            ));
        }
        let other_uses = texturing.other_uses(mesh, name, &images);
        let layout = Layout::new(atlas, placed.map, other_uses);
        let layout = layout.sharing_with(others.iter().map(|it| &*it.layout)).into();
        Ok(Self { name: name.into(), layout, images, headers })
    }

    /// It as `texturing` lays it out, with the `added` images after its own.
    pub fn laid_out(
        &self,
        mesh: &Mesh,
        texturing: &Texturing,
        added: &[&AddedImage],
    ) -> Result<Self> {
        let (mut images, mut headers) = (self.images.clone(), self.headers.clone());
        images.extend(added.iter().map(|it| it.id));
        headers.extend(added.iter().map(|it| it.header.clone()));
        let sizes: Vec<_> = headers.iter().map(|it| [it.shape[0], it.shape[1]]).collect();
        let layout = Layout::new(
            Atlas::new(&sizes)?,
            texturing.layer(mesh, &self.name).in_images(&images),
            texturing.other_uses(mesh, &self.name, &images),
        );
        Ok(Self { name: self.name.clone(), layout: layout.into(), images, headers })
    }

    /// For each texel of its canvas, the same one on that of `other`, or `NONE`.
    pub fn texels_in(&self, other: &Self) -> Vec<u32> {
        let mut sources = vec![NONE; self.layout.atlas.texel_count()];
        for (&id, header) in self.images.iter().zip(&self.headers) {
            if other.images.contains(&id) {
                let (to, from) = (self.texels_of(id), other.texels_of(id));
                (0..header.pixel_count() as u32).for_each(|it| sources[to(it) as usize] = from(it));
            }
        }
        sources
    }

    /// A `canvas` of `other` as its own. The `added` images show what their faces do on `canvas`.
    pub fn carry(&self, other: &Self, canvas: &Field, added: &[&AddedImage]) -> Field {
        if self.images == other.images {
            return canvas.clone();
        }
        let mut sources = self.texels_in(other);
        sources.iter_mut().filter(|it| **it == NONE).for_each(|it| *it = 0);
        let mut own = canvas.gather(&sources);
        for image in added {
            let (field, width) = (image.field.recolor(own.encoding), image.header.shape[0]);
            let texel = self.texels_of(image.id);
            for start in (0..field.len()).step_by(width) {
                own.copy_from(texel(start as u32) as usize, &field, start, width);
            }
            for (&old, pairs) in image.copies.iter().filter(|it| other.images.contains(it.0)) {
                let old = self.texels_of(old);
                let pairs: Vec<_> =
                    pairs.iter().map(|&[to, from]| [texel(to), old(from)]).collect();
                own.planes.iter_mut().for_each(|plane| plane.copy_within(&pairs));
            }
        }
        own
    }

    /// The layout's number for `image`.
    pub fn number_of(&self, image: ImageId) -> Option<usize> {
        self.images.iter().position(|&id| id == image)
    }

    /// From the pixels of `image`, which is one of its own, to the texels of the canvas.
    pub fn texels_of(&self, image: ImageId) -> impl Fn(u32) -> u32 + use<> {
        let texel = self.layout.texels_of(self.number_of(image).unwrap_or(0));
        move |pixel| texel(pixel as usize) as u32
    }

    /// Copies pixels, given as `[to, from]`, in those of the images that are on `canvas`.
    pub fn copy_pixels<'a>(
        &self,
        canvas: &mut Field,
        copies: impl Iterator<Item = (ImageId, &'a [[u32; 2]])>,
    ) {
        for (image, pairs) in copies.filter(|(image, _)| self.images.contains(image)) {
            let texel = self.texels_of(image);
            let pairs: Vec<_> = pairs.iter().map(|pair| pair.map(&texel)).collect();
            canvas.planes.iter_mut().for_each(|plane| plane.copy_within(&pairs));
        }
    }

    /// Reads the images onto a canvas, in an encoding that holds them all.
    pub fn read(&self, model: &Model, limits: Limits) -> Result<Field> {
        let (texturing, atlas) = (&model.contents.texturing, &self.layout.atlas);
        let read = |&id: &ImageId| texturing.raster(id, limits);
        let mut rasters: Vec<Raster> = self.images.iter().par_map(read).collect::<Result<_>>()?;
        if rasters.len() == 1 {
            return Ok(rasters.swap_remove(0).field);
        }
        let encodings = rasters.iter().map(|raster| raster.field.encoding);
        let encoding = encodings.fold(rasters[0].field.encoding, widest);
        let mut canvas = Field::zeros(encoding, atlas.texel_count());
        for (image, raster) in rasters.into_iter().enumerate() {
            let (field, width) = (raster.field.recolor(encoding), raster.shape[0]);
            for (y, start) in atlas.rows(image).enumerate() {
                canvas.copy_from(start, &field, y * width, width);
            }
        }
        Ok(canvas)
    }

    /// Cuts a canvas into its images. If it `is_data`, each gets its own encoding back.
    pub fn cut(&self, canvas: Field, is_data: bool) -> Vec<Raster> {
        if let [header] = &self.headers[..] {
            return vec![header.with_field(canvas, is_data)];
        }
        let cut = |(image, header): (usize, &Header)| {
            let len = header.pixel_count() as usize;
            let field = canvas.map_planes(|plane| plane.gather(len, self.layout.texels_of(image)));
            let field = if is_data { restored(&field, header.encoding) } else { field };
            header.with_field(field, is_data)
        };
        self.headers.iter().enumerate().map(cut).collect()
    }
}

/// `field` in an image's `own` encoding, and with colour or alpha if the image has gained them.
fn restored(field: &Field, own: Encoding) -> Field {
    let (tones, alpha) = field.planes.split_at(field.encoding.tones());
    let gains_color = own.tones() == 1 && tones.windows(2).any(|pair| pair[0] != pair[1]);
    let is_opaque = |alpha: &Plane| alpha.equal_to(field.encoding.white).count() == alpha.len();
    let gains_alpha = !own.has_alpha() && !alpha.iter().all(is_opaque);
    let channels = own.channels + 2 * usize::from(gains_color) + usize::from(gains_alpha);
    field.recolor(Encoding { channels, ..own })
}

fn widest(a: Encoding, b: Encoding) -> Encoding {
    if a == b {
        return a;
    }
    let is_linear = a.is_linear && b.is_linear;
    let scalar = match (a.scalar, b.scalar) {
        (Scalar::F32, Scalar::F32) if is_linear => Scalar::F32,
        (Scalar::U8, Scalar::U8) => Scalar::U8,
        (Scalar::U8 | Scalar::U16, Scalar::U8 | Scalar::U16) => Scalar::U16,
        _ => Scalar::F64,
    };
    let channels = a.tones().max(b.tones()) + usize::from(a.has_alpha() || b.has_alpha());
    Encoding { is_linear, ..Encoding::color(scalar, channels) }
}
