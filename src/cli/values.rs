//! Parsers for the values of flags.

use crate::io::ListFormat;
use crate::io::formats::Format;
use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use std::path::PathBuf;
use std::str::FromStr;

/// Parses one of `words`, which help and completions then know.
pub(super) fn one_of<T: FromStr<Err = crate::Error> + Clone + Send + Sync + 'static>(
    words: &'static [&'static str],
) -> impl TypedValueParser<Value = T> {
    let value = |&word| PossibleValue::new(word).aliases((word == "color").then_some("colour"));
    PossibleValuesParser::new(words.iter().map(value)).try_map(|word| word.parse::<T>())
}

pub(super) fn not_negative(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|number: &f64| *number >= 0.0).ok_or("give a number of 0 or more")
}

pub(super) fn positive(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|number: &f64| *number > 0.0).ok_or("give a number above 0")
}

pub(super) fn extension(text: &str) -> Result<String, String> {
    let bare = text.trim_start_matches('.');
    let name = PathBuf::from(format!("name.{bare}"));
    match Format::from_name(&name).is_some() || ListFormat::from_name(&name).is_some() {
        true if bare.chars().all(char::is_alphanumeric) => Ok(bare.into()),
        _ => Err(format!("use {}", Format::extensions())),
    }
}
