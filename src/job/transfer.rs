//! Carries values from where a file keeps them to a graph's elements, and back.
//!
//! Corners connect everything: each belongs to one vertex, one point and one face, and lies at
//! one place in a texture. Values are only ever picked, never averaged, so sets stay sets and
//! labels stay labels.

use super::canvas::Layout;
use super::space::{Geometry, Space};
use super::subject::{Home, Subject};
use crate::error::{Result, bail};
use crate::formats::{Attribute, Field, Site};
use crate::graph::{Bits, Groups, NONE, VertexSet};
use crate::parallel::tabulate;
use crate::surface::{Atlas, Elements, Mesh, Surface, UvMap};
use std::borrow::Cow;

/// Values on a graph's vertices, and which of them have any, if not all.
pub(crate) struct Lifted<'a> {
    pub field: Cow<'a, Field>,
    pub present: Option<VertexSet>,
}

impl<'a> Lifted<'a> {
    pub fn new(field: Cow<'a, Field>) -> Self {
        Self { present: field.nans().map(|nans| VertexSet(nans).complement()), field }
    }

    /// The values of `field` at `sources`; an element whose source is `NONE` has none.
    fn picked(field: &Field, sources: &[u32]) -> Self {
        let present = VertexSet::from_values(sources, |source| source != NONE);
        if present.count() == sources.len() {
            return Self::new(Cow::Owned(field.gather(sources)));
        }
        let blank = Field::zeros(field.encoding, 1);
        let from = if field.len() == 0 { &blank } else { field };
        let mut lifted = Self::new(Cow::Owned(from.gather(&tabulate(sources.len(), |i| {
            if sources[i] == NONE { 0 } else { sources[i] }
        }))));
        lifted.present =
            Some(lifted.present.into_iter().fold(present, |all, own| all.intersection(&own)));
        lifted
    }
}

/// The element of `site` that a corner belongs to.
#[inline]
pub(crate) fn site_at(mesh: &Mesh, site: Site, corner: usize) -> u32 {
    match site {
        Site::Vertex => mesh.corners()[corner],
        Site::Face => mesh.face_of(corner as u32) as u32,
        _ => corner as u32,
    }
}

pub(crate) fn site_of(elements: Elements) -> Site {
    match elements {
        Elements::Corners => Site::Corner,
        Elements::Points => Site::Vertex,
        Elements::Faces => Site::Face,
    }
}

/// The one of `candidates` whose value most of them have; the first of several.
fn majority(field: &Field, candidates: impl Iterator<Item = u32>) -> u32 {
    // A hub's first faces decide for all, which keeps the cost in proportion.
    let candidates: Vec<u32> = candidates.filter(|&i| i != NONE).take(32).collect();
    let votes = |&&i: &&u32| {
        candidates.iter().filter(|&&other| field.same(i as usize, other as usize)).count()
    };
    candidates.iter().rev().max_by_key(votes).copied().unwrap_or(NONE)
}

/// For each element, the majority among what `at_corner` gives for its corners.
fn by_corners(
    surface: &Surface,
    elements: Elements,
    field: &Field,
    at_corner: impl Fn(usize) -> u32 + Sync,
) -> Vec<u32> {
    let (mesh, points) = (surface.mesh(), surface.corner_points());
    match elements {
        Elements::Corners => tabulate(points.len(), at_corner),
        Elements::Faces => {
            tabulate(mesh.face_count(), |face| majority(field, mesh.face(face).map(&at_corner)))
        }
        Elements::Points => {
            let stars = Groups::collect(surface.point_count(), points.len(), |corner| {
                (points[corner], corner as u32)
            });
            tabulate(stars.len(), |point| {
                majority(
                    field,
                    stars.get(point as u32).iter().map(|&corner| at_corner(corner as usize)),
                )
            })
        }
    }
}

/// Values of a mesh's `site` on the vertices of `space`.
pub(crate) fn from_site<'a>(space: &Space, site: Site, field: &'a Field) -> Result<Lifted<'a>> {
    Ok(match (&*space.geometry, site) {
        (Geometry::Pixels(_), _) | (_, Site::Edge) => {
            bail!("values on edges cannot stand for the graph's vertices")
        }
        (Geometry::Mesh(surface, Elements::Points), Site::Vertex) => Lifted::new(
            surface
                .first_vertices()
                .map_or(Cow::Borrowed(field), |firsts| Cow::Owned(field.gather(firsts))),
        ),
        (Geometry::Mesh(surface, Elements::Corners), Site::Vertex) => {
            Lifted::new(Cow::Owned(field.gather(surface.mesh().corners())))
        }
        (Geometry::Mesh(_, elements), _) if site_of(*elements) == site => {
            Lifted::new(Cow::Borrowed(field))
        }
        (Geometry::Mesh(surface, elements), _) => Lifted::picked(
            field,
            &by_corners(surface, *elements, field, |corner| site_at(surface.mesh(), site, corner)),
        ),
        (Geometry::Texels(texels), _) => {
            let (mesh, Layout { atlas, layer, .. }, mut sources) =
                (texels.surface.mesh(), &*texels.layout, vec![NONE; space.len()]);
            for face in (0..mesh.face_count()).rev() {
                atlas.for_each_texel(mesh, &layer.map, face, |triangle, texel, weights| {
                    sources[texel as usize] =
                        site_at(mesh, site, triangle.corners[heaviest(weights)]);
                });
            }
            Lifted::picked(field, &sources)
        }
    })
}

/// A texture's values on a mesh's elements.
pub(crate) fn from_texture(
    surface: &Surface,
    elements: Elements,
    layout: &Layout,
    canvas: &Field,
) -> Lifted<'static> {
    sample(surface, elements, &layout.atlas, &layout.layer.map, canvas)
}

/// One texture's values on the texels of another, matched by their places on the surface.
pub(crate) fn between_textures(
    surface: &Surface,
    from: &Layout,
    canvas: &Field,
    to: &Layout,
) -> Lifted<'static> {
    let (mesh, mut sources) = (surface.mesh(), vec![NONE; to.atlas.texel_count()]);
    for (face, binding) in
        (0..mesh.face_count()).rev().filter_map(|face| Some((face, from.layer.map.binding(face)?)))
    {
        let size = from.atlas.sheets[binding.image].size;
        to.atlas.for_each_texel(mesh, &to.layer.map, face, |triangle, texel, weights| {
            let along = |axis: usize| {
                (0..3)
                    .map(|i| weights[i] * from.layer.map.uvs[triangle.corners[i]][axis])
                    .sum::<f64>()
            };
            sources[texel as usize] = from.atlas.texel(
                binding,
                [0, 1].map(|axis| (along(axis) * size[axis] as f64).floor() as i64),
            );
        });
    }
    Lifted::picked(canvas, &sources)
}

/// The values that `map` puts on a mesh's elements.
pub(crate) fn sample(
    surface: &Surface,
    elements: Elements,
    atlas: &Atlas,
    map: &UvMap,
    canvas: &Field,
) -> Lifted<'static> {
    let mesh = surface.mesh();
    let sample =
        |face: usize, corner: Option<usize>| atlas.sample(mesh, map, face, corner).unwrap_or(NONE);
    let texels = match elements {
        Elements::Faces => tabulate(mesh.face_count(), |face| sample(face, None)),
        _ => by_corners(surface, elements, canvas, |corner| {
            sample(mesh.face_of(corner as u32), Some(corner))
        }),
    };
    Lifted::picked(canvas, &texels)
}

/// The subject's data on the vertices of `space`; `None` if it has none, or has it on edges.
pub(crate) fn lift<'a>(subject: &'a Subject, space: &Space) -> Result<Option<Lifted<'a>>> {
    Ok(match (subject, &*space.geometry, subject.attribute()) {
        (Subject::Mesh(_, Home::Texture(layout, canvas)), Geometry::Mesh(surface, elements), _) => {
            Some(from_texture(surface, *elements, layout, canvas))
        }
        (.., Some(Attribute { site: Site::Edge, .. })) => None,
        (.., Some(Attribute { site, field, .. })) => Some(from_site(space, *site, field)?),
        _ => subject.field().map(|field| Lifted::new(Cow::Borrowed(field))),
    })
}

/// For each of the file's `wires`, its index among `edges`, or `NONE`.
pub(crate) fn edges_of_wires(
    surface: &Surface,
    wires: &[[u32; 2]],
    edges: &[[u32; 2]],
) -> Vec<u32> {
    tabulate(wires.len(), |wire| {
        let [a, b] = wires[wire].map(|v| surface.point_of(v));
        edges.binary_search(&[a.min(b), a.max(b)]).map_or(NONE, |edge| edge as u32)
    })
}

/// Values of the file's `wires` on a vertex graph's `edges`. A side that the file does not list
/// is absent.
pub(crate) fn from_wires(
    surface: &Surface,
    wires: &[[u32; 2]],
    field: &Field,
    edges: &[[u32; 2]],
) -> Lifted<'static> {
    let mut sources = vec![NONE; edges.len()];
    for (wire, edge) in edges_of_wires(surface, wires, edges)
        .into_iter()
        .enumerate()
        .rev()
        .filter(|(_, edge)| *edge != NONE)
    {
        sources[edge as usize] = wire as u32;
    }
    Lifted::picked(field, &sources)
}

pub(crate) fn heaviest(weights: [f64; 3]) -> usize {
    (0..3).max_by(|&a, &b| weights[a].total_cmp(&weights[b])).unwrap_or(0)
}

/// Values on elements in the file's own order: points are spread over their vertices.
pub(crate) fn in_file_order(surface: &Surface, elements: Elements, field: Field) -> Field {
    surface
        .vertex_points()
        .filter(|_| elements == Elements::Points)
        .map(|points| field.gather(points))
        .unwrap_or(field)
}

/// The attribute `old` with the `new` values of the `touched` elements. Vertex data that was
/// filtered on corners or faces comes back on corners.
pub(crate) fn to_attribute(
    surface: &Surface,
    elements: Elements,
    old: &Attribute,
    new: Field,
    touched: &Bits,
) -> Attribute {
    let (mesh, name) = (surface.mesh(), &old.name);
    if site_of(elements) == old.site {
        let Some(points) = surface.vertex_points().filter(|_| elements == Elements::Points) else {
            return Attribute::new(name, old.site, new);
        };
        let mut field = old.field.clone();
        field.take_where(
            &new.gather(points),
            &Bits::from_values(points, |point| touched.get(point as usize)),
        );
        return Attribute::new(name, old.site, field);
    }
    let corners = mesh.corners().len();
    let field = if elements == Elements::Corners {
        new
    } else {
        let at = tabulate(corners, |corner| surface.element_at(elements, corner as u32));
        let mut field =
            old.field.gather(&tabulate(corners, |corner| site_at(mesh, old.site, corner)));
        field.take_where(
            &new.gather(&at),
            &Bits::from_values(&at, |element| touched.get(element as usize)),
        );
        field
    };
    if old.site != Site::Face {
        return Attribute::new(name, Site::Corner, field);
    }
    let mut on_faces = old.field.clone();
    let picked = Lifted::picked(
        &field,
        &by_corners(surface, Elements::Faces, &field, |corner| corner as u32),
    );
    on_faces.take_where(
        &picked.field,
        &Bits::from_fn(mesh.face_count(), |face| !mesh.face(face).is_empty()),
    );
    Attribute::new(name, Site::Face, on_faces)
}

/// Paints the faces that have a `touched` element into `canvas`, blending if `smooth`.
pub(crate) fn repaint(
    surface: &Surface,
    elements: Elements,
    layout: &Layout,
    canvas: &mut Field,
    values: &Field,
    touched: &Bits,
    smooth: bool,
) {
    let (mesh, element) =
        (surface.mesh(), |corner: usize| surface.element_at(elements, corner as u32) as usize);
    for face in (0..mesh.face_count())
        .filter(|&face| mesh.face(face).any(|corner| touched.get(element(corner))))
    {
        layout.atlas.for_each_texel(mesh, &layout.layer.map, face, |triangle, texel, weights| {
            for (plane, from) in canvas.planes.iter_mut().zip(&values.planes) {
                let own = triangle.corners.map(|corner| from.get(element(corner)));
                let blend = || (0..3).map(|i| own[i] * weights[i]).sum();
                plane.set(texel as usize, if smooth { blend() } else { own[heaviest(weights)] });
            }
        });
    }
}
