//! Files: a [`Document`] is opened, gives [layers](crate::Layer) of its data, stores results and is
//! saved, with everything else in it untouched.

mod added_textures;
mod aux_inputs;
mod bare_faces;
mod beside;
mod changes;
mod choose;
mod document;
pub(crate) mod formats;
mod image_output;
mod listing;
pub(crate) mod machine;
mod new_charts;
mod new_texture;
mod options;
pub(crate) mod parts;
mod sample;
mod save;
mod side_data;
mod slot;
mod slot_lists;
mod store;
mod trial;
mod trials;

pub use crate::picture::Picture;
pub use crate::render::{Shot, Up, View, Zoom};
pub(crate) use beside::{ListFormat, Source};
pub(crate) use choose::Need;
pub(crate) use document::Body;
pub use document::Document;
pub(crate) use image_output::{for_image, note_losses, picture_format};
pub use listing::{Entry, EntryKind};
pub use options::{OpenOptions, SaveOptions, Selection, StoreOptions, TextureFormat};
pub(crate) use save::{commit, output_format};
