use schemars::JsonSchema;
use serde::Deserialize;

use super::{Amount, Copula, Rate};

/// A reinsurer. Its risk of default comes from `rating`, `probability_of_default`, `solvency_ratio`, `merton` or
/// `cds`. A rating may stand beside one of the others, and then serves the standard formulas.
#[derive(Deserialize, JsonSchema)]
#[schemars(deny_unknown_fields)]
pub struct Reinsurer {
    /// From "AAA" to "CCC". A notch counts as its letter.
    pub rating: Option<String>,
    /// The same in every year.
    pub probability_of_default: Option<Rate>,
    /// Own funds over SCR, for an unrated insurer under Solvency II.
    pub solvency_ratio: Option<Rate>,
    /// Default when the assets end a year below the debt.
    pub merton: Option<Merton>,
    /// The survival curve that credit default swaps imply.
    pub cds: Option<Cds>,
    /// The share of a claim on it that is still paid after a default. Default 50%.
    pub recovery_rate: Option<Rate>,
    /// The standard deviation of that share, which makes it a beta in simulated defaults. Default 0.
    pub recovery_sd: Option<Rate>,
    /// What it owes from past years. It counts in the gross view too. Default 0.
    pub recoverables: Option<Amount>,
    /// The modified duration of those recoverables, in years. Default: that of the lines' payment patterns.
    pub duration: Option<f64>,
    /// The collateral that it has posted, after any adjustment for market risk. Default 0.
    pub collateral: Option<Amount>,
    /// In place of `collateral`: a share of whatever it owes.
    pub collateral_rate: Option<Rate>,
    /// The share of that collateral's value that is lost on sale. Default 0.
    pub collateral_haircut: Option<Rate>,
    /// Whether 60% or more of its assets are pledged. Default false.
    pub encumbered: Option<bool>,
}

#[derive(Deserialize, JsonSchema)]
#[schemars(deny_unknown_fields)]
pub struct Merton {
    /// The value of its assets.
    pub assets: Amount,
    /// What it owes.
    pub debt: Amount,
    /// The yearly volatility of its assets.
    pub volatility: Rate,
    /// Their yearly growth, compounded continuously. Default: the risk-free curve's.
    pub drift: Option<Rate>,
}

#[derive(Deserialize, JsonSchema)]
#[schemars(deny_unknown_fields)]
pub struct Cds {
    /// Rising whole years.
    #[schemars(length(min = 1), inner(range(min = 1, max = 100)))]
    pub maturities: Vec<u32>,
    /// The yearly spread at each, such as "153bp".
    pub spreads: Vec<Rate>,
    /// How the years between quotes are filled. Default "spline".
    pub interpolation: Option<Interpolation>,
    /// The recovery that the quotes assume. Default: the reinsurer's.
    pub recovery_rate: Option<Rate>,
}

#[derive(Clone, Copy, PartialEq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Interpolation {
    /// A natural cubic spline through the spreads.
    Spline,
    /// A constant hazard from each quote to the next.
    PiecewiseConstant,
}

/// Simulated failures of reinsurers. Net losses stay before default.
#[derive(Deserialize, JsonSchema)]
#[schemars(deny_unknown_fields)]
pub struct Defaults {
    /// How failures are related. Default "one_factor".
    pub model: Option<DefaultModel>,
    /// The correlation of the reinsurers' assets in the one-factor model. Default 0.5.
    pub asset_correlation: Option<Rate>,
    /// How long a reinsurer is watched. Default "one_year".
    pub horizon: Option<Horizon>,
    /// Ties bad years for reinsurers to a peril's large years.
    pub linked_to: Option<Link>,
}

#[derive(Clone, Copy, PartialEq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum DefaultModel {
    /// Vasicek's: each reinsurer's assets follow one normal factor and its own noise.
    OneFactor,
    /// Ter Berg's, which is behind the standard formula.
    CommonShock,
}

#[derive(Clone, Copy, PartialEq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Horizon {
    /// A failure within the year loses all that is owed.
    OneYear,
    /// A failure in any year of the payment pattern loses what is still owed then.
    RunOff,
}

#[derive(Deserialize, JsonSchema)]
#[schemars(deny_unknown_fields)]
pub struct Link {
    /// The peril.
    pub peril: String,
    #[serde(flatten)]
    pub copula: Copula,
}
