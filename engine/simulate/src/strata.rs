//! Latin hypercube sampling over years.
//!
//! In a batch of B years, the k-th uniform of each year falls in a different B-th of the unit interval. Each k and
//! each batch deals the strata in its own random order, so a year taken alone has the law it always had, and batches
//! are independent.

use cedant_math::stream::{BLOCK, LANES, Stream};
use cedant_math::vectorised;

#[derive(Clone, Copy)]
pub(crate) struct Strata {
    /// B is two to this power.
    bits: u32,
    key: u64,
}

/// The finaliser of SplitMix64.
#[inline(always)]
fn mix(value: u64) -> u64 {
    let value = (value ^ value >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let value = (value ^ value >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    value ^ value >> 31
}

impl Strata {
    /// `batch` is a power of two, up to 512.
    pub fn new(batch: usize, stream: &Stream) -> Self {
        let mut uniform = [0.0];
        stream.fill(0, &mut uniform);
        Self { bits: batch.ilog2(), key: mix(uniform[0].to_bits()) }
    }

    /// Moves the first rows of a tile into their strata. Each lane holds one block of one year.
    pub fn place_blocks(self, years: &[u32; LANES], blocks: &[u32; LANES], rows: &mut [[f64; LANES]]) {
        for (row, uniforms) in (0..).zip(rows) {
            vectorised!(for lane in 0..LANES {
                let slot = blocks[lane].wrapping_mul(BLOCK as u32).wrapping_add(row);
                uniforms[lane] = self.place(years[lane], slot, uniforms[lane]);
            });
        }
    }

    /// Moves the uniform in a year's `slot` into its stratum.
    #[inline(always)]
    pub fn place(self, year: u32, slot: u32, uniform: f64) -> f64 {
        let keys = mix(self.key ^ mix(u64::from(year >> self.bits) << 32 | u64::from(slot)));
        let (mask, shift) = ((1 << self.bits) - 1, self.bits.div_ceil(2));
        // Each step can be undone, so no two years share a stratum.
        let round = |place: u32, key: u64| {
            let place = (place ^ key as u32).wrapping_mul((key >> 9) as u32 | 1) & mask;
            place ^ place >> shift
        };
        let stratum = round(round(round(year, keys), keys >> 18), keys >> 36) ^ (keys >> 54) as u32 & mask;
        cedant_math::kernel::min((f64::from(stratum) + uniform) / f64::from(mask + 1), 1.0 - f64::EPSILON / 2.0)
    }
}
