//! The mesh formats, one row each. With the rows of `images`, they are all the formats.

use super::export::Create;
use super::patch::SourceFile;
use super::target::Capabilities;
use super::{
    Contents, ImageFormat, Limits, TextureSupport, files, gifti, gltf, obj, off, ply, stl, vtp,
};
use crate::error::{Result, bail};
use crate::field::{Encoding, Scalar, Site};
use std::path::Path;
use std::sync::Arc;

static MESH_FORMATS: &[MeshRow] = &[
    MeshRow {
        extension: "ply",
        family: "PLY",
        signatures: &[b"ply\n", b"ply\r"],
        holds: Capabilities {
            name: "PLY",
            face_data: true,
            edges: true,
            textures: TextureSupport::Rare,
            ..VERTEX_DATA
        },
        read: ply::read,
        create: ply::create,
        attribute_name: str::to_owned,
        may_have_side_files: ply::may_name_textures,
        buffer_bytes: |_| 0,
        is_often_bare: false,
    },
    MeshRow {
        extension: "obj",
        family: "OBJ",
        signatures: &[],
        holds: Capabilities {
            name: "OBJ",
            numbers: false,
            moves_materials: true,
            gray_opacity: true,
            colors: (Scalar::F64, false),
            ..VERTEX_DATA
        },
        read: obj::read,
        create: obj::create,
        attribute_name: str::to_owned,
        may_have_side_files: |_| true,
        buffer_bytes: |_| 0,
        is_often_bare: false,
    },
    GLTF,
    MeshRow {
        extension: "glb",
        signatures: &[b"glTF"],
        holds: Capabilities { name: "GLB", embeds: true, ..GLTF.holds },
        buffer_bytes: |path| gltf::buffer_bytes(gltf::json_chunk(path)),
        ..GLTF
    },
    STL,
    MeshRow {
        extension: "off",
        family: "OFF",
        signatures: &[b"OFF\n", b"OFF\r", b"COFF\n", b"COFF\r"],
        holds: Capabilities {
            name: "OFF",
            takes: |attribute| attribute.field.encoding.is_color,
            numbers: false,
            face_data: true,
            ..UNTEXTURED
        },
        read: off::read,
        create: off::create,
        ..STL
    },
    MeshRow {
        extension: "vtp",
        family: "VTP",
        holds: Capabilities { name: "VTP", face_data: true, uvs: true, ..UNTEXTURED },
        read: vtp::read,
        create: vtp::create,
        ..STL
    },
    MeshRow {
        extension: "gii",
        family: "GIFTI",
        holds: Capabilities {
            name: "GIFTI",
            // A split would break the order of vertices that the surface's other files share.
            takes: |attribute| attribute.site == Site::Vertex,
            ..UNTEXTURED
        },
        read: gifti::read,
        create: gifti::create,
        ..STL
    },
];

const STL: MeshRow = MeshRow {
    extension: "stl",
    family: "STL",
    signatures: &[],
    holds: Capabilities { name: "STL", takes: stl::takes, face_data: true, ..UNTEXTURED },
    read: stl::read,
    create: stl::create,
    attribute_name: str::to_owned,
    may_have_side_files: |_| false,
    buffer_bytes: |_| 0,
    is_often_bare: true,
};

const GLTF: MeshRow = MeshRow {
    extension: "gltf",
    family: "glTF",
    signatures: &[],
    holds: Capabilities {
        name: "glTF",
        textures: TextureSupport::Web,
        colors: (Scalar::F32, true),
        ..VERTEX_DATA
    },
    read: gltf::read,
    create: gltf::create,
    attribute_name: gltf::attribute_name,
    may_have_side_files: |_| true,
    buffer_bytes: |path| gltf::buffer_bytes(files::read(path).ok()),
    is_often_bare: false,
};

/// Numbers and colours on vertices, and textures. Each row says how it differs.
const VERTEX_DATA: Capabilities = Capabilities {
    name: "",
    takes: |_| true,
    numbers: true,
    face_data: false,
    edges: false,
    moves_materials: false,
    uvs: true,
    textures: TextureSupport::Any,
    gray_opacity: false,
    embeds: false,
    colors: (Scalar::U8, false),
};

/// For formats that cannot name a texture.
const UNTEXTURED: Capabilities =
    Capabilities { uvs: false, textures: TextureSupport::Rare, ..VERTEX_DATA };

pub(crate) type MeshFormat = &'static MeshRow;

/// Reads the bytes of the file at a path. The [`SourceFile`] patches them later.
type Read = fn(Vec<u8>, &Path, Limits) -> Result<(Contents, Arc<dyn SourceFile>)>;

#[derive(Debug)]
pub(crate) struct MeshRow {
    pub extension: &'static str,
    /// Formats of one family are written as each other by a patch, without a conversion.
    pub(super) family: &'static str,
    /// A file that starts with one of these has the format, whatever its name.
    signatures: &'static [&'static [u8]],
    pub holds: Capabilities,
    pub(super) read: Read,
    pub(super) create: Create,
    /// The name under which a new attribute is stored.
    pub attribute_name: fn(&str) -> String,
    /// A quick test, which saves reading a whole file to list its side files.
    pub(super) may_have_side_files: fn(&Path) -> bool,
    /// The bytes of geometry that a file keeps in other files, for estimates of memory.
    pub buffer_bytes: fn(&Path) -> u64,
    /// Whether its files often hold a shape or values alone, which a folder's walk passes over.
    pub is_often_bare: bool,
}

impl PartialEq for MeshRow {
    fn eq(&self, other: &Self) -> bool {
        self.extension == other.extension
    }
}

impl Eq for MeshRow {}

impl MeshRow {
    /// Whether a file of this format is written back as `other` without a conversion.
    pub fn is_kin_of(&self, other: &Self) -> bool {
        self.family == other.family
    }

    /// The encoding of new vertex colours.
    pub fn color_encoding(&self) -> Encoding {
        let (scalar, is_linear) = self.holds.colors;
        Encoding { is_linear, ..Encoding::color(scalar, 3) }
    }
}

/// Any format that is read and written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Format {
    Mesh(MeshFormat),
    Image(ImageFormat),
}

impl Format {
    pub fn mesh_extensions() -> impl Iterator<Item = &'static str> {
        MESH_FORMATS.iter().map(|row| row.extension)
    }

    /// The usual extension of every format, as a list for messages.
    pub fn extensions() -> String {
        let images = ImageFormat::ALL.iter().map(|format| format.extension());
        super::text::either(Self::mesh_extensions().chain(images))
    }

    /// The format that a file's name asks for.
    pub fn from_name(path: &Path) -> Option<Self> {
        let extension = files::extension(path);
        let mesh = MESH_FORMATS.iter().find(|row| row.extension == extension);
        mesh.map(Self::Mesh).or_else(|| ImageFormat::from_extension(&extension).map(Self::Image))
    }

    /// The format of an existing file: by its signature where it has one, else by its name.
    pub fn of_file(path: &Path) -> Result<Self> {
        let head = files::read_head(path)?;
        // A binary STL starts with free text, which may look like any signature.
        let is_stl = files::extension(path) == STL.extension && stl::has_binary_size(path);
        if let Some(format) = Self::from_name(path).filter(|_| is_stl) {
            return Ok(format);
        }
        match head[..] {
            [] => bail!("the file is empty"),
            [0x1f, 0x8b, ..] | [b'P', b'K', 3, 4, ..] => {
                bail!("the file is a compressed archive; unpack it first")
            }
            _ if head.starts_with(b"version https://git-lfs") => {
                bail!("the file is a Git LFS pointer; run `git lfs pull` to get its content")
            }
            _ => {}
        }
        let is_signed = |row: &MeshFormat| row.signatures.iter().any(|it| head.starts_with(it));
        let mesh = MESH_FORMATS.iter().find(is_signed).map(Self::Mesh);
        let image = ImageFormat::sniff(&head).filter(|format| *format != ImageFormat::Tga);
        match mesh.or(image.map(Self::Image)).or_else(|| Self::from_name(path)) {
            Some(format) => Ok(format),
            None => bail!("the format is not known; convert the file to {}", Self::extensions()),
        }
    }
}
