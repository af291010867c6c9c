//! Every image format. All but TGA are known by their first bytes.

#![no_main]

use morphomesh_fuzz::filter;

const OUTPUTS: [&str; 9] = ["png", "tif", "exr", "npy", "pnm", "bmp", "tga", "jpg", "webp"];

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| filter(bytes, &["m.tga"], &OUTPUTS));
