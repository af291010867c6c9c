//! Writes new GIFTI files and arrays, compressed as most programs do.

use crate::error::{Result, bail};
use crate::field::{Encoding, Field, Scalar, Site, same};
use crate::io::formats::arrays::{self, Numbers};
use crate::io::formats::export::Export;
use crate::io::formats::{Attribute, Target, files, xml};
use crate::render::Palette;
use std::collections::BTreeSet;
use std::io::Write;
use std::path::Path;

/// Positions need one, even if it says nothing.
const UNKNOWN_SPACE: &str = "<CoordinateSystemTransformMatrix>
<DataSpace>NIFTI_XFORM_UNKNOWN</DataSpace>
<TransformedSpace>NIFTI_XFORM_UNKNOWN</TransformedSpace>
<MatrixData>1 0 0 0\n0 1 0 0\n0 0 1 0\n0 0 0 1</MatrixData>
</CoordinateSystemTransformMatrix>
";

pub(in crate::io::formats) fn create(export: &mut Export, target: &mut Target) -> Result<()> {
    export.keep_attributes(|found| found.site == Site::Vertex && !found.is_geometry());
    let is_rounded = |Attribute { field, .. }: &Attribute| {
        !field.encoding.is_color && !is_exact_as(usual_scalar(field), field)
    };
    if export.attributes.iter().any(is_rounded) {
        export.leave_behind("the digits of values beyond 32-bit floats");
    }
    if intent_of(target.path).is_some() {
        let others = export.attributes.split_off(export.attributes.len().min(1));
        others.iter().for_each(|it| export.leave_behind(&format!("vertex {}", it.name)));
        return write_data(export.attributes.first(), target);
    }
    export.drop_materials();
    export.note_rounded_positions();
    let mesh = &*export.mesh;
    let points = Numbers::new(Scalar::F32, false, mesh.positions().as_flattened().iter().copied());
    let corners = (0..mesh.face_count()).flat_map(|face| mesh.triangles(face)).flatten();
    let triangles = Numbers::new(Scalar::I32, false, corners.map(|it| mesh.corners()[it].into()));
    let mut arrays = vec![element("POINTSET", "", &points, 3)];
    arrays.extend((triangles.len() > 0).then(|| element("TRIANGLE", "", &triangles, 3)));
    arrays.extend(export.attributes.iter().map(|it| data_array(&it.name, &it.field)));
    target.staging.write(target.path, |out| out.write_all(file("", &arrays).as_bytes()))
}

/// What the name of a file of data says that it holds; `None` for the name of a surface.
pub(super) fn intent_of(path: &Path) -> Option<&'static str> {
    match files::extension(Path::new(&files::stem(path))).as_str() {
        "label" => Some("LABEL"),
        "shape" => Some("SHAPE"),
        "func" => Some("NONE"),
        _ => None,
    }
}

/// Writes values without their surface.
pub(super) fn write_data(values: Option<&Attribute>, target: &mut Target) -> Result<()> {
    let Some(Attribute { name, field, .. }) = values else {
        bail!("there are no values on vertices to write; for a surface, end the name in .surf.gii")
    };
    let text = data_file(name, field, false, target.path)?;
    target.staging.write(target.path, |out| out.write_all(text.as_bytes()))
}

pub(super) fn data_file(name: &str, field: &Field, is_labels: bool, path: &Path) -> Result<String> {
    let intent = intent_of(path).or(is_labels.then_some("LABEL"));
    let Some(intent) = intent else { return Ok(file("", &[data_array(name, field)])) };
    let (table, scalar) = match intent {
        "LABEL" => (label_table(field)?, Scalar::I32),
        _ if is_exact_as(Scalar::F32, field) => (String::new(), Scalar::F32),
        _ => (String::new(), usual_scalar(field)),
    };
    let numbers = Numbers::of_field(scalar, field);
    Ok(file(&table, &[element(intent, name, &numbers, field.encoding.channels)]))
}

/// The element of a new array beside others.
pub(super) fn data_array(name: &str, field: &Field) -> String {
    if field.encoding.is_color {
        let (intent, channels) =
            if field.encoding.has_alpha() { ("RGBA_VECTOR", 4) } else { ("RGB_VECTOR", 3) };
        let colors = field.recolor(Encoding::color(Scalar::U8, channels));
        return element(intent, name, &Numbers::of_field(Scalar::U8, &colors), channels);
    }
    element("NONE", name, &Numbers::of_field(usual_scalar(field), field), field.encoding.channels)
}

/// The standard has only bytes, 32-bit integers and floats.
fn usual_scalar(field: &Field) -> Scalar {
    match field.encoding.scalar {
        Scalar::Bool | Scalar::U8 => Scalar::U8,
        scalar if !scalar.is_float() && is_exact_as(Scalar::I32, field) => Scalar::I32,
        _ => Scalar::F32,
    }
}

fn is_exact_as(scalar: Scalar, field: &Field) -> bool {
    field.planes.iter().all(|it| (0..it.len()).all(|i| same(scalar.nearest(it.get(i)), it.get(i))))
}

/// Each label by its number, in the colour that a preview gives it.
fn label_table(field: &Field) -> Result<String> {
    if field.encoding.channels != 1 || !is_exact_as(Scalar::I32, field) {
        bail!("a .label.gii holds one whole number for each vertex; write a .func.gii");
    }
    let keys: BTreeSet<i32> = (0..field.len()).map(|i| field.planes[0].get(i) as i32).collect();
    let label = |key: i32| {
        let [red, green, blue] = Palette::Labels.color(key.into());
        let color = format!(r#"Red="{red:.4}" Green="{green:.4}" Blue="{blue:.4}" Alpha="1""#);
        format!("\n<Label Key=\"{key}\" {color}>{key}</Label>")
    };
    Ok(keys.into_iter().map(label).collect())
}

fn file(labels: &str, arrays: &[String]) -> String {
    format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n\
         <GIFTI Version=\"1.0\" NumberOfDataArrays=\"{}\">\n\
         <MetaData/>\n<LabelTable>{labels}</LabelTable>\n{}</GIFTI>\n",
        arrays.len(),
        arrays.concat()
    )
}

fn element(intent: &str, name: &str, numbers: &Numbers, columns: usize) -> String {
    let (rows, kind) = (numbers.len() / columns, numbers.scalar.name().to_uppercase());
    let shape = match columns {
        1 => format!(r#"Dimensionality="1" Dim0="{rows}""#),
        _ => format!(r#"Dimensionality="2" Dim0="{rows}" Dim1="{columns}""#),
    };
    let name = match name {
        "" => String::new(),
        _ => format!("<MD><Name>Name</Name><Value>{}</Value></MD>", xml::escape(name)),
    };
    let space = if intent == "POINTSET" { UNKNOWN_SPACE } else { "" };
    let data = arrays::to_base64(&arrays::deflate(&numbers.bytes));
    format!(
        "<DataArray Intent=\"NIFTI_INTENT_{intent}\" DataType=\"NIFTI_TYPE_{kind}\" \
         ArrayIndexingOrder=\"RowMajorOrder\" {shape} Encoding=\"GZipBase64Binary\" \
         Endian=\"LittleEndian\" ExternalFileName=\"\" ExternalFileOffset=\"0\">\n\
         <MetaData>{name}</MetaData>\n{space}<Data>{data}</Data>\n</DataArray>\n"
    )
}
