//! Named streams of uniform numbers with random access.
//!
//! A stream is ChaCha8 keyed by a hash of the seed and a name, so no stream depends on which others exist, and any
//! part of one can be replayed.

use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::{Rng, SeedableRng};
use sha2::{Digest, Sha256};

/// Uniforms in one ChaCha block.
pub const BLOCK: usize = 8;
/// Blocks that [`Stream::fill_blocks`] makes in one call.
pub const LANES: usize = 128;

/// The uniforms of several blocks: `tile[k][lane]` is the k-th of that lane's block. Their words are made in the rest.
#[derive(Clone)]
#[repr(C, align(64))]
pub struct Tile(pub [[f64; LANES]; BLOCK], pub(crate) [[u32; LANES]; 16]);

impl Default for Tile {
    fn default() -> Self {
        Self([[0.5; LANES]; BLOCK], [[0; LANES]; 16])
    }
}

/// A reproducible source of numbers strictly between 0 and 1.
#[derive(Clone, Debug)]
pub struct Stream {
    key: [u8; 32],
}

impl Stream {
    pub fn new(seed: u64, name: &[&str]) -> Self {
        let mut hash = Sha256::new();
        hash.update(seed.to_le_bytes());
        for part in name {
            // The length keeps ["ab", "c"] apart from ["a", "bc"].
            hash.update((part.len() as u64).to_le_bytes());
            hash.update(part.as_bytes());
        }
        Self { key: hash.finalize().into() }
    }

    /// The uniforms of sequence 0 from position `first`.
    pub fn fill(&self, first: u64, uniforms: &mut [f64]) {
        self.fill_sequence(0, first, uniforms);
    }

    /// The uniforms of one of the stream's sequences, from position `first`.
    pub fn fill_sequence(&self, sequence: u32, first: u64, uniforms: &mut [f64]) {
        const TILE: usize = LANES * BLOCK;
        let end = (first + uniforms.len() as u64) / BLOCK as u64;
        if uniforms.len() < TILE || !first.is_multiple_of(BLOCK as u64) || end > u32::MAX.into() {
            return self.fill_in_turn(sequence, first, uniforms);
        }
        let (mut tile, done) = (Tile::default(), uniforms.len() / TILE * TILE);
        let (whole, rest) = uniforms.as_chunks_mut::<TILE>();
        for (start, part) in (first / BLOCK as u64..).step_by(LANES).zip(whole) {
            self.fill_blocks(
                &[sequence; LANES],
                &std::array::from_fn(|lane| start as u32 + lane as u32),
                LANES,
                &mut tile,
            );
            for (lane, block) in part.as_chunks_mut::<BLOCK>().0.iter_mut().enumerate() {
                *block = std::array::from_fn(|row| tile.0[row][lane]);
            }
        }
        self.fill_in_turn(sequence, first + done as u64, rest);
    }

    fn fill_in_turn(&self, sequence: u32, first: u64, uniforms: &mut [f64]) {
        let mut bits = ChaCha8Rng::from_seed(self.key);
        bits.set_stream(sequence.into());
        bits.set_word_pos(u128::from(first) * 2);
        uniforms.fill_with(|| uniform(bits.next_u64()));
    }

    /// Block `blocks[lane]` of sequence `sequences[lane]`, for the first `lanes` lanes at least.
    ///
    /// These are the numbers of [`Self::fill_sequence`]. `rand_chacha` can only run along one sequence; computing
    /// blocks side by side is what lets every year own a sequence at no cost in speed.
    pub fn fill_blocks(&self, sequences: &[u32; LANES], blocks: &[u32; LANES], lanes: usize, tile: &mut Tile) {
        let key: [u32; 8] = std::array::from_fn(|word| u32::from_le_bytes(self.key.as_chunks().0[word]));
        crate::chacha::fill(key, sequences, blocks, lanes.min(LANES), tile);
    }
}

#[inline(always)]
pub(crate) fn uniform(bits: u64) -> f64 {
    f64::from_bits(1f64.to_bits() | (bits >> 12)) - (1.0 - f64::EPSILON / 2.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn blocks_side_by_side_are_those_of_rand_chacha() {
        let stream = Stream::new(7, &["fire", "large"]);
        let sequences = std::array::from_fn(|lane| (lane as u32).wrapping_mul(0x9e37_79b9));
        let blocks = std::array::from_fn(|lane| (lane * lane) as u32);
        let mut tile = Tile::default();
        stream.fill_blocks(&sequences, &blocks, LANES, &mut tile);
        for lane in 0..LANES {
            let mut wanted = [0.0; BLOCK];
            stream.fill_sequence(sequences[lane], u64::from(blocks[lane]) * BLOCK as u64, &mut wanted);
            assert_eq!(tile.0.map(|row| row[lane]), wanted);
        }
    }

    #[test]
    fn long_runs_are_those_of_rand_chacha() {
        let stream = Stream::new(7, &["fire", "large"]);
        for first in [0, 3, 4096, (8 << 32) - 2048, (8 << 32) - 2600, 8 << 32] {
            let (mut got, mut wanted) = (vec![0.0; 2_500], vec![0.0; 2_500]);
            stream.fill_sequence(5, first, &mut got);
            stream.fill_in_turn(5, first, &mut wanted);
            assert_eq!(got, wanted);
        }
    }

    #[test]
    fn uniforms_never_reach_the_ends() {
        assert!(uniform(0) > 0.0 && uniform(u64::MAX) < 1.0);
    }

    #[test]
    fn names_and_seeds_give_different_streams() {
        let keys =
            [(1, ["ab", "c"]), (1, ["a", "bc"]), (2, ["ab", "c"])].map(|(seed, name)| Stream::new(seed, &name).key);
        assert!(keys[0] != keys[1] && keys[0] != keys[2]);
    }
}
