//! Weibull: survival `exp(-(x / scale)^shape)`.

use super::Family;
use crate::{Invalid, kernel, positive, simd};

#[derive(Clone, Copy, Debug)]
pub struct Weibull {
    shape: f64,
    scale: f64,
}

impl Weibull {
    pub fn new(shape: f64, scale: f64) -> Result<Self, Invalid> {
        positive("the shape", shape)?;
        positive("the scale", scale)?;
        Ok(Self { shape, scale })
    }
}

impl Family for Weibull {
    fn survival(&self, x: f64) -> f64 {
        libm::exp(-libm::pow(x.max(0.0) / self.scale, self.shape))
    }

    fn invert(&self, probabilities: &mut [f64]) {
        let (power, scale) = (1.0 / self.shape, self.scale);
        kernel::ln_each(probabilities);
        simd::map(probabilities, |ln_p| kernel::ln(-ln_p));
        kernel::exp_each(probabilities, move |ln_hazard| power * ln_hazard, move |y| scale * y);
    }
}
