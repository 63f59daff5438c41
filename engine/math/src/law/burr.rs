//! Burr type XII: survival `(1 + (x / scale)^shape)^-alpha`. Its tail is that of a Pareto with `alpha × shape`.

use super::Family;
use crate::special::softplus;
use crate::{Invalid, kernel, positive, simd};

#[derive(Clone, Copy, Debug)]
pub struct Burr {
    alpha: f64,
    shape: f64,
    scale: f64,
}

impl Burr {
    pub fn new(alpha: f64, shape: f64, scale: f64) -> Result<Self, Invalid> {
        positive("alpha", alpha)?;
        positive("the shape", shape)?;
        positive("the scale", scale)?;
        Ok(Self { alpha, shape, scale })
    }
}

impl Family for Burr {
    fn survival(&self, x: f64) -> f64 {
        libm::exp(-self.alpha * softplus(self.shape * libm::log(x.max(0.0) / self.scale)))
    }

    fn invert(&self, probabilities: &mut [f64]) {
        let (rate, power, scale) = (-1.0 / self.alpha, 1.0 / self.shape, self.scale);
        simd::map(probabilities, move |p| rate * kernel::ln(p));
        // ln(e^h - 1), in a form that cannot overflow.
        simd::map(
            probabilities,
            #[inline(always)]
            |h| h + kernel::ln(-kernel::exp_m1(-h)),
        );
        kernel::exp_each(probabilities, move |y| power * y, move |x| scale * x);
    }

    fn tail_index(&self) -> f64 {
        self.alpha * self.shape
    }
}
