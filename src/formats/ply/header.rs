//! The header: tidied line by line, and parsed by ply-rs.

use crate::error::{Error, Result, bail};
use crate::formats::Scalar;
use crate::formats::text::{self, Text};
use ply_rs_bw::parser::Parser;
use ply_rs_bw::ply::{DefaultElement, Encoding, PropertyDef, PropertyType, ScalarType};
use ply_rs_bw::writer::Writer;
use std::ops::Range;

const TYPES: [(ScalarType, Scalar); 8] = [
    (ScalarType::Char, Scalar::I8),
    (ScalarType::UChar, Scalar::U8),
    (ScalarType::Short, Scalar::I16),
    (ScalarType::UShort, Scalar::U16),
    (ScalarType::Int, Scalar::I32),
    (ScalarType::UInt, Scalar::U32),
    (ScalarType::Float, Scalar::F32),
    (ScalarType::Double, Scalar::F64),
];

/// Far more than any file has; rows are visited property by property.
const MOST_PROPERTIES: usize = 1 << 12;

#[derive(Debug)]
pub(super) struct Header {
    pub encoding: Encoding,
    pub elements: Vec<Element>,
    /// The names after `comment TextureFile`.
    pub textures: Vec<Range<usize>>,
    /// Where the first `element` line and the `end_header` line start.
    pub elements_start: usize,
    pub end_line: usize,
    /// Where the rows start.
    pub body: usize,
}

#[derive(Debug)]
pub(super) struct Element {
    pub name: String,
    pub count: usize,
    pub count_word: Range<usize>,
    /// Where the line after its last property starts.
    pub end: usize,
    pub properties: Vec<Property>,
}

#[derive(Clone, Debug)]
pub(super) struct Property {
    pub name: String,
    pub scalar: Scalar,
    /// For a list, the type of its length.
    pub length: Option<Scalar>,
}

impl Element {
    /// The first property with one of `names`, in any letter case.
    pub fn find(&self, names: &[&str], is_list: bool) -> Option<usize> {
        let named = |name: &&str| {
            self.properties
                .iter()
                .position(|p| p.name.eq_ignore_ascii_case(name) && p.length.is_some() == is_list)
        };
        names.iter().find_map(named)
    }

    /// The properties of the first of `sets` that is complete.
    pub fn find_all<const N: usize>(&self, sets: &[[&str; N]]) -> Option<[usize; N]> {
        let complete = |names: &[&str; N]| {
            names.iter().map(|name| self.find(&[name], false)).collect::<Option<Vec<_>>>()
        };
        sets.iter().find_map(complete)?.try_into().ok()
    }
}

impl Property {
    pub fn definition(&self) -> PropertyDef {
        let named = |scalar| {
            TYPES
                .iter()
                .find(|(_, found)| *found == scalar)
                .map_or(ScalarType::Double, |t| t.0.clone())
        };
        let list = |length| PropertyType::List(named(length), named(self.scalar));
        PropertyDef::new(
            self.name.clone(),
            self.length.map_or(PropertyType::Scalar(named(self.scalar)), list),
        )
    }

    /// Its header line, without the line end.
    pub fn line(&self) -> String {
        let mut line = Vec::new();
        let writer = Writer::<DefaultElement>::new();
        writer
            .write_line_property_definition(&mut line, &self.definition())
            .expect("a vector accepts any write");
        text::name(&line)
    }
}

impl Header {
    pub fn parse(text: &Text) -> Result<Self> {
        let bytes = &text.bytes;
        let mut header = Self {
            encoding: Encoding::Ascii,
            elements: Vec::new(),
            textures: Vec::new(),
            elements_start: 0,
            end_line: 0,
            body: 0,
        };
        let mut lines =
            text.lines().filter(|line| bytes[line.clone()].iter().any(|&byte| byte > b' '));
        if !lines.next().is_some_and(|line| bytes[line].trim_ascii().eq_ignore_ascii_case(b"ply")) {
            bail!("this is not a PLY file: it does not start with 'ply'");
        }
        let mut has_format = false;
        for line in lines {
            let spans: Vec<_> = text::words(bytes, line.clone()).take(64).collect();
            let words: Vec<_> = spans.iter().map(|span| text::name(&bytes[span.clone()])).collect();
            let after = text::next_line(bytes, line.end);
            let malformed = || {
                text.locate(
                    line.start,
                    Error::data(format_args!(
                        "cannot understand {}",
                        text::quote(&bytes[line.clone()])
                    )),
                )
            };
            match (words[0].to_lowercase().as_str(), &words[1..]) {
                ("format", rest) => {
                    let name = rest.first().map(|word| word.to_lowercase()).unwrap_or_default();
                    header.encoding = parse_tidy(&name, "").ok_or_else(malformed)?.encoding;
                    has_format = true;
                }
                ("element", [name @ .., count]) if !name.is_empty() => {
                    if header.elements.is_empty() {
                        header.elements_start = line.start;
                    }
                    let (count, count_word) =
                        (count.parse().map_err(|_| malformed())?, spans[spans.len() - 1].clone());
                    header.elements.push(Element {
                        name: name.join(" ").to_lowercase(),
                        count,
                        count_word,
                        end: after,
                        properties: Vec::new(),
                    });
                }
                ("property", rest) => {
                    let element = header.elements.last_mut().ok_or_else(malformed)?;
                    element.properties.push(parse_property(rest).ok_or_else(malformed)?);
                    element.end = after;
                    if element.properties.len() > MOST_PROPERTIES {
                        bail!(
                            "the element '{}' has more than {MOST_PROPERTIES} properties",
                            element.name
                        );
                    }
                }
                ("element", _) => return Err(malformed()),
                ("comment", [key, _, ..]) if key.eq_ignore_ascii_case("texturefile") => {
                    header.textures.push(spans[2].start..spans[spans.len() - 1].end);
                }
                ("end_header", _) if has_format => {
                    header.end_line = line.start;
                    // A binary row may start with a line feed, which then is not the header's.
                    header.body =
                        if text.newline() == "\r" { bytes.len().min(line.end + 1) } else { after };
                    return Ok(header);
                }
                ("end_header", _) => bail!("the header has no 'format' line"),
                // Comments, and the bare remarks that some programs leave.
                _ => {}
            }
        }
        bail!("the file is cut short: its header has no 'end_header' line")
    }

    pub fn is_text(&self) -> bool {
        self.encoding == Encoding::Ascii
    }

    pub fn is_big_endian(&self) -> bool {
        self.encoding == Encoding::BinaryBigEndian
    }

    pub fn find(&self, names: &[&str]) -> Option<usize> {
        self.elements.iter().position(|element| names.contains(&element.name.as_str()))
    }
}

fn parse_tidy(format: &str, lines: &str) -> Option<ply_rs_bw::ply::Header> {
    let tidy = format!("ply\nformat {format} 1.0\n{lines}end_header\n");
    Parser::<DefaultElement>::new().read_ply_header(&mut tidy.as_bytes()).ok()
}

/// The types go to ply-rs under a plain name, since real names hold brackets, dots and spaces.
fn parse_property(words: &[String]) -> Option<Property> {
    let (types, name) =
        words.split_at_checked(if words.first()?.eq_ignore_ascii_case("list") { 3 } else { 1 })?;
    // ply-rs lacks the 64-bit integers that NumPy-based writers use.
    let wide = |word: &String| match word.to_lowercase().as_str() {
        "int64" | "long" => Some(Scalar::I64),
        "uint64" | "ulong" => Some(Scalar::U64),
        _ => None,
    };
    let tidy: Vec<_> =
        types.iter().map(|word| wide(word).map_or(word.to_lowercase(), |_| "int".into())).collect();
    let parsed = parse_tidy("ascii", &format!("element e 0\nproperty {} p\n", tidy.join(" ")))?;
    let scalar =
        |found: &ScalarType, word| wide(word).or(TYPES.iter().find(|t| t.0 == *found).map(|t| t.1));
    let (length, scalar) = match &parsed.elements.get("e")?.properties.get("p")?.data_type {
        PropertyType::Scalar(item) => (None, scalar(item, &types[0])?),
        PropertyType::List(length, item) => (scalar(length, &types[1]), scalar(item, &types[2])?),
    };
    (!name.is_empty()).then(|| Property { name: name.join(" "), scalar, length })
}
