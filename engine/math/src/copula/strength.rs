//! From a rank correlation to a copula's own parameter.

use std::f64::consts::{FRAC_PI_2, PI};

use libm::{asin, exp, expm1, sin};

use super::Generator;
use crate::law::ScoreTable;
use crate::quadrature::{gauss_legendre, integral};
use crate::root::solve_increasing;
use crate::special::{ln_normal_density, normal_survival};

/// A rank correlation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Measure {
    Kendall,
    Spearman,
}

/// The correlation that gives a pair this rank correlation, or `None` if no correlation does. `dof` holds the
/// pair's degrees of freedom under Student's copula; where they differ, the pair cannot move wholly together.
pub fn elliptical_correlation(measure: Measure, value: f64, dof: Option<[f64; 2]>) -> Option<f64> {
    let alike = dof.is_none_or(|[a, b]| a == b);
    match (measure, dof) {
        _ if value == 0.0 || (alike && value.abs() == 1.0) => Some(value),
        (Measure::Kendall, _) if alike => Some(sin(FRAC_PI_2 * value)),
        (_, None) => Some(2.0 * sin(PI / 6.0 * value)),
        (_, Some(dof)) => {
            let (factor, terms) = (if measure == Measure::Kendall { 2.0 } else { 6.0 } / PI, mixing(measure, dof));
            let rank = |r: f64| factor * terms.iter().map(|(weight, shrink)| weight * asin(r * shrink)).sum::<f64>();
            (alike || rank(1.0) >= value.abs()).then(|| solve_increasing(rank, value.abs(), 0.0, 1.0).copysign(value))
        }
    }
}

/// Given their chi-squares the members are normal, so a rank correlation is the mean of an arcsine. These are the
/// weights of that mean, each with the factor by which the chi-squares shrink the correlation.
fn mixing(measure: Measure, dof: [f64; 2]) -> Vec<(f64, f64)> {
    let scores: Vec<f64> = (-16..=16).map(|step| f64::from(step) / 3.0).collect();
    let total: f64 = scores.iter().map(|z| exp(ln_normal_density(*z))).sum();
    let weights: Vec<f64> = scores.iter().map(|z| exp(ln_normal_density(*z)) / total).collect();
    let nodes = || 0..scores.len();
    // kept[i][j]: the share of a member's deviation that comes from the row at node i, beside a row at node j.
    let [a, b] = dof.map(|dof| {
        let mut y: Vec<f64> = scores.iter().map(|z| normal_survival(*z)).collect();
        ScoreTable::ln_gamma(0.5 * dof).invert(&mut y);
        let row = |i: usize| nodes().map(|j| 1.0 / (1.0 + exp(y[i] - y[j])).sqrt()).collect::<Vec<_>>();
        nodes().map(row).collect::<Vec<_>>()
    });
    let mut terms = Vec::new();
    for (i, j) in nodes().flat_map(|i| nodes().map(move |j| (i, j))) {
        let weight = weights[i] * weights[j];
        match measure {
            Measure::Kendall => terms.push((weight, (a[i][j] * b[i][j] + a[j][i] * b[j][i]).min(1.0))),
            Measure::Spearman => terms.extend(nodes().map(|k| (weight * weights[k], a[i][j] * b[i][k]))),
        }
    }
    terms.retain(|(weight, _)| *weight > 1e-11);
    terms
}

/// The probability of the comonotonic state that gives a Frechet mixture this rank correlation.
pub fn frechet_theta(measure: Measure, value: f64) -> f64 {
    match measure {
        Measure::Kendall => (1.0 + 3.0 * value).sqrt() - 1.0,
        Measure::Spearman => value,
    }
}

impl Generator {
    /// The rank correlation of a pair.
    pub fn rank_correlation(self, measure: Measure, theta: f64) -> f64 {
        match (self, measure) {
            (Self::Clayton, Measure::Kendall) => theta / (theta + 2.0),
            (Self::Gumbel, Measure::Kendall) => 1.0 - 1.0 / theta,
            (Self::Frank, _) if theta < 0.0 => -self.rank_correlation(measure, -theta),
            (Self::Frank, _) if theta < 1e-3 => theta / if measure == Measure::Kendall { 9.0 } else { 6.0 },
            (Self::Frank, Measure::Kendall) => 1.0 - 4.0 / theta * (1.0 - debye(1.0, theta)),
            (Self::Frank, Measure::Spearman) => 1.0 - 12.0 / theta * (debye(1.0, theta) - debye(2.0, theta)),
            (_, Measure::Spearman) => {
                // The triangle under the diagonal, with nodes drawn towards its edges, where strong copulas bend.
                let ease = |(t, weight): (f64, f64)| (t * t * (3.0 - 2.0 * t), 6.0 * t * (1.0 - t) * weight);
                let rule: Vec<_> = gauss_legendre(48).into_iter().map(ease).collect();
                let strip = |u: f64| rule.iter().map(|(t, weight)| weight * u * self.cdf(theta, u, u * t)).sum::<f64>();
                24.0 * rule.iter().map(|(u, weight)| weight * strip(*u)).sum::<f64>() - 3.0
            }
        }
    }

    /// The theta with this rank correlation, or else the least and the greatest that `members` can have.
    pub fn theta(self, measure: Measure, value: f64, members: usize) -> Result<f64, (f64, f64)> {
        let (least, greatest) = self.range(members);
        let reach = (self.rank_correlation(measure, least), self.rank_correlation(measure, greatest));
        if value == 0.0 {
            return Ok(self.neutral());
        }
        if !(reach.0 - 1e-5..=reach.1).contains(&value) {
            return Err(reach);
        }
        // The rank correlation is nearly linear in this scale.
        let (fold, unfold) = (|theta: f64| theta / (4.0 + theta.abs()), |t: f64| 4.0 * t / (1.0 - t.abs()));
        let folded =
            solve_increasing(|t| self.rank_correlation(measure, unfold(t)), value, fold(least), fold(greatest));
        Ok(unfold(folded).clamp(least, greatest))
    }
}

fn debye(order: f64, x: f64) -> f64 {
    order * integral(|t| libm::pow(t / x, order) / expm1(t), 0.0, x.min(60.0))
}
