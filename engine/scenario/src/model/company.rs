//! The insurer itself.

#[derive(Clone, Debug, Default)]
pub struct Company {
    pub own_funds: Option<f64>,
    pub tax_rate: f64,
    pub investment_return: f64,
    pub cost_of_capital: f64,
    /// The view whose capital is charged for.
    pub capital: Option<usize>,
    /// The programme that others are compared with.
    pub benchmark: usize,
    /// One euro as an amount, if that is known.
    pub euro: Option<f64>,
    pub earned_premium: Option<f64>,
    pub previous_earned_premium: Option<f64>,
    pub technical_provisions: Option<f64>,
    pub receivables: f64,
    pub overdue_receivables: f64,
    pub intangible_assets: f64,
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
