//! ChaCha8 blocks side by side, as uniforms.

use crate::stream::{LANES, Tile, uniform};

/// Fills the first `lanes` lanes of the tile at least.
pub(crate) fn fill(key: [u32; 8], sequences: &[u32; LANES], blocks: &[u32; LANES], lanes: usize, tile: &mut Tile) {
    #[cfg(target_arch = "x86_64")]
    if let Some(set) = crate::simd::avx2().filter(|_| crate::simd::avx512().is_none()) {
        return eight_by_eight(set, key, sequences, blocks, lanes, tile);
    }
    crate::vectorised!(one_by_one(key, sequences, blocks, lanes.next_multiple_of(16), tile));
}

/// The state before the rounds.
#[inline(always)]
fn start([k0, k1, k2, k3, k4, k5, k6, k7]: [u32; 8], sequence: u32, block: u32) -> [u32; 16] {
    let [c0, c1, c2, c3] = [*b"expa", *b"nd 3", *b"2-by", *b"te k"].map(u32::from_le_bytes);
    [c0, c1, c2, c3, k0, k1, k2, k3, k4, k5, k6, k7, block, 0, sequence, 0]
}

/// The arithmetic of words, or of vectors of them.
trait Words: Copy {
    type Word: Copy;

    fn add(self, a: Self::Word, b: Self::Word) -> Self::Word;

    /// `a ^ b`, rotated left.
    fn mix(self, a: Self::Word, b: Self::Word, bits: u32) -> Self::Word;

    #[inline(always)]
    fn quarter_round(self, x: &mut [Self::Word; 16], [a, b, c, d]: [usize; 4]) {
        for (first, second) in [(16, 12), (8, 7)] {
            x[a] = self.add(x[a], x[b]);
            x[d] = self.mix(x[d], x[a], first);
            x[c] = self.add(x[c], x[d]);
            x[b] = self.mix(x[b], x[c], second);
        }
    }

    #[inline(always)]
    fn double_round(self, x: &mut [Self::Word; 16]) {
        self.quarter_round(x, [0, 4, 8, 12]);
        self.quarter_round(x, [1, 5, 9, 13]);
        self.quarter_round(x, [2, 6, 10, 14]);
        self.quarter_round(x, [3, 7, 11, 15]);
        self.quarter_round(x, [0, 5, 10, 15]);
        self.quarter_round(x, [1, 6, 11, 12]);
        self.quarter_round(x, [2, 7, 8, 13]);
        self.quarter_round(x, [3, 4, 9, 14]);
    }

    #[inline(always)]
    fn block(self, start: [Self::Word; 16]) -> [Self::Word; 16] {
        let mut x = start;
        // Written out, because a loop over lanes is vectorised only if it holds no other loop.
        self.double_round(&mut x);
        self.double_round(&mut x);
        self.double_round(&mut x);
        self.double_round(&mut x);
        for word in 0..16 {
            x[word] = self.add(x[word], start[word]);
        }
        x
    }
}

#[derive(Clone, Copy)]
struct Plain;

impl Words for Plain {
    type Word = u32;

    #[inline(always)]
    fn add(self, a: u32, b: u32) -> u32 {
        a.wrapping_add(b)
    }

    #[inline(always)]
    fn mix(self, a: u32, b: u32, bits: u32) -> u32 {
        (a ^ b).rotate_left(bits)
    }
}

#[inline(always)]
fn one_by_one(
    key: [u32; 8],
    sequences: &[u32; LANES],
    blocks: &[u32; LANES],
    lanes: usize,
    Tile(rows, words): &mut Tile,
) {
    for lane in 0..lanes.min(LANES) {
        let block = Plain.block(start(key, sequences[lane], blocks[lane]));
        for word in 0..16 {
            words[word][lane] = block[word];
        }
    }
    for (row, [low, high]) in rows.iter_mut().zip(words.as_chunks().0) {
        for lane in 0..lanes.min(LANES) {
            row[lane] = uniform(u64::from(high[lane]) << 32 | u64::from(low[lane]));
        }
    }
}

/// The same numbers. AVX2 cannot rotate, and left to itself the compiler spends nearly twice the shuffles on that.
#[cfg(target_arch = "x86_64")]
fn eight_by_eight(
    set: pulp::x86::V3,
    key: [u32; 8],
    sequences: &[u32; LANES],
    blocks: &[u32; LANES],
    lanes: usize,
    tile: &mut Tile,
) {
    use std::arch::x86_64::__m256i;

    use pulp::cast;

    /// With the orders of bytes that rotate by 8 and 16 bits.
    #[derive(Clone, Copy)]
    struct Eights(pulp::x86::V3, [__m256i; 2]);

    impl Words for Eights {
        type Word = __m256i;

        #[inline(always)]
        fn add(self, a: __m256i, b: __m256i) -> __m256i {
            self.0.avx2._mm256_add_epi32(a, b)
        }

        #[inline(always)]
        fn mix(self, a: __m256i, b: __m256i, bits: u32) -> __m256i {
            let (avx2, mixed) = (self.0.avx2, self.0.avx2._mm256_xor_si256(a, b));
            if bits.is_multiple_of(8) {
                return avx2._mm256_shuffle_epi8(mixed, self.1[bits as usize / 8 - 1]);
            }
            let left = avx2._mm256_sllv_epi32(mixed, cast([bits; 8]));
            avx2._mm256_or_si256(left, avx2._mm256_srlv_epi32(mixed, cast([32 - bits; 8])))
        }
    }

    const ORDERS: [[u8; 32]; 2] = {
        let (mut orders, mut byte) = ([[0; 32]; 2], 0);
        while byte < 32 {
            orders[0][byte] = (byte & 12 | (byte + 3) & 3) as u8;
            orders[1][byte] = (byte & 12 | (byte + 2) & 3) as u8;
            byte += 1;
        }
        orders
    };
    let (avx, avx2) = (set.avx, set.avx2);
    crate::simd::with_avx2(
        set,
        #[inline(always)]
        move || {
            // Orders that the compiler could see it would fold into each other.
            let words = Eights(set, cast(std::hint::black_box(ORDERS)));
            let mut state = [cast([0u32; 8]); 16];
            state.iter_mut().zip(start(key, 0, 0)).for_each(|(state, word)| *state = cast([word; 8]));
            for eight in 0..lanes.div_ceil(8).min(LANES / 8) {
                for (word, source) in [(12, blocks), (14, sequences)] {
                    // Unpacking takes lanes in pairs from each half of a vector, so they start in that order.
                    state[word] =
                        avx2._mm256_permute4x64_epi64::<0b11_01_10_00>(cast(source.as_chunks::<8>().0[eight]));
                }
                for (row, &[low, high]) in tile.0.iter_mut().zip(words.block(state).as_chunks().0) {
                    let bits = [avx2._mm256_unpacklo_epi32(low, high), avx2._mm256_unpackhi_epi32(low, high)];
                    for (half, bits) in bits.into_iter().enumerate() {
                        let above_one = avx2._mm256_or_si256(avx2._mm256_srli_epi64::<12>(bits), cast([1f64; 4]));
                        row.as_chunks_mut::<4>().0[2 * eight + half] =
                            cast(avx._mm256_sub_pd(cast(above_one), cast([1.0 - f64::EPSILON / 2.0; 4])));
                    }
                }
            }
        },
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn vectors_fill_any_number_of_lanes_as_plain_words_do() {
        let key = std::array::from_fn(|word| 0x0123_4567 << word);
        let [sequences, blocks] =
            [0x9e37_79b9u32, 77].map(|step| std::array::from_fn(|at| step.wrapping_mul(at as u32)));
        let mut wanted = Tile::default();
        one_by_one(key, &sequences, &blocks, LANES, &mut wanted);
        for lanes in 0..=LANES {
            let mut tile = Tile::default();
            fill(key, &sequences, &blocks, lanes, &mut tile);
            assert!(tile.0.iter().zip(&wanted.0).all(|(row, wanted)| row[..lanes] == wanted[..lanes]), "{lanes}");
        }
    }
}
