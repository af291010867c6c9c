//! The front against exact distances, and against the links.

use super::{Elements, Mesh, Ruler, Surface, Vector, Weld};
use crate::distance::{DeltaStepping, WeightedGraph, lengths_from};
use crate::graph::{GeneralGraph, Graph, VertexSet, whole_domain};
use crate::testing::{meshes, on_every_path, random_set, sheet};
use fastrand::Rng;
use std::f64::consts::{PI, TAU};

/// What 32-bit floats may lose of a distance.
const ROUNDING: f64 = 1e-5;

fn by_front(
    surface: &Surface,
    elements: Elements,
    graph: &impl Graph,
    set: &VertexSet,
) -> Vec<f64> {
    let found = Ruler::new(surface, elements, graph, &[]).unwrap().distances(set);
    found.into_iter().map(f64::from).collect()
}

fn by_links(links: &WeightedGraph, set: &VertexSet) -> Vec<f64> {
    lengths_from(links, set, DeltaStepping::new()).unwrap()
}

/// Measures from the points `sources`. The front is never too short, within 0.2% on average and 1%
/// at worst, and in both no worse than the links. Faces may cut corners by the share `chords`.
fn check(mesh: &Mesh, sources: &[u32], chords: f64, exact: impl Fn(Vector, Vector) -> f64) {
    let surface = Surface::new(mesh.clone(), Weld::Exact);
    let (count, at) = (surface.point_count(), |point| surface.point_position(point));
    let set = VertexSet::from_ids(count, sources.iter().copied());
    let nearest = |v| sources.iter().map(|&it| exact(at(it), at(v))).fold(f64::INFINITY, f64::min);
    let errors = |found: Vec<f64>| {
        let reached = (0..).zip(found).filter(|&(v, _)| !set.contains(v));
        let errors = Vec::from_iter(reached.map(|(v, found)| found / nearest(v) - 1.0));
        assert!(errors.iter().all(|&error| error > -ROUNDING - chords));
        let sizes = || errors.iter().map(|error| error.abs());
        [sizes().sum::<f64>() / errors.len() as f64, sizes().fold(0.0, f64::max)]
    };
    let front = errors(by_front(&surface, Elements::Points, &surface.vertex_graph(), &set));
    let links = errors(by_links(&surface.geodesic_graph().unwrap(), &set));
    assert!(front[0] < 0.002 && front[1] < 0.01, "{front:?}");
    assert!((0..2).all(|i| front[i] <= links[i] + ROUNDING), "{front:?} against {links:?}");
}

/// A sheet with each vertex moved to `place(x, y)`, and its cells cut either way at random.
fn moved(cells: [u32; 2], mut place: impl FnMut(f64, f64) -> [f64; 3]) -> Mesh {
    let (grid, rng) = (sheet(cells[0], cells[1]), &mut Rng::with_seed(1));
    let cut = |&[a, b, c, _, _, d]: &[u32; 6]| match rng.bool() {
        true => [[a, b, c], [a, c, d]],
        false => [[a, b, d], [b, c, d]],
    };
    let triangles = grid.corners().as_chunks().0.iter().flat_map(cut).collect();
    Mesh::from_triangles(grid.positions().iter().map(|at| place(at[0], at[1])).collect(), triangles)
        .unwrap()
}

/// A flat square of 24 cells whose inner vertices are shaken, and then stretched and sheared.
fn uneven(stretch: f64, shear: f64) -> Mesh {
    let rng = &mut Rng::with_seed(2);
    let mut shaken = |at: f64| at + if at % 24.0 == 0.0 { 0.0 } else { 0.48 * (rng.f64() - 0.5) };
    moved([24, 24], |x, y| {
        let [x, y] = [shaken(x), shaken(y)];
        [stretch * x + shear * y, y, 0.0]
    })
}

/// The six faces of the cube from 0 to `cells`, with each vertex moved to `place`.
fn cube(cells: u32, place: impl Fn(Vector) -> Vector) -> Mesh {
    let (face, mut positions, mut corners) = (sheet(cells, cells), Vec::new(), Vec::new());
    for side in 0..6 {
        corners.extend(face.corners().iter().map(|v| v + positions.len() as u32));
        for &[x, y, _] in face.positions() {
            let mut at = [x, y, f64::from(side / 3 * cells)];
            at.rotate_left(side as usize % 3);
            positions.push(place(at.into()).into());
        }
    }
    Mesh::from_corners(positions, corners, None).unwrap()
}

fn straight(a: Vector, b: Vector) -> f64 {
    (a - b).norm()
}

#[test]
fn flat_meshes_are_measured_from_a_point_from_scattered_points_and_from_a_region() {
    let region = Vec::from_iter((0..625).filter(|v| v % 25 + v / 50 < 12));
    for (stretch, shear) in [(1.0, 0.0), (7.0, 0.0), (1.0, 3.0)] {
        for sources in [&[55][..], &[3, 111, 113, 320, 345, 590], &region] {
            check(&uneven(stretch, shear), sources, 0.0, straight);
        }
    }
}

#[test]
fn winding_and_scale_do_not_matter() {
    let (mesh, rng) = (uneven(1.0, 0.0), &mut Rng::with_seed(3));
    let mut corners = mesh.corners().to_vec();
    corners.chunks_mut(3).filter(|_| rng.bool()).for_each(<[u32]>::reverse);
    for scale in [1e-25, 1e25] {
        let positions = mesh.positions().iter().map(|at| at.map(|x| x * scale)).collect();
        check(&Mesh::from_corners(positions, corners.clone(), None).unwrap(), &[55], 0.0, straight);
    }
}

#[test]
fn fronts_meet_behind_a_cylinder() {
    const SIDES: f64 = 30.0;
    let tube = moved([30, 16], |x, y| {
        let (sin, cos) = (x % SIDES * TAU / SIDES).sin_cos();
        [cos, sin, 0.15 * y]
    });
    let per_angle = (PI / SIDES).sin() / (PI / SIDES);
    let around = |a: Vector, b: Vector| a.xy().perp(&b.xy()).atan2(a.xy().dot(&b.xy()));
    check(&tube, &[67], 0.0, |a, b| (around(a, b) * per_angle).hypot(a.z - b.z));
}

#[test]
fn a_cube_and_a_sphere_are_measured() {
    // From a corner, the way to a far face leads over one of two near ones.
    check(&cube(12, |at| at), &[0], 0.0, |_, at| {
        let mut at: [f64; 3] = at.into();
        at.sort_by(f64::total_cmp);
        (at[0] + at[2]).hypot(at[1])
    });
    let ball = cube(14, |at| at.add_scalar(-7.0).normalize());
    for sources in [&[40][..], &[0, 500, 503, 900]] {
        check(&ball, sources, 0.005, |a, b| a.angle(&b));
    }
}

#[test]
fn paths_bend_at_a_saddle() {
    // Five quarters of a plane around one point.
    let axes = [Vector::x(), Vector::y(), -Vector::x(), Vector::z(), -Vector::y()];
    let (quarter, mut positions, mut corners) = (sheet(10, 10), Vec::new(), Vec::new());
    let plane = |i: usize, x: f64, y: f64| axes[i] * x + axes[(i + 1) % 5] * y;
    for i in 0..5 {
        corners.extend(quarter.corners().iter().map(|v| v + positions.len() as u32));
        positions
            .extend(quarter.positions().iter().map(|at| <[f64; 3]>::from(plane(i, at[0], at[1]))));
    }
    let bearing = |at: Vector| {
        let flat = |i: usize| (i, at.dot(&axes[i]), at.dot(&axes[(i + 1) % 5]));
        let holds = |&(i, x, y): &(usize, f64, f64)| x.min(y) >= 0.0 && plane(i, x, y) == at;
        (0..5).map(flat).find(holds).map(|(i, x, y)| i as f64 * PI / 2.0 + y.atan2(x)).unwrap()
    };
    check(&Mesh::from_corners(positions, corners, None).unwrap(), &[40], 0.0, |a, b| {
        let apart = (bearing(a) - bearing(b)).abs();
        let angle = apart.min(2.5 * PI - apart).min(PI);
        (a.norm() - b.norm() * angle.cos()).hypot(b.norm() * angle.sin())
    });
}

#[test]
fn paths_go_round_a_hole_a_mask_and_a_vertex_without_a_position() {
    // The hole is the square from 8 to 16. The source is at (12, 0), before its middle.
    let grid = sheet(24, 24);
    let is_inside = |v: u32| (9..16).contains(&(v % 25)) && (9..16).contains(&(v / 25));
    let exact = |v: u32| {
        let (x, y) = ((f64::from(v % 25) - 12.0).abs(), f64::from(v / 25));
        match () {
            _ if y <= 8.0 || 2.0 * x >= y => x.hypot(y),
            _ if x >= 4.0 => 80_f64.sqrt() + (x - 4.0).hypot(y - 8.0),
            _ => 80_f64.sqrt() + 8.0 + (x - 4.0).hypot(y - 16.0),
        }
    };
    let cells = grid.corners().as_chunks().0.iter().map(|&[a, b, c, _, _, d]| [a, b, c, d]);
    let quads = |keep: &dyn Fn(&[u32; 4]) -> bool, positions: Vec<[f64; 3]>| {
        Surface::new(
            Mesh::from_polygons(positions, cells.clone().filter(keep)).unwrap(),
            Weld::None,
        )
    };
    let (whole, set) = (quads(&|_| true, grid.positions().into()), VertexSet::from_ids(625, [12]));
    let holed = quads(&|cell| !cell.iter().any(|&v| is_inside(v)), grid.positions().into());
    let outside = VertexSet::from_fn(625, |v| !is_inside(v));
    let masked = GeneralGraph::induced(&whole.vertex_graph(), &outside);
    let unknown =
        (0..).zip(grid.positions()).map(|(v, &at)| if is_inside(v) { [f64::NAN; 3] } else { at });
    let unknown = quads(&|_| true, unknown.collect());
    for (surface, graph) in
        [(&holed, holed.vertex_graph()), (&whole, masked), (&unknown, unknown.vertex_graph())]
    {
        for (v, found) in (0..).zip(by_front(surface, Elements::Points, &graph, &set)) {
            let range = exact(v) * (1.0 - ROUNDING)..=exact(v) * 1.005;
            assert!(if is_inside(v) { found.is_infinite() } else { range.contains(&found) }, "{v}");
        }
    }
}

#[test]
fn on_a_rough_surface_the_front_finds_shorter_paths_than_the_links() {
    let rng = &mut Rng::with_seed(4);
    let surface = Surface::new(moved([24, 24], |x, y| [x, y, 0.8 * rng.f64()]), Weld::Exact);
    let set = VertexSet::from_ids(625, [55, 400]);
    let front = by_front(&surface, Elements::Points, &surface.vertex_graph(), &set);
    let links = by_links(&surface.geodesic_graph().unwrap(), &set);
    assert!(front.iter().zip(&links).all(|(&it, links)| it <= 1.002 * links && it >= 0.98 * links));
    assert!(front.iter().sum::<f64>() < 0.999 * links.iter().sum::<f64>());
}

#[test]
fn a_triangle_without_area_is_crossed_and_a_far_vertex_shortens_nothing() {
    // Vertex 4 lies on the side from 1 to 2, and a flat triangle closes the crack.
    let flat = [[0., -2.], [-1., 0.], [3., 0.], [1., 2.], [2., 0.]].map(|[x, y]| [x, y, 0.]);
    let triangles = vec![[0, 2, 1], [1, 2, 4], [1, 4, 3], [4, 2, 3]];
    let cracked = Mesh::from_triangles(flat.into(), triangles).unwrap();
    (0..5).for_each(|source| check(&cracked, &[source], 0.0, straight));

    let spiked = moved([8, 8], |x, y| [x, y, if [x, y] == [4.0; 2] { 1e12 } else { 0.0 }]);
    let surface = Surface::new(spiked, Weld::Exact);
    let found = by_front(
        &surface,
        Elements::Points,
        &surface.vertex_graph(),
        &VertexSet::from_ids(81, [0]),
    );
    for (v, found) in (0..).zip(found) {
        let share = found / surface.point_position(v).norm();
        assert!(v == 0 || (1.0 - ROUNDING..1.2).contains(&share), "{v}");
    }
}

#[test]
fn awkward_meshes_are_reached_as_by_their_edges_on_any_threads() {
    for seed in 0..3 {
        let rng = &mut Rng::with_seed(seed);
        for surface in meshes(rng).into_iter().map(|mesh| Surface::new(mesh, Weld::Exact)) {
            let corners = surface.corner_graph();
            let corners = GeneralGraph::induced(&corners, &whole_domain(&corners));
            for (elements, mut graph) in
                [(Elements::Points, surface.vertex_graph()), (Elements::Corners, corners)]
            {
                let count = graph.vertex_count();
                if seed > 0 {
                    graph = GeneralGraph::induced(&graph, &random_set(count, rng));
                }
                let set =
                    VertexSet::from_ids(count, rng.choose_multiple(whole_domain(&graph).iter(), 2));
                let found = by_front(&surface, elements, &graph, &set);
                let by_edges = by_links(&surface.edge_lengths(elements, &graph).unwrap(), &set);
                let at = |v| surface.position(elements, v);
                for (v, (&found, by_edges)) in (0..).zip(found.iter().zip(by_edges)) {
                    let is_too_short =
                        set.iter().all(|it| found < straight(at(it), at(v)) * (1.0 - ROUNDING));
                    assert_eq!(found.is_finite(), by_edges.is_finite(), "seed {seed}");
                    assert!(found <= by_edges * (1.0 + ROUNDING), "seed {seed}");
                    assert!(set.count() == 0 || !is_too_short, "seed {seed}");
                }
                on_every_path(|| assert_eq!(by_front(&surface, elements, &graph, &set), found));
            }
        }
    }
}

#[test]
fn corners_have_the_distances_of_their_points() {
    let surface = Surface::new(uneven(1.0, 0.0), Weld::Exact);
    let (graph, points) = (surface.corner_graph(), surface.corner_points());
    let set = VertexSet::from_ids(points.len(), [700]);
    let found = by_front(&surface, Elements::Corners, &graph, &set);
    for (&point, found) in points.iter().zip(&found) {
        let exact = straight(surface.point_position(point), surface.point_position(points[700]));
        assert!((exact * (1.0 - ROUNDING)..=exact * 1.005).contains(found));
    }
    on_every_path(|| assert_eq!(by_front(&surface, Elements::Corners, &graph, &set), found));
}

#[test]
fn a_wire_leads_from_the_middle_of_one_sheet_onto_another() {
    let grid = sheet(6, 6);
    let above = grid.positions().iter().map(|&[x, y, _]| [x, y, 2.0]);
    let positions = grid.positions().iter().copied().chain(above).collect();
    let corners =
        [0, 49].into_iter().flat_map(|first| grid.corners().iter().map(move |v| first + v));
    let surface =
        Surface::new(Mesh::from_corners(positions, corners.collect(), None).unwrap(), Weld::Exact);
    let wires = [[25, 74]];
    let mut ruler =
        Ruler::new(&surface, Elements::Points, &surface.vertex_graph_with(&wires), &wires).unwrap();
    let found = ruler.distances(&VertexSet::from_ids(98, [0]));
    for v in 49..98 {
        let exact = 7.0 + straight(surface.point_position(v), surface.point_position(74));
        assert!((f64::from(found[v as usize]) / exact - 1.0).abs() < 0.002, "{v}");
    }
}
