//! The Gaussian copula, and Student's with one number of degrees of freedom or one for each member.

use super::{Correlation, Rows};
use crate::law::ScoreTable;
use crate::quadrature::gauss_legendre;
use crate::special::{normal_survival, student_cdf, student_quantile};
use crate::{Invalid, kernel, require, simd};

#[derive(Clone, Debug)]
pub struct Elliptical {
    pub(super) correlation: Correlation,
    factor: Vec<Vec<f64>>,
    /// Each member's degrees of freedom. Empty for the Gaussian.
    dof: Vec<f64>,
    /// The logarithm of half a chi-square, for each distinct number of degrees of freedom.
    chi_squares: Vec<(f64, ScoreTable)>,
}

impl Elliptical {
    pub fn gaussian(correlation: Correlation) -> Self {
        Self { factor: correlation.factor(), correlation, dof: Vec::new(), chi_squares: Vec::new() }
    }

    pub fn student(correlation: Correlation, dof: Vec<f64>) -> Result<Self, Invalid> {
        require(dof.iter().all(|dof| (0.5..=1e6).contains(dof)), "dof must be between 0.5 and a million")?;
        let mut distinct = dof.clone();
        distinct.sort_by(f64::total_cmp);
        distinct.dedup();
        let chi_squares = distinct.into_iter().map(|dof| (dof, ScoreTable::ln_gamma(0.5 * dof))).collect();
        Ok(Self { dof, chi_squares, ..Self::gaussian(correlation) })
    }

    pub(super) fn score(&self, rows: &Rows, scores: &mut [Vec<f64>]) {
        scores.iter_mut().for_each(|own| kernel::normal_scores(own));
        // From the last member back, so that the earlier ones still hold their independent normals.
        for (member, weights) in self.factor.iter().enumerate().rev() {
            let (earlier, rest) = scores.split_at_mut(member);
            let own_weight = weights[member];
            simd::map(&mut rest[0], move |z| own_weight * z);
            earlier.iter().zip(weights).for_each(|(other, weight)| simd::add_scaled(&mut rest[0], other, *weight));
        }
        for (dof, chi_square) in &self.chi_squares {
            let mut spread = rows.shared(0);
            chi_square.invert(&mut spread);
            simd::map(&mut spread, |y| kernel::exp(-0.5 * y));
            for (own, _) in scores.iter_mut().zip(&self.dof).filter(|(_, own_dof)| *own_dof == dof) {
                simd::zip(own, &spread, |z, spread| z * spread);
            }
        }
    }

    /// The first two members' distribution function at every pair of `grid` points, which rise to 1. It integrates
    /// the law of one given the other, which has a closed form.
    pub(super) fn cdf_table(&self, grid: &[f64]) -> Vec<Vec<f64>> {
        let (r, dof) = (self.correlation.between(0, 1), self.dof.first().copied());
        let quantile = |p: f64| dof.map_or_else(|| -kernel::normal_score(p), |dof| student_quantile(dof, p));
        let spread = (1.0 - r * r).max(1e-12).sqrt();
        let given = |x: f64, y: f64| match dof {
            None => normal_survival((r * y - x) / spread),
            Some(dof) => student_cdf(dof + 1.0, (x - r * y) / (spread * ((dof + y * y) / (dof + 1.0)).sqrt())),
        };
        let points: Vec<f64> = grid[..grid.len() - 1].iter().map(|p| quantile(*p)).collect();
        let (rule, mut row, mut start) = (gauss_legendre(2), vec![0.0; grid.len()], 0.0);
        let next_row = |&end: &f64| {
            for (node, weight) in &rule {
                let y = quantile(start + node * (end - start));
                row.iter_mut().zip(&points).for_each(|(sum, x)| *sum += weight * (end - start) * given(*x, y));
            }
            (row[grid.len() - 1], start) = (end, end);
            row.clone()
        };
        grid.iter().map(next_row).collect()
    }
}
