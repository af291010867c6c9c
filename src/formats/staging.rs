//! Safe writing: every file is written beside its target, and renamed once all are whole.

use super::files::folder_of;
use crate::error::{Error, Result, bail};
use std::collections::{BTreeSet, HashMap};
use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// The temporary files and folders that exist now, for a signal handler to remove.
static TEMPORARY: Mutex<BTreeSet<PathBuf>> = Mutex::new(BTreeSet::new());

fn temporary() -> MutexGuard<'static, BTreeSet<PathBuf>> {
    TEMPORARY.lock().unwrap_or_else(PoisonError::into_inner)
}

fn remove(path: &Path) {
    // Nothing more can be done about a file that will not go.
    let _ = fs::remove_file(path).or_else(|_| fs::remove_dir_all(path));
}

/// Removes all temporary files and ends the process. No file is renamed or created meanwhile.
#[cfg(feature = "cli")]
pub(crate) fn clean_up_and_exit(status: i32) -> ! {
    let paths = temporary();
    paths.iter().for_each(|path| remove(path));
    std::process::exit(status)
}

/// A file or a folder that is removed when this is dropped.
#[derive(Debug)]
pub(crate) struct Temporary(PathBuf);

impl Temporary {
    /// Lets `make` create something under an unused name in `folder`.
    pub fn new<T>(
        folder: &Path,
        make: impl FnMut(&Path) -> io::Result<T>,
    ) -> io::Result<(Self, T)> {
        let mut paths = temporary();
        let mut builder = tempfile::Builder::new();
        let made = builder
            .prefix(".morphomesh-")
            .suffix(".tmp")
            .disable_cleanup(true)
            .make_in(folder, make)?;
        let (value, path) = made.into_parts();
        paths.insert(path.to_path_buf());
        Ok((Self(path.to_path_buf()), value))
    }

    /// Creates a file in a temporary folder, but never while that is being removed.
    pub fn create_inside(path: &Path) -> io::Result<File> {
        let _paths = temporary();
        File::create(path)
    }

    pub fn path(&self) -> &Path {
        &self.0
    }
}

impl Drop for Temporary {
    fn drop(&mut self) {
        if temporary().remove(&self.0) {
            remove(&self.0);
        }
    }
}

/// The files that the jobs of one run read and write, so that none replaces another's.
#[derive(Clone, Debug, Default)]
pub(crate) struct Claims(Arc<Mutex<HashMap<PathBuf, Claim>>>);

#[derive(Clone, Debug, PartialEq)]
enum Claim {
    Read {
        by: PathBuf,
    },
    /// Read by several jobs.
    Shared,
    Written {
        by: PathBuf,
    },
}

impl Claims {
    /// Notes that the job on `input` reads `path`.
    pub fn read(&self, input: &Path, path: &Path) {
        let mine = Claim::Read { by: input.to_owned() };
        let mut claims = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let claim = claims.entry(identity(path)).or_insert(mine.clone());
        if matches!(claim, Claim::Read { by } if by != input) {
            *claim = Claim::Shared;
        }
    }

    /// Notes that the job on `input` writes `path`, unless another job needs it.
    pub fn write(&self, input: &Path, path: &Path) -> Result<()> {
        let mut claims = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let (key, shown) = (identity(path), path.display());
        match claims.get(&key) {
            Some(Claim::Written { by }) if by != input => {
                bail!(
                    "{shown} would also be written for {}; rename one of the inputs",
                    by.display()
                )
            }
            Some(Claim::Read { by }) if by != input => {
                bail!("{shown} is needed by {}; write to another folder", by.display())
            }
            Some(Claim::Shared) => {
                bail!("{shown} is shared by several inputs; write to another folder")
            }
            _ => claims.insert(key, Claim::Written { by: input.to_owned() }),
        };
        Ok(())
    }
}

/// One name for all spellings of `path`, which need not exist.
fn identity(path: &Path) -> PathBuf {
    let in_folder =
        |_| Ok(folder_of(path).canonicalize()?.join(path.file_name().unwrap_or_default()));
    path.canonicalize().or_else(in_folder).unwrap_or_else(|_: io::Error| path.to_owned())
}

/// What tells an existing file from all others, under whatever name.
#[derive(Debug, PartialEq, Eq, Hash)]
struct FileId(#[cfg(unix)] [u64; 2], #[cfg(not(unix))] PathBuf);

impl FileId {
    #[cfg(unix)]
    fn of(path: &Path) -> Option<Self> {
        use std::os::unix::fs::MetadataExt;
        fs::metadata(path).ok().map(|file| Self([file.dev(), file.ino()]))
    }

    /// This misses a hard link, but renaming over one leaves the input as it is.
    #[cfg(not(unix))]
    fn of(path: &Path) -> Option<Self> {
        path.canonicalize().ok().map(Self)
    }
}

/// The output files of one job. Dropping it before [`Staging::commit`] leaves no trace.
#[derive(Debug)]
pub(crate) struct Staging {
    input: PathBuf,
    /// The input and all else that the job reads, each by its first name.
    protected: HashMap<FileId, PathBuf>,
    in_place: bool,
    claims: Claims,
    staged: Vec<(Temporary, PathBuf)>,
    /// What the targets in `staged` are under any name.
    identities: BTreeSet<PathBuf>,
    /// Made for outputs, and removed again if those never come.
    folders: Vec<Temporary>,
}

impl Staging {
    pub fn new(input: &Path, in_place: bool, claims: Claims) -> Self {
        Self {
            input: input.to_owned(),
            protected: FileId::of(input).map(|id| (id, input.to_owned())).into_iter().collect(),
            in_place,
            claims,
            staged: Vec::new(),
            identities: BTreeSet::new(),
            folders: Vec::new(),
        }
    }

    /// Marks a further file as an input.
    pub fn protect(&mut self, path: &Path) {
        self.claims.read(&self.input, path);
        if let Some(id) = FileId::of(path) {
            self.protected.entry(id).or_insert_with(|| path.to_owned());
        }
    }

    /// Whether `path` is the job's input, and may be replaced.
    pub fn is_in_place(&self, path: &Path) -> bool {
        self.in_place && self.input_at(path) == Some(&self.input)
    }

    fn input_at(&self, path: &Path) -> Option<&PathBuf> {
        self.protected.get(&FileId::of(path)?)
    }

    /// Refuses a target that must not or cannot be written.
    pub fn check(&self, path: &Path) -> Result<()> {
        let refuse =
            |kind, cause: String| Err(Error::io("write", path, &io::Error::new(kind, cause)));
        if !folder_of(path).is_dir() {
            let folder = folder_of(path).display();
            let cause = format!("the folder {folder} does not exist; create it first");
            return refuse(io::ErrorKind::NotFound, cause);
        }
        if path.exists() && !path.is_file() {
            let cause = "it exists and is not a regular file; choose another name";
            return refuse(io::ErrorKind::InvalidInput, cause.into());
        }
        if let Some(input) = self.input_at(path).filter(|_| !self.in_place) {
            let (path, input) = (path.display(), input.display());
            bail!(
                "writing {path} would replace the input {input}; \
                 choose another output, or allow it with --in-place"
            );
        }
        if self.identities.contains(&identity(path)) {
            bail!("two outputs are both named {}; give them different names", path.display());
        }
        self.claims.write(&self.input, path)
    }

    /// Makes a folder for outputs, unless it exists.
    pub fn create_folder(&mut self, path: &Path) -> io::Result<()> {
        if !path.is_dir() {
            let mut paths = temporary();
            fs::create_dir(path)?;
            paths.insert(path.into());
            self.folders.push(Temporary(path.into()));
        }
        Ok(())
    }

    /// Lets `write` fill what will become `path`.
    pub fn write(
        &mut self,
        path: &Path,
        write: impl FnOnce(&mut BufWriter<File>) -> io::Result<()>,
    ) -> Result<()> {
        self.check(path)?;
        let stage = || {
            let (temporary, file) = Temporary::new(folder_of(path), |path| File::create_new(path))?;
            if let Ok(old) = fs::metadata(path) {
                file.set_permissions(old.permissions())?;
            }
            let mut out = BufWriter::with_capacity(1 << 18, file);
            write(&mut out)?;
            out.flush()?;
            // The only copy of an input is about to go, so its successor must be on the disk.
            if self.input_at(path).is_some() {
                out.get_ref().sync_all()?;
            }
            Ok(temporary)
        };
        // A writer that pulls its data passes that data's errors through.
        let ours = |cause: io::Error| {
            cause.downcast().unwrap_or_else(|cause| Error::io("write", path, &cause))
        };
        let temporary = stage().map_err(ours)?;
        self.identities.insert(identity(path));
        self.staged.push((temporary, path.to_owned()));
        Ok(())
    }

    /// Renames the files into place, `main` last, and lists them, `main` first.
    pub fn commit(mut self, main: &Path) -> Result<Vec<PathBuf>> {
        self.staged.sort_by_key(|(_, target)| target == main);
        // Holding the lock keeps a Ctrl-C from stopping between two renames.
        let mut paths = temporary();
        for folder in &self.folders {
            paths.remove(folder.path());
        }
        let renamed = self.staged.iter().try_for_each(|(temporary, target)| {
            fs::rename(temporary.path(), target)
                .map_err(|cause| Error::io("write", target, &cause))?;
            paths.remove(temporary.path());
            Ok(())
        });
        drop(paths);
        let mut written: Vec<PathBuf> =
            self.staged.iter().map(|(_, target)| target.clone()).collect();
        written.sort_by_key(|target| target != main);
        renamed.map(|()| written)
    }
}

impl From<Error> for io::Error {
    fn from(error: Error) -> Self {
        Self::other(error)
    }
}
