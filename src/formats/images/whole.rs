//! JPEG, BMP, TGA and WebP, which the `image` crate handles as whole images.

use super::{Decoded, Header, ImageFormat, Input, Opened, Pull, Reading, Sink, damaged};
use crate::error::{Result, bail};
use crate::formats::{Encoding, Scalar};
use image::codecs::jpeg::JpegEncoder;
use image::metadata::Orientation;
use image::{ColorType, DynamicImage, ImageDecoder, ImageError, ImageReader};
use std::io::{self, Cursor, Read};

const JPEG_QUALITY: u8 = 95;

fn codec(format: ImageFormat) -> image::ImageFormat {
    match format {
        ImageFormat::Jpeg => image::ImageFormat::Jpeg,
        ImageFormat::Bmp => image::ImageFormat::Bmp,
        ImageFormat::Webp => image::ImageFormat::WebP,
        _ => image::ImageFormat::Tga,
    }
}

fn decoder(bytes: &[u8], format: ImageFormat) -> Result<impl ImageDecoder + '_> {
    let mut reader = ImageReader::with_format(Cursor::new(bytes), codec(format));
    // The default of 512 MiB would refuse large textures; pixels are limited by the caller.
    reader.no_limits();
    reader.into_decoder().map_err(damaged)
}

pub(super) fn open<'a>(
    mut input: Input<'a>,
    len: u64,
    format: ImageFormat,
    reading: Reading,
) -> Result<Opened<'a>> {
    let mut bytes = Vec::new();
    input.read_to_end(&mut bytes).map_err(damaged)?;
    let mut probe = decoder(&bytes, format)?;
    let ((width, height), color) = (probe.dimensions(), probe.color_type());
    let turn = probe
        .orientation()
        .ok()
        .filter(|_| !reading.as_texture)
        .unwrap_or(Orientation::NoTransforms);
    drop(probe);

    let sideways = matches!(turn.to_exif(), 5..=8);
    let [width, height] =
        if sideways { [height, width] } else { [width, height] }.map(|size| size as usize);
    let header = Header::plain(
        [width, height, 1],
        Encoding::color(Scalar::U8, color.channel_count().into()),
    );
    // Runs and blocks bound what a byte can hold; the JPEG decoder would paint the rest gray.
    let too_short = format != ImageFormat::Webp && header.pixel_count() > 1024 * len;
    let last_marker = |code: u8| memchr::memmem::rfind(&bytes, &[0xff, code]);
    if too_short
        || (format == ImageFormat::Jpeg
            && last_marker(0xd9) < memchr::memmem::find(&bytes, &[0xff, 0xda]))
    {
        bail!("the file is cut short: it ends before its {width} x {height} pixels do");
    }
    if color.bytes_per_pixel() != color.channel_count() {
        bail!("only 8 bits a channel are read from this format; save the image as PNG");
    }
    Ok(Decoded::opened(header, move || {
        let mut image = DynamicImage::from_decoder(decoder(&bytes, format)?).map_err(damaged)?;
        image.apply_orientation(turn);
        Ok(image.into_bytes())
    }))
}

pub(super) fn write(
    mut out: &mut dyn Sink,
    format: ImageFormat,
    header: &Header,
    pull: Pull,
) -> io::Result<()> {
    let (bytes, [width, height, _]) =
        (pull(header.row_count())?, header.shape.map(|size| size as u32));
    let color = [ColorType::L8, ColorType::La8, ColorType::Rgb8, ColorType::Rgba8]
        [header.encoding.channels - 1];
    let written = match format {
        ImageFormat::Jpeg => JpegEncoder::new_with_quality(out, JPEG_QUALITY).encode(
            &bytes,
            width,
            height,
            color.into(),
        ),
        _ => image::write_buffer_with_format(&mut out, &bytes, width, height, color, codec(format)),
    };
    written.map_err(|error| {
        if let ImageError::IoError(cause) = error { cause } else { io::Error::other(error) }
    })
}
