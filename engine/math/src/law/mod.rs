//! Laws of amounts. A [`Family`] is one parametric law; a [`Law`] is a mixture of truncated, capped families.

mod beta;
mod burr;
mod curve;
mod discrete;
mod events;
mod gamma;
mod gpd;
mod lognormal;
mod mbbefd;
mod normal;
mod part;
mod quantile_table;
mod score_table;
#[cfg(test)]
mod tests;
mod weibull;
mod wilson_hilferty;

use std::fmt::Debug;
use std::sync::Arc;

pub use beta::Beta;
pub use burr::Burr;
pub use curve::Curve;
pub use discrete::Discrete;
pub use events::{Event, Events};
pub use gamma::Gamma;
pub use gpd::Gpd;
pub use lognormal::Lognormal;
pub use mbbefd::Mbbefd;
pub use normal::Normal;
use part::Part;
pub(crate) use score_table::ScoreTable;
pub use weibull::Weibull;
pub use wilson_hilferty::{ThreeMoments, WilsonHilferty};

use crate::{Invalid, require};

/// One parametric law.
pub trait Family: Debug + Send + Sync {
    /// The probability of exceeding `x`.
    fn survival(&self, x: f64) -> f64;

    /// Replaces each probability by the least amount that is exceeded no more often than that.
    fn invert(&self, probabilities: &mut [f64]);

    /// The least and the greatest amount.
    fn support(&self) -> (f64, f64) {
        (0.0, f64::INFINITY)
    }

    /// Moments of this order and above are infinite.
    fn tail_index(&self) -> f64 {
        f64::INFINITY
    }

    /// Where the survival function has a corner, other than at the ends of the support.
    fn corners(&self) -> &[f64] {
        &[]
    }

    /// The amounts that have a probability of their own, if it is a list of values.
    fn atoms(&self) -> &[f64] {
        &[]
    }

    /// [`Law::layer_integrals`] between finite bounds, if quadrature is not the way to get them.
    fn layer_integrals(&self, _a: f64, _b: f64) -> Option<[f64; 2]> {
        None
    }

    /// The cost of a narrow layer's integrals, where a law with a closed form costs 1.
    fn effort(&self) -> f64 {
        1.0
    }

    /// The least probability that it can be truncated to and still be drawn from accurately.
    fn least_tail(&self) -> f64 {
        1e-250
    }
}

/// A law of amounts, ready to be drawn from and integrated.
#[derive(Clone, Debug)]
pub struct Law {
    /// With weights that total 1. Parts that do not overlap run from the largest amounts down.
    parts: Vec<(f64, Part)>,
}

impl<F: Family + 'static> From<F> for Law {
    fn from(family: F) -> Self {
        Self { parts: vec![(1.0, Part::whole(Arc::new(family)))] }
    }
}

impl Law {
    /// Each law with its weight. Weights are scaled to total 1.
    pub fn mixture(laws: impl IntoIterator<Item = (f64, Law)>) -> Result<Self, Invalid> {
        let spread = |(weight, law): (f64, Law)| law.parts.into_iter().map(move |(share, part)| (weight * share, part));
        let mut parts: Vec<_> = laws.into_iter().flat_map(spread).collect();
        require(parts.iter().all(|part| part.0 >= 0.0), "no weight may be negative")?;
        parts.retain(|part| part.0 > 0.0);
        let total: f64 = parts.iter().map(|part| part.0).sum();
        crate::positive("the total weight", total)?;
        parts.iter_mut().for_each(|part| part.0 /= total);
        Ok(Self { parts })
    }

    /// Pareto with `alphas[i]` from `thresholds[i]` to the next threshold, and a continuous survival function.
    pub fn piecewise_pareto(thresholds: &[f64], alphas: &[f64]) -> Result<Self, Invalid> {
        require(thresholds.len() == alphas.len(), "there must be one alpha for each threshold")?;
        require(thresholds.is_sorted_by(|a, b| a < b), "the thresholds must rise")?;
        let mut reached = 1.0;
        let mut pieces = Vec::new();
        for (piece, (&threshold, &alpha)) in thresholds.iter().zip(alphas).enumerate() {
            let pareto = Self::from(Gpd::pareto(alpha, threshold)?);
            let next = thresholds.get(piece + 1).copied().unwrap_or(f64::INFINITY);
            let passing = pareto.survival(next);
            pieces.push((reached * (1.0 - passing), pareto.truncated(f64::NEG_INFINITY, next)?));
            reached *= passing;
        }
        Self::mixture(pieces.into_iter().rev())
    }

    /// The law conditioned on being above `low` and at most `high`.
    pub fn truncated(self, low: f64, high: f64) -> Result<Self, Invalid> {
        let kept = self.survival(low) - self.survival(high);
        let least = self.parts.iter().map(|(_, part)| part.least_tail()).fold(1e-12 * self.survival(low), f64::max);
        require(kept >= least, "the truncation leaves no probability to draw from")?;
        Self::mixture(self.parts.iter().filter_map(|(weight, part)| {
            let share = part.survival(low) - part.survival(high);
            (share >= 1e-14 * kept).then(|| (weight * share, Self { parts: vec![(1.0, part.truncated(low, high))] }))
        }))
    }

    /// Amounts above `cap` become `cap`.
    pub fn capped(mut self, cap: f64) -> Self {
        self.parts.iter_mut().for_each(|(_, part)| part.cap_at(cap));
        self
    }

    /// The law of `factor` times the amount, for a positive factor.
    pub fn scaled(mut self, factor: f64) -> Self {
        self.parts.iter_mut().for_each(|(_, part)| part.scale_by(factor));
        self
    }

    /// The probability of exceeding `x`.
    pub fn survival(&self, x: f64) -> f64 {
        self.parts.iter().map(|(weight, part)| weight * part.survival(x)).sum()
    }

    /// Turns uniforms into amounts. Small uniforms give large amounts, where a float has the most resolution.
    pub fn draw(&self, uniforms: &mut [f64]) {
        if let [(_, part)] = self.parts.as_slice() {
            return part.draw(uniforms);
        }
        for batch in uniforms.chunks_mut(128) {
            let (mut amounts, mut places, mut drawn) = ([0.0; 129], [0; 129], [0.0; 128]);
            let mut start = 0.0;
            for (index, (weight, part)) in self.parts.iter().enumerate() {
                let end = if index + 1 == self.parts.len() { 2.0 } else { start + weight };
                let mut taken = 0;
                for (place, uniform) in batch.iter().enumerate() {
                    amounts[taken] = ((uniform - start) / weight).clamp(1e-17, 1.0 - f64::EPSILON / 2.0);
                    places[taken] = place;
                    taken += usize::from((start..end).contains(uniform));
                }
                part.draw(&mut amounts[..taken]);
                places.iter().zip(&amounts[..taken]).for_each(|(place, amount)| drawn[*place] = *amount);
                start = end;
            }
            batch.copy_from_slice(&drawn[..batch.len()]);
        }
    }

    /// [`Self::draw`] to thirteen digits, for claims in bulk. A smooth law is read from a table, made on first use.
    pub fn draw_claims(&self, uniforms: &mut [f64]) {
        match self.parts.as_slice() {
            [(_, part)] => part.draw_claims(uniforms),
            _ => self.draw(uniforms),
        }
    }

    /// The integrals from `a` to `b` of the survival function and of `(x - a)` times it: the mean and half the
    /// second moment of the layer between them. `a` is finite; an integral that diverges is infinite.
    pub fn layer_integrals(&self, a: f64, b: f64) -> [f64; 2] {
        self.parts.iter().fold([0.0; 2], |sums, (weight, part)| {
            let integrals = part.layer_integrals(a, b);
            [sums[0] + weight * integrals[0], sums[1] + weight * integrals[1]]
        })
    }

    pub fn mean(&self) -> f64 {
        self.least() + self.layer_integrals(self.least(), f64::INFINITY)[0]
    }

    /// The least amount that can be drawn.
    pub fn least(&self) -> f64 {
        self.parts.iter().map(|(_, part)| part.least()).fold(f64::INFINITY, f64::min)
    }

    /// The greatest amount, which may be infinite.
    pub fn greatest(&self) -> f64 {
        self.parts.iter().map(|(_, part)| part.greatest()).fold(f64::NEG_INFINITY, f64::max)
    }

    /// Moments of this order and above are infinite.
    pub fn tail_index(&self) -> f64 {
        self.parts.iter().map(|(_, part)| part.tail_index()).fold(f64::INFINITY, f64::min)
    }

    /// The cost of a narrow layer's integrals, where a law with a closed form costs 1.
    pub fn effort(&self) -> f64 {
        self.parts.iter().map(|(_, part)| part.effort()).sum()
    }

    /// The amounts that are drawn with a probability of their own.
    pub fn atoms(&self) -> impl Iterator<Item = f64> {
        self.parts.iter().flat_map(|(_, part)| part.atoms())
    }
}
