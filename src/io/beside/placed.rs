//! Data from another file, placed on a mesh's elements.

use super::counts::{self, count, fitting};
use super::list::{List, Spelling, write_new};
use super::nearest::transfer;
use super::source::Source;
use crate::domain::{Data, Location};
use crate::error::{Result, bail};
use crate::field::{COLOR, Encoding, Field, Site, same};
use crate::graph::Groups;
use crate::io::Selection;
use crate::io::choose::{Choice, Need, choose};
use crate::io::formats::{Attribute, Format, Limits, Model, Staging, files, text};
use crate::parallel::tabulate;
use crate::surface::Mesh;
use rustc_hash::FxHashSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// Data with no more distinct values than this may be labels, whatever their type.
const MOST_LABELS: usize = 256;

/// What the caller knows about the data that it asks for.
#[derive(Clone, Copy)]
pub(in crate::io) struct Wish {
    /// The elements that a list is for, if its length fits several kinds.
    pub site: Option<Site>,
    /// Whether another mesh's values go by their count, as a list's do, if that fits.
    pub by_count: bool,
    /// Whether the user has said that they are labels.
    pub as_labels: bool,
    pub limits: Limits,
}

pub(in crate::io) struct Beside {
    /// The values as they were read.
    pub data: Data,
    /// All the files that they need.
    pub files: Vec<PathBuf>,
    pub notes: Vec<String>,
    /// Whether they are labels, whatever their name.
    pub are_labels: bool,
    /// `None` for the data of a mesh.
    spelling: Option<Spelling>,
    /// The list's row for each element, unless they go one by one.
    rows: Option<Vec<u32>>,
}

impl Beside {
    pub fn read(source: Source, mesh: &Arc<Mesh>, wish: Wish) -> Result<Self> {
        if source.site == Some(Site::Edge) {
            bail!("values on edges need a PLY with an edge element; use vertex:, face: or corner:");
        }
        let Some(format) = source.list_format() else { return Self::of_mesh(source, mesh, wish) };
        let fits = |len: usize| !fitting(mesh, len, source.site).is_empty();
        let List { name, mut field, spelling } = List::read(source, format, &fits, wish.limits)?;
        if source.site == Some(Site::Corner) && !fits(field.len()) && mesh.is_triangular() {
            field = on_corners(field, mesh);
        }
        let (site, rows) = counts::place(mesh, &field, source.site, wish.site)?;
        let are_labels = is_whole(&field) && has_more_than(2, &field);
        let name = name_for(&name, source.path, &field, are_labels);
        let field = rows.as_ref().map(|rows| field.gather(rows)).unwrap_or(field);
        Ok(Self {
            data: Data::new(name, Location::Mesh(site), field),
            files: vec![source.path.into()],
            notes: Vec::new(),
            are_labels,
            spelling: Some(spelling),
            rows,
        })
    }

    fn of_mesh(source: Source, mesh: &Mesh, wish: Wish) -> Result<Self> {
        let mut notes = Vec::new();
        let (model, Attribute { name, site: own, field }) =
            attribute(source, wish.limits, &mut notes)?;
        let other = &*model.contents.mesh;
        let is_same = other.positions().len() == mesh.positions().len()
            && other.corners() == mesh.corners()
            && other.faces().eq(mesh.faces());
        let by_count = Some(fitting(mesh, field.len(), source.site)).filter(|_| wish.by_count);
        let by_count =
            by_count.unwrap_or_default().into_iter().min_by_key(|&it| Some(it) != wish.site);
        let site = by_count.or(source.site).unwrap_or(own);
        // A mesh without faces takes their values on its vertices.
        let site = if count(mesh, site) == 0 { Site::Vertex } else { site };
        let field = if by_count.is_none() && own == Site::Edge {
            bail!("'{name}' lies on edges, and cannot move to another mesh");
        } else if by_count.is_some() || (is_same && site == own) {
            field
        } else {
            let few = MOST_LABELS.min(field.len() / 2).max(2);
            let smooth = !wish.as_labels && !is_whole(&field) && has_more_than(few, &field);
            let (field, warning) = transfer(&field, (other, own), (mesh, site), smooth)?;
            notes.extend(warning);
            field
        };
        let is_color = field.encoding.is_color;
        let name = if is_color { COLOR } else { name.trim_start_matches('_') };
        Ok(Self {
            data: Data::new(name, Location::Mesh(site), field),
            files: model.companions().chain([source.path]).map(PathBuf::from).collect(),
            notes: notes.iter().map(|it| format!("{}: {it}", source.path.display())).collect(),
            are_labels: false,
            spelling: None,
            rows: None,
        })
    }

    /// Stages `now`, which has come from this data, as a list for the same elements, and in the same
    /// spelling if `path` asks for the same format.
    pub fn write(
        &self,
        now: &Data,
        mesh: &Mesh,
        are_labels: bool,
        path: &Path,
        staging: &mut Staging,
    ) -> Result<()> {
        let mut field = Field::clone(&now.field);
        if (self.data.site(), now.site()) == (Some(Site::Vertex), Some(Site::Corner)) {
            field = merged(&field, mesh.corners(), Field::clone(&self.data.field));
        }
        if let Some(rows) = &self.rows {
            let len = rows.iter().max().map_or(0, |&last| last as usize + 1);
            let old = merged(&self.data.field, rows, Field::zeros(field.encoding, len));
            field = merged(&field, rows, old);
        }
        let spelled = self.spelling.as_ref().and_then(|it| it.write(&field, path, staging));
        spelled.unwrap_or_else(|| write_new(&now.name, field, are_labels, path, staging))
    }
}

/// The values of `source` in the file's order, for an image with `len` pixels.
pub(in crate::io) fn unplaced(source: Source, len: usize, limits: Limits) -> Result<Field> {
    Ok(match source.list_format() {
        Some(format) => List::read(source, format, &|it| it == len, limits)?.field,
        None => attribute(source, limits, &mut Vec::new())?.1.field,
    })
}

/// The mesh at `source`, and the attribute that is named or obvious.
fn attribute(
    source: Source,
    limits: Limits,
    notes: &mut Vec<String>,
) -> Result<(Arc<Model>, Attribute)> {
    let Format::Mesh(format) = Format::of_file(source.path)? else {
        bail!("it is an image; put it on the mesh with `texture`")
    };
    let mut model = Arc::new(Model::read(source.path, format, limits)?);
    let selection = Selection { attribute: source.key.map(String::from), ..Selection::default() };
    // The advice is for a mesh that is the input, and here the choice goes after the file's name.
    let renamed = |error: crate::Error| {
        let setting = format!("`attribute {}:", source.path.display());
        crate::Error::data(error.to_string().replace("`attribute ", &setting))
    };
    match choose(&mut model, &selection, Need::Required, notes).map_err(renamed)? {
        Choice::Attribute(index) => Ok((model.clone(), model.contents.attributes[index].clone())),
        Choice::Slot(_) => {
            bail!("its data is a texture; name the image itself, or add :NAME to take an attribute")
        }
        Choice::Nothing => bail!("it has no obvious data; add :NAME to take an attribute"),
    }
}

/// A row of three for each triangle, as a value for each corner.
fn on_corners(field: Field, mesh: &Mesh) -> Field {
    if (field.len(), field.encoding.channels) != (mesh.face_count(), 3) {
        return field;
    }
    let encoding = Encoding::numbers(field.encoding.scalar, 1);
    Field::from_fn(encoding, 3 * field.len(), &|it, _| field.planes[it % 3].get(it / 3))
}

/// `old`, in which each row has the value that most of the elements with that row have in `field`.
/// A tie goes to the new value.
fn merged(field: &Field, row_of: &[u32], old: Field) -> Field {
    let members = Groups::collect(old.len(), row_of.len(), |it| (row_of[it], it as u32));
    let winner = |row: usize| {
        // A few voters are enough, and bound the cost at a vertex with thousands of faces.
        let voters = || members.get(row as u32).iter().map(|&it| it as usize).take(32);
        let votes = |it: usize| voters().filter(|&other| field.same(it, other)).count();
        let is_new = |it: usize| {
            field.planes.iter().zip(&old.planes).any(|(new, old)| !same(new.get(it), old.get(row)))
        };
        voters().rev().max_by_key(|&it| (votes(it), is_new(it)))
    };
    let winners = tabulate(old.len(), winner);
    Field::from_fn(field.encoding, old.len(), &|row, channel| match winners[row] {
        Some(element) => field.planes[channel].get(element),
        None => old.planes[channel].get(row),
    })
}

fn is_whole(field: &Field) -> bool {
    let [plane] = &field.planes[..] else { return false };
    (0..plane.len()).map(|i| plane.get(i)).all(|value| value.fract() == 0.0 || value.is_nan())
}

/// Whether `field` has more than `count` distinct values.
fn has_more_than(count: usize, field: &Field) -> bool {
    let mut seen = FxHashSet::default();
    let with_data = (0..field.len()).filter(|&i| !field.planes[0].get(i).is_nan());
    with_data.filter(|&i| i == 0 || !field.same(i - 1, i)).any(|i| {
        seen.insert(Vec::from_iter(field.get(i).into_iter().map(|it| (it + 0.0).to_bits())));
        seen.len() > count
    })
}

/// The name of a list as an attribute: its `heading` if that is a word, else what it holds.
fn name_for(heading: &str, path: &Path, field: &Field, are_labels: bool) -> String {
    // A property named as a coordinate or a channel would be read back as one.
    const TAKEN: [&str; 18] = [
        "x", "y", "z", "nx", "ny", "nz", "u", "v", "s", "t", "r", "g", "b", "a", "red", "green",
        "blue", "alpha",
    ];
    let is_word = |name: &str| {
        name.starts_with(|it: char| it.is_ascii_alphabetic())
            && name.is_ascii()
            && text::safe_word(name) == name
            && !TAKEN
                .iter()
                .chain(&[COLOR, "material", "normal"])
                .any(|it| it.eq_ignore_ascii_case(name))
    };
    let stem = files::stem(path);
    let stem = stem.split('.').next().unwrap_or_default();
    match () {
        () if field.encoding.is_color => COLOR,
        () if is_word(heading) => heading,
        () if is_word(stem) && (!are_labels || stem.to_lowercase().contains("label")) => stem,
        () if are_labels => "label",
        () => "value",
    }
    .into()
}
