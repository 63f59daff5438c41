use schemars::JsonSchema;
use serde::Deserialize;

use super::{Amount, Named, Rate, Table};

/// A mortality table: `survivors` or `death_rates` from `first_age`, or a `table`.
#[derive(Deserialize, JsonSchema)]
#[schemars(deny_unknown_fields)]
pub struct Mortality {
    /// The age of the first entry. Default 0.
    #[schemars(range(max = 150))]
    pub first_age: Option<u32>,
    /// The number alive at each age.
    #[schemars(length(min = 2, max = 200))]
    pub survivors: Option<Vec<Amount>>,
    /// The probability of dying within a year at each age.
    #[schemars(length(min = 1, max = 200))]
    pub death_rates: Option<Vec<Rate>>,
    /// A table with the columns `age` and `survivors` or `death_rate`.
    pub table: Option<Table>,
    /// The table's own heading for a column, such as { survivors = "lx" }.
    pub columns: Option<Named<String>>,
    /// Years added to every age before it is looked up. Default 0.
    #[schemars(range(min = -100, max = 100))]
    pub age_shift: Option<i32>,
}

/// A life contract, or a portfolio of them, and its treaty. Premiums are paid at the start of each year, deaths at
/// mid-year, and the endowment at term.
#[derive(Deserialize, JsonSchema)]
#[schemars(deny_unknown_fields)]
pub struct Life {
    /// What is paid.
    pub product: Product,
    /// The age at entry, unless the model points have their own.
    #[schemars(range(max = 150))]
    pub age: Option<u32>,
    /// The term in years, unless the model points have their own.
    #[schemars(range(min = 1, max = 150))]
    pub term: Option<u32>,
    /// The sum assured, unless the model points have their own.
    pub sum_assured: Option<Amount>,
    /// A table of contracts, with any of the columns `age`, `term`, `sum_assured` and `count`.
    pub model_points: Option<Table>,
    /// That table's own heading for a column, such as { count = "Policies" }.
    pub columns: Option<Named<String>>,
    /// When the policyholder pays. Default "annual".
    pub premiums: Option<Premiums>,
    /// The interest rate at which the pure premium balances the benefits. Default 0.
    pub technical_rate: Option<Rate>,
    /// The name of a table under `mortality`.
    pub mortality: String,
    /// The treaty that cedes a share of every flow.
    pub treaty: Option<LifeTreaty>,
    /// The name of the treaty's reinsurer, whose risk of default is priced.
    pub reinsurer: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Product {
    /// The sum assured on death within the term.
    Term,
    /// The sum assured on survival, and the premiums paid on death.
    Endowment,
    /// The sum assured on survival, or on death within the term.
    EndowmentAssurance,
    /// The sum assured on survival, and nothing on death.
    PureEndowment,
}

#[derive(Clone, Copy, PartialEq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Premiums {
    /// Once, at the start.
    Single,
    /// Every year of the term, while alive.
    Annual,
}

#[derive(Deserialize, JsonSchema)]
#[serde(tag = "type", rename_all = "snake_case")]
#[schemars(deny_unknown_fields)]
pub enum LifeTreaty {
    /// A fixed share of every flow.
    QuotaShare {
        /// The share ceded.
        cession: Rate,
    },
    /// The share above the retention.
    Surplus {
        /// The amount kept on each life.
        retention: Amount,
        /// What the retention is set against. Default "sum_assured".
        basis: Option<SurplusBasis>,
    },
}

#[derive(Clone, Copy, PartialEq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum SurplusBasis {
    /// One share for all flows.
    SumAssured,
    /// A new share for each year's death benefit and its premium, and for the maturity.
    Benefit,
}

/// Simulates the deflators of life treaties by Hull and White's model, fitted to `company.curve`.
#[derive(Deserialize, JsonSchema)]
#[schemars(deny_unknown_fields)]
pub struct Deflators {
    /// The yearly speed at which the short rate returns to its mean, above 0.
    pub mean_reversion: Rate,
    /// The yearly volatility of the short rate, such as "1%".
    pub volatility: Rate,
    /// The number of paths, rounded up to a multiple of 128. Default 10_240.
    #[schemars(range(min = 128, max = 10_000_000))]
    pub paths: Option<u32>,
}
