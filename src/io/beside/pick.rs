//! Which of a file's several lists is meant.

use crate::error::{Result, bail};
use crate::io::formats::text;

/// An error lists at most this many choices.
const MOST_CHOICES: usize = 20;

/// The one of `names` that `key` stands for: exactly, in any letter case, or by its number from 1.
pub(super) fn by_key(names: &[&str], key: &str) -> Option<usize> {
    let loose = |name: &str| text::composed(name.trim()).to_lowercase();
    let by_name = names.iter().position(|name| *name == key);
    let by_name = by_name.or_else(|| names.iter().position(|name| loose(name) == loose(key)));
    by_name.or_else(|| key.parse::<usize>().ok()?.checked_sub(1).filter(|&it| it < names.len()))
}

/// The one of `among` that is called `labels`, or else `label`.
pub(super) fn labels(names: &[&str], among: &[usize]) -> Option<usize> {
    let called = |word| among.iter().copied().find(|&it| names[it].eq_ignore_ascii_case(word));
    called("labels").or_else(|| called("label"))
}

/// The way out of an error: the keys of the lists `among`.
pub(super) fn choices(names: &[&str], among: &[usize]) -> String {
    let key = |&index: &usize| match names[index] {
        name if !name.is_empty() && by_key(names, name) == Some(index) => format!(":{name}"),
        _ => format!(":{}", index + 1),
    };
    let keys: Vec<String> = among.iter().take(MOST_CHOICES).map(key).collect();
    format!("add {} to the file's name", text::either(keys.iter().map(String::as_str)))
}

/// Of `lists` with their names and lengths: the one that `key` names, else the one that `fits`,
/// else the labels.
pub(super) fn pick(
    lists: &[(&str, usize)],
    key: Option<&str>,
    fits: &dyn Fn(usize) -> bool,
) -> Result<usize> {
    let names: Vec<&str> = lists.iter().map(|list| list.0).collect();
    let all: Vec<usize> = (0..lists.len()).collect();
    let fitting: Vec<usize> = all.iter().copied().filter(|&it| fits(lists[it].1)).collect();
    let among = if fitting.is_empty() { &all } else { &fitting };
    match (key, &among[..]) {
        (_, []) => bail!("it holds no list of numbers"),
        (Some(key), _) => match by_key(&names, key) {
            Some(index) => Ok(index),
            None => bail!("it has no list of numbers '{key}'; {}", choices(&names, among)),
        },
        (None, &[only]) => Ok(only),
        (None, _) => match labels(&names, among) {
            Some(index) => Ok(index),
            // The caller refuses the longest, and gives the counts that would have fitted.
            None if fitting.is_empty() => {
                Ok(all.into_iter().max_by_key(|&it| lists[it].1).unwrap_or(0))
            }
            None => bail!("several of its lists fit the mesh; {}", choices(&names, among)),
        },
    }
}
