//! An OFF file in memory, and where its rows lie.

use crate::field::Field;
use crate::io::formats::text::Text;
use std::ops::Range;

#[derive(Debug)]
pub(super) struct OffFile {
    pub text: Text,
    pub header: Header,
    pub vertices: Rows,
    pub faces: Rows,
}

/// The keyword `[ST][C][N]OFF`, and the counts.
#[derive(Debug)]
pub(super) struct Header {
    /// Empty if the file starts with its counts.
    pub keyword: Range<usize>,
    pub has_uvs: bool,
    pub has_colors: bool,
    pub has_normals: bool,
    /// Where the number of vertices stands.
    pub count_word: Range<usize>,
    /// The vertices and the faces.
    pub counts: [u64; 2],
}

impl Header {
    /// The numbers of a vertex before its colour, and after it.
    pub fn around_color(&self) -> [usize; 2] {
        [if self.has_normals { 6 } else { 3 }, if self.has_uvs { 2 } else { 0 }]
    }
}

#[derive(Debug, Default)]
pub(super) struct Rows {
    /// Each without its comment and its end.
    pub lines: Vec<Range<usize>>,
    pub colors: Option<Field>,
}
