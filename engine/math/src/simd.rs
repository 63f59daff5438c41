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
