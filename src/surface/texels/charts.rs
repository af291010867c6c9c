//! UV charts: faces that lie side by side both on the surface and in the image.

use super::{Atlas, Binding, UvMap, Wrap};
use crate::error::{Result, bail};
use crate::graph::{Bits, DisjointSets, NONE};
use crate::parallel::tabulate;
use crate::surface::{Mate, Mesh, Surface};

/// Positions in an image are rounded to this fraction of a texel, as graphics cards do, and all
/// decisions about coverage are then exact.
pub(super) const UNIT: i64 = 256;

/// A face that repeats its image more often than this along an axis shows all of it anyway. It
/// is replaced by a rectangle of two repeats, so that time does not grow with the repeats.
const MOST_REPEATS: i64 = 16;

/// Texels of chart border that may be walked, besides 64 for each corner of the mesh.
const BORDER_BUDGET: i64 = 1 << 27;

pub(super) type Point = [i64; 2];

pub(super) struct Chart {
    pub binding: Binding,
    /// Directed so that the inside is where `cross(to - from, p - from)` is positive.
    pub border: Vec<[Point; 2]>,
}

pub(super) struct Charts {
    pub list: Vec<Chart>,
    /// `NONE` for a face that shows no texel.
    pub of_face: Vec<u32>,
    /// Where each corner lies in its image, in `UNIT`s.
    pub points: Vec<Point>,
    /// For each face, 1 or -1: the sign of its area in the image. 0 if it is a mere rectangle.
    pub turns: Vec<i8>,
    /// The links between sides that lie apart in the images, or that more than two faces share.
    pub seams: Vec<(u32, Mate)>,
    /// The sides on which a chart ends.
    pub border_sides: Vec<u32>,
}

impl Charts {
    pub fn find(surface: &Surface, map: &UvMap, atlas: &Atlas) -> Result<Self> {
        let (mesh, sides) = (surface.mesh(), surface.sides());
        let points = tabulate(map.uvs.len(), |corner| {
            let size = map.binding(mesh.face_of(corner as u32)).map(|b| atlas.sheets[b.image].size);
            let scale = size.unwrap_or_default().map(|texels| (texels as i64 * UNIT) as f64);
            [0, 1].map(|i| (map.uvs[corner][i] * scale[i]).round().clamp(-1e18, 1e18) as i64)
        });
        let shapes = tabulate(mesh.face_count(), |face| shape(mesh, map, atlas, &points, face));
        let ends = |side: u32| [side, mesh.next(side)].map(|c| points[c as usize]);
        let is_plain = |face: usize| matches!(shapes[face], Shape::Polygon(_));
        let continues = |side: u32, mate: Mate| {
            let [a, b] = [side, mate.side()].map(|s| mesh.face_of(s));
            is_plain(a)
                && is_plain(b)
                && map.binding(a) == map.binding(b)
                && ends(side) == mate.corners(mesh).map(|c| points[c as usize])
        };
        let inner = Bits::from_fn(points.len(), |side| {
            sides.mate(side as u32).is_some_and(|mate| continues(side as u32, mate))
        });
        let inner_mate = |side: u32| sides.mate(side).filter(|_| inner.get(side as usize));
        let turns = orient(mesh, &shapes, inner_mate);

        let mut sets = DisjointSets::new(mesh.face_count());
        let mut seams = Vec::new();
        for (side, mate) in sides.links() {
            let [a, b] = [side, mate.side()].map(|s| mesh.face_of(s));
            if turns[a] == 0 || turns[b] == 0 {
                continue;
            } else if inner_mate(side).is_some() {
                sets.join(a as u32, b as u32);
            } else {
                seams.push((side, mate));
            }
        }

        let (mut list, mut border_sides) = (Vec::<Chart>::new(), Vec::new());
        let mut of_face = vec![NONE; mesh.face_count()];
        for face in 0..mesh.face_count() {
            let Some(binding) = map.binding(face) else { continue };
            if let Shape::Rectangle([left, top], [right, bottom]) = shapes[face] {
                let ring = [[left, top], [right, top], [right, bottom], [left, bottom]];
                of_face[face] = list.len() as u32;
                list.push(Chart {
                    binding,
                    border: (0..4).map(|i| [ring[i], ring[(i + 1) % 4]]).collect(),
                });
            }
            if turns[face] == 0 {
                continue;
            }
            let first = sets.find(face as u32) as usize;
            if first == face {
                of_face[face] = list.len() as u32;
                list.push(Chart { binding, border: Vec::new() });
            }
            of_face[face] = of_face[first];
            for side in mesh.face(face).map(|side| side as u32) {
                // Where the chart folds over, both faces lie to one side, and both sides stay.
                let cancels = inner_mate(side).is_some_and(|mate| {
                    (turns[mesh.face_of(mate.side())] == turns[face]) != mate.is_parallel()
                });
                if !cancels {
                    let [from, to] = ends(side);
                    let border = &mut list[of_face[face] as usize].border;
                    border.push(if turns[face] > 0 { [from, to] } else { [to, from] });
                    border_sides.extend(inner_mate(side).is_none().then_some(side));
                }
            }
        }
        check_border_length(&list, mesh)?;
        Ok(Self { list, of_face, points, turns, seams, border_sides })
    }
}

#[derive(Clone, Copy, Default)]
enum Shape {
    #[default]
    Unmapped,
    /// With the sign of its area, which may be 0.
    Polygon(i8),
    Rectangle(Point, Point),
}

fn shape(mesh: &Mesh, map: &UvMap, atlas: &Atlas, points: &[Point], face: usize) -> Shape {
    let uvs = &map.uvs[mesh.face(face)];
    let usable = uvs.len() >= 3 && uvs.as_flattened().iter().all(|x| x.is_finite());
    let Some(binding) = map.binding(face).filter(|_| usable) else { return Shape::Unmapped };
    let spoke = |i: usize| [uvs[i][0] - uvs[0][0], uvs[i][1] - uvs[0][1]];
    let wedge = |i: usize| spoke(i - 1)[0] * spoke(i)[1] - spoke(i - 1)[1] * spoke(i)[0];
    let area: f64 = (2..uvs.len()).map(wedge).sum();

    let (mut low, mut high, mut oversized) = ([0; 2], [0; 2], false);
    for axis in 0..2 {
        let along = points[mesh.face(face)].iter().map(|point| point[axis]);
        (low[axis], high[axis]) = (along.clone().min().unwrap_or(0), along.max().unwrap_or(0));
        let period = atlas.sheets[binding.image].size[axis] as i64 * UNIT;
        if high[axis] - low[axis] > MOST_REPEATS * period {
            oversized = true;
            (low[axis], high[axis]) = match binding.wrap[axis] {
                Wrap::Clamp => (low[axis].clamp(-period, period), high[axis].clamp(0, 2 * period)),
                _ => (0, 2 * period),
            };
        }
    }
    match (oversized, area == 0.0) {
        (true, true) => Shape::Unmapped,
        (true, false) => Shape::Rectangle(low, high),
        (false, _) => Shape::Polygon(i8::from(area > 0.0) - i8::from(area < 0.0)),
    }
}

/// The sign of each face's area. A face without area takes the sign that fits a neighbour in its
/// chart, so that it does not cut the chart; it keeps 0 if the whole chart has no area.
fn orient(mesh: &Mesh, shapes: &[Shape], inner_mate: impl Fn(u32) -> Option<Mate>) -> Vec<i8> {
    let turn = |shape: &Shape| if let Shape::Polygon(turn) = shape { *turn } else { 0 };
    let mut turns: Vec<i8> = shapes.iter().map(turn).collect();
    let mates = |face: usize| mesh.face(face).filter_map(|side| inner_mate(side as u32));
    let flat = (0..shapes.len()).filter(|&face| matches!(shapes[face], Shape::Polygon(0)));
    let beside_flat = flat.flat_map(mates).map(|mate| mesh.face_of(mate.side()));
    let mut known: Vec<usize> = beside_flat.filter(|&face| turns[face] != 0).collect();
    while let Some(face) = known.pop() {
        for mate in mates(face) {
            let other = mesh.face_of(mate.side());
            if turns[other] == 0 {
                turns[other] = if mate.is_parallel() { -turns[face] } else { turns[face] };
                known.push(other);
            }
        }
    }
    turns
}

fn check_border_length(charts: &[Chart], mesh: &Mesh) -> Result<()> {
    let texels = |[a, b]: &[Point; 2]| ((a[0] - b[0]).abs() + (a[1] - b[1]).abs()) / UNIT;
    let length: i64 = charts.iter().flat_map(|chart| &chart.border).map(texels).sum();
    if length > BORDER_BUDGET + 64 * mesh.corners().len() as i64 {
        bail!(
            "the UVs repeat the texture so often that the charts' borders are {length} texels \
             long; filter the image on its own, or use --graph corner"
        );
    }
    Ok(())
}
