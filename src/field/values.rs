//! The values that steps work on: a set, tones or labels.

use super::{Field, Literal, Plane};
use crate::error::Result;
use crate::graph::{Bits, NONE, VertexSet};
use crate::parallel::tabulate;
use crate::timing;
use rustc_hash::FxHashMap;

#[derive(Clone, Debug)]
pub(crate) enum Values {
    Set(VertexSet),
    Tones(Vec<Plane>),
    Labels(Labels),
}

impl Values {
    /// The tones that `filter` makes of `planes`, one by one.
    pub fn tones(planes: Vec<Plane>, mut filter: impl FnMut(Plane) -> Plane) -> Self {
        let count = planes.len() as f64;
        let each = |(done, plane): (u32, Plane)| {
            timing::within(f64::from(done) / count..f64::from(done + 1) / count, || filter(plane))
        };
        Self::Tones((0..).zip(planes).map(each).collect())
    }

    /// Gives each element the value of its source, unless that is `NONE`.
    pub fn copied_from(self, sources: &[u32]) -> Self {
        let len = sources.len();
        let source = |v: usize| if sources[v] == NONE { v } else { sources[v] as usize };
        match self {
            Self::Set(set) => Self::Set(VertexSet(Bits::from_fn(len, |v| set.0.get(source(v))))),
            Self::Tones(planes) => Self::tones(planes, |plane| plane.gather(len, source)),
            Self::Labels(Labels { ids, palette }) => {
                Self::Labels(Labels { ids: tabulate(len, |v| ids[source(v)]), palette })
            }
        }
    }

    pub fn as_set(&self) -> Option<&VertexSet> {
        if let Self::Set(set) = self { Some(set) } else { None }
    }
}

/// Values as numbers that say nothing but which are equal.
#[derive(Clone, Debug)]
pub(crate) struct Labels {
    /// Numbered by first appearance.
    pub ids: Vec<u32>,
    /// The value of each number.
    pub palette: Field,
}

impl Labels {
    pub fn of(field: &Field) -> Self {
        let mut numbers = FxHashMap::default();
        let mut firsts = Vec::new();
        // Labels come in runs, so most elements need no look-up.
        let mut previous = None;
        let id_at = |i: usize| {
            let key = hash_key(field, i);
            let id = match previous {
                Some((previous_key, id)) if previous_key == key => id,
                _ => *numbers.entry(key).or_insert_with(|| {
                    firsts.push(i as u32);
                    firsts.len() as u32 - 1
                }),
            };
            previous = Some((key, id));
            id
        };
        let ids = (0..field.len()).map(id_at).collect();
        Self { ids, palette: field.gather(&firsts) }
    }

    /// The number of the label `literal`, which is added if no element has it.
    pub fn id_of(&mut self, literal: Literal) -> Result<u32> {
        if let Some(id) = literal.find_in(&self.palette)?.iter().next() {
            return Ok(id);
        }
        let encoding = self.palette.encoding;
        let value = literal.stored(encoding)?;
        self.palette.append(&Field::from_fn(encoding, 1, &|_, channel| value[channel]));
        Ok(self.palette.len() as u32 - 1)
    }
}

#[inline]
fn hash_key(field: &Field, i: usize) -> [u64; 4] {
    let mut key = [0; 4];
    for (bits, plane) in key.iter_mut().zip(&field.planes) {
        // Adding 0 turns -0 into 0. Reversed bytes have the bits that vary where the hash looks.
        *bits = (plane.get(i) + 0.0).to_bits().swap_bytes();
    }
    key
}
