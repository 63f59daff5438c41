//! Sums that do not depend on the order of their terms.
//!
//! Each term is split into two pieces on fixed grids, coarse enough that adding pieces never rounds (Demmel and
//! Nguyen, 2013). Reordering a line's years therefore moves none of its figures by even one bit. The pieces are
//! counted in steps of their grid, because a compiler will vectorise a sum of integers but not one of floats.

use crate::{kernel, vectorised};

/// The sum of `term(x)` over the values, where no term is larger in size than `bound`.
pub fn sum_of(values: &[f64], bound: f64, term: impl Fn(f64) -> f64 + Copy) -> f64 {
    let has_nan = values.iter().any(|value| term(*value).is_nan());
    sums_of(values, [if has_nan { f64::NAN } else { bound }], move |x| [term(x)])[0]
}

/// Several such sums in one pass. It does not look for NaN among the terms: a sum is NaN if its bound is not finite,
/// so take the bounds from [`range`].
#[inline(always)]
pub(super) fn sums_of<const N: usize>(
    values: &[f64],
    bounds: [f64; N],
    terms: impl Fn(f64) -> [f64; N] + Copy,
) -> [f64; N] {
    let coarse = bounds.map(|bound| grid(bound * values.len() as f64));
    let fine = coarse.map(|coarse| grid(coarse * f64::EPSILON * values.len() as f64));
    let (high, low) = vectorised!({
        let (mut high, mut low) = ([0u64; N], [0u64; N]);
        for value in values {
            let terms = terms(*value);
            for sum in 0..N {
                let rounded = terms[sum] + coarse[sum];
                high[sum] = high[sum].wrapping_add(rounded.to_bits());
                low[sum] = low[sum].wrapping_add(((terms[sum] - (rounded - coarse[sum])) + fine[sum]).to_bits());
            }
        }
        (high, low)
    });
    let total = |bits: u64, grid: f64| steps_in(bits, grid, values.len()) as f64 * step(grid);
    std::array::from_fn(|sum| total(high[sum], coarse[sum]) + total(low[sum], fine[sum]))
}

/// Sums at a third of the cost, in which each term is rounded to fifteen digits of its bound. That is as good as
/// ordinary addition if some term is near the bound.
#[inline(always)]
pub(super) fn rounded_sums_of<const N: usize>(
    values: &[f64],
    bounds: [f64; N],
    terms: impl Fn(f64) -> [f64; N] + Copy,
) -> [f64; N] {
    let (grids, mut steps) = (bounds.map(grid), [0i128; N]);
    // A term is under 2^51 steps, so this many cannot overflow.
    for batch in values.chunks(2048) {
        let bits = vectorised!({
            let mut bits = [0u64; N];
            for value in batch {
                let terms = terms(*value);
                for sum in 0..N {
                    bits[sum] = bits[sum].wrapping_add((terms[sum] + grids[sum]).to_bits());
                }
            }
            bits
        });
        (0..N).for_each(|sum| steps[sum] += i128::from(steps_in(bits[sum], grids[sum], batch.len())));
    }
    std::array::from_fn(|sum| steps[sum] as f64 * step(grids[sum]))
}

/// A number that keeps its exponent when anything within the bound is added to it.
fn grid(bound: f64) -> f64 {
    6.0 * f64::from_bits(bound.to_bits() & (0x7ff << 52)).max(1e-307)
}

fn step(grid: f64) -> f64 {
    grid.next_up() - grid
}

/// From the sum of the bits of `count` terms, each of which was added to the grid.
fn steps_in(bits: u64, grid: f64, count: usize) -> i64 {
    bits.wrapping_sub(grid.to_bits().wrapping_mul(count as u64)) as i64
}

/// Turns the bits of a float into an integer of the same order, and back.
#[inline(always)]
pub(super) fn ordered(bits: i64) -> i64 {
    bits ^ ((bits >> 63) & i64::MAX)
}

/// The least and the greatest value, or NaN for both if any value is. A zero at either end has the outer sign, so
/// that the ends also bound the values' [`ordered`] bits.
pub(super) fn range(values: &[f64]) -> (f64, f64) {
    const LANES: usize = 16;
    let (rows, rest) = values.as_chunks::<LANES>();
    let (least, greatest, nans) = vectorised!({
        let (mut least, mut greatest, mut nans) =
            ([f64::INFINITY; LANES], [f64::NEG_INFINITY; LANES], [0u64; LANES / 2]);
        for row in rows {
            for lane in 0..LANES {
                least[lane] = kernel::min(least[lane], row[lane]);
                greatest[lane] = kernel::max(greatest[lane], row[lane]);
            }
            // One comparison tells whether either of two values is NaN.
            for lane in 0..LANES / 2 {
                nans[lane] |= if row[lane].is_nan() | row[LANES / 2 + lane].is_nan() { u64::MAX } else { 0 };
            }
        }
        (least, greatest, nans)
    });
    if nans != [0; _] || rest.iter().any(|value| value.is_nan()) {
        return (f64::NAN, f64::NAN);
    }
    let least = rest.iter().copied().chain(least).fold(f64::INFINITY, kernel::min);
    let greatest = rest.iter().copied().chain(greatest).fold(f64::NEG_INFINITY, kernel::max);
    (if least == 0.0 { -0.0 } else { least }, greatest + 0.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sum(values: &[f64]) -> f64 {
        let (least, greatest) = range(values);
        sums_of(values, [greatest.max(-least)], |x| [x])[0]
    }

    #[test]
    fn the_order_of_the_terms_moves_no_bit() {
        let mut values: Vec<f64> = (1..=10_007).map(|n| 1.0 / f64::from(n)).collect();
        let forward = sum(&values);
        values.reverse();
        assert_eq!(sum(&values), forward);
        let harmonic =
            libm::log(10_007.0) + 0.577_215_664_901_532_9 + 0.5 / 10_007.0 - 1.0 / (12.0 * 10_007.0 * 10_007.0);
        crate::assert_close(forward, harmonic, 4e-16);
    }

    #[test]
    fn rounded_sums_keep_their_digits_and_their_order_does_not_matter() {
        let mut values: Vec<f64> = (1..=70_001).map(f64::from).collect();
        let sums = |values: &[f64]| rounded_sums_of(values, [1.0, 70_001.0], |n| [1.0 / (n * n), -n]);
        let forward = sums(&values);
        values.reverse();
        assert_eq!(sums(&values), forward);
        crate::assert_close(forward[0], std::f64::consts::PI * std::f64::consts::PI / 6.0 - 1.0 / 70_001.5, 1e-12);
        assert_eq!(forward[1], -70_001.0 * 35_001.0);
        // The largest terms that a grid takes.
        let most = 2f64.next_down();
        assert_eq!(rounded_sums_of(&[most; 9_000], [most; 2], |x| [x, -x]), [18_000.0, -18_000.0]);
        assert!(rounded_sums_of(&[1.0, f64::INFINITY], [f64::INFINITY], |x| [x])[0].is_nan());
    }

    #[test]
    fn signs_zeros_and_what_is_no_number_carry_through() {
        assert_eq!(sum_of(&[-1.5, 0.25, -4.0], 4.0, |x| x), -5.25);
        assert_eq!(sum_of(&[0.0; 9], 0.0, |x| x), 0.0);
        assert!(sum_of(&[1.0, f64::NAN], 1.0, |x| x).is_nan());
        assert!(sum_of(&[1.0, f64::INFINITY], f64::INFINITY, |x| x).is_nan());
        assert_eq!(range(&[3.0, -2.0, -7.5, 0.0]), (-7.5, 3.0));
        assert_eq!(sums_of(&[-1.5, 0.25, -4.0], [4.0, 16.0], |x| [x, x * x]), [-5.25, 18.3125]);
        assert_eq!(sum(&[0.0; 9]), 0.0);
        for at in 0..37 {
            let with = |odd: f64| -> [f64; 37] { std::array::from_fn(|own| if own == at { odd } else { 0.0 }) };
            for odd in [f64::NAN, -f64::NAN, f64::INFINITY, f64::NEG_INFINITY] {
                assert!(sum(&with(odd)).is_nan());
            }
            assert_eq!([range(&with(-7.5)), range(&with(3.0))], [(-7.5, 0.0), (0.0, 3.0)]);
            let (least, greatest) = range(&with(-0.0));
            assert!(least.is_sign_negative() && greatest.is_sign_positive());
        }
    }
}
