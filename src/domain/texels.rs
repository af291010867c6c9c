//! The texel graph: the texels that the UV charts cover, linked as they lie on the surface.

use super::embedding::Embedding;
use super::grid::{by_hops, pixel};
use super::gutter::Gutter;
use super::layout::{Stitched, faces_off_note};
use super::place::checked_index;
use super::{AnyGraph, Data, ElementAreas, GraphKind, Layout, Lengths, Location, Metric, Place};
use super::{Samples, Stored, Update, WeldedMesh, heaviest, site_at};
use crate::error::{Result, bail};
use crate::field::Site;
use crate::graph::{Graph, NONE, VertexSet, whole_domain};
use crate::morphology::Morphology;
use crate::morphology::balls::{Clusters, Facing, Places};
use crate::parallel::once;
use crate::surface::{AtlasFacts, Crossings, Mesh, TexelPlaces, Tiling, Vector};
use std::sync::Arc;

/// Links reach this many hops. The widest gap between their directions is then 27°, for lengths
/// 2.8% too long at worst.
const HOPS: u32 = 3;

/// A straight line may be too short by as much.
const MOST_ERROR: f32 = 0.028;

pub(super) struct Texels {
    mesh: Arc<WeldedMesh>,
    layout: Arc<Layout>,
    /// Before any mask.
    pub stitched: Arc<Stitched>,
}

impl Embedding for Texels {
    fn kind(&self) -> GraphKind {
        GraphKind::Texel
    }

    fn mesh(&self) -> Option<&WeldedMesh> {
        Some(&self.mesh)
    }

    fn location(&self) -> Location {
        Location::Texture(self.layout.clone())
    }

    fn position(&self, v: u32) -> Vector {
        self.places().position(v)
    }

    fn areas(&self) -> ElementAreas {
        ElementAreas(Some(self.places().areas.iter().map(|&area| area.into()).collect()))
    }

    fn spacing(&self) -> Option<f64> {
        let sum = |[a, b]: [f64; 2], [c, d]: [f64; 2]| [a + c, b + d];
        let [on_mesh, in_texels] = self.densities().into_iter().fold([0.0; 2], sum);
        Some((on_mesh / in_texels).sqrt()).filter(|it| it.is_normal())
    }

    fn lengths<'a>(&'a self, graph: &'a AnyGraph, metric: Metric) -> Result<Lengths<'a>> {
        by_hops(graph, Some(self.places()), metric, HOPS)
    }

    fn clusters(&self, graph: &AnyGraph) -> Option<Places> {
        let (whole, places) = (self.stitched.graph.as_grid()?, self.places());
        let interior = whole.lanes().interior(whole.vertex_count());
        let left_out = whole_domain(whole).difference(&whole_domain(graph));
        let at_gaps = Morphology::new(whole).dilate(left_out, 1);
        let describe = |texel: u32| {
            let (position, facing) = places.describe(texel as usize, !interior.get(texel as usize));
            (position, if at_gaps.contains(texel) { facing.union(Facing::ROUGH) } else { facing })
        };
        let grid = graph.as_grid()?;
        // Nothing here may depend on which of several images a part of the model holds.
        let suit = |it: &Clusters| self.layout.image_count() > 1 || !it.are_scattered();
        let places =
            Places::new(grid, Clusters::of_texels(grid).filter(suit)?, describe, MOST_ERROR);
        places.map(|it| it.within(self.diagonal() as f32))
    }

    fn densities(&self) -> Vec<[f64; 2]> {
        self.layout.densities(self.faces(), &self.stitched.facts.charted).to_vec()
    }

    fn locate(&self, place: &Place) -> Result<Option<Vec<u32>>> {
        let [width, height] = self.layout.atlas.sheets[0].size;
        Ok(Some(match place {
            Place::Index(index) => vec![checked_index(*index, self.layout.atlas.texel_count())?],
            Place::At(at) if at.len() == 3 => return Ok(None),
            Place::At(at) => vec![self.layout.texels_of(0)(pixel(at, [width, height, 1])?) as u32],
            Place::Border => self.stitched.facts.boundary_texels.clone(),
            Place::Seams => self.stitched.facts.seam_texels.clone(),
        }))
    }

    fn sample(&self, Data { location, field, .. }: &Data) -> Result<Samples> {
        let sources = match location {
            Location::Texture(layout) if Arc::ptr_eq(layout, &self.layout) => {
                return Ok(Samples::new(field.clone()));
            }
            Location::Texture(other) => {
                self.sources(&|face, at, weights| other.texel_at(face, at, weights))
            }
            &Location::Mesh(site) if site != Site::Edge => self.sources(&|_, corners, weights| {
                Some(site_at(self.faces(), site, corners[heaviest(weights)]))
            }),
            _ => bail!("values on edges cannot stand for the graph's vertices"),
        };
        Ok(Samples::picked(field, &sources))
    }

    fn store(&self, old: &Data, mut update: Update) -> Result<Stored> {
        let covered = whole_domain(&*self.stitched.graph);
        let canvas = Arc::unwrap_or_clone(std::mem::replace(&mut update.field, old.field.clone()));
        let changed = if update.is_new { &covered.0 } else { update.changed };
        let gutter = Gutter::new(self.faces(), &self.layout, &covered);
        let mut stored = gutter.finish(old, canvas, changed, &update)?;
        let has_strays = !gutter.strays.under_small_faces.is_empty();
        if has_strays && let count @ 1.. = self.faces_off_the_graph().count() {
            stored.notes.push(faces_off_note(count));
        }
        Ok(stored)
    }

    fn tiling(&self) -> Result<Option<Tiling<'_>>> {
        let crossings = match self.stitched.crossings.get() {
            Some(known) => known,
            None => {
                let found =
                    Crossings::find(&self.mesh.surface, &self.layout.map, &self.layout.atlas)?;
                self.stitched.crossings.get_or_init(|| found)
            }
        };
        Ok(self.stitched.graph.as_grid().map(|grid| Tiling::of_atlas(grid, crossings)))
    }

    fn atlas(&self) -> Option<(&AtlasFacts, VertexSet)> {
        Some((&self.stitched.facts, self.faces_off_the_graph()))
    }
}

impl Texels {
    pub fn new(mesh: Arc<WeldedMesh>, layout: Arc<Layout>) -> Result<Self> {
        Ok(Self { stitched: layout.stitched(&mesh.surface)?, mesh, layout })
    }

    fn faces(&self) -> &Mesh {
        self.mesh.surface.mesh()
    }

    fn places(&self) -> &TexelPlaces {
        let Layout { atlas, map, .. } = &*self.layout;
        let Stitched { places, facts, graph, .. } = &*self.stitched;
        once(places, || TexelPlaces::new(atlas, &self.mesh.surface, map, &facts.charted, &**graph))
    }

    /// For each texel, what `source` gives for its face, its triangle's corners and their weights.
    /// Of faces that share a texel, the first decides.
    fn sources(&self, source: &dyn Fn(usize, [usize; 3], [f64; 3]) -> Option<u32>) -> Vec<u32> {
        let (mesh, Layout { atlas, map, .. }) = (self.faces(), &*self.layout);
        let mut sources = vec![NONE; atlas.texel_count()];
        for face in (0..mesh.face_count()).rev() {
            atlas.for_each_texel(mesh, map, face, |triangle, texel, weights| {
                let slot = &mut sources[texel as usize];
                *slot = source(face, triangle.corners, weights).unwrap_or(*slot);
            });
        }
        sources
    }

    /// The faces that have a place in an image, and show no texel of the graph.
    fn faces_off_the_graph(&self) -> VertexSet {
        let (mesh, Layout { atlas, map, .. }) = (self.faces(), &*self.layout);
        atlas.faces_off(mesh, map, &whole_domain(&*self.stitched.graph))
    }
}
