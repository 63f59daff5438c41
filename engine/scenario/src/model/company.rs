//! The insurer itself.

#[derive(Clone, Debug, Default)]
pub struct Company {
    pub curve: Curve,
}

/// Spot rates by whole year of maturity, from 1. The last holds for all later years, and none at all is zero.
#[derive(Clone, Debug, Default)]
pub struct Curve(pub Vec<f64>);

impl Curve {
    /// Today's value of 1 paid after `time` years, at the spot rate of the year that it falls in.
    pub fn discount(&self, time: f64) -> f64 {
        let rate = self.0.get((time.ceil() as usize).saturating_sub(1)).or(self.0.last());
        rate.map_or(1.0, |rate| libm::pow(1.0 + rate, -time))
    }

    /// Today's value of yearly payments that each fall at mid-year.
    pub fn present_value(&self, payments: &[f64]) -> f64 {
        payments
            .iter()
            .enumerate()
            .fold(0.0, |value, (year, payment)| value + payment * self.discount(year as f64 + 0.5))
    }
}
