//! Each kind of graph as a small input, beside its plain twin.

use super::plain::Graph;
use super::{Array, Folder, Ply};

/// One kind of graph, and how to give it values.
pub struct Scene {
    /// As the report names it.
    pub kind: &'static str,
    pub graph: Graph,
    holder: Holder,
}

enum Holder {
    /// The shape, and the adjacency.
    Image(&'static [usize], u32),
    /// With the element that holds the values.
    Mesh(Ply, &'static str),
}

impl Scene {
    /// Every graph but that of texels, which the atlas tests compare with the grid.
    pub fn all() -> Vec<Self> {
        let sheet = Ply::triangles(9, 7);
        let small = Ply::triangles(6, 5);
        let mut network = Ply::chain(70);
        network.edges.extend((0..60).step_by(4).map(|v| [v, v + 9]));
        let image = |shape, adjacency, axes| Self {
            kind: "grid",
            graph: Graph::grid(shape, axes),
            holder: Holder::Image(shape, adjacency),
        };
        let mesh =
            |kind, graph, ply, element| Self { kind, graph, holder: Holder::Mesh(ply, element) };
        vec![
            image(&[11, 13], 4, 1),
            image(&[11, 13], 8, 2),
            image(&[4, 5, 6], 18, 2),
            mesh("corner", Graph::of_corners(&small), small.unwelded(), "vertex"),
            mesh("vertex", Graph::of_vertices(&sheet), sheet.clone(), "vertex"),
            mesh("face", Graph::of_faces(&sheet), sheet, "face"),
            mesh("vertex", Graph::of_vertices(&network), network, "vertex"),
        ]
    }

    /// Writes an input with one channel of bytes or three, and gives the arguments to read it.
    pub fn write(&self, folder: &Folder, channels: &[Vec<f64>]) -> String {
        match &self.holder {
            Holder::Image(shape, adjacency) => {
                let mut shape = shape.to_vec();
                shape.extend((channels.len() > 1).then_some(channels.len()));
                let element = |i: usize| channels.iter().map(move |channel| channel[i]);
                let values = (0..self.graph.len()).flat_map(element);
                folder.save("scene.npy", &Array::new("u1", &shape, values));
                format!("scene.npy --adjacency {adjacency}")
            }
            Holder::Mesh(ply, element) => {
                let names: &[&str] = match channels.len() {
                    1 => &["uchar paint"],
                    _ => &["uchar red", "uchar green", "uchar blue"],
                };
                let named = names.iter().zip(channels);
                let ply = named.fold(ply.clone(), |ply, (name, own)| ply.with(element, name, own));
                folder.write("scene.ply", ply.bytes());
                format!("scene.ply --graph {}", self.kind)
            }
        }
    }
}
