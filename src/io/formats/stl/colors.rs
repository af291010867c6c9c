//! Colours of five bits a channel, in the two spare bytes of each triangle.

use super::{HEADER, ROW, TITLE};
use crate::field::{Encoding, Field, Scalar};

const FLAG: u16 = 1 << 15;

#[derive(Clone, Copy, Debug)]
pub(super) enum Packing {
    /// Blue is lowest, and the flag is set on a face that has a colour.
    VisCam,
    /// Red is lowest, and the flag is set on a face that has the header's colour.
    Materialise([u8; 3]),
}

impl Packing {
    pub fn of_header(bytes: &[u8]) -> Self {
        const KEY: &[u8] = b"COLOR=";
        let at = memchr::memmem::find(&bytes[..TITLE], KEY);
        let color = at.and_then(|at| bytes[at + KEY.len()..TITLE].first_chunk());
        color.map_or(Self::VisCam, |&color| Self::Materialise(color))
    }

    /// The colours of a binary file's faces, if it has any.
    pub fn read(self, bytes: &[u8], count: usize) -> Option<Field> {
        let word = |face| u16::from_le_bytes([0, 1].map(|i| bytes[spare_at(face) + i]));
        let has_colors = match self {
            Self::VisCam => (0..count).any(|face| word(face) & FLAG != 0),
            Self::Materialise(_) => true,
        };
        let tone = |face, channel: usize| self.unpack(word(face))[channel].into();
        has_colors.then(|| Field::from_fn(Encoding::color(Scalar::U8, 3), count, &tone))
    }

    pub fn unpack(self, word: u16) -> [u8; 3] {
        let tone = |shift: u16| (word >> shift) as u8 & 31;
        let widened = |shifts: [u16; 3]| shifts.map(tone).map(|it| it << 3 | it >> 2);
        match (self, word & FLAG != 0) {
            (Self::VisCam, true) => widened([10, 5, 0]),
            (Self::VisCam, false) => [255; 3],
            (Self::Materialise(shared), true) => shared,
            (Self::Materialise(_), false) => widened([0, 5, 10]),
        }
    }

    pub fn pack(self, color: [u8; 3]) -> u16 {
        let [red, green, blue] = color.map(|tone| (u16::from(tone) * 31 + 127) / 255);
        match self {
            Self::VisCam => FLAG | red << 10 | green << 5 | blue,
            Self::Materialise(shared) if shared == color => FLAG,
            Self::Materialise(_) => blue << 10 | green << 5 | red,
        }
    }
}

/// Where the spare bytes of `face` lie.
pub(super) fn spare_at(face: usize) -> usize {
    HEADER + (face + 1) * ROW - 2
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_packed_colour_packs_to_itself() {
        for word in 0..FLAG {
            for (packing, word) in
                [(Packing::VisCam, word | FLAG), (Packing::Materialise([1; 3]), word)]
            {
                assert_eq!(packing.pack(packing.unpack(word)), word);
            }
        }
    }
}
