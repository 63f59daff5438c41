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

/// The right to use AVX2, if the processor has it and the cap allows it.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
pub(crate) fn avx2() -> Option<pulp::x86::V3> {
    pulp::x86::V3::try_new().filter(|_| CAP.load(Ordering::Relaxed) >= Level::Avx2 as u8)
}

/// Likewise for AVX-512.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
pub(crate) fn avx512() -> Option<pulp::x86::V4> {
    pulp::x86::V4::try_new().filter(|_| CAP.load(Ordering::Relaxed) >= Level::Avx512 as u8)
}

/// The bound matters: a closure that could be called twice is called through a shim, which may not be inlined.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
pub(crate) fn with_avx2<R>(set: pulp::x86::V3, work: impl FnOnce() -> R) -> R {
    set.vectorize(work)
}

#[doc(hidden)]
#[inline(always)]
pub fn dispatch<R>(work: impl FnOnce() -> R) -> R {
    #[cfg(target_arch = "x86_64")]
    {
        if let Some(set) = avx512() {
            return set.vectorize(work);
        }
        if let Some(set) = avx2() {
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

/// [`map`] in two loops, of which the first hands two numbers to the second. A processor overlaps the turns of a
/// short loop better than those of a long one.
#[inline(always)]
pub(crate) fn map_in_stages(
    values: &mut [f64],
    start: impl Fn(f64) -> (f64, f64) + Copy,
    finish: impl Fn(f64, f64) -> f64 + Copy,
) {
    vectorised!({
        let mut held = [0.0; 128];
        for batch in values.chunks_mut(128) {
            for (value, held) in batch.iter_mut().zip(&mut held) {
                (*value, *held) = start(*value);
            }
            for (value, held) in batch.iter_mut().zip(&held) {
                *value = finish(*value, *held);
            }
        }
    })
}

/// Replaces each value by a function of it and its partner.
#[inline(always)]
pub fn zip(values: &mut [f64], partners: &[f64], image: impl Fn(f64, f64) -> f64 + Copy) {
    vectorised!(for (value, partner) in values.iter_mut().zip(partners) {
        *value = image(*value, *partner);
    })
}

/// Makes `images` the image of each value, with no pass to clear or copy first.
#[inline(always)]
pub fn map_into(images: &mut Vec<f64>, values: &[f64], image: impl Fn(f64) -> f64 + Copy) {
    images.resize(values.len(), 0.0);
    zip(images, values, move |_, value| image(value));
}

/// Makes `totals` the weighted sum of the columns, added in order from zero.
pub fn weighted_sum<'a>(totals: &mut [f64], columns: impl IntoIterator<Item = (&'a [f64], f64)>) {
    let mut columns = columns.into_iter();
    match columns.next() {
        Some((first, weight)) => zip(totals, first, move |_, addend| 0.0 + weight * addend),
        None => totals.fill(0.0),
    }
    columns.for_each(|(column, weight)| add_scaled(totals, column, weight));
}

/// Adds `weight` times each addend to its total.
pub fn add_scaled(totals: &mut [f64], addends: &[f64], weight: f64) {
    zip(totals, addends, move |total, addend| total + weight * addend);
}

/// The most values that [`Positions::find`] takes.
pub const BATCH: usize = 512;

/// For each byte, the positions of the bits that are set.
pub static SET_BITS: [[u16; 8]; 256] = {
    let mut table = [[0; 8]; 256];
    let mut entry = 0;
    while entry < 256 * 8 {
        let (byte, bit) = (entry / 8, entry % 8);
        if byte >> bit & 1 == 1 {
            table[byte][(byte & ((1 << bit) - 1)).count_ones() as usize] = bit as u16;
        }
        entry += 1;
    }
    table
};

/// Room for the positions of some of a batch's values.
pub struct Positions([u16; BATCH + 8]);

impl Default for Positions {
    fn default() -> Self {
        Self([0; _])
    }
}

impl Positions {
    /// Those of the values that pass the test, found without a branch on any one value.
    #[inline(always)]
    pub fn find<T: Copy>(&mut self, values: &[T], test: impl Fn(T) -> bool + Copy) -> &[u16] {
        #[inline(always)]
        fn passed<T: Copy>(row: &[T], test: impl Fn(T) -> bool) -> u64 {
            let mut bits = 0;
            for (lane, value) in row.iter().enumerate() {
                bits |= u64::from(test(*value)) << lane;
            }
            bits
        }
        assert!(values.len() <= BATCH);
        let found = &mut self.0;
        let count = vectorised!({
            let mut count = 0;
            for (first, row) in (0u16..).step_by(64).zip(values.chunks(64)) {
                let bits = match row.first_chunk::<64>() {
                    Some(whole) => passed(whole, test),
                    None => passed(row, test),
                };
                if bits == 0 {
                    continue;
                }
                for (index, byte) in (0u16..).zip(bits.to_le_bytes()) {
                    // All eight are written, and those that are not wanted are written over.
                    let (at, mut own) = (count.min(BATCH), SET_BITS[usize::from(byte)]);
                    for bit in &mut own {
                        *bit += first + 8 * index;
                    }
                    found[at..at + 8].copy_from_slice(&own);
                    count += byte.count_ones() as usize;
                }
            }
            count
        });
        &self.0[..count]
    }
}

/// Visits the position of each value that passes the test, in order. Those that fail cost next to nothing.
#[inline(always)]
pub fn for_each_where<T: Copy>(values: &[T], test: impl Fn(T) -> bool + Copy, mut visit: impl FnMut(usize)) {
    let mut positions = Positions::default();
    for (index, batch) in values.chunks(BATCH).enumerate() {
        positions.find(batch, test).iter().for_each(|position| visit(BATCH * index + usize::from(*position)));
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn positions_are_visited_in_order_across_rows() {
        let (values, mut visited): (Vec<f64>, _) = ((0..200).map(f64::from).collect(), Vec::new());
        super::for_each_where(&values, |value| value % 63.0 < 2.0, |position| visited.push(position));
        assert_eq!(visited, [0, 1, 63, 64, 126, 127, 189, 190]);
        for step in [1, 2, 7, 600] {
            let (values, mut visited): (Vec<usize>, _) = ((0..1_300).collect(), Vec::new());
            super::for_each_where(&values, |value| value % step == 0, |position| visited.push(position));
            assert_eq!(visited, (0..1_300).step_by(step).collect::<Vec<_>>());
        }
    }
}
