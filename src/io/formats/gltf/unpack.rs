//! Stores plainly what a job has changed of compressed geometry. The rest stays compressed.

use super::Container;
use super::codecs::{self, DRACO};
use super::json::{index, items, members};
use crate::io::formats::Target;
use serde_json::Value;
use std::collections::BTreeSet;

impl Container {
    /// Ends a patch. Each change has made a new accessor, with a number from `first_new` up.
    pub(super) fn unpack_changed(&mut self, first_new: usize, target: &mut Target) {
        if items(&self.root["accessors"]).len() == first_new {
            return;
        }
        if !self.decoded.views.is_empty() {
            let note = "the changed data is written without meshopt compression";
            target.notes.push(format!("{note}; `gltfpack -cc` compresses it again"));
        }
        let streams = self.unpack_primitives(first_new);
        if streams.is_empty() {
            return;
        }
        let note = "the changed primitives are written without Draco compression";
        target.notes.push(format!("{note}; `gltf-transform draco` compresses them again"));
        let kept: BTreeSet<_> = codecs::primitives(&self.root).filter_map(stream_of).collect();
        if codecs::primitives(&self.root).all(|it| it["extensions"][DRACO].is_null()) {
            codecs::unlist(&mut self.root, DRACO);
        }
        // Unknown extensions may name views by number, so a spent view stays, at its least size.
        let is_replaceable = self.replaceable_views();
        let spent = streams.into_iter().flatten();
        let spent = spent.filter(|it| !kept.contains(it) && is_replaceable.get(*it) == Some(&true));
        self.replace_views(&spent.map(|view| (view, vec![0; 4])).collect());
    }

    /// Takes Draco from each primitive that has a new accessor. Gives the views of their streams.
    fn unpack_primitives(&mut self, first_new: usize) -> Vec<Option<usize>> {
        let mut streams = Vec::new();
        for mesh in 0..items(&self.root["meshes"]).len() {
            for number in 0..items(&self.root["meshes"][mesh]["primitives"]).len() {
                let primitive = &self.root["meshes"][mesh]["primitives"][number];
                let attributes = members(&primitive["attributes"]).filter_map(|(_, it)| index(it));
                let attributes: Vec<usize> = attributes.collect();
                let indices = index(&primitive["indices"]);
                let is_changed = attributes.iter().chain(&indices).any(|&it| it >= first_new);
                if !is_changed || primitive["extensions"][DRACO].is_null() {
                    continue;
                }
                streams.push(stream_of(primitive));
                codecs::remove_from(&mut self.root["meshes"][mesh]["primitives"][number], DRACO);
                attributes.into_iter().for_each(|it| self.store_decoded(it, false));
                indices.into_iter().for_each(|it| self.store_decoded(it, true));
            }
        }
        streams
    }
}

fn stream_of(primitive: &Value) -> Option<usize> {
    index(&primitive["extensions"][DRACO]["bufferView"])
}
