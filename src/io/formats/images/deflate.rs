//! Compresses the stripes of a PNG, each on its own.
//!
//! Once filtered, a photograph is small numbers that seldom repeat, and runs of zeros where it is
//! flat. A Huffman code for those (RFC 1951) is as short as what a search for repeats gives, and
//! several times faster to write. A sample tells which of the two suits a stripe.

use flate2::{Compress, Compression, FlushCompress};
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::io;

/// The bytes that are compressed both ways: a row of most images.
const SAMPLE: usize = 1 << 14;

/// The 256 bytes, the end of a block, and the lengths of repeats.
const SYMBOLS: usize = 286;
const END_OF_BLOCK: usize = 256;

/// Four codes of this many bits and a started byte fit in 64 bits.
const LONGEST_CODE: u32 = 14;

/// The most words of eight zeros that one repeat can stand for.
const LONGEST_RUN: usize = 32;

/// Compresses to whole bytes without ending the stream, so that stripes can follow each other.
pub(super) fn deflate(bytes: &[u8], compact: bool) -> io::Result<Vec<u8>> {
    if !compact && bytes.len() >= 4 * SAMPLE {
        let sample = &bytes[bytes.len() / 2..][..SAMPLE];
        if without_search(sample).len() <= with_search(sample, 2)?.len() {
            return Ok(without_search(bytes));
        }
    }
    with_search(bytes, if compact { 9 } else { 2 })
}

fn with_search(bytes: &[u8], level: u32) -> io::Result<Vec<u8>> {
    let mut out = Vec::with_capacity(bytes.len() + bytes.len() / 8 + 64);
    let mut compressor = Compress::new(Compression::new(level), false);
    compressor.compress_vec(bytes, &mut out, FlushCompress::Sync)?;
    Ok(out)
}

/// One block with a Huffman code of its own, and an empty one that fills the last byte.
fn without_search(bytes: &[u8]) -> Vec<u8> {
    let (words, rest) = bytes.as_chunks::<8>();
    let counts = count_symbols(words, rest);
    let codes = Code::all(&code_lengths(counts));
    // No repeat adds more than six bits to its code, and the header takes under 200 bytes.
    let most_bits = |i: usize| counts[i] * (codes[i].len as usize + 6 * usize::from(i > 255));
    let mut buffer = vec![0; (0..SYMBOLS).map(most_bits).sum::<usize>() / 8 + 200];
    let mut out = BitWriter { bytes: &mut buffer, at: 0, pending: Code::default() };
    write_header(&codes, &mut out);
    let literal = |byte: u8| codes[usize::from(byte)];
    for token in tokens(words) {
        match token {
            Token::Literals(&[a, b, c, d, e, f, g, h]) => {
                out.push(literal(a).then(literal(b)).then(literal(c).then(literal(d))));
                out.push(literal(e).then(literal(f)).then(literal(g).then(literal(h))));
            }
            Token::Zeros { symbol, extra } => {
                let one_back = Code { bits: 0, len: 1 };
                out.push(literal(0).then(codes[symbol]).then(extra).then(one_back));
            }
        }
    }
    rest.iter().for_each(|&byte| out.push(literal(byte)));
    out.push(codes[END_OF_BLOCK].then(Code { bits: 0, len: 3 }));
    out.push(Code { bits: 0, len: (8 - out.pending.len) % 8 });
    out.push(Code { bits: 0xffff_0000, len: 32 });
    let len = out.at;
    buffer.truncate(len);
    buffer
}

enum Token<'a> {
    Literals(&'a [u8; 8]),
    /// A zero that is then repeated. The symbol and the extra bits say how often.
    Zeros {
        symbol: usize,
        extra: Code,
    },
}

fn tokens(mut words: &[[u8; 8]]) -> impl Iterator<Item = Token<'_>> {
    std::iter::from_fn(move || {
        let first = words.first()?;
        if *first != [0; 8] {
            words = &words[1..];
            return Some(Token::Literals(first));
        }
        let run = words.iter().take(LONGEST_RUN).take_while(|&&word| word == [0; 8]).count();
        words = &words[run..];
        // Lengths count from 3. Four symbols share each number of extra bits.
        let length = 8 * run - 1 - 3;
        let len = length.ilog2() - 2;
        let extra = Code { bits: length as u64 % (1 << len), len };
        Some(Token::Zeros { symbol: 257 + 4 * len as usize + (length >> len), extra })
    })
}

fn count_symbols(words: &[[u8; 8]], rest: &[u8]) -> [usize; SYMBOLS] {
    // With a table for each place in a word, equal bytes do not wait for each other.
    let (mut tables, mut counts) = ([[0u32; 256]; 8], [0; SYMBOLS]);
    for token in tokens(words) {
        match token {
            Token::Literals(word) => {
                tables.iter_mut().zip(word).for_each(|(table, &it)| table[usize::from(it)] += 1);
            }
            Token::Zeros { symbol, .. } => [0, symbol].into_iter().for_each(|it| counts[it] += 1),
        }
    }
    for table in tables {
        counts.iter_mut().zip(table).for_each(|(count, more)| *count += more as usize);
    }
    rest.iter().for_each(|&byte| counts[usize::from(byte)] += 1);
    counts[END_OF_BLOCK] = 1;
    counts
}

/// The lengths of Huffman's code. While one is too long, the rarest symbols count as less rare.
fn code_lengths(counts: [usize; SYMBOLS]) -> [u32; SYMBOLS] {
    let mut least = (counts.iter().sum::<usize>() >> LONGEST_CODE).max(1);
    loop {
        let used = (0..SYMBOLS).filter(|&symbol| counts[symbol] > 0);
        let mut trees: BinaryHeap<_> =
            used.map(|it| Reverse((counts[it].max(least), it))).collect();
        let mut parents = vec![None; SYMBOLS];
        while let (Some(Reverse(a)), Some(Reverse(b))) = (trees.pop(), trees.pop()) {
            let parent = parents.len();
            (parents[a.1], parents[b.1]) = (Some(parent), Some(parent));
            parents.push(None);
            trees.push(Reverse((a.0 + b.0, parent)));
        }
        let depth = |leaf| std::iter::successors(parents[leaf], |&it| parents[it]).count() as u32;
        let lengths = std::array::from_fn(depth);
        if lengths.iter().all(|&len| len <= LONGEST_CODE) {
            return lengths;
        }
        least *= 2;
    }
}

/// Gives the length of each code in four bits, and those of two distances, of which one is used.
fn write_header(codes: &[Code; SYMBOLS], out: &mut BitWriter) {
    let (not_last, dynamic) = ((0, 1), (2, 2));
    let sizes = [(SYMBOLS as u64 - 257, 5), (2 - 1, 5), (19 - 4, 4)];
    // The three symbols that repeat a length come first, and are not used.
    let of_lengths = (0..19).map(|place| (if place < 3 { 0 } else { 4 }, 3));
    for (bits, len) in [not_last, dynamic].into_iter().chain(sizes).chain(of_lengths) {
        out.push(Code { bits, len });
    }
    for len in codes.iter().map(|code| code.len).chain([1, 1]) {
        out.push(Code::highest_first(len.into(), 4));
    }
}

/// Bits in the order that they are written, from the lowest.
#[derive(Clone, Copy, Default)]
struct Code {
    bits: u64,
    len: u32,
}

impl Code {
    fn highest_first(number: u64, len: u32) -> Self {
        Self { bits: number.reverse_bits() >> (64 - len), len }
    }

    /// The codes of these lengths: they count up, from the shortest to the longest.
    fn all(lengths: &[u32; SYMBOLS]) -> [Self; SYMBOLS] {
        let (mut codes, mut next) = ([Self::default(); SYMBOLS], 0);
        for len in 1..=LONGEST_CODE {
            for symbol in (0..SYMBOLS).filter(|&symbol| lengths[symbol] == len) {
                codes[symbol] = Self::highest_first(next, len);
                next += 1;
            }
            next *= 2;
        }
        codes
    }

    #[inline(always)]
    fn then(self, next: Self) -> Self {
        Self { bits: self.bits | next.bits << self.len, len: self.len + next.len }
    }
}

struct BitWriter<'a> {
    /// They have room for eight more than are written.
    bytes: &'a mut [u8],
    at: usize,
    /// The bits of the byte at `at`.
    pending: Code,
}

impl BitWriter<'_> {
    /// Takes up to 56 bits.
    #[inline(always)]
    fn push(&mut self, code: Code) {
        let Code { bits, len } = self.pending.then(code);
        self.bytes[self.at..self.at + 8].copy_from_slice(&bits.to_le_bytes());
        self.at += len as usize / 8;
        self.pending = Code { bits: bits >> (len / 8 * 8), len: len % 8 };
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use fastrand::Rng;
    use std::io::Read;

    fn inflate(stripes: &[u8]) -> Vec<u8> {
        let (mut bytes, last_block) = (Vec::new(), &[0x03, 0x00][..]);
        let mut decoder = flate2::read::DeflateDecoder::new(stripes.chain(last_block));
        decoder.read_to_end(&mut bytes).unwrap();
        bytes
    }

    #[test]
    fn another_decoder_reads_stripes_of_every_kind() {
        let rng = &mut Rng::with_seed(1);
        // Counts that double would give codes of up to 17 bits.
        let skewed = (1..1u32 << 17).map(|i| 1 + i.trailing_zeros() as u8).collect();
        let mut stripes = vec![vec![0], vec![7], vec![0; 8], vec![0; 9000], vec![9; 900], skewed];
        for zeros in 0..300 {
            let highest = rng.choice([1, 5, 255]).unwrap();
            let mut stripe: Vec<u8> = (0..rng.usize(1..600)).map(|_| rng.u8(..=highest)).collect();
            let at = rng.usize(..=stripe.len());
            stripe.splice(at..at, vec![0; zeros]);
            stripes.push(stripe);
        }
        let written: Vec<u8> = stripes.iter().flat_map(|it| without_search(it)).collect();
        assert!(inflate(&written) == stripes.concat());
    }

    #[test]
    fn noise_is_not_searched_and_a_pattern_is() {
        let rng = &mut Rng::with_seed(2);
        let noise: Vec<u8> = (0..5 * SAMPLE).map(|_| rng.u8(..6) + rng.u8(..6)).collect();
        let pattern = noise[..1000].repeat(80);
        let [of_noise, of_pattern] = [&noise, &pattern].map(|it| deflate(it, false).unwrap());
        assert!(of_noise.len() < with_search(&noise, 2).unwrap().len());
        assert!(of_pattern.len() < without_search(&pattern).len() / 10);
        assert!(inflate(&[of_noise, of_pattern].concat()) == [noise, pattern].concat());
    }
}
