//! Padding: the texels that nothing shows take the value of the nearest chart.

use super::{Data, Layout, Location, Stored, Update};
use crate::error::Result;
use crate::field::{Field, Plane, Sample, with_values};
use crate::graph::{Bits, NearestPixels, VertexSet, ones};
use crate::parallel::Tasks;
use crate::surface::{Mesh, StrayTexels, nearest_chart_texels};
use std::sync::Arc;

/// How far a changed image is padded unless the user says otherwise.
const USUAL_PADDING: u32 = 4;

/// Up to this reach, the padded texels are few enough to be listed.
const LISTED_REACH: u32 = 12;

/// Which texels of a canvas padding reads, and which it must leave alone.
pub(super) struct Gutter<'a> {
    layout: &'a Arc<Layout>,
    /// The texels of the texel graph.
    pub covered: &'a VertexSet,
    pub strays: StrayTexels,
    /// What other slots and material variants show.
    pub foreign: VertexSet,
}

impl<'a> Gutter<'a> {
    pub fn new(mesh: &Mesh, layout: &'a Arc<Layout>, covered: &'a VertexSet) -> Self {
        let mut foreign = VertexSet::empty(covered.capacity());
        for map in &layout.other_uses {
            for face in 0..mesh.face_count() {
                layout.atlas.for_each_texel_under(mesh, map, face, |texel| foreign.insert(texel));
            }
        }
        let strays = layout.atlas.stray_texels(mesh, &layout.map, covered);
        Self { layout, covered, strays, foreign }
    }

    /// Pads `canvas`, which differs from `old` in the `changed` texels. Unless the user asks for
    /// padding, images without such texels stay as they are.
    pub fn finish(
        &self,
        old: &Data,
        mut canvas: Field,
        changed: &Bits,
        update: &Update,
    ) -> Result<Stored> {
        let mut changed_images = self.layout.touched_images(changed);
        let reach = update.padding.unwrap_or(USUAL_PADDING);
        let texels = |pairs: &[[u32; 2]]| {
            VertexSet::from_ids(self.covered.capacity(), pairs.iter().map(|pair| pair[0]))
        };
        let in_use = texels(&self.strays.under_small_faces).union(&self.foreign);
        let rims = texels(&self.strays.on_rims);
        let is_new = update.is_new;
        // A texel under the middle of a face only follows a chart texel that has changed.
        let is_free = |&[to, from]: &[u32; 2]| {
            is_new || (!in_use.contains(to) && (!rims.contains(to) || changed.get(from as usize)))
        };
        for (image, &is_changed) in changed_images.iter().enumerate() {
            if reach == 0 || !(is_changed || update.padding.is_some()) {
                continue;
            }
            if reach <= LISTED_REACH {
                let mut pairs = self.sources(image, reach)?;
                pairs.retain(is_free);
                update.channels.iter().for_each(|&it| canvas.planes[it].copy_within(&pairs));
                continue;
            }
            let planes = canvas.planes.iter_mut().enumerate();
            let planes = planes.filter(|(i, _)| update.channels.contains(i)).map(|(_, it)| it);
            let doubtful = |first| in_use.0.word_at(first) | rims.0.word_at(first);
            self.pad_far(image, reach, planes.collect(), &doubtful, &is_free);
        }
        let mut padded = 0;
        if update.padding.is_some() && changed_images.contains(&false) {
            let differing = canvas.differs_from(&old.field);
            changed_images = self.layout.touched_images(&differing);
            padded = differing.count().saturating_sub(changed.count());
        }
        let data = Data::new(&old.name, Location::Texture(self.layout.clone()), canvas);
        Ok(Stored { changed_images, padded, ..Stored::new(data, changed.count()) })
    }

    /// Pads `image` row by row. `is_free` is only asked about the texels that are `doubtful`, which
    /// gives a bit for each of 64 texels from one on.
    fn pad_far(
        &self,
        image: usize,
        reach: u32,
        planes: Vec<&mut Plane>,
        doubtful: &(dyn Fn(isize) -> u64 + Sync),
        is_free: &(dyn Fn(&[u32; 2]) -> bool + Sync),
    ) {
        let (size, stride) = (self.layout.atlas.sheets[image].size, self.layout.atlas.size[0]);
        let first = self.layout.texels_of(image)(0);
        let span = first..first + (size[1] - 1) * stride + size[0];
        let nearest = NearestPixels::new(&self.covered.0, first, stride, size, reach);
        // A band reads from rows that other bands write to.
        let originals: Vec<_> = planes.iter().par_map(|plane| plane.slice(span.clone())).collect();
        let mut bands: Vec<Vec<RowWriter>> = (0..nearest.band_count()).map(|_| vec![]).collect();
        for (plane, original) in planes.into_iter().zip(&originals) {
            with_values!(plane, values => {
                let parts = values[span.clone()].chunks_mut(NearestPixels::BAND * stride);
                for (writers, part) in bands.iter_mut().zip(parts) {
                    writers.push(row_writer(part, Sample::of(original)));
                }
            });
        }
        bands.into_iter().enumerate().par_each(|(band, mut writers)| {
            nearest.for_each_row(band, &mut |start, sources| {
                for (at, sources) in (start..).step_by(64).zip(sources.chunks_mut(64)) {
                    let inside = !0 >> (64 - sources.len());
                    for i in ones(0, doubtful((first + at) as isize) & inside) {
                        let (to, from) = (at as u32 + i, &mut sources[i as usize]);
                        if !is_free(&[to, *from].map(|texel| first as u32 + texel)) {
                            *from = to;
                        }
                    }
                }
                let in_band = start - band * NearestPixels::BAND * stride;
                writers.iter_mut().for_each(|write| write(in_band, sources));
            });
        });
    }

    /// The gutter texels of `image` within `reach`, each with the nearest covered texel.
    fn sources(&self, image: usize, reach: u32) -> Result<Vec<[u32; 2]>> {
        let size = self.layout.atlas.sheets[image].size;
        if self.layout.image_count() == 1 {
            return nearest_chart_texels(self.covered, size, reach);
        }
        let texel = self.layout.texels_of(image);
        let own = Bits::from_fn(size[0] * size[1], |pixel| self.covered.0.get(texel(pixel)));
        let mut pairs = nearest_chart_texels(&VertexSet(own), size, reach)?;
        pairs.as_flattened_mut().iter_mut().for_each(|it| *it = texel(*it as usize) as u32);
        Ok(pairs)
    }
}

/// Gives the texels of a band of one plane, from a place on, the values of their sources.
type RowWriter<'a> = Box<dyn FnMut(usize, &[u32]) + Send + 'a>;

fn row_writer<'a, T: Sample>(band: &'a mut [T], original: &'a [T]) -> RowWriter<'a> {
    Box::new(move |start, sources| {
        let (row, original) = (&mut band[start..], original);
        row.iter_mut().zip(sources).for_each(|(value, &from)| *value = original[from as usize]);
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::surface::{Atlas, UvMap};
    use crate::testing::{on_every_path, random_set};

    #[test]
    fn padding_by_rows_equals_copying_the_listed_pairs() {
        for seed in 0..40 {
            let rng = &mut fastrand::Rng::with_seed(seed);
            let sizes =
                Vec::from_iter((0..rng.u8(1..4)).map(|_| [90, 20].map(|n| rng.usize(1..n))));
            let layout = Layout::new(Atlas::new(&sizes).unwrap(), UvMap::default(), Vec::new());
            let (count, layout) = (layout.atlas.texel_count(), Arc::new(layout));
            let [covered, doubtful, changed] = [(); 3].map(|()| random_set(count, rng));
            let (strays, foreign) = (StrayTexels::default(), VertexSet::empty(count));
            let gutter = Gutter { layout: &layout, covered: &covered, strays, foreign };
            let is_free = |&[to, from]: &[u32; 2]| !doubtful.contains(to) || changed.contains(from);
            let (image, reach) = (rng.usize(..sizes.len()), rng.choice([13, u32::MAX]).unwrap());

            let ids = Plane::from(Vec::from_iter(0..count as u32));
            let (mut expected, mut pairs) = (ids.clone(), gutter.sources(image, reach).unwrap());
            pairs.retain(is_free);
            expected.copy_within(&pairs);
            on_every_path(|| {
                let (mut planes, word) = ([ids.clone(), ids.clone()], |at| doubtful.0.word_at(at));
                gutter.pad_far(image, reach, planes.iter_mut().collect(), &word, &is_free);
                assert!(planes.iter().all(|plane| *plane == expected), "seed {seed}");
            });
        }
    }
}
