//! From a layer back into its document.

use super::document::{Change, EdgeChange};
use super::formats::{Format, TextureSupport};
use super::{Document, StoreOptions};
use crate::domain::{GraphKind, Location, Stored};
use crate::error::{Result, bail};
use crate::layer::{Destination, Layer};
use crate::render::Palette;
use std::sync::Arc;

pub(super) const ON_TEXEL_EDGES: &str = "the result lies on edges between texels, which no file can \
                                         hold; use whole sizes, or `graph corner` and a .ply";

impl Document {
    /// Puts `layer` where it came from, or adds it if it is a new result. Gives the number of
    /// elements that now show another value.
    ///
    /// # Errors
    /// If the layer has no values, is from another document, or a texture cannot hold it.
    pub fn store(&mut self, layer: &Layer) -> Result<usize> {
        self.store_with(layer, &StoreOptions::default())
    }

    /// As [`Document::store`], with settings.
    ///
    /// # Errors
    /// As [`Document::store`].
    pub fn store_with(&mut self, layer: &Layer, options: &StoreOptions) -> Result<usize> {
        let stored = self.store_for(layer.clone(), options, None);
        Ok(stored
            .map_err(|error| error.in_file(&self.path))?
            .map_or_else(|| layer.changed(), |it| it.changed))
    }

    /// Stores `layer` as suits the `output`, where that is known. Gives it as the file will have
    /// it, unless it lies on edges.
    pub(crate) fn store_for(
        &mut self,
        layer: Layer,
        options: &StoreOptions,
        output: Option<Format>,
    ) -> Result<Option<Stored>> {
        let role = &layer.content_for("storing")?.role;
        let (is_data, texture) =
            (role.is_data(), layer.source.as_ref().filter(|it| it.layout().is_some()));
        let slot = texture.map(|texture| texture.name.clone());
        self.check_origin(&layer)?;
        if let Some(rows) = layer.edge_rows() {
            if layer.graph() == GraphKind::Texel {
                bail!("{ON_TEXEL_EDGES}");
            }
            let name = layer.source.as_ref().filter(|_| is_data).map(|old| old.name.clone());
            self.edges = Some(EdgeChange {
                rows,
                name,
                on_corners: layer.graph() == GraphKind::Corner,
                slot,
            });
            return Ok(None);
        }

        let own = self.model().map(|model| model.format);
        let destination = match output {
            Some(Format::Image(_)) => Destination::Texture,
            // Few programs show a PLY's texture, so values sampled from one go into a new PLY as colours.
            Some(Format::Mesh(to))
                if to.holds.textures == TextureSupport::Rare && own != Some(to) =>
            {
                Destination::Elements
            }
            _ if options.colors => Destination::Elements,
            _ => Destination::Natural,
        };
        let keeps_numbers = matches!(output, Some(Format::Image(format)) if format.holds_numbers());
        let padding = match role.palette() {
            // Mipmaps of a baked map read far into the gutter.
            Some(Palette::Gray) => options.padding.or(Some(u32::MAX)),
            // New numbers keep their mark for "no data" in the gutter.
            _ if keeps_numbers && !is_data => Some(0),
            _ => options.padding,
        };
        let is_converted =
            matches!((own, output), (Some(own), Some(Format::Mesh(to))) if !own.is_kin_of(to));
        let layer = if is_converted { layer } else { self.as_first_instances(layer) };

        let was_split =
            is_data && layer.source.as_ref().is_some_and(|it| layer.domain.has_split_corners(it));
        let (kind, palette) =
            (layer.kind().unwrap_or_default(), layer.content_for("storing")?.role.palette());
        let mut stored = self.stored_with_room(layer, destination, padding)?;
        self.note(std::mem::take(&mut stored.notes));
        let (field, site) = (&stored.data.field, stored.data.site());
        let is_numbers = is_data && site.is_some() && !field.encoding.is_color;
        let palette = if is_numbers { Some(field.palette(kind)) } else { palette };
        let replaces_texture = is_data && slot.is_some() && site.is_some();
        let mut change = Change {
            stored,
            is_data,
            palette,
            as_colors: options.colors,
            replaces_texture,
            was_split,
            slot,
        };
        let result = change.stored.clone();
        // A later change goes on from an earlier one of the same data.
        let is_same = |old: &mut Change| {
            let [old, new] = [&old.stored.data, &result.data];
            old.name == new.name && old.layout().is_some() == new.layout().is_some()
        };
        for earlier in self.changes.extract_if(.., is_same) {
            change.is_data &= earlier.is_data;
            change.palette = change.palette.or(earlier.palette);
            change.replaces_texture |= earlier.replaces_texture;
            change.stored.changed += earlier.stored.changed;
            let images = change.stored.changed_images.iter_mut();
            images.zip(earlier.stored.changed_images).for_each(|(now, before)| *now |= before);
        }
        self.changes.push(change);
        Ok(Some(result))
    }

    fn check_origin(&self, layer: &Layer) -> Result<()> {
        let is_own = match (layer.domain.embedding.mesh(), self.mesh()) {
            (Some(theirs), Some(own)) => {
                let is_laid_out =
                    |layout| self.slots.iter().any(|slot| Arc::ptr_eq(&slot.layout, layout));
                let is_known = theirs
                    .layout
                    .as_ref()
                    .is_none_or(|it| is_laid_out(it) || self.trial_of(it).is_some());
                let is_same = std::ptr::eq(theirs.surface.mesh(), own);
                if is_same && !is_known && !self.trials.is_empty() {
                    bail!("faces have got new UVs since the layer was taken; take it again");
                }
                is_same && is_known
            }
            _ => {
                matches!(layer.domain.embedding.location(), Location::Pixels(it) if Some(it) == self.shape())
            }
        };
        if !is_own {
            bail!("the layer is from another document; store it in that one");
        }
        Ok(())
    }

    /// A mesh that several nodes show is stored once, so all its instances get the first one's
    /// values.
    fn as_first_instances(&mut self, layer: Layer) -> Layer {
        let on_elements = layer.source.as_ref().is_none_or(|source| source.site().is_some());
        let instances =
            self.model().filter(|_| on_elements).map(|it| it.instances()).unwrap_or_default();
        let (copied, count) = layer.with_corners_copied(&instances);
        let note = "a mesh is shown by several nodes; it gets the result of the first";
        if count > 0 {
            self.note([format!(
                "{note}, which differs from their own at {count} of the others' {}; \
                 write a .ply to keep each one's result",
                match copied.graph() {
                    GraphKind::Face => "faces",
                    GraphKind::Corner => "corners",
                    _ => "vertices",
                }
            )]);
        } else if !instances.is_empty() && copied.changed() > 0 {
            self.note([note.into()]);
        }
        copied
    }
}
