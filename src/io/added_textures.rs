//! Lays faces out in new images, where their own have no room for them or they have none.

use super::formats::images::{Header, Style};
use super::formats::{Addition, ImageFormat, ImageId, Limits, Raster, Texturing};
use super::new_charts::{Chart, SCALES, places_in};
use crate::error::Result;
use crate::field::{Encoding, Field, Scalar};
use crate::graph::Bits;
use crate::surface::{Mesh, Patch, Room, Surface};
use std::collections::BTreeMap;
use std::sync::Arc;

/// In texels, around each chart.
const MARGIN: usize = 2;

/// The sides that a new image may have, as powers of two.
const SIDES: std::ops::RangeInclusive<u32> = 4..=12;

/// For each older image, new pixels, each with the old one that it shows.
type Copies = BTreeMap<ImageId, Vec<[u32; 2]>>;

/// A material with new images, which the model does not know of yet.
pub(super) struct AddedTexture {
    pub addition: Addition,
    /// That of the slot which is worked on comes first.
    pub images: Vec<AddedImage>,
}

/// An image that shows what its faces did before.
pub(super) struct AddedImage {
    pub id: ImageId,
    pub header: Header,
    pub field: Field,
    pub copies: Copies,
    bytes: Arc<[u8]>,
}

impl AddedTexture {
    /// Charts for `faces`, in a copy of their `material` that has new images. `None` if even the
    /// largest image is too small.
    pub fn new(
        (surface, texturing, limits): (&Surface, &Texturing, Limits),
        (slot, material): (&str, u32),
        faces: &[u32],
        density: f64,
        joined: bool,
    ) -> Result<Option<(Self, Vec<Chart>)>> {
        let Some((side, patches)) = pack(surface, faces, density, joined) else { return Ok(None) };
        let (mesh, addition) = (surface.mesh(), texturing.copy_of(material, slot));
        let mut images = Vec::new();
        for (id, old_slot) in addition.images() {
            let (field, copies) = match old_slot {
                Some(old) => shown(mesh, texturing, old, &patches, side, limits)?,
                None => (plain(texturing.color_of(material), side * side), BTreeMap::new()),
            };
            let is_deep = field.encoding.scalar.size() > 2;
            let format = match () {
                _ if field.encoding.is_linear => ImageFormat::Exr,
                _ if is_deep => ImageFormat::Tiff,
                _ => ImageFormat::Png,
            };
            let raster = Raster { shape: [side, side, 1], field, style: Style::Plain };
            let header = Header {
                shape: raster.shape,
                encoding: raster.field.encoding,
                style: Style::Plain,
            };
            let bytes = raster.to_bytes(format)?.into();
            images.push(AddedImage { id, header, field: raster.field, copies, bytes });
        }
        let Some(main) = images.first().map(|it| it.id) else { return Ok(None) };
        let chart = |(patch, at): (Patch, [usize; 2])| {
            let uv = |place: [f64; 2]| [0, 1].map(|i| (place[i] + at[i] as f64) / side as f64);
            Chart {
                uvs: patch.corners.iter().map(|&(corner, place)| (corner, uv(place))).collect(),
                pixels: pixels(&patch, at, side).collect(),
                width: patch.size[0] + 2 * MARGIN,
                faces: patch.faces,
                uv_set: addition.uv_set,
                material: Some(addition.material),
                image: main,
                copies: Vec::new(),
            }
        };
        let charts = patches.into_iter().map(chart).collect();
        Ok(Some((Self { addition, images }, charts)))
    }

    pub fn install(&self, texturing: &mut Texturing) {
        let bytes: Vec<_> = self.images.iter().map(|it| it.bytes.clone()).collect();
        texturing.install(&self.addition, &bytes);
    }
}

type Placed = Vec<(Patch, [usize; 2])>;

/// The side of the smallest square that holds `faces`, and their patches with their top left.
fn pack(surface: &Surface, faces: &[u32], density: f64, joined: bool) -> Option<(usize, Placed)> {
    SCALES.into_iter().find_map(|scale| {
        let mut patches = Patch::flatten(surface, faces, density * scale, joined);
        patches.sort_by_key(|patch| std::cmp::Reverse([patch.size[1], patch.size[0]]));
        let with_gap = |length: usize| length as f64 + 2.0 * MARGIN as f64;
        let area: f64 = patches.iter().map(|it| with_gap(it.size[0]) * with_gap(it.size[1])).sum();
        let mut sides = SIDES.map(|power| 1usize << power).filter(|it| (it * it) as f64 >= area);
        let (side, places) = sides.find_map(|side| {
            let mut room = Room::new([side; 2], Bits::new(side * side), 2 * MARGIN);
            Some((side, patches.iter().map(|it| room.take(it.size)).collect::<Option<Vec<_>>>()?))
        })?;
        Some((side, patches.into_iter().zip(places).collect()))
    })
}

/// The pixels of a patch and its margin, row by row.
fn pixels(patch: &Patch, at: [usize; 2], side: usize) -> impl Iterator<Item = u32> + use<> {
    let [columns, rows] = [0, 1].map(|i| at[i] - MARGIN..at[i] + patch.size[i] + MARGIN);
    rows.flat_map(move |y| columns.clone().map(move |x| (y * side + x) as u32))
}

/// `len` pixels of a colour that is given as linear RGB.
fn plain(color: [f64; 4], len: usize) -> Field {
    let tones = color.map(|it| match it.clamp(0.0, 1.0) {
        dark @ ..=0.003_130_8 => 12.92 * dark,
        light => 1.055 * light.powf(1.0 / 2.4) - 0.055,
    });
    Field::from_fn(Encoding::color(Scalar::U8, 3), len, &|_, i| (255.0 * tones[i]).round())
}

/// An image in which the `patches` show what their faces do in `slot`, and where that comes from.
fn shown(
    mesh: &Mesh,
    texturing: &Texturing,
    slot: &str,
    patches: &Placed,
    side: usize,
    limits: Limits,
) -> Result<(Field, Copies)> {
    let old = texturing.layer(mesh, slot);
    let mut rasters = BTreeMap::new();
    let mut copies = Copies::new();
    for (patch, at) in patches {
        let places = places_in(mesh, patch, MARGIN);
        for (pixel, place) in pixels(patch, *at, side).zip(places) {
            let Some((corners, along)) = place else { continue };
            let Some(binding) = old.map.binding(mesh.face_of(corners[0] as u32)) else { continue };
            let id = old.images[binding.image];
            let shape = match rasters.get(&id) {
                Some(Raster { shape, .. }) => *shape,
                None => rasters.entry(id).or_insert(texturing.raster(id, limits)?).shape,
            };
            let [x, y] = [0, 1].map(|i| {
                let [p, q, r] = corners.map(|corner| old.map.uvs[corner][i]);
                let uv = p + (q - p) * along.x + (r - p) * along.y;
                binding.wrap[i].fold((uv * shape[i] as f64).floor() as i64, shape[i])
            });
            copies.entry(id).or_default().push([pixel, (y * shape[0] + x) as u32]);
        }
    }
    // Free space gets a value of the old image, which is a valid one for any slot.
    let mut field = match copies.first_key_value() {
        Some((id, pairs)) => rasters[id].field.gather(&vec![pairs[0][1]; side * side]),
        None => plain([1.0; 4], side * side),
    };
    for (id, pairs) in &copies {
        let from: Vec<u32> = pairs.iter().map(|pair| pair[1]).collect();
        let values = rasters[id].field.gather(&from).recolor(field.encoding);
        for (i, pair) in pairs.iter().enumerate() {
            field.copy_from(pair[0] as usize, &values, i, 1);
        }
    }
    Ok((field, copies))
}
