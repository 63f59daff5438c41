//! Views of capital.

use super::AsIf;
use crate::{Formula, Parameters, Rulebook};

pub const SEGMENTS: [&str; 12] = [
    "motor_liability",
    "other_motor",
    "marine",
    "fire",
    "liability",
    "credit",
    "legal",
    "assistance",
    "miscellaneous",
    "np_casualty",
    "np_marine",
    "np_property",
];

/// What the standard formulas need to know of a line.
#[derive(Clone, Debug, Default)]
pub struct Volumes {
    /// A position in [`SEGMENTS`].
    pub segment: Option<usize>,
    pub reserves: f64,
    pub ceded_reserves: f64,
    /// The triangle that the reserves come from.
    pub triangle: Option<usize>,
    /// Net.
    pub previous_premium: Option<f64>,
    pub future_premium: f64,
    pub unearned_premium: f64,
    pub regions: Vec<(String, f64)>,
    /// The mean and the deviation.
    pub average_claim: Option<(f64, f64)>,
}

impl Volumes {
    pub fn net_reserves(&self) -> f64 {
        self.reserves - self.ceded_reserves
    }
}

#[derive(Clone, Debug)]
pub struct View {
    pub name: String,
    pub rulebook: Rulebook,
    pub parameters: Parameters,
    /// Set for an internal model.
    pub measure: Option<RiskMeasure>,
    pub market: f64,
    pub life: f64,
    pub health: f64,
    pub lapse: f64,
    pub loss_absorbency: f64,
    pub catastrophe: Catastrophe,
    /// Segments.
    pub undertaking_specific: Vec<usize>,
    pub adverse_development: Vec<AdverseDevelopment>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum RiskMeasure {
    Var(u32),
    Tvar(u32),
    Sd(f64),
}

#[derive(Clone, Debug)]
pub enum Catastrophe {
    Given(f64),
    Factor,
    Simulated,
    Scenarios(Box<Scenarios>),
}

/// Catastrophes to put through the programmes. Each sequence of events is one year of `as_if`.
#[derive(Clone, Debug)]
pub struct Scenarios {
    pub as_if: AsIf,
    pub natural: Vec<Natural>,
    /// Each with its year.
    pub man_made: Vec<(&'static str, usize)>,
    /// A line and its gross premiums by group.
    pub other: Option<(usize, Vec<(String, f64)>)>,
    /// They are the standard ones, and not a single event.
    pub are_standard: bool,
}

#[derive(Clone, Debug)]
pub struct Natural {
    pub name: &'static str,
    /// Each region with the years of its sequences.
    pub regions: Vec<(String, std::ops::Range<usize>)>,
}

#[derive(Clone, Debug)]
pub struct AdverseDevelopment {
    pub segment: usize,
    pub attachment: f64,
    pub limit: f64,
    pub share: f64,
    pub additional_premium: f64,
}

impl View {
    pub fn is_standard(&self) -> bool {
        matches!(self.rulebook.formula, Formula::Directive | Formula::ImpactStudy)
    }

    pub fn is_qis(&self) -> bool {
        self.rulebook.formula == Formula::ImpactStudy
    }
}
