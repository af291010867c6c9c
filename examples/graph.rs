//! The library on a general graph: two towns joined by a long road.

use morphomesh::distance::{DeltaStepping, WeightedGraph, vertex_vertex};
use morphomesh::graph::{EdgeSet, GeneralGraph, VertexSet};
use morphomesh::hierarchy::Hierarchy;
use morphomesh::morphology::Morphology;

/// In the order that numbers edges: by lower end, then higher end.
const ROADS: [(u32, u32, f64); 7] =
    [(0, 1, 1.), (0, 2, 3.), (1, 2, 1.), (2, 3, 9.), (3, 4, 2.), (3, 5, 1.), (4, 5, 2.)];

fn main() -> morphomesh::Result<()> {
    let graph = GeneralGraph::from_edges(6, &ROADS.map(|(from, to, _)| [from, to]))?;
    let home = VertexSet::from_ids(6, [0]);
    println!("Half steps from home: {:?}", vertex_vertex(&graph, &home));

    // An odd number of half steps turns a set of vertices into a set of edges.
    let operators = Morphology::new(&graph);
    let near: EdgeSet = operators.dilate_half(home, 1);
    let ends: Vec<_> = near.iter().map(|edge| operators.edges()[edge as usize]).collect();
    println!("Roads within a step and a half: {ends:?}");

    let lengths = WeightedGraph::undirected(6, &ROADS)?;
    let paths = DeltaStepping::new().predecessors(true).run(&lengths, &[0])?;
    println!("The way to 5: {:?}, of length {}", paths.path_to(5), paths.distances()[5]);

    let towns = Hierarchy::new(&graph, &ROADS.map(|road| road.2))?.cut_at(5.0);
    println!("Towns: {:?}", towns.labels());
    Ok(())
}
