//! Bernegger's MBBEFD law of a share between 0 and 1: survival `(1 - b) / ((g - 1) b^(1-x) + 1 - g b)` below 1, and
//! mass `1 / g` at 1.
//!
//! With `k = -ln b` the odds against exceeding `x` are `(g - 1) (e^kx - 1) / (e^k - 1)`, which needs no special case
//! for `g b = 1` and tends to the right limit at `b = 1`.

use super::Family;
use crate::{Invalid, kernel, require, simd};

#[derive(Clone, Copy, Debug)]
pub struct Mbbefd {
    k: f64,
    g: f64,
}

impl Mbbefd {
    pub fn new(b: f64, g: f64) -> Result<Self, Invalid> {
        require((1e-100..=1e12).contains(&b), "b must be above zero and at most 1e12")?;
        require((1.0..=1e15).contains(&g), "g must be at least 1: it is one over the probability of a total loss")?;
        Ok(Self { k: if b == 1.0 { 1e-30 } else { -libm::log(b) }, g })
    }

    /// The one-parameter curves: `c` of 1.5, 2, 3 and 4 are Swiss Re's Y1 to Y4, and 5 is Lloyd's.
    pub fn swiss_re(c: f64) -> Result<Self, Invalid> {
        require((0.0..=10.0).contains(&c), "a Swiss Re curve's c must be between 0 and 10")?;
        Self::new(libm::exp(3.1 - 0.15 * c * (1.0 + c)), libm::exp(c * (0.78 + 0.12 * c)))
    }
}

impl Family for Mbbefd {
    fn survival(&self, x: f64) -> f64 {
        let odds = (self.g - 1.0) * libm::expm1(self.k * x.max(0.0)) / libm::expm1(self.k);
        if x >= 1.0 { 0.0 } else { 1.0 / (1.0 + odds) }
    }

    fn invert(&self, probabilities: &mut [f64]) {
        let (total_odds, growth, per_k) = (self.g - 1.0, libm::expm1(self.k), 1.0 / self.k);
        simd::map(
            probabilities,
            #[inline(always)]
            move |p| {
                let reach = (1.0 - p) / (p * total_odds);
                let share = kernel::ln_1p(kernel::min(reach, 1.0) * growth) * per_k;
                if reach < 1.0 { kernel::min(share, 1.0) } else { 1.0 }
            },
        );
    }

    fn support(&self) -> (f64, f64) {
        (0.0, 1.0)
    }
}
