//! Whatever happens, the input and any earlier output stay whole.

use crate::support::{Folder, Tiles, assert_says, noise};
use std::fs::{self, File};
use std::os::unix::fs::{PermissionsExt, symlink};
use std::process::{Child, Stdio};

const EARLIER: &str = "an earlier result";

fn textured() -> Folder {
    let folder = Folder::new();
    let tiles = Tiles::new(1, [2, 2], 8, 1);
    tiles.write(&folder, &noise(1, tiles.pixel_count(), &[0.0, 255.0]));
    folder
}

#[test]
fn a_full_disk_leaves_everything_as_it_was() {
    let folder = Folder::with_assets();
    folder.write("out.ply", EARLIER);
    let before = folder.snapshot();
    for (line, explanation) in [
        ("filter assets/knot.ply -o out.ply --asf 1", "out.ply"),
        ("filter assets/knot.ply --in-place --asf 1", "knot.ply"),
        // The texture and the materials fit, and the model does not.
        ("filter assets/ball.obj -o out.obj --asf 1", "out.obj"),
        ("components assets/flower.png -o out.npy --memory 8M", "--scratch"),
    ] {
        let ran = folder.shell(&format!("ulimit -f 150; exec morphomesh {line}"));
        assert_eq!(ran.status, Some(1), "{line}: {}", ran.stderr);
        assert_says(&ran.stderr, &["cannot write", explanation]);
        assert!(folder.snapshot() == before, "{line} changed files");
    }
}

#[test]
fn a_closed_pipe_is_no_fault() {
    let folder = textured();
    for line in ["filter tiles.obj -o out.obj --asf 1 --json", "info tiles.obj", "--help"] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let mut command = folder.command(line);
        let status = command.stdout(writer.try_clone().unwrap()).stderr(writer).status().unwrap();
        assert_eq!(status.code(), Some(0), "{line}");
    }
    folder.ok("info out.obj");
}

#[test]
#[cfg(target_os = "linux")]
fn a_report_that_cannot_be_written_is_an_error() {
    let ran = textured().shell("morphomesh info tiles.obj > /dev/full");
    assert_eq!(ran.status, Some(1));
    assert_says(&ran.stderr, &["stdout"]);
}

/// Starts a long job on a large image with `launcher`, and waits until it has a temporary file.
fn start_long_job(launcher: &str, command: &str) -> (Folder, Child) {
    let folder = Folder::new();
    let header = "P5 4000 60000 255\n";
    folder.write("in.pgm", header);
    let input = File::options().write(true).open(folder.path("in.pgm")).unwrap();
    input.set_len(header.len() as u64 + 4000 * 60000).unwrap();
    folder.write("out.png", EARLIER);
    let script =
        format!("{launcher} morphomesh {command} in.pgm -o out.png --threshold 1 --memory 8M");
    let mut job = folder.shell_command(&script).stderr(Stdio::null()).spawn().unwrap();
    while folder.list(".").len() < 3 {
        assert!(job.try_wait().unwrap().is_none(), "{script} ended early");
        std::thread::sleep(std::time::Duration::from_millis(1));
    }
    (folder, job)
}

fn send(signal: &str, folder: &Folder, job: &Child) {
    assert_eq!(folder.shell(&format!("kill -{signal} {}", job.id())).status, Some(0));
}

#[test]
fn an_interrupt_removes_all_temporary_files() {
    for (signal, command) in
        [("INT", "filter --vote 9"), ("INT", "components"), ("TERM", "components")]
    {
        let (folder, mut job) = start_long_job("exec", command);
        send(signal, &folder, &job);
        assert_eq!(job.wait().unwrap().code(), Some(130));
        assert_eq!(folder.list("."), ["in.pgm", "out.png"]);
        assert_eq!(folder.text("out.png"), EARLIER);
    }
}

#[test]
fn a_kill_leaves_the_earlier_output_whole() {
    let (folder, mut job) = start_long_job("exec", "filter --vote 9");
    job.kill().unwrap();
    assert_eq!(job.wait().unwrap().code(), None);
    assert_eq!(folder.text("out.png"), EARLIER);
}

#[test]
#[cfg(target_os = "linux")]
fn a_hang_up_stays_ignored_under_nohup() {
    let (_folder, mut job) = start_long_job("trap '' HUP; exec", "filter --vote 9");
    let status = fs::read_to_string(format!("/proc/{}/status", job.id())).unwrap();
    job.kill().unwrap();
    job.wait().unwrap();
    let ignored = status.lines().find_map(|line| line.strip_prefix("SigIgn:")).unwrap();
    assert_eq!(u64::from_str_radix(ignored.trim(), 16).unwrap() & 1, 1);
}

#[test]
fn an_output_that_is_an_input_under_another_name_is_noticed() {
    let folder = textured();
    symlink("tiles.obj", folder.path("soft.obj")).unwrap();
    fs::hard_link(folder.path("tiles.obj"), folder.path("hard.obj")).unwrap();
    fs::create_dir(folder.path("sub")).unwrap();
    for line in [
        "filter tiles.obj -o tiles.obj",
        "filter tiles.obj -o ./sub/../tiles.obj",
        "filter tiles.obj -o soft.obj",
        "filter soft.obj -o hard.obj",
        "filter tiles.obj -o tiles.png",
        "filter tiles.obj -o out.obj --preview tiles.png",
        "filter tiles.obj -o flat.png --mask flat.png",
        "filter tiles.obj -o flat.png --texture flat.png",
    ] {
        let message = folder.fails(1, &format!("{line} --asf 1"));
        assert_says(&message, &["would replace the input", "--in-place"]);
    }
    assert_says(&folder.fails(1, "render tiles.obj -o tiles.png"), &["would replace"]);
    let message = folder.fails(1, "filter flat.png -o twice.png --preview ./twice.png --asf 1");
    assert_says(&message, &["two outputs"]);
}

#[test]
fn in_place_replaces_the_file_behind_a_link_and_keeps_its_permissions() {
    let folder = textured();
    let expected = folder.array("filter flat.png --asf 1").values;
    fs::set_permissions(folder.path("flat.png"), PermissionsExt::from_mode(0o640)).unwrap();
    symlink("flat.png", folder.path("link.png")).unwrap();
    folder.ok("filter link.png --in-place --asf 1");
    assert!(folder.path("link.png").is_symlink());
    assert_eq!(folder.load("flat.png").values, expected);
    assert_eq!(fs::metadata(folder.path("flat.png")).unwrap().permissions().mode() & 0o777, 0o640);
}

#[test]
fn in_place_on_a_textured_mesh_replaces_its_texture() {
    let folder = textured();
    let expected = folder.array("filter tiles.obj --asf 1").values;
    let names = folder.list(".");
    folder.ok("filter tiles.obj --in-place --asf 1");
    assert_eq!(folder.load("tiles.png").values, expected);
    assert_eq!(folder.list("."), names);
}

#[test]
fn a_device_is_never_replaced() {
    let folder = textured();
    symlink("/dev/null", folder.path("out.png")).unwrap();
    assert_says(&folder.fails(1, "filter flat.png -o out.png --asf 1"), &["not a regular file"]);
}
