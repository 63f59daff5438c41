//! From data to assumptions: severities, counts, thresholds, copulas, reserves and credit curves. Numbers in, numbers out.
#![forbid(unsafe_code)]

pub mod copula;
pub mod credit;
pub mod frequency;
mod likelihood;
pub mod reserve;
pub mod severity;
pub mod threshold;

/// An estimate with its standard error from the observed information, where that exists.
#[derive(Clone, Debug)]
pub struct Parameter {
    pub name: &'static str,
    pub value: f64,
    pub error: Option<f64>,
}

/// What every fitted law reports.
#[derive(Clone, Debug)]
pub struct Fitted<L> {
    /// Its `dist` name.
    pub name: &'static str,
    pub parameters: Vec<Parameter>,
    pub log_likelihood: f64,
    pub aic: f64,
    /// Statistics of the goodness of fit, by name.
    pub tests: Vec<(&'static str, f64)>,
    pub law: L,
}

/// Why there is no fit.
pub type NoFit = String;

#[cfg(test)]
#[track_caller]
pub(crate) fn assert_close(got: f64, wanted: f64, tolerance: f64) {
    assert!((got - wanted).abs() <= tolerance * wanted.abs(), "got {got}, wanted {wanted}");
}
