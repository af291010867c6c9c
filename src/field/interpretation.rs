//! How a field becomes values that steps can work on, and back.

use super::{
    Encoding, Field, Labels, MATERIAL, Plane, Threshold, ValueKind, ValueOptions, ValueStats,
    Values, nearest_half, with_values,
};
use crate::error::{Result, bail};
use crate::graph::{Level, Number, VertexSet};
use crate::morphology::best_split;
use crate::parallel::{BLOCK, Tasks};

/// Whole numbers are labels if their attribute's name holds one of these, or the word "id".
const LABEL_WORDS: [&str; 5] = ["label", "class", "segment", "component", "region"];

#[derive(Clone, Debug)]
pub(crate) struct Interpretation {
    pub kind: ValueKind,
    /// Binary values that come from a threshold are above this brightness.
    pub level: Option<f64>,
    /// The values outside and inside a binary set.
    pub tones: [Vec<f64>; 2],
    pub invert: bool,
    /// Whether the kind follows from the values, and was not asked for.
    pub is_guess: bool,
    /// Whether the values are known to be all one.
    pub is_constant: bool,
    pub encoding: Encoding,
}

impl Interpretation {
    /// `name` is that of the attribute which `field` comes from, if any.
    pub fn new(
        field: &Field,
        name: Option<&str>,
        stats: &ValueStats,
        options: &ValueOptions,
    ) -> Result<Self> {
        let encoding = field.encoding;
        let kind = Self::kind_of(field, name, stats, options)?;
        if kind == ValueKind::Labels && options.invert {
            bail!(
                "labels have no dark and bright to `invert`; \
                 name the one that gives way with `background`"
            );
        }
        let level = options.threshold.map(|threshold| match threshold {
            Threshold::Above(level) => level,
            // One value cannot be split, and is dark or bright as it looks.
            Threshold::Otsu if stats.histogram.len() < 2 => encoding.white / 2.0,
            Threshold::Otsu => best_split(&stats.histogram).unwrap_or(0.0),
        });
        let mut tones = dark_and_bright(&stats.distinct, encoding);
        if options.invert {
            tones.reverse();
        }
        let (is_guess, is_constant) = (options.kind == ValueKind::Auto, stats.distinct.len() == 1);
        Ok(Self { kind, level, tones, invert: options.invert, is_guess, is_constant, encoding })
    }

    /// What the options ask for; for `auto`, what the values look like.
    fn kind_of(
        field: &Field,
        name: Option<&str>,
        stats: &ValueStats,
        options: &ValueOptions,
    ) -> Result<ValueKind> {
        let is_binary = options.threshold.is_some() || stats.distinct.len() <= 2;
        Ok(match options.kind {
            ValueKind::Binary if !is_binary => bail!(
                "there are more than two values; \
                 make them binary with `threshold otsu` or `threshold N`"
            ),
            ValueKind::Auto if is_binary => ValueKind::Binary,
            ValueKind::Auto if name.is_some_and(is_label_name) && is_whole_numbers(field) => {
                ValueKind::Labels
            }
            ValueKind::Auto if field.encoding.tones() == 1 => ValueKind::Gray,
            ValueKind::Auto => ValueKind::Color,
            chosen => chosen,
        })
    }

    /// For values of a known `kind`, with black and white as the two of a set.
    pub fn plain(kind: ValueKind, encoding: Encoding) -> Self {
        let tones = dark_and_bright(&[], encoding);
        Self {
            kind,
            level: None,
            tones,
            invert: false,
            is_guess: false,
            is_constant: false,
            encoding,
        }
    }

    /// Whether two whole numbers are taken for a set only because there are two.
    pub fn are_two_numbers(&self) -> bool {
        let is_whole = |tone: &Vec<f64>| matches!(tone[..], [value] if value.fract() == 0.0);
        let is_plain = self.is_guess && self.level.is_none() && !self.invert;
        is_plain && self.kind == ValueKind::Binary && self.tones.iter().all(is_whole)
    }

    pub fn read(&self, field: &Field) -> Values {
        match (self.kind, self.level) {
            (ValueKind::Binary, Some(level)) => {
                let bright = with_values!(&*field.brightness(), values => above(values, level));
                Values::Set(if self.invert { bright.complement() } else { bright })
            }
            (ValueKind::Binary, None) => Values::Set(VertexSet(field.equal_to(&self.tones[1]))),
            (ValueKind::Labels, _) => Values::Labels(Labels::of(field)),
            (ValueKind::Gray, _) if self.encoding.tones() > 1 => Values::Tones(as_gray(field)),
            _ => Values::Tones(field.planes.iter().par_map(Plane::clone).collect()),
        }
    }

    pub fn write(&self, values: Values) -> Field {
        let encoding = self.encoding;
        match values {
            Values::Set(set) => {
                let mut field = Field::zeros(encoding, set.capacity());
                for (channel, plane) in field.planes.iter_mut().enumerate() {
                    let [outside, inside] = self.tones.each_ref().map(|tone| tone[channel]);
                    with_values!(plane, values => {
                        set.0.unpack(Number::from_f64(outside), Number::from_f64(inside), values)
                    });
                }
                field
            }
            Values::Tones(mut planes) => {
                // What the file will not show must not count as a change.
                for plane in planes.iter_mut().filter(|_| encoding.is_half) {
                    if let Plane::F32(values) = plane {
                        let round = |part: &mut [f32]| {
                            part.iter_mut().for_each(|it| *it = nearest_half(*it))
                        };
                        values.chunks_mut(BLOCK).par_each(round);
                    }
                }
                // A colour that was taken as gray gets that gray in each tone.
                while planes.len() < encoding.channels {
                    planes.insert(0, planes[0].clone());
                }
                Field { encoding, planes }
            }
            Values::Labels(Labels { ids, palette }) => palette.gather(&ids),
        }
    }
}

pub(crate) fn is_label_name(name: &str) -> bool {
    let lower = name.to_lowercase();
    let mut words = lower.split(|letter: char| !letter.is_alphabetic());
    let before_id = name.strip_suffix("Id").or(name.strip_suffix("ID"));
    LABEL_WORDS.iter().any(|word| lower.contains(word))
        || words.any(|word| matches!(word, "id" | "ids"))
        || name == MATERIAL
        || before_id.is_some_and(|rest| rest.ends_with(char::is_lowercase))
}

fn is_whole_numbers(field: &Field) -> bool {
    let [plane] = &field.planes[..] else { return false };
    let is_whole = |value: f64| value.fract() == 0.0 || value.is_nan();
    !field.encoding.scalar.is_float() || (0..plane.len()).all(|i| is_whole(plane.get(i)))
}

/// The two values of binary data. Black and white stand in for any that it does not have.
fn dark_and_bright(distinct: &[Vec<f64>], encoding: Encoding) -> [Vec<f64>; 2] {
    let [black, white] = [0.0, encoding.white].map(|tone| vec![tone; encoding.channels]);
    let [a, b] = match distinct {
        [a, b] => [a.clone(), b.clone()],
        [only] if *only != black => [black, only.clone()],
        _ => [black, white],
    };
    let brightness = |value: &[f64]| {
        Field::from_fn(encoding, 1, &|_, channel| value[channel]).brightness().get(0)
    };
    if (brightness(&a), &a) > (brightness(&b), &b) { [b, a] } else { [a, b] }
}

/// One plane of brightness, and then alpha if `field` has it.
fn as_gray(field: &Field) -> Vec<Plane> {
    let encoding = field.encoding;
    let brightness = field.brightness();
    let stored = |i: usize| encoding.stored(brightness.get(i) / encoding.white);
    let mut planes = vec![Plane::from_fn(encoding.scalar, field.len(), stored)];
    planes.extend_from_slice(&field.planes[encoding.tones()..]);
    planes
}

fn above<T: Level>(values: &[T], level: f64) -> VertexSet {
    // Comparing in the values' own type lets the loop use vector instructions.
    let nearest = T::from_f64(level);
    // A float that prints as the level counts as the level, though it may be a little more.
    let is_rounded_up = nearest.to_f64() > level && nearest.to_f64() as f32 != level as f32;
    if is_rounded_up {
        VertexSet::from_values(values, |value| value >= nearest)
    } else {
        VertexSet::from_values(values, |value| value > nearest)
    }
}
