//! VTP, in every form of its arrays.

#![no_main]

use morphomesh_fuzz::{MESHES, filter};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| filter(bytes, &["m.vtp"], &MESHES));
