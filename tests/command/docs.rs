//! The commands in the manual run as they are written.

use crate::support::Folder;
use std::fs;
use std::path::{Path, PathBuf};

/// Their commands need other programs, or large files.
const NOT_RUN: [&str; 4] = ["blender", "cluster", "python", "performance"];

fn pages() -> Vec<PathBuf> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let is_run = |page: &PathBuf| {
        page.extension().is_some_and(|extension| extension == "md")
            && !NOT_RUN.iter().any(|name| page.file_stem().unwrap() == *name)
    };
    let docs = fs::read_dir(root.join("docs")).unwrap().map(|entry| entry.unwrap().path());
    docs.filter(is_run).chain([root.join("README.md")]).collect()
}

/// The lines of `sh` blocks that start with `morphomesh`, with their continuations.
fn commands(page: &str) -> Vec<String> {
    let joined = page.replace("\\\n", " ");
    let blocks = joined.split("```sh\n").skip(1).map(|rest| rest.split("```").next().unwrap());
    let lines = blocks.flat_map(str::lines).map(str::trim);
    lines.filter(|line| line.starts_with("morphomesh ")).map(String::from).collect()
}

#[test]
fn every_documented_command_succeeds() {
    let mut count = 0;
    for page in pages() {
        let folder = Folder::with_assets();
        for command in commands(&fs::read_to_string(&page).unwrap()) {
            let ran = folder.shell(&command);
            assert_eq!(ran.status, Some(0), "{}: {command}\n{}", page.display(), ran.stderr);
            count += 1;
        }
    }
    assert!(count >= 10, "only {count} commands were found");
}
