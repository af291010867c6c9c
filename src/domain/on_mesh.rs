//! The embedding of a graph on a mesh's corners, vertices or faces.

use super::embedding::Embedding;
use super::gutter::Gutter;
use super::part::{MeshPart, store_across};
use super::place::checked_index;
use super::welded::majority;
use super::{AnyGraph, Data, ElementAreas, GraphKind, Layout, Lengths, Location, Metric, Place};
use super::{Samples, Stored, Update, WeldedMesh, heaviest, site_at, with_graph};
use crate::error::{Result, bail};
use crate::field::{Field, Site};
use crate::graph::{Bits, VertexSet, whole_domain};
use crate::morphology::balls::{Clusters, Places};
use crate::surface::{Elements, Surface, Vector};
use crate::words::Grouped;
use std::sync::Arc;

/// A straight line may be too short by as much as the links across faces may be too long.
const MOST_ERROR: f32 = 0.015;

pub(super) struct OnMesh {
    mesh: Arc<WeldedMesh>,
    part: &'static dyn MeshPart,
    elements: Elements,
    site: Site,
}

impl Embedding for OnMesh {
    fn kind(&self) -> GraphKind {
        self.part.names().0
    }

    fn mesh(&self) -> Option<&WeldedMesh> {
        Some(&self.mesh)
    }

    fn location(&self) -> Location {
        Location::Mesh(self.site)
    }

    fn position(&self, v: u32) -> Vector {
        self.surface().position(self.elements, v)
    }

    fn areas(&self) -> ElementAreas {
        let has_faces = self.surface().mesh().face_count() > 0;
        ElementAreas(has_faces.then(|| self.surface().areas(self.elements)))
    }

    fn lengths<'a>(&'a self, graph: &'a AnyGraph, metric: Metric) -> Result<Lengths<'a>> {
        let positions = self.surface().mesh().positions();
        if !positions.is_empty() && positions.iter().all(|position| position[0].is_nan()) {
            bail!(
                "the vertices have no positions to measure lengths by; \
                 name an edge property with `weights`"
            );
        }
        Ok(Lengths::Stored(Arc::new(match metric {
            Metric::Edges => {
                with_graph!(graph, it => self.surface().edge_lengths(self.elements, it))?
            }
            _ => self.surface().surface_lengths(self.elements, graph)?,
        })))
    }

    fn lengths_among(&self, graph: &AnyGraph, among: &VertexSet) -> Option<Result<Lengths<'_>>> {
        let links = self.surface().surface_lengths_among(self.elements, graph, Some(among));
        Some(links.map(|links| Lengths::Stored(links.into())))
    }

    fn clusters(&self, graph: &AnyGraph) -> Option<Places> {
        let [low, high] = self.surface().mesh().bounds();
        let middle = (low + high) / 2.0;
        let position = |v: u32| <[f32; 3]>::from((self.position(v) - middle).cast());
        let (clusters, facings) = rayon::join(
            || Clusters::of_points(graph, &position),
            || self.surface().facings(self.elements, graph),
        );
        Places::new(
            graph,
            clusters.filter(|it| !it.are_scattered())?,
            |v| (position(v), facings[v as usize]),
            MOST_ERROR,
        )
    }

    fn densities(&self) -> Vec<[f64; 2]> {
        let (surface, mesh) = (self.surface(), self.surface().mesh());
        let counts = [surface.point_count(), mesh.face_count(), mesh.corners().len()];
        let each = counts[self.site as usize] as f64 / mesh.face_count() as f64;
        let some = (0..mesh.face_count()).step_by((mesh.face_count() / 4096) | 1);
        some.map(|face| [mesh.face_area(face), each]).collect()
    }

    fn locate(&self, place: &Place) -> Result<Option<Vec<u32>>> {
        let (surface, mesh) = (self.surface(), self.surface().mesh());
        let sides = match place {
            Place::Index(index) => {
                let counts = [mesh.positions().len(), mesh.face_count(), mesh.corners().len()];
                let index = checked_index(*index, counts[self.site as usize])?;
                return Ok(Some(vec![self.part.element(surface, index)]));
            }
            Place::At(_) => return Ok(None),
            Place::Border => surface.sides().boundary().collect(),
            Place::Seams => self.mesh.seams(),
        };
        let corners = sides.into_iter().flat_map(|side| [side, mesh.next(side)]);
        Ok(Some(corners.map(|corner| surface.element_at(self.elements, corner)).collect()))
    }

    fn sample(&self, Data { location, field, .. }: &Data) -> Result<Samples> {
        let (surface, mesh) = (self.surface(), self.surface().mesh());
        Ok(match *location {
            Location::Mesh(site) if site == self.site => self.part.sample_own(surface, field),
            Location::Mesh(Site::Vertex) if self.site == Site::Corner => {
                Samples::new(field.gather(mesh.corners()))
            }
            Location::Mesh(site) if site != Site::Edge => Samples::picked(
                field,
                &self.part.pick(surface, field, &|it| site_at(mesh, site, it)),
            ),
            Location::Texture(ref layout) => {
                Samples::picked(field, &self.part.texels(surface, layout, field))
            }
            _ => bail!("values on edges cannot stand for the graph's vertices"),
        })
    }

    fn store(&self, old: &Data, update: Update) -> Result<Stored> {
        let (site, field, changed) = match old.location {
            Location::Texture(ref layout) => return self.store_texture(old, layout, &update),
            Location::Mesh(site) if site != self.site => {
                store_across(self.surface(), self.elements, (site, &old.field), &update)
            }
            _ => {
                let (field, changed) = self.part.store_own(self.surface(), &old.field, &update);
                (self.site, field, changed)
            }
        };
        Ok(Stored::new(Data::new(&old.name, Location::Mesh(site), field), changed))
    }

    fn in_file_order(&self, field: Arc<Field>) -> Arc<Field> {
        self.part.in_file_order(self.surface(), field)
    }

    fn file_index(&self, v: u32) -> u32 {
        self.part.file_index(self.surface(), v)
    }

    fn elements(&self) -> Option<Elements> {
        Some(self.elements)
    }

    fn edge_ends(&self, ends: [u32; 2]) -> [u32; 2] {
        self.part.edge_ends(self.surface(), ends)
    }
}

impl OnMesh {
    pub fn new(mesh: Arc<WeldedMesh>, part: &'static dyn MeshPart) -> Self {
        let (_, elements, site) = part.names();
        Self { mesh, part, elements, site }
    }

    fn surface(&self) -> &Surface {
        &self.mesh.surface
    }

    /// Repaints the faces that have a changed element, and counts what shows afterwards.
    fn store_texture(&self, old: &Data, layout: &Arc<Layout>, update: &Update) -> Result<Stored> {
        let covered = whole_domain(&layout.atlas.stitch(self.surface(), &layout.map)?.0);
        let gutter = Gutter::new(self.surface().mesh(), layout, &covered);
        let (mut canvas, mut touched) = (Field::clone(&old.field), update.changed);
        // A threshold applies to every texel; only what the steps did is painted by face.
        if let Some((threshold, stepped)) = update.threshold {
            canvas.take_where(&threshold(&old.field), &covered.0);
            touched = stepped;
        }
        self.paint(layout, &gutter, &mut canvas, update, touched);
        let changed =
            if update.is_new { covered.0.clone() } else { canvas.differs_from(&old.field) };
        let mut stored = gutter.finish(old, canvas, &changed, update)?;

        let shown = self.sample(&stored.data)?.field.differs_from(&self.sample(old)?.field);
        stored.changed = shown.count();
        let lost = VertexSet(update.changed.clone()).difference(&VertexSet(shown)).count();
        let way_out = "write the result as vertex colours with `colors`";
        if lost > 0 && !changed.any() {
            bail!(
                "the faces that would change have no texels of their own, but share them with \
                 other faces; {way_out}"
            );
        } else if lost > 0 && self.site == Site::Face && !update.is_new {
            let lost = Grouped::of(lost);
            stored
                .notes
                .push(format!("{lost} faces have no texels of their own, and stay; {way_out}"));
        }
        Ok(stored)
    }

    /// Paints the faces that have a `touched` element. A texel that no chart covers is painted if
    /// all the faces that show it agree.
    fn paint(
        &self,
        layout: &Layout,
        gutter: &Gutter,
        canvas: &mut Field,
        update: &Update,
        touched: &Bits,
    ) {
        let (mesh, values) = (self.surface().mesh(), &*update.field);
        let element = |corner: usize| self.surface().element_at(self.elements, corner as u32);
        let is_touched = |face: usize| mesh.face(face).any(|it| touched.get(element(it) as usize));
        for face in (0..mesh.face_count()).filter(|&face| is_touched(face)) {
            layout.atlas.for_each_texel(mesh, &layout.map, face, |triangle, texel, weights| {
                for &channel in update.channels.iter().filter(|_| gutter.covered.contains(texel)) {
                    let own =
                        triangle.corners.map(|it| values.planes[channel].get(element(it) as _));
                    let blend = || (0..3).map(|i| own[i] * weights[i]).sum();
                    let value = if update.smooth { blend() } else { own[heaviest(weights)] };
                    canvas.planes[channel].set(texel as usize, value);
                }
            });
        }
        let mut strays = [&gutter.strays.under_small_faces[..], &gutter.strays.on_rims].concat();
        strays.sort_unstable();
        let shown = |face: u32| majority(values, mesh.face(face as usize).map(element)) as usize;
        for users in strays.chunk_by(|a, b| a[0] == b[0]) {
            let (texel, first) = (users[0][0], shown(users[0][1]));
            let agrees =
                |&[_, face]: &[u32; 2]| is_touched(face as _) && values.same(shown(face), first);
            if !gutter.foreign.contains(texel) && users.iter().all(agrees) {
                for &channel in update.channels {
                    canvas.planes[channel].set(texel as usize, values.planes[channel].get(first));
                }
            }
        }
    }
}
