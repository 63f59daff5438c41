//! The mathematics under cedant. Nothing here knows about insurance, and nothing calls the platform's maths library
//! on the way to a draw, so a seed gives the same bits on every machine.
#![forbid(unsafe_code)]

mod chacha;
pub mod compound;
pub mod copula;
pub mod count;
pub mod kernel;
pub mod law;
pub mod quadrature;
pub mod root;
pub mod simd;
pub mod special;
pub mod stats;
pub mod stream;

/// Parameters that define no law, with the reason in words a user can act on.
#[derive(Clone, Debug, PartialEq)]
pub struct Invalid(pub String);

impl std::fmt::Display for Invalid {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for Invalid {}

/// Refuses unless `holds`. Write the condition so that NaN fails it.
pub(crate) fn require(holds: bool, reason: &str) -> Result<(), Invalid> {
    if holds { Ok(()) } else { Err(Invalid(reason.to_owned())) }
}

pub(crate) fn positive(name: &str, value: f64) -> Result<(), Invalid> {
    require(value > 0.0 && value.is_finite(), &format!("{name} must be above zero and finite"))
}

#[cfg(test)]
#[track_caller]
pub(crate) fn assert_close(got: f64, wanted: f64, tolerance: f64) {
    assert!(got == wanted || (got - wanted).abs() <= tolerance * wanted.abs(), "got {got}, wanted {wanted}");
}
