//! A GIFTI file as a mesh, with any data that lies in the same file.

use super::array::Array;
use super::create::{data_array, intent_of, write_data};
use super::file::GiftiFile;
use crate::error::{Result, bail};
use crate::field::Site;
use crate::io::formats::edits::Edits;
use crate::io::formats::patch::SourceFile;
use crate::io::formats::{Attribute, Changes, Contents, Limits, Target};
use crate::parallel::tabulate;
use crate::surface::Mesh;
use std::path::Path;
use std::sync::Arc;

pub(in crate::io::formats) fn read(
    bytes: Vec<u8>,
    path: &Path,
    limits: Limits,
) -> Result<(Contents, Arc<dyn SourceFile>)> {
    let file = GiftiFile::read(bytes, limits)?;
    let Some(points) = &file.points else {
        let name = path.display();
        bail!(
            "the file has data but no surface; give the surface as the input, \
             with `attribute {name}`"
        )
    };
    if [&file.points, &file.triangles].into_iter().flatten().any(|array| array.columns != 3) {
        bail!("the positions and the triangles must have three columns each");
    }
    let position = |v| [0, 1, 2].map(|axis| points.numbers.get(points.place(v, axis)));
    let corners = |triangles: &Array| {
        let indices = triangles.numbers.indices();
        tabulate(indices.len(), |corner| indices[triangles.place(corner / 3, corner % 3)])
    };
    let corners = file.triangles.as_ref().map(corners).unwrap_or_default();
    let mesh = Mesh::from_corners(tabulate(points.rows, position), corners, None)?.into();
    let mut contents = Contents { mesh, extras: file.extras.clone(), ..Contents::default() };
    for (name, array) in &file.data {
        if array.rows == points.rows && array.columns <= 4 && array.numbers.are_exact() {
            contents.attributes.push(Attribute::new(name, Site::Vertex, array.field()));
        } else {
            contents.extras.push(format!("the array {name}"));
        }
    }
    Ok((contents, Arc::new(file)))
}

impl SourceFile for GiftiFile {
    fn patch(self: Arc<Self>, _: &Contents, changes: &Changes, target: &mut Target) -> Result<()> {
        // In place, a surface must not give way to its values, whatever its name.
        if intent_of(target.path).is_some() && !target.is_in_place() {
            return write_data(changes.attributes.last(), target);
        }
        let (mut edits, mut added) = (Edits::default(), Vec::new());
        for Attribute { name, field, .. } in changes.latest() {
            match self.data.iter().find(|(own, array)| own == name && array.fits(field)) {
                Some((_, array)) => array.patch(field, &self.text.bytes, &mut edits),
                None => added.push(data_array(name, field)),
            }
        }
        self.append(&added, &mut edits);
        target.staging.write(target.path, |out| self.text.write(&[edits], out))
    }
}
