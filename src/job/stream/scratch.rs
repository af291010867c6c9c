//! Temporary files for what does not fit in memory.

use crate::error::{Error, Result};
use crate::io::formats::{Temporary, files};
use crate::job::Report;
use crate::job::context::Run;
use crate::words::memory_size;
use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::PathBuf;
use zerocopy::{FromBytes, Immutable, IntoBytes};

/// A folder of named arrays. It is removed when this is dropped, and on Ctrl-C.
pub(super) struct Scratch {
    folder: Temporary,
    /// About how much will be stored, for the message if the disk is full.
    needed: u64,
    stored: u64,
    peak: u64,
}

impl Scratch {
    pub fn new(run: &Run, needed: u64) -> Result<Self> {
        let folder = folder(run).map_err(|error| explain(error, needed))?;
        Ok(Self { folder, needed, stored: 0, peak: 0 })
    }

    /// Of several scratch folders, one after the other, the largest counts.
    pub fn report_to(&self, report: &mut Report) {
        let earlier = report.facts.get("scratch_bytes").and_then(|peak| peak.as_u64());
        report.fact("scratch_bytes", self.peak.max(earlier.unwrap_or(0)));
    }

    fn path(&self, name: &str, index: usize) -> PathBuf {
        self.folder.path().join(format!("{name}-{index}"))
    }

    pub fn put<T: IntoBytes + Immutable>(
        &mut self,
        name: &str,
        index: usize,
        values: &[T],
    ) -> Result<()> {
        let path = self.path(name, index);
        self.stored += values.as_bytes().len() as u64;
        self.peak = self.peak.max(self.stored);
        let written =
            Temporary::create_inside(&path).and_then(|mut file| file.write_all(values.as_bytes()));
        written.map_err(|cause| {
            explain(Error::io("write", &path, &cause), self.needed.max(self.stored))
        })
    }

    pub fn get<T: IntoBytes + FromBytes + Clone>(
        &self,
        name: &str,
        index: usize,
    ) -> Result<Vec<T>> {
        let path = self.path(name, index);
        let read = || -> io::Result<Vec<T>> {
            let mut file = File::open(&path)?;
            let mut values =
                vec![T::new_zeroed(); file.metadata()?.len() as usize / size_of::<T>()];
            file.read_exact(values.as_mut_bytes()).map(|()| values)
        };
        read().map_err(|cause| Error::io("read", &path, &cause))
    }

    /// Reads an array for the last time.
    pub fn take<T: IntoBytes + FromBytes + Clone>(
        &mut self,
        name: &str,
        index: usize,
    ) -> Result<Vec<T>> {
        let values: Vec<T> = self.get(name, index)?;
        if fs::remove_file(self.path(name, index)).is_ok() {
            self.stored -= size_of_val(&values[..]) as u64;
        }
        Ok(values)
    }
}

/// A new scratch folder. By default it lies beside the output, since the system's own is often in
/// memory.
pub(super) fn folder(run: &Run) -> Result<Temporary> {
    let parent = run.request.scratch.as_deref().unwrap_or(files::folder_of(run.output));
    let made = fs::create_dir_all(parent)
        .and_then(|()| Temporary::new(parent, |path| fs::create_dir(path)));
    Ok(made.map_err(|cause| Error::io("make scratch files in", parent, &cause))?.0)
}

fn explain(error: Error, needed: u64) -> Error {
    error.advise(format_args!(
        "the scratch files need about {}; free that much, or choose another disk with `scratch`",
        memory_size(needed)
    ))
}
