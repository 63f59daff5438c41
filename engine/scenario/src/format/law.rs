use schemars::JsonSchema;
use serde::Deserialize;

use super::{Amount, Level, Named, Rate, Table};

/// The law of a yearly number of claims or events.
#[derive(Deserialize, JsonSchema)]
#[serde(tag = "dist", rename_all = "snake_case")]
#[schemars(deny_unknown_fields)]
pub enum CountLaw {
    /// Poisson: the variance equals the mean.
    Poisson {
        /// The expected number a year.
        mean: Amount,
    },
    /// Negative binomial: more spread out than the Poisson.
    NegativeBinomial {
        /// The expected number a year.
        mean: Amount,
        /// At least the mean. Equal to it gives the Poisson.
        variance: Amount,
    },
    /// Binomial: the successes of independent trials.
    Binomial {
        /// The number of trials.
        #[schemars(range(max = 4_000_000_000u32))]
        trials: u32,
        /// The probability of each.
        probability: Rate,
    },
    /// The same number every year.
    Fixed {
        /// The number.
        #[schemars(range(max = 4_000_000_000u32))]
        value: u32,
    },
    /// Listed numbers with their probabilities.
    Discrete {
        /// The possible numbers.
        #[schemars(inner(range(max = 4_000_000_000u32)))]
        values: Vec<u32>,
        /// One for each value. They total 100%.
        probabilities: Vec<Rate>,
    },
    /// Observed numbers, each equally likely.
    Empirical {
        /// The observed numbers.
        #[schemars(inner(range(max = 4_000_000_000u32)))]
        values: Option<Vec<u32>>,
        /// A table of them, with a column `value`.
        table: Option<Table>,
        /// The table's own heading for a column, such as { value = "Claims" }.
        columns: Option<Named<String>>,
    },
}

/// Keys that any law of amounts takes.
#[derive(Deserialize, JsonSchema)]
pub struct Bounds {
    /// Larger draws become this amount.
    pub cap: Option<Level>,
    /// The law is conditioned on exceeding this amount.
    pub truncate_below: Option<Level>,
    /// The law is conditioned on not exceeding this amount.
    pub truncate_above: Option<Level>,
}

/// The law of an amount. Under `loss_ratio` its amounts are rates, such as "70%".
#[derive(Deserialize, JsonSchema)]
#[serde(tag = "dist", rename_all = "snake_case")]
#[schemars(deny_unknown_fields)]
pub enum Law {
    /// Always the same amount.
    Fixed {
        /// The amount.
        value: Level,
        #[serde(flatten)]
        bounds: Bounds,
    },
    /// Listed amounts with their probabilities.
    Discrete {
        /// The possible amounts.
        values: Vec<Level>,
        /// One for each value. They total 100%.
        probabilities: Vec<Rate>,
        #[serde(flatten)]
        bounds: Bounds,
    },
    /// Observed amounts, each equally likely.
    Empirical {
        /// The observed amounts.
        values: Option<Vec<Level>>,
        /// A table of them, with a column `value`, `amount` or `loss`, or only one column.
        table: Option<Table>,
        /// The table's own heading for a column, such as { value = "Incurred" }.
        columns: Option<Named<String>>,
        #[serde(flatten)]
        bounds: Bounds,
    },
    /// Pareto: survival (threshold / x)^alpha.
    Pareto {
        /// The tail index. The mean is infinite up to 1, and the variance up to 2.
        alpha: f64,
        /// The least amount.
        threshold: Level,
        #[serde(flatten)]
        bounds: Bounds,
    },
    /// Lomax, or Pareto II: survival (scale / (scale + x))^alpha.
    Lomax {
        /// The tail index.
        alpha: f64,
        /// An amount that sets the size.
        scale: Level,
        #[serde(flatten)]
        bounds: Bounds,
    },
    /// Generalised Pareto: survival (1 + shape (x - threshold) / scale)^(-1 / shape).
    Gpd {
        /// Positive for a heavy tail, 0 for an exponential one, negative for a bounded one.
        shape: f64,
        /// An amount that sets the size of the excess.
        scale: Level,
        /// The least amount. Default 0.
        threshold: Option<Level>,
        #[serde(flatten)]
        bounds: Bounds,
    },
    /// Lognormal, by `mean` with `sd` or `cv`, or by `mu` and `sigma`.
    Lognormal {
        #[serde(flatten)]
        moments: TwoMoments,
        /// The mean of the logarithm.
        mu: Option<f64>,
        /// The standard deviation of the logarithm.
        sigma: Option<f64>,
        #[serde(flatten)]
        bounds: Bounds,
    },
    /// Gamma, by `mean` with `sd` or `cv`, or by `shape` and `scale`.
    Gamma {
        #[serde(flatten)]
        moments: TwoMoments,
        /// One over the square of the cv.
        shape: Option<f64>,
        /// The mean over the shape.
        scale: Option<Level>,
        #[serde(flatten)]
        bounds: Bounds,
    },
    /// Weibull: survival exp(-(x / scale)^shape).
    Weibull {
        /// Below 1 the tail is longer than an exponential's.
        shape: f64,
        /// An amount that sets the size.
        scale: Level,
        #[serde(flatten)]
        bounds: Bounds,
    },
    /// Exponential.
    Exponential {
        /// The mean amount.
        mean: Level,
        #[serde(flatten)]
        bounds: Bounds,
    },
    /// Normal. It can be negative, unless `truncate_below` is 0.
    Normal {
        #[serde(flatten)]
        moments: TwoMoments,
        #[serde(flatten)]
        bounds: Bounds,
    },
    /// Beta between 0 and `max`, with mean max x a / (a + b).
    Beta {
        /// The first shape.
        a: f64,
        /// The second shape.
        b: f64,
        /// The greatest amount. Default 1.
        max: Option<Level>,
        #[serde(flatten)]
        bounds: Bounds,
    },
    /// Wilson and Hilferty's law of a yearly total, floored at 0: by its own three moments, or by `count` and `claim`.
    WilsonHilferty {
        #[serde(flatten)]
        moments: TwoMoments,
        /// The skewness of the total.
        skewness: Option<f64>,
        /// The moments of the yearly number of claims.
        count: Option<ThreeMoments>,
        /// The moments of one claim.
        claim: Option<ThreeMoments>,
        #[serde(flatten)]
        bounds: Bounds,
    },
    /// Burr: survival (1 + (x / scale)^shape)^-alpha. The tail index is alpha x shape.
    Burr {
        /// The outer power.
        alpha: f64,
        /// The inner power.
        shape: f64,
        /// An amount that sets the size.
        scale: Level,
        #[serde(flatten)]
        bounds: Bounds,
    },
    /// A Pareto whose alpha changes at each threshold.
    PiecewisePareto {
        /// Rising amounts. The first is the least amount.
        #[schemars(length(min = 1, max = 100))]
        thresholds: Vec<Level>,
        /// The alpha from each threshold on.
        alphas: Vec<f64>,
        #[serde(flatten)]
        bounds: Bounds,
    },
    /// Each draw comes from one of several laws.
    Mixture {
        /// The laws.
        #[schemars(length(min = 1, max = 100))]
        components: Vec<Law>,
        /// The probability of each. They total 100%.
        weights: Vec<Rate>,
        #[serde(flatten)]
        bounds: Bounds,
    },
    /// One law up to a threshold and another above it.
    Spliced {
        /// The law of amounts up to the threshold. It is truncated there.
        body: Box<Law>,
        /// The law of amounts above the threshold. It is truncated there.
        tail: Box<Law>,
        /// Where the two meet.
        threshold: Level,
        /// The probability of exceeding the threshold. Default: the body's own.
        tail_probability: Option<Rate>,
        #[serde(flatten)]
        bounds: Bounds,
    },
    /// Losses by return period: of the year's largest as a `severity`, and of the year's total otherwise. No loss
    /// exceeds the last.
    Curve {
        /// Rising return periods, in years.
        #[schemars(length(min = 1, max = 10_000))]
        return_periods: Vec<f64>,
        /// The loss at each.
        losses: Vec<Level>,
        #[serde(flatten)]
        bounds: Bounds,
    },
}

#[derive(Deserialize, JsonSchema)]
pub struct TwoMoments {
    /// The mean, before any cap or truncation.
    pub mean: Option<Level>,
    /// The standard deviation.
    pub sd: Option<Level>,
    /// The coefficient of variation: the standard deviation over the mean.
    pub cv: Option<Rate>,
}

#[derive(Deserialize, JsonSchema)]
#[schemars(deny_unknown_fields)]
pub struct ThreeMoments {
    /// The mean.
    pub mean: Amount,
    /// The variance.
    pub variance: Amount,
    /// The skewness.
    pub skewness: f64,
}

impl Law {
    pub fn bounds(&self) -> &Bounds {
        use Law::*;
        match self {
            Fixed { bounds, .. } | Discrete { bounds, .. } | Empirical { bounds, .. } | Pareto { bounds, .. } => bounds,
            Lomax { bounds, .. } | Gpd { bounds, .. } | Lognormal { bounds, .. } | Gamma { bounds, .. } => bounds,
            Weibull { bounds, .. } | Exponential { bounds, .. } | Normal { bounds, .. } | Beta { bounds, .. } => bounds,
            WilsonHilferty { bounds, .. } | Burr { bounds, .. } | PiecewisePareto { bounds, .. } => bounds,
            Mixture { bounds, .. } | Spliced { bounds, .. } | Curve { bounds, .. } => bounds,
        }
    }
}
