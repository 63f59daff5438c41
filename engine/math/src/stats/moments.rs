//! The first four moments of a sample, with the standard errors of its mean and deviation.

use super::sum::{range, rounded_sums_of, sums_of};

#[derive(Clone, Copy, Debug, Default)]
pub struct Moments {
    count: f64,
    mean: f64,
    /// Sums of the second, third and fourth powers of the distance from the mean.
    central: [f64; 3],
    least: f64,
    greatest: f64,
}

impl Moments {
    pub fn of(values: &[f64]) -> Self {
        let (count, (least, greatest)) = (values.len() as f64, range(values));
        if least >= greatest {
            // Adding zero drops the minus sign that `range` gives a least value of zero.
            return Self { count, mean: least + 0.0, central: [0.0; 3], least, greatest };
        }
        let mean = sums_of(values, [greatest.max(-least)], |x| [x])[0] / count;
        let powers = |distance: f64| {
            let square = distance * distance;
            [square, square * distance, square * square]
        };
        let central = rounded_sums_of(values, powers((greatest - mean).max(mean - least)), move |x| powers(x - mean));
        Self { count, mean, central, least, greatest }
    }

    /// Takes in more values, by shifting both samples' sums to the joint mean.
    pub fn add(&mut self, values: &[f64]) {
        let other = Self::of(values);
        if self.count == 0.0 || other.count == 0.0 {
            *self = if self.count == 0.0 { other } else { *self };
            return;
        }
        let count = self.count + other.count;
        let mean = self.mean + (other.mean - self.mean) * (other.count / count);
        let [a, b] = [*self, other].map(|Self { count, mean: own, central: [second, third, fourth], .. }| {
            let d = own - mean;
            [
                second + count * d * d,
                third + d * (3.0 * second + count * d * d),
                fourth + d * (4.0 * third + d * (6.0 * second + count * d * d)),
            ]
        });
        let central = [a[0] + b[0], a[1] + b[1], a[2] + b[2]];
        *self = Self {
            count,
            mean,
            central,
            least: self.least.min(other.least),
            greatest: self.greatest.max(other.greatest),
        };
    }

    pub fn mean(&self) -> f64 {
        self.mean
    }

    /// With divisor n - 1.
    pub fn sd(&self) -> f64 {
        (self.central[0] / (self.count - 1.0)).sqrt()
    }

    pub fn greatest(&self) -> f64 {
        self.greatest
    }

    pub fn is_constant(&self) -> bool {
        self.least == self.greatest
    }

    pub fn error_of_mean(&self) -> f64 {
        self.sd() / self.count.sqrt()
    }

    pub fn error_of_sd(&self) -> f64 {
        if self.is_constant() {
            return 0.0;
        }
        let (n, variance) = (self.count, self.sd() * self.sd());
        ((self.central[2] / n - variance * variance * (n - 3.0) / (n - 1.0)).max(0.0) / n).sqrt() / (2.0 * self.sd())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::assert_close;

    #[test]
    fn pieces_give_the_moments_worked_by_hand() {
        // Distances from the mean of 5: -3, -1, -1, -1, 0, 0, 2, 4.
        let mut moments = Moments::default();
        [&[2.0, 4.0, 4.0][..], &[4.0], &[5.0, 5.0, 7.0, 9.0]].into_iter().for_each(|piece| moments.add(piece));
        assert_close(moments.mean(), 5.0, 1e-15);
        moments.central.into_iter().zip([32.0, 42.0, 356.0]).for_each(|(got, wanted)| assert_close(got, wanted, 1e-14));
    }

    #[test]
    fn a_constant_sample_is_exact() {
        let mut moments = Moments::of(&[0.1; 7]);
        moments.add(&[0.1; 3]);
        assert_eq!((moments.mean(), moments.sd(), moments.error_of_sd()), (0.1, 0.0, 0.0));
    }
}
