//! Where a file keeps the numbers of its arrays: in their elements, or appended after the XML.

use super::packing::Packing;
use crate::error::{Result, bail};
use crate::field::Scalar;
use crate::io::formats::arrays::{self, Allowance, Numbers};
use crate::io::formats::edits::Edits;
use crate::io::formats::text::quote;
use crate::io::formats::xml;
use memchr::memmem;
use roxmltree::Node;
use std::borrow::Cow;
use std::ops::Range;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Form {
    Words,
    Base64,
    Raw,
}

/// A `DataArray` that has been read.
#[derive(Debug)]
pub(super) struct Array {
    pub numbers: Numbers,
    pub form: Form,
    data: Range<usize>,
    /// Where the file states the range of the values, which a change makes untrue.
    summaries: Vec<Range<usize>>,
}

/// The XML without its appended bytes, and where those lie.
pub(super) fn split(bytes: &[u8]) -> Result<(Cow<'_, str>, Range<usize>)> {
    let Some(tag) = memmem::find(bytes, b"<AppendedData") else {
        return Ok((xml::readable(bytes), 0..0));
    };
    let body = xml::tag_end(&bytes[tag..], b">").map_or(bytes.len(), |end| tag + end + 1);
    if bytes[..body].ends_with(b"/>") {
        return Ok((xml::readable(bytes), 0..0));
    }
    let Some(len) = memmem::rfind(&bytes[body..], b"</AppendedData") else {
        bail!("the file is cut short in its appended data")
    };
    let start = memchr::memchr(b'_', &bytes[body..body + len]).map_or(len, |mark| mark + 1);
    let closed = xml::readable(&bytes[..body]) + "</AppendedData></VTKFile>";
    Ok((closed, body + start..body + len))
}

pub(super) fn scalar_of(node: Node) -> Option<Scalar> {
    let name = node.attribute("type")?;
    arrays::TYPES.into_iter().find(|it| it.name().eq_ignore_ascii_case(name))
}

pub(super) fn columns_of(node: Node) -> Result<u64> {
    Ok(xml::count(node, "NumberOfComponents")?.unwrap_or(1))
}

#[derive(Debug)]
pub(super) struct Store {
    pub packing: Packing,
    appended: Range<usize>,
    appended_form: Form,
    /// The offset of each appended array, in order, and where the file states it.
    offsets: Vec<(usize, Range<usize>)>,
}

impl Store {
    pub fn new(root: Node, appended: Range<usize>) -> Result<Self> {
        let encoding = xml::child(root, "AppendedData").and_then(|it| it.attribute("encoding"));
        let appended_form = if encoding == Some("raw") { Form::Raw } else { Form::Base64 };
        let mut offsets = Vec::new();
        for node in root.descendants().filter(|it| it.attribute("format") == Some("appended")) {
            match (xml::count(node, "offset")?, node.attribute_node("offset")) {
                (Some(offset), Some(place)) if offset <= appended.len() as u64 => {
                    offsets.push((offset as usize, place.range_value()));
                }
                _ => bail!(
                    "an array has no offset inside the appended data; \
                     the file is damaged or cut short"
                ),
            }
        }
        offsets.sort_by_key(|(offset, _)| *offset);
        if offsets.windows(2).any(|pair| pair[0].0 == pair[1].0 && pair[0].0 < appended.len()) {
            bail!("two arrays share their appended data; save the file again, with one time step");
        }
        Ok(Self { packing: Packing::of_file(root)?, appended, appended_form, offsets })
    }

    /// Reads the array of `node`, which must have `rows` rows.
    pub fn read(
        &self,
        bytes: &[u8],
        node: Node,
        rows: u64,
        allowance: &mut Allowance,
    ) -> Result<Array> {
        let name = node.attribute("Name").or(node.parent().map(|it| it.tag_name().name()));
        let name = quote(name.unwrap_or_default().as_bytes());
        self.read_unnamed(bytes, node, rows, allowance)
            .map_err(|error| error.at(format_args!("the array {name}")))
    }

    fn read_unnamed(
        &self,
        bytes: &[u8],
        node: Node,
        rows: u64,
        allowance: &mut Allowance,
    ) -> Result<Array> {
        let Some(scalar) = scalar_of(node) else { bail!("its type is not one of numbers") };
        let count = allowance.take(rows, columns_of(node)?)?;
        let (form, mut data) = match node.attribute("format") {
            Some("ascii") => (Form::Words, xml::text_range(node)),
            Some("binary") => (Form::Base64, xml::text_range(node)),
            Some("appended") => (
                self.appended_form,
                self.room_at(xml::count(node, "offset")?.unwrap_or(0) as usize),
            ),
            _ => bail!("its format is not ascii, binary or appended"),
        };
        let (stored, len) = (&bytes[data.clone()], count * scalar.size());
        let unpacked = |bytes| Numbers { scalar, big_endian: self.packing.big_endian, bytes };
        let (numbers, used) = match form {
            _ if count == 0 => (unpacked(Vec::new()), 0),
            Form::Words => (Numbers::parse(stored, scalar, count)?, stored.len()),
            Form::Base64 => {
                let (bytes, _) = self.packing.unpack(&arrays::from_base64(stored)?, len)?;
                (unpacked(bytes), stored.trim_ascii_end().len())
            }
            Form::Raw => {
                self.packing.unpack(stored, len).map(|(bytes, used)| (unpacked(bytes), used))?
            }
        };
        data.end = data.start + used;
        let bounds = ["RangeMin", "RangeMax"].into_iter().filter_map(|it| node.attribute_node(it));
        let is_range = |key: &Node| {
            key.attribute("name").is_some_and(|it| it.ends_with("RANGE"))
                && !key.descendants().any(|it| it.has_attribute("offset"))
        };
        let keys = xml::children(node, "InformationKey").filter(is_range);
        let summaries = bounds.map(|it| it.range()).chain(keys.map(|it| it.range())).collect();
        Ok(Array { numbers, form, data, summaries })
    }

    /// The appended bytes from `offset` up to the next array.
    fn room_at(&self, offset: usize) -> Range<usize> {
        let next = self.offsets.get(self.offsets.partition_point(|(other, _)| *other <= offset));
        let start = self.appended.start;
        start + offset..next.map_or(self.appended.end, |(next, _)| start + next)
    }

    /// Adds the edits that give arrays new numbers, and move the appended ones that follow them.
    pub fn replace(
        &self,
        bytes: &[u8],
        changed: &[(&Array, Numbers)],
        edits: &mut Edits,
    ) -> Result<()> {
        let mut growths = Vec::new();
        for (array, numbers) in changed {
            array.summaries.iter().for_each(|summary| edits.replace(summary.clone(), ""));
            let new = match array.form {
                Form::Words => {
                    numbers.respell(bytes, array.data.clone(), edits);
                    continue;
                }
                Form::Base64 => self.packing.base64(&numbers.bytes)?.into_bytes(),
                Form::Raw => self.packing.pack(&numbers.bytes)?.concat(),
            };
            if self.appended.contains(&array.data.start) {
                let growth = new.len() as isize - array.data.len() as isize;
                growths.push((array.data.start - self.appended.start, growth));
            }
            edits.replace(array.data.clone(), new);
        }
        growths.sort_unstable();
        let (mut growths, mut shift) = (growths.into_iter().peekable(), 0);
        for (offset, place) in &self.offsets {
            while let Some((_, growth)) = growths.next_if(|(start, _)| start < offset) {
                shift += growth;
            }
            if shift != 0 {
                edits.replace(place.clone(), offset.saturating_add_signed(shift).to_string());
            }
        }
        Ok(())
    }
}
