//! One job on many files, in parallel and within a memory budget.

use super::{Job, Report};
use crate::error::{Error, Result, bail, misuse};
use crate::formats::images::RowReader;
use crate::formats::{Claims, Format, Model, files};
use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::{Condvar, Mutex, PoisonError, mpsc};

/// Peak memory for each byte of a mesh file, and for each byte of an image's pixels, with room
/// for a corner graph or a component tree.
const BYTES_PER_FILE_BYTE: u64 = 12;
const BYTES_PER_PIXEL_BYTE: u64 = 8;

/// What became of one input.
pub(crate) enum Fate {
    Done(Box<Report>),
    Skipped,
    Failed(Error),
}

#[derive(Debug)]
pub(crate) struct Item {
    pub input: PathBuf,
    pub output: PathBuf,
}

pub(crate) struct Batch<'a> {
    job: &'a Job,
    pub items: Vec<Item>,
    claims: Claims,
}

impl<'a> Batch<'a> {
    /// Lists the files of `inputs`, and where each goes in `folder`, or in place without one.
    /// Outputs get `extension` if there is one. Any clash of names is found here.
    pub fn plan(
        job: &'a Job,
        inputs: &[PathBuf],
        folder: Option<&Path>,
        extension: Option<&str>,
    ) -> Result<Self> {
        job.options.check()?;
        job.task.check(&job.options)?;
        if job.options.preview.is_some() {
            misuse!("--preview draws one input; draw several with `morphomesh render`");
        } else if folder.is_some_and(|folder| {
            folder.is_file() || (!folder.exists() && Format::from_name(folder).is_some())
        }) {
            misuse!("several inputs need a folder as the output, as in -o clean/");
        }
        let mut items = Vec::new();
        for input in inputs {
            let found = if input.is_dir() {
                walk(input, folder)?
            } else {
                vec![(input.clone(), input.file_name().unwrap_or_default().into())]
            };
            for (input, relative) in found {
                let mut output = folder.map_or(input.clone(), |folder| folder.join(relative));
                extension.inspect(|extension| _ = output.set_extension(extension));
                items.push(Item { input, output });
            }
        }

        let mut by_name = BTreeMap::new();
        for Item { input, output } in &items {
            // Two names that differ only in letter case are one file on many systems.
            if let Some(other) = by_name.insert(output.to_string_lossy().to_lowercase(), input) {
                bail!(
                    "{} and {} would both be written to {}; rename one, or filter them apart",
                    other.display(),
                    input.display(),
                    output.display()
                );
            }
        }
        let claims = Claims::default();
        for Item { input, .. } in &items {
            claims.read(input, input);
            // In place, one model's texture may be another's too, and that must be known first.
            if let (true, Ok(Format::Mesh(format))) = (job.options.in_place, Format::of_file(input))
            {
                let model = Model::read(input, format, job.options.limits, false);
                model.iter().flat_map(Model::companions).for_each(|path| claims.read(input, path));
            }
        }
        for Item { input, output } in &items {
            claims.write(input, output)?;
            if !job.options.in_place && same_file::is_same_file(input, output).unwrap_or(false) {
                bail!(
                    "writing {} would replace the input; choose another folder, or allow it with --in-place",
                    output.display()
                );
            }
        }
        Ok(Self { job, items, claims })
    }

    /// Runs the items on `threads` threads, and tells `hear` of each in their order.
    pub fn run(&self, threads: usize, skip_existing: bool, mut hear: impl FnMut(&Item, Fate)) {
        let total = self.job.options.memory.unwrap_or_else(default_budget);
        let (budget, queue) = (
            Budget { free: Mutex::new(total), freed: Condvar::new() },
            Mutex::new(self.items.iter().enumerate()),
        );
        // Whole files on single threads scale best. Threads that no file takes go to the others.
        let workers = threads.min(self.items.len()).max(1);
        let (sender, receiver) = mpsc::channel();
        std::thread::scope(|scope| {
            for (sender, budget, queue) in (0..workers).map(|_| (sender.clone(), &budget, &queue)) {
                scope.spawn(move || {
                    let pool = rayon::ThreadPoolBuilder::new()
                        .num_threads(threads.div_ceil(workers))
                        .build()
                        .map_err(Error::data);
                    let next = || queue.lock().unwrap_or_else(PoisonError::into_inner).next();
                    while let Some((index, item)) = next() {
                        let run = || {
                            pool.as_ref()
                                .map_err(Clone::clone)?
                                .install(|| self.run_one(item, budget, total))
                        };
                        let fate = if skip_existing && item.output.is_file() {
                            Fate::Skipped
                        } else {
                            run().map_or_else(Fate::Failed, |report| Fate::Done(report.into()))
                        };
                        let _ = sender.send((index, fate));
                    }
                });
            }
            drop(sender);
            let (mut waiting, mut next) = (BTreeMap::new(), 0);
            for (index, fate) in receiver {
                waiting.insert(index, fate);
                while let Some(fate) = waiting.remove(&next) {
                    hear(&self.items[next], fate);
                    next += 1;
                }
            }
        });
    }

    fn run_one(
        &self,
        Item { input, output }: &Item,
        budget: &Budget,
        total: u64,
    ) -> Result<Report> {
        let folder = files::folder_of(output);
        fs::create_dir_all(folder).map_err(|cause| Error::io("create", folder, &cause))?;
        let image = matches!(Format::of_file(input), Ok(Format::Image(_)))
            .then(|| RowReader::open(input, self.job.options.reading()).ok())
            .flatten();
        let image = image.map(|reader| {
            reader.header.pixel_count()
                * (reader.header.encoding.stride() as u64 + 4)
                * BYTES_PER_PIXEL_BYTE
        });
        let needed = image.unwrap_or_else(|| {
            fs::metadata(input).map_or(0, |found| found.len()) * BYTES_PER_FILE_BYTE
        });
        // An image too large for the budget goes through in slices. Anything else runs alone.
        let mut job = self.job.clone();
        job.options.memory = job.options.memory.filter(|_| image.is_some() && needed > total);
        budget.spend(needed.min(total), || job.run(input, output, self.claims.clone(), &|_, _| {}))
    }
}

struct Budget {
    free: Mutex<u64>,
    freed: Condvar,
}

impl Budget {
    fn spend<T>(&self, amount: u64, work: impl FnOnce() -> T) -> T {
        let lock = || self.free.lock().unwrap_or_else(PoisonError::into_inner);
        *self
            .freed
            .wait_while(lock(), |free| *free < amount)
            .unwrap_or_else(PoisonError::into_inner) -= amount;
        let result = work();
        *lock() += amount;
        self.freed.notify_all();
        result
    }
}

/// Half of the memory that is free, where the system says.
fn default_budget() -> u64 {
    let info = fs::read_to_string("/proc/meminfo").unwrap_or_default();
    let free = info.lines().find_map(|line| {
        line.strip_prefix("MemAvailable:")?.trim().strip_suffix(" kB")?.parse::<u64>().ok()
    });
    free.map_or(4 << 30, |kilobytes| kilobytes * 512)
}

/// The models in and below `folder`, each with its path from there; the images if there is no
/// model, since beside models they are textures.
fn walk(folder: &Path, output: Option<&Path>) -> Result<Vec<(PathBuf, PathBuf)>> {
    let (mut found, mut waiting) = (Vec::new(), vec![PathBuf::new()]);
    while let Some(relative) = waiting.pop() {
        let here = folder.join(&relative);
        let entries = fs::read_dir(&here)
            .and_then(Iterator::collect::<Result<Vec<_>, _>>)
            .map_err(|cause| Error::io("read", &here, &cause))?;
        for entry in entries
            .into_iter()
            .filter(|entry| !entry.file_name().to_string_lossy().starts_with('.'))
        {
            let is_output = || {
                output.is_some_and(|output| {
                    same_file::is_same_file(output, entry.path()).unwrap_or(false)
                })
            };
            match Format::from_name(&entry.path()) {
                // A link to a folder is not followed, so the walk always ends.
                _ if entry.file_type().is_ok_and(|kind| kind.is_dir()) => {
                    waiting.extend((!is_output()).then(|| relative.join(entry.file_name())))
                }
                Some(format) => found
                    .push((matches!(format, Format::Mesh(_)), relative.join(entry.file_name()))),
                None => {}
            }
        }
    }
    let has_models = found.iter().any(|(is_model, _)| *is_model);
    found.retain(|(is_model, _)| *is_model == has_models);
    found.sort();
    if found.is_empty() {
        bail!("{} holds no model or image", folder.display());
    }
    Ok(found.into_iter().map(|(_, relative)| (folder.join(&relative), relative)).collect())
}
