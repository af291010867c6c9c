//! Places that a user names on a mesh or an image.

use crate::error::{Error, Result, bail, misuse};
use crate::graph::{Grid, VertexSet, degree};
use crate::job::space::{Geometry, Space, Texels};
use crate::job::subject::Subject;
use crate::surface::{Elements, Surface, Vector};

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Place {
    /// An element by its number in the file.
    Index(u64),
    /// `x,y` or `x,y,z`.
    At(Vec<f64>),
    /// The sides that belong to one face, or the edge of an image.
    Border,
    /// The sides where the UVs jump.
    Seams,
}

impl std::str::FromStr for Place {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let numbers = text
            .split(',')
            .map(|word| word.trim().parse().ok().filter(|x: &f64| x.is_finite()))
            .collect::<Option<Vec<_>>>();
        Ok(match (text, text.trim().parse(), numbers) {
            ("border" | "boundary", ..) => Self::Border,
            ("seams" | "seam", ..) => Self::Seams,
            (_, Ok(index), _) => Self::Index(index),
            (.., Some(numbers)) if matches!(numbers.len(), 2 | 3) => Self::At(numbers),
            _ => misuse!(
                "a place is an index, x,y on an image, x,y,z on a mesh, 'border' or 'seams'; not '{text}'"
            ),
        })
    }
}

impl std::fmt::Display for Place {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self {
            Self::Index(index) => write!(f, "{index}"),
            Self::At(numbers) => {
                f.write_str(&numbers.iter().map(f64::to_string).collect::<Vec<_>>().join(","))
            }
            Self::Border => f.write_str("border"),
            Self::Seams => f.write_str("seams"),
        }
    }
}

/// The sides of a model where its first UVs, or its materials' images, jump.
pub(crate) fn uv_seams(subject: &Subject, surface: &Surface) -> Option<Vec<u32>> {
    let (mesh, map) = (surface.mesh(), subject.layout().map(|layout| &layout.layer.map));
    let uvs = map.map(|map| &map.uvs[..]).or(subject.model()?.contents.texturing.first_uvs())?;
    let image = |side: u32| {
        map.and_then(|map| map.binding(mesh.face_of(side))).map(|binding| binding.image)
    };
    let at =
        |corners: [u32; 2]| corners.map(|corner| uvs[corner as usize].map(|x| (x + 0.0).to_bits()));
    let seams = surface.sides().links().filter(|&(side, mate)| {
        at([side, mesh.next(side)]) != at(mate.corners(mesh)) || image(side) != image(mate.side())
    });
    Some(seams.flat_map(|(side, mate)| [side, mate.side()]).collect())
}

impl Place {
    /// The elements that this stands for; at least one. `seams` are the mesh's, if it has UVs.
    pub fn resolve(&self, space: &Space, seams: Option<&[u32]>) -> Result<Vec<u32>> {
        let along = |surface: &Surface, elements, sides: &mut dyn Iterator<Item = u32>| {
            sides
                .flat_map(|side| [side, surface.mesh().next(side)])
                .map(|corner| surface.element_at(elements, corner))
                .collect()
        };
        let mut found: Vec<u32> = match (self, &*space.geometry) {
            (Self::Index(index), geometry) => vec![by_index(*index, space, geometry)?],
            (Self::At(at), Geometry::Pixels(shape)) => vec![pixel(at, *shape)?],
            (Self::At(at), Geometry::Texels(Texels { layout, .. })) if at.len() == 2 => {
                let [width, height] = layout.atlas.sheets[0].size;
                vec![layout.texel(0)(pixel(at, [width, height, 1])? as usize) as u32]
            }
            (Self::At(at), _) if at.len() == 3 => {
                nearest(space, Vector::from_column_slice(at)).into_iter().collect()
            }
            (Self::At(_), _) => {
                bail!("the place {self} has two numbers; on a mesh give x,y,z or an index")
            }
            (Self::Border, Geometry::Pixels([width, height, depth])) => {
                let whole = Grid::volume(*width, *height, *depth, crate::graph::Adjacency::Six)?;
                VertexSet::from_fn(space.len(), |v| {
                    degree(&whole, v) < if *depth > 1 { 6 } else { 4 }
                })
                .0
                .to_list()
            }
            (Self::Border, Geometry::Mesh(surface, elements)) => {
                along(surface, *elements, &mut surface.sides().boundary())
            }
            (Self::Border, Geometry::Texels(texels)) => texels.facts.boundary_texels.clone(),
            (Self::Seams, Geometry::Texels(texels)) => texels.facts.seam_texels.clone(),
            (Self::Seams, Geometry::Mesh(surface, elements)) => {
                along(surface, *elements, &mut seams.into_iter().flatten().copied())
            }
            (Self::Seams, Geometry::Pixels(_)) => Vec::new(),
        };
        let is_empty = found.is_empty();
        found.retain(|&v| space.domain().is_none_or(|domain| domain.contains(v)));
        match self {
            _ if !found.is_empty() => Ok(found),
            Self::Border if is_empty => bail!("the surface is closed, so it has no border"),
            Self::Seams if is_empty => bail!("there are no UV seams"),
            _ => bail!(
                "the place {self} is not on the graph: it is masked, has no data, or lies in a texture's gutter"
            ),
        }
    }
}

fn by_index(index: u64, space: &Space, geometry: &Geometry) -> Result<u32> {
    let by_vertex =
        if let Geometry::Mesh(surface, Elements::Points) = geometry { Some(surface) } else { None };
    let count = by_vertex.map_or(space.len(), |surface| surface.mesh().positions().len());
    if index >= count as u64 {
        bail!("the place {index} is out of range: there are {count} elements, numbered from 0");
    }
    Ok(by_vertex.map_or(index as u32, |surface| surface.point_of(index as u32)))
}

fn pixel(at: &[f64], shape: [usize; 3]) -> Result<u32> {
    let [x, y, z] = [0, 1, 2].map(|axis| at.get(axis).map_or(0.0, |at| at.floor()));
    if shape[2] > 1 && at.len() == 2 {
        bail!("a place in a volume is x,y,z");
    } else if [x, y, z].iter().zip(shape).any(|(at, size)| !(0.0..size as f64).contains(at)) {
        bail!(
            "the place {} is outside the image of {} x {} pixels, counted from 0",
            Place::At(at.into()),
            shape[0],
            shape[1]
        );
    }
    Ok((x as usize + shape[0] * (y as usize + shape[1] * z as usize)) as u32)
}

fn nearest(space: &Space, to: Vector) -> Option<u32> {
    let candidates =
        (0..space.len() as u32).filter(|&v| space.domain().is_none_or(|domain| domain.contains(v)));
    let measured = candidates
        .map(|v| ((space.position(v) - to).norm_squared(), v))
        .filter(|(gap, _)| !gap.is_nan());
    measured.min_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1))).map(|(_, v)| v)
}
