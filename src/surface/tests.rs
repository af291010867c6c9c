use super::*;
use crate::graph::{DisjointSets, Graph, edges};
use crate::testing::{meshes, neighbor_lists, on_every_path};
use fastrand::Rng;
use std::collections::{BTreeMap, BTreeSet};

/// The edges of the corner, vertex and face graphs, by their definitions.
fn plain_graphs(surface: &Surface) -> [Vec<[u32; 2]>; 3] {
    let (mesh, points) = (surface.mesh(), surface.corner_points());
    let mut found: [BTreeSet<[u32; 2]>; 3] = Default::default();
    let mut link = |graph: usize, a: u32, b: u32| {
        found[graph].extend((a != b).then_some([a.min(b), a.max(b)]))
    };
    let mut sides: BTreeMap<_, Vec<[u32; 2]>> = BTreeMap::new();
    for corner in 0..points.len() as u32 {
        let mut ends = [corner, mesh.next(corner)];
        ends.sort_by_key(|&c| points[c as usize]);
        let [a, b] = ends.map(|c| points[c as usize]);
        link(0, ends[0], ends[1]);
        link(1, a, b);
        if a != b {
            sides.entry([a, b]).or_default().push(ends);
        }
    }
    for fan in sides.values() {
        for (i, j) in (0..fan.len()).flat_map(|i| (0..i).map(move |j| (i, j))) {
            let [f, g] = [i, j].map(|k| mesh.face_of(fan[k][0]) as u32);
            if f != g && (fan.len() <= 16 || i - j == 1 || i - j == fan.len() - 1) {
                (0..2).for_each(|end| link(0, fan[i][end], fan[j][end]));
                link(2, f, g);
            }
        }
    }
    found.map(Vec::from_iter)
}

#[test]
fn graphs_equal_their_definitions() {
    for mesh in (0..20).flat_map(|seed| meshes(&mut Rng::with_seed(seed))) {
        on_every_path(|| {
            let s = Surface::new(mesh.clone(), Weld::Exact);
            assert_eq!(
                [edges(&s.corner_graph()), edges(&s.vertex_graph()), edges(&s.face_graph())],
                plain_graphs(&s)
            );
        });
    }
}

#[test]
fn a_closed_triangle_mesh_has_a_corner_graph_of_degree_four() {
    let torus = meshes(&mut Rng::with_seed(0)).swap_remove(0);
    let (faces, graph) = (torus.face_count(), Surface::new(torus, Weld::Exact).corner_graph());
    assert_eq!((graph.vertex_count(), graph.edge_count()), (3 * faces, 6 * faces));
    assert!(neighbor_lists(&graph).iter().all(|list| list.len() == 4));
}

#[test]
fn welding_joins_the_vertices_that_a_chain_of_small_gaps_joins() {
    let rng = &mut Rng::with_seed(2);
    for distance in [0.0, 0.1, 0.26, 0.6, 50.0] {
        let mut coordinate =
            || [f64::from(rng.i8(-4..4)) / 4.0, -0.0, f64::NAN][rng.usize(..40).saturating_sub(37)];
        let positions: Vec<[f64; 3]> =
            (0..300).map(|_| [coordinate(), coordinate(), coordinate()]).collect();
        let mut expected = DisjointSets::new(300);
        for (a, b) in (0..300).flat_map(|a| (0..a).map(move |b| (a, b))) {
            if (Vector::from(positions[a]) - Vector::from(positions[b])).norm() <= distance {
                expected.join(a as u32, b as u32);
            }
        }
        let expected: Vec<u32> = (0..300).map(|v| expected.find(v)).collect();
        on_every_path(|| {
            let mesh = Mesh::from_triangles(positions.clone(), vec![]).unwrap();
            let surface = Surface::new(mesh, Weld::Within(distance));
            let firsts: Vec<u32> =
                (0..300).map(|v| surface.first_vertex(surface.point_of(v))).collect();
            assert_eq!(firsts, expected, "within {distance}");
        });
    }
}

#[test]
fn an_index_out_of_range_names_its_face() {
    let error =
        Mesh::from_polygons(vec![[0.0; 3]; 3], [vec![0, 1, 2, 1], vec![0, 1, 3]]).unwrap_err();
    assert!(error.to_string().starts_with("face 1 uses vertex index 3"), "{error}");
}
