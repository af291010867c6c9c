//! GIFTI surfaces. Files of data go through the same parser.

#![no_main]

use morphomesh_fuzz::{MESHES, filter};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| filter(bytes, &["m.gii"], &MESHES));
