//! The textures of a conversion, each in a format that the output can use.

use crate::error::Result;
use crate::io::formats::textures::Texturing;
use crate::io::formats::{Changes, ImageFormat, ImageId, Limits, Names, Target};
use rustc_hash::FxHashMap;
use std::collections::hash_map::Entry;

pub(in crate::io::formats) struct Image {
    /// Its file name, should it be written beside the model.
    pub name: String,
    pub format: ImageFormat,
    pub bytes: Vec<u8>,
}

/// Encodes each image when it is first used.
pub(super) struct Images<'a> {
    pub texturing: &'a Texturing,
    changes: &'a Changes,
    target: &'a Target<'a>,
    pub encoded: Vec<Image>,
    /// What their new formats cannot hold.
    pub losses: Vec<String>,
    numbers: FxHashMap<ImageId, usize>,
    names: Names,
}

impl<'a> Images<'a> {
    pub fn new(texturing: &'a Texturing, changes: &'a Changes, target: &'a Target<'a>) -> Self {
        let (encoded, losses, numbers, names) = Default::default();
        Self { texturing, changes, target, encoded, losses, numbers, names }
    }

    /// `None` for an image that is missing, or of no format that is read.
    pub fn number(&mut self, id: ImageId) -> Result<Option<usize>> {
        let Self { texturing, changes, target, .. } = *self;
        let slot = match self.numbers.entry(id) {
            Entry::Occupied(known) => return Ok(Some(*known.get())),
            Entry::Vacant(slot) => slot,
        };
        let format = match texturing.output_format(id.source, &changes.images, target) {
            // Few programs read KTX2. One that cannot be decoded is left behind.
            None if texturing.origin(id).is_ktx2() && is_sound(texturing, id) => ImageFormat::Png,
            None => return Ok(None),
            // Few programs read it.
            Some(ImageFormat::Webp) => ImageFormat::Png,
            Some(format) => format,
        };
        let file =
            self.names.beside(target, &format!("_{}", texturing.stem(id)), format.extension());
        let bytes = texturing.encoded(id, &changes.images, format)?.into_owned();
        let losses = match changes.images.iter().find(|(changed, _)| *changed == id) {
            Some((_, raster)) => raster.losses(format),
            None if texturing.origin(id).format() == Some(format) => Vec::new(),
            None => texturing.open(id, Limits::default())?.into_raster()?.losses(format),
        };
        let name = texturing.describe(id);
        self.losses.extend(losses.iter().map(|lost| format!("{lost} of the texture {name}")));
        self.encoded.push(Image { name: file, format, bytes });
        Ok(Some(*slot.insert(self.encoded.len() - 1)))
    }
}

fn is_sound(texturing: &Texturing, id: ImageId) -> bool {
    texturing.open(id, Limits::default()).and_then(|mut reader| reader.read(1)).is_ok()
}
