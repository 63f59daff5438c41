//! A number that knows how sure it is.

use std::collections::BTreeMap;
use std::ops::{Add, Div, Mul, Neg, Sub};
use std::sync::Arc;

/// The independent batches of pilot years over which the noise of an estimate is recorded.
pub(crate) const BATCHES: usize = cedant_scenario::Simulation::BATCHES;

pub(crate) type Noise = [f64; BATCHES];

/// The bits of a statistic's value, and the year in which its column first moves. So it cancels itself, in whichever
/// programme or run it is read, but not another that has the same value by chance.
type Statistic = (u64, Option<usize>);

/// The parts of an error, which are independent of each other.
#[derive(Clone, Debug)]
struct Parts {
    batches: Noise,
    /// From statistics that the batches say nothing of.
    apart: BTreeMap<Statistic, f64>,
    /// How the value moves if the batches are weighted unevenly. An identity holds under any weights, and a tie does not.
    shift: f64,
}

fn shift(noise: &Noise) -> f64 {
    (1..).zip(noise).map(|(batch, part)| f64::from(batch).sqrt() * part).sum()
}

impl Parts {
    fn times(&self, slope: f64) -> Self {
        let apart = self.apart.iter().map(|(statistic, part)| (*statistic, part * slope)).collect();
        Self { batches: self.batches.map(|batch| batch * slope), apart, shift: self.shift * slope }
    }

    fn plus(&self, other: &Self) -> Self {
        let mut apart = self.apart.clone();
        other.apart.iter().for_each(|(statistic, part)| *apart.entry(*statistic).or_default() += part);
        let batches = std::array::from_fn(|batch| self.batches[batch] + other.batches[batch]);
        Self { batches, apart, shift: self.shift + other.shift }
    }

    fn length(&self) -> f64 {
        self.batches.iter().chain(self.apart.values()).map(|part| part * part).sum::<f64>().sqrt()
    }
}

/// An exact number, or a statistic of the simulated years, or a function of several.
///
/// A statistic keeps what each batch of years contributes to its error. Arithmetic combines those to first order, so
/// the error of a difference is the paired one. A value that does not exist is NaN, and so is all that follows from it.
#[derive(Clone, Debug)]
pub struct Estimate {
    pub value: f64,
    error: f64,
    /// `None` if the value is exact.
    noise: Option<Arc<Parts>>,
    /// Its variance is infinite, so `error` is no more than a guide to rounding.
    unbounded: bool,
}

impl From<f64> for Estimate {
    fn from(value: f64) -> Self {
        Self { value, error: 0.0, noise: None, unbounded: false }
    }
}

impl Estimate {
    pub const MISSING: Self = Self { value: f64::NAN, error: 0.0, noise: None, unbounded: false };

    /// The length of `noise` is `error`, but for rounding.
    pub(crate) fn simulated(value: f64, error: f64, noise: Noise) -> Self {
        Self::with_parts(value, error, Parts { batches: noise, apart: BTreeMap::new(), shift: shift(&noise) })
    }

    /// The same mean, with what each batch adds to it. Its noise is scaled to its error, so only these add up exactly.
    pub(crate) fn with_terms(mut self, terms: &Noise) -> Self {
        self.noise.iter_mut().for_each(|noise| Arc::make_mut(noise).shift = shift(terms));
        self
    }

    /// A value whose error is known, and is taken to be independent of all others.
    pub(crate) fn with_error(value: f64, error: f64) -> Self {
        Self::apart(value, error, None)
    }

    /// The same, for a statistic of a column that first moves in that year.
    pub(crate) fn apart(value: f64, error: f64, first_move: Option<usize>) -> Self {
        let apart = [((value.to_bits(), first_move), error)].into();
        Self::with_parts(value, error, Parts { batches: [0.0; BATCHES], apart, shift: 0.0 })
    }

    fn with_parts(value: f64, error: f64, parts: Parts) -> Self {
        Self { value, error, noise: Some(Arc::new(parts)), unbounded: !error.is_finite() }
    }

    /// The same, but independent of all other estimates.
    pub fn unpaired(&self) -> Self {
        Self { unbounded: self.unbounded, ..Self::with_error(self.value, self.error) }
    }

    /// As it should be if the moments of order `tail_index` and above are infinite, and it is of order `order`.
    pub(crate) fn of_order(self, order: f64, tail_index: f64) -> Self {
        if tail_index <= order {
            Self::MISSING
        } else {
            Self { unbounded: self.unbounded || tail_index <= 2.0 * order, ..self }
        }
    }

    /// The same, where the sample can say nothing of its error.
    pub(crate) fn without_error(self) -> Self {
        Self { unbounded: true, ..self }
    }

    pub fn exists(&self) -> bool {
        self.value.is_finite()
    }

    pub fn is_simulated(&self) -> bool {
        self.noise.is_some()
    }

    /// The standard error of a simulated value, if it has one.
    pub fn error(&self) -> Option<f64> {
        (self.is_simulated() && !self.unbounded && self.error.is_finite()).then_some(self.error)
    }

    /// The sample's own idea of the error, even where the true one is infinite. Zero if the value is exact.
    pub fn spread(&self) -> f64 {
        self.error
    }

    /// A function of it, by the function's value and slope.
    pub fn through(&self, value: f64, slope: f64) -> Self {
        let slope = if self.error == 0.0 { 0.0 } else { slope };
        let noise = self.noise.as_ref().map(|noise| Arc::new(noise.times(slope)));
        Self { value, error: self.error * slope.abs(), noise, unbounded: self.unbounded && slope != 0.0 }
    }

    /// A function of two, by its value and its slope in each.
    fn joined(&self, other: &Self, value: f64, [slope, other_slope]: [f64; 2]) -> Self {
        let (a, b) = (self.through(value, slope), other.through(value, other_slope));
        let (Some(first), Some(second)) = (&a.noise, &b.noise) else { return if a.is_simulated() { a } else { b } };
        let noise = first.plus(second);
        let length = noise.length();
        // What rounding leaves of two noises that cancel is no error.
        let cancelled = length <= 1e-12 * a.error;
        let error = if a.error == 0.0 || b.error == 0.0 {
            a.error + b.error
        } else if cancelled {
            0.0
        } else {
            length
        };
        Self { value, error, noise: Some(Arc::new(noise)), unbounded: (a.unbounded || b.unbounded) && !cancelled }
    }

    /// The difference, or zero if that is no more than rounding.
    pub(crate) fn gap_from(&self, other: &Self) -> Self {
        (self - other).unless_rounding_of(self)
    }

    /// Zero, if it is only what rounding leaves of `whole`. Counts can also tie by chance, and then the error stays.
    pub(crate) fn unless_rounding_of(self, whole: &Self) -> Self {
        let is_rounding = |amount: &f64| amount.abs() <= 1e-12 * whole.value.abs();
        let is_identity = self.noise.iter().all(|noise| noise.apart.values().chain([&noise.shift]).all(is_rounding));
        if is_rounding(&self.value) { self.through(0.0, f64::from(!is_identity)) } else { self }
    }

    /// Its noise alone, about zero.
    pub(crate) fn centred(&self) -> Self {
        self.through(self.value * 0.0, 1.0)
    }

    pub fn sqrt(&self) -> Self {
        let root = self.value.sqrt();
        self.through(root, if root > 0.0 { 0.5 / root } else { 0.0 })
    }

    pub(crate) fn square(&self) -> Self {
        self.through(self.value * self.value, 2.0 * self.value)
    }

    pub fn max(&self, other: impl Into<Self>) -> Self {
        let other = other.into();
        if self.value >= other.value || self.value.is_nan() { self.clone() } else { other }
    }

    pub fn min(&self, other: impl Into<Self>) -> Self {
        -(-self).max(-other.into())
    }
}

impl From<&Estimate> for Estimate {
    fn from(estimate: &Estimate) -> Self {
        estimate.clone()
    }
}

macro_rules! operator {
    ($name:ident, $method:ident, |$a:ident, $b:ident| $value:expr, $slopes:expr) => {
        impl<T: Into<Estimate>> $name<T> for &Estimate {
            type Output = Estimate;
            fn $method(self, other: T) -> Estimate {
                let other = other.into();
                let ($a, $b) = (self.value, other.value);
                self.joined(&other, $value, $slopes)
            }
        }
        impl<T: Into<Estimate>> $name<T> for Estimate {
            type Output = Estimate;
            fn $method(self, other: T) -> Estimate {
                (&self).$method(other)
            }
        }
    };
}

operator!(Add, add, |a, b| a + b, [1.0, 1.0]);
operator!(Sub, sub, |a, b| a - b, [1.0, -1.0]);
operator!(Mul, mul, |a, b| a * b, [b, a]);
operator!(Div, div, |a, b| a / b, [1.0 / b, -a / (b * b)]);

impl Neg for &Estimate {
    type Output = Estimate;
    fn neg(self) -> Estimate {
        self.through(-self.value, -1.0)
    }
}

impl Neg for Estimate {
    type Output = Estimate;
    fn neg(self) -> Estimate {
        -&self
    }
}

impl std::iter::Sum for Estimate {
    fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
        terms.fold(0.0.into(), |sum: Self, term| sum + term)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn noisy(value: f64, error: f64, batch: usize) -> Estimate {
        Estimate::simulated(value, error, std::array::from_fn(|other| if other == batch { error } else { 0.0 }))
    }

    #[test]
    fn independent_errors_add_in_squares_and_shared_ones_cancel() {
        let (a, b) = (noisy(10.0, 3.0, 0), noisy(20.0, 4.0, 1));
        assert_eq!((&a + &b).error(), Some(5.0));
        assert_eq!(((&a + &b) - &a).error(), Some(4.0));
        assert_eq!((&a / &a).error(), Some(0.0));
        assert_eq!((&a * 2.0 - 1.0).error(), Some(6.0));
        assert_eq!(noisy(16.0, 2.0, 0).sqrt().error(), Some(0.25));
    }

    #[test]
    fn an_error_that_is_taken_as_independent_adds_in_squares_whatever_its_last_bits() {
        let spread = Estimate::simulated(1.0, 8.0, std::array::from_fn(|batch| f64::from(batch < 64)));
        for value in [0.3, 0.3f64.next_up(), 0.3f64.next_down()] {
            let (a, b) = (Estimate::with_error(value, 6.0), Estimate::with_error(7.0, 8.0));
            assert_eq!([(&a + &spread).error(), (&a - &b).error()], [Some(10.0); 2]);
            assert_eq!(((&a + &b) - Estimate::with_error(value, 6.0)).error(), Some(8.0));
        }
    }

    #[test]
    fn what_does_not_exist_spreads() {
        let heavy = |tail_index| noisy(1.0, 1.0, 0).of_order(1.0, tail_index) + noisy(1.0, 1.0, 1);
        assert!(!heavy(1.0).exists() && !heavy(1.0).max(0.0).exists() && !Estimate::from(0.0).min(heavy(1.0)).exists());
        assert!(heavy(2.0).exists() && heavy(2.0).error().is_none() && heavy(2.1).error().is_some());
    }
}
