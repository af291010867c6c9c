//! Values with their meaning: numbers or colours, and the type that their file stores.

use super::plane::Sample;
use super::{Plane, Scalar, nearest_half, with_values};
use crate::graph::Bits;
use crate::parallel::{BLOCK, Tasks, tabulate, vectorised};
use std::borrow::Cow;
use std::ops::Range;

/// What a field's numbers stand for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Encoding {
    pub scalar: Scalar,
    pub channels: usize,
    /// Gray or RGB, then perhaps alpha. Otherwise the channels are just numbers.
    pub is_color: bool,
    /// Proportional to light, rather than sRGB.
    pub is_linear: bool,
    /// Floats that the file stores in 16 bits.
    pub is_half: bool,
    /// The value of white, and of "in the set" after a threshold.
    pub white: f64,
    /// A value that stands for no data, as NaN does.
    pub no_data: Option<f64>,
}

impl Encoding {
    pub fn numbers(scalar: Scalar, channels: usize) -> Self {
        let white = scalar.white();
        Self {
            scalar,
            channels,
            is_color: false,
            is_linear: false,
            is_half: false,
            white,
            no_data: None,
        }
    }

    pub fn color(scalar: Scalar, channels: usize) -> Self {
        Self { is_color: true, ..Self::numbers(scalar, channels) }
    }

    pub fn has_alpha(&self) -> bool {
        self.is_color && self.channels.is_multiple_of(2)
    }

    /// The number of channels other than alpha.
    pub fn tones(&self) -> usize {
        self.channels - usize::from(self.has_alpha())
    }

    /// Bytes per element when the channels are interleaved.
    pub fn stride(&self) -> usize {
        self.channels * self.scalar.size()
    }

    /// The value nearest to `value` that the file can store.
    #[inline]
    pub fn nearest(self, value: f64) -> f64 {
        match self.scalar {
            Scalar::F32 if self.is_half => nearest_half(value as f32).into(),
            scalar => scalar.nearest(value),
        }
    }

    /// A stored tone as sRGB from 0 to 1.
    #[inline]
    pub fn to_display(self, value: f64) -> f64 {
        if self.is_linear { linear_to_srgb(value / self.white) } else { value / self.white }
    }

    /// A stored tone as light, where white is 1.
    #[inline]
    pub fn to_linear(self, value: f64) -> f64 {
        if self.is_linear { value / self.white } else { srgb_to_linear(value / self.white) }
    }

    /// The stored tone for an sRGB value from 0 to 1.
    #[inline]
    pub fn stored(self, srgb: f64) -> f64 {
        self.nearest(self.white * if self.is_linear { srgb_to_linear(srgb) } else { srgb })
    }
}

/// The weights of red, green and blue in brightness (Rec. 709), in 1/65536.
const LUMA: [u32; 3] = [13933, 46871, 4732];

fn luma(rgb: [f64; 3]) -> f64 {
    (0..3).map(|i| rgb[i] * f64::from(LUMA[i])).sum::<f64>() / 65536.0
}

fn linear_to_srgb(x: f64) -> f64 {
    match x {
        1.0 => 1.0,
        ..=0.003_130_8 => 12.92 * x,
        _ => 1.055 * x.powf(1.0 / 2.4) - 0.055,
    }
}

fn srgb_to_linear(x: f64) -> f64 {
    if x <= 0.040_45 { x / 12.92 } else { ((x + 0.055) / 1.055).powf(2.4) }
}

/// One or more planes of equal length and type.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Field {
    pub encoding: Encoding,
    pub planes: Vec<Plane>,
}

impl<T: Sample> From<Vec<T>> for Field {
    fn from(values: Vec<T>) -> Self {
        let plane = Plane::from(values);
        Self { encoding: Encoding::numbers(plane.scalar(), 1), planes: vec![plane] }
    }
}

impl Field {
    pub fn zeros(encoding: Encoding, len: usize) -> Self {
        let planes = (0..encoding.channels).map(|_| Plane::zeros(encoding.scalar, len));
        Self { encoding, planes: planes.collect() }
    }

    /// The field of `value(element, channel)`.
    pub fn from_fn(
        encoding: Encoding,
        len: usize,
        value: &(dyn Fn(usize, usize) -> f64 + Sync),
    ) -> Self {
        let plane = |channel| Plane::from_fn(encoding.scalar, len, |i| value(i, channel));
        Self { encoding, planes: (0..encoding.channels).map(plane).collect() }
    }

    pub fn from_rgb(colors: &[[u8; 3]]) -> Self {
        let plane = |channel: usize| tabulate(colors.len(), |i| colors[i][channel]).into();
        Self { encoding: Encoding::color(Scalar::U8, 3), planes: (0..3).map(plane).collect() }
    }

    pub fn len(&self) -> usize {
        self.planes.first().map_or(0, Plane::len)
    }

    pub fn map_planes(&self, f: impl FnMut(&Plane) -> Plane) -> Self {
        Self { encoding: self.encoding, planes: self.planes.iter().map(f).collect() }
    }

    /// The field of the elements `sources`.
    pub fn gather(&self, sources: &[u32]) -> Self {
        self.map_planes(|plane| plane.gather(sources.len(), |i| sources[i] as usize))
    }

    pub fn slice(&self, range: Range<usize>) -> Self {
        self.map_planes(|plane| plane.slice(range.clone()))
    }

    /// Copies `len` elements of `other` from `from` on to `to`.
    pub fn copy_from(&mut self, to: usize, other: &Self, from: usize, len: usize) {
        self.planes.iter_mut().zip(&other.planes).for_each(|(a, b)| a.copy_from(to, b, from, len));
    }

    pub fn append(&mut self, other: &Self) {
        for (plane, more) in self.planes.iter_mut().zip(&other.planes) {
            with_values!(plane, values => values.extend_from_slice(Sample::of(more)));
        }
    }

    /// Whether elements `a` and `b` hold the same in every channel.
    #[inline]
    pub fn same(&self, a: usize, b: usize) -> bool {
        self.planes.iter().all(|plane| super::same(plane.get(a), plane.get(b)))
    }

    /// The elements that differ from `other`'s in any channel.
    pub fn differs_from(&self, other: &Self) -> Bits {
        let each = self.planes.iter().zip(&other.planes).map(|(a, b)| a.differs_from(b));
        combined(each, |a, b| a | b).unwrap_or_default()
    }

    /// Takes the values of `other` at the positions in `which`.
    pub fn take_where(&mut self, other: &Self, which: &Bits) {
        self.planes.iter_mut().zip(&other.planes).for_each(|(a, b)| a.take_where(b, which));
    }

    /// The values of element `i`.
    pub fn get(&self, i: usize) -> Vec<f64> {
        self.planes.iter().map(|plane| plane.get(i)).collect()
    }

    /// Where the channels hold exactly `values`.
    pub fn equal_to(&self, values: &[f64]) -> Bits {
        let each = self.planes.iter().zip(values).map(|(plane, &value)| plane.equal_to(value));
        combined(each, |a, b| a & b).unwrap_or_default()
    }

    /// How bright each element shows, in the field's own units.
    pub fn brightness(&self) -> Cow<'_, Plane> {
        let (encoding, len) = (self.encoding, self.len());
        let tones = &self.planes[..encoding.tones()];
        let shown =
            |i: usize, channel: usize| encoding.to_display(tones[channel].get(i)) * encoding.white;
        Cow::Owned(match tones {
            [only] if !encoding.is_linear => return Cow::Borrowed(only),
            [Plane::U8(red), Plane::U8(green), Plane::U8(blue)]
                if encoding.is_color && !encoding.is_linear =>
            {
                let mut bright = vec![0; len];
                let part = |(block, out): (usize, &mut [u8])| {
                    luma_of_bytes([red, green, blue].map(|plane| &plane[block * BLOCK..]), out)
                };
                bright.chunks_mut(BLOCK).enumerate().par_each(part);
                bright.into()
            }
            [_, _, _] if encoding.is_color => Plane::from_fn(encoding.scalar, len, |i| {
                luma([0, 1, 2].map(|channel| shown(i, channel)))
            }),
            _ => Plane::from_fn(encoding.scalar, len, |i| {
                (0..tones.len()).map(|channel| shown(i, channel)).sum::<f64>() / tones.len() as f64
            }),
        })
    }

    /// The elements that have no data; `None` if all have.
    pub fn nans(&self) -> Option<Bits> {
        // Infinite light is an overflow, and would spread to all that is averaged with it.
        let of_light = self.planes.iter().filter(|_| self.encoding.is_linear);
        let each = self
            .planes
            .iter()
            .filter_map(Plane::nans)
            .chain(of_light.filter_map(Plane::infinities));
        combined(each.chain(self.marked()), |a, b| a | b)
    }

    /// The elements that hold the mark for no data; `None` if none does.
    pub fn marked(&self) -> Option<Bits> {
        let Encoding { no_data, is_color, scalar, .. } = self.encoding;
        let mark = no_data?;
        let each = self.planes[..self.encoding.tones()].iter().map(|plane| plane.equal_to(mark));
        // Where black is the mark, pure red is still a colour.
        let needs_all = is_color && matches!(scalar, Scalar::U8 | Scalar::U16);
        combined(each, |a, b| if needs_all { a & b } else { a | b }).filter(Bits::any)
    }

    pub fn is_constant(&self) -> bool {
        let mut with_data = (0..self.len()).filter(|&i| !self.planes[0].get(i).is_nan());
        with_data.next().is_none_or(|first| with_data.all(|i| self.same(first, i)))
    }

    /// Element `i` as sRGB and alpha, from 0 to 1. No data shows as white.
    #[inline]
    pub fn display_color(&self, i: usize) -> [f64; 4] {
        let encoding = self.encoding;
        let tone = |channel: usize| {
            encoding.to_display(self.planes[channel.min(encoding.tones() - 1)].get(i))
        };
        let alpha =
            encoding.has_alpha().then(|| self.planes[encoding.tones()].get(i) / encoding.white);
        [tone(0), tone(1), tone(2), alpha.unwrap_or(1.0)].map(|x| if x.is_nan() { 1.0 } else { x })
    }

    /// The same colours in another encoding.
    pub fn recolor(&self, to: Encoding) -> Self {
        if to == self.encoding {
            return self.clone();
        }
        // From light to light nothing needs converting, so every value stays exact.
        let is_light = |it: Encoding| it.is_linear && it.scalar.is_float() && it.white == 1.0;
        let is_alike =
            is_light(self.encoding) && is_light(to) && self.encoding.tones() <= to.tones();
        Self::from_fn(to, self.len(), &|i, channel| {
            if is_alike && channel < to.tones() {
                return to.nearest(self.planes[channel.min(self.encoding.tones() - 1)].get(i));
            }
            let [red, green, blue, alpha] = self.display_color(i);
            match channel {
                _ if channel == to.tones() => alpha * to.white,
                _ if to.tones() == 1 => to.stored(luma([red, green, blue])),
                _ => to.stored([red, green, blue][channel]),
            }
        })
    }
}

fn combined(
    all: impl Iterator<Item = Bits>,
    merge: impl Fn(u64, u64) -> u64 + Sync,
) -> Option<Bits> {
    all.reduce(|mut a, b| {
        a.combine(&b, &merge);
        a
    })
}

fn luma_of_bytes([red, green, blue]: [&[u8]; 3], out: &mut [u8]) {
    vectorised!({
        let weigh = |channel: usize, tone: &u8| LUMA[channel] * u32::from(*tone);
        for (out, ((red, green), blue)) in out.iter_mut().zip(red.iter().zip(green).zip(blue)) {
            *out = ((weigh(0, red) + weigh(1, green) + weigh(2, blue) + 32768) >> 16) as u8;
        }
    })
}

/// The highest finite value, or else zero.
pub(crate) fn highest(planes: &[Plane]) -> f64 {
    planes.iter().filter_map(|plane| plane.range(None)).fold(0.0, |top, [_, high]| high.max(top))
}

/// Whether float colours run to 1, to 255 or to 65535. Values a little above 1 are highlights, so
/// the others need whole numbers, or values far too large for those.
pub(crate) fn white_of_floats(planes: &[Plane]) -> f64 {
    let is_whole = |plane: &Plane| {
        (0..plane.len()).all(|i| plane.get(i).fract() == 0.0 || plane.get(i).is_nan())
    };
    match highest(planes) {
        ..=2.0 => 1.0,
        ..=32.0 if !planes.iter().all(is_whole) => 1.0,
        ..=512.0 => 255.0,
        _ => 65535.0,
    }
}
