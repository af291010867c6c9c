//! PLY: text and both byte orders.

mod create;
mod header;
mod read;
mod rows;
mod write;

pub(super) use create::create;
pub(super) use read::read;

use super::text::Text;
use super::{Attribute, Scalar};
use header::Header;
use rows::Extent;

/// A PLY file, and where its parts lie.
#[derive(Debug)]
pub(super) struct Document {
    text: Text,
    header: Header,
    /// One for each element.
    extents: Vec<Extent>,
    /// One for each of the model's attributes.
    homes: Vec<Home>,
    /// The element and property of the faces' vertex indices.
    indices: Option<(usize, usize)>,
    /// The element of the edges, and the properties of their two ends.
    wires: Option<(usize, [usize; 2])>,
}

/// The properties that hold an attribute: one for each channel, or one list for all.
#[derive(Clone, Debug)]
struct Home {
    element: usize,
    properties: Vec<usize>,
}

/// The names and the type of the properties for a new attribute.
fn new_properties(attribute: &Attribute) -> (Vec<String>, Scalar) {
    let encoding = attribute.field.encoding;
    let name =
        super::text::safe_word(&attribute.name).replace(|c: char| !c.is_ascii_alphanumeric(), "_");
    let name =
        if name.starts_with(|c: char| c.is_ascii_digit()) { format!("_{name}") } else { name };
    let names = match (attribute.name.as_str(), encoding.channels) {
        (super::COLOR, count @ 3..) => {
            ["red", "green", "blue", "alpha"][..count].iter().map(|&name| name.into()).collect()
        }
        (super::model::NORMAL, 3) => ["nx", "ny", "nz"].map(String::from).into(),
        (_, 1) => vec![name],
        (_, count) => (0..count).map(|channel| format!("{name}_{channel}")).collect(),
    };
    let scalar = match encoding.scalar {
        Scalar::Bool => Scalar::U8,
        Scalar::I64 | Scalar::U64 => Scalar::F64,
        other => other,
    };
    (names, scalar)
}
