//! Commands to show: the one that was given, and the `filter` that does what `clean` has done.

use super::commands::Cli;
use crate::job::Report;
use clap::parser::ValueSource;
use clap::{Arg, ArgMatches, CommandFactory};
use serde_json::{Map, Value};
use std::borrow::Cow;
use std::ffi::OsString;

/// The flags of `clean` that say nothing about one file's result.
const NOT_REPEATED: [&str; 9] = [
    "output",
    "strength",
    "format",
    "skip-existing",
    "json",
    "quiet",
    "threads",
    "memory",
    "scratch",
];

/// `args` as a shell takes them, less the flags that change no file.
pub(super) fn given_command(args: &[OsString]) -> String {
    let mut words = vec!["morphomesh".to_owned()];
    let mut rest = args.iter().skip(1).map(|word| word.to_string_lossy());
    while let Some(word) = rest.next() {
        match &*word {
            "--" => words.extend([word].into_iter().chain(&mut rest).map(|it| quoted(&it))),
            "--threads" => _ = rest.next(),
            "--json" | "--quiet" | "-q" => {}
            word if word.starts_with("--threads=") => {}
            word => words.push(quoted(word)),
        }
    }
    words.join(" ")
}

/// The options that the user has given `clean`, word by word.
pub(super) fn filter_options(matches: &ArgMatches) -> Vec<String> {
    let Some(("clean", given)) = matches.subcommand() else { return Vec::new() };
    let words = |arg: &Arg| {
        let (id, name) =
            (arg.get_id().as_str(), arg.get_long().filter(|it| !NOT_REPEATED.contains(it))?);
        let values = given
            .get_raw(id)
            .filter(|_| given.value_source(id) == Some(ValueSource::CommandLine))?;
        let with_value = |value: Cow<str>| match value.starts_with('-') {
            _ if !arg.get_action().takes_values() => vec![format!("--{name}")],
            true => vec![format!("--{name}={value}")],
            false => vec![format!("--{name}"), value.into()],
        };
        Some(values.flat_map(|value| with_value(value.to_string_lossy())).collect::<Vec<_>>())
    };
    let cli = Cli::command();
    cli.find_subcommand("clean")
        .into_iter()
        .flat_map(|it| it.get_arguments())
        .filter_map(words)
        .flatten()
        .collect()
}

/// As a shell takes it, for the `flags` among `facts`; `None` unless those are from `clean`.
/// `facts` of one `slot` in a list give the command for that texture alone.
pub(super) fn filter_command(
    report: &Report,
    facts: &Map<String, Value>,
    options: &[String],
) -> Option<String> {
    let chosen = facts.get("flags")?.as_array()?.iter().filter_map(|it| it.as_str());
    let mut options: Vec<&str> = options.iter().map(String::as_str).collect();
    if let Some(slot) = facts.get("slot").and_then(Value::as_str) {
        let list = options.iter().position(|&it| it == "--texture")? + 1;
        options[list] = slot;
    }
    let [input, output] =
        [&report.input, &report.output].map(|path| match path.to_string_lossy() {
            name if name.starts_with('-') => format!("./{name}"),
            name => name.into(),
        });
    let words =
        ["morphomesh", "filter", &input, "-o", &output].into_iter().chain(options).chain(chosen);
    Some(words.map(quoted).collect::<Vec<_>>().join(" "))
}

fn quoted(word: &str) -> String {
    let is_plain = |letter: char| letter.is_alphanumeric() || "-_./:=%,+@".contains(letter);
    if !word.is_empty() && word.chars().all(is_plain) {
        word.into()
    } else {
        format!("'{}'", word.replace('\'', r"'\''"))
    }
}
