//! Writes a new glTF: one mesh, with a primitive for each material.

use super::accessor::Layout;
use super::container::to_uri;
use super::materials::{WRAPS, media_type};
use super::write::pack;
use super::{Container, attribute_name, json};
use crate::error::{Result, bail};
use crate::formats::export::Export;
use crate::formats::{BASE_COLOR, Encoding, MeshFormat, Scalar, Target};
use crate::surface::Vector;
use serde_json::{Value, json};

/// The slots of a core material, with their keys.
const SLOTS: [(&str, &str); 5] = [
    (BASE_COLOR, "baseColorTexture"),
    ("metallic-roughness", "metallicRoughnessTexture"),
    ("normal", "normalTexture"),
    ("occlusion", "occlusionTexture"),
    ("emissive", "emissiveTexture"),
];

pub(in crate::formats) fn create(export: &mut Export, target: &mut Target) -> Result<()> {
    if export.mesh.faces().all(|face| face.len() < 3) {
        bail!("there are no faces to write as glTF; write PLY instead");
    }
    export
        .left_behind
        .extend((!export.mesh.is_triangular()).then(|| "polygons, which become triangles".into()));
    export.keep_maps(|place, slot| place == 0 || SLOTS.iter().any(|known| known.0 == slot));
    let mut names = Vec::new();
    export.keep_attributes(|attribute| {
        let name = attribute_name(&attribute.name);
        let is_direction = |v: usize| {
            attribute.field.planes.iter().map(|plane| plane.get(v).powi(2)).sum::<f64>().is_normal()
        };
        let is_valid = !attribute.is_geometry() || (0..attribute.field.len()).all(is_direction);
        names.push(name.clone());
        is_valid && names.iter().filter(|known| **known == name).count() == 1
    });
    let uvs = export.move_to_vertices(|_| true, true);

    let mut container = Container::empty();
    let (attributes, origin) = add_attributes(&mut container, export, &uvs);
    add_materials(&mut container, export, target)?;
    let mut triangles = vec![Vec::new(); export.materials.len().max(1)];
    for face in 0..export.mesh.face_count() {
        let material = export.face_materials.get(face).copied().unwrap_or(0) as usize;
        triangles[material].extend(
            export.mesh.triangles(face).flatten().map(|corner| export.mesh.corners()[corner]),
        );
    }
    let mut mesh = json!({});
    for (material, indices) in
        triangles.into_iter().enumerate().filter(|(_, indices)| !indices.is_empty())
    {
        let indices = container.add_indices(indices.into_iter());
        json::push(
            &mut mesh,
            "primitives",
            json!({"attributes": attributes, "indices": indices, "material": material}),
        );
    }
    let mut node = json!({"mesh": 0});
    if origin != Vector::zeros() {
        node["translation"] = json!(<[f64; 3]>::from(origin));
    }
    let root = &mut container.root;
    (root["meshes"], root["nodes"], root["scenes"], root["scene"]) =
        (json!([mesh]), json!([node]), json!([{"nodes": [0]}]), 0.into());
    container.write(target)
}

/// Returns the attributes of a primitive, and the origin that positions are measured from.
fn add_attributes(
    container: &mut Container,
    export: &mut Export,
    uvs: &[[f64; 2]],
) -> (Value, Vector) {
    let floats = |values: &mut dyn Iterator<Item = f64>| -> Vec<u8> {
        values.flat_map(|x| (if x.is_finite() { x as f32 } else { 0.0 }).to_le_bytes()).collect()
    };
    // Floats cannot resolve a model far from the origin, so its node carries it there.
    let [low, high] = export.mesh.bounds();
    let origin = if low.norm() > 100.0 * (high - low).norm() { low } else { Vector::zeros() };
    let positions = floats(
        &mut export
            .mesh
            .positions()
            .iter()
            .flat_map(|&p| <[f64; 3]>::from(Vector::from(p) - origin)),
    );
    let mut attributes = json!({"POSITION": container.add_accessor(json!({"min": [], "max": []}), Layout::floats(3), &positions, false)});
    if !uvs.is_empty() {
        attributes["TEXCOORD_0"] = container.add_accessor(
            json!({}),
            Layout::floats(2),
            &floats(&mut uvs.as_flattened().iter().copied()),
            false,
        );
    }
    let vertices: Vec<usize> = (0..export.mesh.positions().len()).collect();
    for attribute in &mut export.attributes {
        let (field, encoding) = (&attribute.field, attribute.field.encoding);
        if encoding.is_color {
            let linear = Encoding {
                is_linear: true,
                ..Encoding::color(Scalar::F32, 3 + usize::from(encoding.has_alpha()))
            };
            let exact = field.recolor(linear);
            attribute.field = crate::formats::Field::from_fn(linear, exact.len(), &|v, channel| {
                exact.planes[channel].get(v).clamp(0.0, 1.0)
            });
        } else if attribute.is_geometry() {
            let unit = |v: usize| {
                Vector::from([0, 1, 2].map(|axis| field.planes[axis].get(v)))
                    .try_normalize(0.0)
                    .unwrap_or(Vector::z())
            };
            attribute.field = crate::formats::Field::from_fn(
                Encoding::numbers(Scalar::F32, 3),
                field.len(),
                &|v, axis| unit(v)[axis],
            );
        }
        let layout = Layout::floats(attribute.field.planes.len());
        attributes[attribute_name(&attribute.name)] =
            container.add_accessor(json!({}), layout, &pack(attribute, &vertices, layout), false);
    }
    (attributes, origin)
}

fn add_materials(container: &mut Container, export: &Export, target: &mut Target) -> Result<()> {
    let used = export.used_images();
    for image in used.iter().map(|&image| &export.images[image]) {
        let entry = if target.format == MeshFormat::Glb {
            json!({"bufferView": container.add_view(&image.bytes, json!({})), "mimeType": media_type(image.format)})
        } else {
            target.write_beside(&image.name, &image.bytes)?;
            json!({"uri": to_uri(&image.name)})
        };
        json::push(&mut container.root, "images", entry);
    }
    // glTF's default material is a metal, which shows its colours dark.
    let (root, matte) =
        (&mut container.root, json!({"pbrMetallicRoughness": {"metallicFactor": 0}}));
    for material in &export.materials {
        let mut entry = matte.clone();
        entry["name"] = material.name.as_str().into();
        for (slot, image) in &material.maps {
            let [across, down] = material
                .wrap
                .map(|wrap| WRAPS.iter().find(|known| known.1 == wrap).map(|known| known.0));
            let sampler = json::push(root, "samplers", json!({"wrapS": across, "wrapT": down}));
            let texture = json::push(
                root,
                "textures",
                json!({"source": used.binary_search(image).unwrap_or(0), "sampler": sampler}),
            );
            let place = SLOTS.iter().position(|known| known.0 == slot).unwrap_or(0);
            let holder = if place < 2 { &mut entry["pbrMetallicRoughness"] } else { &mut entry };
            holder[SLOTS[place].1] = json!({"index": texture});
            if slot == "emissive" {
                entry["emissiveFactor"] = json!([1, 1, 1]);
            }
        }
        json::push(root, "materials", entry);
    }
    if export.materials.is_empty() {
        json::push(root, "materials", matte);
    }
    Ok(())
}
