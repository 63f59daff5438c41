//! Gamma: mean `shape × scale`, variance `shape × scale²`.

use super::{Family, ScoreTable};
use crate::special::gamma_tails;
use crate::{Invalid, kernel, positive, require};

#[derive(Clone, Debug)]
pub struct Gamma {
    shape: f64,
    scale: f64,
    logarithm: ScoreTable,
}

impl Gamma {
    pub fn new(shape: f64, scale: f64) -> Result<Self, Invalid> {
        positive("the scale", scale)?;
        require(
            (1e-4..=1.000_001e8).contains(&shape),
            "a gamma's shape must be between 1e-4 and 1e8, which is a cv between 100 and 0.0001",
        )?;
        Ok(Self { shape, scale, logarithm: ScoreTable::ln_gamma(shape) })
    }

    pub fn with_moments(mean: f64, sd: f64) -> Result<Self, Invalid> {
        positive("the mean", mean)?;
        positive("the deviation", sd)?;
        Self::new((mean / sd) * (mean / sd), sd * (sd / mean))
    }
}

impl Family for Gamma {
    fn survival(&self, x: f64) -> f64 {
        if x <= 0.0 { 1.0 } else { gamma_tails(self.shape, libm::log(x / self.scale)).above }
    }

    fn least_tail(&self) -> f64 {
        ScoreTable::LEAST_TAIL
    }

    fn effort(&self) -> f64 {
        5.0
    }

    fn invert(&self, probabilities: &mut [f64]) {
        let scale = self.scale;
        self.logarithm.invert(probabilities);
        kernel::exp_each(probabilities, |y| y, move |x| scale * x);
    }
}
