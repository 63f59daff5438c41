//! Beta on `[0, max]`: mean `max × a / (a + b)`.

use super::{Family, ScoreTable};
use crate::special::beta_tails;
use crate::{Invalid, kernel, positive, require, simd};

#[derive(Clone, Debug)]
pub struct Beta {
    a: f64,
    b: f64,
    max: f64,
    logit: ScoreTable,
}

impl Beta {
    pub fn new(a: f64, b: f64, max: f64) -> Result<Self, Invalid> {
        let usable = |parameter: f64| (0.01..=1e7).contains(&parameter);
        require(usable(a) && usable(b), "a beta's a and b must be between 0.01 and 10 million")?;
        positive("the maximum", max)?;
        Ok(Self { a, b, max, logit: ScoreTable::new(move |y| beta_tails(a, b, y), libm::log(a / b)) })
    }
}

impl Family for Beta {
    fn survival(&self, x: f64) -> f64 {
        match x {
            _ if x <= 0.0 => 1.0,
            _ if x >= self.max => 0.0,
            _ => beta_tails(self.a, self.b, libm::log(x / (self.max - x))).above,
        }
    }

    fn least_tail(&self) -> f64 {
        ScoreTable::LEAST_TAIL
    }

    fn effort(&self) -> f64 {
        5.0
    }

    fn invert(&self, probabilities: &mut [f64]) {
        let max = self.max;
        self.logit.invert(probabilities);
        simd::map(probabilities, move |y| max / (1.0 + kernel::exp(-y)));
    }

    fn support(&self) -> (f64, f64) {
        (0.0, self.max)
    }
}
