//! Writes changes into a PLY's own bytes.

use super::header::{Element, Property};
use super::rows::{Cell, Walker};
use super::{Document, new_properties};
use crate::error::{Result, bail};
use crate::formats::model::Contents;
use crate::formats::text::{self, Edits};
use crate::formats::{Attribute, Changes, Field, Plane, Scalar, Site, Target, same};
use crate::parallel::{BLOCK, Tasks};
use std::ops::Range;

/// The new values of one property, in the order in which the file lists them.
#[derive(Clone, Copy)]
enum Values<'a> {
    Plane(&'a Plane),
    Interleaved(&'a Field),
    Indices(&'a [u32]),
}

impl Values<'_> {
    #[inline]
    fn get(self, i: usize) -> f64 {
        match self {
            Self::Plane(plane) => plane.get(i),
            Self::Interleaved(field) => {
                field.planes[i % field.planes.len()].get(i / field.planes.len())
            }
            Self::Indices(indices) => indices[i].into(),
        }
    }
}

/// What happens to one element.
#[derive(Default)]
struct Plan<'a> {
    replaced: Vec<Option<Values<'a>>>,
    added: Vec<(Property, &'a Plane)>,
    /// Rows that are appended again, with their own new values.
    copied: &'a [u32],
    /// Rows that are appended from nothing: edges, with the properties of their ends.
    new_edges: Option<(&'a [[u32; 2]], [usize; 2])>,
}

impl Plan<'_> {
    fn new_rows(&self) -> usize {
        self.copied.len() + self.new_edges.map_or(0, |(edges, _)| edges.len())
    }

    fn reshapes(&self) -> bool {
        !self.added.is_empty() || self.new_rows() > 0
    }
}

impl Document {
    pub fn write(
        mut self,
        contents: &Contents,
        changes: &Changes,
        target: &mut Target,
    ) -> Result<()> {
        let mut edits = Edits::default();
        self.rename_textures(contents, changes, target, &mut edits)?;
        let declared = self.header.elements.len();
        if self.wires.is_none()
            && changes.attributes.iter().any(|attribute| attribute.site == Site::Edge)
        {
            self.add_edge_element();
        }
        for (index, plan) in self.plans(contents, changes)?.iter().enumerate() {
            let (element, newline) = (&self.header.elements[index], self.text.newline());
            let mut properties: Vec<&Property> =
                plan.added.iter().map(|(property, _)| property).collect();
            if index >= declared {
                edits.insert(element.end, format!("element edge {}{newline}", plan.new_rows()));
                properties.splice(0..0, &element.properties);
            } else if plan.new_rows() > 0 {
                edits.replace(
                    element.count_word.clone(),
                    (element.count + plan.new_rows()).to_string(),
                );
            }
            properties
                .iter()
                .for_each(|property| edits.insert(element.end, property.line() + newline));

            if self.extents[index].uniform.is_some() && !plan.reshapes() {
                self.patch_in_place(index, plan);
            } else if plan.reshapes() || plan.replaced.iter().any(Option::is_some) {
                let rows = self.rewrite(index, plan)?;
                edits.replace(self.extents[index].bytes.clone(), rows);
            }
        }
        target.staging.write(target.path, |out| self.text.write(&[edits], out))
    }

    fn rename_textures(
        &self,
        contents: &Contents,
        changes: &Changes,
        target: &mut Target,
        edits: &mut Edits,
    ) -> Result<()> {
        let (texturing, lines) = (&contents.texturing, &self.header.textures);
        let names = texturing.place(
            |picture| texturing.imposed.is_none_or(|only| only == picture),
            &changes.images,
            target,
        )?;
        for (index, span) in lines.iter().enumerate() {
            // `<this>` would now stand for the output's name.
            let relative = memchr::memmem::find(&self.text.bytes[span.clone()], b"<this>")
                .is_some()
                && !target.is_in_place();
            let spelled_out = relative.then(|| &texturing.pictures[index].name);
            names[texturing.imposed.unwrap_or(index)]
                .as_ref()
                .or(spelled_out)
                .inspect(|name| edits.replace(span.clone(), name));
        }
        if let Some(name) = texturing
            .imposed
            .and_then(|picture| names[picture].as_ref())
            .filter(|_| lines.is_empty())
        {
            edits.insert(
                self.header.elements_start,
                format!("comment TextureFile {name}{}", self.text.newline()),
            );
        }
        Ok(())
    }

    /// Declares an empty edge element after all others.
    fn add_edge_element(&mut self) {
        let end = self.extents.last().map_or(self.header.body, |extent| extent.bytes.end);
        let properties = ["vertex1", "vertex2"].map(|name| Property {
            name: name.into(),
            scalar: Scalar::I32,
            length: None,
        });
        self.wires = Some((self.header.elements.len(), [0, 1]));
        self.extents.push(super::Extent { bytes: end..end, uniform: None });
        let element = Element {
            name: "edge".into(),
            count: 0,
            count_word: 0..0,
            end: self.header.end_line,
            properties: properties.into(),
        };
        self.header.elements.push(element);
    }

    fn plans<'a>(&self, contents: &Contents, changes: &'a Changes) -> Result<Vec<Plan<'a>>> {
        let elements = &self.header.elements;
        let mut plans: Vec<_> = elements
            .iter()
            .map(|e| Plan { replaced: vec![None; e.properties.len()], ..Plan::default() })
            .collect();
        let vertices = self.header.find(&["vertex", "vertices"]).unwrap_or(0);
        let faces = || match self.indices {
            Some(found) => Ok(found),
            None => bail!(
                "triangle strips cannot hold values on faces or corners; use --graph vertex, or write OBJ or GLB"
            ),
        };
        if let Some(split) = &changes.split {
            let (element, property) = faces()?;
            let (scalar, last) = (
                elements[element].properties[property].scalar,
                elements[vertices].count + split.copied.len() - 1,
            );
            if scalar.nearest(last as f64) != last as f64 {
                bail!(
                    "the result needs {} vertices, too many for {} indices; use --graph vertex, or write OBJ or GLB",
                    last + 1,
                    scalar.name()
                );
            }
            plans[vertices].copied = &split.copied;
            plans[element].replaced[property] = Some(Values::Indices(&split.corners));
        }
        if let Some((element, ends)) = self.wires {
            plans[element].new_edges = Some((&changes.wires, ends));
        }
        for new in &changes.attributes {
            let Attribute { site, field, .. } = new;
            if let Some(home) = contents
                .attributes
                .iter()
                .position(|old| old.is_same_as(new))
                .map(|i| &self.homes[i])
            {
                for (&property, plane) in home.properties.iter().zip(&field.planes) {
                    let values = if *site == Site::Corner {
                        Values::Interleaved(field)
                    } else {
                        Values::Plane(plane)
                    };
                    plans[home.element].replaced[property] = Some(values);
                }
                continue;
            }
            let element = match site {
                Site::Vertex => vertices,
                Site::Edge => self.wires.map_or(0, |(element, _)| element),
                Site::Face | Site::Corner => faces()?.0,
            };
            let (names, scalar) = new_properties(new);
            for (name, plane) in names.into_iter().zip(&field.planes) {
                if elements[element].find(&[&name], false).is_some() {
                    bail!(
                        "the file already has a property '{name}' with another meaning; rename it, or write another format"
                    );
                }
                plans[element].added.push((Property { name, scalar, length: None }, plane));
            }
        }
        Ok(plans)
    }

    fn patch_in_place(&mut self, index: usize, plan: &Plan) {
        let (extent, big_endian) = (&self.extents[index], self.header.is_big_endian());
        let Some(uniform) = &extent.uniform else { return };
        let properties =
            self.header.elements[index].properties.iter().zip(&uniform.cells).zip(&plan.replaced);
        let blocks = self.text.bytes[extent.bytes.clone()].chunks_mut(BLOCK * uniform.stride);
        blocks.enumerate().par_each(|(block, bytes)| {
            for ((Property { scalar, .. }, &(offset, per_row)), values) in properties.clone() {
                let rows = (block * BLOCK..).zip(bytes.chunks_exact_mut(uniform.stride));
                match *values {
                    None => {}
                    Some(Values::Plane(Plane::U8(values))) => {
                        rows.for_each(|(row, bytes)| bytes[offset] = values[row])
                    }
                    Some(values) => rows.for_each(|(row, bytes)| {
                        for item in 0..per_row {
                            let (cell, value) = (
                                &mut bytes[offset + item * scalar.size()..],
                                values.get(row * per_row + item),
                            );
                            if !same(scalar.read(cell, big_endian), value) {
                                scalar.write(value, cell, big_endian);
                            }
                        }
                    }),
                }
            }
        });
    }

    /// The element's new bytes. What lies between and inside rows is copied unless it changes.
    fn rewrite(&self, index: usize, plan: &Plan) -> Result<Vec<u8>> {
        let (element, extent, bytes) =
            (&self.header.elements[index], &self.extents[index].bytes, &self.text.bytes);
        let row_break = if self.header.is_text() { self.text.newline() } else { "" }.as_bytes();
        let mut out = Vec::with_capacity(extent.len() + extent.len() / 8);
        let mut rows: Vec<Range<usize>> = Vec::new();
        let mut walker = Walker::new(bytes, &self.header, extent.start);
        // How many values of each list have gone by.
        let mut listed = vec![0; element.properties.len()];

        let mut copy_row = |walker: &mut Walker, row: usize, out: &mut Vec<u8>| {
            let mut copied = walker.at;
            let span = walker.row(element, |Cell { property, span, value }| {
                let Some(values) = plan.replaced[property] else { return };
                let Property { scalar, length, .. } = element.properties[property];
                let new = values.get(if length.is_some() { listed[property] } else { row });
                listed[property] += 1;
                if !same(scalar.nearest(value), scalar.nearest(new)) {
                    out.extend_from_slice(&bytes[copied..span.start]);
                    self.push_value(new, scalar, &bytes[span.clone()], out);
                    copied = span.end;
                }
            })?;
            out.extend_from_slice(&bytes[copied..span.end]);
            self.push_added(plan, row, out);
            out.extend_from_slice(&bytes[span.end..walker.at]);
            Ok::<_, crate::Error>(span)
        };
        for row in 0..element.count {
            let span = copy_row(&mut walker, row, &mut out)?;
            rows.extend((!plan.copied.is_empty()).then_some(span));
        }
        for (row, &source) in (element.count..).zip(plan.copied) {
            out.extend_from_slice(row_break);
            walker.at = rows[source as usize].start;
            copy_row(&mut walker, row, &mut out)?;
        }
        let (edges, ends) = plan.new_edges.unwrap_or_default();
        for (row, edge) in (element.count..).zip(edges) {
            out.extend_from_slice(row_break);
            for (i, property) in element.properties.iter().enumerate() {
                let end = ends.iter().position(|&end| end == i).map(|end| edge[end].into());
                out.extend((i > 0 && self.header.is_text()).then_some(b' '));
                let value = end.or(plan.replaced[i].map(|values| values.get(row))).unwrap_or(0.0);
                self.push_value(value, property.length.unwrap_or(property.scalar), b"", &mut out);
            }
            self.push_added(plan, row, &mut out);
        }
        Ok(out)
    }

    fn push_added(&self, plan: &Plan, row: usize, out: &mut Vec<u8>) {
        for (property, plane) in &plan.added {
            out.extend(self.header.is_text().then_some(b' '));
            self.push_value(plane.get(row), property.scalar, b"", out);
        }
    }

    fn push_value(&self, value: f64, scalar: Scalar, model: &[u8], out: &mut Vec<u8>) {
        match self.header.is_text() {
            true => text::spell(scalar.nearest(value), scalar, model, out),
            false => scalar.push(value, out, self.header.is_big_endian()),
        }
    }
}
