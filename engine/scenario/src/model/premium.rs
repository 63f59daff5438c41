//! What a treaty costs, and what comes back as commission.

#[derive(Clone, Debug, PartialEq)]
pub enum Premium {
    /// A proportional treaty's share of the subject premium.
    Ceded(f64),
    Quoted(f64),
    /// Each year, `factor` times the recoveries, held between two amounts.
    Swing {
        factor: f64,
        least: f64,
        most: f64,
    },
    /// The principle sets the expected total of premium and reinstatement premiums.
    Priced {
        principle: Principle,
        minimum: f64,
        basis: Basis,
    },
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Basis {
    Simulation,
    /// `payback` is infinite if the unused cover is not charged for.
    BurningCost {
        payback: f64,
    },
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Principle {
    /// The mean times this factor.
    Proportional(f64),
    StandardDeviation(f64),
    Variance(f64),
    CostOfCapital {
        rate: f64,
        return_period: u32,
    },
    Distortion(Distortion),
    Ramel {
        volatility: f64,
        profit: f64,
    },
    /// `depth` is the retention over the ceiling.
    SwissRe {
        volatility: f64,
        profit: f64,
        depth: f64,
    },
}

/// A rising map of probabilities that gives large losses more weight.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Distortion {
    Wang(f64),
    ProportionalHazard(f64),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Commission {
    Flat(f64),
    /// `(highest loss ratio, rate)`. The last loss ratio is infinite.
    Steps(Vec<(f64, f64)>),
    /// `(loss ratio, rate)`, by rising loss ratio.
    Sliding(Vec<(f64, f64)>),
}

impl Commission {
    pub fn rate(&self, loss_ratio: f64) -> f64 {
        match self {
            Self::Flat(rate) => *rate,
            // A loss ratio that is on a step but for rounding earns that step.
            Self::Steps(steps) => {
                steps.iter().find(|step| loss_ratio <= step.0 * (1.0 + 1e-12)).map_or(0.0, |step| step.1)
            }
            Self::Sliding(points) => super::broken_line(points, loss_ratio),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ProfitCommission {
    pub share: f64,
    /// The reinsurer's expenses, as a rate of the premium.
    pub expenses: f64,
}
