//! The memory that the jobs of a batch share.

use crate::error::Result;
use crate::formats::images::RowReader;
use crate::formats::{Format, files};
use crate::job::Options;
use std::fs;
use std::path::Path;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

/// Peak memory for each byte of a mesh file, and for each byte of an image's pixels, with room
/// for a corner graph or a component tree.
const BYTES_PER_FILE_BYTE: u64 = 12;
const BYTES_PER_PIXEL_BYTE: u64 = 8;

/// The budget where the system does not say what is free.
const FALLBACK: u64 = 4 << 30;

/// About how much memory a job on one file takes.
pub(super) struct Appetite {
    pub bytes: u64,
    pub is_image: bool,
}

impl Appetite {
    pub fn of(input: &Path, options: &Options) -> Result<Self> {
        if let Format::Mesh(_) = Format::of_file(input)? {
            let (_, len) = files::open(input)?;
            return Ok(Self { bytes: len * BYTES_PER_FILE_BYTE, is_image: false });
        }
        let header = RowReader::open(input, options.streamed_reading())?.header;
        let per_pixel = (header.encoding.stride() as u64 + 4) * BYTES_PER_PIXEL_BYTE;
        Ok(Self { bytes: header.pixel_count().saturating_mul(per_pixel), is_image: true })
    }
}

pub(super) struct Budget {
    pub total: u64,
    free: Mutex<u64>,
    freed: Condvar,
}

/// Part of a budget, which goes back when this is dropped.
pub(super) struct Share<'a> {
    budget: &'a Budget,
    bytes: u64,
}

impl Budget {
    /// By default, half of the memory that is free.
    pub fn new(total: Option<u64>) -> Self {
        let total = total.or_else(|| Some(free_memory()? / 2)).unwrap_or(FALLBACK);
        Self { total, free: Mutex::new(total), freed: Condvar::new() }
    }

    /// Waits until `bytes` are free, or all of the budget if that is less.
    pub fn take(&self, bytes: u64) -> Share<'_> {
        let bytes = bytes.min(self.total);
        let waited = self.freed.wait_while(self.lock(), |free| *free < bytes);
        *waited.unwrap_or_else(PoisonError::into_inner) -= bytes;
        Share { budget: self, bytes }
    }

    fn lock(&self) -> MutexGuard<'_, u64> {
        self.free.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Drop for Share<'_> {
    fn drop(&mut self) {
        *self.budget.lock() += self.bytes;
        self.budget.freed.notify_all();
    }
}

fn free_memory() -> Option<u64> {
    let info = fs::read_to_string("/proc/meminfo").ok()?;
    let line = info.lines().find_map(|line| line.strip_prefix("MemAvailable:"))?;
    let kibibytes: u64 = line.trim().strip_suffix(" kB")?.parse().ok()?;
    Some(kibibytes << 10)
}
