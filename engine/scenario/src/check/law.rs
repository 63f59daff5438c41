//! Laws of counts and of amounts.

use cedant_math::Invalid;
use cedant_math::count::Count;
use cedant_math::law::{self, Curve, Discrete, Gamma, Gpd, Law, Lognormal, Normal, WilsonHilferty};
use cedant_math::root::solve_increasing;

use super::At;
use super::at::percent;
use super::table::{self, Heading, Wanted};
use crate::format::{self, Amount, CountLaw, Level, Named, Rate, Unit};

const MOST_TABULATED: usize = 10_000_000;
const VALUE: Heading = &["value", "amount", "loss", "size", "count"];

pub(super) fn count(at: &At, written: &CountLaw) -> Option<Count> {
    match written {
        CountLaw::Poisson { mean } => tabulated(at, at.child("mean").amount(mean)?, Count::poisson),
        CountLaw::NegativeBinomial { mean, variance } => {
            let (mean, variance) = (at.child("mean").amount(mean), at.child("variance").amount(variance));
            at.child("variance").require(
                variance? >= mean?,
                "it is below the mean",
                "for less spread than a Poisson, use `binomial`",
            )?;
            let variance = variance?;
            tabulated(at, mean?, |mean| Count::negative_binomial(mean, variance))
        }
        CountLaw::Binomial { trials, probability } => {
            let probability = at.child("probability").share(probability)?;
            tabulated(at, f64::from(*trials) * probability, |_| Count::binomial(*trials, probability))
        }
        CountLaw::Fixed { value } => listed_count(at, vec![(*value, 1.0)]),
        CountLaw::Discrete { values, probabilities } => {
            let probabilities = weights(at, "probabilities", probabilities, values.len())?;
            listed_count(at, values.iter().copied().zip(probabilities).collect())
        }
        CountLaw::Empirical { values, table, columns } => {
            let listed = values.as_ref().map(|values| values.iter().copied().map(f64::from).collect());
            let values = observed(at, listed, table, columns, Wanted::Count)?;
            listed_count(at, values.iter().map(|value| (*value as u32, 1.0)).collect())
        }
    }
}

fn listed_count(at: &At, rows: Vec<(u32, f64)>) -> Option<Count> {
    tabulated(at, rows.iter().map(|row| row.0).max().unwrap_or(0).into(), |_| Count::listed(rows))
}

/// Builds the law of a count with this frequency. Each is a table, so their sizes have a limit together.
pub(super) fn tabulated(at: &At, frequency: f64, build: impl FnOnce(f64) -> Result<Count, Invalid>) -> Option<Count> {
    let tabulated = &at.report.tabulated;
    // The fault has been reported by then.
    let count = (tabulated.get() <= MOST_TABULATED).then(|| at.accept(build(simulable(at, frequency)?)))??;
    tabulated.set(tabulated.get() + count.rows());
    let message = "the counts that the scenario's frequencies can take pass the limit of 10 million in all";
    at.require(tabulated.get() <= MOST_TABULATED, message, "model small claims as a yearly total with `aggregate`")?;
    Some(count)
}

pub(super) fn simulable(at: &At, frequency: f64) -> Option<f64> {
    let hint = "model the small claims as a yearly total with `aggregate`, and only the large ones one by one";
    at.require(frequency <= 1e7, format!("{frequency:.0} claims a year pass the limit of ten million"), hint)
        .map(|()| frequency)
}

fn weights(at: &At, name: &str, written: &[Rate], wanted: usize) -> Option<Vec<f64>> {
    let at = at.child(name);
    at.require(
        written.len() == wanted,
        format!("there are {}, but {wanted} are needed", written.len()),
        "give one for each",
    )?;
    at.whole(at.each(written, |at, rate| at.share(rate))?)
}

fn observed(
    at: &At,
    listed: Option<Vec<f64>>,
    table: &Option<format::Table>,
    columns: &Option<Named<String>>,
    wanted: Wanted,
) -> Option<Vec<f64>> {
    at.one_of(&["values", "table"])?;
    let Some(table) = table else {
        at.forbid(&["columns"], "a list of values");
        return listed
            .filter(|values| !values.is_empty())
            .or_else(|| at.child("values").refuse("the list is empty", "give at least one value"));
    };
    // `amount` is what every other table calls it.
    let headings: &[Heading] = if at.child("columns").has("amount") { &[&["amount"]] } else { &[VALUE] };
    let loaded = table::load(at, "table", table, columns, headings)?;
    loaded.numbers(loaded.column_or_only(headings[0][0])?, wanted)
}

/// What a law is the law of.
#[derive(Clone, Copy)]
pub(super) enum Of<'a> {
    Total,
    LossRatio,
    /// One of a number of claims or events a year.
    Each(Option<&'a Count>),
}

pub(super) fn amount(at: &At, written: &format::Law, of: Of) -> Option<Law> {
    let reader = Reader { at, of };
    let bounds = written.bounds();
    let bound = |name: &str, level: &Option<Level>, default: f64| {
        at.or(name, level, default, |at, level| reader.size(at, level))
    };
    let (low, high) = (
        bound("truncate_below", &bounds.truncate_below, f64::NEG_INFINITY),
        bound("truncate_above", &bounds.truncate_above, f64::INFINITY),
    );
    let cap = bound("cap", &bounds.cap, f64::INFINITY);
    let (mut law, low, high, cap) = (reader.unbounded(written)?, low?, high?, cap?);
    if low > f64::NEG_INFINITY || high < f64::INFINITY {
        law = law
            .truncated(low, high)
            .ok()
            .or_else(|| at.refuse("the truncation leaves no probability to draw from", "widen it"))?;
    }
    at.child("cap").require(
        cap >= law.least(),
        "the cap is below every amount that can be drawn",
        "raise it, or check its unit",
    )?;
    Some(law.capped(cap))
}

struct Reader<'a> {
    at: &'a At<'a>,
    of: Of<'a>,
}

impl Reader<'_> {
    /// An amount or, in a loss ratio, a rate. May be infinite.
    fn size(&self, at: &At, level: &Level) -> Option<f64> {
        match self.of {
            Of::LossRatio if level.0.read().is_some_and(|(value, _)| value == f64::INFINITY) => Some(f64::INFINITY),
            Of::LossRatio => at.ratio(&Rate(level.0.clone())),
            _ => at.not_negative(at.number(&level.0, Some(Unit::Rate), Amount::FORM)?.0),
        }
    }

    fn finite(&self, name: &str, level: &Level) -> Option<f64> {
        let at = self.at.child(name);
        at.finite(self.size(&at, level)?)
    }

    fn positive(&self, name: &str, level: &Level) -> Option<f64> {
        self.at.child(name).positive(self.finite(name, level)?)
    }

    fn list(&self, name: &str, levels: &[Level]) -> Option<Vec<f64>> {
        self.at.child(name).each(levels, |at, level| at.finite(self.size(&at, level)?))
    }

    fn shape(&self, name: &str, value: f64) -> Option<f64> {
        self.at.child(name).positive(value)
    }

    fn built<F: law::Family + 'static>(&self, family: Result<F, Invalid>) -> Option<Law> {
        self.at.accept(family).map(Law::from)
    }

    /// The mean and the standard deviation.
    fn moments(&self, written: &format::TwoMoments, is_positive: bool) -> Option<(f64, f64)> {
        let mean = self.at.needs("mean", &written.mean, "add it");
        let mean =
            mean.and_then(|mean| if is_positive { self.positive("mean", mean) } else { self.finite("mean", mean) });
        self.at.one_of(&["sd", "cv"])?;
        let sd = match (&written.sd, &written.cv) {
            (Some(sd), _) => self.positive("sd", sd),
            (_, cv) => {
                let at = self.at.child("cv");
                let (cv, unit) = (at.positive(at.rate_within(cv.as_ref()?, 0.0, 1e6)?)?, cv.as_ref()?.0.read()?.1);
                if matches!(self.of, Of::LossRatio) && unit == Unit::Bare && cv >= 3.0 {
                    at.warn(format!("a bare {cv} is {}", percent(cv)), format!("did you mean \"{cv}%\"?"));
                }
                Some(cv * mean?)
            }
        };
        Some((mean?, sd?))
    }

    /// Whether the law is given by its moments and not by `others`.
    fn is_by_moments(&self, others: &[&str]) -> Option<bool> {
        let by_moments = self.at.one_of(&["mean", others[0]])? == "mean";
        if by_moments {
            self.at.forbid(&others[1..], "a law given by its `mean`");
        } else {
            self.at.forbid(&["sd", "cv"], &format!("a law given by its `{}`", others[0]));
        }
        Some(by_moments)
    }

    fn unbounded(&self, written: &format::Law) -> Option<Law> {
        use format::Law as L;
        let at = self.at;
        match written {
            L::Fixed { value, .. } => self.built(Discrete::fixed(self.finite("value", value)?)),
            L::Discrete { values, probabilities, .. } => {
                let (amounts, probabilities) =
                    (self.list("values", values), weights(at, "probabilities", probabilities, values.len()));
                self.built(Discrete::new(amounts?.into_iter().zip(probabilities?).collect()))
            }
            L::Empirical { values, table, columns, .. } => {
                let listed = values.as_ref().map_or(Some(None), |values| self.list("values", values).map(Some))?;
                let values = observed(at, listed, table, columns, Wanted::NotNegative)?;
                self.built(Discrete::new(values.into_iter().map(|value| (value, 1.0)).collect()))
            }
            L::Pareto { alpha, threshold, .. } => {
                let (alpha, threshold) = (self.shape("alpha", *alpha), self.positive("threshold", threshold));
                self.built(Gpd::pareto(alpha?, threshold?))
            }
            L::Lomax { alpha, scale, .. } => {
                let (alpha, scale) = (self.shape("alpha", *alpha), self.positive("scale", scale));
                self.built(Gpd::lomax(alpha?, scale?))
            }
            L::Gpd { shape, scale, threshold, .. } => {
                let threshold = threshold.as_ref().map_or(Some(0.0), |threshold| self.finite("threshold", threshold));
                self.built(Gpd::new(*shape, self.positive("scale", scale)?, threshold?))
            }
            L::Lognormal { moments, mu, sigma, .. } => self.built(if self.is_by_moments(&["mu", "sigma"])? {
                self.moments(moments, true).map(|(mean, sd)| Lognormal::with_moments(mean, sd))?
            } else {
                Lognormal::new((*mu)?, self.shape("sigma", *at.needs("sigma", sigma, "`mu` goes with `sigma`")?)?)
            }),
            L::Gamma { moments, shape, scale, .. } => self.built(if self.is_by_moments(&["shape", "scale"])? {
                self.moments(moments, true).map(|(mean, sd)| Gamma::with_moments(mean, sd))?
            } else {
                Gamma::new((*shape)?, self.positive("scale", at.needs("scale", scale, "`shape` goes with `scale`")?)?)
            }),
            L::Weibull { shape, scale, .. } => {
                let (shape, scale) = (self.shape("shape", *shape), self.positive("scale", scale));
                self.built(law::Weibull::new(shape?, scale?))
            }
            L::Exponential { mean, .. } => self.built(Gpd::exponential(self.positive("mean", mean)?)),
            L::Normal { moments, bounds } => {
                let (mean, sd) = self.moments(moments, false)?;
                let law = self.built(Normal::new(mean, sd))?;
                if bounds.truncate_below.is_none() && law.survival(0.0) < 0.999 {
                    at.warn(
                        format!("{:.1}% of these losses are negative", 100.0 - 100.0 * law.survival(0.0)),
                        "truncate_below = 0 prevents that",
                    );
                }
                Some(law)
            }
            L::Beta { a, b, max, .. } => {
                let max = max.as_ref().map_or(Some(1.0), |max| self.positive("max", max));
                self.built(law::Beta::new(*a, *b, max?))
            }
            L::WilsonHilferty { moments, skewness, count, claim, .. } => {
                let moments = if self.is_by_moments(&["count", "claim"])? {
                    let (moments, skewness) = (self.moments(moments, true), at.needs("skewness", skewness, "add it"));
                    law::ThreeMoments { mean: moments?.0, variance: moments?.1 * moments?.1, skewness: *skewness? }
                } else {
                    at.forbid(&["skewness"], "a law given by its `count`");
                    let (count, claim) = (three_moments(at, "count", count), three_moments(at, "claim", claim));
                    law::ThreeMoments::compound(count?, claim?)
                };
                let law = self.built(WilsonHilferty::new(moments))?;
                let drift = law.mean() / moments.mean - 1.0;
                if drift.abs() > 0.01 {
                    let message = format!(
                        "the approximation's own mean is {} from the one asked for",
                        percent((drift * 1e3).round() / 1e3)
                    );
                    at.warn(message, "with so much skewness or spread, a gamma or a lognormal is safer");
                }
                Some(law)
            }
            L::Burr { alpha, shape, scale, .. } => {
                self.built(law::Burr::new(*alpha, *shape, self.positive("scale", scale)?))
            }
            L::PiecewisePareto { thresholds, alphas, .. } => {
                at.accept(Law::piecewise_pareto(&self.list("thresholds", thresholds)?, alphas))
            }
            L::Mixture { components, weights: shares, .. } => {
                let laws = at.child("components").each(components, |at, law| self.part(&at, law));
                at.accept(Law::mixture(weights(at, "weights", shares, components.len())?.into_iter().zip(laws?)))
            }
            L::Spliced { body, tail, threshold, tail_probability, .. } => {
                let (body, tail) = (self.part(&at.child("body"), body), self.part(&at.child("tail"), tail));
                let (threshold, body) = (self.finite("threshold", threshold)?, body?);
                let above = at.or("tail_probability", tail_probability, body.survival(threshold), At::share)?;
                at.require(above > 0.0, "nothing exceeds the threshold", "give a `tail_probability` above zero")?;
                let body = at.child("body").accept(body.truncated(f64::NEG_INFINITY, threshold));
                let tail = at.child("tail").accept(tail?.truncated(threshold, f64::INFINITY));
                at.accept(Law::mixture([(above, tail?), (1.0 - above, body?)]))
            }
            L::Curve { return_periods, losses, .. } => self.curve(return_periods, &self.list("losses", losses)?),
        }
    }

    /// A law inside another. Return periods of a year mean nothing there.
    fn part(&self, at: &At, written: &format::Law) -> Option<Law> {
        let is_occurrence_curve = matches!((written, self.of), (format::Law::Curve { .. }, Of::Each(_)));
        at.require(
            !is_occurrence_curve,
            "a `curve` cannot be part of another severity",
            "make it a source of its own",
        )?;
        amount(at, written, self.of)
    }

    fn curve(&self, periods: &[f64], losses: &[f64]) -> Option<Law> {
        let at = self.at.child("return_periods");
        at.require(
            periods.len() == losses.len(),
            "there must be one for each loss",
            "make the two lists the same length",
        )?;
        let probabilities = at.each(periods, |at, period| {
            at.require(*period >= 1.0, "a return period is at least 1 year", "write years, not probabilities")?;
            let Of::Each(count) = self.of else { return Some(1.0 / period) };
            let shortest = 1.0 / count?.any(1.0);
            at.require(shortest.is_finite(), "with this frequency there is never a loss", "raise the frequency")?;
            let message = format!("with this frequency, a year has a loss at all only once in {shortest:.3} years");
            at.require(
                *period >= shortest * (1.0 - 1e-12),
                message,
                "raise the frequency, or start at a longer return period",
            )?;
            Some(solve_increasing(|p| count.map_or(p, |count| count.any(p)), 1.0 / period, 0.0, 1.0))
        })?;
        self.built(Curve::new(&losses.iter().copied().zip(probabilities).collect::<Vec<_>>()))
    }
}

fn three_moments(owner: &At, name: &str, written: &Option<format::ThreeMoments>) -> Option<law::ThreeMoments> {
    let (written, at) = (owner.needs(name, written, "`count` goes with `claim`")?, owner.child(name));
    let (mean, variance) = (at.child("mean").amount(&written.mean), at.child("variance").amount(&written.variance));
    Some(law::ThreeMoments { mean: mean?, variance: variance?, skewness: written.skewness })
}
