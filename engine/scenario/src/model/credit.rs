//! Reinsurers, and how they fail.

use cedant_estimate::credit::Survival;
use cedant_math::copula::Copula;
use cedant_math::law::Law;

#[derive(Clone, Debug)]
pub struct Reinsurer {
    pub name: String,
    /// A position in `RATINGS`.
    pub rating: Option<usize>,
    pub solvency_ratio: Option<f64>,
    pub survival: Survival,
    /// The spread of each year up to the last quote, if the curve is from credit default swaps.
    pub spreads: Vec<f64>,
    pub recovery: f64,
    /// The law of the recovery, if it is not fixed.
    pub recovery_law: Option<Law>,
    pub recoverables: f64,
    pub duration: Option<f64>,
    pub collateral: f64,
    /// The share of any debt that collateral covers, after its haircut.
    pub collateral_share: f64,
    pub encumbered: bool,
}

impl Reinsurer {
    /// What a default costs when this much is owed, at the given recovery.
    pub fn loss(&self, owed: f64, recovery: f64) -> f64 {
        (1.0 - recovery) * (owed * (1.0 - self.collateral_share) - self.collateral).max(0.0)
    }
}

#[derive(Clone, Debug)]
pub struct Defaults {
    pub model: DefaultModel,
    pub over_run_off: bool,
    /// A peril, by its position among the sources, and its copula with the reinsurers' common factor.
    pub link: Option<(usize, Copula)>,
}

#[derive(Clone, Copy, Debug)]
pub enum DefaultModel {
    OneFactor { correlation: f64 },
    CommonShock,
}
