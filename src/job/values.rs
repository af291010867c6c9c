//! What a field's values are taken for: a set, tones or labels.

use super::options::Literal;
use super::{Options, Threshold, ValueKind};
use crate::error::{Result, bail};
use crate::formats::{Encoding, Field, Plane, with_values};
use crate::graph::{Bits, Number, VertexSet};
use crate::morphology::{best_split, histogram};
use rustc_hash::FxHashMap;
use std::borrow::Cow;

/// The channels that a job works on.
#[derive(Clone, Debug)]
pub(crate) struct Channels(Vec<usize>);

impl Channels {
    /// Those named in `list`, or else all but alpha.
    pub fn new(encoding: Encoding, list: Option<&str>) -> Result<Self> {
        let Some(list) = list.map(str::to_lowercase) else {
            return Ok(Self((0..encoding.tones()).collect()));
        };
        let mut chosen = Vec::new();
        for word in list.split(',').map(str::trim) {
            let is_letters = !word.is_empty() && word.chars().all(|c| "rgba".contains(c));
            for name in
                if is_letters { word.split_inclusive(|_| true).collect() } else { vec![word] }
            {
                let tone = ["red", "green", "blue"]
                    .iter()
                    .position(|tone| *tone == name || tone[..1] == *name);
                match (name, tone.filter(|_| encoding.tones() >= 3).or(name.parse().ok())) {
                    ("all", _) => chosen.extend(0..encoding.channels),
                    ("a" | "alpha", _) if encoding.has_alpha() => chosen.push(encoding.tones()),
                    ("gray", _) if encoding.tones() == 1 => chosen.push(0),
                    (_, Some(channel)) if channel < encoding.channels => chosen.push(channel),
                    _ => bail!(
                        "there is no channel '{name}' in data of {} channels; use red, green, blue, alpha, or numbers from 0",
                        encoding.channels
                    ),
                }
            }
        }
        chosen.sort_unstable();
        chosen.dedup();
        Ok(Self(chosen))
    }

    fn encoding(&self, whole: Encoding) -> Encoding {
        let is_color = whole.is_color
            && (self.0.len() == whole.channels || self.0 == (0..whole.tones()).collect::<Vec<_>>());
        let is_alpha = whole.has_alpha() && self.0 == [whole.tones()];
        Encoding {
            channels: self.0.len(),
            is_color,
            is_linear: whole.is_linear && !is_alpha,
            ..whole
        }
    }

    pub fn of<'a>(&self, field: &'a Field) -> Cow<'a, Field> {
        if self.0.len() == field.planes.len() {
            return Cow::Borrowed(field);
        }
        Cow::Owned(Field {
            encoding: self.encoding(field.encoding),
            planes: self.0.iter().map(|&channel| field.planes[channel].clone()).collect(),
        })
    }

    /// `whole` with these channels replaced by those of `part`.
    pub fn merge(&self, part: Field, whole: &Field) -> Field {
        let mut own = part.planes.into_iter();
        let plane = |channel: usize| {
            self.0
                .contains(&channel)
                .then(|| own.next())
                .flatten()
                .unwrap_or_else(|| whole.planes[channel].clone())
        };
        Field { encoding: whole.encoding, planes: (0..whole.planes.len()).map(plane).collect() }
    }
}

/// What must be known of all values before any can be interpreted. It adds up over parts.
#[derive(Clone, Debug, Default)]
pub(crate) struct Census {
    /// Up to three different values.
    pub distinct: Vec<Vec<f64>>,
    /// Of the brightness, in order; only taken for Otsu's threshold.
    pub histogram: Vec<(f64, usize)>,
}

impl Census {
    /// Counts the elements of `field` in `among`; for Otsu's threshold only those in `masked`.
    pub fn of(
        field: &Field,
        among: Option<&VertexSet>,
        masked: Option<&VertexSet>,
        options: &Options,
    ) -> Self {
        let mut census = Self::default();
        if options.threshold == Some(Threshold::Otsu) {
            census.histogram = with_values!(&*field.brightness(), values => histogram(values, masked).into_iter().map(|(value, count)| (value.to_f64(), count)).collect());
        } else if options.threshold.is_none() {
            let mut others = among.cloned().unwrap_or_else(|| VertexSet::full(field.len()));
            // Gray data shows a third value at once, which saves the passes over all of it.
            others.iter().take(256).for_each(|i| census.note(field.get(i as usize)));
            for known in 0..2 {
                if let Some(value) =
                    census.distinct.get(known).filter(|_| census.distinct.len() < 3)
                {
                    others = others.difference(&VertexSet(field.equal_to(value)));
                    others.iter().take(1).for_each(|i| census.note(field.get(i as usize)));
                }
            }
        }
        census
    }

    fn note(&mut self, value: Vec<f64>) {
        if self.distinct.len() < 3 && !self.distinct.contains(&value) {
            self.distinct.push(value);
        }
    }

    pub fn add(&mut self, other: Self) {
        other.distinct.into_iter().for_each(|value| self.note(value));
        self.histogram.extend(other.histogram);
        self.histogram.sort_by(|a, b| a.0.total_cmp(&b.0));
        let equal = self.histogram.chunk_by(|a, b| a.0 == b.0);
        self.histogram =
            equal.map(|bins| (bins[0].0, bins.iter().map(|bin| bin.1).sum())).collect();
    }
}

/// How values become something that steps can work on.
#[derive(Clone, Debug)]
pub(crate) struct Meaning {
    pub kind: ValueKind,
    /// Binary values that come from a threshold are above this brightness.
    pub level: Option<f64>,
    /// The values outside and inside a binary set.
    pub tones: [Vec<f64>; 2],
    pub invert: bool,
    encoding: Encoding,
}

/// Whether an attribute's name says that it holds labels.
fn is_label_name(name: &str) -> bool {
    let lower = name.to_lowercase();
    let has_id =
        lower.split(|c: char| !c.is_alphabetic()).any(|word| ["id", "ids"].contains(&word))
            || ["Id", "ID"].iter().any(|end| {
                name.strip_suffix(end).is_some_and(|rest| rest.ends_with(char::is_lowercase))
            });
    has_id
        || ["label", "class", "segment", "component", "region"]
            .iter()
            .any(|word| lower.contains(word))
}

impl Meaning {
    /// `named` is the attribute that the values come from, if any.
    pub fn new(
        census: &Census,
        encoding: Encoding,
        named: Option<(&str, &Field)>,
        options: &Options,
    ) -> Result<Self> {
        let is_whole = |field: &Field| {
            (0..field.len())
                .map(|i| field.planes[0].get(i))
                .all(|value| value.fract() == 0.0 || value.is_nan())
        };
        let is_labels = || {
            named.is_some_and(|(name, field)| {
                encoding.channels == 1 && is_label_name(name) && is_whole(field)
            })
        };
        let is_binary = options.threshold.is_some() || census.distinct.len() <= 2;
        let kind = match options.values {
            ValueKind::Binary if !is_binary => bail!(
                "there are more than two values; make them binary with --threshold otsu or --threshold N"
            ),
            ValueKind::Auto if is_binary => ValueKind::Binary,
            ValueKind::Auto if is_labels() => ValueKind::Labels,
            ValueKind::Auto if encoding.tones() == 1 => ValueKind::Gray,
            ValueKind::Auto => ValueKind::Color,
            chosen => chosen,
        };
        if kind == ValueKind::Labels && options.invert {
            bail!(
                "labels have no dark and bright to --invert; name the one that gives way with --background"
            );
        }
        let level = options.threshold.map(|threshold| match (threshold, &census.histogram[..]) {
            (Threshold::Above(level), _) => level,
            // One value cannot be split, and is dark or bright as it looks.
            (_, [] | [_]) => encoding.white / 2.0,
            (_, histogram) => best_split(histogram).unwrap_or(0.0),
        });

        let [black, white] = [0.0, encoding.white].map(|tone| vec![tone; encoding.channels]);
        let brightness = |value: &Vec<f64>| {
            Field::from_fn(encoding, 1, &|_, channel| value[channel]).brightness().get(0)
        };
        let mut tones = match &census.distinct[..] {
            [a, b] if level.is_none() => [a.clone(), b.clone()],
            [only] if level.is_none() && *only != black => [black, only.clone()],
            _ => [black, white],
        };
        let is_reversed = (brightness(&tones[0]), &tones[0]) > (brightness(&tones[1]), &tones[1]);
        if is_reversed != options.invert {
            tones.reverse();
        }
        Ok(Self { kind, level, tones, invert: options.invert, encoding })
    }

    pub fn read(&self, field: &Field) -> Values {
        match (self.kind, self.level) {
            (ValueKind::Binary, Some(level)) => {
                let bright = with_values!(&*field.brightness(), values => above(values, level));
                Values::Set(if self.invert { bright.complement() } else { bright })
            }
            (ValueKind::Binary, None) => Values::Set(VertexSet(field.equal_to(&self.tones[1]))),
            (ValueKind::Labels, _) => Values::Labels(Labels::of(field)),
            (ValueKind::Gray, _) if self.encoding.tones() > 1 => {
                let (bright, Encoding { scalar, white, .. }) = (field.brightness(), self.encoding);
                let gray = Plane::from_fn(scalar, field.len(), |i| {
                    self.encoding.stored(bright.get(i) / white)
                });
                Values::Tones(
                    [gray]
                        .into_iter()
                        .chain(field.planes[self.encoding.tones()..].iter().cloned())
                        .collect(),
                )
            }
            _ => Values::Tones(field.planes.clone()),
        }
    }

    pub fn write(&self, values: Values) -> Field {
        let encoding = self.encoding;
        match values {
            Values::Set(set) => {
                let mut field = Field::zeros(encoding, set.capacity());
                for (channel, plane) in field.planes.iter_mut().enumerate() {
                    let [low, high] = [0, 1].map(|side| self.tones[side][channel]);
                    with_values!(plane, values => set.0.unpack(Number::from_f64(low), Number::from_f64(high), values));
                }
                field
            }
            Values::Tones(mut planes) => {
                let grays = (planes.len()..encoding.channels)
                    .map(|_| planes[0].clone())
                    .collect::<Vec<_>>();
                planes.splice(0..0, grays);
                Field { encoding, planes }
            }
            Values::Labels(Labels { ids, palette }) => palette.gather(&ids),
        }
    }
}

/// The stored channels for a value that the user gives.
pub(crate) fn resolve(literal: Literal, encoding: Encoding) -> Result<Vec<f64>> {
    let tones = match literal {
        Literal::Srgb(rgb) if encoding.tones() == 3 => {
            rgb.map(|byte| encoding.stored(f64::from(byte) / 255.0)).into()
        }
        Literal::Srgb([red, green, blue]) if red == green && green == blue => {
            vec![encoding.stored(f64::from(red) / 255.0); encoding.tones()]
        }
        Literal::Srgb(_) => bail!("the data has no colours; give the value as a number"),
        Literal::Number(number)
            if encoding.scalar.is_float() || encoding.scalar.nearest(number) == number =>
        {
            vec![encoding.scalar.nearest(number); encoding.tones()]
        }
        Literal::Number(number) => {
            bail!("the value {number} does not fit the data's type, {}", encoding.scalar.name())
        }
    };
    Ok(tones.into_iter().chain(encoding.has_alpha().then_some(encoding.white)).collect())
}

/// Where `field` holds `literal`. A colour matches whatever shows as it in 8 bits.
pub(crate) fn matching(field: &Field, literal: Literal) -> Result<Bits> {
    let (encoding, value) = (field.encoding, resolve(literal, field.encoding)?);
    Ok(match literal {
        Literal::Srgb(rgb)
            if encoding.white != 255.0 || encoding.scalar.is_float() || encoding.is_linear =>
        {
            Bits::from_fn(field.len(), |i| {
                field.display_color(i)[..3]
                    .iter()
                    .zip(rgb)
                    .all(|(tone, byte)| (tone * 255.0).round() == f64::from(byte))
            })
        }
        _ => field.equal_to(&value[..encoding.tones()]),
    })
}

fn above<T: crate::graph::Level>(values: &[T], level: f64) -> VertexSet {
    // Comparing in the values' own type lets the loop use vector instructions.
    let nearest = T::from_f64(level);
    match nearest.to_f64() > level && nearest.to_f64() as f32 != level as f32 {
        true => VertexSet::from_values(values, |value| value >= nearest),
        false => VertexSet::from_values(values, |value| value > nearest),
    }
}

/// The state that steps work on.
#[derive(Clone, Debug)]
pub(crate) enum Values {
    Set(VertexSet),
    Tones(Vec<Plane>),
    Labels(Labels),
}

/// Values as numbers that say nothing but which are equal.
#[derive(Clone, Debug)]
pub(crate) struct Labels {
    /// Numbered by first appearance.
    pub ids: Vec<u32>,
    /// The value of each number.
    pub palette: Field,
}

impl Labels {
    pub fn of(field: &Field) -> Self {
        let (mut numbers, mut firsts, mut last) = (FxHashMap::default(), Vec::new(), None);
        let id = |i: usize| {
            let mut key = [0; 4];
            // Reversing the bytes puts the bits that vary where the hash looks.
            key.iter_mut()
                .zip(&field.planes)
                .for_each(|(bits, plane)| *bits = (plane.get(i) + 0.0).to_bits().swap_bytes());
            let known = last.filter(|(before, _)| *before == key).map(|(_, id)| id);
            let id = known.unwrap_or_else(|| {
                *numbers.entry(key).or_insert_with(|| {
                    firsts.push(i as u32);
                    firsts.len() as u32 - 1
                })
            });
            last = Some((key, id));
            id
        };
        let ids = (0..field.len()).map(id).collect();
        Self { ids, palette: field.gather(&firsts) }
    }

    /// The number of the label `literal`, which is added if no element has it.
    pub fn id_of(&mut self, literal: Literal) -> Result<u32> {
        if let Some(id) = matching(&self.palette, literal)?.iter().next() {
            return Ok(id);
        }
        let value = resolve(literal, self.palette.encoding)?;
        self.palette
            .append(&Field::from_fn(self.palette.encoding, 1, &|_, channel| value[channel]));
        Ok(self.palette.len() as u32 - 1)
    }
}
