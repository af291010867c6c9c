use super::*;
use crate::distance::{UNREACHED, Weighted, vertex_vertex};
use crate::graph::{Adjacency, Graph, edges};
use crate::graph::{Grid, VertexSet};
use crate::surface::Surface;
use crate::surface::{Hops, Mesh, Weld};
use crate::testing::{plain_dijkstra, sheet};
use fastrand::Rng;

fn stitch(mesh: Mesh, uvs: Vec<[f64; 2]>, size: [usize; 2], wrap: Wrap) -> (Grid, AtlasFacts) {
    let mut map = UvMap::single(uvs, mesh.face_count());
    map.bindings[0].wrap = [wrap; 2];
    Atlas::new(&[size]).unwrap().stitch(&Surface::new(mesh, Weld::Exact), &map).unwrap()
}

/// A sheet whose corners get the UVs `uv(face, position)`.
fn mapped(
    cells: [u32; 2],
    mut uv: impl FnMut(usize, [f64; 2]) -> [f64; 2],
) -> (Mesh, Vec<[f64; 2]>) {
    let mesh = sheet(cells[0], cells[1]);
    let uvs =
        (0..mesh.corners().len()).map(|c| uv(c / 3, mesh.corner_position(c).xy().into())).collect();
    (mesh, uvs)
}

fn plain_grid(width: usize, height: usize) -> Vec<[u32; 2]> {
    edges(&Grid::image(width, height, Adjacency::Four).unwrap())
}

fn is_connected(grid: &Grid) -> bool {
    let domain = grid.domain().unwrap();
    let distances =
        vertex_vertex(grid, &VertexSet::from_ids(grid.vertex_count(), domain.iter().take(1)));
    domain.count() > 0 && domain.iter().all(|v| distances[v as usize] != UNREACHED)
}

#[test]
fn one_chart_is_a_plain_grid_however_small_its_faces() {
    for cells in [[1, 1], [7, 9], [140, 9], [200, 30]] {
        let (mesh, uvs) =
            mapped(cells, |_, [x, y]| [x / f64::from(cells[0]), y / f64::from(cells[1])]);
        let (grid, facts) = stitch(mesh, uvs, [70, 9], Wrap::Repeat);
        assert_eq!(edges(&grid), plain_grid(70, 9));
        assert_eq!((facts.charts, facts.shared_texels), (1, 0));
    }
}

#[test]
fn charts_that_touch_share_out_the_texels_and_stay_apart() {
    // The diagonal runs through texel centres, and the two triangles are far apart in space.
    let positions = (0..6).map(|i| [f64::from(i), f64::from(i * i), 0.0]).collect();
    let mesh = Mesh::from_triangles(positions, vec![[0, 1, 2], [3, 4, 5]]).unwrap();
    for flip in [false, true] {
        let uvs = [[0., 0.], [1., 0.], [1., 1.], [0., 0.], [1., 1.], [0., 1.]];
        let uvs = uvs.map(|[u, v]: [f64; 2]| [u, if flip { 1.0 - v } else { v }]);
        let (grid, facts) = stitch(mesh.clone(), uvs.to_vec(), [8, 8], Wrap::Clamp);
        assert_eq!((grid.domain().unwrap().count(), facts.shared_texels), (64, 0));
        let on_right = |t: u32| t % 8 >= if flip { 7 - t / 8 } else { t / 8 };
        let mut expected = plain_grid(8, 8);
        expected.retain(|&[a, b]| on_right(a) == on_right(b));
        assert_eq!(edges(&grid), expected);
    }
}

#[test]
fn a_seam_links_texels_at_any_ratio_of_density() {
    // Two squares: 2 x 2 texels on the left, and 3 x 3 texels, mirrored, on the right.
    let uv = |face, [x, y]: [f64; 2]| {
        if face < 2 { [x / 4.0, y / 2.0] } else { [(10.0 - 3.0 * x) / 8.0, y * 0.75] }
    };
    let (mesh, uvs) = mapped([2, 1], uv);
    let (grid, _) = stitch(mesh, uvs, [8, 4], Wrap::Repeat);
    assert_eq!(grid.seams().pairs().collect::<Vec<_>>(), [[1, 6], [1, 14], [9, 14], [9, 22]]);
}

#[test]
fn links_between_texels_are_as_long_both_ways_and_reach_a_disc() {
    // Two unit squares, of 16 and of 12 texels a side. The second is mirrored.
    let uv = |face, [x, y]: [f64; 2]| {
        if face < 2 { [x / 2.0, y] } else { [(44.0 - 12.0 * x) / 32.0, y * 0.75] }
    };
    let (mesh, uvs) = mapped([2, 1], uv);
    let (atlas, map) = (Atlas::new(&[[32, 16]]).unwrap(), UvMap::single(uvs, mesh.face_count()));
    let surface = Surface::new(mesh, Weld::Exact);
    let (grid, facts) = atlas.stitch(&surface, &map).unwrap();
    let places = TexelPlaces::new(&atlas, &surface, &map, &facts.charted, &grid);
    let links = Hops::new(&grid, Some(&places), 3);

    let mut arcs = Vec::new();
    (0..32 * 16).for_each(|v| links.for_each_arc(v, |w, length| arcs.push((v, w, length))));
    assert!(arcs.iter().all(|&(v, w, length)| arcs.contains(&(w, v, length))));

    let (source, found) = (8 * 32 + 8, plain_dijkstra(&links, &[8 * 32 + 8]));
    for v in grid.domain().unwrap().iter() {
        let straight = (places.position(v) - places.position(source)).norm();
        assert!((straight - 1e-6..=1.03 * straight).contains(&found[v as usize]), "texel {v}");
    }
}

#[test]
fn wrap_modes_decide_what_lies_beyond_the_image() {
    let graph = |wrap, repeats: f64| {
        let (mesh, uvs) = mapped([1, 1], |_, [x, y]| [0.5 + x * repeats, y]);
        let (grid, facts) = stitch(mesh, uvs, [4, 1], wrap);
        (edges(&grid), facts.shared_texels)
    };
    assert_eq!(graph(Wrap::Repeat, 1.0), (vec![[0, 1], [0, 3], [2, 3]], 0));
    assert_eq!(graph(Wrap::Mirror, 1.0), (vec![[2, 3]], 2));
    assert_eq!(graph(Wrap::Clamp, 1.0).0, [[2, 3]]);
    assert_eq!(graph(Wrap::Repeat, 1e6), (vec![[0, 1], [0, 3], [1, 2], [2, 3]], 4));
}

#[test]
fn a_mirrored_half_shares_its_texels() {
    let (mesh, uvs) = mapped([2, 1], |_, [x, y]| [(x - 1.0).abs(), y]);
    let (grid, facts) = stitch(mesh, uvs, [5, 4], Wrap::Repeat);
    assert_eq!((edges(&grid), facts.shared_texels), (plain_grid(5, 4), 20));
}

#[test]
fn faces_without_area_neither_cut_a_chart_nor_claim_a_texel() {
    let (mesh, uvs) = mapped([3, 1], |_, [x, y]| [[0.0, 0.5, 0.5, 1.0][x as usize], y]);
    assert_eq!(edges(&stitch(mesh, uvs, [6, 3], Wrap::Repeat).0), plain_grid(6, 3));

    let (mesh, uvs) = mapped([2, 1], |face, at| if face < 2 { at } else { [0.1, 0.1] });
    let (grid, facts) = stitch(mesh, uvs, [6, 3], Wrap::Repeat);
    assert_eq!((edges(&grid), facts.unmapped_faces), (plain_grid(6, 3), 2));
}

#[test]
fn tiny_and_thin_charts_do_not_cut_the_surface_apart() {
    for seed in 0..60 {
        // Each square is a chart of its own size and angle, in its own cell of the image.
        let (mesh, uvs) = mapped([6, 2], |face, [x, y]| {
            let (square, rng) = (face / 2, &mut Rng::with_seed(seed * 100 + face as u64 / 2));
            let [width, height] = [0; 2]
                .map(|_| if square % 5 == 0 { 7.0 } else { rng.choice([0.05, 0.6, 7.0]).unwrap() });
            let x = (x - (square % 6) as f64 - 0.5) * width;
            let y = (y - (square / 6) as f64 - 0.5) * height;
            let (sin, cos) = (rng.f64() * 7.0).sin_cos();
            [
                (square as f64 * 12.0 + 6.0 + x * cos - y * sin) / 144.0,
                (6.0 + x * sin + y * cos) / 12.0,
            ]
        });
        assert!(is_connected(&stitch(mesh, uvs, [144, 12], Wrap::Repeat).0), "seed {seed}");
    }
}

#[test]
fn the_texels_are_those_whose_centres_a_face_covers() {
    let rng = &mut Rng::with_seed(3);
    for _ in 0..50 {
        let (mesh, uvs) =
            mapped([2, 1], |_, _| [rng.u32(..67 * 256), rng.u32(..70 * 256)].map(f64::from));
        let covers = |t: u32, corners: &[[f64; 2]]| {
            let x = f64::from(t % 67 * 256 + 128) + 1e-3;
            let y = f64::from(t / 67 * 256 + 128) + 1e-8;
            let left = |i: usize| {
                let (a, b) = (corners[i], corners[(i + 1) % 3]);
                (b[0] - a[0]) * (y - a[1]) > (b[1] - a[1]) * (x - a[0])
            };
            left(0) == left(1) && left(1) == left(2)
        };
        let layers = |t| uvs.chunks(3).filter(|corners| covers(t, corners)).count();
        let scaled = uvs.iter().map(|[u, v]| [u / 256.0 / 67.0, v / 256.0 / 70.0]).collect();
        let (grid, facts) = stitch(mesh, scaled, [67, 70], Wrap::Repeat);
        assert_eq!(grid.domain(), Some(&VertexSet::from_fn(67 * 70, |t| layers(t) > 0)));
        assert_eq!(facts.shared_texels, (0..67 * 70).filter(|&t| layers(t) > 1).count());
    }
}

#[test]
fn padding_copies_the_nearest_chart_texel() {
    for seed in 0..60 {
        let rng = &mut Rng::with_seed(seed);
        let [width, height] = [rng.u32(1..140), rng.u32(1..20)];
        let count = (width * height) as usize;
        let covered = VertexSet::from_ids(count, (0..rng.u8(..9)).map(|_| rng.u32(..count as u32)));
        let reach = rng.choice([0, 1, 4, 12, 13, u32::MAX]).unwrap();
        let gaps =
            |a: u32, b: u32| [(a % width).abs_diff(b % width), (a / width).abs_diff(b / width)];
        let distance = |a, b| f64::from(gaps(a, b)[0]).hypot(gaps(a, b)[1].into());

        let size = [width, height].map(|side| side as usize);
        let pairs = nearest_chart_texels(&covered, size, reach).unwrap();
        let is_near =
            |texel| covered.iter().any(|chart| gaps(texel, chart).iter().all(|&gap| gap <= reach));
        let padded = VertexSet::from_fn(count, is_near).difference(&covered);
        assert_eq!(pairs.len(), padded.count(), "seed {seed}");
        for [texel, source] in pairs {
            assert!(padded.contains(texel) && covered.contains(source));
            // Rings are square, so far from the charts they can miss the very nearest.
            let slack = if reach <= 12 { 1.0 + 1e-9 } else { 2f64.sqrt() };
            let is_no_nearer = |other| distance(texel, source) <= slack * distance(texel, other);
            assert!(covered.iter().all(is_no_nearer), "seed {seed}");
        }
    }
}
