//! How much a file may claim to hold.

use crate::error::{Result, bail};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Limits {
    /// Vertices, faces or edges of a mesh.
    pub elements: u64,
    /// Pixels of an image, or voxels of a volume.
    pub pixels: u64,
    /// Texels of all of a slot's images. By default only memory limits them.
    pub texels: u64,
}

impl Default for Limits {
    fn default() -> Self {
        Self { elements: 1 << 28, pixels: 1 << 29, texels: u64::MAX }
    }
}

impl Limits {
    pub fn check_elements(&self, count: u64, what: &str) -> Result<()> {
        check(count, what, self.elements, "`max-elements`")
    }

    /// A limit that the user sets holds for an image, and for all of a slot's images together.
    pub fn with_pixels(self, count: u64) -> Self {
        Self { pixels: count, texels: count, ..self }
    }

    pub fn check_texels(&self, count: u64) -> Result<()> {
        check(count, "pixels", self.texels, "`max-pixels`")
    }

    pub fn check_pixels(&self, count: u64) -> Result<()> {
        check(count, "pixels", self.pixels, "`max-pixels`")
    }
}

fn check(count: u64, what: &str, limit: u64, flag: &str) -> Result<()> {
    if count > limit {
        bail!("{count} {what} are more than the limit of {limit}; raise it with {flag}");
    }
    Ok(())
}
