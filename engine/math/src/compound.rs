//! The law of a sum of independent compound totals, by FFT on a grid.

use realfft::RealFftPlanner;
use realfft::num_complex::Complex64;

use crate::count::{Count, exp};

/// Mass beyond the transform wraps round to its start, damped by `e^-TILT` (Grübel and Hermesmeier, 1999).
const TILT: f64 = 20.0;

/// A count of amounts on a grid.
pub struct Term<'a> {
    pub count: &'a Count,
    /// The probability of 1, 2, 3... steps. The rest is at zero.
    pub masses: Vec<f64>,
}

/// The probabilities that the terms add up to `first`, `first + 1`... steps, for `points` points.
///
/// The sum must be negligibly likely to fall short of `first`.
pub fn compound(terms: &[Term], first: usize, points: usize) -> Vec<f64> {
    let size = (2 * points).next_power_of_two();
    let tilt = TILT / size as f64;
    let mut planner = RealFftPlanner::<f64>::new();
    let (forward, inverse) = (planner.plan_fft_forward(size), planner.plan_fft_inverse(size));
    let (mut signal, mut spectrum) = (forward.make_input_vec(), forward.make_output_vec());

    // Starting from the transform of a shift by `-first` puts the window at the front, and keeps the sum in range.
    let turn = |frequency: usize| std::f64::consts::TAU * ((frequency * (first % size)) % size) as f64 / size as f64;
    let mut total: Vec<_> = (0..spectrum.len()).map(|k| Complex64::new(tilt * first as f64, turn(k))).collect();
    for term in terms {
        signal.fill(0.0);
        for (steps, mass) in (1..).zip(&term.masses) {
            signal[steps % size] += mass * libm::exp(-tilt * steps as f64);
        }
        let positive: f64 = term.masses.iter().sum();
        forward.process(&mut signal, &mut spectrum).expect("the plan made these buffers");
        total.iter_mut().zip(&spectrum).for_each(|(sum, value)| *sum += term.count.ln_generating(value - positive));
    }
    total.iter_mut().for_each(|value| *value = exp(*value));
    (total[0].im, total[size / 2].im) = (0.0, 0.0);
    inverse.process(&mut total, &mut signal).expect("the plan made these buffers, and both ends are real");
    (0..points).map(|point| signal[point] * libm::exp(tilt * point as f64) / size as f64).collect()
}

#[cfg(test)]
mod tests {
    use statrs::distribution::{Discrete, Poisson};

    use super::*;

    #[test]
    fn thinned_poissons_add_to_a_poisson_far_from_zero() {
        let (a, b) = (Count::poisson(1e5).unwrap(), Count::poisson(2e4).unwrap());
        let terms = [Term { count: &a, masses: vec![0.5] }, Term { count: &b, masses: vec![1.0] }];
        let found = compound(&terms, 67_000, 6_000);
        for total in [69_500, 70_000, 70_800] {
            crate::assert_close(found[total - 67_000], Poisson::new(7e4).unwrap().pmf(total as u64), 1e-6);
        }
    }

    #[test]
    fn two_dice_make_a_triangle() {
        let two = Count::fixed(2).unwrap();
        let found = compound(&[Term { count: &two, masses: vec![1.0 / 6.0; 6] }], 0, 13);
        for (total, probability) in (0..).zip(found) {
            assert!((probability - f64::from(6 - i32::abs(total - 7)).max(0.0) / 36.0).abs() < 1e-11);
        }
    }
}
