//! Otsu's threshold.

use crate::graph::{Level, VertexSet, ones};
use crate::parallel::{BLOCK, Tasks};
use rayon::slice::ParallelSliceMut;

/// Values per task: many, since each task has a table of its own.
const PART: usize = 32 * BLOCK;

/// The threshold that best splits `values` into a dark and a bright class: the one with the
/// largest variance between the classes, and the lowest such. Values above it are bright.
///
/// Every distinct value is tried, so floats need no bins. Only the vertices in `among` count, if
/// it is given, and only finite values. Returns `None` if there is no such value.
///
/// ```
/// use morphomesh::morphology::otsu;
///
/// assert_eq!(otsu(&[10u8, 12, 200, 11, 220], None), Some(12));
/// ```
///
/// # Panics
/// If `among` has another capacity than `values` has elements.
pub fn otsu<T: Level>(values: &[T], among: Option<&VertexSet>) -> Option<T> {
    assert!(among.is_none_or(|set| set.capacity() == values.len()), "the set has another size");
    best_split(&histogram(values, among))
}

/// Otsu's threshold for a [`histogram`].
pub(crate) fn best_split<T: Level>(histogram: &[(T, usize)]) -> Option<T> {
    // Measuring from the lowest value keeps the sums accurate far from zero.
    let origin = histogram.first()?.0.to_f64();
    let mass = |&(value, count): &(T, usize)| (value.to_f64() - origin) * count as f64;
    let total_count = histogram.iter().map(|bin| bin.1).sum::<usize>() as f64;
    let total_mass: f64 = histogram.iter().map(mass).sum();

    let (mut dark_count, mut dark_mass) = (0.0, 0.0);
    let (mut best, mut best_variance) = (histogram[0].0, 0.0);
    for bin in &histogram[..histogram.len() - 1] {
        dark_count += bin.1 as f64;
        dark_mass += mass(bin);
        let bright_count = total_count - dark_count;
        let gap = (total_mass - dark_mass) / bright_count - dark_mass / dark_count;
        let variance = dark_count * bright_count * gap * gap;
        if variance > best_variance {
            (best, best_variance) = (bin.0, variance);
        }
    }
    Some(best)
}

/// The distinct values in increasing order, each with how often it occurs.
pub(crate) fn histogram<T: Level>(values: &[T], among: Option<&VertexSet>) -> Vec<(T, usize)> {
    let counts = |i: &usize| among.is_none_or(|set| set.0.get(*i));
    if T::SMALL {
        let bins = T::HIGHEST.index() + 1;
        let count_block = |(block, values): (usize, &[T])| {
            // Equal values in a row would each wait for one counter, so four take turns.
            let mut found = vec![[0u32; 4]; bins];
            for (index, values) in (block * PART / 64..).zip(values.chunks(64)) {
                let mut count = |i: usize| found[values[i].index()][i % 4] += 1;
                match among.map_or(!0, |set| set.0.words[index]) {
                    u64::MAX => (0..values.len()).for_each(count),
                    word => ones(0, word).for_each(|i| count(i as usize)),
                }
            }
            found.into_iter().map(|four| four.iter().sum::<u32>() as usize).collect()
        };
        let add = |a: Vec<usize>, b: Vec<usize>| a.iter().zip(b).map(|(a, b)| a + b).collect();
        let found = values.chunks(PART).enumerate().par_map(count_block).reduce(add);
        let bins = found.unwrap_or_default().into_iter().enumerate().filter(|bin| bin.1 > 0);
        return bins.map(|(value, count)| (T::from_f64(value as f64), count)).collect();
    }
    let kept = (0..values.len()).filter(counts).map(|i| values[i]);
    let mut sorted: Vec<T> = kept.filter(|value| value.to_f64().is_finite()).collect();
    sorted.par_sort_unstable_by(|a, b| a.to_f64().total_cmp(&b.to_f64()));
    sorted.chunk_by(|a, b| a == b).map(|run| (run[0], run.len())).collect()
}
