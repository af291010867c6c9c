//! Reading and writing files, through the command as users run it.
//!
//! Most tests use one square: vertices 0 to 3 around it, and the triangles 0 1 2 and 0 2 3. Vertex
//! 1 alone is bright, so `--dilate 1` spreads it to 0 and 2. On the corner graph it fills the first
//! triangle only, and so splits those two vertices.

#![cfg(feature = "cli")]

mod companions;
mod conversions;
mod gifti;
mod gltf;
mod gltf_files;
mod gltf_scenes;
mod gltf_textures;
mod image_tags;
mod images;
mod limits;
mod mutations;
mod obj;
mod off;
mod other_readers;
mod paths;
mod ply;
mod spellings;
mod stl;
mod support;
mod textures;
mod vtp;
