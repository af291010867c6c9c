//! A changed image of a model: in memory, or encoded in a scratch file.

use super::images::{Reading, RowReader, Sink};
use super::{ImageFormat, Limits, Raster, Temporary, files};
use crate::error::{Error, Result};
use std::borrow::Cow;
use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

#[derive(Clone, Debug)]
pub(crate) enum NewImage {
    Pixels(Raster),
    Encoded {
        /// The file lives as long as its folder.
        _folder: Arc<Temporary>,
        path: PathBuf,
        format: ImageFormat,
        losses: Vec<String>,
    },
}

impl NewImage {
    /// Writes `raster` to the file `name` in `folder`.
    pub fn encode(
        raster: &Raster,
        format: ImageFormat,
        folder: &Arc<Temporary>,
        name: &str,
    ) -> Result<Self> {
        let path = folder.path().join(name);
        let write = |path: &Path| {
            let mut out = BufWriter::with_capacity(1 << 18, Temporary::create_inside(path)?);
            raster.write(&mut out, format)?;
            out.flush()
        };
        let ours =
            |cause: io::Error| cause.downcast().unwrap_or_else(|it| Error::io("write", &path, &it));
        write(&path).map_err(ours)?;
        Ok(Self::Encoded { _folder: folder.clone(), path, format, losses: raster.losses(format) })
    }

    pub fn raster(&self) -> Result<Cow<'_, Raster>> {
        match self {
            Self::Pixels(raster) => Ok(Cow::Borrowed(raster)),
            Self::Encoded { path, .. } => {
                let limits = Limits { pixels: u64::MAX, ..Limits::default() };
                let reading = Reading { limits, as_texture: true, as_volume: false };
                RowReader::open(path, reading)?.into_raster().map(Cow::Owned)
            }
        }
    }

    /// What writing it as `to` loses.
    pub fn losses(&self, to: ImageFormat) -> Vec<String> {
        match self {
            Self::Encoded { format, losses, .. } if *format == to => losses.clone(),
            _ => self.raster().map(|it| it.losses(to)).unwrap_or_default(),
        }
    }

    pub fn write(&self, out: &mut dyn Sink, to: ImageFormat) -> io::Result<()> {
        match self {
            Self::Encoded { path, format, .. } if *format == to => {
                io::copy(&mut File::open(path)?, out).map(drop)
            }
            _ => self.raster()?.write(out, to),
        }
    }

    pub fn to_bytes(&self, to: ImageFormat) -> Result<Vec<u8>> {
        match self {
            Self::Encoded { path, format, .. } if *format == to => files::read(path),
            _ => self.raster()?.to_bytes(to),
        }
    }
}
