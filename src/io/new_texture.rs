//! A new base-colour texture of a given size, which shows the mesh's data.

use super::choose::{Choice, choose};
use super::formats::images::Style;
use super::formats::{BASE_COLOR, ImageFormat, Model, Raster};
use super::{Body, Document, Need, Selection};
use crate::domain::{Data, GraphOptions, Layout, heaviest, site_at};
use crate::error::{Result, bail};
use crate::field::{Encoding, Field, Scalar, Site, ValueKind, is_label_name};
use crate::graph::VertexSet;
use crate::render::Palette;
use crate::surface::{Atlas, Mesh, nearest_chart_texels};
use std::sync::Arc;

impl Document {
    /// Gives the mesh the texture that `selection` asks for, if it asks for one. Gives the selection
    /// that then chooses it.
    pub(super) fn with_new_texture(&mut self, selection: &Selection) -> Result<Option<Selection>> {
        let (Some(size @ [width, height]), Body::Model(model)) =
            (selection.texture_size, &self.body)
        else {
            return Ok(None);
        };
        let mut model = model.clone();
        let texel_count = (width as u64).saturating_mul(height as u64);
        self.options.limits.check_pixels(texel_count)?;
        if texel_count == 0 {
            bail!("a texture of {width} by {height} has no texels");
        }
        let shown = Selection { graph: GraphOptions::default(), ..selection.clone() };
        let beside = self.data_beside(&shown)?;
        let choice = match beside {
            Some(_) => Choice::Nothing,
            None => choose(&mut model, &shown, Need::Optional, &mut self.notes)?,
        };
        let chosen = Selection { attribute: None, texture_size: None, ..selection.clone() };
        let chosen = Some(chosen.texture(BASE_COLOR));

        let texturing = &model.contents.texturing;
        let mut old_images = texturing.images_by_slot().into_iter();
        let has_old = old_images.any(|(slot, id)| slot == BASE_COLOR && !texturing.is_missing(id));
        let white = || Field::from_rgb(&vec![[255; 3]; width * height]);
        let field = match (beside, choice) {
            (_, Choice::Slot(name)) if has_old => {
                let slot = self.slot(&model, &name)?;
                let [old] = slot.layout.atlas.sheets[..] else {
                    bail!(
                        "the mesh has several base-colour images, so one cannot take their place"
                    );
                };
                if old.size == size {
                    return Ok(chosen);
                }
                self.note([format!("the base-colour texture is resized to {width} by {height}")]);
                let new = Layout::new(Atlas::new(&[size])?, Default::default(), Vec::new());
                new.stretch(&self.canvas(&model, &slot)?.field, old.size)
            }
            (Some(data), _) => {
                baked(&model, &data, self.kind_of(Some(&data), &selection.values), size)?
            }
            (_, Choice::Attribute(index)) => {
                let data = self.current(&model.contents.attributes[index]);
                baked(&model, &data, selection.values.kind, size)?
            }
            _ => white(),
        };

        let is_deep = field.encoding.scalar.size() > 2;
        let format = if is_deep { ImageFormat::Tiff } else { ImageFormat::Png };
        let bytes =
            Raster { shape: [width, height, 1], field, style: Style::Plain }.to_bytes(format)?;
        let name = format!("texture.{}", format.extension());
        Arc::make_mut(&mut model).contents.texturing.impose_bytes(&name, bytes)?;
        self.body = Body::Model(model);
        self.slots.retain(|slot| slot.name != BASE_COLOR);
        self.changes
            .retain(|it| it.stored.data.site().is_some() || it.stored.data.name != BASE_COLOR);
        Ok(chosen)
    }
}

/// An image of `size` that shows the colours of `data` on the mesh's UVs, with a padded gutter.
/// Sets and labels keep their values; anything else is blended across each face.
fn baked(model: &Model, data: &Data, kind: ValueKind, size: [usize; 2]) -> Result<Field> {
    let Some(site) = data.site().filter(|&site| site != Site::Edge) else {
        bail!("values on edges cannot be shown in a texture");
    };
    let (colors, is_smooth) = as_colors(data, kind);
    let (mesh, mut texturing): (&Mesh, _) =
        (&model.contents.mesh, model.contents.texturing.clone());
    texturing.impose_bytes("", Vec::new())?;
    let (map, atlas) = (texturing.layer(mesh, BASE_COLOR).map, Atlas::new(&[size])?);
    let mut image = Field::zeros(colors.encoding, atlas.texel_count());
    let mut covered = VertexSet::empty(image.len());
    for face in (0..mesh.face_count()).rev() {
        atlas.for_each_texel(mesh, &map, face, |triangle, texel, weights| {
            let elements = triangle.corners.map(|corner| site_at(mesh, site, corner) as usize);
            for (to, from) in image.planes.iter_mut().zip(&colors.planes) {
                let blend =
                    || (0..3).map(|i| weights[i] * from.get(elements[i])).sum::<f64>().round();
                let nearest = || from.get(elements[heaviest(weights)]);
                to.set(texel as usize, if is_smooth { blend() } else { nearest() });
            }
            covered.insert(texel);
        });
    }
    let gutter = nearest_chart_texels(&covered, size, u32::MAX)?;
    image.planes.iter_mut().for_each(|plane| plane.copy_within(&gutter));
    Ok(image)
}

/// `data` in 8 bits, and whether values between two of its own mean anything.
fn as_colors(Data { name, field, .. }: &Data, kind: ValueKind) -> (Field, bool) {
    let is_labels = kind == ValueKind::Labels || (kind == ValueKind::Auto && is_label_name(name));
    if field.encoding.is_color {
        let first = field.get(0);
        let other =
            (0..field.len()).find(|&i| !field.same(0, i)).map_or(first.clone(), |i| field.get(i));
        let is_set = field.equal_to(&first).count() + field.equal_to(&other).count() >= field.len();
        let colors = field.recolor(Encoding::color(Scalar::U8, field.encoding.channels));
        return (colors, !is_set && !is_labels);
    }
    match field.palette(if is_labels { ValueKind::Labels } else { ValueKind::Auto }) {
        Palette::Ramp([low, high]) => {
            let tone =
                |i: usize, _| (255.0 * (field.planes[0].get(i) - low) / (high - low)).round();
            (Field::from_fn(Encoding::color(Scalar::U8, 1), field.len(), &tone), true)
        }
        palette => (field.colorized(palette), false),
    }
}
