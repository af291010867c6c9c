//! A result as an attribute of a mesh's vertices, faces or corners.

use super::OnMesh;
use crate::formats::{
    Attribute, COLOR, Changes, Contents, Encoding, MeshFormat, Model, Scalar, Site,
};
use crate::job::picture::{colorize, palette_for};
use crate::job::transfer::{in_file_order, site_of, to_attribute};
use crate::job::work::{Outcome, Role, Work};
use crate::parallel::tabulate;
use crate::render::Palette;

/// Adds the outcome to `changes`: as itself where `format` can hold it, and as vertex colours
/// where it cannot or the user asks for them.
pub(super) fn add(
    on: OnMesh,
    work: &mut Work,
    outcome: Outcome,
    format: MeshFormat,
    changes: &mut Changes,
) {
    let replaces_attribute = outcome.role.is_data() && on.old.is_some();
    if outcome.role.is_data() && on.old.is_none() {
        // Colours sampled from a texture take its place.
        changes.slot = None;
    }
    let (result, palette) = as_attribute(on, work, outcome);
    let is_color = result.field.encoding.is_color;
    let is_held = if is_color { replaces_attribute } else { format != MeshFormat::Obj };
    let is_hard_to_see = palette.is_some() || result.site == Site::Face;
    if !is_held || (work.options.colors && is_hard_to_see) {
        changes.attributes.push(vertex_colors(on.model, &result, palette));
    }
    if is_held {
        changes.attributes.push(result);
    } else if palette.is_some() {
        let name = &result.name;
        let note = format!("OBJ has no place for '{name}', so it is written as vertex colours");
        work.report.notes.push(note);
    }
}

/// With the palette to show it by, unless it is colours.
fn as_attribute(
    OnMesh { model, old, surface, elements }: OnMesh,
    work: &Work,
    Outcome { field, role, .. }: Outcome,
) -> (Attribute, Option<Palette>) {
    let named = |name: &str, field| {
        Attribute::new(name, site_of(elements), in_file_order(surface, elements, field, None))
    };
    match (role, old) {
        (Role::Data { changed, .. }, Some(old)) => {
            // Welded copies all take their point's result, unless there is nothing to write at all.
            let is_spread = site_of(elements) == old.site || work.options.threshold.is_some();
            let touched =
                if is_spread && changed.any() { work.space.whole_domain().0 } else { changed };
            let kind = work.report.values.unwrap_or_default();
            let palette = (!old.field.encoding.is_color).then(|| palette_for(&field, kind));
            (to_attribute(surface, elements, old, field, &touched), palette)
        }
        (Role::Data { .. }, None) => (named(COLOR, field), None),
        (Role::New { name, palette }, _) => {
            let new = named(&Model::attribute_name(model.format, &name), field);
            (with_free_name(new, &model.contents), palette)
        }
    }
}

/// A result replaces an earlier one of its name, but nothing of another type.
pub(super) fn with_free_name(mut new: Attribute, contents: &Contents) -> Attribute {
    let clashes = |name: &str| {
        contents.attributes.iter().any(|old| {
            old.name.eq_ignore_ascii_case(name) && old.field.encoding != new.field.encoding
        })
    };
    let mut name = new.name.clone();
    let mut number = 1;
    while clashes(&name) {
        number += 1;
        name = format!("{}_{number}", new.name);
    }
    new.name = name;
    new
}

/// `result` as the model's main colours, in the encoding that it has for them.
fn vertex_colors(model: &Model, result: &Attribute, palette: Option<Palette>) -> Attribute {
    let mesh = &model.contents.mesh;
    let mut colors = match palette {
        Some(palette) => colorize(&result.field, palette),
        None => result.field.clone(),
    };
    let mut site = result.site;
    if site == Site::Face {
        let face_of = |corner: usize| mesh.face_of(corner as u32) as u32;
        colors = colors.gather(&tabulate(mesh.corners().len(), face_of));
        site = Site::Corner;
    }
    let name = Model::attribute_name(model.format, COLOR);
    let old = |site| model.contents.attribute(&name, site);
    let encoding = match old(site).or(old(Site::Vertex)) {
        Some(old) if old.field.encoding.is_color => old.field.encoding,
        _ => usual_colors(model.format),
    };
    Attribute::new(name, site, colors.recolor(encoding))
}

fn usual_colors(format: MeshFormat) -> Encoding {
    match format {
        MeshFormat::Ply => Encoding::color(Scalar::U8, 3),
        MeshFormat::Obj => Encoding::color(Scalar::F64, 3),
        MeshFormat::Gltf | MeshFormat::Glb => {
            Encoding { is_linear: true, ..Encoding::color(Scalar::F32, 3) }
        }
    }
}
