//! Parallelism inside one core: vector instructions, and cache misses that overlap.

use super::grain;

/// Asks for `values[index]` to be fetched into the cache, if the processor has a way to.
/// `docs/performance.md` has the gain.
#[inline(always)]
#[allow(unsafe_code, unused_variables)]
pub(crate) fn prefetch<T>(values: &[T], index: usize) {
    // SAFETY: every x86-64 processor has this instruction, and it never faults at any address.
    #[cfg(target_arch = "x86_64")]
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(values.as_ptr().wrapping_add(index).cast());
    }
}

/// How many items ahead to [`prefetch`]: about as many misses as a core can wait for.
pub(crate) const LOOKAHEAD: usize = grain(16, 2);

/// A list that takes or drops an item without a branch. Where the choice is hard to predict,
/// this lets the processor wait for many cache misses at once.
#[derive(Clone, Debug, Default)]
pub(crate) struct Picks<T> {
    slots: Vec<T>,
    len: usize,
}

impl<T: Copy + Default> Picks<T> {
    pub fn with_capacity(capacity: usize) -> Self {
        Self { slots: vec![T::default(); capacity], len: 0 }
    }

    #[inline(always)]
    pub fn push_if(&mut self, item: T, keep: bool) {
        // By value, so that the list itself can stay in registers.
        #[cold]
        fn grown<T: Copy + Default>(mut slots: Vec<T>) -> Vec<T> {
            slots.resize(2 * slots.len() + 64, T::default());
            slots
        }
        if self.len >= self.slots.len() {
            self.slots = grown(std::mem::take(&mut self.slots));
        }
        self.slots[self.len] = item;
        self.len += usize::from(keep);
    }

    /// Empties the list, and gives what it held.
    #[inline(always)]
    pub fn drain(&mut self) -> &[T] {
        &self.slots[..std::mem::take(&mut self.len)]
    }

    #[inline(always)]
    pub fn into_vec(mut self) -> Vec<T> {
        self.slots.truncate(self.len);
        self.slots
    }
}

#[multiversion::multiversion(targets("x86_64+avx2+bmi1+bmi2+popcnt+lzcnt"))]
pub(crate) fn with_best_instructions<R, F: FnOnce() -> R>(kernel: F) -> R {
    kernel()
}

/// Compiles a block twice and picks the AVX2 version at run time where the processor has it.
macro_rules! vectorised {
    ($body:block) => {
        $crate::parallel::with_best_instructions(
            #[inline(always)]
            || $body,
        )
    };
}

pub(crate) use vectorised;
