//! From a task's outcome to what the output's format can hold.

use super::Options;
use super::canvas::Layout;
use super::picture::{colorize, palette_for};
use super::space::{Geometry, Texels};
use super::subject::{Home, Subject};
use super::transfer::{self, in_file_order, site_of};
use super::work::{Outcome, Role, Work};
use crate::error::{Result, bail};
use crate::formats::images::Style;
use crate::formats::{
    Attribute, BASE_COLOR, COLOR, Changes, Contents, Encoding, Field, Format, ImageFormat,
    MeshFormat, Model, Names, Raster, Scalar, Site, Split, Staging, Target, files,
};
use crate::graph::{Bits, NONE, whole_domain};
use crate::parallel::tabulate;
use crate::render::Palette;
use crate::surface::{Elements, Mesh, Surface};
use std::path::Path;

/// What is to be written.
pub(super) enum Product {
    /// Each with what its name gets added, if there are several.
    Images(ImageFormat, Vec<(String, Raster)>),
    Changes(MeshFormat, Changes),
    /// A graph with no mesh behind it.
    Graph(Contents),
}

pub(super) fn prepare(
    subject: &Subject,
    work: &mut Work,
    outcome: Outcome,
    format: Format,
) -> Result<Product> {
    if outcome.on_edges && format != Format::Mesh(MeshFormat::Ply) {
        bail!(
            "the result lies on edges, as after a half size, and only a PLY has an edge element for it; write a .ply, or use whole sizes or a second half step"
        );
    }
    let geometry = work.space.geometry.clone();
    Ok(match (subject, &*geometry, format) {
        (Subject::Image(..), _, Format::Mesh(_)) if outcome.on_edges => {
            Product::Graph(pixel_graph(work, outcome)?)
        }
        (Subject::Image(..), _, Format::Mesh(_)) => {
            bail!("an image cannot be written as a mesh; choose an image format or .npy")
        }
        (Subject::Image(header, _), _, Format::Image(format)) => {
            let is_data = matches!(outcome.role, Role::Data { .. });
            let field = for_image(outcome.field, &outcome.role, format, &mut work.report.notes)?;
            Product::Images(format, vec![(String::new(), header.with_field(field, is_data))])
        }
        (_, Geometry::Texels(_), _) if outcome.on_edges => bail!(
            "the result lies on the edges between texels, which no file can hold; use whole sizes, or --graph corner"
        ),
        (_, Geometry::Mesh(surface, elements), Format::Image(ImageFormat::Npy)) => {
            let field = in_file_order(surface, *elements, outcome.field);
            Product::Images(
                ImageFormat::Npy,
                vec![(
                    String::new(),
                    Raster {
                        shape: [field.len(), 1, 1],
                        style: Style::Npy(vec![field.len()]),
                        field,
                    },
                )],
            )
        }
        (Subject::Mesh(model, Home::Texture(layout, _)), _, Format::Image(format)) => {
            let (is_data, mut names) =
                (matches!(outcome.role, Role::Data { .. }), Names::default());
            let canvas = textured(subject, work, outcome, format)?.0;
            let suffix = |id| {
                if layout.layer.images.len() > 1 {
                    names.unique(format!("_{}", model.contents.texturing.stem(id)))
                } else {
                    String::new()
                }
            };
            Product::Images(
                format,
                layout
                    .layer
                    .images
                    .iter()
                    .copied()
                    .map(suffix)
                    .zip(layout.cut(canvas, is_data))
                    .collect(),
            )
        }
        (Subject::Mesh(..), _, Format::Image(_)) => {
            bail!(
                "the data is not a texture, so it cannot be written as an image; write a mesh or .npy, and draw it with --preview"
            )
        }
        (Subject::Mesh(model, _), _, Format::Mesh(format)) => {
            Product::Changes(format, changes(subject, model, work, outcome, format)?)
        }
    })
}

/// Numbers become colours unless the format holds numbers.
pub(super) fn for_image(
    field: Field,
    role: &Role,
    format: ImageFormat,
    notes: &mut Vec<String>,
) -> Result<Field> {
    let (own, stored) = (field.encoding, format.nearest(field.encoding));
    let is_plain = own.is_color || matches!(own.scalar, Scalar::Bool | Scalar::U8 | Scalar::U16);
    let range = || {
        field
            .planes
            .iter()
            .filter_map(|plane| plane.range(None))
            .fold([0.0f64; 2], |a, b| [a[0].min(b[0]), a[1].max(b[1])])
    };
    let mut lose = |what: &str| {
        notes.extend(
            Some(format!("not carried over to {}: {what}", format.extension()))
                .filter(|note| !notes.contains(note)),
        )
    };
    match role {
        _ if format.holds_numbers() => return Ok(field),
        Role::New { palette: Some(palette), .. } => return Ok(colorize(&field, *palette)),
        _ if is_plain && !own.scalar.is_float() => {}
        _ => match range() {
            [0.0, high] if high <= own.white => {}
            [0.0, high] if high <= 65535.0 && !own.scalar.is_float() => {
                let whole = Encoding::color(
                    if high > 255.0 { Scalar::U16 } else { Scalar::U8 },
                    own.channels,
                );
                return for_image(
                    Field::from_fn(whole, field.len(), &|i, channel| field.planes[channel].get(i)),
                    role,
                    format,
                    notes,
                );
            }
            [low, high] => bail!(
                "values from {low} to {high} do not fit a {} image; write .tif or .npy",
                format.extension()
            ),
        },
    }
    let losses = [
        (own.has_alpha() && !stored.has_alpha(), "alpha"),
        (stored.tones() < own.tones(), "colour"),
        (stored.scalar.size() < own.scalar.size(), "the full bit depth"),
    ];
    losses.into_iter().filter(|(is_lost, _)| *is_lost).for_each(|(_, what)| lose(what));
    Ok(field)
}

/// The canvas after the outcome, and its texels that have changed.
fn textured(
    subject: &Subject,
    work: &mut Work,
    outcome: Outcome,
    format: ImageFormat,
) -> Result<(Field, Bits)> {
    let Subject::Mesh(_, Home::Texture(layout, before)) = subject else {
        unreachable!("the caller has found a texture")
    };
    let (Outcome { field, role, .. }, geometry, own_texels) =
        (outcome, work.space.geometry.clone(), std::cell::OnceCell::new());
    let texels = match &*geometry {
        Geometry::Texels(texels) => texels,
        Geometry::Mesh(surface, _) => Texels::new(surface.clone(), layout.clone())
            .map(|texels| own_texels.get_or_init(|| texels))?,
        Geometry::Pixels(_) => unreachable!("a texture lies on a mesh"),
    };
    let covered = whole_domain(texels.grid());
    let mut canvas = match (&*geometry, &role) {
        (Geometry::Mesh(surface, elements), Role::Data { changed, stepped, smooth }) => {
            let (mut canvas, mut touched) = (before.recolor(field.encoding), changed);
            // A threshold applies to every texel; only what the steps did is painted face by face.
            if let (Some(stepped), Some(data), None) = (stepped, &work.data, &work.options.mask) {
                let thresholded = data.meaning.write(data.meaning.read(&data.channels.of(before)));
                canvas.take_where(&data.channels.merge(thresholded, before), &covered.0);
                touched = stepped;
            }
            transfer::repaint(surface, *elements, layout, &mut canvas, &field, touched, *smooth);
            canvas
        }
        (Geometry::Mesh(surface, elements), Role::New { palette, .. }) => {
            let mut canvas = Field::zeros(field.encoding, before.len());
            transfer::repaint(
                surface,
                *elements,
                layout,
                &mut canvas,
                &field,
                &work.space.whole_domain().0,
                palette.is_some_and(Palette::is_smooth),
            );
            canvas
        }
        _ => field,
    };
    if matches!(role, Role::Data { .. }) || !format.holds_numbers() {
        layout.pad(&mut canvas, &covered, work.options.padding)?;
    }
    let canvas = for_image(canvas, &role, format, &mut work.report.notes)?;
    let is_comparable = matches!(role, Role::Data { .. }) && canvas.encoding == before.encoding;
    let changed = if is_comparable { canvas.differs_from(before) } else { covered.0 };
    Ok((canvas, changed))
}

fn changes(
    subject: &Subject,
    model: &Model,
    work: &mut Work,
    outcome: Outcome,
    format: MeshFormat,
) -> Result<Changes> {
    let layout: Option<&Layout> = subject.layout().map(|layout| &**layout);
    let mut changes = Changes {
        slot: Some(layout.map_or(BASE_COLOR, |layout| &layout.slot).into()),
        ..Changes::default()
    };
    let (is_data, geometry) =
        (matches!(outcome.role, Role::Data { .. }), work.space.geometry.clone());
    // Few programs show a PLY's texture, so values sampled from one go into a new PLY as colours.
    let as_colors = work.options.colors || (format == MeshFormat::Ply && model.format != format);
    let (surface, elements) = match (&*geometry, layout) {
        (Geometry::Mesh(surface, elements), _)
            if layout.is_none() || !is_data || as_colors || outcome.on_edges =>
        {
            (surface, *elements)
        }
        (_, layout) => {
            let keeps_numbers =
                is_data && subject.field().is_some_and(|field| field.encoding.scalar.size() > 2);
            let (canvas, changed) = textured(
                subject,
                work,
                outcome,
                if keeps_numbers { ImageFormat::Tiff } else { ImageFormat::Png },
            )?;
            let images = layout.into_iter().flat_map(|layout| {
                layout
                    .layer
                    .images
                    .iter()
                    .copied()
                    .enumerate()
                    .map(|(image, id)| layout.touches(image, &changed).then_some(id))
            });
            let rasters = layout.map(|layout| layout.cut(canvas, is_data)).unwrap_or_default();
            changes.images =
                images.zip(rasters).filter_map(|(id, raster)| Some((id?, raster))).collect();
            return Ok(changes);
        }
    };
    if outcome.on_edges {
        on_edges(subject, model, work, (surface, elements), outcome, &mut changes);
        return Ok(changes);
    }

    let (result, palette) = match (outcome.role, subject.attribute()) {
        (Role::Data { changed, .. }, Some(old)) => {
            // Welded copies all take their point's result, unless there is nothing to write at all.
            let is_spread = site_of(elements) == old.site || work.options.threshold.is_some();
            let touched =
                if is_spread && changed.any() { work.space.whole_domain().0 } else { changed };
            let palette = (!old.field.encoding.is_color)
                .then(|| palette_for(&outcome.field, work.report.values.unwrap_or_default()));
            (transfer::to_attribute(surface, elements, old, outcome.field, &touched), palette)
        }
        (Role::Data { .. }, None) => {
            changes.slot = None;
            (
                Attribute::new(
                    COLOR,
                    site_of(elements),
                    in_file_order(surface, elements, outcome.field),
                ),
                None,
            )
        }
        (Role::New { name, palette }, _) => {
            let new = Attribute::new(
                Model::attribute_name(model.format, &name),
                site_of(elements),
                in_file_order(surface, elements, outcome.field),
            );
            (with_free_name(new, &model.contents), palette)
        }
    };
    let is_own = is_data && subject.attribute().is_some();
    let is_held = if result.field.encoding.is_color { is_own } else { format != MeshFormat::Obj };
    if !is_held || (work.options.colors && (palette.is_some() || result.site == Site::Face)) {
        changes.attributes.push(vertex_colors(model, &result, palette));
        work.report.notes.extend((!is_held && palette.is_some()).then(|| {
            format!("OBJ has no place for '{}', so it is written as vertex colours", result.name)
        }));
    }
    changes.attributes.extend(is_held.then_some(result));
    Ok(changes)
}

/// A result replaces an earlier one of its name, but nothing of another type.
fn with_free_name(mut new: Attribute, contents: &Contents) -> Attribute {
    let wanted = new.name.clone();
    let clashes = |new: &Attribute| {
        contents.attributes.iter().any(|old| {
            old.name.eq_ignore_ascii_case(&new.name) && old.field.encoding != new.field.encoding
        })
    };
    for number in 2.. {
        if !clashes(&new) {
            break;
        }
        new.name = format!("{wanted}_{number}");
    }
    new
}

/// `result` as the model's main colours, in the encoding that it has for them.
fn vertex_colors(model: &Model, result: &Attribute, palette: Option<Palette>) -> Attribute {
    let (mesh, name) = (&model.contents.mesh, Model::attribute_name(model.format, COLOR));
    let colors =
        palette.map_or_else(|| result.field.clone(), |palette| colorize(&result.field, palette));
    let on_faces = result.site == Site::Face;
    let colors = if on_faces {
        colors.gather(&tabulate(mesh.corners().len(), |corner| mesh.face_of(corner as u32) as u32))
    } else {
        colors
    };
    let site = if on_faces { Site::Corner } else { result.site };
    let old = [site, Site::Vertex]
        .into_iter()
        .find_map(|site| model.contents.attribute(&name, site))
        .map(|old| old.field.encoding);
    let usual = match model.format {
        MeshFormat::Ply => Encoding::color(Scalar::U8, 3),
        MeshFormat::Obj => Encoding::color(Scalar::F64, 3),
        MeshFormat::Gltf | MeshFormat::Glb => {
            Encoding { is_linear: true, ..Encoding::color(Scalar::F32, 3) }
        }
    };
    Attribute::new(name, site, colors.recolor(old.filter(|old| old.is_color).unwrap_or(usual)))
}

/// Puts a result on edges into the edge element: the file's own rows first, then new ones.
fn on_edges(
    subject: &Subject,
    model: &Model,
    work: &Work,
    (surface, elements): (&Surface, Elements),
    outcome: Outcome,
    changes: &mut Changes,
) {
    let (mesh, edges, wires) = (surface.mesh(), work.space.edges(), &model.contents.wires);
    let listed = if elements == Elements::Points {
        transfer::edges_of_wires(surface, wires, &edges)
    } else {
        vec![NONE; wires.len()]
    };
    let old = subject.attribute().filter(|_| matches!(outcome.role, Role::Data { .. }));
    let mut is_new = Bits::from_fn(edges.len(), |_| true);
    listed.iter().filter(|&&edge| edge != NONE).for_each(|&edge| is_new.clear(edge as usize));
    let added = is_new.to_list();

    let split = (elements == Elements::Corners).then(|| Split::every_corner(mesh));
    let ends = |[a, b]: [u32; 2]| match (&split, elements) {
        (Some(split), _) => [a, b].map(|corner| split.corners[corner as usize]),
        (_, Elements::Points) => [a, b].map(|point| surface.first_vertex(point)),
        // Two faces are joined by the side that they share.
        _ => {
            let on_other = |corner: u32| {
                mesh.face(b as usize).any(|other| {
                    surface.corner_points()[other] == surface.corner_points()[corner as usize]
                })
            };
            let side = mesh
                .face(a as usize)
                .map(|side| side as u32)
                .find(|&side| on_other(side) && on_other(mesh.next(side)))
                .unwrap_or(0);
            [side, mesh.next(side)].map(|corner| mesh.corners()[corner as usize])
        }
    };
    changes.wires = added.iter().map(|&edge| ends(edges[edge as usize])).collect();
    let value = |row: usize, channel: usize| {
        let (edge, own) = (
            listed.get(row).copied().unwrap_or_else(|| added[row - listed.len()]),
            old.filter(|_| row < listed.len()),
        );
        match own.map(|old| old.field.planes[channel].get(row)) {
            Some(own) if own.is_nan() || edge == NONE => own,
            _ if edge == NONE => 0.0,
            _ => outcome.field.planes[channel].get(edge as usize),
        }
    };
    let field = Field::from_fn(outcome.field.encoding, listed.len() + added.len(), &value);
    changes.attributes.push(match old {
        Some(old) => Attribute::new(&old.name, Site::Edge, field),
        None => {
            with_free_name(Attribute::new(edge_name(&field), Site::Edge, field), &model.contents)
        }
    });
    changes.split = split;
}

fn edge_name(field: &Field) -> &'static str {
    if field.encoding.is_color { COLOR } else { "value" }
}

/// Pixels as the vertices of a PLY, with the result on its edges.
fn pixel_graph(work: &Work, outcome: Outcome) -> Result<Contents> {
    let positions = tabulate(work.space.len(), |v| work.space.position(v as u32).into());
    let attributes = vec![Attribute::new(edge_name(&outcome.field), Site::Edge, outcome.field)];
    Ok(Contents {
        mesh: Mesh::from_triangles(positions, Vec::new())?.into(),
        wires: work.space.edges(),
        attributes,
        ..Contents::default()
    })
}

impl Product {
    pub fn write(
        self,
        subject: Subject,
        path: &Path,
        staging: &mut Staging,
        options: &Options,
        notes: &mut Vec<String>,
    ) -> Result<()> {
        let mut target = Target {
            path,
            format: MeshFormat::Ply,
            staging,
            texture_format: options.texture_format,
            notes,
        };
        match (self, subject) {
            (Self::Changes(format, changes), Subject::Mesh(model, home)) => {
                drop(home);
                model.write(changes, &mut Target { format, ..target })
            }
            (Self::Graph(contents), _) => contents.write_new(&mut target),
            (Self::Images(format, images), _) => {
                if images.len() > 1 {
                    target.notes.push(format!(
                        "the mesh has {} textures, so each is written under its own name",
                        images.len()
                    ));
                }
                let named = |suffix: &str| {
                    path.with_file_name(format!(
                        "{}{suffix}.{}",
                        files::stem(path),
                        files::extension(path)
                    ))
                };
                let write = |(suffix, raster): (String, Raster)| {
                    target.staging.write(
                        &if suffix.is_empty() { path.into() } else { named(&suffix) },
                        |out| raster.write(out, format),
                    )
                };
                images.into_iter().try_for_each(write)
            }
            (Self::Changes(..), Subject::Image(..)) => {
                unreachable!("changes are only made for a model")
            }
        }
    }
}
