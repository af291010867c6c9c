//! One `DataArray`: its shape, and how its numbers are stored.

use crate::error::{Result, bail};
use crate::field::{Encoding, Field, Scalar, white_of_floats};
use crate::io::formats::arrays::{self, Allowance, Numbers};
use crate::io::formats::edits::Edits;
use crate::io::formats::text::quote;
use crate::io::formats::{Limits, xml};
use roxmltree::Node;
use std::ops::Range;

#[derive(Clone, Copy, Debug)]
enum Storage {
    Words,
    Base64,
    Zlib,
}

#[derive(Clone, Debug)]
pub(super) struct Array {
    /// Without `NIFTI_INTENT_`.
    pub intent: String,
    /// The `Name` in its metadata.
    pub name: Option<String>,
    pub rows: usize,
    pub columns: usize,
    pub numbers: Numbers,
    is_column_major: bool,
    storage: Storage,
    data: Range<usize>,
}

impl Array {
    pub fn read(
        node: Node,
        bytes: &[u8],
        limits: Limits,
        allowance: &mut Allowance,
    ) -> Result<Self> {
        let setting = |name: &str| node.attribute(name).unwrap_or_default().trim();
        let unknown =
            |name: &str| format!("its {name} {} is not known", quote(setting(name).as_bytes()));
        let scalar = setting("DataType").strip_prefix("NIFTI_TYPE_").and_then(|name| {
            arrays::TYPES.into_iter().find(|it| it.name().eq_ignore_ascii_case(name))
        });
        let Some(scalar) = scalar else { bail!("{}", unknown("DataType")) };
        let storage = match setting("Encoding") {
            "ASCII" => Storage::Words,
            "Base64Binary" => Storage::Base64,
            "GZipBase64Binary" => Storage::Zlib,
            "ExternalFileBinary" => {
                bail!("its data lies in another file; save it with the encoding GZipBase64Binary")
            }
            _ => bail!("{}", unknown("Encoding")),
        };
        let big_endian = match setting("Endian") {
            "BigEndian" => true,
            "LittleEndian" | "" => false,
            _ => bail!("{}", unknown("Endian")),
        };
        let is_column_major = match setting("ArrayIndexingOrder") {
            "ColumnMajorOrder" => true,
            "RowMajorOrder" | "" => false,
            _ => bail!("{}", unknown("ArrayIndexingOrder")),
        };
        let [rows, columns] = shape(node)?;
        limits.check_elements(rows, "rows")?;
        let count = allowance.take(rows, columns)?;

        let data = xml::child(node, "Data").map_or(0..0, xml::text_range);
        let stored = &bytes[data.clone()];
        let numbers = match storage {
            Storage::Words => Numbers::parse(stored, scalar, count)?,
            Storage::Base64 => Numbers { scalar, big_endian, bytes: arrays::from_base64(stored)? },
            Storage::Zlib => {
                let mut bytes = Vec::new();
                arrays::inflate(&arrays::from_base64(stored)?, count * scalar.size(), &mut bytes)?;
                Numbers { scalar, big_endian, bytes }
            }
        };
        Ok(Self {
            intent: setting("Intent").trim_start_matches("NIFTI_INTENT_").into(),
            name: name(node),
            rows: rows as usize,
            columns: columns as usize,
            numbers: numbers.counted(count)?,
            is_column_major,
            storage,
            data,
        })
    }

    /// Where a value lies among the numbers.
    pub fn place(&self, row: usize, column: usize) -> usize {
        if self.is_column_major { column * self.rows + row } else { row * self.columns + column }
    }

    pub fn field(&self) -> Field {
        let value = |row, column| self.numbers.get(self.place(row, column));
        let encoding = Encoding::numbers(self.numbers.scalar, self.columns);
        let mut field = Field::from_fn(encoding, self.rows, &value);
        if matches!((self.intent.as_str(), self.columns), ("RGB_VECTOR", 3) | ("RGBA_VECTOR", 4)) {
            let white = match encoding.scalar {
                Scalar::U8 => 255.0,
                _ => white_of_floats(&field.planes[..3]),
            };
            field.encoding = Encoding { is_color: true, white, ..encoding };
        }
        field
    }

    pub fn fits(&self, field: &Field) -> bool {
        (field.len(), field.encoding.channels) == (self.rows, self.columns)
    }

    /// Adds the edits to the file's `bytes` that make the array hold `field`, which fits it.
    pub fn patch(&self, field: &Field, bytes: &[u8], edits: &mut Edits) {
        let (mut numbers, mut is_changed) = (self.numbers.clone(), false);
        for (column, plane) in field.planes.iter().enumerate() {
            (0..self.rows)
                .for_each(|row| is_changed |= numbers.set(self.place(row, column), plane.get(row)));
        }
        let data = self.data.clone();
        match self.storage {
            _ if !is_changed => {}
            Storage::Words => numbers.respell(bytes, data, edits),
            Storage::Base64 => edits.replace(data, arrays::to_base64(&numbers.bytes)),
            Storage::Zlib => {
                edits.replace(data, arrays::to_base64(&arrays::deflate(&numbers.bytes)))
            }
        }
    }
}

/// The rows and the columns.
fn shape(node: Node) -> Result<[u64; 2]> {
    let size = |axis: u64| match xml::count(node, &format!("Dim{axis}"))? {
        Some(size) => Ok(size),
        None => bail!("it has no Dim{axis}"),
    };
    let axes = xml::count(node, "Dimensionality")?.unwrap_or(1);
    for axis in 2..axes {
        if size(axis)? != 1 {
            bail!("it has {axes} dimensions, and only rows and columns are read");
        }
    }
    Ok([size(0)?, if axes > 1 { size(1)? } else { 1 }])
}

fn name(node: Node) -> Option<String> {
    let text = |entry: Node, part| Some(xml::child(entry, part)?.text()?.trim().to_owned());
    let mut entries = xml::children(xml::child(node, "MetaData")?, "MD");
    let entry = entries.find(|&entry| text(entry, "Name").is_some_and(|key| key == "Name"))?;
    text(entry, "Value").filter(|name| !name.is_empty())
}
