//! The arrays of a page. Its description names them by their numbers.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use flate2::Compression;
use flate2::write::ZlibEncoder;
use rayon::prelude::*;
use std::io::{self, Write};

/// Higher levels take much longer on photographs, and gain little.
const LEVEL: u32 = 3;

#[derive(Default)]
pub(super) struct Arrays(Vec<Vec<u8>>);

impl Arrays {
    /// Gives the array's number. What both sides have is kept once.
    pub fn bytes(&mut self, bytes: Vec<u8>) -> usize {
        self.0.iter().position(|known| *known == bytes).unwrap_or_else(|| {
            self.0.push(bytes);
            self.0.len() - 1
        })
    }

    pub fn floats(&mut self, values: impl IntoIterator<Item = f32>) -> usize {
        self.bytes(values.into_iter().flat_map(f32::to_le_bytes).collect())
    }

    pub fn indices(&mut self, values: impl IntoIterator<Item = u32>) -> usize {
        self.bytes(values.into_iter().flat_map(u32::to_le_bytes).collect())
    }

    /// Each array, deflated and in Base64.
    pub fn packed(&self) -> io::Result<Vec<String>> {
        let pack = |bytes: &Vec<u8>| {
            let mut encoder = ZlibEncoder::new(Vec::new(), Compression::new(LEVEL));
            encoder.write_all(bytes)?;
            Ok(STANDARD.encode(encoder.finish()?))
        };
        self.0.par_iter().map(pack).collect()
    }
}

/// A colour from 0 to 1 as bytes.
pub(super) fn to_bytes(color: [f64; 3]) -> [u8; 3] {
    color.map(|tone| (tone * 255.0 + 0.5) as u8)
}
