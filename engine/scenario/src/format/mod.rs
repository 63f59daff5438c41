//! The scenario file as serde types. Their comments are the schema's descriptions, and so an editor's tooltips.

mod company;
mod credit;
mod data;
mod dependence;
mod law;
mod life;
mod losses;
mod solvency;
mod study;
mod table;
mod treaty;
mod value;

use std::collections::BTreeMap;

pub use company::*;
pub use credit::*;
pub use data::*;
pub use dependence::*;
pub use law::*;
pub use life::*;
pub use losses::*;
use schemars::JsonSchema;
use serde::Deserialize;
pub use solvency::*;
pub use study::*;
pub use table::*;
pub use treaty::*;
pub use value::*;

/// Entries by name, in the order of their names, so that the order in the file means nothing.
pub type Named<T> = BTreeMap<String, T>;

/// An insurer's business, its losses and the reinsurance programmes to compare. Every section is optional.
#[derive(Deserialize, JsonSchema)]
#[schemars(deny_unknown_fields, title = "cedant scenario")]
#[expect(dead_code, reason = "the loader acts on `extends` and `remove`, and the schema on `format`")]
pub struct Scenario {
    /// The version of this file format. Default 1.
    #[schemars(range(min = 1, max = 1))]
    pub format: Option<u32>,
    /// The title of the results.
    pub name: Option<String>,
    /// Notes for the reader.
    pub description: Option<String>,
    /// The currency of all amounts, such as "EUR".
    pub currency: Option<String>,
    /// What an amount of 1 stands for: 1_000 if amounts are in thousands. Default 1.
    pub unit: Option<Amount>,
    /// A scenario to start from. Its tables are merged with this file's key by key; lists are replaced.
    pub extends: Option<String>,
    /// Dotted keys of the extended scenario to drop before merging, such as "programmes.old".
    pub remove: Option<Vec<String>>,
    /// How many years to simulate and what to read from them.
    #[serde(default)]
    pub simulation: Simulation,
    /// The lines of business, by name.
    #[serde(default)]
    #[schemars(extend("maxProperties" = 500))]
    pub lines: Named<Line>,
    /// Catastrophe perils, by name. Their events are shared among lines.
    #[serde(default)]
    #[schemars(extend("maxProperties" = 200))]
    pub perils: Named<Peril>,
    /// Groups of losses that move together, by name. Whatever is in no group is independent.
    #[serde(default)]
    #[schemars(extend("maxProperties" = 200))]
    pub dependence: Named<Group>,
    /// Reinsurance programmes, by name. Each is applied to the same years.
    #[serde(default)]
    #[schemars(extend("maxProperties" = 500))]
    pub programmes: Named<Programme>,
    /// Past claims, by name.
    #[serde(default)]
    #[schemars(extend("maxProperties" = 500))]
    pub histories: Named<History>,
    /// Laws and copulas fitted to data, by name.
    #[serde(default)]
    #[schemars(extend("maxProperties" = 500))]
    pub fits: Named<Fit>,
    /// Reserves from run-off triangles, by name.
    #[serde(default)]
    #[schemars(extend("maxProperties" = 500))]
    pub reserves: Named<Reserve>,
    /// The insurer's own funds, rates and yield curve.
    #[serde(default)]
    pub company: Company,
    /// Views of capital, by name.
    #[serde(default)]
    #[schemars(extend("maxProperties" = 50))]
    pub solvency: Named<View>,
    /// Reinsurers, by name.
    #[serde(default)]
    #[schemars(extend("maxProperties" = 500))]
    pub reinsurers: Named<Reinsurer>,
    /// Simulates failures of reinsurers.
    pub default: Option<Defaults>,
    /// Mortality tables, by name.
    #[serde(default)]
    pub mortality: Named<Mortality>,
    /// Life contracts with their treaties, by name.
    #[serde(default)]
    #[schemars(extend("maxProperties" = 500))]
    pub life: Named<Life>,
    /// Simulates the deflators of life treaties. Default: they come from `company.curve`.
    pub deflators: Option<Deflators>,
    /// Searches and sensitivity studies, by name.
    #[serde(default)]
    #[schemars(extend("maxProperties" = 50))]
    pub optimise: Named<Search>,
    /// Risk limits, by name. A run that breaches one says so and exits 1.
    #[serde(default)]
    pub limits: Named<Bound>,
}

#[derive(Default, Deserialize, JsonSchema)]
#[schemars(deny_unknown_fields)]
pub struct Simulation {
    /// The number of years. Four times as many halve the standard errors. Default 100_000.
    #[schemars(range(min = 2, max = 2_000_000_000))]
    pub years: Option<u32>,
    /// Chooses the random numbers. The same seed gives the same results. Default 1.
    pub seed: Option<u64>,
    /// The return periods to report, in whole years. Default [10, 20, 50, 100, 200, 250, 1000].
    #[schemars(inner(range(min = 2, max = 2_000_000_000)), length(max = 200))]
    pub return_periods: Option<Vec<u32>>,
    /// The number of years within which dependence reorders losses. Default 65_536.
    #[schemars(range(min = 100, max = 4_194_304))]
    pub block: Option<u32>,
    /// How the random numbers are spread over the years. Default "random".
    pub sampling: Option<Sampling>,
    /// Runs on from `years` until one figure is precise enough.
    pub precision: Option<Precision>,
}

/// "stratified" spreads them evenly within batches of up to 512 years, and rounds `years` up to whole batches.
#[derive(Deserialize, JsonSchema, PartialEq)]
#[serde(rename_all = "snake_case")]
pub enum Sampling {
    Random,
    Stratified,
}

#[derive(Deserialize, JsonSchema)]
#[schemars(deny_unknown_fields)]
pub struct Precision {
    /// The key of the figure.
    pub figure: String,
    /// The largest standard error, as a rate of the figure's value.
    pub within: Rate,
    /// The ceiling on the number of years. Default 10_000_000.
    #[schemars(range(min = 2, max = 2_000_000_000))]
    pub most_years: Option<u32>,
}
