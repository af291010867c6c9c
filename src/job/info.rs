//! `info`: what is in a file, what `filter` would choose, and what explains a surprising result.

use super::report::{Grouped, short};
use super::space::{Geometry, Space, with_graph};
use super::subject::{Subject, full_name};
use super::work::Work;
use super::{Options, Phase, Report, Steps, Task};
use crate::connected::Components;
use crate::error::{Result, printable};
use crate::formats::{Field, Format, Limits, Model};
use crate::graph::{degree, in_domain};
use crate::surface::Surface;
use serde_json::{Value, json};
use std::path::Path;

/// A report, with the same facts as lines for people.
pub(crate) struct Info {
    pub report: Report,
    lines: Vec<(&'static str, String)>,
}

impl std::fmt::Display for Info {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "{}", printable(&self.report.input.display().to_string()))?;
        self.lines
            .iter()
            .try_for_each(|(label, text)| write!(f, "\n  {label:<10} {}", printable(text)))
    }
}

pub(crate) fn inspect(input: &Path, options: &Options) -> Result<Info> {
    let mut info = Info { report: Report::new(input), lines: Vec::new() };
    info.gather(input, options).map_err(|error| error.in_file(input))?;
    info.report.lap(Phase::Compute);
    Ok(info)
}

fn count(number: usize) -> Grouped {
    Grouped(number as u64)
}

impl Info {
    fn gather(&mut self, input: &Path, options: &Options) -> Result<()> {
        let subject = Subject::read_as_it_is(input, options, &mut self.report.notes)?;
        let format = match Format::of_file(input)? {
            Format::Mesh(format) => format.name().to_lowercase(),
            Format::Image(format) => format.extension().into(),
        };
        self.lines.push(("format", format.clone()));
        self.report.fact("format", format);
        self.report.data = subject.describe();
        self.report.lap(Phase::Read);

        let space = Space::even_without_edges(&subject, options, &mut self.report.notes)?;
        let work = Work::on_subject(
            &subject,
            &space,
            &Task::Filter(Steps::default()),
            options,
            &mut self.report,
        )?;
        let (space, level) = (work.space, work.data.and_then(|data| data.meaning.level));
        match (&subject, space.surface()) {
            (Subject::Mesh(model, _), Some(surface)) => {
                self.describe_model(model, surface, options.limits)
            }
            (Subject::Image(header, field), _) => {
                let (text, mut facts) = describe_field(field);
                let sizes = header
                    .shape
                    .iter()
                    .take(if header.shape[2] > 1 { 3 } else { 2 })
                    .map(usize::to_string);
                self.lines
                    .push(("image", format!("{}, {text}", sizes.collect::<Vec<_>>().join(" x "))));
                [facts["width"], facts["height"], facts["depth"]] = header.shape.map(Value::from);
                self.report.fact("image", facts);
            }
            _ => {}
        }
        let threshold = level.map(|level| format!(", above {}", short(level))).unwrap_or_default();
        self.lines.push(("data", self.report.describe_data() + &threshold));
        self.describe_graph(&space);
        Ok(())
    }

    fn describe_model(&mut self, model: &Model, surface: &Surface, limits: Limits) {
        let (mesh, sides, [low, high]) = (surface.mesh(), surface.sides(), surface.mesh().bounds());
        let (vertices, points, faces) =
            (mesh.positions().len(), surface.point_count(), mesh.face_count());
        let (boundary, area) = (
            sides.boundary().count(),
            (0..faces).map(|face| mesh.face_area(face)).sum::<f64>() + 0.0,
        );
        let shape = if mesh.is_triangular() { "triangles" } else { "polygons" };
        let extent = (high - low)
            .iter()
            .map(|&length| short(length).to_string())
            .collect::<Vec<_>>()
            .join(" x ");
        self.lines.push((
            "mesh",
            format!(
                "{} vertices at {} points, {} {shape}",
                count(vertices),
                count(points),
                count(faces)
            ),
        ));
        self.lines.push((
            "size",
            format!("{extent}, diagonal {}, area {}", short((high - low).norm()), short(area)),
        ));
        self.lines.push((
            "sides",
            format!(
                "{} on the boundary, {} non-manifold",
                count(boundary),
                count(sides.non_manifold)
            ),
        ));
        let bounds = [low, high].map(<[f64; 3]>::from);
        let facts = json!({
            "vertices": vertices, "points": points, "faces": faces, "corners": mesh.corners().len(), "edges": model.contents.wires.len(),
            "boundary_sides": boundary, "non_manifold_sides": sides.non_manifold, "bounds": bounds, "diagonal": (high - low).norm(), "area": area,
        });
        self.report.fact("mesh", facts);

        let mut attributes = Vec::new();
        for attribute in &model.contents.attributes {
            let (text, mut facts) = describe_field(&attribute.field);
            self.lines.push(("attribute", format!("{}: {text}", full_name(attribute))));
            (facts["name"], facts["on"]) =
                (attribute.name.as_str().into(), attribute.site.name().into());
            attributes.push(facts);
        }
        self.report.fact("attributes", attributes);

        let (texturing, mut textures) = (&model.contents.texturing, Vec::new());
        for (slot, id) in texturing.images_by_slot() {
            let (name, header) = (
                texturing.describe(id),
                texturing.open(id, limits).map(|reader| reader.header).ok(),
            );
            let [width, height] =
                [0, 1].map(|axis| header.as_ref().map(|header| header.shape[axis]));
            let size =
                width.zip(height).map_or("missing or unreadable".into(), |(width, height)| {
                    format!("{width} x {height}")
                });
            self.lines.push(("texture", format!("{slot}: {name}, {size}")));
            textures.push(json!({"slot": slot, "name": name, "width": width, "height": height}));
        }
        self.report.fact("textures", textures);
    }

    fn describe_graph(&mut self, space: &Space) {
        let (pieces, degrees) = with_graph!(space.graph, graph => {
            let degrees = (0..space.len() as u32).filter(|&v| in_domain(graph, v)).map(|v| [degree(graph, v); 2]);
            (Components::of_graph(graph).count(), degrees.reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])]).unwrap_or_default())
        });
        self.lines.push(("graph", self.report.describe_graph()));
        self.lines.push(("pieces", count(pieces).to_string()));
        self.lines.push(("degree", format!("{} to {}", degrees[0], degrees[1])));
        self.report.fact("pieces", pieces);
        self.report.fact("degree", json!({"min": degrees[0], "max": degrees[1]}));
        if let Geometry::Texels(texels) = &*space.geometry {
            let (charts, shared, unmapped) =
                (texels.facts.charts, texels.facts.shared_texels, texels.facts.unmapped_faces);
            let text = format!(
                "{} charts, {} texels shared by stacked or mirrored UVs, {} faces without texels",
                count(charts),
                count(shared),
                count(unmapped)
            );
            self.lines.push(("atlas", text));
            self.report.fact(
                "atlas",
                json!({"charts": charts, "shared_texels": shared, "unmapped_faces": unmapped}),
            );
        }
    }
}

fn describe_field(field: &Field) -> (String, Value) {
    let (scalar, channels) = (field.encoding.scalar.name(), field.planes.len());
    let tones = field.planes[..field.encoding.tones()].iter().filter_map(|plane| plane.range(None));
    let (range, nans) = (
        tones.reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])]),
        field.nans().map_or(0, |nans| nans.count()),
    );
    let span =
        range.map(|[low, high]| format!(", {} to {}", short(low), short(high))).unwrap_or_default();
    let gaps = if nans > 0 { format!(", {} without data", count(nans)) } else { String::new() };
    let facts = json!({"type": scalar, "channels": channels, "min": range.map(|r| r[0]), "max": range.map(|r| r[1]), "no_data": nans});
    (format!("{channels} x {scalar}{span}{gaps}"), facts)
}
