//! Sums that do not depend on the order of their terms.
//!
//! Each term is split into two pieces on fixed grids, coarse enough that adding pieces never rounds (Demmel and
//! Nguyen, 2013). Reordering a line's years therefore moves none of its figures by even one bit. The pieces are
//! counted in steps of their grid, because a compiler will vectorise a sum of integers but not one of floats.

use crate::vectorised;

/// The sum of `term(x)` over the values, where no term is larger in size than `bound`.
#[inline(always)]
pub fn sum_of(values: &[f64], bound: f64, term: impl Fn(f64) -> f64 + Copy) -> f64 {
    let grid = |bound: f64| 6.0 * f64::from_bits((bound * values.len() as f64).to_bits() & (0x7ff << 52)).max(1e-307);
    let coarse = grid(bound);
    let fine = grid(coarse * f64::EPSILON);
    let (high, low, has_nan) = vectorised!({
        let (mut high, mut low, mut has_nan) = (0u64, 0u64, false);
        for value in values {
            let term = term(*value);
            let rounded = term + coarse;
            high = high.wrapping_add(rounded.to_bits());
            low = low.wrapping_add(((term - (rounded - coarse)) + fine).to_bits());
            has_nan |= term.is_nan();
        }
        (high, low, has_nan)
    });
    let total = |bits: u64, grid: f64| {
        let steps = bits.wrapping_sub(grid.to_bits().wrapping_mul(values.len() as u64)) as i64;
        steps as f64 * (grid.next_up() - grid)
    };
    if has_nan { f64::NAN } else { total(high, coarse) + total(low, fine) }
}

/// Turns the bits of a float into an integer of the same order, and back.
#[inline(always)]
pub(super) fn ordered(bits: i64) -> i64 {
    bits ^ ((bits >> 63) & i64::MAX)
}

/// The least and the greatest value.
pub(super) fn range(values: &[f64]) -> (f64, f64) {
    let key = |value: f64| ordered(value.to_bits() as i64);
    let ends = vectorised!({
        let (mut least, mut greatest) = (key(f64::INFINITY), key(f64::NEG_INFINITY));
        for value in values {
            (least, greatest) = (least.min(key(*value)), greatest.max(key(*value)));
        }
        [least, greatest]
    });
    ends.map(|end| f64::from_bits(ordered(end) as u64)).into()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_order_of_the_terms_moves_no_bit() {
        let mut values: Vec<f64> = (1..=10_007).map(|n| 1.0 / f64::from(n)).collect();
        let forward = sum_of(&values, 1.0, |x| x);
        values.reverse();
        assert_eq!(sum_of(&values, 1.0, |x| x), forward);
        let harmonic =
            libm::log(10_007.0) + 0.577_215_664_901_532_9 + 0.5 / 10_007.0 - 1.0 / (12.0 * 10_007.0 * 10_007.0);
        crate::assert_close(forward, harmonic, 4e-16);
    }

    #[test]
    fn signs_zeros_and_what_is_no_number_carry_through() {
        assert_eq!(sum_of(&[-1.5, 0.25, -4.0], 4.0, |x| x), -5.25);
        assert_eq!(sum_of(&[0.0; 9], 0.0, |x| x), 0.0);
        assert!(sum_of(&[1.0, f64::NAN], 1.0, |x| x).is_nan());
        assert!(sum_of(&[1.0, f64::INFINITY], f64::INFINITY, |x| x).is_nan());
        assert_eq!(range(&[3.0, -2.0, -7.5, 0.0]), (-7.5, 3.0));
    }
}
