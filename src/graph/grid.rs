//! Pixels and voxels as a graph.

use super::{Bits, Graph, Lane, Lanes, SparseLinks, VertexSet, check_count, whole_domain};
use crate::error::{Result, bail, misuse};
use crate::parallel::Tasks;

/// Which pixels or voxels are neighbours.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Adjacency {
    /// Pixels that share a side.
    Four,
    /// Pixels that share a side or a corner.
    Eight,
    /// Voxels that share a face.
    Six,
    /// Voxels that share a face or an edge.
    Eighteen,
    /// Voxels that share a face, an edge or a corner.
    TwentySix,
}

impl Adjacency {
    /// Along how many axes two neighbours may differ.
    fn axes(self) -> usize {
        match self {
            Self::Four | Self::Six => 1,
            Self::Eight | Self::Eighteen => 2,
            Self::TwentySix => 3,
        }
    }

    pub(crate) fn is_planar(self) -> bool {
        matches!(self, Self::Four | Self::Eight)
    }
}

impl std::str::FromStr for Adjacency {
    type Err = crate::Error;

    fn from_str(text: &str) -> Result<Self> {
        Ok(match text.trim() {
            "4" => Self::Four,
            "8" => Self::Eight,
            "6" => Self::Six,
            "18" => Self::Eighteen,
            "26" => Self::TwentySix,
            _ => misuse!("the adjacency is 4 or 8 for images and 6, 18 or 26 for volumes"),
        })
    }
}

/// The graph of an image or a volume, at one bit per edge. The id of `(x, y, z)` is
/// `x + width * (y + height * z)`, and nothing exists outside the image.
///
/// ```
/// use morphomesh::graph::{Adjacency, Graph, Grid};
///
/// let grid = Grid::image(3, 2, Adjacency::Four)?;
/// assert_eq!((grid.vertex_count(), grid.edge_count()), (6, 7));
/// # Ok::<(), morphomesh::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Grid {
    shape: [usize; 3],
    adjacency: Adjacency,
    /// Its seams are the edges between pixels that lie apart, where the grid is a texture atlas.
    lanes: Lanes,
    domain: Option<VertexSet>,
}

impl Grid {
    /// The graph of an image.
    ///
    /// # Errors
    /// If 32-bit ids do not suffice.
    pub fn image(width: usize, height: usize, adjacency: Adjacency) -> Result<Self> {
        Self::volume(width, height, 1, adjacency)
    }

    /// The graph of a volume.
    ///
    /// # Errors
    /// If the adjacency is one for images, or 32-bit ids do not suffice.
    pub fn volume(width: usize, height: usize, depth: usize, adjacency: Adjacency) -> Result<Self> {
        if depth > 1 && adjacency.is_planar() {
            bail!("a volume needs the adjacency 6, 18 or 26; 4 and 8 are for images");
        }
        let shape = [width, height, depth];
        let count = width.saturating_mul(height).saturating_mul(depth);
        check_count(count, "pixels")?;
        let mut offsets = Vec::new();
        // Of the 27 offsets in order, those after the centre lead to higher ids.
        for code in 14..27 {
            let offset = [code % 3 - 1, code / 3 % 3 - 1, code / 9 - 1];
            let fits = count > 0 && (0..3).all(|axis| offset[axis] == 0 || shape[axis] > 1);
            if fits && offset.iter().filter(|&&step| step != 0).count() <= adjacency.axes() {
                offsets.push(offset);
            }
        }
        let lanes = offsets.into_iter().par_map(|offset| full_lane(shape, offset)).collect();
        Ok(Self { adjacency, ..Self::from_parts(shape, lanes, Vec::new(), None) })
    }

    /// The subgraph on the pixels in `keep`. Ids stay as they are, and `keep` becomes the
    /// [domain](Graph::domain).
    ///
    /// # Panics
    /// If `keep` belongs to a graph of another size.
    #[must_use]
    pub fn restrict(&self, keep: &VertexSet) -> Self {
        let domain = whole_domain(self).intersection(keep);
        let restrict = |Lane { stride, links }: &Lane| {
            let both_ends = |i| keep.0.words[i] & keep.0.word_at((i * 64 + stride) as isize);
            let links = Bits::from_words(links.len(), |i| links.words[i] & both_ends(i));
            Lane { stride: *stride, links }
        };
        let lanes = self.lanes.lanes.iter().map(restrict).collect();
        let seams = self.seams().pairs().filter(|ends| ends.iter().all(|&v| keep.contains(v)));
        Self {
            adjacency: self.adjacency,
            ..Self::from_parts(self.shape, lanes, seams.collect(), Some(domain))
        }
    }

    /// A texture atlas. No seam may repeat an edge of a lane.
    pub(crate) fn from_parts(
        shape: [usize; 3],
        lanes: Vec<Lane>,
        seams: Vec<[u32; 2]>,
        domain: Option<VertexSet>,
    ) -> Self {
        let seams = Some(SparseLinks::new(shape.iter().product(), seams));
        Self { shape, adjacency: Adjacency::Four, lanes: Lanes { lanes, seams }, domain }
    }

    /// A whole grid with this one's adjacency, and no larger along any axis.
    pub(crate) fn cropped(&self, [width, height, depth]: [usize; 3]) -> Self {
        Self::volume(width, height, depth, self.adjacency).expect("a larger one exists")
    }

    /// Width, height and depth.
    pub fn shape(&self) -> [usize; 3] {
        self.shape
    }

    /// The number of edges between grid neighbours whose lower end is below `end`.
    pub(crate) fn edges_before(&self, end: usize) -> usize {
        let before = |links: &Bits| Bits::from_words(end, |i| links.words[i]).count();
        self.lanes.lanes.iter().map(|lane| before(&lane.links)).sum()
    }

    #[inline]
    pub(crate) fn seams(&self) -> &SparseLinks {
        self.lanes.seams.as_ref().expect("a grid lists its seams")
    }

    /// The `x`, `y` and `z` of pixel `v`.
    #[inline]
    pub(crate) fn coordinates(&self, v: u32) -> [u32; 3] {
        let (width, height) = (self.shape[0] as u32, self.shape[1] as u32);
        [v % width, v / width % height, v / width / height]
    }
}

/// The lane that joins each pixel to the one at `offset`, wherever that is inside the image.
fn full_lane(shape: [usize; 3], offset: [isize; 3]) -> Lane {
    let [width, height, depth] = shape;
    let stays = |axis: usize, at: usize| at.wrapping_add_signed(offset[axis]) < shape[axis];
    let mut links = Bits::new(width * height * depth);
    for row in (0..height * depth).filter(|row| stays(1, row % height) && stays(2, row / height)) {
        let first = row * width + usize::from(offset[0] < 0);
        links.set_range(first..(row + 1) * width - usize::from(offset[0] > 0));
    }
    let stride = offset[0] + width as isize * (offset[1] + height as isize * offset[2]);
    Lane { stride: stride as usize, links }
}

impl Graph for Grid {
    fn vertex_count(&self) -> usize {
        self.shape.iter().product()
    }

    #[inline(always)]
    fn for_each_neighbor(&self, v: u32, mut visit: impl FnMut(u32)) {
        self.lanes.for_each_neighbor(v, &mut visit);
        self.for_each_off_lane(v, visit);
    }

    fn domain(&self) -> Option<&VertexSet> {
        self.domain.as_ref()
    }

    fn edge_count(&self) -> usize {
        self.lanes.edge_count()
    }

    fn lanes(&self) -> &Lanes {
        &self.lanes
    }

    #[inline(always)]
    fn for_each_off_lane(&self, v: u32, visit: impl FnMut(u32)) {
        self.seams().get(v).iter().copied().for_each(visit);
    }
}
