//! Laws of counts, drawn by inversion from a table so that a small change of parameter changes few draws.

use realfft::num_complex::Complex64;

use crate::{Invalid, positive, require};

/// Probabilities below this share of the mode's are beyond the reach of a 53-bit uniform.
const NEGLIGIBLE: f64 = 1e-22;
const LARGEST: f64 = 1e8;
const MOST_ROWS: usize = 1 << 23;
const GUIDE: usize = 2048;
const SEARCH: u32 = 1 << 31;

#[derive(Clone, Debug)]
enum Shape {
    /// Panjer's class, by its mean and `variance / mean - 1`: binomial below zero, negative binomial above.
    Panjer {
        dispersion: f64,
    },
    Listed(Vec<(u32, f64)>),
}

/// A law on the whole numbers.
#[derive(Clone, Debug)]
pub struct Count {
    shape: Shape,
    mean: f64,
    variance: f64,
    values: Vec<u32>,
    cumulative: Vec<f64>,
    /// For each of equal slices of probability: its count if it has only one, and else `SEARCH` with the first row
    /// that a draw in it can take.
    guide: Vec<u32>,
}

impl Count {
    pub fn poisson(mean: f64) -> Result<Self, Invalid> {
        Self::negative_binomial(mean, mean)
    }

    /// A variance equal to the mean gives the Poisson.
    pub fn negative_binomial(mean: f64, variance: f64) -> Result<Self, Invalid> {
        if mean == 0.0 && variance == 0.0 {
            return Self::fixed(0);
        }
        positive("the mean", mean)?;
        require(variance >= mean && variance.is_finite(), "the variance must be at least the mean")?;
        Self::panjer(mean, variance / mean - 1.0, f64::INFINITY)
    }

    pub fn binomial(trials: u32, probability: f64) -> Result<Self, Invalid> {
        require((0.0..=1.0).contains(&probability), "the probability must be between 0 and 100%")?;
        let mean = f64::from(trials) * probability;
        if mean == 0.0 || probability == 1.0 {
            return Self::fixed(mean as u32);
        }
        Self::panjer(mean, -probability, trials.into())
    }

    pub fn fixed(value: u32) -> Result<Self, Invalid> {
        Self::listed(vec![(value, 1.0)])
    }

    /// Values with weights, which are scaled to total 1.
    pub fn listed(mut rows: Vec<(u32, f64)>) -> Result<Self, Invalid> {
        require(rows.iter().all(|row| row.1 >= 0.0), "no probability may be negative")?;
        let total: f64 = rows.iter().map(|row| row.1).sum();
        positive("the total probability", total)?;
        rows.retain(|row| row.1 > 0.0);
        rows.sort_by_key(|row| row.0);
        rows.iter_mut().for_each(|row| row.1 /= total);
        let mean: f64 = rows.iter().map(|(n, p)| f64::from(*n) * p).sum();
        let variance = rows.iter().map(|(n, p)| (f64::from(*n) - mean) * (f64::from(*n) - mean) * p).sum();
        Self::tabulate(Shape::Listed(rows.clone()), mean, variance, &rows)
    }

    fn panjer(mean: f64, dispersion: f64, most: f64) -> Result<Self, Invalid> {
        const TOO_WIDE: &str = "the count is too large or too spread out to simulate claim by claim; the limit on variance / mean is 100,000";
        require(mean <= LARGEST && dispersion <= 1e5, TOO_WIDE)?;
        // P(n + 1) / P(n)
        let growth = |n: f64| (mean + dispersion * n) / ((1.0 + dispersion) * (n + 1.0));
        let mode = (mean - dispersion).floor().clamp(0.0, most);
        let mut rows = Vec::new();
        let (mut n, mut weight) = (mode, 1.0);
        while n > 0.0 && weight > NEGLIGIBLE && rows.len() < MOST_ROWS {
            n -= 1.0;
            weight /= growth(n);
            rows.push((n as u32, weight));
        }
        rows.reverse();
        (n, weight) = (mode, 1.0);
        while n <= most && weight > NEGLIGIBLE {
            require(rows.len() < MOST_ROWS, TOO_WIDE)?;
            rows.push((n as u32, weight));
            weight *= growth(n);
            n += 1.0;
        }
        Self::tabulate(Shape::Panjer { dispersion }, mean, mean * (1.0 + dispersion), &rows)
    }

    fn tabulate(shape: Shape, mean: f64, variance: f64, rows: &[(u32, f64)]) -> Result<Self, Invalid> {
        require(rows.iter().all(|row| f64::from(row.0) <= LARGEST), "a count may not pass 100 million")?;
        let mut total = 0.0;
        let mut cumulative = Vec::with_capacity(rows.len());
        for (_, weight) in rows {
            total += weight;
            cumulative.push(total);
        }
        cumulative.iter_mut().for_each(|sum| *sum /= total);
        let row_at = |edge: usize| cumulative.partition_point(|p| *p < edge as f64 / GUIDE as f64);
        let entry = |slice: usize| match (row_at(slice), row_at(slice + 1)) {
            (first, last) if first == last => rows[first].0,
            (first, _) => SEARCH | first as u32,
        };
        let guide = (0..GUIDE).map(entry).collect();
        Ok(Self { shape, mean, variance, values: rows.iter().map(|row| row.0).collect(), cumulative, guide })
    }

    pub fn mean(&self) -> f64 {
        self.mean
    }

    pub fn variance(&self) -> f64 {
        self.variance
    }

    /// The most that it can draw.
    pub fn greatest(&self) -> u32 {
        self.values.last().copied().unwrap_or_default()
    }

    /// The size of its table.
    pub fn rows(&self) -> usize {
        self.values.len()
    }

    /// Whether it falls short of its mean no more readily than a normal would. A list of counts may not.
    pub fn has_thin_lower_tail(&self) -> bool {
        matches!(self.shape, Shape::Panjer { .. }) || self.variance == 0.0
    }

    /// The smallest count whose cumulative probability reaches `uniform`, which is below 1.
    #[inline]
    pub fn draw(&self, uniform: f64) -> u32 {
        let entry = self.guide[(uniform * GUIDE as f64) as i32 as usize];
        if entry < SEARCH {
            return entry;
        }
        let mut row = (entry - SEARCH) as usize;
        while self.cumulative[row] < uniform {
            row += 1;
        }
        self.values[row]
    }

    /// The logarithm of the generating function at `1 + shift`. Taking the shift keeps rare events accurate.
    pub fn ln_generating(&self, shift: Complex64) -> Complex64 {
        match &self.shape {
            Shape::Panjer { dispersion } if *dispersion == 0.0 => shift * self.mean,
            Shape::Panjer { dispersion } => ln_1p(shift * -dispersion) * (-self.mean / dispersion),
            Shape::Listed(rows) => {
                let (ln_point, least) = (ln_1p(shift), rows[0].0);
                let rest: Complex64 = rows.iter().map(|(n, p)| exp(ln_point * f64::from(n - least)) * p).sum();
                ln_point * f64::from(least) + ln_1p(rest - 1.0)
            }
        }
    }

    /// The probability that at least one of the counted items has a property that each has with `probability`.
    pub fn any(&self, probability: f64) -> f64 {
        -libm::expm1(self.ln_generating(Complex64::from(-probability)).re)
    }
}

pub(crate) fn exp(z: Complex64) -> Complex64 {
    if z.re < -700.0 {
        return Complex64::ZERO;
    }
    let (sin, cos) = libm::sincos(z.im);
    Complex64::new(cos, sin) * libm::exp(z.re)
}

fn ln_1p(z: Complex64) -> Complex64 {
    let ln_modulus = if z.norm_sqr() < 0.25 {
        0.5 * libm::log1p(2.0 * z.re + z.norm_sqr())
    } else {
        libm::log(libm::hypot(1.0 + z.re, z.im).max(1e-300))
    };
    Complex64::new(ln_modulus, libm::atan2(z.im, 1.0 + z.re))
}

#[cfg(test)]
mod tests {
    use statrs::distribution::{Binomial, DiscreteCDF, NegativeBinomial, Poisson};

    use super::*;
    use crate::assert_close;

    fn assert_inverts(count: Count, reference: impl DiscreteCDF<u64, f64>) {
        for uniform in [1e-9, 0.003, 0.25, 0.5001, 0.9, 0.999_999] {
            let n = u64::from(count.draw(uniform));
            assert!(reference.cdf(n) >= uniform && (n == 0 || reference.cdf(n - 1) < uniform), "{uniform} gave {n}");
        }
    }

    #[test]
    fn draws_are_the_quantiles_of_statrs() {
        for mean in [0.01, 10.0, 385.0, 1e5] {
            assert_inverts(Count::poisson(mean).unwrap(), Poisson::new(mean).unwrap());
        }
        assert_inverts(Count::negative_binomial(40.0, 200.0).unwrap(), NegativeBinomial::new(10.0, 0.2).unwrap());
        assert_inverts(Count::negative_binomial(2.0, 10.0).unwrap(), NegativeBinomial::new(0.5, 0.2).unwrap());
        assert_inverts(Count::binomial(10, 0.3).unwrap(), Binomial::new(0.3, 10).unwrap());
        assert_inverts(Count::binomial(3, 0.99).unwrap(), Binomial::new(0.99, 3).unwrap());
    }

    #[test]
    fn generating_functions_give_the_chance_of_any() {
        assert_close(Count::poisson(2.0).unwrap().any(0.1), 1.0 - libm::exp(-0.2), 1e-14);
        assert_close(Count::binomial(2, 0.5).unwrap().any(0.5), 1.0 - 0.75 * 0.75, 1e-14);
        assert_close(Count::negative_binomial(1.0, 2.0).unwrap().any(1.0), 0.5, 1e-14);
        assert_close(Count::listed(vec![(1, 1.0), (2, 1.0)]).unwrap().any(0.5), 0.625, 1e-14);
    }

    #[test]
    fn refuses_what_is_no_count() {
        assert!(Count::poisson(f64::NAN).is_err() && Count::negative_binomial(5.0, 4.0).is_err());
        assert!(Count::negative_binomial(5.0, 1e18).is_err());
    }
}
