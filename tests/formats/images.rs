//! Every image format, on samples that other codecs have written.

mod exr;

use crate::support::*;
use std::io::Cursor;

const WIDTH: usize = 19;
const HEIGHT: usize = 7;

/// The picture that `make_samples.py` stores in all its forms.
fn tone(pixel: usize, channel: usize) -> f64 {
    ((29 * (pixel % WIDTH) + 53 * (pixel / WIDTH) + 71 * channel) % 256) as f64
}

/// The samples that the file `name` holds, by the words in its name.
fn expected(name: &str) -> Vec<f64> {
    let has = |word: &str| name.split(['-', '.']).any(|part| part == word);
    let channels = match (has("rgb") || has("palette"), has("alpha")) {
        _ if has("rgba") => 4,
        (is_color, has_alpha) => 1 + 2 * usize::from(is_color) + usize::from(has_alpha),
    };
    let value = |i: usize| match (tone(i / channels, i % channels), tone(i / channels, 0)) {
        (_, gray) if has("palette") => (gray / 64.0).floor() * [80., 60., 40., 85.][i % channels],
        (tone, _) if has("bilevel") => (tone / 128.0).floor() * 255.0,
        (tone, _) if has("deep") => tone * 255.0,
        (tone, _) if has("float") => tone / 4.0,
        (tone, _) => tone,
    };
    let pixels = 0..WIDTH * HEIGHT;
    if has("volume") {
        return (0..2).flat_map(|page| pixels.clone().map(move |it| tone(it, page))).collect();
    }
    (0..pixels.len() * channels).map(value).collect()
}

/// A folder with the sample `name`.
fn folder_with(name: &str) -> Folder {
    Folder::with(name, sample(&format!("image/{name}")))
}

#[test]
fn every_sample_is_read_exactly_and_written_back_with_its_depth_and_channels() {
    let samples = entries(&fixture("samples/image"));
    assert!(samples.len() > 40);
    let is_exact =
        |name: &&str| !name.ends_with("jpg") && (cfg!(feature = "exr") || !name.ends_with("exr"));
    for name in samples.iter().map(|path| file_name(path)).filter(is_exact) {
        let folder = folder_with(name);
        assert_eq!(folder.values(&format!("{name} --dilate 0")), expected(name), "{name}");
        folder.run(&format!("filter {name} -o new-{name} --dilate 1"));
        let dilated = folder.values(&format!("{name} --dilate 1"));
        assert_eq!(folder.values(&format!("new-{name} --dilate 0")), dilated, "{name}");
    }
}

#[test]
fn a_jpeg_is_read_and_written_closely() {
    let folder = folder_with("rgb.jpg");
    folder.run("filter rgb.jpg -o new.jpg --dilate 0");
    for name in ["rgb.jpg", "new.jpg"] {
        let (read, exact) = (folder.values(&format!("{name} --dilate 0")), expected("rgb"));
        let error: f64 = read.iter().zip(&exact).map(|(a, b)| (a - b).abs()).sum();
        assert!(read.len() == exact.len() && error < 6.0 * exact.len() as f64, "{name}: {error}");
    }
}

/// `rgb.jpg` with one more segment of `kind` at its start.
fn jpeg_with(kind: u8, data: &[u8]) -> Vec<u8> {
    let jpeg = sample("image/rgb.jpg");
    [&jpeg[..2], &[0xff, kind], &(data.len() as u16 + 2).to_be_bytes(), data, &jpeg[2..]].concat()
}

#[test]
fn a_photograph_is_turned_as_its_camera_says_and_a_texture_is_not() {
    let turned =
        jpeg_with(0xe1, b"Exif\0\0II*\0\x08\0\0\0\x01\0\x12\x01\x03\0\x01\0\0\0\x06\0\0\0\0\0\0\0");
    let folder = Folder::textured().and("t.png", turned);
    for (input, width) in [("t.png", HEIGHT), ("m.obj", WIDTH)] {
        folder.run(&format!("filter {input} -o new.png --dilate 0"));
        assert_eq!(decode_png(&folder.bytes("new.png")).0.width as usize, width);
    }
}

#[test]
fn a_jpeg_keeps_its_colour_profile() {
    let profile = b"ICC_PROFILE\0\x01\x01sixteen bytes...RGB and more";
    let folder = Folder::with("m.jpg", jpeg_with(0xe2, profile));
    folder.run("filter m.jpg -o new.jpg --dilate 1");
    assert!(position(&folder.bytes("new.jpg"), profile).is_some());
}

#[test]
fn palettes_and_single_bits_are_kept_where_the_result_fits() {
    // The depth and the colour type, then the palette and its transparency.
    for (name, same) in
        [("bilevel.png", 24..26), ("palette.png", 24..57), ("palette-alpha.png", 24..73)]
    {
        let folder = folder_with(name);
        folder.run(&format!("filter {name} -o new.png --dilate 1 --channel all"));
        assert_eq!(folder.bytes("new.png")[same.clone()], folder.bytes(name)[same], "{name}");
    }
    let folder = folder_with("bilevel-fax.tif");
    folder.run("filter bilevel-fax.tif -o new.tif --dilate 1");
    let mut tiff = tiff::decoder::Decoder::new(Cursor::new(folder.bytes("new.tif"))).unwrap();
    assert_eq!(tiff.colortype().unwrap(), tiff::ColorType::Gray(1));
}

#[test]
fn a_png_keeps_its_text_and_its_resolution() {
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, 2, 1);
    encoder.add_text_chunk("Title".into(), "two pixels".into()).unwrap();
    encoder.set_pixel_dims(Some(png::PixelDimensions { xppu: 7, yppu: 9, unit: png::Unit::Meter }));
    encoder.write_header().unwrap().write_image_data(&[0, 255]).unwrap();
    let folder = Folder::with("m.png", &bytes);
    folder.run("filter m.png -o new.png --dilate 1");
    let before_pixels = position(&bytes, b"IDAT").unwrap() - 4;
    assert!(folder.bytes("new.png").starts_with(&bytes[..before_pixels]));
    assert_eq!(folder.drawing("new.png"), "##");
}

#[test]
fn a_png_of_many_stripes_is_one_valid_stream() {
    let (width, height) = (1500, 1500);
    let pixels: Vec<u8> = (0..width * height).map(|i: usize| (i * i / 977) as u8).collect();
    let folder =
        Folder::with("m.pgm", [format!("P5 {width} {height} 255\n").as_bytes(), &pixels].concat());
    folder.run("filter m.pgm -o new.png --dilate 0");
    let mut decoder = png::Decoder::new(Cursor::new(folder.bytes("new.png")));
    decoder.ignore_checksums(false);
    let mut read = vec![0; pixels.len()];
    decoder.read_info().unwrap().next_frame(&mut read).unwrap();
    assert!(read == pixels);
}

#[test]
fn pnm_keeps_its_kind_its_comments_and_its_range() {
    let cases: [(&[u8], &[u8]); 4] = [
        (b"P1 3 1 011", b"P1\n3 1\n0 0 1\n"),
        (b"P2\r# note\r3 1 15\r15 2 0", b"P2\n# note\n3 1\n15\n15 15 2\n"),
        (b"P4 3 1\n\x60", b"P4\n3 1\n\x20"),
        (b"P5\r\n3 1\r\n99\r\n\x63\0\0", b"P5\n3 1\n99\n\x63\x63\0"),
    ];
    for (input, expected) in cases {
        let folder = Folder::with("m.pnm", input);
        folder.run("filter m.pnm -o new.pnm --dilate 1");
        assert_eq!(folder.bytes("new.pnm"), expected, "{}", input.escape_ascii());
    }
    Folder::with("m.pgm", "P2 2 1 15 3 16").refuse("filter m.pgm -o new.pgm --dilate 1", "above");
}

#[test]
fn a_format_says_what_it_cannot_hold() {
    assert_has(&folder_with("rgba.png").run("filter rgba.png -o new.jpg --dilate 1"), "alpha");
    assert_has(
        &folder_with("deep-gray.png").run("filter deep-gray.png -o new.bmp --dilate 1"),
        "depth",
    );
    folder_with("volume.tif").refuse("filter volume.tif -o new.png --dilate 1", "volume");
    let folder = folder_with("gray-alpha.png");
    folder.run("filter gray-alpha.png -o new.bmp --dilate 0");
    assert_eq!(folder.values("new.bmp --dilate 0")[4..8], [29.0, 29.0, 29.0, 100.0]);
}

#[test]
fn tiff_pages_are_a_volume_unless_their_description_says_otherwise() {
    let cases = [
        ("ImageJ=1.54\nimages=4\nslices=4\n", true),
        ("<Pixels SizeC=\"1\" SizeT=\"4\" SizeZ=\"1\">", true),
        ("ImageJ=1.54\nimages=4\nchannels=2\nslices=2\n", false),
        ("<Pixels SizeC=\"1\" SizeT=\"2\" SizeZ=\"2\">", false),
    ];
    for (description, is_volume) in cases {
        let mut bytes = Cursor::new(Vec::new());
        let mut encoder = tiff::encoder::TiffEncoder::new(&mut bytes).unwrap();
        for tone in [9, 0, 0, 0] {
            let mut page = encoder.new_image::<tiff::encoder::colortype::Gray8>(1, 1).unwrap();
            page.encoder().write_tag(tiff::tags::Tag::ImageDescription, description).unwrap();
            page.write_data(&[tone]).unwrap();
        }
        let folder = Folder::with("m.tif", bytes.into_inner());
        if is_volume {
            folder.run("filter m.tif -o new.tif --dilate 1");
            assert_eq!(folder.values("new.tif --dilate 0 --adjacency 6"), [9.0, 9.0, 0.0, 0.0]);
            assert!(position(&folder.bytes("new.tif"), description.as_bytes()).is_some());
        } else {
            folder.refuse("filter m.tif -o new.tif --dilate 1", "one stack a file");
        }
    }
}

#[test]
fn a_cut_or_damaged_image_is_refused_and_never_padded() {
    for name in ["rgb.png", "rgb.jpg", "rgb.bmp", "rgb.tga", "rgb.ppm", "rgb.webp", "gray.npy"] {
        let bytes = sample(&format!("image/{name}"));
        let folder = Folder::with(name, &bytes[..bytes.len() - 40]);
        folder.refuse(&format!("filter {name} -o new.png --dilate 1"), "cut short");
    }
    // A thumbnail has an end marker of its own.
    let with_thumbnail = jpeg_with(0xe5, &sample("image/rgb.jpg"));
    let folder = Folder::with("m.jpg", &with_thumbnail[..with_thumbnail.len() - 40]);
    folder.refuse("filter m.jpg -o new.png --dilate 1", "cut short");

    let mut wrong_checksum = png(SPOT);
    let end = position(&wrong_checksum, b"IEND").unwrap();
    wrong_checksum[end - 5] ^= 1;
    Folder::with("m.png", wrong_checksum).refuse("filter m.png -o new.png --dilate 1", "damaged");
}
