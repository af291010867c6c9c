//! Faces that get new UVs, and the images that must follow them.

use super::image_source::Origin;
use super::textures::{Texturing, move_into_tile};
use super::{Attribute, ImageId, Limits, NewImage, Raster};
use crate::error::Result;
use crate::field::{Encoding, Field, Scalar, Site};
use crate::graph::VertexSet;
use crate::surface::{Mesh, Wrap};
use std::collections::BTreeSet;
use std::sync::Arc;

/// How a face's UVs lead into one image.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Lookup {
    pub image: ImageId,
    /// The rows of an affine map from UVs to fractions of the image.
    pub transform: [[f64; 3]; 2],
    pub wrap: [Wrap; 2],
}

/// Where a file keeps its UVs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum UvHome {
    /// In a list that corners point into, so that a face without UVs can get some.
    Indexed,
    Corners,
    Vertices,
}

impl Texturing {
    /// The set of UVs that `face` has for `slot`, and each image that it reads by that set, in any
    /// slot or variant. That of `slot` comes first.
    pub fn lookups(&self, mesh: &Mesh, slot: &str, face: usize) -> Option<(usize, Vec<Lookup>)> {
        let own = self.maps.iter().filter(|map| map.material == self.material_of(face));
        let main = own.clone().rfind(|map| map.slot == slot)?;
        let uvs = self.uv_sets.get(main.uv_set)?.get(mesh.face(face))?;
        let variants = self.variant_maps.iter().filter(|it| it.1.contains(&face)).map(|it| &it.0);
        let mut lookups = Vec::new();
        for map in [main].into_iter().chain(own).chain(variants) {
            let image = ImageId { source: map.source, tile: 0 };
            let mut lookup = Lookup { image, transform: map.transform, wrap: map.wrap };
            if self.sources[map.source].is_tiled() {
                let place = |&[u, v]: &[f64; 2]| map.transform.map(|[a, b, c]| a * u + b * v + c);
                let mut placed: Vec<_> = uvs.iter().map(place).collect();
                let before = *placed.first()?;
                match move_into_tile(&mut placed, &self.sources[map.source]) {
                    Some(tile) => (lookup.image.tile, lookup.wrap) = (tile, [Wrap::Clamp; 2]),
                    None if lookups.is_empty() => return None,
                    None => continue,
                }
                (0..2).for_each(|i| lookup.transform[i][2] += (placed[0][i] - before[i]).round());
            }
            let is_like =
                |it: &Lookup| (it.image, it.transform) == (lookup.image, lookup.transform);
            if map.uv_set == main.uv_set && !lookups.iter().any(is_like) {
                lookups.push(lookup);
            }
        }
        Some((main.uv_set, lookups))
    }

    pub fn uv(&self, set: usize, corner: usize) -> [f64; 2] {
        self.uv_sets[set][corner]
    }

    pub fn move_uv(&mut self, set: usize, corner: usize, uv: [f64; 2]) {
        Arc::make_mut(&mut self.uv_sets[set])[corner] = uv;
        self.moves.corners.entry(set).or_default().insert(corner);
    }

    pub fn is_missing(&self, id: ImageId) -> bool {
        matches!(self.origin(id), Origin::Missing(_))
    }

    pub fn has_moved_uvs(&self) -> bool {
        !self.moves.corners.is_empty()
    }

    /// From now on, each first pixel of `pairs` has the value of the second.
    pub fn copy_pixels(&mut self, image: ImageId, pairs: Arc<[[u32; 2]]>, limits: Limits) {
        self.moves.limits = limits;
        self.moves.copies.push((image, pairs));
    }

    /// An image, with the pixels that moved faces have taken along.
    pub fn raster(&self, id: ImageId, limits: Limits) -> Result<Raster> {
        let mut raster = self.open(id, limits)?.into_raster().map_err(|it| self.blame(id, it))?;
        for (_, pairs) in self.moves.copies.iter().filter(|(image, _)| *image == id) {
            raster.field.planes.iter_mut().for_each(|plane| plane.copy_within(pairs));
        }
        Ok(raster)
    }

    /// Adds a changed image to `images`. If another slot has changed it too, as occlusion and
    /// roughness may, each keeps what it has changed, and the later has the last word.
    pub fn add_image(
        &self,
        images: &mut Vec<(ImageId, NewImage)>,
        id: ImageId,
        mut later: Raster,
    ) -> Result<()> {
        if let Some(index) = images.iter().position(|(known, _)| *known == id) {
            let (earlier, encoding) =
                (images.remove(index).1.raster()?.into_owned().field, later.field.encoding);
            let limits = Limits { pixels: u64::MAX, ..Limits::default() };
            let [old, earlier] =
                [self.raster(id, limits)?.field, earlier].map(|it| it.recolor(encoding));
            for ((new, old), earlier) in
                later.field.planes.iter_mut().zip(old.planes).zip(earlier.planes)
            {
                new.take_where(&earlier, &VertexSet(new.differs_from(&old)).complement().0);
            }
        }
        images.push((id, NewImage::Pixels(later)));
        Ok(())
    }

    /// Adds the images that have changed only by following moved faces.
    pub(super) fn add_followers(&self, images: &mut Vec<(ImageId, NewImage)>) -> Result<()> {
        for &(id, _) in &self.moves.copies {
            if images.iter().all(|(known, _)| *known != id) {
                images.push((id, NewImage::Pixels(self.raster(id, self.moves.limits)?)));
            }
        }
        Ok(())
    }

    /// For each set with new UVs, those on the corners. They are NaN where the old ones stay.
    pub(super) fn moved_uvs(&self) -> Vec<(usize, Attribute)> {
        let of_set = |(&set, corners): (&usize, &BTreeSet<usize>)| {
            let mut field = unmoved(self.uv_sets[set].len());
            for (&corner, axis) in corners.iter().flat_map(|it| [(it, 0), (it, 1)]) {
                field.planes[axis].set(corner, self.uv(set, corner)[axis]);
            }
            (set, Attribute::new(format!("moved UVs {set}"), Site::Corner, field))
        };
        self.moves.corners.iter().map(of_set).collect()
    }
}

/// The UVs of `len` elements that all stay.
pub(super) fn unmoved(len: usize) -> Field {
    Field::from_fn(Encoding::numbers(Scalar::F64, 2), len, &|_, _| f64::NAN)
}
