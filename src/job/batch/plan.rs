//! Which files a batch reads, and where each goes.

use super::{Batch, Item};
use crate::error::{Error, Result, bail, misuse};
use crate::formats::{Claims, Format, Model};
use crate::job::{Job, Options};
use same_file::is_same_file;
use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

impl<'a> Batch<'a> {
    /// Lists the files of `inputs`, and where each goes in `folder`, or in place without one.
    /// Outputs get `extension` if there is one. Any clash of names is found here.
    pub fn plan(
        job: &'a Job,
        inputs: &[PathBuf],
        folder: Option<&Path>,
        extension: Option<&str>,
    ) -> Result<Self> {
        job.check()?;
        let looks_like_file = |path: &Path| !path.exists() && Format::from_name(path).is_some();
        if folder.is_some_and(|folder| folder.is_file() || looks_like_file(folder)) {
            misuse!("several inputs need a folder as the output, as in -o clean/");
        }

        let mut items = Vec::new();
        let mut add = |input: PathBuf, name: &Path| {
            let mut output = folder.map_or(input.clone(), |folder| folder.join(name));
            if let Some(extension) = extension {
                output.set_extension(extension);
            }
            items.push(Item { input, output });
        };
        for input in inputs {
            if input.is_dir() {
                walk(input, folder)?.iter().for_each(|name| add(input.join(name), name));
            } else {
                add(input.clone(), input.file_name().unwrap_or_default().as_ref());
            }
        }
        if job.options.preview.is_some() && items.len() > 1 {
            misuse!("--preview draws one input; draw several with `morphomesh render`");
        }
        check_names(&items)?;
        let claims = claim_files(&items, &job.options)?;
        Ok(Self { job, items, claims })
    }
}

fn check_names(items: &[Item]) -> Result<()> {
    let mut by_name = BTreeMap::new();
    for Item { input, output } in items {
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
    Ok(())
}

/// Refuses an output that would replace any item's input.
fn claim_files(items: &[Item], options: &Options) -> Result<Claims> {
    let claims = Claims::default();
    for Item { input, .. } in items {
        claims.read(input, input);
        // In place, one model's texture may be another's too, and that must be known first.
        if options.in_place
            && let Ok(Format::Mesh(format)) = Format::of_file(input)
            && let Ok(model) = Model::read(input, format, options.limits, false)
        {
            model.companions().for_each(|path| claims.read(input, path));
        }
    }
    for Item { input, output } in items {
        claims.write(input, output)?;
        if !options.in_place && is_same_file(input, output).unwrap_or(false) {
            bail!(
                "writing {} would replace the input; \
                 choose another folder, or allow it with --in-place",
                output.display()
            );
        }
    }
    Ok(claims)
}

/// The paths from `folder` to the models in and below it, but not in `output`. If there is no
/// model, those to the images: beside models they are textures.
fn walk(folder: &Path, output: Option<&Path>) -> Result<Vec<PathBuf>> {
    let is_output =
        |path: &Path| output.is_some_and(|out| is_same_file(out, path).unwrap_or(false));
    let (mut models, mut images) = (Vec::new(), Vec::new());
    let mut waiting = vec![PathBuf::new()];
    while let Some(below) = waiting.pop() {
        let here = folder.join(&below);
        let unreadable = |cause| Error::io("read", &here, &cause);
        for entry in fs::read_dir(&here).map_err(unreadable)? {
            let entry = entry.map_err(unreadable)?;
            let name = below.join(entry.file_name());
            // A link to a folder is not followed, so the walk always ends.
            let is_folder = entry.file_type().is_ok_and(|kind| kind.is_dir());
            match Format::from_name(&name) {
                _ if entry.file_name().to_string_lossy().starts_with('.') => {}
                _ if is_folder && is_output(&entry.path()) => {}
                _ if is_folder => waiting.push(name),
                Some(Format::Mesh(_)) => models.push(name),
                Some(Format::Image(_)) => images.push(name),
                None => {}
            }
        }
    }
    let mut found = if models.is_empty() { images } else { models };
    if found.is_empty() {
        bail!("{} holds no model or image", folder.display());
    }
    found.sort();
    Ok(found)
}
