//! The memory that the jobs of a batch share.

use crate::error::Result;
use crate::io::formats::images::{Header, RowReader};
use crate::io::formats::{Format, Model, files};
use crate::io::machine::Memory;
use crate::job::Request;
use std::collections::HashMap;
use std::path::Path;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

/// Peak memory for each byte of a mesh file, and for each byte of an image's pixels, with room
/// for a corner graph or a component tree.
const BYTES_PER_FILE_BYTE: u64 = 12;
const BYTES_PER_PIXEL_BYTE: u64 = 8;
/// What a binary PLY comes to by its bytes. It counts where instances multiply a small file.
const BYTES_PER_CORNER: u64 = 72;

/// The budget where the system does not say what is free.
const FALLBACK: u64 = 4 << 30;

/// About how much memory a job on one file takes.
pub(super) struct MemoryEstimate {
    pub bytes: u64,
    pub is_image: bool,
}

impl MemoryEstimate {
    /// A model must be read to find its textures, which takes a share of `budget` meanwhile.
    pub fn of(input: &Path, request: &Request, budget: &Budget) -> Result<Self> {
        let Format::Mesh(format) = Format::of_file(input)? else {
            let header = RowReader::open(input, request.opening().streamed_reading())?.header;
            return Ok(Self { bytes: for_pixels(&header), is_image: true });
        };
        let stored = files::open(input)?.1.saturating_add((format.buffer_bytes)(input));
        let mut bytes = stored.saturating_mul(BYTES_PER_FILE_BYTE);
        // A job that runs alone anyway need not be weighed any further.
        if budget.workers > 1 && bytes < budget.total {
            let _share = budget.take(bytes);
            let mut textures = 0;
            if let Some(model) = Model::survey(input, request.open.limits) {
                bytes = bytes.max(model.contents.mesh.corners().len() as u64 * BYTES_PER_CORNER);
                textures = for_textures(&model, request);
            }
            let imposed =
                request.selection.texture.as_deref().map(Path::new).filter(|path| path.is_file());
            let imposed =
                imposed.and_then(|path| RowReader::open(path, request.opening().reading()).ok());
            bytes = bytes.saturating_add(imposed.map_or(textures, |it| for_pixels(&it.header)));
        }
        Ok(Self { bytes, is_image: false })
    }
}

fn for_pixels(header: &Header) -> u64 {
    let per_pixel = (header.encoding.stride() as u64 + 4) * BYTES_PER_PIXEL_BYTE;
    header.pixel_count().saturating_mul(per_pixel)
}

/// A job decodes all images of one slot, so the largest slot counts.
fn for_textures(model: &Model, request: &Request) -> u64 {
    let texturing = &model.contents.texturing;
    let mut by_slot: HashMap<&str, u64> = HashMap::new();
    for (slot, id) in texturing.images_by_slot() {
        let bytes = texturing.open(id, request.open.limits).map_or(0, |it| for_pixels(&it.header));
        let sum = by_slot.entry(slot).or_default();
        *sum = sum.saturating_add(bytes);
    }
    by_slot.into_values().max().unwrap_or(0)
}

pub(super) struct Budget {
    pub total: u64,
    /// How many jobs could run at once.
    workers: usize,
    free: Mutex<u64>,
    freed: Condvar,
}

/// Part of a budget, which goes back when this is dropped.
pub(super) struct Share<'a> {
    budget: &'a Budget,
    bytes: u64,
}

impl Budget {
    /// By default, half of the memory that is free.
    pub fn new(total: Option<u64>, workers: usize) -> Self {
        let total = total.or_else(|| Some(Memory::of_machine()?.free / 2)).unwrap_or(FALLBACK);
        Self { total, workers, free: Mutex::new(total), freed: Condvar::new() }
    }

    /// Waits until `bytes` are free, or all of the budget if that is less.
    pub fn take(&self, bytes: u64) -> Share<'_> {
        let bytes = bytes.min(self.total);
        let waited = self.freed.wait_while(self.lock(), |free| *free < bytes);
        *waited.unwrap_or_else(PoisonError::into_inner) -= bytes;
        Share { budget: self, bytes }
    }

    fn lock(&self) -> MutexGuard<'_, u64> {
        self.free.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Drop for Share<'_> {
    fn drop(&mut self) {
        *self.budget.lock() += self.bytes;
        self.budget.freed.notify_all();
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::job::{Filter, Steps, Task};
    use std::fs;

    #[test]
    fn a_model_is_weighed_with_its_buffers_and_its_decoded_textures() {
        let folder = tempfile::tempdir().unwrap();
        let at = |name: &str| folder.path().join(name);
        let obj = "mtllib a.mtl\nusemtl m\nv 0 0 0\nv 1 0 0\nv 0 1 0\n\
                   vt 0 0\nvt 1 0\nvt 0 1\nf 1/1 2/2 3/3\n";
        fs::write(at("a.obj"), obj).unwrap();
        fs::write(at("a.mtl"), "newmtl m\nmap_Kd a.png\n").unwrap();
        // One colour packs into a few hundred bytes.
        let mut png = png::Encoder::new(fs::File::create(at("a.png")).unwrap(), 256, 256);
        png.set_color(png::ColorType::Rgb);
        png.write_header().unwrap().write_image_data(&vec![9; 256 * 256 * 3]).unwrap();
        let filter = Filter::new("dilate 1".parse().unwrap());
        let weigh = |name: &str| {
            let budget = Budget::new(Some(u64::MAX), 2);
            MemoryEstimate::of(&at(name), &Request::new(Task::Filter(Steps::default())), &budget)
                .unwrap()
                .bytes
        };
        for name in ["a.obj", "b.ply", "c.gltf", "d.glb"] {
            if name != "a.obj" {
                filter.run(at("a.obj"), at(name)).unwrap();
            }
            assert!(weigh(name) > weigh("a.png"), "{name}");
            assert!(weigh(name) < 2 * weigh("a.png"), "{name}");
        }

        let filter = Filter::new("dilate 0".parse().unwrap()).attribute("vertex:label");
        filter.run(concat!(env!("CARGO_MANIFEST_DIR"), "/assets/ring.ply"), at("e.gltf")).unwrap();
        assert!(weigh("e.gltf") > fs::metadata(at("e.bin")).unwrap().len() * BYTES_PER_FILE_BYTE);
    }
}
