//! A GIFTI file in memory.

use super::array::Array;
use crate::error::{Result, bail};
use crate::field::COLOR;
use crate::io::formats::arrays::Allowance;
use crate::io::formats::edits::Edits;
use crate::io::formats::text::Text;
use crate::io::formats::{Limits, Names, xml};
use std::ops::Range;

#[derive(Clone, Debug)]
pub(super) struct GiftiFile {
    pub text: Text,
    pub points: Option<Array>,
    pub triangles: Option<Array>,
    /// The other arrays, under names that differ.
    pub data: Vec<(String, Array)>,
    /// What it has besides its arrays.
    pub extras: Vec<String>,
    /// The number of arrays, and where the file states it.
    count: (usize, Option<Range<usize>>),
    end: xml::End,
}

impl GiftiFile {
    pub fn read(bytes: Vec<u8>, limits: Limits) -> Result<Self> {
        let text = Text::decode(bytes)?;
        let readable = xml::readable(&text.bytes);
        let document = xml::parse(&readable)?;
        let root = document.root_element();
        if root.tag_name().name() != "GIFTI" {
            bail!("the XML has no GIFTI element");
        }
        let (mut points, mut triangles, mut data) = (None, None, Vec::new());
        let (mut allowance, mut names, mut count) = (Allowance::new(limits), Names::default(), 0);
        for node in xml::children(root, "DataArray") {
            let array = Array::read(node, &text.bytes, limits, &mut allowance);
            let array = array.map_err(|error| error.at(format_args!("data array {count}")))?;
            count += 1;
            match array.intent.as_str() {
                "POINTSET" if points.is_none() => points = Some(array),
                "TRIANGLE" if triangles.is_none() => triangles = Some(array),
                "NODE_INDEX" => {
                    bail!("the data is for some vertices only; save it with a value for each")
                }
                _ => data.push((names.unique(name_of(&array)), array)),
            }
        }
        let parts = [
            ("Label", "the label table"),
            ("MD", "metadata"),
            ("MatrixData", "coordinate systems"),
        ];
        let has = |tag: &str| root.descendants().any(|node| node.tag_name().name() == tag);
        let extras =
            parts.into_iter().filter(|part| has(part.0)).map(|part| part.1.into()).collect();
        let count = (count, root.attribute_node("NumberOfDataArrays").map(|it| it.range_value()));
        let end = xml::End::of(root);
        Ok(Self { text, points, triangles, data, extras, count, end })
    }

    /// Adds the elements of new `arrays` after the file's own.
    pub fn append(&self, arrays: &[String], edits: &mut Edits) {
        self.end.append(&arrays.concat().replace('\n', self.text.newline()), edits);
        if let (count, Some(place)) = &self.count
            && !arrays.is_empty()
        {
            edits.replace(place.clone(), (count + arrays.len()).to_string());
        }
    }
}

/// Whole numbers count as labels by their name, so that of a label array says what it is.
fn name_of(array: &Array) -> String {
    match (array.intent.as_str(), &array.name) {
        ("LABEL", Some(name)) if !name.to_lowercase().contains("label") => format!("{name}_labels"),
        (_, Some(name)) => name.clone(),
        ("LABEL", None) => "labels".into(),
        ("SHAPE", None) => "shape".into(),
        ("RGB_VECTOR" | "RGBA_VECTOR", None) => COLOR.into(),
        _ => "data".into(),
    }
}
