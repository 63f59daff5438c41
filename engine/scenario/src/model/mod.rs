//! A scenario that has been checked: plain data, with names resolved to positions and terms to amounts.

mod book;
mod company;
mod premium;
mod studies;
mod treaty;

use std::sync::Arc;

pub use book::*;
pub use company::*;
pub use premium::*;
pub use studies::*;
pub use treaty::*;

#[derive(Clone, Debug, Default)]
pub struct Scenario {
    pub name: Option<String>,
    pub description: Option<String>,
    pub currency: Option<String>,
    /// The currency units in an amount of 1.
    pub unit: f64,
    pub simulation: Simulation,
    pub company: Company,
    pub studies: Arc<Studies>,
    pub book: Arc<Book>,
    /// In the order of their names.
    pub programmes: Vec<Programme>,
    pub past: Option<Past>,
    pub warnings: Vec<String>,
}

/// The same lines and programmes, on a few years of given losses.
#[derive(Clone, Debug)]
pub struct AsIf {
    pub book: Arc<Book>,
    pub programmes: Vec<Programme>,
    pub years: usize,
}

impl AsIf {
    pub fn to_scenario(&self) -> Scenario {
        let simulation = Simulation { years: self.years, block: self.years, ..Simulation::default() };
        Scenario { simulation, book: self.book.clone(), programmes: self.programmes.clone(), ..Scenario::default() }
    }
}

/// The programmes on the lines' histories.
#[derive(Clone, Debug)]
pub struct Past {
    pub as_if: AsIf,
    pub years: std::ops::Range<i32>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Simulation {
    pub years: usize,
    pub seed: u64,
    /// Rising, without repeats.
    pub return_periods: Vec<u32>,
    /// Dependence reorders years within blocks of this many.
    pub block: usize,
}
