//! Where a model's images go when it is written, and in which format.

use super::image_source::{FIRST_TILE, TILES, UDIM};
use super::textures::Texturing;
use super::{ImageFormat, ImageId, Limits, NewImage, Target, TextureSupport, files};
use crate::error::Result;
use rustc_hash::FxHashSet;
use std::borrow::Cow;

/// The images that a job has changed.
type Changed<'a> = &'a [(ImageId, NewImage)];

impl Texturing {
    /// The bytes of an image in `format`, with its changes if it has any.
    pub(super) fn encoded(
        &self,
        id: ImageId,
        changed: Changed,
        format: ImageFormat,
    ) -> Result<Cow<'_, [u8]>> {
        let origin = self.origin(id);
        if let Some((_, raster)) = changed.iter().find(|(found, _)| *found == id) {
            return Ok(raster.to_bytes(format)?.into());
        } else if origin.format() == Some(format) {
            return origin.bytes();
        }
        let raster = self.open(id, Limits::default())?.into_raster();
        Ok(raster.map_err(|error| self.blame(id, error))?.to_bytes(format)?.into())
    }

    /// The format that an image source is written in; `None` if it is missing or of no format that
    /// is read. A changed JPEG becomes a PNG, since compressing it again would bring noise back.
    /// So does a changed KTX2. An unchanged one has no format, and is copied.
    pub(super) fn output_format(
        &self,
        source: usize,
        changed: Changed,
        target: &Target,
    ) -> Option<ImageFormat> {
        self.format_of(
            source,
            is_changed(source, changed),
            target.texture_format,
            target.format.textures,
        )
    }

    /// The format that a changed image gets in an output with this `support`.
    pub fn changed_format(
        &self,
        id: ImageId,
        wish: Option<ImageFormat>,
        support: TextureSupport,
        is_converted: bool,
    ) -> ImageFormat {
        let format = self.format_of(id.source, true, wish, support);
        format.filter(|&it| it != ImageFormat::Webp || !is_converted).unwrap_or(ImageFormat::Png)
    }

    fn format_of(
        &self,
        source: usize,
        is_changed: bool,
        wish: Option<ImageFormat>,
        support: TextureSupport,
    ) -> Option<ImageFormat> {
        use ImageFormat::{Jpeg, Png, Webp};
        let origin = &self.sources[source].tiles[0].origin;
        let is_new = is_changed || self.imposed == Some(source);
        let own = origin.format().or_else(|| (is_new && origin.is_readable()).then_some(Png))?;
        let usual = if own == Jpeg { Png } else { own };
        let format = match is_changed {
            true => wish.unwrap_or(usual),
            false => own,
        };
        Some(match format {
            _ if support != TextureSupport::Web => format,
            // A glTF names a WebP in EXT_texture_webp, which allows no other format.
            _ if own == Webp && self.imposed != Some(source) => Webp,
            Jpeg => Jpeg,
            _ => Png,
        })
    }

    /// Says what the changed images lose in the format that they are written in.
    pub(super) fn note_losses(&self, changed: Changed, target: &mut Target) {
        for (id, raster) in changed {
            let Some(format) = self.output_format(id.source, changed, target) else { continue };
            let (lost, kind) = (raster.losses(format).join(", "), format.extension());
            if self.origin(*id).is_ktx2() {
                let name = self.describe(*id);
                let how = format!("is written as a .{kind} file, without mip levels");
                target.notes.push(format!("the changed KTX2 texture {name} {how}"));
            }
            if !lost.is_empty() {
                let name = self.describe(*id);
                target.notes.push(format!("as a .{kind} file, the texture {name} loses {lost}"));
            }
        }
    }

    /// Writes the files that the output needs for `wanted` image sources. Gives each image source's
    /// new name, or `None` if its old name still holds or nothing can be done about it.
    pub(super) fn place(
        &self,
        wanted: impl Fn(usize) -> bool,
        changed: Changed,
        target: &mut Target,
    ) -> Result<Vec<Option<String>>> {
        let mut names = Names::default();
        let mut place = |source: usize| {
            let is_imposed = self.imposed == Some(source);
            let is_beside =
                !self.is_added(source) && target.shares_folder(&self.sources[source].folder);
            if !wanted(source)
                || self.is_spare(source)
                || (is_beside && !is_imposed && !is_changed(source, changed))
            {
                return Ok(None);
            }
            let format = self.output_format(source, changed, target);
            match format.filter(|&format| !is_imposed && self.can_stay(source, format, target)) {
                Some(format) => self.replace_files(source, format, changed, target),
                None => self.write_beside(source, format, changed, &mut names, target),
            }
        };
        (0..self.sources.len()).map(&mut place).collect()
    }

    /// In place, a texture is replaced where it lies, but never outside the model's folder.
    fn can_stay(&self, source: usize, format: ImageFormat, target: &Target) -> bool {
        let source = &self.sources[source];
        let mut origins = source.tiles.iter().map(|tile| &tile.origin);
        // The name of a set of tiles cannot be made relative to another folder.
        target.is_in_place()
            && (!source.is_tiled() || target.shares_folder(&source.folder))
            && origins.all(|origin| {
                let inside = origin.file().and_then(|it| files::path_inside(target.folder(), it));
                inside.is_some() && origin.format() == Some(format)
            })
    }

    /// Replaces the changed files of an image source. Its name changes if its MTL lies in another
    /// folder, since that is written anew beside the model.
    fn replace_files(
        &self,
        source: usize,
        format: ImageFormat,
        changed: Changed,
        target: &mut Target,
    ) -> Result<Option<String>> {
        let folder = target.folder().to_owned();
        let inside = |id| self.origin(id).file().and_then(|it| files::path_inside(&folder, it));
        for (id, raster) in changed.iter().filter(|(id, _)| id.source == source) {
            if let Some(path) = inside(*id) {
                target.staging.write(&folder.join(path), |out| raster.write(out, format))?;
            }
        }
        let has_moved = !target.shares_folder(&self.sources[source].folder);
        let path = inside(ImageId { source, tile: 0 }).filter(|_| has_moved);
        Ok(path.map(|it| it.to_string_lossy().replace('\\', "/").replace(char::is_control, "_")))
    }

    /// Writes an image source beside the output, under a name made from the output's. Without a
    /// `format`, it is copied if it is an image at all.
    fn write_beside(
        &self,
        index: usize,
        format: Option<ImageFormat>,
        changed: Changed,
        names: &mut Names,
        target: &mut Target,
    ) -> Result<Option<String>> {
        let source = &self.sources[index];
        let foreign = || {
            let mut each = source.tiles.iter().map(|tile| tile.origin.foreign_extension());
            each.next()?.filter(|&first| each.all(|other| other == Some(first)))
        };
        let Some(extension) = format.map(ImageFormat::extension).or_else(foreign) else {
            let note = "is missing or no image, and was not copied";
            target.notes.push(format!("the texture '{}' {note}", source.name));
            return Ok(None);
        };
        let spell = |stem: &str, tile: Option<&str>| match tile {
            Some(tile) => format!("{stem}.{tile}.{extension}"),
            None => format!("{stem}.{extension}"),
        };
        // Any unrelated file with this stem and a UDIM number would be read as one more tile.
        let is_free = |stem: &str| match source.is_tiled() {
            true => TILES.into_iter().all(|it| target.is_free(&spell(stem, Some(&it.to_string())))),
            false => target.is_free(&spell(stem, None)),
        };
        let stem = names.first_free(target.companion(&format!("_{}", source.stem())), is_free);
        let name = |tile: Option<&str>| spell(&stem, tile);
        for (number, tile) in source.tiles.iter().enumerate() {
            let id = ImageId { source: index, tile: number };
            let bytes = match format {
                Some(format) => self.encoded(id, changed, format)?,
                None => tile.origin.bytes()?,
            };
            target.write_beside(&name(tile.number.map(|it| it.to_string()).as_deref()), &bytes)?;
        }
        let token = if source.name.contains(['<', '%']) { UDIM } else { FIRST_TILE };
        Ok(Some(name(source.is_tiled().then_some(token))))
    }
}

fn is_changed(source: usize, changed: Changed) -> bool {
    changed.iter().any(|(id, _)| id.source == source)
}

/// Hands out names that differ even where letter case does not count.
#[derive(Default)]
pub(crate) struct Names(FxHashSet<String>);

impl Names {
    pub fn unique(&mut self, wanted: String) -> String {
        let numbered = (self.0.len() + 1..).map(|number| format!("{wanted}_{number}"));
        let mut candidates = std::iter::once(wanted.clone()).chain(numbered);
        candidates.find(|name| self.0.insert(name.to_lowercase())).unwrap_or_default()
    }

    /// The name of a side file of `target`: its own stem, `suffix`, a number if that is needed to
    /// spare another file, and `extension`.
    pub(super) fn beside(&mut self, target: &Target, suffix: &str, extension: &str) -> String {
        let name = |stem: &str| format!("{stem}.{extension}");
        name(&self.first_free(target.companion(suffix), |stem| target.is_free(&name(stem))))
    }

    fn first_free(&mut self, wanted: String, is_free: impl Fn(&str) -> bool) -> String {
        let first = self.unique(wanted);
        if is_free(&first) {
            return first;
        }
        let mut numbered = (2..).map(|number| format!("{first}_{number}"));
        numbered
            .find(|name| is_free(name) && self.0.insert(name.to_lowercase()))
            .unwrap_or_default()
    }
}
