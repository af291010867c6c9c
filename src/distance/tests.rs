use super::*;
use crate::graph::{EdgeSet, Graph, edges};
use crate::testing::{for_each_graph, on_every_path, random_set};
use fastrand::Rng;

/// Definitions 3 and 5: path lengths in the graph whose nodes are the vertices, then the edges.
fn plain_distances(graph: &impl Graph, sources: impl Iterator<Item = usize>) -> [Vec<u32>; 2] {
    let (count, edges) = (graph.vertex_count(), edges(graph));
    let mut distances = vec![UNREACHED; count + edges.len()];
    sources.for_each(|node| distances[node] = 0);
    loop {
        let before = distances.clone();
        for (edge, ends) in (count..).zip(&edges) {
            for v in ends.map(|v| v as usize) {
                distances[edge] = distances[edge].min(distances[v].saturating_add(1));
                distances[v] = distances[v].min(distances[edge].saturating_add(1));
            }
        }
        if distances == before {
            return [distances[..count].to_vec(), distances[count..].to_vec()];
        }
    }
}

#[test]
fn the_four_maps_equal_their_definitions() {
    fn check(graph: &impl Graph, rng: &mut Rng) {
        let count = graph.vertex_count();
        let (vertices, edges) =
            (random_set(count, rng), EdgeSet(random_set(graph.edge_count(), rng).0));
        let from_vertices = plain_distances(graph, vertices.iter().map(|v| v as usize));
        let from_edges = plain_distances(graph, edges.iter().map(|e| count + e as usize));
        on_every_path(|| {
            assert_eq!(
                [vertex_vertex(graph, &vertices), vertex_edge(graph, &vertices)],
                from_vertices
            );
            assert_eq!([edge_vertex(graph, &edges), edge_edge(graph, &edges)], from_edges);
        });
    }
    for_each_graph!(39, check);
}
