//! What the tests share: a folder to run the command in, inputs, and plain definitions.

mod array;
mod folder;
pub mod plain;
mod ply;
mod scene;
mod tiles;

pub use array::Array;
pub use folder::Folder;
pub use ply::Ply;
pub use scene::Scene;
pub use tiles::Tiles;

/// Asserts that `text` holds each of `parts`.
#[track_caller]
pub fn assert_says(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "'{part}' is missing from: {text}");
    }
}

/// At how many places two lists of equal length differ.
pub fn differences(a: &[f64], b: &[f64]) -> usize {
    assert_eq!(a.len(), b.len());
    a.iter().zip(b).filter(|(a, b)| a != b).count()
}

/// `len` random picks from `choices`.
pub fn noise(seed: u64, len: usize, choices: &[f64]) -> Vec<f64> {
    let mut rng = fastrand::Rng::with_seed(seed);
    (0..len).map(|_| choices[rng.usize(..choices.len())]).collect()
}

/// Random picks from `choices` in runs, so that steps have both specks and regions to work on.
pub fn patches(seed: u64, len: usize, width: usize, choices: &[f64]) -> Vec<f64> {
    let mut rng = fastrand::Rng::with_seed(seed);
    let mut values = noise(seed + 1, len, choices);
    for i in width..len {
        if rng.f64() < 0.85 {
            values[i] = values[i - if rng.bool() { 1 } else { width }];
        }
    }
    values
}
