//! What a name such as `face:scan.json:labels` stands for.

use crate::field::Site;
use crate::io::choose::split_site;
use crate::io::formats::text::Text;
use crate::io::formats::{Format, files};
use std::path::Path;

/// A format that holds values without a mesh.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ListFormat {
    Array,
    Text,
    Json,
    Gifti,
}

impl ListFormat {
    pub fn from_name(path: &Path) -> Option<Self> {
        match files::extension(path).as_str() {
            "npy" => Some(Self::Array),
            "txt" | "csv" | "tsv" | "seg" | "dat" | "labels" => Some(Self::Text),
            "json" => Some(Self::Json),
            "gii" if gifti_kind(path) != "surf" => Some(Self::Gifti),
            _ => None,
        }
    }

    /// Whether `output` can be nothing but a list. An array may also be an image. A plain `.gii` is
    /// a surface unless the data came from beside one, and so is whatever stands for the `input`.
    pub fn is_output(input: &Path, output: &Path, is_from_beside: bool) -> bool {
        let is_data = || ["func", "label", "shape"].contains(&gifti_kind(output).as_str());
        match Self::from_name(output) {
            _ if same_file::is_same_file(input, output).unwrap_or(false) => false,
            None | Some(Self::Array) => false,
            Some(Self::Gifti) => {
                input.file_name() != output.file_name() && (is_from_beside || is_data())
            }
            Some(Self::Text | Self::Json) => true,
        }
    }
}

/// The word before `.gii`, which by custom says what the file holds.
fn gifti_kind(path: &Path) -> String {
    files::extension(Path::new(path.file_stem().unwrap_or_default()))
}

fn has_positions(gifti: &Path) -> bool {
    let find = |text: Text| memchr::memmem::find(&text.bytes, b"NIFTI_INTENT_POINTSET").is_some();
    files::read(gifti).and_then(Text::decode).is_ok_and(find)
}

/// A file with data, as a setting names it: `[SITE:]FILE[:KEY]`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Source<'a> {
    pub site: Option<Site>,
    pub path: &'a Path,
    /// A column, a key, an array or an attribute.
    pub key: Option<&'a str>,
}

impl<'a> Source<'a> {
    /// `None` unless `name` has the extension of a list or a mesh.
    pub fn parse(name: &'a str) -> Option<Self> {
        let readings = |(site, rest): (Option<Site>, &'a str)| {
            let ends = rest.match_indices(':').map(|(at, _)| at).chain([rest.len()]);
            ends.map(move |end| Self {
                site,
                path: Path::new(&rest[..end]),
                key: rest.get(end + 1..).filter(|key| !key.is_empty()),
            })
        };
        let is_known = |it: &Self| {
            ListFormat::from_name(it.path).is_some()
                || matches!(Format::from_name(it.path), Some(Format::Mesh(_)))
        };
        // A file's own name may have colons in it, so one that exists comes first.
        let all = readings(split_site(name)).chain(readings((None, name))).filter(is_known);
        all.min_by_key(|it| !it.path.is_file())
    }

    /// `None` for a mesh.
    pub fn list_format(&self) -> Option<ListFormat> {
        match (ListFormat::from_name(self.path)?, Format::of_file(self.path)) {
            (ListFormat::Gifti, _) => (!has_positions(self.path)).then_some(ListFormat::Gifti),
            (_, Ok(Format::Mesh(_))) => None,
            (format, _) => Some(format),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_splits_into_site_file_and_key() {
        for (name, site, path, key) in [
            ("a.TXT", None, "a.TXT", None),
            ("face:a.json:labels", Some(Site::Face), "a.json", Some("labels")),
            (r"C:\scans\a.csv:tooth.id", None, r"C:\scans\a.csv", Some("tooth.id")),
            ("small.ply:face:label", None, "small.ply", Some("face:label")),
        ] {
            assert_eq!(Source::parse(name), Some(Source { site, path: Path::new(path), key }));
        }
        for name in ["label", "face:label", "Col.001", "mask.png"] {
            assert_eq!(Source::parse(name), None);
        }
    }
}
