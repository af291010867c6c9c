//! Several texture slots in one selection: a list, or `all`.

use super::formats::{BASE_COLOR, slot_name};
use super::{Document, Selection};
use crate::error::{Result, bail, misuse};
use crate::layer::Layer;
use std::path::Path;

/// The slot of a second base colour, which some viewers show in place of the first.
const TWIN: &str = "diffuse-twin";

impl Selection {
    /// Whether its texture is a list of slots, or `all`. A file's name may have a comma too.
    pub(crate) fn lists_slots(&self) -> bool {
        self.texture.as_deref().is_some_and(|names| {
            names.eq_ignore_ascii_case("all")
                || (names.contains(',') && Path::new(names).extension().is_none())
        })
    }

    /// Refuses a list, for what works on one layer.
    pub(crate) fn check_one_slot(&self) -> Result<()> {
        if self.lists_slots() {
            misuse!("only filter and clean take several textures; name one slot");
        }
        Ok(())
    }
}

impl Document {
    /// One selection for each slot that `selection` lists; else just itself.
    pub(crate) fn each_slot(&mut self, selection: &Selection) -> Result<Vec<Selection>> {
        let (Some(model), Some(names), true) =
            (self.model(), &selection.texture, selection.lists_slots())
        else {
            return Ok(vec![selection.clone()]);
        };
        let own = model.contents.texturing.slots();
        let (mut slots, mut left_out) = (Vec::new(), Vec::new());
        for name in names.split(',').map(|it| slot_name(it.trim())).filter(|it| !it.is_empty()) {
            match name.as_str() {
                "all" => own.iter().for_each(|&slot| match holds_directions(slot) {
                    true => left_out.push(slot),
                    false => slots.push(slot.to_owned()),
                }),
                BASE_COLOR if own.contains(&TWIN) => slots.extend([name, TWIN.into()]),
                _ => slots.push(name),
            }
        }
        let mut seen = rustc_hash::FxHashSet::default();
        slots.retain(|slot| seen.insert(slot.clone()));
        left_out.retain(|&slot| !seen.contains(slot));
        if let Some(missing) = slots.iter().find(|slot| !own.contains(&slot.as_str())) {
            let has = if own.is_empty() { "none".into() } else { own.join(", ") };
            bail!("there is no {missing} texture; the file has {has}");
        }
        let left_out = left_out.join(" and ");
        match (slots.is_empty(), left_out.is_empty()) {
            (true, true) => bail!("the file has no textures"),
            (true, false) => {
                bail!("the file has only a {left_out} texture, which `texture all` leaves out")
            }
            (false, false) => self.note([format!(
                "`texture all` leaves out the {left_out} texture, which may hold directions; \
                 name it in the list to take it in"
            )]),
            (false, true) => {}
        }
        Ok(slots.into_iter().map(|slot| selection.clone().texture(slot)).collect())
    }

    /// The selection of the second base colour, if `layer` is from the first and there is one.
    pub(crate) fn twin_of(&self, layer: &Layer, selection: &Selection) -> Option<Selection> {
        let is_first =
            layer.source.as_ref().is_some_and(|it| it.layout().is_some() && it.name == BASE_COLOR);
        self.twin(selection).filter(|_| is_first)
    }

    /// The selection of the second base colour, if there is one.
    pub(super) fn twin(&self, selection: &Selection) -> Option<Selection> {
        let texturing = &self.model()?.contents.texturing;
        let has_twin = texturing.imposed().is_none() && texturing.slots().contains(&TWIN);
        has_twin.then(|| selection.clone().texture(TWIN))
    }
}

/// Blender writes an OBJ's normal map as its bump map.
fn holds_directions(slot: &str) -> bool {
    slot.ends_with("normal") || ["bump", "anisotropy"].contains(&slot)
}
