//! Turns the points and cells of the pieces into one mesh.

use super::file::{Piece, SECTIONS};
use super::store::{self, Form, Store};
use crate::error::{Result, bail};
use crate::io::formats::arrays::Allowance;
use crate::io::formats::{Limits, xml};
use roxmltree::Node;

/// Reads arrays within the limits.
pub(super) struct Reader<'a> {
    pub bytes: &'a [u8],
    pub store: &'a Store,
    pub limits: Limits,
    pub allowance: Allowance,
}

impl Reader<'_> {
    pub fn array(&mut self, node: Node, rows: usize) -> Result<store::Array> {
        self.store.read(self.bytes, node, rows as u64, &mut self.allowance)
    }

    /// The end of each cell of one `kind`, and the points of all.
    fn cells(&mut self, piece: Node, kind: &'static str, count: usize) -> Result<[Vec<u32>; 2]> {
        let mut list = |name: &str, rows: usize| {
            let arrays = xml::children(piece, kind).flat_map(|it| xml::children(it, "DataArray"));
            match { arrays }.find(|it| it.attribute("Name") == Some(name)) {
                _ if count == 0 => Ok(Vec::new()),
                Some(node) if store::columns_of(node)? == 1 => {
                    Ok(self.array(node, rows)?.numbers.indices())
                }
                _ => bail!("the {kind} have no list of {name}"),
            }
        };
        let ends = list("offsets", count)?;
        if !ends.is_sorted() || ends.last() == Some(&u32::MAX) {
            bail!("the offsets of the {kind} do not rise from 0");
        }
        let points = list("connectivity", ends.last().map_or(0, |&end| end as usize))?;
        Ok([ends, points])
    }
}

#[derive(Default)]
pub(super) struct Geometry {
    pub positions: Vec<[f64; 3]>,
    pub corners: Vec<u32>,
    /// The corner after each face's last.
    pub face_ends: Vec<u32>,
    pub wires: Vec<[u32; 2]>,
    /// Whether there are cells that give no face.
    pub has_other_cells: bool,
    pub is_text: bool,
}

impl Geometry {
    pub fn add_piece(&mut self, node: Node, reader: &mut Reader) -> Result<Piece> {
        let limits = reader.limits;
        let count = |kind: &str, before: usize, what: &str| -> Result<usize> {
            let count = xml::count(node, &format!("NumberOf{kind}"))?.unwrap_or(0);
            limits.check_elements(count.saturating_add(before as u64), what)?;
            Ok(count as usize)
        };
        let (first, first_face) = (self.positions.len(), self.face_ends.len());
        let point_count = count("Points", first, "vertices")?;
        self.add_points(node, point_count, reader)?;

        let (mut face_cells, mut cell_count) = (Vec::new(), 0);
        // Cell data has this order, whichever the file has.
        for kind in ["Verts", "Lines", "Polys", "Strips"] {
            let [ends, mut points] = reader.cells(node, kind, count(kind, 0, "cells")?)?;
            if let Some(&point) = points.iter().find(|&&point| point as usize >= point_count) {
                bail!(
                    "the {kind} use point {}, which is out of range: \
                     there are {point_count} points, numbered from 0",
                    point as i32
                );
            }
            points.iter_mut().for_each(|point| *point = point.wrapping_add(first as u32));
            let mut start = 0;
            for end in ends.into_iter().map(|end| end as usize) {
                self.add_cell(kind, &points[std::mem::replace(&mut start, end)..end]);
                limits.check_elements(self.face_ends.len() as u64, "faces")?;
                limits.check_elements(self.wires.len() as u64, "edges")?;
                face_cells.resize(self.face_ends.len() - first_face, cell_count as u32);
                cell_count += 1;
            }
        }
        Ok(Piece {
            vertices: first..self.positions.len(),
            first_face,
            face_cells,
            cell_count,
            end: xml::End::of(node),
            section_ends: SECTIONS.map(|(_, tag)| xml::child(node, tag).map(xml::End::of)),
        })
    }

    fn add_points(&mut self, piece: Node, count: usize, reader: &mut Reader) -> Result<()> {
        let array = match xml::child(piece, "Points").and_then(|it| xml::child(it, "DataArray")) {
            _ if count == 0 => return Ok(()),
            Some(node) if store::columns_of(node)? == 3 => reader.array(node, count)?,
            _ => bail!("the Points have no array of three components"),
        };
        self.positions
            .extend((0..count).map(|v| [0, 1, 2].map(|axis| array.numbers.get(3 * v + axis))));
        self.is_text = array.form == Form::Words;
        Ok(())
    }

    fn add_cell(&mut self, kind: &str, points: &[u32]) {
        match kind {
            "Polys" => self.add_face(points),
            "Strips" => {
                let turned =
                    points.windows(3).enumerate().map(|(i, w)| [w[i % 2], w[1 - i % 2], w[2]]);
                // A repeated point only turns the strip.
                turned
                    .filter(|[a, b, c]| a != b && b != c && a != c)
                    .for_each(|it| self.add_face(&it));
            }
            "Lines" => self.wires.extend(points.windows(2).map(|ends| [ends[0], ends[1]])),
            _ => {}
        }
        self.has_other_cells |= matches!(kind, "Verts" | "Lines");
    }

    fn add_face(&mut self, points: &[u32]) {
        self.corners.extend_from_slice(points);
        self.face_ends.push(self.corners.len() as u32);
    }
}
