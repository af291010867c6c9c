//! Images and volumes. Each codec reads and writes rows, so a file need not fit in memory.

mod codec;
mod damage;
mod deflate;
mod exr;
mod exr_part;
mod exr_style;
mod header;
mod jpeg;
mod losses;
mod npy;
mod png;
mod pnm;
mod raster;
mod reader;
mod style;
mod table;
mod tiff;
mod tiff_palette;
mod tiff_style;
mod tiff_tags;
mod whole;

pub(crate) use codec::{Reading, Sink};
pub(crate) use header::Header;
pub(crate) use npy::{NpyArray, write_npz};
pub(crate) use raster::{Raster, write_rows};
pub(crate) use reader::RowReader;
pub(crate) use style::Style;
pub(crate) use table::ImageFormat;
pub(super) use table::foreign_extension;
