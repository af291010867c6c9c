//! Arrays of numbers, as `.npy` and `.png` files and as drawings.

use std::io::Cursor;

#[derive(Clone, Debug, PartialEq)]
pub struct Array {
    /// As NumPy names it: `u1`, `f4`...
    pub kind: String,
    pub shape: Vec<usize>,
    pub values: Vec<f64>,
}

/// Runs `$body` with `$type` as the Rust type of a NumPy kind.
macro_rules! with_type {
    ($kind:expr, $type:ident => $body:expr) => {
        with_type!($kind, $type, $body,
            "u1" u8, "u2" u16, "u4" u32, "i2" i16, "i4" i32, "i8" i64, "f4" f32, "f8" f64)
    };
    ($kind:expr, $type:ident, $body:expr, $($name:literal $rust:ty),*) => {
        match $kind {
            $($name => {
                type $type = $rust;
                $body
            })*
            other => panic!("unexpected type {other}"),
        }
    };
}

// The casts are there for the other types.
#[allow(clippy::unnecessary_cast)]
impl Array {
    pub fn new(kind: &str, shape: &[usize], values: impl IntoIterator<Item = f64>) -> Self {
        let values = Vec::from_iter(values);
        assert_eq!(values.len(), shape.iter().product::<usize>());
        Self { kind: kind.into(), shape: shape.into(), values }
    }

    /// Bytes from rows of digits, with `.` for 0.
    pub fn drawn(rows: &[&str]) -> Self {
        let digits = rows.iter().flat_map(|row| row.chars());
        let values = digits.map(|digit| digit.to_digit(10).map_or(0.0, f64::from));
        Self::new("u1", &[rows.len(), rows[0].len()], values)
    }

    /// The opposite of [`Array::drawn`], with `?` for what is no digit.
    pub fn drawing(&self) -> Vec<String> {
        let digit = |&value: &f64| match value {
            0.0 => '.',
            1.0..=9.0 => char::from(b'0' + value as u8),
            _ => '?',
        };
        self.values.chunks(self.shape[1]).map(|row| row.iter().map(digit).collect()).collect()
    }

    /// Every value of one channel, which is the last axis.
    pub fn channel(&self, channel: usize) -> Vec<f64> {
        let channels = self.shape[self.shape.len() - 1];
        self.values[channel..].iter().step_by(channels).copied().collect()
    }

    pub fn to_npy(&self) -> Vec<u8> {
        let shape: String = self.shape.iter().map(|size| format!("{size},")).collect();
        let kind = &self.kind[..];
        let header = format!("{{'descr': '<{kind}', 'fortran_order': False, 'shape': ({shape})}}");
        let mut bytes = b"\x93NUMPY\x01\x00\x76\x00".to_vec();
        bytes.extend(format!("{header:117}\n").bytes());
        for &value in &self.values {
            with_type!(kind, T => bytes.extend((value as T).to_le_bytes()));
        }
        bytes
    }

    pub fn from_npy(bytes: &[u8]) -> Self {
        let header_len = u16::from_le_bytes([bytes[8], bytes[9]]);
        let (header, data) = bytes[10..].split_at(header_len.into());
        let header = str::from_utf8(header).unwrap();
        let after = |key: &str| header.split_once(key).unwrap().1;
        let kind = &after("'descr': '")[1..3];
        let sizes = after("'shape': (").split(')').next().unwrap().split(',');
        let shape: Vec<usize> = sizes.filter_map(|size| size.trim().parse().ok()).collect();
        with_type!(kind, T => {
            let number = |bytes: &[u8]| T::from_le_bytes(bytes.try_into().unwrap()) as f64;
            Self::new(kind, &shape, data.chunks(size_of::<T>()).map(number))
        })
    }

    /// Of 8 bits: gray for two axes, else with the channels of the third.
    pub fn to_png(&self) -> Vec<u8> {
        use png::ColorType::{Grayscale, GrayscaleAlpha, Rgb, Rgba};
        let channels = self.shape.get(2).copied().unwrap_or(1);
        let mut bytes = Vec::new();
        let mut encoder = png::Encoder::new(&mut bytes, self.shape[1] as u32, self.shape[0] as u32);
        encoder.set_color([Grayscale, GrayscaleAlpha, Rgb, Rgba][channels - 1]);
        let pixels: Vec<u8> = self.values.iter().map(|&value| value as u8).collect();
        encoder.write_header().unwrap().write_image_data(&pixels).unwrap();
        bytes
    }

    pub fn from_png(bytes: &[u8]) -> Self {
        let mut decoder = png::Decoder::new(Cursor::new(bytes));
        decoder.set_transformations(png::Transformations::EXPAND);
        let mut reader = decoder.read_info().unwrap();
        let mut pixels = vec![0; reader.output_buffer_size().unwrap()];
        let frame = reader.next_frame(&mut pixels).unwrap();
        let mut shape = vec![frame.height as usize, frame.width as usize];
        shape.extend(Some(frame.color_type.samples()).filter(|&channels| channels > 1));
        Self::new("u1", &shape, pixels.into_iter().map(f64::from))
    }
}
