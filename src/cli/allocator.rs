//! The system's allocator, with huge pages for large arrays.
//!
//! A job touches each of its arrays only a few times, so with pages of 4 KiB the page faults take
//! about as long as the work. `docs/performance.md` has the gain.

#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};

/// The size of a huge page, below which advice has no effect.
#[cfg(target_os = "linux")]
const LARGE: usize = 2 << 20;

/// The allocator of the command and of the Python module.
#[derive(Debug)]
pub struct Allocator;

#[cfg(target_os = "linux")]
fn advised(block: *mut u8, size: usize) -> *mut u8 {
    if size >= LARGE && !block.is_null() {
        let lead = block.addr() % 4096;
        // SAFETY: the range is the pages of a live allocation, and this advice changes how they
        // are backed, never what they hold. If it is refused, nothing changes.
        unsafe { libc::madvise(block.wrapping_sub(lead).cast(), size + lead, libc::MADV_HUGEPAGE) };
    }
    block
}

#[cfg(not(target_os = "linux"))]
fn advised(block: *mut u8, _: usize) -> *mut u8 {
    block
}

/// Rust would abort on a failed allocation, with temporary files left behind.
fn checked(block: *mut u8, size: usize) -> *mut u8 {
    if block.is_null() {
        super::out_of_memory(size);
    }
    advised(block, size)
}

// SAFETY: each method passes its arguments to `System` unchanged, and returns its result.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        checked(unsafe { System.alloc(layout) }, layout.size())
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        checked(unsafe { System.alloc_zeroed(layout) }, layout.size())
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        checked(unsafe { System.realloc(block, layout, size) }, size)
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { System.dealloc(block, layout) }
    }
}
