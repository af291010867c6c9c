//! Small tools for sharing work and memory between threads.

mod cpu;

pub(crate) use cpu::{LOOKAHEAD, Picks, prefetch, vectorised, with_best_instructions};

use rayon::prelude::*;
use std::ops::Range;
use std::sync::atomic::{AtomicU32, AtomicU64};
use std::sync::{Mutex, OnceLock, PoisonError};
use zerocopy::{FromBytes, IntoBytes};

/// A size of task: `tuned` in a real build, and `tiny` in unit tests, so that small random
/// graphs cross the borders between tasks.
pub(crate) const fn grain(tuned: usize, tiny: usize) -> usize {
    if cfg!(test) { tiny } else { tuned }
}

/// Elements per task in simple loops: enough work to hide rayon's overhead, within the L2 cache.
pub(crate) const BLOCK: usize = grain(1 << 15, 64);

/// Runs an iterator's items as tasks on the current rayon pool. Each should be a block of work.
///
/// All loops share one instance of rayon's machinery this way, which halves the size of the
/// program and its build time, for the price of a lock and an indirect call a task.
pub(crate) trait Tasks: Iterator<Item: Send> + Sized {
    /// The results of `task`, in order.
    fn par_map<R: Send>(self, task: impl Fn(Self::Item) -> R + Sync) -> impl Iterator<Item = R> {
        let slots: Vec<_> = self.map(|item| Mutex::new((Some(item), None))).collect();
        run_tasks(slots.len(), &|i| {
            let (item, result) = &mut *slots[i].lock().unwrap_or_else(PoisonError::into_inner);
            *result = item.take().map(&task);
        });
        slots
            .into_iter()
            .filter_map(|slot| slot.into_inner().unwrap_or_else(PoisonError::into_inner).1)
    }

    fn par_each(self, task: impl Fn(Self::Item) + Sync) {
        drop(self.par_map(task));
    }
}

impl<I: Iterator<Item: Send>> Tasks for I {}

fn run_tasks(count: usize, task: &(dyn Fn(usize) + Sync)) {
    if count == 1 { task(0) } else { (0..count).into_par_iter().for_each(task) }
}

/// Consecutive ranges of `size` that cover `0..len`.
pub(crate) fn blocks(len: usize, size: usize) -> impl Iterator<Item = Range<usize>> {
    (0..len).step_by(size).map(move |start| start..len.min(start + size))
}

/// The vector of `f(0)`, ..., `f(len - 1)`.
pub(crate) fn tabulate<T: Clone + Default + Send>(
    len: usize,
    f: impl Fn(usize) -> T + Sync,
) -> Vec<T> {
    tabulate_by(len, (BLOCK / 4).min(len.div_ceil(16)).max(BLOCK / 32), f)
}

/// As [`tabulate`], with `task` values to a task.
pub(crate) fn tabulate_by<T: Clone + Default + Send>(
    len: usize,
    task: usize,
    f: impl Fn(usize) -> T + Sync,
) -> Vec<T> {
    // A function of its own tells the compiler that `part` is not what `f` reads.
    #[inline(never)]
    fn fill<T>(part: &mut [T], first: usize, f: &impl Fn(usize) -> T) {
        for (i, value) in part.iter_mut().enumerate() {
            *value = f(first + i);
        }
    }
    let mut values = vec![T::default(); len];
    values.chunks_mut(task).enumerate().par_each(|(block, part)| fill(part, block * task, &f));
    values
}

/// What `fill` pushes for each block of `0..len`, in order.
pub(crate) fn gather<T: Copy + Default + Send + Sync>(
    len: usize,
    fill: impl Fn(Range<usize>, &mut Vec<T>) + Sync,
) -> Vec<T> {
    concat(blocks(len, BLOCK).par_map(|range| {
        let mut found = Vec::new();
        fill(range, &mut found);
        found
    }))
}

/// The `parts` end to end.
pub(crate) fn concat<T: Copy + Default + Send + Sync>(
    parts: impl Iterator<Item = Vec<T>>,
) -> Vec<T> {
    let mut parts: Vec<_> = parts.collect();
    let total = parts.iter().map(Vec::len).sum();
    if parts.len() == 1 {
        return parts.swap_remove(0);
    } else if total < 8 * BLOCK {
        return parts.concat();
    }
    let mut all = vec![T::default(); total];
    let targets = split(&mut all, parts.iter().map(Vec::len));
    // Each part is freed once it is copied, so that the whole is never held twice.
    targets.into_iter().zip(parts).par_each(|(to, from)| to.copy_from_slice(&from));
    all
}

/// Cuts `slice` into consecutive parts of the given lengths.
pub(crate) fn split<T>(mut slice: &mut [T], lengths: impl Iterator<Item = usize>) -> Vec<&mut [T]> {
    lengths.map(|len| slice.split_off_mut(..len).expect("the lengths fit the slice")).collect()
}

/// Lets several threads write to `values`.
pub(crate) fn shared_u32(values: &mut [u32]) -> &[AtomicU32] {
    <[AtomicU32]>::mut_from_bytes(values.as_mut_bytes()).expect("atomics are laid out as integers")
}

/// Lets several threads write to `values`.
pub(crate) fn shared_u64(values: &mut [u64]) -> &[AtomicU64] {
    <[AtomicU64]>::mut_from_bytes(values.as_mut_bytes()).expect("atomics are laid out as integers")
}

/// The value of `cell`. Unlike `get_or_init` it holds no lock while `make` runs, since a thread
/// that waits for its tasks may be handed another one that needs the same cell.
pub(crate) fn once<T>(cell: &OnceLock<T>, make: impl FnOnce() -> T) -> &T {
    cell.get().unwrap_or_else(|| {
        let value = make();
        cell.get_or_init(|| value)
    })
}
