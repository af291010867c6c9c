//! XML, with the places of its parts in the file so that they can be patched.

use super::edits::Edits;
use super::text::quote;
use crate::error::{Error, Result, bail};
use memchr::memmem;
use roxmltree::{Document, Node, ParsingOptions};
use std::borrow::Cow;
use std::ops::Range;

/// The parser takes stack for each level.
const MOST_LEVELS: usize = 64;

/// The text with a `?` for each byte that is not UTF-8, so that all places hold.
pub(super) fn readable(bytes: &[u8]) -> Cow<'_, str> {
    let mend =
        |part: std::str::Utf8Chunk| part.valid().to_owned() + &"?".repeat(part.invalid().len());
    str::from_utf8(bytes).map_or_else(|_| bytes.utf8_chunks().map(mend).collect(), Cow::Borrowed)
}

pub(super) fn parse(text: &str) -> Result<Document<'_>> {
    check_markup(text.as_bytes())?;
    let options = ParsingOptions { allow_dtd: true, ..ParsingOptions::default() };
    Document::parse_with_options(text, options)
        .or_else(|error| bail!("the XML is malformed or cut short: {error}"))
}

/// Refuses deep nesting, and entities, whose content has no place of its own in the file.
fn check_markup(mut rest: &[u8]) -> Result<()> {
    let mut depth = 0usize;
    while let Some(at) = memchr::memchr(b'<', rest) {
        rest = &rest[at..];
        let up_to = |end: &str| memmem::find(&rest[2..], end.as_bytes()).map(|at| at + 2);
        let end = match rest {
            [_, b'!', b'-', b'-', body @ ..] => memmem::find(body, b"-->").map(|at| at + 4),
            [_, b'!', b'[', ..] => up_to("]]>"),
            [_, b'?', ..] => up_to("?>"),
            [_, b'!', b'E', b'N', ..] => bail!("the XML declares entities; save it without them"),
            [_, b'!', ..] => {
                // In quotes, a `<` could hide the elements that follow from this count.
                let end = tag_end(rest, b"[>");
                if end.is_some_and(|end| rest[1..end].contains(&b'<')) {
                    bail!("the XML has a malformed declaration");
                }
                end
            }
            [_, b'/', ..] => {
                depth = depth.saturating_sub(1);
                Some(1)
            }
            _ => tag_end(rest, b">").inspect(|&end| depth += usize::from(rest[end - 1] != b'/')),
        };
        if depth > MOST_LEVELS {
            bail!("the XML nests more than the limit of {MOST_LEVELS} levels");
        }
        rest = &rest[end.unwrap_or(rest.len())..];
    }
    Ok(())
}

/// The first of `ends` that is not in quotes.
pub(super) fn tag_end(bytes: &[u8], ends: &[u8]) -> Option<usize> {
    let mut open = None;
    bytes.iter().position(|&byte| {
        match open {
            None if byte == b'"' || byte == b'\'' => open = Some(byte),
            Some(mark) if byte == mark => open = None,
            _ => {}
        }
        open.is_none() && ends.contains(&byte)
    })
}

pub(super) fn children<'a, 'b>(
    node: Node<'a, 'b>,
    name: &'static str,
) -> impl Iterator<Item = Node<'a, 'b>> {
    node.children().filter(move |child| child.tag_name().name() == name)
}

pub(super) fn child<'a, 'b>(node: Node<'a, 'b>, name: &'static str) -> Option<Node<'a, 'b>> {
    children(node, name).next()
}

/// The whole number in the attribute `name`, if there is such an attribute.
pub(super) fn count(node: Node, name: &str) -> Result<Option<u64>> {
    let parse = |value: &str| {
        let wrong = |_| {
            Error::data(format_args!("{name} is {}, which is no count", quote(value.as_bytes())))
        };
        value.trim().parse().map_err(wrong)
    };
    node.attribute(name).map(parse).transpose()
}

/// Where an element's own text lies, without the space around it.
pub(super) fn text_range(node: Node) -> Range<usize> {
    let has_text =
        |it: &Node| it.is_text() && it.text().is_some_and(|text| !text.trim().is_empty());
    let Some(range) = node.children().find(has_text).map(|it| it.range()) else { return 0..0 };
    let whole = &node.document().input_text()[range.clone()];
    let inner = whole.trim().trim_start_matches("<![CDATA[").trim_end_matches("]]>").trim();
    let start = range.start + (inner.as_ptr().addr() - whole.as_ptr().addr());
    start..start + inner.len()
}

/// The place for new children, after an element's own.
#[derive(Clone, Debug)]
pub(super) struct End {
    at: usize,
    /// The element's name, if it has no end tag yet.
    unclosed: Option<String>,
}

impl End {
    pub fn of(node: Node) -> Self {
        let range = node.range();
        let text = &node.document().input_text()[range.clone()];
        match text.strip_suffix("/>") {
            Some(tag) => {
                let name = tag[1..].split_ascii_whitespace().next().map(str::to_owned);
                Self { at: range.start + tag.len(), unclosed: name }
            }
            None => Self { at: range.start + text.rfind('<').unwrap_or(0), unclosed: None },
        }
    }

    pub fn append(&self, children: &str, edits: &mut Edits) {
        match &self.unclosed {
            Some(name) if !children.is_empty() => {
                edits.replace(self.at..self.at + 2, format!(">{children}</{name}>"));
            }
            _ => edits.insert(self.at, children),
        }
    }
}

/// `text` as it can stand in an element or between quotes, in any encoding.
pub(super) fn escape(text: &str) -> String {
    let spell = |c: char| match c {
        '\u{fffe}' | '\u{ffff}' => "_".into(),
        _ if c.is_control() => "_".into(),
        _ if !c.is_ascii() || "<>&\"'".contains(c) => format!("&#{};", u32::from(c)),
        _ => c.to_string(),
    };
    text.chars().map(spell).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_escaped_name_reads_back_as_itself() {
        let name = "a\"/><b c='&amp;' é]]>";
        let text = format!("<a n=\"{0}\">{0}</a>", escape(name));
        let document = parse(&text).unwrap();
        assert_eq!(document.root_element().attribute("n"), Some(name));
        assert_eq!(document.root_element().text(), Some(name));
    }

    #[test]
    fn only_open_elements_count_as_levels() {
        let flat = "<b c='>'/><b></b><!-- <b> --><![CDATA[<b>]]><?b <b> ?>".repeat(100);
        assert!(parse(&format!("<!DOCTYPE a SYSTEM \"a.dtd\"><a>{flat}</a>")).is_ok());
        for level in ["<a>", "<a b='/>'>", "<a><!-- </a> -->"] {
            assert!(parse(&level.repeat(100_000)).unwrap_err().to_string().contains("levels"));
        }
    }
}
