//! The second pass: a group is decoded, gives a layer for each piece, takes its result, and is stored.

use super::survey::copy_bits;
use super::{Piece, Survey};
use crate::domain::{Data, Domain, Layout, Location, faces_off_note};
use crate::error::{Result, bail};
use crate::field::Field;
use crate::graph::{Bits, Graph, VertexSet};
use crate::io::formats::{ImageId, Limits, MeshFormat, NewImage};
use crate::io::slot::Slot;
use crate::io::store::ON_TEXEL_EDGES;
use crate::io::{Document, SaveOptions, StoreOptions};
use crate::layer::{Content, Destination, Layer, Role};
use crate::surface::Rectangle;
use std::ops::Range;
use std::sync::Arc;

pub(crate) struct Group<'a> {
    survey: &'a Survey<'a>,
    number: usize,
    images: Range<usize>,
    slot: Slot,
    old: Arc<Field>,
    /// The canvas with the results so far, and the texels that they have changed.
    new: Option<(Field, Bits)>,
}

/// What the groups of a texture add up to.
#[derive(Default)]
pub(crate) struct Outcome {
    pub vertices: u64,
    /// Twice the number of edges.
    pub degrees: u64,
    pub changed: u64,
    /// After a threshold.
    pub changed_by_steps: Option<usize>,
    padded: usize,
    has_unchanged_image: bool,
    faces_off: usize,
    /// Those that hold for every group with texels, and else for those without.
    warnings: [Option<Vec<String>>; 2],
    notes: Vec<String>,
    images: Vec<(ImageId, NewImage)>,
}

impl<'a> Group<'a> {
    pub fn read(survey: &'a Survey, number: usize, limits: Limits) -> Result<Self> {
        let (slot, images) = (survey.plan.slot(number)?, survey.plan.groups[number].0.clone());
        let old = slot.read(&survey.plan.texture.model, limits)?.into();
        Ok(Self { survey, number, images, slot, old, new: None })
    }

    /// The first texel of each row of `rectangle` on its canvas.
    fn rows(&self, rectangle: Rectangle) -> impl Iterator<Item = usize> + use<> {
        self.slot.rows(Rectangle { image: rectangle.image - self.images.start, ..rectangle })
    }

    pub fn layer(&self, piece: &Piece) -> Result<Layer> {
        let (plan, whole) = (self.survey.plan, &self.survey.plan.texture.slot.layout);
        let layout = whole.part(plan.surface.mesh(), &piece.canvas, plan.densities.clone())?.into();
        let fill = || {
            let mut canvas = Field::zeros(self.old.encoding, piece.canvas.texel_count());
            for image in (0..whole.image_count()).filter(|it| !self.images.contains(it)) {
                self.survey.fill_windows(piece, image, &mut canvas)?;
            }
            for shows in self.images.clone().flat_map(|image| piece.windows_onto(image)) {
                let rows = piece.canvas.rows(shows).zip(self.rows(shows));
                rows.for_each(|(to, from)| canvas.copy_from(to, &self.old, from, shows.size()[0]));
            }
            Result::Ok(canvas)
        };
        let (domain, canvas) = rayon::join(|| plan.texture.domain(&plan.surface, &layout), fill);
        let all = piece.canvas.windows.iter().map(|it| it.shows).collect();
        let mask = self.survey.mask(piece.canvas.texel_count(), all, |it| piece.canvas.rows(it))?;
        self.sample(&domain?, layout, canvas?.into(), mask)
    }

    fn sample(
        &self,
        domain: &Domain,
        layout: Arc<Layout>,
        canvas: Arc<Field>,
        mask: Option<VertexSet>,
    ) -> Result<Layer> {
        let data = Data::new(&self.slot.name, Location::Texture(layout), canvas);
        let values = self.survey.plan.texture.values();
        Layer::sample(domain, Some(data), mask.as_ref(), &values, Some(&self.survey.stats))
    }

    /// Takes the own texels of `piece` from its `result`.
    pub fn take(&mut self, piece: &Piece, result: Layer, outcome: &mut Outcome) -> Result<()> {
        let Layer { domain, content, source, .. } = result;
        drop(source);
        let Some(Content { field, role: Role::Data(history), .. }) = content else {
            bail!("{ON_TEXEL_EDGES}")
        };
        let (changed, since) = history.into_changes();
        let blank = || (Field::zeros(self.old.encoding, self.old.len()), Bits::new(self.old.len()));
        let ((mut new, mut all_changed), mut own) =
            (self.new.take().unwrap_or_else(blank), Bits::new(field.len()));
        for &rectangle in &piece.own {
            let width = rectangle.size()[0];
            for (to, from) in self.rows(rectangle).zip(piece.canvas.rows(rectangle)) {
                new.copy_from(to, &field, from, width);
                own.set_range(from..from + width);
            }
            copy_bits(
                &mut all_changed,
                self.rows(rectangle),
                &changed,
                piece.canvas.rows(rectangle),
                width,
            );
        }
        self.new = Some((new, all_changed));

        // The members of `bits` that lie `offset` before an own texel.
        let count = |bits: &Bits, offset: usize| {
            let is_own = |i: usize| own.word_at((64 * i + offset) as isize);
            Bits::from_words(bits.len(), |i| bits.words[i] & is_own(i)).count()
        };
        outcome.vertices += count(&domain.members().0, 0) as u64;
        if let Some(grid) = domain.graph().as_grid() {
            let along = grid
                .lanes()
                .lanes
                .iter()
                .map(|it| count(&it.links, 0) + count(&it.links, it.stride));
            let across = grid.seams().pairs().flatten().filter(|&it| own.get(it as usize));
            outcome.degrees += (along.sum::<usize>() + across.count()) as u64;
        }
        if let Some(since) = since {
            *outcome.changed_by_steps.get_or_insert(0) += count(&since, 0);
        }
        Ok(())
    }

    /// Pads the images, and encodes those that have changed as they will be in `output`.
    pub fn store(
        mut self,
        (options, save): (&StoreOptions, &SaveOptions),
        output: MeshFormat,
        outcome: &mut Outcome,
    ) -> Result<()> {
        let (texture, layout) = (&self.survey.plan.texture, self.slot.layout.clone());
        let Some((new, changed)) = self.new.take() else { return Ok(()) };
        let domain = texture.domain(&self.survey.plan.surface, &layout)?;
        let mask = self.survey.mask_of(self.number, &self.slot)?;
        let layer = self.sample(&domain, layout.clone(), self.old.clone(), mask)?;
        let (own, is_empty) = (layer.warnings(), layer.domain.members().count() == 0);
        outcome.warnings[usize::from(is_empty)]
            .get_or_insert(own.clone())
            .retain(|it| own.contains(it));
        outcome.has_unchanged_image |= layout.touched_images(&changed).contains(&false);
        let result = layer.with_field(layer.content_for("storing")?, new, changed, false);
        drop(layer);
        outcome.notes.extend(result.new_marks_warning());
        let stored = result.into_stored(Destination::Natural, options.padding)?;
        if !stored.notes.is_empty() {
            outcome.faces_off += domain.embedding.atlas().map_or(0, |(_, off)| off.count());
        }
        outcome.changed += stored.changed as u64;
        if options.padding.is_some() {
            outcome.padded +=
                stored.data.field.differs_from(&self.old).count().saturating_sub(stored.changed);
        }
        drop((self.old, domain));

        let (model, folder) = (&texture.model, &self.survey.folder);
        for (id, raster) in self.slot.changed_rasters(stored, true, None)? {
            let format = model.contents.texturing.changed_format(
                id,
                save.image_format(),
                output.holds.textures,
                !model.format.is_kin_of(output),
            );
            let name = format!("image-{}", outcome.images.len());
            outcome.images.push((id, NewImage::encode(&raster, format, folder, &name)?));
        }
        Ok(())
    }
}

impl Outcome {
    /// As [`Stored::padded`](crate::domain::Stored::padded).
    pub fn padded(&self) -> usize {
        if self.has_unchanged_image { self.padded } else { 0 }
    }

    /// About the graph and the values.
    pub fn warnings(&self) -> Vec<String> {
        self.warnings.iter().flatten().next().cloned().unwrap_or_default()
    }

    /// Hands the images of the texture that `survey` is of to `document`.
    pub fn store_into(self, document: &mut Document, survey: &Survey) {
        let off = (self.faces_off > 0).then(|| faces_off_note(self.faces_off));
        document.note(off.into_iter().chain(self.notes));
        document.encoded.push((survey.plan.texture.slot.name.clone(), self.images));
    }
}
