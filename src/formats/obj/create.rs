//! Writes a new OBJ, with its MTL and textures.

use super::SLOTS;
use crate::error::Result;
use crate::formats::export::Export;
use crate::formats::{Attribute, Field, Site, Target};
use crate::surface::Wrap;
use rustc_hash::FxHashMap;
use std::fmt::Write as _;
use std::io::{self, Write};

pub(in crate::formats) fn create(export: &mut Export, target: &mut Target) -> Result<()> {
    let mut colors = 0;
    export.keep_attributes(|attribute| {
        colors += usize::from(attribute.field.encoding.is_color);
        (attribute.field.encoding.is_color && colors == 1)
            || (attribute.is_geometry() && attribute.site == Site::Vertex)
    });
    export.move_to_vertices(|_| true, false);
    export.keep_maps(|place, slot| place == 0 || SLOTS.iter().any(|known| known.0 == slot));

    let library = (!export.used_images().is_empty()).then(|| target.companion(".mtl"));
    if let Some(name) = &library {
        target.write_beside(name, materials(export).as_bytes())?;
        for image in export.used_images().into_iter().map(|image| &export.images[image]) {
            target.write_beside(&image.name, &image.bytes)?;
        }
    }
    target.staging.write(target.path, |out| geometry(export, library.as_deref(), out))
}

fn materials(export: &Export) -> String {
    let mut text = String::new();
    for material in &export.materials {
        let _ = writeln!(text, "newmtl {}\nKd 1 1 1", material.name);
        for (slot, image) in &material.maps {
            let keyword = SLOTS.iter().find(|known| known.0 == slot).unwrap_or(&SLOTS[0]).1[0];
            let clamp = if material.wrap == [Wrap::Clamp; 2] { " -clamp on" } else { "" };
            let _ = writeln!(text, "{keyword}{clamp} {}", export.images[*image].name);
        }
    }
    text
}

fn geometry(export: &Export, library: Option<&str>, out: &mut impl Write) -> io::Result<()> {
    let find = |test: fn(&Attribute) -> bool| {
        export.attributes.iter().find(|found| test(found)).map(|found| &found.field)
    };
    let (mesh, colors, normals) =
        (&export.mesh, find(|found| found.field.encoding.is_color), find(Attribute::is_geometry));
    // A number that came from a float is printed as one, in half the digits.
    let short =
        |x: f64| if f64::from(x as f32) == x { (x as f32).to_string() } else { x.to_string() };
    library.iter().try_for_each(|name| writeln!(out, "mtllib {name}"))?;
    for (v, position) in mesh.positions().iter().enumerate() {
        write!(out, "v {}", position.map(short).join(" "))?;
        for [red, green, blue, _] in colors.map(|colors| colors.display_color(v)).into_iter() {
            write!(out, " {red:.6} {green:.6} {blue:.6}")?;
        }
        writeln!(out)?;
    }
    for Field { planes, .. } in normals.iter() {
        (0..planes[0].len()).try_for_each(|v| {
            writeln!(out, "vn {}", [0, 1, 2].map(|i| short(planes[i].get(v))).join(" "))
        })?;
    }
    let (mut numbers, mut corner_uvs) = (FxHashMap::default(), Vec::new());
    for &[u, v] in &export.uvs {
        let (is_usable, count) = ((u + v).is_finite(), numbers.len());
        corner_uvs.push(
            is_usable.then(|| *numbers.entry([u.to_bits(), v.to_bits()]).or_insert(count + 1)),
        );
        if numbers.len() > count {
            writeln!(out, "vt {} {}", short(u), short(1.0 - v))?;
        }
    }
    let mut material = None;
    for (face, corners) in mesh.faces().enumerate() {
        let own = export.face_materials.get(face).filter(|_| library.is_some());
        if let Some(&own) = own.filter(|_| std::mem::replace(&mut material, own) != own) {
            writeln!(out, "usemtl {}", export.materials[own as usize].name)?;
        }
        write!(out, "f")?;
        for corner in corners {
            let v = mesh.corners()[corner] + 1;
            match (corner_uvs.get(corner).copied().flatten(), normals) {
                (Some(uv), Some(_)) => write!(out, " {v}/{uv}/{v}")?,
                (Some(uv), None) => write!(out, " {v}/{uv}")?,
                (None, Some(_)) => write!(out, " {v}//{v}")?,
                (None, None) => write!(out, " {v}")?,
            }
        }
        writeln!(out)?;
    }
    Ok(())
}
