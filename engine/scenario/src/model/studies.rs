//! What the scenario's own data has shown.

pub use cedant_estimate::Fitted;
use cedant_estimate::copula::{CopulaFit, Data};
use cedant_estimate::reserve::{Reserves, Triangle};
use cedant_estimate::threshold::TailView;
use cedant_math::count::Count;
use cedant_math::law::Law;

/// Each list is in the order of its names.
#[derive(Debug, Default)]
pub struct Studies {
    pub histories: Vec<History>,
    pub fits: Vec<ClaimsFit>,
    pub dependence_fits: Vec<DependenceFit>,
    pub reserves: Vec<Reserve>,
}

/// Amounts are indexed and developed.
#[derive(Debug)]
pub struct History {
    pub name: String,
    /// Empty if the claims have no dates.
    pub years: std::ops::Range<i32>,
    /// In order of time.
    pub claims: Vec<PastClaim>,
    /// By year.
    pub premiums: Option<Vec<f64>>,
    /// By year, as shares of the exposure to be priced.
    pub exposures: Option<Vec<f64>>,
    /// Why the order of claims within a year is in doubt, if it is.
    pub doubt: Option<String>,
}

#[derive(Clone, Debug)]
pub struct PastClaim {
    pub year: i32,
    pub time: f64,
    pub amount: f64,
    pub sum_insured: Option<f64>,
    pub event: Option<Box<str>>,
}

#[derive(Debug)]
pub struct ClaimsFit {
    pub name: String,
    pub history: usize,
    /// Zero if there is none.
    pub threshold: f64,
    /// All the history's positive claims, rising. The last `count` are above the threshold.
    pub claims: Vec<f64>,
    pub count: usize,
    pub severities: Vec<Fitted<Law>>,
    pub frequencies: Vec<Fitted<Count>>,
    /// Positions in those two lists.
    pub severity: Option<usize>,
    pub frequency: Option<usize>,
    pub views: Vec<TailView>,
    /// Thresholds that the rules suggest, by name.
    pub suggestions: Vec<(&'static str, f64)>,
}

#[derive(Debug)]
pub struct DependenceFit {
    pub name: String,
    pub columns: Vec<String>,
    pub data: Data,
    pub copulas: Vec<CopulaFit>,
}

#[derive(Debug)]
pub struct Reserve {
    pub name: String,
    pub triangle: Triangle,
    pub reserves: Reserves,
}

impl Studies {
    /// The years for which every line of a treaty that has any business has a history.
    pub fn common_years(&self, book: &super::Book, treaty: &super::Treaty) -> std::ops::Range<i32> {
        let has_business = |line: &&usize| {
            book.lines[**line].history.is_some()
                || book.lines[**line].premium > 0.0
                || book.cells.iter().any(|cell| cell.line == **line)
        };
        let years = treaty
            .lines
            .iter()
            .filter(has_business)
            .map(|line| book.lines[*line].history.map_or(0..0, |history| self.histories[history].years.clone()));
        years.reduce(|a, b| a.start.max(b.start)..a.end.min(b.end)).unwrap_or(0..0)
    }
}
