//! `info`: what is in a file, what `filter` would choose, and what explains a surprising result.

use super::Report;
use crate::connected::Components;
use crate::domain::{AnyGraph, Cloud, describe_shape, with_graph};
use crate::error::{Result, printable};
use crate::field::Field;
use crate::graph::{Graph, VertexSet, degree, in_domain};
use crate::io::formats::{Format, Limits, Model};
use crate::io::{Body, Document, Selection};
use crate::surface::{AtlasFacts, Surface};
use crate::timing::Phase;
use crate::words::{Grouped, short};
use serde_json::{Value, json};
use std::fmt;

/// A report, with the same facts as lines for people.
pub(crate) struct Info {
    pub report: Report,
    lines: Vec<(&'static str, String)>,
}

impl fmt::Display for Info {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}", printable(&self.report.input.display().to_string()))?;
        for (label, text) in &self.lines {
            write!(f, "\n  {label:<10} {}", printable(text))?;
        }
        Ok(())
    }
}

/// `report` is new, and was made before `document` was opened.
pub(crate) fn inspect(
    document: &mut Document,
    selection: &Selection,
    report: Report,
) -> Result<Info> {
    let mut info = Info { report, lines: Vec::new() };
    info.gather(document, selection).map_err(|error| error.in_file(document.path()))?;
    info.report.notes = document.notes.clone();
    info.report.watch.lap(Phase::Compute);
    Ok(info)
}

impl Info {
    fn line(&mut self, label: &'static str, text: impl fmt::Display) {
        self.lines.push((label, text.to_string()));
    }

    fn gather(&mut self, document: &mut Document, selection: &Selection) -> Result<()> {
        let layer = document.layer_as_it_is(selection, &mut self.report.watch)?;
        let format = match Format::of_file(document.path())? {
            Format::Mesh(format) => format.extension.to_owned(),
            Format::Image(format) => format.extension().into(),
        };
        self.line("format", &format);
        self.report.fact("format", format);
        self.report.describe(&layer);
        match (&document.body, layer.domain.surface()) {
            (Body::Image(header, field), _) => self.describe_image(header.shape, field),
            (Body::Model(model), surface) => {
                surface.inspect(|surface| self.describe_mesh(model, surface));
                self.describe_attributes(model);
                self.describe_textures(model, document.options.limits);
            }
        }
        let level = layer.content.as_ref().and_then(|content| content.interpretation.level);
        let threshold = level.map(|level| format!(", above {}", short(level))).unwrap_or_default();
        self.line("data", self.report.describe_data() + &threshold);
        self.describe_graph(layer.domain.graph());
        if let Some(cloud) = layer.domain.embedding.cloud() {
            self.describe_cloud(cloud);
        }
        if let Some((facts, off_the_graph)) = layer.domain.embedding.atlas() {
            self.describe_atlas(facts, off_the_graph);
        }
        Ok(())
    }

    fn describe_image(&mut self, shape: [usize; 3], field: &Field) {
        let (text, mut facts) = describe_field(field);
        for (axis, size) in ["width", "height", "depth"].into_iter().zip(shape) {
            facts[axis] = size.into();
        }
        self.line("image", format!("{}, {text}", describe_shape(shape)));
        self.report.fact("image", facts);
    }

    fn describe_mesh(&mut self, model: &Model, surface: &Surface) {
        let mesh = surface.mesh();
        let counts = [mesh.positions().len(), surface.point_count(), mesh.face_count()];
        let [vertices, points, faces] = counts.map(Grouped::of);
        let shapes = if mesh.is_triangular() { "triangles" } else { "polygons" };
        let mut used = mesh.used_vertices();
        model.contents.wires.as_flattened().iter().for_each(|&v| used.insert(v));
        let unused = Grouped::of(used.complement().count());
        let mut text = format!("{vertices} vertices at {points} points, {faces} {shapes}");
        if unused.0 > 0 && faces.0 > 0 {
            text += &format!(", {unused} unused vertices");
        }
        self.line("mesh", text);

        let [low, high] = mesh.bounds();
        let diagonal = (high - low).norm();
        let area = (0..mesh.face_count()).fold(0.0, |sum, face| sum + mesh.face_area(face));
        let [x, y, z] = <[f64; 3]>::from(high - low).map(short);
        let size = format!("{x} x {y} x {z}, diagonal {}, area {}", short(diagonal), short(area));
        self.line("size", size);

        let boundary = Grouped::of(surface.sides().boundary().count());
        let non_manifold = Grouped::of(surface.sides().non_manifold);
        self.line("sides", format!("{boundary} on the boundary, {non_manifold} non-manifold"));

        let bounds = [low, high].map(<[f64; 3]>::from);
        let facts = json!({
            "vertices": vertices.0,
            "points": points.0,
            "unused_vertices": unused.0,
            "faces": faces.0,
            "corners": mesh.corners().len(),
            "edges": model.contents.wires.len(),
            "boundary_sides": boundary.0,
            "non_manifold_sides": non_manifold.0,
            "bounds": bounds,
            "diagonal": diagonal,
            "area": area,
        });
        self.report.fact("mesh", facts);
    }

    fn describe_attributes(&mut self, model: &Model) {
        let mut attributes = Vec::new();
        for attribute in &model.contents.attributes {
            let (text, mut facts) = describe_field(&attribute.field);
            self.line("attribute", format!("{}:{}: {text}", attribute.site.name(), attribute.name));
            facts["name"] = attribute.name.as_str().into();
            facts["on"] = attribute.site.name().into();
            attributes.push(facts);
        }
        self.report.fact("attributes", attributes);
    }

    fn describe_textures(&mut self, model: &Model, limits: Limits) {
        let texturing = &model.contents.texturing;
        let mut textures = Vec::new();
        for (slot, id) in texturing.images_by_slot() {
            let name = texturing.describe(id);
            let shape = texturing.open(id, limits).ok().map(|reader| reader.header.shape);
            let size = shape.map_or("missing or unreadable".into(), describe_shape);
            self.line("texture", format!("{slot}: {name}, {size}"));
            let [width, height] = [0, 1].map(|axis| shape.map(|shape| shape[axis]));
            textures.push(json!({"slot": slot, "name": name, "width": width, "height": height}));
        }
        self.report.fact("textures", textures);
    }

    fn describe_graph(&mut self, graph: &AnyGraph) {
        let pieces = with_graph!(graph, graph => Components::of_graph(graph)).count();
        let [least, most] = degree_range(graph);
        self.line("graph", self.report.describe_graph());
        self.line("pieces", Grouped::of(pieces));
        self.line("degree", format!("{least} to {most}"));
        self.report.fact("pieces", pieces);
        self.report.fact("degree", json!({"min": least, "max": most}));
    }

    fn describe_cloud(&mut self, cloud: &Cloud) {
        let (neighbors, spacing) = (cloud.neighbors, cloud.spacing().unwrap_or(0.0));
        let area = cloud.areas().iter().fold(0.0, |sum, area| sum + area);
        let [apart, covered] = [spacing, area].map(short);
        self.line(
            "cloud",
            format!("{neighbors} neighbours, spacing {apart}, area about {covered}"),
        );
        self.report
            .fact("cloud", json!({"neighbors": neighbors, "spacing": spacing, "area": area}));
    }

    fn describe_atlas(&mut self, atlas: &AtlasFacts, off_the_graph: VertexSet) {
        let too_small = off_the_graph.intersection(&VertexSet(atlas.charted.clone()));
        let counts = [atlas.charts, atlas.shared_texels, atlas.unmapped_faces + too_small.count()];
        let [charts, shared, unmapped] = counts.map(Grouped::of);
        let text = format!(
            "{charts} charts, {shared} texels shared by stacked or mirrored UVs, \
             {unmapped} faces without texels"
        );
        self.line("atlas", text);
        let facts =
            json!({"charts": charts.0, "shared_texels": shared.0, "unmapped_faces": unmapped.0});
        self.report.fact("atlas", facts);
    }
}

fn degree_range(graph: &impl Graph) -> [usize; 2] {
    let vertices = (0..graph.vertex_count() as u32).filter(|&v| in_domain(graph, v));
    let degrees = vertices.map(|v| [degree(graph, v); 2]);
    degrees.reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])]).unwrap_or_default()
}

/// In words and as JSON.
fn describe_field(field: &Field) -> (String, Value) {
    let scalar = field.encoding.scalar.name();
    let channels = field.planes.len();
    let with_data = field.marked().map(|marked| VertexSet(marked).complement().0);
    let tones =
        field.planes[..field.encoding.tones()].iter().filter_map(|it| it.range(with_data.as_ref()));
    let range = tones.reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])]);
    let nans = field.nans().map_or(0, |nans| nans.count());

    let mut text = format!("{channels} x {scalar}");
    if let Some([low, high]) = range {
        text += &format!(", {} to {}", short(low), short(high));
    }
    if nans > 0 {
        text += &format!(", {} without data", Grouped::of(nans));
    }
    let [min, max] = [0, 1].map(|end| range.map(|range| range[end]));
    (text, json!({"type": scalar, "channels": channels, "min": min, "max": max, "no_data": nans}))
}
