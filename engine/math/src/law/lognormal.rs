//! Lognormal: the logarithm is normal with mean `mu` and deviation `sigma`.

use super::Family;
use crate::special::normal_survival;
use crate::{Invalid, kernel, positive, require};

#[derive(Clone, Copy, Debug)]
pub struct Lognormal {
    mu: f64,
    sigma: f64,
}

impl Lognormal {
    pub fn new(mu: f64, sigma: f64) -> Result<Self, Invalid> {
        require(mu.abs() <= 100.0, "mu is the mean of the logarithm, so it must be between -100 and 100")?;
        positive("sigma", sigma)?;
        require(sigma <= 12.0, "sigma is the deviation of the logarithm, so it may not pass 12")?;
        Ok(Self { mu, sigma })
    }

    pub fn with_moments(mean: f64, sd: f64) -> Result<Self, Invalid> {
        positive("the mean", mean)?;
        positive("the deviation", sd)?;
        let variance = libm::log1p((sd / mean) * (sd / mean));
        Self::new(libm::log(mean) - 0.5 * variance, variance.sqrt())
    }
}

impl Family for Lognormal {
    fn survival(&self, x: f64) -> f64 {
        normal_survival((libm::log(x.max(0.0)) - self.mu) / self.sigma)
    }

    fn invert(&self, probabilities: &mut [f64]) {
        let Self { mu, sigma } = *self;
        kernel::normal_scores(probabilities);
        kernel::exp_each(probabilities, move |z| z.mul_add(sigma, mu), |x| x);
    }
}
