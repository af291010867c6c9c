//! A scratch folder to run the command in, and small inputs.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use tempfile::TempDir;

pub const PLY: &str = "ply
format ascii 1.0
element vertex 4
property float x
property float y
property float z
property uchar red
property uchar green
property uchar blue
element face 2
property list uchar int vertex_indices
end_header
0 0 0 0 0 0
1 0 0 255 255 255
1 1 0 0 0 0
0 1 0 0 0 0
3 0 1 2
3 0 2 3
";

pub const OBJ: &str = "v 0 0 0 0 0 0
v 1 0 0 1 1 1
v 1 1 0 0 0 0
v 0 1 0 0 0 0
f 1 2 3
f 1 3 4
";

/// The square with its positions as UVs, and the material `skin` from `m.mtl`.
pub const TEXTURED_OBJ: &str = "mtllib m.mtl
v 0 0 0
v 1 0 0
v 1 1 0
v 0 1 0
vt 0 0
vt 1 0
vt 1 1
vt 0 1
usemtl skin
f 1/1 2/2 3/3
f 1/1 3/3 4/4
";

pub const MTL: &str = "newmtl skin\nmap_Kd t.png\n";

/// A picture of one bright texel, and what `--dilate 1` makes of it.
pub const SPOT: &str = "..../.#../..../....";
pub const DILATED_SPOT: &str = ".#../###./.#../....";

/// A file that is kept with the tests.
pub fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/formats").join(name)
}

pub fn sample(name: &str) -> Vec<u8> {
    fs::read(fixture("samples").join(name)).unwrap()
}

/// The entries of a folder, in order.
pub fn entries(folder: &Path) -> Vec<PathBuf> {
    let mut all: Vec<_> = fs::read_dir(folder).unwrap().map(|it| it.unwrap().path()).collect();
    all.sort();
    all
}

pub fn file_name(path: &Path) -> &str {
    path.file_name().unwrap().to_str().unwrap()
}

/// `text` with each first of a pair, which it must have, replaced by the second.
#[track_caller]
pub fn edited(text: &str, edits: &[(&str, &str)]) -> String {
    let mut text = text.to_owned();
    for (old, new) in edits {
        assert!(text.contains(old), "there is no {old:?} in {text}");
        text = text.replace(old, new);
    }
    text
}

#[track_caller]
pub fn assert_has(text: &str, part: &str) {
    assert!(text.contains(part), "there is no {part:?} in:\n{text}");
}

pub fn position(bytes: &[u8], part: &[u8]) -> Option<usize> {
    memchr::memmem::find(bytes, part)
}

/// A gray PNG of `rows` that end in `/`, in which `#` is white.
pub fn png(rows: &str) -> Vec<u8> {
    let pixels: Vec<u8> =
        rows.bytes().filter(|&it| it != b'/').map(|it| if it == b'#' { 255 } else { 0 }).collect();
    let height = rows.split('/').count();
    let mut bytes = Vec::new();
    let encoder = png::Encoder::new(&mut bytes, (pixels.len() / height) as u32, height as u32);
    encoder.write_header().unwrap().write_image_data(&pixels).unwrap();
    bytes
}

/// A PNG's size and type, and its samples with any palette expanded.
pub fn decode_png(bytes: &[u8]) -> (png::OutputInfo, Vec<u8>) {
    let mut decoder = png::Decoder::new(std::io::Cursor::new(bytes));
    decoder.set_transformations(png::Transformations::EXPAND);
    let mut reader = decoder.read_info().unwrap();
    let mut pixels = vec![0; reader.output_buffer_size().unwrap()];
    (reader.next_frame(&mut pixels).unwrap(), pixels)
}

/// The first channel of a PNG, in the form that [`png`] takes.
pub fn drawing(bytes: &[u8]) -> String {
    let (info, pixels) = decode_png(bytes);
    let step = info.line_size / info.width as usize;
    let row = |row: &[u8]| -> String {
        row.iter().step_by(step).map(|&tone| if tone > 127 { '#' } else { '.' }).collect()
    };
    pixels.chunks(info.line_size).map(row).collect::<Vec<_>>().join("/")
}

pub struct Folder(TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn with(name: &str, bytes: impl AsRef<[u8]>) -> Self {
        Self::new().and(name, bytes)
    }

    /// `m.obj` with `m.mtl` and the picture [`SPOT`] as `t.png`.
    pub fn textured() -> Self {
        Self::with("m.obj", TEXTURED_OBJ).and("m.mtl", MTL).and("t.png", png(SPOT))
    }

    pub fn and(self, name: &str, bytes: impl AsRef<[u8]>) -> Self {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), bytes).unwrap();
        self
    }

    /// Adds the empty folder `out`.
    pub fn and_out(self) -> Self {
        fs::create_dir(self.path("out")).unwrap();
        self
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    #[track_caller]
    pub fn bytes(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).expect(name)
    }

    #[track_caller]
    pub fn text(&self, name: &str) -> String {
        String::from_utf8(self.bytes(name)).unwrap()
    }

    #[track_caller]
    pub fn drawing(&self, name: &str) -> String {
        drawing(&self.bytes(name))
    }

    /// The names in a folder, with spaces between them.
    pub fn listing(&self, name: &str) -> String {
        entries(&self.path(name)).iter().map(|it| file_name(it)).collect::<Vec<_>>().join(" ")
    }

    pub fn output(&self, mut command: Command, arguments: &str) -> Output {
        command.args(arguments.split_whitespace()).current_dir(self.0.path()).output().unwrap()
    }

    /// Runs the command, which must succeed, and gives all that it prints.
    #[track_caller]
    pub fn run(&self, arguments: &str) -> String {
        let output = self.output(Command::new(env!("CARGO_BIN_EXE_morphomesh")), arguments);
        let printed = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
        assert!(output.status.success(), "{arguments}: {printed}");
        printed
    }

    /// Runs the command, which must blame the data for `cause` and leave no file.
    #[track_caller]
    pub fn refuse(&self, arguments: &str, cause: &str) -> String {
        let before = self.listing("");
        let output = self.output(Command::new(env!("CARGO_BIN_EXE_morphomesh")), arguments);
        let message = String::from_utf8(output.stderr).unwrap();
        assert_eq!(output.status.code(), Some(1), "{arguments}, for {cause}: {message}");
        assert_has(&message, cause);
        assert_eq!(self.listing(""), before);
        message
    }

    /// The numbers that `filter` makes of an input and `arguments`, channel after channel.
    #[track_caller]
    pub fn values(&self, arguments: &str) -> Vec<f64> {
        self.run(&format!("filter {arguments} -o values.npy"));
        npy_values(&self.bytes("values.npy"))
    }

    /// Which vertices are bright after `arguments`: `#` for bright, `.` for dark, `?` for no data.
    #[track_caller]
    pub fn paint(&self, arguments: &str) -> String {
        let values = self.values(&format!("{arguments} --graph vertex"));
        let header = String::from_utf8_lossy(&self.bytes("values.npy")).into_owned();
        let shape = header.split_once("'shape': (").unwrap().1;
        let count: usize = shape.split_once(',').unwrap().0.parse().unwrap();
        let mark = |value: &f64| match value {
            0.0 => '.',
            _ if value.is_nan() => '?',
            _ => '#',
        };
        values.iter().step_by(values.len() / count).map(mark).collect()
    }
}

fn npy_values(bytes: &[u8]) -> Vec<f64> {
    let (header, data) = bytes.split_at(10 + usize::from(u16::from_le_bytes([bytes[8], bytes[9]])));
    fn all<const N: usize>(data: &[u8], read: fn([u8; N]) -> f64) -> Vec<f64> {
        data.as_chunks().0.iter().copied().map(read).collect()
    }
    match &header[position(header, b"'descr': '").unwrap() + 11..][..2] {
        b"u1" | b"b1" => all(data, |[byte]| byte.into()),
        b"i1" => all(data, |it| i8::from_le_bytes(it).into()),
        b"u2" => all(data, |it| u16::from_le_bytes(it).into()),
        b"u4" => all(data, |it| u32::from_le_bytes(it).into()),
        b"i4" => all(data, |it| i32::from_le_bytes(it).into()),
        b"f4" => all(data, |it| f32::from_le_bytes(it).into()),
        b"f8" => all(data, f64::from_le_bytes),
        other => panic!("the tests do not read {}", other.escape_ascii()),
    }
}

pub fn utf16(text: &str, big_endian: bool) -> Vec<u8> {
    let unit = if big_endian { u16::to_be_bytes } else { u16::to_le_bytes };
    text.encode_utf16().flat_map(unit).collect()
}
