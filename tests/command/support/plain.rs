//! The graphs and the operators, straight from their definitions.

use super::Ply;
use std::collections::VecDeque;

/// The neighbours of each vertex.
pub struct Graph(pub Vec<Vec<usize>>);

impl Graph {
    fn new(len: usize, are_linked: impl Fn(usize, usize) -> bool) -> Self {
        let neighbors = |a| (0..len).filter(|&b| a != b && are_linked(a, b)).collect();
        Self((0..len).map(neighbors).collect())
    }

    /// Neighbours differ by one along at most `axes` axes. The last axis varies fastest.
    pub fn grid(shape: &[usize], axes: usize) -> Self {
        Self::new(shape.iter().product(), |mut a, mut b| {
            let mut squared = 0;
            for size in shape.iter().rev() {
                squared += (a % size).abs_diff(b % size).pow(2);
                (a, b) = (a / size, b / size);
            }
            squared <= axes
        })
    }

    /// Of a mesh whose faces are triangles, like the next two.
    pub fn of_vertices(mesh: &Ply) -> Self {
        let edges = mesh.edges.iter().map(|edge| &edge[..]);
        let groups: Vec<&[usize]> = mesh.faces.iter().map(Vec::as_slice).chain(edges).collect();
        Self::new(mesh.positions.len(), |a, b| {
            groups.iter().any(|group| group.contains(&a) && group.contains(&b))
        })
    }

    pub fn of_faces(mesh: &Ply) -> Self {
        Self::new(mesh.faces.len(), |a, b| share_a_side(mesh, a, b))
    }

    pub fn of_corners(mesh: &Ply) -> Self {
        let vertices = mesh.faces.concat();
        Self::new(vertices.len(), |a, b| {
            a / 3 == b / 3 || (vertices[a] == vertices[b] && share_a_side(mesh, a / 3, b / 3))
        })
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// Each once, in order.
    pub fn edges(&self) -> Vec<[usize; 2]> {
        let from = |a: usize| self.0[a].iter().filter(move |&&b| a < b).map(move |&b| [a, b]);
        (0..self.len()).flat_map(from).collect()
    }

    /// Without the edges of vertices that fail `keep`.
    pub fn restricted(&self, keep: impl Fn(usize) -> bool) -> Self {
        Self::new(self.len(), |a, b| keep(a) && keep(b) && self.0[a].contains(&b))
    }

    pub fn dilate(&self, values: &[f64], steps: usize) -> Vec<f64> {
        let once = |values: Vec<f64>, _| {
            let highest = |v: usize| self.0[v].iter().map(|&w| values[w]).fold(values[v], f64::max);
            (0..self.len()).map(highest).collect()
        };
        (0..steps).fold(values.to_vec(), once)
    }

    pub fn erode(&self, values: &[f64], steps: usize) -> Vec<f64> {
        negated(&self.dilate(&negated(values), steps))
    }

    pub fn open(&self, values: &[f64], size: f64) -> Vec<f64> {
        let mut eroded = self.erode(values, size as usize);
        if size.fract() != 0.0 {
            // A vertex gets the highest of its edges, and an edge the lower of its ends.
            let edges = |v: usize| self.0[v].iter().map(|&w| eroded[w]).reduce(f64::max);
            let kept = |v: usize| edges(v).map_or(eroded[v], |highest| highest.min(eroded[v]));
            eroded = (0..self.len()).map(kept).collect();
        }
        self.dilate(&eroded, size as usize)
    }

    pub fn close(&self, values: &[f64], size: f64) -> Vec<f64> {
        negated(&self.open(&negated(values), size))
    }

    pub fn asf(&self, values: &[f64], size: f64) -> Vec<f64> {
        let sizes = (1..=(2.0 * size) as u32).map(|halves| f64::from(halves) / 2.0);
        sizes.fold(values.to_vec(), |values, size| self.open(&self.close(&values, size), size))
    }

    /// Dilates `marker` under `values` until it stays.
    pub fn reconstruct(&self, values: &[f64], marker: &[f64]) -> Vec<f64> {
        let grown = self.dilate(marker, 1).into_iter();
        let grown: Vec<f64> = grown.zip(values).map(|(grown, &most)| grown.min(most)).collect();
        if grown == marker { grown } else { self.reconstruct(values, &grown) }
    }

    /// Each vertex sinks to the highest level at which its component has `area` vertices.
    pub fn area_open(&self, values: &[f64], area: usize) -> Vec<f64> {
        let mut levels = values.to_vec();
        levels.sort_by(f64::total_cmp);
        levels.dedup();
        let mut result = vec![levels[0]; self.len()];
        for level in levels {
            let regions = self.components(|a, b| values[a] >= level && values[b] >= level);
            let is_large = |v: usize| regions.iter().filter(|&&r| r == regions[v]).count() >= area;
            for v in (0..self.len()).filter(|&v| values[v] >= level && is_large(v)) {
                result[v] = level;
            }
        }
        result
    }

    pub fn area_close(&self, values: &[f64], area: usize) -> Vec<f64> {
        negated(&self.area_open(&negated(values), area))
    }

    pub fn vote(&self, values: &[f64]) -> Vec<f64> {
        let winner = |v: usize| {
            let ballots: Vec<f64> = self.0[v].iter().chain([&v]).map(|&w| values[w]).collect();
            let votes = |value: f64| ballots.iter().filter(|&&ballot| ballot == value).count();
            let beats_all = |&a: &f64| ballots.iter().all(|&b| a == b || votes(a) > votes(b));
            ballots.iter().copied().find(beats_all).unwrap_or(values[v])
        };
        (0..self.len()).map(winner).collect()
    }

    /// Numbered by first appearance.
    pub fn components(&self, joins: impl Fn(usize, usize) -> bool) -> Vec<f64> {
        let mut labels = vec![f64::NAN; self.len()];
        let mut count = 0.0;
        while let Some(first) = labels.iter().position(|label| label.is_nan()) {
            let mut waiting = vec![first];
            while let Some(v) = waiting.pop() {
                labels[v] = count;
                waiting.extend(self.0[v].iter().filter(|&&w| labels[w].is_nan() && joins(v, w)));
            }
            count += 1.0;
        }
        labels
    }

    /// In steps.
    pub fn distances(&self, is_source: impl Fn(usize) -> bool) -> Vec<f64> {
        let mut distances = vec![f64::INFINITY; self.len()];
        let sources = (0..self.len()).filter(|&v| is_source(v));
        let mut queue: VecDeque<_> = sources.map(|v| (v, 0.0)).collect();
        while let Some((v, distance)) = queue.pop_front() {
            if distance < distances[v] {
                distances[v] = distance;
                queue.extend(self.0[v].iter().map(|&w| (w, distance + 1.0)));
            }
        }
        distances
    }
}

fn share_a_side(mesh: &Ply, a: usize, b: usize) -> bool {
    mesh.faces[a].iter().filter(|v| mesh.faces[b].contains(v)).count() == 2
}

pub fn negated(values: &[f64]) -> Vec<f64> {
    values.iter().map(|value| -value).collect()
}

pub fn minus(a: &[f64], b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a - b).collect()
}
