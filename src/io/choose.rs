//! Which of a model's attributes or textures is the data.

use super::Selection;
use super::formats::{Attribute, BASE_COLOR, Model, slot_name};
use crate::domain::GraphKind;
use crate::error::{Error, Result, bail};
use crate::field::{COLOR, MATERIAL, Site};
use std::path::Path;
use std::sync::Arc;

const ATTRIBUTE: &str = "attribute";

/// An error lists at most this many choices.
const MOST_CHOICES: usize = 40;

/// How much a task needs data.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Need {
    Required,
    /// It runs on a bare surface, but must not guess among several attributes.
    IfAny,
    /// It runs on the bare surface if there is no obvious choice.
    Optional,
}

pub(super) enum Choice {
    Nothing,
    Attribute(usize),
    Slot(String),
}

/// What `selection` names; else the base-colour texture, the colours, or the only attribute.
pub(super) fn choose(
    model: &mut Arc<Model>,
    selection: &Selection,
    need: Need,
    notes: &mut Vec<String>,
) -> Result<Choice> {
    if let Some(name) = &selection.attribute {
        let contents = &model.contents;
        if loosely(split_site(name).1) == MATERIAL
            && find_attribute(model, name, ATTRIBUTE, notes).is_err()
            && let Some(labels) = contents.texturing.materials_as_labels(contents.mesh.face_count())
        {
            Arc::make_mut(model).contents.attributes.push(Attribute::new(
                MATERIAL,
                Site::Face,
                labels,
            ));
        }
        return find_attribute(model, name, ATTRIBUTE, notes).map(Choice::Attribute);
    }
    if let Some(name) = &selection.texture {
        return find_slot(model, name).map(Choice::Slot);
    }
    if model.contents.texturing.slots().contains(&BASE_COLOR) {
        return Ok(Choice::Slot(BASE_COLOR.into()));
    }
    if selection.graph.kind == GraphKind::Texel {
        bail!("there is no base-colour texture for the texel graph; {}", choices(model, ATTRIBUTE));
    }
    let candidates: Vec<usize> = painted(model).map(|(index, _)| index).collect();
    let can_do_without = match need {
        // No choice would help a file without vertices, so none is offered.
        _ if model.contents.mesh.positions().is_empty() => true,
        Need::Required => false,
        Need::IfAny => candidates.is_empty() || selection.weights.is_some(),
        Need::Optional => true,
    };
    match (main_colors(model, notes), &candidates[..]) {
        (Some(index), _) | (None, &[index]) => Ok(Choice::Attribute(index)),
        _ if can_do_without => Ok(Choice::Nothing),
        (_, others) => {
            let has = if others.is_empty() { "no usable data" } else { "several attributes" };
            let error = Error::data(format_args!("the file has {has}"));
            // What the reader passed over may be why.
            Err(notes.iter().fold(error.advise(choices(model, ATTRIBUTE)), Error::advise))
        }
    }
}

/// The name that the setting `attribute` always understands.
pub(super) fn full_name(attribute: &Attribute) -> String {
    format!("{}:{}", attribute.site.name(), attribute.name)
}

fn painted(model: &Model) -> impl Iterator<Item = (usize, &Attribute)> {
    model.contents.attributes.iter().enumerate().filter(|(_, attribute)| !attribute.is_geometry())
}

/// The first colours that are not all one: programs leave plain ones beside the real paint.
pub(super) fn main_colors(model: &Model, notes: &mut Vec<String>) -> Option<usize> {
    let mut colors = painted(model).filter(|(_, attribute)| attribute.field.encoding.is_color);
    let (first_index, first) = colors.next()?;
    let varied = colors.find(|(_, attribute)| !attribute.field.is_constant());
    let Some((index, varied)) = varied.filter(|_| first.field.is_constant()) else {
        return Some(first_index);
    };
    notes.push(format!("{} is all one colour, so {} is used", full_name(first), full_name(varied)));
    Some(index)
}

/// The way out of an error about what `setting` names.
fn choices(model: &Model, setting: &str) -> String {
    let texturing = &model.contents.texturing;
    let slots = texturing.slots();
    let names = painted(model).map(|(_, attribute)| full_name(attribute));
    let mut ways: Vec<String> = names.map(|name| format!("`{setting} {name}`")).collect();
    // Only the data has one setting for attributes and another for textures.
    let setting = if setting == ATTRIBUTE { "texture" } else { setting };
    ways.extend(slots.iter().map(|slot| format!("`{setting} {slot}`")));
    if texturing.has_uvs() && slots.is_empty() {
        ways.push(format!("`{setting} IMAGE`, to put an image on its UVs"));
    }
    if setting == "texture" && texturing.material_names().len() > 1 {
        ways.push(format!("`{ATTRIBUTE} {MATERIAL}`, to take its materials as face labels"));
    }
    if ways.is_empty() {
        return "it has no colours, texture or other attribute; export the model with them".into();
    }
    ways.truncate(MOST_CHOICES);
    format!("choose with {}", ways.join(", "))
}

/// The attribute that `name` stands for: exactly, or else in any letter case and with or without
/// glTF's underscore. `setting` is what the user gave it to.
pub(super) fn find_attribute(
    model: &Model,
    name: &str,
    setting: &str,
    notes: &mut Vec<String>,
) -> Result<usize> {
    let attributes = &model.contents.attributes;
    let (site, bare) = split_site(name);
    let is_at_site = |&index: &usize| site.is_none_or(|site| site == attributes[index].site);
    let named = |spelling: fn(&str) -> String| -> Vec<usize> {
        let is_named = |&index: &usize| spelling(&attributes[index].name) == spelling(bare);
        (0..attributes.len()).filter(is_at_site).filter(is_named).collect()
    };
    let mut found = named(str::to_owned);
    if found.is_empty() {
        found = named(loosely);
    }
    if found.is_empty() && loosely(bare) == COLOR {
        found.extend(main_colors(model, notes).filter(is_at_site));
    }
    match found[..] {
        [only] => Ok(only),
        [] if setting == ATTRIBUTE && ["red", "green", "blue", "alpha"].contains(&bare) => {
            bail!("'{name}' is a channel of the colours; use `channel {bare}`")
        }
        [] => bail!("there is no attribute '{name}'; {}", choices(model, setting)),
        _ => bail!("more than one attribute is named '{name}'; {}", choices(model, setting)),
    }
}

pub(super) fn loosely(name: &str) -> String {
    name.trim_start_matches('_').to_lowercase().replace("colour", "color")
}

/// Takes a prefix such as `face:` off a name.
pub(super) fn split_site(name: &str) -> (Option<Site>, &str) {
    let sites = [Site::Vertex, Site::Face, Site::Corner, Site::Edge];
    let split = |site: Site| Some((Some(site), name.strip_prefix(site.name())?.strip_prefix(':')?));
    sites.into_iter().find_map(split).unwrap_or((None, name))
}

/// The slot that `name` stands for. An image file becomes the base colour.
fn find_slot(model: &mut Arc<Model>, name: &str) -> Result<String> {
    let slot = slot_name(name);
    if model.contents.texturing.slots().contains(&slot.as_str()) {
        return Ok(slot);
    }
    if Path::new(name).extension().is_none() {
        bail!("there is no {name} texture; {}", choices(model, ATTRIBUTE));
    }
    Arc::make_mut(model).contents.texturing.impose(Path::new(name))?;
    Ok(BASE_COLOR.into())
}
