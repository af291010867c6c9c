//! Luma and two differences of colour, which may be shared by a block of pixels.

use crate::error::{Result, bail};
use crate::io::formats::images::codec::{Input, damaged};
use tiff::decoder::{Decoder, ifd::Value};
use tiff::tags::Tag;

const COEFFICIENTS: u16 = 529;
const SUBSAMPLING: u16 = 530;
const REFERENCE: u16 = 532;

#[derive(Clone, Copy, PartialEq)]
pub(super) struct YCbCr {
    /// The width and the height of the pixels that share their colour.
    pub block: [usize; 2],
    /// The shares of red, green and blue in luma.
    weights: [f32; 3],
    /// For each sample, its values for none and for the most.
    reference: [f32; 6],
}

impl YCbCr {
    /// As JPEG has it, whose decoder gives each pixel all its samples.
    pub const PLAIN: Self = Self {
        block: [1, 1],
        weights: [0.299, 0.587, 0.114],
        reference: [0.0, 255.0, 128.0, 255.0, 128.0, 255.0],
    };

    pub fn of(decoder: &mut Decoder<Input>) -> Result<Self> {
        let block = decoder.find_tag_unsigned_vec::<u16>(Tag::from_u16_exhaustive(SUBSAMPLING));
        let block = match block.map_err(damaged)?.as_deref() {
            None => [2, 2],
            Some(&[across @ (1 | 2 | 4), down @ (1 | 2 | 4)]) => [across.into(), down.into()],
            Some(_) => bail!("YCbCr is only read with a subsampling of 1, 2 or 4; save it as RGB"),
        };
        let weights = fractions(decoder, COEFFICIENTS)?.unwrap_or(Self::PLAIN.weights);
        let reference = fractions(decoder, REFERENCE)?.unwrap_or(Self::PLAIN.reference);
        if weights[1] == 0.0 || reference.chunks(2).any(|pair| pair[0] == pair[1]) {
            return Err(damaged("the tags for YCbCr give no colours"));
        }
        Ok(Self { block, weights, reference })
    }

    pub fn to_rgb(self, samples: &[u8]) -> [u8; 3] {
        let scaled = |i: usize, range: f32| {
            let (none, most) = (self.reference[2 * i], self.reference[2 * i + 1]);
            (f32::from(samples[i]) - none) * range / (most - none)
        };
        let (luma, [of_red, of_green, of_blue]) = (scaled(0, 255.0), self.weights);
        let red = luma + scaled(2, 127.0) * (2.0 - 2.0 * of_red);
        let blue = luma + scaled(1, 127.0) * (2.0 - 2.0 * of_blue);
        let green = (luma - of_red * red - of_blue * blue) / of_green;
        [red, green, blue].map(|tone| (tone + 0.5) as u8)
    }

    /// The bytes of the blocks that cover a row of `width` pixels. Each has its lumas, then Cb and
    /// Cr.
    pub fn row_bytes(&self, width: usize) -> usize {
        width.div_ceil(self.block[0]) * (self.block[0] * self.block[1] + 2)
    }

    /// Gives each of `width` by `rows` pixels its three samples from `blocks`.
    pub fn spread(&self, blocks: &[u8], width: usize, rows: usize) -> Vec<u8> {
        let ([across, down], row_bytes) = (self.block, self.row_bytes(width));
        let lumas = across * down;
        let pixel = |x: usize, y: usize| {
            let block = &blocks[y / down * row_bytes + x / across * (lumas + 2)..];
            [block[y % down * across + x % across], block[lumas], block[lumas + 1]]
        };
        (0..rows).flat_map(|y| (0..width).flat_map(move |x| pixel(x, y))).collect()
    }
}

fn fractions<const N: usize>(decoder: &mut Decoder<Input>, tag: u16) -> Result<Option<[f32; N]>> {
    let fraction = |value: Value| match value {
        Value::Rational(above, below @ 1..) => Some(above as f32 / below as f32),
        whole => whole.into_u32().ok().map(|it| it as f32),
    };
    let numbers = match decoder.find_tag(Tag::from_u16_exhaustive(tag)).map_err(damaged)? {
        None => return Ok(None),
        Some(Value::List(all)) => all.into_iter().map(fraction).collect::<Option<Vec<_>>>(),
        Some(_) => None,
    };
    let numbers = numbers.and_then(|all| all.try_into().ok());
    numbers.map(Some).ok_or_else(|| damaged("a tag for YCbCr has the wrong numbers"))
}
