//! A scenario that has been checked: plain data, with names resolved to positions and terms to amounts.

mod book;
mod company;
mod credit;
mod focus;
mod life;
mod premium;
mod search;
mod solvency;
mod studies;
mod treaty;

use std::sync::Arc;

pub use book::*;
pub use company::*;
pub use credit::*;
pub use life::*;
pub use premium::*;
pub use search::*;
pub use solvency::*;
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
    pub precision: Option<Precision>,
    pub company: Company,
    pub studies: Arc<Studies>,
    pub book: Arc<Book>,
    /// In the order of their names.
    pub programmes: Vec<Programme>,
    pub past: Option<Past>,
    pub views: Vec<View>,
    pub reinsurers: Vec<Reinsurer>,
    pub defaults: Option<Defaults>,
    pub lives: Arc<Vec<Life>>,
    pub deflators: Option<Deflators>,
    pub searches: Vec<Search>,
    pub limits: Vec<Bound>,
    /// The only figures that are wanted, if not all are.
    pub focus: Option<Vec<String>>,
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
    /// Under stratified sampling, the years in a batch: a power of two that divides `years`.
    pub strata: Option<usize>,
}

impl Simulation {
    /// The number of independent batches of years that standard errors are measured on.
    pub const BATCHES: usize = 128;

    /// The years in one of those batches.
    pub fn batch_years(&self) -> usize {
        self.strata.unwrap_or((self.years / Self::BATCHES).clamp(2, 512).min(self.block))
    }

    /// The years in all of them, which are the pilot.
    pub fn pilot_years(&self) -> usize {
        Self::BATCHES * self.batch_years()
    }

    /// Whether two runs draw the same random numbers.
    pub fn shares_streams(&self, other: &Self) -> bool {
        (self.seed, self.years, self.block, self.strata) == (other.seed, other.years, other.block, other.strata)
    }
}

/// A standard error to run on for.
#[derive(Clone, Debug)]
pub struct Precision {
    pub figure: String,
    /// As a share of the figure's value.
    pub within: f64,
    pub most_years: usize,
}

/// The straight lines through rising `points` at `x`, flat beyond their ends.
pub fn broken_line(points: &[(f64, f64)], x: f64) -> f64 {
    points.windows(2).fold(points.first().map_or(f64::NAN, |first| first.1), |y, pair| {
        let ((start, from), (end, to)) = (pair[0], pair[1]);
        y + (to - from) * ((x - start) / (end - start)).clamp(0.0, 1.0)
    })
}
