//! A VTP file in memory, and the arrays that hold each attribute.

use super::store::{Array, Store};
use crate::field::Site;
use crate::io::formats::text::Text;
use crate::io::formats::xml;
use std::ops::Range;

/// The sites that have data, and the elements that hold it.
pub(super) const SECTIONS: [(Site, &str); 2] =
    [(Site::Vertex, "PointData"), (Site::Face, "CellData")];

#[derive(Debug)]
pub(super) struct VtpFile {
    pub text: Text,
    pub store: Store,
    pub pieces: Vec<Piece>,
    pub attributes: Vec<Stored>,
    /// The names of all arrays, which a new one must not take.
    pub names: Vec<(Site, String)>,
    /// Whether the positions are text, so that new arrays should be too.
    pub is_text: bool,
}

/// A part of the mesh with points, cells and arrays of its own.
#[derive(Debug)]
pub(super) struct Piece {
    pub vertices: Range<usize>,
    pub first_face: usize,
    /// The cell of each face. The triangles of a strip share one, and lines and verts have no face.
    pub face_cells: Vec<u32>,
    pub cell_count: usize,
    pub end: xml::End,
    /// The ends of those [`SECTIONS`] that it has.
    pub section_ends: [Option<xml::End>; 2],
}

impl Piece {
    /// The length of its arrays.
    pub fn rows(&self, site: Site) -> usize {
        if site == Site::Vertex { self.vertices.len() } else { self.cell_count }
    }

    /// Each of its elements by its number in the mesh, with its row in an array.
    pub fn elements(&self, site: Site) -> impl Iterator<Item = (usize, usize)> + '_ {
        let count = if site == Site::Vertex { self.vertices.len() } else { self.face_cells.len() };
        (0..count).map(move |i| match site {
            Site::Vertex => (self.vertices.start + i, i),
            _ => (self.first_face + i, self.face_cells[i] as usize),
        })
    }
}

/// The arrays of one attribute.
#[derive(Debug)]
pub(super) struct Stored {
    pub name: String,
    pub site: Site,
    pub columns: usize,
    /// Each with the number of its piece.
    pub arrays: Vec<(usize, Array)>,
}
