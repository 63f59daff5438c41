//! Dependence between columns of data: rank correlations, and copulas by tau and by pseudo-likelihood.
//!
//! With more than two columns the likelihood is the sum over pairs.

use std::f64::consts::FRAC_PI_2;

use cedant_math::copula::{Generator, Measure};
use cedant_math::kernel;
use cedant_math::special::{softplus, student_quantiles};
use cedant_math::stats::Moments;
use libm::{exp, expm1, lgamma, log, log1p};

use crate::NoFit;
use crate::likelihood::maximise;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Family {
    Gaussian,
    Student,
    Archimedean(Generator),
}

/// Columns of equal length, each of which varies.
#[derive(Debug)]
pub struct Data {
    /// Average ranks over one more than their number.
    uniforms: Vec<Vec<f64>>,
    pub pairs: Vec<[usize; 2]>,
    /// Tau-b and rho, by pair.
    pub kendall: Vec<f64>,
    pub spearman: Vec<f64>,
    pub dhaene: f64,
}

#[derive(Clone, Debug)]
pub struct CopulaFit {
    pub name: &'static str,
    /// `correlation`, with a value for each pair, or `theta`, with one.
    pub parameter: &'static str,
    pub by_likelihood: Vec<f64>,
    pub by_tau: Vec<f64>,
    pub dof: Option<f64>,
    pub log_likelihood: f64,
    pub aic: f64,
}

impl Data {
    pub fn new(columns: &[Vec<f64>]) -> Self {
        let uniforms: Vec<Vec<f64>> = columns.iter().map(|column| uniforms(column)).collect();
        let pairs: Vec<[usize; 2]> =
            (0..columns.len()).flat_map(|a| (a + 1..columns.len()).map(move |b| [a, b])).collect();
        let product =
            |a: usize, b: usize| uniforms[a].iter().zip(&uniforms[b]).map(|(u, v)| (u - 0.5) * (v - 0.5)).sum::<f64>();
        let variance = |columns: &[Vec<f64>]| {
            let sd = Moments::of(
                &(0..columns[0].len()).map(|row| columns.iter().map(|column| column[row]).sum()).collect::<Vec<f64>>(),
            )
            .sd();
            sd * sd
        };
        let mut sorted = columns.to_vec();
        sorted.iter_mut().for_each(|column| column.sort_by(f64::total_cmp));
        let independent: f64 = columns.chunks(1).map(variance).sum();
        Self {
            kendall: pairs.iter().map(|[a, b]| kendall(&uniforms[*a], &uniforms[*b])).collect(),
            spearman: pairs.iter().map(|&[a, b]| product(a, b) / (product(a, a) * product(b, b)).sqrt()).collect(),
            dhaene: (variance(columns) - independent) / (variance(&sorted) - independent),
            uniforms,
            pairs,
        }
    }

    pub fn uniforms(&self) -> &[Vec<f64>] {
        &self.uniforms
    }

    pub fn fit(&self, family: Family) -> Result<CopulaFit, NoFit> {
        const NO_PEAK: &str = "its likelihood has no maximum, so the fit does not converge";
        let (mut dof, sines) = (None, || self.kendall.iter().map(|tau| libm::sin(FRAC_PI_2 * tau)).collect());
        let (parameter, by_tau, (by_likelihood, log_likelihood)) = match family {
            Family::Gaussian => ("correlation", sines(), self.elliptical(None).ok_or(NO_PEAK)?),
            Family::Student => {
                let peak =
                    maximise(&|x| self.elliptical(Some(exp(x))).map_or(f64::NAN, |fit| fit.1), log(0.8), log(300.0), 6);
                dof = Some(exp(peak
                    .inside()
                    .ok_or("its degrees of freedom have no finite fit, so the gaussian will do")?));
                ("correlation", sines(), self.elliptical(dof).ok_or(NO_PEAK)?)
            }
            Family::Archimedean(generator) => {
                let (members, tau) = (self.uniforms.len(), self.kendall.iter().sum::<f64>() / self.pairs.len() as f64);
                let by_tau = generator
                    .theta(Measure::Kendall, tau, members)
                    .map_err(|_| "it cannot have the data's Kendall's tau")?;
                let theta = |x: f64| generator.neutral() + libm::sinh(x);
                let likelihood =
                    |x: f64| self.over_pairs(&self.uniforms, |u, v| ln_density(generator, theta(x), u, v)).sum::<f64>();
                let least = libm::asinh(generator.range(members).0 - generator.neutral()).max(-6.0);
                let peak = maximise(&likelihood, least, 6.0, 13).inside().ok_or(NO_PEAK)?;
                ("theta", vec![by_tau], (vec![theta(peak)], likelihood(peak)))
            }
        };
        let aic = 2.0 * ((by_likelihood.len() + usize::from(dof.is_some())) as f64 - log_likelihood);
        Ok(CopulaFit { name: family.name(), parameter, by_likelihood, by_tau, dof, log_likelihood, aic })
    }

    fn over_pairs(&self, columns: &[Vec<f64>], term: impl Fn(f64, f64) -> f64) -> impl Iterator<Item = f64> {
        self.pairs.iter().map(move |[a, b]| columns[*a].iter().zip(&columns[*b]).map(|(x, y)| term(*x, *y)).sum())
    }

    /// The likeliest correlation of each pair, and the likelihood.
    fn elliptical(&self, dof: Option<f64>) -> Option<(Vec<f64>, f64)> {
        let mut scores = self.uniforms.clone();
        scores.iter_mut().for_each(|column| {
            if let Some(dof) = dof { student_quantiles(dof, column) } else { kernel::normal_scores(column) }
        });
        let margins = self.over_pairs(&scores, |x, y| match dof {
            None => 0.5 * (x * x + y * y),
            Some(dof) => 0.5 * (dof + 1.0) * (log1p(x * x / dof) + log1p(y * y / dof)),
        });
        let constant =
            dof.map_or(0.0, |dof| lgamma(0.5 * dof + 1.0) + lgamma(0.5 * dof) - 2.0 * lgamma(0.5 * dof + 0.5));
        let of_pair = |(&[a, b], margins): (&[usize; 2], f64)| {
            let likelihood = |x: f64| {
                let (r, room) = (libm::tanh(x), 1.0 / (libm::cosh(x) * libm::cosh(x)));
                let distances = scores[a].iter().zip(&scores[b]).map(|(x, y)| (x * x - 2.0 * r * x * y + y * y) / room);
                let joint: f64 = distances
                    .map(|distance| dof.map_or(0.5 * distance, |dof| (0.5 * dof + 1.0) * log1p(distance / dof)))
                    .sum();
                scores[a].len() as f64 * (constant - 0.5 * log(room)) + margins - joint
            };
            maximise(&likelihood, -6.0, 6.0, 6).inside().map(|x| (libm::tanh(x), likelihood(x)))
        };
        let (correlations, likelihoods): (Vec<f64>, Vec<f64>) =
            self.pairs.iter().zip(margins).map(of_pair).collect::<Option<_>>()?;
        Some((correlations, likelihoods.iter().sum()))
    }
}

impl Family {
    pub fn name(self) -> &'static str {
        match self {
            Self::Gaussian => "gaussian",
            Self::Student => "student",
            Self::Archimedean(Generator::Clayton) => "clayton",
            Self::Archimedean(Generator::Gumbel) => "gumbel",
            Self::Archimedean(Generator::Frank) => "frank",
        }
    }
}

fn ln_density(generator: Generator, theta: f64, u: f64, v: f64) -> f64 {
    let (low, high) = (u.min(v), u.max(v));
    let (x, y) = (-log(low), -log(high));
    match generator {
        _ if (theta - generator.neutral()).abs() < 1e-9 => 0.0,
        Generator::Clayton => {
            let ln_sum = theta * x + log1p(exp(-theta * x) * expm1(theta * y));
            log1p(theta) + (1.0 + theta) * (x + y) - (2.0 + 1.0 / theta) * ln_sum
        }
        Generator::Gumbel => {
            let ln_sum = theta * log(x) + softplus(theta * log(y / x));
            let norm = exp(ln_sum / theta);
            x + y - norm + (theta - 1.0) * log(x * y) + (1.0 / theta - 2.0) * ln_sum + log(norm + theta - 1.0)
        }
        Generator::Frank if theta < 0.0 => ln_density(generator, -theta, u, 1.0 - v),
        Generator::Frank => {
            let below = -expm1(-theta * high) - exp(-theta * (high - low)) * expm1(-theta * (1.0 - high));
            log(-theta * expm1(-theta)) - theta * (high - low) - 2.0 * log(below)
        }
    }
}

fn uniforms(column: &[f64]) -> Vec<f64> {
    let mut order: Vec<usize> = (0..column.len()).collect();
    order.sort_by(|a, b| column[*a].total_cmp(&column[*b]));
    let (mut uniforms, mut below) = (vec![0.0; column.len()], 0);
    for tied in order.chunk_by(|a, b| column[*a] == column[*b]) {
        tied.iter().for_each(|row| {
            uniforms[*row] = (below as f64 + 0.5 * (tied.len() + 1) as f64) / (column.len() + 1) as f64
        });
        below += tied.len();
    }
    uniforms
}

/// Tau-b by Knight's method: sort by one column, and count the swaps that sorting by the other takes.
fn kendall(a: &[f64], b: &[f64]) -> f64 {
    fn tied<T: PartialEq>(sorted: &[T]) -> f64 {
        sorted.chunk_by(|a, b| a == b).map(|run| 0.5 * run.len() as f64 * (run.len() - 1) as f64).sum()
    }
    fn swaps(values: &mut [f64]) -> f64 {
        if values.len() < 2 {
            return 0.0;
        }
        let (left, right) = values.split_at_mut(values.len() / 2);
        let within = swaps(left) + swaps(right);
        let across: usize = right.iter().map(|value| left.len() - left.partition_point(|other| other <= value)).sum();
        values.sort_by(f64::total_cmp);
        within + across as f64
    }
    let mut rows: Vec<(f64, f64)> = a.iter().copied().zip(b.iter().copied()).collect();
    rows.sort_by(|x, y| x.0.total_cmp(&y.0).then(x.1.total_cmp(&y.1)));
    let (first, mut second): (Vec<f64>, Vec<f64>) = rows.iter().copied().unzip();
    let (all, discordant) = (0.5 * rows.len() as f64 * (rows.len() - 1) as f64, swaps(&mut second));
    (all - tied(&first) - tied(&second) + tied(&rows) - 2.0 * discordant)
        / ((all - tied(&first)) * (all - tied(&second))).sqrt()
}

#[cfg(test)]
mod tests {
    use cedant_math::copula::{Archimedean, Copula, Correlation, Elliptical, Shape, Streams};
    use cedant_math::stream::Stream;

    use super::*;
    use crate::assert_close;

    #[test]
    fn rank_correlations_worked_by_hand() {
        let data = Data::new(&[vec![1.0, 2.0, 3.0, 4.0], vec![1.0, 3.0, 2.0, 3.0]]);
        assert_close(data.kendall[0], 3.0 / 30f64.sqrt(), 1e-15);
        assert_close(data.spearman[0], 3.0 / 22.5f64.sqrt(), 1e-15);
        assert_close(data.dhaene, 2.5 / 3.5, 1e-14);
    }

    #[test]
    fn each_family_is_recovered_from_its_own_sample() {
        let archimedean = |generator, theta| {
            (Family::Archimedean(generator), Shape::Archimedean(Archimedean::new(generator, theta, 2).unwrap()), theta)
        };
        let correlation = || Correlation::new(vec![vec![1.0, -0.6], vec![-0.6, 1.0]]).unwrap();
        for (family, shape, truth) in [
            archimedean(Generator::Clayton, 2.0),
            archimedean(Generator::Gumbel, 1.8),
            archimedean(Generator::Frank, -6.0),
            (Family::Gaussian, Shape::Elliptical(Elliptical::gaussian(correlation())), -0.6),
            (Family::Student, Shape::Elliptical(Elliptical::student(correlation(), vec![3.0; 2]).unwrap()), -0.6),
        ] {
            let streams =
                Streams { shared: Stream::new(0, &[]), members: vec![Stream::new(1, &[]), Stream::new(2, &[])] };
            let fit = Data::new(&Copula { shape, survival: false }.scores(&streams, 0, 8000)).fit(family).unwrap();
            assert_close(fit.by_likelihood[0], truth, 0.05);
            assert_close(fit.by_tau[0], truth, 0.06);
            fit.dof.inspect(|dof| assert_close(*dof, 3.0, 0.15));
        }
    }
}
