//! The `morphomesh` command.

// The Python module brings the same allocator.
#[cfg(not(feature = "python"))]
#[global_allocator]
static ALLOCATOR: morphomesh::cli::Allocator = morphomesh::cli::Allocator;

fn main() -> std::process::ExitCode {
    morphomesh::cli::main(std::env::args_os()).into()
}
