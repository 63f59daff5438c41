//! Wilson-Hilferty: `mean + sd (g²/108 (Z - g/6 + 6/g)³ - 2/g)` for a standard normal `Z` and skewness `g`, floored
//! at zero. The code expands the cube, so that it holds at a skewness of zero too.

use super::Family;
use crate::special::normal_survival;
use crate::{Invalid, kernel, positive, require, simd};

#[derive(Clone, Copy, Debug)]
pub struct ThreeMoments {
    pub mean: f64,
    pub variance: f64,
    pub skewness: f64,
}

impl ThreeMoments {
    /// The moments of the sum of `count` independent amounts like `each`.
    pub fn compound(count: Self, each: Self) -> Self {
        let third = |of: Self| of.skewness * of.variance * of.variance.sqrt();
        let variance = count.mean * each.variance + each.mean * each.mean * count.variance;
        let third_moment = count.mean * third(each)
            + 3.0 * count.variance * each.mean * each.variance
            + third(count) * each.mean * each.mean * each.mean;
        Self { mean: count.mean * each.mean, variance, skewness: third_moment / (variance * variance.sqrt()) }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct WilsonHilferty {
    mean: f64,
    sd: f64,
    skewness: f64,
}

impl WilsonHilferty {
    pub fn new(ThreeMoments { mean, variance, skewness }: ThreeMoments) -> Result<Self, Invalid> {
        positive("the mean", mean)?;
        positive("the variance", variance)?;
        require(skewness.is_finite(), "the skewness must be finite")?;
        Ok(Self { mean, sd: variance.sqrt(), skewness })
    }
}

impl Family for WilsonHilferty {
    fn survival(&self, x: f64) -> f64 {
        if x < 0.0 {
            return 1.0;
        }
        let standard = (x - self.mean) / self.sd;
        let root = libm::cbrt(1.0 + 0.5 * self.skewness * standard);
        normal_survival(3.0 * standard / (root * root + root + 1.0) + self.skewness / 6.0)
    }

    fn invert(&self, probabilities: &mut [f64]) {
        let Self { mean, sd, skewness } = *self;
        kernel::normal_scores(probabilities);
        simd::map(probabilities, move |z| {
            let sixth = z * (1.0 / 6.0) - skewness / 36.0;
            let w = skewness * sixth;
            kernel::max(mean + sd * 2.0 * sixth * (3.0 + w * (3.0 + w)), 0.0)
        });
    }
}
