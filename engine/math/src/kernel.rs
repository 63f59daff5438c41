//! Branch-free elementary functions, for use inside vectorised loops.

use crate::simd;

const LN_2_HIGH: f64 = f64::from_bits(std::f64::consts::LN_2.to_bits() & !0x1f_ffff);
const LN_2_LOW: f64 = 1.908_214_929_270_587_7e-10;
/// Adding this leaves a small number, rounded to an integer, in the low bits.
const ROUNDER: f64 = (3u64 << 51) as f64;

/// The smaller of two numbers, as one instruction. `f64::min` pays for its care about NaN.
#[inline(always)]
pub fn min(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

/// The larger of two numbers, as one instruction.
#[inline(always)]
pub fn max(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

/// Coefficients run from the constant term. Odd and even terms are summed apart to halve the dependency chain.
#[inline(always)]
fn polynomial<const N: usize>(x: f64, coefficients: &[f64; N]) -> f64 {
    const { assert!(N.is_multiple_of(2)) };
    let square = x * x;
    let (mut even, mut odd) = (coefficients[N - 2], coefficients[N - 1]);
    for pair in (0..N / 2 - 1).rev() {
        even = even.mul_add(square, coefficients[2 * pair]);
        odd = odd.mul_add(square, coefficients[2 * pair + 1]);
    }
    odd.mul_add(x, even)
}

/// `(s, k ln 2)` with `ln x = 2 atanh s + k ln 2`, and `s` within 0.18 of zero.
#[inline(always)]
fn reduce_ln(x: f64) -> (f64, f64) {
    // x = 2^k m with m between the square roots of 1/2 and 2.
    let root_half = std::f64::consts::FRAC_1_SQRT_2.to_bits();
    let shifted = x.to_bits().wrapping_add(1f64.to_bits() - root_half);
    let k = f64::from_bits(ROUNDER.to_bits() | (shifted >> 52)) - (ROUNDER + 1023.0);
    let m = f64::from_bits((shifted & ((1 << 52) - 1)) + root_half);
    ((m - 1.0) / (m + 1.0), k * std::f64::consts::LN_2)
}

#[inline(always)]
fn finish_ln(s: f64, whole: f64) -> f64 {
    const ATANH: [f64; 10] = {
        let mut terms = [0.0; 10];
        let mut k = 0;
        while k < 10 {
            terms[k] = 2.0 / (2 * k + 1) as f64;
            k += 1;
        }
        terms
    };
    s.mul_add(polynomial(s * s, &ATANH), whole)
}

/// The natural logarithm of a positive normal number.
#[inline(always)]
pub fn ln(x: f64) -> f64 {
    let (s, whole) = reduce_ln(x);
    finish_ln(s, whole)
}

/// [`ln`] of each value.
pub(crate) fn ln_each(values: &mut [f64]) {
    simd::map_in_stages(values, reduce_ln, finish_ln);
}

/// `ln(1 + x)`, accurate near zero.
#[inline(always)]
pub fn ln_1p(x: f64) -> f64 {
    let sum = 1.0 + x;
    ln(sum) + (x - (sum - 1.0)) / sum
}

/// `(r, 2^k)` with `x = k ln 2 + r`. The argument is held within the range of normal results.
#[inline(always)]
fn reduce_exp(x: f64) -> (f64, f64) {
    let x = min(max(x, -708.0), 709.0);
    let rounded = x.mul_add(std::f64::consts::LOG2_E, ROUNDER);
    let k = rounded - ROUNDER;
    (k.mul_add(-LN_2_LOW, k.mul_add(-LN_2_HIGH, x)), f64::from_bits(rounded.to_bits().wrapping_add(1023) << 52))
}

/// `power e^r - less`.
#[inline(always)]
fn finish_exp(r: f64, power: f64, less: f64) -> f64 {
    const TAYLOR: [f64; 12] = {
        let mut terms = [1.0; 12];
        let mut k = 1;
        while k < 12 {
            terms[k] = terms[k - 1] / (k + 1) as f64;
            k += 1;
        }
        terms
    };
    power.mul_add(r * polynomial(r, &TAYLOR), power - less)
}

/// `e^x`, saturating at `e^-708` and `e^709`.
#[inline(always)]
pub fn exp(x: f64) -> f64 {
    let (r, power) = reduce_exp(x);
    finish_exp(r, power, 0.0)
}

/// `e^x - 1`, accurate near zero.
#[inline(always)]
pub fn exp_m1(x: f64) -> f64 {
    let (r, power) = reduce_exp(x);
    finish_exp(r, power, 1.0)
}

/// Replaces each value by `outer(exp(inner(value)))`.
#[inline(always)]
pub(crate) fn exp_each(values: &mut [f64], inner: impl Fn(f64) -> f64 + Copy, outer: impl Fn(f64) -> f64 + Copy) {
    simd::map_in_stages(values, move |x| reduce_exp(inner(x)), move |r, power| outer(finish_exp(r, power, 0.0)));
}

/// Replaces each value by `outer(exp_m1(inner(value)))`.
#[inline(always)]
pub(crate) fn exp_m1_each(values: &mut [f64], inner: impl Fn(f64) -> f64 + Copy, outer: impl Fn(f64) -> f64 + Copy) {
    simd::map_in_stages(values, move |x| reduce_exp(inner(x)), move |r, power| outer(finish_exp(r, power, 1.0)));
}

/// Wichura's rational approximations (Applied Statistics algorithm 241), as numerator and denominator.
#[rustfmt::skip]
#[allow(clippy::excessive_precision)]
const WICHURA: [[[f64; 8]; 2]; 3] = [
    [
        [3.3871328727963666080, 1.3314166789178437745e2, 1.9715909503065514427e3, 1.3731693765509461125e4,
         4.5921953931549871457e4, 6.7265770927008700853e4, 3.3430575583588128105e4, 2.5090809287301226727e3],
        [1.0, 4.2313330701600911252e1, 6.8718700749205790830e2, 5.3941960214247511077e3,
         2.1213794301586595867e4, 3.9307895800092710610e4, 2.8729085735721942674e4, 5.2264952788528545610e3],
    ],
    [
        [1.42343711074968357734, 4.63033784615654529590, 5.76949722146069140550, 3.64784832476320460504,
         1.27045825245236838258, 2.41780725177450611770e-1, 2.27238449892691845833e-2, 7.74545014278341407640e-4],
        [1.0, 2.05319162663775882187, 1.67638483018380384940, 6.89767334985100004550e-1,
         1.48103976427480074590e-1, 1.51986665636164571966e-2, 5.47593808499534494600e-4, 1.05075007164441684324e-9],
    ],
    [
        [6.65790464350110377720, 5.46378491116411436990, 1.78482653991729133580, 2.96560571828504891230e-1,
         2.65321895265761230930e-2, 1.24266094738807843860e-3, 2.71155556874348757815e-5, 2.01033439929228813265e-7],
        [1.0, 5.99832206555887937690e-1, 1.36929880922735805310e-1, 1.48753612908506148525e-2,
         7.86869131145613259100e-4, 1.84631831751005468180e-5, 1.42151175831644588870e-7, 2.04426310338993978564e-15],
    ],
];

#[inline(always)]
fn ratio(x: f64, region: usize) -> (f64, f64) {
    (polynomial(x, &WICHURA[region][0]), polynomial(x, &WICHURA[region][1]))
}

#[inline(always)]
fn is_in_tail(p: f64) -> bool {
    (0.5 - p).abs() > 0.425
}

#[inline(always)]
fn central_score(p: f64) -> f64 {
    let q = 0.5 - p;
    let (top, bottom) = ratio(q.mul_add(-q, 0.180625), 0);
    q * top / bottom
}

/// Finishes a score from `p` and `radius = sqrt(-ln(min(p, 1 - p)))`. Without `FAR`, the radius is at most 5.
#[inline(always)]
fn tail_score<const FAR: bool>(p: f64, radius: f64) -> f64 {
    let near = ratio(radius - 1.6, 1);
    let (top, bottom) = if FAR && radius > 5.0 { ratio(radius - 5.0, 2) } else { near };
    top.copysign(0.5 - p) / bottom
}

#[inline(always)]
fn radius(p: f64) -> f64 {
    (-ln(max(min(p, 1.0 - p), 1e-300))).sqrt()
}

/// The value that a standard normal exceeds with probability `p`.
pub fn normal_score(p: f64) -> f64 {
    if is_in_tail(p) { tail_score::<true>(p, radius(p)) } else { central_score(p) }
}

/// [`normal_score`] of each probability. The tails cost four times the centre and hold 15%, so they are done apart.
pub fn normal_scores(probabilities: &mut [f64]) {
    let (mut room, mut tails) = (simd::Positions::default(), [0.0; simd::BATCH]);
    for batch in probabilities.chunks_mut(simd::BATCH) {
        let positions = room.find(batch, is_in_tail);
        let count = positions.len();
        tails.iter_mut().zip(positions).for_each(|(tail, position)| *tail = batch[usize::from(*position)]);
        simd::map(batch, central_score);
        // Whole vectors, since a loop's odd end is done one by one.
        let padded = count.next_multiple_of(16);
        tails[count..padded].fill(0.01);
        let own = &tails[..padded];
        if crate::vectorised!(own.iter().fold(false, |far, p| far | (min(*p, 1.0 - *p) < 1e-10))) {
            simd::map_in_stages(&mut tails[..padded], |p| (p, radius(p)), tail_score::<true>);
        } else {
            simd::map_in_stages(&mut tails[..padded], |p| (p, radius(p)), tail_score::<false>);
        }
        positions.iter().zip(&tails).for_each(|(position, score)| batch[usize::from(*position)] = *score);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::assert_close;
    use crate::special::normal_survival;

    #[test]
    fn logarithm_and_exponential_match_libm() {
        for step in -7000..7000 {
            let x = f64::from(step) * 0.100_037;
            assert_close(exp(x), libm::exp(x), 6e-16);
            assert_close(exp_m1(x / 900.0), libm::expm1(x / 900.0), 2e-15);
            assert_close(ln(libm::exp(x)), libm::log(libm::exp(x)), 6e-16);
            assert_close(ln_1p(x * 1e-9), libm::log1p(x * 1e-9), 6e-16);
        }
    }

    #[test]
    fn stages_move_no_bit() {
        let values: Vec<f64> = (1..=301).map(|n| f64::from(n) * 0.037).collect();
        let (mut logarithms, mut powers, mut growths) = (values.clone(), values.clone(), values.clone());
        ln_each(&mut logarithms);
        exp_each(&mut powers, |x| -x, |y| 3.0 * y);
        exp_m1_each(&mut growths, |x| x - 5.0, |y| 3.0 * y);
        for (at, x) in values.into_iter().enumerate() {
            assert_eq!([logarithms[at], powers[at], growths[at]], [ln(x), 3.0 * exp(-x), 3.0 * exp_m1(x - 5.0)]);
        }
    }

    #[test]
    fn normal_score_inverts_the_survival_function() {
        let scores: Vec<f64> = (-150..3000).map(|step| f64::from(step) * 0.01 + 0.005).collect();
        let mut batch: Vec<f64> = scores.iter().map(|z| normal_survival(*z)).collect();
        normal_scores(&mut batch);
        for (z, from_batch) in scores.iter().zip(batch) {
            assert_close(from_batch, *z, 1e-13);
            assert_eq!(from_batch, normal_score(normal_survival(*z)));
        }
        assert_close(normal_score(0.995), -2.575_829_303_548_901, 1e-14);
    }
}
