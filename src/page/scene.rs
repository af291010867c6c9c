//! What a page draws: one side or two, and where they differ.

use super::arrays::Arrays;
use super::changes::{Changes, differ};
use super::frame::Frame;
use super::images::Images;
use super::legend::legend;
use super::model;
use super::side::{Side, plane_of};
use crate::domain::Data;
use crate::error::Result;
use crate::field::{COLOR, Field, Site, ValueKind};
use crate::layer::{Layer, Role};
use crate::picture::Look;
use crate::render::{Palette, Shot, View, Zoom};
use crate::words::Grouped;
use serde_json::{Value, json};
use std::sync::Arc;

/// A browser needs about a gigabyte for so many.
const MANY_FACES: usize = 4_000_000;

pub(crate) struct Scene {
    pub(super) description: Value,
    pub(super) arrays: Arrays,
    /// What the page does not show as it is.
    pub notes: Vec<String>,
}

/// Where the marks of changes come from.
enum Comparison {
    None,
    /// The second side's data differs from this, on the same mesh.
    With(Data),
    /// The two sides are from two files.
    Sides,
    /// The second side's layer knows.
    Edges,
}

impl Scene {
    /// The data before a task, and its `result`, which is shown as `stored` if it was. `kind` is
    /// what the data was taken for.
    pub fn of_result(
        result: &Layer,
        stored: Option<&Data>,
        kind: ValueKind,
        shot: &Shot,
        most_texels: usize,
    ) -> Result<Self> {
        let [before, after] = Look::before_and_after(result, kind);
        let (content, embedding) = (result.content_for("a page")?, &result.domain.embedding);
        let on_graph = |field: Arc<Field>| {
            let name = match (&content.role, &result.source) {
                (Role::New { name, .. }, _) | (_, Some(Data { name, .. })) => name.as_str(),
                _ => COLOR,
            };
            Data::new(name, embedding.location(), embedding.in_file_order(field))
        };
        let is_on_edges = stored.is_none() && result.domain.is_on_edges();
        let data = (!is_on_edges)
            .then(|| stored.cloned().unwrap_or_else(|| on_graph(content.field.clone())));
        let comparison = match (&result.source, &data, content.role.palette()) {
            (_, None, _) => Comparison::Edges,
            (_, Some(new), Some(Palette::Mark)) => {
                let field = Field::zeros(new.field.encoding, new.field.len()).into();
                Comparison::With(Data { field, ..new.clone() })
            }
            (Some(old), ..) if old.site() == Some(Site::Edge) => Comparison::None,
            (Some(old), Some(new), None)
                if content.role.is_data() || old.field.encoding.is_color =>
            {
                match old.site() == new.site() {
                    true => Comparison::With(old.clone()),
                    // Moving values to other elements is no change.
                    false => Comparison::With(on_graph(result.domain.sample(old)?.field)),
                }
            }
            _ => Comparison::None,
        };
        let second = Side { name: "After".into(), layer: result, data, look: after, is_on_edges };
        Self::new(
            vec![Side::of_source("Before", result, before), second],
            comparison,
            shot,
            most_texels,
        )
    }

    /// The data of one layer or of two, each with its name.
    pub fn of_sources(layers: &[(String, Layer)], shot: &Shot, most_texels: usize) -> Result<Self> {
        let sides = layers.iter().map(|(name, it)| Side::of_source(name, it, Look::of_layer(it)));
        let mut sides = Vec::from_iter(sides);
        // One colour must mean one number on both sides.
        if let [first, second] = &mut sides[..]
            && let (Some(Palette::Ramp(a)), Some(Palette::Ramp(b))) =
                (first.look.palette, second.look.palette)
        {
            let both = Some(Palette::Ramp([a[0].min(b[0]), a[1].max(b[1])]));
            (first.look.palette, second.look.palette) = (both, both);
        }
        let comparison = if sides.len() == 2 { Comparison::Sides } else { Comparison::None };
        Self::new(sides, comparison, shot, most_texels)
    }

    fn new(
        mut sides: Vec<Side>,
        mut comparison: Comparison,
        shot: &Shot,
        most_texels: usize,
    ) -> Result<Self> {
        let mut notes = Vec::from_iter(flatten(&mut sides, &mut comparison));
        let mut frames =
            Vec::from_iter(sides.iter().map(|it| Some(Frame::around(it.mesh()?, shot.up))));
        if let [Some(first), Some(second)] = &mut frames[..]
            && first.is_near(second)
        {
            *second = *first;
        }
        let changes = comparison.changes(&sides, frames.last().and_then(Option::as_ref));
        if changes.is_none() && matches!(comparison, Comparison::Sides) {
            notes.push("the inputs differ in shape or in where their data lies, so the page marks no changes".into());
        }

        let (mut arrays, mut images) = (Arrays::default(), Images::new(most_texels));
        let mut described = Vec::new();
        for (side, frame) in sides.iter().zip(&frames) {
            let is_last = described.len() + 1 == sides.len();
            let changed = changes.as_ref().filter(|_| is_last).and_then(|it| it.elements.as_ref());
            let mut model = match (frame, side.shape()) {
                (Some(frame), _) => model::of_mesh(side, frame, changed, &mut arrays)?,
                (None, Some([width, height, _])) => model::of_image([width, height], &mut arrays),
                // The panel says why there is nothing to draw.
                (None, None) => side.panel().map(|_| json!({}))?,
            };
            let own =
                side.data.iter().flat_map(|it| images.add(it, side.look, changed, &mut arrays));
            model["images"] = own.collect();
            model["legend"] = legend(side, &mut arrays).into();
            model["name"] = crate::error::printable(&side.name).into();
            described.push(model);
        }
        notes.extend(images.note());
        if shot.zoom != Zoom::None || shot.size.is_some() {
            notes.push(
                "`zoom` and `size` are for pictures; a page zooms, and fills its window".into(),
            );
        }
        let faces = sides.iter().filter_map(|it| Some(it.mesh()?.face_count())).max();
        notes.extend(faces.filter(|&count| count > MANY_FACES).map(|count| {
            format!(
                "the page holds all {} faces, which may be too many for a browser",
                Grouped::of(count)
            )
        }));

        let spots = changes.as_ref().map(|it| &it.spots).filter(|it| !it.is_empty());
        let description = json!({
            "sides": described,
            "isLit": !shot.is_unlit,
            "showsChanges": shot.shows_changes,
            "isCompared": changes.is_some(),
            "spots": spots.map(|spots| arrays.floats(spots.rows())),
            "view": if let View::Angles(degrees) = shot.view { Some(degrees) } else { None },
        });
        Ok(Self { description, arrays, notes })
    }
}

impl Comparison {
    /// `frame` is that of the second side.
    fn changes(&self, sides: &[Side], frame: Option<&Frame>) -> Option<Changes> {
        let [first, second] = sides else { return None };
        match self {
            Self::None => None,
            Self::Edges => Changes::on_edges(second.layer, frame?),
            Self::With(old) => {
                Changes::between(old, second.data.as_ref()?, second.mesh().zip(frame))
            }
            Self::Sides => {
                let data = [first.data.as_ref()?, second.data.as_ref()?];
                match first.mesh().zip(second.mesh()) {
                    Some(meshes) => Changes::across(data, meshes.into(), frame?),
                    None => Changes::between(data[0], data[1], None),
                }
            }
        }
    }
}

/// Cuts volumes down to the plane with the most changes, or else the middle one, and says which.
fn flatten(sides: &mut [Side], comparison: &mut Comparison) -> Option<String> {
    let [width, height, depth] = sides.iter().filter_map(Side::shape).rfind(|it| it[2] > 1)?;
    let count = |plane: usize| match (&*sides, &*comparison) {
        (_, Comparison::None) => 0,
        ([a @ Side { data: Some(old), .. }, b @ Side { data: Some(new), .. }], _)
            if a.shape() == b.shape() =>
        {
            let old = if let Comparison::With(old) = &*comparison { old } else { old };
            let pixels = plane * width * height..(plane + 1) * width * height;
            pixels.filter(|&it| differ(&old.field, it, &new.field, it)).count()
        }
        _ => 0,
    };
    let plane = (0..depth).max_by_key(|&it| (count(it), depth - it.abs_diff(depth / 2)))?;
    let compared = if let Comparison::With(old) = comparison { Some(old) } else { None };
    for data in sides.iter_mut().filter_map(|it| it.data.as_mut()).chain(compared) {
        *data = plane_of(data, plane);
    }
    Some(format!("the page shows plane {plane} of the volume's {depth}, counted from 0"))
}
