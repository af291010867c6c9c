//! Reading loosely typed JSON, and writing it back with its own spelling.

use crate::error::{Result, bail};
use crate::formats::text::{Edits, Text};
use serde_json::Value;
use serde_json::value::RawValue;
use std::collections::HashMap;

/// A whole number, also if it is spelled `3.0`.
pub(super) fn index(value: &Value) -> Option<usize> {
    value.as_f64().filter(|x| (0.0..9e15).contains(x) && x.fract() == 0.0).map(|x| x as usize)
}

/// An array's items; none if it is absent.
pub(super) fn items(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

pub(super) fn members(value: &Value) -> impl Iterator<Item = (&String, &Value)> {
    value.as_object().into_iter().flatten()
}

pub(super) fn numbers<const N: usize>(value: &Value, default: [f64; N]) -> [f64; N] {
    std::array::from_fn(|i| value[i].as_f64().unwrap_or(default[i]))
}

/// The object of `root[list]` that `reference` points to, with its number.
pub(super) fn entry<'a>(
    root: &'a Value,
    list: &str,
    reference: &Value,
) -> Result<(usize, &'a Value)> {
    match index(reference).map(|i| (i, &root[list][i])) {
        Some((i, found)) if found.is_object() => Ok((i, found)),
        _ => bail!(
            "there is no entry {reference} in '{list}', which has {}",
            items(&root[list]).len()
        ),
    }
}

/// Appends to `root[list]`, and gives the new entry's number.
pub(super) fn push(root: &mut Value, list: &str, entry: Value) -> usize {
    if !root[list].is_array() {
        root[list] = Value::Array(Vec::new());
    }
    root[list].as_array_mut().map_or(0, |items| {
        items.push(entry);
        items.len() - 1
    })
}

/// `parent[key]`, made an object if it is none.
pub(super) fn object<'a>(parent: &'a mut Value, key: &str) -> &'a mut Value {
    if !parent[key].is_object() {
        parent[key] = serde_json::json!({});
    }
    &mut parent[key]
}

pub(super) fn remove(object: &mut Value, key: &str) {
    object.as_object_mut().map(|members| members.shift_remove(key));
}

/// The text of `new`, keeping every byte of `text` that says the same.
pub(super) fn respell(text: &Text, new: &Value) -> Vec<u8> {
    let (mut edits, mut out) = (Edits::default(), Vec::new());
    match serde_json::from_slice::<&RawValue>(&text.bytes[text.start()..]) {
        Ok(old) => differences(&text.bytes, old, new, &mut edits),
        Err(_) => edits.replace(0..text.bytes.len(), new.to_string()),
    }
    text.write(&[edits], &mut out).expect("a vector accepts any write");
    out
}

fn differences(source: &[u8], old: &RawValue, new: &Value, edits: &mut Edits) {
    // A raw value is a slice of the source, so its address gives its place.
    let span = |raw: &RawValue| {
        let start = raw.get().as_ptr().addr() - source.as_ptr().addr();
        start..start + raw.get().len()
    };
    let append = |edits: &mut Edits, last_end: Option<usize>, entries: Vec<String>| {
        let lead = if last_end.is_some() && !entries.is_empty() { "," } else { "" };
        edits.insert(last_end.unwrap_or(span(old).start + 1), lead.to_owned() + &entries.join(","));
    };
    match new {
        Value::Object(members) => {
            let kept = serde_json::from_str::<HashMap<String, &RawValue>>(old.get()).ok();
            if let Some(kept) = kept.filter(|kept| kept.keys().all(|key| members.contains_key(key)))
            {
                kept.iter().for_each(|(key, old)| differences(source, old, &members[key], edits));
                let added = members.iter().filter(|(key, _)| !kept.contains_key(*key));
                let added =
                    added.map(|(key, value)| format!("{}:{value}", Value::from(key.as_str())));
                return append(
                    edits,
                    kept.values().map(|old| span(old).end).max(),
                    added.collect(),
                );
            }
        }
        Value::Array(items) => {
            let kept = serde_json::from_str::<Vec<&RawValue>>(old.get()).ok();
            if let Some(kept) = kept.filter(|kept| kept.len() <= items.len()) {
                kept.iter().zip(items).for_each(|(old, new)| differences(source, old, new, edits));
                let added = items[kept.len()..].iter().map(Value::to_string);
                return append(edits, kept.last().map(|old| span(old).end), added.collect());
            }
        }
        _ if serde_json::from_str::<Value>(old.get()).is_ok_and(|old| old == *new) => return,
        _ => {}
    }
    edits.replace(span(old), new.to_string());
}
