//! The values in a GIFTI file, for a surface that lies in another.

use super::create::data_file;
use super::file::GiftiFile;
use crate::error::{Result, bail};
use crate::field::Field;
use crate::io::formats::Limits;
use crate::io::formats::edits::Edits;
use std::path::Path;

#[derive(Clone, Debug)]
pub(crate) struct GiftiData {
    file: GiftiFile,
    arrays: Vec<(String, Field)>,
}

impl GiftiData {
    pub fn read(bytes: Vec<u8>, limits: Limits) -> Result<Self> {
        let file = GiftiFile::read(bytes, limits)?;
        if let Some((name, _)) = file.data.iter().find(|(_, array)| !array.numbers.are_exact()) {
            bail!("'{name}' has whole numbers beyond 2^53, which cannot be kept exact");
        }
        let arrays = file.data.iter().map(|(name, array)| (name.clone(), array.field())).collect();
        Ok(Self { file, arrays })
    }

    /// All but positions and triangles. The name of a label array has the word "label" in it.
    pub fn arrays(&self) -> &[(String, Field)] {
        &self.arrays
    }

    /// The file with `field` as the values of array `index`, and all else as it is.
    pub fn patched(&self, index: usize, field: &Field) -> Result<Vec<u8>> {
        let (name, array) = &self.file.data[index];
        if !array.fits(field) {
            bail!("the result has another shape than '{name}', so it cannot take its place");
        }
        let (mut edits, mut bytes) = (Edits::default(), Vec::new());
        array.patch(field, &self.file.text.bytes, &mut edits);
        self.file.text.write(&[edits], &mut bytes).expect("a vector accepts any write");
        Ok(bytes)
    }

    /// A new file of one array. A `path` that ends in `.label.gii`, `.shape.gii` or `.func.gii`
    /// says what it is; otherwise `is_labels` does.
    pub fn create(name: &str, field: &Field, is_labels: bool, path: &Path) -> Result<Vec<u8>> {
        data_file(name, field, is_labels, path).map(String::into_bytes)
    }
}
