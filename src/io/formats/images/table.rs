//! The image formats, one row each.

use super::codec::{Input, Opened, Pull};
use super::exr_part::MAGIC;
use super::{Header, Reading, Sink, exr, npy, png, pnm, tiff, whole};
use crate::error::Result;
use crate::field::{Encoding, Scalar};
use image::ImageFormat as Codec;
use std::io;

/// Makes a variant of [`ImageFormat`] for each row.
macro_rules! image_formats {
    ($($variant:ident => $row:expr,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(crate) enum ImageFormat { $($variant),* }

        impl ImageFormat {
            pub const ALL: &[Self] = &[$(Self::$variant),*];
        }

        static ROWS: &[ImageRow] = &[$($row),*];
    };
}

image_formats! {
    Png => ImageRow {
        name: "PNG", extensions: &["png"], depth: Depth::Sixteen, channels: |it| it.channels,
        volumes: false, in_slices: true,
        is_signed: |head| head.starts_with(b"\x89PNG"),
        open: |input, len, _, in_slices| png::open(input, len, in_slices),
        write: png::write,
    },
    Jpeg => ImageRow {
        name: "JPEG", extensions: &["jpg", "jpeg"], depth: Depth::Eight, channels: |it| it.tones(),
        volumes: false, in_slices: false,
        is_signed: |head| head.starts_with(b"\xff\xd8\xff"),
        open: |input, len, reading, _| whole::open(input, len, Codec::Jpeg, reading),
        write: |out, header, pull| whole::write(out, Codec::Jpeg, header, pull),
    },
    Tiff => ImageRow {
        name: "TIFF", extensions: &["tif", "tiff"], depth: Depth::Any, channels: |it| it.channels,
        volumes: true, in_slices: true,
        is_signed: |head| {
            matches!(head, [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..])
        },
        open: |input, len, reading, in_slices| tiff::open(input, len, reading.as_texture, in_slices),
        write: tiff::write,
    },
    Exr => ImageRow {
        name: "EXR", extensions: &["exr"], depth: Depth::Any, channels: |it| it.channels,
        volumes: false, in_slices: true,
        is_signed: |head| head.starts_with(&MAGIC),
        open: |input, len, reading, _| exr::open(input, len, reading.limits),
        write: exr::write,
    },
    Bmp => ImageRow {
        name: "BMP", extensions: &["bmp"], depth: Depth::Eight,
        // BMP has alpha in colour only.
        channels: |it| if it.has_alpha() { 4 } else { it.channels },
        volumes: false, in_slices: false,
        is_signed: |head| {
            head.starts_with(b"BM") && matches!(head.get(14..18), Some([12..=124, 0, 0, 0]))
        },
        open: |input, len, reading, _| whole::open(input, len, Codec::Bmp, reading),
        write: |out, header, pull| whole::write(out, Codec::Bmp, header, pull),
    },
    Tga => ImageRow {
        name: "TGA", extensions: &["tga"], depth: Depth::Eight, channels: |it| it.channels,
        volumes: false, in_slices: false,
        is_signed: is_tga,
        open: |input, len, reading, _| whole::open(input, len, Codec::Tga, reading),
        write: |out, header, pull| whole::write(out, Codec::Tga, header, pull),
    },
    Webp => ImageRow {
        name: "WebP", extensions: &["webp"], depth: Depth::Eight, channels: |it| it.channels,
        volumes: false, in_slices: false,
        is_signed: |head| head.starts_with(b"RIFF") && head.get(8..12) == Some(b"WEBP"),
        open: |input, len, reading, _| whole::open(input, len, Codec::WebP, reading),
        write: |out, header, pull| whole::write(out, Codec::WebP, header, pull),
    },
    Pnm => PNM,
    Pbm => ImageRow {
        extensions: &["pbm"], channels: |_| 1,
        write: |out, header, pull| pnm::write(out, header, Some(0), pull), ..PNM
    },
    Pgm => ImageRow {
        extensions: &["pgm"], channels: |_| 1,
        write: |out, header, pull| pnm::write(out, header, Some(1), pull), ..PNM
    },
    Ppm => ImageRow {
        extensions: &["ppm"], channels: |_| 3,
        write: |out, header, pull| pnm::write(out, header, Some(3), pull), ..PNM
    },
    Npy => ImageRow {
        name: ".npy", extensions: &["npy"], depth: Depth::Any, channels: |it| it.channels,
        volumes: true, in_slices: true,
        is_signed: |head| head.starts_with(b"\x93NUMPY"),
        open: |input, len, reading, _| npy::open(input, len, reading.as_volume),
        write: npy::write,
    },
}

const PNM: ImageRow = ImageRow {
    name: "PNM",
    extensions: &["pnm"],
    depth: Depth::SixteenWithWhite,
    channels: |it| it.tones(),
    volumes: false,
    in_slices: true,
    is_signed: |head| matches!(head, [b'P', b'1'..=b'6', b' ' | b'\t' | b'\r' | b'\n', ..]),
    open: |input, len, _, _| pnm::open(input, len),
    write: |out, header, pull| pnm::write(out, header, None, pull),
};

pub(super) struct ImageRow {
    pub name: &'static str,
    /// The usual one first.
    extensions: &'static [&'static str],
    depth: Depth,
    /// The channels that it stores of a colour.
    channels: fn(Encoding) -> usize,
    pub volumes: bool,
    /// Whether it is written some rows at a time.
    in_slices: bool,
    /// Whether a file's first bytes show the format. The first row that matches counts.
    is_signed: fn(&[u8]) -> bool,
    /// Takes the file, its length, the choices, and whether it is read in slices.
    pub open: for<'a> fn(Input<'a>, u64, Reading, bool) -> Result<Opened<'a>>,
    pub write: fn(&mut dyn Sink, &Header, Pull) -> io::Result<()>,
}

/// The samples that a format stores.
#[derive(Clone, Copy, PartialEq)]
enum Depth {
    /// Colours of 8 bits.
    Eight,
    /// Colours of 8 or 16 bits.
    Sixteen,
    /// The same, with any value as white.
    SixteenWithWhite,
    /// Numbers, which its writer converts itself if it must.
    Any,
}

impl ImageFormat {
    pub(super) fn row(self) -> &'static ImageRow {
        &ROWS[self as usize]
    }

    pub fn from_extension(extension: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|format| format.row().extensions.contains(&extension))
    }

    /// The format that a file's first bytes show, whatever its name.
    pub fn sniff(head: &[u8]) -> Option<Self> {
        Self::ALL.iter().copied().find(|format| (format.row().is_signed)(head))
    }

    pub fn extension(self) -> &'static str {
        self.row().extensions[0]
    }

    /// Whether it stores any type of number, rather than colours.
    pub fn holds_numbers(self) -> bool {
        self.row().depth == Depth::Any
    }

    pub fn is_written_in_slices(self) -> bool {
        self.row().in_slices
    }

    /// The nearest thing to `encoding` that this format stores.
    pub fn nearest(self, encoding: Encoding) -> Encoding {
        let ImageRow { depth, channels, .. } = *self.row();
        if depth == Depth::Any {
            return encoding;
        }
        let is_deep = depth != Depth::Eight && encoding.scalar.size() > 1;
        let channels = channels(Encoding { is_color: true, ..encoding });
        let stored = Encoding::color(if is_deep { Scalar::U16 } else { Scalar::U8 }, channels);
        let keeps_white = depth == Depth::SixteenWithWhite
            && encoding.scalar == stored.scalar
            && !encoding.is_linear;
        Encoding { white: if keeps_white { encoding.white } else { stored.white }, ..stored }
    }
}

/// Whether `head` may start a TGA, which has no signature, only a few fields with few values.
fn is_tga(head: &[u8]) -> bool {
    let has_depth = matches!(head.get(16), Some(8 | 15 | 16 | 24 | 32));
    has_depth && matches!(head, [_, 0 | 1, 1..=3 | 9..=11, ..])
}

/// The extension of a kind of image that models use, and that is copied but not read.
pub(in crate::io::formats) fn foreign_extension(head: &[u8]) -> Option<&'static str> {
    let signatures: [(usize, &[u8], &str); 8] = [
        (0, b"\xabKTX 20", "ktx2"),
        (0, b"\xabKTX 11", "ktx"),
        (0, b"DDS |", "dds"),
        (0, b"#?RADIANCE", "hdr"),
        (0, b"#?RGBE", "hdr"),
        (0, b"GIF8", "gif"),
        (0, b"8BPS", "psd"),
        (4, b"ftypavif", "avif"),
    ];
    let mut all = signatures.into_iter();
    let found = all.find(|(at, bytes, _)| head.get(*at..).is_some_and(|it| it.starts_with(bytes)));
    found.map(|(_, _, extension)| extension)
}
