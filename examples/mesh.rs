//! The library on a mesh: removes noise from two-tone paint on the corners of a torus.

use morphomesh::graph::{Graph, VertexSet};
use morphomesh::morphology::{AsfOrder, Morphology, Size};
use morphomesh::surface::{Mesh, Surface, Weld};
use std::f64::consts::TAU;

const SIDE: u32 = 128;

fn torus() -> morphomesh::Result<Mesh> {
    let position = |vertex: u32| {
        let [u, v] = [vertex % SIDE, vertex / SIDE].map(|at| TAU * f64::from(at) / f64::from(SIDE));
        let ring = 1.0 + 0.4 * v.cos();
        [ring * u.cos(), ring * u.sin(), 0.4 * v.sin()]
    };
    let triangles = |cell: u32| {
        let at = |du, dv| (cell + du) % SIDE + (cell / SIDE + dv) % SIDE * SIDE;
        [[at(0, 0), at(1, 0), at(1, 1)], [at(0, 0), at(1, 1), at(0, 1)]]
    };
    let cells = 0..SIDE * SIDE;
    Mesh::from_triangles(cells.clone().map(position).collect(), cells.flat_map(triangles).collect())
}

fn main() -> morphomesh::Result<()> {
    let mesh = torus()?;
    let is_on_top = |vertex: u32| mesh.positions()[vertex as usize][2] > 0.0;
    let paint: Vec<bool> = mesh.corners().iter().map(|&vertex| is_on_top(vertex)).collect();
    let graph = Surface::new(mesh, Weld::Exact).corner_graph();

    let mut rng = fastrand::Rng::with_seed(1);
    let flipped: Vec<bool> = paint.iter().map(|&white| white != (rng.f64() < 0.1)).collect();
    let noisy = VertexSet::from_values(&flipped, |white| white);
    let clean = Morphology::new(&graph).asf(noisy.clone(), Size::steps(2), AsfOrder::CloseOpen);

    let wrong = |set: &VertexSet| (0..).zip(&paint).filter(|&(c, &p)| set.contains(c) != p).count();
    let (corners, before, after) = (graph.vertex_count(), wrong(&noisy), wrong(&clean));
    println!("Of {corners} corners, {before} were wrong and {after} still are.");
    Ok(())
}
