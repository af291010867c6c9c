//! A value as a user gives it, and where data holds it.

use super::{Encoding, Field};
use crate::error::{Error, Result, bail, misuse};
use crate::graph::Bits;
use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Literal {
    Number(f64),
    Srgb([u8; 3]),
}

impl Literal {
    /// Its channels as `encoding` stores them; opaque if there is alpha.
    pub fn stored(self, encoding: Encoding) -> Result<Vec<f64>> {
        let Encoding { scalar, white, .. } = encoding;
        let tone = |byte: u8| encoding.stored(f64::from(byte) / 255.0);
        let mut channels = match self {
            Self::Srgb(rgb) if encoding.tones() == 3 => rgb.map(tone).into(),
            Self::Srgb([red, green, blue]) if red == green && green == blue => {
                vec![tone(red); encoding.tones()]
            }
            Self::Srgb(_) => bail!("the data has no colours; give a number instead of {self}"),
            Self::Number(number) if scalar.is_float() || scalar.nearest(number) == number => {
                vec![encoding.nearest(number); encoding.tones()]
            }
            Self::Number(_) => {
                bail!("the value {self} does not fit the data's type, {}", scalar.name())
            }
        };
        channels.extend(encoding.has_alpha().then_some(white));
        Ok(channels)
    }

    /// Where `field` holds it. A colour matches whatever shows as it in 8 bits.
    pub fn find_in(self, field: &Field) -> Result<Bits> {
        let encoding = field.encoding;
        let stored = self.stored(encoding)?;
        let is_bytes =
            encoding.white == 255.0 && !encoding.scalar.is_float() && !encoding.is_linear;
        Ok(match self {
            Self::Srgb(rgb) if !is_bytes => Bits::from_fn(field.len(), |i| {
                let shown = field.display_color(i).map(|tone| (tone * 255.0).round());
                shown[..3] == rgb.map(f64::from)
            }),
            _ => field.equal_to(&stored[..encoding.tones()]),
        })
    }
}

impl std::str::FromStr for Literal {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let is_hex = |digits: &&str| digits.len() == 6 && !digits.starts_with('+');
        let digits = text.strip_prefix('#').filter(is_hex);
        if let Some(color) = digits.and_then(|digits| u32::from_str_radix(digits, 16).ok()) {
            let [_, rgb @ ..] = color.to_be_bytes();
            return Ok(Self::Srgb(rgb));
        }
        match text.parse() {
            Ok(number) => Ok(Self::Number(number)),
            Err(_) => misuse!("a value is a number or a colour such as '#ff8800', not '{text}'"),
        }
    }
}

impl fmt::Display for Literal {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Number(number) => write!(f, "{number}"),
            Self::Srgb([red, green, blue]) => write!(f, "#{red:02x}{green:02x}{blue:02x}"),
        }
    }
}
