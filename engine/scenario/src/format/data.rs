use schemars::JsonSchema;
use serde::Deserialize;

use super::{Amount, Named, OneOrList, Rate, Table};

/// Past claims, brought to the money and the volume of the year to be priced.
#[derive(Deserialize, JsonSchema)]
#[schemars(deny_unknown_fields)]
pub struct History {
    /// The claims, with the columns `amount`, `date` or `year`, and optionally `sum_insured` and `event`.
    pub table: Option<Table>,
    /// The same as `table`, for rows written in place.
    pub claims: Option<Table>,
    /// The table's own heading for a column, such as { amount = "Incurred" }.
    pub columns: Option<Named<String>>,
    /// The premium of each year, such as { 2023 = "1.1m" }. Burning costs are rates of it.
    pub premiums: Option<Named<Amount>>,
    /// A measure of the business in each year and in `as_of`, such as policies. It scales fitted frequencies, and
    /// burning costs if there are no `premiums`.
    pub exposures: Option<Named<Amount>>,
    /// Claims inflation: a yearly rate, or an index by year such as { 2023 = 100, 2024 = 104 }. Default none.
    pub inflation: Option<Inflation>,
    /// The same for premiums. Default: `inflation`.
    pub premium_inflation: Option<Inflation>,
    /// The year whose money and exposure the claims are brought to.
    pub as_of: Option<i32>,
    /// The share of a claim's ultimate cost that is known at each age, starting with the history's last year; or the
    /// name of a triangle under `reserves`. Default: claims are at their ultimate.
    pub development: Option<Pattern>,
    /// The first year observed. Earlier claims are left out. Default: the first with a claim or a premium.
    pub first_year: Option<i32>,
    /// The last year observed. Later claims are left out. Default: the last with a claim or a premium.
    pub last_year: Option<i32>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(untagged)]
pub enum Inflation {
    Rate(Rate),
    Index(Named<Amount>),
}

#[derive(Deserialize, JsonSchema)]
#[serde(untagged)]
pub enum Pattern {
    Cumulative(#[schemars(length(min = 1, max = 200))] Vec<Rate>),
    /// A name under `reserves`.
    Triangle(String),
}

/// Laws fitted to a `history`, or copulas fitted to the columns of a `table`.
#[derive(Deserialize, JsonSchema)]
#[schemars(deny_unknown_fields)]
pub struct Fit {
    /// The history whose claims are fitted.
    pub history: Option<String>,
    /// Only claims strictly above this amount are fitted. "auto" chooses it. Default: all claims.
    pub threshold: Option<Threshold>,
    /// The laws of claim size to try. Default all.
    pub severity: Option<Vec<SeverityName>>,
    /// The laws of the yearly count to try. Default all.
    pub frequency: Option<Vec<FrequencyName>>,
    /// How the generalised Pareto is fitted. Default "mle".
    pub method: Option<FitMethod>,
    /// The severity, the frequency or both that a source takes. Default: the lowest AIC.
    #[serde(rename = "use")]
    pub chosen: Option<OneOrList<String>>,
    /// A table whose columns a copula is fitted to.
    pub table: Option<Table>,
    /// The headings of those columns.
    #[schemars(length(min = 2, max = 20))]
    pub between: Option<Vec<String>>,
    /// The copulas to try. Default all.
    pub copula: Option<Vec<CopulaName>>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(untagged)]
pub enum Threshold {
    Auto(Auto),
    Amount(Amount),
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Auto {
    /// Where a generalised Pareto is closest to the claims above.
    Auto,
}

#[derive(Clone, Copy, PartialEq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum SeverityName {
    Gpd,
    Pareto,
    Lognormal,
    Gamma,
    Weibull,
}

#[derive(Clone, Copy, PartialEq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum FrequencyName {
    Poisson,
    NegativeBinomial,
    Binomial,
}

#[derive(Clone, Copy, PartialEq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum CopulaName {
    Gaussian,
    Student,
    Clayton,
    Gumbel,
    Frank,
}

#[derive(Clone, Copy, PartialEq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum FitMethod {
    /// Maximum likelihood.
    Mle,
    /// Unbiased probability-weighted moments.
    Pwm,
}

/// Reserves from a run-off triangle of yearly development.
#[derive(Deserialize, JsonSchema)]
#[schemars(deny_unknown_fields)]
pub struct Reserve {
    /// Long, with the columns `origin`, `development` and `cumulative` or `incremental`; or wide, with the origin
    /// first and then a column for each development year.
    pub triangle: Table,
    /// The table's own heading for a column, such as { cumulative = "Paid" }.
    pub columns: Option<Named<String>>,
    /// Whether a wide triangle holds each year's own payments. Default false: it is cumulative.
    pub incremental: Option<bool>,
    /// Default "chain_ladder".
    pub method: Option<ReserveMethod>,
    /// How the chain ladder guesses the variance of its last factor. Default "mack".
    pub last_sigma: Option<LastSigma>,
    /// For Bornhuetter-Ferguson: the premium of each origin.
    pub premiums: Option<Named<Amount>>,
    /// For Bornhuetter-Ferguson: the loss ratio expected beforehand.
    pub loss_ratio: Option<Rate>,
}

#[derive(Clone, Copy, PartialEq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum ReserveMethod {
    /// With Mack's error and the one-year error of Merz and Wüthrich.
    ChainLadder,
    /// The chain ladder's pattern on a prior ultimate.
    BornhuetterFerguson,
    /// The over-dispersed Poisson GLM.
    Odp,
    /// The gamma GLM.
    Gamma,
}

#[derive(Clone, Copy, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum LastSigma {
    /// Mack's rule of 1993.
    Mack,
    /// A straight line through the logarithms of the others.
    LogLinear,
}
