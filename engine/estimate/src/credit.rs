//! A reinsurer's chance of survival, year by year.

use cedant_math::root::solve_increasing;
use cedant_math::special::normal_survival;

/// Curves are worked out this far, which is beyond any life or claim.
const YEARS: usize = 250;

/// The probability of no default by the end of each year, from year 0.
#[derive(Clone, Debug)]
pub struct Survival(Vec<f64>);

/// The maturity at which quotes would need the survival to rise, or to fall below zero.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Inconsistent(pub usize);

impl Survival {
    pub fn flat(probability_of_default: f64) -> Self {
        Self(vec![1.0]).extended(1.0 - probability_of_default)
    }

    /// Each later year is survived with the same probability.
    fn extended(mut self, yearly: f64) -> Self {
        while self.0.len() <= YEARS {
            self.0.push(self.0[self.0.len() - 1] * yearly);
        }
        self
    }

    /// Each of `ratings` is a probability of default, and the probability of each rating after a year without one.
    pub fn by_migration(ratings: &[(f64, Vec<f64>)], start: usize) -> Self {
        let first: Vec<f64> = (0..ratings.len()).map(|rating| f64::from(rating == start)).collect();
        let next = |shares: &Vec<f64>| {
            Some(
                (0..ratings.len())
                    .map(|to| shares.iter().zip(ratings).map(|(share, (p, row))| share * (1.0 - p) * row[to]).sum())
                    .collect(),
            )
        };
        Self(std::iter::successors(Some(first), next).take(YEARS + 1).map(|shares| shares.iter().sum()).collect())
    }

    /// Merton's probability that lognormal assets cover the debt at each date. A reinsurer that has failed stays so,
    /// and so the curve never rises. `growth` gives the logarithm of the assets' expected growth to a year.
    pub fn merton(cover: f64, volatility: f64, growth: impl Fn(f64) -> f64) -> Self {
        let covered = |year: f64| {
            normal_survival(
                -(libm::log(cover) + growth(year) - 0.5 * volatility * volatility * year) / (volatility * year.sqrt()),
            )
        };
        Self(
            (0..=YEARS)
                .scan(1.0, |least: &mut f64, year| {
                    Some((*least = if year == 0 { 1.0 } else { least.min(covered(year as f64)) }, *least).1)
                })
                .collect(),
        )
    }

    /// The spread at which a swap to `maturity` is worth nothing. Premiums and losses are paid at the ends of years.
    pub fn par_spread(&self, maturity: usize, recovery: f64, discount: &dyn Fn(f64) -> f64) -> f64 {
        let leg =
            |flow: &dyn Fn(usize) -> f64| (1..=maturity).map(|year| discount(year as f64) * flow(year)).sum::<f64>();
        (1.0 - recovery) * leg(&|year| self.0[year - 1] - self.0[year]) / leg(&|year| self.0[year])
    }

    /// The curve that prices each quote at par, with a constant hazard from one to the next and after the last.
    pub fn bootstrap(
        quotes: &[(usize, f64)],
        recovery: f64,
        discount: &dyn Fn(f64) -> f64,
    ) -> Result<Self, Inconsistent> {
        let (mut curve, mut yearly) = (Self(vec![1.0]), 1.0);
        for &(maturity, spread) in quotes {
            let known = curve.0.len();
            let with = |p: f64| {
                Self(
                    curve
                        .0
                        .iter()
                        .copied()
                        .chain((known..=maturity).scan(curve.0[known - 1], |q, _| Some((*q *= 1.0 - p, *q).1)))
                        .collect(),
                )
            };
            let par = |p: f64| with(p).par_spread(maturity, recovery, discount);
            if par(0.0) > spread * (1.0 + 1e-12) || par(1.0 - 1e-9) < spread {
                return Err(Inconsistent(maturity));
            }
            let p = solve_increasing(par, spread, 0.0, 1.0 - 1e-9);
            (curve, yearly) = (with(p), 1.0 - p);
        }
        Ok(curve.extended(yearly))
    }

    /// Between whole years the hazard is constant.
    pub fn at(&self, time: f64) -> f64 {
        let year = (time as usize).min(YEARS - 1);
        let (before, after) = (self.0[year], self.0[year + 1]);
        if time == year as f64 || before == 0.0 {
            before
        } else {
            before * libm::pow(after / before, time - year as f64)
        }
    }

    /// The probability of default within a year, counted from 0.
    pub fn default_in(&self, year: usize) -> f64 {
        self.at(year as f64) - self.at(year as f64 + 1.0)
    }
}

/// A quote for every year up to the last, on the natural cubic spline through those given. It is flat before the first.
pub fn yearly_by_spline(quotes: &[(usize, f64)]) -> Vec<(usize, f64)> {
    let (xs, ys): (Vec<f64>, Vec<f64>) = quotes.iter().map(|(maturity, spread)| (*maturity as f64, *spread)).unzip();
    let (count, slope) = (xs.len(), |i: usize| (ys[i + 1] - ys[i]) / (xs[i + 1] - xs[i]));
    let (mut bends, mut carried) = (vec![0.0; count], vec![0.0; count]);
    for i in 1..count - 1 {
        let (left, right) = (xs[i] - xs[i - 1], xs[i + 1] - xs[i]);
        let pivot = 2.0 * (left + right) - left * carried[i - 1];
        (carried[i], bends[i]) = (right / pivot, (6.0 * (slope(i) - slope(i - 1)) - left * bends[i - 1]) / pivot);
    }
    (1..count - 1).rev().for_each(|i| bends[i] -= carried[i] * bends[i + 1]);
    let at = |x: f64| match xs.partition_point(|maturity| *maturity < x) {
        0 => ys[0],
        next => {
            let (width, t) = (xs[next] - xs[next - 1], (x - xs[next - 1]) / (xs[next] - xs[next - 1]));
            ys[next - 1] * (1.0 - t) + ys[next] * t
                - width * width / 6.0 * t * (1.0 - t) * (bends[next - 1] * (2.0 - t) + bends[next] * (1.0 + t))
        }
    };
    (1..=quotes[count - 1].0).map(|year| (year, at(year as f64))).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::assert_close;

    const QUOTES: [(usize, f64); 5] = [(1, 0.01532), (3, 0.0183), (5, 0.02061), (7, 0.02193), (10, 0.023)];

    #[test]
    fn a_bootstrapped_curve_reprices_its_swaps_to_par() {
        let discount = |time: f64| libm::pow(1.02, -time);
        for quotes in [QUOTES.to_vec(), yearly_by_spline(&QUOTES)] {
            let curve = Survival::bootstrap(&quotes, 0.4, &discount).unwrap();
            for (maturity, spread) in QUOTES {
                let value: f64 = (1..=maturity)
                    .map(|year| {
                        discount(year as f64) * (0.6 * curve.default_in(year - 1) - spread * curve.at(year as f64))
                    })
                    .sum();
                assert!(value.abs() < 1e-13, "the swap to {maturity} is worth {value}");
            }
            assert_close(curve.at(30.0) / curve.at(29.0), curve.at(10.0) / curve.at(9.0), 1e-12);
        }
        assert_eq!(Survival::bootstrap(&[(1, 0.05), (3, 0.01)], 0.4, &discount).unwrap_err(), Inconsistent(3));
    }

    #[test]
    fn the_spline_and_the_other_curves_by_hand() {
        // Through (1, 0), (3, 1) and (5, 0) the natural spline is 11/16 half-way.
        assert_close(yearly_by_spline(&[(1, 0.0), (3, 1.0), (5, 0.0)])[1].1, 11.0 / 16.0, 1e-14);
        assert_close(Survival::flat(0.19).at(1.5), 0.729, 1e-14);
        let ratings = [(0.0, vec![0.9, 0.1]), (0.5, vec![0.0, 1.0])];
        assert_close(Survival::by_migration(&ratings, 0).at(3.0), 0.81 + 0.09 * 0.5 + 0.1 * 0.25, 1e-14);
        assert_close(Survival::merton(libm::exp(0.22), 0.2, |_| 0.0).at(1.0), 0.841_344_746, 1e-9);
    }
}
