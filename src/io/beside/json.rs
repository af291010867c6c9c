//! Lists in JSON: an array, or the arrays of an object.

use super::cells::{Cells, Syntax, value};
use super::pick::pick;
use crate::error::{Error, Result, bail};
use crate::io::formats::Limits;
use crate::io::formats::text::Text;
use serde_json::value::RawValue;
use std::collections::BTreeMap;
use std::ops::Range;

/// How deep inside each other objects are searched.
const DEEPEST: usize = 4;

/// The array that `key` names, or else the one that `fits`, with its key.
pub(super) fn read(
    bytes: Vec<u8>,
    key: Option<&str>,
    fits: &dyn Fn(usize) -> bool,
    limits: Limits,
) -> Result<(String, Cells)> {
    let text = Text::decode(bytes)?;
    let strict = strict(&text);
    let root: &RawValue = serde_json::from_str(&strict)
        .map_err(|cause| Error::data(format_args!("the JSON is malformed: {cause}")))?;
    let place = |item: &RawValue| -> Range<usize> {
        let start = item.get().as_ptr().addr() - strict.as_ptr().addr();
        let quotes = usize::from(item.get().starts_with('"'));
        start + quotes..start + item.get().len() - quotes
    };
    let mut arrays = Vec::new();
    find_arrays(root, String::new(), 0, &mut arrays);
    arrays.retain(|(_, items)| {
        let first = items.first().and_then(|first| row(first).first().copied());
        first.is_some_and(|first| value(&text.bytes[place(first)]).is_some())
    });
    let lists: Vec<_> = arrays.iter().map(|(name, items)| (name.as_str(), items.len())).collect();
    let (name, items) = &arrays[pick(&lists, key, fits)?];
    limits.check_elements(items.len() as u64, "values")?;

    let (channels, mut places) = (row(items[0]).len(), Vec::with_capacity(items.len()));
    if channels > 4 {
        bail!("its rows have {channels} numbers; give each element one number, or a colour");
    }
    for (index, item) in items.iter().enumerate() {
        places.extend(row(item).into_iter().map(place));
        if places.len() != (index + 1) * channels {
            bail!("item {index} of the list has another length than the first");
        }
    }
    let name = name.rsplit('.').next().unwrap_or_default().into();
    Ok((name, Cells { text, places, channels, syntax: Syntax::Json }))
}

/// The items of an array, or else `item` itself.
fn row(item: &RawValue) -> Vec<&RawValue> {
    let items = item.get().starts_with('[').then(|| serde_json::from_str(item.get()).ok());
    items.flatten().unwrap_or_else(|| vec![item])
}

/// Lists the arrays in `item` in the file's order, each under its keys joined by dots.
fn find_arrays<'a>(
    item: &'a RawValue,
    name: String,
    depth: usize,
    found: &mut Vec<(String, Vec<&'a RawValue>)>,
) {
    if item.get().starts_with('[') {
        found.push((name, row(item)));
    } else if depth < DEEPEST
        && let Ok(members) = serde_json::from_str::<BTreeMap<String, &RawValue>>(item.get())
    {
        let mut members = Vec::from_iter(members);
        members.sort_by_key(|(_, member)| member.get().as_ptr());
        for (key, member) in members {
            let name = if depth == 0 { key } else { format!("{name}.{key}") };
            find_arrays(member, name, depth + 1, found);
        }
    }
}

/// The text as the standard wants it, with everything in its old place: without a byte-order mark,
/// letters of a code page, or the words that Python writes for numbers that are not finite.
fn strict(text: &Text) -> String {
    let mut bytes = text.bytes.clone();
    bytes[..text.start()].fill(b' ');
    let (mut at, mut is_in_string) = (0, false);
    while at < bytes.len() {
        match bytes[at] {
            b'"' => is_in_string = !is_in_string,
            b'\\' => at += 1,
            b'N' | b'I' if !is_in_string => {
                let words = [&b"NaN"[..], b"Infinity"].into_iter();
                let len = words.filter(|it| bytes[at..].starts_with(it)).map(<[u8]>::len).sum();
                bytes[at..][..len].fill(b'1');
            }
            _ => {}
        }
        at += 1;
    }
    String::from_utf8(bytes).unwrap_or_else(|error| {
        error.as_bytes().iter().map(|&it| if it.is_ascii() { it.into() } else { '?' }).collect()
    })
}
