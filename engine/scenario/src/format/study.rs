use schemars::JsonSchema;
use serde::Deserialize;
use serde_json::Value as Json;

use super::{Level, Named, OneOrList};

/// Runs the scenario with different values of some keys, on the same years. With `minimise` or `maximise` it finds
/// the best; with neither it is a sensitivity study.
#[derive(Deserialize, JsonSchema)]
#[schemars(deny_unknown_fields)]
pub struct Search {
    /// What varies, by a name of your choice.
    #[schemars(extend("maxProperties" = 50))]
    pub vary: Named<Variable>,
    /// The key of the figure to make least.
    pub minimise: Option<String>,
    /// The key of the figure to make greatest.
    pub maximise: Option<String>,
    /// Bounds that a candidate must keep, by name.
    #[serde(default)]
    pub subject_to: Named<Bound>,
    /// Two figures to trade against each other. Less is better, except of results, values and solvency ratios.
    #[schemars(length(min = 2, max = 2))]
    pub frontier: Option<Vec<String>>,
    /// More figures to record for every candidate. Default for a sensitivity study: the headline figures.
    #[schemars(length(max = 200))]
    pub report: Option<Vec<String>>,
    /// The most candidates to try. A grid no larger is searched whole. Default 2_000.
    #[schemars(range(min = 1, max = 100_000))]
    pub candidates: Option<u32>,
}

/// Takes `values`, or `from` and `to` with an optional `step`.
#[derive(Deserialize, JsonSchema)]
#[schemars(deny_unknown_fields)]
pub struct Variable {
    /// The dotted key that varies, or several that move together. A treaty's own key takes true and false.
    pub key: OneOrList<String>,
    /// The values to try.
    #[schemars(length(min = 1, max = 100_000))]
    pub values: Option<Vec<Json>>,
    /// The least value.
    pub from: Option<Level>,
    /// The greatest value.
    pub to: Option<Level>,
    /// The distance between values. Without it the range is continuous.
    pub step: Option<Level>,
}

/// A bound on a figure.
#[derive(Deserialize, JsonSchema)]
#[schemars(deny_unknown_fields)]
pub struct Bound {
    /// The key of the figure, such as "programmes.current.net.var_200".
    pub figure: String,
    /// Its least value.
    pub at_least: Option<Level>,
    /// Its greatest value.
    pub at_most: Option<Level>,
}
