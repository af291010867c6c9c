//! A scene, its words and the viewer as one file.

use super::scene::Scene;
use crate::error::printable;
use serde_json::{Value, json};
use std::io::{self, Write};

const TEMPLATE: &str = include_str!("viewer/page.html");
const STYLE: &str = include_str!("viewer/page.css");

/// They become one module, so each may use what those before it define.
const SCRIPTS: [&str; 7] = [
    include_str!("viewer/unpack.js"),
    include_str!("viewer/camera.js"),
    include_str!("viewer/shaders.js"),
    include_str!("viewer/upload.js"),
    include_str!("viewer/draw.js"),
    include_str!("viewer/controls.js"),
    include_str!("viewer/main.js"),
];

/// What a page says.
#[derive(Clone, Default)]
pub(crate) struct Words {
    pub title: String,
    pub command: Option<String>,
    pub lines: Vec<Line>,
}

#[derive(Clone)]
pub(crate) enum Line {
    Result(String),
    Note(String),
    Warning(String),
}

impl Scene {
    /// Writes the page. The template's slots are its words between double braces.
    pub fn write(&self, words: &Words, out: &mut dyn Write) -> io::Result<()> {
        let line = |line: &Line| {
            let (kind, text) = match line {
                Line::Result(text) => ("result", text),
                Line::Note(text) => ("note", text),
                Line::Warning(text) => ("warning", text),
            };
            json!({"kind": kind, "text": printable(text)})
        };
        let mut page = self.description.clone();
        page["title"] = printable(&words.title).into();
        page["command"] = words.command.as_deref().map(printable).into();
        page["lines"] = words.lines.iter().map(line).collect();

        let mut rest = TEMPLATE;
        while let Some((before, (slot, after))) =
            rest.split_once("{{").and_then(|(a, b)| Some((a, b.split_once("}}")?)))
        {
            out.write_all(before.as_bytes())?;
            match slot {
                "style" => out.write_all(STYLE.as_bytes())?,
                "script" => out.write_all(SCRIPTS.join("\n").as_bytes())?,
                "page" => out.write_all(inert(&page).as_bytes())?,
                _ => {
                    for array in self.arrays.packed()? {
                        writeln!(
                            out,
                            r#"<script type="text/plain" class="array">{array}</script>"#
                        )?;
                    }
                }
            }
            rest = after;
        }
        out.write_all(rest.as_bytes())
    }
}

/// JSON without a `<`, so that no name can end its script element or open a comment there.
fn inert(value: &Value) -> String {
    value.to_string().replace('<', r"\u003c")
}
