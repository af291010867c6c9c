//! Parsers for the values of flags.

use crate::formats::{EXTENSIONS, Format, ImageFormat};
use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use std::path::Path;
use std::str::FromStr;

/// The longest side of a picture.
const LARGEST_PICTURE: usize = 8192;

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
    match Format::from_name(Path::new(&format!("name.{bare}"))) {
        Some(_) if bare.chars().all(char::is_alphanumeric) => Ok(bare.into()),
        _ => Err(format!("use {EXTENSIONS}")),
    }
}

pub(super) fn padding(text: &str) -> Result<u32, &'static str> {
    match text {
        "all" => Ok(u32::MAX),
        _ => text.parse().or(Err("give a number of texels, or all")),
    }
}

pub(super) fn texture_format(text: &str) -> Result<ImageFormat, &'static str> {
    match ImageFormat::from_extension(&text.to_lowercase()) {
        Some(format @ (ImageFormat::Png | ImageFormat::Jpeg)) => Ok(format),
        _ => Err("use png or jpeg"),
    }
}

/// Bytes, in powers of 1024 whether written `M`, `MB` or `MiB`.
pub(super) fn memory(text: &str) -> Result<u64, &'static str> {
    const HINT: &str = "give a size such as 256M or 2G";
    let upper = text.trim().to_uppercase();
    let digits = upper.trim_end_matches(char::is_alphabetic);
    let unit: u64 = match upper[digits.len()..].trim_end_matches('B').trim_end_matches('I') {
        "" => 1,
        "K" => 1 << 10,
        "M" => 1 << 20,
        "G" => 1 << 30,
        "T" => 1 << 40,
        _ => return Err(HINT),
    };
    let number = positive(digits.trim()).or(Err(HINT))?;
    Ok((number * unit as f64).min(1e18) as u64)
}

pub(super) fn picture_size(text: &str) -> Result<[usize; 2], String> {
    let (width, height) = text.split_once(['x', 'X', ',']).unwrap_or((text, text));
    let side = |text: &str| text.trim().parse().ok().filter(|n| (2..=LARGEST_PICTURE).contains(n));
    match (side(width), side(height)) {
        (Some(width), Some(height)) => Ok([width, height]),
        _ => Err(format!("give a size such as 1600x900, with sides from 2 to {LARGEST_PICTURE}")),
    }
}
