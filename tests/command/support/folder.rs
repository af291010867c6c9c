//! A temporary folder to run the command in.

use super::{Array, assert_says};
use serde_json::Value;
use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use tempfile::TempDir;

const PROGRAM: &str = env!("CARGO_BIN_EXE_morphomesh");

pub struct Folder(TempDir);

/// How a run ended.
pub struct Ran {
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Ran {
    fn of(mut command: Command) -> Self {
        let output = command.output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Self {
            status: output.status.code(),
            stdout: text(output.stdout),
            stderr: text(output.stderr),
        }
    }

    pub fn json_lines(&self) -> Vec<Value> {
        self.stdout.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }
}

impl Folder {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    /// With a copy of `assets/`.
    pub fn with_assets() -> Self {
        Self::copying("assets", "assets")
    }

    /// With the files of one folder in `tests/cases/`.
    pub fn with_case(name: &str) -> Self {
        Self::copying(&format!("tests/cases/{name}"), ".")
    }

    fn copying(from: &str, to: &str) -> Self {
        let folder = Self::new();
        for entry in fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join(from)).unwrap() {
            let path = entry.unwrap().path();
            if path.is_file() {
                let name = path.file_name().unwrap().display();
                folder.write(&format!("{to}/{name}"), fs::read(&path).unwrap());
            }
        }
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, bytes).unwrap();
    }

    #[track_caller]
    pub fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap_or_else(|cause| panic!("{name}: {cause}"))
    }

    pub fn text(&self, name: &str) -> String {
        String::from_utf8(self.read(name)).unwrap()
    }

    /// Writes a `.png` or a `.npy`.
    pub fn save(&self, name: &str, array: &Array) {
        self.write(name, if name.ends_with(".png") { array.to_png() } else { array.to_npy() });
    }

    /// Reads a `.png` or a `.npy`.
    pub fn load(&self, name: &str) -> Array {
        let decode = if name.ends_with(".png") { Array::from_png } else { Array::from_npy };
        decode(&self.read(name))
    }

    /// One array of a `.npz`.
    pub fn load_member(&self, name: &str, member: &str) -> Array {
        let mut archive = zip::ZipArchive::new(fs::File::open(self.path(name)).unwrap()).unwrap();
        let mut bytes = Vec::new();
        std::io::copy(&mut archive.by_name(&format!("{member}.npy")).unwrap(), &mut bytes).unwrap();
        Array::from_npy(&bytes)
    }

    /// The cells of a CSV file, without its heading.
    pub fn rows(&self, name: &str) -> Vec<Vec<String>> {
        let cells = |line: &str| line.split(',').map(String::from).collect();
        self.text(name).lines().skip(1).map(cells).collect()
    }

    /// Every file with its bytes, and every folder with none.
    pub fn snapshot(&self) -> BTreeMap<PathBuf, Option<Vec<u8>>> {
        let mut found = BTreeMap::new();
        let mut waiting = vec![self.path("")];
        while let Some(folder) = waiting.pop() {
            for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
                found.insert(path.strip_prefix(&self.0).unwrap().into(), fs::read(&path).ok());
                if path.is_dir() {
                    waiting.push(path);
                }
            }
        }
        found
    }

    /// The names directly in the folder `name`, in order.
    pub fn list(&self, name: &str) -> Vec<String> {
        let entries = fs::read_dir(self.path(name)).unwrap();
        let mut names: Vec<_> =
            entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    /// The command with the words of `line` as its arguments.
    pub fn command(&self, line: &str) -> Command {
        let mut command = Command::new(PROGRAM);
        command.args(line.split_whitespace()).current_dir(&self.0);
        command
    }

    /// A shell that knows `morphomesh`, with this folder as its home.
    #[cfg(unix)]
    pub fn shell_command(&self, script: &str) -> Command {
        let programs = Path::new(PROGRAM).parent().unwrap().display();
        let path = format!("{programs}:{}", std::env::var("PATH").unwrap());
        let mut command = Command::new("sh");
        command.args(["-c", script]).current_dir(&self.0).env("PATH", path);
        command.env("HOME", self.0.path());
        command
    }

    #[cfg(unix)]
    pub fn shell(&self, script: &str) -> Ran {
        Ran::of(self.shell_command(script))
    }

    pub fn run(&self, line: &str) -> Ran {
        Ran::of(self.command(line))
    }

    /// Runs a command that must succeed, and gives its first report.
    #[track_caller]
    pub fn ok(&self, line: &str) -> Value {
        let ran = self.run(&format!("{line} --json"));
        assert_eq!(ran.status, Some(0), "{line}\n{}", ran.stderr);
        ran.json_lines().swap_remove(0)
    }

    /// Runs a command that must succeed, and gives its result as an array.
    #[track_caller]
    pub fn array(&self, line: &str) -> Array {
        self.ok(&format!("{line} -o result.npy"));
        self.load("result.npy")
    }

    /// Runs `command` on a drawing, and draws the result.
    #[track_caller]
    pub fn redraw(&self, command: &str, drawing: &[&str]) -> Vec<String> {
        self.save("drawing.npy", &Array::drawn(drawing));
        self.array(&format!("{command} drawing.npy")).drawing()
    }

    /// Runs `line` with the least budget that its refusals ask for. Gives the report, and that budget
    /// in KiB.
    pub fn in_least_memory(&self, line: &str) -> (Value, u64) {
        let mut kibibytes = 1;
        loop {
            let ran = self.run(&format!("{line} --memory {kibibytes}K --json"));
            if ran.status == Some(0) {
                return (ran.json_lines().swap_remove(0), kibibytes);
            }
            assert_says(&ran.stderr, &["--memory is too small", "needs"]);
            let amount = ran.stderr.split("needs ").nth(1).unwrap().split('K').next().unwrap();
            let needed: u64 = amount.parse().unwrap();
            assert!(needed > kibibytes, "{line}: {}", ran.stderr);
            kibibytes = needed;
        }
    }

    /// Runs a command that must end with `status` and change no file, and gives its message.
    #[track_caller]
    pub fn fails(&self, status: i32, line: &str) -> String {
        let before = self.snapshot();
        let ran = self.run(line);
        assert_eq!(ran.status, Some(status), "{line}\n{}", ran.stderr);
        assert!(ran.stderr.starts_with("error: "), "{line}\n{}", ran.stderr);
        assert!(self.snapshot() == before, "{line} changed files: {:?}", self.snapshot().keys());
        ran.stderr
    }
}
