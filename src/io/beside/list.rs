//! A list of values in any format, and the way back into its file.

use super::cells::{Cells, json_word};
use super::pick::pick;
use super::source::{ListFormat, Source};
use super::{array, json, table};
use crate::error::Result;
use crate::field::{Field, Scalar};
use crate::io::formats::images::Style;
use crate::io::formats::{GiftiData, ImageFormat, Limits, Raster, Staging, files};
use std::io::{self, Write};
use std::path::Path;

pub(super) struct List {
    /// Its heading or key, if it has one.
    pub name: String,
    pub field: Field,
    pub spelling: Spelling,
}

/// All that a file has besides the values.
pub(super) enum Spelling {
    /// The lengths of the axes.
    Array(Vec<usize>),
    Text(Cells),
    Json(Cells),
    /// With the number of the array.
    Gifti(Box<GiftiData>, usize),
}

impl List {
    /// `fits` says whether the mesh has so many elements.
    pub fn read(
        Source { path, key, .. }: Source,
        format: ListFormat,
        fits: &dyn Fn(usize) -> bool,
        limits: Limits,
    ) -> Result<Self> {
        let (name, field, spelling) = match format {
            ListFormat::Array => {
                let (field, axes) = array::read(path, key, limits)?;
                (String::new(), field, Spelling::Array(axes))
            }
            ListFormat::Text => {
                let (name, cells) = table::read(files::read(path)?, key, fits, limits)?;
                (name, cells.field()?, Spelling::Text(cells))
            }
            ListFormat::Json => {
                let (name, cells) = json::read(files::read(path)?, key, fits, limits)?;
                (name, cells.field()?, Spelling::Json(cells))
            }
            ListFormat::Gifti => {
                let file = GiftiData::read(files::read(path)?, limits)?;
                let lists = file.arrays().iter().map(|(name, field)| (name.as_str(), field.len()));
                let index = pick(&Vec::from_iter(lists), key, fits)?;
                let (name, field) = file.arrays()[index].clone();
                (name, field, Spelling::Gifti(file.into(), index))
            }
        };
        Ok(Self { name, field, spelling })
    }
}

impl Spelling {
    /// Stages the file with the values of `field`; `None` if `path` asks for another format.
    pub fn write(&self, field: &Field, path: &Path, staging: &mut Staging) -> Option<Result<()>> {
        Some(match (self, ListFormat::from_name(path)?) {
            (Self::Array(axes), ListFormat::Array) => {
                write_array(field.clone(), axes, path, staging)
            }
            (Self::Text(cells), ListFormat::Text) | (Self::Json(cells), ListFormat::Json) => {
                staging.write(path, |out| cells.write(field, out))
            }
            (Self::Gifti(file, index), ListFormat::Gifti) => file
                .patched(*index, field)
                .and_then(|it| staging.write(path, |out| out.write_all(&it))),
            _ => return None,
        })
    }
}

/// Stages `field` as a plain list, in the format that `path` asks for.
pub(in crate::io) fn write_new(
    name: &str,
    field: Field,
    are_labels: bool,
    path: &Path,
    staging: &mut Staging,
) -> Result<()> {
    match ListFormat::from_name(path) {
        Some(ListFormat::Text) => {
            let separator = match files::extension(path).as_str() {
                "csv" => ",",
                "tsv" => "\t",
                _ => " ",
            };
            staging.write(path, |out| write_lines(&field, separator, out))
        }
        Some(ListFormat::Json) => staging.write(path, |out| write_json(&field, out)),
        Some(ListFormat::Gifti) => {
            let name = if name.is_empty() { "value" } else { name };
            let bytes = GiftiData::create(name, &field, are_labels, path)?;
            staging.write(path, |out| out.write_all(&bytes))
        }
        _ => {
            let axes = [field.len()];
            write_array(field, &axes, path, staging)
        }
    }
}

fn write_array(field: Field, axes: &[usize], path: &Path, staging: &mut Staging) -> Result<()> {
    let array = Raster { shape: [field.len(), 1, 1], style: Style::Npy(axes.into()), field };
    staging.write(path, |out| array.write(out, ImageFormat::Npy))
}

/// The shortest word that reads back as `value`.
fn word(value: f64, scalar: Scalar) -> String {
    match scalar {
        _ if value.is_nan() => "nan".into(),
        Scalar::F32 => (value as f32).to_string(),
        _ => value.to_string(),
    }
}

fn write_lines(field: &Field, separator: &str, out: &mut dyn Write) -> io::Result<()> {
    (0..field.len()).try_for_each(|row| {
        let words = field.get(row).into_iter().map(|it| word(it, field.encoding.scalar));
        writeln!(out, "{}", words.collect::<Vec<_>>().join(separator))
    })
}

fn write_json(field: &Field, out: &mut dyn Write) -> io::Result<()> {
    let spell = |value: f64| match value.is_finite() {
        true => word(value, field.encoding.scalar),
        false => json_word(value).into(),
    };
    let [open, close] = if field.encoding.channels > 1 { ["[", "]"] } else { [""; 2] };
    write!(out, "[")?;
    for row in 0..field.len() {
        let words: Vec<String> = field.get(row).into_iter().map(spell).collect();
        write!(out, "{}{open}{}{close}", if row > 0 { ", " } else { "" }, words.join(", "))?;
    }
    writeln!(out, "]")
}
