//! The dilation and the erosion of values that are laid out by cluster.

use super::clusters::{Aligned, LANES, Lanes, TASK};
use super::paths::{Paths, Reached};
use super::places::{Bounds, squared};
use super::{Places, Reach};
use crate::distance::Weighted;
use crate::error::{Error, Result};
use crate::graph::{Level, VertexSet, ones, word_where};
use crate::morphology::compose::{Moves, Tone};
use crate::parallel::{Tasks, blocks, tabulate_by, vectorised};
use crate::timing::Ticks;
use std::borrow::Cow;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, OnceLock, PoisonError};

/// So many of the paths' results are kept for the next move, for each cluster. One takes 12 bytes.
const KEPT_FOR_EACH: usize = 6 * LANES;

/// A brush: the ball of one radius around each vertex.
pub(crate) struct Balls<'a, W> {
    places: &'a Places,
    reach: Reach,
    /// It may be left out if [`Reach::linked`] has no vertices, and needs only theirs.
    links: Option<&'a W>,
    /// For each cluster that is not gentle, the slots that its paths reach in others of that kind.
    reached: Vec<OnceLock<Vec<Reached>>>,
    kept: AtomicUsize,
}

/// Some channels of values, cluster by cluster.
pub(crate) struct Clustered<T> {
    channels: usize,
    values: Vec<Lanes<T>>,
}

impl<T: Level> Clustered<T> {
    pub fn gather(places: &Places, planes: &[&[T]]) -> Self {
        let (members, channels) = (&places.clusters.members, planes.len());
        let mut values = vec![[T::default(); LANES]; members.len() * channels];
        values.chunks_mut(TASK * channels).zip(members.chunks(TASK)).par_each(
            |(values, members)| {
                for (values, members) in values.chunks_mut(channels).zip(members) {
                    for (lanes, plane) in values.iter_mut().zip(planes) {
                        *lanes = members.vertices.map(|v| plane[v as usize]);
                    }
                }
            },
        );
        Self { channels, values }
    }

    /// Puts one channel back. Vertices that are not in the graph's `domain` keep their values.
    pub fn scatter(
        &self,
        places: &Places,
        domain: Option<&VertexSet>,
        channel: usize,
        plane: &mut [T],
    ) {
        let slots = &places.clusters.slots;
        plane.chunks_mut(TASK * LANES).enumerate().par_each(|(task, part)| {
            for (v, value) in (task * TASK * LANES..).zip(part) {
                if domain.is_none_or(|it| it.0.get(v)) {
                    *value = self.at(slots[v], channel);
                }
            }
        });
    }

    #[inline(always)]
    fn at(&self, slot: u32, channel: usize) -> T {
        self.values[slot as usize / LANES * self.channels + channel][slot as usize % LANES]
    }

    #[inline(always)]
    fn of(&self, cluster: usize) -> &[Lanes<T>] {
        &self.values[cluster * self.channels..][..self.channels]
    }
}

impl<T: Level, W: Weighted> Moves<Balls<'_, W>> for Clustered<T> {
    type Error = Error;

    fn spread(self, tone: Tone, balls: &Balls<W>) -> Result<Self> {
        Ok(match tone {
            Tone::Bright => balls.extremes::<true, T>(&self),
            Tone::Dark => balls.extremes::<false, T>(&self),
        })
    }
}

impl<'a, W: Weighted> Balls<'a, W> {
    pub fn new(places: &'a Places, reach: Reach, links: Option<&'a W>) -> Self {
        let reached = places.each.iter().map(|_| OnceLock::new()).collect();
        Self { places, reach, links, reached, kept: AtomicUsize::new(0) }
    }

    /// Gives each vertex the highest (if `MAX`, else the lowest) value in its ball.
    fn extremes<const MAX: bool, T: Level>(&self, old: &Clustered<T>) -> Clustered<T> {
        let channels = old.channels;
        let strongest =
            tabulate_by(old.values.len(), 8 * TASK, |i| extreme_of::<MAX, T>(&old.values[i]));
        let strongest = |cluster: usize| &strongest[cluster * channels..][..channels];
        let mut values = vec![[T::default(); LANES]; old.values.len()];
        let tasks = blocks(self.places.each.len(), TASK).zip(values.chunks_mut(TASK * channels));
        let ticks = Ticks::new(self.places.each.len().div_ceil(TASK));
        // Fresh memory for each task would cost a fifth of the time.
        let spares = Mutex::new(Vec::new());
        let spare = || spares.lock().unwrap_or_else(PoisonError::into_inner);
        tasks.par_each(|(task, values)| {
            ticks.tick();
            let fresh = |links| Paths::new(links, self.reach.radius);
            let mut paths = spare().pop().or_else(|| self.links.map(fresh));
            let (mut weakest, mut in_sight) = (vec![T::default(); channels], Vec::new());
            for (cluster, lanes) in task.zip(values.chunks_mut(channels)) {
                lanes.copy_from_slice(old.of(cluster));
                let mut best = Best::<MAX, T> { lanes, weakest: &mut weakest };
                self.reach.in_sight(cluster, &mut in_sight);
                vectorised!({ self.look_straight(cluster, &in_sight, old, &strongest, &mut best) });
                let may_change = |&other: &u32| {
                    self.places.each[other as usize].facing.is_torn
                        || best.is_beaten_by(strongest(other as usize))
                };
                if let (Some(paths), false) = (&mut paths, self.reach.gentle.get(cluster))
                    && self.reach.near.get(cluster as u32).iter().any(may_change)
                {
                    let reached = self.reached_from(cluster, paths);
                    vectorised!({ best.take_reached(&reached, old) });
                }
            }
            spare().extend(paths.map(Paths::cleared));
        });
        Clustered { channels, values }
    }

    /// Takes in the values that lie within the radius in a straight line.
    #[inline(always)]
    fn look_straight<'s, const MAX: bool, T: Level>(
        &self,
        cluster: usize,
        in_sight: &[u32],
        old: &Clustered<T>,
        strongest: &impl Fn(usize) -> &'s [T],
        best: &mut Best<MAX, T>,
    ) {
        let (Places { each, blur, .. }, Reach { chord, generous, .. }) = (self.places, &self.reach);
        let (own, Aligned([x, y, z])) =
            (each[cluster].bounds, &Aligned(*self.places.axes(cluster)));
        let (inside, squared_chord) = (0.9999 * chord - 4.0 * blur, chord * chord);
        for &other in in_sight {
            if own.farthest(&each[other as usize].bounds) < inside {
                best.take(&[true; LANES], |channel| strongest(other as usize)[channel]);
            }
        }
        best.renew();
        for other in in_sight.iter().map(|&it| it as usize) {
            if !best.is_beaten_by(strongest(other)) {
                continue;
            }
            let (values, axes) = (old.of(other), self.places.axes(other));
            let at = |lane: usize| [axes[0][lane], axes[1][lane], axes[2][lane]];
            let near = word_where(
                #[inline(always)]
                |lane| own.is_near(&Bounds { centre: at(lane), ..Bounds::default() }, *generous),
            );
            let own_lanes =
                u64::MAX >> (LANES - usize::from(self.places.clusters.members[other].count));
            for source in ones(0, near & best.stronger(values) & own_lanes) {
                let source = source as usize % LANES;
                let ([a, b, c], mut reached) = (at(source), [false; LANES]);
                for lane in 0..LANES {
                    reached[lane] =
                        squared([x[lane] - a, y[lane] - b, z[lane] - c]) <= squared_chord;
                }
                best.take(&reached, |channel| values[channel][source]);
            }
            best.renew();
        }
    }

    #[inline(never)]
    fn reached_from(&self, cluster: usize, paths: &mut Paths<W>) -> Cow<'_, [Reached]> {
        if let Some(known) = self.reached[cluster].get() {
            return known.into();
        }
        let clusters = &self.places.clusters;
        let mut reached = paths.search(&clusters.members[cluster].vertices);
        reached.retain(|&(v, _)| !self.reach.gentle.get(clusters.cluster_of(v)));
        reached.iter_mut().for_each(|(v, _)| *v = clusters.slots[*v as usize]);
        if self.kept.fetch_add(reached.len(), Relaxed) > KEPT_FOR_EACH * self.reached.len() {
            return reached.into();
        }
        reached.shrink_to_fit();
        self.reached[cluster].get_or_init(|| reached).into()
    }
}

/// The extremes that the balls of one cluster have met so far.
struct Best<'a, const MAX: bool, T> {
    lanes: &'a mut [Lanes<T>],
    /// For each channel, a value that every lane has reached. Only a stronger one can matter.
    weakest: &'a mut [T],
}

impl<const MAX: bool, T: Level> Best<'_, MAX, T> {
    #[inline(always)]
    fn beats(value: T, other: T) -> bool {
        if MAX { value > other } else { value < other }
    }

    #[inline(always)]
    fn renew(&mut self) {
        for (weakest, lanes) in self.weakest.iter_mut().zip(&*self.lanes) {
            *weakest =
                if MAX { extreme_of::<false, T>(lanes) } else { extreme_of::<true, T>(lanes) };
        }
    }

    #[inline(always)]
    fn is_beaten_by(&self, values: &[T]) -> bool {
        values.iter().zip(&*self.weakest).any(|(&value, &weakest)| Self::beats(value, weakest))
    }

    /// The lanes of `values` that can matter in some channel.
    #[inline(always)]
    fn stronger(&self, values: &[Lanes<T>]) -> u64 {
        let mut lanes = 0;
        for (values, &weakest) in values.iter().zip(&*self.weakest) {
            lanes |= word_where(|lane| Self::beats(values[lane], weakest));
        }
        lanes
    }

    /// Offers one vertex's `value` in each channel to the lanes that it has `reached`.
    #[inline(always)]
    fn take(&mut self, reached: &Lanes<bool>, value: impl Fn(usize) -> T) {
        let nothing = if MAX { T::LOWEST } else { T::HIGHEST };
        for (channel, lanes) in self.lanes.iter_mut().enumerate() {
            let value = value(channel);
            for lane in 0..LANES {
                lanes[lane] =
                    lanes[lane].extreme::<MAX>(if reached[lane] { value } else { nothing });
            }
        }
    }

    #[inline(always)]
    fn take_reached(&mut self, all: &[Reached], old: &Clustered<T>) {
        for part in all.chunks(LANES) {
            for &(slot, lanes) in part {
                if (0..old.channels).any(|it| Self::beats(old.at(slot, it), self.weakest[it])) {
                    self.take(&as_flags(lanes), |channel| old.at(slot, channel));
                }
            }
            self.renew();
        }
    }
}

#[inline(always)]
fn extreme_of<const MAX: bool, T: Level>(lanes: &Lanes<T>) -> T {
    // Folding halves onto each other vectorises for floats too.
    let (mut lanes, mut half) = (*lanes, LANES / 2);
    while half > 0 {
        (0..half).for_each(|lane| lanes[lane] = lanes[lane].extreme::<MAX>(lanes[lane + half]));
        half /= 2;
    }
    lanes[0]
}

#[inline(always)]
fn as_flags(bytes: [u8; LANES / 8]) -> Lanes<bool> {
    let mut flags = [false; LANES];
    for lane in 0..LANES {
        flags[lane] = bytes[lane / 8] & 1 << (lane % 8) != 0;
    }
    flags
}
