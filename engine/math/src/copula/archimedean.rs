//! Clayton's, Gumbel's and Frank's copulas.
//!
//! With positive dependence a member's score is `ln V - ln E` for a shared frailty `V` and its own exponential `E`
//! (Marshall and Olkin, 1988). Everything stays in logarithms, since `V` leaves the range of a float near tau = 1.

use std::f64::consts::PI;

use libm::{exp, expm1, log, log1p, pow, sin};

use super::Rows;
use crate::law::ScoreTable;
use crate::{Invalid, kernel, require, simd};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Generator {
    Clayton,
    Gumbel,
    Frank,
}

impl Generator {
    /// The least and the greatest theta in this dimension. The greatest is a tau of about 0.9999.
    pub fn range(self, members: usize) -> (f64, f64) {
        match self {
            Self::Clayton => (-1.0 / (members.max(2) - 1) as f64, 2e4),
            Self::Gumbel => (1.0, 1e4),
            Self::Frank => (if members == 2 { -4e4 } else { 0.0 }, 4e4),
        }
    }

    /// The theta of independence.
    pub fn neutral(self) -> f64 {
        if self == Self::Gumbel { 1.0 } else { 0.0 }
    }

    /// The distribution function of a pair, arranged so that no power can overflow.
    pub(super) fn cdf(self, theta: f64, u: f64, v: f64) -> f64 {
        let (low, high) = (u.min(v), u.max(v));
        if (theta - self.neutral()).abs() < 1e-9 || high >= 1.0 || low <= 0.0 {
            return u * v;
        }
        match self {
            Self::Clayton => {
                let rest = pow(low / high, theta) * -expm1(theta * log(high));
                low * exp(-log1p(rest.max(-1.0)) / theta)
            }
            Self::Gumbel => exp(log(low) * pow(1.0 + pow(log(high) / log(low), theta), 1.0 / theta)),
            Self::Frank if theta < 0.0 => u - self.cdf(-theta, u, 1.0 - v),
            Self::Frank => {
                let rest = exp(-theta * (high - low)) * expm1(-theta * low) * expm1(-theta * (1.0 - high));
                low - log1p(rest / -expm1(-theta)) / theta
            }
        }
    }
}

#[derive(Clone, Debug)]
pub struct Archimedean {
    pub(super) generator: Generator,
    pub(super) theta: f64,
    gamma_frailty: Option<ScoreTable>,
}

impl Archimedean {
    pub fn new(generator: Generator, theta: f64, members: usize) -> Result<Self, Invalid> {
        let (least, greatest) = generator.range(members);
        let reason = format!("with {members} members, theta must be between {least:.4} and {greatest}");
        require((least..=greatest).contains(&theta), &reason)?;
        // No simulation can tell these from independence, and their frailties would be all rounding.
        let theta = if (theta - generator.neutral()).abs() < 1e-7 { generator.neutral() } else { theta };
        let gamma_frailty = (generator == Generator::Clayton && theta > 0.0).then(|| ScoreTable::ln_gamma(1.0 / theta));
        Ok(Self { generator, theta, gamma_frailty })
    }

    pub(super) fn score(&self, rows: &Rows, scores: &mut [Vec<f64>]) {
        if self.generator == Generator::Clayton && self.theta < 0.0 {
            return negative_clayton(self.theta, scores);
        }
        let ln_frailty = self.ln_frailty(rows);
        for own in scores.iter_mut() {
            kernel::ln_each(own);
            simd::zip(own, &ln_frailty, |ln_uniform, ln_frailty| ln_frailty - kernel::ln(-ln_uniform));
        }
        if self.theta < 0.0 {
            // Frank's copula with -theta is the one with theta, turned over in one member.
            simd::map(&mut scores[1], |score| -score);
        }
    }

    fn ln_frailty(&self, rows: &Rows) -> Vec<f64> {
        if self.theta == self.generator.neutral() {
            return vec![0.0; rows.count];
        }
        let mut first = rows.shared(0);
        if let Some(table) = &self.gamma_frailty {
            table.invert(&mut first);
            return first;
        }
        let draw = if self.generator == Generator::Gumbel { ln_stable } else { ln_logarithmic };
        first.iter().zip(rows.shared(1)).map(|(u, v)| draw(self.theta.abs(), *u, v)).collect()
    }
}

/// A positive stable variable of index `1 / theta`, by Kanter's representation.
fn ln_stable(theta: f64, u: f64, v: f64) -> f64 {
    let (index, angle) = (1.0 / theta, PI * u);
    log(sin(index * angle)) - theta * log(sin(angle)) + (theta - 1.0) * log(sin((1.0 - index) * angle) / -log(v))
}

/// A logarithmic-series variable with parameter `1 - e^-theta`, as Kemp's mixture of geometric ones.
fn ln_logarithmic(theta: f64, u: f64, v: f64) -> f64 {
    if theta * u > 40.0 {
        return log(-log(v)) + theta * u;
    }
    log((1.0 + log(v) / log1p(-exp(-theta * u))).floor())
}

/// Negative dependence has no frailty, so each member is drawn given the ones before it.
fn negative_clayton(theta: f64, scores: &mut [Vec<f64>]) {
    let mut room = vec![1.0; scores[0].len()];
    for (member, own) in scores.iter_mut().enumerate() {
        let power = -theta / (1.0 + member as f64 * theta).max(0.0);
        for (score, room) in own.iter_mut().zip(&mut room) {
            *score = *room * expm1(power * log(*score));
            *room += *score;
        }
    }
}
