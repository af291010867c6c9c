//! Data from one mesh onto another: each element takes the value of the nearest place.

use super::counts::count;
use crate::domain::{heaviest, site_at};
use crate::error::{Result, bail};
use crate::field::{Field, Site};
use crate::parallel::tabulate;
use crate::surface::{Mesh, Vector};
use crate::words::short;
use rstar::{AABB, PointDistance, RTree, RTreeObject};

/// Products of four coordinates below this do not overflow.
const LARGEST: f64 = 1e60;

/// A corner is looked up this share of the way to its face's centre, so that it finds its own side
/// of a border.
const INWARD: f64 = 0.01;

/// The meshes lie far apart if over a tenth of the elements are further from the other than this
/// share of their mesh's diagonal. A copy with a hundredth of the faces stays well within it.
const FAR: f64 = 0.05;

/// A triangle of the mesh that has the data, or a vertex if it has no faces.
struct Piece {
    corners: [Vector; 3],
    /// Where the data has the value of each corner.
    rows: [u32; 3],
}

/// The place on a mesh that is nearest to some point.
#[derive(Clone, Copy, Default)]
struct Place {
    rows: [u32; 3],
    weights: [f64; 3],
    distance: f64,
}

impl Piece {
    /// The weights of the corners at the place nearest to `point`, and its squared distance.
    fn nearest(&self, point: Vector) -> ([f64; 3], f64) {
        let from = self.corners.map(|corner| corner - point);
        let at = |weights: [f64; 3]| {
            (weights, (0..3).map(|i| from[i] * weights[i]).sum::<Vector>().norm_squared())
        };
        let normal = (from[1] - from[0]).cross(&(from[2] - from[0]));
        let areas = [0, 1, 2].map(|i| from[(i + 1) % 3].cross(&from[(i + 2) % 3]).dot(&normal));
        if areas.iter().all(|&area| area > 0.0) {
            return at(areas.map(|area| area / areas.iter().sum::<f64>()));
        }
        let on_side = |i: usize| {
            let side = from[(i + 1) % 3] - from[i];
            let along = -from[i].dot(&side) / side.norm_squared();
            let along = if along > 0.0 { along.min(1.0) } else { 0.0 };
            let mut weights = [0.0; 3];
            (weights[i], weights[(i + 1) % 3]) = (1.0 - along, along);
            at(weights)
        };
        [1, 2].map(on_side).into_iter().fold(on_side(0), |a, b| if b.1 < a.1 { b } else { a })
    }
}

impl RTreeObject for Piece {
    type Envelope = AABB<[f64; 3]>;

    fn envelope(&self) -> Self::Envelope {
        AABB::from_points(&self.corners.map(<[f64; 3]>::from))
    }
}

impl PointDistance for Piece {
    fn distance_2(&self, point: &[f64; 3]) -> f64 {
        self.nearest((*point).into()).1
    }
}

fn is_usable(point: &Vector) -> bool {
    point.iter().all(|x| x.abs() < LARGEST)
}

fn pieces(mesh: &Mesh, site: Site) -> Vec<Piece> {
    let triangle = |corners: [usize; 3]| Piece {
        corners: corners.map(|corner| mesh.corner_position(corner)),
        rows: corners.map(|corner| site_at(mesh, site, corner)),
    };
    let triangles = (0..mesh.face_count()).flat_map(|face| mesh.triangles(face));
    let mut pieces: Vec<Piece> = triangles.map(triangle).collect();
    if pieces.is_empty() && site == Site::Vertex {
        let vertex = |(v, &at): (u32, &[f64; 3])| Piece { corners: [at.into(); 3], rows: [v; 3] };
        pieces.extend((0..).zip(mesh.positions()).map(vertex));
    }
    // Scenes overlap, so only the one that viewers show counts.
    let is_shown = |piece: &Piece| {
        let corner = match site {
            Site::Vertex => return mesh.is_in_first_scene(piece.rows[0]),
            Site::Face => mesh.face(piece.rows[0] as usize).start,
            _ => piece.rows[0] as usize,
        };
        mesh.is_in_first_scene(mesh.corners()[corner])
    };
    pieces.retain(|piece| piece.corners.iter().all(is_usable) && is_shown(piece));
    pieces
}

fn position(mesh: &Mesh, site: Site, element: usize) -> Vector {
    match site {
        Site::Face => mesh.face_centre(element),
        Site::Corner => {
            let centre = mesh.face_centre(mesh.face_of(element as u32));
            mesh.corner_position(element).lerp(&centre, INWARD)
        }
        _ => mesh.positions()[element].into(),
    }
}

/// The place nearest to `point`. Of several, that with the lowest rows.
fn place(tree: &RTree<Piece>, point: Vector) -> Place {
    let point = if is_usable(&point) { point } else { Vector::zeros() };
    let mut found = tree.nearest_neighbor_iter_with_distance_2(point.into());
    let Some((first, least)) = found.next() else { return Place::default() };
    let ties = found.take_while(|(_, square)| *square <= least);
    let piece = ties.fold(first, |best, (it, _)| if it.rows < best.rows { it } else { best });
    Place { rows: piece.rows, weights: piece.nearest(point).0, distance: least.sqrt() }
}

/// `field`, which lies on `from`, on the elements `to`, with a warning if the meshes lie far apart.
/// Values are only mixed if they are `smooth`.
pub(super) fn transfer(
    field: &Field,
    from: (&Mesh, Site),
    (mesh, site): (&Mesh, Site),
    smooth: bool,
) -> Result<(Field, Option<String>)> {
    let pieces = pieces(from.0, from.1);
    if pieces.is_empty() {
        bail!("it is a mesh of another shape, and has no positions to match this one's by");
    }
    let tree = RTree::bulk_load(pieces);
    let places = tabulate(count(mesh, site), |it| place(&tree, position(mesh, site, it)));
    let value = |element: usize, channel: usize| {
        let Place { rows, weights, .. } = places[element];
        let own = rows.map(|row| field.planes[channel].get(row as usize));
        let picked = own[heaviest(weights)];
        let mixed = picked + (0..3).map(|i| (own[i] - picked) * weights[i]).sum::<f64>();
        if smooth && mixed.is_finite() { field.encoding.scalar.nearest(mixed) } else { picked }
    };
    Ok((Field::from_fn(field.encoding, places.len(), &value), warning(mesh, &places)))
}

fn warning(mesh: &Mesh, places: &[Place]) -> Option<String> {
    let [low, high] = mesh.bounds();
    let limit = FAR * (high - low).norm();
    let far = places.iter().filter(|place| place.distance > limit).count();
    let farthest = places.iter().fold(0.0, |most, place| place.distance.max(most));
    (10 * far > places.len()).then(|| {
        format!(
            "it lies far from the mesh, by up to {} units, so {}% of the values come from afar; \
             see that both have the same place, axes and units",
            short(farthest),
            100 * far / places.len()
        )
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use fastrand::Rng;

    fn soup(rng: &mut Rng, faces: u32) -> Mesh {
        // Few distinct coordinates make ties, slivers and triangles without area.
        let position = |_| [0; 3].map(|_| f64::from(rng.u8(..6)) / 5.0);
        let triangles = (0..faces).map(|face| [0, 1, 2].map(|i| 3 * face + i)).collect();
        Mesh::from_triangles((0..3 * faces).map(position).collect(), triangles).unwrap()
    }

    #[test]
    fn no_place_on_any_triangle_is_nearer() {
        let mut rng = Rng::with_seed(1);
        let mesh = soup(&mut rng, 30);
        let (all, tree) =
            (pieces(&mesh, Site::Vertex), RTree::bulk_load(pieces(&mesh, Site::Vertex)));
        for _ in 0..40 {
            let point = Vector::from_fn(|_, _| 2.0 * rng.f64() - 0.5);
            let Place { rows, weights, distance } = place(&tree, point);
            let corner = |i: usize| Vector::from(mesh.positions()[rows[i] as usize]) * weights[i];
            assert!(weights.iter().all(|weight| (0.0..=1.0).contains(weight)));
            assert!((weights.iter().sum::<f64>() - 1.0).abs() < 1e-9);
            assert!((((0..3).map(corner).sum::<Vector>() - point).norm() - distance).abs() < 1e-9);
            for Piece { corners: [a, b, c], .. } in &all {
                for (i, j) in (0..=8).flat_map(|i| (0..=8 - i).map(move |j| (i, j))) {
                    let other = a + (b - a) * f64::from(i) / 8.0 + (c - a) * f64::from(j) / 8.0;
                    assert!((other - point).norm() > distance - 1e-9);
                }
            }
        }
    }

    #[test]
    fn threads_do_not_change_the_values() {
        let mut rng = Rng::with_seed(2);
        let (from, to) = (soup(&mut rng, 40), soup(&mut rng, 60));
        let field = Field::from((0..40).collect::<Vec<u32>>());
        let on = |threads: usize| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            pool.install(|| transfer(&field, (&from, Site::Face), (&to, Site::Vertex), false))
        };
        assert_eq!(on(1).unwrap(), on(8).unwrap());
    }
}
