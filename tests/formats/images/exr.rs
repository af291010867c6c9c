//! What the tests against OpenEXR's own library cannot make: mipmaps, and damage to every byte.

use crate::support::*;
use morphomesh::job::Filter;

fn dilate(folder: &Folder) -> Result<morphomesh::job::Report, morphomesh::Error> {
    Filter::new("dilate 1".parse().unwrap()).run(folder.path("a.exr"), folder.path("b.exr"))
}

#[cfg(not(feature = "exr"))]
#[test]
fn a_build_without_the_feature_names_it() {
    let folder = Folder::with("a.exr", sample("image/rgba-float-zip.exr"));
    assert!(dilate(&folder).unwrap_err().to_string().contains("the feature \"exr\""));
}

#[cfg(feature = "exr")]
#[test]
fn mipmaps_of_the_old_pixels_are_dropped_with_a_note() {
    use exr::math::RoundingMode;
    use exr::prelude::*;
    let levels = [vec![0.0, 0.0, 0.0, 5.0], vec![0.0, 2.5], vec![1.25]].map(FlatSamples::F32);
    let levels = Levels::Mip { rounding_mode: RoundingMode::Down, level_data: levels.into() };
    let channels = AnyChannels::sort([AnyChannel::new("Y", levels)].into_iter().collect());
    let encoding = Encoding { blocks: Blocks::Tiles(Vec2(2, 2)), ..Encoding::UNCOMPRESSED };
    let layer = Layer::new((4, 1), LayerAttributes::default(), encoding, channels);
    let mut bytes = std::io::Cursor::new(Vec::new());
    Image::from_layer(layer).write().to_buffered(&mut bytes).unwrap();

    let folder = Folder::with("a.exr", bytes.into_inner());
    assert!(format!("{:?}", dilate(&folder).unwrap()).contains("the mipmaps"));
    let new = read_all_data_from_file(folder.path("b.exr")).unwrap();
    let expected = Levels::Singular(FlatSamples::F32(vec![0.0, 0.0, 5.0, 5.0]));
    assert_eq!(new.layer_data[0].channel_data.list[0].sample_data, expected);
}

#[cfg(feature = "exr")]
#[test]
fn damage_gives_an_error_or_a_file_that_opens() {
    for name in ["float-parts", "rgb-float-piz-tiles"] {
        let sound = sample(&format!("image/{name}.exr"));
        let (folder, mut refused) = (Folder::with("a.exr", &sound), 0);
        for at in 0..sound.len().min(900) {
            let mut bytes = sound.clone();
            bytes[at] ^= [0x01, 0x7f, 0x80][at % 3];
            std::fs::write(folder.path("a.exr"), bytes).unwrap();
            match dilate(&folder) {
                Ok(_) => drop(morphomesh::Document::open(folder.path("b.exr")).unwrap()),
                Err(_) => refused += 1,
            }
        }
        assert!((100..800).contains(&refused), "{name}: {refused}");
    }
}
