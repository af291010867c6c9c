//! `morphomesh._native`, which the Python package wraps.
//!
//! Keyword arguments fill in the same [`Request`](crate::job::Request) as the command's flags, and
//! arrays become a [`Layer`](crate::Layer) as a file's data does. The package has the typed
//! interface.

mod arrays;
mod calls;
mod compute;
mod document;
mod files;
mod image;
mod keywords;
mod messages;
mod spelling;
mod surface;
mod views;

use crate::cli;
use pyo3::prelude::*;
use std::ffi::OsString;

#[global_allocator]
static ALLOCATOR: cli::Allocator = cli::Allocator;

/// The `morphomesh` command, which the package installs.
#[pyfunction]
fn main(py: Python, args: Vec<OsString>) -> u8 {
    py.detach(|| cli::main(args))
}

#[pymodule]
fn _native(module: &Bound<PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<document::Document>()?;
    module.add_class::<surface::Surface>()?;
    module.add_function(wrap_pyfunction!(image::on_image, module)?)?;
    module.add_function(wrap_pyfunction!(image::value_stats, module)?)?;
    module.add_function(wrap_pyfunction!(image::bounded, module)?)?;
    module.add_function(wrap_pyfunction!(keywords::input_names, module)?)?;
    module.add_function(wrap_pyfunction!(files::on_file, module)?)?;
    module.add_function(wrap_pyfunction!(files::plan, module)?)?;
    module.add_function(wrap_pyfunction!(main, module)?)
}
