//! The first pass: the mask, what is known of all values, and the windows onto each image.

use super::{Piece, Plan};
use crate::domain::{Data, Domain, Location, Samples};
use crate::error::{Error, Result};
use crate::field::{Channels, Field, ValueStats};
use crate::graph::{Bits, VertexSet};
use crate::io::Document;
use crate::io::formats::{BASE_COLOR, Temporary, files, slot_name};
use crate::io::slot::Slot;
use crate::parallel::{Tasks, blocks};
use crate::surface::Rectangle;
use crate::timing::{self, Ticks};
use std::io::{BufWriter, Write};
use std::sync::Arc;
use zerocopy::IntoBytes;

pub(crate) struct Survey<'a> {
    pub(super) plan: &'a Plan,
    pub(super) folder: Arc<Temporary>,
    pub(super) stats: ValueStats,
    /// Whether the user's mask, or a scene that is left behind, takes texels off the graph.
    pub(super) is_masked: bool,
    /// Whether each group is all one colour.
    pub is_constant: bool,
}

impl<'a> Survey<'a> {
    /// Scratch files go into `folder`.
    pub fn new(plan: &'a Plan, document: &mut Document, folder: Arc<Temporary>) -> Result<Self> {
        let is_masked = plan.texture.selection.mask.is_some() || document.leaves_scenes_behind();
        let mut survey =
            Self { plan, folder, stats: ValueStats::default(), is_masked, is_constant: true };
        let for_mask = if is_masked { 0.5 } else { 0.0 };
        if is_masked {
            timing::within(0.0..for_mask, || survey.keep_masks(document))?;
        }
        let (limits, count) = (document.options.limits, plan.groups.len());
        let ticks = Ticks::new(count).starting_at(for_mask);
        for groups in blocks(count, plan.at_once.min(rayon::current_num_threads())) {
            let look = |group: usize| {
                let slot = plan.slot(group)?;
                let canvas = slot.read(&plan.texture.model, limits)?;
                survey.keep_windows(group, &slot, &canvas)?;
                let found = (
                    survey.is_constant && canvas.is_constant(),
                    survey.count(group, &slot, canvas)?,
                );
                ticks.tick();
                Ok(found)
            };
            for (is_constant, stats) in groups.par_map(look).collect::<Result<Vec<_>>>()? {
                survey.is_constant &= is_constant;
                survey.stats.add(stats);
            }
        }
        Ok(survey)
    }

    /// What a group adds to the meaning of the values.
    fn count(&self, group: usize, slot: &Slot, canvas: Field) -> Result<ValueStats> {
        let (texture, values) = (&self.plan.texture, self.plan.texture.values());
        if !self.stats.is_open(&values) {
            return Ok(ValueStats::default());
        }
        let covered = texture.domain(&self.plan.surface, &slot.layout)?.members();
        let Samples { field, present } = Samples::new(canvas);
        let with_data = present.iter().fold(covered, VertexSet::intersection);
        let unmasked = self.mask_of(group, slot)?.map(|mask| mask.intersection(&with_data));
        let chosen = Channels::new(field.encoding, values.channels.as_deref())?.of(&field);
        let unmasked = unmasked.as_ref().unwrap_or(&with_data);
        Ok(ValueStats::of(&chosen, Some(&with_data), Some(unmasked), values.threshold))
    }

    /// Writes what the pieces of other groups need of this one's images.
    fn keep_windows(&self, group: usize, slot: &Slot, canvas: &Field) -> Result<()> {
        let images = self.plan.groups[group].0.clone();
        let others = self.plan.groups.iter().filter(|it| it.0 != images).flat_map(|it| &it.1);
        for (piece, image) in others.flat_map(|it| images.clone().map(move |image| (it, image))) {
            let mut rows = piece
                .windows_onto(image)
                .flat_map(|shows| {
                    let starts = slot.rows(Rectangle { image: image - images.start, ..shows });
                    starts.map(move |start| canvas.interleaved(start..start + shows.size()[0]))
                })
                .peekable();
            if rows.peek().is_some() {
                self.put(&format!("window-{}-{image}", piece.number), rows)?;
            }
        }
        Ok(())
    }

    /// Fills the windows of `piece` onto `image`, which belongs to another group.
    pub(super) fn fill_windows(
        &self,
        piece: &Piece,
        image: usize,
        canvas: &mut Field,
    ) -> Result<()> {
        if piece.windows_onto(image).next().is_none() {
            return Ok(());
        }
        let path = self.folder.path().join(format!("window-{}-{image}", piece.number));
        let bytes = files::read(&path)?;
        // Nothing more can be done about a file that will not go, and its folder goes in the end.
        let _ = std::fs::remove_file(&path);
        let mut rest = &bytes[..];
        for shows in piece.windows_onto(image) {
            for start in piece.canvas.rows(shows) {
                let row = rest.split_off(..shows.size()[0] * canvas.encoding.stride());
                canvas.read_interleaved(start, row.ok_or_else(damaged)?)?;
            }
        }
        Ok(())
    }

    /// Writes the mask of each image. A picture is split at the middle of its whole range.
    fn keep_masks(&self, document: &mut Document) -> Result<()> {
        let (mut range, ticks) = (None, Ticks::new(2 * self.plan.groups.len()));
        for group in 0..self.plan.groups.len() {
            let (_, _, samples) = self.sample_mask(document, group)?;
            let Some(samples) = samples.filter(|it| it.field.encoding.is_color) else { break };
            let both = range.into_iter().chain(samples.range_as_mask());
            range = both.reduce(|[a, b], [c, d]| [a.min(c), b.max(d)]);
            ticks.tick();
        }
        for (group, (images, _)) in self.plan.groups.iter().enumerate() {
            let (slot, domain, samples) = self.sample_mask(document, group)?;
            let masks = samples.map(|it| it.as_mask_within(range)).into_iter();
            let mask =
                masks.chain(document.first_scene(&domain)?).reduce(|a, b| a.intersection(&b));
            let mask = mask.unwrap_or_else(|| VertexSet::full(domain.len()));
            for (number, image) in images.clone().enumerate() {
                let size @ [width, height] = slot.layout.atlas.sheets[number].size;
                let (mut own, from) =
                    (Bits::new(width * height), slot.rows(Rectangle::whole(number, size)));
                copy_bits(&mut own, (0..).step_by(width), &mask.0, from, width);
                self.put(&format!("mask-{image}"), [own.words.as_bytes()].into_iter())?;
            }
            ticks.tick();
        }
        Ok(())
    }

    fn sample_mask(
        &self,
        document: &mut Document,
        group: usize,
    ) -> Result<(Slot, Domain, Option<Samples>)> {
        let (texture, slot) = (&self.plan.texture, self.plan.slot(group)?);
        let domain = texture.domain(&self.plan.surface, &slot.layout)?;
        let Some(name) = &texture.selection.mask else { return Ok((slot, domain, None)) };
        // A mask from a texture reads only the images that the group's faces show.
        let (mut slots, known) = (Vec::new(), texture.model.contents.texturing.slots());
        for other in [slot_name(name), BASE_COLOR.into()]
            .into_iter()
            .filter(|it| known.contains(&it.as_str()))
        {
            slots.push(match other == slot.name {
                true => slot.clone(),
                false => document.slot_of_any_size(&texture.model, &other)?.on_faces_of(&slot)?,
            });
        }
        let limits = document.options.limits;
        let canvas = (name == "alpha").then(|| slot.read(&texture.model, limits)).transpose()?;
        let data =
            canvas.map(|it| Data::new(&slot.name, Location::Texture(slot.layout.clone()), it));
        let slots = std::mem::replace(&mut document.slots, slots);
        let samples = document.aux_input("mask", name, &domain, data.as_ref());
        document.slots = slots;
        Ok((slot, domain, Some(samples?)))
    }

    /// The mask on the canvas of a group, if there is one.
    pub(super) fn mask_of(&self, group: usize, slot: &Slot) -> Result<Option<VertexSet>> {
        let (images, sheets) =
            (self.plan.groups[group].0.clone(), &self.plan.texture.slot.layout.atlas.sheets);
        let all =
            Vec::from_iter(images.clone().map(|image| Rectangle::whole(image, sheets[image].size)));
        let rows = |it: Rectangle| slot.rows(Rectangle { image: it.image - images.start, ..it });
        self.mask(slot.layout.atlas.texel_count(), all, rows)
    }

    /// The mask on a canvas of `len` texels, which has the `rows` of each of `rectangles`.
    pub(super) fn mask<R: Iterator<Item = usize>>(
        &self,
        len: usize,
        mut rectangles: Vec<Rectangle>,
        rows: impl Fn(Rectangle) -> R,
    ) -> Result<Option<VertexSet>> {
        if !self.is_masked {
            return Ok(None);
        }
        let mut mask = Bits::new(len);
        rectangles.sort_by_key(|it| it.image);
        for of_image in rectangles.chunk_by(|a, b| a.image == b.image) {
            let image = of_image[0].image;
            let [width, height] = self.plan.texture.slot.layout.atlas.sheets[image].size;
            let (mut own, bytes) = (
                Bits::new(width * height),
                files::read(&self.folder.path().join(format!("mask-{image}")))?,
            );
            let words = Some(own.words.as_mut_bytes()).filter(|it| it.len() == bytes.len());
            words.ok_or_else(damaged)?.copy_from_slice(&bytes);
            for &it in of_image {
                let from = (it.low[1] * width + it.low[0]..).step_by(width);
                copy_bits(&mut mask, rows(it), &own, from, it.size()[0]);
            }
        }
        Ok(Some(VertexSet(mask)))
    }

    fn put(&self, name: &str, mut parts: impl Iterator<Item = impl AsRef<[u8]>>) -> Result<()> {
        let path = self.folder.path().join(name);
        let written = Temporary::create_inside(&path).map(BufWriter::new).and_then(|mut out| {
            parts.try_for_each(|part| out.write_all(part.as_ref()))?;
            out.flush()
        });
        written.map_err(|cause| {
            Error::io("write", &path, &cause).advise("choose another disk with `scratch`")
        })
    }
}

fn damaged() -> Error {
    Error::data("a scratch file has changed while the job ran; run it again")
}

/// Adds rows of `width` bits of `source` to `target`.
pub(super) fn copy_bits(
    target: &mut Bits,
    to: impl Iterator<Item = usize>,
    source: &Bits,
    from: impl Iterator<Item = usize>,
    width: usize,
) {
    for (to, from) in to.zip(from) {
        for x in (0..width).step_by(64) {
            let beyond = (x + 64).saturating_sub(width);
            target.or_word_at(to + x, source.word_at((from + x) as isize) << beyond >> beyond);
        }
    }
}

impl Plan {
    /// The slot with the images of `group` alone.
    pub(super) fn slot(&self, group: usize) -> Result<Slot> {
        self.texture.slot.with_images(&Vec::from_iter(self.groups[group].0.clone()))
    }
}

impl Piece {
    pub(super) fn windows_onto(&self, image: usize) -> impl Iterator<Item = Rectangle> {
        self.canvas.windows.iter().map(|it| it.shows).filter(move |it| it.image == image)
    }
}
