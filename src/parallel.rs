//! Small tools for sharing work and memory between threads.

use rayon::prelude::*;
use std::ops::Range;
use std::sync::atomic::{AtomicU32, AtomicU64};
use zerocopy::{FromBytes, IntoBytes};

/// A size of task: `tuned` in a real build, and `tiny` in unit tests, so that small random
/// graphs cross the borders between tasks.
pub(crate) const fn grain(tuned: usize, tiny: usize) -> usize {
    if cfg!(test) { tiny } else { tuned }
}

/// Elements per task in simple loops: enough work to hide rayon's overhead, within the L2 cache.
pub(crate) const BLOCK: usize = grain(1 << 15, 64);

/// Consecutive ranges of `size` that cover `0..len`, in parallel.
pub(crate) fn blocks(len: usize, size: usize) -> impl IndexedParallelIterator<Item = Range<usize>> {
    (0..len.div_ceil(size)).into_par_iter().map(move |i| i * size..len.min((i + 1) * size))
}

/// The vector of `f(0)`, ..., `f(len - 1)`.
pub(crate) fn tabulate<T: Send>(len: usize, f: impl Fn(usize) -> T + Sync + Send) -> Vec<T> {
    (0..len).into_par_iter().with_min_len(BLOCK / 8).map(f).collect()
}

/// What `fill` pushes for each block of `0..len`, in order.
pub(crate) fn gather<T: Copy + Send + Sync>(
    len: usize,
    fill: impl Fn(Range<usize>, &mut Vec<T>) + Sync + Send,
) -> Vec<T> {
    let part = |range| {
        let mut found = Vec::new();
        fill(range, &mut found);
        found
    };
    blocks(len, BLOCK).map(part).collect::<Vec<_>>().concat()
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

/// Compiles a function twice and picks the AVX2 version at run time where the processor has it.
macro_rules! vectorised {
    ($function:item) => {
        #[multiversion::multiversion(targets("x86_64+avx2+bmi1+bmi2+popcnt+lzcnt"))]
        $function
    };
}

pub(crate) use vectorised;
