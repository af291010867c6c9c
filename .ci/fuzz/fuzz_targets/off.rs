//! OFF, with any of its prefixes.

#![no_main]

use morphomesh_fuzz::{MESHES, filter};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| filter(bytes, &["m.off"], &MESHES));
