//! Reading files, and finding those that a model names.

use crate::error::{Error, Result, bail};
use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

/// How much a file may claim to hold.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Limits {
    /// Vertices, faces or edges of a mesh.
    pub elements: u64,
    /// Pixels of an image, voxels of a volume, or texels of all of a mesh's textures.
    pub pixels: u64,
}

impl Default for Limits {
    fn default() -> Self {
        Self { elements: 1 << 28, pixels: 1 << 29 }
    }
}

impl Limits {
    pub fn check_elements(&self, count: u64, what: &str) -> Result<()> {
        if count > self.elements {
            bail!(
                "{count} {what} are more than the limit of {}; raise it with --max-elements",
                self.elements
            );
        }
        Ok(())
    }

    pub fn check_pixels(&self, count: u64) -> Result<()> {
        if count > self.pixels {
            bail!(
                "{count} pixels are more than the limit of {}; raise it with --max-pixels",
                self.pixels
            );
        }
        Ok(())
    }
}

/// Opens a regular file, and gives its length. A device or a pipe might never end.
pub(crate) fn open(path: &Path) -> Result<(File, u64)> {
    let open = || {
        let metadata = fs::metadata(path)?;
        match metadata.is_file() {
            true => Ok((File::open(path)?, metadata.len())),
            false if metadata.is_dir() => Err(io::Error::other("it is a folder")),
            false => Err(io::Error::other("it is not a regular file")),
        }
    };
    open().map_err(|cause| Error::io("read", path, &cause))
}

pub(crate) fn read(path: &Path) -> Result<Vec<u8>> {
    let (file, len) = open(path)?;
    let mut bytes = vec![0; len as usize];
    fill(&file, &mut bytes).map_err(|cause| Error::io("read", path, &cause))?;
    Ok(bytes)
}

/// Copying from the page cache is bound by one core, so threads share it.
#[cfg(unix)]
fn fill(file: &File, bytes: &mut [u8]) -> io::Result<()> {
    use crate::parallel::Tasks;
    use std::os::unix::fs::FileExt;
    const PART: usize = 4 << 20;
    let parts = bytes.chunks_mut(PART).enumerate();
    parts.par_map(|(i, part)| file.read_exact_at(part, (i * PART) as u64)).collect()
}

#[cfg(not(unix))]
fn fill(mut file: &File, bytes: &mut [u8]) -> io::Result<()> {
    file.read_exact(bytes)
}

/// The first bytes of a file, which tell its format.
pub(crate) fn read_head(path: &Path) -> Result<Vec<u8>> {
    let mut head = Vec::new();
    open(path)?
        .0
        .take(64)
        .read_to_end(&mut head)
        .map_err(|cause| Error::io("read", path, &cause))?;
    Ok(head)
}

/// The folder that holds `path`; `.` for a bare name.
pub(crate) fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

pub(crate) fn stem(path: &Path) -> String {
    path.file_stem().unwrap_or_default().to_string_lossy().into_owned()
}

pub(crate) fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

/// Finds the file that a model in `folder` calls `name`, or says where it was looked for.
///
/// Models move between machines, so after the name as it stands come its last parts, beside the
/// model and in a `textures` folder, and any of these in another letter case.
pub(crate) fn locate(folder: &Path, name: &str) -> Result<PathBuf, String> {
    let name = name.replace('\\', "/");
    let local = name.strip_prefix("file://").unwrap_or(&name);
    if local.contains("://") {
        return Err("it is a URL, and nothing is fetched; put the file beside the model".into());
    }
    let parts: Vec<&str> = local.split('/').filter(|part| !matches!(*part, "" | ".")).collect();
    let tail = |count: usize| parts[parts.len().saturating_sub(count)..].join("/");
    let mut places = Vec::new();
    // A name that starts with two slashes would make Windows open a network share.
    let whole = (!local.starts_with("//")).then(|| local.to_owned());
    for place in whole.into_iter().chain([tail(2), tail(1), format!("textures/{}", tail(1))]) {
        if !places.contains(&place) {
            places.push(place);
        }
    }
    let exact = places.iter().map(|place| folder.join(place)).find(|path| path.is_file());
    exact.or_else(|| places.iter().find_map(|place| ignoring_case(folder, place))).ok_or_else(
        || {
            let tried: Vec<_> =
                places.iter().map(|place| folder.join(place).display().to_string()).collect();
            format!("looked for {}", tried.join(", "))
        },
    )
}

fn ignoring_case(folder: &Path, place: &str) -> Option<PathBuf> {
    let mut path = folder.to_owned();
    for part in place.split('/').filter(|part| *part != ".") {
        let wanted = part.to_lowercase();
        let names = fs::read_dir(&path).ok()?.flatten().map(|entry| entry.file_name());
        let mut matches = names.filter(|name| name.to_string_lossy().to_lowercase() == wanted);
        let only = if part == ".." {
            part.into()
        } else {
            matches.next().filter(|_| matches.next().is_none())?
        };
        path.push(only);
    }
    path.is_file().then_some(path)
}

/// Whether `path` lies in or below `folder` once links are followed.
pub(crate) fn is_inside(folder: &Path, path: &Path) -> bool {
    matches!((folder.canonicalize(), path.canonicalize()), (Ok(folder), Ok(path)) if path.starts_with(&folder))
}
