//! Normal, by its mean and deviation. It is not floored at zero.

use super::Family;
use crate::special::normal_survival;
use crate::{Invalid, kernel, positive, require, simd};

#[derive(Clone, Copy, Debug)]
pub struct Normal {
    mean: f64,
    sd: f64,
}

impl Normal {
    pub fn new(mean: f64, sd: f64) -> Result<Self, Invalid> {
        require(mean.is_finite(), "the mean must be finite")?;
        positive("the deviation", sd)?;
        Ok(Self { mean, sd })
    }
}

impl Family for Normal {
    fn survival(&self, x: f64) -> f64 {
        normal_survival((x - self.mean) / self.sd)
    }

    fn invert(&self, probabilities: &mut [f64]) {
        let Self { mean, sd } = *self;
        kernel::normal_scores(probabilities);
        simd::map(probabilities, move |z| z.mul_add(sd, mean));
    }

    fn support(&self) -> (f64, f64) {
        (f64::NEG_INFINITY, f64::INFINITY)
    }
}
