use schemars::JsonSchema;
use serde::Deserialize;

use super::{Named, Rate, Table};

/// The insurer itself.
#[derive(Default, Deserialize, JsonSchema)]
#[schemars(deny_unknown_fields)]
pub struct Company {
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
