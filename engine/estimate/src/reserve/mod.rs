//! Reserves from a run-off triangle. There is no tail: the oldest origin is taken to be settled.

mod chain_ladder;
mod glm;
#[cfg(test)]
mod tests;

pub use chain_ladder::LastSigma;

use crate::NoFit;

/// Cumulative amounts by origin and development year. No origin is longer than the one before.
#[derive(Clone, Debug)]
pub struct Triangle {
    pub origins: Vec<String>,
    pub rows: Vec<Vec<f64>>,
}

#[derive(Clone, Debug)]
pub enum Method {
    ChainLadder(LastSigma),
    /// With a prior ultimate for each origin.
    BornhuetterFerguson(Vec<f64>),
    OverDispersedPoisson,
    Gamma,
}

/// An observed increment beside the model's.
#[derive(Clone, Copy, Debug)]
pub struct Residual {
    pub origin: usize,
    pub development: usize,
    pub observed: f64,
    pub fitted: f64,
    /// Pearson's residual, scaled to a variance of about one.
    pub residual: f64,
}

/// NaN stands for what the method does not give.
#[derive(Clone, Debug)]
pub struct Reserves {
    /// By origin: the increments still to come, year by year.
    pub future: Vec<Vec<f64>>,
    /// The share of the ultimate that is paid in each development year.
    pub pattern: Vec<f64>,
    /// By origin, and then in total.
    pub prediction_errors: Vec<f64>,
    pub one_year_errors: Vec<f64>,
    pub dispersion: f64,
    pub residuals: Vec<Residual>,
}

impl Triangle {
    pub fn width(&self) -> usize {
        self.rows[0].len()
    }

    pub fn latest(&self, origin: usize) -> f64 {
        self.rows[origin][self.rows[origin].len() - 1]
    }

    pub fn increment(&self, origin: usize, development: usize) -> f64 {
        self.rows[origin][development] - development.checked_sub(1).map_or(0.0, |before| self.rows[origin][before])
    }

    pub fn reserves(&self, method: &Method) -> Result<Reserves, NoFit> {
        match method {
            Method::ChainLadder(last_sigma) => chain_ladder::with_errors(self, *last_sigma),
            Method::BornhuetterFerguson(priors) => {
                let plain = chain_ladder::plain(self, &chain_ladder::factors(self)?);
                let future = self
                    .rows
                    .iter()
                    .zip(priors)
                    .map(|(row, prior)| plain.pattern[row.len()..].iter().map(|share| prior * share).collect());
                Ok(Reserves { future: future.collect(), ..plain })
            }
            Method::OverDispersedPoisson => glm::fit(self, 1),
            Method::Gamma => glm::fit(self, 2),
        }
    }
}

impl Reserves {
    pub fn total(&self) -> f64 {
        self.payments().iter().fold(0.0, |total, payment| total + payment)
    }

    /// What is paid in each future calendar year.
    pub fn payments(&self) -> Vec<f64> {
        let years = self.future.iter().map(Vec::len).max().unwrap_or(0);
        (0..years).map(|year| self.future.iter().filter_map(|origin| origin.get(year)).sum()).collect()
    }

    pub fn one_year_error(&self) -> f64 {
        self.one_year_errors[self.future.len()]
    }
}
