//! Maximising a likelihood in one parameter, and reading standard errors off its curvature.

use argmin::core::{CostFunction, Error, Executor, State};
use argmin::solver::brent::BrentOpt;

struct Negated<'a>(&'a dyn Fn(f64) -> f64);

impl CostFunction for Negated<'_> {
    type Param = f64;
    type Output = f64;

    fn cost(&self, x: &f64) -> Result<f64, Error> {
        Ok(Some(-self.0(*x)).filter(|cost| cost.is_finite()).unwrap_or(1e300))
    }
}

/// Where a function peaks within a range.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Peak {
    Inside(f64),
    /// It is still rising at this end.
    AtEnd(f64),
}

impl Peak {
    pub fn position(self) -> f64 {
        let (Self::Inside(x) | Self::AtEnd(x)) = self;
        x
    }

    pub fn inside(self) -> Option<f64> {
        if let Self::Inside(x) = self { Some(x) } else { None }
    }
}

/// Scans `steps` steps for the best point, and closes in on it by Brent's method.
pub(crate) fn maximise(function: &dyn Fn(f64) -> f64, low: f64, high: f64, steps: u32) -> Peak {
    let step = (high - low) / f64::from(steps);
    let height = |x: f64| Some(function(x)).filter(|y| y.is_finite()).unwrap_or(f64::NEG_INFINITY);
    let points = (0..=steps).map(|index| low + step * f64::from(index)).map(|x| (x, height(x)));
    let best = points.max_by(|a, b| a.1.total_cmp(&b.1)).map_or(low, |(x, _)| x);
    let solver = BrentOpt::new((best - step).max(low), (best + step).min(high)).set_tolerance(1e-9, 1e-9 * step);
    let solved = Executor::new(Negated(function), solver).configure(|state| state.max_iters(200)).timer(false).run();
    let x = solved.ok().and_then(|result| result.state().get_best_param().copied()).unwrap_or(best);
    // Rounding hides the top of a smooth peak from comparisons, but not from a parabola through wider points.
    let reach = 1e-4 * step;
    let [left, middle, right] = [x - reach, x, x + reach].map(height);
    let shift = 0.5 * reach * (right - left) / (2.0 * middle - left - right);
    match [low, high].into_iter().find(|end| (x - end).abs() < 1e-3 * step || height(*end) >= middle) {
        Some(end) => Peak::AtEnd(end),
        None => Peak::Inside(if shift.abs() < reach { x + shift } else { x }),
    }
}

/// Standard errors of two parameters from the curvature of the log-likelihood. `scales` are their natural sizes.
pub(crate) fn errors(log_likelihood: impl Fn(f64, f64) -> f64, [a, b]: [f64; 2], scales: [f64; 2]) -> [Option<f64>; 2] {
    let [da, db] = scales.map(|scale| 1e-4 * scale);
    let at = |i: f64, j: f64| log_likelihood(a + i * da, b + j * db);
    let (aa, bb) =
        (2.0 * at(0.0, 0.0) - at(1.0, 0.0) - at(-1.0, 0.0), 2.0 * at(0.0, 0.0) - at(0.0, 1.0) - at(0.0, -1.0));
    let ab = (at(1.0, -1.0) + at(-1.0, 1.0) - at(1.0, 1.0) - at(-1.0, -1.0)) / 4.0;
    let determinant = aa * bb - ab * ab;
    [da * (bb / determinant).sqrt(), db * (aa / determinant).sqrt()]
        .map(|error| Some(error).filter(|error| error.is_finite() && aa > 0.0))
}
