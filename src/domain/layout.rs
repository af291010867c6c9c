//! How the images of a texture lie on a mesh, and on one canvas.

use super::AnyGraph;
use crate::error::Result;
use crate::field::Field;
use crate::graph::{Bits, NONE};
use crate::parallel::tabulate;
use crate::surface::{
    Arrangement, Atlas, AtlasFacts, Crossings, Mesh, Surface, TexelPlaces, UvMap, Weld,
};
use crate::words::Grouped;
use std::sync::{Arc, Mutex, OnceLock, PoisonError, Weak};

#[derive(Debug)]
pub(crate) struct Layout {
    pub atlas: Atlas,
    pub map: UvMap,
    /// Where other slots and material variants put faces in the same images.
    pub other_uses: Vec<UvMap>,
    /// Its texel graph, for as long as some layer holds that.
    stitched: Arc<Mutex<Weak<Stitched>>>,
    /// Those of the whole model, if this is a part of it.
    densities: Option<Arc<[[f64; 2]]>>,
}

/// A texel graph, with what is found out about it on demand.
pub(super) struct Stitched {
    weld: Weld,
    pub graph: Arc<AnyGraph>,
    pub facts: AtlasFacts,
    pub places: OnceLock<TexelPlaces>,
    pub crossings: OnceLock<Crossings>,
}

impl Layout {
    pub fn new(atlas: Atlas, map: UvMap, other_uses: Vec<UvMap>) -> Self {
        Self { atlas, map, other_uses, stitched: Arc::default(), densities: None }
    }

    /// The layout of the windows of `part` alone, to filter on. `densities` are this one's.
    pub fn part(
        &self,
        mesh: &Mesh,
        part: &Arrangement,
        densities: Arc<[[f64; 2]]>,
    ) -> Result<Self> {
        let atlas = self.atlas.part(part)?;
        let is_shown = |face: usize| !atlas.texels_around(mesh, &self.map, face).is_empty();
        let binding =
            |face: usize| if is_shown(face) { self.map.face_bindings[face] } else { NONE };
        let (uvs, bindings) = (self.map.uvs.clone(), self.map.bindings.clone());
        let map = UvMap { uvs, face_bindings: tabulate(mesh.face_count(), binding), bindings };
        Ok(Self { densities: Some(densities), ..Self::new(atlas, map, Vec::new()) })
    }

    /// For each of the `charted` faces of the whole model, its area and its number of texels.
    pub fn densities(&self, mesh: &Mesh, charted: &Bits) -> Arc<[[f64; 2]]> {
        let of_face =
            |face| [mesh.face_area(face), self.atlas.area_in_texels(mesh, &self.map, face)];
        let all = charted.iter().map(|face| of_face(face as usize));
        self.densities.clone().unwrap_or_else(|| all.filter(|[a, b]| (a + b).is_finite()).collect())
    }

    /// It with the graph of any of the `others`, of the same mesh, that has its sizes and UVs.
    pub fn sharing_with<'a>(self, mut others: impl Iterator<Item = &'a Self>) -> Self {
        let bits = |uv: &[f64; 2]| uv.map(f64::to_bits);
        let like = others.find(|other| {
            other.atlas.sheets == self.atlas.sheets
                && other.map.bindings == self.map.bindings
                && other.map.face_bindings == self.map.face_bindings
                && other.map.uvs.iter().map(bits).eq(self.map.uvs.iter().map(bits))
        });
        Self { stitched: like.map_or(self.stitched, |it| it.stitched.clone()), ..self }
    }

    pub(super) fn stitched(&self, surface: &Surface) -> Result<Arc<Stitched>> {
        let known = || self.stitched.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(same) = known().upgrade().filter(|it| it.weld == surface.weld()) {
            return Ok(same);
        }
        let (grid, facts) = self.atlas.stitch(surface, &self.map)?;
        let (graph, places, crossings) =
            (AnyGraph::Grid(grid).into(), OnceLock::new(), OnceLock::new());
        let stitched = Arc::new(Stitched { weld: surface.weld(), graph, facts, places, crossings });
        *known() = Arc::downgrade(&stitched);
        Ok(stitched)
    }

    pub fn image_count(&self) -> usize {
        self.atlas.sheets.len()
    }

    /// From the pixels of `image` to the texels of the canvas.
    pub fn texels_of(&self, image: usize) -> impl Fn(usize) -> usize + Sync + Send + use<> {
        let first = self.atlas.rows(image).next().unwrap_or(0);
        let (width, stride) = (self.atlas.sheets[image].size[0], self.atlas.size[0]);
        move |pixel| first + pixel / width * stride + pixel % width
    }

    /// The texel under a place in `face`, given as a triangle's corners and their weights.
    #[inline]
    pub fn texel_at(&self, face: usize, corners: [usize; 3], weights: [f64; 3]) -> Option<u32> {
        let binding = self.map.binding(face)?;
        let size = self.atlas.sheets[binding.image].size;
        let along = |axis: usize| {
            let uv: f64 = (0..3).map(|i| weights[i] * self.map.uvs[corners[i]][axis]).sum();
            (uv * size[axis] as f64).floor() as i64
        };
        Some(self.atlas.texel(binding, [along(0), along(1)]))
    }

    /// The texel at the middle of `face`, or just inside one of its corners; or `NONE`.
    pub(super) fn sample(&self, mesh: &Mesh, face: usize, corner: Option<usize>) -> u32 {
        self.atlas.sample(mesh, &self.map, face, corner).unwrap_or(NONE)
    }

    /// For each image, whether any of `texels` lies in it.
    pub fn touched_images(&self, texels: &Bits) -> Vec<bool> {
        let in_row = |start: usize, width: usize| {
            (0..width).step_by(64).any(|x| {
                let beyond_the_row = (x + 64).saturating_sub(width);
                texels.word_at((start + x) as isize) << beyond_the_row != 0
            })
        };
        let sheets = self.atlas.sheets.iter().enumerate();
        sheets.map(|(i, it)| self.atlas.rows(i).any(|start| in_row(start, it.size[0]))).collect()
    }

    /// Stretches an image of `size` over each of the canvas's.
    pub fn stretch(&self, field: &Field, size: [usize; 2]) -> Field {
        let mut sources = vec![0; self.atlas.texel_count()];
        for (image, sheet) in self.atlas.sheets.iter().enumerate() {
            let nearest = |at: usize, i: usize| (2 * at + 1) * size[i] / (2 * sheet.size[i]);
            for (y, start) in self.atlas.rows(image).enumerate() {
                for x in 0..sheet.size[0] {
                    sources[start + x] = (nearest(y, 1) * size[0] + nearest(x, 0)) as u32;
                }
            }
        }
        field.gather(&sources)
    }
}

/// The note on so many faces that show no texel of the graph.
pub(crate) fn faces_off_note(count: usize) -> String {
    format!(
        "{} faces cover no texel's centre, so they keep their colours; \
         `graph face` with `colors` takes them in",
        Grouped::of(count)
    )
}
