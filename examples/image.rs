//! The library on an image: removes specks without moving a border, and counts what is left.

use morphomesh::connected::{Areas, ComponentTree, Components};
use morphomesh::graph::{Adjacency, Grid};

const PICTURE: [&str; 6] = [
    "..#.........+++.....",
    ".....####...+#+...#.",
    ".#...####...+++.....",
    ".....####........##.",
    "..+......#######.##.",
    "................+...",
];

/// From dark to bright.
const TONES: [char; 3] = ['.', '+', '#'];

fn main() -> morphomesh::Result<()> {
    let width = PICTURE[0].len();
    let grid = Grid::image(width, PICTURE.len(), Adjacency::Four)?;
    let level = |tone| TONES.iter().take_while(|&&darker| darker != tone).count() as u8;
    let image: Vec<u8> = PICTURE.concat().chars().map(level).collect();

    let clean = ComponentTree::max_tree(&grid, &image).remove_smaller(&image, 4.0, Areas::Count);

    for (before, after) in PICTURE.iter().zip(clean.chunks(width)) {
        let after: String = after.iter().map(|&level| TONES[usize::from(level)]).collect();
        println!("{before}    {after}");
    }
    println!("{} regions are left.", Components::of_values(&grid, &clean).count());
    Ok(())
}
