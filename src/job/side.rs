//! Second inputs of a job: masks, markers and edge weights.

use super::Options;
use super::canvas::Layout;
use super::space::{Geometry, Space};
use super::subject::{Subject, find_attribute};
use super::transfer::{self, Lifted};
use crate::error::{Result, bail};
use crate::formats::images::RowReader;
use crate::formats::{Field, Format, Model, Raster, Site, slot_name};
use crate::graph::VertexSet;
use crate::surface::{Atlas, Surface, UvMap};
use std::borrow::Cow;
use std::path::Path;

/// The values that `name`, an attribute, a texture slot or a file, has on the vertices of `space`.
pub(crate) fn load(
    name: &str,
    subject: &Subject,
    space: &Space,
    options: &Options,
) -> Result<Lifted<'static>> {
    let owned = |Lifted { field, present }: Lifted| Lifted {
        field: Cow::Owned(field.into_owned()),
        present,
    };
    let path = Path::new(name);
    let attribute = subject.model().map(|model| {
        find_attribute(model, name, &mut Vec::new()).map(|index| &model.contents.attributes[index])
    });
    let slot = subject
        .model()
        .filter(|model| model.contents.texturing.slots().contains(&slot_name(name).as_str()));
    match (attribute, slot) {
        (Some(Ok(attribute)), _) => {
            transfer::from_site(space, attribute.site, &attribute.field).map(owned)
        }
        (_, Some(model)) => Ok(from_slot(model, &slot_name(name), space, options)?),
        (Some(Err(error)), _) if Format::from_name(path).is_none() => Err(error),
        (None, _) if name == "alpha" => match subject
            .field()
            .filter(|field| field.encoding.has_alpha())
        {
            Some(field) => Ok(Lifted::new(Cow::Owned(
                super::values::Channels::new(field.encoding, Some(name))?.of(field).into_owned(),
            ))),
            None => bail!("the image has no alpha channel"),
        },
        _ => from_file(path, subject, space, options).map_err(|error| error.in_file(path)),
    }
}

fn from_slot(
    model: &Model,
    slot: &str,
    space: &Space,
    options: &Options,
) -> Result<Lifted<'static>> {
    let (own, canvas) = Layout::load(model, slot, options.limits)?;
    let Geometry::Texels(texels) = &*space.geometry else {
        let Geometry::Mesh(surface, elements) = &*space.geometry else {
            bail!("an image has no textures")
        };
        return Ok(transfer::from_texture(surface, *elements, &own, &canvas));
    };
    Ok(transfer::between_textures(&texels.surface, &own, &canvas, &texels.layout))
}

fn from_file(
    path: &Path,
    subject: &Subject,
    space: &Space,
    options: &Options,
) -> Result<Lifted<'static>> {
    if let Format::Mesh(format) = Format::of_file(path)? {
        let mut other = Subject::Mesh(
            Model::read(path, format, options.limits, false)?.into(),
            super::subject::Home::Nowhere,
        );
        other.choose(&Options::default(), super::subject::Need::Required, &mut Vec::new())?;
        let Some(attribute) = other.attribute() else {
            bail!("its data is a texture; name the image itself")
        };
        return from_array(space, &attribute.field);
    }
    let raster = RowReader::open(path, options.reading())?.into_raster()?;
    match (&*space.geometry, subject.model()) {
        (Geometry::Pixels(shape), _) if *shape != raster.shape => {
            bail!("its size {:?} differs from the input's, {shape:?}", raster.shape)
        }
        (Geometry::Pixels(_), _) => Ok(Lifted::new(Cow::Owned(raster.field))),
        (_, Some(model))
            if Format::from_name(path) != Some(Format::Image(crate::formats::ImageFormat::Npy))
                || raster.shape[1] > 1 && from_array(space, &raster.field).is_err() =>
        {
            from_image(&raster, model, subject, space)
        }
        _ => from_array(space, &raster.field),
    }
}

/// An image is put on the mesh as its texture is, or else by its plain UVs.
fn from_image(
    raster: &Raster,
    model: &Model,
    subject: &Subject,
    space: &Space,
) -> Result<Lifted<'static>> {
    match (&*space.geometry, subject.layout(), model.contents.texturing.first_uvs()) {
        (Geometry::Texels(texels), ..) => {
            Ok(Lifted::new(Cow::Owned(texels.layout.stretch(raster))))
        }
        (Geometry::Mesh(surface, elements), Some(layout), _) => {
            Ok(transfer::from_texture(surface, *elements, layout, &layout.stretch(raster)))
        }
        (Geometry::Mesh(surface, elements), None, Some(uvs)) => {
            let (atlas, map) = (
                Atlas::new(&[[raster.shape[0], raster.shape[1]]])?,
                UvMap::single(uvs.to_vec(), surface.mesh().face_count()),
            );
            Ok(transfer::sample(surface, *elements, &atlas, &map, &raster.field))
        }
        _ => bail!(
            "the mesh has no UVs to put this image on; give an attribute, or a .npy with a value for each vertex"
        ),
    }
}

/// The site that has as many elements as an array has values, the graph's own first.
pub(crate) fn site_by_count(surface: &Surface, count: usize, preferred: Site) -> Result<Site> {
    let mesh = surface.mesh();
    let size = |site: Site| {
        [mesh.positions().len(), mesh.face_count(), mesh.corners().len()][site as usize]
    };
    match [preferred, Site::Vertex, Site::Face, Site::Corner]
        .into_iter()
        .find(|&site| size(site) == count)
    {
        Some(site) => Ok(site),
        None => bail!(
            "there are {count} values, and the mesh has {} vertices, {} faces and {} corners",
            size(Site::Vertex),
            size(Site::Face),
            size(Site::Corner)
        ),
    }
}

/// An array with a value for each vertex, face or corner, or for each pixel.
pub(crate) fn from_array(space: &Space, field: &Field) -> Result<Lifted<'static>> {
    let preferred = if let Geometry::Mesh(_, elements) = *space.geometry {
        transfer::site_of(elements)
    } else {
        Site::Vertex
    };
    let Lifted { field, present } = match space.surface() {
        Some(surface) => {
            transfer::from_site(space, site_by_count(surface, field.len(), preferred)?, field)?
        }
        None if field.len() == space.len() => Lifted::new(Cow::Borrowed(field)),
        None => bail!("there are {} values for {} pixels", field.len(), space.len()),
    };
    Ok(Lifted { field: Cow::Owned(field.into_owned()), present })
}

/// The bright part of a picture, or the numbers that are not zero.
pub(crate) fn as_mask(Lifted { field, present }: &Lifted) -> VertexSet {
    let bright = field.brightness();
    let range = bright
        .range(present.as_ref().map(|set| &set.0))
        .filter(|[low, high]| field.encoding.is_color && low < high);
    let level = range.map_or(0.0, |[low, high]| (low + high) / 2.0);
    VertexSet::from_fn(field.len(), |v| {
        bright.get(v as usize).abs() > level && present.as_ref().is_none_or(|set| set.contains(v))
    })
}

/// The edge property `name` as one weight for each edge of `space`.
pub(crate) fn weights(name: &str, subject: &Subject, space: &Space) -> Result<Vec<f64>> {
    let (Some(model), Geometry::Mesh(surface, crate::surface::Elements::Points)) =
        (subject.model(), &*space.geometry)
    else {
        bail!("--weights needs a PLY with an edge element, and the vertex graph");
    };
    let index = find_attribute(
        model,
        &format!("edge:{}", name.strip_prefix("edge:").unwrap_or(name)),
        &mut Vec::new(),
    )?;
    let (edges, wires, plane) =
        (space.edges(), &model.contents.wires, &model.contents.attributes[index].field.planes[0]);
    let mut weights = vec![None::<f64>; edges.len()];
    for (wire, edge) in transfer::edges_of_wires(surface, wires, &edges).into_iter().enumerate() {
        if plane.get(wire).is_nan() {
            bail!("the weight of edge {wire} is NaN; every edge needs a number");
        }
        // Of parallel edges, paths and hierarchies only ever use the lightest.
        weights
            .get_mut(edge as usize)
            .into_iter()
            .for_each(|known| *known = Some(plane.get(wire).min(known.unwrap_or(f64::INFINITY))));
    }
    let missing = weights.iter().filter(|weight| weight.is_none()).count();
    if missing > 0 {
        bail!(
            "{missing} sides of faces have no '{name}', since the edge element does not list them"
        );
    }
    Ok(weights.into_iter().flatten().collect())
}
