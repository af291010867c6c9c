//! PBM, PGM and PPM, as text or as bytes.

use super::{Header, Input, Opened, Pull, Raw, Rows, Sink, damaged, pack_bits, unpack_bits};
use crate::error::{Result, bail};
use crate::formats::{Encoding, Scalar};
use std::io::{self, BufRead, Read};

#[derive(Clone, Debug, Default)]
pub(crate) struct Style {
    /// The digit after the P; 0 for a new file.
    kind: u8,
    comments: Vec<u8>,
}

pub(super) fn open<'a>(mut input: Input<'a>, len: u64) -> Result<Opened<'a>> {
    let mut magic = [0; 2];
    input.read_exact(&mut magic).map_err(damaged)?;
    let (kind, mut comments) = (magic[1] - b'0', Vec::new());
    let mut next = || number(&mut input, &mut comments, 10);
    let shape = [next()? as usize, next()? as usize, 1];
    let white = if kind % 3 == 1 { 255 } else { next()? };
    if !(1..=65535).contains(&white) {
        bail!("the largest value must be between 1 and 65535, not {white}");
    }
    let scalar = if white > 255 { Scalar::U16 } else { Scalar::U8 };
    let encoding = Encoding {
        white: white as f64,
        ..Encoding::color(scalar, if kind % 3 == 0 { 3 } else { 1 })
    };
    let header = Header { shape, encoding, style: super::Style::Pnm(Style { kind, comments }) };

    let bits = if kind == 4 { 1 } else { 8 * encoding.stride() as u64 };
    header.check_length(bits, len.saturating_sub(input.stream_position().map_err(damaged)?))?;
    let rows: Box<dyn Rows> = match kind {
        5 | 6 => Box::new(Raw { input, swap: Some(scalar) }),
        _ => Box::new(Spelled { input, kind, scalar, width: shape[0] }),
    };
    Ok((header, rows, 0))
}

/// Reads a number of at most `most_digits`, and the one byte after it if it has fewer.
fn number(input: &mut Input, comments: &mut Vec<u8>, most_digits: usize) -> Result<u64> {
    let (mut value, mut digits) = (0, 0);
    while digits < most_digits {
        let mut byte = [b' '];
        let ended = input.read(&mut byte).map_err(damaged)? == 0;
        match byte[0] {
            digit @ b'0'..=b'9' => {
                (value, digits) = (value * 10 + u64::from(digit - b'0'), digits + 1)
            }
            b'#' => {
                comments.push(b'#');
                input.read_until(b'\n', comments).map_err(damaged)?;
                if digits > 0 {
                    break;
                }
            }
            ..=b' ' if digits > 0 => break,
            ..=b' ' if !ended => {}
            _ => return Err(damaged("a number is missing")),
        }
    }
    Ok(value)
}

/// The text kinds and packed bitmaps, where 1 is black.
struct Spelled<'a> {
    input: Input<'a>,
    kind: u8,
    scalar: Scalar,
    width: usize,
}

impl Rows for Spelled<'_> {
    fn read(&mut self, bytes: &mut [u8]) -> Result<()> {
        let gray = |black: bool| if black { 0 } else { 255 };
        if self.kind == 4 {
            let mut packed = vec![0; self.width.div_ceil(8)];
            for row in bytes.chunks_exact_mut(self.width) {
                self.input.read_exact(&mut packed).map_err(damaged)?;
                row.iter_mut()
                    .enumerate()
                    .for_each(|(x, value)| *value = gray(unpack_bits(&packed, 1, x) == 1));
            }
            return Ok(());
        }
        for sample in bytes.chunks_exact_mut(self.scalar.size()) {
            let value =
                number(&mut self.input, &mut Vec::new(), if self.kind == 1 { 1 } else { 10 })?;
            self.scalar.write(
                if self.kind == 1 { gray(value != 0).into() } else { value as f64 },
                sample,
                false,
            );
        }
        Ok(())
    }
}

pub(super) fn write(
    out: &mut dyn Sink,
    header: &Header,
    bitmap: bool,
    pull: Pull,
) -> io::Result<()> {
    let plain = Style::default();
    let style = if let super::Style::Pnm(style) = &header.style { style } else { &plain };
    let (Encoding { scalar, channels, white, .. }, [width, height, _]) =
        (header.encoding, header.shape);
    let as_text = (1..=3).contains(&style.kind);
    let kind = if bitmap { 1 } else { 2 + channels / 3 } + if as_text { 0 } else { 3 };
    writeln!(out, "P{kind}")?;
    out.write_all(&style.comments)?;
    writeln!(out, "{width} {height}")?;
    if !bitmap {
        writeln!(out, "{white}")?;
    }
    for rows in header.batches(height) {
        let mut bytes = pull(rows)?;
        let values = bytes.chunks(scalar.size()).map(|sample| scalar.read(sample, false));
        let values =
            values.map(|value| if bitmap { u16::from(value * 2.0 < white) } else { value as u16 });
        if as_text {
            let words: Vec<String> = values.map(|value| value.to_string()).collect();
            // The format asks for lines of at most 70 characters.
            let mut lines = words
                .chunks(width * channels)
                .flat_map(|row| row.chunks(12 - scalar.size() / 2 * 3));
            lines.try_for_each(|line| writeln!(out, "{}", line.join(" ")))?;
        } else if bitmap {
            let bits: Vec<u8> = values.map(|bit| bit as u8).collect();
            out.write_all(
                &bits.chunks(width).flat_map(|row| pack_bits(row, 1)).collect::<Vec<u8>>(),
            )?;
        } else {
            scalar.swap_bytes(&mut bytes);
            out.write_all(&bytes)?;
        }
    }
    Ok(())
}
