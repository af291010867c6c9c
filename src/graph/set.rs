//! Sets of vertices and of edges, one bit per element.

use crate::parallel::{BLOCK, Tasks, blocks, concat, tabulate_by, vectorised};
use wide::i8x16;

/// Words per task in loops that spend about a nanosecond on each.
const WORDS: usize = BLOCK / 2;

/// A row of bits. Those past `len` in the last word are always zero.
#[derive(Clone, PartialEq, Eq, Debug, Default)]
pub(crate) struct Bits {
    pub words: Vec<u64>,
    len: usize,
}

impl Bits {
    pub fn new(len: usize) -> Self {
        Self { words: vec![0; len.div_ceil(64)], len }
    }

    /// The bits whose word number `i` is `word(i)`.
    pub fn from_words(len: usize, word: impl Fn(usize) -> u64 + Sync) -> Self {
        let count = len.div_ceil(64);
        let mut bits = Self { words: tabulate_by(count, (count / 64).max(BLOCK / 64), word), len };
        bits.trim();
        bits
    }

    pub fn from_fn(len: usize, test: impl Fn(usize) -> bool + Sync) -> Self {
        Self::from_words(len, |word| {
            let first = word * 64;
            (0..64.min(len - first)).fold(0, |bits, i| bits | u64::from(test(first + i)) << i)
        })
    }

    /// Like [`Bits::from_fn`] on a slice, in vector instructions.
    pub fn from_values<T: Copy + Sync>(values: &[T], test: impl Fn(T) -> bool + Sync) -> Self {
        Self::from_pairs(values.len(), values, values, |value, _| test(value))
    }

    /// `len` bits that test `left[i]` against `right[i]`, and are zero where `right` has ended.
    pub fn from_pairs<T: Copy + Sync>(
        len: usize,
        left: &[T],
        right: &[T],
        test: impl Fn(T, T) -> bool + Sync,
    ) -> Self {
        let mut bits = Self::new(len);
        let pairs = left.chunks(BLOCK).zip(right.chunks(BLOCK));
        (bits.words.chunks_mut(BLOCK / 64).zip(pairs))
            .par_each(|(words, (left, right))| pack(left, right, &test, words));
        bits
    }

    pub fn len(&self) -> usize {
        self.len
    }

    #[inline]
    pub fn get(&self, i: usize) -> bool {
        self.words[i / 64] >> (i % 64) & 1 == 1
    }

    #[inline]
    pub fn set(&mut self, i: usize) {
        self.words[i / 64] |= 1 << (i % 64);
    }

    pub fn set_range(&mut self, range: std::ops::Range<usize>) {
        if range.is_empty() {
            return;
        }
        let (head, tail) = (!0 << (range.start % 64), !0 >> (63 - (range.end - 1) % 64));
        match &mut self.words[range.start / 64..range.end.div_ceil(64)] {
            [first, middle @ .., last] => {
                (*first, *last) = (*first | head, *last | tail);
                middle.fill(!0);
            }
            only => only[0] |= head & tail,
        }
    }

    #[inline]
    pub fn clear(&mut self, i: usize) {
        self.words[i / 64] &= !(1 << (i % 64));
    }

    pub fn count(&self) -> usize {
        self.words.chunks(WORDS).par_map(count_ones).sum()
    }

    /// How many ones come before each word.
    pub fn ranks(&self) -> Vec<u32> {
        vectorised!({
            let (mut ranks, mut total) = (vec![0; self.words.len()], 0);
            for (rank, word) in ranks.iter_mut().zip(&self.words) {
                *rank = total;
                total += word.count_ones();
            }
            ranks
        })
    }

    /// How many ones come before position `i`, given [`Bits::ranks`].
    #[inline]
    pub fn rank(&self, ranks: &[u32], i: usize) -> u32 {
        ranks[i / 64] + (self.words[i / 64] & ((1 << (i % 64)) - 1)).count_ones()
    }

    pub fn any(&self) -> bool {
        self.words.iter().any(|&word| word != 0)
    }

    pub fn iter(&self) -> impl Iterator<Item = u32> + '_ {
        self.words.iter().enumerate().flat_map(|(i, &word)| ones(i, word))
    }

    /// The positions of the ones, found in parallel.
    pub fn to_list(&self) -> Vec<u32> {
        let part = |range: std::ops::Range<usize>| {
            let (mut found, mut len) = (vec![0; count_ones(&self.words[range.clone()])], 0);
            for index in range {
                for position in ones(index, self.words[index]) {
                    found[len] = position;
                    len += 1;
                }
            }
            found
        };
        concat(blocks(self.words.len(), WORDS / 4).par_map(part))
    }

    pub fn invert(&mut self) {
        self.words.chunks_mut(WORDS).par_each(|part| part.iter_mut().for_each(|w| *w = !*w));
        self.trim();
    }

    /// Replaces each word by `merge` of it and the other's word, which must keep zeros zero.
    pub fn combine(&mut self, other: &Self, merge: impl Fn(u64, u64) -> u64 + Sync) {
        assert_eq!(self.len, other.len, "the sets belong to graphs of different sizes");
        self.words.chunks_mut(WORDS).zip(other.words.chunks(WORDS)).par_each(|(a, b)| {
            a.iter_mut().zip(b).for_each(|(a, &b)| *a = merge(*a, b));
        });
    }

    /// Overwrites `values[i]` with `high` where bit `i` is one and with `low` elsewhere.
    pub fn unpack<T: Copy + Send + Sync>(&self, low: T, high: T, values: &mut [T]) {
        (values.chunks_mut(BLOCK).zip(self.words.chunks(BLOCK / 64)))
            .par_each(|(values, words)| unpack(words, low, high, values));
    }

    /// The 64 bits from position `first` on; zero outside the row.
    #[inline]
    pub fn word_at(&self, first: isize) -> u64 {
        let word = |i: isize| self.words.get(i as usize).copied().unwrap_or(0);
        let (i, shift) = (first >> 6, first & 63);
        word(i) >> shift | (word(i + 1) << 1) << (63 - shift)
    }

    /// Adds the ones of `word` from position `first` on. They must all fall inside the row.
    #[inline]
    pub fn or_word_at(&mut self, first: usize, word: u64) {
        let (i, shift) = (first / 64, first % 64);
        self.words[i] |= word << shift;
        if let Some(next) = self.words.get_mut(i + 1) {
            *next |= (word >> 1) >> (63 - shift);
        }
    }

    pub fn trim(&mut self) {
        if let (Some(last), used @ 1..) = (self.words.last_mut(), self.len % 64) {
            *last &= (1 << used) - 1;
        }
    }
}

/// The positions of the ones in `word`, which is word number `index` of its row.
#[inline]
pub(crate) fn ones(index: usize, mut word: u64) -> impl Iterator<Item = u32> {
    std::iter::from_fn(move || {
        let bit = (word != 0).then(|| index as u32 * 64 + word.trailing_zeros());
        word &= word.wrapping_sub(1);
        bit
    })
}

fn count_ones(words: &[u64]) -> usize {
    vectorised!({
        let mut count = 0;
        for word in words {
            count += word.count_ones() as usize;
        }
        count
    })
}

/// The word whose bit `i` is `test(i)`, in vector instructions.
#[inline(always)]
pub(crate) fn word_where(test: impl Fn(usize) -> bool) -> u64 {
    let mut flags = [0; 64];
    for (i, flag) in flags.iter_mut().enumerate() {
        *flag = -i8::from(test(i));
    }
    let mut bits = 0;
    for (i, sixteen) in flags.as_chunks::<16>().0.iter().enumerate() {
        bits |= u64::from(i8x16::from_array(*sixteen).to_bitmask()) << (16 * i);
    }
    bits
}

fn pack<T: Copy>(left: &[T], right: &[T], test: &impl Fn(T, T) -> bool, words: &mut [u64]) {
    let len = left.len().min(right.len());
    let (whole_left, whole_right) = (left.as_chunks::<64>().0, right.as_chunks::<64>().0);
    let end = len / 64 * 64;
    vectorised!({
        for (word, (left, right)) in words.iter_mut().zip(whole_left.iter().zip(whole_right)) {
            *word = word_where(|i| test(left[i], right[i]));
        }
    });
    for i in end..len {
        words[i / 64] |= u64::from(test(left[i], right[i])) << (i % 64);
    }
}

fn unpack<T: Copy>(words: &[u64], low: T, high: T, values: &mut [T]) {
    let (whole, rest) = values.as_chunks_mut::<64>();
    vectorised!({
        let tones = [low, high];
        for (&word, values) in words.iter().zip(whole.iter_mut()) {
            // Most words are of one tone, or nearly so.
            let common = word.count_ones() > 32;
            *values = [tones[usize::from(common)]; 64];
            for i in ones(0, if common { !word } else { word }) {
                values[i as usize % 64] = tones[usize::from(!common)];
            }
        }
    });
    for (i, value) in rest.iter_mut().enumerate() {
        *value = if words[whole.len()] >> i & 1 == 1 { high } else { low };
    }
}

macro_rules! set_type {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        ///
        /// # Panics
        /// Methods panic on an id beyond the capacity, and on two sets of different capacities.
        #[derive(Clone, PartialEq, Eq, Debug)]
        pub struct $name(pub(crate) Bits);

        impl $name {
            /// The empty set among `capacity` elements.
            pub fn empty(capacity: usize) -> Self {
                Self(Bits::new(capacity))
            }

            /// The set of all `capacity` elements.
            pub fn full(capacity: usize) -> Self {
                Self::empty(capacity).complement()
            }

            /// The set of the ids below `capacity` that pass `test`.
            pub fn from_fn(capacity: usize, test: impl Fn(u32) -> bool + Sync) -> Self {
                Self(Bits::from_fn(capacity, |id| test(id as u32)))
            }

            /// The set of the elements whose value passes `test`.
            pub fn from_values<T: Copy + Sync>(
                values: &[T],
                test: impl Fn(T) -> bool + Sync,
            ) -> Self {
                Self(Bits::from_values(values, test))
            }

            /// The set of the given ids, among `capacity` elements.
            pub fn from_ids(capacity: usize, ids: impl IntoIterator<Item = u32>) -> Self {
                let mut set = Self::empty(capacity);
                ids.into_iter().for_each(|id| set.insert(id));
                set
            }

            /// The number of elements in the graph, in the set or not.
            pub fn capacity(&self) -> usize {
                self.0.len()
            }

            /// The number of members.
            pub fn count(&self) -> usize {
                self.0.count()
            }

            /// Whether `id` is a member.
            #[inline]
            pub fn contains(&self, id: u32) -> bool {
                self.0.get(self.checked(id))
            }

            /// Adds `id`.
            #[inline]
            pub fn insert(&mut self, id: u32) {
                self.0.set(self.checked(id));
            }

            /// Removes `id`.
            #[inline]
            pub fn remove(&mut self, id: u32) {
                self.0.clear(self.checked(id));
            }

            /// The members, in increasing order.
            pub fn iter(&self) -> impl Iterator<Item = u32> + '_ {
                self.0.iter()
            }

            /// The elements that are not members.
            #[must_use]
            pub fn complement(mut self) -> Self {
                self.0.invert();
                self
            }

            /// The members of either set.
            #[must_use]
            pub fn union(mut self, other: &Self) -> Self {
                self.0.combine(&other.0, |a, b| a | b);
                self
            }

            /// The members of both sets.
            #[must_use]
            pub fn intersection(mut self, other: &Self) -> Self {
                self.0.combine(&other.0, |a, b| a & b);
                self
            }

            /// The members that are not in `other`.
            #[must_use]
            pub fn difference(mut self, other: &Self) -> Self {
                self.0.combine(&other.0, |a, b| a & !b);
                self
            }

            #[inline]
            fn checked(&self, id: u32) -> usize {
                assert!((id as usize) < self.0.len(), "the id is beyond the set's capacity");
                id as usize
            }
        }
    };
}

set_type! {
    /// A set of vertices.
    ///
    /// ```
    /// use morphomesh::graph::VertexSet;
    ///
    /// let bright = VertexSet::from_values(&[10, 200, 90, 255], |value| value > 128);
    /// assert_eq!(bright.iter().collect::<Vec<_>>(), [1, 3]);
    /// assert_eq!(bright.complement(), VertexSet::from_ids(4, [0, 2]));
    /// ```
    VertexSet
}

set_type! {
    /// A set of edges, numbered as [`edges`](super::edges) lists them.
    EdgeSet
}
