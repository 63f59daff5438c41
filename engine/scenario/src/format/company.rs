use schemars::JsonSchema;
use serde::Deserialize;

use super::{Amount, Named, Rate, Table};

/// The insurer itself.
#[derive(Default, Deserialize, JsonSchema)]
#[schemars(deny_unknown_fields)]
pub struct Company {
    /// The capital that the company has. It gives solvency ratios, the ruin probability and the safety coefficient.
    pub own_funds: Option<Amount>,
    /// The tax on profits. Default 0.
    pub tax_rate: Option<Rate>,
    /// What premium paid to reinsurers would have earned in the year. Default 0.
    pub investment_return: Option<Rate>,
    /// The yearly cost of holding capital. Default 6%.
    pub cost_of_capital: Option<Rate>,
    /// The solvency view whose `scr` is charged for. Not needed if there is only one.
    pub capital: Option<String>,
    /// The programme that the others are compared with. Default: `current` if there is one, and else the first by name.
    pub benchmark: Option<String>,
    /// Units of the scenario's currency to one euro, for amounts that the regulation fixes in euros.
    pub euro_rate: Option<f64>,
    /// Gross premium earned in the last twelve months, for operational risk. Default: the lines' premium.
    pub earned_premium: Option<Amount>,
    /// Gross premium earned in the twelve months before those. Default: the same.
    pub previous_earned_premium: Option<Amount>,
    /// Gross technical provisions without the risk margin, for operational risk. Default: the lines' reserves.
    pub technical_provisions: Option<Amount>,
    /// Receivables from policyholders and intermediaries, other than overdue ones. Default 0.
    pub receivables: Option<Amount>,
    /// Receivables from intermediaries that are overdue by more than three months. Default 0.
    pub overdue_receivables: Option<Amount>,
    /// Intangible assets. Default 0.
    pub intangible_assets: Option<Amount>,
    /// Risk-free spot rates, compounded yearly: one rate, a list by year, or a table with the columns `maturity`
    /// and `rate`. The last rate holds for all later years. Default 0.
    pub curve: Option<Curve>,
    /// The curve table's own heading for a column, such as { rate = "Euro" }.
    pub columns: Option<Named<String>>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(untagged)]
pub enum Curve {
    ByYear(#[schemars(length(min = 1))] Vec<Rate>),
    Flat(Rate),
    Table(Table),
}
