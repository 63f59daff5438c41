//! Laws of claim size, fitted to the claims above a threshold by truncated likelihood.
//!
//! Each law is fitted to claims divided by their geometric mean, so the currency unit changes nothing, and each
//! likelihood is profiled down to one parameter, so a law that has no finite fit is seen to run off the end.

use cedant_math::law::{Family, Gamma, Gpd, Law, Lognormal, Weibull};
use cedant_math::root::solve_increasing;
use cedant_math::special::{gamma_tails, ln_normal_density, normal_survival};
use cedant_math::stream::Stream;
use cedant_math::{Invalid, kernel, simd};
use libm::{exp, expm1, lgamma, log, pow};
use rayon::prelude::*;

use crate::likelihood::{errors, maximise};
use crate::{Fitted, NoFit, Parameter};

const RESAMPLES: u32 = 199;
/// A resample is no larger than this. The statistic times the root of the size has settled long before.
const LARGEST_RESAMPLE: usize = 1000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Severity {
    Gpd,
    /// The generalised Pareto by unbiased probability-weighted moments.
    GpdByMoments,
    Pareto,
    Lognormal,
    Gamma,
    Weibull,
}

/// Rising claims above a threshold, in units of their geometric mean.
struct Sample {
    claims: Vec<f64>,
    logarithms: Vec<f64>,
    /// Zero if all claims are fitted as they stand.
    threshold: f64,
    unit: f64,
    count: f64,
}

fn mean_of(values: &[f64], term: impl Fn(f64) -> f64 + Copy) -> f64 {
    let mut buffer = [0.0; 512];
    let sum = |batch: &[f64]| {
        let terms = &mut buffer[..batch.len()];
        simd::zip(
            terms,
            batch,
            #[inline(always)]
            move |_, value| term(value),
        );
        terms.iter().sum::<f64>()
    };
    values.chunks(512).map(sum).sum::<f64>() / values.len() as f64
}

impl Sample {
    fn new(claims: &[f64], threshold: f64) -> Self {
        let unit = exp(mean_of(claims, kernel::ln));
        let claims: Vec<f64> = claims.iter().map(|claim| claim / unit).collect();
        let mut logarithms = claims.clone();
        simd::map(&mut logarithms, kernel::ln);
        Self { count: claims.len() as f64, claims, logarithms, threshold: threshold / unit, unit }
    }

    /// Where a Pareto starts.
    fn least(&self) -> f64 {
        if self.threshold > 0.0 { self.threshold } else { self.claims[0] }
    }
}

impl Severity {
    pub fn name(self) -> &'static str {
        match self {
            Self::Gpd | Self::GpdByMoments => "gpd",
            Self::Pareto => "pareto",
            Self::Lognormal => "lognormal",
            Self::Gamma => "gamma",
            Self::Weibull => "weibull",
        }
    }

    /// The log-likelihood of one claim, on average. `a` and `b` are the two parameters in the order of [`Self::names`].
    fn likelihood(self, sample: &Sample, a: f64, b: f64) -> f64 {
        let (u, mean_ln) = (sample.threshold, mean_of(&sample.logarithms, |x| x));
        match self {
            Self::Gpd | Self::GpdByMoments if 1.0 + a * (sample.claims[sample.claims.len() - 1] - u) / b <= 0.0 => {
                f64::NEG_INFINITY
            }
            Self::Gpd | Self::GpdByMoments => {
                let a = if a.abs() < 1e-12 { 1e-12 } else { a };
                -log(b) - (1.0 + 1.0 / a) * mean_of(&sample.claims, move |x| kernel::ln_1p(a * (x - u) / b))
            }
            Self::Pareto => log(a) + a * log(b) - (a + 1.0) * mean_ln,
            Self::Lognormal => {
                let squares = mean_of(&sample.logarithms, move |x| (x - a) * (x - a));
                ln_normal_density(squares.sqrt() / b) - log(b) - mean_ln - log(normal_survival((log(u) - a) / b))
            }
            Self::Gamma => gamma_likelihood(a, b, u, mean_ln, mean_of(&sample.claims, |x| x)),
            Self::Weibull => {
                let ln_scale = log(b);
                log(a) - a * ln_scale + (a - 1.0) * mean_ln
                    - mean_of(&sample.logarithms, move |x| kernel::exp(a * (x - ln_scale)))
                    + pow(u / b, a)
            }
        }
    }

    fn names(self) -> [&'static str; 2] {
        match self {
            Self::Pareto => ["alpha", "threshold"],
            Self::Lognormal => ["mu", "sigma"],
            _ => ["shape", "scale"],
        }
    }

    /// `None` if the likelihood has no peak.
    fn estimate(self, sample: &Sample) -> Option<[f64; 2]> {
        let (u, mean_ln) = (sample.threshold, mean_of(&sample.logarithms, |x| x));
        let variance_ln = mean_of(&sample.logarithms, move |x| (x - mean_ln) * (x - mean_ln));
        match self {
            Self::Gpd => gpd(sample),
            Self::GpdByMoments => gpd_by_moments(&sample.claims, u),
            Self::Pareto => Some([1.0 / (mean_ln - log(sample.least())), sample.least()]),
            Self::Lognormal if u == 0.0 => Some([mean_ln, variance_ln.sqrt()]),
            Self::Lognormal => {
                // The spread of the log excess against its mean fixes how far into the normal's tail the threshold is.
                let excess = |t: f64| exp(ln_normal_density(t)) / normal_survival(t) - t;
                let spread = |t: f64| (1.0 - (excess(t) + t) * excess(t)) / (excess(t) * excess(t));
                let mean_excess = mean_ln - log(u);
                let t = solve_increasing(spread, variance_ln / (mean_excess * mean_excess), -1e4, 20.0);
                (t < 20.0).then(|| [log(u) - t * mean_excess / excess(t), mean_excess / excess(t)])
            }
            Self::Gamma => {
                let mean = mean_of(&sample.claims, |x| x);
                // The likeliest scale for a shape makes the truncated mean the sample's.
                let scale = |shape: f64| {
                    let own_mean = |ln_scale: f64| {
                        let tails = gamma_tails(shape, log(u) - ln_scale);
                        exp(ln_scale)
                            * (shape
                                + if tails.above > 1e-290 {
                                    exp(tails.ln_density) / tails.above
                                } else {
                                    u / exp(ln_scale) - shape
                                })
                    };
                    if u == 0.0 {
                        mean / shape
                    } else {
                        exp(solve_increasing(own_mean, mean, log((mean - u) / (shape + 1.0)) - 1.0, log(mean / shape)))
                    }
                };
                let most = log(4.0 / variance_ln).clamp(2.0, 16.0);
                let shape =
                    exp(maximise(&|x| gamma_likelihood(exp(x), scale(exp(x)), u, mean_ln, mean), log(1e-3), most, 8)
                        .inside()?);
                Some([shape, scale(shape)])
            }
            Self::Weibull => {
                let hazard = |shape: f64| mean_of(&sample.logarithms, move |x| kernel::exp(shape * x)) - pow(u, shape);
                let most = log(20.0 / variance_ln.sqrt()).max(1.0);
                let shape =
                    exp(maximise(&|x| x - log(hazard(exp(x))) + exp(x) * mean_ln, log(0.03), most, 8).inside()?);
                Some([shape, pow(hazard(shape), 1.0 / shape)])
            }
        }
    }

    /// The survival function before any truncation.
    fn survival(self, [a, b]: [f64; 2], threshold: f64) -> Result<Box<dyn Fn(f64) -> f64>, Invalid> {
        let of = |family: Box<dyn Family>| Box::new(move |x| family.survival(x)) as Box<dyn Fn(f64) -> f64>;
        Ok(match self {
            // A gamma law would first tabulate its quantiles, which a resample does not need.
            Self::Gamma => Box::new(move |x| if x > 0.0 { gamma_tails(a, log(x / b)).above } else { 1.0 }),
            Self::Gpd | Self::GpdByMoments => of(Box::new(Gpd::new(a, b, threshold)?)),
            Self::Pareto => of(Box::new(Gpd::pareto(a, b)?)),
            Self::Lognormal => of(Box::new(Lognormal::new(a, b)?)),
            Self::Weibull => of(Box::new(Weibull::new(a, b)?)),
        })
    }

    fn law(self, [a, b]: [f64; 2], threshold: f64) -> Result<Law, Invalid> {
        let truncated = |law: Law| if threshold > 0.0 { law.truncated(threshold, f64::INFINITY) } else { Ok(law) };
        match self {
            Self::Gpd | Self::GpdByMoments => Gpd::new(a, b, threshold).map(Law::from),
            Self::Pareto => Gpd::pareto(a, b).map(Law::from),
            Self::Lognormal => truncated(Lognormal::new(a, b)?.into()),
            Self::Gamma => truncated(Gamma::new(a, b)?.into()),
            Self::Weibull => truncated(Weibull::new(a, b)?.into()),
        }
    }

    /// Kolmogorov and Smirnov's distance between the sample and its fit.
    fn distance(self, sample: &Sample, parameters: [f64; 2]) -> Option<f64> {
        let survival = self.survival(parameters, sample.threshold).ok()?;
        let at_threshold = survival(sample.threshold);
        Some(distance(&sample.claims, |x| survival(x) / at_threshold))
    }

    /// The share of samples from the fitted law that, fitted again, lie at least as far from their fit.
    fn p_value(self, sample: &Sample, parameters: [f64; 2], observed: f64) -> Option<f64> {
        let (law, size) = (self.law(parameters, sample.threshold).ok()?, sample.claims.len().min(LARGEST_RESAMPLE));
        let stream = Stream::new(0, &["bootstrap"]);
        let resample = |sequence: u32| {
            let mut claims = vec![0.0; size];
            stream.fill_sequence(sequence, 0, &mut claims);
            law.draw(&mut claims);
            claims.sort_by(f64::total_cmp);
            let again = Sample::new(&claims, sample.threshold);
            Some(self.distance(&again, self.estimate(&again)?)? * again.count.sqrt() >= observed * sample.count.sqrt())
        };
        let outcomes: Vec<bool> = (0..RESAMPLES).into_par_iter().filter_map(resample).collect();
        (outcomes.len() >= 50)
            .then(|| (1 + outcomes.iter().filter(|far| **far).count()) as f64 / (1 + outcomes.len()) as f64)
    }

    /// Fits rising, positive claims that all exceed `threshold`, which is zero if there is none.
    pub fn fit(self, claims: &[f64], threshold: f64) -> Result<Fitted<Law>, NoFit> {
        if claims.len() < 3 || claims[claims.len() - 1] <= claims[0] * (1.0 + 1e-6) {
            return Err("it needs at least three claims, not all equal".into());
        }
        let sample = Sample::new(claims, threshold);
        let [a, b] = self
            .estimate(&sample)
            .filter(|found| found.iter().all(|x| x.is_finite()))
            .ok_or("its likelihood has no maximum, so the fit does not converge")?;
        let total = |a: f64, b: f64| sample.count * self.likelihood(&sample, a, b);
        let [error_a, error_b] = match self {
            Self::Pareto => [Some(a / sample.count.sqrt()), None],
            Self::GpdByMoments => moment_errors(a, b, sample.count),
            Self::Gpd => errors(total, [a, b], [1.0, b]),
            Self::Lognormal => errors(total, [a, b], [b, b]),
            _ => errors(|x, y| total(exp(x), exp(y)), [log(a), log(b)], [1.0, 1.0])
                .into_iter()
                .zip([a, b])
                .map(|(error, value)| Some(error? * value))
                .collect::<Vec<_>>()
                .try_into()
                .unwrap_or([None; 2]),
        };
        let (values, error_b) = match self {
            Self::Lognormal => ([a + log(sample.unit), b], error_b),
            Self::Pareto => ([a, if threshold > 0.0 { threshold } else { claims[0] }], None),
            _ => ([a, b * sample.unit], error_b.map(|error| error * sample.unit)),
        };
        let law = self.law(values, threshold).map_err(|_| "its fit is too extreme to draw from")?;
        let parameters: Vec<_> = (0..2)
            .map(|i| Parameter { name: self.names()[i], value: values[i], error: [error_a, error_b][i] })
            .collect();
        let log_likelihood = total(a, b) - sample.count * log(sample.unit);
        if !log_likelihood.is_finite() {
            return Err("its fit ends below the largest claim".into());
        }
        let free = if self == Self::Pareto && threshold > 0.0 { 1.0 } else { 2.0 };
        let observed = self.distance(&sample, [a, b]);
        let tests =
            [("ks", observed), ("ks_p_value", observed.and_then(|observed| self.p_value(&sample, [a, b], observed)))];
        Ok(Fitted {
            name: self.name(),
            parameters,
            log_likelihood,
            aic: 2.0 * (free - log_likelihood),
            tests: tests.into_iter().filter_map(|(name, value)| Some((name, value?))).collect(),
            law,
        })
    }
}

fn gamma_likelihood(shape: f64, scale: f64, threshold: f64, mean_ln: f64, mean: f64) -> f64 {
    let above = if threshold > 0.0 { gamma_tails(shape, log(threshold / scale)).above } else { 1.0 };
    (shape - 1.0) * mean_ln - mean / scale - shape * log(scale) - lgamma(shape) - log(above)
}

/// Grimshaw's profile: for a given ratio of shape to scale, the likeliest shape is a mean of logarithms.
fn gpd(sample: &Sample) -> Option<[f64; 2]> {
    let (u, largest) = (sample.threshold, sample.claims[sample.claims.len() - 1] - sample.threshold);
    let at = |x: f64| {
        let ratio = expm1(if x.abs() < 1e-9 { 1e-9 } else { x }) / largest;
        let shape = mean_of(&sample.claims, move |claim| kernel::ln_1p(ratio * (claim - u)));
        [shape, shape / ratio]
    };
    // Below a shape of -1 the likelihood grows without bound towards the largest claim.
    let least = solve_increasing(|x| at(x)[0], -1.0, -20.0, -1e-3);
    let most = log(largest / (sample.claims[sample.claims.len() / 10] - u)) + 6.0;
    maximise(&|x| -log(at(x)[1]) - at(x)[0], least, most, 14).inside().map(at)
}

/// Hosking and Wallis (1987), with the unbiased plotting positions.
pub(crate) fn gpd_by_moments(claims: &[f64], threshold: f64) -> Option<[f64; 2]> {
    let count = claims.len() as f64;
    let mean = claims.iter().sum::<f64>() / count - threshold;
    let weighted = claims
        .iter()
        .enumerate()
        .map(|(rank, claim)| (1.0 - rank as f64 / (count - 1.0)) * (claim - threshold))
        .sum::<f64>()
        / count;
    (mean > 2.0 * weighted)
        .then(|| [2.0 - mean / (mean - 2.0 * weighted), 2.0 * mean * weighted / (mean - 2.0 * weighted)])
}

/// Their asymptotic errors, which are infinite from a shape of one half.
fn moment_errors(shape: f64, scale: f64, count: f64) -> [Option<f64>; 2] {
    let k = -shape;
    let variances = [
        (1.0 + k) * (2.0 + k) * (2.0 + k) * (1.0 + k + 2.0 * k * k),
        scale * scale * (7.0 + k * (18.0 + k * (11.0 + 2.0 * k))),
    ];
    variances.map(|variance| (shape < 0.5).then(|| (variance / (count * (1.0 + 2.0 * k) * (3.0 + 2.0 * k))).sqrt()))
}

/// The widest gap between the share of rising claims up to a size and the law's.
pub(crate) fn distance(claims: &[f64], survival: impl Fn(f64) -> f64) -> f64 {
    let count = claims.len() as f64;
    let gap = |(rank, claim): (usize, &f64)| {
        let over = 1.0 - survival(*claim) - rank as f64 / count;
        over.max(1.0 / count - over)
    };
    claims.iter().enumerate().map(gap).fold(0.0, f64::max)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::assert_close;

    /// The law's own quantiles, which any consistent fit must give back.
    fn ideal(law: &Law, count: u32) -> Vec<f64> {
        let mut claims: Vec<f64> = (0..count).rev().map(|rank| (f64::from(rank) + 0.5) / f64::from(count)).collect();
        law.draw(&mut claims);
        claims
    }

    #[test]
    fn each_law_is_recovered_whole_and_above_a_threshold_in_any_unit() {
        for (severity, truth) in [
            (Severity::Gpd, [0.4, 3.0]),
            (Severity::Gpd, [-0.3, 3.0]),
            (Severity::GpdByMoments, [0.2, 3.0]),
            (Severity::Pareto, [1.7, 2.0]),
            (Severity::Lognormal, [1.0, 0.8]),
            (Severity::Gamma, [2.5, 1.5]),
            (Severity::Weibull, [0.7, 3.0]),
        ] {
            for threshold in [0.0, 2.0] {
                let claims = ideal(&severity.law(truth, threshold).unwrap(), 4000);
                let fit = severity.fit(&claims, threshold).unwrap();
                fit.parameters.iter().zip(truth).for_each(|(got, wanted)| assert_close(got.value, wanted, 0.01));
                assert!(fit.tests[0].1 < 0.002 && fit.tests[1].1 > 0.9, "{severity:?} {:?}", fit.tests);

                let scaled =
                    severity.fit(&claims.iter().map(|claim| claim * 1e6).collect::<Vec<_>>(), threshold * 1e6).unwrap();
                assert_close(scaled.law.survival(5e6), fit.law.survival(5.0), 1e-6);
                assert_close(scaled.log_likelihood + 4000.0 * log(1e6), fit.log_likelihood, 1e-8);
            }
        }
    }

    #[test]
    fn errors_match_the_fisher_information() {
        let error = |severity: Severity, truth, index: usize| {
            severity.fit(&ideal(&severity.law(truth, 0.0).unwrap(), 10_000), 0.0).unwrap().parameters[index]
                .error
                .unwrap()
                * 100.0
        };
        assert_close(error(Severity::Gpd, [0.4, 3.0], 0), 1.4, 0.01);
        assert_close(error(Severity::Gpd, [0.4, 3.0], 1), 3.0 * 2.8f64.sqrt(), 0.01);
        assert_close(error(Severity::Lognormal, [1.0, 0.8], 1), 0.8 / 2f64.sqrt(), 0.01);
        assert_close(error(Severity::Weibull, [2.0, 3.0], 0), 2.0 * 6f64.sqrt() / std::f64::consts::PI, 0.01);
    }

    #[test]
    fn a_law_that_cannot_fit_says_so_and_a_poor_one_is_rejected() {
        let heavy = ideal(&Gpd::lomax(0.8, 1.0).unwrap().into(), 2000);
        let above = &heavy[heavy.partition_point(|claim| *claim <= 0.001)..];
        assert!(Severity::Gamma.fit(&heavy[1900..], heavy[1899]).unwrap_err().contains("does not converge"));
        assert!(Severity::Weibull.fit(above, 0.001).unwrap().tests[1].1 <= 0.01);
    }
}
