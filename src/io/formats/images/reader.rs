//! Reads an image of any format, some rows at a time.

use super::codec::{Input, Opened, RowDecoder, damaged};
use super::{Header, ImageFormat, Raster, Reading, foreign_extension};
use crate::error::{Result, bail};
use crate::field::Field;
use crate::io::formats::{files, text};
use std::io::{BufRead, BufReader, Cursor};
use std::path::Path;

/// An image that is read from top to bottom.
pub(crate) struct RowReader<'a> {
    pub header: Header,
    /// The bytes that the codec holds at a time: all pixels, for some formats.
    pub working_bytes: u64,
    rows: Box<dyn RowDecoder + 'a>,
}

impl<'a> RowReader<'a> {
    pub fn open(path: &Path, reading: Reading) -> Result<Self> {
        Self::of_file(path, reading, false)
    }

    /// Like [`RowReader::open`], but the header holds nothing that grows with the image.
    pub fn in_slices(path: &Path, reading: Reading) -> Result<Self> {
        Self::of_file(path, reading, true)
    }

    fn of_file(path: &Path, reading: Reading, in_slices: bool) -> Result<Self> {
        let (file, len) = files::open(path)?;
        Self::new(Box::new(BufReader::with_capacity(1 << 16, file)), len, reading, in_slices)
    }

    pub fn from_bytes(bytes: &'a [u8], reading: Reading) -> Result<Self> {
        Self::new(Box::new(Cursor::new(bytes)), bytes.len() as u64, reading, false)
    }

    /// An image whose interleaved pixels `decode` gives all at once, when the first is needed.
    #[cfg(feature = "ktx2")]
    pub fn of_decoder(
        header: Header,
        decode: impl FnOnce() -> Result<Vec<u8>> + Send + 'a,
    ) -> Self {
        let Opened { header, rows, working_bytes } = super::codec::Decoded::opened(header, decode);
        Self { header, working_bytes, rows }
    }

    fn new(mut input: Input<'a>, len: u64, reading: Reading, in_slices: bool) -> Result<Self> {
        let head = input.fill_buf().map_err(damaged)?;
        let Opened { header, rows, working_bytes } = match ImageFormat::sniff(head) {
            Some(format) => (format.row().open)(input, len, reading, in_slices)?,
            None => match foreign_extension(head).map(str::to_uppercase).as_deref() {
                Some("KTX2") => bail!(
                    "a KTX2 image is only read as the texture of a mesh; \
                     convert it to PNG, as `ktx extract` does"
                ),
                Some(other) => bail!("{other} images are not read; convert it to PNG or TIFF"),
                None => {
                    let mut names: Vec<_> =
                        ImageFormat::ALL.iter().map(|it| it.row().name).collect();
                    names.dedup();
                    bail!("this is not a {} image", text::either(names.into_iter()))
                }
            },
        };
        if header.pixel_count() == 0 {
            bail!("the image has no pixels");
        }
        reading.limits.check_pixels(header.pixel_count())?;
        Ok(Self { header, working_bytes, rows })
    }

    /// The next `rows` rows.
    pub fn read(&mut self, rows: usize) -> Result<Field> {
        let (width, row_bytes) = (self.header.shape[0], self.header.row_bytes());
        let (mut field, mut bytes, mut done) = (None, Vec::new(), 0);
        for count in self.header.batches(rows) {
            bytes.resize(count * row_bytes, 0);
            self.rows.read(&mut bytes)?;
            // Made only now, so that a file that is all header takes no memory.
            let field =
                field.get_or_insert_with(|| Field::zeros(self.header.encoding, rows * width));
            field.read_interleaved(done * width, &bytes)?;
            done += count;
        }
        Ok(field.unwrap_or_else(|| Field::zeros(self.header.encoding, 0)))
    }

    pub fn into_raster(mut self) -> Result<Raster> {
        let field = self.read(self.header.row_count())?;
        Ok(Raster { shape: self.header.shape, field, style: self.header.style })
    }
}
