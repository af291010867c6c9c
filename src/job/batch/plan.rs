//! Which files a batch reads, and where each goes.

use super::{Item, Verdict, rounds};
use crate::error::{Error, Result, bail, misuse};
use crate::io::formats::{
    Claims, Format, GiftiData, MeshFormat, Model, files, identity, side_stem,
};
use crate::job::{Request, is_done};
use same_file::is_same_file;
use std::collections::{BTreeMap, HashMap};
use std::io;
use std::path::{Path, PathBuf};
use walkdir::{DirEntry, WalkDir};

pub(crate) struct Batch<'a> {
    pub(super) request: &'a Request,
    pub items: Vec<Item>,
    pub(super) claims: Claims,
}

impl<'a> Batch<'a> {
    /// Lists the files of `inputs`, and where each goes in `folder`, or in place without one.
    /// Outputs get `extension` if there is one. Any clash of names is found here.
    pub fn plan(
        request: &'a Request,
        inputs: &[PathBuf],
        folder: Option<&Path>,
        extension: Option<&str>,
        skip_existing: bool,
    ) -> Result<Self> {
        request.check()?;
        let is_output = |path: &Path| {
            Format::from_name(path).is_some() || request.writes_list("".as_ref(), path)
        };
        let looks_like_file = |path: &Path| !path.exists() && Format::from_name(path).is_some();
        if folder.is_some_and(|folder| folder.is_file() || looks_like_file(folder)) {
            misuse!("for several inputs the output must be a folder, such as clean/");
        }
        let extension = extension.map(|it| it.trim_start_matches('.'));
        if let Some(extension) = extension
            && (extension.contains(std::path::is_separator)
                || !is_output(format!("output.{extension}").as_ref()))
        {
            misuse!("there is no format '{extension}'; use {}", Format::extensions());
        }

        let mut items = Vec::new();
        let mut add = |input: PathBuf, name: &Path| {
            let mut output =
                folder.map_or_else(|| request.replaced(&input).into(), |folder| folder.join(name));
            if let Some(extension) = extension {
                output.set_extension(extension);
            }
            let verdict = (skip_existing && is_done(&output)).then_some(Verdict::Skip);
            items.push(Item { input, output, verdict, round: 0 });
        };
        for input in inputs {
            if input.is_dir() {
                walk(input, folder, request)?.iter().for_each(|name| add(input.join(name), name));
            } else {
                add(input.clone(), input.file_name().unwrap_or_default().as_ref());
            }
        }
        if request.preview.is_some() && items.len() > 1 {
            misuse!("`preview` draws one input; draw several with `morphomesh render`");
        }
        check_names(&items)?;
        let claims = claim_files(&items, request)?;
        if !request.save.in_place {
            spare_side_files(&mut items, request);
        }
        rounds::assign(&mut items);
        Ok(Self { request, items, claims })
    }
}

fn check_names(items: &[Item]) -> Result<()> {
    let mut by_name = BTreeMap::new();
    for Item { input, output, .. } in items {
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
fn claim_files(items: &[Item], request: &Request) -> Result<Claims> {
    let claims = Claims::default();
    for Item { input, .. } in items {
        claims.read(input, input);
        // In place, one model's texture may be another's too, and that must be known first.
        if request.save.in_place {
            Model::side_files(input, request.open.limits)
                .iter()
                .for_each(|it| claims.read(input, it));
        }
    }
    for Item { input, output, .. } in items {
        claims.write(input, output)?;
        if !request.save.in_place && is_same_file(input, output).unwrap_or(false) {
            bail!(
                "writing {} would replace the input; \
                 choose another folder, or allow it with `in-place`",
                output.display()
            );
        }
    }
    Ok(claims)
}

/// Refuses each item that would replace what another needs: with its output, or with a side file
/// of the earlier output. Only a file that exists can be lost, so a first run reads no model here.
fn spare_side_files(items: &mut [Item], request: &Request) {
    let replaces = |item: &Item| item.verdict.is_none() && item.output.is_file();
    if items.len() < 2 || !items.iter().any(replaces) {
        return;
    }
    let mut users: HashMap<PathBuf, Vec<PathBuf>> = HashMap::new();
    for Item { input, output, .. } in items.iter() {
        for path in Model::side_files(input, request.open.limits).iter().chain([input, output]) {
            users.entry(identity(path)).or_default().push(input.clone());
        }
    }
    // An earlier output is only read if a needed file is named like one of its side files.
    let mut needed: Vec<&PathBuf> = users.keys().collect();
    needed.sort_by_key(|path| path.as_os_str());
    for item in items.iter_mut().filter(|item| replaces(item)) {
        let other_user = |path: &Path| users.get(path)?.iter().find(|user| **user != item.input);
        let start = identity(files::folder_of(&item.output)).join(side_stem(&item.output));
        let start = start.as_os_str().as_encoded_bytes();
        let first = needed.partition_point(|it| it.as_os_str().as_encoded_bytes() < start);
        let rests = needed[first..].iter().map_while(|&path| {
            Some((path, path.as_os_str().as_encoded_bytes().strip_prefix(start)?))
        });
        let namesakes: Vec<_> = rests
            .filter(|(_, rest)| matches!(*rest, [b'_', ..] | b".mtl" | b".bin"))
            .filter_map(|(path, _)| other_user(path).map(|_| path))
            .collect();
        let mut at_risk = vec![identity(&item.output)];
        if !namesakes.is_empty() {
            let inherited = Model::side_files(&item.output, request.open.limits);
            let inherited = inherited.iter().map(|path| identity(path));
            at_risk.extend(inherited.filter(|path| namesakes.contains(&path)));
        }
        if let Some((path, user)) = at_risk.iter().find_map(|it| Some((it, other_user(it)?))) {
            let (path, user) = (path.display(), user.display());
            let error = Error::data(format!("{path} is needed by {user}; write to another folder"));
            item.verdict = Some(Verdict::Refuse(error.in_file(&item.input)));
        }
    }
}

/// The paths from `folder` to the models in and below it, but not in `output`. If there is no
/// model, those to the images: beside models they are textures.
fn walk(folder: &Path, output: Option<&Path>, request: &Request) -> Result<Vec<PathBuf>> {
    let is_output =
        |path: &Path| output.is_some_and(|out| is_same_file(out, path).unwrap_or(false));
    let (mut models, mut images) = (Vec::new(), Vec::new());
    let is_wanted = |entry: &DirEntry| {
        let is_hidden = entry.file_name().as_encoded_bytes().starts_with(b".");
        !(is_hidden || (entry.file_type().is_dir() && is_output(entry.path())))
    };
    // A link to a folder is not followed, so the walk always ends.
    for entry in WalkDir::new(folder).min_depth(1).into_iter().filter_entry(is_wanted) {
        let entry = entry.map_err(|cause| {
            let place = cause.path().unwrap_or(folder).to_owned();
            Error::io("read", &place, &cause.into_io_error().unwrap_or(io::ErrorKind::Other.into()))
        })?;
        let name = entry.path().strip_prefix(folder).unwrap_or(entry.path()).to_owned();
        match Format::from_name(&name).filter(|_| !entry.file_type().is_dir()) {
            Some(Format::Mesh(it)) if it.is_often_bare && is_bare(entry.path(), it, request) => {}
            Some(Format::Mesh(_)) => models.push(name),
            Some(Format::Image(_)) => images.push(name),
            None => {}
        }
    }
    let mut found = if models.is_empty() { images } else { models };
    if found.is_empty() {
        bail!("{} holds no model or image to work on", folder.display());
    }
    found.sort();
    Ok(found)
}

/// Whether a file holds a shape without data, or values without a shape.
fn is_bare(path: &Path, format: MeshFormat, request: &Request) -> bool {
    let limits = request.open.limits;
    match Model::read(path, format, limits) {
        Ok(Model { contents, .. }) => {
            !request.selection.names_data() && contents.attributes.iter().all(|it| it.is_geometry())
        }
        Err(_) => files::read(path).and_then(|bytes| GiftiData::read(bytes, limits)).is_ok(),
    }
}
