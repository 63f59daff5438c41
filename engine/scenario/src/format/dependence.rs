use schemars::JsonSchema;
use serde::Deserialize;

use super::{OneOrList, Rate};

/// Losses that move together. Members are ranked by their ground-up yearly total, and their years reordered whole.
#[derive(Deserialize, JsonSchema)]
#[schemars(deny_unknown_fields)]
pub struct Group {
    /// The members: lines (their own losses), "line.source", perils or other groups. Each may be in one group only.
    #[schemars(length(min = 2, max = 200))]
    pub between: Vec<String>,
    #[serde(flatten)]
    pub copula: Copula,
}

#[derive(Deserialize, JsonSchema)]
pub struct Copula {
    /// The shape of the dependence.
    pub copula: Family,
    /// The correlation of a Gaussian or Student copula: one number, or a matrix in the order of `between`.
    pub correlation: Option<Strength>,
    /// Spearman's rho: one number, or a matrix for a Gaussian or Student copula.
    pub spearman: Option<Strength>,
    /// Kendall's tau: one number, or a matrix for a Gaussian or Student copula.
    pub kendall: Option<Strength>,
    /// The parameter of a Clayton, Gumbel or Frank copula, or a Frechet mixture's probability of moving together.
    pub theta: Option<Rate>,
    /// Student's degrees of freedom: one number, or one for each member. Fewer means stronger tail dependence.
    pub dof: Option<OneOrList<f64>>,
    /// Swaps the tails, so that a Clayton copula ties large losses together. Default false.
    pub survival: Option<bool>,
    /// For the pairwise copula: a group of two for each pair. Pairs not listed are independent.
    pub pairs: Option<Vec<Group>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Family {
    /// No dependence in the far tails.
    Gaussian,
    /// Dependence in both tails. Needs `dof`.
    Student,
    /// Dependence among small losses.
    Clayton,
    /// Dependence among large losses.
    Gumbel,
    /// Dependence in the middle, and little in the tails.
    Frank,
    /// Comonotonic in a share theta of the years, and independent in the rest.
    Frechet,
    /// All members rise and fall together.
    Comonotonic,
    /// No dependence.
    Independent,
    /// A different copula for each pair, joined by Kaut's heuristic. Needs `pairs`.
    Pairwise,
}

#[derive(Deserialize, JsonSchema)]
#[serde(untagged)]
pub enum Strength {
    Matrix(Vec<Vec<Rate>>),
    Number(Rate),
}
