//! Generalised Pareto: survival `(1 + shape (x - threshold) / scale)^(-1 / shape)`. A positive shape is a heavy
//! tail. The Pareto, the Lomax and the exponential are special cases.

use super::Family;
use crate::{Invalid, kernel, positive, require, simd};

#[derive(Clone, Copy, Debug)]
pub struct Gpd {
    shape: f64,
    scale: f64,
    threshold: f64,
    tail_index: f64,
}

impl Gpd {
    pub fn new(shape: f64, scale: f64, threshold: f64) -> Result<Self, Invalid> {
        require(shape.is_finite() && threshold.is_finite(), "the shape and the threshold must be finite")?;
        positive("the scale", scale)?;
        let shape = if shape.abs() < 1e-100 { 0.0 } else { shape };
        Ok(Self { shape, scale, threshold, tail_index: if shape > 0.0 { 1.0 / shape } else { f64::INFINITY } })
    }

    /// Survival `(threshold / x)^alpha`.
    pub fn pareto(alpha: f64, threshold: f64) -> Result<Self, Invalid> {
        Ok(Self { threshold, ..Self::lomax(alpha, threshold)? })
    }

    /// Survival `(scale / (scale + x))^alpha`.
    pub fn lomax(alpha: f64, scale: f64) -> Result<Self, Invalid> {
        positive("alpha", alpha)?;
        Ok(Self { tail_index: alpha, ..Self::new(1.0 / alpha, scale / alpha, 0.0)? })
    }

    pub fn exponential(mean: f64) -> Result<Self, Invalid> {
        Self::new(0.0, mean, 0.0)
    }
}

impl Family for Gpd {
    fn survival(&self, x: f64) -> f64 {
        let excess = (x - self.threshold).max(0.0) / self.scale;
        let hazard = if self.shape == 0.0 { excess } else { libm::log1p((self.shape * excess).max(-1.0)) / self.shape };
        libm::exp(-hazard)
    }

    fn invert(&self, probabilities: &mut [f64]) {
        let Self { shape, scale, threshold, .. } = *self;
        kernel::ln_each(probabilities);
        if shape == 0.0 {
            simd::map(probabilities, move |ln_p| threshold - scale * ln_p);
        } else {
            let stretch = scale / shape;
            kernel::exp_m1_each(probabilities, move |ln_p| -shape * ln_p, move |y| y.mul_add(stretch, threshold));
        }
    }

    fn support(&self) -> (f64, f64) {
        (self.threshold, if self.shape < 0.0 { self.threshold - self.scale / self.shape } else { f64::INFINITY })
    }

    fn tail_index(&self) -> f64 {
        self.tail_index
    }
}
