//! `components`, and the table of regions.

use crate::connected::{Components, NO_COMPONENT};
use crate::error::Result;
use crate::formats::{Field, Scalar, with_values};
use crate::job::space::with_graph;
use crate::job::values::{Labels, Values};
use crate::job::work::{Outcome, Work};
use crate::render::Palette;
use crate::surface::Vector;
use std::io::{self, Write};
use std::path::PathBuf;

pub(crate) const NAME: &str = "component";

pub(super) fn run(work: &mut Work, table: Option<&PathBuf>) -> Result<Outcome> {
    let regions = find(work);
    work.report.found_regions(regions.count());
    let files = table
        .map(|path| (Some(path.clone()), Table::of(work, regions.labels(), true)))
        .into_iter()
        .collect();
    Ok(Outcome { files, ..Outcome::new(NAME, regions.into_labels(), Some(Palette::Labels)) })
}

/// The regions of equal value. Edges in a set join their ends; without data, all edges do.
pub(crate) fn find(work: &Work) -> Components {
    with_graph!(work.space.graph, graph => match work.data.as_ref().map(|data| (data.values(), data)) {
        Some((Values::Set(set), data)) if data.listed_edges.is_some() => {
            let edges = work.space.edges();
            Components::of_edges(graph, |a, b| edges.binary_search(&[a, b]).is_ok_and(|edge| set.contains(edge as u32)))
        }
        Some((values, data)) if data.listed_edges.is_none() => match values {
            Values::Set(set) => Components::of_set(graph, &set),
            Values::Tones(planes) if planes.len() == 1 => with_values!(&planes[0], values => Components::of_values(graph, values)),
            Values::Tones(_) => Components::of_values(graph, &Labels::of(&data.meaning.write(values)).ids),
            Values::Labels(labels) => Components::of_values(graph, &labels.ids),
        },
        _ => Components::of_graph(graph),
    })
}

/// Each region's value, count, area and centre. It adds up over parts of an image.
#[derive(Default)]
pub(crate) struct Table {
    rows: Vec<Row>,
}

#[derive(Clone, Default)]
struct Row {
    value: Box<str>,
    count: u64,
    area: f64,
    /// Positions summed by area, and plainly for regions without one.
    moment: Vector,
    sum: Vector,
}

impl Table {
    /// About what one region takes in memory.
    pub const ROW_BYTES: u64 = 2 * size_of::<Row>() as u64 + 16;

    /// The CSV for `labels`, with the data's values if they are `uniform` in each region.
    pub fn of(work: &Work, labels: &[u32], uniform: bool) -> Vec<u8> {
        let values =
            work.vertex_data().filter(|_| uniform).map(|data| data.meaning.write(data.values()));
        let (mut table, areas, mut csv) = (Self::default(), work.space.areas(), Vec::new());
        table.add(labels, values.as_ref(), |v| {
            (work.space.position(v as u32), areas.as_ref().map_or(1.0, |areas| areas[v]))
        });
        table.write(&mut csv).expect("a vector accepts any write");
        csv
    }

    /// `measure` gives an element's position and area.
    pub fn add(
        &mut self,
        labels: &[u32],
        values: Option<&Field>,
        measure: impl Fn(usize) -> (Vector, f64),
    ) {
        for (v, &label) in labels.iter().enumerate().filter(|(_, label)| **label != NO_COMPONENT) {
            if label as usize >= self.rows.len() {
                self.rows.resize(label as usize + 1, Row::default());
            }
            let (row, (position, area)) = (&mut self.rows[label as usize], measure(v));
            if row.count == 0 {
                row.value = values.map(|field| spell(field, v)).unwrap_or_default().into();
            }
            (row.count, row.area, row.moment, row.sum) =
                (row.count + 1, row.area + area, row.moment + position * area, row.sum + position);
        }
    }

    pub fn write(&self, out: &mut impl Write) -> io::Result<()> {
        writeln!(out, "label,value,count,area,x,y,z")?;
        for (label, Row { value, count, area, moment, sum }) in
            self.rows.iter().enumerate().filter(|(_, row)| row.count > 0)
        {
            let centre = if *area > 0.0 { moment / *area } else { sum / *count as f64 };
            writeln!(out, "{label},{value},{count},{area},{},{},{}", centre.x, centre.y, centre.z)?;
        }
        Ok(())
    }
}

/// A colour as `#rrggbb`, and other channels with spaces between them.
fn spell(field: &Field, i: usize) -> String {
    if field.encoding.is_color && field.encoding.tones() == 3 {
        let bytes = field
            .display_color(i)
            .into_iter()
            .take(field.planes.len())
            .map(|tone| format!("{:02x}", (tone * 255.0).round() as u8));
        return format!("#{}", bytes.collect::<String>());
    }
    let number = |value: f64| {
        if field.encoding.scalar == Scalar::F32 {
            (value as f32).to_string()
        } else {
            value.to_string()
        }
    };
    field.get(i).into_iter().map(number).collect::<Vec<_>>().join(" ")
}
