//! A quantile function with no closed form, tabulated against the normal score, on which scale it is nearly straight.

use crate::kernel;
use crate::special::{Tails, ln_normal_density, match_score};

/// Covers probabilities down to 1e-28: the least uniform within the narrowest truncation.
const REACH: f64 = 11.5;
const STEPS_PER_UNIT: f64 = 32.0;

/// Cubic pieces that match the quantile and its slope at every node.
#[derive(Clone)]
pub(crate) struct ScoreTable {
    pieces: Vec<[f64; 4]>,
}

impl std::fmt::Debug for ScoreTable {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("ScoreTable")
    }
}

impl ScoreTable {
    pub const LEAST_TAIL: f64 = 1e-12;

    /// `centre` is a guess at the median on the scale of `tails`.
    pub fn new(tails: impl Fn(f64) -> Tails + Copy, centre: f64) -> Self {
        let half = (REACH * STEPS_PER_UNIT) as usize;
        let mut nodes = vec![(0.0, 0.0); 2 * half + 1];
        for direction in [-1, 1] {
            let mut guess = centre;
            for step in 0..=half as isize {
                let z = (direction * step) as f64 / STEPS_PER_UNIT;
                let y = match_score(tails, z, guess);
                let rise = libm::exp(ln_normal_density(z) - tails(y).ln_density) / STEPS_PER_UNIT;
                nodes[half.wrapping_add_signed(direction * step)] = (y, rise);
                guess = y + direction as f64 * rise;
            }
        }
        let piece = |pair: &[(f64, f64)]| {
            let ((start, leaving), (end, arriving)) = (pair[0], pair[1]);
            let gain = end - start;
            [start, leaving, 3.0 * gain - 2.0 * leaving - arriving, leaving + arriving - 2.0 * gain]
        };
        Self { pieces: nodes.windows(2).map(piece).collect() }
    }

    /// The logarithm of a unit-scale gamma.
    pub fn ln_gamma(shape: f64) -> Self {
        Self::new(move |y| crate::special::gamma_tails(shape, y), libm::log(shape))
    }

    /// Replaces each probability by the point that is exceeded with it.
    pub fn invert(&self, probabilities: &mut [f64]) {
        kernel::normal_scores(probabilities);
        let pieces = self.pieces.as_slice();
        let last = pieces.len() - 1;
        crate::vectorised!(for z in probabilities {
            let position = kernel::min(kernel::max((*z + REACH) * STEPS_PER_UNIT, 0.0), last as f64 + 1.0);
            let piece = (position as usize).min(last);
            let (t, [a, b, c, d]) = (position - piece as f64, pieces[piece]);
            *z = d.mul_add(t, c).mul_add(t, b).mul_add(t, a);
        })
    }
}
