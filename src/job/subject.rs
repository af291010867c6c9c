//! A loaded input, and the choice of its data.

use super::canvas::Layout;
use super::{GraphKind, Options};
use crate::error::{Error, Result, bail};
use crate::formats::images::{Header, RowReader};
use crate::formats::{Attribute, BASE_COLOR, COLOR, Field, Format, Model, Site, slot_name};
use std::path::Path;
use std::sync::Arc;

/// Where in a mesh file the chosen data lives.
#[derive(Debug)]
pub(crate) enum Home {
    Nowhere,
    Attribute(usize),
    Texture(Arc<Layout>, Field),
}

#[derive(Debug)]
pub(crate) enum Subject {
    Image(Header, Field),
    Mesh(Box<Model>, Home),
}

/// How much a task needs data.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Need {
    Required,
    /// It runs on a bare surface, but must not guess among several attributes.
    IfAny,
    /// It runs on the bare surface if there is no obvious choice.
    Optional,
}

impl Subject {
    /// Reads `path`. A mesh's data is still to be chosen.
    pub fn read(path: &Path, options: &Options, output: Option<Format>) -> Result<Self> {
        match Format::of_file(path)? {
            Format::Image(_) => {
                if options.attribute.is_some() || options.texture.is_some() {
                    bail!(
                        "an image has no attributes or textures; choose its channels with --channel"
                    );
                }
                let reader = RowReader::open(path, options.reading())?;
                Ok(Self::Image(reader.header.clone(), reader.into_raster()?.field))
            }
            Format::Mesh(format) => {
                let converting =
                    matches!(output, Some(Format::Mesh(other)) if !format.is_kin_of(other));
                Ok(Self::Mesh(
                    Model::read(path, format, options.limits, converting)?.into(),
                    Home::Nowhere,
                ))
            }
        }
    }

    /// Reads `path` to look at it. Data that was not asked for and cannot be had is only noted.
    pub fn read_as_it_is(path: &Path, options: &Options, notes: &mut Vec<String>) -> Result<Self> {
        let mut subject = Self::read(path, options, None)?;
        if let Err(error) = subject.choose(options, Need::Required, notes) {
            if options.attribute.is_some()
                || options.texture.is_some()
                || options.graph == GraphKind::Texel
            {
                return Err(error);
            }
            notes.retain(|note| !error.to_string().contains(note));
            notes.push(error.to_string());
            if let Self::Mesh(model, home) = &mut subject {
                *home = main_colors(model, notes).map_or(Home::Nowhere, Home::Attribute);
            }
        }
        Ok(subject)
    }

    /// Chooses a mesh's data, and reads it if it is a texture.
    pub fn choose(&mut self, options: &Options, need: Need, notes: &mut Vec<String>) -> Result<()> {
        let Self::Mesh(model, home) = self else { return Ok(()) };
        notes.append(&mut model.contents.notes);
        let has_texture = model.contents.texturing.slots().contains(&BASE_COLOR);
        *home = match (&options.attribute, &options.texture) {
            (Some(name), _) => Home::Attribute(find_attribute(model, name, notes)?),
            (_, Some(name)) => {
                let slot = find_slot(model, name)?;
                load_texture(model, &slot, options, notes)?
            }
            _ if has_texture => match (
                load_texture(model, BASE_COLOR, options, notes),
                main_colors(model, &mut Vec::new()),
            ) {
                (Err(error), Some(_)) => {
                    return Err(error.advise("or use the colours instead, with --attribute color"));
                }
                (loaded, _) => loaded?,
            },
            _ if options.graph == GraphKind::Texel => {
                bail!("there is no base-colour texture for the texel graph; {}", choices(model))
            }
            _ => match (main_colors(model, notes), &painted(model).collect::<Vec<_>>()[..]) {
                (Some(index), _) | (None, &[(index, _)]) => Home::Attribute(index),
                (_, []) if need == Need::IfAny => Home::Nowhere,
                _ if need == Need::Optional
                    || (need == Need::IfAny && options.weights.is_some()) =>
                {
                    Home::Nowhere
                }
                _ => return Err(no_obvious_data(model, notes)),
            },
        };
        Ok(())
    }

    pub fn model(&self) -> Option<&Model> {
        if let Self::Mesh(model, _) = self { Some(model) } else { None }
    }

    pub fn attribute(&self) -> Option<&Attribute> {
        if let Self::Mesh(model, Home::Attribute(index)) = self {
            model.contents.attributes.get(*index)
        } else {
            None
        }
    }

    pub fn layout(&self) -> Option<&Arc<Layout>> {
        if let Self::Mesh(_, Home::Texture(layout, _)) = self { Some(layout) } else { None }
    }

    /// The data as the file holds it.
    pub fn field(&self) -> Option<&Field> {
        match self {
            Self::Image(_, field) | Self::Mesh(_, Home::Texture(_, field)) => Some(field),
            Self::Mesh(..) => self.attribute().map(|attribute| &attribute.field),
        }
    }

    pub fn describe(&self) -> Option<String> {
        match self {
            Self::Image(header, _) => Some(describe_image(header)),
            Self::Mesh(_, Home::Texture(layout, _)) => Some(format!("{} texture", layout.slot)),
            Self::Mesh(..) => self.attribute().map(full_name),
        }
    }
}

pub(crate) fn describe_image(header: &Header) -> String {
    if header.shape[2] > 1 { "voxels" } else { "pixels" }.into()
}

/// The name that `--attribute` always understands.
pub(crate) fn full_name(attribute: &Attribute) -> String {
    format!("{}:{}", attribute.site.name(), attribute.name)
}

fn painted(model: &Model) -> impl Iterator<Item = (usize, &Attribute)> {
    model.contents.attributes.iter().enumerate().filter(|(_, attribute)| !attribute.is_geometry())
}

/// The first colours that are not all one: programs leave plain ones beside the real paint.
pub(crate) fn main_colors(model: &Model, notes: &mut Vec<String>) -> Option<usize> {
    let colors: Vec<_> =
        painted(model).filter(|(_, attribute)| attribute.field.encoding.is_color).collect();
    let first = colors.first()?;
    let varied = colors
        .iter()
        .find(|(_, attribute)| colors.len() == 1 || !attribute.field.is_constant())
        .unwrap_or(first);
    if varied.0 != first.0 {
        notes.push(format!(
            "{} is all one colour, so {} is used",
            full_name(first.1),
            full_name(varied.1)
        ));
    }
    Some(varied.0)
}

fn choices(model: &Model) -> String {
    let attributes =
        painted(model).map(|(_, attribute)| format!("--attribute {}", full_name(attribute)));
    let texturing = &model.contents.texturing;
    let slots = texturing.slots().into_iter().map(|slot| format!("--texture {slot}"));
    let own = (texturing.has_uvs() && texturing.slots().is_empty())
        .then(|| "--texture IMAGE, to put an image on its UVs".into());
    match attributes.chain(slots).chain(own).take(40).collect::<Vec<_>>().join(", ") {
        none if none.is_empty() => {
            "it has no colours, texture or other attribute; export the model with them".into()
        }
        some => format!("choose with {some}"),
    }
}

fn no_obvious_data(model: &Model, notes: &[String]) -> Error {
    let problem = if painted(model).count() > 1 {
        "the file has several attributes"
    } else {
        "the file has no usable data"
    };
    let error = Error::data(problem).advise(choices(model));
    notes.iter().fold(error, Error::advise)
}

/// The attribute that `name` stands for: exactly, or else in any letter case and with or without
/// glTF's underscore.
pub(crate) fn find_attribute(model: &Model, name: &str, notes: &mut Vec<String>) -> Result<usize> {
    let sites = [Site::Vertex, Site::Face, Site::Corner, Site::Edge];
    let prefixed = name
        .split_once(':')
        .and_then(|(prefix, rest)| Some((*sites.iter().find(|site| site.name() == prefix)?, rest)));
    let (site, bare) = prefixed.map_or((None, name), |(site, rest)| (Some(site), rest));
    let plain = |name: &str| name.trim_start_matches('_').to_lowercase().replace("colour", "color");
    let matching = |test: &dyn Fn(&str) -> bool| -> Vec<usize> {
        let all = model.contents.attributes.iter().enumerate();
        all.filter(|(_, found)| site.is_none_or(|site| site == found.site) && test(&found.name))
            .map(|(index, _)| index)
            .collect()
    };
    let exact = Some(matching(&|found| found == bare)).filter(|found| !found.is_empty());
    match exact.unwrap_or_else(|| matching(&|found| plain(found) == plain(bare)))[..] {
        [only] => Ok(only),
        [] => match main_colors(model, notes).filter(|&index| {
            plain(bare) == COLOR
                && site.is_none_or(|site| site == model.contents.attributes[index].site)
        }) {
            Some(index) => Ok(index),
            None if ["red", "green", "blue", "alpha"].contains(&bare) => {
                bail!("'{name}' is a channel of the colours; use --channel {bare}")
            }
            None => bail!("there is no attribute '{name}'; {}", choices(model)),
        },
        _ => bail!("more than one attribute is named '{name}'; {}", choices(model)),
    }
}

/// The slot that `name` stands for. An image file becomes the base colour.
fn find_slot(model: &mut Model, name: &str) -> Result<String> {
    if model.contents.texturing.slots().contains(&slot_name(name).as_str()) {
        return Ok(slot_name(name));
    } else if Path::new(name).extension().is_none() {
        bail!("there is no {name} texture; {}", choices(model));
    }
    model.contents.texturing.impose(Path::new(name))?;
    Ok(BASE_COLOR.into())
}

fn load_texture(
    model: &Model,
    slot: &str,
    options: &Options,
    notes: &mut Vec<String>,
) -> Result<Home> {
    let (layout, canvas) = Layout::load(model, slot, options.limits)?;
    if slot.ends_with("normal") {
        notes.push("a tangent-space normal map holds directions, not colours: filtered per channel they are no longer of unit length, and they turn at seams".into());
    }
    if layout.layer.straddling > 0 {
        notes.push(format!(
            "{} faces reach into a second UDIM tile; each counts for the tile under its middle",
            layout.layer.straddling
        ));
    }
    Ok(Home::Texture(layout.into(), canvas))
}
