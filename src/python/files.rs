//! Whole jobs on files: one file, and the plan of a batch.

use super::calls::detached;
use super::keywords::{Keywords, request};
use super::messages::{as_keywords, to_json};
use super::spelling::caller;
use crate::io::formats::Claims;
use crate::job::batch::{Batch, Item, Verdict};
use pyo3::prelude::*;
use std::path::PathBuf;

/// Runs `task` on one file, and gives the report as JSON.
#[pyfunction]
pub(super) fn on_file(
    py: Python,
    task: &str,
    keywords: Keywords,
    input: PathBuf,
    output: PathBuf,
    threads: usize,
) -> PyResult<String> {
    detached(py, threads, || {
        let request = request(task, &keywords)?;
        let caller = caller(&format!("morphomesh.{task}_file"), &[&input, &output], &keywords);
        request.run_for(&caller, &input, &output, Claims::default(), &|_, _| {}).map(to_json)
    })
}

/// An input, its output, its round, whether it is skipped, and why it is refused.
type PlainItem = (PathBuf, PathBuf, usize, bool, Option<String>);

/// What a batch of the command would do with each file of `inputs`.
#[pyfunction]
pub(super) fn plan(
    py: Python,
    task: &str,
    keywords: Keywords,
    inputs: Vec<PathBuf>,
    folder: PathBuf,
    extension: Option<&str>,
    skip_existing: bool,
) -> PyResult<Vec<PlainItem>> {
    let plain = |Item { input, output, verdict, round }| match verdict {
        Some(Verdict::Refuse(error)) => {
            (input, output, round, false, Some(as_keywords(&error.to_string())))
        }
        verdict => (input, output, round, verdict.is_some(), None),
    };
    detached(py, 0, || {
        let request = request(task, &keywords)?;
        let batch = Batch::plan(&request, &inputs, Some(&folder), extension, skip_existing)?;
        Ok(batch.items.into_iter().map(plain).collect())
    })
}
