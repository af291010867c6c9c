//! Writes changes into an OBJ's own text.

use super::Document;
use super::scan::Scanner;
use crate::error::Result;
use crate::formats::model::Contents;
use crate::formats::text::{self, Edits};
use crate::formats::{COLOR, Changes, Field, Names, Scalar, Site, Split, Target, files, same};
use crate::parallel::{BLOCK, Tasks, blocks};
use std::ops::Range;

impl Document {
    pub fn write(self, contents: &Contents, changes: &Changes, target: &mut Target) -> Result<()> {
        let mut edits = vec![self.relink_materials(contents, changes, target)?];
        if let Some(new) = changes.attributes.iter().find(|attribute| attribute.name == COLOR) {
            let old = contents.attribute(COLOR, Site::Vertex).map(|old| &old.field);
            let changed = old.map(|old| old.differs_from(&new.field.slice(0..old.len())));
            let is_changed = |v: &usize| changed.as_ref().is_none_or(|changed| changed.get(*v));
            let mut staying = self.vertex_starts.len();
            if let Some(split) = &changes.split {
                staying = self.split_vertices(contents, split, &new.field, &mut edits);
            }
            if self.polypaint.is_empty() {
                edits.extend(blocks(staying, BLOCK).par_map(|vertices| {
                    let mut edits = Edits::default();
                    vertices
                        .filter(is_changed)
                        .for_each(|v| self.recolor(v, &new.field, v, &mut edits));
                    edits
                }));
            } else {
                edits.push(self.repaint(&new.field, changes.split.as_ref()));
            }
        }
        target.staging.write(target.path, |out| self.text.write(&edits, out))
    }

    /// Gives the statement of vertex `v` the colour of element `i` of `colors`.
    fn recolor(&self, v: usize, colors: &Field, i: usize, edits: &mut Edits) {
        let mut scanner = Scanner::new(&self.text.bytes, self.vertex_starts[v]);
        let mut words: [Range<usize>; 8] = Default::default();
        let count =
            words.iter_mut().map_while(|word| scanner.word().map(|found| *word = found)).count();
        let values = colors.planes.iter().map(|plane| plane.get(i));
        let spell =
            |value, model: &[u8], out: &mut Vec<u8>| text::spell(value, Scalar::F64, model, out);
        if count > 5 {
            for (word, value) in words[1 + self.red..count].iter().zip(values) {
                let old = &self.text.bytes[word.clone()];
                if !text::parse_number(old).is_ok_and(|old| same(old, value)) {
                    edits.replace_with(word.clone(), |out| spell(value, old, out));
                }
            }
        } else if !colors.planes[0].get(i).is_nan() {
            // Colours take the place of a `w`, unless the file has both.
            let end = words[count.min(self.red + 1) - 1].end;
            edits.replace_with(end..words[count - 1].end, |out| {
                out.extend_from_slice(if count <= self.red { b" 1" } else { b"" });
                for value in values {
                    out.push(b' ');
                    spell((value * 1e6).round() / 1e6, b"", out);
                }
            });
        }
    }

    /// Rewrites the polypaint, keeping each vertex's mask.
    fn repaint(&self, colors: &Field, split: Option<&Split>) -> Edits {
        let (bytes, mut edits) = (&self.text.bytes, Edits::default());
        let entries: Vec<usize> =
            self.polypaint.iter().flat_map(|run| run.clone().step_by(8)).collect();
        let hex = |i: usize| {
            colors
                .planes
                .iter()
                .map(|plane| format!("{:02x}", plane.get(i) as u8))
                .collect::<String>()
        };
        let capitals =
            self.polypaint.iter().any(|run| bytes[run.clone()].iter().any(u8::is_ascii_uppercase));
        let spelled = |i: usize| if capitals { hex(i).to_uppercase() } else { hex(i) };
        for (v, &at) in entries
            .iter()
            .enumerate()
            .filter(|&(v, &at)| !hex(v).as_bytes().eq_ignore_ascii_case(&bytes[at + 2..at + 8]))
        {
            edits.replace(at + 2..at + 8, spelled(v));
        }
        let end = entries.last().map_or(0, |at| at + 8);
        for (copy, &source) in split.iter().flat_map(|split| split.copied.iter().enumerate()) {
            // ZBrush reads at most 64 entries a line.
            if copy % 64 == 0 {
                edits.insert(end, format!("{}#MRGB ", self.text.newline()));
            }
            edits.insert(end, &bytes[entries[source as usize]..][..2]);
            edits.insert(end, spelled(entries.len() + copy));
        }
        edits
    }

    /// Appends the copies and points corners at them. Returns how many vertices stay where they are.
    ///
    /// A face may only use earlier vertices, and indices must hold. So if a changed face precedes
    /// some vertices, those move up before it, and the copies follow them.
    fn split_vertices(
        &self,
        contents: &Contents,
        split: &Split,
        colors: &Field,
        all: &mut Vec<Edits>,
    ) -> usize {
        let (bytes, mut edits) = (&self.text.bytes[..], Edits::default());
        let (mut scanner, mut corners) = (
            Scanner::new(bytes, self.text.start()),
            contents.mesh.corners().iter().zip(&split.corners),
        );
        let mut first_changed = None;
        while scanner.at < bytes.len() {
            let start = scanner.at;
            let is_face = scanner.keyword().eq_ignore_ascii_case(b"f");
            while let Some((word, (old, new))) =
                is_face.then(|| Some((scanner.word()?, corners.next()?))).flatten()
            {
                first_changed = first_changed.or((old != new).then_some(start));
                // An index that counts back from the last vertex would now count from a copy.
                if old != new || bytes[word.start] == b'-' {
                    let digits =
                        bytes[word.clone()].iter().take_while(|&&byte| byte != b'/').count();
                    edits.replace(word.start..word.start + digits, (new + 1).to_string());
                }
            }
            scanner.next_statement();
        }

        let statement = |v: usize| {
            let mut scanner = Scanner::new(bytes, self.vertex_starts[v]);
            scanner.next_statement();
            self.vertex_starts[v]..scanner.at.min(bytes.len())
        };
        let count = self.vertex_starts.len();
        let staying =
            self.vertex_starts.partition_point(|&start| Some(start) < first_changed).max(1);
        let end_line = |out: &mut Vec<u8>, last: Option<u8>| {
            out.extend_from_slice(
                if matches!(last, Some(b'\n' | b'\r')) { "" } else { self.text.newline() }
                    .as_bytes(),
            );
        };
        let at = statement(staying - 1).end;
        edits.replace_with(at..at, |out| {
            end_line(out, bytes[..at].last().copied());
            for (i, v) in
                (staying..).zip((staying..count).chain(split.copied.iter().map(|&v| v as usize)))
            {
                let mut own = Edits::default();
                if self.polypaint.is_empty() {
                    self.recolor(v, colors, i, &mut own);
                }
                own.apply(bytes, statement(v), out);
                end_line(out, out.last().copied());
            }
        });
        (staying..count).for_each(|v| edits.replace(statement(v), ""));
        all.push(edits);
        staying
    }

    /// Writes the textures and MTL files that the output needs, and gives the edits that name them.
    fn relink_materials(
        &self,
        contents: &Contents,
        changes: &Changes,
        target: &mut Target,
    ) -> Result<Edits> {
        let (texturing, mut edits, newline) =
            (&contents.texturing, Edits::default(), self.text.newline());
        let is_mapped = |picture| texturing.maps.iter().any(|map| map.picture == picture);
        let names = texturing.place(is_mapped, &changes.images, target)?;
        let imposed = texturing.imposed.and_then(|picture| names[picture].as_deref());

        // Faces whose material no library defines need one to carry an imposed texture.
        let defined: Vec<u32> = self
            .libraries
            .iter()
            .flat_map(|library| &library.materials)
            .filter_map(|m| m.number)
            .collect();
        let mut missing = String::new();
        if let Some(image) = imposed {
            let mut define = |name: &str| {
                missing += &format!(
                    "{newline}newmtl {name}{newline}Kd 1 1 1{newline}map_Kd {image}{newline}"
                )
            };
            if contents.mesh.face_count() > 0
                && (self.material_uses.is_empty() || texturing.material_of(0) == crate::graph::NONE)
            {
                define("texture");
                edits.insert(self.vertex_starts[0], format!("usemtl texture{newline}"));
            }
            let names = (0..).zip(&texturing.material_names);
            names
                .filter(|(number, _)| !defined.contains(number))
                .for_each(|(_, name)| define(&name.replace(char::is_control, "_")));
        }

        let mut file_names = Names::default();
        let mut new_name = |target: &Target| file_names.unique(target.companion("")) + ".mtl";
        for library in &self.libraries {
            let mut own = library.edits(&names, imposed);
            own.insert(library.text.bytes.len(), std::mem::take(&mut missing));
            let is_beside =
                target.shares_folder(files::folder_of(&library.path)) && !library.path.is_symlink();
            if own.is_empty() && (is_beside || target.is_in_place()) {
                continue;
            }
            let mut path = library.path.clone();
            if !(is_beside && target.is_in_place()) {
                let name = new_name(target);
                library.mentions.iter().for_each(|mention| edits.replace(mention.clone(), &name));
                path = target.path.with_file_name(name);
            }
            target.staging.write(&path, |out| library.text.write(&[own], out))?;
        }
        if !missing.is_empty() {
            let name = new_name(target);
            target.write_beside(&name, missing.trim_start().as_bytes())?;
            let mut first = Edits::default();
            first.insert(self.text.start(), format!("mtllib {name}{newline}"));
            first.extend(&edits);
            edits = first;
        }
        Ok(edits)
    }
}
