//! One step of gray values on a grid, in place and a strip at a time.
//!
//! A strip's old values are copied into a window that fits the cache. What other strips need of
//! them, its two ends and the values at its seams, is set aside while it is there. So a step reads
//! the grid once and in order, and skips what has no links.

use crate::graph::{Lanes, Level, PATCH, Strip, Strips, ones};
use crate::parallel::{Tasks, grain, split, vectorised};
use std::hint::select_unpredictable;
use std::ops::Range;
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// A strip and its window take a quarter of an L2 cache of 1 MiB.
const STRIP_BYTES: usize = grain(1 << 17, 64);

/// What the strips see of each other.
struct Borders<T> {
    /// The first and the last values of each strip, as many as a lane reaches.
    ends: Vec<T>,
    /// The value at the start of each arc across a seam.
    seams: Vec<T>,
}

/// What a sweep gives each vertex.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Move {
    /// The extreme among itself and its neighbours.
    Step,
    /// The extreme among its neighbours, but never more extreme than its own value.
    HalfAndBack,
}

pub(super) struct Sweeper<T> {
    grid: Strips,
    borders: Borders<T>,
    next_borders: Borders<T>,
    /// Whether the borders are those of the values.
    is_current: bool,
    /// The windows that no thread is using.
    windows: Mutex<Vec<Vec<T>>>,
}

impl<T: Level> Sweeper<T> {
    /// `None` unless the graph is a grid that suits it.
    pub fn new(lanes: &Lanes, vertex_count: usize) -> Option<Self> {
        let grid = Strips::of(lanes, vertex_count, STRIP_BYTES / size_of::<T>())?;
        let [borders, next_borders] = [(); 2].map(|()| Borders {
            ends: vec![T::default(); 2 * grid.reach * grid.strips.len()],
            seams: vec![T::default(); grid.strips.iter().map(|strip| strip.arcs.len()).sum()],
        });
        Some(Self { grid, borders, next_borders, is_current: false, windows: Mutex::default() })
    }

    /// Must be called when the values have changed by other means.
    pub fn forget(&mut self) {
        self.is_current = false;
    }

    /// Makes a move, where the extreme is the highest value if `MAX`, else the lowest. Gives the
    /// vertices that it has changed, if there is a `limit` and they are no more than that.
    pub fn sweep<const MAX: bool>(
        &mut self,
        values: &mut [T],
        kind: Move,
        limit: Option<usize>,
    ) -> Option<Vec<u32>> {
        if !std::mem::replace(&mut self.is_current, true) {
            self.for_each_strip(values, &|_, _, _| Vec::new());
        }
        let count = AtomicUsize::new(0);
        let is_few = || limit.is_some_and(|limit| count.load(Relaxed) <= limit);
        let changed = self.for_each_strip(values, &|view, window, new| {
            view.fill(window, new);
            view.advance::<MAX>(window, kind, new);
            let (old, mut changed) = (&window[view.grid.reach..], Vec::new());
            let runs = view.strip.runs.iter().flat_map(|run| pieces(run.clone()));
            for places in runs.take_while(|_| is_few()) {
                let (before, first) = (changed.len(), view.index * view.grid.size + places.start);
                push_changes(&old[places.clone()], &new[places], first as u32, &mut changed);
                if changed.len() > before {
                    count.fetch_add(changed.len() - before, Relaxed);
                }
            }
            changed
        });
        is_few().then(|| changed.concat())
    }

    /// Lets `work` change each strip that has links, and then takes its borders.
    fn for_each_strip(&mut self, values: &mut [T], work: &Work<T>) -> Vec<Vec<u32>> {
        let Self { grid, borders, next_borders, windows, .. } = self;
        let (grid, windows, reach) = (&*grid, &*windows, grid.reach);
        let window_len = grid.size.min(values.len()) + 2 * reach + PATCH;
        let idle = || windows.lock().unwrap_or_else(std::sync::PoisonError::into_inner);
        let seams = split(&mut next_borders.seams, grid.strips.iter().map(|it| it.arcs.len()));
        let outputs = next_borders.ends.chunks_mut(2 * reach).zip(seams);
        let tasks = grid.strips.iter().enumerate().zip(values.chunks_mut(grid.size).zip(outputs));
        let tasks = tasks.filter(|((_, strip), _)| !strip.runs.is_empty());
        let found = tasks.par_map(|((index, strip), (values, (ends, seams)))| {
            let window = idle().pop();
            let mut window = window.unwrap_or_else(|| vec![T::default(); window_len]);
            let found = work(View { grid, borders, index, strip }, &mut window, values);
            idle().push(window);
            let len = reach.min(values.len());
            ends[..len].copy_from_slice(&values[..len]);
            ends[2 * reach - len..].copy_from_slice(&values[values.len() - len..]);
            seams.iter_mut().zip(&strip.arcs).for_each(|(to, &at)| *to = values[at as usize]);
            found
        });
        let found = found.collect();
        std::mem::swap(borders, next_borders);
        found
    }
}

/// Takes a strip, a window and the strip's values.
type Work<'a, T> = dyn Fn(View<T>, &mut [T], &mut [T]) -> Vec<u32> + Sync + 'a;

/// One strip among the others.
struct View<'a, T> {
    grid: &'a Strips,
    borders: &'a Borders<T>,
    index: usize,
    strip: &'a Strip,
}

impl<T: Level> View<'_, T> {
    /// Copies the strip's runs to the window, between the ends of the strips on both sides. No link
    /// leads to what else the window holds.
    fn fill(&self, window: &mut [T], values: &[T]) {
        let reach = self.grid.reach;
        let end = |number: usize| self.borders.ends.chunks(reach).nth(number);
        if let Some(before) = (2 * self.index).checked_sub(1).and_then(end) {
            window[..reach].copy_from_slice(before);
        }
        for run in &self.strip.runs {
            window[reach..][run.clone()].copy_from_slice(&values[run.clone()]);
        }
        if let Some(after) = end(2 * self.index + 2) {
            window[reach + values.len()..][..reach].copy_from_slice(after);
        }
    }

    /// Overwrites the strip's values with what the move makes of those in the window.
    fn advance<const MAX: bool>(&self, window: &[T], kind: Move, new: &mut [T]) {
        let (strip, old) = (self.strip, &window[self.grid.reach..]);
        self.along_runs::<MAX>(window, kind, new);
        self.in_patches::<MAX>(window, kind, new);
        if kind == Move::HalfAndBack {
            strip.off_lanes.iter().for_each(|&place| new[place as usize] = weakest::<MAX, T>());
        }
        let seams = &self.borders.seams[..];
        for (&place, &opposite) in strip.arcs.iter().zip(&strip.opposites) {
            let best = &mut new[place as usize];
            *best = best.extreme::<MAX>(seams[opposite as usize]);
        }
        if kind == Move::HalfAndBack {
            for run in &strip.runs {
                at_most_own::<MAX, T>(&old[run.clone()], &mut new[run.clone()]);
            }
        }
    }

    /// Finds the extremes as if every vertex had all its neighbours, two lanes at a time.
    fn along_runs<const MAX: bool>(&self, window: &[T], kind: Move, new: &mut [T]) {
        for run in &self.strip.runs {
            let (best, at) = (&mut new[run.clone()], self.grid.reach + run.start);
            for (number, pair) in self.grid.strides.chunks(2).enumerate() {
                let (near, far) = (pair[0], pair[pair.len() - 1]);
                let around = [at - near, at + near, at - far, at + far].map(|at| &window[at..]);
                let first = if kind == Move::Step { &window[at..] } else { around[0] };
                extremes::<MAX, T>((number == 0).then_some(first), around, best);
            }
        }
    }

    /// Finds the extremes along the links that there are. A vertex without any keeps its value.
    fn in_patches<const MAX: bool>(&self, window: &[T], kind: Move, new: &mut [T]) {
        let Strips { strides, reach, .. } = self.grid;
        vectorised!({
            let patch = |at: usize| window[at..].first_chunk::<PATCH>().expect("it has a margin");
            for (&place, links) in self.strip.patches.iter().zip(&self.strip.links) {
                let (at, new) = (reach + place as usize, &mut new[place as usize..]);
                let mut best = *patch(at);
                if kind == Move::HalfAndBack {
                    weaken_linked::<MAX, T>(&mut best, links);
                }
                for (lane, stride) in strides.iter().enumerate() {
                    follow::<MAX, T>(&mut best, patch(at - stride), links, 1 << (2 * lane));
                    follow::<MAX, T>(&mut best, patch(at + stride), links, 2 << (2 * lane));
                }
                match new.first_chunk_mut() {
                    Some(whole) => *whole = best,
                    None => copy_start(best, new),
                }
            }
        });
    }
}

/// Takes the extreme with `others`, where `links` have the bit `way`.
#[inline(always)]
fn follow<const MAX: bool, T: Level>(
    best: &mut [T; PATCH],
    others: &[T; PATCH],
    links: &[u8; PATCH],
    way: u8,
) {
    for i in 0..PATCH {
        let other = select_unpredictable(links[i] & way == 0, weakest::<MAX, T>(), others[i]);
        best[i] = best[i].extreme::<MAX>(other);
    }
}

#[inline(always)]
fn weaken_linked<const MAX: bool, T: Level>(best: &mut [T; PATCH], links: &[u8; PATCH]) {
    for i in 0..PATCH {
        best[i] = select_unpredictable(links[i] == 0, best[i], weakest::<MAX, T>());
    }
}

#[cold]
fn copy_start<T: Copy>(patch: [T; PATCH], to: &mut [T]) {
    to.copy_from_slice(&patch[..to.len()]);
}

/// The value that is never the extreme.
fn weakest<const MAX: bool, T: Level>() -> T {
    if MAX { T::LOWEST } else { T::HIGHEST }
}

/// Sets `best` to the extreme of `first`, or else of itself, and the values `around`.
fn extremes<const MAX: bool, T: Level>(first: Option<&[T]>, around: [&[T]; 4], best: &mut [T]) {
    vectorised!({
        let [a, b, c, d] = around;
        let others = a.iter().zip(b).zip(c.iter().zip(d));
        let of_four = |((a, b), (c, d)): ((&T, &T), (&T, &T))| {
            a.extreme::<MAX>(*b).extreme::<MAX>(c.extreme::<MAX>(*d))
        };
        if let Some(first) = first {
            for ((best, first), others) in best.iter_mut().zip(first).zip(others) {
                *best = first.extreme::<MAX>(of_four(others));
            }
        } else {
            for (best, others) in best.iter_mut().zip(others) {
                *best = best.extreme::<MAX>(of_four(others));
            }
        }
    });
}

/// Keeps each vertex's own value unless all of its neighbours, whose extreme is `best`, are lower
/// (if `MAX`, else higher). That cuts lone peaks, or fills lone pits.
pub(super) fn at_most_own<const MAX: bool, T: Level>(own: &[T], best: &mut [T]) {
    vectorised!({
        for (best, own) in best.iter_mut().zip(own) {
            *best = if MAX { own.extreme::<false>(*best) } else { own.extreme::<true>(*best) };
        }
    });
}

/// Parts of a run that are short enough for the search for changes to stop soon.
fn pieces(run: Range<usize>) -> impl Iterator<Item = Range<usize>> {
    const PIECE: usize = grain(4096, 64);
    run.clone().step_by(PIECE).map(move |start| start..run.end.min(start + PIECE))
}

/// Lists where the values differ, counting from `first`. The NaN of a vertex that is off the graph
/// is no change.
fn push_changes<T: Level>(old: &[T], new: &[T], first: u32, changed: &mut Vec<u32>) {
    let differ = |(a, b): (&T, &T)| (a < b) | (a > b);
    vectorised!({
        for (index, (old, new)) in old.chunks(64).zip(new.chunks(64)).enumerate() {
            let pairs = || old.iter().zip(new).map(differ);
            if pairs().fold(false, |any, differs| any | differs) {
                let word = pairs().enumerate().fold(0, |word, (i, it)| word | u64::from(it) << i);
                changed.extend(ones(index, word).map(|place| first + place));
            }
        }
    });
}
