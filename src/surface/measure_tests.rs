//! How close lengths on the surface come to the true ones.

use super::*;
use crate::distance::{DeltaStepping, Weighted, WeightedGraph};
use crate::graph::Grid;
use crate::graph::{Adjacency, Graph, VertexSet};
use crate::morphology::RoundMorphology;
use crate::testing::{random_grid, random_set, sheet};
use fastrand::Rng;

fn icosphere(subdivisions: u32) -> Mesh {
    let phi = (1.0 + 5f64.sqrt()) / 2.0;
    let corner = |i: usize| {
        let mut corner = [0.0, [1.0, -1.0][i % 2], [phi, -phi][i / 2 % 2]];
        corner.rotate_left(i / 4);
        Vector::from(corner)
    };
    let triples = (0..12 * 12 * 12).map(|i| [i / 144, i / 12 % 12, i % 12]);
    let is_face = |t: &[Vector; 3]| (0..3).all(|i| (t[i] - t[(i + 1) % 3]).norm() < 2.1);
    let faces = triples.filter(|[a, b, c]| a < b && b < c).map(|t| t.map(corner)).filter(is_face);
    let mut faces: Vec<_> = faces.map(|face| face.map(|corner| corner.normalize())).collect();
    for _ in 0..subdivisions {
        let quarters = |[a, b, c]: [Vector; 3]| {
            let [ab, bc, ca] = [a + b, b + c, c + a].map(|middle| middle.normalize());
            [[a, ab, ca], [b, bc, ab], [c, ca, bc], [ab, bc, ca]]
        };
        faces = faces.into_iter().flat_map(quarters).collect();
    }
    let triangles = (0..faces.len() as u32).map(|face| [0, 1, 2].map(|i| 3 * face + i)).collect();
    Mesh::from_triangles(faces.as_flattened().iter().map(|&at| at.into()).collect(), triangles)
        .unwrap()
}

fn distances(graph: &impl Weighted, source: u32) -> Vec<f64> {
    DeltaStepping::new().run(graph, &[source]).unwrap().into_distances()
}

#[test]
fn distances_on_a_sphere_are_within_one_percent_on_average_and_three_at_worst() {
    let surface = Surface::new(icosphere(6), Weld::Exact);
    assert_eq!(surface.point_count(), 40_962);
    let links = surface.geodesic_graph().unwrap();
    for source in [0, 12_345] {
        let angle = |v| surface.point_position(v).angle(&surface.point_position(source));
        let far = (0..).zip(distances(&links, source)).filter(|&(v, _)| angle(v) > 0.2);
        let errors: Vec<f64> = far.map(|(v, found)| (found / angle(v) - 1.0).abs()).collect();
        assert!(errors.iter().sum::<f64>() / (errors.len() as f64) < 0.01);
        assert!(errors.iter().all(|&error| error < 0.03));
    }
}

/// A square of side 2 around the origin, folded along its middle. Gives each vertex's flat place.
fn folded_square(cells: [u32; 2], unevenness: f64) -> (Mesh, Vec<[f64; 2]>) {
    let (grid, rng) = (sheet(cells[0], cells[1]), &mut Rng::with_seed(1));
    let mut place = |at: f64, cells: u32| {
        let centred = 2.0 * at - f64::from(cells);
        let shaken = centred + (rng.f64() - 0.5) * unevenness * f64::from(centred != 0.0);
        let even = shaken / f64::from(cells);
        even * even.abs().powf(unevenness)
    };
    let flat: Vec<_> =
        grid.positions().iter().map(|at| [0, 1].map(|i| place(at[i], cells[i]))).collect();
    let folded = flat.iter().map(|&[x, y]| [0.6 * x, y, 0.8 * x.abs()]).collect();
    (Mesh::from_corners(folded, grid.corners().to_vec(), None).unwrap(), flat)
}

#[test]
fn a_dilated_point_is_the_same_disc_however_the_shape_is_meshed() {
    const RADIUS: f64 = 0.7;
    for (cells, unevenness) in [([10, 10], 0.0), ([90, 90], 0.0), ([80, 16], 0.0), ([40, 40], 0.7)]
    {
        let (mesh, flat) = folded_square(cells, unevenness);
        let centre = flat.iter().position(|&at| at == [0.0; 2]).unwrap() as u32;
        let links = Surface::new(mesh, Weld::Exact).geodesic_graph().unwrap();
        let point = VertexSet::from_ids(flat.len(), [centre]);
        let disc = RoundMorphology::new(&links).dilate(point, RADIUS).unwrap();
        for (v, [x, y]) in (0..).zip(flat) {
            // That is less than the shortest edge of the finest mesh.
            let (distance, slack) = (x.hypot(y), 0.02 * RADIUS);
            assert!(distance <= RADIUS + 1e-6 || !disc.contains(v), "{cells:?}");
            assert!(distance >= RADIUS - slack || disc.contains(v), "{cells:?}");
        }
    }
}

#[test]
fn corners_and_faces_are_measured_as_well_as_points() {
    let surface = Surface::new(sheet(30, 30), Weld::Exact);
    let on_corners = surface.surface_lengths(Elements::Corners, &surface.corner_graph()).unwrap();
    let on_faces = surface.surface_lengths(Elements::Faces, &surface.face_graph()).unwrap();
    for (elements, links) in [(Elements::Corners, on_corners), (Elements::Faces, on_faces)] {
        for (v, found) in (0..).zip(distances(&links, 931)) {
            let straight = (surface.position(elements, v) - surface.position(elements, 931)).norm();
            assert!(found >= straight - 1e-6, "{elements:?}");
            assert!(straight < 5.0 || found <= 1.03 * straight, "{elements:?} {found} {straight}");
        }
    }
}

#[test]
fn distances_on_an_image_are_at_most_1_4_percent_too_long() {
    let grid = Grid::image(90, 70, Adjacency::Four).unwrap();
    for (v, found) in (0..).zip(distances(&Hops::new(&grid, None, 4), 0)) {
        let straight = f64::from(v % 90).hypot(f64::from(v / 90));
        assert!((straight - 1e-6..=1.014 * straight).contains(&found));
    }
}

#[test]
fn a_stencil_gives_what_the_search_gives() {
    for seed in 0..80 {
        let rng = &mut Rng::with_seed(seed);
        let grid = random_grid(rng);
        let hops = Hops::new(&grid, None, rng.u32(1..=4));
        let arcs = |v: u32, arcs: &mut Vec<_>| hops.for_each_arc(v, |w, it| arcs.push((w, it)));
        let stored = WeightedGraph::from_fn(grid.vertex_count(), &arcs).unwrap();
        let radius = rng.choice([0.0, 1.001, 1.5, 2.3, 5.001, 9.7, 70.5, 1e30]).unwrap();
        assert!(hops.stencil(radius).is_some());

        let values: Vec<u16> = (0..grid.vertex_count()).map(|_| rng.u16(..)).collect();
        let set = random_set(grid.vertex_count(), rng);
        let (ours, searched) = (RoundMorphology::new(&hops), RoundMorphology::new(&stored));
        let gradient = searched.gradient(values.clone(), radius).unwrap();
        assert_eq!(ours.gradient(values, radius).unwrap(), gradient, "seed {seed}");
        let opened = searched.open(set.clone(), radius).unwrap();
        assert_eq!(ours.open(set, radius).unwrap(), opened, "seed {seed}");
    }
}

/// A U of area 7, between a square on its left and a square on its right.
fn notched() -> Mesh {
    let u = [[0, 0], [3, 0], [3, 2], [3, 3], [2, 3], [2, 1], [1, 1], [1, 3], [0, 3], [0, 2]];
    let flat = u.into_iter().chain([[-1, 3], [-1, 2], [4, 2], [4, 3]]);
    let positions = flat.map(|[x, y]| [0.6 * f64::from(x), y.into(), 0.8 * f64::from(x)]).collect();
    let faces = [(0..10).collect(), vec![9, 8, 10, 11], vec![2, 12, 13, 3]];
    Mesh::from_polygons(positions, faces).unwrap()
}

#[test]
fn the_triangles_and_the_centre_of_a_concave_polygon_keep_out_of_its_notch() {
    let mesh = notched();
    let normal = mesh.area_vector(0).normalize();
    let areas = mesh.triangles(0).map(|corners| {
        let [a, b, c] = corners.map(|corner| mesh.corner_position(corner));
        (b - a).cross(&(c - a)).dot(&normal) / 2.0
    });
    let areas: Vec<f64> = areas.collect();
    assert!(areas.iter().all(|&area| area > -1e-9));
    assert!((areas.iter().sum::<f64>() - 7.0).abs() < 1e-9);
    let centre = mesh.face_centre(0);
    assert!(centre.y < 1.0 || !(0.6..1.2).contains(&centre.x));
}

#[test]
fn lengths_go_round_a_notch() {
    let surface = Surface::new(notched(), Weld::Exact);
    let links = surface.geodesic_graph().unwrap();
    let round = 2.0 * 8_f64.sqrt() + 1.0;
    for (from, to, length) in [(4, 7, 5.0), (10, 13, round), (0, 5, 5_f64.sqrt())] {
        assert!((distances(&links, from)[to] - length).abs() < 1e-6, "{from} to {to}");
    }
    let on_faces = surface.surface_lengths(Elements::Faces, &surface.face_graph()).unwrap();
    assert!(distances(&on_faces, 1)[2] > 2.0 * 1.5_f64.hypot(1.5) + 1.0 - 1e-6);
}

#[test]
fn one_far_vertex_leaves_the_other_lengths_as_they_are() {
    let grid = sheet(4, 4);
    let mut positions = grid.positions().to_vec();
    positions[24][2] = 1e12;
    let mesh = Mesh::from_corners(positions, grid.corners().to_vec(), None).unwrap();
    let links = Surface::new(mesh, Weld::Exact).geodesic_graph().unwrap();
    assert_eq!(distances(&links, 0)[..3], [0.0, 1.0, 2.0]);
}
