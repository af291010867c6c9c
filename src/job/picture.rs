//! `render` and `--preview`: which colours a picture shows.

use super::canvas::Layout;
use super::space::{Geometry, Space};
use super::subject::{Home, Subject};
use super::transfer::{heaviest, site_at};
use super::values::{Census, Meaning};
use super::work::{Outcome, Role, Work};
use super::{Options, Phase, Progress, Report, ValueKind};
use crate::error::{Result, misuse};
use crate::formats::images::Style;
use crate::formats::{Claims, Field, Format, ImageFormat, Raster, Site, Staging};
use crate::graph::whole_domain;
use crate::parallel::tabulate;
use crate::render::{self, CLAY, Paint, Palette, Panel, Rgb, Shot, Wire};
use crate::surface::{Elements, Surface, Vector};
use std::path::{Path, PathBuf};

pub(crate) fn picture_format(path: &Path) -> Option<ImageFormat> {
    if let Some(Format::Image(format)) = Format::from_name(path) { Some(format) } else { None }
}

/// The palette for numbers of `kind`; for `auto`, two tones if there are only two values.
pub(crate) fn palette_for(field: &Field, kind: ValueKind) -> Palette {
    let range = field.planes[0].range(None).unwrap_or([0.0, 1.0]);
    let is_binary = || (0..field.len()).all(|i| range.contains(&field.planes[0].get(i)));
    match kind {
        ValueKind::Labels => Palette::Labels,
        ValueKind::Binary | ValueKind::Auto if is_binary() => {
            Palette::TwoTone(if range[0] < range[1] { range } else { [0.0, range[1]] })
        }
        _ => Palette::Ramp(range),
    }
}

pub(crate) fn colorize(field: &Field, palette: Palette) -> Field {
    Field::from_rgb(&tabulate(field.len(), |i| {
        palette.color(field.planes[0].get(i)).map(|tone| (tone * 255.0).round() as u8)
    }))
}

/// How values are shown.
#[derive(Clone, Copy)]
struct Look {
    /// `None` for colours.
    palette: Option<Palette>,
    /// Blend between corners, rather than show the nearest.
    smooth: bool,
}

impl Look {
    fn of(field: &Field, kind: ValueKind) -> Self {
        let shows_itself =
            field.encoding.is_color && (kind != ValueKind::Labels || field.encoding.tones() == 3);
        Self {
            palette: (!shows_itself).then(|| palette_for(field, kind)),
            smooth: matches!(kind, ValueKind::Gray | ValueKind::Color),
        }
    }

    fn color(self, field: &Field, i: usize) -> Rgb {
        let own = || <[f64; 3]>::try_from(&field.display_color(i)[..3]).unwrap_or(CLAY);
        self.palette.map_or_else(own, |palette| palette.color(field.planes[0].get(i)))
    }

    /// `at` gives the element of a corner.
    fn on_corners<'a>(self, field: &'a Field, at: impl Fn(usize) -> u32 + Sync + 'a) -> Paint<'a> {
        Box::new(move |_, corners, weights| {
            let elements = corners.map(|corner| at(corner) as usize);
            match (self.smooth, self.palette) {
                (true, Some(palette)) => palette
                    .color((0..3).map(|i| weights[i] * field.planes[0].get(elements[i])).sum()),
                (true, None) => (0..3)
                    .map(|i| Vector::from(self.color(field, elements[i])) * weights[i])
                    .sum::<Vector>()
                    .into(),
                (false, _) => self.color(field, elements[heaviest(weights)]),
            }
        })
    }

    fn on_texels<'a>(
        self,
        canvas: &'a Field,
        Layout { atlas, layer, .. }: &'a Layout,
    ) -> Paint<'a> {
        Box::new(move |face, corners, weights| {
            let Some(binding) = layer.map.binding(face) else { return CLAY };
            let along = |axis: usize| {
                (0..3).map(|i| weights[i] * layer.map.uvs[corners[i]][axis]).sum::<f64>()
            };
            let texel = [0, 1].map(|axis| {
                (along(axis) * atlas.sheets[binding.image].size[axis] as f64).floor() as i64
            });
            self.color(canvas, atlas.texel(binding, texel) as usize)
        })
    }

    /// A volume shows its middle plane.
    fn on_pixels(self, field: &Field, [width, height, depth]: [usize; 3]) -> Panel<'_> {
        Panel::Image {
            size: [width, height],
            pixel: Box::new(move |pixel| self.color(field, depth / 2 * width * height + pixel)),
        }
    }
}

fn bare<'a>() -> Paint<'a> {
    Box::new(|_, _, _| CLAY)
}

/// The subject's data as its file has it.
fn as_stored<'a>(subject: &'a Subject, surface: Option<&'a Surface>, look: Look) -> Panel<'a> {
    let (model, home, surface) = match (subject, surface) {
        (Subject::Mesh(model, home), Some(surface)) => (model, home, surface),
        (Subject::Image(header, field), _) => return look.on_pixels(field, header.shape),
        _ => unreachable!("a mesh comes with its surface"),
    };
    let (mesh, attribute) = (surface.mesh(), subject.attribute());
    let paint = match (home, attribute) {
        (Home::Texture(layout, canvas), _) => look.on_texels(canvas, layout),
        (_, Some(found)) if found.site != Site::Edge => {
            look.on_corners(&found.field, move |corner| site_at(mesh, found.site, corner))
        }
        _ => bare(),
    };
    // Without faces or edges, each point is a wire of no length.
    let is_cloud = mesh.face_count() == 0 && model.contents.wires.is_empty();
    let dots = (0..if is_cloud { mesh.positions().len() as u32 } else { 0 }).map(|v| [v; 2]);
    let wire = |(row, ends): (usize, [u32; 2])| {
        let color = |v: u32| match attribute {
            Some(found) if found.site == Site::Edge => look.color(&found.field, row),
            Some(found) if found.site == Site::Vertex => look.color(&found.field, v as usize),
            _ => CLAY,
        };
        Wire { ends: ends.map(|v| mesh.positions()[v as usize].into()), colors: ends.map(color) }
    };
    Panel::Mesh {
        surface,
        paint,
        wires: model.contents.wires.iter().copied().chain(dots).enumerate().map(wire).collect(),
    }
}

/// Values on the graph's own elements.
fn on_graph<'a>(space: &'a Space, field: &'a Field, on_edges: bool, look: Look) -> Panel<'a> {
    match &*space.geometry {
        Geometry::Pixels(shape) => look.on_pixels(field, *shape),
        Geometry::Texels(texels) => Panel::Mesh {
            surface: &texels.surface,
            paint: look.on_texels(field, &texels.layout),
            wires: Vec::new(),
        },
        Geometry::Mesh(surface, elements) if on_edges || surface.mesh().face_count() == 0 => {
            // Corners are drawn inside their faces, or the edges between faces would have no length.
            let inset = |v: u32| {
                surface.mesh().face_centre(surface.mesh().face_of(v)).lerp(&space.position(v), 0.6)
            };
            let place =
                |v: u32| if *elements == Elements::Corners { inset(v) } else { space.position(v) };
            let wire = |(edge, ends): (usize, [u32; 2])| Wire {
                ends: ends.map(place),
                colors: ends.map(|v| look.color(field, if on_edges { edge } else { v as usize })),
            };
            Panel::Mesh {
                surface,
                paint: Box::new(|_, _, _| [0.62, 0.5, 0.42]),
                wires: space.edges().into_iter().enumerate().map(wire).collect(),
            }
        }
        Geometry::Mesh(surface, elements) => Panel::Mesh {
            surface,
            paint: look.on_corners(field, |corner| surface.element_at(*elements, corner as u32)),
            wires: Vec::new(),
        },
    }
}

/// The data before the task, and its outcome.
pub(super) fn preview(subject: &Subject, work: &Work, outcome: &Outcome) -> Result<Raster> {
    let (space, kind) = (&work.space, work.report.values.unwrap_or_default());
    let unthresholded = if work.options.threshold.is_some() { ValueKind::Gray } else { kind };
    let before = subject
        .field()
        .map_or(Look { palette: None, smooth: false }, |field| Look::of(field, unthresholded));
    let after = match outcome.role {
        Role::New { palette, .. } => {
            Look { palette, smooth: palette.is_some_and(Palette::is_smooth) }
        }
        Role::Data { smooth, .. } if kind == unthresholded || outcome.field.encoding.is_color => {
            Look { smooth: smooth || (before.smooth && kind == unthresholded), ..before }
        }
        Role::Data { .. } => Look::of(&outcome.field, kind),
    };
    let mut field = std::borrow::Cow::Borrowed(&outcome.field);
    match &*space.geometry {
        Geometry::Pixels(_) | Geometry::Texels(_) if outcome.on_edges => {
            crate::error::bail!(
                "the result lies on the edges between pixels, which a preview cannot show; use whole sizes"
            );
        }
        Geometry::Texels(texels) => {
            texels.layout.pad(field.to_mut(), &whole_domain(texels.grid()), 2)?
        }
        _ => {}
    }
    let panels = [
        as_stored(subject, space.surface().map(|surface| &**surface), before),
        on_graph(space, &field, outcome.on_edges, after),
    ];
    let shot = &work.options.shot;
    Ok(side_by_side(
        shot.size_for(2),
        panels.iter().enumerate().map(|(place, panel)| draw(panel, shot, place, 2)).collect(),
    ))
}

fn draw(panel: &Panel, shot: &Shot, place: usize, count: usize) -> Vec<[u8; 3]> {
    let [width, height] = shot.size_for(count);
    render::draw(panel, shot, [width * (place + 1) / count - width * place / count, height])
}

fn side_by_side([width, height]: [usize; 2], panels: Vec<Vec<[u8; 3]>>) -> Raster {
    let row = |y: usize| {
        panels
            .iter()
            .flat_map(move |pixels| &pixels[y * (pixels.len() / height)..][..pixels.len() / height])
    };
    let pixels: Vec<[u8; 3]> = (0..height).flat_map(row).copied().collect();
    Raster {
        shape: [width, height, 1],
        field: Field::from_rgb(&pixels),
        style: Style::compact_png(),
    }
}

pub(super) fn write(picture: &Raster, path: &Path, staging: &mut Staging) -> Result<()> {
    let Some(format) = picture_format(path) else {
        misuse!("the output must be a picture, such as view.png")
    };
    staging.write(path, |out| picture.write(out, format))
}

/// Draws `inputs` side by side, and reports on each.
pub(crate) fn render(
    inputs: &[PathBuf],
    output: &Path,
    options: &Options,
    progress: Progress,
) -> Result<Vec<Report>> {
    options.check()?;
    if picture_format(output).is_none() || options.shot.size_for(inputs.len())[0] < inputs.len() {
        misuse!(
            "the output must be a picture, such as view.png, and at least a pixel wide for each input"
        );
    }
    let mut staging = Staging::new(&inputs[0], false, Claims::default());
    inputs.iter().for_each(|input| staging.protect(input));
    staging.check(output)?;
    let (mut panels, mut reports) = (Vec::new(), Vec::new());
    for (place, input) in inputs.iter().enumerate() {
        progress("drawing", place as f64 / inputs.len() as f64);
        let mut report = Report::new(input);
        let mut panel = || {
            let subject = Subject::read_as_it_is(input, options, &mut report.notes)?;
            subject
                .model()
                .into_iter()
                .flat_map(|model| model.companions())
                .for_each(|path| staging.protect(path));
            report.data = subject.describe();
            report.lap(Phase::Read);
            let space = Space::even_without_edges(&subject, options, &mut Vec::new())?;
            space.report_to(&mut report);
            report.lap(Phase::Graph);
            let mut look = Look { palette: None, smooth: false };
            if let Some(field) = subject.field() {
                let present = field.nans().map(|nans| crate::graph::VertexSet(nans).complement());
                let named = subject.attribute().map(|attribute| (attribute.name.as_str(), field));
                let kind = Meaning::new(
                    &Census::of(field, present.as_ref(), None, options),
                    field.encoding,
                    named,
                    options,
                )?
                .kind;
                (look, report.values) = (Look::of(field, kind), Some(kind));
            }
            Ok::<_, crate::Error>(draw(
                &as_stored(&subject, space.surface().map(|surface| &**surface), look),
                &options.shot,
                place,
                inputs.len(),
            ))
        };
        panels.push(panel().map_err(|error| error.in_file(input))?);
        report.summary = "drawn".into();
        report.lap(Phase::Compute);
        reports.push(report);
    }
    write(&side_by_side(options.shot.size_for(inputs.len()), panels), output, &mut staging)?;
    let outputs = staging.commit(output)?;
    reports.last_mut().into_iter().for_each(|last| last.lap(Phase::Write));
    reports.iter_mut().for_each(|report| report.outputs.clone_from(&outputs));
    Ok(reports)
}
