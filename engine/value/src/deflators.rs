//! Deflators at every half year: the curve's own, or the means of paths of Hull and White's short rate.
//!
//! The rate is the curve's plus an Ornstein-Uhlenbeck process. That process and its integral are jointly normal, so
//! each step is exact, and the only error is that of sampling.

use cedant_math::kernel;
use cedant_math::quadrature::integral;
use cedant_math::stream::Stream;
use cedant_scenario::{Deflators, Scenario};
use libm::{exp, expm1};
use rayon::prelude::*;

use crate::estimate::BATCHES;
use crate::{Estimate, Figures};

const STEP: f64 = 0.5;

/// The deflator at 0, ½, 1... up to `years`. Simulated ones add their martingale test to the figures.
pub(crate) fn by_half_year(scenario: &Scenario, years: usize, figures: &mut Figures) -> Vec<Estimate> {
    let curve = |step: usize| scenario.company.curve.discount(step as f64 * STEP);
    let Some(model) = scenario.deflators else { return (0..=2 * years).map(|step| curve(step).into()).collect() };
    let stream = Stream::new(scenario.simulation.seed, &["", "deflators"]);
    let batches: Vec<Vec<f64>> =
        (0..BATCHES).into_par_iter().map(|batch| batch_means(model, &stream, batch, 2 * years)).collect();
    let ratio = |step: usize| {
        let mean = batches.iter().map(|batch| batch[step]).sum::<f64>() / BATCHES as f64;
        let noise: [f64; BATCHES] =
            std::array::from_fn(|batch| (batches[batch][step] - mean) / ((BATCHES * (BATCHES - 1)) as f64).sqrt());
        Estimate::simulated(mean, noise.iter().map(|batch| batch * batch).sum::<f64>().sqrt(), noise)
    };
    let ratios: Vec<Estimate> = (0..=2 * years).map(ratio).collect();
    for (year, ratio) in ratios.iter().step_by(2).enumerate().skip(1) {
        figures.add(format!("deflators.martingale_{year}"), ratio);
        if (ratio.value - 1.0).abs() > 4.0 * ratio.spread() + 1e-12 {
            figures.warn("deflators", "the martingale test fails by more than four standard errors; run more `paths`");
        }
    }
    ratios.iter().enumerate().map(|(step, ratio)| ratio * curve(step)).collect()
}

/// One batch's mean deflator over the curve's, at each step.
fn batch_means(
    Deflators { mean_reversion: a, volatility, paths }: Deflators,
    stream: &Stream,
    batch: usize,
    steps: usize,
) -> Vec<f64> {
    let paths = paths.div_ceil(BATCHES);
    let duration = |time: f64| -expm1(-a * time) / a;
    let integral_variance =
        |time: f64| volatility * volatility * integral(|left| duration(left) * duration(left), 0.0, time);
    let rate_sd = volatility * (-expm1(-2.0 * a * STEP) / (2.0 * a)).sqrt();
    let shared =
        if volatility > 0.0 { 0.5 * volatility * volatility * duration(STEP) * duration(STEP) / rate_sd } else { 0.0 };
    let (own, decay, carried) =
        ((integral_variance(STEP) - shared * shared).max(0.0).sqrt(), exp(-a * STEP), duration(STEP));
    let (mut states, mut normals) = (vec![(0.0, 0.0); paths], vec![0.0; 2 * paths]);
    let mean = |step: usize| {
        stream.fill_sequence(step as u32, (2 * paths * batch) as u64, &mut normals);
        kernel::normal_scores(&mut normals);
        for ((rate, sum), [first, second]) in states.iter_mut().zip(normals.as_chunks().0) {
            (*rate, *sum) = (*rate * decay + rate_sd * first, *sum + *rate * carried + shared * first + own * second);
        }
        let convexity = 0.5 * integral_variance(step as f64 * STEP);
        states.iter().map(|(_, sum)| exp(-sum - convexity)).sum::<f64>() / paths as f64
    };
    [1.0].into_iter().chain((1..=steps).map(mean)).collect()
}
