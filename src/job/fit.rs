//! Whether a job on a mesh runs whole, runs in parts, or does not fit in memory.

use super::{GraphKind, Request, Steps, Task};
use crate::error::{Error, Result, bail};
use crate::field::Plane;
use crate::io::formats::{Format, Limits, MeshFormat};
use crate::io::machine::{Memory, SURELY_FREE};
use crate::io::parts::{Costs, Draft, Plan, Texture};
use crate::io::{Document, Need};
use crate::words::memory_size;

/// What a job that goes in parts by itself takes, if that is enough. More would gain nothing.
const USUAL_BUDGET: u64 = 3 << 30;

/// The bytes of a texel for the sets that describe its graph.
const GRAPH_BYTES: u64 = 3;

/// The bytes that a texel takes at least once its place on the surface is needed.
const PLACE_BYTES: u64 = 16;

/// The bytes of a texel for the tasks other than filters.
const TASK_BYTES: u64 = 24;

/// An image that goes into a model's own file is held as it was, as it is, and in the file.
const COPIES_WHEN_EMBEDDED: u64 = 3;

/// A job that goes through in parts.
pub(super) struct InParts {
    pub document: Document,
    pub plans: Vec<Plan>,
    pub output: MeshFormat,
}

/// `None` if the job runs whole.
pub(super) fn in_parts(
    request: &Request,
    document: &mut Document,
    output: Option<Format>,
) -> Result<Option<InParts>> {
    // What is wrong with the textures is reported, or passed over, by the job itself.
    let Ok((document, textures)) = document.textures(&request.selection) else { return Ok(None) };
    let job = Job { request, textures: &textures, mesh: document.mesh_bytes(), output };
    let (whole, texels) =
        (job.whole_bytes(), textures.iter().map(Texture::texel_count).max().unwrap_or(0));
    let has_ids = texels < u64::from(u32::MAX);
    let planned = match request.memory {
        Some(budget) if whole <= budget && has_ids => return Ok(None),
        Some(budget) => {
            job.plan(&[budget]).map_err(|(error, is_unbounded)| match is_unbounded {
                true => error.advise(format_args!(
                    "that takes about {}, so give that much or leave out `memory`",
                    memory_size(whole)
                )),
                false => error,
            })?
        }
        None => {
            let free = (whole > SURELY_FREE).then(Memory::of_machine).flatten().map(|it| it.free);
            let is_large = textures.iter().any(|it| it.pixel_count() > Limits::default().pixels);
            if has_ids && !is_large && free.is_none_or(|free| whole <= free) {
                return Ok(None);
            }
            let free = free.unwrap_or(4 * USUAL_BUDGET);
            match job.plan(&[USUAL_BUDGET.min(free / 4 * 3), free]) {
                Ok(planned) => planned,
                Err((why, _)) => return job.check_whole(has_ids, &why).map(|()| None),
            }
        }
    };
    Ok(Some(InParts { document, plans: planned.0, output: planned.1 }))
}

struct Job<'a> {
    request: &'a Request,
    textures: &'a [Texture],
    /// The bytes of the mesh.
    mesh: u64,
    output: Option<Format>,
}

impl Job<'_> {
    fn is_on_texels(&self) -> bool {
        matches!(self.request.selection.graph.kind, GraphKind::Auto | GraphKind::Texel)
    }

    fn costs(&self, texture: &Texture) -> Costs {
        let scalar = scalar_bytes(texture);
        let (all, chosen) = (pixel_bytes(texture), scalar * texture.channel_count() as u64);
        let working = match &self.request.task {
            _ if !self.is_on_texels() => all,
            Task::Filter(steps) => steps.working_bytes(chosen, scalar, texture.may_be_labels()),
            _ => TASK_BYTES,
        };
        // Some of the channels are copied out, and merged with the others again.
        let filtered = all + if chosen < all { all } else { 0 } + working + GRAPH_BYTES;
        let for_padding = if self.request.store.padding.is_some_and(|it| it > 32) { 10 } else { 0 };
        let for_mask = if self.request.selection.mask.is_some() { 14 } else { 0 };
        // The old values, the new ones, and those of the next group.
        let held = 3 * all + 1;
        let handled = (held + all + for_padding).max(2 * all + for_mask) + GRAPH_BYTES;
        Costs { fixed: self.mesh, held, handled, filtered, whole: u64::MAX }
    }

    /// About how much the job takes if it runs whole. Each texture's result stays until the end.
    fn whole_bytes(&self) -> u64 {
        let (mut held, mut peak) = (self.mesh, self.mesh);
        for texture in self.textures {
            let Costs { handled, filtered, .. } = self.costs(texture);
            // No next group is decoded meanwhile, and the result is not copied.
            let each = filtered.max(handled - 2 * pixel_bytes(texture));
            peak = peak.max(held.saturating_add(texture.texel_count().saturating_mul(each)));
            held = held.saturating_add(texture.texel_count().saturating_mul(pixel_bytes(texture)));
        }
        peak
    }

    /// Refuses the job if it surely cannot run whole. It does not run in parts because of `why`.
    fn check_whole(&self, has_ids: bool, why: &Error) -> Result<()> {
        let why = why.to_string().replace("`memory`", "the free memory");
        let way_out =
            format!("{why}; use fewer or smaller textures, or only steps of bounded reach");
        if !has_ids {
            bail!("the textures have more texels than one graph can hold, and {way_out}");
        }
        // A task that can do without data does not always read it.
        let counted = self.textures.iter().filter(|_| self.request.task.need() != Need::Optional);
        let least = |texture: &Texture| {
            let stride = pixel_bytes(texture);
            match &self.request.task {
                Task::Filter(steps) if self.is_on_texels() => {
                    let places =
                        if steps.has_length() { PLACE_BYTES * texture.shown_texels() } else { 0 };
                    2 * stride * texture.pixel_count() + places
                }
                _ => stride * texture.pixel_count(),
            }
        };
        Memory::check(counted.map(least).max().unwrap_or(0), &way_out)
    }

    /// The steps and the output, unless something other than a step needs the whole model.
    fn filter(&self) -> Result<(&Steps, MeshFormat)> {
        let (request, all) = (self.request, self.textures);
        let shares_images =
            |(i, it): (usize, &Texture)| all[..i].iter().any(|old| old.shares_images_with(it));
        let obstacle = match (&request.task, self.output) {
            _ if all.is_empty() => "data that is no texture",
            _ if !self.is_on_texels() => "a graph other than `graph texel`",
            _ if request.preview.is_some() => "`preview`",
            _ if request.selection.weights.is_some() => "`weights`",
            _ if all.iter().enumerate().any(shares_images) => "a list of slots that share an image",
            _ if all.iter().any(Texture::has_open_channels) => "an opacity map without `channel`",
            (Task::Filter(steps), Some(Format::Mesh(output))) => return Ok((steps, output)),
            (Task::Filter(_), _) => "an output that is no mesh",
            _ => "a command other than filter",
        };
        bail!("{obstacle} needs the whole model")
    }

    /// Plans with the first of `budgets` that is enough. An error says whether no budget would be.
    fn plan(&self, budgets: &[u64]) -> Result<(Vec<Plan>, MeshFormat), (Error, bool)> {
        let (steps, output) = self.filter().map_err(|error| (error, true))?;
        let drafts = self.textures.iter().map(|it| it.draft(steps)).collect::<Result<Vec<_>>>();
        let drafts = drafts.map_err(|error| (error, true))?;
        let in_memory = self.textures.iter().filter(|it| !it.is_written_by_file(output));
        let copies = if output.holds.embeds { COPIES_WHEN_EMBEDDED } else { 1 };
        let writing = self.mesh + copies * in_memory.map(Texture::stored_bytes).sum::<u64>();
        if self.request.memory.is_some_and(|budget| writing > budget.max(self.mesh)) {
            let message = format!(
                "`memory` is too small: this output is put together in memory and needs {}; \
                 a model whose textures are files needs least, written in its own format",
                memory_size(writing)
            );
            return Err((Error::data(message), false));
        }
        let plan = |(texture, draft): (&Texture, &Draft)| {
            let costs = Costs { whole: self.whole_bytes(), ..self.costs(texture) };
            let mut plans = budgets.iter().map(|&budget| draft.plan(texture, costs, budget));
            let first = plans.next().unwrap_or_else(|| Err(Error::data("there is no memory")));
            first
                .or_else(|error| plans.next().unwrap_or(Err(error)))
                .map_err(|error| (error, false))
        };
        Ok((self.textures.iter().zip(&drafts).map(plan).collect::<Result<_, _>>()?, output))
    }
}

/// The bytes of one value in memory, where it may be wider than in the file.
fn scalar_bytes(texture: &Texture) -> u64 {
    Plane::zeros(texture.encoding().scalar, 0).scalar().size() as u64
}

fn pixel_bytes(texture: &Texture) -> u64 {
    scalar_bytes(texture) * texture.encoding().channels as u64
}
