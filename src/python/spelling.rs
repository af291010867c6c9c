//! A call as the user may have written it, for a page to repeat.

use super::keywords::Keywords;
use super::messages::as_keywords;
use crate::job::Caller;
use std::path::Path;

/// The caller of `function` with these `files` and `keywords`.
pub(super) fn caller(function: &str, files: &[&Path], keywords: &Keywords) -> Caller {
    let quoted = |text: &str| serde_json::Value::from(text).to_string();
    let mut arguments = Vec::from_iter(files.iter().map(|it| quoted(&it.to_string_lossy())));
    for same in keywords.chunk_by(|a, b| a.0 == b.0) {
        let name = same[0].0.as_str();
        let literal = |(_, value): &(String, std::ffi::OsString)| match &*value.to_string_lossy() {
            "true" => "True".into(),
            "false" => "False".into(),
            number if number.parse().is_ok_and(f64::is_finite) => number.into(),
            text => quoted(text),
        };
        let values = Vec::from_iter(same.iter().map(literal));
        arguments.push(match (name, &values[..]) {
            ("place", [start, end]) => format!("{start}, {end}"),
            ("place", [start, via @ .., end]) => {
                format!("{start}, {end}, via=[{}]", via.join(", "))
            }
            (_, [value]) => format!("{name}={value}"),
            _ => format!("{name}=[{}]", values.join(", ")),
        });
    }
    Caller { command: Some(format!("{function}({})", arguments.join(", "))), respell: as_keywords }
}
