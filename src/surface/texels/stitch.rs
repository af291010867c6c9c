//! Joins the charts' texels and the links across seams into one graph.

use super::charts::Charts;
use super::windows::Sheet;
use super::{Atlas, AtlasFacts, UvMap, seams, spans};
use crate::error::{Result, bail};
use crate::graph::{Bits, Grid, Lane, NONE, VertexSet};
use crate::surface::Surface;

impl Surface {
    /// The graph of a texture's texels, linked as they lie on the surface: across seams, and not
    /// between charts that only touch in the image. The gutter is outside its domain.
    ///
    /// `uvs` has one pair for each corner, with (0, 0) at the top left of the image and (1, 1) at
    /// the bottom right. Beyond that the image repeats.
    ///
    /// ```
    /// use morphomesh::graph::Graph;
    /// use morphomesh::surface::{Mesh, Surface, Weld};
    ///
    /// // One square face on the left half of a 4 x 2 image.
    /// let positions = vec![[0., 0., 0.], [1., 0., 0.], [1., 1., 0.], [0., 1., 0.]];
    /// let surface = Surface::new(Mesh::from_polygons(positions, [[0, 1, 2, 3]])?, Weld::Exact);
    /// let texels = surface.texel_graph(&[[0., 0.], [0.5, 0.], [0.5, 1.], [0., 1.]], 4, 2)?;
    /// assert_eq!(texels.domain().unwrap().iter().collect::<Vec<_>>(), [0, 1, 4, 5]);
    /// # Ok::<(), morphomesh::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the number of UVs is wrong, or the image is empty or too large for 32-bit ids.
    pub fn texel_graph(&self, uvs: &[[f64; 2]], width: usize, height: usize) -> Result<Grid> {
        if uvs.len() != self.mesh().corners().len() {
            bail!("there are {} UVs for {} corners", uvs.len(), self.mesh().corners().len());
        }
        let map = UvMap::single(uvs.to_vec(), self.mesh().face_count());
        Ok(Atlas::new(&[[width, height]])?.stitch(self, &map)?.0)
    }
}

impl Atlas {
    /// Builds the texel graph.
    pub fn stitch(&self, surface: &Surface, map: &UvMap) -> Result<(Grid, AtlasFacts)> {
        self.stitch_noting(surface, map, None)
    }

    /// As [`Atlas::stitch`]. It also lists what stands in for the borders of the charts.
    pub(super) fn stitch_noting(
        &self,
        surface: &Surface,
        map: &UvMap,
        stand_ins: Option<&mut Vec<seams::StandIn>>,
    ) -> Result<(Grid, AtlasFacts)> {
        let charts = Charts::find(surface, map, self)?;
        let (mut fill, coverage) = spans::fill(&charts, self);
        let mut facts = AtlasFacts {
            charts: charts.list.len(),
            shared_texels: fill.shared.count(),
            unmapped_faces: charts.of_face.iter().filter(|&&chart| chart == NONE).count(),
            charted: Bits::from_values(&charts.of_face, |chart| chart != NONE),
            ..AtlasFacts::default()
        };
        let mut links =
            seams::link(surface, &charts, self, &coverage, &fill, &mut facts, stand_ins);
        links.append(&mut fill.wrapped);

        // Links between grid neighbours go to the lanes, so that none is stored twice.
        // Those between two images stay seams, so that no result depends on how images are stacked.
        let width = self.size[0];
        let is_in_one_image = |a: u32, b: u32| {
            let [[top, left], [bottom, right]] =
                [a.min(b), a.max(b)].map(|it| self.on_whole_canvas(it));
            let holds_both = |it: &Sheet| {
                let [[x, y], [columns, rows]] = [it.origin, it.size];
                x <= left && right < x + columns && y <= top && bottom < y + rows
            };
            let are_next =
                (top + 1 == bottom && left == right) || (top == bottom && left + 1 == right);
            are_next && self.sheets.iter().any(holds_both)
        };
        links.retain(|&[a, b]| {
            let (low, gap) = (a.min(b) as usize, a.abs_diff(b) as usize);
            match gap {
                _ if (gap == width || gap == 1) && !is_in_one_image(a, b) => return true,
                _ if gap == width => fill.down.set(low),
                1 if !(low + 1).is_multiple_of(width) => fill.right.set(low),
                _ => return true,
            }
            false
        });
        let lanes =
            vec![Lane { stride: 1, links: fill.right }, Lane { stride: width, links: fill.down }];
        let shape = [width, self.size[1], 1];
        Ok((Grid::from_parts(shape, lanes, links, Some(VertexSet(fill.covered))), facts))
    }
}
