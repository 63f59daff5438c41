//! Sums that do not depend on the order of their terms.
//!
//! Each term is split into two pieces on fixed grids, coarse enough that adding pieces never rounds (Demmel and
//! Nguyen, 2013). Reordering a line's years therefore moves none of its figures by even one bit.

use crate::kernel;

const WIDTH: usize = 16;

/// The sum of `term(x)` over the values, where no term is larger in size than `bound`.
#[inline(always)]
pub fn sum_of(values: &[f64], bound: f64, term: impl Fn(f64) -> f64 + Copy) -> f64 {
    let grid = |bound: f64| 6.0 * f64::from_bits((bound * values.len() as f64).to_bits() & (0x7ff << 52));
    let coarse = grid(bound);
    let fine = grid(coarse * f64::EPSILON);
    crate::vectorised!({
        let (mut high, mut low) = ([0.0; WIDTH], [0.0; WIDTH]);
        let mut add = |lane: usize, term: f64| {
            let piece = (term + coarse) - coarse;
            high[lane] += piece;
            low[lane] += ((term - piece) + fine) - fine;
        };
        let (rows, rest) = values.as_chunks::<WIDTH>();
        for row in rows {
            (0..WIDTH).for_each(|lane| add(lane, term(row[lane])));
        }
        rest.iter().for_each(|value| add(0, term(*value)));
        high.iter().sum::<f64>() + low.iter().sum::<f64>()
    })
}

/// The least and the greatest value.
pub(super) fn range(values: &[f64]) -> (f64, f64) {
    crate::vectorised!({
        let (mut least, mut greatest) = ([f64::INFINITY; WIDTH], [f64::NEG_INFINITY; WIDTH]);
        let (rows, rest) = values.as_chunks::<WIDTH>();
        for row in rows {
            for lane in 0..WIDTH {
                least[lane] = kernel::min(least[lane], row[lane]);
                greatest[lane] = kernel::max(greatest[lane], row[lane]);
            }
        }
        let least = least.iter().chain(rest).copied().fold(f64::INFINITY, f64::min);
        (least, greatest.iter().chain(rest).copied().fold(f64::NEG_INFINITY, f64::max))
    })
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
}
