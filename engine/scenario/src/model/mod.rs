//! A scenario that has been checked: plain data, with names resolved to positions and terms to amounts.

mod book;
mod premium;
mod treaty;

use std::sync::Arc;

pub use book::*;
pub use premium::*;
pub use treaty::*;

#[derive(Clone, Debug)]
pub struct Scenario {
    pub name: Option<String>,
    pub description: Option<String>,
    pub currency: Option<String>,
    /// The currency units in an amount of 1.
    pub unit: f64,
    pub simulation: Simulation,
    pub book: Arc<Book>,
    /// In the order of their names.
    pub programmes: Vec<Programme>,
    pub warnings: Vec<String>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Simulation {
    pub years: usize,
    pub seed: u64,
    /// Rising, without repeats.
    pub return_periods: Vec<u32>,
    /// Dependence reorders years within blocks of this many.
    pub block: usize,
}
