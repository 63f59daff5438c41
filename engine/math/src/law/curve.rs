//! Amounts with the probability of exceeding each. Between points, and from zero to the first, the amount is linear
//! in the logarithm of the probability. Nothing exceeds the last amount.

use super::Family;
use crate::{Invalid, kernel, require};

#[derive(Clone, Debug)]
pub struct Curve {
    amounts: Vec<f64>,
    /// Minus the logarithm of each probability, rising from zero.
    hazards: Vec<f64>,
}

impl Curve {
    /// Points as `(amount, probability)`.
    pub fn new(points: &[(f64, f64)]) -> Result<Self, Invalid> {
        require(!points.is_empty(), "a curve needs at least one point")?;
        let origin = (points[0].1 < 1.0).then_some((0.0, 1.0));
        let (amounts, hazards): (Vec<f64>, Vec<f64>) =
            origin.iter().chain(points).map(|(amount, p)| (*amount, -libm::log(*p))).unzip();
        let finite = amounts.iter().chain(&hazards).all(|x| x.is_finite() && *x >= 0.0);
        require(finite && hazards.is_sorted_by(|a, b| a < b), "the return periods must rise")?;
        require(amounts.is_sorted(), "the losses may not fall as the return period rises")?;
        Ok(Self { amounts, hazards })
    }
}

/// The broken line through `(xs, ys)` at `x`, flat after its end. `x` is at least the first of `xs`.
fn interpolate(xs: &[f64], ys: &[f64], x: f64) -> f64 {
    let next = xs.partition_point(|point| *point <= x).max(1);
    match xs.get(next) {
        Some(end) => ys[next - 1] + (ys[next] - ys[next - 1]) * (x - xs[next - 1]) / (end - xs[next - 1]),
        None => ys[next - 1],
    }
}

impl Family for Curve {
    fn survival(&self, x: f64) -> f64 {
        match self.support() {
            (least, _) if x < least => 1.0,
            (_, greatest) if x >= greatest => 0.0,
            _ => libm::exp(-interpolate(&self.amounts, &self.hazards, x)),
        }
    }

    fn invert(&self, probabilities: &mut [f64]) {
        kernel::ln_each(probabilities);
        probabilities.iter_mut().for_each(|ln_p| *ln_p = interpolate(&self.hazards, &self.amounts, -*ln_p));
    }

    fn support(&self) -> (f64, f64) {
        (self.amounts[0], self.amounts[self.amounts.len() - 1])
    }

    fn corners(&self) -> &[f64] {
        &self.amounts
    }
}
