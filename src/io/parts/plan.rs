//! Which images are decoded together, and in which pieces they are filtered.

use super::Texture;
use crate::domain::Layout;
use crate::error::{Result, bail};
use crate::steps::{Measures, Steps, Surroundings};
use crate::surface::{Arrangement, Atlas, Overview, Rectangle, Surface};
use crate::words::memory_size;
use std::ops::Range;
use std::sync::Arc;

/// Small images are grouped up to so many texels. Larger groups only leave the cache further.
const LARGEST_GROUP: u64 = 1 << 26;

/// No piece has more texels, so that they can be numbered.
const LARGEST_PIECE: u64 = 1 << 30;

/// No piece is divided below this part of its group, whose images take more memory anyway.
const MOST_PIECES: u64 = 8;

/// Once so many groups do not fit, the others are not looked at.
const MOST_MISFITS: usize = 4;

/// A piece is not divided if its halves would together be this many times as large.
const MOST_GROWTH: f64 = 1.9;

/// The share of the texels that may be smaller than those which count as the finest.
const FINER_SHARE: f64 = 1e-3;

/// In bytes.
#[derive(Clone, Copy)]
pub(crate) struct Costs {
    /// Whatever the part.
    pub fixed: u64,
    /// For each texel of a group, while its pieces are filtered.
    pub held: u64,
    /// For each texel of a group, while it is sampled or stored.
    pub handled: u64,
    /// For each texel of a piece.
    pub filtered: u64,
    /// For the whole job, if it does not go in parts.
    pub whole: u64,
}

pub(crate) struct Piece {
    /// Its place among all pieces.
    pub(super) number: usize,
    /// What it gives the result for.
    pub(super) own: Vec<Rectangle>,
    pub(super) canvas: Arrangement,
}

pub(crate) struct Plan {
    pub(super) texture: Texture,
    pub(super) surface: Surface,
    /// For each face that has any, its area and its texels.
    pub(super) densities: Arc<[[f64; 2]]>,
    /// The images of each group, and its pieces.
    pub(super) groups: Vec<(Range<usize>, Vec<Piece>)>,
    /// How many groups the first pass may decode at once.
    pub(super) at_once: usize,
}

/// A texture whose steps have a bounded reach, before there is a budget.
pub(crate) struct Draft {
    surface: Surface,
    densities: Arc<[[f64; 2]]>,
    overview: Overview,
    needs: Surroundings,
}

impl Texture {
    /// # Errors
    /// If a step needs the whole model.
    pub fn draft(&self, steps: &Steps) -> Result<Draft> {
        let (mesh, Layout { atlas, map, .. }) = (&self.model.contents.mesh, &*self.slot.layout);
        // Most steps that have no bound have none on any model, which saves the rest.
        let tiny = Measures { diagonal: 0.0, spacing: f64::MAX, finest: f64::MAX };
        steps.surroundings(tiny, self.may_be_labels())?;
        let surface = Surface::new(mesh.clone(), self.selection.graph.weld);
        let overview = Overview::new(&surface, map, atlas)?;
        let densities = self.slot.layout.densities(mesh, &overview.charted);
        let [low, high] = mesh.bounds();
        let needs =
            steps.surroundings(measures(&densities, (high - low).norm()), self.may_be_labels())?;
        Ok(Draft { surface, densities, overview, needs })
    }
}

fn measures(densities: &[[f64; 2]], diagonal: f64) -> Measures {
    let [area, texels] = densities.iter().fold([0.0; 2], |[a, b], [c, d]| [a + c, b + d]);
    let side = |area: f64, texels: f64| Some((area / texels).sqrt()).filter(|it| it.is_normal());
    let sides = densities.iter().filter_map(|&[area, texels]| Some((side(area, texels)?, texels)));
    let (mut sides, mut finer) = (Vec::from_iter(sides), 0.0);
    sides.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    let finest = sides.into_iter().find(|(_, count)| {
        finer += count;
        finer >= FINER_SHARE * texels
    });
    let spacing = side(area, texels).unwrap_or(1.0);
    Measures { diagonal, spacing, finest: finest.map_or(spacing, |it| it.0) }
}

impl Draft {
    /// # Errors
    /// If `budget` is too small.
    pub fn plan(&self, texture: &Texture, costs: Costs, budget: u64) -> Result<Plan> {
        let each = 2 * costs.handled.max(costs.held + costs.filtered);
        let most = LARGEST_GROUP.min(budget.saturating_sub(costs.fixed) / each);
        let has_groups = texture
            .slot
            .layout
            .atlas
            .sheets
            .iter()
            .any(|it| 2 * it.size[0] * it.size[1] <= most as usize);
        // Single images have the least around them.
        let in_groups =
            has_groups.then(|| self.in_groups(texture, costs, budget, most).ok()).flatten();
        in_groups.map_or_else(|| self.in_groups(texture, costs, budget, 0), Ok)
    }

    /// The plan whose groups have at most `most` texels, or one image.
    fn in_groups(&self, texture: &Texture, costs: Costs, budget: u64, most: u64) -> Result<Plan> {
        let (atlas, room) = (&texture.slot.layout.atlas, budget.saturating_sub(costs.fixed));
        let ranges = grouped(atlas, most);
        // The next group is decoded meanwhile, so the largest counts for all.
        let largest = ranges.iter().map(|it| texels_of(atlas, it.clone())).max().unwrap_or(0);
        let fitting = LARGEST_PIECE.min(room.saturating_sub(costs.held * largest) / costs.filtered);
        let (fitting, mut misfits) = (fitting.max(largest / MOST_PIECES), 0);
        let (mut groups, mut count, mut needed) = (Vec::new(), 0, costs.handled * largest);
        for images in ranges {
            let own = images.clone().map(|image| Rectangle::whole(image, atlas.sheets[image].size));
            let mut pieces = Vec::new();
            self.divide(self.piece(own.collect(), atlas), atlas, fitting, &mut pieces);
            for piece in &mut pieces {
                let texels = piece.canvas.texel_count() as u64;
                needed = needed.max(texels.saturating_mul(costs.filtered) + costs.held * largest);
                (piece.number, count) = (count, count + 1);
            }
            groups.push((images, pieces));
            misfits += usize::from(needed > room);
            if misfits == MOST_MISFITS {
                break;
            }
        }
        if needed > room {
            let needed = memory_size((costs.fixed + needed).min(costs.whole));
            bail!("`memory` is too small: one texture with what lies around it needs {needed}");
        }
        Ok(Plan {
            texture: texture.clone(),
            surface: self.surface.shared(),
            densities: self.densities.clone(),
            groups,
            at_once: (room / (costs.held * largest).max(1)).max(1) as usize,
        })
    }

    fn piece(&self, own: Vec<Rectangle>, atlas: &Atlas) -> Piece {
        // One step beyond is always there, to count the edges that leave the piece.
        let all = self.overview.around(&own, self.needs.steps.max(1.0), self.needs.whole_charts);
        let arrange = if self.needs.in_order { Arrangement::in_order } else { Arrangement::packed };
        Piece { number: 0, own, canvas: arrange(all, &atlas.sheets) }
    }

    /// Adds `piece`, or its parts if it has more than `fitting` texels and they have fewer.
    fn divide(&self, piece: Piece, atlas: &Atlas, fitting: u64, pieces: &mut Vec<Piece>) {
        let texels = piece.canvas.texel_count();
        let halves = match &piece.own[..] {
            _ if texels as u64 <= fitting => None,
            [only] => {
                only.halves().filter(|_| !self.needs.whole_images).map(|it| it.map(|it| vec![it]))
            }
            own => Some(<[_; 2]>::from(own.split_at(own.len() / 2)).map(<[_]>::to_vec)),
        };
        let gains = |halves: &[Piece; 2]| {
            let sum: usize = halves.iter().map(|it| it.canvas.texel_count()).sum();
            // Many windows may merge into few large ones, until a piece is small enough.
            let is_sparse = piece.own[0]
                .size()
                .iter()
                .any(|&side| side as f64 > 8.0 * self.needs.steps.max(32.0));
            piece.own.len() > 1 || is_sparse || (sum as f64) < MOST_GROWTH * texels as f64
        };
        match halves.map(|it| it.map(|own| self.piece(own, atlas))).filter(gains) {
            Some(halves) => {
                halves.into_iter().for_each(|it| self.divide(it, atlas, fitting, pieces))
            }
            None => pieces.push(piece),
        }
    }
}

impl Plan {
    pub fn texture(&self) -> &Texture {
        &self.texture
    }

    pub fn group_count(&self) -> usize {
        self.groups.len()
    }

    pub fn piece_count(&self) -> usize {
        self.groups.iter().map(|it| it.1.len()).sum()
    }

    pub fn pieces(&self, group: usize) -> &[Piece] {
        &self.groups[group].1
    }

    /// The share of all pieces that comes before `group`, and up to its end.
    pub fn share_of(&self, group: usize) -> Range<f64> {
        let before =
            |end: usize| self.groups[..end].iter().map(|it| it.1.len()).sum::<usize>() as f64;
        let all = before(self.groups.len());
        before(group) / all..before(group + 1) / all
    }
}

/// Consecutive images whose canvas has at most `most` texels, or single ones.
fn grouped(atlas: &Atlas, most: u64) -> Vec<Range<usize>> {
    let mut groups: Vec<Range<usize>> = Vec::new();
    for image in 0..atlas.sheets.len() {
        match groups.last_mut() {
            Some(last) if texels_of(atlas, last.start..image + 1) <= most => last.end += 1,
            _ => groups.push(image..image + 1),
        }
    }
    groups
}

fn texels_of(atlas: &Atlas, images: Range<usize>) -> u64 {
    let sizes = Vec::from_iter(atlas.sheets[images].iter().map(|it| it.size));
    Atlas::of_any_size(&sizes).texel_count() as u64
}
