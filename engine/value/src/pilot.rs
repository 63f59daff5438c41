//! Standard errors that stay honest under dependence and through arithmetic.
//!
//! Reordering by rank makes the years of a block depend on each other: the mean of a sum is as precise as if its
//! members were independent, whatever their copula. The usual formulas then overstate or understate the error. So
//! the first years are simulated again with the reordering confined to small batches. Those are independent, and
//! the spread of a statistic's influence between them, against its spread between years, is the correction.
//! Stratified sampling and the replayed years of a year loss table are corrected for in the same way. The same
//! batches tell how the errors of two statistics move together.

use cedant_math::{simd, vectorised};
use cedant_scenario::Simulation;
use cedant_simulate::Column;

use crate::estimate::{BATCHES, Estimate, Noise};

/// One column of the pilot years.
#[derive(Clone, Copy)]
pub(crate) struct Pilot<'a> {
    pub years: &'a [f64],
    pub column: Column,
    /// The first year of the whole run that differs from those before it.
    pub first_move: Option<usize>,
}

impl Pilot<'_> {
    /// The longest return period that has enough pilot years beyond it to learn from.
    pub fn longest_period(simulation: &Simulation) -> f64 {
        ((simulation.pilot_years() / 256) as f64).max(2.0).min(simulation.years as f64)
    }

    /// A statistic, given its error if years were independent and its influence function up to a positive factor.
    #[inline(always)]
    pub fn estimate(self, value: f64, error: f64, influence: impl Fn(f64) -> f64 + Copy) -> Estimate {
        self.scale(value, error, || self.sums(influence))
    }

    pub fn mean(self, mean: f64, error: f64) -> Estimate {
        let (sums, squares) = self.sums(move |x| x - mean);
        self.scale(mean, error, || (sums, squares)).with_terms(&sums.map(|sum| sum / self.years.len() as f64))
    }

    /// By batch: the years above a level.
    pub fn above(self, level: f64) -> [Vec<f64>; BATCHES] {
        let mut above = [const { Vec::new() }; BATCHES];
        for (above, years) in above.iter_mut().zip(self.years.chunks(self.years.len() / BATCHES)) {
            simd::for_each_where(years, move |year| year > level, |at| above.push(years[at]));
        }
        above
    }

    /// [`Self::estimate`], where only the years of `above` have any influence.
    pub fn of_tail(
        self,
        above: &[Vec<f64>; BATCHES],
        value: f64,
        error: f64,
        influence: impl Fn(f64) -> f64,
    ) -> Estimate {
        let add = |[sum, squares]: [f64; 2], term: f64| [sum + term, squares + term * term];
        self.scale(value, error, || {
            let sums = above.each_ref().map(|batch| batch.iter().copied().map(&influence).fold([0.0; 2], add));
            (sums.map(|[sum, _]| sum), sums.iter().map(|[_, squares]| squares).sum())
        })
    }

    /// The sum of the influence over each batch, and that of its square over all.
    #[inline(always)]
    fn sums(self, influence: impl Fn(f64) -> f64 + Copy) -> (Noise, f64) {
        let (mut sums, mut squares) = ([0.0; BATCHES], 0.0);
        for (sum, batch) in sums.iter_mut().zip(self.years.chunks(self.years.len() / BATCHES)) {
            *sum = total(batch, influence);
            squares += total(batch, move |year| {
                let term = influence(year);
                term * term
            });
        }
        (sums, squares)
    }

    /// A statistic that is taken to be independent of all others.
    pub fn apart(self, value: f64, error: f64) -> Estimate {
        Estimate::apart(value, error, self.first_move)
    }

    fn scale(self, value: f64, error: f64, sums: impl FnOnce() -> (Noise, f64)) -> Estimate {
        if error == 0.0 || !error.is_finite() {
            return Estimate::simulated(value, error, [0.0; BATCHES]);
        }
        let (sums, squares) = sums();
        let Column { paired, repeats, only_repeats, .. } = self.column;
        let only_repeats = only_repeats && !paired;
        let total: f64 = sums.iter().sum();
        let noise = sums.map(|sum| sum - total / BATCHES as f64);
        let length = |noise: &Noise| noise.iter().map(|batch| batch * batch).sum::<f64>().sqrt();
        let between_years = ((squares - total * total / self.years.len() as f64) * (1.0 - 1.0 / BATCHES as f64)).sqrt();
        let is_informative = length(&noise) > 0.0 && between_years > 1e-6 * squares.sqrt();
        if !is_informative {
            // Too rare for the pilot to have seen.
            return self.apart(value, error * repeats.sqrt());
        }
        let batch = (self.years.len() / BATCHES) as f64;
        let error = match only_repeats {
            true => error * repeats.sqrt(),
            // Repeats beyond the length of a batch are taken to add nothing at all.
            false if paired || repeats > 1.0 => {
                error * length(&noise) / between_years * (repeats / batch).max(1.0).sqrt()
            }
            false => error,
        };
        let factor = error / length(&noise);
        Estimate::simulated(value, error, noise.map(|batch| batch * factor))
    }
}

/// The sum of a term over the years, in an order that no instruction set changes.
#[inline(always)]
fn total(years: &[f64], term: impl Fn(f64) -> f64 + Copy) -> f64 {
    vectorised!({
        let mut sums = [0.0; 16];
        let (rows, rest) = years.as_chunks::<16>();
        for row in rows {
            for lane in 0..16 {
                sums[lane] += term(row[lane]);
            }
        }
        rest.iter().fold(sums.iter().sum(), |sum, year| sum + term(*year))
    })
}
