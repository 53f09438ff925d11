//! The ChaCha8 generator (Bernstein 2008), sixteen blocks at a time, one in each lane.
//!
//! Its words are those of the crate `rand_chacha`, which works on four blocks and has no AVX-512.

use fearless_simd::{u32x16, u64x8};

use super::vector::{Bytes, Simd, SimdBase, WIDTH, vectorised};

const BLOCKS: usize = 16;
/// The 64-bit words of those blocks.
const WORDS: usize = WIDTH * BLOCKS;

pub struct ChaCha {
    /// The state of the next block. It counts blocks in places 12 and 13.
    state: [u32; 16],
    words: [u64; WORDS],
    used: usize,
}

#[inline(always)]
fn mix<S: Simd>(rows: &mut [u32x16<S>; 16], [a, b, c]: [usize; 3], bits: u32) {
    rows[a] += rows[b];
    let mixed = rows[c] ^ rows[a];
    rows[c] = mixed << bits | mixed >> (32 - bits);
}

#[inline(always)]
fn quarter_round<S: Simd>(rows: &mut [u32x16<S>; 16], [a, b, c, d]: [usize; 4]) {
    mix(rows, [a, b, d], 16);
    mix(rows, [c, d, b], 12);
    mix(rows, [a, b, d], 8);
    mix(rows, [c, d, b], 7);
}

impl ChaCha {
    pub fn new(key: [u8; 32], stream: u64) -> Self {
        let mut state = [0; 16];
        let bytes = b"expand 32-byte k".as_chunks().0.iter().chain(key.as_chunks().0);
        state.iter_mut().zip(bytes).for_each(|(word, &bytes)| *word = u32::from_le_bytes(bytes));
        state[14] = stream as u32;
        state[15] = (stream >> 32) as u32;
        Self { state, words: [0; WORDS], used: WORDS }
    }

    #[inline(always)]
    pub fn word(&mut self) -> u64 {
        if self.used >= WORDS {
            self.refill();
        }
        self.used += 1;
        self.words[(self.used - 1) % WORDS]
    }

    pub fn fill(&mut self, mut words: &mut [u64]) {
        while !words.is_empty() {
            if self.used >= WORDS {
                self.refill();
            }
            let (now, later) = words.split_at_mut(words.len().min(WORDS - self.used));
            now.copy_from_slice(&self.words[self.used..][..now.len()]);
            self.used += now.len();
            words = later;
        }
    }

    #[inline(never)]
    fn refill(&mut self) {
        vectorised!(simd => self.generate(simd));
        let (low, carries) = self.state[12].overflowing_add(BLOCKS as u32);
        self.state[12] = low;
        self.state[13] += u32::from(carries);
        self.used = 0;
    }

    #[inline(always)]
    fn generate<S: Simd>(&mut self, simd: S) {
        let mut start = [u32x16::splat(simd, 0); 16];
        for (row, &word) in start.iter_mut().zip(&self.state) {
            *row = u32x16::splat(simd, word);
        }
        start[12] +=
            u32x16::load_array(simd, [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15]);
        let mut rows = start;
        for _ in 0..4 {
            quarter_round(&mut rows, [0, 4, 8, 12]);
            quarter_round(&mut rows, [1, 5, 9, 13]);
            quarter_round(&mut rows, [2, 6, 10, 14]);
            quarter_round(&mut rows, [3, 7, 11, 15]);
            quarter_round(&mut rows, [0, 5, 10, 15]);
            quarter_round(&mut rows, [1, 6, 11, 12]);
            quarter_round(&mut rows, [2, 7, 8, 13]);
            quarter_round(&mut rows, [3, 4, 9, 14]);
        }
        // Each pair of rows makes one word of every block: of the first eight, and of the last.
        let mut halves = [[u64x8::splat(simd, 0); WIDTH]; 2];
        for word in 0..WIDTH {
            let low = rows[2 * word] + start[2 * word];
            let (first, last) = low.interleave(rows[2 * word + 1] + start[2 * word + 1]);
            halves[0][word] = first.bitcast();
            halves[1][word] = last.bitcast();
        }
        for (half, words) in halves.into_iter().zip(self.words.chunks_exact_mut(WORDS / 2)) {
            let blocks = shuffled(shuffled(shuffled(half)));
            for (block, words) in blocks.iter().zip(words.chunks_exact_mut(WIDTH)) {
                block.store_slice(words);
            }
        }
    }
}

/// A perfect shuffle of 64 words. Three of them turn rows into columns.
#[inline(always)]
fn shuffled<S: Simd>(rows: [u64x8<S>; WIDTH]) -> [u64x8<S>; WIDTH] {
    let mut mixed = rows;
    for row in 0..WIDTH / 2 {
        (mixed[2 * row], mixed[2 * row + 1]) = rows[row].interleave(rows[row + WIDTH / 2]);
    }
    mixed
}

#[cfg(test)]
mod tests {
    use rand_chacha::ChaCha8Rng;
    use rand_chacha::rand_core::{Rng, SeedableRng};

    use super::*;

    #[test]
    fn the_words_are_those_of_the_reference_even_where_the_count_carries() {
        let key = std::array::from_fn(|byte| 7 * byte as u8);
        for first_block in [0, u32::MAX - 15] {
            let mut reference = ChaCha8Rng::from_seed(key);
            reference.set_stream(0x0123_4567_89ab);
            reference.set_word_pos(16 * u128::from(first_block));
            let mut own = ChaCha::new(key, 0x0123_4567_89ab);
            own.state[12] = first_block;
            let mut words = vec![own.word(); 500];
            own.fill(&mut words[1..]);
            assert!(words.into_iter().all(|word| word == reference.next_u64()));
        }
    }
}
