//! The JSON and the buffers of a glTF file, wherever they are stored.

use super::json::{self, entry, index, items};
use crate::error::{Error, Result, bail};
use crate::formats::text::Text;
use crate::formats::{MeshFormat, Names, Target, files};
use base64::Engine;
use base64::engine::general_purpose::{STANDARD, STANDARD_NO_PAD};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};
use serde_json::{Value, json};
use std::io::Write;
use std::ops::Range;
use std::path::{Path, PathBuf};

const JSON_CHUNK: [u8; 4] = *b"JSON";
const BINARY_CHUNK: [u8; 4] = *b"BIN\0";

#[derive(Debug)]
pub(super) struct Container {
    pub root: Value,
    pub buffers: Vec<Buffer>,
    pub folder: PathBuf,
    /// The JSON as it was read; empty for a new file.
    text: Text,
    was_binary: bool,
    other_chunks: Vec<([u8; 4], Vec<u8>)>,
}

#[derive(Debug)]
pub(super) struct Buffer {
    pub bytes: Vec<u8>,
    pub home: Home,
    pub changed: bool,
}

#[derive(Debug, PartialEq)]
pub(super) enum Home {
    /// The GLB's own, or a new one.
    Chunk,
    /// With the URI up to its comma.
    DataUri(String),
    File(PathBuf),
    /// No view uses it, so it is neither read nor copied.
    Unused,
}

/// The part of a data URI before its comma, and its bytes; `None` for any other URI.
pub(super) fn data_uri(uri: &str) -> Option<Result<(String, Vec<u8>)>> {
    let (lead, data) =
        uri.split_once(',').filter(|(lead, _)| lead.to_ascii_lowercase().starts_with("data:"))?;
    let mut bytes: Vec<u8> = percent_decode_str(data).collect();
    if lead.to_ascii_lowercase().ends_with(";base64") {
        bytes.retain(|&byte| byte > b' ' && byte != b'=');
        let Ok(decoded) = STANDARD_NO_PAD.decode(&bytes) else {
            return Some(Err(Error::data("a data URI is cut short or not base64")));
        };
        return Some(Ok((lead.into(), decoded)));
    }
    Some(Ok((format!("{lead};base64"), bytes)))
}

pub(super) fn to_data_uri(lead: &str, bytes: &[u8]) -> Value {
    format!("{lead},{}", STANDARD.encode(bytes)).into()
}

/// The file name that `uri` stands for. Some programs do not escape a `%` in a name.
pub(super) fn file_name(folder: &Path, uri: &str) -> String {
    let decoded = percent_decode_str(uri).decode_utf8_lossy();
    if files::locate(folder, &decoded).is_err() && files::locate(folder, uri).is_ok() {
        uri.into()
    } else {
        decoded.into()
    }
}

pub(super) fn to_uri(name: &str) -> Value {
    const ESCAPED: &AsciiSet =
        &NON_ALPHANUMERIC.remove(b'-').remove(b'_').remove(b'.').remove(b'/');
    utf8_percent_encode(name, ESCAPED).to_string().into()
}

fn chunks(bytes: &[u8]) -> Result<Vec<([u8; 4], Vec<u8>)>> {
    let number = |at: usize| {
        bytes.get(at..).and_then(<[u8]>::first_chunk).map(|&four| u32::from_le_bytes(four) as usize)
    };
    let (Some(version), Some(declared)) = (number(4), number(8)) else {
        bail!("the file is cut short in its GLB header")
    };
    if version != 2 {
        bail!("this is GLB version {version}; convert it to glTF 2.0");
    }
    let (mut chunks, mut at) = (Vec::new(), 12);
    while let Some((len, kind)) = number(at).zip(number(at + 4)).filter(|_| at < declared) {
        let Some(data) = bytes[at + 8..].get(..len) else {
            bail!(
                "the file is cut short: a chunk of {len} bytes is promised, and {} are left",
                bytes.len() - at - 8
            );
        };
        chunks.push(((kind as u32).to_le_bytes(), data.to_vec()));
        at += 8 + len;
        // Some programs pad a chunk without counting the padding, and some do not pad.
        let has_binary = |at: usize| bytes.get(at + 4..at + 8) == Some(&BINARY_CHUNK);
        at = if has_binary(at) { at } else { at.next_multiple_of(4) };
    }
    Ok(chunks)
}

impl Container {
    pub fn empty() -> Self {
        let root = json!({"asset": {"version": "2.0", "generator": "morphomesh"}});
        Self {
            root,
            buffers: Vec::new(),
            folder: PathBuf::new(),
            text: Text::default(),
            was_binary: false,
            other_chunks: Vec::new(),
        }
    }

    pub fn read(bytes: Vec<u8>, path: &Path) -> Result<Self> {
        let was_binary = bytes.starts_with(b"glTF");
        let mut other_chunks = if was_binary { chunks(&bytes)? } else { vec![(JSON_CHUNK, bytes)] };
        let mut take = |kind| {
            other_chunks
                .iter()
                .position(|chunk| chunk.0 == kind)
                .map(|at| other_chunks.remove(at).1)
        };
        let (Some(mut source), mut binary) = (take(JSON_CHUNK), take(BINARY_CHUNK)) else {
            bail!("the GLB has no JSON chunk")
        };
        if was_binary {
            source
                .truncate(source.iter().rposition(|&byte| byte > b' ').map_or(0, |last| last + 1));
        }
        let text = Text::decode(source)?;
        let root: Value = match serde_json::from_slice(&text.bytes[text.start()..]) {
            Ok(root) => root,
            Err(cause) if cause.is_eof() => bail!("the file is cut short: {cause}"),
            Err(cause) => bail!("the JSON is malformed: {cause}"),
        };
        check_support(&root)?;

        let folder = files::folder_of(path);
        let mut is_used = vec![false; items(&root["buffers"]).len()];
        for view in items(&root["bufferViews"]) {
            is_used[entry(&root, "buffers", &view["buffer"])?.0] = true;
        }
        let mut buffers = Vec::new();
        for (number, buffer) in items(&root["buffers"]).iter().enumerate() {
            let load = match buffer["uri"].as_str() {
                None if number == 0 && binary.is_some() => {
                    Ok((Home::Chunk, binary.take().unwrap_or_default()))
                }
                _ if !is_used[number] => Ok((Home::Unused, Vec::new())),
                None => Err(Error::data(
                    "it has no URI, and the file has no binary chunk: is the file cut short?",
                )),
                Some(uri) => data_uri(uri).map_or_else(
                    || read_buffer(folder, uri),
                    |found| found.map(|(lead, bytes)| (Home::DataUri(lead), bytes)),
                ),
            };
            let (home, mut bytes) =
                load.map_err(|error| error.at(format_args!("buffer {number}")))?;
            let declared = index(&buffer["byteLength"]).unwrap_or(bytes.len());
            if home != Home::Unused && bytes.len() < declared {
                bail!(
                    "buffer {number} is cut short: {declared} bytes are promised, and it has {}",
                    bytes.len()
                );
            }
            bytes.truncate(declared);
            buffers.push(Buffer { bytes, home, changed: false });
        }
        Ok(Self { root, buffers, folder: folder.into(), text, was_binary, other_chunks })
    }

    /// The buffer and the bytes of the view that `reference` points to.
    pub fn view(&self, reference: &Value) -> Result<(usize, Range<usize>)> {
        let (number, view) = entry(&self.root, "bufferViews", reference)?;
        let buffer = entry(&self.root, "buffers", &view["buffer"])?.0;
        let start = index(&view["byteOffset"]).unwrap_or(0);
        match index(&view["byteLength"]).map(|len| start + len) {
            Some(end) if end <= self.buffers[buffer].bytes.len() => Ok((buffer, start..end)),
            _ => bail!("buffer view {number} reaches beyond its buffer"),
        }
    }

    /// Appends `bytes` to a buffer under a new view with the members of `view`.
    pub fn add_view(&mut self, bytes: &[u8], mut view: Value) -> usize {
        let number = self
            .buffers
            .iter()
            .position(|buffer| buffer.home != Home::Unused)
            .unwrap_or_else(|| {
                self.buffers.push(Buffer { bytes: Vec::new(), home: Home::Chunk, changed: true });
                json::push(&mut self.root, "buffers", json!({}))
            });
        let buffer = &mut self.buffers[number];
        buffer.bytes.resize(buffer.bytes.len().next_multiple_of(4), 0);
        (view["buffer"], view["byteOffset"], view["byteLength"]) =
            (number.into(), buffer.bytes.len().into(), bytes.len().into());
        buffer.bytes.extend_from_slice(bytes);
        buffer.changed = true;
        json::push(&mut self.root, "bufferViews", view)
    }

    /// Gives a view new bytes, moving later views so that no old ones stay behind. Returns the
    /// view that holds them, which is a new one if the old bytes have another use.
    pub fn replace_view(&mut self, reference: &Value, bytes: &[u8]) -> Result<usize> {
        let (number, (buffer, old)) =
            (entry(&self.root, "bufferViews", reference)?.0, self.view(reference)?);
        let place = |view: usize| {
            self.view(&view.into()).ok().filter(|(found, _)| *found == buffer && view != number)
        };
        let others: Vec<_> = (0..items(&self.root["bufferViews"]).len())
            .filter_map(|view| Some((view, place(view)?.1)))
            .collect();
        let is_shared = items(&self.root["images"])
            .iter()
            .filter(|image| image["bufferView"] == *reference)
            .count()
            > 1;
        if is_shared
            || others.iter().any(|(_, other)| other.start < old.end && old.start < other.end)
        {
            return Ok(self.add_view(bytes, json!({})));
        }
        // Later views move by a multiple of four, and so stay aligned.
        let padded = bytes.len() + old.len().wrapping_sub(bytes.len()) % 4;
        self.buffers[buffer].bytes.splice(
            old.clone(),
            bytes.iter().copied().chain(std::iter::repeat_n(0, padded - bytes.len())),
        );
        self.buffers[buffer].changed = true;
        self.root["bufferViews"][number]["byteLength"] = bytes.len().into();
        for (view, other) in others.into_iter().filter(|(_, other)| other.start >= old.end) {
            self.root["bufferViews"][view]["byteOffset"] =
                (other.start + padded - old.len()).into();
        }
        Ok(number)
    }

    /// Whether writing to `target` packs a `.gltf` and its files into one GLB.
    pub fn is_packed_by(&self, target: &Target) -> bool {
        target.format == MeshFormat::Glb && !self.was_binary
    }

    fn merge_buffers(&mut self) {
        let (mut bytes, mut starts) = (Vec::new(), Vec::new());
        for buffer in self.buffers.drain(..) {
            bytes.resize(bytes.len().next_multiple_of(4), 0);
            starts.push(bytes.len());
            bytes.extend(buffer.bytes);
        }
        for view in
            self.root.get_mut("bufferViews").and_then(Value::as_array_mut).into_iter().flatten()
        {
            let start = starts[index(&view["buffer"]).unwrap_or(0)]
                + index(&view["byteOffset"]).unwrap_or(0);
            (view["buffer"], view["byteOffset"]) = (0.into(), start.into());
        }
        json::remove(&mut self.root, "buffers");
        if !bytes.is_empty() {
            self.root["buffers"] = json!([{}]);
            self.buffers.push(Buffer { bytes, home: Home::Chunk, changed: true });
        }
    }

    pub fn write(mut self, target: &mut Target) -> Result<()> {
        if self.is_packed_by(target) {
            self.merge_buffers();
        }
        let (mut names, mut chunks) = (Names::default(), Vec::new());
        for (number, Buffer { bytes, home, changed }) in self.buffers.into_iter().enumerate() {
            let entry = &mut self.root["buffers"][number];
            if changed && index(&entry["byteLength"]) != Some(bytes.len()) {
                entry["byteLength"] = bytes.len().into();
            }
            match home {
                Home::Chunk if target.format == MeshFormat::Glb && number == 0 => {
                    chunks.push((BINARY_CHUNK, bytes))
                }
                Home::DataUri(lead) if changed => entry["uri"] = to_data_uri(&lead, &bytes),
                Home::DataUri(_) | Home::Unused => {}
                Home::File(_) if !changed && target.shares_folder(&self.folder) => {}
                Home::File(path)
                    if target.is_in_place() && files::is_inside(target.folder(), &path) =>
                {
                    target.staging.write(&path, |out| out.write_all(&bytes))?;
                }
                Home::File(_) | Home::Chunk => {
                    let name = names.unique(target.companion("")) + ".bin";
                    target.write_beside(&name, &bytes)?;
                    entry["uri"] = to_uri(&name);
                }
            }
        }
        if target.format != MeshFormat::Glb {
            return target
                .staging
                .write(target.path, |out| out.write_all(&json::respell(&self.text, &self.root)));
        }
        chunks.insert(0, (JSON_CHUNK, json::respell(&self.text.into_plain(), &self.root)));
        chunks.append(&mut self.other_chunks);
        let Ok(total) = u32::try_from(
            chunks.iter().fold(12, |total, chunk| total + 8 + chunk.1.len().next_multiple_of(4)),
        ) else {
            bail!("a GLB cannot be larger than 4 GiB; write .gltf instead");
        };
        target.staging.write(target.path, |out| {
            out.write_all([*b"glTF", 2u32.to_le_bytes(), total.to_le_bytes()].as_flattened())?;
            chunks.iter().try_for_each(|(kind, bytes)| {
                let (padded, padding) = (
                    bytes.len().next_multiple_of(4),
                    if *kind == JSON_CHUNK { b"   " } else { &[0; 3] },
                );
                out.write_all([(padded as u32).to_le_bytes(), *kind].as_flattened())?;
                out.write_all(bytes)?;
                out.write_all(&padding[..padded - bytes.len()])
            })
        })
    }
}

/// A buffer has no signature, and is copied to the output. So outside the model's folder only
/// files named like buffers are read.
fn read_buffer(folder: &Path, uri: &str) -> Result<(Home, Vec<u8>)> {
    let name = file_name(folder, uri);
    let path =
        files::locate(folder, &name).or_else(|why| bail!("the file '{name}' is missing: {why}"))?;
    let real = path.canonicalize().unwrap_or_default();
    if !files::is_inside(folder, &path)
        && !["bin", "glbin", "glbuf"].contains(&files::extension(&real).as_str())
    {
        bail!(
            "'{name}' lies outside the model's folder and is not a .bin file; move it beside the model"
        );
    }
    Ok((Home::File(path.clone()), files::read(&path)?))
}

fn check_support(root: &Value) -> Result<()> {
    let version = root["asset"]["version"].to_string();
    if !root["asset"].is_object() {
        bail!("this is not a glTF file: it has no 'asset'");
    } else if !version.trim_matches('"').starts_with('2') {
        bail!("this is glTF version {version}; convert it to glTF 2.0");
    }
    let listed = items(&root["extensionsUsed"])
        .iter()
        .chain(items(&root["extensionsRequired"]))
        .filter_map(Value::as_str);
    for name in listed {
        let codec = match name {
            "KHR_draco_mesh_compression" => "Draco",
            "EXT_meshopt_compression" | "KHR_meshopt_compression" => "meshopt",
            _ => continue,
        };
        bail!(
            "the mesh is compressed with {codec} ({name}), which is not read; decompress it with `gltf-transform copy`, or export it without compression"
        );
    }
    Ok(())
}
