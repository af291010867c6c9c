//! A flat picture as a mesh of square tiles that are shuffled, turned and mirrored in an atlas.
//! A pixel is one model unit, at its own coordinates.

use super::{Array, Folder, noise};
use fastrand::Rng;
use std::fmt::Write;

pub struct Tiles {
    /// Across and down the picture.
    counts: [usize; 2],
    side: usize,
    gutter: usize,
    /// Slots along a side of the atlas.
    slots: usize,
    /// For each tile, its slot, and whether it is transposed and mirrored along each axis.
    placements: Vec<(usize, [bool; 3])>,
}

impl Tiles {
    pub fn new(seed: u64, counts: [usize; 2], side: usize, gutter: usize) -> Self {
        let mut rng = Rng::with_seed(seed);
        let tiles = counts[0] * counts[1];
        let slots = tiles.isqrt() + 1;
        let mut order: Vec<usize> = (0..slots * slots).collect();
        rng.shuffle(&mut order);
        let place = |&slot: &usize| (slot, [(); 3].map(|()| rng.bool()));
        Self { counts, side, gutter, slots, placements: order[..tiles].iter().map(place).collect() }
    }

    /// Of the picture: rows, then columns.
    pub fn shape(&self) -> [usize; 2] {
        [self.counts[1] * self.side, self.counts[0] * self.side]
    }

    pub fn pixel_count(&self) -> usize {
        self.shape().iter().product()
    }

    pub fn atlas_side(&self) -> usize {
        self.slots * (self.side + self.gutter) + self.gutter
    }

    /// From a place in a tile to its place in the atlas.
    fn in_atlas(&self, tile: usize, [x, y]: [f64; 2]) -> [f64; 2] {
        let (slot, [is_transposed, mirrored @ ..]) = self.placements[tile];
        let turned = if is_transposed { [y, x] } else { [x, y] };
        [0, 1].map(|axis| {
            let slot = [slot % self.slots, slot / self.slots][axis];
            let origin = slot * (self.side + self.gutter) + self.gutter;
            let inside =
                if mirrored[axis] { self.side as f64 - turned[axis] } else { turned[axis] };
            origin as f64 + inside
        })
    }

    /// The texel of each pixel.
    pub fn texels(&self) -> Vec<usize> {
        let width = self.shape()[1];
        let texel = |pixel: usize| {
            let [x, y] = [pixel % width, pixel / width];
            let tile = y / self.side * self.counts[0] + x / self.side;
            let [u, v] = self.in_atlas(tile, [x, y].map(|at| (at % self.side) as f64 + 0.5));
            v as usize * self.atlas_side() + u as usize
        };
        (0..self.pixel_count()).map(texel).collect()
    }

    /// The atlas of a gray picture, with noise in its gutter.
    pub fn atlas(&self, pixels: &[f64]) -> Array {
        let side = self.atlas_side();
        let mut texels = noise(99, side * side, &[0.0, 31.0, 100.0, 177.0, 255.0]);
        for (texel, &value) in self.texels().into_iter().zip(pixels) {
            texels[texel] = value;
        }
        Array::new("u1", &[side, side], texels)
    }

    /// The picture that a gray atlas shows.
    pub fn picture(&self, atlas: &[f64]) -> Vec<f64> {
        self.texels().into_iter().map(|texel| atlas[texel]).collect()
    }

    /// Writes the mesh as `tiles.obj` with `tiles.png`, and the uncut picture as `flat.png`.
    pub fn write(&self, folder: &Folder, pixels: &[f64]) {
        let mut obj = String::from("mtllib tiles.mtl\nusemtl paint\n");
        for tile in 0..self.placements.len() {
            let origin = [tile % self.counts[0], tile / self.counts[0]].map(|at| at * self.side);
            for [x, y] in [[0, 0], [self.side, 0], [self.side; 2], [0, self.side]] {
                let texel = self.in_atlas(tile, [x as f64, y as f64]);
                let [u, v] = texel.map(|at| at / self.atlas_side() as f64);
                writeln!(obj, "v {} {} 0\nvt {u} {}", origin[0] + x, origin[1] + y, 1.0 - v)
                    .unwrap();
            }
            obj += "f -4/-4 -3/-3 -2/-2 -1/-1\n";
        }
        folder.write("tiles.obj", obj);
        folder.write("tiles.mtl", "newmtl paint\nmap_Kd tiles.png\n");
        folder.save("tiles.png", &self.atlas(pixels));
        folder.save("flat.png", &Array::new("u1", &self.shape(), pixels.iter().copied()));
    }
}
