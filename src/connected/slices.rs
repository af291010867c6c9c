//! Numbers the components of a graph that is only ever seen a slice at a time.
//!
//! Each slice is labelled on its own, together with the first plane of the next. A pass from the
//! last slice to the first finds which pixels of each such plane are connected through later
//! slices. A pass in order then knows all that it needs to give the final numbers. Only the planes
//! travel between slices, so memory does not grow with the image.

use crate::error::{Result, bail};
use crate::graph::{DisjointSets, NONE};

/// The local labels of a slice's two outer planes.
pub(crate) struct SliceLabels {
    pub count: usize,
    pub first_plane: Vec<u32>,
    /// The first plane of the next slice; empty for the last.
    pub next_plane: Vec<u32>,
}

impl SliceLabels {
    /// Joins the local labels that `later`, the next slice's [`Self::connections`], connects.
    fn sets(&self, later: &[u32]) -> DisjointSets {
        let mut sets = DisjointSets::new(self.count);
        for (&label, &first) in
            self.next_plane.iter().zip(later).filter(|(label, _)| **label != NONE)
        {
            sets.join(label, self.next_plane[first as usize]);
        }
        sets
    }

    /// For each pixel of the first plane, the first one that it is connected to in this slice
    /// and the later ones.
    pub fn connections(&self, later: &[u32]) -> Vec<u32> {
        let (mut sets, mut firsts) = (self.sets(later), vec![NONE; self.count]);
        let first = |(pixel, &label): (u32, &u32)| {
            let Some(first) = (label != NONE).then(|| &mut firsts[sets.find(label) as usize])
            else {
                return pixel;
            };
            *first = pixel.min(*first);
            *first
        };
        (0..).zip(&self.first_plane).map(first).collect()
    }
}

/// Hands out the final numbers, slice after slice.
#[derive(Default)]
pub(crate) struct SliceNumbering {
    /// The numbers that the coming slice's first plane already has.
    inherited: Vec<u32>,
    pub count: u32,
}

impl SliceNumbering {
    /// Replaces the local `labels` of a slice's own pixels by their final numbers.
    pub fn renumber(
        &mut self,
        slice: &SliceLabels,
        later: &[u32],
        labels: &mut [u32],
    ) -> Result<()> {
        let (mut sets, mut numbers) = (slice.sets(later), vec![NONE; slice.count]);
        for (&label, &number) in
            slice.first_plane.iter().zip(&self.inherited).filter(|(_, number)| **number != NONE)
        {
            numbers[sets.find(label) as usize] = number;
        }
        for label in labels.iter_mut().filter(|label| **label != NONE) {
            let number = &mut numbers[sets.find(*label) as usize];
            if *number == NONE {
                if self.count == NONE {
                    bail!("there are more regions than 32-bit labels can number");
                }
                (*number, self.count) = (self.count, self.count + 1);
            }
            *label = *number;
        }
        let number =
            |&label: &u32| if label == NONE { NONE } else { numbers[sets.find(label) as usize] };
        self.inherited = slice.next_plane.iter().map(number).collect();
        Ok(())
    }
}
