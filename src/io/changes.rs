//! What was stored into a model, as the changes that a format can hold.

use super::document::{Change, EdgeChange};
use super::formats::{Attribute, BASE_COLOR, Changes, Contents, MeshFormat, Model, Split};
use super::slot::Slot;
use crate::error::Result;
use crate::field::{COLOR, Field, MATERIAL, Site};
use crate::parallel::tabulate;
use crate::render::Palette;
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// Collects the changes to `model` on its way into `format`.
pub(super) struct Collector<'a> {
    model: &'a Model,
    format: MeshFormat,
    pub changes: Changes,
    pub notes: Vec<String>,
}

impl<'a> Collector<'a> {
    /// A conversion keeps the UVs of `slot`.
    pub fn new(model: &'a Model, format: MeshFormat, slot: Option<&str>) -> Self {
        let changes =
            Changes { slot: Some(slot.unwrap_or(BASE_COLOR).into()), ..Changes::default() };
        Self { model, format, changes, notes: Vec::new() }
    }

    /// Adds the images of `slot` that differ.
    pub fn add_texture(
        &mut self,
        slot: &Slot,
        Change { stored, is_data, palette, .. }: Change,
    ) -> Result<()> {
        for (id, raster) in slot.changed_rasters(stored, is_data, palette)? {
            self.model.contents.texturing.add_image(&mut self.changes.images, id, raster)?;
        }
        self.changes.worked_on.push(slot.name.clone());
        Ok(())
    }

    /// Adds values on `site`: as themselves where the format can hold them, and as vertex colours
    /// where it cannot or the user asks for them.
    pub fn add_attribute(&mut self, site: Site, change: Change) {
        self.changes.is_split_already |= change.was_split;
        let Change { stored, is_data, palette, as_colors, replaces_texture, .. } = change;
        let mut result =
            Attribute::new(stored.data.name, site, Arc::unwrap_or_clone(stored.data.field));
        if !is_data {
            result.name = (self.model.format.attribute_name)(&result.name);
            result = with_free_name(result, &self.model.contents);
        }
        if replaces_texture {
            self.changes.slot = None;
        }
        let is_color = result.field.encoding.is_color;
        let is_held = match is_color {
            true => is_data && !replaces_texture,
            false => self.format.holds.numbers || (is_data && result.name == MATERIAL),
        };
        if !is_held || (as_colors && (palette.is_some() || site == Site::Face)) {
            let shown = shown_colors(self.model, &result, palette);
            self.changes.attributes.push(vertex_colors(self.model, &shown));
            if let Some(old) = face_colors(self.model).filter(|_| !is_color && site == Site::Face) {
                let field = shown.field.recolor(old.field.encoding);
                self.changes.attributes.push(Attribute::new(&old.name, Site::Face, field));
            }
        }
        if is_held {
            self.changes.attributes.push(result);
        } else if palette.is_some() {
            let (format, name) = (self.format.holds.name, &result.name);
            self.notes.push(format!(
                "{format} has no place for '{name}', so it is written as vertex colours"
            ));
        }
    }

    pub fn add_edges(&mut self, EdgeChange { rows, name, on_corners, .. }: EdgeChange) {
        let split = on_corners.then(|| Split::every_corner(&self.model.contents.mesh));
        let vertex = |end: u32| split.as_ref().map_or(end, |split| split.corners[end as usize]);
        self.changes.wires = rows.added.iter().map(|ends| ends.map(vertex)).collect();
        self.changes.split = split;
        self.changes.attributes.push(match name {
            Some(name) => Attribute::new(name, Site::Edge, rows.field),
            None => with_free_name(on_edges(rows.field), &self.model.contents),
        });
    }
}

/// New values on edges.
pub(super) fn on_edges(field: Field) -> Attribute {
    Attribute::new(if field.encoding.is_color { COLOR } else { "value" }, Site::Edge, field)
}

fn face_colors(model: &Model) -> Option<&Attribute> {
    let is_it = |found: &&Attribute| found.site == Site::Face && found.field.encoding.is_color;
    model.contents.attributes.iter().find(is_it)
}

/// `result` as colours: by the colour that the file's faces have for each of its values, if there
/// is just one, and else by `palette`.
fn shown_colors(model: &Model, result: &Attribute, palette: Option<Palette>) -> Attribute {
    let by_legend = || {
        let labels = &model
            .contents
            .attribute(&result.name, Site::Face)
            .filter(|_| result.site == Site::Face)?
            .field;
        let colors = &face_colors(model)?.field;
        let key = |field: &Field, face: usize| field.planes[0].get(face).to_bits();
        let mut legend = FxHashMap::default();
        for face in 0..labels.len() {
            let first = *legend.entry(key(labels, face)).or_insert(face);
            colors.same(first, face).then_some(())?;
        }
        let source = |face| legend.get(&key(&result.field, face)).map(|&first| first as u32);
        let sources: Vec<u32> = (0..labels.len()).map(source).collect::<Option<_>>()?;
        (!colors.is_constant()).then(|| colors.gather(&sources))
    };
    let field = match palette {
        Some(palette) => by_legend().unwrap_or_else(|| result.field.colorized(palette)),
        None => result.field.clone(),
    };
    Attribute::new(COLOR, result.site, field)
}

/// A result replaces an earlier one of its name, but nothing of another type.
fn with_free_name(mut new: Attribute, contents: &Contents) -> Attribute {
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

/// `shown` as the model's main colours, in the encoding that it has for them.
fn vertex_colors(model: &Model, shown: &Attribute) -> Attribute {
    let mesh = &model.contents.mesh;
    let (mut colors, mut site) = (shown.field.clone(), shown.site);
    if site == Site::Face {
        let face_of = |corner: usize| mesh.face_of(corner as u32) as u32;
        colors = colors.gather(&tabulate(mesh.corners().len(), face_of));
        site = Site::Corner;
    }
    let name = (model.format.attribute_name)(COLOR);
    let old = |site| model.contents.attribute(&name, site);
    let encoding = match old(site).or(old(Site::Vertex)) {
        Some(old) if old.field.encoding.is_color => old.field.encoding,
        _ => model.format.color_encoding(),
    };
    Attribute::new(name, site, colors.recolor(encoding))
}
