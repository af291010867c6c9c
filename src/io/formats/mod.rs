//! From files to meshes, images and values, and from changes back into the files.
//!
//! `model` reads and writes through `table`, which lists the formats. They share the types in
//! `contents`, `patch`, `target` and `export`.

mod additions;
mod arrays;
mod claims;
mod contents;
pub(super) mod edits;
mod export;
pub(crate) mod files;
mod gifti;
mod gltf;
#[cfg(any(feature = "draco", feature = "ktx2", feature = "meshopt"))]
mod guard;
mod image_source;
pub(crate) mod images;
pub(crate) mod journal;
#[cfg(feature = "ktx2")]
mod ktx2;
mod limits;
mod maps;
mod model;
mod moved_uvs;
mod new_image;
pub(super) mod number;
mod obj;
mod off;
mod patch;
mod placement;
mod ply;
mod split;
mod staging;
mod stl;
mod table;
mod target;
mod temporary;
pub(super) mod text;
mod textures;
mod uv_bounds;
mod vtp;
mod xml;

pub(crate) use claims::{Claims, identity};
pub(crate) use contents::{Attribute, Contents};
pub(crate) use gifti::GiftiData;
pub(crate) use images::{ImageFormat, Raster};
pub(crate) use limits::Limits;
pub(crate) use maps::{Addition, ImageId};
pub(crate) use model::{Model, Output};
pub(crate) use moved_uvs::{Lookup, UvHome};
pub(crate) use new_image::NewImage;
pub(crate) use patch::Changes;
pub(crate) use placement::Names;
pub(crate) use split::Split;
pub(crate) use staging::Staging;
pub(crate) use table::{Format, MeshFormat};
pub(crate) use target::{Target, TextureSupport, side_stem};
pub(crate) use temporary::Temporary;
#[cfg(feature = "cli")]
pub(crate) use temporary::clean_up_and_exit;
pub(crate) use textures::{BASE_COLOR, Texturing, slot_name};
