//! Reads OBJ geometry and vertex colours.

use super::scan::{Scanner, parts};
use super::{Document, mtl};
use crate::error::{Result, bail};
use crate::formats::field::white_of_floats;
use crate::formats::model::{Contents, NORMAL};
use crate::formats::text::{self, Text};
use crate::formats::{Attribute, COLOR, Encoding, Field, Limits, Plane, Scalar, Site};
use crate::graph::NONE;
use crate::parallel::{Tasks, split, tabulate};
use crate::surface::Mesh;
use std::ops::Range;
use std::path::Path;

/// How many `v`, `vt` and `vn` statements there are.
type Counts = [usize; 3];

const KINDS: [&str; 3] = ["vertex", "texture coordinate", "normal"];

/// What one part of the text holds. Indices are the whole file's, from 0.
#[derive(Default)]
struct Part {
    positions: Vec<[f64; 3]>,
    vertex_starts: Vec<usize>,
    /// The numbers after each position, NaN where there are fewer than four. Empty if none has any.
    further: Vec<[f64; 4]>,
    /// The most numbers that a vertex has after its position.
    most_further: usize,
    uvs: Vec<[f64; 2]>,
    normals: Vec<[f64; 3]>,
    /// For each corner, its vertex, UV and normal. The last two are empty if no corner has one.
    corners: [Vec<u32>; 3],
    face_sizes: Vec<u32>,
    /// Each `usemtl`: how many faces of this part precede it, where it starts, and its name.
    uses: Vec<(usize, usize, Range<usize>)>,
    libraries: Vec<Range<usize>>,
    polypaint: Vec<Range<usize>>,
    extras: Vec<&'static str>,
}

fn kind(keyword: &[u8]) -> Option<usize> {
    match keyword {
        [b'v' | b'V'] => Some(0),
        [b'v' | b'V', b't' | b'T'] => Some(1),
        [b'v' | b'V', b'n' | b'N'] => Some(2),
        _ => None,
    }
}

fn count(bytes: &[u8], part: Range<usize>) -> Counts {
    let (mut scanner, mut counts) = (Scanner::new(bytes, part.start), [0; 3]);
    while scanner.at < part.end {
        kind(scanner.keyword()).inspect(|&kind| counts[kind] += 1);
        scanner.next_statement();
    }
    counts
}

/// Reads numbers into `values` until the statement or the room ends, and counts them.
#[inline(always)]
fn numbers(scanner: &mut Scanner, values: &mut [f64]) -> Result<usize> {
    for (count, value) in values.iter_mut().enumerate() {
        if !scanner.has_word() {
            return Ok(count);
        }
        let start = scanner.at;
        let quick = fast_float2::parse_partial(&scanner.bytes[start..])
            .ok()
            .inspect(|(_, len)| scanner.at += len);
        *value = match quick.filter(|_| scanner.at_word_end()) {
            Some((value, _)) => value,
            None => {
                scanner.at = start;
                text::parse_number(scanner.keyword())?
            }
        };
    }
    Ok(values.len())
}

impl Part {
    /// `seen` counts the statements so far, and `total` those in the file.
    fn statement(
        &mut self,
        scanner: &mut Scanner,
        seen: &mut Counts,
        total: Counts,
        with_normals: bool,
    ) -> Result<()> {
        let (start, keyword) = (scanner.at, scanner.keyword());
        let mut values = [f64::NAN; 7];
        let is = |name: &str| keyword.eq_ignore_ascii_case(name.as_bytes());
        match kind(keyword).inspect(|&kind| seen[kind] += 1) {
            Some(0) => {
                let count = numbers(scanner, &mut values)?;
                let [x, y, z, further @ ..] = values;
                match count {
                    ..3 => bail!("a vertex needs three coordinates, and this has {count}"),
                    5 => bail!(
                        "a vertex has five numbers, which are neither 'x y z w' nor 'x y z r g b'"
                    ),
                    6.. => {
                        self.further.resize(self.positions.len(), [f64::NAN; 4]);
                        self.further.push(further);
                        self.most_further = self.most_further.max(count - 3);
                    }
                    _ => {}
                }
                self.positions.push([x, y, z]);
                self.vertex_starts.push(start);
            }
            Some(1) => match numbers(scanner, &mut values[..2])? {
                0 => bail!("a texture coordinate has no numbers"),
                count => self.uvs.push([values[0], 1.0 - if count == 2 { values[1] } else { 0.0 }]),
            },
            Some(_) if with_normals => {
                numbers(scanner, &mut values[..3])?;
                self.normals.push([values[0], values[1], values[2]]);
            }
            Some(_) => {}
            None if is("f") => self.face(scanner, *seen, total, with_normals)?,
            None if is("usemtl") => self.uses.push((self.face_sizes.len(), start, scanner.rest())),
            None if is("mtllib") => self.libraries.push(scanner.rest()),
            None if scanner.bytes[scanner.at.min(scanner.bytes.len())..].starts_with(b"#MRGB ") => {
                self.polypaint.extend(Scanner::new(scanner.bytes, scanner.at + 5).word());
            }
            None => {
                let known = [
                    ("o", "object names"),
                    ("g", "groups"),
                    ("l", "lines"),
                    ("surf", "free-form surfaces"),
                ];
                let extra =
                    known.into_iter().find(|(keyword, _)| is(keyword)).map(|(_, extra)| extra);
                self.extras.extend(extra.filter(|extra| !self.extras.contains(extra)));
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn face(
        &mut self,
        scanner: &mut Scanner,
        seen: Counts,
        total: Counts,
        with_normals: bool,
    ) -> Result<()> {
        let first = self.corners[0].len();
        while scanner.has_word() {
            let (start, corner) = (scanner.at, self.corners[0].len());
            for kind in 0..3 {
                // Some programs write 0 for "none" where the format wants nothing.
                if let Some(index) =
                    scanner.integer().filter(|&index| kind == 0 || (index != 0 && total[kind] > 0))
                {
                    let from_zero = if index < 0 { seen[kind] as i64 + index } else { index - 1 };
                    if from_zero as u64 >= total[kind] as u64 {
                        bail!(
                            "the {} index {index} is out of range: there are {}, numbered from 1",
                            KINDS[kind],
                            total[kind]
                        );
                    } else if kind < 2 || with_normals {
                        self.corners[kind].resize(corner, NONE);
                        self.corners[kind].push(from_zero as u32);
                    }
                }
                if scanner.peek() != b'/' {
                    break;
                }
                scanner.at += 1;
            }
            if !scanner.at_word_end() || self.corners[0].len() == corner {
                bail!(
                    "{} is not a corner of a face",
                    text::quote(Scanner::new(scanner.bytes, start).keyword())
                );
            }
        }
        let size = self.corners[0].len() - first;
        if size < 3 && scanner.at >= scanner.bytes.len() {
            bail!("the file is cut short in the middle of a face");
        }
        self.face_sizes.push(size as u32);
        Ok(())
    }
}

/// Joins one vector of every part, each padded with `blank` to the length that `len` gives.
fn join<T: Copy + Default + Send + Sync>(
    parts: &[Part],
    of: impl Fn(&Part) -> &[T] + Sync,
    len: impl Fn(&Part) -> usize,
    blank: T,
) -> Vec<T> {
    let mut all = vec![T::default(); parts.iter().map(&len).sum()];
    split(&mut all, parts.iter().map(len)).into_iter().zip(parts).par_each(|(to, part)| {
        let (known, rest) = to.split_at_mut(of(part).len());
        known.copy_from_slice(of(part));
        rest.fill(blank);
    });
    all
}

fn concat<T: Copy + Default + Send + Sync>(
    parts: &[Part],
    of: impl Fn(&Part) -> &[T] + Sync,
) -> Vec<T> {
    join(parts, &of, |part| of(part).len(), T::default())
}

fn parse(text: &Text, limits: Limits, with_normals: bool) -> Result<Vec<Part>> {
    let ranges = parts(&text.bytes, text.start());
    let mut counts: Vec<Counts> =
        ranges.iter().par_map(|range| count(&text.bytes, range.clone())).collect();
    let mut total = [0; 3];
    for counts in &mut counts {
        let own = std::mem::replace(counts, total);
        total = [0, 1, 2].map(|kind| total[kind] + own[kind]);
    }
    limits.check_elements(total[0] as u64, "vertices")?;
    let parse_part = |(range, mut seen): (Range<usize>, Counts)| {
        let (mut part, mut scanner) = (Part::default(), Scanner::new(&text.bytes, range.start));
        while scanner.at < range.end {
            let start = scanner.at;
            part.statement(&mut scanner, &mut seen, total, with_normals)
                .map_err(|error| (start, error))?;
            scanner.next_statement();
        }
        Ok(part)
    };
    // The first error in the file is the one reported, whichever thread meets it.
    let parts: Result<Vec<Part>, _> = ranges.into_iter().zip(counts).par_map(parse_part).collect();
    let parts = parts.map_err(|(start, error)| text.locate(start, error))?;
    if total[0] == 0 {
        bail!("this is not an OBJ mesh: it has no 'v' line");
    }
    Ok(parts)
}

pub(in crate::formats) fn read(
    bytes: Vec<u8>,
    path: &Path,
    limits: Limits,
    with_normals: bool,
) -> Result<(Contents, Document)> {
    let text = Text::decode(bytes)?;
    let parts = parse(&text, limits, with_normals)?;
    let sizes = || parts.iter().flat_map(|part| part.face_sizes.iter().copied());
    limits.check_elements(sizes().count() as u64, "faces")?;
    let starts = || {
        sizes()
            .chain([0])
            .scan(0u32, |at, size| Some(std::mem::replace(at, at.wrapping_add(size))))
            .collect()
    };
    let starts = sizes().any(|size| size != 3).then(starts);
    let mesh = Mesh::from_corners(
        concat(&parts, |p| &p.positions),
        concat(&parts, |p| &p.corners[0]),
        starts,
    )?;

    let mut contents = Contents::default();
    let per_corner = |kind: usize| {
        let any = parts.iter().any(|part| !part.corners[kind].is_empty());
        any.then(|| join(&parts, |part| &part.corners[kind], |part| part.corners[0].len(), NONE))
    };
    if let Some(indices) = per_corner(1) {
        let uvs = concat(&parts, |part| &part.uvs);
        let uv =
            |corner: usize| uvs.get(indices[corner] as usize).copied().unwrap_or([f64::NAN; 2]);
        contents.texturing.uv_sets.push(tabulate(indices.len(), uv));
    }
    if let Some(indices) = per_corner(2).filter(|indices| !indices.contains(&NONE)) {
        let normals = concat(&parts, |part| &part.normals);
        let field = Field::from_fn(Encoding::numbers(Scalar::F32, 3), indices.len(), &|c, axis| {
            normals[indices[c] as usize][axis]
        });
        contents.attributes.push(Attribute::new(NORMAL, Site::Corner, field));
    }

    let (mut polypaint, mut red) =
        (parts.iter().flat_map(|part| part.polypaint.clone()).collect::<Vec<_>>(), 3);
    let colors = if parts.iter().any(|part| part.most_further > 0) {
        polypaint.clear();
        Some(inline_colors(&parts, &mut red))
    } else {
        (!polypaint.is_empty())
            .then(|| polypaint_colors(&text, &polypaint, mesh.positions().len()))
            .transpose()?
    };
    contents.attributes.extend(colors.map(|field| Attribute::new(COLOR, Site::Vertex, field)));
    for extra in parts.iter().flat_map(|part| &part.extras) {
        if !contents.extras.iter().any(|known| known == extra) {
            contents.extras.push((*extra).into());
        }
    }

    let (mut uses, mut faces) = (Vec::new(), 0);
    for part in &parts {
        uses.extend(part.uses.iter().map(|(face, start, name)| {
            (faces + face, *start, text::name(&text.bytes[name.clone()]))
        }));
        faces += part.face_sizes.len();
    }
    let lines: Vec<_> = parts.iter().flat_map(|part| part.libraries.clone()).collect();
    let (libraries, material_uses) = mtl::load(&text, path, &lines, &uses, faces, &mut contents)?;
    contents.mesh = mesh.into();
    let vertex_starts = concat(&parts, |part| &part.vertex_starts);
    Ok((contents, Document { text, vertex_starts, red, polypaint, libraries, material_uses }))
}

/// Seven numbers are `x y z r g b a`, unless a constant 1 in fourth place shows `x y z w r g b`.
fn inline_colors(parts: &[Part], red: &mut usize) -> Field {
    let all = || parts.iter().flat_map(|part| &part.further).filter(|further| !further[0].is_nan());
    let mut channels = if all().any(|further| further[3].is_nan()) { 3 } else { 4 };
    if channels == 4
        && all().all(|further| further[0] == 1.0)
        && all().any(|further| further[3] != 1.0)
    {
        (*red, channels) = (4, 3);
    }
    let plane = |channel: usize| {
        let mut values = vec![0.0; parts.iter().map(|part| part.positions.len()).sum()];
        split(&mut values, parts.iter().map(|part| part.positions.len()))
            .into_iter()
            .zip(parts)
            .par_each(|(values, part)| {
                let value = |v: usize| {
                    part.further.get(v).map_or(f64::NAN, |further| further[*red - 3 + channel])
                };
                values.iter_mut().enumerate().for_each(|(v, slot)| *slot = value(v));
            });
        Plane::from(values)
    };
    let planes: Vec<Plane> = (0..channels).map(plane).collect();
    Field {
        encoding: Encoding {
            white: white_of_floats(&planes[..3]),
            ..Encoding::color(Scalar::F64, channels)
        },
        planes,
    }
}

/// Each vertex has two hex digits of mask, then six of colour.
fn polypaint_colors(text: &Text, runs: &[Range<usize>], vertex_count: usize) -> Result<Field> {
    let mut colors = Vec::new();
    for digits in runs.iter().flat_map(|run| text.bytes[run.clone()].chunks(8)) {
        let value = str::from_utf8(digits).ok().and_then(|hex| u32::from_str_radix(hex, 16).ok());
        let Some([_, rgb @ ..]) = value.filter(|_| digits.len() == 8).map(u32::to_be_bytes) else {
            bail!("the polypaint {} is not 8 hex digits", text::quote(digits));
        };
        colors.push(rgb);
    }
    if colors.len() != vertex_count {
        bail!("the #MRGB lines have {} colours for {vertex_count} vertices", colors.len());
    }
    Ok(Field::from_rgb(&colors))
}
