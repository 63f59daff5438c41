//! Premium principles. The same formulas price simulated and exact recoveries.

use cedant_math::kernel::normal_score;
use cedant_math::special::normal_survival;
use cedant_scenario::{Distortion, Premium, Principle, Treaty};

use crate::Estimate;
use crate::pilot::Pilot;

/// What the principles need to know of a treaty's yearly recoveries, for 100%.
pub(crate) struct Recoveries {
    pub mean: Estimate,
    pub sd: Estimate,
    /// At the return period of the cost of capital.
    pub quantile: Estimate,
    pub distorted: Estimate,
    /// The expected number of losses that reach the layer.
    pub reaching: Estimate,
    /// The expected reinstatement premium, as a rate of the premium.
    pub reinstated: Estimate,
}

/// The premium for 100%, if the slip states it.
pub(crate) fn stated(treaty: &Treaty) -> Option<f64> {
    match treaty.premium {
        Premium::Ceded(premium) | Premium::Quoted(premium) => Some(premium),
        // The year's own recoveries decide it, so it is all in the yearly columns.
        Premium::Swing { .. } => Some(0.0),
        Premium::Priced { .. } => None,
    }
}

/// The premium for 100%, if a principle sets it.
pub(crate) fn premium(treaty: &Treaty, recoveries: &Recoveries) -> Estimate {
    let Premium::Priced { principle, minimum, .. } = treaty.premium else { return Estimate::MISSING };
    let Recoveries { mean, sd, quantile, distorted, reaching, reinstated } = recoveries;
    let income = match principle {
        Principle::Proportional(factor) => mean * factor,
        Principle::StandardDeviation(loading) => mean + sd * loading,
        Principle::Variance(loading) => mean + sd.square() * loading,
        Principle::CostOfCapital { rate, .. } => mean + (quantile - mean).max(0.0) * rate,
        Principle::Distortion(_) => distorted.clone(),
        Principle::Ramel { volatility, profit } => {
            mean * (sd * (volatility / treaty.subject_premium) + 1.0) * (1.0 + profit)
        }
        Principle::SwissRe { volatility, profit, depth } => {
            mean * (reaching.sqrt() * (2.0 * volatility / (1.0 + depth)) + 1.0) * (1.0 + profit)
        }
    };
    (income / (1.0 - treaty.brokerage) / (reinstated + 1.0)).max(minimum)
}

pub(crate) fn distort(distortion: Distortion, survival: f64) -> f64 {
    match distortion {
        _ if survival <= 0.0 || survival >= 1.0 => survival.clamp(0.0, 1.0),
        Distortion::Wang(lambda) => normal_survival(normal_score(survival) - lambda),
        Distortion::ProportionalHazard(index) => libm::pow(survival, 1.0 / index),
    }
}

/// The distorted mean of a sample that is sorted from its largest value.
pub(crate) fn distorted_mean(distortion: Distortion, sorted: &[f64], pilot: Pilot, tail_index: f64) -> Estimate {
    let count = sorted.len() as f64;
    let mut mean = sorted[sorted.len() - 1];
    // A year's influence is the integral, up to its value, of the slope of the distortion.
    let mut influences = vec![0.0; sorted.len()];
    for above in (1..sorted.len()).rev() {
        let step = sorted[above - 1] - sorted[above];
        influences[above - 1] = influences[above];
        if step > 0.0 {
            let [before, at, after] = [-0.5, 0.0, 0.5].map(|shift| distort(distortion, (above as f64 + shift) / count));
            mean += at * step;
            influences[above - 1] += (after - before) * count * step;
        }
    }
    let error = cedant_math::stats::Moments::of(&influences).error_of_mean();
    let influence = |x: f64| influences[sorted.partition_point(|value| *value > x).min(sorted.len() - 1)];
    // Raising survival to 1 / index divides the tail index by it. The variance needs half a unit of that to spare.
    let equivalent_index = match distortion {
        Distortion::ProportionalHazard(index) if tail_index <= index => 1.0,
        Distortion::ProportionalHazard(index) if tail_index.is_finite() && tail_index * (1.0 / index - 0.5) <= 1.0 => {
            2.0
        }
        _ => tail_index,
    };
    pilot.estimate(mean, error, influence).of_order(1.0, equivalent_index)
}
