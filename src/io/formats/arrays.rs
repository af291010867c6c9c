//! The arrays of numbers inside XML formats: as words, or as bytes in base64 and zlib.

use super::edits::Edits;
use super::{Limits, number, text};
use crate::error::{Result, bail};
use crate::field::{Field, Scalar, same};
use base64::engine::general_purpose::STANDARD;
use base64::engine::{DecodePaddingMode, Engine, GeneralPurpose, GeneralPurposeConfig};
use flate2::Compression;
use flate2::read::{GzDecoder, ZlibDecoder, ZlibEncoder};
use std::io::Read;
use std::ops::Range;

/// The types of arrays. Both formats name them as [`Scalar::name`] does, but for letter case.
pub(super) const TYPES: [Scalar; 10] = {
    use Scalar::*;
    [I8, U8, I16, U16, I32, U32, I64, U64, F32, F64]
};

const MOST_COLUMNS: u64 = 4096;

/// The numbers that a file may hold for each element of the limit.
const ARRAY_SHARE: u64 = 16;

/// Counts the numbers that a file's arrays declare, before any is unpacked.
pub(super) struct Allowance {
    limits: Limits,
    used: u64,
}

impl Allowance {
    pub fn new(limits: Limits) -> Self {
        Self { limits, used: 0 }
    }

    /// Gives the number of values in an array of this shape, if they are allowed.
    pub fn take(&mut self, rows: u64, columns: u64) -> Result<usize> {
        if !(1..=MOST_COLUMNS).contains(&columns) {
            bail!("an array has {columns} columns, and 1 to {MOST_COLUMNS} are read");
        }
        let count = rows.saturating_mul(columns);
        self.used = self.used.saturating_add(count);
        let most = self.limits.elements.saturating_mul(ARRAY_SHARE).min(isize::MAX as u64 / 8);
        if self.used > most {
            bail!(
                "the arrays hold more than the limit of {most} numbers; \
                 raise it with `max-elements`"
            );
        }
        Ok(count as usize)
    }
}

/// Numbers of one type, in a row.
#[derive(Clone, Debug)]
pub(super) struct Numbers {
    pub scalar: Scalar,
    pub big_endian: bool,
    pub bytes: Vec<u8>,
}

impl Numbers {
    pub fn new(scalar: Scalar, big_endian: bool, values: impl IntoIterator<Item = f64>) -> Self {
        let mut bytes = Vec::new();
        values.into_iter().for_each(|value| scalar.push(value, &mut bytes, big_endian));
        Self { scalar, big_endian, bytes }
    }

    /// The values of a field, element after element.
    pub fn of_field(scalar: Scalar, field: &Field) -> Self {
        let row = |i: usize| field.planes.iter().map(move |plane| plane.get(i));
        Self::new(scalar, false, (0..field.len()).flat_map(row))
    }

    /// Reads exactly `count` words.
    pub fn parse(words: &[u8], scalar: Scalar, count: usize) -> Result<Self> {
        let mut numbers = Self::new(scalar, false, []);
        for word in text::words(words, 0..words.len()).map(|word| &words[word]) {
            let value = number::parse(word)?;
            if !scalar.is_float() && scalar.nearest(value) != value {
                bail!("{} is no {}", text::quote(word), scalar.name());
            }
            scalar.push(value, &mut numbers.bytes, false);
        }
        numbers.counted(count)
    }

    pub fn counted(self, count: usize) -> Result<Self> {
        if self.bytes.len() != count * self.scalar.size() {
            bail!("it has {} numbers where {count} are declared", self.len());
        }
        Ok(self)
    }

    pub fn len(&self) -> usize {
        self.bytes.len() / self.scalar.size()
    }

    #[inline]
    pub fn get(&self, i: usize) -> f64 {
        self.scalar.read(&self.bytes[i * self.scalar.size()..], self.big_endian)
    }

    pub fn iter(&self) -> impl Iterator<Item = f64> + '_ {
        (0..self.len()).map(|i| self.get(i))
    }

    /// The numbers as vertex indices. What is none becomes one that is out of range.
    pub fn indices(&self) -> Vec<u32> {
        let index =
            |value: f64| if f64::from(value as u32) == value { value as u32 } else { u32::MAX };
        self.iter().map(index).collect()
    }

    /// Whether a plane holds them exactly.
    pub fn are_exact(&self) -> bool {
        !self.scalar.is_wide_integer() || self.iter().all(|it| it.abs() < Scalar::EXACT_BELOW)
    }

    /// Stores `value`, and says whether that is a change. If not, its bytes stay.
    pub fn set(&mut self, i: usize, value: f64) -> bool {
        let differs = !same(self.get(i), self.scalar.nearest(value));
        if differs {
            self.scalar.write(value, &mut self.bytes[i * self.scalar.size()..], self.big_endian);
        }
        differs
    }

    /// Replaces those words of `bytes[part]` that are not these numbers.
    pub fn respell(&self, bytes: &[u8], part: Range<usize>, edits: &mut Edits) {
        for (word, value) in text::words(bytes, part).zip(self.iter()) {
            let old = &bytes[word.clone()];
            if !number::parse(old).is_ok_and(|old| same(self.scalar.nearest(old), value)) {
                edits.replace_with(word, |out| number::spell(value, self.scalar, old, out));
            }
        }
    }
}

/// Decodes base64 with any space in it. Several padded texts may follow each other.
pub(super) fn from_base64(text: &[u8]) -> Result<Vec<u8>> {
    const LENIENT: GeneralPurpose = GeneralPurpose::new(
        &base64::alphabet::STANDARD,
        GeneralPurposeConfig::new()
            .with_decode_padding_mode(DecodePaddingMode::Indifferent)
            .with_decode_allow_trailing_bits(true),
    );
    let letters: Vec<u8> = text.iter().copied().filter(|&byte| byte > b' ').collect();
    let mut bytes = Vec::new();
    for part in letters.split(|&letter| letter == b'=') {
        if LENIENT.decode_vec(part, &mut bytes).is_err() {
            bail!("its data is cut short or not base64");
        }
    }
    Ok(bytes)
}

pub(super) fn to_base64(bytes: &[u8]) -> String {
    STANDARD.encode(bytes)
}

/// Appends the `size` bytes that a zlib or gzip stream must hold. It never unpacks more.
pub(super) fn inflate(packed: &[u8], size: usize, out: &mut Vec<u8>) -> Result<()> {
    let stream: Box<dyn Read> = match packed {
        [0x1f, 0x8b, ..] => Box::new(GzDecoder::new(packed)),
        _ => Box::new(ZlibDecoder::new(packed)),
    };
    match stream.take(size as u64 + 1).read_to_end(out) {
        Ok(found) if found == size => Ok(()),
        Ok(found) if found > size => {
            bail!("its data unpacks to more than the {size} bytes that are declared")
        }
        _ => bail!("its compressed data is damaged or cut short"),
    }
}

pub(super) fn deflate(bytes: &[u8]) -> Vec<u8> {
    let mut packed = Vec::new();
    let mut stream = ZlibEncoder::new(bytes, Compression::new(3));
    stream.read_to_end(&mut packed).expect("reading from memory cannot fail");
    packed
}
