//! Turns point and cell arrays into attributes, colours, normals and UVs.

use super::cells::Reader;
use super::file::{Piece, Stored};
use super::store::{columns_of, scalar_of};
use crate::error::Result;
use crate::field::{Encoding, Field, Scalar, Site, white_of_floats};
use crate::io::formats::contents::NORMAL;
use crate::io::formats::{Attribute, Contents, Names};
use crate::parallel::tabulate;
use roxmltree::Node;
use rustc_hash::FxHashMap;

/// The `PointData` or the `CellData` of all pieces.
pub(super) struct Section<'a> {
    site: Site,
    pieces: &'a [Piece],
    /// The element of the first piece that has rows, which says what the arrays are for.
    first: Option<Node<'a, 'a>>,
    /// The arrays of each name, in the file's order, each with the number of its piece.
    arrays: Vec<(&'a str, Vec<(usize, Node<'a, 'a>)>)>,
}

impl<'a> Section<'a> {
    /// `nodes` has each piece's element, if it has one.
    pub fn new(
        site: Site,
        pieces: &'a [Piece],
        nodes: impl Iterator<Item = Option<Node<'a, 'a>>>,
    ) -> Self {
        let mut section = Self { site, pieces, first: None, arrays: Vec::new() };
        let mut places = FxHashMap::default();
        for (piece, node) in nodes.enumerate().filter(|(piece, _)| pieces[*piece].rows(site) > 0) {
            section.first = section.first.or(node);
            let mut repeats = FxHashMap::default();
            for array in node.iter().flat_map(Node::children).filter(|it| it.has_attribute("type"))
            {
                let name = array.attribute("Name").unwrap_or("data");
                let repeat = *repeats.entry(name).and_modify(|it| *it += 1).or_insert(0);
                let place = *places.entry((name, repeat)).or_insert_with(|| {
                    section.arrays.push((name, Vec::new()));
                    section.arrays.len() - 1
                });
                section.arrays[place].1.push((piece, array));
            }
        }
        section
    }

    pub fn names(&self) -> impl Iterator<Item = (Site, String)> {
        self.arrays.iter().map(|(name, _)| (self.site, name.to_string()))
    }

    /// Adds the arrays to `contents`, and gives those that are attributes.
    pub fn read(&self, reader: &mut Reader, contents: &mut Contents) -> Result<Vec<Stored>> {
        let (site, mut all, mut names) = (self.site, Vec::new(), Names::default());
        let with_rows = self.pieces.iter().filter(|piece| piece.rows(site) > 0).count();
        let len = if site == Site::Vertex {
            contents.mesh.positions().len()
        } else {
            contents.mesh.face_count()
        };
        for (name, nodes) in &self.arrays {
            let found = if nodes.len() == with_rows && len > 0 {
                self.stored(nodes, reader)?
            } else {
                None
            };
            let Some(mut stored) = found else {
                contents.extras.push(format!("the array {name}"));
                continue;
            };
            let mut field = self.field(&stored, len);
            let is_for = |role: &str| match self.first.and_then(|it| it.attribute(role)) {
                Some(active) => active == *name,
                None => {
                    name.eq_ignore_ascii_case(role)
                        || (role == "TCoords" && *name == "Texture Coordinates")
                }
            };
            if is_for("TCoords") && site == Site::Vertex && stored.columns >= 2 {
                let corners = contents.mesh.corners();
                let uv = |v: usize| [field.planes[0].get(v), 1.0 - field.planes[1].get(v)];
                let uvs = tabulate(corners.len(), |corner| uv(corners[corner] as usize));
                contents.texturing.uv_sets.push(uvs.into());
                continue;
            }
            let is_normal = is_for("Normals") && stored.columns == 3;
            if let Some(white) = white_of_colors(name, &field).filter(|_| !is_normal) {
                field.encoding = Encoding { is_color: true, white, ..field.encoding };
            }
            stored.name = names.unique(if is_normal { NORMAL } else { name }.into());
            contents.attributes.push(Attribute::new(&stored.name, site, field));
            all.push(stored);
        }
        Ok(all)
    }

    /// Reads the arrays of one name, if they are alike and an attribute can hold them.
    fn stored(&self, nodes: &[(usize, Node)], reader: &mut Reader) -> Result<Option<Stored>> {
        let kind = |node: Node| (scalar_of(node), columns_of(node).ok());
        let first @ (Some(_), Some(columns @ 1..=4)) = kind(nodes[0].1) else { return Ok(None) };
        if nodes.iter().any(|(_, node)| kind(*node) != first) {
            return Ok(None);
        }
        let read = |&(piece, node): &(usize, Node)| {
            Ok((piece, reader.array(node, self.pieces[piece].rows(self.site))?))
        };
        let arrays: Vec<_> = nodes.iter().map(read).collect::<Result<_>>()?;
        let are_exact = arrays.iter().all(|(_, array)| array.numbers.are_exact());
        let (site, columns) = (self.site, columns as usize);
        Ok(are_exact.then(|| Stored { name: String::new(), site, columns, arrays }))
    }

    fn field(&self, Stored { columns, arrays, .. }: &Stored, len: usize) -> Field {
        let mut field = Field::zeros(Encoding::numbers(arrays[0].1.numbers.scalar, *columns), len);
        for (piece, array) in arrays {
            for (column, plane) in field.planes.iter_mut().enumerate() {
                for (element, row) in self.pieces[*piece].elements(self.site) {
                    plane.set(element, array.numbers.get(row * columns + column));
                }
            }
        }
        field
    }
}

/// VTK shows three or four bytes as a colour. Other types are one only if their name says so.
fn white_of_colors(name: &str, field: &Field) -> Option<f64> {
    let tones = field.planes.get(..3)?;
    let is_named = ["rgb", "colo"].iter().any(|word| name.to_lowercase().contains(word));
    match field.encoding.scalar {
        Scalar::U8 => Some(255.0),
        _ if !is_named => None,
        scalar if scalar.is_float() => Some(white_of_floats(tones)),
        scalar => Some(scalar.nearest(white_of_floats(tones).max(255.0))),
    }
}
