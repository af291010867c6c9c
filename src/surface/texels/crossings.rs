//! How the plane of one chart continues into that of the next.

use super::charts::Charts;
use super::seams::{Track, Walker, pieces};
use super::{Atlas, UvMap, spans};
use crate::error::Result;
use crate::graph::{Bits, Groups};
use crate::parallel::{Tasks, concat};
use crate::surface::Surface;
use nalgebra::{Matrix2, Vector2};

/// Beyond a seam, a step counts for at most this many texels, and at least its inverse.
const MOST_STRETCH: f64 = 3.0;

/// A way out of the texel `from` over a seam. At the border of the surface, it leads back into the
/// same texel, mirrored.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Crossing {
    from: u32,
    pub to: u32,
    /// A point of the seam, from the centres of the two texels.
    pub exit: Vector2<f32>,
    pub entry: Vector2<f32>,
    /// The seam's normal, away from the first chart.
    pub outward: Vector2<f32>,
    /// From directions in the first chart to those in the second.
    pub turn: Matrix2<f32>,
}

/// The crossings of an atlas, by texel.
#[derive(Debug)]
pub(crate) struct Crossings {
    list: Vec<Crossing>,
    has_any: Bits,
    ranks: Vec<u32>,
    by_rank: Groups,
    atlas: Atlas,
}

impl Crossings {
    pub fn find(surface: &Surface, map: &UvMap, atlas: &Atlas) -> Result<Self> {
        let charts = &Charts::find(surface, map, atlas)?;
        let coverage = &spans::fill(charts, atlas).1;
        let walker = Walker { surface, charts, atlas, coverage };
        let over_seams = charts.seams.chunks(64).par_map(|seams| {
            let mut found = Vec::new();
            for &(side, mate) in seams {
                let mut tracks =
                    [walker.track(side, false), walker.track(mate.side(), !mate.is_parallel())];
                found.extend(along(&walker, &tracks));
                tracks.reverse();
                found.extend(along(&walker, &tracks));
            }
            found
        });
        let is_charted = |&side: &u32| charts.turns[surface.mesh().face_of(side)] != 0;
        let at_borders = surface
            .sides()
            .boundary()
            .filter(is_charted)
            .map(|side| along(&walker, &[(); 2].map(|()| walker.track(side, false))).collect());
        let list = concat(over_seams.chain(at_borders));

        let mut has_any = Bits::new(atlas.texel_count());
        list.iter().for_each(|crossing| has_any.set(crossing.from as usize));
        let ranks = has_any.ranks();
        let ranked = |i: usize| (has_any.rank(&ranks, list[i].from as usize), i as u32);
        let by_rank = Groups::collect(has_any.count(), list.len(), ranked);
        Ok(Self { list, has_any, ranks, by_rank, atlas: atlas.clone() })
    }

    /// The one of `texels`, which are in order, that comes first on the canvas of the whole model.
    pub fn first_of(&self, texels: &[u32]) -> Option<u32> {
        match texels {
            [_, _, ..] if self.atlas.windows.is_some() => {
                texels.iter().copied().min_by_key(|&texel| self.atlas.on_whole_canvas(texel))
            }
            _ => texels.first().copied(),
        }
    }

    #[inline]
    pub fn out_of(&self, texel: u32) -> impl Iterator<Item = &Crossing> {
        let rank = self
            .has_any
            .get(texel as usize)
            .then(|| self.has_any.rank(&self.ranks, texel as usize));
        rank.into_iter().flat_map(|rank| self.by_rank.get(rank)).map(|&i| &self.list[i as usize])
    }
}

/// The crossings from the first of `tracks` into the second.
fn along<'a>(walker: &'a Walker, tracks: &'a [Track; 2]) -> impl Iterator<Item = Crossing> + 'a {
    let [own, other] = tracks;
    let lengths = [own, other].map(|track| track.along.norm());
    let stretch = (lengths[1] / lengths[0]).clamp(1.0 / MOST_STRETCH, MOST_STRETCH);
    let turn = (other.along / lengths[1]) * (own.along / lengths[0]).transpose()
        - other.inward * own.inward.transpose();
    let turn: Matrix2<f32> = (turn * stretch).cast();
    pieces(tracks).filter(move |_| turn.sum().is_finite()).filter_map(move |t| {
        let [(from, exit), (to, entry)] =
            [walker.texel_along(own, t)?, walker.texel_along(other, t)?];
        Some(Crossing {
            from,
            to,
            exit: exit.cast(),
            entry: entry.cast(),
            outward: -own.inward.cast(),
            turn,
        })
    })
}
