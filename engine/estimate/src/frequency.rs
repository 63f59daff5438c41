//! Laws of the yearly number of claims.

use cedant_math::count::Count;
use cedant_math::root::solve_increasing;
use libm::{exp, lgamma, log, log1p};
use statrs::distribution::{ChiSquared, ContinuousCDF};

use crate::likelihood::{errors, maximise};
use crate::{Fitted, NoFit, Parameter};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Frequency {
    Poisson,
    NegativeBinomial,
    Binomial,
}

/// A past year's claims, and its exposure as a share of the year to be modelled.
#[derive(Clone, Copy, Debug)]
pub struct Year {
    pub claims: f64,
    pub exposure: f64,
}

impl Frequency {
    pub fn name(self) -> &'static str {
        match self {
            Self::Poisson => "poisson",
            Self::NegativeBinomial => "negative_binomial",
            Self::Binomial => "binomial",
        }
    }

    /// The log-probability of `n` claims. `size` is the number of trials, or the negative binomial's size.
    fn ln_mass(self, n: f64, mean: f64, size: f64) -> f64 {
        let times_ln = |count: f64, x: f64| if count == 0.0 { 0.0 } else { count * log(x) };
        -lgamma(n + 1.0)
            + match self {
                Self::Poisson => times_ln(n, mean) - mean,
                Self::NegativeBinomial => {
                    lgamma(n + size) - lgamma(size) + times_ln(n, mean / (mean + size)) - size * log1p(mean / size)
                }
                Self::Binomial if n > size => f64::NEG_INFINITY,
                Self::Binomial => {
                    lgamma(size + 1.0) - lgamma(size - n + 1.0)
                        + times_ln(n, mean / size)
                        + times_ln(size - n, 1.0 - mean / size)
                }
            }
    }

    pub fn fit(self, years: &[Year]) -> Result<Fitted<Count>, NoFit> {
        let total = |term: &dyn Fn(&Year) -> f64| years.iter().map(term).sum::<f64>();
        let likelihood = |mean: f64, size: f64| total(&|year| self.ln_mass(year.claims, mean * year.exposure, size));
        let (exposure, most) = (total(&|year| year.exposure), years.iter().map(|year| year.claims).fold(0.0, f64::max));
        let mut mean = total(&|year| year.claims) / exposure;
        let excess =
            total(&|year| (year.claims - mean * year.exposure) * (year.claims - mean * year.exposure) - year.claims);
        let parameter = |name, value, error| Parameter { name, value, error };
        let (size, parameters, law) = match self {
            Self::Poisson => (0.0, vec![parameter("mean", mean, Some((mean / exposure).sqrt()))], Count::poisson(mean)),
            Self::NegativeBinomial if excess <= 0.0 => {
                return Err("the counts vary no more than a Poisson's, so it has no finite fit".into());
            }
            Self::NegativeBinomial => {
                let score = |mean: f64, size: f64| {
                    total(&|year| (mean * year.exposure - year.claims) / (size + mean * year.exposure))
                };
                let mean_for =
                    |size: f64| solve_increasing(|other| 1.0 + score(other, size), 1.0, mean * 1e-3, mean * 1e3);
                let peak = maximise(&|x| likelihood(mean_for(exp(x)), exp(x)), -7.0, log(1e4 * mean.max(1.0)), 20);
                let size = exp(peak.inside().ok_or("its likelihood has no maximum, so the fit does not converge")?);
                mean = mean_for(size);
                let variance = mean + mean * mean / size;
                let [a, b] = if size < 20.0 * mean {
                    let step = 10.0 * (variance - mean);
                    let by_moments = |mean: f64, variance: f64| likelihood(mean, mean * mean / (variance - mean));
                    errors(by_moments, [mean, variance], [step.min(10.0 * mean), step])
                } else {
                    // So near a Poisson the curvature is lost in rounding, and the Poisson's own information serves.
                    let (of_mean, squares) = (variance / exposure, total(&|year| year.exposure * year.exposure));
                    [of_mean, of_mean + 2.0 * variance * variance / squares].map(|variance| Some(variance.sqrt()))
                };
                (
                    size,
                    vec![parameter("mean", mean, a), parameter("variance", variance, b)],
                    Count::negative_binomial(mean, variance),
                )
            }
            Self::Binomial if years.iter().any(|year| year.exposure != 1.0) => {
                return Err("it cannot follow a changing exposure".into());
            }
            Self::Binomial if excess >= 0.0 || years.len() < 2 => {
                return Err("the counts vary no less than a Poisson's, so it has no finite fit".into());
            }
            Self::Binomial => {
                let peak =
                    exp(maximise(&|x| likelihood(mean, exp(x).max(most)), log(most), log(1e4 * most), 20).position());
                let trials = [peak.floor().max(most), peak.ceil().max(most)]
                    .into_iter()
                    .max_by(|a, b| likelihood(mean, *a).total_cmp(&likelihood(mean, *b)))
                    .unwrap_or(most);
                let p = mean / trials;
                let probability = parameter("probability", p, Some((p * (1.0 - p) / (trials * exposure)).sqrt()));
                (trials, vec![parameter("trials", trials, None), probability], Count::binomial(trials as u32, p))
            }
        };
        let log_likelihood = likelihood(mean, size);
        Ok(Fitted {
            name: self.name(),

            log_likelihood,
            aic: 2.0 * (parameters.len() as f64 - log_likelihood),
            tests: chi_square(years, parameters.len(), |n| {
                total(&|year| exp(self.ln_mass(n, mean * year.exposure, size)))
            }),
            parameters,
            law: law.map_err(|invalid| invalid.0)?,
        })
    }
}

/// Pearson's test. Counts are pooled until each class expects five years, or a fifth of a short history.
fn chi_square(years: &[Year], parameters: usize, expected_years: impl Fn(f64) -> f64) -> Vec<(&'static str, f64)> {
    let (count, most) = (years.len() as f64, years.iter().map(|year| year.claims).fold(0.0, f64::max));
    let enough = (count / 5.0).clamp(1.0, 5.0);
    let (mut classes, mut open, mut so_far) = (Vec::new(), [0.0; 2], [0.0; 2]);
    for n in (0..=2 * most as u32 + 20).map(f64::from) {
        open = [open[0] + years.iter().filter(|year| year.claims == n).count() as f64, open[1] + expected_years(n)];
        if count - so_far[1] - open[1] < enough {
            break;
        }
        if open[1] >= enough {
            so_far = [so_far[0] + open[0], so_far[1] + open[1]];
            classes.push(std::mem::take(&mut open));
        }
    }
    classes.push([count - so_far[0], count - so_far[1]]);
    let statistic: f64 = classes.iter().map(|[seen, expected]| (seen - expected) * (seen - expected) / expected).sum();
    let freedom = classes.len() as f64 - 1.0 - parameters as f64;
    // statrs uses the platform's maths, so its last digits are dropped.
    ChiSquared::new(freedom).map_or(Vec::new(), |law| {
        vec![("chi_square", statistic), ("chi_square_p_value", (law.sf(statistic) * 1e8).round() / 1e8)]
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::assert_close;

    fn years(counts: &[u32]) -> Vec<Year> {
        counts.iter().map(|claims| Year { claims: f64::from(*claims), exposure: 1.0 }).collect()
    }

    #[test]
    fn bortkiewicz_s_horse_kicks_are_poisson() {
        let counts: Vec<u32> =
            [109, 65, 22, 3, 1].into_iter().zip(0..).flat_map(|(times, count)| vec![count; times]).collect();
        let fit = Frequency::Poisson.fit(&years(&counts)).unwrap();
        assert_close(fit.parameters[0].value, 0.61, 1e-14);
        // The classes 0, 1 and 2 or more expect 108.670, 66.289 and 25.041.
        assert_close(fit.tests[0].1, 0.062_8, 1e-2);
    }

    #[test]
    fn the_spread_of_the_counts_decides_which_law_has_a_fit() {
        let (wide, narrow) = (years(&[0, 0, 1, 2, 9, 3, 0, 12, 4, 1]), years(&[0, 1, 1, 1, 2, 2, 2, 3]));
        assert!(Frequency::NegativeBinomial.fit(&narrow).is_err() && Frequency::Binomial.fit(&wide).is_err());
        let binomial = Frequency::Binomial.fit(&narrow).unwrap();
        assert_eq!((binomial.parameters[0].value, binomial.parameters[1].value), (3.0, 0.5));
        // At the peak, the sum over years of 1/r + 1/(r+1) + ... to their count equals n ln(1 + mean / r).
        let fit = Frequency::NegativeBinomial.fit(&wide).unwrap();
        let size = 3.2 * 3.2 / (fit.parameters[1].value - 3.2);
        let harmonic: f64 =
            wide.iter().flat_map(|year| (0..year.claims as u32).map(|k| 1.0 / (size + f64::from(k)))).sum();
        assert_close(harmonic, 10.0 * log1p(3.2 / size), 1e-7);
    }

    #[test]
    fn exposure_scales_the_rate() {
        let fit = Frequency::Poisson
            .fit(&[Year { claims: 2.0, exposure: 0.5 }, Year { claims: 7.0, exposure: 1.0 }])
            .unwrap();
        assert_eq!(fit.parameters[0].value, 6.0);
    }
}
