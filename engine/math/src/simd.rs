//! Run-time choice of the instruction set.
//!
//! A loop inside [`vectorised!`](crate::vectorised) is compiled once for each set. It may use only IEEE operations
//! and explicit `mul_add`, which round alike in all of them.

use std::sync::atomic::{AtomicU8, Ordering};

/// An instruction set, from the narrowest.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Level {
    Scalar,
    Avx2,
    Avx512,
}

static CAP: AtomicU8 = AtomicU8::new(Level::Avx512 as u8);

/// Uses nothing wider than `level` from now on.
pub fn cap(level: Level) {
    CAP.store(level as u8, Ordering::Relaxed);
}

#[doc(hidden)]
#[inline(always)]
pub fn dispatch<R>(work: impl FnOnce() -> R) -> R {
    #[cfg(target_arch = "x86_64")]
    {
        let cap = CAP.load(Ordering::Relaxed);
        if cap >= Level::Avx512 as u8
            && let Some(set) = pulp::x86::V4::try_new()
        {
            return set.vectorize(work);
        }
        if cap >= Level::Avx2 as u8
            && let Some(set) = pulp::x86::V3::try_new()
        {
            return set.vectorize(work);
        }
    }
    work()
}

/// Evaluates an expression with the widest instructions allowed. What it calls must be `#[inline(always)]`.
#[macro_export]
macro_rules! vectorised {
    ($work:expr) => {
        $crate::simd::dispatch(
            #[inline(always)]
            move || $work,
        )
    };
}

/// Replaces each value by its image.
#[inline(always)]
pub fn map(values: &mut [f64], image: impl Fn(f64) -> f64 + Copy) {
    vectorised!(for value in values {
        *value = image(*value);
    })
}

/// Replaces each value by a function of it and its partner.
#[inline(always)]
pub fn zip(values: &mut [f64], partners: &[f64], image: impl Fn(f64, f64) -> f64 + Copy) {
    vectorised!(for (value, partner) in values.iter_mut().zip(partners) {
        *value = image(*value, *partner);
    })
}

/// Adds `weight` times each addend to its total.
pub fn add_scaled(totals: &mut [f64], addends: &[f64], weight: f64) {
    zip(totals, addends, move |total, addend| total + weight * addend);
}

/// Visits the position of each value that passes the test, in order. Those that fail cost next to nothing, since
/// the test is made on 64 at a time.
#[inline(always)]
pub fn for_each_where(values: &[f64], test: impl Fn(f64) -> bool + Copy, mut visit: impl FnMut(usize)) {
    #[inline(always)]
    fn passed(row: &[f64], test: impl Fn(f64) -> bool) -> u64 {
        let mut bits = 0;
        for (lane, value) in row.iter().enumerate() {
            bits |= u64::from(test(*value)) << lane;
        }
        bits
    }
    vectorised!(for (index, row) in values.chunks(64).enumerate() {
        let mut bits = match row.first_chunk::<64>() {
            Some(whole) => passed(whole, test),
            None => passed(row, test),
        };
        while bits != 0 {
            visit(64 * index + bits.trailing_zeros() as usize);
            bits &= bits - 1;
        }
    })
}

#[cfg(test)]
mod tests {
    #[test]
    fn positions_are_visited_in_order_across_rows() {
        let (values, mut visited): (Vec<f64>, _) = ((0..200).map(f64::from).collect(), Vec::new());
        super::for_each_where(&values, |value| value % 63.0 < 2.0, |position| visited.push(position));
        assert_eq!(visited, [0, 1, 63, 64, 126, 127, 189, 190]);
    }
}
