use super::Cloud;
use super::links::link_nearest;
use crate::domain::WeldedMesh;
use crate::graph::Graph;
use crate::surface::{Mesh, Vector, Weld};
use crate::testing::{neighbor_lists, on_every_path, plain_dijkstra};
use fastrand::Rng;

fn plain_links(points: &[[f64; 3]], k: usize) -> Vec<Vec<u32>> {
    let placed = || (0..points.len()).filter(|&v| points[v].iter().all(|x| x.is_finite()));
    let mut lists = vec![Vec::new(); points.len()];
    for v in placed() {
        let gap = |w: usize| (0..3).map(|i| (points[v][i] - points[w][i]).powi(2)).sum::<f64>();
        let mut others = Vec::from_iter(placed().filter(|&w| w != v).map(|w| (gap(w), w)));
        others.sort_by(|a, b| a.0.total_cmp(&b.0));
        for &(_, w) in others.iter().take(k) {
            lists[v].push(w as u32);
            lists[w].push(v as u32);
        }
    }
    for list in &mut lists {
        list.sort_unstable();
        list.dedup();
    }
    lists
}

fn awkward_point(kind: u64, rng: &mut Rng) -> [f64; 3] {
    let mut whole = |below: u8| f64::from(rng.u8(..below));
    match kind {
        0 => [whole(6), whole(6), whole(6)],
        1 => [whole(20), 0.0, whole(20)],
        2 => [whole(200) * 0.1, -3.0, 7.0],
        3 => [whole(2), 0.0, 0.0],
        4 => [(); 3].map(|_| [0.0, -0.0, 1.0, 2.5, 1e300, -1e308, 1e-200][rng.usize(..7)]),
        5 => [rng.f64(), [f64::NAN, f64::INFINITY][rng.usize(..2)], 0.0],
        6 => [(); 3].map(|_| rng.f64().powi(9)),
        _ => [rng.f64(), rng.f64(), rng.f64()],
    }
}

#[test]
fn links_are_those_of_a_search_through_all_points() {
    for seed in 0..96 {
        let rng = &mut Rng::with_seed(seed);
        let count = if seed % 3 == 0 { rng.usize(..12) } else { rng.usize(..300) };
        let point = |_| awkward_point(if rng.u8(..20) == 0 { 5 } else { seed % 8 }, rng);
        let points = Vec::from_iter((0..count).map(point));
        let k = [1, 2, 6, 8, 8, 30][rng.usize(..6)];
        let expected = plain_links(&points, k);
        on_every_path(|| {
            let graph = link_nearest(count, &|v| points[v as usize], k).unwrap();
            assert_eq!(neighbor_lists(&graph), expected, "seed {seed}");
        });
    }
}

fn cloud(points: Vec<[f64; 3]>) -> Cloud {
    let mesh = Mesh::from_triangles(points, Vec::new()).unwrap();
    Cloud::new(WeldedMesh::new(mesh, Weld::Exact).into(), 8).unwrap()
}

/// At random on the unit sphere.
fn ball(count: usize) -> Vec<[f64; 3]> {
    let mut rng = Rng::with_seed(1);
    let point = |_| {
        let (z, (sin, cos)) =
            (2.0 * rng.f64() - 1.0, (std::f64::consts::TAU * rng.f64()).sin_cos());
        [cos * (1.0 - z * z).sqrt(), sin * (1.0 - z * z).sqrt(), z]
    };
    (0..count).map(point).collect()
}

#[test]
fn a_ball_has_its_area_and_its_normals_in_spite_of_a_stray_point() {
    let cloud = cloud([ball(3000), vec![[50.0, 0.0, 0.0]]].concat());
    let share = cloud.areas().iter().sum::<f64>() / (4.0 * std::f64::consts::PI);
    assert!((0.9..1.05).contains(&share), "{share}");
    let is_true = |&v: &u32| cloud.normal(v).unwrap().dot(&cloud.position(v)).abs() > 0.99;
    assert!((0..3000).filter(is_true).count() > 2980);
}

#[test]
fn distances_on_a_ball_are_near_those_of_great_circles() {
    let cloud = cloud(ball(2000));
    let found = plain_dijkstra(&cloud.surface_lengths(&cloud.graph).unwrap(), &[0]);
    let exact = |v: usize| cloud.position(v as u32).angle(&cloud.position(0));
    let ratios = Vec::from_iter((0..2000).filter(|&v| exact(v) > 1.0).map(|v| found[v] / exact(v)));
    let mean = ratios.iter().sum::<f64>() / ratios.len() as f64;
    assert!(mean < 1.02, "{mean}");
    // Random points leave holes, and the way to a point behind one is longer.
    assert!(ratios.iter().all(|ratio| (0.99..1.2).contains(ratio)));
}

#[test]
fn the_equator_has_its_length_and_the_height_its_laplacian() {
    let cloud = cloud(ball(8000));
    let (borders, conductances) = (cloud.borders(), cloud.conductances());
    let height = |v: u32| cloud.position(v).dot(&Vector::z());
    let (mut length, mut energy) = (0.0, 0.0);
    for v in 0..8000 {
        cloud.graph.for_each_neighbor(v, |w| {
            assert_eq!(conductances(v, w), conductances(w, v));
            length += if height(v) < 0.0 && height(w) >= 0.0 { borders(v, w) } else { 0.0 };
            energy += conductances(v, w) * (height(v) - height(w)).powi(2) / 2.0;
        });
    }
    let shares = [length / 2.0, energy * 3.0 / 8.0].map(|it| it / std::f64::consts::PI);
    assert!(shares.iter().all(|share| (0.85..1.1).contains(share)), "{shares:?}");
}
