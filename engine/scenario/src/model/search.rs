//! Searches over a scenario's keys, and bounds on its figures.

use serde_json::Value as Json;

use crate::Key;

#[derive(Clone, Debug)]
pub struct Search {
    pub name: String,
    pub variables: Vec<Variable>,
    pub objective: Option<Goal>,
    pub bounds: Vec<Bound>,
    pub frontier: Option<[Goal; 2]>,
    pub report: Vec<String>,
    pub most_candidates: usize,
}

#[derive(Clone, Debug)]
pub struct Goal {
    pub figure: String,
    /// 1 if less is better, and -1 if more is.
    pub sign: f64,
}

/// A continuous range is a fine grid of round numbers, so every variable is a list.
#[derive(Clone, Debug)]
pub struct Variable {
    pub name: String,
    pub keys: Vec<Key>,
    pub values: Vec<Json>,
}

#[derive(Clone, Debug)]
pub struct Bound {
    pub name: String,
    pub figure: String,
    /// Either may be infinite.
    pub least: f64,
    pub most: f64,
}

impl Bound {
    /// How far inside the bound a value is. Negative if it is outside by more than rounding.
    pub fn headroom(&self, value: f64) -> f64 {
        let room = (value - self.least).min(self.most - value);
        if room.abs() <= 1e-12 * value.abs() { 0.0 } else { room }
    }
}
