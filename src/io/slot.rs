//! The images of one texture slot as one canvas, and back.

use super::added_textures::AddedImage;
use super::for_image;
use super::formats::images::Header;
use super::formats::{ImageFormat, ImageId, Limits, Model, Raster, Texturing};
use super::machine::Memory;
use crate::domain::{Layout, Stored};
use crate::error::{Result, bail};
use crate::field::{Encoding, Field, Plane, Scalar};
use crate::graph::{NONE, check_count};
use crate::parallel::Tasks;
use crate::render::Palette;
use crate::surface::{Atlas, Mesh, Rectangle, UvMap};
use std::collections::BTreeSet;
use std::sync::{Arc, Mutex, PoisonError};

#[derive(Clone, Debug)]
pub(super) struct Slot {
    pub name: String,
    pub layout: Arc<Layout>,
    /// What the layout's image numbers stand for.
    pub images: Vec<ImageId>,
    headers: Vec<Header>,
    /// That of the whole slot's canvas, if these are only some of its images.
    shared_encoding: Option<Encoding>,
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
        limits.check_texels(headers.iter().map(Header::pixel_count).sum())?;
        let size = |header: &Header| [header.shape[0], header.shape[1]];
        let atlas = Atlas::of_any_size(&headers.iter().map(size).collect::<Vec<_>>());
        // Images of unlike sizes leave part of the canvas empty.
        limits.check_texels(atlas.texel_count() as u64 / 2)?;

        notes.extend(headers.iter().flat_map(Header::notes));
        if let faces @ 1.. = placed.straddling {
            notes.push(format!(
                "{faces} faces reach into a second UDIM tile; each counts for the tile under its middle"
            ));
        }
        let other_uses = texturing.other_uses(mesh, name, &images);
        let layout = Layout::new(atlas, placed.map, other_uses);
        let layout = layout.sharing_with(others.iter().map(|it| &*it.layout)).into();
        Ok(Self { name: name.into(), layout, images, headers, shared_encoding: None })
    }

    pub fn pixel_count(&self) -> u64 {
        self.headers.iter().map(Header::pixel_count).sum()
    }

    /// That of its canvas, which holds all of its images' values.
    pub fn encoding(&self) -> Encoding {
        let own = self.headers.iter().map(|header| header.encoding);
        self.shared_encoding.unwrap_or_else(|| own.fold(self.headers[0].encoding, widest))
    }

    /// Refuses a canvas that ids cannot number, or that memory cannot hold.
    pub fn check_size(&self) -> Result<()> {
        let way_out = "only filter, with steps of bounded reach, goes through in parts";
        check_count(self.layout.atlas.texel_count(), "texels").map_err(|it| it.advise(way_out))?;
        Memory::check(self.pixel_count().saturating_mul(self.encoding().stride() as u64), way_out)
    }

    /// It with only the images of these `numbers`, and without the faces in the others.
    pub fn with_images(&self, numbers: &[usize]) -> Result<Self> {
        let Layout { atlas, map, other_uses, .. } = &*self.layout;
        let sizes = Vec::from_iter(numbers.iter().map(|&it| atlas.sheets[it].size));
        let own = |map: &UvMap| {
            map.clone().renumbered(|image| numbers.iter().position(|&it| it == image))
        };
        let layout =
            Layout::new(Atlas::new(&sizes)?, own(map), other_uses.iter().map(own).collect());
        Ok(Self {
            name: self.name.clone(),
            layout: layout.into(),
            images: numbers.iter().map(|&it| self.images[it]).collect(),
            headers: numbers.iter().map(|&it| self.headers[it].clone()).collect(),
            shared_encoding: Some(self.encoding()),
        })
    }

    /// It with only the images that the faces of `other` show, and at least one.
    pub fn on_faces_of(&self, other: &Self) -> Result<Self> {
        let [own, theirs] = [self, other].map(|it| &it.layout.map);
        let faces = (0..own.face_bindings.len()).filter(|&face| theirs.binding(face).is_some());
        let shown = BTreeSet::from_iter(faces.filter_map(|face| Some(own.binding(face)?.image)));
        self.with_images(&if shown.is_empty() { vec![0] } else { Vec::from_iter(shown) })
    }

    /// The first texel of each row of `rectangle`.
    pub fn rows(&self, rectangle: Rectangle) -> impl Iterator<Item = usize> + use<> {
        let Rectangle { image, low, high } = rectangle;
        self.layout.atlas.rows(image).take(high[1]).skip(low[1]).map(move |start| start + low[0])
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
        Ok(Self {
            name: self.name.clone(),
            layout: layout.into(),
            images,
            headers,
            shared_encoding: None,
        })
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
        let encoding = self.encoding();
        let read = |id: ImageId| {
            let field = texturing.raster(id, limits)?.field;
            Ok(if field.encoding == encoding { field } else { field.recolor(encoding) })
        };
        if let [only] = self.images[..] {
            return read(only);
        }
        // Each image goes onto the canvas as soon as it is decoded, so that few are held twice.
        let canvas = Mutex::new(None);
        let add = |(image, &id): (usize, &ImageId)| {
            let (field, width): (Field, _) = (read(id)?, atlas.sheets[image].size[0]);
            let mut canvas = canvas.lock().unwrap_or_else(PoisonError::into_inner);
            let canvas = canvas.get_or_insert_with(|| Field::zeros(encoding, atlas.texel_count()));
            for (y, start) in atlas.rows(image).enumerate() {
                canvas.copy_from(start, &field, y * width, width);
            }
            Ok(())
        };
        self.images.iter().enumerate().par_map(add).collect::<Result<()>>()?;
        let canvas = canvas.into_inner().unwrap_or_else(PoisonError::into_inner);
        Ok(canvas.unwrap_or_else(|| Field::zeros(encoding, 0)))
    }

    /// Cuts a canvas into its images, one by one. If it `is_data`, each gets its own encoding back.
    pub fn cut(&self, canvas: Field, is_data: bool) -> impl Iterator<Item = Raster> {
        self.cut_some(canvas, is_data, vec![true; self.images.len()]).map(|(_, raster)| raster)
    }

    /// The images that differ, as their files can hold them. New numbers have a `palette`.
    pub fn changed_rasters(
        &self,
        Stored { data, changed_images, .. }: Stored,
        is_data: bool,
        palette: Option<Palette>,
    ) -> Result<impl Iterator<Item = (ImageId, Raster)>> {
        let keeps_numbers = is_data && data.field.encoding.scalar.size() > 2;
        let format = if keeps_numbers { ImageFormat::Tiff } else { ImageFormat::Png };
        let canvas = changed_images.contains(&true).then(|| Arc::unwrap_or_clone(data.field));
        let canvas = canvas.map(|it| for_image(it, palette, format)).transpose()?;
        Ok(canvas.map(|it| self.cut_some(it, is_data, changed_images)).into_iter().flatten())
    }

    fn cut_some(
        &self,
        mut canvas: Field,
        is_data: bool,
        wanted: Vec<bool>,
    ) -> impl Iterator<Item = (ImageId, Raster)> {
        let is_alone = self.images.len() == 1 && self.shared_encoding.is_none();
        let cut = move |(image, header): (usize, &Header)| {
            let ([width, height, _], encoding) = (header.shape, canvas.encoding);
            let mut field =
                Field::zeros(encoding, if self.images.len() == 1 { 0 } else { width * height });
            if self.images.len() == 1 {
                std::mem::swap(&mut field, &mut canvas);
            } else {
                for (y, start) in self.layout.atlas.rows(image).enumerate() {
                    field.copy_from(y * width, &canvas, start, width);
                }
            }
            if is_data && !is_alone && encoding != header.encoding {
                field = restored(&field, header.encoding);
            }
            (self.images[image], header.with_field(field, is_data))
        };
        let is_wanted = move |(image, _): &(usize, &Header)| wanted.get(*image) == Some(&true);
        self.headers.iter().enumerate().filter(is_wanted).map(cut)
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
