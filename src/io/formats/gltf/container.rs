//! The JSON and the buffers of a glTF file, wherever they are stored.

use super::codecs;
use super::glb::{self, GlbChunk};
use super::json::{self, entry, index, items, whole};
use super::uri::{self, Resource};
use crate::error::{Result, bail};
use crate::io::formats::text::Text;
use crate::io::formats::{Names, Target, files};
use rustc_hash::FxHashMap;
use serde_json::{Value, json};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// How often the same bytes may be named, since each time takes a copy of them.
pub(super) const MOST_REPEATS: usize = 16;

#[derive(Clone, Debug, Default)]
pub(super) struct Container {
    pub root: Value,
    pub buffers: Vec<Buffer>,
    pub decoded: Decoded,
    pub folder: PathBuf,
    /// The JSON as it was read; empty for a new file.
    text: Text,
    was_binary: bool,
    other_chunks: Vec<GlbChunk>,
}

/// What compressed data stands for. It is kept apart, so that the file's own bytes pass through.
#[derive(Clone, Debug, Default)]
pub(super) struct Decoded {
    /// The bytes of each view that meshopt compresses.
    pub views: FxHashMap<usize, Arc<Vec<u8>>>,
    /// The tightly packed elements of each accessor that Draco fills.
    pub accessors: FxHashMap<usize, Arc<Vec<u8>>>,
}

impl Decoded {
    pub fn byte_count(&self) -> usize {
        self.views.values().chain(self.accessors.values()).map(|bytes| bytes.len()).sum()
    }
}

#[derive(Clone, Debug)]
pub(super) struct Buffer {
    pub bytes: Vec<u8>,
    pub location: BufferLocation,
    pub changed: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum BufferLocation {
    /// The GLB's own, or a new one.
    GlbChunk,
    /// With the URI up to its comma.
    DataUri(String),
    File(PathBuf),
    /// No view needs its bytes, so it is neither read nor copied.
    Unused,
}

impl Container {
    pub fn empty() -> Self {
        let root = json!({"asset": {"version": "2.0", "generator": "morphomesh"}});
        Self { root, ..Self::default() }
    }

    pub fn read(bytes: Vec<u8>, path: &Path) -> Result<Self> {
        let was_binary = bytes.starts_with(&glb::SIGNATURE);
        let mut chunks =
            if was_binary { glb::read(&bytes)? } else { vec![GlbChunk { kind: glb::JSON, bytes }] };
        let mut take = |kind| {
            let found = chunks.iter().position(|chunk| chunk.kind == kind)?;
            Some(chunks.remove(found).bytes)
        };
        let Some(mut source) = take(glb::JSON) else { bail!("the GLB has no JSON chunk") };
        // The padding should be spaces, and often is zeros.
        while was_binary && source.pop_if(|last| *last <= b' ').is_some() {}
        let text = Text::decode(source)?;
        let root = json::parse(&text)?;
        check_support(&root)?;
        let folder = files::folder_of(path);
        let buffers = read_buffers(&root, folder, take(glb::BINARY))?;
        let (decoded, folder) = (Decoded::default(), folder.into());
        Ok(Self { root, buffers, decoded, folder, text, was_binary, other_chunks: chunks })
    }

    /// The size of all buffers.
    pub fn byte_count(&self) -> usize {
        self.buffers.iter().map(|buffer| buffer.bytes.len()).sum()
    }

    /// Whether writing to `target` packs a `.gltf` and its files into one GLB.
    pub fn is_packed_by(&self, target: &Target) -> bool {
        target.format.embeds && !self.was_binary
    }

    fn merge_buffers(&mut self) {
        let (mut bytes, mut starts) = (Vec::new(), Vec::new());
        for buffer in self.buffers.drain(..) {
            bytes.resize(bytes.len().next_multiple_of(4), 0);
            starts.push((buffer.location != BufferLocation::Unused).then_some(bytes.len()));
            bytes.extend(buffer.bytes);
        }
        // A compressed view names a buffer without bytes, which must stay one of its own.
        let old = items(&self.root["buffers"]).to_vec();
        let (mut entries, mut numbers) = (vec![json!({})], FxHashMap::default());
        let mut relocate = |holder: &mut Value| {
            let [buffer, offset] =
                ["buffer", "byteOffset"].map(|it| index(&holder[it]).unwrap_or(0));
            if let Some(start) = starts[buffer] {
                holder["buffer"] = 0.into();
                holder["byteOffset"] = (start + offset).into();
            } else {
                let number = numbers.entry(buffer).or_insert_with(|| {
                    entries.push(old[buffer].clone());
                    entries.len() - 1
                });
                holder["buffer"] = (*number).into();
            }
        };
        for view in json::items_mut(&mut self.root, "bufferViews") {
            relocate(view);
            if let Some((name, _)) = codecs::meshopt_of(view) {
                relocate(&mut view["extensions"][name]);
            }
        }
        if bytes.is_empty() {
            json::remove(&mut self.root, "buffers");
        } else {
            self.root["buffers"] = entries.into();
            self.buffers.push(Buffer { bytes, location: BufferLocation::GlbChunk, changed: true });
        }
    }

    pub fn write(mut self, target: &mut Target) -> Result<()> {
        if self.is_packed_by(target) {
            self.merge_buffers();
        }
        let binary = self.write_buffers(target)?;
        if !target.format.embeds {
            let lost = self.other_chunks.first().map(|_| "further chunks of the GLB".to_owned());
            target.note_left_behind(lost.as_slice());
            let text = json::respell(&self.text, &self.root);
            return target.staging.write(target.path, |out| out.write_all(&text));
        }
        let bytes = json::respell(&self.text.into_plain(), &self.root);
        let mut chunks = vec![GlbChunk { kind: glb::JSON, bytes }];
        chunks.extend(binary.map(|bytes| GlbChunk { kind: glb::BINARY, bytes }));
        chunks.append(&mut self.other_chunks);
        glb::write(&chunks, target)
    }

    /// Puts each buffer where the output will find it. Returns the one that goes into a GLB.
    fn write_buffers(&mut self, target: &mut Target) -> Result<Option<Vec<u8>>> {
        let (mut names, mut binary) = (Names::default(), None);
        for (number, Buffer { bytes, location, changed }) in self.buffers.drain(..).enumerate() {
            let entry = &mut self.root["buffers"][number];
            if changed && index(&entry["byteLength"]) != Some(bytes.len()) {
                entry["byteLength"] = bytes.len().into();
            }
            let replaced = match &location {
                BufferLocation::File(path) if target.is_in_place() => {
                    files::path_inside(target.folder(), path)
                }
                _ => None,
            };
            match (location, replaced) {
                (BufferLocation::GlbChunk, _) if target.format.embeds && number == 0 => {
                    binary = Some(bytes);
                }
                (BufferLocation::DataUri(lead), _) if changed => {
                    entry["uri"] = uri::of_data(&lead, &bytes).into();
                }
                (BufferLocation::DataUri(_) | BufferLocation::Unused, _) => {}
                (BufferLocation::File(_), _) if !changed && target.shares_folder(&self.folder) => {}
                (_, Some(path)) => {
                    let path = target.folder().join(path);
                    target.staging.write(&path, |out| out.write_all(&bytes))?;
                }
                (BufferLocation::File(_) | BufferLocation::GlbChunk, None) => {
                    let name = names.beside(target, "", "bin");
                    target.write_beside(&name, &bytes)?;
                    entry["uri"] = uri::of_file(&name).into();
                }
            }
        }
        Ok(binary)
    }
}

/// `binary` is a GLB's own chunk.
fn read_buffers(root: &Value, folder: &Path, mut binary: Option<Vec<u8>>) -> Result<Vec<Buffer>> {
    let mut is_used = vec![false; items(&root["buffers"]).len()];
    for view in items(&root["bufferViews"]) {
        let (number, buffer) = entry(root, "buffers", &view["buffer"])?;
        let Some((_, settings)) = codecs::meshopt_of(view) else {
            is_used[number] = true;
            continue;
        };
        let source = entry(root, "buffers", &settings["buffer"]);
        is_used[source.map_err(|error| error.at("a view compressed with meshopt"))?.0] = true;
        // The plain copy for other viewers is carried along if it is there.
        is_used[number] |= buffer["uri"].as_str().is_some_and(|uri| {
            !matches!(uri::resolve(folder, uri), Ok(Resource::File { path: Err(_), .. }))
        });
    }
    let mut reads = FxHashMap::default();
    let mut read = |number: usize, buffer: &Value| {
        let declared = whole(buffer, "byteLength")?;
        let own = binary.take().filter(|_| number == 0 && buffer.is_object());
        let (location, mut bytes) = match (buffer["uri"].as_str(), own) {
            (None, Some(bytes)) => (BufferLocation::GlbChunk, bytes),
            _ if !is_used[number] => (BufferLocation::Unused, Vec::new()),
            (None, None) => bail!("it has no URI and no binary chunk: is the file cut short?"),
            (Some(uri), _) => match uri::resolve(folder, uri)? {
                Resource::Data { lead, bytes } => (BufferLocation::DataUri(lead), bytes),
                Resource::File { name, path } => {
                    let path = path.or_else(|why| bail!("the file '{name}' is missing: {why}"))?;
                    check_buffer_file(folder, &path, &mut reads)?;
                    let bytes =
                        files::read_start(&path, declared.map_or(u64::MAX, |it| it as u64))?;
                    (BufferLocation::File(path), bytes)
                }
            },
        };
        let (declared, found) = (declared.unwrap_or(bytes.len()), bytes.len());
        if location != BufferLocation::Unused && found < declared {
            bail!("it is cut short: {declared} bytes are promised, and it has {found}");
        }
        bytes.truncate(declared);
        Ok(Buffer { bytes, location, changed: false })
    };
    let located = |(number, buffer)| {
        read(number, buffer).map_err(|error| error.at(format_args!("buffer {number}")))
    };
    items(&root["buffers"]).iter().enumerate().map(located).collect()
}

/// A buffer has no signature, and is copied to the output. So outside the model's folder, and in
/// hidden places inside it, only files named like buffers are read. `reads` counts them.
fn check_buffer_file(
    folder: &Path,
    path: &Path,
    reads: &mut FxHashMap<PathBuf, usize>,
) -> Result<()> {
    let is_hidden = |way: PathBuf| way.iter().any(|part| part.as_encoded_bytes().starts_with(b"."));
    let real = path.canonicalize().unwrap_or_default();
    let is_buffer = ["bin", "glbin", "glbuf"].contains(&files::extension(&real).as_str());
    let shown = path.display();
    if !is_buffer && files::path_inside(folder, path).is_none_or(is_hidden) {
        bail!(
            "{shown} is hidden or outside the model's folder, and is not a .bin file; \
             move it beside the model"
        );
    }
    let count = reads.entry(real).or_default();
    *count += 1;
    if *count > MOST_REPEATS {
        bail!("more than {MOST_REPEATS} buffers are the file {shown}; merge them into one");
    }
    Ok(())
}

fn check_support(root: &Value) -> Result<()> {
    let version = root["asset"]["version"].to_string();
    if !root["asset"].is_object() {
        bail!("this is not a glTF file: it has no 'asset'");
    } else if !version.trim_matches('"').starts_with('2') {
        bail!("this is glTF version {version}; convert it to glTF 2.0");
    }
    codecs::check_built_in(root)
}
